//! A distribution, as its quantiles.

/// The levels at which a band is kept. Between them it is linear.
const LEVELS: [f64; 17] =
    [0.001, 0.01, 0.025, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.975, 0.99, 0.999];
const MEDIAN: usize = LEVELS.len() / 2;
/// Fewer errors than this say too little about the next one.
const MIN_ERRORS: usize = 10;

/// Quantiles in rising order. Every way to make or change one keeps that order, so they cannot cross.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Band([f64; LEVELS.len()]);

impl Band {
    /// The band of past errors, with its median at zero: a model's recent bias says little of its next.
    pub fn of_errors(mut errors: Vec<f64>) -> Option<Self> {
        errors.retain(|error| error.is_finite());
        if errors.len() < MIN_ERRORS {
            return None;
        }
        errors.sort_unstable_by(f64::total_cmp);
        let last = errors.len() - 1;
        Some(Self(LEVELS.map(|level| {
            // At this rank a new error falls below with probability `level`.
            let rank = (level * (last + 2) as f64 - 1.0).clamp(0.0, last as f64);
            let (below, above) = (errors[rank.floor() as usize], errors[rank.ceil() as usize]);
            let error = (below + (above - below) * rank.fract()).min(above);
            match level.total_cmp(&0.5) {
                std::cmp::Ordering::Less => error.min(0.0),
                std::cmp::Ordering::Equal => 0.0,
                std::cmp::Ordering::Greater => error.max(0.0),
            }
        })))
    }

    /// For want of past errors: a Laplace distribution whose mean absolute error is `size`.
    pub fn guess(size: f64) -> Self {
        Self(
            LEVELS.map(|level| size * if level < 0.5 { libm::log(2.0 * level) } else { -libm::log(2.0 - 2.0 * level) }),
        )
    }

    pub fn quantile(&self, level: f64) -> f64 {
        let above = LEVELS.partition_point(|&kept| kept <= level).clamp(1, LEVELS.len() - 1);
        let share = ((level - LEVELS[above - 1]) / (LEVELS[above] - LEVELS[above - 1])).clamp(0.0, 1.0);
        (self.0[above - 1] + (self.0[above] - self.0[above - 1]) * share).min(self.0[above])
    }

    pub fn width(&self) -> f64 {
        self.0[MEDIAN + 4] - self.0[MEDIAN - 4]
    }

    /// `factor` must not be negative.
    #[must_use]
    pub fn scaled(self, factor: f64) -> Self {
        Self(self.0.map(|value| value * factor))
    }

    #[must_use]
    pub fn around(self, median: f64) -> Self {
        Self(self.0.map(|value| value + median))
    }

    #[must_use]
    pub fn at_least(self, floor: f64) -> Self {
        Self(self.0.map(|value| value.max(floor).min(f64::MAX)))
    }

    /// The band of the sum of two errors that rise and fall together.
    #[must_use]
    pub fn plus(self, other: Self) -> Self {
        Self(std::array::from_fn(|level| self.0[level] + other.0[level]))
    }

    /// The band `share` of the way from this one to `other`.
    #[must_use]
    pub fn towards(self, other: Self, share: f64) -> Self {
        Self(std::array::from_fn(|level| self.0[level] * (1.0 - share) + other.0[level] * share))
    }
}
