//! Each format, and each kind of trap that it has.

use umbrawave::trace::{Format, Unit, UpAxis};
use umbrawave::{Material, Shape};

use crate::*;

#[test]
fn every_format_is_recognised_and_gives_the_same_walker() {
    for format in walker::FORMATS {
        let trace = read_with(walker::file(format, 201), &options_for(format));
        assert_eq!((trace.format(), trace.names().len()), (Some(format), 1));
        assert_eq!((trace.first_time(), trace.last_time()), (0.0, 2.0), "{format}");
        assert_walks(&trace, &trace.names()[0], 2e-4, 1.0);
        let person = body(&trace, &trace.names()[0], 1.0).unwrap();
        assert!((person.height - 1.75).abs() < 0.02, "{format}: {person:?}");
        assert!((person.width - 0.45).abs() < 0.02, "{format}: {person:?}");
        assert!(trace.notices().iter().all(|line| line.starts_with("note: file: ")), "{format}");
        assert_eq!(trace.notices().len(), usize::from(format != Format::Csv), "{format}");
    }
}

#[test]
fn bvh_units_come_from_the_skeleton_and_are_reported() {
    for (scale, unit) in [
        (1.0, "m"),
        (100.0, "cm"),
        (1e3, "mm"),
        (1.0 / 0.0254, "in"),
        (1.0 / 0.056444, "0.056444 m"),
    ] {
        let trace = read(walker::bvh(201, scale));
        assert_walks(&trace, "person", 1e-4, 0.01);
        assert_has(&trace.notices()[0], &[&format!("assumed unit {unit} "), "y up"]);
    }
    assert_has(&refusal(walker::bvh(20, 3.0), &options(|_| ())), &["--unit"]);
}

#[test]
fn bvh_under_a_dummy_root_with_a_rest_pose_first() {
    let plain = text(Format::Bvh, 202);
    let (head, frames) = plain.split_once("Frame Time: .01\n").unwrap();
    let head = head
        .replace("ROOT Hips", "ROOT Reference { OFFSET 0 0 0 CHANNELS 1 Xposition JOINT rig:Hips")
        .replace("MOTION", "}\r\nMOTION");
    let mut rows: Vec<String> = frames.lines().map(|row| format!("0.0e0 {row}\r\n")).collect();
    rows[0] = "0 ".repeat(rows[0].split_whitespace().count()) + "\n";
    let trace = read(format!("{head}Frame Time: .01\n{}", rows.concat()));
    assert_eq!(trace.first_time(), 0.01);
    assert_has(&trace.notices()[0], &["frame 0"]);
    assert_walks(&trace, "person", 1e-4, 0.01);
}

#[test]
fn bvh_rotations_multiply_in_the_order_of_the_channels() {
    // Under a root that is turned by 90° about x and about y, the hips are 1 m along local z.
    let hips_at = |order: &str| {
        let root = format!("ROOT Stage {{ OFFSET 0 0 0 CHANNELS 2 {order} JOINT Hips");
        let file = text(Format::Bvh, 1).replace("ROOT Hips", &root).replace("MOTION", "}\nMOTION");
        let head = file.split_once(".01\n").unwrap().0;
        let file = format!("{head}.01\n90 90 0 0 100{}\n", " 0".repeat(45));
        let found = body(&read_with(file, &options(|o| o.up = Some(UpAxis::Y))), "person", 0.0);
        found.unwrap().position
    };
    assert!((hips_at("Xrotation Yrotation")[0] - 1.0).abs() < 1e-5);
    assert!(hips_at("Yrotation Xrotation")[0].abs() < 1e-5);
}

#[test]
fn c3d_of_every_processor_and_storage() {
    let hidden = |time: f64| {
        let mut markers = walker::markers(time);
        markers[1].1 = markers[1].1.filter(|_| !(0.5..1.2).contains(&time));
        markers[2].1 = markers[2].1.map(|point| if time > 1.5 { [0.0; 3] } else { point });
        markers
    };
    for processor in 84..=86 {
        for floats in [false, true] {
            assert_walks(&read(walker::c3d(201, processor, floats, hidden)), "person", 1e-3, 0.3);
        }
    }
}

#[test]
fn c3d_goes_on_past_the_headers_count() {
    let few = |time: f64| vec![("A".to_owned(), Some(walker::on_body(time, [0.0, 0.0, 1.0])))];
    let trace =
        read_with(walker::c3d(70_001, 84, false, few), &options(|o| o.up = Some(UpAxis::Z)));
    assert_eq!(trace.last_time(), 700.0);
}

#[test]
fn trc_with_y_up_odd_spacing_and_a_wrong_count() {
    let y_up = |time| {
        let turn =
            |(name, point): (String, Option<[f64; 3]>)| (name, point.map(|[x, y, z]| [x, z, -y]));
        walker::markers(time).into_iter().map(turn).collect()
    };
    let plain = String::from_utf8(walker::trc(201, y_up)).unwrap().replace("\t19\tmm", "\t38\tmm");
    assert_walks(&read(&plain), "person", 1e-4, 0.05);
    for spacing in ["  ", "\t\t"] {
        let respaced = |(n, line): (usize, &str)| if n < 4 { line.replace('\t', spacing) } else { line.into() } + "\n";
        assert_eq!(
            csv(&read(plain.lines().enumerate().map(respaced).collect::<String>())),
            csv(&read(&plain))
        );
    }
}

#[test]
fn motive_uses_frames_for_time_and_leaves_jumps_empty() {
    let file = "Format Version,1.21,Export Frame Rate,360,Rotation Type,XYZ,Length Units,Millimeters\n\n\
        ,,Rigid Body,Rigid Body,Rigid Body,Rigid Body,Rigid Body,Rigid Body\n,,Hat,Hat,Hat,Hat,Hat,Hat\n\
        ,,1,1,1,1,1,1\n,,Rotation,Rotation,Rotation,Position,Position,Position\nFrame,Time,X,Y,Z,X,Y,Z\n\
        1,0.003,0,30,0,1000,1700,2000\n2,0.006,,,,,,\n3,0.008,0,30,0,1002,1700,2000\n\
        720,2.000,0,30,0,1002,1700,2000\n";
    let trace = read(file);
    let found = body(&trace, "Hat", 2.0 / 360.0).unwrap();
    assert!(
        distance(found.position, [1.001, -2.0, 0.0]) < 1e-9 && (found.yaw_deg - 30.0).abs() < 1e-3
    );
    assert!(body(&trace, "Hat", 1.0).is_none() && body(&trace, "Hat", 2.0).is_some());
}

#[test]
fn motive_bones_are_a_skeleton() {
    let bones =
        [("Hip", 0.0, 0.96), ("Head", 0.0, 1.54), ("LUArm", 0.19, 1.4), ("RUArm", -0.19, 1.4)];
    let row = |start: &str, cells: &dyn Fn(&(&str, f64, f64)) -> String| {
        format!("{start}{}\n", bones.iter().map(cells).collect::<String>())
    };
    let file = [
        "Format Version,1.24,Export Frame Rate,120,Length Units,Meters,Coordinate Space,Global\n"
            .into(),
        row(",Type", &|_| ",Bone".repeat(3)),
        row(",Name", &|bone| format!(",Ann:{}", bone.0).repeat(3)),
        row(",Parent", &|_| ",Ann:Hip".repeat(3)),
        row(",", &|_| ",Position".repeat(3)),
        row("Frame,Time (Seconds)", &|_| ",X,Y,Z".into()),
        row("0,0", &|bone| format!(",{},{},2", 1.0 + bone.1, bone.2)),
    ]
    .concat();
    let found = body(&read(&file), "Ann", 0.0).unwrap();
    assert_eq!((found.position, found.yaw_deg), ([1.0, -2.0, 0.0], -90.0));
    assert!((found.height - 1.75).abs() < 0.01);
    assert_has(&refusal(file.replace("Global", "Local"), &options(|_| ())), &["World Coordinates"]);
}

#[test]
fn a_comment_names_the_columns() {
    let file = "# framerate: 10\n# columns: id frame y/m x/m\n4 0 1 2\n4 1 1 2.1\n";
    assert_eq!(body(&read(file), "4", 0.1).unwrap().position, [2.1, 1.0, 0.0]);
}

#[test]
fn vicon_tracker_objects() {
    let file = "Objects\n50\n,,Global Angle Cart:Cart,,,,,\nFrame,Sub Frame,RX,RY,RZ,TX,TY,TZ\n\
        ,,rad,rad,rad,mm,mm,mm\n1,0,0,0,1.5707963,100,200,900\n2,0,0,0,1.5707963,100,220,900\n";
    let found = body(&read(file), "Cart", 0.02).unwrap();
    assert!(
        distance(found.position, [0.1, 0.22, 0.0]) < 1e-9 && (found.yaw_deg - 90.0).abs() < 1e-3
    );
}

/// Six people who walk along x, `stride` metres every `step` frames, as id, frame, x and y.
fn crowd(step: usize, stride: f64, row: impl Fn(usize, usize, f64, f64) -> String) -> String {
    let rows = (1..=6).flat_map(|id| (0..20).map(move |n| (id, n)));
    rows.map(|(id, n)| row(id, n * step, n as f64 * stride, 2.0 * id as f64) + "\n").collect()
}

#[test]
fn eth_rate_is_inferred_only_where_one_is_plausible() {
    let eth = |stride| crowd(10, stride, |id, frame, x, y| format!("{frame} {id} {x} {y}"));
    assert_eq!(read(eth(0.98)).last_time(), 190.0 / 15.0);
    assert_eq!(read(eth(0.48)).last_time(), 190.0 / 25.0);
    assert_has(&refusal(eth(0.66), &options(|_| ())), &["--frame-rate", "0.99 m/s", "1.65 m/s"]);
    let hurried = read_with(eth(0.98), &options(|o| o.frame_rate_hz = Some(25.0)));
    assert_has(&hurried.notices()[1], &["warning", "2.5 m/s", "--frame-rate"]);
}

#[test]
fn juelich_without_comments_needs_a_rate_and_shows_its_unit() {
    let file = crowd(1, 8.0, |id, frame, x, y| format!("{id} {frame} {x} {} 168", y * 100.0));
    assert_has(&refusal(&file, &options(|_| ())), &["--frame-rate"]);
    let trace = read_with(&file, &options(|o| o.frame_rate_hz = Some(16.0)));
    let found = body(&trace, "3", 1.0).unwrap();
    assert_eq!((found.position, found.height), ([1.28, 6.0, 0.0], 1.68));
    let giants =
        read_with(&file, &options(|o| (o.frame_rate_hz, o.unit) = (Some(16.0), "dm".parse().ok())));
    assert_has(&giants.notices().join("\n"), &["16.80 m tall", "12.8 m/s"]);
}

#[test]
fn tum_keeps_epoch_times_and_map_coordinates() {
    // A camera with y down that looks along +x, then a robot's rows with the wrong axis up.
    let trace = read(
        "1706282470.1 458074.604 5429380.172 1.5 0.5 -0.5 0.5 -0.5\n1706282470.2 458074.704 5429380.172 1.5 0.5 -0.5 0.5 -0.5\n",
    );
    let found = body(&trace, "pose", 1706282470.2).unwrap();
    assert!(
        distance(found.position, [458074.704, 5429380.172, 0.0]) < 1e-8
            && found.yaw_deg.abs() < 1e-3
    );
    let sideways: String = (0..9).map(|n| format!("{n}.5 0.5 1.5 {n}.25 0 0 0 1\n")).collect();
    assert_has(&refusal(&sideways, &options(|_| ())), &["--up"]);
    let turned = read_with(&sideways, &options(|o| o.up = Some(UpAxis::Y)));
    assert_eq!(body(&turned, "pose", 2.5).unwrap().position, [0.5, -2.25, 0.0]);
}

#[test]
fn sumo_vehicles_are_centred_boxes_and_passengers_are_inside() {
    let step = |time: u32, x: u32, rider_y: u32| {
        format!(
            r#"<timestep time="00:00:0{time}"><vehicle id="a&amp;b" x="{x}" y="0" angle="90" type="city_bus"/>
            <vehicle id="7" x="0" y="{x}" angle="0" type="t"><person id="in" x="1" y="1"/></vehicle>
            <person id="7" x="{x}" y="{rider_y}" angle="180"/></timestep>"#
        )
    };
    let trace = read(format!(
        "<fcd-export>{}{}{}</fcd-export>",
        step(0, 20, 0),
        step(1, 21, 2),
        step(2, 22, 2)
    ));
    assert_eq!(trace.names(), ["7", "a&b", "person:7"]);
    let (bus, car) = (body(&trace, "a&b", 0.0).unwrap(), body(&trace, "7", 0.0).unwrap());
    assert_eq!(
        (bus.shape, bus.material, bus.length, bus.yaw_deg),
        (Shape::Cuboid, Material::Pec, 12.0, 0.0)
    );
    assert!(
        distance(bus.position, [14.0, 0.0, 0.0]) + distance(car.position, [0.0, 17.5, 0.0]) < 1e-9
    );
    assert!(body(&trace, "person:7", 0.5).is_none() && body(&trace, "person:7", 1.5).is_some());
}

#[test]
fn sumo_degrees_become_metres_by_the_comment_or_by_the_speeds() {
    // At 60° of latitude on WGS 84, a degree is 55,800 m east and 111,412 m north.
    for (comment, speed) in [(r#"<!-- <fcd-output.geo value="true"/> -->"#, 0.0), ("", 1.25)] {
        let file = format!(
            r#"{comment}<fcd-export><timestep time="0"><person id="p" x="10" y="60" speed="{speed}"/></timestep>
            <timestep time="100"><person id="p" x="10.001" y="60.001" speed="{speed}"/></timestep></fcd-export>"#
        );
        assert!(
            distance(body(&read(&file), "p", 100.0).unwrap().position, [55.8, 111.412, 0.0]) < 0.01
        );
        let metres = read_with(&file, &options(|o| o.unit = Some(Unit::METRE)));
        assert_eq!(body(&metres, "p", 0.0).unwrap().position, [10.0, 60.0, 0.0]);
    }
}

#[test]
fn the_format_option_wins() {
    let options = options(|o| (o.format, o.frame_rate_hz) = (Some(Format::Juelich), Some(10.0)));
    assert_eq!(read_with("0 1 0 0 1.7\n1 1 0.1 0 1.7\n", &options).names(), ["0", "1"]);
}
