//! What each asset really does in a step, given its orders, the actual conditions and what was measured.

use cogen_dispatch::{DispatchError, Dispatcher};
use cogen_plant::{Kw, Load, OperatingPoint};
use cogen_site::{AssetId, Schedule};

use crate::balance::Balance;
use crate::breaches::{breaches, slack};
use crate::budget::Used;
use crate::conditions::SiteConditions;
use crate::follow::{followed, within_room};
use crate::incident::SiteIncident;
use crate::notice::Notice;
use crate::output_reach::OutputReach;
use crate::overruled::overruled;
use crate::reach::{self, LOAD_SLACK, Reach};
use crate::readings::agrees;
use crate::room::Rooms;
use crate::state::{RunState, SetPoints};

/// What the plant's readings say of the step.
#[derive(Clone, Debug, Default)]
pub struct Measured {
    /// A unit with a point ran there, whatever its orders and the rules say. The list may end early.
    pub units: Vec<Option<OperatingPoint>>,
    /// Of converters and sources.
    pub outputs: Vec<(AssetId, Kw)>,
}

/// A window whose first step, the state's, has its actual demands and limits.
pub struct Carrying<'a> {
    pub dispatcher: &'a mut Dispatcher,
    pub state: &'a RunState,
    pub conditions: &'a SiteConditions,
    pub planning: &'a SiteConditions,
}

impl Carrying<'_> {
    /// The window's schedule, and what overruled the orders in its first step.
    pub fn out(
        mut self,
        told: &SetPoints,
        measured: &Measured,
    ) -> Result<(Schedule, Vec<SiteIncident>, Vec<Notice>), DispatchError> {
        let (problem, step) = (&self.conditions.problem(), self.state.step);
        let read = measured.units.iter().enumerate().filter(|(_, point)| point.is_some());
        let mut fixed: Vec<_> = read.map(|(unit, _)| AssetId::Unit(unit)).collect();
        let (allowed, nothing_used) = (self.allowed(told, measured), Used::nothing(problem.site));
        let mut schedule = allowed.schedule(problem.site);
        let mut spent = nothing_used.trim(problem, &mut schedule, 0, &fixed);
        schedule = self.balanced(&SetPoints::first_of(&schedule), measured, &fixed)?;
        schedule = self.with_standby(schedule, measured, &fixed)?;

        let (mut notices, mut as_read) = (Vec::new(), fixed.clone());
        for &(asset, reading) in &measured.outputs {
            let own = schedule.output(asset)[0];
            if !agrees(problem, asset, own, reading) {
                notices.push(Notice::NotAsOrdered { step, asset, ordered: own.0, measured: reading.0 });
                set_output(&mut schedule, asset, reading);
                as_read.push(asset);
            }
            fixed.push(asset);
        }
        let mut is_changed = !notices.is_empty();
        // The dispatch may overdraw a budget to keep another limit. Each round ties down what did.
        loop {
            let trimmed = nothing_used.trim(problem, &mut schedule, 0, &fixed);
            if trimmed.is_empty() && !std::mem::take(&mut is_changed) {
                break;
            }
            fixed.extend(&trimmed);
            spent.extend(trimmed);
            let mut again = followed(self.conditions, self.state, Some(&SetPoints::first_of(&schedule)));
            again.sources.clone_from(&schedule.sources);
            self.balance().run(&mut again, &fixed)?;
            schedule = again;
        }
        let unread = problem.site.assets().filter(|asset| !as_read.contains(asset));
        let incidents = unread
            .flat_map(|asset| overruled(self.conditions, step, asset, &allowed, &schedule, spent.contains(&asset)))
            .flatten()
            .collect();
        Ok((schedule, incidents, notices))
    }

    /// The set-points, as far as the machines' own rules allow them now.
    fn allowed(&self, told: &SetPoints, measured: &Measured) -> SetPoints {
        let (site, timeline, mut allowed) = (&self.conditions.site, &self.conditions.timeline, told.clone());
        for (index, (unit, point)) in site.units.iter().zip(&mut allowed.units).enumerate() {
            let reading = measured.units.get(index).copied().flatten();
            *point = reading.unwrap_or_else(|| Reach::of(unit, &unit.initial, timeline, 0).towards(*point));
        }
        for (converter, output) in site.converters.iter().zip(&mut allowed.converters) {
            *output = OutputReach::of(converter, &converter.initial, timeline.step(), 0).towards(*output);
        }
        allowed
    }

    /// The machines' columns with `first` in place of the course's. No store may count on a unit that is out.
    fn course_after(&self, first: &SetPoints, measured: &Measured) -> Schedule {
        let (problem, site) = (&self.conditions.problem(), &self.conditions.site);
        if !self.conditions.is_basic {
            return followed(self.conditions, self.state, Some(first));
        }
        let mut schedule = self.state.course.schedule(site, self.state.step, problem.steps());
        let now = problem.timeline.window(0..1);
        let rooms = Rooms::new(&cogen_site::Problem { timeline: &now, ..*problem }, None);
        let points = within_room(&site.units, &first.units, &measured.units, &rooms, 0, &rooms.initial_fills());
        for ((unit, run), point) in site.units.iter().zip(&mut schedule.units).zip(points) {
            run.set(0, point);
            for step in 1..problem.steps() {
                if run.load[step] > unit.max_load.at(step) + LOAD_SLACK {
                    let highest = reach::within(&unit.curve, Load::ZERO, unit.max_load.at(step)).next_back();
                    run.set(step, highest.map_or(OperatingPoint::OFF, |highest| highest.to));
                }
            }
        }
        schedule
    }

    fn balanced(
        &mut self,
        first: &SetPoints,
        measured: &Measured,
        fixed: &[AssetId],
    ) -> Result<Schedule, DispatchError> {
        let mut schedule = self.course_after(first, measured);
        self.balance().run(&mut schedule, fixed)?;
        Ok(schedule)
    }

    /// A converter that is off starts, as a standby does, where demand would otherwise go unserved.
    fn with_standby(
        &mut self,
        mut best: Schedule,
        measured: &Measured,
        fixed: &[AssetId],
    ) -> Result<Schedule, DispatchError> {
        let problem = &self.conditions.problem();
        let now = &cogen_site::Problem { timeline: &problem.timeline.window(0..1), ..*problem };
        let unmet = |schedule: &Schedule| schedule.networks.iter().map(|network| network.unmet_at(0)).sum::<Kw>();
        let broken = |schedule: &Schedule| breaches(now, &schedule.window(now.site, 0..1), 0).len();
        for (index, converter) in problem.site.converters.iter().enumerate().filter(|(_, it)| it.is_switched()) {
            let reach = OutputReach::of(converter, &converter.initial, problem.timeline.step(), 0);
            if unmet(&best) > slack(now) && best.converters[index][0] == Kw::ZERO && reach.allows(converter.min_output)
            {
                let mut first = SetPoints::first_of(&best);
                first.converters[index] = converter.min_output;
                let other = self.balanced(&first, measured, fixed)?;
                if unmet(&other) + slack(now) < unmet(&best) && broken(&other) <= broken(&best) {
                    best = other;
                }
            }
        }
        Ok(best)
    }

    fn balance(&mut self) -> Balance<'_> {
        Balance { dispatcher: self.dispatcher, conditions: self.conditions.clone(), planning: self.planning.clone() }
    }
}

fn set_output(schedule: &mut Schedule, asset: AssetId, output: Kw) {
    match asset {
        AssetId::Converter(index) => schedule.converters[index][0] = output,
        AssetId::Source(index) => schedule.sources[index][0] = output,
        AssetId::Unit(_) | AssetId::Store(_) => {}
    }
}
