use cogen_proto::check::{Allowed, Field};
use cogen_proto::types;
use cogen_series::Timeline;
use cogen_site::{Owner, Profile, ProfileField, ProfileKey};

use super::{Quantity, Reader, SeriesUse, Transform};

/// A message of the request, and the part of the site that it describes.
#[derive(Clone, Copy)]
pub(super) struct Place<'a> {
    pub field: Field<'a>,
    pub owner: Owner,
}

impl Reader<'_> {
    /// A profile that is no part of a site or its prices. `None` where the field is absent.
    pub fn profile<T: Copy + Default + From<f64>>(
        &mut self,
        field: Field<'_>,
        profile: Option<&types::Profile>,
        kind: Quantity,
    ) -> Option<Profile<T>> {
        Some(self.given_profile(field, None, profile?, kind))
    }

    pub fn required_profile<T: Copy + Default + From<f64>>(
        &mut self,
        field: Field<'_>,
        profile: Option<&types::Profile>,
        kind: Quantity,
    ) -> Profile<T> {
        let profile = self.bad.required(field, profile);
        self.profile(field, profile, kind).unwrap_or_default()
    }

    /// The field `name` of a message, which gives its owner's profile `feeds`. `None` where it is absent.
    pub(super) fn keyed<T: Copy + Default + From<f64>>(
        &mut self,
        place: Place<'_>,
        (name, feeds): (&'static str, ProfileField),
        profile: &Option<types::Profile>,
        kind: Quantity,
    ) -> Option<Profile<T>> {
        let key = ProfileKey { owner: place.owner, field: feeds };
        Some(self.given_profile(place.field.dot(name), Some(key), profile.as_ref()?, kind))
    }

    pub(super) fn required_keyed<T: Copy + Default + From<f64>>(
        &mut self,
        place: Place<'_>,
        (name, feeds): (&'static str, ProfileField),
        profile: &Option<types::Profile>,
        kind: Quantity,
    ) -> Profile<T> {
        self.bad.required(place.field.dot(name), profile.as_ref());
        self.keyed(place, (name, feeds), profile, kind).unwrap_or_default()
    }

    /// After a violation, or while its series is not at hand, the profile is a placeholder.
    fn given_profile<T: Copy + Default + From<f64>>(
        &mut self,
        field: Field<'_>,
        key: Option<ProfileKey>,
        profile: &types::Profile,
        kind: Quantity,
    ) -> Profile<T> {
        let transform = self.transform(field, profile, kind);
        let planned = |value: f64| T::from(value * kind.factor);
        match (profile.values.len(), profile.series_id.as_str()) {
            (1.., "") => {
                self.check_values(field, &profile.values, &transform);
                profile.values.iter().map(|&value| planned(transform.asked(value))).collect()
            }
            (0, id) if !id.is_empty() => {
                let (id, has_scale, Quantity { takes, nature, .. }) = (id.to_owned(), profile.scale.is_some(), kind);
                let used = SeriesUse { field: field.to_string(), key, id, transform, takes, nature, has_scale };
                self.series(field, used).iter().copied().map(planned).collect()
            }
            (count, _) => {
                let got = if count == 0 { "neither" } else { "both" };
                self.bad.add(field, format_args!("needs either `values` or `series_id`, got {got}"));
                Profile::default()
            }
        }
    }

    /// One that changes nothing stands in for a bad one.
    fn transform(&mut self, field: Field<'_>, profile: &types::Profile, kind: Quantity) -> Transform {
        let count_before = self.bad.count();
        for (name, number) in
            [("scale", profile.scale), ("offset", Some(profile.offset)), ("min", profile.min), ("max", profile.max)]
        {
            self.bad.optional_number(field.dot(name), number, Allowed::ANY);
        }
        if let Some((min, max)) = profile.min.zip(profile.max).filter(|(min, max)| min > max) {
            self.bad.add(field.dot("min"), format_args!("must not be above `max` ({max}), got {min}"));
        }
        let plain = types::Profile::default();
        Transform::of(if self.bad.count() == count_before { profile } else { &plain }, kind)
    }

    fn check_values(&mut self, field: Field<'_>, values: &[f64], transform: &Transform) {
        let (field, count, allowed) = (field.dot("values"), values.len(), transform.allowed);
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
        let Transform { scale, offset, min, max, .. } = *transform;
        if (scale, offset, min, max) == (1.0, 0.0, f64::NEG_INFINITY, f64::INFINITY) {
            self.bad.numbers(field, values, allowed);
        } else if let Some(step) = values.iter().position(|&value| !allowed.contains(transform.asked(value))) {
            let (given, used) = (values[step], transform.asked(values[step]));
            self.bad.add(
                field.at(step),
                format_args!("must be {allowed} after scale and offset, got {given:?}, which gives {used:?}"),
            );
        }
    }

    /// NaN stands in for one that is missing, so that no later check builds on it.
    pub(super) fn required_number(&mut self, field: Field<'_>, value: Option<f64>, allowed: Allowed) -> f64 {
        let value = self.bad.required(field, value);
        self.bad.optional_number(field, value, allowed).unwrap_or(f64::NAN)
    }
}

/// Whether a profile's values are written out, so that what was read from it is no placeholder.
pub(super) fn is_written(profile: &Option<types::Profile>) -> bool {
    profile.as_ref().is_none_or(|profile| profile.series_id.is_empty())
}
