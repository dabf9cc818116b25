//! A mixed-integer linear programme, as both the fast method and the MILP library take it.

mod structure;
mod term;

pub use self::structure::{Place, RowRef, Stock, Switch};
pub use self::term::Term;

/// A row that its columns' bounds already keep, but for this much of its largest weight, is left out.
const REDUNDANT: f64 = 1e-11;
/// A weight below this share of its row's largest is what is left of two that should cancel.
const CANCELLED: f64 = 1e-13;

/// It maximises `offset` plus each column's gain. Every column is bounded, and is counted in units of its usual size.
#[derive(Debug, Default)]
pub struct Model {
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
    /// The rows' columns and weights, row after row. No weight is above one.
    pub entries: Vec<(u32, f64)>,
    pub offset: f64,
    pub decisions: Vec<Decision>,
    pub switches: Vec<Switch>,
    pub stocks: Vec<Stock>,
    /// Where the columns and rows that are added belong.
    pub place: Place,
    /// How many sites have been added.
    pub sites: usize,
    /// The size of a usual gain. Above zero.
    pub gain_unit: f64,
    /// Set by a row of constants that does not hold.
    pub is_contradictory: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Column {
    pub least: f64,
    pub most: f64,
    pub gain: f64,
    pub place: Place,
}

#[derive(Clone, Copy, Debug)]
pub struct Row {
    /// Where its entries end.
    pub end: usize,
    pub least: f64,
    pub most: f64,
    pub place: Place,
}

/// A choice of one way or the other, which the linear relaxation may blur.
#[derive(Clone, Copy, Debug)]
pub struct Decision {
    pub kind: DecisionKind,
    pub step: usize,
    /// As it was made in an earlier answer.
    pub hint: Option<bool>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DecisionKind {
    /// A binary column: whether a machine runs, or a site exports.
    Running(usize),
    /// A binary column: whether a unit is on this segment of its curve or a higher one.
    Segment(usize),
    /// At most one of two columns is above zero. `true` chooses the first.
    Either(usize, usize),
}

impl Model {
    pub fn new(gain_unit: f64) -> Self {
        Self { gain_unit, ..Self::default() }
    }

    /// A quantity between two finite bounds, whose usual size is at most `size`. A constant if they leave it no room.
    pub fn real(&mut self, least: f64, most: f64, size: f64) -> Term {
        if most <= least {
            return Term::constant(least);
        }
        let unit = size.min(least.abs().max(most.abs()));
        self.columns.push(Column { least: least / unit, most: most / unit, gain: 0.0, place: self.place });
        Term::column(self.columns.len() - 1) * unit
    }

    pub fn share(&mut self) -> Term {
        self.real(0.0, 1.0, 1.0)
    }

    pub fn binary(&mut self, kind: fn(usize) -> DecisionKind, step: usize, hint: Option<bool>) -> Term {
        self.decisions.push(Decision { kind: kind(self.columns.len()), step, hint });
        self.share()
    }

    /// Lets at most one of two quantities, whose least is zero, be above zero.
    pub fn either(&mut self, first: Term, second: Term, step: usize, hint: Option<bool>) {
        if let Some((one, other)) = first.index().zip(second.index()) {
            self.decisions.push(Decision { kind: DecisionKind::Either(one, other), step, hint });
            // The convex hull of the two choices.
            self.at_most([one, other].map(|column| Term::column(column) * self.columns[column].most.recip()), 1.0);
        }
    }

    pub fn earn(&mut self, amount: Term) {
        match amount.index() {
            Some(column) => self.columns[column].gain += amount.weight(),
            None => self.offset += amount.weight(),
        }
    }

    pub fn at_most(&mut self, terms: impl IntoIterator<Item = Term>, most: f64) -> Option<RowRef> {
        self.between(f64::NEG_INFINITY, terms, most)
    }

    pub fn equal(&mut self, terms: impl IntoIterator<Item = Term>, value: f64) -> Option<RowRef> {
        self.between(value, terms, value)
    }

    /// Bounds a sum. `None` if that needs no row.
    pub fn between(&mut self, least: f64, terms: impl IntoIterator<Item = Term>, most: f64) -> Option<RowRef> {
        let (first, mut constant, mut magnitude) = (self.entries.len(), 0.0, 0.0f64);
        for term in terms {
            magnitude = magnitude.max(term.weight().abs());
            match term.index() {
                Some(column) => self.entries.push((column as u32, term.weight())),
                None => constant += term.weight(),
            }
        }
        let scale = self.merge_from(first, magnitude * CANCELLED);
        if scale == 0.0 {
            let rounding = magnitude * cogen_site::tolerance::SOLVER;
            self.is_contradictory |= constant < least - rounding || constant > most + rounding;
            return None;
        }
        let (least, most) = ((least - constant) / scale, (most - constant) / scale);
        let (mut lowest, mut highest) = (0.0, 0.0);
        for (column, weight) in &mut self.entries[first..] {
            *weight /= scale;
            let ends = [self.columns[*column as usize].least * *weight, self.columns[*column as usize].most * *weight];
            (lowest, highest) = (lowest + ends[0].min(ends[1]), highest + ends[0].max(ends[1]));
        }
        if lowest >= least - REDUNDANT && highest <= most + REDUNDANT {
            self.entries.truncate(first);
            return None;
        }
        // The simplex method wants two bounds on every row. One that lies beyond the row's reach never binds.
        let (least, most) = (least.max(lowest.min(most) - 1.0), most.min(highest.max(least) + 1.0));
        self.rows.push(Row { end: self.entries.len(), least, most, place: self.place });
        Some(RowRef { index: self.rows.len() - 1, scale })
    }

    /// Leaves each column once among the last entries, and returns the largest weight.
    fn merge_from(&mut self, first: usize, negligible: f64) -> f64 {
        self.entries[first..].sort_unstable_by_key(|entry| entry.0);
        let (mut kept, mut next, mut largest) = (first, first, 0.0f64);
        while let Some(&(column, _)) = self.entries.get(next) {
            let same = self.entries[next..].iter().take_while(|entry| entry.0 == column);
            let (count, weight) = same.fold((0, 0.0), |(count, sum), entry| (count + 1, sum + entry.1));
            next += count;
            if weight.abs() > negligible {
                (self.entries[kept], largest) = ((column, weight), largest.max(weight.abs()));
                kept += 1;
            }
        }
        self.entries.truncate(kept);
        largest
    }

    pub fn entries_of(&self, row: usize) -> &[(u32, f64)] {
        &self.entries[row.checked_sub(1).map_or(0, |before| self.rows[before].end)..self.rows[row].end]
    }

    /// The least and the most of a sum that the columns' bounds allow.
    pub fn range(&self, terms: &[Term]) -> (f64, f64) {
        terms.iter().fold((0.0, 0.0), |(least, most), term| {
            let bounds =
                term.index().map_or([1.0; 2], |column| [self.columns[column].least, self.columns[column].most]);
            let ends = bounds.map(|bound| bound * term.weight());
            (least + ends[0].min(ends[1]), most + ends[0].max(ends[1]))
        })
    }

    /// The least and the most of a row's sum that the columns' bounds allow.
    pub fn reach_of(&self, row: usize) -> (f64, f64) {
        let terms = self.entries_of(row).iter().map(|&(column, weight)| Term::column(column as usize) * weight);
        self.range(&terms.collect::<Vec<_>>())
    }
}
