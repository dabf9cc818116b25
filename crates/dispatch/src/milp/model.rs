//! Columns, rows and linear expressions. Constants fold away, so what a scope holds fixed costs the solver nothing.

use std::iter::Sum;
use std::ops::{Add, AddAssign, Mul, Sub};

/// A row that its columns' bounds already keep, but for this much, is left out.
const REDUNDANT: f64 = 1e-9;

/// A sum of weighted columns and a constant.
#[derive(Clone, Debug, Default)]
pub struct Linear {
    terms: Vec<(usize, f64)>,
    constant: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Column {
    pub least: f64,
    pub most: f64,
    pub gain: f64,
    /// Set for a binary: its value in the known schedule.
    pub known: Option<bool>,
}

#[derive(Debug)]
pub struct Row {
    pub terms: Vec<(usize, f64)>,
    pub limit: f64,
    /// Otherwise the limit is an upper one.
    pub is_equation: bool,
}

/// A programme that maximises `offset` plus each column's gain.
#[derive(Debug, Default)]
pub struct Model {
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
    pub offset: f64,
}

impl Model {
    pub fn real(&mut self, least: f64, most: f64) -> Linear {
        if most <= least { least.into() } else { self.column(Column { least, most, gain: 0.0, known: None }) }
    }

    pub fn binary(&mut self, known: bool) -> Linear {
        self.column(Column { least: 0.0, most: 1.0, gain: 0.0, known: Some(known) })
    }

    fn column(&mut self, column: Column) -> Linear {
        self.columns.push(column);
        Linear { terms: vec![(self.columns.len() - 1, 1.0)], constant: 0.0 }
    }

    pub fn earn(&mut self, amount: &Linear, price: f64) {
        self.offset += amount.constant * price;
        for &(column, weight) in &amount.terms {
            self.columns[column].gain += weight * price;
        }
    }

    /// Leaves the columns and rows, for another objective.
    pub fn forget_earnings(&mut self) {
        self.offset = 0.0;
        self.columns.iter_mut().for_each(|column| column.gain = 0.0);
    }

    pub fn at_most(&mut self, lesser: Linear, greater: impl Into<Linear>) {
        let excess = (lesser - &greater.into()).merged();
        if self.range(&excess).1 > REDUNDANT {
            self.push_row(excess, false);
        }
    }

    pub fn equal(&mut self, one: Linear, other: impl Into<Linear>) {
        self.push_row((one - &other.into()).merged(), true);
    }

    /// A row without columns speaks only of what is held fixed, which no solution can change.
    fn push_row(&mut self, excess: Linear, is_equation: bool) {
        if !excess.terms.is_empty() {
            self.rows.push(Row { terms: excess.terms, limit: -excess.constant, is_equation });
        }
    }

    /// The least and the most that the columns' bounds allow.
    pub fn range(&self, amount: &Linear) -> (f64, f64) {
        amount.terms.iter().fold((amount.constant, amount.constant), |(least, most), &(column, weight)| {
            let ends = [self.columns[column].least * weight, self.columns[column].most * weight];
            (least + ends[0].min(ends[1]), most + ends[0].max(ends[1]))
        })
    }
}

impl Linear {
    pub fn as_constant(&self) -> Option<f64> {
        self.terms.is_empty().then_some(self.constant)
    }

    pub fn value(&self, values: &[f64]) -> f64 {
        self.constant + self.terms.iter().map(|&(column, weight)| values[column] * weight).sum::<f64>()
    }

    /// With each column once, and without the dust of weights that should cancel.
    fn merged(mut self) -> Self {
        self.terms.sort_by_key(|term| term.0);
        self.terms.dedup_by(|next, kept| {
            let same = next.0 == kept.0;
            if same {
                kept.1 += next.1;
            }
            same
        });
        self.terms.retain(|term| term.1.abs() > 1e-12);
        self
    }
}

impl From<f64> for Linear {
    fn from(constant: f64) -> Self {
        Self { terms: Vec::new(), constant }
    }
}

impl From<bool> for Linear {
    fn from(holds: bool) -> Self {
        f64::from(holds).into()
    }
}

impl AddAssign<&Linear> for Linear {
    fn add_assign(&mut self, other: &Linear) {
        self.terms.extend(&other.terms);
        self.constant += other.constant;
    }
}

impl Add<&Linear> for Linear {
    type Output = Linear;

    fn add(mut self, other: &Linear) -> Linear {
        self += other;
        self
    }
}

impl Sub<&Linear> for Linear {
    type Output = Linear;

    fn sub(self, other: &Linear) -> Linear {
        self + &(other * -1.0)
    }
}

impl Mul<f64> for &Linear {
    type Output = Linear;

    fn mul(self, factor: f64) -> Linear {
        let terms = self.terms.iter().map(|&(column, weight)| (column, weight * factor));
        Linear { terms: terms.filter(|term| term.1 != 0.0).collect(), constant: self.constant * factor }
    }
}

impl Sum for Linear {
    fn sum<I: Iterator<Item = Linear>>(parts: I) -> Linear {
        parts.fold(Linear::default(), |sum, part| sum + &part)
    }
}
