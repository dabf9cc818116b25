//! Synthetic fleets.

use cogen_dispatch::{Options, Prices, Profile, Site};
use cogen_fleet::{Fleet, FleetError, FleetPlan, Portfolio, Position};
use cogen_plant::{Kw, PricePerMwh};
use cogen_series::Timeline;

use crate::synthetic::{Case, Kind, datasheet};

/// A fleet that owns its parts.
#[derive(Clone, Debug)]
pub struct Owned {
    pub timeline: Timeline,
    pub prices: Prices,
    pub sites: Vec<Site>,
    pub portfolio: Portfolio,
}

impl Owned {
    /// The cases' sites under the first one's horizon and prices.
    pub fn of(cases: impl IntoIterator<Item = Case>) -> Self {
        let cases: Vec<_> = cases.into_iter().collect();
        let Case { timeline, prices, .. } = cases[0].clone();
        Self {
            timeline,
            prices,
            sites: cases.into_iter().map(|case| case.site).collect(),
            portfolio: Portfolio::default(),
        }
    }

    /// Hours with these prices, and engines of 500 to 1000 kW that break even at 50.
    pub fn engines(count: usize, electricity: &[f64]) -> Self {
        let curve = datasheet(&[(500.0, 400.0, 1250.0), (1000.0, 800.0, 2500.0)]);
        Self::of(vec![Case::simple(60, electricity, curve); count])
    }

    pub fn mixed(count: u64, steps: usize) -> Self {
        Self::of(
            (0..count)
                .map(|site| Case::typical([Kind::Unit, Kind::Site, Kind::Store][site as usize / 3 % 3], steps, site)),
        )
    }

    pub fn capped(mut self, cap: &[f64]) -> Self {
        self.portfolio.max_export = Some(cap.iter().copied().map(Kw).collect());
        self
    }

    pub fn sold(mut self, export: impl IntoIterator<Item = Kw>, deviation_cost: f64) -> Self {
        let (export, deviation_cost) = (export.into_iter().collect(), PricePerMwh(deviation_cost));
        self.portfolio.position = Some(Position { export, deviation_cost });
        self
    }

    pub fn fleet(&self) -> Fleet<'_> {
        Fleet { timeline: &self.timeline, prices: &self.prices, sites: &self.sites, portfolio: &self.portfolio }
    }

    pub fn plan(&self) -> Result<FleetPlan, FleetError> {
        cogen_fleet::plan(&self.fleet(), &Options::default())
    }
}

pub fn prices(values: &[f64]) -> Profile<PricePerMwh> {
    values.iter().copied().map(PricePerMwh).collect()
}

#[track_caller]
pub fn assert_near<T: Into<f64>>(actual: impl IntoIterator<Item = T>, expected: &[f64], tolerance: f64) {
    let actual: Vec<f64> = actual.into_iter().map(Into::into).collect();
    let is_near = actual.len() == expected.len()
        && actual.iter().zip(expected).all(|(one, other)| (one - other).abs() <= tolerance);
    assert!(is_near, "{actual:?} is not within {tolerance} of {expected:?}");
}
