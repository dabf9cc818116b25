//! What the plant reports as a step ends.

use cogen_proto::dispatch::{MeasuredConverter, MeasuredSource, MeasuredState, MeasuredStore, MeasuredUnit};

use super::parse_actual;

/// An asset's id, which may be empty, and a number.
type Reading = (String, f64);

#[derive(clap::Args)]
#[command(next_help_heading = "Readings (the id may be left out where the site has one asset of that kind)")]
pub struct Readings {
    /// A unit's measured load, as a fraction
    #[arg(long, value_name = "[UNIT=]LOAD", value_parser = parse_load)]
    load: Vec<Reading>,
    /// A unit's derating until further notice: 0 for an outage, 1 to end it
    #[arg(long, value_name = "[UNIT=]LOAD", value_parser = parse_load)]
    max_load: Vec<Reading>,
    /// A converter's measured output
    #[arg(long, value_name = "[CONVERTER=]KW", value_parser = parse_amount)]
    converter_kw: Vec<Reading>,
    /// A converter's derating until further notice: 0 for an outage, its full output to end it
    #[arg(long, value_name = "[CONVERTER=]KW", value_parser = parse_amount)]
    max_converter_kw: Vec<Reading>,
    /// A source's measured output
    #[arg(long, value_name = "[SOURCE=]KW", value_parser = parse_amount)]
    source_kw: Vec<Reading>,
    /// A source's derating until further notice: 0 for an outage, its full output to end it
    #[arg(long, value_name = "[SOURCE=]KW", value_parser = parse_amount)]
    max_source_kw: Vec<Reading>,
    /// A store's measured content
    #[arg(long, value_name = "[STORE=]KWH", value_parser = parse_amount)]
    store_kwh: Vec<Reading>,
}

impl Readings {
    pub fn measured(self) -> Option<MeasuredState> {
        let unit = |(id, load, max_load)| MeasuredUnit { id, load, max_load, ..MeasuredUnit::default() };
        let converter =
            |(id, output_kw, max_output_kw)| MeasuredConverter { id, output_kw, max_output_kw, held_for: None };
        let source = |(id, output_kw, max_kw)| MeasuredSource { id, output_kw, max_kw };
        let mut stores = self.store_kwh;
        let measured = MeasuredState {
            units: paired(self.load, self.max_load).map(unit).collect(),
            converters: paired(self.converter_kw, self.max_converter_kw).map(converter).collect(),
            sources: paired(self.source_kw, self.max_source_kw).map(source).collect(),
            store_kwh: stores.iter().position(|(id, _)| id.is_empty()).map(|place| stores.remove(place).1),
            stores: stores.into_iter().map(|(id, level)| MeasuredStore { id, level_kwh: Some(level) }).collect(),
        };
        (measured != MeasuredState::default()).then_some(measured)
    }
}

/// Each asset's value and its derating.
fn paired(values: Vec<Reading>, deratings: Vec<Reading>) -> impl Iterator<Item = (String, Option<f64>, Option<f64>)> {
    let mut assets: Vec<_> = values.into_iter().map(|(id, value)| (id, Some(value), None)).collect();
    for (id, most) in deratings {
        match assets.iter_mut().find(|asset| asset.0 == id) {
            Some(asset) => asset.2 = Some(most),
            None => assets.push((id, None, Some(most))),
        }
    }
    assets.into_iter()
}

fn parse_load(text: &str) -> Result<Reading, &'static str> {
    parse_amount(text).map_err(|_| "must be a fraction, such as 0.8 or engine=0.8")
}

fn parse_amount(text: &str) -> Result<Reading, &'static str> {
    let bare = text.parse().map(|amount| (String::new(), amount));
    bare.or_else(|_| parse_actual(text)).map_err(|_| "must be a number, or an id and a number, such as 640 or tank=640")
}
