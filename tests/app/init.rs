//! `init`, and the help.

use std::path::Path;

use umbrawave::config::SceneFile;
use umbrawave::replay::Replay;

use crate::support::{Folder, assert_has, repository};

fn assert_every_link_fades(scene: &Path, links: usize) {
    let recording = Replay::open(scene).unwrap().record().unwrap();
    assert_eq!(recording.link_names.len(), links);
    for link in 0..links {
        assert!(
            recording.link(link).any(|gain| gain.norm() < 0.5),
            "{}",
            std::fs::read_to_string(scene).unwrap()
        );
    }
}

#[test]
fn the_first_scene_runs_with_and_without_its_commented_keys() {
    let folder = Folder::new();
    folder.succeed("init");
    assert_every_link_fades(&folder.path("scene.toml"), 3);
    let text = folder.text("scene.toml");
    let is_key = |rest: &&str| rest.starts_with('[') || rest.contains(" = ");
    let opened: Vec<&str> =
        text.lines().map(|line| line.strip_prefix("# ").filter(is_key).unwrap_or(line)).collect();
    let replay =
        Replay::open(folder.write("all.toml", opened.join("\n")).path("all.toml")).unwrap();
    assert_eq!((replay.scene().fixed().len(), replay.frames()), (1, 0..6001));
}

#[test]
fn nothing_is_replaced_unless_forced() {
    let folder = Folder::new();
    assert_has(&folder.refuse("init walk.toml"), &["walk.toml", "--force"]);
    assert_has(&folder.refuse("init cases.toml"), &["cases.csv", "--force"]);
    assert_has(&folder.refuse("init walk.csv --force"), &["--trace"]);
    folder.succeed("init walk.toml --force --links 2");
    assert_every_link_fades(&folder.path("walk.toml"), 2);
}

#[test]
fn links_lie_across_a_slanting_way_with_two_way_traffic() {
    let folder = Folder::new();
    // Centimetres, far from the origin, along the direction (3, 4).
    let trace = "time,id,x,y\n0,a,50000,90000\n4,a,50300,90400\n0,b,50380,90340\n4,b,50080,89940\n";
    folder
        .write("{links}'s\".csv", trace)
        .succeed("init new/lab.toml --trace {links}'s\".csv --unit cm --links 4 --frequency 28e9");
    let file = SceneFile::read(folder.path("new/lab.toml")).unwrap();
    assert!(
        file.scene().frequency_hz() == 28e9 && folder.text("new/lab.toml").contains("../{links}")
    );
    for link in file.scene().links() {
        let (x, y) = (link.rx[0] - link.tx[0], link.rx[1] - link.tx[1]);
        assert!((0.6 * x + 0.8 * y).abs() < 0.03 && (x.hypot(y) - 5.0).abs() < 0.03, "{link:?}");
    }
    assert_every_link_fades(file.path(), 4);
}

#[test]
fn a_body_that_stands_still_gets_one_link_through_it() {
    let folder = Folder::new();
    folder.write("still.csv", "time,id,x,y\n0,a,7,8\n").succeed("init --trace still.csv");
    assert_every_link_fades(&folder.path("scene.toml"), 1);
}

#[test]
#[ignore = "needs ../shared/traces"]
fn real_traces_get_links_that_fade() {
    let traces = std::env::var_os("UMBRAWAVE_SHARED")
        .map_or(repository("../shared"), Into::into)
        .join("traces");
    for name in [
        "bvh/cmu_02_01.bvh",
        "c3d/qualisys_walk_float_intel.c3d",
        "juelich/bottleneck_040_c_56.txt",
    ] {
        let folder = Folder::new();
        assert!(
            folder
                .command("init --trace")
                .arg(traces.join(name))
                .output()
                .unwrap()
                .status
                .success(),
            "{name}"
        );
        folder.write(
            "scene.toml",
            folder.text("scene.toml").replace("rate_hz = 1000", "rate_hz = 50"),
        );
        assert_every_link_fades(&folder.path("scene.toml"), 3);
    }
}

#[test]
fn shells_get_completions() {
    let folder = Folder::new();
    for shell in ["bash", "zsh", "fish"] {
        assert_has(
            &folder.succeed(&format!("completions {shell}")).0,
            &["umbrawave", "frame-rate", "knife-edge"],
        );
    }
}
