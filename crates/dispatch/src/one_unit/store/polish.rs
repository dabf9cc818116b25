//! Takes the grid's error out of a schedule, keeping its starts and stops.
//!
//! Each running step gets a range of load on one segment, narrow enough that any loads from the ranges keep the ramp.
//! Profit is then concave, and [`Balance`] finds the best loads and charges exactly.

use cogen_plant::{Load, OperatingPoint};

use super::balance::Balance;
use super::moves::point_of;
use super::offer::{Offer, keep_hull, offer_at, push_offers};
use super::search::Choice;
use super::tank::Tank;
use crate::number::{LOAD_EPSILON, clamped, greater, lesser};
use crate::one_unit::corners::{clip, for_each_corner};
use crate::one_unit::economy::Bend;
use crate::one_unit::shelf::Shelf;
use crate::one_unit::task::Task;

/// How good a schedule is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Merit {
    /// Up to a constant of the problem.
    pub profit: f64,
    pub breach: f64,
    /// Whether some demand goes unserved.
    pub is_short: bool,
}

impl Merit {
    pub const WORST: Self = Self { profit: f64::NEG_INFINITY, breach: f64::INFINITY, is_short: true };

    pub fn beats(&self, other: &Self) -> bool {
        let rounding = 1e-9 * lesser(self.breach, other.breach);
        if (self.breach - other.breach).abs() > rounding {
            self.breach < other.breach
        } else {
            self.profit - other.profit > 1e-9 * self.profit.abs()
        }
    }
}

#[derive(Debug, Default)]
pub struct Polish {
    balance: Balance,
    ranges: Vec<(f64, f64)>,
    hulls: Shelf<Offer>,
    hull: Vec<Offer>,
    bends: Vec<Bend>,
    shares: Vec<f64>,
}

impl Polish {
    /// Improves the loads of `choices` for at most `rounds` rounds.
    pub fn improve(&mut self, task: &Task<'_>, tank: &Tank, rounds: usize, choices: &mut [Choice]) -> Merit {
        let mut merit = Merit::WORST;
        for round in 0..rounds {
            // Rounds take turns in the side of a knot that they try, and in which of two steps gets the ramp's slack.
            let upwards = round % 2 == 1;
            let crossed = cross_knots(task, upwards, choices);
            if round > 0 && !crossed && task.commitment.moves_freely(task.unit) {
                continue;
            }
            self.choose_ranges(task, upwards, choices);
            let before = std::mem::replace(&mut merit, self.optimise(task, tank, choices));
            if round > 0 && !merit.beats(&before) {
                break;
            }
        }
        merit
    }

    fn choose_ranges(&mut self, task: &Task<'_>, backwards: bool, choices: &[Choice]) {
        let (commitment, steps) = (task.commitment, choices.len());
        self.ranges.clear();
        self.ranges.extend(choices.iter().map(|choice| (choice.load, choice.load)));
        for turn in 0..steps {
            let step = if backwards { steps - 1 - turn } else { turn };
            let Choice { load, segment } = choices[step];
            if load == 0.0 {
                continue;
            }
            let segment = &task.unit.curve.segments()[segment];
            let (mut least, mut most) = (segment.from.load.0, lesser(segment.to.load.0, task.max_load(step)));
            let initial = task.unit.initial.load.0;
            let before = step.checked_sub(1).map_or((initial, initial), |before| self.ranges[before]);
            let before = (before, commitment.ramp_into(step), commitment.start_limit);
            let after = self.ranges.get(step + 1);
            let after =
                after.map(|&after| (after, commitment.ramp_into(step + 1), commitment.stop_limit_into(step + 1)));
            for ((low, high), ramp, limit_beside_off) in [before].into_iter().chain(after) {
                if high == 0.0 {
                    most = lesser(most, limit_beside_off);
                } else {
                    (least, most) = (greater(least, high - ramp), lesser(most, low + ramp));
                }
            }
            self.ranges[step] = (lesser(least, load), greater(most, load));
        }
    }

    fn optimise(&mut self, task: &Task<'_>, tank: &Tank, choices: &mut [Choice]) -> Merit {
        self.hulls.clear();
        self.balance.begin(tank);
        for (step, choice) in choices.iter().enumerate() {
            self.build_hull(task, step, choice);
            self.balance.push_step(tank, &self.hull);
            self.hulls.push(&self.hull);
        }
        let mut merit = Merit { profit: 0.0, breach: 0.0, is_short: false };
        let breach = |power: f64| if power > task.economy.tolerance { power } else { 0.0 };
        let (mut level, mut was_on) = (tank.initial, task.unit.initial.is_on());
        for (step, (choice, &charge)) in choices.iter_mut().zip(self.balance.finish(tank)).enumerate() {
            let (economy, (least, most)) = (&task.economy.steps[step], self.ranges[step]);
            choice.load = clamped(offer_at(self.hulls.get(step), charge).load, least, most);
            let point = point_of(task, choice.segment, choice.load);
            let (outcome, on) = (economy.outcome(&point, charge), choice.load > 0.0);
            let start_cost = if was_on { 0.0 } else { task.start_cost() };
            merit.profit += outcome.profit - if on { task.running_cost() + start_cost } else { 0.0 };
            merit.breach += breach(outcome.breach);
            merit.is_short |= economy.unmet_heat(&point, charge) > task.economy.tolerance;
            (level, was_on) = (level * tank.retention + charge, on);
        }
        merit.profit += level * tank.final_price;
        merit.breach += breach(tank.min_final - level);
        merit
    }

    /// The step's profit over its range of load. Of the loads, those that break the grid's limits least count.
    fn build_hull(&mut self, task: &Task<'_>, step: usize, choice: &Choice) {
        let (economy, (least, most)) = (&task.economy.steps[step], self.ranges[step]);
        self.hull.clear();
        let segment = &task.unit.curve.segments()[choice.segment];
        let Some(segment) = clip(segment, least, most).filter(|_| most - least > LOAD_EPSILON) else {
            let point = point_of(task, choice.segment, choice.load);
            return push_offers(economy, &point, &economy.supply(&point), &mut self.hull);
        };
        self.bends.clear();
        economy.grid_bends(&mut self.bends);
        let mut least_breach = f64::INFINITY;
        for_each_corner(&segment, &self.bends, &mut self.shares, |point: &OperatingPoint| {
            let supply = economy.supply(point);
            let breach = greater(supply.grid_breach, task.economy.tolerance);
            if breach < least_breach {
                least_breach = breach;
                self.hull.clear();
            }
            if breach == least_breach {
                push_offers(economy, point, &supply, &mut self.hull);
            }
        });
        keep_hull(&mut self.hull);
    }
}

/// Moves each choice that sits on a knot to the segment on one side, where the curve does not jump. True if any moved.
fn cross_knots(task: &Task<'_>, upwards: bool, choices: &mut [Choice]) -> bool {
    let segments = task.unit.curve.segments();
    let mut crossed = false;
    for choice in choices.iter_mut().filter(|choice| choice.load > 0.0) {
        let Some(lower) = choice.segment.checked_sub(usize::from(!upwards)) else { continue };
        if let [below, above, ..] = &segments[lower..]
            && below.to == above.from
            && (below.to.load - Load(choice.load)).abs().0 <= LOAD_EPSILON
        {
            choice.segment = lower + usize::from(upwards);
            crossed = true;
        }
    }
    crossed
}
