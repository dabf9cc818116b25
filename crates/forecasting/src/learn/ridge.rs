//! Weighted ridge regression from sums that can be faded and added to, so that a refit costs only its new rows.

use ndarray::{Array2, ArrayView2, s};

use super::cholesky::{Cholesky, dot};
use super::table::Table;

/// The weighted products of the inputs with themselves and with the outputs.
#[derive(Clone)]
pub(crate) struct Moments {
    /// A row for each input, then one for each output. A column for each input.
    products: Array2<f64>,
}

/// A row of coefficients for each output.
#[derive(Clone)]
pub(crate) struct Linear {
    coefficients: Vec<f64>,
    inputs: usize,
}

impl Moments {
    pub fn none(inputs: usize, outputs: usize) -> Self {
        Self { products: Array2::zeros((inputs + outputs, inputs)) }
    }

    /// Adds the table's rows, each with its weight.
    pub fn add(&mut self, table: &Table, weight: impl Fn(usize) -> f64) {
        const BLOCK: usize = 256;
        let (width, inputs) = self.products.dim();
        let mut block = Vec::with_capacity(BLOCK * width);
        for first in (0..table.rows()).step_by(BLOCK) {
            block.clear();
            for row in first..table.rows().min(first + BLOCK) {
                let root = weight(row).sqrt();
                for values in [table.inputs(row), table.outputs(row)] {
                    block.extend(values.iter().map(|&value| f64::from(value) * root));
                }
            }
            let rows = ArrayView2::from_shape((block.len() / width, width), &block).expect("rows are equally wide");
            ndarray::linalg::general_mat_mul(1.0, &rows.t(), &rows.slice(s![.., ..inputs]), 1.0, &mut self.products);
        }
    }

    pub fn fade(&mut self, kept: f64) {
        self.products *= kept;
    }

    pub fn merge(&mut self, other: &Self) {
        self.products += &other.products;
    }

    pub fn bytes(&self) -> usize {
        self.products.len() * size_of::<f64>()
    }

    /// The penalty draws the coefficients towards those of `prior`, or towards zero.
    pub fn solve(&self, penalty: f64, prior: Option<&Linear>) -> Linear {
        self.solve_with(&self.factor(penalty), penalty, prior)
    }

    fn factor(&self, penalty: f64) -> Cholesky {
        let inputs = self.products.ncols();
        let mut gram = self.flat()[..inputs * inputs].to_vec();
        gram.iter_mut().step_by(inputs + 1).for_each(|diagonal| *diagonal += penalty);
        Cholesky::new(gram, inputs)
    }

    fn solve_with(&self, factor: &Cholesky, penalty: f64, prior: Option<&Linear>) -> Linear {
        let inputs = self.products.ncols();
        let mut coefficients = self.flat()[inputs * inputs..].to_vec();
        if let Some(prior) = prior {
            coefficients.iter_mut().zip(&prior.coefficients).for_each(|(value, prior)| *value += penalty * prior);
        }
        coefficients.chunks_exact_mut(inputs).for_each(|row| factor.solve(row));
        Linear { coefficients, inputs }
    }

    fn flat(&self) -> &[f64] {
        self.products.as_slice().expect("the products are stored by rows")
    }

    /// The candidate with the least absolute error on the table's latest rows, each left out of the fit in turn.
    /// The table and its weights must be those that were added.
    pub fn best_penalty(&self, candidates: &[f64], table: &Table, weight: impl Fn(usize) -> f64) -> f64 {
        const ROWS_TRIED: usize = 200;
        let error = |penalty: f64| {
            let factor = self.factor(penalty);
            let fit = self.solve_with(&factor, penalty, None);
            let row_error = |row: usize| {
                let leverage = weight(row) * factor.inverse_norm(widened(table.inputs(row)));
                let errors = fit.predict(table.inputs(row)).zip(table.outputs(row));
                errors.map(|(fitted, &actual)| (fitted - f64::from(actual)).abs()).sum::<f64>() / (1.0 - leverage)
            };
            (table.rows().saturating_sub(ROWS_TRIED)..table.rows()).map(row_error).sum::<f64>()
        };
        let tried = candidates.iter().map(|&penalty| (error(penalty), penalty));
        tried.min_by(|left, right| left.0.total_cmp(&right.0)).map_or(1.0, |(_, penalty)| penalty)
    }
}

impl Linear {
    /// A step from this fit of one output towards the least absolute error, by reweighting least squares with `solve`.
    /// Errors under `floor` count squared.
    #[must_use]
    pub fn towards_median(
        &self,
        table: &Table,
        weight: impl Fn(usize) -> f64,
        floor: f64,
        solve: impl Fn(&Moments) -> Self,
    ) -> Self {
        // Reweighting creeps, and any stride short of twice its own still lowers the error.
        const STRIDE: f64 = 1.7;
        let error = |row| (self.first(table.inputs(row)) - f64::from(table.outputs(row)[0])).abs();
        let mut moments = Moments::none(self.inputs, 1);
        moments.add(table, |row| weight(row) / error(row).max(floor));
        self.towards(&solve(&moments), STRIDE)
    }

    /// The fit `share` of the way from this one to `other`.
    #[must_use]
    pub fn towards(&self, other: &Self, share: f64) -> Self {
        let coefficients =
            self.coefficients.iter().zip(&other.coefficients).map(|(from, to)| from + share * (to - from));
        Self { coefficients: coefficients.collect(), inputs: self.inputs }
    }

    pub fn with_coefficients(coefficients: Vec<f64>) -> Self {
        Self { inputs: coefficients.len(), coefficients }
    }

    pub fn predict(&self, inputs: &[f32]) -> impl Iterator<Item = f64> {
        let inputs = widened(inputs);
        self.coefficients.chunks_exact(self.inputs).map(move |row| dot(row, &inputs))
    }

    /// The first output.
    pub fn first(&self, inputs: &[f32]) -> f64 {
        self.coefficients.iter().zip(inputs).map(|(coefficient, &input)| coefficient * f64::from(input)).sum()
    }
}

fn widened(values: &[f32]) -> Vec<f64> {
    values.iter().map(|&value| f64::from(value)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// y = 1 + 2x, but for one wild value.
    fn line() -> (Table, Moments) {
        let (mut table, mut moments) = (Table::default(), Moments::none(2, 1));
        (0..21).for_each(|at| table.push(&[1.0, at as f32], &[if at == 10 { 231.0 } else { 1.0 + 2.0 * at as f32 }]));
        moments.add(&table, |_| 1.0);
        (table, moments)
    }

    #[test]
    fn least_squares_follows_the_mean_and_least_absolute_the_median() {
        let (table, moments) = line();
        let squares = moments.solve(0.0, None);
        assert!((squares.first(&[1.0, 5.0]) - 21.0).abs() < 1e-9);
        let absolute = (0..30)
            .fold(squares, |fit, _| fit.towards_median(&table, |_| 1.0, 0.01, |moments| moments.solve(0.0, None)));
        assert!((absolute.first(&[1.0, 5.0]) - 11.0).abs() < 0.01);
    }

    #[test]
    fn with_no_rows_the_prior_stands() {
        let prior = Linear::with_coefficients(vec![3.0, -1.0]);
        assert_eq!(Moments::none(2, 1).solve(4.0, Some(&prior)).first(&[1.0, 1.0]), 2.0);
    }
}
