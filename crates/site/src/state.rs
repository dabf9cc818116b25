//! A site between two steps.

use std::collections::BTreeMap;
use std::time::Duration;

use cogen_plant::{Kw, Kwh, Load};
use cogen_series::Timeline;

use crate::converter::ConverterState;
use crate::problem::Problem;
use crate::schedule::Schedule;
use crate::site::Site;
use crate::store::Store;
use crate::unit::UnitState;

/// In the form that the next request takes. Each list is in the order of the site's own.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct SiteState {
    pub units: Vec<UnitState>,
    pub converters: Vec<ConverterState>,
    /// Each one's level.
    pub stores: Vec<Kwh>,
    /// For each store that has a daily limit on it, by index: what it has discharged in the local day of the next step.
    pub discharged_today: BTreeMap<usize, Kwh>,
}

impl Site {
    pub fn initial_state(&self) -> SiteState {
        SiteState {
            units: self.units.iter().map(|unit| unit.initial).collect(),
            converters: self.converters.iter().map(|converter| converter.initial).collect(),
            stores: self.stores.iter().map(|store| store.initial).collect(),
            discharged_today: self.stores_with_daily_limit().map(|(index, it)| (index, it.discharged_today)).collect(),
        }
    }

    /// Makes `state` the initial one. The stores' final levels stay as they are.
    pub fn resume_from(&mut self, state: &SiteState) {
        self.units.iter_mut().zip(&state.units).for_each(|(unit, &state)| unit.initial = state);
        self.converters.iter_mut().zip(&state.converters).for_each(|(converter, &state)| converter.initial = state);
        self.stores.iter_mut().zip(&state.stores).for_each(|(store, &level)| store.initial = level);
        state.discharged_today.iter().for_each(|(&store, &energy)| self.stores[store].discharged_today = energy);
    }

    fn stores_with_daily_limit(&self) -> impl Iterator<Item = (usize, &Store)> {
        self.stores.iter().enumerate().filter(|(_, store)| store.max_discharge_per_day.is_some())
    }
}

impl Schedule {
    /// The site's state once the first `steps` steps have been carried out.
    pub fn state_after(&self, problem: &Problem<'_>, steps: usize) -> SiteState {
        let Problem { timeline, site, .. } = problem;
        let (units, stores) = (site.units.iter().zip(&self.units), site.stores.iter().zip(&self.stores));
        let converters = site.converters.iter().zip(&self.converters);
        let discharged = |(index, store): (usize, &Store)| {
            let (today, hours) = (first_of_today(timeline, 0, steps), problem.step_hours());
            let charges = store.charges(&self.stores[index][..steps], hours).skip(today);
            let earlier = if today > 0 { Kwh::ZERO } else { store.discharged_today };
            (index, earlier + charges.map(|charge| (-charge).max(Kw::ZERO)).sum::<Kw>() * hours)
        };
        SiteState {
            discharged_today: site.stores_with_daily_limit().map(discharged).collect(),
            units: units.map(|(unit, run)| unit.initial.after(timeline, 0, &run.load[..steps])).collect(),
            converters: converters.map(|(it, outputs)| it.initial.after(timeline.step(), &outputs[..steps])).collect(),
            stores: stores.map(|(store, levels)| levels[..steps].last().copied().unwrap_or(store.initial)).collect(),
        }
    }
}

impl UnitState {
    /// The state after running at `loads` in the steps of `timeline` from `first` on.
    pub fn after(self, timeline: &Timeline, first: usize, loads: &[Load]) -> Self {
        let today = first_of_today(timeline, first, loads.len());
        let was_on = |step: usize| step.checked_sub(1).map_or(self.load, |before| loads[before]) > Load::ZERO;
        let starts = (today..loads.len()).filter(|&step| loads[step] > Load::ZERO && !was_on(step)).count();
        Self {
            load: loads.last().copied().unwrap_or(self.load),
            held_for: held_after(self.load, self.held_for, loads, timeline.step()),
            starts_today: (if today > 0 { 0 } else { self.starts_today }).saturating_add(starts as u32),
        }
    }
}

impl ConverterState {
    /// The state after running at `outputs` for a `step` each.
    pub fn after(self, step: Duration, outputs: &[Kw]) -> Self {
        let output = outputs.last().copied().unwrap_or(self.output);
        Self { output, held_for: held_after(self.output, self.held_for, outputs, step) }
    }
}

/// Of some steps from `first` on, the first that lies in the local day of the step after them.
fn first_of_today(timeline: &Timeline, first: usize, steps: usize) -> usize {
    timeline.window(first..first + steps + 1).local_days().pop().map_or(0, |day| day.start)
}

fn held_after<T: Copy + Into<f64>>(
    initial: T,
    held: Option<Duration>,
    levels: &[T],
    step: Duration,
) -> Option<Duration> {
    let is_on = |level: &T| (*level).into() > 0.0;
    let ends_on = is_on(levels.last().unwrap_or(&initial));
    let steps = levels.iter().rev().take_while(|level| is_on(level) == ends_on).count();
    let is_unbroken = steps == levels.len() && is_on(&initial) == ends_on;
    let earlier = if is_unbroken { held? } else { Duration::ZERO };
    Some(earlier.saturating_add(step.saturating_mul(steps as u32)))
}

#[cfg(test)]
mod tests {
    use cogen_series::time::{self, HOUR};

    use super::*;

    #[test]
    fn starts_are_counted_from_local_midnight() {
        // 20:00 UTC on 1 January 1970 is 21:00 in Berlin, so the fourth step begins the next day.
        let timeline = Timeline::new(20 * HOUR, HOUR, 6, time::zone("Europe/Berlin").unwrap()).unwrap();
        let before = UnitState { starts_today: 2, ..UnitState::default() };
        let loads = [1.0, 0.0, 0.0, 0.5, 0.7].map(Load);
        let starts = |steps: usize| before.after(&timeline, 0, &loads[..steps]).starts_today;
        assert_eq!([0, 1, 2, 3, 4].map(starts), [2, 3, 3, 0, 1]);

        let whole = before.after(&timeline, 0, &loads);
        assert_eq!(whole, UnitState { load: Load(0.7), held_for: Some(Duration::from_secs(7200)), starts_today: 1 });
        let stepwise = (0..5).fold(before, |state, step| state.after(&timeline, step, &loads[step..=step]));
        assert_eq!(stepwise, whole);
    }
}
