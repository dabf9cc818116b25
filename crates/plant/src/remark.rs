use std::fmt::Display;

/// Something wrong or odd about one field of a unit's description.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Remark {
    /// The field's path within the description, such as `curves.efficiency[2].load`.
    pub field: String,
    pub message: String,
}

#[derive(Default)]
pub(crate) struct Remarks(pub Vec<Remark>);

impl Remarks {
    pub fn add(&mut self, field: impl Display, message: impl Display) {
        self.0.push(Remark { field: field.to_string(), message: message.to_string() });
    }

    /// Remarks on `value` unless `holds`. State the condition positively, so that NaN fails it.
    pub fn require(&mut self, holds: bool, field: impl Display, rule: impl Display, value: f64) {
        if !holds {
            self.add(field, format_args!("{rule}, got {value:?}"));
        }
    }

    pub fn into_result(self) -> Result<(), Vec<Remark>> {
        if self.0.is_empty() { Ok(()) } else { Err(self.0) }
    }
}

/// A fraction as a percentage without trailing noise: 0.867 is `86.7 %`.
pub(crate) fn percent(fraction: impl Into<f64>) -> String {
    format!("{} %", (fraction.into() * 1000.0).round() / 10.0)
}
