use std::fmt;

/// An asset, by its place in the site's list of its kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum AssetId {
    Unit(usize),
    Converter(usize),
    Source(usize),
    Store(usize),
}

impl AssetId {
    pub fn kind(self) -> &'static str {
        match self {
            Self::Unit(_) => "unit",
            Self::Converter(_) => "converter",
            Self::Source(_) => "source",
            Self::Store(_) => "store",
        }
    }

    pub fn index(self) -> usize {
        let (Self::Unit(index) | Self::Converter(index) | Self::Source(index) | Self::Store(index)) = self;
        index
    }
}

impl fmt::Display for AssetId {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}s[{}]", self.kind(), self.index())
    }
}
