//! Poses to and from NumPy arrays.

use std::str::FromStr;

use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use umbrawave::{Blocker, Error, Pose};

use crate::error::Result;

/// One row of the dtype `umbrawave.POSE`: an id, ten floats, and two strings in UTF-32.
const NUMBERS: usize = 8 + 10 * 8;
const SHAPE: usize = 4 * 12;
const MATERIAL: usize = 4 * 56;
const ROW: usize = NUMBERS + SHAPE + MATERIAL;

/// What `umbrawave._poses.to_native` makes of a caller's poses. It has checked their shapes.
#[derive(FromPyObject)]
pub struct Poses<'py>(
    /// The bytes of an array of `POSE`.
    Option<PyReadonlyArray1<'py, u8>>,
    /// Otherwise the positions of people, in two or three columns, and their headings.
    Option<PyReadonlyArray2<'py, f64>>,
    Option<PyReadonlyArray1<'py, f64>>,
);

impl Poses<'_> {
    pub fn read(&self) -> Result<Vec<Pose>> {
        if let Some(rows) = &self.0 {
            return from_rows(rows.as_slice().map_err(PyErr::from)?);
        }
        let Some(positions) = self.1.as_ref().map(|positions| positions.as_array()) else {
            return Ok(Vec::new());
        };
        let yaws = self.2.as_ref().map(|yaws| yaws.as_array());
        let person = |row: usize| {
            let position = [0, 1, 2].map(|axis| positions.get((row, axis)).copied().unwrap_or(0.0));
            let yaw = yaws.as_ref().and_then(|yaws| yaws.get(row)).copied().unwrap_or(0.0);
            Pose::new(row as u64, Blocker::person().at(position).yaw(yaw))
        };
        Ok((0..positions.nrows()).map(person).collect())
    }
}

fn from_rows(bytes: &[u8]) -> Result<Vec<Pose>> {
    let mut poses = Vec::with_capacity(bytes.len() / ROW);
    let (mut body, mut last_words) = (Blocker::person(), &[][..]);
    for row in bytes.as_chunks::<ROW>().0 {
        let (numbers, words) = row.split_at(NUMBERS);
        if words != last_words {
            (body.shape, body.material) = (parse(&words[..SHAPE])?, parse(&words[SHAPE..])?);
            last_words = words;
        }
        let numbers = numbers.as_chunks::<8>().0;
        let float = |index: usize| f64::from_le_bytes(numbers[index]);
        body.position = [1, 2, 3].map(float);
        [body.yaw_deg, body.length, body.width, body.height] = [4, 5, 6, 7].map(float);
        body.axis = [8, 9, 10].map(float);
        poses.push(Pose::new(u64::from_le_bytes(numbers[0]), body));
    }
    Ok(poses)
}

fn parse<T: FromStr<Err = Error>>(utf32: &[u8]) -> Result<T> {
    let codes = utf32.as_chunks().0.iter().map(|&code| u32::from_le_bytes(code));
    let text: String = codes.take_while(|&code| code != 0).filter_map(char::from_u32).collect();
    Ok(text.parse()?)
}

/// The bytes of an array of `POSE`.
pub fn to_rows(poses: impl IntoIterator<Item = Pose>) -> Vec<u8> {
    let mut bytes = Vec::new();
    for Pose { id, blocker: body, .. } in poses {
        bytes.extend(id.to_le_bytes());
        let sizes = [body.yaw_deg, body.length, body.width, body.height];
        bytes.extend(
            [&body.position[..], &sizes, &body.axis].concat().iter().flat_map(|x| x.to_le_bytes()),
        );
        for (text, width) in
            [(body.shape.to_string(), SHAPE), (body.material.to_string(), MATERIAL)]
        {
            let end = bytes.len() + width;
            bytes.extend(text.chars().flat_map(|c| u32::from(c).to_le_bytes()));
            bytes.resize(end, 0);
        }
    }
    bytes
}
