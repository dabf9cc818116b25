//! From bytes to a tree, in each format.

pub mod json;
mod toml;
mod yaml;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::Mistake;
use crate::node::{Node, Value};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Json,
    Toml,
    Yaml,
}

impl Format {
    fn of(name: &str, text: &str) -> Self {
        let first_line =
            || text.lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with('#')).unwrap_or("");
        match name.rsplit('.').next().unwrap_or("").to_lowercase().as_str() {
            "json" | "jsonc" => Self::Json,
            "toml" => Self::Toml,
            "yaml" | "yml" => Self::Yaml,
            _ => match first_line().chars().find(|letter| "{/[=:".contains(*letter)) {
                Some('{' | '/') => Self::Json,
                Some('[' | '=') => Self::Toml,
                _ => Self::Yaml,
            },
        }
    }

    pub fn parse(self, text: &str) -> Result<Node, Mistake> {
        if text.trim().is_empty() {
            return Err(Mistake::of_syntax(1, "the file is empty"));
        } else if text.trim_start().starts_with("```") {
            return Err(Mistake::of_syntax(
                1,
                "the file begins with a Markdown fence (```); remove it and the closing one",
            ));
        }
        match self {
            Self::Json => json::parse(text, 1),
            Self::Toml => toml::parse(text),
            Self::Yaml => yaml::parse(text),
        }
        // Text copied from a web page has no-break spaces where plain ones are meant.
        .or_else(
            |mistake| if text.contains('\u{a0}') { self.parse(&text.replace('\u{a0}', " ")) } else { Err(mistake) },
        )
    }
}

/// UTF-8 or UTF-16 as text with Unix line ends, and its format.
///
/// Another code page does no harm in a comment. In a value it is refused, since an id would be read wrongly.
pub fn decode(name: &str, mut bytes: Vec<u8>) -> Result<(String, Format), Mistake> {
    let (encoding, mark) = Encoding::for_bom(&bytes).unwrap_or(match bytes[..] {
        [1..=255, 0, ..] => (UTF_16LE, 0),
        [0, 1..=255, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    });
    bytes.drain(..mark);
    let (text, is_garbled) = if encoding == UTF_8 {
        String::from_utf8(bytes)
            .map_or_else(|error| (String::from_utf8_lossy(error.as_bytes()).into_owned(), true), |text| (text, false))
    } else {
        let (text, is_garbled) = encoding.decode_without_bom_handling(&bytes);
        (text.into_owned(), is_garbled)
    };
    let text = if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text };
    let format = Format::of(name, &text);
    if is_garbled {
        let first_garbled =
            || text.lines().position(|line| line.contains(char::REPLACEMENT_CHARACTER)).map(|index| index + 1);
        if let Some(line) = format.parse(&text).map_or_else(|_| first_garbled(), |tree| garbled_line(&tree)) {
            return Err(Mistake::of_syntax(line, "this line is not in the UTF-8 encoding; save the file as UTF-8"));
        }
    }
    Ok((text, format))
}

fn garbled_line(node: &Node) -> Option<usize> {
    match &node.value {
        Value::Null => None,
        Value::Scalar(text) => text.contains(char::REPLACEMENT_CHARACTER).then_some(node.line),
        Value::List(items) => items.iter().find_map(garbled_line),
        Value::Map(members) => members.iter().find_map(|(_, member)| garbled_line(member)),
    }
}

/// Line numbers for byte offsets that never decrease.
pub struct Lines<'a> {
    rest: &'a [u8],
    offset: usize,
    line: usize,
}

impl<'a> Lines<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { rest: text.as_bytes(), offset: 0, line: 1 }
    }

    pub fn at(&mut self, offset: usize) -> usize {
        let (passed, rest) = self.rest.split_at(offset.saturating_sub(self.offset).min(self.rest.len()));
        // Sums of bytes, which cannot overflow within a chunk, compile to vector instructions.
        let breaks = |chunk: &[u8]| usize::from(chunk.iter().map(|&byte| u8::from(byte == b'\n')).sum::<u8>());
        self.line += passed.chunks(192).map(breaks).sum::<usize>();
        (self.rest, self.offset) = (rest, self.offset + passed.len());
        self.line
    }
}
