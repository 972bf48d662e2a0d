//! Commands, status and `watch`.

use serde_json::Value;
use umbrawave::stream::State;
use umbrawave::{Blocker, Link, Polarisation, Pose};

use crate::process::{LIVE, Process, next, replayed, rest, until, wait_until};
use crate::support::{Folder, assert_has};
use crate::wire::Wire;

#[test]
fn a_subscriber_knows_the_links_of_every_frame_however_late_it_comes() {
    let folder = Folder::new();
    let server = Process::start(&folder, &format!("serve demo.toml {LIVE}"));
    let mut client = server.client();
    wait_until(|| client.status().unwrap().made > 50);
    let mut subscriber = server.subscriber();
    next(&mut subscriber);
    assert_eq!(subscriber.scene(), Some(&client.scene().unwrap()));

    let link = |y| Link::new("new", [0.0, y, 1.0], [2.0, y, 1.0]).pol(Polarisation::H);
    let mut follow = |revision: u16, names: &[&str]| loop {
        let (frame, scene) = (next(&mut subscriber), subscriber.scene().unwrap());
        assert_eq!(
            (frame.flags.revision(), frame.gains.len()),
            (scene.revision, scene.links.len())
        );
        if scene.revision == revision {
            assert!(scene.links.iter().map(|link| &link.name).eq(names));
            return frame.gains[names.len() - 1].norm();
        }
    };
    let all = ["ap-laptop", "ap-headset", "dock-display", "new"];
    assert_eq!(follow(client.add_links(&[link(-9.0)]).unwrap(), &all), 1.0);
    // This goes through the scene's cabinet.
    assert!(follow(client.move_links(&[link(4.2)]).unwrap(), &all) < 0.3);
    assert!(follow(client.remove_links(&all[..2]).unwrap(), &all[2..]) < 0.3);
    assert_eq!((client.scene().unwrap().links[1].clone(), subscriber.missed()), (link(4.2), 0));
}

#[test]
fn a_refused_command_changes_nothing() {
    let folder = Folder::new();
    let server = Process::start(&folder, "serve walk.toml --lock-step --control 0");
    let (mut wire, before) =
        (Wire::join(&server.control(), "REQ"), server.client().scene().unwrap());
    let good = r#"{"name": "b", "tx": [0, 0, 1], "rx": [1, 0, 1]}"#;
    let add = |link: &str| format!(r#"{{"command": "add_links", "links": [{good}, {link}]}}"#);
    for (request, reason) in [
        (add(good), "two links are named"),
        (add(r#"{"name": "c", "tx": [0, 0, 1], "rx": [0, 0, 1]}"#), "zero length"),
        (add(r#"{"name": "c", "tx": [0, 0, 1]}"#), "needs a name, tx and rx"),
        (add(&vec![good; 100_000].join(",")), "links would pass the limit of 100000"),
        (add(&good.replace('b', &"b".repeat(256))), "would pass the limit of 255"),
        (r#"{"command": "remove_links", "names": ["across", "x"]}"#.into(), "no link named `x`"),
        (
            r#"{"command": "move_links", "links": [{"name": "across", "pol": "Q"}]}"#.into(),
            "use V or H",
        ),
        (r#"{"command": "pause"}"#.into(), "only a replay can"),
        (r#"{"command": "record", "file": "x"}"#.into(), "unknown variant `record`"),
        (r#"{"command": "status", "file": "x"}"#.into(), "unknown field `file`"),
        (r#"{"bodies": []}"#.into(), "a step needs its scene time"),
    ] {
        assert_has(&wire.ask(request.as_bytes()), &[r#""ok":false"#, reason]);
    }
    assert_eq!(server.client().scene().unwrap(), before);
}

#[test]
fn a_replay_pauses_seeks_and_loops_while_its_frame_numbers_rise() {
    let folder = Folder::new();
    let mut run =
        Process::start(&folder, "run walk.toml --publish 0 --control 0 --wait-for 1 --max-lag 100");
    let (mut client, expected) = (run.client(), replayed(&folder, "walk.toml"));
    assert_eq!(client.status().unwrap().state, State::Waiting);
    client.set_looping(true).unwrap();
    let mut subscriber = run.subscriber();
    next(&mut subscriber);
    client.pause().unwrap();
    let paused = client.status().unwrap();
    assert_has(&client.seek(99.0).unwrap_err().to_string(), &["not to 99 s"]);
    assert_has(&client.remove_links(&["across"]).unwrap_err().to_string(), &["keeps its links"]);
    let near_end = expected.times.len() - 50;
    client.seek(expected.times[near_end]).unwrap();
    assert_eq!((paused.state, client.status().unwrap().made), (State::Paused, paused.made));
    client.resume().unwrap();

    let sought = until(&mut subscriber, |frame| frame.frame == paused.made);
    assert!(sought.flags.jumped() && sought.time == expected.times[near_end]);
    assert_eq!(sought.gains, [expected.gains[near_end]]);
    let again = until(&mut subscriber, |frame| frame.flags.jumped());
    assert_eq!((again.frame, again.time), (sought.frame + 50, expected.times[0]));
    client.pause().unwrap();
    client.set_looping(false).unwrap();
    client.seek(expected.times[near_end]).unwrap();
    client.resume().unwrap();
    assert_eq!(rest(&mut subscriber).last().unwrap().time, *expected.times.last().unwrap());
    assert_eq!((subscriber.missed(), run.end()), (0, Some(0)));
}

#[test]
fn the_control_command_changes_links_and_prints_json() {
    let folder = Folder::new().with_nasty_scene();
    let server = Process::start(&folder, "serve nasty.toml --lock-step --control 0");
    server.client().step(1.5, &[Pose::new(1, Blocker::person())]).unwrap();
    let ask = |request: &str| {
        let (json, _) =
            folder.succeed(&format!("control --to {} --timeout 90 {request}", server.control()));
        assert!(!json.contains(['\x1b', '\u{9b}']));
        serde_json::from_str::<Value>(&json).unwrap()
    };
    assert_eq!(ask("add-link \u{9b}x --tx -1,0,1 --rx 3,0,1")["revision"], 1);
    assert_eq!(ask("move-link \u{9b}x --rx -3,0,2 --pol H")["revision"], 2);
    assert_eq!(ask("remove-link a,b Zoë")["revision"], 3);
    let added = serde_json::json!({"name": "\u{9b}x", "tx": [-1.0, 0.0, 1.0], "rx": [-3.0, 0.0, 2.0], "pol": "H"});
    assert_eq!(ask("scene")["links"][6], added);
    let status = ask("status");
    assert_eq!(
        (&status["made"], &status["time"], &status["bodies"]),
        (&1.into(), &1.5.into(), &1.into())
    );
    assert!(status["step_us"]["max"].as_f64().unwrap() > 0.0);
    let refusal = folder.refuse(&format!("control --to {} --timeout 90 loop on", server.control()));
    assert_has(&refusal, &["only a replay can"]);
}

#[test]
fn watch_reports_the_fade_and_the_health_with_names_as_text() {
    let folder = Folder::new().with_nasty_scene();
    let run = Process::start(&folder, "run nasty.toml --publish 0 --wait-for 1 --speed max");
    let (text, _) =
        folder.succeed(&format!("watch {} --until-end --link \u{1b}[31mred", run.gains()));
    let expected = replayed(&folder, "nasty.toml");
    let least = 20.0 * expected.link(5).map(|gain| gain.norm()).fold(1.0, f32::min).log10();
    let made = format!("{} made, 0 late, 0 skipped, 0 dropped", expected.times.len());
    assert_has(
        &text,
        &["ended", "0 missed here", &made, &format!("\\u{{1b}}[31mred {least:.1} dB")],
    );
    assert!(!text.contains('\x1b'));
}
