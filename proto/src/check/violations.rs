use std::fmt::{self, Display};

use super::Field;
use crate::types::FieldViolation;

/// A status travels in HTTP headers, of which many clients accept only 8 KiB. So the list stops at this many bytes.
const MAX_LISTED_BYTES: usize = 3000;
/// The one-line summary repeats the first few, for clients that do not read details.
const SUMMARISED: usize = 3;

/// The bad fields of a request.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Violations {
    listed: Vec<FieldViolation>,
    listed_bytes: usize,
    count: usize,
}

impl Violations {
    /// A single bad field.
    pub fn of(field: impl Display, description: impl Display) -> Self {
        let mut violations = Self::default();
        violations.add(field, description);
        violations
    }

    pub fn add(&mut self, field: impl Display, description: impl Display) {
        self.count += 1;
        if self.listed_bytes < MAX_LISTED_BYTES {
            let violation = FieldViolation { field: field.to_string(), description: description.to_string() };
            self.listed_bytes += violation.field.len() + violation.description.len();
            self.listed.push(violation);
        }
    }

    /// Takes over the violations of a message that lies at `parent`.
    pub fn add_within(&mut self, parent: Field<'_>, violations: &[FieldViolation]) {
        for FieldViolation { field, description } in violations {
            self.add(parent.join(field), description);
        }
    }

    /// Notes a field that must be there and is not.
    pub fn required<T>(&mut self, field: impl Display, value: Option<T>) -> Option<T> {
        if value.is_none() {
            self.add(field, "is required");
        }
        value
    }

    /// Whether a list has from one to `most` entries. `setting` names the limit, where it is one.
    pub fn length(&mut self, field: impl Display, length: usize, most: usize, setting: Option<&str>) -> bool {
        if length == 0 {
            self.add(field, "must have at least one entry, got none");
        } else if length > most {
            let setting = setting.map(|setting| format!(" ({setting})")).unwrap_or_default();
            self.add(field, format_args!("must have at most {most} entries{setting}, got {length}"));
        }
        (1..=most).contains(&length)
    }

    /// The value of an enum field, or its default if the number is none that this version knows.
    pub fn variant<E: TryFrom<i32> + Default>(&mut self, field: impl Display, number: i32) -> E {
        E::try_from(number).unwrap_or_else(|_| {
            self.add(field, format_args!("must be a known value, got {number}"));
            E::default()
        })
    }

    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn listed(&self) -> &[FieldViolation] {
        &self.listed
    }

    pub fn into_result(self) -> Result<(), Self> {
        self.finish(Some(()))
    }

    /// The value, if nothing was wrong. Checks give `None` only after they have noted why.
    pub fn finish<T>(self, value: Option<T>) -> Result<T, Self> {
        value.filter(|_| self.is_empty()).ok_or(self)
    }
}

impl Display for Violations {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, FieldViolation { field, description }) in self.listed.iter().take(SUMMARISED).enumerate() {
            write!(formatter, "{}{field}: {description}", if index == 0 { "" } else { "; " })?;
        }
        match self.count.saturating_sub(SUMMARISED) {
            0 => Ok(()),
            more => write!(formatter, "; and {more} more"),
        }
    }
}

impl std::error::Error for Violations {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flood_of_violations_is_counted_but_stays_small() {
        let (site, mut violations) = (Field::named("site"), Violations::default());
        for index in 0..10_000 {
            violations.add(site.dot("units").at(index).dot("id"), "is required");
        }
        assert!(violations.listed().len() < 200);
        assert!(violations.to_string().starts_with("site.units[0].id: is required; site.units[1].id"));
        assert!(violations.to_string().ends_with("; and 9997 more"));
    }
}
