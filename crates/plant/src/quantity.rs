//! Quantities with types of their own, so that a kW cannot be passed where a kWh is meant.

use std::fmt;
use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

macro_rules! quantity {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
        #[repr(transparent)]
        pub struct $name(pub f64);

        impl $name {
            pub const ZERO: Self = Self(0.0);
            /// As a limit: none.
            pub const UNLIMITED: Self = Self(f64::INFINITY);

            #[inline]
            pub fn min(self, other: Self) -> Self {
                Self(self.0.min(other.0))
            }

            #[inline]
            pub fn max(self, other: Self) -> Self {
                Self(self.0.max(other.0))
            }

            #[inline]
            pub fn abs(self) -> Self {
                Self(self.0.abs())
            }
        }

        operator!($name, Add::add, $name => $name, |a, b| a.0 + b.0);
        operator!($name, Sub::sub, $name => $name, |a, b| a.0 - b.0);
        operator!($name, Mul::mul, f64 => $name, |a, b| a.0 * b);
        operator!($name, Div::div, f64 => $name, |a, b| a.0 / b);

        impl Div for $name {
            type Output = f64;

            #[inline]
            fn div(self, other: Self) -> f64 {
                self.0 / other.0
            }
        }

        impl Neg for $name {
            type Output = Self;

            #[inline]
            fn neg(self) -> Self {
                Self(-self.0)
            }
        }

        impl AddAssign for $name {
            #[inline]
            fn add_assign(&mut self, other: Self) {
                self.0 += other.0;
            }
        }

        impl SubAssign for $name {
            #[inline]
            fn sub_assign(&mut self, other: Self) {
                self.0 -= other.0;
            }
        }

        impl Sum for $name {
            fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
                terms.fold(Self::ZERO, Add::add)
            }
        }

        impl From<$name> for f64 {
            #[inline]
            fn from(quantity: $name) -> f64 {
                quantity.0
            }
        }

        impl From<f64> for $name {
            #[inline]
            fn from(number: f64) -> Self {
                Self(number)
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(formatter)
            }
        }
    };
}

macro_rules! operator {
    ($left:ident, $trait:ident::$method:ident, $right:ty => $output:ident, |$a:ident, $b:ident| $value:expr) => {
        impl $trait<$right> for $left {
            type Output = $output;

            #[inline]
            fn $method(self, $b: $right) -> $output {
                let $a = self;
                $output($value)
            }
        }
    };
}

quantity! {
    /// Power: electric, thermal or of fuel.
    Kw
}
quantity! {
    /// Energy.
    Kwh
}
quantity! {
    /// A share of a unit's rated output. Zero is off and one is flat out.
    Load
}
quantity! {
    /// An amount in the request's one currency.
    Money
}
quantity! {
    /// A price of energy.
    PricePerMwh
}
quantity! {
    /// A length of time.
    Hours
}

operator!(Kw, Mul::mul, Hours => Kwh, |power, time| power.0 * time.0);
operator!(Kwh, Div::div, Hours => Kw, |energy, time| energy.0 / time.0);
operator!(Kwh, Mul::mul, PricePerMwh => Money, |energy, price| energy.0 * price.0 / 1000.0);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn power_for_a_time_at_a_price_is_money() {
        assert_eq!(Kw(500.0) * Hours(0.5) * PricePerMwh(80.0), Money(20.0));
    }
}
