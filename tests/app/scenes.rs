//! What each key of a scene file means.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use umbrawave::config::{CaseFile, SceneFile};
use umbrawave::trace::{ReadOptions, Trace};
use umbrawave::{Blocker, Complex64, Error, Link, Material, Polarisation, Scene, Shape};

use crate::support::{Folder, encodings, repository};

/// Every key of the first version of the format. Later versions must read it the same.
const SAMPLE: &str = "tests/app/samples/scene_v1.toml";

fn bodies_at(trace: &Trace, time: f64) -> Vec<(&str, Blocker)> {
    let mut poses = Vec::new();
    trace.sampler().sample(time, &mut poses);
    let mut bodies: Vec<_> =
        poses.iter().map(|pose| (&*trace.names()[pose.id as usize], pose.blocker)).collect();
    bodies.sort_by_key(|&(name, _)| name);
    bodies
}

fn assert_near(found: [f64; 3], expected: [f64; 3]) {
    assert!(
        (0..3).all(|axis| (found[axis] - expected[axis]).abs() < 1e-9),
        "{found:?} is not {expected:?}"
    );
}

#[test]
fn the_sample_equals_the_same_scene_built_in_code() {
    let wood = Material::Permittivity(Complex64::new(2.0, -0.1));
    let built = Scene::builder(28e9)
        .rate_hz(500.0)
        .floor_z(0.0)
        .reach_deg(45.0)
        .link(Link::new("Zoë", [0.0, 0.0, 2.5], [4.0, 1.0, 0.9]).pol(Polarisation::H))
        .link(Link::new("link2", [0.0, 1.0, 1.0], [4.0, 1.0, 1.0]))
        .fixed(Blocker::cuboid(1.0, 0.5, 1.9).at([2.0, 3.0, 0.0]).yaw(30.0).made_of(wood))
        .fixed(Blocker::person().at([1.0, 1.0, 0.0]).along([0.0, 0.1, 1.0]));
    let file = SceneFile::read(repository(SAMPLE)).unwrap();
    assert_eq!(file.scene(), &built.build().unwrap());
    assert_eq!(file.fixed_names(), ["shelf", "fixed2"]);
}

#[test]
fn traces_are_selected_placed_turned_delayed_repeated_and_restyled() {
    let file = SceneFile::read(repository(SAMPLE)).unwrap();
    let trace = file.trace(&ReadOptions::default()).unwrap().unwrap();
    assert_eq!((trace.first_time(), trace.last_time()), (0.0, 8.0));
    // Body 1 goes from (1, 0) m at 0 s to (3, 0) m at 2 s; body 2 stands at (0, 5) m.
    let [("1", one), ("2", two)] = bodies_at(&trace, 0.0)[..] else {
        panic!("{:?}", trace.names())
    };
    assert_near(one.position, [1.0, 0.0, 0.0]);
    assert_eq!(
        (one.width, two.width, two.shape, two.material),
        (0.5, 0.7, Shape::Cuboid, Material::Pec)
    );
    for halfway in [4.0, 7.0] {
        let [("b-1", copy)] = bodies_at(&trace, halfway)[..] else { panic!("at {halfway} s") };
        assert_near(copy.position, [10.0, 21.0, 0.5]);
        assert!((copy.yaw_deg - 90.0).abs() < 1e-9);
        assert_eq!(
            (copy.height, copy.material),
            (1.2, Material::Permittivity(Complex64::new(2.0, -0.1)))
        );
    }
    assert!(bodies_at(&trace, 5.5).is_empty());
}

#[test]
fn a_table_without_a_file_places_the_trace_that_is_given() {
    let (walk, options) = (repository("examples/walk.csv"), ReadOptions::default());
    let start = |table: &str| {
        let file =
            SceneFile::parse(&format!("frequency_hz = 6e10\n[trace]\n{table}"), "s.toml").unwrap();
        bodies_at(&file.trace_from(&walk, &options).unwrap(), 0.0)[0].1.position
    };
    assert_near(start("place = [1, 0, 0]"), [1.55, 1.8, 0.0]);
    assert_near(start("place = [1, 0, 0]\nfile = 'another.csv'"), [0.55, 1.8, 0.0]);
}

#[test]
fn every_encoding_gives_the_same_scene() {
    let (folder, expected) = (Folder::new(), SceneFile::read(repository(SAMPLE)).unwrap());
    for bytes in encodings(&std::fs::read_to_string(repository(SAMPLE)).unwrap()) {
        let file = SceneFile::read(folder.write("s.toml", bytes).path("s.toml")).unwrap();
        assert_eq!(file.scene(), expected.scene());
    }
}

#[test]
fn errors_are_typed() {
    let fault = SceneFile::parse("frequency_hz = 6e10\n\nrate_hz = -1", "s.toml");
    assert!(
        matches!(fault, Err(Error::File { line: Some(3), path, .. }) if path.ends_with("s.toml"))
    );
    assert!(matches!(SceneFile::read("absent.toml"), Err(Error::Io { .. })));
}

/// Replaces some of the words of a file.
fn damaged(path: &str) -> impl Strategy<Value = String> + use<> {
    let text = std::fs::read_to_string(repository(path)).unwrap();
    let words = [
        "",
        "0 ",
        "-1,",
        "nan\n",
        "1e308 ",
        "9999999999999999999999,",
        "\"\" ",
        "[] ",
        "{} ",
        "\"",
        "\u{1b}",
        "[[link]]\n",
        "4294967295 ",
    ];
    prop::collection::vec(
        (any::<prop::sample::Index>(), prop::sample::select(words.to_vec())),
        1..4,
    )
    .prop_map(move |edits| {
        let mut pieces: Vec<&str> = text.split_inclusive([' ', ',', '\n']).collect();
        for (place, word) in edits {
            *place.get_mut(&mut pieces) = word;
        }
        pieces.concat()
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 600, rng_seed: RngSeed::Fixed(2), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_damaged_scene_is_sound_or_refused_with_its_name(text in damaged(SAMPLE)) {
        let read = SceneFile::parse(&text, repository(SAMPLE));
        match read.and_then(|file| file.trace(&ReadOptions::default()).map(|_| file)) {
            Ok(file) => prop_assert!(file.scene().to_builder().build().is_ok()),
            Err(error) => prop_assert!(matches!(error, Error::File { .. }), "{error:?}"),
        }
    }

    #[test]
    fn damaged_cases_are_sound_or_refused_with_their_name(text in damaged("examples/cases.csv")) {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, text).unwrap();
        match CaseFile::read(&file) {
            Ok(file) => prop_assert!(file.cases.iter().all(|named| named.case.check().is_ok())),
            Err(error) => prop_assert!(matches!(error, Error::File { .. }), "{error:?}"),
        }
    }
}
