//! The bodies in real files, against what other programs read from them. The markers and joints
//! themselves are checked beside the readers, in src/trace/format/expected.rs.

use std::path::Path;

use serde_json::Value;

use crate::*;

fn real_files() -> Vec<(String, Value, Trace)> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/traces");
    let expected = std::fs::read_to_string(folder.join("expected.json")).unwrap();
    let expected: serde_json::Map<String, Value> = serde_json::from_str(&expected).unwrap();
    let load = |(name, facts): (String, Value)| {
        let options = options(|o| o.frame_rate_hz = name.contains("hermes").then_some(16.0));
        let trace = Trace::read(folder.join(&name), &options).unwrap();
        (name, facts, trace)
    };
    let files: Vec<_> =
        expected.into_iter().filter(|(name, _)| name != "_about").map(load).collect();
    assert_eq!(files.len(), 25);
    files
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

/// Each body's name, and each of its expected samples.
fn samples(facts: &Value) -> impl Iterator<Item = (&str, &Value)> {
    let bodies = facts["samples"].as_object().unwrap();
    bodies
        .iter()
        .flat_map(|(name, all)| all.as_array().unwrap().iter().map(move |one| (&**name, one)))
}

fn check_crowd(name: &str, facts: &Value, trace: &Trace) {
    let rate = match name {
        "eth_ucy/zara01_obsmat.txt" => 25.0,
        _ if name.starts_with("eth_ucy") => 15.0,
        _ => number(&facts["rate"]),
    };
    let unit = if facts["units"] == "cm" { 0.01 } else { 1.0 };
    assert_eq!(facts["rows"], trace.samples().count(), "{name}");
    assert_eq!(facts["pedestrians"], trace.names().len(), "{name}");
    assert_eq!(facts["most_at_once"], trace.most_at_once(), "{name}");
    assert_eq!(trace.first_time(), number(&facts["first_frame"]) / rate, "{name}");
    assert_eq!(trace.last_time(), number(&facts["last_frame"]) / rate, "{name}");
    for (id, sample) in samples(facts) {
        let found = body(trace, id, number(&sample["frame"]) / rate).unwrap();
        let [x, y] = [0, 1].map(|axis| number(&sample["pos"][axis]) * unit);
        assert!(distance(found.position, [x, y, 0.0]) < 1e-6, "{name}: {id}");
    }
}

fn check_traffic(name: &str, facts: &Value, trace: &Trace) {
    // One of the people only rides.
    let riders = f64::from(name.contains("persons"));
    assert_eq!(
        trace.names().len() as f64 + riders,
        number(&facts["vehicles"]) + number(&facts["persons"])
    );
    for (id, sample) in samples(facts) {
        let (kind, id) = id.split_once(':').unwrap();
        let found = body(trace, id, number(&sample["time"])).unwrap();
        assert!(
            degrees_apart(found.yaw_deg, 90.0 - number(&sample["angle"])) < 1e-6,
            "{name}: {id}"
        );
        let ahead = if kind == "vehicle" { found.length / 2.0 } else { 0.0 };
        let front =
            [0, 1, 2].map(|axis| found.position[axis] + found.directions()[0][axis] * ahead);
        let (mut wanted, mut tolerance) =
            ([number(&sample["pos"][0]), number(&sample["pos"][1]), 0.0], 1e-6);
        if name.contains("geo") {
            // The metres in a degree at Manila's latitude.
            wanted =
                [(wanted[0] - 120.991732) * 107_762.0, (wanted[1] - 14.569786) * 110_645.0, 0.0];
            tolerance = 0.02;
        }
        assert!(distance(front, wanted) < tolerance, "{name}: {id} at {front:?}, not {wanted:?}");
    }
}

/// Holds the person near a marker on the pelvis or the trunk, or on a tracked point.
fn check_capture(name: &str, facts: &Value, trace: &Trace) {
    let y_up = ["bvh", "motive", "opensim", "pose2sim"].iter().any(|part| name.contains(part));
    let unit = match facts["units"].as_str() {
        _ if name.starts_with("bvh") => 0.056444,
        Some("m" | "Meters") => 1.0,
        _ if name.starts_with("tum") => 1.0,
        _ => 1e-3,
    };
    let start = facts["first_time"]
        .as_f64()
        .or(facts["first_frame"].as_f64().map(|f| f / number(&facts["rate"])));
    let start = start.unwrap_or(
        (facts["first_frame_1based"].as_f64().unwrap_or(1.0) - 1.0) / number(&facts["rate"]),
    );
    let mut checked = 0;
    for (label, sample) in samples(facts).filter(|(_, sample)| !sample["pos"].is_null()) {
        let (id, tolerance) = match label {
            "Hips" | "pose" | "Rigid Body 1" => (trace.names()[0].as_str(), 1e-5),
            "device02" | "device03" | "device05" if sample["index"] == 0 => (label, 1e-5),
            "C7" | "SACRUM" | "VSAC" | "R.ASIS" | "RHip" | "Daphnee:ASISr" | "subject_00:LASI"
            | "Angelica:HV" => (trace.names()[0].as_str(), 0.2),
            "Unlabeled 1038" => ("person", 0.35),
            _ => continue,
        };
        let time = sample["time"]
            .as_f64()
            .unwrap_or_else(|| start + number(&sample["index"]) / number(&facts["rate"]));
        let [x, y, z] = [0, 1, 2].map(|axis| number(&sample["pos"][axis]) * unit);
        let found = body(trace, id, time.max(trace.first_time())).unwrap();
        let apart = (found.position[0] - x).hypot(found.position[1] - if y_up { -z } else { y });
        assert!(apart < tolerance, "{name}: {label} is {apart} m away at {time} s");
        assert!((1.4..1.9).contains(&found.height) && (0.3..0.55).contains(&found.width), "{name}");
        checked += 1;
    }
    assert!(checked > 0, "{name}");
}

#[test]
#[ignore = "needs ../shared/traces"]
fn every_real_file_agrees_with_other_readers() {
    for (name, facts, trace) in real_files() {
        match name.split('/').next() {
            Some("eth_ucy" | "juelich") => check_crowd(&name, &facts, &trace),
            Some("sumo_fcd") => check_traffic(&name, &facts, &trace),
            _ => check_capture(&name, &facts, &trace),
        }
        let warnings = trace.notices().iter().filter(|line| line.starts_with("warning")).count();
        assert_eq!(warnings, usize::from(name.contains("pathviewr")), "{:?}", trace.notices());
    }
}

#[test]
#[ignore = "needs ../shared/traces"]
fn real_walkers_face_the_way_they_go_and_keep_their_size() {
    let walks = ["bvh/", "c3d/", "motionanalysis_gait.trc", "wpi_walk"];
    for (name, _, trace) in
        real_files().iter().filter(|file| walks.iter().any(|w| file.0.contains(w)))
    {
        let bodies: Vec<Blocker> = trace.samples().map(|sample| sample.2).collect();
        let [from, to] = [bodies[0].position, bodies[bodies.len() - 1].position];
        let way = (to[1] - from[1]).atan2(to[0] - from[0]).to_degrees();
        for pair in bodies.windows(2) {
            assert!(degrees_apart(pair[1].yaw_deg, way) < 25.0, "{name}: {pair:?}");
            assert!(distance(pair[0].position, pair[1].position) < 0.04, "{name}: {pair:?}");
            assert_eq!((pair[0].height, pair[0].width), (pair[1].height, pair[1].width), "{name}");
        }
    }
}
