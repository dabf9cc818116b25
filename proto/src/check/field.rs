use std::fmt;

/// The path of a field, such as `site.units[0].spec`. It lives on the stack and becomes text only for a violation.
#[derive(Clone, Copy, Debug)]
pub struct Field<'a> {
    parent: Option<&'a Field<'a>>,
    name: &'static str,
    index: Option<usize>,
}

impl Field<'static> {
    /// The message itself, whose path is empty.
    pub const ROOT: Self = Self::named("");

    pub const fn named(name: &'static str) -> Self {
        Self { parent: None, name, index: None }
    }
}

impl<'a> Field<'a> {
    /// A field of this message.
    pub fn dot(&'a self, name: &'static str) -> Self {
        Self { parent: (!self.name.is_empty()).then_some(self), name, index: None }
    }

    /// The full form of a path that is relative to this message.
    pub fn join(&self, relative: &str) -> String {
        let dot = if self.name.is_empty() || relative.is_empty() { "" } else { "." };
        format!("{self}{dot}{relative}")
    }

    /// An entry of this list.
    pub fn at(self, index: usize) -> Self {
        Self { index: Some(index), ..self }
    }
}

impl fmt::Display for Field<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(parent) = self.parent {
            write!(formatter, "{parent}.")?;
        }
        formatter.write_str(self.name)?;
        self.index.map_or(Ok(()), |index| write!(formatter, "[{index}]"))
    }
}
