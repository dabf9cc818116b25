//! Planning the units in turn, each on the fast path with the others held fixed.

use super::search::{Candidate, Search};
use crate::assurance::Rigour;
use crate::error::PlanError;

/// Turns seldom gain after the third round.
const MAX_ROUNDS: usize = 6;
/// Each unit that goes first is a search of its own.
const MAX_LEADERS: usize = 4;

impl Search<'_> {
    /// The unit that goes first takes the best of the heat demand, and the others never win it back one by one. So the
    /// largest units each get to go first.
    pub fn take_turns_with_each_leader(&mut self) -> Result<(), PlanError> {
        let by_size = self.units_by_size();
        for leader in 0..by_size.len().min(MAX_LEADERS) {
            if leader > 0 && !self.has_time()? {
                break;
            }
            let mut order = by_size.clone();
            order[..=leader].rotate_right(1);
            let candidate = self.take_turns(self.wound_down.clone(), &order)?;
            self.offer(candidate);
        }
        Ok(())
    }

    /// Takes turns from a candidate, and offers the result.
    pub fn polish(&mut self, candidate: Candidate) -> Result<(), PlanError> {
        let polished = self.take_turns(candidate, &self.units_by_size())?;
        self.offer(polished);
        Ok(())
    }

    /// The first round is always finished, so that even the shortest time limit gives a schedule worth having.
    fn take_turns(&mut self, mut current: Candidate, order: &[usize]) -> Result<Candidate, PlanError> {
        let margin = self.margin();
        let mut settled = 0;
        for (turn, &unit) in order.iter().cycle().take(MAX_ROUNDS * order.len()).enumerate() {
            if settled == order.len() || turn >= order.len() && !self.has_time()? {
                break;
            }
            let mut schedule = current.schedule.clone();
            let (breach, _) =
                self.planner.replan_unit(&self.problem, unit, &mut schedule, Rigour::Quick, self.options)?;
            let next = Candidate::new(&self.problem, schedule, breach);
            settled = if next.beats(&current, margin) { 1 } else { settled + 1 };
            if next.beats(&current, 0.0) {
                current = next;
            }
        }
        Ok(current)
    }

    /// The units' indices, most fuel first.
    pub fn units_by_size(&self) -> Vec<usize> {
        let units = &self.problem.site.units;
        let mut order: Vec<_> = (0..units.len()).collect();
        order.sort_by(|&one, &other| units[other].curve.highest().fuel.0.total_cmp(&units[one].curve.highest().fuel.0));
        order
    }
}
