//! Walks a horizon in pieces, each answered by one known value, one vendor's value or one cell of a model.
//!
//! A step is the mean of its pieces by time, which is all that resampling, gaps and steps known in part need.

use std::collections::HashMap;
use std::ops::Range;

use cogen_series::time::{DAY, HOUR};
use cogen_series::{Point, Strays, UnixTime};

use crate::auto;
use crate::availability::Availability;
use crate::band::Band;
use crate::baseline::{Baseline, Rule};
use crate::cache::Context;
use crate::calendar::Cell;
use crate::doubt::Doubt;
use crate::error::{ForecastError, Result};
use crate::forecast::{Forecast, Method, Warning};
use crate::history::Nature;
use crate::origin::Origin;
use crate::outlook::Outlook;
use crate::request::{Model, Request};
use crate::scenario::{Dependence, Sampler};
use crate::screening::Screened;
use crate::vendor::{Quote, VendorForecasts};

/// A few values that lie further than this past a gap do not make it an old one.
const LONGEST_OLD_GAP: i64 = 2 * DAY;

struct Piece {
    until: UnixTime,
    mean: f64,
    known: bool,
    /// Only for a forecast, and only when wanted.
    spread: Option<(Band, Dependence)>,
}

struct Resolver<'a> {
    request: &'a Request<'a>,
    /// The same, on series without the values that are in doubt. Models see only this.
    trusted: &'a Request<'a>,
    nature: Nature,
    context: Context<'a>,
    known: &'a [Point],
    /// How many known points end before the piece in hand.
    passed: usize,
    /// The model for the unknown time that follows those points.
    model: Option<(Origin<'a>, Box<dyn Outlook + 'a>)>,
    /// Its cell for which scenarios were last drawn.
    drawn_cell: Option<Cell>,
    vendor_errors: HashMap<i64, Option<Band>>,
    vendor_made_at: Option<UnixTime>,
    method: Option<Method>,
    warnings: Vec<Warning>,
}

pub(crate) fn resolve(request: &Request, nature: Nature, context: Context) -> Result<(Forecast, Vec<Doubt>)> {
    let (horizon, steps) = (request.horizon, request.horizon.steps());
    let screened = Screened::of(request, nature, context)?;
    let (known, trusted) = (screened.known, screened.request(request));
    let mut resolver = Resolver::new(request, &trusted, nature, context, known);
    let mut sampler = request.scenarios.map(|scenarios| Sampler::new(scenarios, request.target.name()));
    let (mut values, mut is_known) = (vec![0.0; steps], vec![true; steps]);
    let mut quantiles = vec![vec![0.0; steps]; request.quantiles.len()];
    let mut scenarios = vec![vec![0.0; steps]; request.scenarios.map_or(0, |scenarios| scenarios.count)];
    for step in 0..steps {
        let (mut time, end) = (horizon.start_of(step), horizon.start_of(step + 1));
        while time < end {
            context.control.proceed()?;
            let piece = resolver.piece(time..end)?;
            let share = (piece.until - time) as f64 / horizon.step_seconds() as f64;
            let add = |column: &mut Vec<f64>, value: f64| {
                column[step] = (column[step] + value * share).clamp(f64::MIN, f64::MAX);
            };
            add(&mut values, piece.mean);
            is_known[step] &= piece.known;
            if let Some((band, dependence)) = piece.spread {
                quantiles
                    .iter_mut()
                    .zip(request.quantiles)
                    .for_each(|(column, &level)| add(column, band.quantile(level)));
                let drawn = sampler.iter_mut().flat_map(|sampler| sampler.draw(&band, dependence));
                scenarios.iter_mut().zip(drawn).for_each(|(column, value)| add(column, value));
            } else {
                quantiles.iter_mut().chain(&mut scenarios).for_each(|column| add(column, piece.mean));
            }
            time = piece.until;
        }
    }
    resolver.retire_model();
    let known_until = known.last().map_or(0, |point| point.end);
    let made_at = resolver.vendor_made_at.or(request.as_of).unwrap_or(known_until);
    let method = resolver.vendor_made_at.map(|_| Method::Vendor).or(resolver.method);
    let (warnings, doubts) = (resolver.warnings, screened.doubts(method.is_some()));
    Ok((Forecast { values, known: is_known, quantiles, scenarios, method, made_at, warnings }, doubts))
}

impl<'a> Resolver<'a> {
    fn new(
        request: &'a Request<'a>,
        trusted: &'a Request<'a>,
        nature: Nature,
        context: Context<'a>,
        known: &'a [Point],
    ) -> Self {
        Self {
            request,
            trusted,
            nature,
            context,
            known,
            passed: known.partition_point(|point| point.end <= request.horizon.start()),
            model: None,
            drawn_cell: None,
            vendor_errors: HashMap::new(),
            vendor_made_at: None,
            method: None,
            warnings: Vec::new(),
        }
    }

    /// The piece with which `range` begins.
    fn piece(&mut self, mut range: Range<UnixTime>) -> Result<Piece> {
        if let Some(point) = self.known.get(self.passed) {
            if point.start <= range.start {
                self.retire_model();
                self.passed += usize::from(point.end <= range.end);
                return Ok(Piece { until: point.end.min(range.end), mean: point.value, known: true, spread: None });
            }
            range.end = range.end.min(point.start);
        }
        if self.nature == Nature::Limit {
            self.method = Some(Method::Persistence);
            return Ok(Piece {
                until: range.end,
                mean: self.last_before(range.start)?.value,
                known: false,
                spread: None,
            });
        }
        if let Some(vendor) = self.request.vendor {
            match vendor.quote(range.clone(), self.request.as_of) {
                Ok(quote) => return Ok(self.quoted(vendor, &quote, range.start)),
                Err(until) => range.end = until,
            }
            self.warn_once(|series| Warning::VendorMissing { series, first: range.start });
        }
        self.modelled(range)
    }

    fn quoted(&mut self, vendor: &VendorForecasts, quote: &Quote, time: UnixTime) -> Piece {
        self.vendor_made_at = self.vendor_made_at.max(Some(quote.made_at));
        let spread = self.request.wants_spread().then(|| {
            let days = (time - quote.made_at).max(0) / DAY;
            let errors = *self
                .vendor_errors
                .entry(days)
                .or_insert_with(|| vendor.errors(days, self.request.as_of, self.request.horizon.start(), self.known));
            if errors.is_none() {
                self.warn_once(|series| Warning::Uncalibrated { series });
            }
            let pieces_per_hour = (HOUR / self.request.horizon.step_seconds()).max(1) as usize;
            (
                errors.unwrap_or_default().around(quote.value).at_least(f64::MIN),
                Dependence::of_errors(&[], pieces_per_hour),
            )
        });
        Piece { until: quote.until, mean: quote.value, known: false, spread }
    }

    fn modelled(&mut self, range: Range<UnixTime>) -> Result<Piece> {
        let model = match self.model.take() {
            Some(model) => model,
            None => self.model_from(range.start)?,
        };
        let (origin, outlook) = self.model.insert(model);
        let cell = origin.calendar().cell_at(range.start);
        let floor = origin.target.floor();
        let spread = match self.request.wants_spread() {
            true if self.request.scenarios.is_some() => {
                let (dependence, is_drawn) = (outlook.dependence()?, self.drawn_cell.replace(cell) == Some(cell));
                Some((
                    outlook.band(cell)?.at_least(floor),
                    if is_drawn { dependence.within_cell() } else { dependence },
                ))
            }
            true => Some((outlook.band(cell)?.at_least(floor), Dependence::default())),
            false => None,
        };
        let until = range.end.min(origin.calendar().start_of(cell + 1));
        Ok(Piece { until, mean: outlook.mean(cell).max(floor), known: false, spread })
    }

    /// The value from which the unknown `time` is forecast.
    fn last_before(&mut self, time: UnixTime) -> Result<&'a Point> {
        let Some(last) = self.known[..self.passed].last() else {
            return Err(ForecastError::NothingKnown { series: self.request.target.name().to_owned(), before: time });
        };
        if self.passed < self.known.len() {
            self.warn_once(|series| Warning::Gap { series, first: time });
        } else if self.is_stale(last) {
            self.warn_once(|series| Warning::Stale { series, known_until: last.end });
        }
        Ok(last)
    }

    fn model_from(&mut self, time: UnixTime) -> Result<(Origin<'a>, Box<dyn Outlook + 'a>)> {
        let (last, later) = (self.last_before(time)?, &self.known[self.passed..]);
        let in_gap =
            later.first().is_some_and(|next| next.start - last.end <= LONGEST_OLD_GAP || !Strays::are_few(later));
        let trusted = self.trusted.known();
        let origin = match &trusted[..trusted.partition_point(|point| point.start < last.end)] {
            [] => Origin::new(self.request, &self.known[..self.passed], self.context)?,
            trusted => Origin::new(self.trusted, trusted, self.context)?,
        };
        let outlook = match self.request.model {
            // An old gap is not worth fitting the models of its time.
            Model::Auto if !in_gap => auto::outlook(origin.clone(), self.context)?,
            Model::Auto | Model::Naive => Box::new(Baseline::new(origin.clone(), Rule::Naive, self.context)),
            Model::Grey(settings) => Box::new(Baseline::new(origin.clone(), Rule::Grey(settings), self.context)),
        };
        Ok((origin, outlook))
    }

    fn retire_model(&mut self) {
        let Some((_, outlook)) = self.model.take() else { return };
        let (method, warnings) = outlook.account();
        (self.method, self.drawn_cell) = (Some(method), None);
        warnings.into_iter().for_each(|warning| warning.add_if_new_kind(&mut self.warnings));
    }

    fn warn_once(&mut self, warning: impl FnOnce(String) -> Warning) {
        warning(self.request.target.name().to_owned()).add_if_new_kind(&mut self.warnings);
    }

    /// Whether the values end well before they should. Without an as-of time, a day before the horizon stands in.
    fn is_stale(&self, last: &Point) -> bool {
        let due = match (self.request.as_of, self.request.availability()) {
            (Some(as_of), Availability::Ahead) => as_of,
            (Some(as_of), availability) => availability.due_until(as_of, self.request.zone()),
            (None, _) => self.request.horizon.start() - DAY,
        };
        due - last.end > 3 * HOUR.max(last.end - last.start)
    }
}
