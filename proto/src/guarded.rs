//! A stored document that the [first release](crate::FirstRelease) either understands in full, or refuses to plan.

use prost::bytes::{Buf, BufMut};
use prost::encoding::{DecodeContext, WireType, message};
use prost::{DecodeError, Message};

use crate::chp::UnitSpec;
use crate::dispatch::Site;
use crate::first_release::FirstRelease;
use crate::types::Profile;

/// A field that no site and no spec will ever have. Fields that this version would drop need another number.
const WHOLE: u32 = 1000;

/// It is encoded as the message itself where the first release understands that. Otherwise the whole lies in a field
/// which that release skips, behind a stand-in. So an old replica can still list, replace and delete it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Guarded<M>(pub M);

pub trait HasStandIn: FirstRelease + Default {
    /// What the first release refuses, whatever a request lays over it.
    fn stand_in(&self) -> Self;
}

impl HasStandIn for Site {
    /// It has no unit. The series' id is one more thing to refuse, and so tells the caller why.
    fn stand_in(&self) -> Self {
        let why = Profile { series_id: " this site needs a newer version of Cogen".into(), ..Profile::default() };
        Self { id: self.id.clone(), heat_demand_kw: Some(why), ..Self::default() }
    }
}

impl HasStandIn for UnitSpec {
    /// It has no form.
    fn stand_in(&self) -> Self {
        Self::default()
    }
}

impl<M: HasStandIn> Message for Guarded<M> {
    fn encode_raw(&self, buffer: &mut impl BufMut) {
        if self.0.fits_first_release() {
            self.0.encode_raw(buffer);
        } else {
            self.0.stand_in().encode_raw(buffer);
            message::encode(WHOLE, &self.0, buffer);
        }
    }

    fn encoded_len(&self) -> usize {
        if self.0.fits_first_release() {
            self.0.encoded_len()
        } else {
            self.0.stand_in().encoded_len() + message::encoded_len(WHOLE, &self.0)
        }
    }

    fn merge_field(
        &mut self,
        number: u32,
        kind: WireType,
        buffer: &mut impl Buf,
        context: DecodeContext,
    ) -> Result<(), DecodeError> {
        if number != WHOLE {
            return self.0.merge_field(number, kind, buffer, context);
        }
        self.clear();
        message::merge(kind, &mut self.0, buffer, context)
    }

    fn clear(&mut self) {
        self.0.clear();
    }
}
