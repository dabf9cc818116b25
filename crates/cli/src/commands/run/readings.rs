//! What the plant reports as a step ends.

use cogen_proto::dispatch::{MeasuredState, MeasuredUnit};

use super::parse_actual;

#[derive(clap::Args)]
pub struct Readings {
    /// A unit's measured load, as a fraction
    #[arg(long, value_name = "[UNIT=]LOAD", value_parser = parse_load)]
    load: Vec<(String, f64)>,
    /// A unit's derating until further notice: 0 for an outage, 1 to end it
    #[arg(long, value_name = "[UNIT=]LOAD", value_parser = parse_load)]
    max_load: Vec<(String, f64)>,
    /// The heat store's measured content
    #[arg(long, value_name = "KWH")]
    store_kwh: Option<f64>,
}

impl Readings {
    pub fn measured(self) -> Option<MeasuredState> {
        let measured = |(id, load)| MeasuredUnit { id, load: Some(load), ..MeasuredUnit::default() };
        let mut units: Vec<_> = self.load.into_iter().map(measured).collect();
        for (id, max_load) in self.max_load {
            match units.iter_mut().find(|unit| unit.id == id) {
                Some(unit) => unit.max_load = Some(max_load),
                None => units.push(MeasuredUnit { id, max_load: Some(max_load), ..MeasuredUnit::default() }),
            }
        }
        let is_measured = !units.is_empty() || self.store_kwh.is_some();
        is_measured.then_some(MeasuredState { units, store_kwh: self.store_kwh })
    }
}

fn parse_load(text: &str) -> Result<(String, f64), &'static str> {
    let bare = text.parse().map(|load| (String::new(), load));
    bare.or_else(|_| parse_actual(text)).map_err(|_| "must be a fraction, such as 0.8 or engine=0.8")
}
