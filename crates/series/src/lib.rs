//! Time series and timelines.

mod series;
pub mod time;
mod timeline;

pub use series::{Point, Series, SeriesError};
pub use time::UnixTime;
pub use timeline::{Timeline, TimelineError};
