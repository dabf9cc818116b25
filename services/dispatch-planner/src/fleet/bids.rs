//! The BuildBids RPC.

use cogen_fleet::{BidFormat, Scenario};
use cogen_plant::PricePerMwh;
use cogen_proto::Timestamp;
use cogen_proto::check::{Allowed, Field};
use cogen_proto::dispatch::{BidCurve, BidOptions, BlockBid, BuildBidsResponse};
use cogen_proto::forecast::forecast_result::Outcome;
use cogen_proto::forecast::forecast_service_client::ForecastServiceClient;
use cogen_proto::forecast::{ForecastOptions, ForecastQuery, ForecastRequest, ScenarioOptions, SeriesNature};
use cogen_proto::types::Profile;
use cogen_runtime::{Error, Result, client};

use super::held::HeldFleet;
use super::intake::{Intake, Terms};
use super::trading::{Call, afford, basis};
use crate::answer::column;
use crate::read::{Quantity, Reader, Takes, Transform};

const OPTIONS: Field<'_> = Field::named("options");
const DEFAULT_SCENARIOS: usize = 50;
/// So many prices of a scenario, with the exports planned on them, take the memory of one step of a unit.
const PRICES_PER_HELD_STEP: usize = 4;
const WEIGHT: Allowed = Allowed::new(1e-12, 1e12, "a weight");

pub async fn build(call: Call<BidOptions>) -> Result<BuildBidsResponse> {
    let Call { backend, caller, mut first, options, rest } = call;
    // Only the electricity price is drawn, not every series that the fleet names.
    let asked = first.forecast.as_mut().and_then(|forecast| forecast.scenarios.take());
    let forecast = first.forecast.clone().unwrap_or_default();
    let series = first.prices.as_ref().and_then(|prices| prices.electricity.clone());
    let series = series.filter(|price| !price.series_id.is_empty() && options.scenarios.is_empty());
    let read = |reader: &mut Reader<'_>, _: Option<&_>| {
        Some((
            read_format(reader, &options),
            read_scenarios(reader, &options),
            read_draw(reader, asked, series.is_some()),
        ))
    };
    let (intake, opening, (format, mut scenarios, draw)) = Intake::open(backend, caller, first, rest, read).await?;
    let count = if series.is_some() { draw.count as usize } else { scenarios.len() };
    let (values, most) = (count * intake.terms.timeline.steps(), intake.terms.backend.limits.max_answer_values());
    if values > most {
        let rule = format_args!("times scenarios must be at most {most} (limits.max_message_bytes), got {values}");
        return Err(Error::invalid("horizon.steps", rule));
    }
    let held = HeldFleet::gather(intake, values / PRICES_PER_HELD_STEP).await?;
    afford(&held, held.fleet().work_of_bids(count, format), "ask for fewer scenarios or no blocks")?;
    if let Some(price) = series {
        scenarios = fetch_scenarios(&held.terms, &price, ForecastOptions { scenarios: Some(draw), ..forecast }).await?;
    }

    let (held, (bids, raised)) = held
        .compute(move |fleet, options| Ok((fleet.bid(&scenarios, format, options)?, fleet.site_warnings(options)?)))
        .await?;
    let start_of = |step| Some(Timestamp { seconds: held.terms.timeline.start_of(step), nanos: 0 });
    let curves = bids.curves.iter().enumerate().map(|(step, curve)| BidCurve {
        start_time: start_of(step),
        base_export_kw: curve.at_any_price.0,
        prices_per_mwh: column(curve.points.iter().map(|point| point.price)),
        export_kw: column(curve.points.iter().map(|point| point.export)),
    });
    let blocks = bids.blocks.iter().map(|block| BlockBid {
        site_id: held.sites[block.site].id.clone(),
        unit_id: held.sites[block.site].units[block.unit].id.clone(),
        start_time: start_of(block.steps.start),
        end_time: start_of(block.steps.end),
        export_kw: column(block.export.iter().copied()),
        price_per_mwh: block.price.0,
    });
    Ok(BuildBidsResponse {
        curves: curves.collect(),
        blocks: blocks.collect(),
        expected_export_kw: column(bids.clear(held.fleet().market_price)),
        scenario_count: count as i32,
        basis: Some(basis(held, opening, bids.left_out, raised)),
    })
}

fn read_format(reader: &mut Reader<'_>, options: &BidOptions) -> BidFormat {
    let max_points = options.max_points.unwrap_or(BidFormat::DEFAULT_MAX_POINTS as i32);
    if max_points < 1 {
        reader.bad.add(OPTIONS.dot("max_points"), format_args!("must be at least 1, got {max_points}"));
    }
    let max_blocks = reader.bad.count_of(OPTIONS.dot("max_blocks"), options.max_blocks);
    BidFormat { max_points: max_points.max(1) as usize, max_blocks: max_blocks as usize }
}

fn read_scenarios(reader: &mut Reader<'_>, options: &BidOptions) -> Vec<Scenario> {
    let (list, most) = (OPTIONS.dot("scenarios"), reader.limits.max_bid_scenarios);
    if options.scenarios.is_empty()
        || !reader.bad.length(list, options.scenarios.len(), most, Some("limits.max_bid_scenarios"))
    {
        return Vec::new();
    }
    let scenarios = options.scenarios.iter().enumerate().map(|(index, scenario)| {
        let field = list.at(index);
        let price = scenario.electricity.as_ref();
        Scenario {
            electricity: (&reader.required_profile(field.dot("electricity"), price, Quantity::PRICE)).into(),
            weight: reader.bad.optional_number(field.dot("weight"), scenario.weight, WEIGHT).unwrap_or(1.0),
        }
    });
    scenarios.collect()
}

fn read_draw(reader: &mut Reader<'_>, asked: Option<ScenarioOptions>, is_drawn: bool) -> ScenarioOptions {
    let most = reader.limits.max_bid_scenarios;
    let Some(draw) = asked else { return ScenarioOptions { count: DEFAULT_SCENARIOS.min(most) as i32, seed: 0 } };
    if !is_drawn {
        reader.bad.add(
            "forecast.scenarios",
            "needs an electricity price with a `series_id`, and no scenarios of the caller's own",
        );
    } else if !usize::try_from(draw.count).is_ok_and(|count| (1..=most).contains(&count)) {
        let rule = format_args!("must be from 1 to {most} (limits.max_bid_scenarios), got {}", draw.count);
        reader.bad.add("forecast.scenarios.count", rule);
    }
    draw
}

async fn fetch_scenarios(terms: &Terms, price: &Profile, options: ForecastOptions) -> Result<Vec<Scenario>> {
    let query = ForecastQuery {
        series_id: price.series_id.clone(),
        horizon: Some((&terms.timeline).into()),
        options: Some(options),
        nature: SeriesNature::Price.into(),
        ..ForecastQuery::default()
    };
    let mut price_forecast = client!(ForecastServiceClient, terms.backend.price_forecast, &terms.caller);
    let answer = price_forecast.forecast(ForecastRequest { queries: vec![query] }).await?.into_inner();
    let forecast = match answer.results.into_iter().next().and_then(|result| result.outcome) {
        Some(Outcome::Forecast(forecast)) => forecast,
        Some(Outcome::Error(error)) => return Err(error.into()),
        None => return Err(Error::Internal("price-forecast gave no answer".into())),
    };
    let converted = || Takes::EnergyPrice.factor_for(&price.series_id, &forecast.unit, &terms.timeline);
    let scale = price.scale.or_else(converted).unwrap_or(1.0);
    let transform = Transform { scale, ..Transform::of(price, Quantity::PRICE) };
    let used = |value: &f64| PricePerMwh(transform.shown(*value));
    Ok(forecast
        .scenarios
        .iter()
        .map(|path| Scenario { electricity: path.values.iter().map(used).collect(), weight: 1.0 })
        .collect())
}
