//! An awkward site whose price, demands and limits come from series, and forecasts that miss them.

use std::sync::Arc;

use cogen_dispatch::Profile;
use cogen_operation::{
    Column, Decision, Feed, FinalLevel, Input, Knowledge, Market, Operation, Outlook, Source, Strategy,
};
use cogen_series::time::HOUR;

use crate::awkward::Case;
use crate::draw::Draw;

#[derive(Debug)]
pub struct World {
    pub operation: Arc<Operation>,
    pub final_level: FinalLevel,
    pub actuals: Arc<Outlook>,
    /// For each source, what is expected of a step until it is known.
    guesses: Vec<Vec<f64>>,
}

impl World {
    pub fn draw(seed: u64) -> Self {
        let draw = &mut Draw::new(seed);
        let units = draw.pick([1, 1, 1, 2]);
        let steps = draw.pick([1, 2, 4, 8, 12, 12, 18, 30]).min(30 / units);
        let Case { timeline, prices, mut site } = Case::draw(draw, steps, units);
        // Rolling operation refuses it.
        site.units.iter_mut().for_each(|unit| unit.max_starts = None);
        let is_default = site.heat_store.is_some_and(|store| store.min_final() == store.initial) && draw.chance(0.8);

        fn values<T: Copy + Into<f64>>(profile: &Profile<T>, steps: usize) -> Vec<f64> {
            profile.iter(steps).map(Into::into).collect()
        }
        let mut series = vec![
            (Input::ElectricityPrice, values(&prices.electricity, steps)),
            (Input::ElectricityDemand, values(&site.electricity_demand, steps)),
            (Input::MaxExport, values(&site.grid.max_export, steps)),
            (Input::MaxLoad(0), values(&site.units[0].max_load, steps)),
        ];
        series.extend(site.heat_demand.iter().map(|demand| (Input::HeatDemand, values(demand, steps))));
        series.extend(site.boiler.iter().map(|boiler| (Input::MaxBoilerHeat, values(&boiler.max_heat, steps))));
        series.retain(|(_, values)| values[0].is_finite() && draw.chance(0.75));

        let strategy = draw.pick([Strategy::Optimal, Strategy::Optimal, Strategy::Paper, Strategy::HeatLed]);
        let mut operation = Operation::new(timeline, prices, site, strategy);
        let day_ahead = Market::DayAhead { gate: draw.pick([0, 12, 23]) * HOUR };
        operation.market =
            draw.pick([Market::RealTime, Market::RealTimeDelayed, Market::AsPublished, day_ahead, day_ahead]);
        operation.look_ahead = draw.chance(0.6).then(|| operation.timeline.step() * draw.pick([2, 6, 12]));
        let mut guesses = Vec::new();
        for (source, (input, values)) in series.iter().enumerate() {
            let (role, input) = (input.role(), *input);
            let least = if role.is_price() { -1e9 } else { 0.0 };
            let most = if input == Input::MaxLoad(0) { 1.0 } else { 1e9 };
            operation.sources.push(Source { id: format!("{input:?}"), role, declared: None });
            operation.feeds.push(Feed { input, source, scale: 1.0, offset: 0.0, least, most });
            let (bias, usual) = (draw.pick([1.0, 1.0, 0.3, 2.0]), values.iter().copied().fold(0.0, f64::max));
            let is_limit = role == cogen_operation::Role::Limit;
            guesses.push(
                values
                    .iter()
                    .map(|value| if is_limit { usual } else { value * bias * draw.between(0.8, 1.2) })
                    .collect(),
            );
        }
        let actuals = Outlook { first: 0, columns: series.into_iter().map(|(_, it)| Column::known(it)).collect() };
        let final_level = if is_default { FinalLevel::Default } else { FinalLevel::Stated };
        Self { operation: Arc::new(operation), final_level, actuals: Arc::new(actuals), guesses }
    }

    pub fn forecast(&self, decision: &Decision) -> Outlook {
        let (operation, window) = (&self.operation, &decision.window);
        let column = |(index, source): (usize, &Source)| {
            let (query, now) = (operation.query(decision, source), operation.timeline.start_of(window.start));
            let known = usize::from(operation.knowledge_of(source) == Knowledge::AtStart && query.as_of >= now);
            let mut values = self.guesses[index][window.clone()].to_vec();
            values[..known].copy_from_slice(&self.actuals.columns[index].values[window.start..][..known]);
            let quantile = |level: &f64| {
                let spread = |(step, value): (usize, &f64)| value + f64::from(step >= known) * 80.0 * (level - 0.5);
                values.iter().enumerate().map(spread).collect()
            };
            Column { quantiles: query.quantiles.iter().map(quantile).collect(), values, known }
        };
        Outlook { first: window.start, columns: operation.sources.iter().enumerate().map(column).collect() }
    }
}
