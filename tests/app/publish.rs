//! `run` with a socket or a clock beside its files.

use std::io::{BufRead, BufReader};
use std::net::TcpListener;
use std::process::{Command, Stdio};

use umbrawave::replay::Replay;

use crate::support::{Folder, assert_has};

#[test]
fn a_port_in_use_costs_no_file() {
    let (folder, taken) = (Folder::new(), TcpListener::bind("127.0.0.1:0").unwrap());
    let endpoint = format!("tcp://{}", taken.local_addr().unwrap());
    let said = folder
        .write("g.npy", "earlier")
        .refuse(&format!("run walk.toml --out g.npy --publish {endpoint}"));
    assert_has(&said, &[&endpoint, "in use"]);
    assert_eq!(folder.text("g.npy"), "earlier");
}

#[test]
fn the_file_is_whole_when_the_stream_skips() {
    let folder = Folder::new();
    let (_, said) = folder.succeed(
        "run demo.toml --out g.npy --publish tcp://127.0.0.1:0 --speed 100000 --max-lag 0",
    );
    assert_has(&said, &["where the stream left out some"]);
    assert!(
        folder.array("g.npy").1
            == Replay::open(folder.path("demo.toml")).unwrap().record().unwrap().gains
    );
}

#[test]
fn a_slow_model_says_that_it_cannot_keep_real_time() {
    let folder = Folder::new();
    folder.write("fast.toml", folder.text("walk.toml").replace("rate_hz = 1000", "rate_hz = 1e7"));
    let (_, said) =
        folder.succeed("run fast.toml --model utd --frames 15000000:15000100 --out g.npy");
    assert_eq!(said.matches("`utd` cannot keep real time here").count(), 1, "{said}");
    assert_eq!(folder.succeed("run walk.toml --out g.npy").1, "");
}

#[test]
#[ignore = "needs python3 with numpy and pyzmq"]
fn pyzmq_receives_every_frame_of_the_file() {
    let folder = Folder::new();
    let arguments = "run walk.toml --time 1.3:1.7 --out g.npy --publish tcp://127.0.0.1:0 --wait-for 1 --max-lag 60";
    let mut run = folder.command(arguments).stderr(Stdio::piped()).spawn().unwrap();
    let mut said = BufReader::new(run.stderr.take().unwrap()).lines().map(Result::unwrap);
    let endpoint =
        said.find_map(|line| Some(line.strip_prefix("publishing on ")?.to_owned())).unwrap();
    let script = "import struct, sys, numpy as np, zmq
socket = zmq.Context().socket(zmq.SUB); socket.rcvtimeo = 30000
socket.subscribe(b'gains'); socket.connect(sys.argv[1])
messages = [socket.recv_multipart()[1] for _ in range(401)]
heads = np.array([struct.unpack_from('<Qd', message, 8) for message in messages])
assert (np.diff(heads[:, 0]) == 1).all() and np.allclose(heads[:, 1], np.linspace(1.3, 1.7, 401))
np.save('received.npy', np.array([np.frombuffer(message, '<c8', offset=40) for message in messages]))";
    let received = Command::new("python3")
        .args(["-c", script, &endpoint])
        .current_dir(folder.path(""))
        .status()
        .unwrap();
    if !received.success() {
        run.kill().unwrap();
    }
    assert!(run.wait().unwrap().success());
    assert_eq!(folder.array("received.npy"), folder.array("g.npy"));
}
