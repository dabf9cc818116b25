/// A quantity over the steps of a horizon: a constant, or one value a step. Clones and windows share their values.
///
/// It converts to and from [`cogen_site::Profile`] at no cost.
#[derive(Clone, Debug, PartialEq)]
pub struct Profile<T>(cogen_site::Profile<T>);

impl<T: Copy> Profile<T> {
    pub const fn constant(value: T) -> Self {
        Self(cogen_site::Profile::constant(value))
    }

    /// The value in a step. Past its last value a profile keeps that value.
    #[inline]
    pub fn at(&self, step: usize) -> T {
        self.0.at(step)
    }

    /// The values of the first `steps` steps.
    pub fn iter(&self, steps: usize) -> impl ExactSizeIterator<Item = T> + '_ {
        self.0.iter(steps)
    }

    /// The value, if the profile was given as a single one.
    pub fn as_constant(&self) -> Option<T> {
        self.0.as_constant()
    }

    /// The profile of a horizon that begins `steps` later.
    pub fn skip(&self, steps: usize) -> Self {
        Self(self.0.skip(steps))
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
        Self(values.into_iter().collect())
    }
}

impl<T: Copy> From<&cogen_site::Profile<T>> for Profile<T> {
    fn from(profile: &cogen_site::Profile<T>) -> Self {
        Self(profile.clone())
    }
}

impl<T: Copy> From<&Profile<T>> for cogen_site::Profile<T> {
    fn from(profile: &Profile<T>) -> Self {
        profile.0.clone()
    }
}
