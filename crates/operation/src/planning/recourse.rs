//! Chooses the first step's point by what it is worth when later steps can answer prices that are not yet known.
//!
//! A plan on the mean forecast overrates a start or a stop, which ties the unit down for its minimum time. This is a
//! stochastic dynamic programme over the unit's points, its time on or off, and the price's level in a [`Spread`].

use std::array;
use std::time::Duration;

use cogen_dispatch::basic::narrow;
use cogen_dispatch::{Ledger, Planner, Problem, Schedule, Unit};
use cogen_plant::{Kw, Load, Money, OperatingPoint};

use crate::conditions::SiteConditions;
use crate::reach::{self, LOAD_SLACK, Pace, Reach};
use crate::room::Rooms;
use crate::spread::{ByLevel, LEVELS, Spread};

const IMPOSSIBLE: ByLevel = [f64::NEG_INFINITY; LEVELS];
/// The steps that it looks at, unless the unit's minimum times call for more.
const STEPS: usize = 24;
/// A programme of more moves than this would take milliseconds a step, and the plan on the mean stands instead.
const MAX_MOVES: usize = 4_000_000;

/// For a basic site with one unit and no store. `planned` is the plan on the mean. It is among the choices, so the answer is expected to earn no less.
pub fn first_point(conditions: &SiteConditions, spread: &Spread, planned: &[OperatingPoint]) -> Option<OperatingPoint> {
    let (timeline, unit) = (&conditions.timeline, &conditions.site.units[0]);
    let in_steps = |time: Duration| {
        (time.as_secs_f64() / timeline.step_seconds() as f64).ceil().clamp(1.0, timeline.steps() as f64) as usize
    };
    let (min_up, min_down) = (in_steps(unit.switching.min_up), in_steps(unit.switching.min_down));
    let steps = STEPS.max(2 * (min_up + min_down)).min(timeline.steps());
    let (window, pace) = (&timeline.window(0..steps), Pace::of(unit, timeline));
    let general = &cogen_site::Problem { timeline: window, ..conditions.problem() };
    let (mut basic, rooms) = (narrow(general)?, Rooms::new(general, None));
    basic.site.units[0].rules.start_cost = Money::ZERO;
    let problem = basic.problem(window);
    let columns = candidates(&problem, &rooms, pace, &planned[..steps])?;
    if steps < 2 || steps * (columns.len().pow(2) * min_up + min_down) > MAX_MOVES {
        return None;
    }
    let planner = &mut Planner::default();
    let programme = Programme {
        off: offers(planner, &problem, &rooms, &vec![OperatingPoint::OFF; steps]),
        running: columns.iter().map(|column| offers(planner, &problem, &rooms, column)).collect(),
        pace,
        start_cost: unit.switching.start_cost.0,
        min_up,
        min_down,
    };
    let values = programme.first_values(spread, timeline.step_hours());

    // A state's age counts the steps of its minimum time that are behind it, from zero.
    let (initial, reach) = (unit.initial, Reach::of(unit, &unit.initial, timeline, 0));
    let age = |time: Duration, steps: usize| match initial.held_for.map(|held| time.saturating_sub(held)) {
        Some(owed) if !owed.is_zero() => steps - in_steps(owed),
        _ => steps - 1,
    };
    let (age_on, age_off, start_cost) = match initial.is_on() {
        true => (age(unit.switching.min_up, min_up), 0, 0.0),
        false => (0, age(unit.switching.min_down, min_down), programme.start_cost),
    };
    let running = programme.running.iter().zip(values.running.chunks(min_up));
    let choices = running.map(|(column, by_age)| (column[0].point, by_age[age_on][0] - start_cost));
    let mut choices: Vec<_> = choices.chain([(OperatingPoint::OFF, values.off[age_off][0])]).collect();
    choices.retain(|(point, value)| reach.allows(point.load) && value.is_finite());
    let of_plan = *choices.iter().find(|(point, _)| *point == planned[0])?;
    let is_better = |value: f64, than: f64| value - than > 1e-9 * than.abs();
    Some(choices.into_iter().fold(of_plan, |best, choice| if is_better(choice.1, best.1) { choice } else { best }).0)
}

/// Columns of a point a step, among which the best is likely to be: the plan's, the curve's corners, the loads that
/// whole ramps lead to, and those that follow a demand or the export limit. `None` if the ramp is too slow for that.
fn candidates(
    problem: &Problem<'_>,
    rooms: &Rooms<'_>,
    pace: Pace,
    planned: &[OperatingPoint],
) -> Option<Vec<Vec<OperatingPoint>>> {
    let (site, unit) = (problem.site, &problem.site.units[0]);
    let Pace { ramp, start_limit } = pace;
    let (curve, before) = (&unit.curve, unit.initial.load);
    let ramps = Some(((curve.highest().load - start_limit) / ramp).max(0.0) as usize).filter(|&ramps| ramps < 50)?;
    let up = (0..=ramps).map(|count| start_limit + ramp * count as f64);
    let down = (1..=ramps).map(|count| curve.highest().load - ramp * count as f64);
    let loads = up.chain(down).chain([before - ramp, before + ramp]);
    let corners = curve.corners();
    let mut fixed: Vec<OperatingPoint> = Vec::new();
    for point in corners.chain(loads.flat_map(|load| curve.points_at(load))) {
        let is_same = |other: &OperatingPoint| {
            (other.load - point.load).abs() < LOAD_SLACK && (other.heat - point.heat).abs() <= point.fuel * 1e-9
        };
        if !fixed.iter().any(is_same) {
            fixed.push(point);
        }
    }

    let mut columns = vec![planned.to_vec()];
    columns.extend(fixed.into_iter().map(|point| vec![point; planned.len()]));
    let mut follow = |keeps: &dyn Fn(&OperatingPoint, usize) -> bool| {
        let highest = |step| {
            let mut segments = curve.segments().iter().rev();
            segments.find_map(|segment| reach::highest_passing(segment, |point| keeps(point, step))).unwrap_or_default()
        };
        columns.push((0..planned.len()).map(highest).collect());
    };
    if let Some(demand) = &site.heat_demand {
        follow(&|point, step| point.heat <= demand.at(step));
    }
    if site.electricity_demand.as_constant() != Some(Kw::ZERO) {
        follow(&|point, step| point.electric <= site.electricity_demand.at(step));
    }
    if site.heat_demand.is_some() || site.grid.max_export.as_constant() != Some(Kw::UNLIMITED) || is_derated(unit) {
        follow(&|point, step| {
            point.load <= unit.max_load.at(step)
                && rooms.surplus(step, &rooms.fed([*point]), &rooms.initial_fills()) <= Kw::ZERO
        });
    }
    Some(columns)
}

fn is_derated(unit: &Unit) -> bool {
    unit.max_load.as_constant() != Some(Load(1.0))
}

/// What the site earns in one step with the unit at one point.
#[derive(Clone, Copy)]
struct Offer {
    point: OperatingPoint,
    /// At the mean price. Minus infinity if the point breaks a limit.
    profit: f64,
    /// The net export in MWh, which is how the profit moves with the price.
    exposure: f64,
}

fn offers(planner: &mut Planner, problem: &Problem<'_>, rooms: &Rooms<'_>, column: &[OperatingPoint]) -> Vec<Offer> {
    let mut schedule = Schedule { units: vec![column.iter().copied().collect()], ..Schedule::idle(0, column.len()) };
    let is_clean = planner.dispatch_around(problem, &mut schedule).is_none();
    let (site, profits) = (problem.site, Ledger::of(problem, &schedule).by_step);
    let offer = |(step, (&point, profit)): (usize, (&OperatingPoint, Money))| {
        let slack = point.fuel * 1e-9;
        let keeps_site = || {
            rooms.surplus(step, &rooms.fed([point]), &rooms.initial_fills()) <= slack
                && schedule.import[step] <= site.grid.max_import.at(step) + slack
        };
        let is_allowed = point.load <= site.units[0].max_load.at(step) + LOAD_SLACK && (is_clean || keeps_site());
        let exposure = schedule.net_export(step).0 * problem.timeline.step_hours() / 1000.0;
        Offer { point, profit: if is_allowed { profit.0 } else { f64::NEG_INFINITY }, exposure }
    };
    column.iter().zip(profits).enumerate().map(offer).collect()
}

struct Programme {
    off: Vec<Offer>,
    /// By candidate and step. A candidate that is off in a step does not count there.
    running: Vec<Vec<Offer>>,
    pace: Pace,
    start_cost: f64,
    min_up: usize,
    min_down: usize,
}

/// What each state in a step is worth, from that step to the end.
struct Values {
    /// By age.
    off: Vec<ByLevel>,
    /// By candidate and age.
    running: Vec<ByLevel>,
}

impl Programme {
    fn first_values(&self, spread: &Spread, step_hours: f64) -> Values {
        let zeros = || Values {
            off: vec![[0.0; LEVELS]; self.min_down],
            running: vec![[0.0; LEVELS]; self.running.len() * self.min_up],
        };
        let (mut values, mut later) = (zeros(), zeros());
        for step in (0..self.off.len()).rev() {
            std::mem::swap(&mut values, &mut later);
            if step + 1 < self.off.len() {
                self.choose_next(step, &later, &mut values);
            }
            let (surprises, expect) = (spread.surprises(step, step_hours), spread.expect(step, step_hours));
            let earn = |offer: &Offer, values: &mut [ByLevel]| {
                for value in values {
                    let expected = expect(value);
                    *value = array::from_fn(|level| offer.profit + offer.exposure * surprises[level] + expected[level]);
                }
            };
            earn(&self.off[step], &mut values.off);
            for (column, values) in self.running.iter().zip(values.running.chunks_mut(self.min_up)) {
                if column[step].point.load > Load::ZERO { earn(&column[step], values) } else { values.fill(IMPOSSIBLE) }
            }
        }
        values
    }

    /// For each state in `step` and each level, the value of the best state that can follow it.
    fn choose_next(&self, step: usize, later: &Values, best: &mut Values) {
        let (oldest_on, oldest_off) = (self.min_up - 1, self.min_down - 1);
        let next =
            || self.running.iter().map(|column| column[step + 1].point.load).zip(later.running.chunks(self.min_up));
        let may_switch = |load: Load| load <= self.pace.start_limit + LOAD_SLACK;
        for (age, best) in best.off.iter_mut().enumerate() {
            *best = later.off[oldest_off.min(age + 1)];
        }
        for (_, by_age) in next().filter(|(load, _)| may_switch(*load)) {
            raise(&mut best.off[oldest_off], &by_age[0].map(|value| value - self.start_cost));
        }
        for (column, best) in self.running.iter().zip(best.running.chunks_mut(self.min_up)) {
            let load = column[step].point.load;
            best.fill(IMPOSSIBLE);
            for (_, by_age) in next().filter(|(next, _)| (*next - load).abs() <= self.pace.ramp + LOAD_SLACK) {
                for (age, best) in best.iter_mut().enumerate() {
                    raise(best, &by_age[oldest_on.min(age + 1)]);
                }
            }
            if may_switch(load) {
                raise(&mut best[oldest_on], &later.off[0]);
            }
        }
    }
}

fn raise(best: &mut ByLevel, other: &ByLevel) {
    *best = array::from_fn(|level| if other[level] > best[level] { other[level] } else { best[level] });
}
