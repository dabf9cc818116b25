/// The errors of the forecasts that mattered most: those for the steps committed, or else for the first step unknown.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct ForecastScores {
    pub count: usize,
    sum: f64,
    sum_of_sizes: f64,
    sum_of_squares: f64,
}

impl ForecastScores {
    pub(crate) fn add(&mut self, error: f64) {
        self.count += 1;
        self.sum += error;
        self.sum_of_sizes += error.abs();
        self.sum_of_squares += error * error;
    }

    /// Above zero where the forecasts were too high.
    pub fn mean(&self) -> f64 {
        self.sum / self.count.max(1) as f64
    }

    pub fn mean_absolute(&self) -> f64 {
        self.sum_of_sizes / self.count.max(1) as f64
    }

    pub fn root_mean_square(&self) -> f64 {
        (self.sum_of_squares / self.count.max(1) as f64).sqrt()
    }
}
