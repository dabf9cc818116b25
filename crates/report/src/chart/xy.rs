//! One quantity against another, at half the page's width.

use super::canvas::{Canvas, FULL_WIDTH, Spot, Stroke};
use super::{Colour, Scale};
use crate::page::Markup;

#[derive(Default)]
pub struct XyChart {
    curves: Vec<(String, Colour, Vec<Vec<Spot>>)>,
    extent: Vec<Spot>,
}

impl XyChart {
    /// A curve in pieces, with a dot at each piece's ends.
    pub fn curve(&mut self, name: &str, colour: Colour, pieces: Vec<Vec<(f64, f64)>>) {
        self.extent.extend(pieces.iter().flatten());
        self.curves.push((name.to_owned(), colour, pieces));
    }

    /// Makes the axes reach this point. NaN leaves that axis alone.
    pub fn include(&mut self, point: (f64, f64)) {
        self.extent.push(point);
    }

    pub fn draw(self, title: &str, bottom_unit: &str, left_unit: &str) -> Markup {
        let across = Scale::covering(self.extent.iter().map(|point| point.0));
        let up = Scale::covering(self.extent.iter().map(|point| point.1));
        let mut canvas = Canvas::new(FULL_WIDTH / 2.0, 170.0);
        canvas.bottom_axis(Some(bottom_unit), &across.ticks());
        canvas.left_axis(left_unit, &up.ticks());
        for (name, colour, pieces) in &self.curves {
            for piece in pieces {
                let spots: Vec<Spot> =
                    piece.iter().map(|point| (across.fraction(point.0), up.fraction(point.1))).collect();
                canvas.line(&spots, colour, Stroke::Solid);
                spots.first().into_iter().chain(spots.last()).for_each(|&end| canvas.dot(end, colour));
            }
            canvas.key_for_line(name, colour, Stroke::Solid);
        }
        canvas.finish(title, "")
    }
}
