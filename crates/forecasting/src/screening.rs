//! Keeps from the models the values that look wrong: a dead meter's, and those with a stray date.
//!
//! Each is judged on what is known at the request's time alone, so a backtest doubts just what a live run would have.

use std::ops::Range;
use std::sync::Arc;

use cogen_series::time::DAY;
use cogen_series::{Point, Strays, Timeline};

use crate::cache::{Cached, Context};
use crate::control::Control;
use crate::doubt::Doubt;
use crate::error::Result;
use crate::fingerprint::Fingerprint;
use crate::history::{History, Nature};
use crate::request::Request;

/// A stall that goes on for longer is a shutdown or a new level, and no forecast from before it is any good.
const LONGEST_LEFT_OUT: i64 = 7 * DAY;
/// A stall that ended longer ago hardly bears on a forecast, so it is left out without a word.
const RECENT: i64 = 7 * DAY;
/// Prices do stay at one value for hours.
const SHORTEST_IN_A_PRICE: i64 = DAY;

/// A request's series, screened.
pub(crate) struct Screened<'a> {
    /// What is known of the target, less any strays past the horizon.
    pub known: &'a [Point],
    target: Option<Arc<History>>,
    drivers: Vec<Arc<History>>,
    /// Each with whether it concerns known values of the horizon, and so matters even if nothing is forecast.
    doubts: Vec<(Doubt, bool)>,
}

/// What is wrong with one series.
#[derive(Default)]
struct Findings {
    left_out: Vec<Range<usize>>,
    doubts: Vec<(Doubt, bool)>,
    /// How many of the known points are not strays past the horizon.
    kept: usize,
}

impl Cached for History {
    fn bytes(&self) -> usize {
        self.series().len() * (size_of::<Point>() + size_of::<Fingerprint>())
    }
}

impl<'a> Screened<'a> {
    pub fn of(request: &Request<'a>, nature: Nature, context: Context) -> Result<Self> {
        let known = request.known();
        let found = Findings::of(request.target, nature, known, request.horizon);
        let target = found.trusted(request.target, context)?;
        let mut screened = Self { known: &known[..found.kept], target, drivers: Vec::new(), doubts: found.doubts };
        for driver in request.drivers {
            let found = Findings::of(driver, driver.nature(), request.known_of(driver), request.horizon);
            screened.drivers.push(found.trusted(driver, context)?.unwrap_or_else(|| driver.clone()));
            screened.doubts.extend(found.doubts.into_iter().map(|(doubt, _)| (doubt, false)));
        }
        Ok(screened)
    }

    /// The request that models may see.
    pub fn request<'b>(&'b self, request: &Request<'b>) -> Request<'b> {
        Request { target: self.target.as_deref().unwrap_or(request.target), drivers: &self.drivers, ..*request }
    }

    pub fn doubts(&self, has_forecast: bool) -> Vec<Doubt> {
        self.doubts.iter().filter(|(_, always)| has_forecast || *always).map(|(doubt, _)| doubt.clone()).collect()
    }
}

impl Findings {
    fn of(history: &History, nature: Nature, known: &[Point], horizon: &Timeline) -> Self {
        let mut found = Self { kept: known.len(), ..Self::default() };
        // Notices of outages are few and far between, and an outage is a run of zeros.
        if nature != Nature::Limit {
            found.note_strays(history, known, horizon);
            // What is stored ahead is a plan or a forecast, and no meter's.
            if history.availability() != crate::Availability::Ahead {
                found.note_stalls(history, nature, &known[..found.kept], horizon);
            }
        }
        found
    }

    fn note_strays(&mut self, history: &History, known: &[Point], horizon: &Timeline) {
        let mut strays = Strays::of(known);
        // A horizon that begins near them shows them to be a feed that has come back.
        let body_end = strays.body.last().map_or(0, |last| last.end);
        let is_nearer = |first: &Point| first.start - horizon.start() < horizon.start() - body_end;
        if strays.after.first().is_some_and(|first| first.start < horizon.end() || is_nearer(first)) {
            strays.after = &[];
        }
        self.kept -= strays.after.len();
        self.left_out.extend([0..strays.before.len(), self.kept..known.len()].into_iter().filter(|it| !it.is_empty()));
        self.doubts.extend(Doubt::of_strays(history.name(), &strays).map(|doubt| (doubt, false)));
    }

    fn note_stalls(&mut self, history: &History, nature: Nature, known: &[Point], horizon: &Timeline) {
        let origin = known.last().map_or(0, |last| last.end).min(horizon.start());
        let mut worth_a_word = None;
        for stall in history.stalls().iter().filter(|stall| stall.evident.contains(&known.len())) {
            let Point { start, value, .. } = known[stall.points.start];
            let end = known[stall.points.end.min(known.len()) - 1].end;
            // Zero is no floor to a series that has been below it.
            let may_be_real = nature == Nature::Price || value == 0.0 && history.floor_after(stall.points.start) < 0.0;
            if may_be_real && end - start < SHORTEST_IN_A_PRICE {
                continue;
            }
            let has_lasted = stall.points.end >= known.len() && end - start > LONGEST_LEFT_OUT;
            let is_left_out = !may_be_real && !has_lasted;
            self.left_out.extend(is_left_out.then(|| stall.points.clone()));
            if origin - RECENT < end && start < horizon.end() {
                let doubt = Doubt::Stalled { series: history.name().to_owned(), value, start, end, is_left_out };
                worth_a_word = Some((doubt, horizon.start() < end));
            }
        }
        self.doubts.extend(worth_a_word);
    }

    /// The series without what is left out, if anything is.
    fn trusted(&self, history: &History, context: Context) -> Result<Option<Arc<History>>> {
        if self.left_out.is_empty() {
            return Ok(None);
        }
        let (series, grids) =
            (history.series(), Context { cache: context.grids, control: Control::default(), ..context });
        let description = format!("{:?}", (history.name(), history.availability(), history.zone().iana_name()));
        let whole = history.fingerprint_of_first(series.len()).with_text(&description);
        let digest = self.left_out.iter().fold(whole, |digest, out| digest.with(out.start as i64).with(out.end as i64));
        grids.fitted(digest, || Ok(history.with_series(series.without(&self.left_out)))).map(Some)
    }
}
