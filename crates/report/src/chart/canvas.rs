//! One figure: a plot area in which positions are fractions, with its axes, caption and key.

use super::Colour;
use crate::page::Markup;
use crate::text::escaped;

pub const FULL_WIDTH: f64 = 960.0;
const LEFT: f64 = 74.0;
const RIGHT: f64 = 42.0;
const TOP: f64 = 10.0;

/// A place in the plot area: from the left and from the bottom, each from 0 to 1.
pub type Spot = (f64, f64);

#[derive(Clone, Copy, PartialEq)]
pub enum Stroke {
    Solid,
    Dashed,
}

pub struct Canvas {
    width: f64,
    plot_height: f64,
    bottom_margin: f64,
    marks: String,
    hover: String,
    key: String,
}

impl Canvas {
    pub fn new(width: f64, plot_height: f64) -> Self {
        Self { width, plot_height, bottom_margin: 24.0, marks: String::new(), hover: String::new(), key: String::new() }
    }

    fn pixel(&self, (across, up): Spot) -> (f64, f64) {
        let tenths = |value: f64| (value * 10.0).round() / 10.0;
        (tenths(LEFT + across * (self.width - LEFT - RIGHT)), tenths(TOP + (1.0 - up) * self.plot_height))
    }

    /// Path data through the spots, leaving out those that lie on a level or upright stretch.
    fn path(&self, spots: &[Spot]) -> String {
        let mut pixels: Vec<(f64, f64)> =
            spots.iter().map(|&spot| self.pixel(spot)).filter(|(left, top)| (left + top).is_finite()).collect();
        pixels.dedup();
        let mut data = String::new();
        for (index, &(left, top)) in pixels.iter().enumerate() {
            match index.checked_sub(1).map(|before| pixels[before]) {
                None => data += &format!("M{left} {top}"),
                Some((_, level)) if level == top && pixels.get(index + 1).is_some_and(|next| next.1 == top) => {}
                Some((_, level)) if level == top => data += &format!("H{left}"),
                Some((upright, _)) if upright == left => data += &format!("V{top}"),
                Some(_) => data += &format!("L{left} {top}"),
            }
        }
        data
    }

    pub fn line(&mut self, spots: &[Spot], colour: Colour, stroke: Stroke) {
        let dashes = if stroke == Stroke::Dashed { r#" stroke-dasharray="5 3""# } else { "" };
        let (data, width) = (self.path(spots), if spots.len() > 500 { 1.1 } else { 1.8 });
        self.marks += &format!(
            r#"<path d="{data}" fill="none" stroke="{colour}" stroke-width="{width}" stroke-linejoin="round"{dashes}/>"#
        );
    }

    /// Closed shapes of one colour.
    pub fn fill(&mut self, outlines: &[Vec<Spot>], colour: &str, opacity: f64) {
        let data: String = outlines
            .iter()
            .map(|outline| self.path(outline))
            .filter(|data| !data.is_empty())
            .map(|data| data + "Z")
            .collect();
        self.marks +=
            &format!(r#"<path d="{data}" fill="{colour}" fill-opacity="{opacity}" shape-rendering="crispEdges"/>"#);
    }

    pub fn dot(&mut self, spot: Spot, colour: Colour) {
        let (left, top) = self.pixel(spot);
        if (left + top).is_finite() {
            self.marks += &format!(r#"<circle cx="{left}" cy="{top}" r="3" fill="{colour}"/>"#);
        }
    }

    /// Text that shows while the pointer is within an upright strip.
    pub fn tooltip(&mut self, from: f64, to: f64, lines: &[String]) {
        let (left, right, height) = (self.pixel((from, 1.0)).0, self.pixel((to, 1.0)).0, self.plot_height);
        let text = lines.iter().map(|line| escaped(line)).collect::<Vec<_>>().join("\n");
        self.hover += &format!(
            r#"<rect x="{left}" y="{TOP}" width="{:.1}" height="{height}"><title>{text}</title></rect>"#,
            right - left
        );
    }

    pub fn key_for_line(&mut self, name: &str, colour: Colour, stroke: Stroke) {
        self.add_key(
            name,
            &format!("border-top:2px {} {colour}", if stroke == Stroke::Dashed { "dashed" } else { "solid" }),
        );
    }

    pub fn key_for_fill(&mut self, name: &str, colour: &str, opacity: f64) {
        self.add_key(name, &format!("height:11px;background:{colour};opacity:{opacity}"));
    }

    fn add_key(&mut self, name: &str, style: &str) {
        let name: String = name.chars().take(60).collect();
        self.key += &format!(r#"<span class="key"><i style="{style}"></i>{}</span> "#, escaped(&name));
    }

    pub fn left_axis(&mut self, unit: &str, ticks: &[(f64, String)]) {
        for (up, label) in ticks {
            let ((left, top), (right, _)) = (self.pixel((0.0, *up)), self.pixel((1.0, *up)));
            let colour = if label.contains(|digit| ('1'..='9').contains(&digit)) { "#e8ebee" } else { "#9aa5b1" };
            self.marks += &format!(
                r#"<path d="M{left} {top}H{right}" stroke="{colour}"/><text x="{}" y="{top}" dy="4" text-anchor="end">{label}</text>"#,
                left - 6.0
            );
        }
        let middle = TOP + self.plot_height / 2.0;
        self.marks += &format!(
            r#"<text transform="translate(12 {middle}) rotate(-90)" text-anchor="middle">{}</text>"#,
            escaped(unit)
        );
    }

    /// Times name themselves, so they need no `unit`.
    pub fn bottom_axis(&mut self, unit: Option<&str>, ticks: &[(f64, String)]) {
        for (across, label) in ticks {
            let (left, bottom) = self.pixel((*across, 0.0));
            self.marks += &format!(
                r##"<path d="M{left} {TOP}V{}" stroke="#e8ebee"/><text x="{left}" y="{bottom}" dy="17" text-anchor="middle">{label}</text>"##,
                bottom + 4.0
            );
        }
        if let Some(unit) = unit {
            let (middle, bottom) = self.pixel((0.5, 0.0));
            self.marks +=
                &format!(r#"<text x="{middle}" y="{bottom}" dy="34" text-anchor="middle">{}</text>"#, escaped(unit));
            self.bottom_margin = 40.0;
        }
    }

    pub fn finish(self, title: &str, remark: &str) -> Markup {
        let Self { width, marks, hover, key, .. } = self;
        let (title, remark, height) = (escaped(title), escaped(remark), TOP + self.plot_height + self.bottom_margin);
        Markup(format!(
            "<figure><figcaption><b>{title}</b> {key}<span>{remark}</span></figcaption>\n\
             <svg viewBox=\"0 0 {width} {height}\" role=\"img\" aria-label=\"{title}\">{marks}<g class=\"hover\">{hover}</g></svg></figure>\n"
        ))
    }
}
