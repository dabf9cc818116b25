//! Improving and proving a schedule with the MILP: window by window, and then as a whole.

use std::ops::Range;

use super::search::Search;
use crate::commitment::Commitment;
use crate::error::PlanError;
use crate::milp::{Ending, Goal, Scope, SiteModel};

/// Windows of `width` steps, each searched for at most `nodes` nodes.
#[derive(Clone, Copy)]
struct Sweep {
    width: usize,
    nodes: u64,
}

/// Most sites are proven by one quick sweep and a short search of the whole. The others gain more from further windows
/// than from a longer search, so those come before it.
const FIRST_SWEEP: Sweep = Sweep { width: 24, nodes: 20 };
const FIRST_PROOF_NODES: u64 = 100;
const LATER_SWEEPS: [Sweep; 2] = [Sweep { width: 14, nodes: 100 }, Sweep { width: 40, nodes: 150 }];
/// The store may make up for a change this many steps before and after its window.
const STORE_REACH: usize = 48;
/// The most segments of curve, summed over the steps, in one programme. Beyond it the first
/// relaxation alone, which cannot be cancelled, would take many seconds.
const MAX_SIZE: usize = 4000;
/// More units than this are freed in overlapping groups.
const MAX_GROUP: usize = 4;

impl Search<'_> {
    /// Ends with a schedule that keeps the site's limits, or with the reason why there is none. Turns can be stuck where a
    /// schedule exists, so only the MILP may say that.
    pub fn remove_breach(&mut self) -> Result<(), PlanError> {
        if self.best.breach.is_none() {
            return Ok(());
        }
        let commitments = self.commitments();
        let least = self.solve_whole(&commitments, Goal::LeastBreach, u64::MAX)?;
        if least.is_none() {
            for sweep in LATER_SWEEPS {
                self.sweep(&commitments, Goal::LeastBreach, sweep)?;
            }
        }
        match self.best.breach {
            None => self.polish(self.best.clone()),
            Some(breach) if least.is_some_and(|bound| -bound > breach.total * 1e-3) => Err(breach.first.into()),
            Some(breach) => Err(PlanError::NoScheduleFound(breach.first)),
        }
    }

    pub fn branch(&mut self) -> Result<(), PlanError> {
        let commitments = self.commitments();
        self.sweep(&commitments, Goal::Profit, FIRST_SWEEP)?;
        self.prove(&commitments, FIRST_PROOF_NODES)?;
        for sweep in LATER_SWEEPS {
            self.sweep(&commitments, Goal::Profit, sweep)?;
        }
        self.prove(&commitments, u64::MAX)
    }

    fn prove(&mut self, commitments: &[Commitment], nodes: u64) -> Result<(), PlanError> {
        if !self.is_near_enough()
            && let Some(bound) = self.solve_whole(commitments, Goal::Profit, nodes)?
        {
            self.tighten_bound(bound);
        }
        Ok(())
    }

    /// Frees each window in turn, with half of it overlapping the one before.
    fn sweep(&mut self, commitments: &[Commitment], goal: Goal, sweep: Sweep) -> Result<(), PlanError> {
        let (Sweep { width, nodes }, mut gained) = (sweep, false);
        let steps = self.problem.timeline.steps();
        let units = self.units_by_size();
        for first in (0..steps.saturating_sub(width / 2).max(1)).step_by(width / 2) {
            for group in (0..units.len().saturating_sub(MAX_GROUP / 2).max(1)).step_by(MAX_GROUP / 2) {
                let is_done = if goal == Goal::Profit { self.is_near_enough() } else { self.best.breach.is_none() };
                if is_done || !self.has_time()? {
                    return Ok(());
                }
                let group = &units[group..units.len().min(group + MAX_GROUP)];
                let window = first..steps.min(first + width);
                if self.size(group, window.len()) <= MAX_SIZE {
                    gained |= self.solve_part(commitments, goal, group, window, nodes)?.0;
                }
            }
        }
        if gained && self.has_time()? {
            self.polish(self.best.clone())?;
        }
        Ok(())
    }

    /// Returns the bound that it proves on the goal.
    fn solve_whole(&mut self, commitments: &[Commitment], goal: Goal, nodes: u64) -> Result<Option<f64>, PlanError> {
        let steps = self.problem.timeline.steps();
        let units = self.units_by_size();
        let size = self.size(&units, steps);
        if size > MAX_SIZE || !self.has_time()? {
            return Ok(None);
        }
        // Every open node keeps a basis, of about as many bytes as eight states take for each segment and step.
        let nodes = nodes.min(self.options.max_states / size.max(1) as u64);
        Ok(self.solve_part(commitments, goal, &units, 0..steps, nodes)?.1)
    }

    /// Returns whether the best schedule gained, and the bound on the programme's objective.
    fn solve_part(
        &mut self,
        commitments: &[Commitment],
        goal: Goal,
        units: &[usize],
        unit_steps: Range<usize>,
        nodes: u64,
    ) -> Result<(bool, Option<f64>), PlanError> {
        let reach = if self.problem.site.heat_store.is_some() { STORE_REACH } else { 0 };
        let site_steps =
            unit_steps.start.saturating_sub(reach)..self.problem.timeline.steps().min(unit_steps.end + reach);
        // On a long horizon, what the windows leave behind adds up.
        let share = (4.0 * unit_steps.len() as f64 / self.problem.timeline.steps() as f64).min(0.9);
        let tolerance = if goal == Goal::Profit { self.tolerance() * share } else { self.best.total_breach() * 1e-4 };
        let scope = Scope { known: &self.best.schedule, units, unit_steps, site_steps, goal };
        let solved = SiteModel::new(self.problem, commitments, scope).solve(tolerance, &self.budget(nodes))?;
        self.ran_out_of_time |= solved.ending == Ending::OutOfTime;
        let candidate = solved.schedule.map(|schedule| self.dispatched(schedule));
        Ok((candidate.is_some_and(|candidate| self.offer(candidate)), solved.bound))
    }

    fn size(&self, units: &[usize], steps: usize) -> usize {
        steps * units.iter().map(|&unit| self.problem.site.units[unit].curve.segments().len()).sum::<usize>()
    }

    fn commitments(&self) -> Vec<Commitment> {
        self.problem.site.units.iter().map(|unit| Commitment::new(unit, self.problem.timeline)).collect()
    }
}
