//! What happened in a backtest's period.

use cogen_operation::{Column, Outlook};
use cogen_proto::check::quoted;
use cogen_proto::forecast::Forecast;
use cogen_proto::types::{Profile, Warning};
use cogen_runtime::{Caller, Error, Result};
use cogen_series::time;

use crate::Backend;
use crate::rolling::answer::{add_new, warning};
use crate::rolling::{Forecaster, Setup};

/// The warnings that concern stored values, on which every strategy is settled.
const DOUBTS: [&str; 3] = ["RUN_OF_ZEROS", "FROZEN_VALUE", "STRAY_DATES"];

pub async fn fetch(backend: &Backend, caller: &Caller, setup: &Setup, warnings: &mut Vec<Warning>) -> Result<Outlook> {
    warnings.extend(prices_known_ahead(setup));
    let forecaster = Forecaster { backend, caller, setup, extra_values: &[] };
    let mut columns = Vec::new();
    for (source, stored) in forecaster.stored(0..setup.operation.timeline.steps()).await?.into_iter().enumerate() {
        check(setup, source, &stored)?;
        add_new(warnings, Vec::from_iter(gaps(&stored)));
        add_new(warnings, stored.warnings.into_iter().filter(|raised| DOUBTS.contains(&&raised.reason[..])).collect());
        columns.push(Column::known(stored.values));
    }
    Ok(Outlook { first: 0, columns })
}

/// A series must span the period: its profit would otherwise be settled on a forecast.
fn check(setup: &Setup, source: usize, stored: &Forecast) -> Result<()> {
    let (series, timeline) = (&setup.series[source], &setup.operation.timeline);
    let span = series.start_time.zip(series.end_time).map(|(start, end)| (start.seconds, end.seconds));
    if stored.values.is_empty() || span.is_none_or(|(_, end)| end < timeline.end()) {
        let shown = |(start, end)| format!("from {} to {}", time::timestamp(start), time::timestamp(end));
        let (wanted, held) = (shown((timeline.start(), timeline.end())), span.map_or("none".into(), shown));
        let problem = format!("a backtest needs values {wanted}, and {} has {held}", quoted(&series.id));
        return Err(setup.blame(source, &tonic::Status::failed_precondition(problem)));
    }
    let has = |reason: &str| stored.warnings.iter().any(|raised| raised.reason == reason);
    if stored.known.last() == Some(&false) && has("STRAY_DATES") && !has("GAP_IN_SERIES") {
        let (id, end) = (quoted(&series.id), time::timestamp(timeline.end()));
        let problem = format!("a backtest needs values to {end}, and {id} ends earlier but for a few stray dates");
        return Err(setup.blame(source, &tonic::Status::failed_precondition(problem)));
    }
    let known = stored.values.iter().zip(&stored.known).enumerate().filter(|(_, (_, known))| **known);
    match known.into_iter().find_map(|(step, (&value, _))| Some((step, setup.refuses(source, value)?))) {
        Some((step, (field, rule))) => {
            Err(Error::invalid(format_args!("{field}.series_id"), format_args!("{rule} in step {step}")))
        }
        None => Ok(()),
    }
}

fn gaps(stored: &Forecast) -> Option<Warning> {
    let first = stored.known.iter().position(|known| !known)?;
    let (id, count) = (&stored.series_id, stored.known.iter().filter(|&&known| !known).count());
    let message =
        format!("`{id}` lacks {count} of the period's steps, from step {first}: they are settled on the values before");
    Some(Warning { step: Some(first as i32), ..warning("GAP_IN_SERIES", id, message) })
}

fn prices_known_ahead(setup: &Setup) -> Vec<Warning> {
    let (prices, site) =
        (setup.definition.prices.clone().unwrap_or_default(), setup.definition.site.clone().unwrap_or_default());
    let (grid, own) = (site.grid.unwrap_or_default(), site.prices.unwrap_or_default());
    let fixed = [
        ("prices.electricity", prices.electricity),
        ("prices.fuel", prices.fuel),
        ("prices.heat", prices.heat),
        ("prices.carbon", prices.carbon),
        ("site.prices.fuel", own.fuel),
        ("site.prices.heat", own.heat),
        ("site.prices.carbon", own.carbon),
        ("site.grid.import_fee_per_mwh", grid.import_fee_per_mwh),
        ("site.grid.import_price_per_mwh", grid.import_price_per_mwh),
        ("site.grid.export_price_per_mwh", grid.export_price_per_mwh),
    ];
    let mut given = Vec::from(fixed.map(|(field, profile)| (field.to_owned(), profile)));
    for (index, network) in site.networks.into_iter().enumerate() {
        given.push((format!("site.networks[{index}].price_per_mwh"), network.price_per_mwh));
        given.push((
            format!("site.networks[{index}].purchase.price_per_mwh"),
            network.purchase.and_then(|it| it.price_per_mwh),
        ));
    }
    let mut add_costs = |list: &str, costs: Vec<Option<Profile>>| {
        given.extend(
            costs.into_iter().enumerate().map(|(index, cost)| (format!("site.{list}[{index}].cost_per_mwh"), cost)),
        );
    };
    add_costs("units", site.units.into_iter().map(|it| it.cost_per_mwh).collect());
    add_costs("converters", site.converters.into_iter().map(|it| it.cost_per_mwh).collect());
    add_costs("sources", site.sources.into_iter().map(|it| it.cost_per_mwh).collect());

    let varies = |profile: &Profile| profile.values.windows(2).any(|pair| pair[0] != pair[1]);
    let advice = "so every strategy knows it ahead. Give a `series_id` to have it forecast";
    let known = given.into_iter().filter(|(_, profile)| profile.as_ref().is_some_and(varies));
    known
        .map(|(field, _)| {
            warning("PRICE_KNOWN_AHEAD", &field, format_args!("{field} varies and is given as values, {advice}"))
        })
        .collect()
}
