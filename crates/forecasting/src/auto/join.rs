//! Joins the next-steps models to the day-ahead path, as a correction to it that fades to nothing.
//!
//! At each lead the correction weighs the next-steps forecast and the path's own latest errors. The weights, and the
//! band, come from what both would have said over recent weeks.

use std::sync::Arc;

use cogen_series::time::HOUR;

use super::corrections::{Correction, Corrections};
use super::dawn::Dawn;
use super::day_ahead::Path;
use super::days::{Days, SCALE_DAYS};
use super::next_steps::{self, Centre, NextSteps, OUTCOME_CAP};
use super::recent::Backdrop;
use crate::band::Band;
use crate::cache::{Cached, Context};
use crate::calendar::Cell;
use crate::error::Result;
use crate::learn::ridge::{Linear, Moments};
use crate::learn::stats;
use crate::learn::table::Table;
use crate::origin::Known;

/// From this lead on, the day-ahead path stands alone.
const REACH: i64 = 48 * HOUR;
const EXCESS_HALF_LIFE: i64 = 12 * HOUR;
const PENALTY: f64 = 20.0;
const INPUTS: usize = 4;
/// The input that carries a standing offset. It is small, so that the penalty holds the offset back.
const CONSTANT: f64 = 0.3;
/// The share of its loss that a fit to the record can shed by chance.
const CHANCE_GAIN: f64 = 0.01;

/// The two models of one day.
struct Pair {
    backdrop: Backdrop,
    next_steps: Arc<NextSteps>,
}

/// What both said at one origin. Everything but `spread` is in units of it.
struct Opinions {
    until: Cell,
    spread: f64,
    unrest: f64,
    /// The path's latest error, and its mean error so far today.
    path_errors: [f64; 2],
    /// At each lead: the path's median, and how far the next-steps forecast lies from it.
    leads: Vec<(f64, Centre)>,
}

impl Cached for Vec<Opinions> {
    fn bytes(&self) -> usize {
        self.iter().map(|opinions| size_of::<Opinions>() + size_of_val(&*opinions.leads)).sum()
    }
}

impl Pair {
    fn on(dawn: &Dawn, context: Context) -> Result<Option<Self>> {
        let Some(backdrop) = Backdrop::of(&Days::read(&dawn.target, dawn.day - SCALE_DAYS - 1..dawn.day), dawn.day)
        else {
            return Ok(None);
        };
        Ok(Some(Self { backdrop, next_steps: NextSteps::on(dawn, context)? }))
    }

    fn opinions(&self, path: &Path, target: &Known, until: Cell) -> Opinions {
        let (calendar, scale) = (target.calendar(), self.backdrop.scale);
        let median = |cell| {
            let (ahead, slot) = path.place(calendar, cell);
            path.median(ahead, slot)
        };
        let error = |cell| ((target.at(cell) - median(cell)) / scale.spread).clamp(-OUTCOME_CAP, OUTCOME_CAP);
        let today = (calendar.first_cell(path.day)..until).map(error).filter(|error| !error.is_nan());
        let (latest, sum, count) = today.fold((0.0, 0.0, 0), |(_, sum, count), error| (error, sum + error, count + 1));
        let snapshot = self.backdrop.snapshot(target, until, &self.next_steps.leads);
        let compare = |(lead, next): (&i64, Centre)| {
            let median = median(until - 1 + lead);
            let standard = scale.standard(median);
            (median / scale.spread, Centre { mean: next.mean - standard, median: next.median - standard })
        };
        Opinions {
            until,
            spread: scale.spread,
            unrest: snapshot.unrest,
            path_errors: [latest, sum / (count + calendar.cells_in(3 * HOUR)) as f64],
            leads: self.next_steps.leads.iter().zip(self.next_steps.predict(&snapshot)).map(compare).collect(),
        }
    }
}

impl Opinions {
    fn inputs(&self, next_steps: f64) -> [f32; INPUTS] {
        [next_steps, self.path_errors[0], self.path_errors[1], CONSTANT].map(|input| input as f32)
    }
}

/// One day's way to correct its path.
pub(super) struct Join {
    pair: Pair,
    leads: Vec<LeadJoin>,
    usual_unrest: f64,
}

struct LeadJoin {
    mean: Linear,
    median: Linear,
    errors: Option<Band>,
}

impl Join {
    pub fn on(dawn: &Dawn, paths: &[&Path], context: Context) -> Result<Option<Self>> {
        let Some(pair) = Pair::on(dawn, context)? else { return Ok(None) };
        let calendar = dawn.calendar();
        let replay = |path: &&Path| {
            let (then, target) = (dawn.on(path.day), dawn.target.before(calendar.first_cell(path.day + 1)));
            context.fitted(then.fingerprint().and(target.fingerprint()), || {
                let Some(pair) = Pair::on(&then, context)? else { return Ok(Vec::new()) };
                let origins =
                    next_steps::origins(calendar, path.day).filter(|&until| !target.actual(until - 1).is_nan());
                Ok(origins.map(|until| pair.opinions(path, &target, until)).collect())
            })
        };
        let days = paths.iter().map(replay).collect::<Result<Vec<_>>>()?;
        let record: Vec<&Opinions> = days.iter().flat_map(|day| day.iter()).collect();
        let usual_unrest = stats::mean(record.iter().map(|opinions| opinions.unrest)).unwrap_or(0.0).max(1e-6);
        let leads = pair.next_steps.leads.iter().enumerate();
        let leads =
            leads.map(|(index, &lead)| LeadJoin::fit(&record, index, lead, &dawn.target, usual_unrest)).collect();
        Ok(Some(Self { pair, leads, usual_unrest }))
    }

    /// The corrections for an origin in this day.
    pub fn corrections(&self, path: &Path, target: &Known) -> Corrections {
        let opinions = self.pair.opinions(path, target, target.until);
        let (spread, calendar) = (opinions.spread, target.calendar());
        let excess = lasting_excess(path, target, spread);
        let correct = |((&lead, join), (_, next)): ((&i64, &LeadJoin), &(f64, Centre))| {
            let excess = excess * stats::faded(lead as f64, calendar.cells_in(EXCESS_HALF_LIFE) as f64);
            let errors = join.errors.map(|band| band.scaled(size(&opinions, self.usual_unrest)));
            Correction {
                lead,
                share: 1.0,
                mean: spread * (join.mean.first(&opinions.inputs(next.mean)) + excess),
                median: spread * (join.median.first(&opinions.inputs(next.median)) + excess),
                errors: errors.map(|band| band.plus(Band::guess(excess.abs() / 4.0)).scaled(spread)),
            }
        };
        let mut by_lead: Vec<_> =
            self.pair.next_steps.leads.iter().zip(&self.leads).zip(&opinions.leads).map(correct).collect();
        by_lead.extend(by_lead.last().map(|&last| Correction { lead: calendar.cells_in(REACH), share: 0.0, ..last }));
        Corrections { by_lead }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.leads) + self.pair.next_steps.bytes()
    }
}

/// How far beyond the cap the path's error has stayed for the last two hours, in spreads. That is a new level and not
/// a spike, and the models, which see capped values, would miss it.
fn lasting_excess(path: &Path, target: &Known, spread: f64) -> f64 {
    let cells = target.until - target.calendar().cells_in(2 * HOUR).max(3)..target.until;
    let excesses = cells.map(|cell| {
        let (ahead, slot) = path.place(target.calendar(), cell);
        let error = (target.at(cell) - path.median(ahead, slot)) / spread;
        error - error.clamp(-OUTCOME_CAP, OUTCOME_CAP)
    });
    let nearer_zero = |first: f64, second: f64| {
        if first * second > 0.0 { first.abs().min(second.abs()).copysign(first) } else { 0.0 }
    };
    excesses.reduce(nearer_zero).unwrap_or(0.0)
}

/// How large errors are expected to be, against the usual.
fn size(opinions: &Opinions, usual_unrest: f64) -> f64 {
    1.0 + opinions.unrest / usual_unrest
}

impl LeadJoin {
    fn fit(record: &[&Opinions], index: usize, lead: i64, target: &Known, usual_unrest: f64) -> Self {
        let outcome =
            |opinions: &Opinions| target.actual(opinions.until - 1 + lead) / opinions.spread - opinions.leads[index].0;
        let settled: Vec<(&Opinions, f64)> = record
            .iter()
            .map(|&opinions| (opinions, outcome(opinions)))
            .filter(|(_, outcome)| !outcome.is_nan())
            .collect();
        let (mut means, mut medians) = (Table::default(), Table::default());
        for (opinions, outcome) in &settled {
            let (next, capped) = (opinions.leads[index].1, [outcome.clamp(-OUTCOME_CAP, OUTCOME_CAP) as f32]);
            means.push(&opinions.inputs(next.mean), &capped);
            medians.push(&opinions.inputs(next.median), &capped);
        }
        // Until the record says otherwise, the next-steps models count fully at first, and half later on.
        let hours = lead as f64 / target.calendar().cells_in(HOUR) as f64;
        let prior =
            Linear::with_coefficients(vec![0.5 + 0.5 * stats::faded((hours - 1.0).max(0.0), 4.0), 0.0, 0.0, 0.0]);
        let miss = |fit: &Linear, row: usize| settled[row].1 - fit.first(medians.inputs(row));
        let typical = stats::mean((0..settled.len()).map(|row| miss(&prior, row).abs().min(OUTCOME_CAP)))
            .unwrap_or(1.0)
            .max(1e-6);
        // Errors at a long lead overlap, so the same rows are less evidence.
        let penalty = PENALTY * (1.0 + hours).sqrt() * typical;
        let mut moments = Moments::none(INPUTS, 1);
        moments.add(&means, |_| 1.0);
        let median = (0..3).fold(prior.clone(), |fit, _| {
            fit.towards_median(&medians, |_| 1.0, typical / 10.0, |moments| moments.solve(penalty, Some(&prior)))
        });
        let median = if_clearly_better(&median, &prior, &medians, f64::abs);
        let mean = if_clearly_better(&moments.solve(2.0 * penalty * typical, Some(&prior)), &prior, &means, |error| {
            error * error
        });
        let errors = (0..settled.len()).map(|row| miss(&median, row) / size(settled[row].0, usual_unrest)).collect();
        Self { mean, median, errors: Band::of_errors(errors) }
    }
}

/// Any fit gains a little on its own rows by chance. So it replaces the prior only as far as it gains more than that.
fn if_clearly_better(fit: &Linear, prior: &Linear, table: &Table, loss: fn(f64) -> f64) -> Linear {
    let total = |model: &Linear| {
        (0..table.rows())
            .map(|row| loss(model.first(table.inputs(row)) - f64::from(table.outputs(row)[0])))
            .sum::<f64>()
    };
    let gain = 1.0 - total(fit) / total(prior);
    prior.towards(fit, if gain > 0.0 { gain / (gain + CHANCE_GAIN) } else { 0.0 })
}
