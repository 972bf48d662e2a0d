//! The example clients, and libzmq's own heartbeats, against the real binary.

use std::process::Command;

use umbrawave::{Blocker, Case, Model};

use crate::process::{LIVE, Process, next, replayed, until};
use crate::support::{Folder, assert_has, repository};

fn output(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn python(name: &str) -> Command {
    let mut command = Command::new("python3");
    command.arg(repository(&format!("examples/clients/{name}.py")));
    command
}

/// An example in each of the three languages.
fn examples(folder: &Folder, name: &str) -> [Command; 3] {
    let (source, program) = (repository(&format!("examples/clients/{name}.c")), folder.path(name));
    let flags = ["-Wall", "-Wextra", "-Werror", "-lzmq", "-lm", "-o"];
    output(Command::new("cc").arg(source).args(flags).arg(&program));
    let mut rust = Command::new(env!("CARGO"));
    rust.args(["run", "--quiet", "--example", name, "--"]).current_dir(repository(""));
    [python(name), Command::new(program), rust]
}

#[test]
#[ignore = "needs pyzmq, a C compiler and libzmq"]
fn the_subscribers_receive_every_frame() {
    let folder = Folder::new();
    let expected = replayed(&folder, "walk.toml");
    let line = |n: usize| {
        format!("{:.3} s {:6.1} dB", expected.times[n], 20.0 * expected.gains[n].norm().log10())
    };
    let deepest =
        (0..expected.times.len()).step_by(100).min_by_key(|&n| expected.gains[n].norm().to_bits());
    for mut example in examples(&folder, "subscriber") {
        let run = Process::start(&folder, "run walk.toml --publish 0 --wait-for 1 --speed max");
        let count = format!("{} frames, 0 missed", expected.times.len());
        assert_has(&output(example.arg(run.gains())), &[&count, &line(deepest.unwrap())]);
    }
}

#[test]
#[ignore = "needs pyzmq, a C compiler and libzmq"]
fn the_lock_step_clients_print_the_engines_gains() {
    let folder = Folder::new();
    let line = |step| {
        let time = f64::from(step) / 10.0;
        let walker = Blocker::person().at([0.5, time - 1.0, 0.0]).yaw(90.0);
        let case = Case::new(60e9, [-1.4, 0.0, 1.1], [2.6, 0.0, 1.1]).blocker(walker);
        let gain = Model::Kernel.gain(&case).unwrap();
        format!("{time:.1} {:.6} {:.6}\n", gain.re, gain.im)
    };
    let server = Process::start(&folder, "serve walk.toml --lock-step --control 0 --topics paths");
    for mut example in examples(&folder, "lock_step") {
        assert_eq!(output(example.arg(server.control())), (0..=20).map(line).collect::<String>());
    }
}

#[test]
#[ignore = "needs pyzmq"]
fn the_tracker_walks_through_the_link_and_leaves() {
    let folder = Folder::new();
    let server = Process::start(&folder, &format!("serve walk.toml {LIVE}"));
    let mut subscriber = server.subscriber();
    next(&mut subscriber);
    output(python("tracker").arg(server.poses()));
    until(&mut subscriber, |frame| frame.gains[0].norm() < 0.2);
    until(&mut subscriber, |frame| frame.gains == [1.0.into()]);
    assert_eq!(server.client().status().unwrap().refused, 0);
}

#[test]
#[ignore = "needs pyzmq"]
fn libzmq_with_heartbeats_stays_connected() {
    let folder = Folder::new();
    let server = Process::start(&folder, &format!("serve walk.toml {LIVE}"));
    let script = "
import sys, time, zmq
monitors = []
for kind, endpoint in zip((zmq.SUB, zmq.PUSH, zmq.REQ), sys.argv[1:]):
    socket = zmq.Context.instance().socket(kind)
    socket.heartbeat_ivl, socket.heartbeat_timeout, socket.heartbeat_ttl = 50, 1500, 1500
    events = zmq.EVENT_HANDSHAKE_SUCCEEDED | zmq.EVENT_DISCONNECTED
    monitors.append((socket, socket.get_monitor_socket(events)))
    socket.connect(endpoint)
    monitors[-1][1].recv_multipart()
time.sleep(3)
print([monitor.poll(0) for _, monitor in monitors])
zmq.Context.instance().destroy(0)";
    let endpoints = [server.gains(), server.poses(), server.control()];
    assert_eq!(output(Command::new("python3").args(["-c", script]).args(endpoints)), "[0, 0, 0]\n");
}
