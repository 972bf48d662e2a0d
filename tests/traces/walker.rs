//! A person whose every landmark has a closed form, written in each format.
#![allow(dead_code)]

use std::f64::consts::TAU;
use std::io::Write;

use umbrawave::trace::Format;

pub const RATE: f64 = 100.0;
pub const SPEED: f64 = 1.25;
const RADIUS: f64 = 5.0;

pub const FORMATS: [Format; 11] = [
    Format::Csv,
    Format::Bvh,
    Format::C3d,
    Format::Trc,
    Format::Motive,
    Format::Vicon,
    Format::Eth,
    Format::EthObsmat,
    Format::Juelich,
    Format::Tum,
    Format::Sumo,
];

/// x, y and the heading in degrees, on a circle.
pub fn place(time: f64) -> [f64; 3] {
    let angle = 0.3 + SPEED * time / RADIUS;
    [RADIUS * angle.cos(), RADIUS * angle.sin(), (angle.to_degrees() + 90.0) % 360.0]
}

/// How far the left arm is ahead, in radians. The right arm and the left leg do the opposite.
pub fn swing(time: f64) -> f64 {
    0.4 * (TAU * time).sin()
}

/// A point that is so far ahead, left and up of the walker's base.
pub fn on_body(time: f64, [ahead, left, up]: [f64; 3]) -> [f64; 3] {
    let [x, y, heading] = place(time);
    let (sin, cos) = heading.to_radians().sin_cos();
    [x + ahead * cos - left * sin, y + ahead * sin + left * cos, up]
}

/// A point `down` metres along a straight limb that hangs from `left` and `up`.
pub fn on_limb(time: f64, [left, up]: [f64; 2], angle: f64, down: f64) -> [f64; 3] {
    on_body(time, [down * angle.sin(), left, up - down * angle.cos()])
}

pub type Markers = Vec<(String, Option<[f64; 3]>)>;

/// Plug-in Gait markers on a person 1.75 m tall, in metres with z up.
pub fn markers(time: f64) -> Markers {
    let mut all = vec![("C7".to_owned(), Some(on_body(time, [-0.08, 0.0, 1.49])))];
    for (side, sign) in [("L", 1.0), ("R", -1.0)] {
        let arm = |down| on_limb(time, [0.19 * sign, 1.435], sign * swing(time), down);
        let leg = |down| on_limb(time, [0.1 * sign, 0.91], -sign * swing(time), down);
        let points = [
            ("ASI", on_body(time, [0.09, 0.12 * sign, 1.0])),
            ("PSI", on_body(time, [-0.09, 0.05 * sign, 1.0])),
            ("FHD", on_body(time, [0.07, 0.06 * sign, 1.645])),
            ("BHD", on_body(time, [-0.07, 0.06 * sign, 1.645])),
            ("SHO", arm(0.0)),
            ("ELB", arm(0.33)),
            ("WRA", arm(0.59)),
            ("KNE", leg(0.41)),
            ("ANK", leg(0.84)),
        ];
        all.extend(points.map(|(name, point)| (format!("{side}{name}"), Some(point))));
    }
    all
}

fn y_up([x, y, z]: [f64; 3]) -> [f64; 3] {
    [x, z, -y]
}

fn times(frames: usize) -> impl Iterator<Item = (usize, f64)> {
    (0..frames).map(|frame| (frame, frame as f64 / RATE))
}

fn write_points(out: &mut Vec<u8>, markers: Markers, mark: char) {
    for (_, point) in markers {
        match point.map(|point| point.map(|value| value * 1e3)) {
            Some([x, y, z]) => write!(out, "{mark}{x:.2}{mark}{y:.2}{mark}{z:.2}").unwrap(),
            None => write!(out, "{mark}{mark}{mark}").unwrap(),
        }
    }
    out.push(b'\n');
}

/// In millimetres.
pub fn trc(frames: usize, markers: impl Fn(f64) -> Markers) -> Vec<u8> {
    let names: Vec<String> = markers(0.0).into_iter().map(|marker| marker.0).collect();
    let axes: String = (1..=names.len()).map(|n| format!("\tX{n}\tY{n}\tZ{n}")).collect();
    let mut out = format!(
        "PathFileType\t4\t(X/Y/Z)\twalk.trc\nDataRate\tCameraRate\tNumFrames\tNumMarkers\tUnits\n\
         100\t100\t{frames}\t{}\tmm\nFrame#\tTime\t{}\n\t{axes}\n\n",
        names.len(),
        names.join("\t\t\t")
    )
    .into_bytes();
    for (frame, time) in times(frames) {
        write!(out, "{}\t{time:.2}", frame + 1).unwrap();
        write_points(&mut out, markers(time), '\t');
    }
    out
}

pub fn vicon(frames: usize, markers: impl Fn(f64) -> Markers) -> Vec<u8> {
    let names: String = markers(0.0).iter().map(|marker| format!(",{},,", marker.0)).collect();
    let count = markers(0.0).len();
    let mut out = format!(
        "Devices\n1000\n,,Plate - Force,,\nFrame,Sub Frame,Fx,Fy,Fz\n,,N,N,N\n1,0,0,0,-700\n\n\
         Trajectories\n100\n,{names}\nFrame,Sub Frame{}\n,{}\n",
        ",X,Y,Z".repeat(count),
        ",mm,mm,mm".repeat(count)
    )
    .into_bytes();
    for (frame, time) in times(frames) {
        write!(out, "{},0", frame + 1).unwrap();
        write_points(&mut out, markers(time), ',');
    }
    out
}

/// A rigid body on the walker's head, and one of its markers.
pub fn motive(frames: usize) -> Vec<u8> {
    let mut out = format!(
        "Format Version,1.23,Export Frame Rate,100.000000,Total Exported Frames,{frames},\
         Rotation Type,Quaternion,Length Units,Meters\n\n,Type{}{}\n,Name{}{}\n,ID{}\n\
         ,{}{}\nFrame,Time (Seconds),X,Y,Z,W,X,Y,Z,X,Y,Z\n",
        ",Rigid Body".repeat(7),
        ",Rigid Body Marker".repeat(3),
        ",Hat".repeat(7),
        ",Hat:Marker1".repeat(3),
        ",1".repeat(10),
        ",Rotation".repeat(4),
        ",Position".repeat(6)
    )
    .into_bytes();
    for (frame, time) in times(frames) {
        let (sin, cos) = (place(time)[2].to_radians() / 2.0).sin_cos();
        let [x, y, z] = y_up(on_body(time, [0.0, 0.0, 1.7]));
        let position = format!("{x:.6},{y:.6},{z:.6}");
        writeln!(out, "{frame},{time:.2},0,{sin:.6},0,{cos:.6},{position},{position}").unwrap();
    }
    out
}

/// `processor` is 84 for Intel, 85 for DEC and 86 for MIPS. In millimetres, with one analog value.
pub fn c3d(
    frames: usize,
    processor: u8,
    floats: bool,
    markers: impl Fn(f64) -> Markers,
) -> Vec<u8> {
    let word = |value: u16| if processor == 86 { value.to_be_bytes() } else { value.to_le_bytes() };
    let float = |value: f32| match (processor, (value * 4.0).to_le_bytes()) {
        (85, [a, b, c, d]) => [c, d, a, b],
        (86, _) => value.to_be_bytes(),
        _ => value.to_le_bytes(),
    };
    let names: Vec<String> = markers(0.0).into_iter().map(|marker| marker.0).collect();
    let (short_count, scale) = (frames.min(65535) as u16, if floats { -0.25 } else { 0.25 });
    let mut out = vec![2, 0x50];
    out.extend([names.len() as u16, 1, 1, short_count, 0].map(word).concat());
    out.extend([&float(scale)[..], &word(5), &word(1), &float(RATE as f32)].concat());
    out.resize(512, 0);
    out.extend([1, 0x50, 3, processor]);
    let mut record = |group: i8, name: &str, body: &[u8]| {
        let head = [name.len() as u8, group as u8];
        out.extend([&head, name.as_bytes(), &word(body.len() as u16 + 3), body, &[0]].concat());
    };
    let labels: String = names.iter().map(|name| format!("{name:16}")).collect();
    record(-1, "POINT", &[]);
    record(1, "LABELS", &[&[255, 2, 16, names.len() as u8], labels.as_bytes()].concat());
    record(1, "UNITS", b"\xff\x01\x04mm  ");
    record(1, "FRAMES", &[[2, 0], word(short_count)].concat());
    record(-2, "TRIAL", &[]);
    record(2, "ACTUAL_START_FIELD", &[&[2, 1, 2][..], &word(1), &word(0)].concat());
    let end = [word(frames as u16), word((frames >> 16) as u16)].concat();
    record(2, "ACTUAL_END_FIELD", &[&[2, 1, 2][..], &end].concat());
    out.resize(2048, 0);
    for (_, time) in times(frames) {
        let values = markers(time).into_iter().flat_map(|(_, point)| match point {
            Some([x, y, z]) => [x * 1e3, y * 1e3, z * 1e3, 1.0],
            None => [5.0, 5.0, 5.0, -1.0],
        });
        for value in values.chain([7.0]) {
            match floats {
                true => out.extend(float(value as f32)),
                false => out.extend(word((value * 4.0).round() as i16 as u16)),
            }
        }
    }
    out
}

/// The same person as a skeleton, with y up and `scale` units to a metre.
pub fn bvh(frames: usize, scale: f64) -> Vec<u8> {
    let chain = |joints: &[(String, [f64; 3])]| -> String {
        let open = |(name, offset): &(String, [f64; 3])| {
            let [x, y, z] = offset.map(|value| value * scale);
            format!(
                "JOINT {name}\n{{\nOFFSET {x:.5} {y:.5} {z:.5}\nCHANNELS 3 Zrotation Xrotation Yrotation\n"
            )
        };
        joints.iter().map(open).collect()
    };
    let limb = |side: &str, names: [&str; 3], [x, y]: [f64; 2], upper: f64, lower: f64| {
        let x = if side == "Left" { x } else { -x };
        let offsets = [[x, y, 0.0], [0.0, -upper, 0.0], [0.0, -lower, 0.0]];
        let joints = [0, 1, 2].map(|n| (format!("{side}{}", names[n]), offsets[n]));
        chain(&joints) + "End Site\n{\nOFFSET 0 0 0\n}\n}\n}\n}\n"
    };
    let legs = ["Left", "Right"]
        .map(|side| limb(side, ["UpLeg", "Leg", "Foot"], [0.1, -0.05], 0.41, 0.43));
    let arms = ["Left", "Right"]
        .map(|side| limb(side, ["Arm", "ForeArm", "Hand"], [0.19, 0.14], 0.33, 0.26));
    let mut out = format!(
        "HIERARCHY\nROOT Hips\n{{\nOFFSET 3 4 5\n\
         CHANNELS 6 Xposition Yposition Zposition Yrotation Xrotation Zrotation\n\
         {}{}{}{}End Site\n{{\nOFFSET 0 0 0\n}}\n}}\n}}\n}}\nMOTION\nFrames: {frames}\nFrame Time: .01\n",
        legs.concat(),
        chain(&[("Chest".into(), [0.0, 0.3, 0.0])]),
        arms.concat(),
        chain(&[("Head".into(), [0.0, 0.28, 0.0])]),
    )
    .into_bytes();
    for (_, time) in times(frames) {
        let [x, y, z] = y_up(on_body(time, [0.0, 0.0, 0.96])).map(|value| value * scale);
        let still = " 0.0000 0.0000 0.0000";
        let limb = |sign: f64| {
            format!(" 0.0000 {:.4} 0.0000{still}{still}", sign * swing(time).to_degrees())
        };
        let (back, forth, turn) = (limb(1.0), limb(-1.0), place(time)[2] + 90.0);
        writeln!(out, "{x:.5} {y:.5} {z:.5} {turn:.4} 0 0{back}{forth}{still}{forth}{back}{still}")
            .unwrap();
    }
    out
}

/// A file of the walker at 100 frames a second. The ETH layouts do not state that rate.
pub fn file(format: Format, frames: usize) -> Vec<u8> {
    let (head, tail) = match format {
        Format::Bvh => return bvh(frames, 100.0),
        Format::C3d => return c3d(frames, 84, true, markers),
        Format::Trc => return trc(frames, markers),
        Format::Motive => return motive(frames),
        Format::Vicon => return vicon(frames, markers),
        Format::Csv => ("time,id,x,y\n", ""),
        Format::Juelich => ("# framerate: 100 fps\n# id frame x/cm y/cm z/cm\n", ""),
        Format::Tum => ("# timestamp tx ty tz qx qy qz qw\n", ""),
        Format::Sumo => ("<?xml version=\"1.0\"?>\n<fcd-export>\n", "</fcd-export>\n"),
        _ => ("", ""),
    };
    let mut out = head.as_bytes().to_vec();
    for (frame, time) in times(frames) {
        let [x, y, heading] = place(time);
        let (sin, cos) = heading.to_radians().sin_cos();
        let (vx, vy) = (SPEED * cos, SPEED * sin);
        let (qz, qw) = (heading.to_radians() / 2.0).sin_cos();
        match format {
            Format::Csv => writeln!(out, "{time:.2},1,{x:.4},{y:.4}"),
            Format::Eth => writeln!(out, "{frame}\t1.0\t{x:.4}\t{y:.4}"),
            Format::EthObsmat => {
                writeln!(out, "  {frame:.7e}  1e0  {x:.7e}  0e0  {y:.7e}  {vx:.7e}  0e0  {vy:.7e}")
            }
            Format::Juelich => writeln!(out, "1 {frame} {:.2} {:.2} 175", x * 100.0, y * 100.0),
            Format::Tum => {
                writeln!(out, "{time:.4} {x:.4} {y:.4} 1.6000 0.0000 0.0000 {qz:.4} {qw:.4}")
            }
            _ => writeln!(
                out,
                "<timestep time=\"{time:.2}\">\n<person id=\"1\" x=\"{x:.4}\" y=\"{y:.4}\" \
                 angle=\"{:.2}\" speed=\"{SPEED}\"/>\n</timestep>",
                (450.0 - heading) % 360.0
            ),
        }
        .unwrap();
    }
    out.extend(tail.as_bytes());
    out
}
