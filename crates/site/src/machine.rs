use std::time::Duration;

use cogen_plant::Kw;

use crate::asset::AssetId;
use crate::converter::Converter;
use crate::switching::Switching;
use crate::unit::Unit;

/// A unit or a converter, as the rules of ramping, starting and stopping see it.
///
/// Its *level* is a unit's load, or a converter's output in kW. At a level of zero it is off.
#[derive(Clone, Copy, Debug)]
pub enum Machine<'a> {
    Unit(usize, &'a Unit),
    Converter(usize, &'a Converter),
}

impl<'a> Machine<'a> {
    pub fn asset(self) -> AssetId {
        match self {
            Self::Unit(index, _) => AssetId::Unit(index),
            Self::Converter(index, _) => AssetId::Converter(index),
        }
    }

    pub fn switching(self) -> &'a Switching {
        match self {
            Self::Unit(_, unit) => &unit.switching,
            Self::Converter(_, converter) => &converter.switching,
        }
    }

    /// Whether it starts and stops, rather than turning down to nothing.
    pub fn is_switched(self) -> bool {
        self.lowest_level() > 0.0
    }

    /// The most that its level moves in so long. Infinite if it has no limit.
    pub fn ramp_in(self, time: Duration) -> f64 {
        let per_minute = match self {
            Self::Unit(_, unit) => unit.ramp_per_minute.map(f64::from),
            Self::Converter(_, converter) => converter.ramp_per_minute.map(f64::from),
        };
        per_minute.map_or(f64::INFINITY, |ramp| ramp * (time.as_secs_f64() / 60.0))
    }

    #[inline]
    pub fn initial_level(self) -> f64 {
        match self {
            Self::Unit(_, unit) => unit.initial.load.0,
            Self::Converter(_, converter) => converter.initial.output.0,
        }
    }

    /// How long it has been on, or off, as the horizon begins. `None` is longer than any minimum time.
    pub fn held_for(self) -> Option<Duration> {
        match self {
            Self::Unit(_, unit) => unit.initial.held_for,
            Self::Converter(_, converter) => converter.initial.held_for,
        }
    }

    pub fn starts_today(self) -> u32 {
        if let Self::Unit(_, unit) = self { unit.initial.starts_today } else { 0 }
    }

    /// The least level at which it runs.
    #[inline]
    pub fn lowest_level(self) -> f64 {
        match self {
            Self::Unit(_, unit) => unit.curve.lowest().load.0,
            Self::Converter(_, converter) => converter.min_output.0,
        }
    }

    /// The most that a step allows. Below the lowest level it is an outage.
    #[inline]
    pub fn max_level(self, step: usize) -> f64 {
        match self {
            Self::Unit(_, unit) => unit.max_load.at(step).0,
            Self::Converter(_, converter) => converter.max_output.at(step).0,
        }
    }

    /// The stretches of level at which it can run, in order, before any step's maximum cuts them.
    pub fn ranges(self) -> impl Iterator<Item = (f64, f64)> + Clone + 'a {
        let (segments, whole) = match self {
            Self::Unit(_, unit) => (unit.curve.segments(), None),
            Self::Converter(_, converter) => (&[][..], Some((converter.min_output.0, Kw::UNLIMITED.0))),
        };
        segments.iter().map(|segment| (segment.from.load.0, segment.to.load.0)).chain(whole)
    }
}
