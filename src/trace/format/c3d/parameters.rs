//! The numbers of a C3D file, and its section of named parameters.

use std::collections::HashMap;

use encoding_rs::WINDOWS_1252;

/// The computer whose number formats the file has.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Processor {
    Intel,
    Dec,
    Mips,
}

impl Processor {
    pub fn from_code(code: u8) -> Option<Self> {
        [Self::Intel, Self::Dec, Self::Mips].get(usize::from(code.checked_sub(84)?)).copied()
    }

    /// The first two of `bytes`.
    pub fn word(self, bytes: &[u8]) -> u16 {
        let pair = [bytes[0], bytes[1]];
        if self == Self::Mips { u16::from_be_bytes(pair) } else { u16::from_le_bytes(pair) }
    }

    /// The first four of `bytes`.
    pub fn float(self, bytes: &[u8]) -> f64 {
        let [a, b, c, d] = [bytes[0], bytes[1], bytes[2], bytes[3]];
        match self {
            Self::Intel => f32::from_le_bytes([a, b, c, d]).into(),
            Self::Mips => f32::from_be_bytes([a, b, c, d]).into(),
            // The words are swapped, and the exponent is two higher.
            Self::Dec => f64::from(f32::from_le_bytes([c, d, a, b])) / 4.0,
        }
    }
}

struct Parameter<'a> {
    /// −1 for characters, and else the bytes of one number.
    kind: i8,
    /// The length of each string.
    stride: usize,
    data: &'a [u8],
}

pub(super) struct Parameters<'a> {
    processor: Processor,
    groups: HashMap<String, i8>,
    items: HashMap<(i8, String), Parameter<'a>>,
}

fn text(bytes: &[u8]) -> String {
    let text = str::from_utf8(bytes).map_or_else(|_| WINDOWS_1252.decode(bytes).0, Into::into);
    text.trim_matches([' ', '\0']).to_owned()
}

impl<'a> Parameters<'a> {
    /// Follows the chain of records as far as it is whole: many programs end it untidily.
    pub fn parse(section: &'a [u8], processor: Processor) -> Self {
        let mut parameters = Self { processor, groups: HashMap::new(), items: HashMap::new() };
        let mut rest = section.get(4..);
        while let Some(record) = rest {
            rest = parameters.add(record);
        }
        parameters
    }

    /// Gives the bytes from the next record on.
    fn add(&mut self, record: &'a [u8]) -> Option<&'a [u8]> {
        let (&[length, group], rest) =
            record.split_first_chunk().filter(|(head, _)| head[0] != 0)?;
        // A negative length only locks the parameter.
        let (name, rest) = rest.split_at_checked((length as i8).unsigned_abs().into())?;
        let (name, group) = (text(name).to_uppercase(), group as i8);
        let next = usize::from(self.processor.word(rest.get(..2)?));
        if group < 0 {
            self.groups.insert(name, group.saturating_neg());
        } else {
            let (&[kind, rank], body) = rest[2..].split_first_chunk()?;
            let (sizes, data) = body.split_at_checked(rank.into())?;
            let element = usize::from((kind as i8).unsigned_abs());
            let bytes =
                sizes.iter().try_fold(element, |bytes, &size| bytes.checked_mul(size.into()))?;
            let stride = sizes.first().map_or(1, |&size| usize::from(size).max(1));
            self.items.insert(
                (group, name),
                Parameter { kind: kind as i8, stride, data: data.get(..bytes)? },
            );
        }
        rest.get(next..).filter(|_| next != 0)
    }

    fn get(&self, group: &str, name: &str) -> Option<&Parameter<'a>> {
        self.items.get(&(*self.groups.get(group)?, name.to_owned()))
    }

    /// The numbers of a parameter, with integers taken as unsigned.
    pub fn numbers(&self, group: &str, name: &str) -> Vec<f64> {
        match self.get(group, name) {
            Some(Parameter { kind: 1, data, .. }) => data.iter().map(|&byte| byte.into()).collect(),
            Some(Parameter { kind: 2, data, .. }) => {
                data.chunks_exact(2).map(|w| self.processor.word(w).into()).collect()
            }
            Some(Parameter { kind: 4, data, .. }) => {
                data.chunks_exact(4).map(|w| self.processor.float(w)).collect()
            }
            _ => Vec::new(),
        }
    }

    pub fn number(&self, group: &str, name: &str) -> Option<f64> {
        self.numbers(group, name).first().copied()
    }

    /// The strings of a parameter, and of NAME2, NAME3 and so on, which go on past 255.
    pub fn strings(&self, group: &str, name: &str) -> Vec<String> {
        let names = [name.to_owned()].into_iter().chain((2..).map(|n| format!("{name}{n}")));
        let parts = names.map_while(|name| self.get(group, &name).filter(|item| item.kind == -1));
        parts.flat_map(|part| part.data.chunks(part.stride).map(text)).take(1 << 16).collect()
    }
}
