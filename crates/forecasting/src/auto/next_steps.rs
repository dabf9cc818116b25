//! For each lead, a model of the mean and one of the median: a regression, and a neural network on what that leaves.

use std::sync::Arc;

use super::dawn::Dawn;
use super::days::{Days, SCALE_DAYS};
use super::recent::{self, Backdrop, LEAD_INPUTS, SHARED_INPUTS, Snapshot};
use crate::cache::{Cached, Context};
use crate::calendar::{Calendar, Cell, Day};
use crate::control::Control;
use crate::error::Result;
use crate::learn::network::{Network, Training};
use crate::learn::ridge::{Linear, Moments};
use crate::learn::stats;
use crate::learn::table::Table;
use crate::origin::Known;

const TRAINING_DAYS: i64 = 728;
const HALF_LIFE_DAYS: f64 = 365.0;
const MAX_ORIGINS_PER_DAY: usize = 48;
const MIN_ROWS_FOR_NETWORK: usize = 3000;
/// What the regressions leave is mostly noise, so only part of what the network finds in it is believed.
const NETWORK_SHARE: f64 = 0.5;
/// Outcomes are capped this many spreads from the level, so that a few spikes do not decide the mean.
pub(super) const OUTCOME_CAP: f64 = 6.0;
const PENALTY: f64 = 10.0;
/// In spreads. The median's fit counts smaller errors squared.
const SMALL_ERROR: f64 = 0.007;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Centre {
    pub mean: f64,
    pub median: f64,
}

pub(super) struct NextSteps {
    pub leads: Vec<i64>,
    /// Of the mean and of the median, for each lead.
    regressions: Vec<[Linear; 2]>,
    /// Its outputs are the means of all leads, and then their medians.
    network: Option<Network>,
}

/// The origins of a day to learn from, each as its first unknown cell. On fine steps they are a sample.
pub(super) fn origins(calendar: &Calendar, day: Day) -> impl Iterator<Item = Cell> + use<> {
    let stride = calendar.slots().div_ceil(MAX_ORIGINS_PER_DAY);
    (calendar.first_cell(day) + day.rem_euclid(stride as i64)..calendar.first_cell(day + 1)).step_by(stride)
}

/// An origin, and at each lead what happened less the prior.
struct Example {
    snapshot: Snapshot,
    outcomes: Vec<f32>,
    weight: f64,
}

impl NextSteps {
    /// The models in use on the dawn's day.
    pub fn on(dawn: &Dawn, context: Context) -> Result<Arc<Self>> {
        let day = dawn.refit_day();
        let target = dawn.target.before(dawn.calendar().first_cell(day));
        context.fitted(target.fingerprint().with(day), || Self::fit(&target, day, context.control))
    }

    fn fit(target: &Known, refit_day: Day, control: Control) -> Result<Self> {
        let leads = recent::leads(target.calendar());
        let examples = examples(target, refit_day, &leads, control)?;
        let regress = |index| control.proceed().map(|()| regress(&examples, index));
        let regressions = (0..leads.len()).map(regress).collect::<Result<Vec<_>>>()?;
        let network =
            (examples.len() >= MIN_ROWS_FOR_NETWORK).then(|| learn_the_rest(&examples, &regressions, control));
        Ok(Self { leads, regressions, network: network.transpose()? })
    }

    /// At each lead, standardised.
    pub fn predict(&self, snapshot: &Snapshot) -> Vec<Centre> {
        let rest = self.network.as_ref().map(|network| network.predict(&snapshot.for_all_leads()));
        let centre = |index: usize| {
            let inputs = snapshot.for_lead(index);
            let [mean, median] = [0, 1].map(|kind| {
                let rest = rest.as_ref().map_or(0.0, |rest| rest[kind * self.leads.len() + index].into());
                snapshot.priors[index] + self.regressions[index][kind].first(&inputs) + NETWORK_SHARE * rest
            });
            Centre { mean, median }
        };
        (0..self.leads.len()).map(centre).collect()
    }
}

/// The regressions of the mean and of the median at the lead with this index.
fn regress(examples: &[Example], index: usize) -> [Linear; 2] {
    let (mut table, mut moments) = (Table::default(), Moments::none(SHARED_INPUTS + LEAD_INPUTS, 1));
    for example in examples {
        table.push(&example.snapshot.for_lead(index), &[example.outcomes[index]]);
    }
    let (weight, solve) = (|row: usize| examples[row].weight, |moments: &Moments| moments.solve(PENALTY, None));
    moments.add(&table, weight);
    let mean = solve(&moments);
    // The median lies furthest from the mean at the first leads, where a price mostly stays put but may jump.
    let rounds = 2 + 14 / (index + 1);
    let median = (0..rounds).fold(mean.clone(), |fit, _| fit.towards_median(&table, weight, SMALL_ERROR, solve));
    [mean, median]
}

fn learn_the_rest(examples: &[Example], regressions: &[[Linear; 2]], control: Control) -> Result<Network> {
    let (mut table, leads) = (Table::default(), regressions.len());
    for Example { snapshot, outcomes, .. } in examples {
        let rest = |kind: usize, index: usize| {
            outcomes[index] - regressions[index][kind].first(&snapshot.for_lead(index)) as f32
        };
        let outputs: Vec<f32> = (0..2).flat_map(|kind| (0..leads).map(move |index| rest(kind, index))).collect();
        table.push(&snapshot.for_all_leads(), &outputs);
    }
    let training = Training {
        hidden: &[64, 32],
        batch: 128,
        steps: 300 + table.rows() / 24,
        learning_rate: 0.004,
        weight_decay: 0.5,
        input_noise: 0.05,
        huber: &[vec![2.0 * OUTCOME_CAP as f32; leads], vec![0.02; leads]].concat(),
        seed: 0,
    };
    Network::fit(&table, &training, control)
}

fn examples(target: &Known, refit_day: Day, leads: &[i64], control: Control) -> Result<Vec<Example>> {
    let days = Days::read(target, refit_day - TRAINING_DAYS - SCALE_DAYS..refit_day);
    let mut examples = Vec::new();
    for day in refit_day - TRAINING_DAYS..refit_day {
        control.proceed()?;
        let Some(backdrop) = Backdrop::of(&days, day) else { continue };
        let weight = stats::faded((refit_day - day) as f64, HALF_LIFE_DAYS);
        for until in
            origins(target.calendar(), day).filter(|&until| !(target.actual(until - 1) + target.actual(until)).is_nan())
        {
            let snapshot = backdrop.snapshot(target, until, leads);
            let outcome = |(lead, prior): (&i64, &f64)| {
                (backdrop.capped(target.at(until - 1 + lead), OUTCOME_CAP) - prior) as f32
            };
            let outcomes: Vec<f32> = leads.iter().zip(&snapshot.priors).map(outcome).collect();
            if outcomes.iter().all(|outcome| !outcome.is_nan()) {
                examples.push(Example { snapshot, outcomes, weight });
            }
        }
    }
    Ok(examples)
}

impl Cached for NextSteps {
    fn bytes(&self) -> usize {
        let regressions = 2 * self.leads.len() * (SHARED_INPUTS + LEAD_INPUTS) * size_of::<f64>();
        regressions + self.network.as_ref().map_or(0, Network::bytes)
    }
}
