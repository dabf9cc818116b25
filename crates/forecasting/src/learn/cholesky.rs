//! Normal equations whose columns may be collinear.

/// A column that the earlier ones explain to within this share of its square adds nothing.
const NEGLIGIBLE: f64 = 1e-11;

/// The factor of a Gram matrix. Unlike the textbook's it never fails: a redundant column gets a zero coefficient.
pub(crate) struct Cholesky {
    size: usize,
    /// The lower triangle by rows, with the reciprocals on the diagonal.
    lower: Vec<f64>,
}

impl Cholesky {
    /// Reads the lower triangle of `gram`, which has `size` rows.
    pub fn new(gram: Vec<f64>, size: usize) -> Self {
        let mut lower = gram;
        for row in 0..size {
            let (above, rest) = lower.split_at_mut(row * size);
            for column in 0..row {
                let earlier = &above[column * size..][..=column];
                rest[column] = (rest[column] - dot(&rest[..column], &earlier[..column])) * earlier[column];
            }
            let left = rest[row] - dot(&rest[..row], &rest[..row]);
            rest[row] = if left > NEGLIGIBLE * rest[row] { left.sqrt().recip() } else { 0.0 };
        }
        Self { size, lower }
    }

    /// Turns the right-hand side into the coefficients.
    pub fn solve(&self, values: &mut [f64]) {
        self.forward(values);
        for (index, row) in self.lower.chunks_exact(self.size).enumerate().rev() {
            let solved = values[index] * row[index];
            values[index] = solved;
            values[..index].iter_mut().zip(row).for_each(|(value, factor)| *value -= factor * solved);
        }
    }

    /// xᵀG⁻¹x, for the Gram matrix G.
    pub fn inverse_norm(&self, mut values: Vec<f64>) -> f64 {
        self.forward(&mut values);
        dot(&values, &values)
    }

    fn forward(&self, values: &mut [f64]) {
        for (index, row) in self.lower.chunks_exact(self.size).enumerate() {
            values[index] = (values[index] - dot(&row[..index], &values[..index])) * row[index];
        }
    }
}

/// Sums in four lanes, which the compiler can vectorise without changing the result.
pub(crate) fn dot(left: &[f64], right: &[f64]) -> f64 {
    let ((left, left_rest), (right, right_rest)) = (left.as_chunks::<4>(), right.as_chunks::<4>());
    let mut lanes = [0.0; 4];
    for (left, right) in left.iter().zip(right) {
        lanes = std::array::from_fn(|lane| lanes[lane] + left[lane] * right[lane]);
    }
    lanes.iter().sum::<f64>() + left_rest.iter().zip(right_rest).map(|(left, right)| left * right).sum::<f64>()
}
