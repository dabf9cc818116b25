//! Whether the first release understands all of a message.
//!
//! Replicas are replaced one at a time, and an old one drops the fields that it does not know. So whatever it would
//! only half understand must reach it in a form that it refuses.

use prost::Message;
use prost::encoding::{WireType, decode_key, decode_varint};

use crate::chp::UnitSpec;
use crate::dispatch::{PlanFleetRequest, Prices, Site};

/// A fleet's answer has this header, unless it comes from the first release.
pub const GENERAL_SITES_HEADER: &str = "cogen-general-sites";

/// A message as the first release has it. Fields are only ever added, with higher numbers, so these never change.
pub struct Fields {
    last: u32,
    /// Those that hold a message which could grow.
    nested: &'static [(u32, &'static Fields)],
}

const fn flat(last: u32) -> Fields {
    Fields { last, nested: &[] }
}

const PROFILE: Fields = flat(4);
const SPEC: Fields = Fields { last: 9, nested: &[(3, &flat(4))] };
const UNIT: Fields = Fields { last: 5, nested: &[(2, &SPEC), (3, &flat(3)), (4, &PROFILE)] };
const SITE: Fields = Fields {
    last: 12,
    nested: &[
        (2, &UNIT),
        (4, &PROFILE),
        (5, &Fields { last: 2, nested: &[(1, &PROFILE)] }),
        (6, &Fields { last: 2, nested: &[(1, &PROFILE), (2, &PROFILE)] }),
        (7, &flat(6)),
        (10, &PROFILE),
        (11, &Fields { last: 3, nested: &[(1, &PROFILE), (2, &PROFILE), (3, &PROFILE)] }),
    ],
};
/// With `currency`, which came later, and without which the same numbers are planned.
const PRICES: Fields = Fields { last: 6, nested: &[(1, &PROFILE), (2, &PROFILE), (3, &PROFILE), (4, &PROFILE)] };
const FLEET: Fields = Fields { last: 7, nested: &[(2, &PRICES), (3, &SITE)] };

pub trait FirstRelease: Message + Sized {
    const FIELDS: &'static Fields;

    /// False if it sets any field that was added since.
    fn fits_first_release(&self) -> bool {
        fits(&self.encode_to_vec(), Self::FIELDS).is_some()
    }
}

impl FirstRelease for UnitSpec {
    const FIELDS: &'static Fields = &SPEC;
}

impl FirstRelease for Site {
    const FIELDS: &'static Fields = &SITE;
}

impl FirstRelease for Prices {
    const FIELDS: &'static Fields = &PRICES;
}

impl FirstRelease for PlanFleetRequest {
    const FIELDS: &'static Fields = &FLEET;
}

/// It reads the encoding, so that a field which is added later counts with no change here.
fn fits(mut bytes: &[u8], fields: &Fields) -> Option<()> {
    while !bytes.is_empty() {
        let (number, kind) = decode_key(&mut bytes).ok().filter(|&(number, _)| number <= fields.last)?;
        let length = match kind {
            WireType::Varint => decode_varint(&mut bytes).map(|_| 0).ok()?,
            WireType::LengthDelimited => decode_varint(&mut bytes).ok()? as usize,
            WireType::SixtyFourBit => 8,
            _ => 4,
        };
        let value = bytes.split_off(..length)?;
        if let Some((_, inner)) = fields.nested.iter().find(|(nested, _)| *nested == number) {
            fits(value, inner)?;
        }
    }
    Some(())
}
