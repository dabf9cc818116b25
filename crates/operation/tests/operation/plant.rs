//! Small synthetic general sites, and a live run of them.

use std::sync::Arc;

use cogen_dispatch::{Dispatcher, Options};
use cogen_operation::*;
use cogen_plant::{Kw, PricePerMwh};
use cogen_site::*;

use crate::synthetic::{engine, hourly};

pub fn constant<T: Copy + From<f64>>(value: f64) -> Profile<T> {
    Profile::constant(value.into())
}

/// Fuel costs 20.
pub fn site() -> Site {
    let mut site = Site::new("site");
    site.network_mut(NetworkId::FUEL).purchase = Some(Purchase::at(constant(20.0)));
    site
}

/// Its electricity costs 50, and its heat sells for nothing.
pub fn with_engine() -> Site {
    let mut site = site();
    site.units.push(Unit::new("engine", engine().curve));
    site
}

pub fn converter(id: &str, input: NetworkId, least: f64, most: f64) -> Converter {
    let mut converter = Converter::new(id, input, NetworkId::HEAT, constant(most));
    converter.min_output = Kw(least);
    converter
}

/// In hours, with a look-ahead of six.
pub fn operation(site: Site, prices: &[f64]) -> SiteOperation {
    let market_price = prices.iter().copied().map(PricePerMwh).collect();
    let mut operation = SiteOperation::new(hourly(prices.len()), market_price, site, Strategy::Optimal);
    operation.look_ahead = Some(crate::synthetic::hours(6));
    operation
}

pub fn backtest(operation: &SiteOperation) -> Replayed {
    let mut backtest = SiteBacktest::new(Arc::new(operation.clone()), Arc::default());
    for decision in operation.decisions() {
        let outlook = Outlook { first: decision.window.start, columns: Vec::new() };
        backtest.decide(&decision, outlook, &Options::default()).unwrap();
    }
    backtest.conclude(&Options::default()).unwrap()
}

pub struct Live {
    operation: Arc<SiteOperation>,
    pub run: Run,
    /// Each source's value, as it is forecast and as it turns out.
    pub forecast: Vec<f64>,
    pub actual: Vec<f64>,
}

impl Live {
    pub fn of(operation: SiteOperation) -> Self {
        let operation = Arc::new(operation);
        Self { run: Run::new(operation.clone()), operation, forecast: Vec::new(), actual: Vec::new() }
    }

    /// What was settled, what the machines' starts have come to, and the plan.
    pub fn advance(&mut self, step: usize, readings: &Readings) -> (SettledSteps, Vec<Notice>, Schedule) {
        let (dispatcher, options, run) = (&mut Dispatcher::default(), &Options::default(), &mut self.run);
        let outlook = |first, values: &[f64], steps| Outlook {
            first,
            columns: values.iter().map(|&value| Column { values: vec![value; steps], ..Column::default() }).collect(),
        };
        let settled = run.settle_until(dispatcher, step, &outlook(0, &self.actual, 1), readings, options).unwrap();
        for decision in self.operation.due(&run.state) {
            run.decide(dispatcher, &decision, outlook(step, &self.forecast, decision.window.len()), options).unwrap();
        }
        let notices = run.instruct(dispatcher).unwrap().notices;
        (settled, notices, run.plan(dispatcher).unwrap().plan.schedule)
    }
}

pub fn rounded<T: Copy + Into<f64>>(column: &[T]) -> Vec<f64> {
    column.iter().map(|&value| (value.into() * 1e3).round() / 1e3).collect()
}
