//! Units in the headers of tables: `Time (s)`, `X [mm]`, `x/cm`, `yaw_deg`.

/// What a column holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quantity {
    /// Text or a pure number.
    Plain,
    /// Read in metres.
    Length,
    /// Read in seconds.
    Time,
    /// Read in degrees.
    Angle,
    /// Read in hertz.
    Frequency,
}

/// A factor kept as a ratio, so that 1750 mm is exactly the 1.75 that the text `1.75` gives.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Scale {
    pub times: f64,
    pub over: f64,
}

impl Scale {
    pub const ONE: Self = Self { times: 1.0, over: 1.0 };

    pub fn apply(self, value: f64) -> f64 {
        value * self.times / self.over
    }
}

impl Quantity {
    pub(super) fn is_unit(word: &str) -> bool {
        [Self::Length, Self::Time, Self::Angle, Self::Frequency]
            .iter()
            .any(|kind| kind.unit(word).is_some())
    }

    /// The size of a unit of this quantity, by its symbol or its name.
    pub fn unit(self, name: &str) -> Option<Scale> {
        let name = name.trim().to_lowercase().replace("meter", "metre");
        let singular = name.strip_suffix('s').filter(|rest| rest.len() > 2).unwrap_or(&name);
        let (times, over) = match (self, singular) {
            (Self::Length, "m" | "metre")
            | (Self::Time, "s" | "sec" | "second" | "utc" | "iso")
            | (Self::Angle, "deg" | "degree" | "°")
            | (Self::Frequency, "hz") => (1.0, 1.0),
            (Self::Length, "dm" | "decimetre") => (1.0, 10.0),
            (Self::Length, "cm" | "centimetre") => (1.0, 100.0),
            (Self::Length, "mm" | "millimetre") | (Self::Time, "ms" | "msec" | "millisecond") => {
                (1.0, 1e3)
            }
            (Self::Length, "km" | "kilometre") | (Self::Frequency, "khz") => (1e3, 1.0),
            (Self::Length, "in" | "inch" | "inche") => (254.0, 1e4),
            (Self::Length, "ft" | "foot" | "feet") => (3048.0, 1e4),
            (Self::Time, "us" | "µs" | "μs" | "microsecond") => (1.0, 1e6),
            (Self::Time, "ns" | "nanosecond") => (1.0, 1e9),
            (Self::Time, "min" | "minute") => (60.0, 1.0),
            (Self::Time, "h" | "hour") => (3600.0, 1.0),
            (Self::Angle, "rad" | "radian") => (180.0, std::f64::consts::PI),
            (Self::Frequency, "mhz") => (1e6, 1.0),
            (Self::Frequency, "ghz") => (1e9, 1.0),
            (Self::Frequency, "thz") => (1e12, 1.0),
            _ => return None,
        };
        Some(Scale { times, over })
    }
}

/// A header cell's name, in lower case and without separators, and its unit.
pub(crate) fn split_header(cell: &str) -> (String, Option<String>) {
    let cell = cell.trim_start_matches(['#', '%']).trim().to_lowercase();
    let (name, unit) = match cell.split_once(['(', '[', '/']) {
        Some((name, unit)) => (name.trim(), Some(unit.trim_end_matches([')', ']']).trim())),
        None => (&*cell, None),
    };

    let (name, suffix) = match name.rsplit_once(['_', ' ', '-']) {
        Some((name, suffix)) if Quantity::is_unit(suffix) => (name, Some(suffix)),
        _ => (name, None),
    };
    let name = name.replace(['_', ' ', '-', '\u{a0}'], "");
    // `YawDeg` and `frequencyHz`.
    let joined = ["deg", "ghz", "hz"].into_iter().find_map(|unit| {
        name.strip_suffix(unit).filter(|rest| rest.len() > 2).map(|rest| (rest.to_owned(), unit))
    });
    let (name, suffix) = joined.map_or((name, suffix), |(name, unit)| (name, Some(unit)));
    (name, unit.filter(|unit| !matches!(*unit, "" | "-")).or(suffix).map(str::to_owned))
}
