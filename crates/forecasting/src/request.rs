use std::ops::RangeInclusive;
use std::sync::Arc;

use cogen_series::{Point, Timeline, UnixTime, time};
use jiff::tz::TimeZone;

use crate::availability::Availability;
use crate::error::{ForecastError, Result};
use crate::history::History;
use crate::vendor::VendorForecasts;

pub const MAX_DRIVERS: usize = 8;

/// A horizon to resolve.
#[derive(Clone, Copy, Debug)]
pub struct Request<'a> {
    pub target: &'a History,
    pub drivers: &'a [Arc<History>],
    pub horizon: &'a Timeline,
    /// Only what is known at this time is used. Without it, every stored value is known.
    pub as_of: Option<UnixTime>,
    /// Replaces the target's own availability. An auction given here clears for the days of the horizon's zone.
    pub availability: Option<Availability>,
    pub model: Model,
    /// Forecasts made elsewhere. They answer for the time that they cover, and the model for the rest.
    pub vendor: Option<&'a VendorForecasts>,
    /// The levels of the quantiles wanted, each from 0.01 to 0.99.
    pub quantiles: &'a [f64],
    pub scenarios: Option<Scenarios>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Model {
    /// The best that the history allows.
    #[default]
    Auto,
    /// The paper's GM(1,n) for each slot of the day, revised once the step before is known.
    Grey(GreySettings),
    /// The latest value for the next six hours of a live series, and otherwise the same slot of the latest day.
    Naive,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct GreySettings {
    /// How many days each slot is fitted to, from 4 to 366.
    pub window_days: usize,
    /// How many actual values the revision fits a line to, from 2 to 48. Zero turns the revision off.
    pub revision_steps: usize,
}

/// Paths drawn from the forecast. The same seed draws the same paths.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Scenarios {
    pub count: usize,
    pub seed: u64,
}

impl GreySettings {
    pub const WINDOW_DAYS: RangeInclusive<usize> = 4..=366;
    pub const REVISION_STEPS: RangeInclusive<usize> = 2..=48;
}

impl Default for GreySettings {
    fn default() -> Self {
        Self { window_days: 14, revision_steps: 4 }
    }
}

impl<'a> Request<'a> {
    /// The default model's mean, from every stored value and no driver.
    pub fn new(target: &'a History, horizon: &'a Timeline) -> Self {
        let model = Model::default();
        Self {
            target,
            drivers: &[],
            horizon,
            as_of: None,
            availability: None,
            model,
            vendor: None,
            quantiles: &[],
            scenarios: None,
        }
    }

    pub(crate) fn availability(&self) -> Availability {
        self.availability.unwrap_or(self.target.availability())
    }

    /// The zone whose days the target follows.
    pub(crate) fn zone(&self) -> &'a TimeZone {
        match self.availability {
            Some(Availability::DayBefore(_)) => self.horizon.zone(),
            _ => self.target.zone_or(self.horizon.zone()),
        }
    }

    /// What is known of the target.
    pub(crate) fn known(&self) -> &'a [Point] {
        self.availability().known(self.target.series().points(), self.as_of, self.zone())
    }

    /// What is known of a driver.
    pub(crate) fn known_of<'b>(&self, driver: &'b History) -> &'b [Point] {
        driver.availability().known(driver.series().points(), self.as_of, driver.zone_or(self.horizon.zone()))
    }

    /// Whether more than the mean is wanted.
    pub(crate) fn wants_spread(&self) -> bool {
        !self.quantiles.is_empty() || self.scenarios.is_some()
    }

    pub(crate) fn check(&self) -> Result<()> {
        let require =
            |holds: bool, field, rule| if holds { Ok(()) } else { Err(ForecastError::Invalid { field, rule }) };
        require(self.drivers.len() <= MAX_DRIVERS, "drivers", "must be at most 8 series")?;
        let supported = self.as_of.is_none_or(|as_of| time::SUPPORTED.contains(&as_of));
        require(supported, "as_of", "must lie between the years 1970 and 2200")?;
        let levels = self.quantiles.iter().all(|level| (0.01..=0.99).contains(level));
        require(levels, "quantiles", "must each be from 0.01 to 0.99")?;
        if let Model::Grey(grey) = self.model {
            require(GreySettings::WINDOW_DAYS.contains(&grey.window_days), "window_days", "must be from 4 to 366")?;
            let revision = grey.revision_steps == 0 || GreySettings::REVISION_STEPS.contains(&grey.revision_steps);
            require(revision, "revision_steps", "must be from 2 to 48, or 0")?;
        }
        Ok(())
    }
}
