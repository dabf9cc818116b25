use std::ops::{Mul, Neg};

/// A multiple of one column, or a constant. So whatever is held fixed costs the solver nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Term {
    column: Option<u32>,
    weight: f64,
}

impl Term {
    pub const ZERO: Self = Self::constant(0.0);

    pub const fn constant(value: f64) -> Self {
        Self { column: None, weight: value }
    }

    pub fn column(index: usize) -> Self {
        Self { column: Some(index as u32), weight: 1.0 }
    }

    pub fn index(self) -> Option<usize> {
        self.column.map(|column| column as usize)
    }

    pub fn weight(self) -> f64 {
        self.weight
    }

    pub fn is_zero(self) -> bool {
        self.weight == 0.0
    }

    pub fn as_constant(self) -> Option<f64> {
        self.column.is_none().then_some(self.weight)
    }

    /// Given a value for each column.
    pub fn value(self, values: &[f64]) -> f64 {
        self.index().map_or(self.weight, |column| values[column] * self.weight)
    }
}

impl From<bool> for Term {
    fn from(holds: bool) -> Self {
        Self::constant(holds.into())
    }
}

impl Mul<f64> for Term {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self { weight: self.weight * factor, ..self }
    }
}

impl Neg for Term {
    type Output = Self;

    fn neg(self) -> Self {
        self * -1.0
    }
}
