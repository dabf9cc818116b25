//! From the unit that a series states to the one that its field takes.

use cogen_proto::check::{Violations, quoted};
use cogen_proto::dispatch::FuelUnit;
use cogen_proto::types::Warning;
use cogen_series::unit::{Currency, Measure, Unit};
use cogen_series::{Timeline, time};

use super::{Notes, SeriesUse, Takes};

/// A factor this near to 1 is 1, but for rounding.
const ROUNDING: f64 = 1e-9;

/// The one currency of a request.
#[derive(Clone, Debug)]
pub struct RequestCurrency {
    pub currency: Currency,
    /// The field that first named it.
    pub set_by: String,
}

pub struct Converter<'a> {
    pub timeline: &'a Timeline,
    pub bad: &'a mut Violations,
    pub notes: &'a mut Notes,
}

impl Converter<'_> {
    /// The scale that converts a series in the unit `label`, or `None` if the profile's own is to stay.
    pub fn scale(&mut self, used: &SeriesUse, label: &str) -> Option<f64> {
        let SeriesUse { field, id, takes, .. } = used;
        let Some(unit) = Unit::of_series(id, label) else {
            if !label.is_empty() && !used.has_scale {
                let taken = format_args!("so {field} takes it as {}. Give a `scale` if it is not", takes.name());
                self.warn(
                    "UNIT_ASSUMED",
                    id,
                    format!("`{id}` is in {}, which is no known unit, {taken}", quoted(label)),
                );
            }
            return None;
        };
        let factor = takes.factor(unit, self.timeline);
        if used.has_scale {
            // A scale that is nearer to 1 than to the factor is a share or a margin, and has not converted anything.
            let scale = used.transform.scale.abs();
            let is_no_conversion = |factor: &f64| scale.ln().abs() < (scale / factor).ln().abs();
            if factor.filter(is_not_one).filter(is_no_conversion).is_some() {
                self.note_not_converted(used, label, factor, "a `scale`");
            }
            return None;
        }
        let is_stated = matches!(takes, Takes::FuelPrice { stated, .. } if *stated != FuelUnit::Unspecified);
        if factor.is_some() {
            self.check_currency(used, label, unit, is_stated);
        }
        if is_stated {
            if factor.is_none_or(|factor| is_not_one(&factor)) {
                self.note_not_converted(used, label, factor, "a `fuel_basis.price_unit`");
            }
            return None;
        }
        let Some(factor) = factor else {
            let (wanted, measure, id) = (takes.name(), unit.measure, quoted(id));
            let rule = format_args!("must give {wanted}, got {id} in {label}, which is {measure}");
            self.bad.add(format_args!("{field}.series_id"), format_args!("{rule}. To use it anyway, give a `scale`"));
            return None;
        };
        if is_not_one(&factor) || (unit.measure, *takes) == (Measure::Energy, Takes::Power) {
            self.note_converted(used, label, unit, factor);
        }
        Some(factor)
    }

    /// A request that states its fuel's unit keeps its result, so it is only warned.
    fn check_currency(&mut self, used: &SeriesUse, label: &str, unit: Unit, is_stated: bool) {
        let (Some(own), SeriesUse { field, id, .. }) = (unit.currency, used) else { return };
        let Some(RequestCurrency { currency, set_by }) = &mut self.notes.currency else {
            self.notes.currency = Some(RequestCurrency { currency: own, set_by: field.clone() });
            return;
        };
        if currency.may_be(own) {
            *currency = currency.narrowed_by(own);
            return;
        }
        let advice = "Give the exchange rate, times any change of unit, as a `scale`";
        if is_stated {
            let message = format!("`{id}` is in {label} and {set_by} in {currency}, and no rate is applied. {advice}");
            self.warn("UNIT_NOT_CONVERTED", id, message);
        } else {
            let rule = format_args!("must be in {currency} as {set_by} is, got {} in {label}", quoted(id));
            self.bad.add(format_args!("{field}.series_id"), format_args!("{rule}. {advice}"));
        }
    }

    fn note_converted(&mut self, used: &SeriesUse, label: &str, unit: Unit, factor: f64) {
        let SeriesUse { field, id, takes, .. } = used;
        let basis = match (unit.measure, takes) {
            (Measure::Energy, Takes::Power) => {
                format!(" for each step of {}", time::shown_length(self.timeline.step_seconds()))
            }
            (Measure::VolumePrice, Takes::FuelPrice { kwh_per_m3, .. }) => format!(" at {} kWh/m³", shown(*kwh_per_m3)),
            _ => String::new(),
        };
        let (wanted, factor) = (takes.name(), shown(factor));
        let message =
            format!("`{id}` is read in {label}{basis}, and multiplied by {factor} to give {field} {}", as_unit(wanted));
        self.warn("UNIT_CONVERTED", id, message);
    }

    fn note_not_converted(&mut self, used: &SeriesUse, label: &str, factor: Option<f64>, because: &str) {
        let (SeriesUse { field, id, .. }, wanted) = (used, used.takes.name());
        let needed =
            factor.map(|factor| format!(", which would take a factor of {}", shown(factor))).unwrap_or_default();
        let message =
            format!("`{id}` is in {label}. Since {field} has {because}, it is not converted to {wanted}{needed}");
        self.warn("UNIT_NOT_CONVERTED", id, message);
    }

    fn warn(&mut self, reason: &str, id: &str, message: String) {
        self.notes.warnings.push(Warning { reason: reason.into(), message, subject: id.into(), step: None });
    }
}

fn is_not_one(factor: &f64) -> bool {
    (factor - 1.0).abs() > ROUNDING
}

fn as_unit(name: &str) -> String {
    format!("{} {name}", if name.starts_with("a ") { "as" } else { "in" })
}

/// To six digits.
fn shown(number: f64) -> f64 {
    format!("{number:.5e}").parse().unwrap_or(number)
}
