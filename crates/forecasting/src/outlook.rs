use crate::band::Band;
use crate::calendar::Cell;
use crate::error::Result;
use crate::forecast::{Method, Warning};
use crate::scenario::Dependence;

/// What one model expects of the cells after one origin.
pub(crate) trait Outlook {
    fn mean(&mut self, cell: Cell) -> f64;

    /// Asked for only when quantiles or scenarios are wanted, since some models must calibrate first.
    fn band(&mut self, cell: Cell) -> Result<Band>;

    fn dependence(&mut self) -> Result<Dependence>;

    /// What made the forecasts so far, and what their user should know.
    fn account(&self) -> (Method, Vec<Warning>);
}
