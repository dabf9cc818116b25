//! What one step can earn at each charge of the store, within the site's limits.

use cogen_plant::OperatingPoint;

use crate::number::{greater, lesser};
use crate::one_unit::corners::{clip, for_each_corner};
use crate::one_unit::economy::Bend;
use crate::one_unit::piecewise::Piece;
use crate::one_unit::store::offer::{Offer, keep_hull, push_offers};
use crate::one_unit::store::tank::Tank;
use crate::one_unit::task::Task;

#[derive(Debug, Default)]
pub struct StepProfits {
    hull: Vec<Offer>,
    pieces: Vec<Piece>,
    bends: Vec<Bend>,
    shares: Vec<f64>,
}

/// The profit along one segment of the curve, or with the unit off. It is concave.
pub struct SegmentProfit<'a> {
    pub segment: usize,
    /// Net of the running cost, and within the store's rates. None is a single point.
    pub pieces: &'a [Piece],
    /// Gives the load behind each charge.
    pub hull: &'a [Offer],
}

impl StepProfits {
    /// Visits each segment between two `loads` or, with none, the unit off. A charge may be `slack` beyond what is lawful.
    pub fn for_each(
        &mut self,
        task: &Task<'_>,
        tank: &Tank,
        step: usize,
        loads: Option<(f64, f64)>,
        slack: f64,
        mut visit: impl FnMut(SegmentProfit<'_>),
    ) {
        let Self { hull, pieces, bends, shares } = self;
        let economy = &task.economy.steps[step];
        let offer = |point: &OperatingPoint, hull: &mut Vec<Offer>| {
            let supply = economy.supply(point);
            if supply.grid_breach <= task.economy.tolerance {
                push_offers(economy, point, &supply, hull);
            }
        };
        let mut finish = |segment: usize, hull: &mut Vec<Offer>, running_cost: f64| {
            keep_hull(hull);
            fill_pieces(hull, tank, running_cost, slack, pieces);
            if !pieces.is_empty() {
                visit(SegmentProfit { segment, pieces, hull });
            }
        };
        hull.clear();
        let Some((least, most)) = loads else {
            offer(&OperatingPoint::OFF, hull);
            return finish(0, hull, 0.0);
        };
        bends.clear();
        economy.grid_bends(bends);
        for (index, segment) in task.unit.curve.segments().iter().enumerate() {
            if let Some(segment) = clip(segment, least, most) {
                hull.clear();
                for_each_corner(&segment, bends, shares, |point| offer(point, hull));
                finish(index, hull, task.running_cost());
            }
        }
    }
}

fn fill_pieces(hull: &[Offer], tank: &Tank, running_cost: f64, slack: f64, pieces: &mut Vec<Piece>) {
    pieces.clear();
    let corner = |offer: &Offer| (offer.charge, offer.profit - running_cost);
    let mut keep = |piece: Piece| {
        let (from, to) = (greater(piece.from, -tank.max_discharge - slack), lesser(piece.to, tank.max_charge + slack));
        if from < to {
            pieces.push(Piece { from, to, ..piece });
        }
    };
    let Some(mut last) = hull.first().map(corner) else { return };
    let first = last;
    for next in hull.iter().map(corner) {
        // Corners that only rounding parts would give a wild slope.
        if next.0 - last.0 > slack {
            keep(Piece::through(last, next));
            last = next;
        }
    }
    if last == first {
        let best = hull.iter().map(|offer| corner(offer).1).fold(first.1, greater);
        keep(Piece::flat(first.0 - slack, first.0 + slack, best));
    }
}
