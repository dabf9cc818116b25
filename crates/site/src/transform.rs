/// From a given number to a profile's: value × scale + offset, held within `min` and `max`. The default changes nothing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Transform {
    pub scale: f64,
    pub offset: f64,
    /// May be minus infinity.
    pub min: f64,
    /// At least `min`; may be infinite.
    pub max: f64,
}

impl Transform {
    /// What is no number stays none.
    #[inline]
    pub fn apply(self, value: f64) -> f64 {
        match value * self.scale + self.offset {
            low if low < self.min => self.min,
            high if high > self.max => self.max,
            within => within,
        }
    }
}

impl Default for Transform {
    fn default() -> Self {
        Self { scale: 1.0, offset: 0.0, min: f64::NEG_INFINITY, max: f64::INFINITY }
    }
}
