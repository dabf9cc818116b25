//! The yardstick: what anyone would guess.

use cogen_series::time::HOUR;

use crate::calendar::Cell;
use crate::origin::Origin;

/// For about this long the latest value is a better guess than yesterday's.
const LATEST_HOLDS: i64 = 6 * HOUR;

pub(crate) fn forecast(origin: &Origin, cell: Cell) -> f64 {
    let target = &origin.target;
    if holds_latest(origin, cell) {
        return target.latest();
    }
    let slot = origin.calendar().day_and_slot(cell).1;
    let value = target.on(target.last_day_with(slot), slot);
    if value.is_nan() { target.latest() } else { value }
}

pub(crate) fn holds_latest(origin: &Origin, cell: Cell) -> bool {
    origin.live && cell - origin.target.until < origin.calendar().cells_in(LATEST_HOLDS)
}
