//! The Lagrangian dual: what the fleet would earn if its sites paid a shadow price on export and were otherwise free.

use cogen_dispatch::{Prices, Problem};
use cogen_plant::PricePerMwh;
use rayon::prelude::*;

use super::roster::{Member, Roster};
use crate::error::FleetError;
use crate::fleet::{stop_if_cancelled, with_planner};
use crate::steer::{Choice, Toll, steer};

/// The weight of the latest export in the running mean that steers the prices.
const MEMORY: f64 = 0.15;
/// How the pace changes after prices that lower the dual value, and after those that do not.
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
    /// At prices of zero, for a roster in which each site is still planned on its own.
    pub fn untied(roster: &Roster<'_>) -> Self {
        let prices = vec![0.0; roster.terms.len()];
        let value = roster.members.iter().map(|member| member.choice.worth).sum::<f64>() + rent(roster, &prices);
        Self { value, prices }
    }

    /// Tries `rounds` sets of prices, from `start` on, by the volume algorithm (Barahona and Anbil).
    pub fn improve(&mut self, roster: &Roster<'_>, start: Vec<f64>, rounds: usize) -> Result<(), FleetError> {
        let (mut centre, _) = Self::at(roster, start)?;
        let (mut mean_export, mut pace) = (roster.export.clone(), roster.unit_pace() * 0.2);
        for _ in 1..rounds {
            let steps = roster.terms.iter().zip(&centre.prices).zip(&mean_export);
            let prices = steps.map(|((terms, &price), &export)| terms.adjust(price, export, pace)).collect();
            let (next, export) = Self::at(roster, prices)?;
            for (mean, latest) in mean_export.iter_mut().zip(export) {
                *mean += (latest - *mean) * MEMORY;
            }
            if next.value < centre.value {
                (centre, pace) = (next, pace * SPEED_UP);
            } else {
                pace *= SLOW_DOWN;
            }
        }
        if centre.value < self.value {
            *self = centre;
        }
        Ok(())
    }

    /// Makes the value a bound, by putting a proven bound in place of each site's schedule.
    pub fn prove(&mut self, roster: &Roster<'_>) -> Result<(), FleetError> {
        let (fleet, shadow_prices) = (roster.fleet, self.prices.iter().enumerate());
        let electricity = shadow_prices.map(|(step, &price)| fleet.prices.electricity.at(step) - PricePerMwh(price));
        let prices = &Prices { electricity: electricity.collect(), ..fleet.prices.clone() };
        let bound = |member: &Member| {
            let problem = &Problem { prices, ..fleet.problem(member.site) };
            with_planner(|planner| planner.bound(problem, roster.options)).map_or(f64::INFINITY, f64::from)
        };
        let bounds: Vec<_> = roster.members.par_iter().map(bound).collect();
        self.value = rent(roster, &self.prices) + bounds.iter().sum::<f64>();
        stop_if_cancelled(roster.options)
    }

    /// The dual value at `prices`, and the fleet's export there.
    fn at(roster: &Roster<'_>, prices: Vec<f64>) -> Result<(Self, Vec<f64>), FleetError> {
        let problem = |member: &Member| roster.fleet.problem(member.site);
        let (mut value, mut export) = (rent(roster, &prices), vec![0.0; prices.len()]);
        for members in roster.members.chunks(CHUNK) {
            let answer = |member| steer(&problem(member), prices.as_slice(), roster.options).ok();
            let answers: Vec<_> = members.par_iter().map(answer).collect();
            stop_if_cancelled(roster.options)?;
            for (member, answer) in members.iter().zip(&answers) {
                let net = |choice: &Choice| choice.worth - prices.total(&problem(member), choice);
                // Where a programme is approximate, the schedule that the site already has may be the better answer.
                let best =
                    answer.as_ref().filter(|answer| net(answer) >= net(&member.choice)).unwrap_or(&member.choice);
                value += net(best);
                export.iter_mut().enumerate().for_each(|(step, sum)| *sum += best.export(step));
            }
        }
        Ok((Self { value, prices }, export))
    }
}

fn rent(roster: &Roster<'_>, prices: &[f64]) -> f64 {
    roster.terms.iter().zip(prices).map(|(terms, &price)| terms.rent(price)).sum::<f64>() * roster.fleet.mwh_per_kw()
}
