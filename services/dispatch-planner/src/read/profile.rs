use cogen_dispatch::Profile;
use cogen_proto::check::{Allowed, Field};
use cogen_proto::types;
use cogen_series::Timeline;

use super::{Quantity, Reader, SeriesUse};

impl Reader<'_> {
    /// `None` where the field is absent. After a violation the profile is a placeholder.
    pub fn profile<T: Copy + Default>(
        &mut self,
        field: Field<'_>,
        profile: Option<&types::Profile>,
        kind: Quantity,
        quantity: impl Fn(f64) -> T,
    ) -> Option<Profile<T>> {
        let profile = profile?;
        let count_before = self.bad.count();
        let scale = self.bad.optional_number(field.dot("scale"), profile.scale, Allowed::ANY).unwrap_or(1.0);
        let offset = self.bad.number(field.dot("offset"), profile.offset, Allowed::ANY);
        let adjust =
            if self.bad.count() == count_before { Adjustment { scale, offset } } else { Adjustment::default() };

        Some(match (profile.values.len(), profile.series_id.as_str()) {
            (1.., "") => {
                self.check_values(field, &profile.values, adjust, kind.allowed);
                profile.values.iter().map(|&value| quantity(adjust.apply(value))).collect()
            }
            (0, id) if !id.is_empty() => {
                let used = SeriesUse {
                    field: field.to_string(),
                    id: id.to_owned(),
                    scale: adjust.scale,
                    offset: adjust.offset,
                    allowed: kind.allowed,
                    takes: kind.takes,
                    nature: kind.nature,
                    has_scale: profile.scale.is_some(),
                };
                self.series(field, used).iter().copied().map(quantity).collect()
            }
            (count, _) => {
                let got = if count == 0 { "neither" } else { "both" };
                self.bad.add(field, format_args!("needs either `values` or `series_id`, got {got}"));
                Profile::default()
            }
        })
    }

    pub fn required_profile<T: Copy + Default>(
        &mut self,
        field: Field<'_>,
        profile: Option<&types::Profile>,
        kind: Quantity,
        quantity: impl Fn(f64) -> T,
    ) -> Profile<T> {
        let profile = self.bad.required(field, profile);
        self.profile(field, profile, kind, quantity).unwrap_or_default()
    }

    fn check_values(&mut self, field: Field<'_>, values: &[f64], adjust: Adjustment, allowed: Allowed) {
        let (field, count) = (field.dot("values"), values.len());
        match self.timeline.map(Timeline::steps) {
            Some(steps) if count != 1 && count != steps => {
                self.bad
                    .add(field, format_args!("must have one value, or one for each of the {steps} steps, got {count}"));
            }
            Some(_) => {}
            None => {
                self.bad.length(field, count, self.limits.max_horizon_steps, Some("limits.max_horizon_steps"));
            }
        }
        if adjust == Adjustment::default() {
            self.bad.numbers(field, values, allowed);
        } else if let Some(step) = values.iter().position(|&value| !allowed.contains(adjust.apply(value))) {
            let (given, used) = (values[step], adjust.apply(values[step]));
            self.bad.add(
                field.at(step),
                format_args!("must be {allowed} after scale and offset, got {given:?}, which gives {used:?}"),
            );
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
struct Adjustment {
    scale: f64,
    offset: f64,
}

impl Default for Adjustment {
    fn default() -> Self {
        Self { scale: 1.0, offset: 0.0 }
    }
}

impl Adjustment {
    fn apply(self, value: f64) -> f64 {
        value * self.scale + self.offset
    }
}
