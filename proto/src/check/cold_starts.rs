use std::time::Duration;

use cogen_series::time::DAY;

use super::{Allowed, Field, Violations};
use crate::chp::ColdStart;

/// Makers state three: hot, warm and cold.
const MAX_COLD_STARTS: usize = 10;
const LONGEST_REST: i64 = 366 * DAY;

impl Violations {
    /// Each rest with the cost of a start after it, by rising rest. Units and converters share these rules.
    pub fn cold_starts(&mut self, field: Field<'_>, given: &[ColdStart], start_cost: f64) -> Vec<(Duration, f64)> {
        if given.is_empty() || !self.length(field, given.len(), MAX_COLD_STARTS, None) {
            return Vec::new();
        }
        let (count_before, mut read) = (self.count(), Vec::new());
        for (index, ColdStart { after, cost }) in given.iter().enumerate() {
            let entry = field.at(index);
            let after = self.required(entry.dot("after"), after.as_ref());
            let after = after.and_then(|after| self.seconds(entry.dot("after"), after, 1..=LONGEST_REST));
            let cost = self.number(entry.dot("cost"), *cost, Allowed::COST);
            read.push((Duration::from_secs(after.unwrap_or(0).unsigned_abs()), cost, index));
        }
        if self.count() > count_before {
            return Vec::new();
        }
        read.sort_by_key(|&(after, ..)| after);
        let mut shorter = (Duration::ZERO, start_cost);
        for &(after, cost, index) in &read {
            let entry = field.at(index);
            if after == shorter.0 {
                self.add(entry.dot("after"), format_args!("must differ from the others', got {}s", after.as_secs()));
            } else if cost < shorter.1 {
                let rule = format_args!("must be at least the {} of a start after a shorter rest", shorter.1);
                self.add(entry.dot("cost"), format_args!("{rule}, got {cost}"));
            }
            shorter = (after, cost);
        }
        read.into_iter().map(|(after, cost, _)| (after, cost)).collect()
    }
}
