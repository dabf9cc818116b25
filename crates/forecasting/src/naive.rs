//! The baseline.

use cogen_series::time::HOUR;

use crate::calendar::Cell;
use crate::origin::{Known, Origin};

/// For about this long the latest value is a better guess than yesterday's.
const LATEST_HOLDS: i64 = 6 * HOUR;

pub(crate) fn forecast(origin: &Origin, cell: Cell) -> f64 {
    let calendar = origin.calendar();
    if origin.live && cell - origin.target.until < calendar.cells_in(LATEST_HOLDS) {
        return origin.target.latest();
    }
    latest_in_slot(&origin.target, calendar.day_and_slot(cell).1)
}

pub(crate) fn latest_in_slot(series: &Known, slot: usize) -> f64 {
    let value = series.on(series.last_day_with(slot), slot);
    if value.is_nan() { series.latest() } else { value }
}
