//! Hands what prices cannot settle to one programme of several sites.
//!
//! Where a few large units share the room, the best schedule may need one to stop just so that another can start, and no
//! price finds that. So groups of sites are planned together, and a small fleet as a whole.

use std::time::Instant;

use cogen_dispatch::{ExportTerms, JointGoal, JointSearch};
use cogen_plant::{Kw, Money, PricePerMwh};
use cogen_site::tolerance::ACCEPTED_GAP;

use super::coordinator::Coordinator;
use crate::candidate::Candidate;
use crate::error::FleetError;
use crate::fleet::stop_if_cancelled;

/// In states, as [`JointSearch::size_of`] counts them. A day of quarter hours at a basic site takes about 100,000.
const MAX_WHOLE_SIZE: u64 = 1_500_000;
const GROUP_SIZE: u64 = 400_000;
/// The search by groups ends once so many in a row have gained nothing.
const MAX_FRUITLESS_GROUPS: usize = 8;

pub struct Branching<'a, 'b> {
    coordinator: &'b mut Coordinator<'a>,
    goal: JointGoal,
    /// On the goal's objective.
    bound: f64,
    tolerance: f64,
    deadline: Option<Instant>,
}

impl<'a, 'b> Branching<'a, 'b> {
    /// Looks for more profit, from schedules that keep the cap. Returns a bound on it, `dual_value` or lower.
    pub fn improve(coordinator: &'b mut Coordinator<'a>, dual_value: f64) -> Result<f64, FleetError> {
        let tolerance = ACCEPTED_GAP * coordinator.stake();
        Self::new(coordinator, JointGoal::Profit(Money(tolerance)), dual_value, tolerance).search()
    }

    /// Looks for schedules that keep the cap.
    pub fn remove_excess(coordinator: &'b mut Coordinator<'a>) -> Result<(), FleetError> {
        let goal = JointGoal::LeastExcess(Kw(1e-7 * coordinator.span));
        Self::new(coordinator, goal, 0.0, 0.0).search().map(drop)
    }

    fn new(coordinator: &'b mut Coordinator<'a>, goal: JointGoal, bound: f64, tolerance: f64) -> Self {
        let deadline = Instant::now().checked_add(coordinator.options.time_limit);
        Self { coordinator, goal, bound, tolerance, deadline }
    }

    fn search(mut self) -> Result<f64, FleetError> {
        let everyone: Vec<_> = (0..self.coordinator.members.len()).collect();
        let most = MAX_WHOLE_SIZE.min(self.coordinator.options.max_states);
        if self.size(&everyone) <= most {
            self.solve(&everyone, true);
        } else {
            let mut fruitless = 0;
            while fruitless < MAX_FRUITLESS_GROUPS && !self.is_done() {
                let (before, group) = (self.objective(), self.next_group());
                if self.size(&group) <= most {
                    self.solve(&group, false);
                }
                fruitless = if self.objective() > before + 0.02 * self.tolerance { 0 } else { fruitless + 1 };
            }
        }
        stop_if_cancelled(self.coordinator.options).map(|()| self.bound)
    }

    /// At least two sites, in a new order. Every other one runs, where so many do: only they can make room for the rest.
    fn next_group(&mut self) -> Vec<usize> {
        let mut order = self.coordinator.next_order();
        let exports = |&member: &usize| {
            self.coordinator.members[member].candidate.schedule.export.iter().any(|power| power.0 > 0.0)
        };
        let mut group = Vec::new();
        while !order.is_empty() && (group.len() < 2 || self.size(&group) < GROUP_SIZE) {
            let next = order.iter().position(|member| group.len() % 2 == 1 || exports(member));
            group.push(order.swap_remove(next.unwrap_or(0)));
        }
        group
    }

    fn solve(&mut self, group: &[usize], is_whole: bool) {
        if self.is_done() {
            return;
        }
        let Coordinator { fleet, members, terms, export, options, .. } = &*self.coordinator;
        let members = || group.iter().map(|&member| &members[member]);
        let sites: Vec<_> = members().map(|member| (fleet.problem(member.site), &member.candidate.schedule)).collect();
        let terms = terms.iter().zip(export).enumerate().map(|(step, (terms, &export))| {
            let own: f64 = members().map(|member| member.candidate.export(step)).sum();
            let (cap, position) = (Kw(terms.cap - (export - own)), Kw(terms.position - (export - own)));
            ExportTerms { cap, position, deviation_cost: PricePerMwh(terms.deviation_cost) }
        });
        let terms = &terms.collect::<Vec<_>>();
        let found =
            JointSearch { sites: &sites, terms, goal: self.goal, is_proving: is_whole, deadline: self.deadline }
                .solve(options);
        let candidates = sites.iter().zip(found.schedules.into_iter().flatten());
        let candidates: Vec<_> = candidates.map(|((problem, _), schedule)| Candidate::new(problem, schedule)).collect();
        self.offer(group, candidates);
        // A bound that the schedules themselves disprove is rounding gone wrong.
        if is_whole && found.bound >= self.objective() - 0.01 * self.tolerance {
            self.bound = self.bound.min(found.bound);
        }
    }

    /// Keeps the group's new schedules if they are better.
    fn offer(&mut self, group: &[usize], mut candidates: Vec<Candidate>) {
        let before = self.objective();
        let mut swap = |coordinator: &mut Coordinator<'_>| {
            group.iter().zip(&mut candidates).for_each(|(&member, candidate)| coordinator.swap(member, candidate));
        };
        swap(self.coordinator);
        let is_lawful = matches!(self.goal, JointGoal::LeastExcess(_)) || self.coordinator.first_excess().is_none();
        if !is_lawful || self.objective() <= before {
            swap(self.coordinator);
        }
    }

    fn objective(&self) -> f64 {
        match self.goal {
            JointGoal::Profit(_) => self.coordinator.profit(),
            _ => -(0..self.coordinator.terms.len()).filter_map(|step| self.coordinator.excess(step)).sum::<f64>(),
        }
    }

    fn is_done(&self) -> bool {
        let is_late = self.deadline.is_some_and(|deadline| Instant::now() >= deadline);
        is_late || (self.coordinator.options.is_cancelled)() || self.bound - self.objective() <= self.tolerance
    }

    fn size(&self, group: &[usize]) -> u64 {
        let Coordinator { fleet, members, .. } = &*self.coordinator;
        group.iter().map(|&member| JointSearch::size_of(&fleet.problem(members[member].site))).sum()
    }
}
