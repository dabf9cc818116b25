use std::sync::OnceLock;

use cogen_series::Series;
use jiff::tz::TimeZone;

use crate::availability::Availability;
use crate::fingerprint::Fingerprint;
use crate::stalls::{self, Stall};

/// What a series stands for, which decides what is done where it has no value, or one that does not move.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Nature {
    /// Read from a meter, which can die or freeze.
    Measured,
    /// Set by a market or a tariff, which may well stay at zero or at any other value.
    #[default]
    Price,
    /// A contract, a cap or an outage. Earlier days say nothing of it, so its last value is held.
    Limit,
}

/// A series, ready to be forecast or to drive a forecast.
///
/// Making one takes time in proportion to its length, and using one does not. Keep it until the series changes.
#[derive(Debug)]
pub struct History {
    name: String,
    series: Series,
    zone: TimeZone,
    availability: Availability,
    /// The digest of the first `n` points at index `n`. Appending changes none; a correction, all after it.
    fingerprints: Vec<Fingerprint>,
    first_negative: Option<usize>,
    nature: Nature,
    stalls: OnceLock<Vec<Stall>>,
}

impl History {
    /// `name` appears in warnings and errors. The series is taken for a price until [`Self::with_nature`] says otherwise.
    pub fn new(name: impl Into<String>, series: Series, zone: TimeZone, availability: Availability) -> Self {
        let mut fingerprints = vec![Fingerprint::secret()];
        fingerprints.extend(series.points().iter().scan(Fingerprint::secret(), |digest, point| {
            *digest = digest.with(point.start).with(point.end).with(point.value.to_bits().cast_signed());
            Some(*digest)
        }));
        let first_negative = series.points().iter().position(|point| point.value < 0.0);
        let (nature, stalls) = Default::default();
        Self { name: name.into(), series, zone, availability, fingerprints, first_negative, nature, stalls }
    }

    #[must_use]
    pub fn with_nature(self, nature: Nature) -> Self {
        Self { nature, ..self }
    }

    /// The same description, with other values.
    #[must_use]
    pub fn with_series(&self, series: Series) -> Self {
        Self::new(&self.name, series, self.zone.clone(), self.availability).with_nature(self.nature)
    }

    pub fn nature(&self) -> Nature {
        self.nature
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn series(&self) -> &Series {
        &self.series
    }

    pub fn zone(&self) -> &TimeZone {
        &self.zone
    }

    pub fn availability(&self) -> Availability {
        self.availability
    }

    /// UTC or a fixed offset is how a file is written and not where people live, so a series in one follows the days
    /// of whoever asks, if they name a zone.
    pub(crate) fn zone_or<'a>(&'a self, asked_in: &'a TimeZone) -> &'a TimeZone {
        let is_offset =
            self.zone.iana_name().is_none_or(|name| ["UTC", "GMT"].contains(&name) || name.starts_with("Etc/"));
        if is_offset && *asked_in != TimeZone::UTC { asked_in } else { &self.zone }
    }

    pub(crate) fn stalls(&self) -> &[Stall] {
        self.stalls.get_or_init(|| stalls::find(self.series.points()))
    }

    pub(crate) fn fingerprint_of_first(&self, points: usize) -> Fingerprint {
        self.fingerprints[points]
    }

    /// The least that a forecast from the first `points` may be: a series that was never negative is not forecast to be.
    pub(crate) fn floor_after(&self, points: usize) -> f64 {
        if self.first_negative.is_some_and(|index| index < points) { f64::MIN } else { 0.0 }
    }
}
