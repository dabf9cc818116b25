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
    let prices = setup.definition.prices.as_ref();
    let grid = setup.definition.site.as_ref().and_then(|site| site.grid.as_ref());
    let varies = |profile: &Profile| profile.values.windows(2).any(|pair| pair[0] != pair[1]);
    [
        ("prices.electricity", prices.and_then(|prices| prices.electricity.as_ref())),
        ("prices.fuel", prices.and_then(|prices| prices.fuel.as_ref())),
        ("prices.heat", prices.and_then(|prices| prices.heat.as_ref())),
        ("prices.carbon", prices.and_then(|prices| prices.carbon.as_ref())),
        ("site.grid.import_fee_per_mwh", grid.and_then(|grid| grid.import_fee_per_mwh.as_ref())),
    ]
    .into_iter()
    .filter(|(_, profile)| profile.is_some_and(varies))
    .map(|(field, _)| {
        let advice = "so every strategy knows it ahead. Give a `series_id` to have it forecast";
        warning("PRICE_KNOWN_AHEAD", field, format_args!("{field} varies and is given as values, {advice}"))
    })
    .collect()
}
