//! JSON for long columns of numbers.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::ser::{CompactFormatter, Formatter, Serializer};

/// Appends exactly what `serde_json::to_writer` would.
pub fn append(json: &mut Vec<u8>, message: &impl Serialize) -> serde_json::Result<()> {
    message.serialize(&mut Serializer::with_formatter(json, LastNumber::default()))
}

/// A schedule mostly stays as it was in the step before, and copying digits is far cheaper than finding them.
#[derive(Default)]
struct LastNumber {
    bits: Option<u64>,
    digits: Vec<u8>,
}

impl Formatter for LastNumber {
    #[inline]
    fn write_f64<W: ?Sized + Write>(&mut self, writer: &mut W, value: f64) -> io::Result<()> {
        if self.bits.replace(value.to_bits()) != self.bits {
            self.digits.clear();
            CompactFormatter.write_f64(&mut self.digits, value)?;
        }
        writer.write_all(&self.digits)
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn repeated_numbers_read_as_they_would_anyway() {
        let columns = [vec![0.0, 0.0, -0.0, 0.1, 0.1], vec![0.1, 1e300, f64::NAN, 1e300]];
        let mut json = Vec::new();
        super::append(&mut json, &columns).unwrap();
        assert_eq!(json, serde_json::to_vec(&columns).unwrap());
    }
}
