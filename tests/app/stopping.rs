//! Signals and a full disk: what was written stays readable, and earlier files stay as they were.

use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use umbrawave::replay::{Recording, Replay};

use crate::support::{BINARY, Folder, assert_has};

/// Starts a command, and waits until it has written at least `bytes` to a hidden file.
fn start(folder: &Folder, arguments: &str, bytes: u64) -> Child {
    let child =
        folder.command(arguments).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let has_begun = |name: &String| {
        name.starts_with('.')
            && folder.path(name).metadata().is_ok_and(|about| about.len() >= bytes)
    };
    let started = Instant::now();
    while !folder.names().iter().any(has_begun) && started.elapsed() < Duration::from_secs(60) {
        std::thread::sleep(Duration::from_millis(2));
    }
    child
}

/// The exit code and standard error.
fn stop(mut child: Child, signal: &str) -> (Option<i32>, String) {
    assert!(
        Command::new("sh")
            .args(["-c", &format!("kill -{signal} {}", child.id())])
            .status()
            .unwrap()
            .success()
    );
    let unread = child.stdout.take();
    let output = child.wait_with_output().unwrap();
    drop(unread);
    (output.status.code(), String::from_utf8(output.stderr).unwrap())
}

fn long_scene() -> Folder {
    let folder = Folder::new();
    folder.write(
        "long.toml",
        folder.text("demo.toml").replace("\"demo.csv\"", "{ file = 'demo.csv', repeat = 5000 }"),
    );
    folder
}

#[test]
fn a_signal_keeps_the_whole_frames_beside_the_earlier_file() {
    for (signal, code) in [("INT", 130), ("TERM", 143)] {
        let folder = long_scene();
        folder.write("g.npy", "earlier");
        let (exit, said) =
            stop(start(&folder, "run long.toml --out g.npy --out g.html", 1), signal);
        let ([frames, links], gains) = folder.array("g.partial.npy");
        assert_has(
            &said,
            &[&format!("kept the first {frames} frames in g.partial.npy"), "interrupted"],
        );
        assert_eq!((exit, links, &*folder.text("g.npy")), (Some(code), 3, "earlier"));
        let whole = Replay::open(folder.path("demo.toml")).unwrap().record().unwrap().gains;
        assert!(gains[..9000] == whole[..9000]);
        assert!(folder.names().iter().all(|name| !name.starts_with('.') && name != "g.html"));
    }
}

#[test]
fn a_signal_ends_a_run_that_is_stuck_on_a_full_pipe() {
    let folder = long_scene();
    let (exit, _) = stop(start(&folder, "run long.toml --out g.csv --out -", 1), "INT");
    assert_eq!(exit, Some(130));
    assert!(!Recording::read_csv(folder.path("g.partial.csv")).unwrap().times.is_empty());
    assert!(folder.names().iter().all(|name| !name.starts_with('.')));
}

#[test]
fn a_file_that_can_grow_no_more_keeps_its_whole_frames() {
    let folder = Folder::new();
    let whole = Replay::open(folder.path("demo.toml")).unwrap().record().unwrap().gains;
    for name in ["g.npy", "g.csv"] {
        folder.write(name, "earlier");
        let script = format!("ulimit -f 100; exec \"$0\" run demo.toml --out {name}");
        let output = Command::new("sh")
            .args(["-c", &script, BINARY])
            .current_dir(folder.path(""))
            .output()
            .unwrap();
        assert_has(
            &String::from_utf8_lossy(&output.stderr),
            &[&format!("error: {name}"), "kept the first"],
        );
        assert_eq!((output.status.code(), &*folder.text(name)), (Some(2), "earlier"));
    }
    let table = Recording::read_csv(folder.path("g.partial.csv")).unwrap();
    for gains in [folder.array("g.partial.npy").1, table.gains] {
        assert!(gains.len() > 300 && whole.starts_with(&gains));
    }
}
