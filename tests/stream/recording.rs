//! A live run, recorded and made again.

use std::fs;

use umbrawave::Link;
use umbrawave::stream::{Gains, Playback};

use crate::process::{LIVE, Process, next, rest, until};
use crate::support::{Folder, assert_has, repository};

fn play(folder: &Folder, name: &str) -> umbrawave::Result<Vec<Gains>> {
    let mut playback = Playback::open(folder.path(name))?;
    std::iter::from_fn(|| playback.next_frame().transpose()).collect()
}

fn unsent(mut frames: Vec<Gains>) -> Vec<Gains> {
    frames.iter_mut().for_each(|frame| frame.sent_ns = 0);
    frames
}

#[test]
fn a_recording_gives_the_live_frames_bit_for_bit() {
    let folder = Folder::new();
    let arguments = LIVE.replace("100", "0.2") + " --wait-for 1 --extrapolate --record r.uwr";
    let mut server = Process::start(&folder, &format!("serve demo.toml {arguments}"));
    let mut subscriber = server.subscriber();
    let [_steady, dying] = ["demo.csv --speed 5 --loop", "walk.csv --source 2 --rate 30 --loop"]
        .map(|feed| Process::start(&folder, &format!("feed {feed} --to {}", server.poses())));
    let mut frames = vec![next(&mut subscriber)];
    let mut collect = |test: &dyn Fn(&Gains) -> bool| {
        while !test(frames.last().unwrap()) {
            frames.push(next(&mut subscriber));
            assert!(frames.len() < 90_000);
        }
    };
    let mut client = server.client();
    crate::process::wait_until(|| client.status().unwrap().sources.len() == 2);
    collect(&|frame| frame.gains[0].norm() < 0.3);
    client.add_links(&[Link::new("new", [-1.4, 0.0, 1.1], [2.6, 0.0, 1.1])]).unwrap();
    client.remove_links(&["ap-headset"]).unwrap();
    drop(dying);
    collect(&|frame| frame.flags.stale() && frame.flags.revision() == 2);
    server.signal("STOP");
    std::thread::sleep(std::time::Duration::from_millis(400));
    server.signal("CONT");
    collect(&|frame| frame.flags.skipped());
    server.stop();
    frames.extend(rest(&mut subscriber));
    let frames = unsent(frames);
    assert!(play(&folder, "r.uwr").unwrap() == frames);

    let mut replay =
        Process::start(&folder, "replay r.uwr --out g.npy --publish 0 --wait-for 1 --speed max");
    let mut subscriber = replay.subscriber();
    assert!(unsent(rest(&mut subscriber)) == frames && replay.end() == Some(0));
    assert_eq!(subscriber.scene().unwrap().links[2].name, "new");
    let (([rows, columns], array), last) = (folder.array("g.npy"), frames.last().unwrap());
    assert_eq!([rows as u64, columns as u64], [last.frame + 1 - frames[0].frame, 4]);
    let [laptop, headset, dock, new] = array[array.len() - 4..] else { unreachable!() };
    assert!(headset.is_nan() && array[3].is_nan() && [laptop, dock, new] == last.gains[..]);

    let replay = Process::start(
        &folder,
        "replay r.uwr --publish 0 --control 0 --wait-for 1 --max-lag 100 --loop",
    );
    let (mut client, mut subscriber) = (replay.client(), replay.subscriber());
    for wanted in [last, &frames[frames.len() / 2]] {
        client.pause().unwrap();
        let made = client.status().unwrap().frame;
        client.seek(wanted.time).unwrap();
        client.resume().unwrap();
        let frame = until(&mut subscriber, |frame| Some(frame.frame) > made);
        assert_eq!((frame.time, &frame.gains), (wanted.time, &wanted.gains));
    }
}

#[test]
fn a_lock_step_run_is_recorded_too() {
    let folder = Folder::new();
    let mut server =
        Process::start(&folder, "serve walk.toml --lock-step --control 0 --record r.uwr");
    let mut client = server.client();
    let at = |y| [umbrawave::Pose::new(1, umbrawave::Blocker::person().at([0.5, y, 0.0]))];
    let frames = [0.3, 0.0, 0.1].map(|y| client.step(7.0 - y, &at(y)).unwrap());
    server.stop();
    assert_eq!(play(&folder, "r.uwr").unwrap(), unsent(frames.into()));
}

fn sample() -> Vec<u8> {
    fs::read(repository("tests/stream/samples/version1.uwr")).unwrap()
}

/// The offset after each record, and its kind, read as protocols/recording.md says.
fn records(file: &[u8]) -> Vec<(usize, u8)> {
    let (mut offset, mut ends) = (16, Vec::new());
    while offset < file.len() {
        let kind = file[offset + 8];
        offset += 8 + u32::from_le_bytes(file[offset..offset + 4].try_into().unwrap()) as usize;
        ends.push((offset, kind));
    }
    ends
}

#[test]
fn the_stored_sample_plays() {
    let folder = Folder::new();
    let frames = play(folder.write("r.uwr", sample()), "r.uwr").unwrap();
    assert_eq!(frames.len(), records(&sample()).iter().filter(|record| record.1 == 6).count());
    let last = frames.last().unwrap();
    assert_eq!(
        (frames[0].gains.clone(), last.gains.len(), last.flags.revision()),
        (vec![1.0.into()], 2, 1)
    );
    assert!(last.gains[0].norm() < 0.3 && last.gains[1] == 1.0.into());
}

#[test]
fn a_file_cut_or_damaged_anywhere_opens_up_to_its_last_whole_record() {
    let (folder, file) = (Folder::new(), sample());
    let whole = play(folder.write("r.uwr", &file), "r.uwr").unwrap();
    let mut random = fastrand::Rng::with_seed(1);
    for at in (0..60).map(|_| random.usize(..file.len())).chain([0, 12, 16]) {
        let kept = records(&file).iter().filter(|&&(end, kind)| end <= at && kind == 6).count();
        let mut flipped = file.clone();
        flipped[at] ^= 0x40;
        for bytes in [&file[..at], &flipped] {
            match play(folder.write("r.uwr", bytes), "r.uwr") {
                Ok(frames) => assert!(kept > 0 && frames == whole[..kept], "{at}"),
                Err(error) => assert!(kept == 0 && error.to_string().contains("r.uwr"), "{error}"),
            }
        }
    }
    let (_, said) = folder.write("r.uwr", &file[..file.len() - 3]).succeed("replay r.uwr");
    assert_has(&said, &["bytes are cut off or damaged"]);
    folder.write("r.uwr", [&file[..12], &[2], &file[13..]].concat());
    assert_has(&folder.refuse("replay r.uwr"), &["r.uwr: its format is version 2"]);
    assert_has(&folder.refuse("replay walk.csv"), &["walk.csv: it is not a recording"]);
}

#[test]
fn records_that_are_wrong_behind_a_right_checksum_never_panic() {
    let (folder, file) = (Folder::new(), sample());
    let (records, mut random) = (records(&file), fastrand::Rng::with_seed(2));
    let mut refused = 0;
    for _ in 0..crate::messages::rounds(150) {
        let index = random.usize(..records.len());
        let (start, end) = (index.checked_sub(1).map_or(16, |n| records[n].0), records[index].0);
        let mut bytes = file.clone();
        bytes[random.usize(start + 8..end)] =
            [0, 0x7f, 0xff, b'9', random.u8(..)][random.usize(..5)];
        let sum = crc32fast::hash(&bytes[start + 8..end]);
        bytes[start + 4..start + 8].copy_from_slice(&sum.to_le_bytes());
        match play(folder.write("r.uwr", bytes), "r.uwr") {
            Ok(frames) => {
                assert!(frames.iter().flat_map(|f| &f.gains).all(|gain| gain.is_finite()))
            }
            Err(_) => refused += 1,
        }
    }
    assert!(refused > 10);
}

#[test]
fn a_room_keeps_its_nodes_and_its_recording_needs_its_own_scene() {
    let folder = Folder::new();
    let room = fs::read_to_string(repository("examples/room.toml")).unwrap();
    folder.write("room.toml", &room).write("other.toml", room.replace("60e9", "61e9"));
    let mut server =
        Process::start(&folder, "serve room.toml --lock-step --control 0 --record r.uwr");
    let mut client = server.client();
    client.step(0.0, &[]).unwrap();
    let mut links = client.scene().unwrap().links;
    links[0].rx[0] -= 1.0;
    assert_has(&client.move_links(&links).unwrap_err().to_string(), &["the node `laptop`"]);
    server.stop();
    for (scene, cause) in [
        ("", "need the scene file"),
        ("--scene walk.toml", "another scene"),
        ("--scene other.toml", "not those of the recording"),
    ] {
        assert_has(
            &folder.refuse(&format!("replay r.uwr --publish 0 --topics beams {scene}")),
            &[cause],
        );
    }
    folder.succeed("replay r.uwr --publish 0 --topics beams --scene room.toml");
}

#[test]
fn a_link_that_came_late_is_a_gap_in_a_plot() {
    let folder = Folder::new();
    folder.write("r.uwr", sample()).succeed("replay r.uwr --out g.csv");
    folder.succeed("plot g.csv --out g.svg");
    assert!(folder.text("g.svg").contains("far") && !folder.text("g.svg").contains("NaN"));
    assert_has(&folder.refuse("plot g.csv --kind fades --out f.svg"), &["`far` is absent at 0 s"]);
    folder.succeed("plot g.csv --kind fades --time 0.02:0.029 --out f.svg");
}
