//! What is known when a forecast is made: the only way by which a model reaches data.

use std::sync::Arc;

use cogen_series::Point;

use crate::cache::Context;
use crate::calendar::{Calendar, Cell, Day, Layout};
use crate::error::Result;
use crate::fingerprint::Fingerprint;
use crate::grid::Grid;
use crate::history::History;
use crate::request::Request;

/// A series up to the end of what is known of it. Every later cell reads as NaN.
#[derive(Clone)]
pub(crate) struct Known<'a> {
    pub history: &'a History,
    points: &'a [Point],
    grid: Arc<Grid>,
    /// The first cell that is not known.
    pub until: Cell,
}

impl<'a> Known<'a> {
    fn new(history: &'a History, points: &'a [Point], grid: Arc<Grid>) -> Self {
        let until = grid.calendar.cell_at(points.last().map_or(0, |point| point.end));
        Self { history, points, grid, until }
    }

    /// The cell's value, with short gaps filled.
    pub fn at(&self, cell: Cell) -> f64 {
        if cell < self.until { self.grid.filled(cell) } else { f64::NAN }
    }

    /// The cell's value, and NaN in a gap.
    pub fn actual(&self, cell: Cell) -> f64 {
        if cell < self.until { self.grid.actual(cell) } else { f64::NAN }
    }

    pub fn calendar(&self) -> &Calendar {
        &self.grid.calendar
    }

    pub fn is_outturn(&self) -> bool {
        self.history.availability().is_live()
    }

    /// The day of the first value, if there is one.
    pub fn first_day(&self) -> Option<Day> {
        self.points.first().map(|point| self.calendar().day_of(self.calendar().cell_at(point.start)))
    }

    /// A digest of all that can be read here.
    pub fn fingerprint(&self) -> Fingerprint {
        self.history.fingerprint_of_first(self.points.len()).and(self.calendar().fingerprint).with(self.until)
    }

    pub fn on(&self, day: Day, slot: usize) -> f64 {
        self.at(self.grid.calendar.cell(day, slot))
    }

    /// The latest value, however old.
    pub fn latest(&self) -> f64 {
        self.points.last().map_or(f64::NAN, |point| point.value)
    }

    /// The least that a forecast from here may be.
    pub fn floor(&self) -> f64 {
        self.history.floor_after(self.points.len())
    }

    /// The latest day on which `slot` is known.
    pub fn last_day_with(&self, slot: usize) -> Day {
        let calendar = &self.grid.calendar;
        let day = calendar.day_of(self.until);
        day - i64::from(calendar.cell(day, slot) >= self.until)
    }

    /// The same series as it stood before `cell`.
    pub fn before(&self, cell: Cell) -> Self {
        let until = cell.min(self.until);
        let end = self.grid.calendar.start_of(until);
        let points = &self.points[..self.points.partition_point(|point| point.start < end)];
        Self { points, until, ..self.clone() }
    }
}

/// A target and its drivers, on the target's calendar.
#[derive(Clone)]
pub(crate) struct Origin<'a> {
    pub target: Known<'a>,
    pub drivers: Vec<Known<'a>>,
    /// Whether the target's values arrive one by one, so that the latest says most about the next.
    pub live: bool,
}

impl<'a> Origin<'a> {
    /// `known` is the part of the request's target to forecast from, and must not be empty.
    pub fn new(request: &Request<'a>, known: &'a [Point], context: Context) -> Result<Self> {
        let zone = request.zone();
        let layout = Layout::following(known, zone);
        let target = Known::new(request.target, known, Grid::of(request.target, layout, zone, context)?);
        let driver = |history: &'a Arc<History>| {
            let driver = Known::new(history, request.known_of(history), Grid::of(history, layout, zone, context)?);
            // An outturn is never ahead of the target, even where the store holds more of it.
            Ok(if driver.is_outturn() { driver.before(target.until) } else { driver })
        };
        let drivers = request.drivers.iter().map(driver).collect::<Result<_>>()?;
        Ok(Self { drivers, live: request.availability().is_live(), target })
    }

    pub fn calendar(&self) -> &Calendar {
        self.target.calendar()
    }

    /// The day of the first cell that is not known.
    pub fn today(&self) -> Day {
        self.calendar().day_of(self.target.until)
    }

    /// The origin with nothing known from `cell` on.
    pub fn before(&self, cell: Cell) -> Self {
        let drivers = self.drivers.iter().map(|driver| driver.before(cell)).collect();
        Self { target: self.target.before(cell), drivers, live: self.live }
    }

    /// The origin as it was when the target was known up to `cell`.
    pub fn rewound_to(&self, cell: Cell) -> Self {
        let rewind = |driver: &Known<'a>| if driver.is_outturn() { driver.before(cell) } else { driver.clone() };
        Self { target: self.target.before(cell), drivers: self.drivers.iter().map(rewind).collect(), live: self.live }
    }

    pub fn fingerprint(&self) -> Fingerprint {
        let target = self.target.fingerprint().with(self.live.into());
        self.drivers
            .iter()
            .fold(target, |digest, driver| digest.and(driver.fingerprint()).with(driver.is_outturn().into()))
    }
}
