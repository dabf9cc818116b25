//! An awkward site, basic or on random networks, whose price, demands and limits come from series, and forecasts that miss them.

use std::sync::Arc;

use cogen_dispatch::basic::widen;
use cogen_operation::{
    Column, Decision, Knowledge, Market, Outlook, ProfileFeed, Role, SiteOperation, Source, Strategy,
};
use cogen_series::time::HOUR;
use cogen_site::{FinalLevel, Owner, ProfileField as Field, ProfileKey, Transform, Varying};

use crate::awkward::Case;
use crate::draw::Draw;
use crate::plants::Plant;

#[derive(Debug)]
pub struct World {
    pub operation: Arc<SiteOperation>,
    pub actuals: Arc<Outlook>,
    /// For each source, what is expected of a step until it is known.
    guesses: Vec<Vec<f64>>,
}

impl World {
    pub fn draw(seed: u64) -> Self {
        let draw = &mut Draw::new(seed);
        let mut operation = if seed.is_multiple_of(2) { basic_operation(draw) } else { general_operation(seed, draw) };
        let steps = operation.timeline.steps();
        // Rolling operation refuses it.
        operation.site.units.iter_mut().for_each(|unit| unit.switching.max_starts = None);

        let mut series = Vec::new();
        let mut offer = |key: ProfileKey, profile: &mut dyn Varying| {
            let values: Vec<_> = (0..steps).map(|step| profile.value(step)).collect();
            let is_usual = match key.field {
                Field::Demand => values.iter().any(|&demand| demand != 0.0),
                Field::MaxOutput => matches!(key.owner, Owner::Asset(_)),
                field => matches!(field, Field::MarketPrice | Field::MaxExport | Field::MaxLoad),
            };
            if is_usual && values.iter().all(|value| value.is_finite()) && draw.chance(0.75) {
                series.push((key, values));
            }
        };
        offer(ProfileKey::MARKET_PRICE, &mut operation.market_price);
        operation.site.for_each_profile(offer);

        let rules = [Strategy::Optimal, Strategy::Optimal, Strategy::Paper, Strategy::HeatLed];
        operation.strategy = if operation.site.units.is_empty() { Strategy::Optimal } else { draw.pick(rules) };
        let day_ahead = Market::DayAhead { gate: draw.pick([0, 12, 23]) * HOUR };
        operation.market =
            draw.pick([Market::RealTime, Market::RealTimeDelayed, Market::AsPublished, day_ahead, day_ahead]);
        operation.look_ahead = draw.chance(0.6).then(|| operation.timeline.step() * draw.pick([2, 6, 12]));
        let mut guesses = Vec::new();
        for (source, (key, values)) in series.iter().enumerate() {
            let role = Role::of(*key);
            let least = if role.is_price() || values.iter().any(|&value| value < 0.0) { -1e9 } else { 0.0 };
            let most = if key.field == Field::MaxLoad { 1.0 } else { 1e12 };
            operation.sources.push(Source { id: format!("{key:?}"), role, declared: None });
            operation.feeds.push(ProfileFeed::new(*key, source, Transform::default(), least..=most));
            let (bias, usual) = (draw.pick([1.0, 1.0, 0.3, 2.0]), values.iter().copied().fold(0.0, f64::max));
            let guess = |value: &f64| if role == Role::Limit { usual } else { value * bias * draw.between(0.8, 1.2) };
            guesses.push(values.iter().map(guess).collect());
        }
        let actuals = Outlook { first: 0, columns: series.into_iter().map(|(_, it)| Column::known(it)).collect() };
        Self { operation: Arc::new(operation), actuals: Arc::new(actuals), guesses }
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

fn basic_operation(draw: &mut Draw) -> SiteOperation {
    let units = draw.pick([1, 1, 1, 2]);
    let steps = draw.pick([1, 2, 4, 8, 12, 12, 18, 30]).min(30 / units);
    let Case { timeline, prices, site } = Case::draw(draw, steps, units);
    let mut wide = widen(&site, &prices);
    for store in wide.site.stores.iter_mut().filter(|store| store.min_final.level() == store.initial) {
        store.min_final = if draw.chance(0.8) { FinalLevel::Default(store.initial) } else { store.min_final };
    }
    SiteOperation::new(timeline, wide.market_price, wide.site, Strategy::Optimal)
}

fn general_operation(seed: u64, draw: &mut Draw) -> SiteOperation {
    let Plant { timeline, market_price, site } = Plant::draw(seed, draw.pick([1, 2, 4, 6, 8, 12]));
    SiteOperation::new(timeline, market_price, site, Strategy::Optimal)
}
