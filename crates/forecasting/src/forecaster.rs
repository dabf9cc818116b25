use cogen_series::time::{DAY, HOUR};
use cogen_series::{Point, UnixTime};

use crate::availability::Availability;
use crate::error::{ForecastError, Result};
use crate::forecast::{Forecast, Method, Warning};
use crate::grey::Grey;
use crate::naive;
use crate::origin::Origin;
use crate::request::{Model, Request};

/// Resolves horizons. Share one among all callers.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Forecaster {}

/// How a caller steers work that may take long.
#[derive(Clone, Copy)]
pub struct Control<'a> {
    cancelled: &'a (dyn Fn() -> bool + Sync),
}

impl Default for Control<'_> {
    fn default() -> Self {
        Self { cancelled: &|| false }
    }
}

impl<'a> Control<'a> {
    /// The work stops soon after `cancelled` returns true.
    pub fn until(cancelled: &'a (dyn Fn() -> bool + Sync)) -> Self {
        Self { cancelled }
    }

    pub(crate) fn proceed(&self) -> Result<()> {
        if (self.cancelled)() { Err(ForecastError::Cancelled) } else { Ok(()) }
    }
}

impl Forecaster {
    pub fn forecast(&self, request: &Request, control: Control) -> Result<Forecast> {
        request.check()?;
        let (horizon, series) = (request.horizon, request.target.name().to_owned());
        let points = request.target.known(request.availability(), request.as_of);
        let known_until = points.last().map_or(0, |point| point.end);
        let mut grey = if let Model::Grey(settings) = request.model { Some(Grey::new(settings)) } else { None };
        let (mut values, mut known, mut gap) = (Vec::new(), Vec::new(), None);
        let mut next = points.partition_point(|point| point.end <= horizon.start());
        let mut origin: Option<Origin> = None;
        for step in 0..horizon.steps() {
            control.proceed()?;
            let (mut time, end) = (horizon.start_of(step), horizon.start_of(step + 1));
            let (mut value, mut all_known) = (0.0, true);
            while time < end {
                let (until, part) = match points.get(next) {
                    Some(point) if point.start <= time => {
                        origin = None;
                        next += usize::from(point.end <= end);
                        (point.end, point.value)
                    }
                    _ if next == 0 => return Err(ForecastError::NothingKnown { series, before: time }),
                    later => {
                        all_known = false;
                        gap = gap.or(later.map(|_| time));
                        let origin = origin.get_or_insert_with(|| Origin::new(request, &points[..next]));
                        let cell = origin.calendar().cell_at(time);
                        let until = origin.calendar().start_of(cell + 1).min(later.map_or(end, |point| point.start));
                        match &mut grey {
                            Some(grey) => (until, grey.forecast(origin, cell)),
                            None => (until, naive::forecast(origin, cell)),
                        }
                    }
                };
                value += part * ((until.min(end) - time) as f64 / horizon.step_seconds() as f64);
                time = until;
            }
            values.push(value);
            known.push(all_known);
        }
        let method = known.contains(&false).then_some(if grey.is_some() { Method::Grey } else { Method::Naive });
        let mut warnings = Vec::from_iter(gap.map(|first| Warning::Gap { series: series.clone(), first }));
        if horizon.end() > known_until && is_stale(request, points) {
            warnings.push(Warning::Stale { series: series.clone(), known_until });
        }
        if let Some(grey) = grey {
            warnings.extend(grey.held.then(|| Warning::HeldWithinRange { series: series.clone() }));
            warnings.extend(grey.short_history.then_some(Warning::ShortHistory { series, used: Method::Naive }));
            let ignored =
                request.drivers.iter().enumerate().filter(|(index, _)| grey.ignored_drivers >> index & 1 == 1);
            warnings.extend(ignored.map(|(_, driver)| Warning::DriverIgnored { series: driver.name().to_owned() }));
        }
        let made_at = request.as_of.unwrap_or(known_until);
        let (quantiles, scenarios) = (Vec::new(), Vec::new());
        Ok(Forecast { values, known, quantiles, scenarios, method, made_at, known_until, warnings })
    }
}

/// Whether the values end well before they should. Without an as-of time, the horizon's start stands in for now.
fn is_stale(request: &Request, known: &[Point]) -> bool {
    let Some(last) = known.last() else { return false };
    let due: UnixTime = match (request.as_of, request.availability()) {
        (Some(as_of), Availability::Ahead) => as_of,
        (Some(as_of), availability) => availability.due_until(as_of, request.target.zone()),
        (None, _) => request.horizon.start() - DAY,
    };
    due - last.end > 3 * HOUR.max(last.end - last.start)
}
