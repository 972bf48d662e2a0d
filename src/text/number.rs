//! Numbers as people and spreadsheets write them.

use std::cell::Cell;

use super::quoted;

/// A finite number with a decimal point or a decimal comma.
pub(crate) fn parse_number(text: &str) -> Option<f64> {
    Numbers::default().parse(text.trim()).ok()
}

/// Reads the numbers of one file. `1,234` has a decimal comma, unless the file also has decimal
/// points: then it might be a thousand, and is refused.
#[derive(Default)]
pub(crate) struct Numbers {
    /// The decimal marks that can be nothing else, and those that might group thousands.
    sure: [Cell<bool>; 2],
    doubtful: [Cell<bool>; 2],
}

const POINT: usize = 0;
const COMMA: usize = 1;

impl Numbers {
    /// The value of a trimmed cell, or the end of a sentence that starts with what the cell is.
    pub fn parse(&self, text: &str) -> Result<f64, String> {
        let value = match text.parse::<f64>() {
            Ok(value) => {
                if !self.sure[POINT].get() || self.sure[COMMA].get() {
                    self.note(text, POINT)?;
                }
                value
            }
            Err(_) if text.is_empty() => return Err("is empty".into()),
            Err(_) => self.parse_local(text)?,
        };
        if !value.is_finite() {
            return Err(format!("must be a finite number, but is {}", quoted(text)));
        }
        Ok(value)
    }

    fn parse_local(&self, text: &str) -> Result<f64, String> {
        let refuse = || format!("must be a number, but is {}", quoted(text));
        let signed = text.replace('\u{2212}', "-");
        let mark = signed.rfind([',', '.']).filter(|&at| !signed[..at].contains(&signed[at..=at]));
        let (whole, fraction) = mark.map_or((&*signed, ""), |at| signed.split_at(at));
        let groups: Vec<&str> =
            whole.split([',', '.', ' ', '\'', '\u{a0}', '\u{202f}', '\u{2019}']).collect();
        let lead = groups[0].trim_start_matches(['-', '+']);
        if groups.len() > 1
            && (!(1..=3).contains(&lead.len()) || groups[1..].iter().any(|group| group.len() != 3))
        {
            return Err(refuse());
        }
        let value =
            (groups.concat() + &fraction.replace(',', ".")).parse().map_err(|_| refuse())?;
        self.note(&signed, if fraction.starts_with(',') { COMMA } else { POINT })?;
        Ok(value)
    }

    fn note(&self, text: &str, mark: usize) -> Result<(), String> {
        let Some((whole, fraction)) = text.rsplit_once(['.', ','][mark]) else {
            return Ok(());
        };
        let whole = whole.trim_start_matches(['-', '+']);
        let might_group =
            fraction.len() == 3 && (1..=3).contains(&whole.len()) && !whole.starts_with('0');
        (if might_group { &self.doubtful } else { &self.sure })[mark].set(true);
        let other = 1 - mark;
        if self.doubtful[other].get() || (might_group && self.sure[other].get()) {
            return Err(format!(
                "is {}, but the file has both decimal points and decimal commas, so one of them \
                 may mark thousands: save it without thousands separators",
                quoted(text)
            ));
        }
        Ok(())
    }
}
