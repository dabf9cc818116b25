//! How each strategy chooses the machines' columns over a window.

mod best_effort;
mod optimal;
mod paper;
mod recourse;
mod task;
mod yardstick;

use cogen_dispatch::DispatchError;
use cogen_plant::Load;
use cogen_site::{AssetId, Schedule, Site, UnitSchedule};
pub use task::Planning;

use crate::conditions::SiteConditions;
use crate::spread::Spread;
use crate::strategy::Strategy;

impl Planning<'_> {
    /// `left` is the site with all that is left of its budgets, of which the conditions have their share.
    pub fn by(
        &mut self,
        strategy: Strategy,
        conditions: &SiteConditions,
        left: &Site,
        spread: Option<&Spread>,
    ) -> Result<Schedule, DispatchError> {
        let mut apart = Planning { dispatcher: self.dispatcher, start: None, options: self.options };
        let units = match strategy {
            Strategy::Optimal | Strategy::PerfectForesight => return self.optimal(conditions, left, spread),
            Strategy::Paper => paper::loads(&conditions.problem(), self.options)?,
            Strategy::FlatOut => apart.best(&yardstick::flat_out(conditions))?.0.units,
            Strategy::HeatLed => apart.best(&yardstick::heat_led(conditions))?.0.units,
            Strategy::ElectricityLed => apart.best(&yardstick::electricity_led(conditions))?.0.units,
        };
        self.around(units, conditions, left)
    }

    /// A rule speaks of the units alone. The converters start and stop around them, for the most profit.
    fn around(
        &mut self,
        units: Vec<UnitSchedule>,
        conditions: &SiteConditions,
        left: &Site,
    ) -> Result<Schedule, DispatchError> {
        let mut schedule = Schedule::idle(&conditions.site, conditions.timeline.steps());
        if conditions.site.converters.iter().any(|converter| converter.is_switched()) {
            let mut pinned = conditions.clone();
            for (unit, run) in pinned.site.units.iter_mut().zip(&units) {
                unit.max_load = run.load.iter().copied().collect::<cogen_site::Profile<Load>>();
                (unit.min_load, unit.switching, unit.ramp_per_minute) =
                    (unit.max_load.clone(), Default::default(), None);
            }
            pinned.site.budgets.iter_mut().for_each(|it| it.assets.retain(|asset| !matches!(asset, AssetId::Unit(_))));
            schedule = self.optimal(&pinned, left, None)?;
        }
        schedule.units = units;
        Ok(schedule)
    }
}
