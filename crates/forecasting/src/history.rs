use std::sync::{Arc, Mutex, PoisonError};

use cogen_series::{Point, Series, UnixTime};
use jiff::tz::TimeZone;

use crate::availability::Availability;
use crate::calendar::{Calendar, Layout};
use crate::grid::Grid;

const GRIDS_KEPT: usize = 4;

/// A series, ready to be forecast or to drive a forecast.
///
/// Making one takes time in proportion to its length, and using one does not. Keep it until the series changes.
#[derive(Debug)]
pub struct History {
    name: String,
    series: Series,
    zone: TimeZone,
    availability: Availability,
    grids: Mutex<Vec<Arc<Grid>>>,
}

impl History {
    /// `name` appears in warnings and errors.
    pub fn new(name: impl Into<String>, series: Series, zone: TimeZone, availability: Availability) -> Self {
        Self { name: name.into(), series, zone, availability, grids: Mutex::default() }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn series(&self) -> &Series {
        &self.series
    }

    pub fn zone(&self) -> &TimeZone {
        &self.zone
    }

    pub fn availability(&self) -> Availability {
        self.availability
    }

    /// The points known at `as_of`, or all of them when there is no such time.
    pub(crate) fn known(&self, availability: Availability, as_of: Option<UnixTime>) -> &[Point] {
        let points = self.series.points();
        as_of.map_or(points, |as_of| availability.known(points, as_of, &self.zone))
    }

    /// The series on the calendar of this layout and zone.
    pub(crate) fn grid(&self, layout: Layout, zone: &TimeZone) -> Arc<Grid> {
        let mut grids = self.grids.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(grid) = grids.iter().find(|grid| grid.calendar.layout == layout && grid.calendar.zone == *zone) {
            return grid.clone();
        }
        let grid = Arc::new(Grid::new(&self.series, Arc::new(Calendar::new(layout, zone))));
        grids.insert(0, grid.clone());
        grids.truncate(GRIDS_KEPT);
        grid
    }
}
