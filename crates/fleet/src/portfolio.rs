use cogen_dispatch::Profile;
use cogen_plant::{Kw, PricePerMwh};

/// What ties a fleet's summed net export. The default ties nothing.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Portfolio {
    /// May be `UNLIMITED` in a step. A negative cap asks the fleet to import.
    pub max_export: Option<Profile<Kw>>,
    pub position: Option<Position>,
}

/// A volume that has been sold, or bought where it is negative.
#[derive(Clone, Debug, PartialEq)]
pub struct Position {
    pub export: Profile<Kw>,
    /// Paid on every MWh off the position, either way, on top of the price. Not negative.
    pub deviation_cost: PricePerMwh,
}

/// The portfolio in one step. Powers are kW and prices are per MWh.
#[derive(Clone, Copy, Debug)]
pub(crate) struct StepTerms {
    pub cap: f64,
    pub position: f64,
    pub deviation_cost: f64,
}

impl Portfolio {
    pub(crate) fn ties_sites(&self) -> bool {
        self.max_export.is_some() || self.position.is_some()
    }

    pub(crate) fn terms(&self, steps: usize) -> Vec<StepTerms> {
        let terms = (0..steps).map(|step| StepTerms {
            cap: self.max_export.as_ref().map_or(f64::INFINITY, |cap| cap.at(step).0),
            position: self.position.as_ref().map_or(0.0, |position| position.export.at(step).0),
            deviation_cost: self.position.as_ref().map_or(0.0, |position| position.deviation_cost.0),
        });
        terms.collect()
    }
}

impl StepTerms {
    /// The cost of deviation for an hour, times 1000.
    pub fn charge(&self, export: f64) -> f64 {
        (export - self.position).abs() * self.deviation_cost
    }

    /// The export that the portfolio aims at, or stays under.
    pub fn target(&self) -> f64 {
        if self.deviation_cost > 0.0 { self.position.min(self.cap) } else { self.cap }
    }

    /// The shadow price after a step of `penalty` for each kW that `export` is off the terms.
    pub fn adjust(&self, shadow_price: f64, export: f64, penalty: f64) -> f64 {
        let for_position = shadow_price + penalty * (export - self.position);
        let for_cap = shadow_price + penalty * (export - self.cap);
        for_position.clamp(-self.deviation_cost, self.deviation_cost).max(for_cap)
    }

    /// The portfolio's part of the dual value, for an hour and times 1000: the most that it makes by taking any export
    /// under the cap at a shadow price that [`Self::adjust`] gave.
    pub fn rent(&self, shadow_price: f64) -> f64 {
        let at = |export: f64| shadow_price * export - self.charge(export);
        let at_position = at(self.position.min(self.cap));
        if self.cap.is_finite() { at_position.max(at(self.cap)) } else { at_position }
    }

    /// The augmented Lagrangian's cost of an export: the integral of [`Self::adjust`], up to a constant.
    pub fn smooth_charge(&self, shadow_price: f64, export: f64, penalty: f64) -> f64 {
        let price = self.adjust(shadow_price, export, penalty);
        price * export - self.rent(price) - (price - shadow_price).powi(2) / (2.0 * penalty)
    }
}
