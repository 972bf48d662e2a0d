//! One reader a format.

mod csv;

use super::{Format, ReadOptions, Trace};
use crate::Result;
use crate::text::{Lines, Source};

pub(super) fn read(source: Source, options: &ReadOptions) -> Result<Trace> {
    options.check()?;
    let mut trace = csv::read(Lines::new(source), options)?;
    trace.format = Some(Format::Csv);
    Ok(trace)
}
