use std::sync::Arc;

/// A quantity over the steps of a horizon: a constant, or one value a step. Clones and windows share their values.
#[derive(Clone, Debug, PartialEq)]
pub struct Profile<T>(Values<T>);

#[derive(Clone, Debug, PartialEq)]
enum Values<T> {
    Constant(T),
    Steps { values: Arc<[T]>, first: usize },
}

impl<T: Copy> Profile<T> {
    pub const fn constant(value: T) -> Self {
        Self(Values::Constant(value))
    }

    /// The value in a step. Past its last value a profile keeps that value.
    #[inline]
    pub fn at(&self, step: usize) -> T {
        match &self.0 {
            Values::Constant(value) => *value,
            Values::Steps { values, first } => values[(first + step).min(values.len() - 1)],
        }
    }

    /// The values of the first `steps` steps.
    pub fn iter(&self, steps: usize) -> impl ExactSizeIterator<Item = T> + '_ {
        (0..steps).map(|step| self.at(step))
    }

    /// The value, if the profile was given as a single one.
    pub fn as_constant(&self) -> Option<T> {
        match self.0 {
            Values::Constant(value) => Some(value),
            Values::Steps { .. } => None,
        }
    }

    /// The profile of a horizon that begins `steps` later.
    pub fn skip(&self, steps: usize) -> Self {
        match &self.0 {
            Values::Constant(value) => Self::constant(*value),
            Values::Steps { values, first } => Self(Values::Steps { values: values.clone(), first: first + steps }),
        }
    }
}

impl<T: Copy + Default> Default for Profile<T> {
    fn default() -> Self {
        Self::constant(T::default())
    }
}

/// One value makes a constant, and none the default constant.
impl<T: Copy + Default> FromIterator<T> for Profile<T> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        let values: Arc<[T]> = values.into_iter().collect();
        match *values {
            [] => Self::default(),
            [value] => Self::constant(value),
            _ => Self(Values::Steps { values, first: 0 }),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_window_starts_later_and_keeps_the_last_value() {
        let profile: Profile<u8> = [1, 2, 3, 4].into_iter().collect();
        assert_eq!(profile.skip(1).skip(1).iter(4).collect::<Vec<_>>(), [3, 4, 4, 4]);
        assert_eq!(profile.as_constant(), None);
    }

    #[test]
    fn a_single_value_is_a_constant() {
        assert_eq!(Profile::from_iter([7]).skip(9).as_constant(), Some(7));
        assert_eq!(Profile::<u8>::from_iter([]).at(3), 0);
    }
}
