//! Hands what prices cannot settle to the MILP.
//!
//! Where a few large units share the room, the best schedule may need one to stop just so that another can start, and no
//! price finds that. So groups of sites are freed together, a window of steps at a time, and a small fleet as a whole.

use std::ops::Range;
use std::time::Instant;

use cogen_dispatch::{ExportTerms, JointGoal, JointSearch};
use cogen_plant::{Kw, Money, PricePerMwh};

use super::roster::Roster;
use crate::error::FleetError;
use crate::fleet::with_planner;
use crate::steer::Choice;

/// The search ends this near a bound, as a share of the stake.
const ACCEPTED_GAP: f64 = 3e-3;
/// The most segments of curve, summed over the steps, for which the whole fleet is one programme.
const MAX_WHOLE_SIZE: usize = 1500;
const FIRST_PROOF_NODES: u64 = 300;
/// Divided by the programme's size, this gives the nodes of the last search of the whole.
const PROOF_WORK: u64 = 2_000_000;

/// Groups of `sites` over windows of `width` steps, each searched for at most `nodes` nodes.
#[derive(Clone, Copy)]
struct Sweep {
    sites: usize,
    width: usize,
    nodes: u64,
}

/// Short windows settle who runs in a step. Pairs over long ones swap whole runs.
const SWEEPS: [Sweep; 4] = [
    Sweep { sites: 8, width: 4, nodes: 150 },
    Sweep { sites: 2, width: 48, nodes: 100 },
    Sweep { sites: 6, width: 12, nodes: 300 },
    Sweep { sites: 3, width: 24, nodes: 300 },
];
/// Each window of a sweep is tried with up to this many groups.
const MAX_GROUPS: usize = 6;
/// The sweeps are made again while they gain, up to this many times.
const MAX_PASSES: usize = 3;

pub struct Branching<'a, 'b> {
    roster: &'b mut Roster<'a>,
    goal: JointGoal,
    /// On the goal's objective.
    bound: f64,
    tolerance: f64,
    deadline: Option<Instant>,
    is_out_of_time: bool,
}

impl<'a, 'b> Branching<'a, 'b> {
    /// Looks for more profit, from schedules that keep the cap. Returns a bound on their worth, `dual_value` or lower.
    pub fn improve(roster: &'b mut Roster<'a>, dual_value: f64) -> Result<f64, FleetError> {
        let tolerance = ACCEPTED_GAP * roster.stake();
        Self::new(roster, JointGoal::Profit(Money(0.3 * tolerance)), dual_value, tolerance).search()
    }

    /// Looks for schedules that keep the cap.
    pub fn remove_excess(roster: &'b mut Roster<'a>) -> Result<(), FleetError> {
        let goal = JointGoal::LeastExcess(Kw(1e-7 * roster.span));
        Self::new(roster, goal, 0.0, 0.0).search().map(drop)
    }

    fn new(roster: &'b mut Roster<'a>, goal: JointGoal, bound: f64, tolerance: f64) -> Self {
        let deadline = Instant::now().checked_add(roster.options.time_limit);
        Self { roster, goal, bound, tolerance, deadline, is_out_of_time: false }
    }

    fn search(mut self) -> Result<f64, FleetError> {
        let (everyone, steps): (Vec<_>, _) = ((0..self.roster.members.len()).collect(), self.roster.terms.len());
        let size = self.size(&everyone, steps);
        if size <= MAX_WHOLE_SIZE {
            self.solve(&everyone, 0..steps, FIRST_PROOF_NODES)?;
        }
        for _ in 0..MAX_PASSES {
            let before = self.objective();
            SWEEPS.into_iter().try_for_each(|sweep| self.sweep(sweep))?;
            if self.objective() <= before + 0.1 * self.tolerance {
                break;
            }
        }
        if size <= MAX_WHOLE_SIZE {
            self.solve(&everyone, 0..steps, PROOF_WORK / size.max(1) as u64)?;
        }
        Ok(self.bound)
    }

    fn sweep(&mut self, Sweep { sites, width, nodes }: Sweep) -> Result<(), FleetError> {
        let (steps, members) = (self.roster.terms.len(), self.roster.members.len());
        let groups = if members <= sites { 1 } else { members.min(MAX_GROUPS) };
        for first in (0..steps.saturating_sub(width / 2).max(1)).step_by(width / 2) {
            let window = first..steps.min(first + width);
            for _ in 0..groups {
                if self.is_done() || !self.can_gain(&window) {
                    break;
                }
                let group = self.next_group(sites, &window);
                if self.size(&group, window.len()) <= MAX_WHOLE_SIZE {
                    self.solve(&group, window.clone(), nodes)?;
                }
            }
        }
        Ok(())
    }

    /// Sites in a new order, of which half run in the window, where so many do: only they can make room for the others.
    fn next_group(&mut self, sites: usize, window: &Range<usize>) -> Vec<usize> {
        let order = self.roster.next_order();
        let runs = |&member: &usize| {
            let units = &self.roster.members[member].choice.schedule.units;
            units.iter().any(|run| run.load[window.clone()].iter().any(|load| load.0 > 0.0))
        };
        let mut group: Vec<_> = order.iter().copied().filter(runs).take(sites / 2).collect();
        let others: Vec<_> =
            order.into_iter().filter(|member| !group.contains(member)).take(sites - group.len()).collect();
        group.extend(others);
        group
    }

    fn solve(&mut self, group: &[usize], steps: Range<usize>, max_nodes: u64) -> Result<(), FleetError> {
        if self.is_done() {
            return Ok(());
        }
        let Roster { fleet, members, terms, export, options, .. } = &*self.roster;
        let members = || group.iter().map(|&member| &members[member]);
        let sites: Vec<_> = members().map(|member| (fleet.problem(member.site), &member.choice.schedule)).collect();
        let terms = terms.iter().zip(export).enumerate().map(|(step, (terms, &export))| {
            let own: f64 = members().map(|member| member.choice.export(step)).sum();
            let (cap, position) = (Kw(terms.cap - (export - own)), Kw(terms.position - (export - own)));
            ExportTerms { cap, position, deviation_cost: PricePerMwh(terms.deviation_cost) }
        });
        let (terms, is_whole) = (&terms.collect::<Vec<_>>(), group.len() == self.roster.members.len());
        let is_whole = is_whole && steps.len() == terms.len();
        // Every open node keeps a basis, of about as many bytes as eight states take for each segment and step.
        let max_nodes = max_nodes.min(options.max_states / self.size(group, steps.len()).max(1) as u64);
        let search = JointSearch { sites: &sites, terms, steps, goal: self.goal, max_nodes, deadline: self.deadline };
        let found = with_planner(|planner| search.solve(planner, options)).map_err(|_| FleetError::Cancelled)?;
        self.is_out_of_time |= found.is_out_of_time;
        let problems = sites.iter().map(|(problem, _)| problem);
        let choices = problems.zip(found.schedules.into_iter().flatten());
        let choices: Vec<_> = choices.map(|(problem, schedule)| Choice::new(problem, schedule)).collect();
        self.offer(group, choices);
        // A bound that the schedules themselves disprove is rounding gone wrong.
        let holds = |&bound: &f64| is_whole && bound >= self.objective() - 0.01 * self.tolerance;
        self.bound = found.bound.filter(holds).map_or(self.bound, |bound| bound.min(self.bound));
        Ok(())
    }

    /// Keeps the group's new schedules if they are better.
    fn offer(&mut self, group: &[usize], mut choices: Vec<Choice>) {
        let before = self.objective();
        let mut swap = |roster: &mut Roster<'_>| {
            group.iter().zip(&mut choices).for_each(|(&member, choice)| roster.swap(member, choice));
        };
        swap(self.roster);
        let is_lawful = matches!(self.goal, JointGoal::LeastExcess(_)) || self.roster.first_excess().is_none();
        if !is_lawful || self.objective() <= before {
            swap(self.roster);
        }
    }

    fn objective(&self) -> f64 {
        match self.goal {
            JointGoal::Profit(_) => self.roster.worth(),
            _ => -(0..self.roster.terms.len()).filter_map(|step| self.roster.excess(step)).sum::<f64>(),
        }
    }

    fn can_gain(&self, window: &Range<usize>) -> bool {
        matches!(self.goal, JointGoal::Profit(_)) || window.clone().any(|step| self.roster.excess(step).is_some())
    }

    fn is_done(&self) -> bool {
        let is_hopeless = matches!(self.goal, JointGoal::LeastExcess(Kw(rounding)) if self.bound < -rounding);
        let is_late = self.is_out_of_time || self.deadline.is_some_and(|deadline| Instant::now() >= deadline);
        is_hopeless || is_late || self.bound - self.objective() <= self.tolerance
    }

    fn size(&self, group: &[usize], steps: usize) -> usize {
        let units = group.iter().flat_map(|&member| &self.roster.fleet.sites[self.roster.members[member].site].units);
        steps * units.map(|unit| unit.curve.segments().len()).sum::<usize>()
    }
}
