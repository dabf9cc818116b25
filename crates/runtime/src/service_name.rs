use std::fmt;
use std::str::FromStr;

/// One of Cogen's three services. Each serves the gRPC services of one proto package.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ServiceName {
    PriceForecast,
    ChpModel,
    DispatchPlanner,
}

impl ServiceName {
    pub const ALL: [Self; 3] = [Self::PriceForecast, Self::ChpModel, Self::DispatchPlanner];

    pub fn as_str(self) -> &'static str {
        match self {
            Self::PriceForecast => "price-forecast",
            Self::ChpModel => "chp-model",
            Self::DispatchPlanner => "dispatch-planner",
        }
    }

    pub(crate) fn of_package(package: &str) -> Option<Self> {
        match package.split('.').nth(1)? {
            "forecast" => Some(Self::PriceForecast),
            "chp" => Some(Self::ChpModel),
            "dispatch" => Some(Self::DispatchPlanner),
            _ => None,
        }
    }
}

impl fmt::Display for ServiceName {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.as_str())
    }
}

impl FromStr for ServiceName {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        let named = Self::ALL.into_iter().find(|service| service.as_str() == name);
        named.ok_or("must be price-forecast, chp-model or dispatch-planner")
    }
}
