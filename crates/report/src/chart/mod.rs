//! Charts as inline SVG. They need no script, so a page also works in a mail or on paper.

mod axis;
mod buckets;
mod canvas;
mod heatmap;
mod over_time;
mod xy;

pub use axis::Scale;
pub use heatmap::{carpet, profit_surface};
pub use over_time::TimeChart;
pub use xy::XyChart;

pub type Colour = &'static str;

// Okabe and Ito's colours, which stay apart for colour-blind readers.
pub const BLUE: Colour = "#0072b2";
pub const SKY: Colour = "#56b4e9";
pub const GREEN: Colour = "#009e73";
pub const ORANGE: Colour = "#e69f00";
pub const RED: Colour = "#d55e00";
pub const PINK: Colour = "#cc79a7";
pub const GREY: Colour = "#9aa5b1";
pub const INK: Colour = "#1f2933";

/// For things that only need telling apart, such as strategies.
pub fn colour(index: usize) -> Colour {
    [BLUE, ORANGE, GREEN, RED, PINK, INK][index % 6]
}

/// Warm shades, for converters and sources.
pub fn asset_colour(index: usize) -> Colour {
    ["#8c6d31", "#7b4173", "#f0c75e", "#e7969c", "#637939", "#c49c94", "#9467bd", "#bcbd22"][index % 8]
}

/// Shades of blue, so that the units read as one group beside the other assets.
pub fn unit_colour(index: usize) -> Colour {
    [BLUE, SKY, "#003f63", "#a5d8f3", "#5a6fc0", "#2e97a8"][index % 6]
}
