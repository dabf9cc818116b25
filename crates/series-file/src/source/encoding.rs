//! From bytes to text with Unix line ends.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::ReadError;
use crate::error::quoted;

/// The text, and a note if its encoding had to be assumed.
pub fn decode<'a>(bytes: &'a [u8], label: Option<&str>) -> Result<(Cow<'a, str>, Option<String>), ReadError> {
    let unknown =
        |label| ReadError::new(format!("--encoding {} is not known; try one such as windows-1250", quoted(label)));
    let given = label.map(|label| Encoding::for_label(label.as_bytes()).ok_or_else(|| unknown(label))).transpose()?;
    if bytes.starts_with(b"\xff\xfe\0\0") || bytes.starts_with(b"\0\0\xfe\xff") {
        return Err(ReadError::new("the file is in UTF-32; save it as UTF-8"));
    }
    let (marked, bytes) = match Encoding::for_bom(bytes) {
        Some((encoding, length)) => (Some(encoding), &bytes[length..]),
        None => (None, bytes),
    };
    let encoding = marked.or(given).or_else(|| unmarked_utf16(bytes)).or_else(|| declared(bytes)).unwrap_or(UTF_8);
    let (text, note) = match std::str::from_utf8(bytes) {
        _ if encoding != UTF_8 => (encoding.decode_without_bom_handling(bytes).0, None),
        Ok(text) => (Cow::Borrowed(text), None),
        // Digits and separators are the same in every code page, so a wrong one can only garble names.
        Err(_) => (
            Cow::Owned(mend(bytes)),
            Some("read text that is not UTF-8 as windows-1252; --encoding names another".to_owned()),
        ),
    };
    let text = if text.contains('\r') { Cow::Owned(text.replace("\r\n", "\n").replace('\r', "\n")) } else { text };
    Ok((text, note))
}

/// Keeps what is UTF-8 and reads the rest as the Western code page, since files edited on two systems hold both.
fn mend(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    text
}

/// Mostly Latin text in UTF-16 has a zero in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = &bytes[..bytes.len().min(512)];
    let has_zeros = |parity| head.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count() * 4 > head.len();
    match (has_zeros(0), has_zeros(1)) {
        (false, true) => Some(UTF_16LE),
        (true, false) => Some(UTF_16BE),
        _ => None,
    }
}

/// What an XML declaration names. One that is readable as ASCII cannot be UTF-16, whatever it says.
fn declared(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = String::from_utf8_lossy(bytes[..bytes.len().min(200)].strip_prefix(b"<?xml")?);
    let label = head.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
    Encoding::for_label(label.as_bytes()).map(Encoding::output_encoding)
}
