//! Each fault that a stream must survive.

use std::io::Read;
use std::net::TcpListener;
use std::process::Command;
use std::time::Duration;

use umbrawave::stream::{Client, Gains, Playback, PoseSender, Poses, Subscriber};
use umbrawave::{Blocker, Pose};

use crate::process::{LIVE, Process, WAIT, next, rest, until, wait_until, write_hall};
use crate::support::{BINARY, Folder, assert_has};
use crate::wire::Wire;

const REPLAY: &str = "--publish 0 --control 0 --max-lag 100";

fn in_the_way() -> Pose {
    Pose::new(1, Blocker::person().at([0.5, 0.0, 0.0]))
}

fn survives_a_stalled_subscriber(arguments: &str) {
    let folder = Folder::new();
    write_hall(&folder, 600);
    let server = Process::start(&folder, &format!("{arguments} --wait-for 2"));
    let (mut stalled, mut healthy) =
        (Wire::subscribe(&server.gains(), "gains"), server.subscriber());
    assert_eq!(next(&mut healthy).frame, 0);
    let before = server.memory();
    until(&mut healthy, |frame| frame.frame == 4000);
    assert_eq!(healthy.missed(), 0);
    let growth = server.memory().zip(before).map_or(0.0, |(now, before)| now - before);
    assert!(growth < 20.0, "{growth} MB for 32 MB of frames");
    server.says("a subscriber is not reading");

    let mut numbers = Vec::new();
    while numbers.last().is_none_or(|&last| last <= 4000) {
        assert_eq!(stalled.read().unwrap(), b"gains");
        numbers.push(Gains::decode(&stalled.read().unwrap()).unwrap().frame);
    }
    let missing = numbers[numbers.len() - 1] + 1 - numbers.len() as u64;
    assert!(missing > 1000 && server.client().status().unwrap().dropped >= missing, "{missing}");
}

#[test]
fn a_stalled_subscriber_of_serve_harms_only_itself() {
    survives_a_stalled_subscriber(&format!("serve hall.toml {LIVE}"));
}

#[test]
fn a_stalled_subscriber_of_run_harms_only_itself() {
    survives_a_stalled_subscriber(&format!("run hall.toml {REPLAY}"));
}

#[test]
fn a_subscriber_that_lost_a_change_of_links_learns_of_it_before_its_next_frame() {
    let folder = Folder::new();
    write_hall(&folder, 1);
    let server =
        Process::start(&folder, "serve hall.toml --lock-step --control 0 --publish 0 --wait-for 1");
    let (mut stalled, mut client) = (server.subscriber(), server.client());
    wait_until(|| {
        (0..200).all(|_| client.step(0.0, &[]).is_ok()) && client.status().unwrap().dropped > 999
    });
    client.remove_links(&["l0"]).unwrap();
    let frame = std::iter::repeat_with(|| {
        client.step(0.0, &[]).unwrap();
        next(&mut stalled)
    });
    assert_eq!(
        frame.into_iter().find(|frame| frame.flags.revision() == 1).unwrap().gains.len(),
        999
    );
    assert_eq!(stalled.scene().unwrap().links.len(), 999);
}

#[test]
fn at_full_speed_a_slow_subscriber_gets_every_frame_and_a_stalled_one_is_left_behind() {
    let folder = Folder::new();
    write_hall(&folder, 5);
    let mut run = Process::start(&folder, "run hall.toml --publish 0 --speed max --wait-for 2");
    let (_stalled, mut slow) = (Wire::subscribe(&run.gains(), "gains"), run.subscriber());
    next(&mut slow);
    std::thread::sleep(Duration::from_millis(500));
    assert_eq!((rest(&mut slow).len(), slow.missed(), run.end()), (5000, 0, Some(0)));
}

#[test]
fn heartbeats_are_answered_on_every_socket() {
    let folder = Folder::new();
    let server = Process::start(&folder, &format!("serve walk.toml {LIVE}"));
    for (endpoint, kind) in
        [(server.gains(), "SUB"), (server.poses(), "PUSH"), (server.control(), "REQ")]
    {
        let mut wire = Wire::join(&endpoint, kind);
        for _ in 0..3 {
            wire.frame(4, b"\x04PING\x00\x0ahello");
            assert_eq!(wire.read().unwrap(), b"\x04PONGhello");
        }
    }
}

#[test]
fn a_bad_connection_is_refused_with_a_reason_and_the_stream_goes_on() {
    let folder = Folder::new();
    for command in [format!("serve walk.toml {LIVE}"), format!("run walk.toml --loop {REPLAY}")] {
        let server = Process::start(&folder, &command);
        let mut healthy = server.subscriber();
        next(&mut healthy);
        for (endpoint, kind) in [(server.gains(), "SUB"), (server.control(), "REQ")] {
            for (bytes, reason) in [
                (&b"\x02\x7f\xff\xff\xff\xff\xff\xff\xff"[..], "passes the limit"),
                (b"\x02\x00\x00\x00\x00\x00\x80\x00\x01", "8388609 bytes passes the limit"),
                (b"\xf0\x01", "a damaged frame"),
                (b"\x04\x01\x09", "a damaged command"),
            ] {
                let mut wire = Wire::join(&endpoint, kind);
                wire.write(bytes);
                assert_has(&wire.refusal(), &[reason]);
            }
            assert_has(&Wire::join(&endpoint, "PULL").refusal(), &["a PULL socket cannot talk"]);
            let mut browser = Wire::open(&endpoint);
            browser.write(b"GET / HTTP/1.1\r\n\r\n");
            browser.0.read_exact(&mut [0; 64]).unwrap();
            assert_has(&browser.refusal(), &["does not speak ZeroMQ"]);
        }
        let status = server.client().status().unwrap();
        until(&mut healthy, |frame| Some(frame.frame) > status.frame);
        assert_eq!((status.refused, healthy.missed()), (12, 0));
        server.says("refused a connection with 127.0.0.1: a damaged frame");
    }
}

#[test]
fn a_bad_message_is_refused_whole_with_a_reason() {
    let folder = Folder::new();
    let live = Process::start(&folder, &format!("serve walk.toml {LIVE} --wait-for 1"));
    let stepping = Process::start(&folder, "serve walk.toml --lock-step --control 0");
    let (mut subscriber, mut client) = (live.subscriber(), live.client());
    let (mut poses, mut steps) =
        (Wire::join(&live.poses(), "PUSH"), Wire::join(&stepping.control(), "REQ"));
    next(&mut subscriber);
    let good = Poses::at(0.0).body(in_the_way());
    let with = |blocker| good.clone().body(Pose::new(2, blocker)).encode();
    let json = |body| {
        format!(r#"{{"time": 0, "bodies": [{{"id": 1, "x": 0.5, "y": 0}}, {body}]}}"#).into()
    };
    let cases: [(Vec<u8>, &str); 11] = [
        (with(Blocker::person().at([f64::NAN, 0.0, 0.0])), "body 2: the position must be finite"),
        (with(Blocker::cuboid(-1.0, 1.0, 1.0)), "length must be above 0"),
        ([&[2], &good.encode()[1..]].concat(), "its version is 2"),
        (good.encode()[..60].to_vec(), "ends in the middle of a body"),
        ([&good.encode()[..20], &[0xff; 4]].concat(), "4294967295 bodies would pass the limit"),
        (good.clone().body(in_the_way()).encode(), "in the message twice"),
        (Poses::at(1.8e12).encode(), "must be in seconds"),
        (json(r#"{"id": 2, "x": NaN, "y": 0}"#), "at line 1"),
        (json(r#"{"id": "\u001b[2J", "x": null, "y": 0}"#), "needs a number for x"),
        (json(r#"{"id": 2, "x": 0, "y": 0, "yaw": 3}"#), "unknown field `yaw`"),
        (br#"{"version": 3, "bodies": [], "new": 1}"#.to_vec(), "its version is 3"),
    ];
    for (count, (message, reason)) in (1..).zip(&cases) {
        assert_has(&steps.ask(message), &[r#""ok":false"#, reason]);
        poses.frame(0, message);
        wait_until(|| client.status().unwrap().refused == count);
        assert_has(&client.status().unwrap().last_refusal.unwrap(), &[reason]);
    }
    let status = client.status().unwrap();
    while let frame = next(&mut subscriber)
        && frame.frame < status.frame.unwrap() + 100
    {
        assert_eq!(frame.gains, [1.0.into()]);
    }
    assert!(status.sources.is_empty() && !live.said().contains('\x1b'));
    assert_eq!(stepping.client().step(0.0, &[in_the_way()]).unwrap().frame, 0);
}

#[test]
fn a_body_that_the_model_refuses_is_left_out_and_the_others_count() {
    let folder = Folder::new();
    folder.write("slow.toml", folder.text("walk.toml").replace("= 1000", "= 20"));
    let server =
        Process::start(&folder, &format!("serve slow.toml {LIVE} --model utd --timeout 100"));
    let (mut subscriber, sender) =
        (server.subscriber(), PoseSender::connect(&server.poses()).unwrap());
    next(&mut subscriber);
    let cabinet = Pose::new(2, Blocker::cuboid(1.0, 1.0, 2.0).at([1.8, 0.0, 0.0]));
    wait_until(|| sender.send(&Poses::on_arrival().bodies(&[in_the_way(), cabinet])).unwrap());
    assert_has(&server.says("refused a body"), &["`utd` cannot handle"]);
    until(&mut subscriber, |frame| frame.gains[0].norm() < 0.3);
}

#[test]
fn a_client_that_vanishes_in_mid_request_holds_up_no_other() {
    let folder = Folder::new();
    let server = Process::start(&folder, "serve walk.toml --lock-step --control 0");
    let mut halfway = Wire::join(&server.control(), "REQ");
    halfway.write(b"\x01\x00\x00\x40half");
    let _mute = Wire::open(&server.control());
    let mut gone = Wire::join(&server.control(), "REQ");
    gone.frame(1, b"");
    gone.frame(0, &Poses::at(0.0).encode());
    drop(gone);
    let mut client = server.client();
    wait_until(|| client.status().unwrap().made == 1);
    drop(halfway);
    assert_eq!(client.step(1.0, &[]).unwrap().frame, 1);
}

#[test]
fn clients_may_start_first_and_outlive_a_killed_server() {
    let folder = Folder::new();
    let [gains, poses, control] =
        ["g", "p", "c"].map(|name| format!("ipc://{}", folder.path(name).display()));
    let (mut subscriber, mut client) =
        (Subscriber::connect(&gains).unwrap(), Client::connect(&control).unwrap());
    folder.write("still.csv", "time,id,x,y\n0,a,0.5,0\n1000,a,0.5,0\n");
    let _feed = Process::start(&folder, &format!("feed still.csv --to {poses}"));
    client.set_timeout(Duration::from_millis(20));
    assert_has(&client.status().unwrap_err().to_string(), &["no server is there"]);
    client.set_timeout(WAIT);
    for restarts in 0..3 {
        let arguments = format!("--publish {gains} --poses {poses} --control {control}");
        let _server =
            Process::start(&folder, &format!("serve walk.toml {arguments} --record r.uwr"));
        let session = client.scene().unwrap().session;
        while subscriber.scene().is_none_or(|scene| scene.session != session) {
            next(&mut subscriber);
        }
        until(&mut subscriber, |frame| frame.gains[0].norm() < 0.3 && frame.frame > 100);
        assert_eq!(subscriber.restarts(), restarts);
    }
    for name in ["r.1.uwr", "r.2.uwr", "r.uwr"] {
        assert!(Playback::open(folder.path(name)).unwrap().next_frame().unwrap().is_some());
    }
}

#[test]
fn a_signal_ends_it_with_its_file_whole_and_its_ports_free() {
    let folder = Folder::new();
    write_hall(&folder, 600);
    for signal in ["INT", "TERM"] {
        let mut server =
            Process::start(&folder, &format!("serve hall.toml {LIVE} --record {signal}"));
        let (_stalled, mut healthy) = (Wire::subscribe(&server.gains(), ""), server.subscriber());
        let seen = until(&mut healthy, |frame| frame.frame > 200).frame;
        server.signal(signal);
        assert_eq!(server.end(), Some(0));
        let mut playback = Playback::open(folder.path(signal)).unwrap();
        assert!(playback.frames().end > seen && playback.take_notices().is_empty());
        assert_has(&server.said(), &[&format!("{} frames made", playback.frames().end)]);
        for endpoint in [server.gains(), server.poses(), server.control()] {
            TcpListener::bind(&endpoint["tcp://".len()..]).unwrap();
        }
    }
    let mut waiting = Process::start(&folder, "run walk.toml --publish 0 --wait-for 1");
    waiting.says("waiting for 1 subscriber");
    assert_eq!(waiting.stop(), Some(143));
    assert!(folder.names().iter().all(|name| !name.starts_with("umbrawave")));
}

#[test]
fn an_engine_that_cannot_keep_up_skips_frames_and_stays_with_the_clock() {
    let folder = Folder::new();
    write_hall(&folder, 600);
    folder.write("fast.toml", format!("rate_hz = 1e6\n{}", folder.text("hall.toml")));
    for command in ["serve fast.toml --poses 0", "run hall.toml --speed 1000 --loop"] {
        let server =
            Process::start(&folder, &format!("{command} --publish 0 --control 0 --wait-for 1"));
        let mut subscriber = server.subscriber();
        let first = next(&mut subscriber);
        let lag =
            |frame: &Gains| (frame.sent_ns - first.sent_ns) as f64 / 1e9 - frame.frame as f64 / 1e6;
        let later =
            until(&mut subscriber, |f| f.frame > 1_000_000 && f.flags.skipped() && lag(f) < 0.1);
        assert!(lag(&later) > -1.0 && subscriber.missed() > 500_000);
        assert!(server.client().status().unwrap().skipped > 500_000);
        server.says("the engine cannot keep up");
    }
}

#[test]
fn a_full_disk_ends_it_with_a_clear_error_and_a_readable_recording() {
    let folder = Folder::new();
    let script = format!("ulimit -f 8; exec \"$0\" serve walk.toml {LIVE} --record r.uwr");
    let mut server = Process::spawn(
        Command::new("sh").args(["-c", &script, BINARY]).current_dir(folder.path("")),
    );
    assert_eq!(server.end(), Some(2));
    assert_has(&server.said(), &["error: r.uwr: File too large", "can be replayed"]);
    folder.succeed("replay r.uwr --out g.npy");
    assert!(folder.array("g.npy").0[0] > 100);
}

#[test]
fn a_port_in_use_is_an_error_that_leaves_files_alone() {
    let folder = Folder::new();
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = taken.local_addr().unwrap().port();
    folder.write("old.csv", "earlier");
    for command in ["serve walk.toml --poses 0 --record old.csv", "run walk.toml --out old.csv"] {
        let said = folder.refuse(&format!("{command} --publish {port}"));
        assert_has(&said, &[&format!("tcp://127.0.0.1:{port}: the address is already in use")]);
    }
    assert_has(&folder.refuse("serve walk.toml --record walk.csv"), &["would replace one of"]);
    assert_eq!(folder.text("old.csv"), "earlier");
}

#[test]
fn only_allowed_peers_and_only_so_many_connect() {
    let folder = Folder::new();
    let closed =
        Process::start(&folder, "serve walk.toml --lock-step --control 0 --allow 127.0.0.2");
    closed.says("only 127.0.0.2/32 can connect");
    assert_eq!(Wire::open(&closed.control()).read(), None);
    closed.says("127.0.0.1 is not among the allowed peers");

    let open =
        Process::start(&folder, "serve walk.toml --lock-step --control 0 --allow 127.0.0.0/8");
    let mut crowd: Vec<Wire> = (0..256).map(|_| Wire::join(&open.control(), "REQ")).collect();
    let mut one_more = open.client();
    open.says("the limit is 256 connections");
    assert_has(&crowd[255].ask(br#"{"command": "status"}"#), &[r#""ok":true"#]);
    crowd.pop();
    assert!(one_more.status().unwrap().refused > 0);
}
