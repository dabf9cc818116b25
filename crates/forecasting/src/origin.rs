//! What is known when a forecast is made: the only way by which a model reaches data.

use std::sync::Arc;

use cogen_series::Point;

use crate::calendar::{Calendar, Cell, Day, Layout};
use crate::grid::Grid;
use crate::history::History;
use crate::request::Request;

/// A series up to the end of what is known of it. Every later cell reads as NaN.
#[derive(Clone)]
pub(crate) struct Known<'a> {
    points: &'a [Point],
    grid: Arc<Grid>,
    /// The first cell that is not known.
    pub until: Cell,
}

impl<'a> Known<'a> {
    fn new(points: &'a [Point], grid: Arc<Grid>) -> Self {
        let until = grid.calendar.cell_at(points.last().map_or(0, |point| point.end));
        Self { points, grid, until }
    }

    /// The cell's value, with short gaps filled.
    pub fn at(&self, cell: Cell) -> f64 {
        if cell < self.until { self.grid.filled(cell) } else { f64::NAN }
    }

    pub fn on(&self, day: Day, slot: usize) -> f64 {
        self.at(self.grid.calendar.cell(day, slot))
    }

    /// The latest value, however old.
    pub fn latest(&self) -> f64 {
        self.points.last().map_or(f64::NAN, |point| point.value)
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
    pub fn new(request: &Request<'a>, known: &'a [Point]) -> Self {
        let zone = request.target.zone();
        let layout = Layout::following(known, zone);
        let target = Known::new(known, request.target.grid(layout, zone));
        let driver = |history: &'a Arc<History>| {
            let points = history.known(history.availability(), request.as_of);
            let driver = Known::new(points, history.grid(layout, zone));
            // An outturn is never ahead of the target, even where the store holds more of it.
            if history.availability().is_live() { driver.before(target.until) } else { driver }
        };
        Self { drivers: request.drivers.iter().map(driver).collect(), live: request.availability().is_live(), target }
    }

    pub fn calendar(&self) -> &Calendar {
        &self.target.grid.calendar
    }
}
