use crate::profile::Profile;

/// A profile of any quantity, as plain numbers in its own unit.
pub trait Varying {
    fn value(&self, step: usize) -> f64;

    /// One value makes a constant.
    fn set_values(&mut self, values: &[f64]);

    /// Drops its first steps.
    fn advance(&mut self, steps: usize);
}

impl<T: Copy + Default + From<f64> + Into<f64>> Varying for Profile<T> {
    fn value(&self, step: usize) -> f64 {
        self.at(step).into()
    }

    fn set_values(&mut self, values: &[f64]) {
        *self = values.iter().map(|&value| T::from(value)).collect();
    }

    fn advance(&mut self, steps: usize) {
        *self = self.skip(steps);
    }
}
