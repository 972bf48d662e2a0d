//! The payload of a radio's message: an optional header of GNU Radio tags, then samples.

use bytes::Buf;

use crate::{Error, Result};

/// The bytes of one sample.
pub(super) const SAMPLE: usize = 8;

/// GNU Radio's mark, 0x5FF0, and its version of the header.
const MAGIC: [u8; 3] = [0xf0, 0x5f, 1];

/// A header that announces no tags.
pub(super) fn empty_header(offset: u64) -> Vec<u8> {
    [&MAGIC[..], &offset.to_le_bytes(), &[0; 8]].concat()
}

/// Where the samples start, if they are whole.
pub(super) fn start_of_samples(payload: &[u8], tags: bool) -> Result<usize> {
    let fault = |cause: String| Err(Error::Message(cause));
    let has_header = payload.starts_with(&MAGIC);
    if tags && !has_header {
        return fault("it has no header of tags: set pass_tags in the sink, or drop --tags".into());
    }
    let Some(start) = (if tags { header_length(payload) } else { Some(0) }) else {
        return fault("its header of tags is damaged or cut off".into());
    };
    let bytes = payload.len() - start;
    if bytes.is_multiple_of(SAMPLE) {
        return Ok(start);
    }
    let hint = match has_header && !tags {
        true => "; it starts like GNU Radio's pass_tags, which needs --tags",
        false => "",
    };
    fault(format!(
        "it holds part of a sample: {bytes} bytes, where a sample is two 32-bit floats, 8 bytes{hint}"
    ))
}

fn header_length(payload: &[u8]) -> Option<usize> {
    let mut rest = payload.get(MAGIC.len() + 8..)?;
    for _ in 0..rest.try_get_u64_le().ok()? {
        // A tag is its offset, then its key, its value and its source.
        rest = skip_values(rest.get(8..)?, 3)?;
    }
    Some(payload.len() - rest.len())
}

/// Passes over serialised PMTs. Each takes a byte or more, so any count soon ends.
fn skip_values(mut rest: &[u8], mut values: u64) -> Option<&[u8]> {
    while values > 0 {
        let (bytes, children) = match rest.try_get_u8().ok()? {
            // True, false and nil.
            0x00 | 0x01 | 0x06 => (0, 0),
            // A symbol.
            0x02 => (rest.try_get_u16().ok()?.into(), 0),
            // Numbers.
            0x03 => (4, 0),
            0x04 | 0x0b | 0x0d => (8, 0),
            0x05 => (16, 0),
            // A pair, and a dictionary's entry with those after it.
            0x07 | 0x09 => (0, 2),
            // A vector and a tuple.
            0x08 | 0x0c => (0, rest.try_get_u32().ok()?),
            // A uniform vector: the type of its items, their count, and the count of padding bytes.
            0x0a => {
                let kind = usize::from(rest.try_get_u8().ok()? & 0x7f);
                let width = [1, 1, 2, 2, 4, 4, 8, 8, 4, 8, 8, 16].get(kind)?;
                let count = u64::from(rest.try_get_u32().ok()?);
                (count * width + u64::from(rest.try_get_u8().ok()?), 0)
            }
            _ => return None,
        };
        rest = rest.get(usize::try_from(bytes).ok()?..)?;
        values = values - 1 + u64::from(children);
    }
    Some(rest)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One value of each kind, as `pmt.serialize_str` of GNU Radio 3.10.5 writes it.
    const VALUES: &[&str] = &[
        "00",
        "0300000005",
        "0d0000010000000000",
        "043ff0000000000000",
        "0500000000000000003ff0000000000000",
        "070001",
        "0c000000020001",
        "08000000020000",
        "0907020001620300000002090702000161030000000106",
        "0a000000000201000102",
        "0a030000000101000001",
        "0a080000000101003f800000",
        "0a0b00000001010000000000000000003ff0000000000000",
    ];

    fn header() -> Vec<u8> {
        let mut header = empty_header(99);
        header[11] = VALUES.len() as u8;
        for value in VALUES {
            let tag = format!("63000000000000000200026162{value}01");
            let byte = |at| u8::from_str_radix(&tag[at..at + 2], 16).unwrap();
            header.extend((0..tag.len()).step_by(2).map(byte));
        }
        header
    }

    #[test]
    fn samples_start_after_tags_of_every_kind() {
        let payload = [header(), vec![7; 16]].concat();
        assert_eq!(start_of_samples(&payload, true).unwrap(), header().len());
        assert_eq!(start_of_samples(&empty_header(0), true).unwrap(), 19);
    }

    #[test]
    fn a_fault_is_named() {
        for (payload, tags, cause) in [
            (vec![0; 12], false, "part of a sample: 12 bytes"),
            (empty_header(0), false, "needs --tags"),
            (vec![0; 8], true, "no header"),
            (header()[..40].to_vec(), true, "cut off"),
            ([header(), vec![0; 4]].concat(), true, "part of a sample: 4 bytes"),
        ] {
            let error = start_of_samples(&payload, tags).unwrap_err().to_string();
            assert!(error.contains(cause), "{error}");
        }
    }

    #[test]
    fn damage_gives_an_error_or_whole_samples() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let mut payload = [header(), vec![0; 64]].concat();
            payload.truncate(rng.usize(1..2 * payload.len()));
            let at = rng.usize(..payload.len());
            payload[at] = rng.u8(..);
            if let Ok(start) = start_of_samples(&payload, true) {
                assert!(payload[start..].len().is_multiple_of(SAMPLE));
            }
        }
    }
}
