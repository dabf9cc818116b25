use std::ops::Range;

use cogen_plant::{Hours, Kw, Kwh, PricePerMwh};
use cogen_series::Timeline;

use crate::network::NetworkId;
use crate::profile::Profile;

/// A tank, a battery or a gas store. It never charges and discharges in one step.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Store {
    pub id: String,
    pub network: NetworkId,
    /// Not negative.
    pub capacity: Kwh,
    /// From zero to the capacity.
    pub initial: Kwh,
    /// At the end of each step, from zero to the capacity.
    pub min_level: Profile<Kwh>,
    pub min_final: FinalLevel,
    /// At least `min_final`; may be `UNLIMITED`.
    pub max_final: Kwh,
    /// Profit counts the rise in level at this value.
    pub final_value: PricePerMwh,
    /// On the network's side. Not negative; may be `UNLIMITED`.
    pub max_charge: Kw,
    /// On the network's side. Not negative; may be `UNLIMITED`.
    pub max_discharge: Kw,
    /// Above zero and at most one.
    pub charge_efficiency: f64,
    /// Above zero and at most one.
    pub discharge_efficiency: f64,
    /// The share of its content that it loses in an hour. At least zero and below one.
    pub loss_per_hour: f64,
    /// Wear, on what the network receives from it. Not negative.
    pub cost: PricePerMwh,
    /// What the network may receive from it in a local day. Not negative.
    pub max_discharge_per_day: Option<Kwh>,
    /// How much of that is used on the day of the first step. It may exceed the limit.
    pub discharged_today: Kwh,
}

/// The least level after the last step, from zero to the capacity.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FinalLevel {
    /// It binds, even at the cost of unmet demand.
    Stated(Kwh),
    /// Nobody asked for it, so a plan lowers it as far as demand needs.
    Default(Kwh),
}

impl Store {
    /// With no limit on its rates and no loss. By default it ends no lower than it began.
    pub fn new(id: impl Into<String>, network: NetworkId, capacity: Kwh, initial: Kwh) -> Self {
        Self {
            id: id.into(),
            network,
            capacity,
            initial,
            min_level: Profile::default(),
            min_final: FinalLevel::Default(initial),
            max_final: Kwh::UNLIMITED,
            final_value: PricePerMwh::ZERO,
            max_charge: Kw::UNLIMITED,
            max_discharge: Kw::UNLIMITED,
            charge_efficiency: 1.0,
            discharge_efficiency: 1.0,
            loss_per_hour: 0.0,
            cost: PricePerMwh::ZERO,
            max_discharge_per_day: None,
            discharged_today: Kwh::ZERO,
        }
    }

    /// The share of its content that it still holds after `time`.
    pub fn retention(&self, time: Hours) -> f64 {
        if self.loss_per_hour > 0.0 { (1.0 - self.loss_per_hour).powf(time.0) } else { 1.0 }
    }

    /// The steps of each local day, and what it may still discharge in them. Nothing, if it has no such limit.
    pub fn daily_allowances(&self, timeline: &Timeline) -> Vec<(Range<usize>, Kwh)> {
        let Some(most) = self.max_discharge_per_day else { return Vec::new() };
        let left =
            |day: &Range<usize>| if day.start == 0 { (most - self.discharged_today).max(Kwh::ZERO) } else { most };
        timeline.local_days().into_iter().map(|day| (day.clone(), left(&day))).collect()
    }

    /// What it draws from its network in each step to reach `levels`. A discharge is negative.
    pub fn charges<'a>(&'a self, levels: &'a [Kwh], step: Hours) -> impl Iterator<Item = Kw> + 'a {
        let (retention, mut before) = (self.retention(step), self.initial);
        levels.iter().map(move |&level| {
            let rise = (level - std::mem::replace(&mut before, level) * retention) / step;
            if rise > Kw::ZERO { rise / self.charge_efficiency } else { rise * self.discharge_efficiency }
        })
    }
}

impl FinalLevel {
    pub fn level(self) -> Kwh {
        let (Self::Stated(level) | Self::Default(level)) = self;
        level
    }

    pub fn may_give_way(self) -> bool {
        matches!(self, Self::Default(level) if level > Kwh::ZERO)
    }
}
