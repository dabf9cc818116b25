//! Adapters between a general site and a *basic* one: units on one fuel, with at most a boiler, power-to-heat and a tank.
//!
//! The one-unit programmes take a basic [`Site`], which is what makes fleets of them fast.

mod errors;
mod narrow;
mod widen;

use cogen_plant::{Kw, PricePerMwh};
use cogen_series::Timeline;
use cogen_site::NetworkId;

pub use self::narrow::narrow;
pub use self::widen::widen;
use crate::problem::{Prices, Problem};
use crate::schedule::{Schedule, UnitSchedule};
use crate::site::Site;
use crate::unit::UnitState;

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

/// A basic site's schedule, as that of its general form `site`.
pub fn widen_schedule(site: &cogen_site::Site, schedule: Schedule) -> cogen_site::Schedule {
    let Schedule { units, mut boiler_heat, mut power_to_heat, store, dumped_heat, unmet_heat, export, import } =
        schedule;
    let output = |converter: &cogen_site::Converter| {
        std::mem::take(if converter.input == NetworkId::FUEL { &mut boiler_heat } else { &mut power_to_heat })
    };
    let unless_zero = |column: Vec<Kw>| if column.iter().all(|&power| power == Kw::ZERO) { Vec::new() } else { column };
    let mut wide = cogen_site::Schedule::default();
    wide.units = units.into_iter().map(Into::into).collect();
    wide.converters = site.converters.iter().map(output).collect();
    wide.stores.extend((!site.stores.is_empty()).then_some(store));
    wide.networks.resize_with(site.networks.len(), Default::default);
    let heat = &mut wide.networks[NetworkId::HEAT.0];
    (heat.unmet, heat.dumped) = (unless_zero(unmet_heat), unless_zero(dumped_heat));
    (wide.export, wide.import) = (export, import);
    wide
}

/// A schedule of a general `site` that has a basic form, as that form's.
pub fn narrow_schedule(site: &cogen_site::Site, schedule: cogen_site::Schedule) -> Schedule {
    let mut narrow = Schedule::idle(0, schedule.steps());
    let heat = schedule.network(NetworkId::HEAT);
    narrow.unmet_heat[..heat.unmet.len()].copy_from_slice(&heat.unmet);
    narrow.dumped_heat[..heat.dumped.len()].copy_from_slice(&heat.dumped);
    narrow.units = schedule.units.into_iter().map(Into::into).collect();
    for (converter, output) in site.converters.iter().zip(schedule.converters) {
        *(if converter.input == NetworkId::FUEL { &mut narrow.boiler_heat } else { &mut narrow.power_to_heat }) =
            output;
    }
    let store = schedule.stores.into_iter().next().unwrap_or(narrow.store);
    Schedule { store, export: schedule.export, import: schedule.import, ..narrow }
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
