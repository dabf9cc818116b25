use std::fmt::{self, Display};

use super::{Field, Violations};

/// A closed range of finite numbers. The wide ones lie far above real use, and keep every sum and product finite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Allowed {
    pub least: f64,
    pub most: f64,
    /// What kind of number it is, as in "must be a fraction from 0 to 1".
    pub kind: &'static str,
}

impl Allowed {
    pub const ANY: Self = Self::new(-1e12, 1e12, "a number");
    pub const PRICE: Self = Self::new(-1e9, 1e9, "a price");
    pub const FEE: Self = Self::new(0.0, 1e9, "a price");
    pub const COST: Self = Self::new(0.0, 1e12, "a cost");
    pub const POWER: Self = Self::new(0.0, 1e9, "a power in kW");
    pub const NET_POWER: Self = Self::new(-1e10, 1e10, "a power in kW");
    pub const ENERGY: Self = Self::new(0.0, 1e11, "an energy in kWh");
    pub const FRACTION: Self = Self::new(0.0, 1.0, "a fraction");
    pub const HEATING_VALUE: Self = Self::new(0.1, 100.0, "a heating value in kWh/m³");

    pub const fn new(least: f64, most: f64, kind: &'static str) -> Self {
        Self { least, most, kind }
    }

    /// False for NaN.
    pub fn contains(&self, value: f64) -> bool {
        self.least <= value && value <= self.most
    }
}

impl Display for Allowed {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} from {} to {}", self.kind, Short(self.least), Short(self.most))
    }
}

/// A number in its shortest readable form.
struct Short(f64);

impl Display for Short {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_plain = self.0 == 0.0 || (1e-6..1e9).contains(&self.0.abs());
        if is_plain { write!(formatter, "{}", self.0) } else { write!(formatter, "{:e}", self.0) }
    }
}

impl Violations {
    pub fn number(&mut self, field: impl Display, value: f64, allowed: Allowed) -> f64 {
        if !allowed.contains(value) {
            self.add(field, format_args!("must be {allowed}, got {}", Short(value)));
        }
        value
    }

    pub fn optional_number(&mut self, field: impl Display, value: Option<f64>, allowed: Allowed) -> Option<f64> {
        value.map(|value| self.number(field, value, allowed))
    }

    /// Names the first bad entry of a column and counts the others, so that one column cannot crowd out other fields.
    pub fn numbers(&mut self, field: Field<'_>, values: &[f64], allowed: Allowed) {
        let mut bad = values.iter().enumerate().filter(|(_, value)| !allowed.contains(**value));
        if let Some((index, &value)) = bad.next() {
            let others = match bad.count() {
                0 => String::new(),
                others => format!(" (and {others} more like it)"),
            };
            self.add(field.at(index), format_args!("must be {allowed}, got {}{others}", Short(value)));
        }
    }

    /// A whole number that is not negative.
    pub fn count_of(&mut self, field: impl Display, value: i32) -> u32 {
        u32::try_from(value).unwrap_or_else(|_| {
            self.add(field, format_args!("must be 0 or more, got {value}"));
            0
        })
    }
}
