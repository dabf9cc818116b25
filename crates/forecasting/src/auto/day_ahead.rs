//! The day-ahead ensemble: the weighted mean of regressions, boosted trees and neural networks.

use std::sync::Arc;

use super::dawn::{Dawn, PATH_DAYS};
use super::days::Scale;
use super::examples::Examples;
use super::features::{Features, HOURS, Panel};
use super::regressions::{Regressions, Sums};
use crate::cache::{Cached, Context};
use crate::calendar::{Calendar, Cell, Day};
use crate::control::Control;
use crate::error::Result;
use crate::forecast::Method;
use crate::learn::network::{Network, Training};
use crate::learn::trees::Forest;

const TRAINING_DAYS: i64 = 1456;
const MIN_DAYS_FOR_REGRESSIONS: usize = 7;
const MIN_DAYS_FOR_LEARNERS: usize = 70;

/// The medians of every slot of the days from one dawn on.
#[derive(Clone)]
pub(super) struct Path {
    pub day: Day,
    pub method: Method,
    pub scale: Scale,
    medians: Vec<f64>,
}

impl Path {
    /// None if the week before the dawn has no value.
    pub fn from(dawn: &Dawn, context: Context) -> Result<Arc<Option<Self>>> {
        context.fitted(dawn.fingerprint(), || {
            let refit_day = dawn.refit_day();
            let mut panel = Panel::read(dawn, refit_day);
            let Some(first) = panel.features(dawn.day) else { return Ok(None) };
            let training = dawn.on(refit_day).for_training();
            let slow = context.fitted(training.fingerprint(), || SlowFit::to(&training, &first, context.control))?;
            let newer = Examples::since(refit_day, dawn, &panel, context.control)?;
            let method = match (&slow.learners, slow.days + newer.days()) {
                (Some(_), _) => Method::Ensemble,
                (None, MIN_DAYS_FOR_REGRESSIONS..) => Method::Regression,
                (None, _) => Method::Profile,
            };
            let refit = |mut sums: Sums| {
                sums.add(&newer, (dawn.day - refit_day) as f64);
                sums.solve()
            };
            let regressions = if method == Method::Profile { Vec::new() } else { slow.sums.clone().map(refit).into() };
            let (scale, mut medians, mut next) = (first.scale, Vec::new(), Some(first));
            // Each day's forecast stands in for its values when the next is forecast.
            for day in dawn.day..dawn.day + PATH_DAYS as i64 {
                let Some(features) = next else { return Ok(None) };
                let values = combine(&features, &regressions, slow.learners.as_ref());
                panel.target.push(&values);
                medians.extend(values);
                next = panel.features(day + 1);
            }
            Ok(Some(Self { day: dawn.day, method, scale, medians }))
        })
    }

    pub fn median(&self, days_ahead: usize, slot: usize) -> f64 {
        let day = if days_ahead < PATH_DAYS { days_ahead } else { (days_ahead - 1) % 7 + 1 };
        self.medians[day * (self.medians.len() / PATH_DAYS) + slot]
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.medians)
    }

    /// How many days ahead the cell is, and its slot.
    pub fn place(&self, calendar: &Calendar, cell: Cell) -> (usize, usize) {
        let (day, slot) = calendar.day_and_slot(cell);
        ((day - self.day).max(0) as usize, slot)
    }
}

impl Cached for Option<Path> {
    fn bytes(&self) -> usize {
        self.as_ref().map_or(0, Path::bytes)
    }
}

fn combine(features: &Features, regressions: &[Regressions], learners: Option<&Learners>) -> Vec<f64> {
    let mut members: Vec<(f32, Vec<f32>)> = Vec::new();
    for regressions in regressions {
        members.extend([(0.3, regressions.by_hour(features)), (0.5, regressions.by_slot(features))]);
    }
    if let Some(learners) = learners {
        members.push((1.25, learners.forest.predict(&features.by_slot)));
        members.extend(learners.slot_networks.iter().map(|network| (0.75, network.predict(&features.by_slot))));
        members.extend(learners.day_networks.iter().map(|network| (1.0, network.predict(&features.whole_day))));
    }
    let total = members.iter().map(|(weight, _)| weight).sum::<f32>().max(f32::MIN_POSITIVE);
    let slots = features.profile.len();
    let median = |slot: usize| {
        // A member has a value for each slot or for each hour.
        let sum: f32 = members.iter().map(|(weight, values)| weight * values[slot * values.len() / slots]).sum();
        features.scale.restore((features.profile[slot] + sum / total).into())
    };
    (0..slots).map(median).collect()
}

/// What is fitted only on a refit day.
struct SlowFit {
    days: usize,
    sums: [Sums; 2],
    learners: Option<Learners>,
}

struct Learners {
    forest: Forest,
    slot_networks: Vec<Network>,
    day_networks: Vec<Network>,
}

impl SlowFit {
    fn to(dawn: &Dawn, like: &Features, control: Control) -> Result<Self> {
        let first = dawn.day - TRAINING_DAYS;
        let examples = Examples::since(first, dawn, &Panel::read(dawn, first), control)?;
        let learners =
            (examples.days() >= MIN_DAYS_FOR_LEARNERS).then(|| Learners::fit(&examples, control)).transpose()?;
        Ok(Self { days: examples.days(), sums: Sums::of(&examples, like), learners })
    }
}

impl Learners {
    fn fit(examples: &Examples, control: Control) -> Result<Self> {
        let by_slot = |seed| Training {
            hidden: &[64, 32],
            batch: 128,
            steps: 2 * examples.days(),
            learning_rate: 0.004,
            weight_decay: 0.3,
            input_noise: 0.1,
            huber: &[0.1],
            seed,
        };
        let by_day = |seed| Training {
            hidden: &[96],
            batch: 32,
            steps: examples.days() + 300,
            learning_rate: 0.003,
            weight_decay: 1.0,
            input_noise: 0.2,
            huber: &[0.1; HOURS],
            seed,
        };
        Ok(Self {
            forest: Forest::fit(&examples.slots, control)?,
            slot_networks: (0..2)
                .map(|seed| Network::fit(&examples.slots, &by_slot(seed), control))
                .collect::<Result<_>>()?,
            day_networks: (0..1)
                .map(|seed| Network::fit(&examples.whole_days, &by_day(seed), control))
                .collect::<Result<_>>()?,
        })
    }
}

impl Cached for SlowFit {
    fn bytes(&self) -> usize {
        let learners = self.learners.iter().map(|learners| {
            let networks = learners.slot_networks.iter().chain(&learners.day_networks);
            learners.forest.bytes() + networks.map(Network::bytes).sum::<usize>()
        });
        self.sums.iter().map(Sums::bytes).chain(learners).sum()
    }
}
