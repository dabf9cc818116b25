//! Summaries that pass over missing values, which are NaN.

pub(crate) fn mean(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let present = values.into_iter().filter(|value| !value.is_nan());
    let (sum, count) = present.fold((0.0, 0_u32), |(sum, count), value| (sum + value, count + 1));
    (count > 0).then(|| sum / f64::from(count))
}

pub(crate) fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut present: Vec<f64> = values.into_iter().filter(|value| !value.is_nan()).collect();
    let middle = present.len() / 2;
    (!present.is_empty()).then(|| *present.select_nth_unstable_by(middle, f64::total_cmp).1)
}

/// What is left after `time` of something that halves every `half_life`.
pub(crate) fn faded(time: f64, half_life: f64) -> f64 {
    libm::exp2(-time / half_life)
}
