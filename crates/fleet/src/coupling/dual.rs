//! The Lagrangian dual: what the fleet would earn if its sites paid a shadow price on export and were otherwise free.

use rayon::prelude::*;

use super::coordinator::{Coordinator, Member};
use crate::candidate::Candidate;
use crate::error::FleetError;
use crate::fleet::{stop_if_cancelled, with_dispatcher};

/// The weight of the latest export in the running mean that steers the prices.
const MEMORY: f64 = 0.15;
/// How the penalty changes after prices that lower the dual value, and after those that do not.
const SPEED_UP: f64 = 1.3;
const SLOW_DOWN: f64 = 0.93;
/// Answers are summed in chunks of this many, so that neither memory nor the sum's rounding depends on the threads.
const CHUNK: usize = 1024;

/// The least dual value found, and its prices. Until it is [proven](Self::prove), it rests on schedules that may fall short.
pub struct Dual {
    pub value: f64,
    pub prices: Vec<f64>,
}

impl Dual {
    /// At prices of zero, for a fleet in which each site is still planned on its own.
    pub fn untied(coordinator: &Coordinator<'_>) -> Self {
        let prices = vec![0.0; coordinator.terms.len()];
        let value =
            coordinator.members.iter().map(|member| member.candidate.profit).sum::<f64>() + rent(coordinator, &prices);
        Self { value, prices }
    }

    /// Tries `rounds` sets of prices, from `start` on, by the volume algorithm (Barahona and Anbil).
    pub fn improve(&mut self, coordinator: &Coordinator<'_>, start: Vec<f64>, rounds: usize) -> Result<(), FleetError> {
        let (mut centre, _) = Self::at(coordinator, start)?;
        let (mut mean_export, mut penalty) = (coordinator.export.clone(), coordinator.unit_penalty() * 0.2);
        for _ in 1..rounds {
            let steps = coordinator.terms.iter().zip(&centre.prices).zip(&mean_export);
            let prices = steps.map(|((terms, &price), &export)| terms.adjust(price, export, penalty)).collect();
            let (next, export) = Self::at(coordinator, prices)?;
            for (mean, latest) in mean_export.iter_mut().zip(export) {
                *mean += (latest - *mean) * MEMORY;
            }
            if next.value < centre.value {
                (centre, penalty) = (next, penalty * SPEED_UP);
            } else {
                penalty *= SLOW_DOWN;
            }
        }
        if centre.value < self.value {
            *self = centre;
        }
        Ok(())
    }

    /// Makes the value a bound, by putting a proven bound in place of each site's schedule.
    pub fn prove(&mut self, coordinator: &Coordinator<'_>) -> Result<(), FleetError> {
        let bound = |member: &Member| {
            let problem = &coordinator.fleet.problem(member.site);
            with_dispatcher(|dispatcher| dispatcher.bound(problem, &self.prices, coordinator.options))
                .map_or(f64::INFINITY, f64::from)
        };
        let bounds: Vec<_> = coordinator.members.par_iter().map(bound).collect();
        self.value = rent(coordinator, &self.prices) + bounds.iter().sum::<f64>();
        stop_if_cancelled(coordinator.options)
    }

    /// The dual value at `prices`, and the fleet's export there.
    fn at(coordinator: &Coordinator<'_>, prices: Vec<f64>) -> Result<(Self, Vec<f64>), FleetError> {
        let problem = |member: &Member| coordinator.fleet.problem(member.site);
        let (mut value, mut export) = (rent(coordinator, &prices), vec![0.0; prices.len()]);
        for members in coordinator.members.chunks(CHUNK) {
            let answer =
                |member: &Member| member.candidate.respond(&problem(member), &prices.as_slice(), coordinator.options);
            let answers: Vec<_> = members.par_iter().map(answer).collect();
            stop_if_cancelled(coordinator.options)?;
            for (member, answer) in members.iter().zip(&answers) {
                let net = |candidate: &Candidate| candidate.profit_under(&problem(member), &prices.as_slice());
                // Where a programme is approximate, the schedule that the site already has may be the better answer.
                let best =
                    answer.as_ref().filter(|answer| net(answer) >= net(&member.candidate)).unwrap_or(&member.candidate);
                value += net(best);
                export.iter_mut().enumerate().for_each(|(step, sum)| *sum += best.export(step));
            }
        }
        Ok((Self { value, prices }, export))
    }
}

fn rent(coordinator: &Coordinator<'_>, prices: &[f64]) -> f64 {
    coordinator.terms.iter().zip(prices).map(|(terms, &price)| terms.rent(price)).sum::<f64>()
        * coordinator.fleet.mwh_per_kw()
}
