//! The ways to run one step that the programme chooses from: a point of the unit, and a charge of the store.

use cogen_plant::{Load, OperatingPoint};

use super::offer::{Offer, keep_hull, push_offers};
use super::states::States;
use super::tank::Tank;
use crate::corners::{clip, for_each_corner};
use crate::economy::Bend;
use crate::number::{LOAD_EPSILON, held, lesser};
use crate::task::Task;

#[derive(Clone, Copy, Debug)]
pub struct Move {
    /// The segment of the curve, which tells apart the two points on the border of two ratio bands.
    pub segment: usize,
    /// Its profit is net of the running cost, and of the penalty for any breach.
    pub offer: Offer,
}

/// Lists moves, and holds the buffers for it. Loads of `None` stand for the unit being off.
#[derive(Debug, Default)]
pub struct Moves {
    bends: Vec<Bend>,
    shares: Vec<f64>,
    offers: Vec<Offer>,
}

impl Moves {
    /// Visits the moves at one point of the unit that use each source of heat fully or not at all, within the store's rates.
    #[inline]
    fn at_point(
        &mut self,
        task: &Task<'_>,
        tank: &Tank,
        step: usize,
        point: &OperatingPoint,
        mut visit: impl FnMut(Offer),
    ) {
        let economy = &task.economy.steps[step];
        let supply = economy.supply(point);
        let breach = supply.grid_breach + (supply.least_charge - tank.max_charge).max(0.0);
        let cost =
            running_cost(task, point) + if breach > task.economy.tolerance { breach * task.penalty } else { 0.0 };
        self.offers.clear();
        push_offers(economy, point, &supply, &mut self.offers);
        let mut before: Option<&Offer> = None;
        for offer in &self.offers {
            let mut visit_at = |charge: f64| {
                let profit = before.map_or(offer.profit, |before| offer.profit_towards(before, charge));
                visit(Offer { charge, profit: profit - cost, load: offer.load });
            };
            if before.is_some_and(|before| before.charge < -tank.max_discharge) && offer.charge > -tank.max_discharge {
                visit_at(-tank.max_discharge);
            }
            if offer.charge >= -tank.max_discharge {
                visit_at(lesser(offer.charge, tank.max_charge));
            }
            if offer.charge >= tank.max_charge {
                break;
            }
            before = Some(offer);
        }
    }

    /// Visits the moves at one load, on either side of a border.
    pub fn at_load(&mut self, task: &Task<'_>, tank: &Tank, step: usize, load: f64, mut visit: impl FnMut(Move)) {
        for (segment, part) in task.unit.curve.segments().iter().enumerate() {
            if part.from.load.0 <= load && load <= part.to.load.0 {
                self.at_point(task, tank, step, &part.at(Load(load)), |offer| visit(Move { segment, offer }));
            }
        }
    }

    /// Visits the corners of the profit at one charge, among which is the best move with that charge.
    #[inline]
    pub fn at_charge(
        &mut self,
        task: &Task<'_>,
        step: usize,
        loads: Option<(f64, f64)>,
        charge: f64,
        mut visit: impl FnMut(Move),
    ) {
        let economy = &task.economy.steps[step];
        self.bends.clear();
        if loads.is_some() {
            economy.grid_bends(&mut self.bends);
            economy.heat_bends(charge, &mut self.bends);
        }
        for_each_point(task, loads, &self.bends, &mut self.shares, |segment, point| {
            let profit = task.worth(economy.outcome(point, charge)) - running_cost(task, point);
            visit(Move { segment, offer: Offer { charge, profit, load: point.load.0 } });
        });
    }

    /// Appends the moves of a band that do not depend on the store's level.
    pub fn list(
        &mut self,
        task: &Task<'_>,
        tank: &Tank,
        states: &States,
        step: usize,
        band: Option<usize>,
        moves: &mut Vec<Move>,
    ) {
        let loads = band.map(|band| states.loads(band, step));
        if loads.is_some_and(|(least, most)| most <= least + LOAD_EPSILON) {
            return;
        }
        let (mut bends, mut shares) = (std::mem::take(&mut self.bends), std::mem::take(&mut self.shares));
        bends.clear();
        task.economy.steps[step].grid_bends(&mut bends);
        let (mut least_charge, mut most_charge) = (f64::INFINITY, f64::NEG_INFINITY);
        for_each_point(task, loads, &bends, &mut shares, |segment, point| {
            self.at_point(task, tank, step, point, |offer| {
                (least_charge, most_charge) = (least_charge.min(offer.charge), most_charge.max(offer.charge));
                moves.push(Move { segment, offer });
            });
        });
        (self.bends, self.shares) = (bends, shares);
        // Following the demand, or a rate limit, takes a load between the corners.
        for charge in [-tank.max_discharge, 0.0, tank.max_charge] {
            if least_charge <= charge && charge <= most_charge {
                let mut best: Option<Move> = None;
                self.at_charge(task, step, loads, charge, |next| {
                    if best.is_none_or(|best| next.offer.profit > best.offer.profit) {
                        best = Some(next);
                    }
                });
                moves.extend(best);
            }
        }
    }
}

/// Fills `hull` with the concave hull of some moves, without the ends that only a breach reaches.
pub fn hull_of(task: &Task<'_>, moves: &[Move], hull: &mut Vec<Offer>) {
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

/// The point of the curve that a move stands for.
pub fn point_of(task: &Task<'_>, segment: usize, load: f64) -> OperatingPoint {
    let segment = &task.unit.curve.segments()[segment];
    if load > 0.0 { segment.at(Load(held(load, segment.from.load.0, segment.to.load.0))) } else { OperatingPoint::OFF }
}

#[inline(always)]
fn running_cost(task: &Task<'_>, point: &OperatingPoint) -> f64 {
    if point.load > Load::ZERO { task.running_cost() } else { 0.0 }
}

/// Visits each corner between two loads once, with the index of its segment.
#[inline(always)]
fn for_each_point(
    task: &Task<'_>,
    loads: Option<(f64, f64)>,
    bends: &[Bend],
    shares: &mut Vec<f64>,
    mut visit: impl FnMut(usize, &OperatingPoint),
) {
    let Some((least, most)) = loads else { return visit(0, &OperatingPoint::OFF) };
    let mut last = OperatingPoint::OFF;
    for (index, segment) in task.unit.curve.segments().iter().enumerate() {
        if let Some(segment) = clip(segment, least, most) {
            for_each_corner(&segment, bends, shares, |point| {
                if std::mem::replace(&mut last, *point) != *point {
                    visit(index, point);
                }
            });
        }
    }
}
