use std::ops::Range;

use cogen_series::Timeline;
use cogen_series::time::DAY;

/// Values of an operation's sources over some of its steps: forecasts, or what happened.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Outlook {
    /// The step at which every column begins.
    pub first: usize,
    /// One for each source, in the series' own unit.
    pub columns: Vec<Column>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Column {
    /// The known value, or else the mean. Empty if nothing is known of the source yet.
    pub values: Vec<f64>,
    /// How many of the first values are known.
    pub known: usize,
    /// A column for each level of the query, or none.
    pub quantiles: Vec<Vec<f64>>,
}

impl Outlook {
    /// The same values over other steps, without quantiles. Past its end each column repeats its last day.
    pub fn over(&self, steps: Range<usize>, timeline: &Timeline) -> Self {
        let steps_per_day = (DAY / timeline.step_seconds()).max(1) as usize;
        let moved = |column: &Column| {
            let count = column.values.len();
            let period = if count >= steps_per_day { steps_per_day } else { 1 };
            let value = |step: usize| match step.saturating_sub(self.first) {
                index if index < count => column.values[index],
                index => column.values[count - period + (index - count) % period],
            };
            Column {
                values: if count == 0 { Vec::new() } else { steps.clone().map(value).collect() },
                known: (self.first + column.known).saturating_sub(steps.start).min(steps.len()),
                quantiles: Vec::new(),
            }
        };
        Self { first: steps.start, columns: self.columns.iter().map(moved).collect() }
    }

    /// Whether some source has no value at all, so that there is nothing to decide on.
    pub fn is_blind(&self) -> bool {
        self.columns.iter().any(|column| column.values.is_empty())
    }
}

impl Column {
    pub fn known(values: Vec<f64>) -> Self {
        Self { known: values.len(), values, quantiles: Vec::new() }
    }

    /// Puts a value in its place. The first that a column gets stands in for all its `steps`.
    pub fn learn(&mut self, index: usize, value: f64, steps: usize) {
        self.values.resize(steps, value);
        self.values[index] = value;
        self.known += usize::from(index == self.known);
    }
}

#[cfg(test)]
mod tests {
    use cogen_series::time::HOUR;
    use jiff::tz::TimeZone;

    use super::*;

    #[test]
    fn an_old_forecast_goes_on_with_its_last_day() {
        let timeline = Timeline::new(0, 8 * HOUR, 100, TimeZone::UTC).unwrap();
        let columns = [vec![1.0, 2.0, 3.0, 4.0], vec![7.0, 8.0], vec![]].map(Column::known).into();
        let later = Outlook { first: 10, columns }.over(13..18, &timeline);
        let values: Vec<_> = later.columns.iter().map(|column| (&column.values[..], column.known)).collect();
        assert_eq!(values, [(&[4.0, 2.0, 3.0, 4.0, 2.0][..], 1), (&[8.0; 5], 0), (&[], 0)]);
    }
}
