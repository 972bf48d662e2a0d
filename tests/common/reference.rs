//! Reads and scores the full-wave reference sets, as tests/reference/score.py does.

#![allow(dead_code)] // Each test binary uses its own part.

use std::collections::HashMap;

use umbrawave::{Blocker, Case, Complex64};

/// A case with its true gain.
#[derive(Clone)]
pub struct Sample {
    pub group: String,
    pub case: Case,
    pub gain: Complex64,
}

pub fn load(set: &str) -> Vec<Sample> {
    let path = format!("{}/tests/reference/{set}.csv", env!("CARGO_MANIFEST_DIR"));
    let (mut samples, mut last) = (Vec::<Sample>::new(), String::new());
    for row in csv::Reader::from_path(path).unwrap().deserialize() {
        let row: HashMap<String, String> = row.unwrap();
        let number = |key: &str| row[key].parse::<f64>().unwrap();
        let point = |prefix: &str| ["x", "y", "z"].map(|axis| number(&format!("{prefix}{axis}")));
        if row["case"] != last {
            last.clone_from(&row["case"]);
            samples.push(Sample {
                group: row["group"].clone(),
                case: Case::new(number("freq_hz"), point("tx_"), point("rx_"))
                    .pol(row["pol"].parse().unwrap()),
                gain: Complex64::new(number("ref_re"), number("ref_im")),
            });
        }
        let mut blocker = Blocker::cylinder(number("length"), number("width"), number("height"))
            .at(point(""))
            .yaw(number("yaw_deg"))
            .made_of(row["material"].parse().unwrap());
        blocker.shape = row["shape"].parse().unwrap();
        samples.last_mut().unwrap().case.blockers.push(blocker);
    }
    samples
}

/// The RMS error in dB, with gains below -50 dB counted as -50 dB, and the worst complex error.
#[derive(Clone, Copy, Debug)]
pub struct Score {
    pub rms_db: f64,
    pub worst: f64,
}

pub fn score<'a>(
    samples: impl IntoIterator<Item = &'a Sample>,
    mut model: impl FnMut(&Case) -> Complex64,
) -> Score {
    let db = |gain: Complex64| (20.0 * gain.norm().log10()).max(-50.0);
    let (mut squares, mut worst, mut count) = (0.0, 0.0_f64, 0.0);
    for sample in samples {
        let gain = model(&sample.case);
        assert!(gain.is_finite(), "{:?} gives {gain}", sample.case);
        squares += (db(gain) - db(sample.gain)).powi(2);
        worst = worst.max((gain - sample.gain).norm());
        count += 1.0;
    }
    assert!(count > 0.0, "no case was scored");
    Score { rms_db: (squares / count).sqrt(), worst }
}
