//! The kernel on one link, and a step of the engine: `cargo bench --bench kernel`.

use std::hint::black_box;

use criterion::{Criterion, Throughput};
use umbrawave::model::Method;
use umbrawave::{Blocker, Engine, EngineBuilder, Link, Pose, Scene, SimdLevel};

/// Times a step after which the first `movers` bodies shift by a millimetre, to and fro.
fn steps(
    criterion: &mut Criterion,
    name: &str,
    engine: EngineBuilder,
    bodies: &[Blocker],
    movers: usize,
) {
    let mut engine = engine.build().expect("the scene is valid");
    let mut poses: Vec<Pose> = (0..).zip(bodies).map(|(id, &body)| Pose::new(id, body)).collect();
    let mut count = 0_u32;
    let mut step = |engine: &mut Engine| {
        count += 1;
        let shift = if count % 1000 < 500 { 1e-3 } else { -1e-3 };
        poses[..movers].iter_mut().for_each(|pose| pose.blocker.position[1] += shift);
        black_box(engine.step(&poses).expect("the poses are valid").gains);
    };
    // The throughput is in rays, so that its inverse is the time of one.
    step(&mut engine);
    let before = engine.rays_evaluated();
    (0..10).for_each(|_| step(&mut engine));
    let (group, name) = name.split_once('/').expect("a name has two parts");
    let mut group = criterion.benchmark_group(group);
    group.throughput(Throughput::Elements(((engine.rays_evaluated() - before) / 10).max(1)));
    group.bench_function(name, |bencher| bencher.iter(|| step(&mut engine)));
    group.finish();
}

fn builder(links: Vec<Link>) -> EngineBuilder {
    Engine::builder(&Scene::builder(60e9).links(links).build().expect("the links are valid"))
}

fn one_body(criterion: &mut Criterion) {
    let links = |count: u32| {
        let link = |n| Link::new(format!("{n}"), [-2.0, 1e-4 * f64::from(n), 1.2], [3.0, 0.0, 1.2]);
        builder((0..count).map(link).collect())
    };
    let [person, cuboid] = [Blocker::person(), Blocker::cuboid(0.1, 0.5, 1.75)]
        .map(|body| [body.at([0.0, -0.25, 0.0])]);
    steps(criterion, "one link/person", links(1), &person, 1);
    steps(criterion, "one link/cuboid", links(1), &cuboid, 1);
    steps(criterion, "one link/cuboid by mka", links(1).model(Method::Mka), &cuboid, 1);
    steps(criterion, "1024 links/person", links(1024), &person, 1);
    steps(criterion, "1024 links/cuboid", links(1024), &cuboid, 1);
}

/// A hall like that of benches/hall, with people who stand anywhere.
fn hall(criterion: &mut Criterion) {
    let mut random = fastrand::Rng::with_seed(1);
    let mut place = |z: f64| [30.0 * random.f64(), 20.0 * random.f64(), z];
    let terminals: Vec<_> = (0..125).map(|_| place(1.1)).collect();
    let people: Vec<_> =
        (0..100).map(|n| Blocker::person().at(place(0.0)).yaw(37.0 * f64::from(n))).collect();
    let link = |n: usize| {
        let (column, row) = ((n / 250) as f64, (n / 125 % 2) as f64);
        Link::new(format!("{n}"), [3.75 + 7.5 * column, 5.0 + 10.0 * row, 2.8], terminals[n % 125])
    };
    let engine = builder((0..1000).map(link).collect());
    for level in SimdLevel::available() {
        steps(criterion, &format!("hall/{level}"), engine.clone().simd(level), &people, 100);
    }
    steps(criterion, "hall/one walks", engine, &people, 1);
}

fn main() {
    let second = std::time::Duration::from_secs(1);
    let mut criterion = Criterion::default()
        .sample_size(20)
        .warm_up_time(second / 4)
        .measurement_time(second)
        .configure_from_args();
    one_body(&mut criterion);
    hall(&mut criterion);
    criterion.final_summary();
}
