//! One origin's corrections to the day-ahead path, at any lead.

use crate::band::Band;

/// What to add to the path's median at one lead.
#[derive(Clone, Copy)]
pub(super) struct Correction {
    /// In cells.
    pub lead: i64,
    /// How far the correction counts, against the day-ahead forecast alone.
    pub share: f64,
    pub mean: f64,
    pub median: f64,
    pub errors: Option<Band>,
}

#[derive(Default)]
pub(super) struct Corrections {
    /// In rising order of lead.
    pub by_lead: Vec<Correction>,
}

impl Corrections {
    /// None beyond the reach. The band is left out unless it is wanted.
    pub fn at(&self, lead: i64, with_errors: bool) -> Option<Correction> {
        let index = self.by_lead.partition_point(|correction| correction.lead < lead);
        let (before, after) = (&self.by_lead.get(index.saturating_sub(1))?, self.by_lead.get(index)?);
        let along = if index == 0 { 1.0 } else { (lead - before.lead) as f64 / (after.lead - before.lead) as f64 };
        let between = |from: f64, to: f64| from + (to - from) * along;
        let errors = with_errors.then(|| Some(before.errors?.towards(after.errors?, along))).flatten();
        let (mean, median) = (between(before.mean, after.mean), between(before.median, after.median));
        Some(Correction { lead, share: between(before.share, after.share), mean, median, errors })
    }
}
