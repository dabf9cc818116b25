//! The ways to choose the units' loads.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Strategy {
    /// The most profit over the window.
    #[default]
    Optimal,
    /// In each step, the best margin for each cubic metre of gas.
    Paper,
    /// As much electricity as the site can take, whatever the prices.
    FlatOut,
    /// As much of the heat demand as the units can serve without dumping any.
    HeatLed,
    /// As near to the site's own load as the units can come.
    ElectricityLed,
    /// The most profit over the whole period, knowing all of it.
    PerfectForesight,
}

impl Strategy {
    pub const ALL: [Self; 6] =
        [Self::Optimal, Self::Paper, Self::FlatOut, Self::HeatLed, Self::ElectricityLed, Self::PerfectForesight];

    pub fn name(self) -> &'static str {
        match self {
            Self::Optimal => "optimal",
            Self::Paper => "paper",
            Self::FlatOut => "flat-out",
            Self::HeatLed => "heat-led",
            Self::ElectricityLed => "electricity-led",
            Self::PerfectForesight => "perfect-foresight",
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|strategy| strategy.name() == name)
    }

    /// Whether it seeks the most profit, rather than following a rule.
    pub fn is_optimising(self) -> bool {
        matches!(self, Self::Optimal | Self::PerfectForesight)
    }
}
