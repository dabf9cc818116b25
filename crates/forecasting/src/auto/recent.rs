//! What the next-steps models are told at an origin: the latest values, recent means and the usual shape of the day.

use std::f64::consts::TAU;

use cogen_series::time::{HOUR, MINUTE};

use super::days::{Days, Scale};
use super::holidays;
use crate::calendar::{Calendar, Cell, Day};
use crate::learn::stats;
use crate::origin::Known;

/// The leads that have a model of their own, beside the first four steps. Those between are interpolated.
const LEAD_MINUTES: [i64; 12] = [30, 60, 90, 120, 180, 240, 360, 480, 720, 1080, 1440, 2160];
/// Values are capped this many spreads from the level: a spike says little of how high the next value will be.
const CAP: f64 = 5.0;
const SHAPE_DAYS: i64 = 28;
pub(super) const SHARED_INPUTS: usize = 25;
pub(super) const LEAD_INPUTS: usize = 8;

/// In cells, rising.
pub(super) fn leads(calendar: &Calendar) -> Vec<i64> {
    let mut leads: Vec<i64> =
        (1..=4).chain(LEAD_MINUTES.map(|minutes| calendar.cells_in(minutes * MINUTE).max(1))).collect();
    leads.sort_unstable();
    leads.dedup();
    leads
}

/// What stays the same all through one day.
pub(super) struct Backdrop {
    pub scale: Scale,
    /// Each slot's usual value, standardised, over the last weeks and over the last few days.
    shape: Vec<f64>,
    recent_shape: Vec<f64>,
    /// How much higher a day of rest has been than a working day, by slot.
    rest_effect: Vec<f64>,
    day: Day,
    /// How far this day and the next two are days of rest, less the usual.
    rests: [f64; 3],
    /// The means of the last three days and of the last four weeks.
    levels: [f64; 2],
}

/// The inputs at one origin. All are standardised.
pub(super) struct Snapshot {
    pub shared: [f32; SHARED_INPUTS],
    pub by_lead: Vec<[f32; LEAD_INPUTS]>,
    /// The forecast at each lead that needs no fit: the usual shape, and a fading share of the latest departure.
    pub priors: Vec<f64>,
    /// How much the series has moved lately.
    pub unrest: f64,
}

impl Backdrop {
    pub fn of(days: &Days, day: Day) -> Option<Self> {
        let scale = days.scale(day)?;
        let capped = |value: f64| scale.standard(value).clamp(-CAP, CAP);
        let past: Vec<(f64, Vec<f64>)> = (1..=SHAPE_DAYS)
            .map(|back| {
                (holidays::rest(day - back).into(), days.day(day - back).iter().map(|&value| capped(value)).collect())
            })
            .collect();
        let usual_rest = stats::mean(past.iter().map(|(rest, _)| *rest))?;
        // Each slot's weighted mean over the past days, measured from `base`.
        let weighted = |weights: Vec<f64>, base: &[f64]| -> Vec<f64> {
            let slot_mean = |slot: usize| {
                let values = past.iter().map(|(_, values)| values[slot] - base[slot]);
                let present = values.zip(&weights).filter(|(value, _)| !value.is_nan());
                let (sum, total) = present
                    .fold((0.0, 1e-9), |(sum, total), (value, weight)| (sum + weight * value, total + weight.abs()));
                sum / total
            };
            (0..days.slots).map(slot_mean).collect()
        };
        let fading = |half_life_days| (0..SHAPE_DAYS).map(|age| stats::faded(age as f64, half_life_days)).collect();
        let [shape, recent_shape] = [14.0, 2.5].map(|half_life| weighted(fading(half_life), &vec![0.0; days.slots]));
        let rest_effect = weighted(past.iter().map(|(rest, _)| rest - usual_rest).collect(), &shape);
        let rests = [0, 1, 2].map(|ahead| f64::from(holidays::rest(day + ahead)) - usual_rest);
        let levels = [3, 28].map(|span| days.mean_before(day, span).map_or(0.0, capped));
        Some(Self { scale, shape, recent_shape, rest_effect, day, rests, levels })
    }

    pub fn capped(&self, value: f64, cap: f64) -> f64 {
        self.scale.standard(value).clamp(-cap, cap)
    }

    /// At the origin whose first unknown cell is `until`, which lies in this backdrop's day.
    pub fn snapshot(&self, target: &Known, until: Cell, leads: &[i64]) -> Snapshot {
        let (calendar, slots) = (target.calendar(), self.shape.len());
        let (hour, now) = (calendar.cells_in(HOUR) as usize, calendar.day_and_slot(until).1);
        // The last day's values and their departures from the shape, latest first.
        let shape_back = |back: usize| self.shape[(now + slots - 1 - back) % slots];
        let value =
            |back: usize| Some(self.capped(target.at(until - 1 - back as i64), CAP)).filter(|value| !value.is_nan());
        let values: Vec<f64> = (0..slots).map(|back| value(back).unwrap_or_else(|| shape_back(back))).collect();
        let departures: Vec<f64> = values.iter().enumerate().map(|(back, value)| value - shape_back(back)).collect();
        let mean = |hours: usize| departures[..hours * hour].iter().sum::<f64>() / (hours * hour) as f64;
        let range = |hours: usize| {
            values[..hours * hour].iter().fold((CAP, -CAP), |(low, high), &value| (value.min(low), value.max(high)))
        };
        let moves = |hours: usize| {
            departures[..hours * hour].windows(2).map(|pair| (pair[0] - pair[1]).abs()).sum::<f64>()
                / (hours * hour) as f64
        };
        let middle = |hours: usize| stats::median(values[..hours * hour].iter().copied()).unwrap_or(0.0);
        let (sine, cosine) = libm::sincos(TAU * now as f64 / slots as f64);
        let latest = values[0];
        // A value that has just moved is likelier to move again than one that has held.
        let unsettled = (2.5 * (latest - values[1]).abs()).min(1.0);
        let shared = [
            1.0,
            latest,
            values[1],
            values[2],
            values[3],
            // Bends, so that a line can treat a small departure and a large one differently.
            latest.clamp(-0.5, 0.5),
            (latest - 1.0).max(0.0),
            (latest + 1.0).min(0.0),
            shape_back(0),
            mean(3),
            mean(6),
            mean(12),
            mean(24),
            range(3).0,
            range(3).1,
            range(12).0,
            range(12).1,
            middle(6),
            self.levels[0],
            self.levels[1],
            moves(6),
            unsettled,
            sine,
            cosine,
            // Markets that trade whole hours move differently within one.
            (now % hour) as f64 / hour as f64,
        ];
        let (mut by_lead, mut priors) = (Vec::with_capacity(leads.len()), Vec::with_capacity(leads.len()));
        for &lead in leads {
            let (day, slot) = calendar.day_and_slot(until - 1 + lead);
            let rest = self.rests[(day - self.day).clamp(0, 2) as usize];
            let same_time_yesterday = departures[(slots - lead as usize % slots) % slots];
            let week_ago = self.capped(target.on(day - 7, slot), CAP) - self.shape[slot];
            let to_usual = self.shape[slot] - latest;
            let inputs = [
                self.shape[slot],
                self.recent_shape[slot] - self.shape[slot],
                rest * self.rest_effect[slot],
                same_time_yesterday,
                week_ago,
                (to_usual - 0.8).max(0.0),
                (to_usual + 0.8).min(0.0),
                unsettled * to_usual,
            ];
            by_lead.push(inputs.map(|input| if input.is_nan() { 0.0 } else { input as f32 }));
            priors.push(self.shape[slot] + departures[0] * stats::faded(lead as f64, 4.0 * hour as f64));
        }
        Snapshot { shared: shared.map(|input| input as f32), by_lead, priors, unrest: moves(4).midpoint(moves(24)) }
    }
}

impl Snapshot {
    /// The inputs of one lead's regression.
    pub fn for_lead(&self, index: usize) -> [f32; SHARED_INPUTS + LEAD_INPUTS] {
        std::array::from_fn(|input| {
            if input < SHARED_INPUTS { self.shared[input] } else { self.by_lead[index][input - SHARED_INPUTS] }
        })
    }

    /// The inputs of the network, which forecasts all leads at once.
    pub fn for_all_leads(&self) -> Vec<f32> {
        let expected = self.by_lead.iter().map(|&[shape, recent_shape, rest, ..]| shape + recent_shape / 3.0 + rest);
        self.shared.iter().copied().chain(expected).collect()
    }
}
