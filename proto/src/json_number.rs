//! A number in JSON, bare or quoted.
//!
//! pbjson's own reader first tries each number as text and formats the error, which takes a sixth of a fleet's time.

use std::fmt::{self, Display, Formatter};
use std::marker::PhantomData;
use std::str::FromStr;

use serde::de::{Deserialize, Deserializer, Error, IntoDeserializer, Visitor};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct JsonNumber<T>(pub T);

impl<'de, T: Deserialize<'de> + FromStr<Err: Display>> Deserialize<'de> for JsonNumber<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(BareOrQuoted(PhantomData)).map(Self)
    }
}

struct BareOrQuoted<T>(PhantomData<T>);

impl<'de, T: Deserialize<'de> + FromStr<Err: Display>> Visitor<'de> for BareOrQuoted<T> {
    type Value = T;

    fn expecting(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.write_str("a number")
    }

    fn visit_f64<E: Error>(self, number: f64) -> Result<T, E> {
        T::deserialize(number.into_deserializer())
    }

    fn visit_i64<E: Error>(self, number: i64) -> Result<T, E> {
        T::deserialize(number.into_deserializer())
    }

    fn visit_u64<E: Error>(self, number: u64) -> Result<T, E> {
        T::deserialize(number.into_deserializer())
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<T, E> {
        text.parse().map_err(E::custom)
    }
}

#[cfg(test)]
mod tests {
    use serde::de::value::Error;

    use super::*;

    fn read<'de, T: Deserialize<'de> + FromStr<Err: Display>>(value: impl IntoDeserializer<'de, Error>) -> Option<T> {
        JsonNumber::deserialize(value.into_deserializer()).ok().map(|number| number.0)
    }

    #[test]
    fn a_number_is_read_bare_or_quoted_and_only_if_its_field_holds_it() {
        assert_eq!([read(2.5), read("2.5"), read(-3_i64), read(4_u64)], [2.5, 2.5, -3.0, 4.0].map(Some::<f64>));
        assert_eq!([read(7_u64), read("7")], [Some(7_u32); 2]);
        assert_eq!([read(2.5), read(-1_i64), read(u64::MAX), read("many"), read(true)], [None::<u32>; 5]);
    }
}
