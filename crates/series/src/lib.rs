//! Time series, timelines and the files that they come in.

mod series;
pub mod time;
mod timeline;

pub use series::{Point, Series, SeriesError};
pub use time::UnixTime;
pub use timeline::{Timeline, TimelineError};
