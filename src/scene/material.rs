//! What a blocker is made of.

use std::f64::consts::TAU;
use std::fmt;
use std::str::FromStr;

use num_complex::Complex64;

use crate::{Error, Result};

const VACUUM_PERMITTIVITY: f64 = 8.854_187_812_8e-12;

/// The material of a blocker's surface. Blockers are opaque: no wave passes through one.
///
/// Its text form is `pec` (or `metal`), `skin`, or a relative permittivity such as `8-10.9j`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Material {
    /// A perfect conductor.
    Pec,
    /// Dry human skin, after Gabriel et al. (1996).
    #[default]
    Skin,
    /// A relative permittivity. With the time factor exp(+jωt), loss is a negative imaginary part.
    Permittivity(Complex64),
}

impl Material {
    /// The relative permittivity at a carrier in hertz, or `None` for a perfect conductor.
    pub fn permittivity(self, frequency_hz: f64) -> Option<Complex64> {
        match self {
            Self::Pec => None,
            Self::Skin => Some(dry_skin(frequency_hz)),
            Self::Permittivity(value) => Some(value),
        }
    }

    pub(crate) fn check(self) -> Result<()> {
        let Self::Permittivity(value) = self else {
            return Ok(());
        };
        let fault = if !value.is_finite() {
            "is not finite"
        } else if value.im > 0.0 {
            "amplifies: loss is a negative imaginary part, as in 8-10.9j"
        } else if value.re < 1.0 || value == Complex64::ONE {
            "must have a real part of 1 or more, and differ from that of air"
        } else {
            return Ok(());
        };
        Err(Error::invalid(format!("the permittivity {self} {fault}")))
    }
}

/// The Cole-Cole fit of Gabriel et al. (1996) for dry skin.
fn dry_skin(frequency_hz: f64) -> Complex64 {
    let j_omega = Complex64::new(0.0, TAU * frequency_hz);
    4.0 + 32.0 / (1.0 + j_omega * 7.234e-12)
        + 1100.0 / (1.0 + (j_omega * 32.481e-9).powf(0.8))
        + 0.0002 / (j_omega * VACUUM_PERMITTIVITY)
}

impl FromStr for Material {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let name = text.to_ascii_lowercase().replace(char::is_whitespace, "");
        let material = match name.as_str() {
            "pec" | "metal" => Self::Pec,
            "skin" => Self::Skin,
            number => Self::Permittivity(number.parse().map_err(|_| {
                Error::invalid(format!(
                    "unknown material {text:?}: use pec, skin or a permittivity such as 8-10.9j"
                ))
            })?),
        };
        material.check().map(|()| material)
    }
}

impl fmt::Display for Material {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Pec => f.write_str("pec"),
            Self::Skin => f.write_str("skin"),
            Self::Permittivity(value) => write!(f, "{}{:+}j", value.re, value.im),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn skin_matches_the_table_of_du_2023() {
        for (ghz, re, im) in [(40.0, 11.7, -14.3), (60.0, 8.0, -10.9), (100.0, 5.6, -7.1)] {
            assert!((dry_skin(ghz * 1e9) - Complex64::new(re, im)).norm() < 0.07, "{ghz} GHz");
        }
    }

    #[test]
    fn text_reads_back() {
        for text in ["pec", "skin", "8-10.9j", "4+0j"] {
            assert_eq!(text.parse::<Material>().unwrap().to_string(), text);
        }
    }

    #[test]
    fn impossible_materials_are_refused() {
        for text in ["8+10.9j", "nan", "0.5-1j", "1", "cheese", ""] {
            assert!(text.parse::<Material>().is_err(), "{text}");
        }
    }
}
