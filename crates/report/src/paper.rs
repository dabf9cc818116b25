//! The paper's figures of a unit, drawn from the user's own data.

use std::ops::Range;

use cogen_proto::chp::{CurvePoint, CurveResult, Segment};
use cogen_proto::dispatch::SiteUnit;
use cogen_series::{Timeline, UnixTime};

use crate::chart::{self, BLUE, Colour, ORANGE, XyChart};
use crate::columns::at;
use crate::page::Page;
use crate::schedule::Operation;
use crate::text::name_or;
use crate::{balance, view};

/// More would bury the rest of the page.
const MOST_UNITS: usize = 6;

fn segments(unit: &CurveResult) -> impl Iterator<Item = (CurvePoint, CurvePoint)> {
    unit.curve.iter().flat_map(|curve| &curve.segments).filter_map(|&Segment { low, high }| low.zip(high))
}

fn between(low: CurvePoint, high: CurvePoint, share: f64) -> CurvePoint {
    let mix = |low: f64, high: f64| low + share * (high - low);
    CurvePoint {
        load: mix(low.load, high.load),
        electric_kw: mix(low.electric_kw, high.electric_kw),
        heat_kw: mix(low.heat_kw, high.heat_kw),
        fuel_kw: mix(low.fuel_kw, high.fuel_kw),
    }
}

/// Efficiency and heat-to-power ratio by load. `curves` has one for each unit of the schedule.
pub fn add_curves(page: &mut Page, operation: &Operation<'_>, curves: &[CurveResult]) {
    for (index, (unit, curve)) in operation.schedule.units.iter().zip(curves).enumerate().take(MOST_UNITS) {
        let pieces = |quantity: fn(CurvePoint) -> f64| {
            let piece = |(low, high)| {
                (0..=12)
                    .map(|twelfth| between(low, high, f64::from(twelfth) / 12.0))
                    .map(|point| (100.0 * point.load, quantity(point)))
                    .collect()
            };
            segments(curve).map(piece).collect()
        };
        let (mut efficiency, mut ratio) = (XyChart::default(), XyChart::default());
        efficiency.curve("overall", BLUE, pieces(|point| 100.0 * (point.electric_kw + point.heat_kw) / point.fuel_kw));
        efficiency.curve("electrical", chart::SKY, pieces(|point| 100.0 * point.electric_kw / point.fuel_kw));
        let mut ratios: Vec<Vec<(f64, f64)>> = pieces(|point| point.heat_kw / point.electric_kw);
        // A region may make no electricity.
        ratios.iter_mut().for_each(|piece| piece.retain(|(_, ratio)| ratio.is_finite()));
        ratios.retain(|piece| !piece.is_empty());
        ratio.curve("heat over electricity", ORANGE, ratios);
        efficiency.include((0.0, f64::NAN));
        ratio.include((0.0, 0.0));
        let name = name_or(&unit.id, "unit", index);
        page.side_by_side(
            efficiency.draw(&format!("Efficiency of {name}"), "% of full load", "% of fuel"),
            ratio.draw("Heat-to-power ratio", "% of full load", "kW per kW"),
        );
    }
}

/// A load that holds through each step, as a path.
pub fn stepped_route(timeline: &Timeline, loads: &[f64], window: &Range<usize>) -> Vec<(UnixTime, f64)> {
    window.clone().flat_map(|step| [step, step + 1].map(|edge| (timeline.start_of(edge), at(loads, step)))).collect()
}

/// Profit over time and load within `window`, with the routes that `routes` gives for each unit drawn on it.
pub fn add_surfaces<'a>(
    page: &mut Page,
    operation: &Operation<'_>,
    curves: &[CurveResult],
    window: &Range<usize>,
    routes: impl Fn(usize) -> Vec<(&'a str, Colour, Vec<(UnixTime, f64)>)>,
) {
    let Operation { site, prices, .. } = *operation;
    let heater = balance::fired_heater(site);
    let has_listed = !view::listed_columns(operation.schedule).is_empty();
    let marginal = view::marginal_costs(operation.schedule).find(|cost| has_listed && cost.owner == "heat");
    let heat_is_worth = match (marginal, heater) {
        (Some(_), _) => "its marginal cost".to_owned(),
        (None, Some((name, _))) => format!("the {name} fuel that it saves"),
        (None, None) => "the heat price".to_owned(),
    };
    // The picture would mislead for a unit that has other networks, earnings or freedoms than these three prices show.
    let is_plain = |index: usize| {
        let has_region = curves.get(index).and_then(|it| it.curve.as_ref()).is_some_and(|it| !it.region.is_empty());
        let is_wired_plainly = |unit: &SiteUnit| {
            let is_on_built_in =
                matches!(&unit.fuel_network[..], "" | "fuel") && matches!(&unit.heat_network[..], "" | "heat");
            is_on_built_in && unit.side_flows.is_empty() && unit.premium.is_none() && unit.cost_per_mwh.is_none()
        };
        !has_region && site.units.get(index).is_none_or(is_wired_plainly)
    };
    let units = || operation.schedule.units.iter().zip(curves).enumerate().filter(|&(index, _)| is_plain(index));
    if units().next().is_none() {
        return;
    }
    page.paragraph(&format!(
        "What each unit would earn in an hour at each load, with electricity at the market price and heat worth {heat_is_worth}. \
         A schedule leaves the best colour where starts, ramps, the heat demand or the grid make it."
    ));
    for (index, (unit, curve)) in units().take(MOST_UNITS) {
        let spec = site.units.get(index).and_then(|unit| unit.spec.as_ref()).or(curve.spec.as_ref());
        let rate = |offset: usize, load: f64| {
            let step = window.start + offset;
            let fuel = at(&prices.fuel, step) + at(&prices.carbon, step) * site.fuel_co2_tonnes_per_mwh.unwrap_or(0.0);
            let saved = heater.map_or(at(&prices.heat, step), |(_, efficiency)| fuel / efficiency);
            let heat = marginal.map_or(saved, |cost| at(cost.values, step));
            // The margin makes an on/off unit's single load wide enough to see.
            let holds = |(low, high): &(CurvePoint, CurvePoint)| {
                (low.load - if low.load == high.load { 0.04 } else { 0.0 }..=high.load).contains(&load)
            };
            let (low, high) = segments(curve).find(holds)?;
            let point = between(low, high, ((load - low.load) / (high.load - low.load)).clamp(0.0, 1.0));
            let margin =
                point.electric_kw * at(&prices.electricity, step) + point.heat_kw * heat - point.fuel_kw * fuel;
            Some(margin / 1000.0 - spec.map_or(0.0, |spec| spec.running_cost_per_hour))
        };
        let title = format!("Profit of {} by time and load", name_or(&unit.id, "unit", index));
        page.figure(chart::profit_surface(&title, &operation.timeline.window(window.clone()), rate, &routes(index)));
    }
}
