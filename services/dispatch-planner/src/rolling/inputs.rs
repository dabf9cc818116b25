//! Ties the profiles that name a series to the operation's sources.

use cogen_operation::{Feed, Input, Knowledge, Source};
use cogen_proto::check::{Field, Violations};
use cogen_proto::forecast::Availability;
use cogen_proto::forecast::availability::Kind;
use cogen_proto::time::duration;
use cogen_series::time::HOUR;

use crate::read::SeriesUse;

/// As in the contract of a series' availability.
const DEFAULT_PUBLISH_TIME: i64 = 13 * HOUR;

/// One feed for each use, in the same order. `root` is where the definition lies in its request.
pub fn feeds(bad: &mut Violations, root: Field<'_>, uses: &[SeriesUse]) -> (Vec<Source>, Vec<Feed>) {
    let (mut sources, mut feeds, prefix) = (Vec::<Source>::new(), Vec::new(), root.to_string());
    for used in uses {
        let Some(input) = input_at(used.field.trim_start_matches(&prefix).trim_start_matches('.')) else {
            bad.add(&used.field, "cannot follow a series in a live run or a backtest");
            continue;
        };
        let source = Source { id: used.id.clone(), role: input.role(), declared: None };
        let index = sources.iter().position(|known| *known == source).unwrap_or(sources.len());
        sources.extend((index == sources.len()).then_some(source));
        let [scale, offset, least, most] = used.transform.folded();
        feeds.push(Feed { input, source: index, scale, offset, least, most });
    }
    (sources, feeds)
}

fn input_at(path: &str) -> Option<Input> {
    Some(match path {
        "prices.electricity" => Input::ElectricityPrice,
        "prices.fuel" => Input::FuelPrice,
        "prices.heat" => Input::HeatPrice,
        "prices.carbon" => Input::CarbonPrice,
        "site.heat_demand_kw" => Input::HeatDemand,
        "site.electricity_demand_kw" => Input::ElectricityDemand,
        "site.boiler.max_heat_kw" => Input::MaxBoilerHeat,
        "site.power_to_heat.max_heat_kw" => Input::MaxPowerToHeat,
        "site.power_to_heat.cop" => Input::Cop,
        "site.grid.max_export_kw" => Input::MaxExport,
        "site.grid.max_import_kw" => Input::MaxImport,
        "site.grid.import_fee_per_mwh" => Input::ImportFee,
        _ => Input::MaxLoad(path.strip_prefix("site.units[")?.strip_suffix("].max_load")?.parse().ok()?),
    })
}

pub fn declared(availability: Availability) -> Option<Knowledge> {
    match availability.kind() {
        Kind::Unspecified => None,
        Kind::AtStart => Some(Knowledge::AtStart),
        Kind::AtEnd => Some(Knowledge::AtEnd),
        Kind::Ahead => Some(Knowledge::Ahead),
        Kind::DayBefore => {
            Some(Knowledge::DayBefore(availability.publish_time.map_or(DEFAULT_PUBLISH_TIME, |time| time.seconds)))
        }
    }
}

pub fn availability(knowledge: Knowledge) -> Availability {
    let (kind, publish_time) = match knowledge {
        Knowledge::AtStart => (Kind::AtStart, None),
        Knowledge::AtEnd => (Kind::AtEnd, None),
        Knowledge::Ahead => (Kind::Ahead, None),
        Knowledge::DayBefore(time) => (Kind::DayBefore, Some(duration(time))),
    };
    Availability { kind: kind.into(), publish_time }
}
