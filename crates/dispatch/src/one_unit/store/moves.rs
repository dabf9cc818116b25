//! The ways to run one step that the programme chooses from: a point of the unit, and a charge of the store.

use cogen_plant::{Load, OperatingPoint};

use super::offer::{Offer, keep_hull};
use super::states::States;
use super::tank::Tank;
use crate::basic::error::PlanError;
use crate::number::{LOAD_EPSILON, clamped, greater};
use crate::one_unit::corners::{clip, for_each_corner, for_each_crossing};
use crate::one_unit::economy::Bend;
use crate::one_unit::shelf::Shelf;
use crate::one_unit::task::Task;

const STATES_PER_MOVE: u64 = (size_of::<Move>() / size_of::<f64>()) as u64;
const KEPT_MOVES: usize = 1 << 18;

#[derive(Clone, Copy, Debug)]
pub struct Move {
    /// The segment of the curve, which tells apart the two points on the border of two ratio bands.
    pub segment: usize,
    /// Its profit is net of the running cost, and of the penalty for any breach.
    pub offer: Offer,
}

/// For each step and mode of the unit, the moves that depend on neither the load before nor the store's level.
#[derive(Debug, Default)]
pub struct Moves {
    listed: Shelf<Move>,
    hulls: Shelf<Offer>,
    modes: usize,
    /// The points that every step lists, with their segments.
    anchors: Vec<(usize, OperatingPoint)>,
    /// The step being listed, by mode.
    pending: Vec<Vec<Move>>,
    hull: Vec<Offer>,
    bends: Vec<Bend>,
}

impl Moves {
    #[inline]
    pub fn listed(&self, step: usize, band: Option<usize>) -> &[Move] {
        self.listed.get(step * self.modes + mode(band))
    }

    /// The concave hull of the listed moves. Empty if the mode is closed in that step.
    #[inline]
    pub fn hull(&self, step: usize, band: Option<usize>) -> &[Offer] {
        self.hulls.get(step * self.modes + mode(band))
    }

    pub fn prepare(&mut self, task: &Task<'_>, tank: &Tank, states: &States) -> Result<(), PlanError> {
        self.modes = states.bands() + 1;
        self.listed.clear();
        self.hulls.clear();
        self.pending.resize_with(self.modes, Vec::new);
        self.anchors.clear();
        for load in states.listed_loads(task) {
            for_each_point_at(task, load, |segment, point| self.anchors.push((segment, point)));
        }
        task.afford((task.steps() * self.anchors.len()) as u64 * STATES_PER_MOVE, "spec")?;
        for step in 0..task.steps() {
            task.options.stop_if_cancelled()?;
            task.afford(self.states_held(), "spec")?;
            self.list_step(task, tank, states, step);
            for moves in &mut self.pending {
                hull_of(task, moves, &mut self.hull);
                self.hulls.push(&self.hull);
                self.listed.push(moves);
                moves.clear();
            }
        }
        Ok(())
    }

    pub fn is_large(&self) -> bool {
        self.listed.item_count() > KEPT_MOVES
    }

    pub fn states_held(&self) -> u64 {
        (self.listed.item_count() + self.hulls.item_count()) as u64 * STATES_PER_MOVE
    }

    fn list_step(&mut self, task: &Task<'_>, tank: &Tank, states: &States, step: usize) {
        let Self { pending, anchors, bends, .. } = self;
        let (economy, ceiling) = (&task.economy.steps[step], states.ceiling(step));
        at_point(task, tank, step, &OperatingPoint::OFF, |offer| pending[0].push(Move { segment: 0, offer }));
        let mut list_point = |segment: usize, point: &OperatingPoint| {
            let moves = &mut pending[mode(Some(states.band_of(point.load.0)))];
            at_point(task, tank, step, point, |offer| moves.push(Move { segment, offer }));
        };
        let open = &anchors[..anchors.partition_point(|(_, point)| point.load.0 <= ceiling)];
        open.iter().for_each(|(segment, point)| list_point(*segment, point));
        if open.last().is_some_and(|(_, point)| point.load.0 < ceiling) {
            for_each_point_at(task, ceiling, |segment, point| list_point(segment, &point));
        }
        let segments = task.unit.curve.segments().iter().enumerate();
        let segments = segments.map_while(|(index, segment)| Some((index, clip(segment, 0.0, ceiling)?)));
        bends.clear();
        economy.grid_bends(bends);
        for (index, segment) in segments.clone() {
            for_each_crossing(&segment, bends, |point| list_point(index, point));
        }
        // Meeting a rate limit exactly takes a load between the others.
        for charge in [-tank.max_discharge, tank.max_charge] {
            bends.clear();
            economy.heat_bends(charge, bends);
            for (index, segment) in segments.clone() {
                for_each_crossing(&segment, bends, |point| {
                    pending[mode(Some(states.band_of(point.load.0)))].push(move_at(task, step, index, point, charge));
                });
            }
        }
    }
}

#[inline(always)]
fn mode(band: Option<usize>) -> usize {
    band.map_or(0, |band| band + 1)
}

/// Visits the moves at one load, on either side of a border.
#[inline]
pub fn at_load(task: &Task<'_>, tank: &Tank, step: usize, load: f64, mut visit: impl FnMut(Move)) {
    for_each_point_at(task, load, |segment, point| {
        at_point(task, tank, step, &point, |offer| visit(Move { segment, offer }))
    });
}

/// Buffers for finding the best load at a given charge.
#[derive(Debug, Default)]
pub struct Fitter {
    bends: Vec<Bend>,
    shares: Vec<f64>,
}

impl Fitter {
    /// The best move with exactly this charge, between two loads or, with none, with the unit off.
    pub fn at_charge(&mut self, task: &Task<'_>, step: usize, loads: Option<(f64, f64)>, charge: f64) -> Option<Move> {
        let Some((least, most)) = loads else { return Some(move_at(task, step, 0, &OperatingPoint::OFF, charge)) };
        let economy = &task.economy.steps[step];
        self.bends.clear();
        economy.grid_bends(&mut self.bends);
        economy.heat_bends(charge, &mut self.bends);
        let mut best: Option<Move> = None;
        for (index, segment) in task.unit.curve.segments().iter().enumerate() {
            let Some(segment) = clip(segment, least, most) else { continue };
            for_each_corner(&segment, &self.bends, &mut self.shares, |point| {
                let next = move_at(task, step, index, point, charge);
                if best.is_none_or(|best| next.offer.profit > best.offer.profit) {
                    best = Some(next);
                }
            });
        }
        best
    }
}

/// The point of the curve that a move stands for.
pub fn point_of(task: &Task<'_>, segment: usize, load: f64) -> OperatingPoint {
    let segment = &task.unit.curve.segments()[segment];
    if load > 0.0 {
        segment.at(Load(clamped(load, segment.from.load.0, segment.to.load.0)))
    } else {
        OperatingPoint::OFF
    }
}

#[inline(always)]
fn move_at(task: &Task<'_>, step: usize, segment: usize, point: &OperatingPoint, charge: f64) -> Move {
    let profit = task.worth(task.economy.steps[step].outcome(point, charge)) - running_cost(task, point);
    Move { segment, offer: Offer { charge, profit, load: point.load.0 } }
}

/// Visits the offers at one point of the unit that use each source of heat fully or not at all, within the store's rates.
#[inline(always)]
fn at_point(task: &Task<'_>, tank: &Tank, step: usize, point: &OperatingPoint, mut visit: impl FnMut(Offer)) {
    let economy = &task.economy.steps[step];
    let supply = economy.supply(point);
    let breach = supply.grid_breach + greater(supply.least_charge - tank.max_charge, 0.0);
    let penalty = if breach > task.economy.tolerance { breach * task.penalty } else { 0.0 };
    let (mut charge, mut profit) = (supply.least_charge, supply.profit - running_cost(task, point) - penalty);
    let mut visit = |charge: f64, profit: f64| visit(Offer { charge, profit, load: point.load.0 });
    if charge >= -tank.max_discharge {
        visit(clamped(charge, charge, tank.max_charge), profit);
    }
    for (&width, cost) in supply.widths.iter().zip(economy.costs()) {
        if width > 0.0 && charge < tank.max_charge {
            let reached = clamped(charge + width, charge, tank.max_charge);
            if charge < -tank.max_discharge && -tank.max_discharge < reached {
                visit(-tank.max_discharge, profit + (tank.max_discharge + charge) * cost);
            }
            (charge, profit) = (reached, profit - (reached - charge) * cost);
            if charge >= -tank.max_discharge {
                visit(charge, profit);
            }
        }
    }
}

/// Visits the points at a load: one, or two where the curve jumps.
#[inline(always)]
fn for_each_point_at(task: &Task<'_>, load: f64, mut visit: impl FnMut(usize, OperatingPoint)) {
    let mut last = OperatingPoint::OFF;
    for (index, segment) in task.unit.curve.segments().iter().enumerate() {
        if segment.from.load.0 <= load + LOAD_EPSILON && load <= segment.to.load.0 + LOAD_EPSILON {
            let point = point_of(task, index, load);
            if std::mem::replace(&mut last, point) != point {
                visit(index, point);
            }
        }
    }
}

/// The concave hull of some moves, without the ends that only a breach reaches.
fn hull_of(task: &Task<'_>, moves: &[Move], hull: &mut Vec<Offer>) {
    hull.clear();
    hull.extend(moves.iter().map(|one| one.offer));
    keep_hull(hull);
    let is_cliff =
        |low: &Offer, high: &Offer| (high.profit - low.profit).abs() > 0.1 * task.penalty * (high.charge - low.charge);
    while let [.., low, high] = &hull[..]
        && high.profit < low.profit
        && is_cliff(low, high)
    {
        hull.pop();
    }
    let cliffs = hull.windows(2).take_while(|pair| is_cliff(&pair[0], &pair[1])).count();
    hull.drain(..cliffs);
}

#[inline(always)]
fn running_cost(task: &Task<'_>, point: &OperatingPoint) -> f64 {
    if point.load > Load::ZERO { task.running_cost() } else { 0.0 }
}
