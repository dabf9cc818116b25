//! One site in either form.

use cogen_plant::PricePerMwh;
use cogen_series::Timeline;

use super::problem::{Prices, Problem};
use super::schedule::UnitSchedule;
use super::site::Site;
use super::unit::UnitState;

/// A general site in its basic form.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Narrowed {
    pub site: Site,
    pub prices: Prices,
}

/// A basic site in its general form.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Widened {
    pub site: cogen_site::Site,
    pub market_price: cogen_site::Profile<PricePerMwh>,
}

impl Narrowed {
    pub fn problem<'a>(&'a self, timeline: &'a Timeline) -> Problem<'a> {
        Problem { timeline, prices: &self.prices, site: &self.site }
    }
}

impl Widened {
    pub fn problem<'a>(&'a self, timeline: &'a Timeline) -> cogen_site::Problem<'a> {
        cogen_site::Problem { timeline, market_price: &self.market_price, site: &self.site }
    }
}

macro_rules! convert_both_ways {
    ($name:ident { $($field:ident),* }) => {
        impl From<$name> for cogen_site::$name {
            fn from($name { $($field),* }: $name) -> Self {
                Self { $($field),* }
            }
        }

        impl From<cogen_site::$name> for $name {
            fn from(cogen_site::$name { $($field),* }: cogen_site::$name) -> Self {
                Self { $($field),* }
            }
        }
    };
}

convert_both_ways!(UnitSchedule { load, electric, heat, fuel });
convert_both_ways!(UnitState { load, held_for, starts_today });
