//! Past days, as tables to learn from.

use super::dawn::Dawn;
use super::features::{self, HOURS, Panel};
use crate::calendar::Day;
use crate::control::Control;
use crate::error::Result;
use crate::learn::table::Table;

/// Finer steps are sampled down to this many rows an hour: neighbours say much the same.
const ROWS_PER_HOUR: usize = 2;

/// Every output is a squashed value less the profile.
#[derive(Default)]
pub(super) struct Examples {
    /// How many days before the dawn each day lies.
    pub ages: Vec<f64>,
    /// A row for each day, with an output for each hour.
    pub whole_days: Table,
    pub slots: Table,
}

impl Examples {
    /// The days from `first` to the dawn that have most of their values.
    pub fn since(first: Day, dawn: &Dawn, panel: &Panel, control: Control) -> Result<Self> {
        let (mut examples, calendar) = (Self::default(), dawn.calendar());
        let per_hour = calendar.slots() / HOURS;
        let sampled = per_hour.min(ROWS_PER_HOUR);
        for day in first.max(dawn.target.first_day().unwrap_or(dawn.day))..dawn.day {
            control.proceed()?;
            let cells = calendar.first_cell(day)..calendar.first_cell(day + 1);
            let gaps = cells.filter(|&cell| dawn.target.actual(cell).is_nan()).count();
            let Some(features) = panel.features(day).filter(|_| 4 * gaps <= calendar.slots()) else { continue };
            let squashed = panel.target.day(day).iter().map(|&value| features.scale.squash(value));
            let mut departures = features::completed(squashed, &features.profile);
            departures.iter_mut().zip(&features.profile).for_each(|(value, usual)| *value -= usual);
            examples.ages.push((dawn.day - day) as f64);
            examples.whole_days.push(&features.whole_day, &features::means(&departures, HOURS).collect::<Vec<_>>());
            for row in 0..HOURS * sampled {
                let slot = row / sampled * per_hour + (row + day.unsigned_abs() as usize) % per_hour;
                examples.slots.push(features.slot(slot), &[departures[slot]]);
            }
        }
        Ok(examples)
    }

    pub fn days(&self) -> usize {
        self.ages.len()
    }

    /// The slots of one hour of the day, and how many of them each day has.
    pub fn of_hour(&self, hour: usize) -> (Table, usize) {
        let sampled = (self.slots.rows() / HOURS / self.days().max(1)).max(1);
        let mut table = Table::default();
        for row in
            (0..self.days()).flat_map(|day| (0..sampled).map(move |within| (day * HOURS + hour) * sampled + within))
        {
            table.push(self.slots.inputs(row), self.slots.outputs(row));
        }
        (table, sampled)
    }
}
