use std::ops::RangeInclusive;

use cogen_proto::check::Allowed;
use cogen_proto::types::Profile;

use super::Quantity;

/// From a profile's value as it is given or stored to the one that is planned on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Transform {
    pub scale: f64,
    pub offset: f64,
    /// Minus infinity where there is none. At most `max`.
    pub min: f64,
    pub max: f64,
    /// The field's range.
    pub allowed: Allowed,
    /// From the field's unit to the plant's. It is 1 but for a fuel price, and above zero.
    pub factor: f64,
}

impl Transform {
    /// For a profile that has been checked.
    pub fn of(profile: &Profile, kind: Quantity) -> Self {
        Self {
            scale: profile.scale.unwrap_or(1.0),
            offset: profile.offset,
            min: profile.min.unwrap_or(f64::NEG_INFINITY),
            max: profile.max.unwrap_or(f64::INFINITY),
            allowed: kind.allowed,
            factor: kind.factor,
        }
    }

    /// As the request asks for it, in the field's unit. A known value for which this is not `allowed` is an error.
    #[inline]
    pub fn asked(&self, value: f64) -> f64 {
        // An infinite value must stay out of range, and not be held at a bound.
        let Self { scale, offset, min, max, .. } = *self;
        if value.is_finite() { cogen_site::Transform { scale, offset, min, max }.apply(value) } else { value }
    }

    /// As an answer shows it. A forecast knows no bounds, so it is held within the field's.
    pub fn shown(&self, value: f64) -> f64 {
        self.asked(value).clamp(self.allowed.least, self.allowed.most)
    }

    /// From a value to the one that is planned on, in the plant's unit, and the range of that.
    pub fn for_plant(&self) -> (cogen_site::Transform, RangeInclusive<f64>) {
        let Self { scale, offset, min, max, allowed, factor } = *self;
        let [scale, offset, min, max] = [scale, offset, min, max].map(|number| number * factor);
        (cogen_site::Transform { scale, offset, min, max }, allowed.least * factor..=allowed.most * factor)
    }
}
