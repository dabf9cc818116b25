//! One step's price-volume curve, and the isotonic regression that fits it.

use cogen_plant::{Kw, PricePerMwh};

/// Net export as a rising staircase over the clearing price. A negative export is a purchase.
#[derive(Clone, Debug, PartialEq)]
pub struct BidCurve {
    /// The export below the first point's price, however low.
    pub at_any_price: Kw,
    /// Both price and export rise strictly.
    pub points: Vec<BidPoint>,
}

/// From this price up to the next point's, the whole net export is this.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BidPoint {
    pub price: PricePerMwh,
    pub export: Kw,
}

/// What one plan exports in the step, and the price that it saw there.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    pub price: PricePerMwh,
    pub export: Kw,
    pub weight: f64,
}

/// Samples of neighbouring prices that share one export.
struct Stair {
    from: PricePerMwh,
    to: PricePerMwh,
    /// Their weighted median. Deviation costs the same for every MWh, which a median makes least, and unlike a mean it is
    /// an export at which the fleet can really run.
    export: Kw,
    samples: Vec<Sample>,
}

impl BidCurve {
    pub fn at(&self, price: PricePerMwh) -> Kw {
        self.points.iter().rfind(|point| point.price <= price).map_or(self.at_any_price, |point| point.export)
    }

    /// Pools adjacent violators, and then the smallest rises until few enough are left.
    pub(super) fn fit(mut samples: Vec<Sample>, max_points: usize) -> Self {
        samples.sort_by(|one, other| one.price.0.total_cmp(&other.price.0));
        let rounding = samples.iter().map(|sample| sample.export.abs()).fold(Kw::ZERO, Kw::max) * 1e-6;
        let mut stairs: Vec<Stair> = Vec::new();
        // Prices a rounding apart leave no room for a point between them.
        for level in samples.chunk_by(|one, next| next.price - one.price <= one.price.abs() * 1e-9) {
            let mut stair = Stair::new(level[0].price, level[level.len() - 1].price, level.to_vec());
            while let Some(below) = stairs.pop_if(|below| below.export + rounding >= stair.export) {
                stair = below.join(stair);
            }
            stairs.push(stair);
        }
        while stairs.len() - 1 > max_points {
            let rise = |&upper: &usize| (stairs[upper].export - stairs[upper - 1].export).0;
            let upper = (1..stairs.len()).min_by(|one, other| rise(one).total_cmp(&rise(other))).unwrap_or(1);
            let joined = stairs.remove(upper - 1).join(stairs.remove(upper - 1));
            stairs.insert(upper - 1, joined);
        }
        let points =
            stairs.windows(2).map(|pair| BidPoint { price: (pair[0].to + pair[1].from) / 2.0, export: pair[1].export });
        Self { at_any_price: stairs[0].export, points: points.collect() }
    }
}

impl Stair {
    fn new(from: PricePerMwh, to: PricePerMwh, mut samples: Vec<Sample>) -> Self {
        samples.sort_by(|one, other| one.export.0.total_cmp(&other.export.0));
        let mut half = samples.iter().map(|sample| sample.weight).sum::<f64>() / 2.0;
        let median = samples.iter().find(|sample| {
            half -= sample.weight;
            half <= 0.0
        });
        Self { from, to, export: median.unwrap_or(&samples[0]).export, samples }
    }

    fn join(mut self, mut above: Self) -> Self {
        self.samples.append(&mut above.samples);
        Self::new(self.from, above.to, self.samples)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fit(samples: &[(f64, f64)], max_points: usize) -> (f64, Vec<(f64, f64)>) {
        let samples = samples.iter().map(|&(price, export)| Sample {
            price: PricePerMwh(price),
            export: Kw(export),
            weight: 1.0,
        });
        let curve = BidCurve::fit(samples.collect(), max_points);
        (curve.at_any_price.0, curve.points.iter().map(|point| (point.price.0, point.export.0)).collect())
    }

    #[test]
    fn a_plan_against_the_trend_is_outvoted_and_not_averaged() {
        let samples = [(10.0, 0.0), (20.0, 0.0), (30.0, 500.0), (40.0, 500.0), (50.0, 0.0), (60.0, 500.0)];
        assert_eq!(fit(&samples, 9), (0.0, vec![(25.0, 500.0)]));
    }

    #[test]
    fn the_smallest_rise_goes_first() {
        let samples = [(10.0, -50.0), (20.0, 100.0), (30.0, 110.0), (40.0, 400.0)];
        assert_eq!(fit(&samples, 2), (-50.0, vec![(15.0, 100.0), (35.0, 400.0)]));
    }

    #[test]
    fn one_price_has_one_export() {
        assert_eq!(fit(&[(10.0, 0.0), (10.0, 70.0), (10.0, 90.0)], 9), (70.0, vec![]));
    }
}
