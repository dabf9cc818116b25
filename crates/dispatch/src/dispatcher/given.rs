//! The rest of a site around a schedule that is given.

use cogen_plant::Kw;
use cogen_site::{AssetId, NetworkId, Problem, Schedule};

use super::Dispatcher;
use crate::basic::{narrow, narrow_schedule, widen_schedule};
use crate::failure::{DispatchError, LimitBreach};
use crate::general;
use crate::guidance::{Guidance, Hold};
use crate::options::{Clock, Options};
use crate::programme::Scope;

impl Dispatcher {
    /// Keeps a schedule's starts and stops and whatever else `hold` says, and gives all other columns their best values.
    /// Where none keep the site's limits, they break them least; the breaches are in order of step.
    ///
    /// Every final level binds, and is the first limit to give way. Budgets on hours and starts are not looked at. Of two
    /// equal shortfalls of demand, the later is taken.
    pub fn dispatch_around(
        &mut self,
        problem: &Problem<'_>,
        schedule: &mut Schedule,
        hold: &dyn Fn(AssetId, usize) -> Hold,
    ) -> Result<Vec<LimitBreach>, DispatchError> {
        if let Some(filled) = self.by_merit_order(problem, schedule, hold) {
            *schedule = filled;
            return Ok(Vec::new());
        }
        let scope = Scope {
            guidance: Guidance { start: Some(schedule), coupling: None },
            hold: Some(hold),
            ..Scope::default()
        };
        // It is nearly a linear programme, and its caller has the schedule in memory already.
        let options = Options { max_states: u64::MAX, ..Options::default() };
        let found = general::despite_breach(problem, scope, &Clock::until(None, &options))?;
        *schedule = found.schedule;
        Ok(found.breaches)
    }

    /// For a basic site whose units alone are held, and with them serves its demand within its limits.
    fn by_merit_order(
        &mut self,
        problem: &Problem<'_>,
        given: &Schedule,
        hold: &dyn Fn(AssetId, usize) -> Hold,
    ) -> Option<Schedule> {
        let (site, basic) = (problem.site, narrow(problem)?);
        let is_plain = |asset, step| match (asset, hold(asset, step)) {
            (AssetId::Unit(unit), Hold::Commanded) => {
                given.units[unit].load[step] <= site.units[unit].max_load.at(step)
            }
            (AssetId::Unit(_), hold) => hold == Hold::Fixed,
            (_, hold) => hold == Hold::Balancing,
        };
        site.assets().all(|asset| (0..problem.steps()).all(|step| is_plain(asset, step))).then_some(())?;
        let mut columns = narrow_schedule(site, given.clone());
        let breach = self.programmes.dispatch_around(&basic.problem(problem.timeline), &mut columns);
        let filled = widen_schedule(site, columns);
        let is_served =
            site.stores.is_empty() || filled.network(NetworkId::HEAT).unmet.iter().all(|&unmet| unmet <= Kw::ZERO);
        (breach.is_none() && is_served).then_some(filled)
    }
}
