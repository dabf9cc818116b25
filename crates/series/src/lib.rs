//! Time series and timelines.

mod series;
mod strays;
pub mod time;
mod timeline;
pub mod unit;

pub use series::{Point, Series, SeriesError};
pub use strays::Strays;
pub use time::UnixTime;
pub use timeline::{Timeline, TimelineError};
