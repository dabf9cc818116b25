//! Values by step, against local time.

use cogen_series::Timeline;

use super::axis::{self, Scale};
use super::buckets::Buckets;
use super::canvas::{Canvas, FULL_WIDTH, Spot, Stroke};
use super::{Colour, GREY};
use crate::page::Markup;
use crate::text;

const PALE: f64 = 0.22;

/// Layers are drawn in the order in which they are added. One with no values is left out, and NaN leaves a gap.
pub struct TimeChart<'a> {
    timeline: &'a Timeline,
    buckets: Buckets,
    layers: Vec<Layer>,
    /// The edges of what is stacked so far, above and below zero.
    stacked: [Vec<f64>; 2],
    /// The values that the axis must reach.
    extent: Vec<f64>,
    spread_edges: Vec<f64>,
    shows_means: bool,
}

struct Layer {
    name: String,
    colour: Colour,
    shape: Shape,
    /// What the tooltip says, by bucket. Empty for a layer that it leaves out.
    values: Vec<f64>,
}

enum Shape {
    /// A value that holds for its whole step.
    Steps(Stroke),
    /// A level at each step's end, from this one at the start.
    Levels(f64),
    Between {
        low: Vec<f64>,
        high: Vec<f64>,
        opacity: f64,
    },
    /// The full height, wherever this is true.
    Shade(Vec<bool>),
}

impl<'a> TimeChart<'a> {
    pub fn new(timeline: &'a Timeline) -> Self {
        let buckets = Buckets::of(timeline);
        let zeros = vec![0.0; buckets.ranges.len()];
        Self {
            timeline,
            buckets,
            layers: Vec::new(),
            stacked: [zeros.clone(), zeros],
            extent: vec![0.0],
            spread_edges: Vec::new(),
            shows_means: false,
        }
    }

    fn add(&mut self, name: &str, colour: Colour, shape: Shape, values: Vec<f64>) {
        self.extent.extend(match &shape {
            Shape::Between { low, high, .. } => [&low[..], high].concat(),
            Shape::Levels(start) => [&values[..], &[*start]].concat(),
            _ => values.clone(),
        });
        self.shows_means |= !values.is_empty() && !matches!(shape, Shape::Levels(_));
        self.layers.push(Layer { name: name.to_owned(), colour, shape, values });
    }

    pub fn is_grouped(&self) -> bool {
        self.buckets.length.is_some()
    }

    pub fn line(&mut self, name: &str, colour: Colour, values: &[f64]) {
        if !values.is_empty() {
            self.add(name, colour, Shape::Steps(Stroke::Solid), self.buckets.means(values));
        }
    }

    pub fn dashed(&mut self, name: &str, colour: Colour, values: &[f64]) {
        if !values.is_empty() {
            self.add(name, colour, Shape::Steps(Stroke::Dashed), self.buckets.means(values));
        }
    }

    /// Where steps are grouped, the range of each group, which its mean would hide.
    pub fn spread(&mut self, colour: Colour, values: &[f64]) {
        if let Some(length) = self.buckets.length.clone().filter(|_| !values.is_empty()) {
            let (low, high) = (self.buckets.least(values), self.buckets.greatest(values));
            // A few spikes must not flatten the rest of the year, so they may run off the chart.
            let mut edges: Vec<f64> = low.iter().chain(&high).copied().filter(|edge| edge.is_finite()).collect();
            edges.sort_by(f64::total_cmp);
            let left_out = edges.len() / 100;
            self.extent.extend(&edges[left_out..edges.len() - left_out]);
            self.spread_edges.extend(edges);
            let shape = Shape::Between { low, high, opacity: PALE };
            self.layers.push(Layer { name: format!("range within each {length}"), colour, shape, values: Vec::new() });
        }
    }

    pub fn levels(&mut self, name: &str, colour: Colour, start: f64, at_ends: &[f64]) {
        self.add(name, colour, Shape::Levels(start), self.buckets.last(at_ends));
    }

    pub fn band(&mut self, name: &str, colour: Colour, low: &[f64], high: &[f64]) {
        self.add(
            name,
            colour,
            Shape::Between { low: self.buckets.means(low), high: self.buckets.means(high), opacity: PALE },
            Vec::new(),
        );
    }

    /// Piles values of one sign on those before them. All zeros are left out.
    pub fn stack(&mut self, name: &str, colour: Colour, values: &[f64]) {
        if values.iter().any(|value| value.abs() > 1e-4) {
            let means = self.buckets.means(values);
            let edge = &mut self.stacked[usize::from(values.iter().sum::<f64>() < 0.0)];
            let high: Vec<f64> =
                edge.iter().zip(&means).map(|(edge, mean)| edge + if mean.is_nan() { 0.0 } else { *mean }).collect();
            let low = std::mem::replace(edge, high.clone());
            self.add(name, colour, Shape::Between { low, high, opacity: 0.9 }, means);
        }
    }

    pub fn shade(&mut self, name: &str, steps: &[bool]) {
        if steps.contains(&true) {
            let shaded = self.buckets.ranges.iter().map(|range| steps.get(range.start) == Some(&true)).collect();
            self.add(name, GREY, Shape::Shade(shaded), Vec::new());
        }
    }

    /// Makes the axis reach this value.
    pub fn include(&mut self, value: f64) {
        self.extent.push(value);
    }

    pub fn draw(self, title: &str, unit: &str, height: f64) -> Markup {
        let scale = Scale::covering(self.extent.iter().copied());
        let mut canvas = Canvas::new(FULL_WIDTH, height);
        canvas.bottom_axis(None, &axis::time_ticks(self.timeline));
        canvas.left_axis(unit, &scale.ticks());
        self.layers.iter().for_each(|layer| self.draw_layer(layer, scale, &mut canvas));
        for (bucket, range) in self.buckets.ranges.iter().enumerate() {
            let value = |layer: &Layer| Some(format!("{}: {}", layer.name, text::number(*layer.values.get(bucket)?)));
            let when = text::moment(self.timeline.start_of(range.start), self.timeline);
            let (from, to) = self.edges(bucket);
            canvas.tooltip(
                from,
                to,
                &[when].into_iter().chain(self.layers.iter().filter_map(value)).collect::<Vec<_>>(),
            );
        }
        let remark = self.buckets.length.filter(|_| self.shows_means).map(|length| format!("Mean of each {length}."));
        let cut = self.spread_edges.into_iter().filter(|edge| !(scale.low..=scale.high).contains(edge));
        let peak = cut
            .max_by(|left, right| left.abs().total_cmp(&right.abs()))
            .map(|peak| format!(" Peaks reach {}.", text::number(peak)));
        canvas.finish(title, &(remark.unwrap_or_default() + &peak.unwrap_or_default()))
    }

    fn edges(&self, bucket: usize) -> (f64, f64) {
        let (range, steps) = (&self.buckets.ranges[bucket], self.timeline.steps() as f64);
        (range.start as f64 / steps, range.end as f64 / steps)
    }

    /// The stretches of buckets for which `test` holds.
    fn stretches(&self, test: impl Fn(usize) -> bool) -> Vec<Vec<usize>> {
        let buckets: Vec<usize> = (0..self.buckets.ranges.len()).filter(|&bucket| test(bucket)).collect();
        buckets.chunk_by(|left, right| left + 1 == *right).map(<[usize]>::to_vec).collect()
    }

    fn staircase(&self, buckets: &[usize], height: impl Fn(usize) -> f64) -> Vec<Spot> {
        buckets
            .iter()
            .flat_map(|&bucket| [(self.edges(bucket).0, height(bucket)), (self.edges(bucket).1, height(bucket))])
            .collect()
    }

    fn outline(&self, buckets: &[usize], low: impl Fn(usize) -> f64, high: impl Fn(usize) -> f64) -> Vec<Spot> {
        self.staircase(buckets, high).into_iter().chain(self.staircase(buckets, low).into_iter().rev()).collect()
    }

    fn draw_layer(&self, Layer { name, colour, shape, values }: &Layer, scale: Scale, canvas: &mut Canvas) {
        match shape {
            Shape::Steps(stroke) => {
                for stretch in self.stretches(|bucket| values[bucket].is_finite()) {
                    canvas.line(&self.staircase(&stretch, |bucket| scale.fraction(values[bucket])), colour, *stroke);
                }
                canvas.key_for_line(name, colour, *stroke);
            }
            Shape::Levels(start) => {
                let ends =
                    values.iter().enumerate().map(|(bucket, &level)| (self.edges(bucket).1, scale.fraction(level)));
                canvas.line(
                    &[(0.0, scale.fraction(*start))].into_iter().chain(ends).collect::<Vec<_>>(),
                    colour,
                    Stroke::Solid,
                );
                canvas.key_for_line(name, colour, Stroke::Solid);
            }
            Shape::Between { low, high, opacity } => {
                let stretches = self.stretches(|bucket| (low[bucket] - high[bucket]).abs() > 0.0);
                let outline = |stretch: &Vec<usize>| {
                    self.outline(stretch, |bucket| scale.fraction(low[bucket]), |bucket| scale.fraction(high[bucket]))
                };
                canvas.fill(&stretches.iter().map(outline).collect::<Vec<_>>(), colour, *opacity);
                canvas.key_for_fill(name, colour, *opacity);
            }
            Shape::Shade(shaded) => {
                let outlines: Vec<_> = self
                    .stretches(|bucket| shaded[bucket])
                    .iter()
                    .map(|stretch| self.outline(stretch, |_| 0.0, |_| 1.0))
                    .collect();
                canvas.fill(&outlines, colour, 0.14);
                canvas.key_for_fill(name, colour, 0.3);
            }
        }
    }
}
