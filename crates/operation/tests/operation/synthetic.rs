//! Synthetic sites and series, and a loop that runs them as a live run would.

use std::sync::Arc;
use std::time::Duration;

use cogen_dispatch::*;
use cogen_forecasting::{Availability, Control, Forecaster, GreySettings, History, Model, Request};
use cogen_operation::*;
use cogen_plant::*;
use cogen_series::time::{self, DAY, HOUR};
use cogen_series::{Series, Timeline};
use jiff::civil::{Date, Time};
use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};

pub const MARKETS: [Market; 4] =
    [Market::RealTime, Market::RealTimeDelayed, Market::DayAhead { gate: 12 * HOUR }, Market::AsPublished];
const HISTORY_DAYS: i64 = 6;

pub fn seeded(seed: u8) -> TestRng {
    TestRng::from_seed(RngAlgorithm::ChaCha, &[seed; 32])
}

pub fn hours(count: u64) -> Duration {
    Duration::from_secs(3600 * count)
}

pub fn prices(values: &[f64]) -> Profile<PricePerMwh> {
    values.iter().copied().map(PricePerMwh).collect()
}

pub fn hourly_from(date: Date, steps: usize) -> Timeline {
    let zone = time::zone("Europe/Berlin").unwrap();
    Timeline::new(time::start_of_day(date, &zone), HOUR, steps, zone).unwrap()
}

pub fn hourly(steps: usize) -> Timeline {
    hourly_from(jiff::civil::date(2025, 1, 15), steps)
}

fn unit(form: Form) -> Unit {
    Unit::new("unit", Arc::new(UnitShape { form, limits: OutputLimits::default() }.build().unwrap().curve))
}

pub fn paper_unit() -> Unit {
    unit(Form::Curves(Curves::paper_unit()))
}

/// 1,000 kW of electricity and 800 of heat from 2,500 of fuel, down to half of each.
pub fn engine() -> Unit {
    let point =
        |load: f64| DatasheetPoint { electric: Kw(1000.0 * load), heat: Kw(800.0 * load), fuel: Kw(2500.0 * load) };
    unit(Form::Datasheet(Datasheet { points: vec![point(0.5), point(1.0)] }))
}

/// An operation, and each of its sources from some days before it begins.
#[derive(Clone)]
pub struct Case {
    pub operation: Operation,
    pub series: Vec<Vec<f64>>,
    /// An outturn that helps to forecast the first source.
    pub driver: Vec<f64>,
}

impl Case {
    pub fn new(timeline: Timeline, prices: Prices, site: Site, strategy: Strategy) -> Self {
        Self { operation: Operation::new(timeline, prices, site, strategy), series: Vec::new(), driver: Vec::new() }
    }

    /// The steps of history before the operation's first.
    pub fn history(&self) -> usize {
        (HISTORY_DAYS * DAY / self.operation.timeline.step_seconds()) as usize
    }

    /// Feeds an input from a series. `value` takes the operation's step, which is negative in the history.
    pub fn feed(&mut self, input: Input, value: impl FnMut(i64) -> f64) {
        let steps = -(self.history() as i64)..self.operation.timeline.steps() as i64;
        let least = if input.role().is_price() { f64::MIN } else { 0.0 };
        self.operation.feeds.push(Feed {
            input,
            source: self.series.len(),
            scale: 1.0,
            offset: 0.0,
            least,
            most: f64::MAX,
        });
        self.operation.sources.push(Source { id: format!("{input:?}"), role: input.role(), declared: None });
        self.series.push(steps.map(value).collect());
    }

    /// Three days around the autumn's clock change, at a site with anything that a site can have.
    pub fn random(seed: u8, market: Market, strategy: Strategy) -> Self {
        let random = &mut seeded(seed);
        let mut site = Site::default();
        for _ in 0..if seed % 8 == 7 { 2 } else { 1 } {
            let rules = OperatingRules {
                ramp_per_minute: random.random_bool(0.5).then(|| Load(random.random_range(0.002..0.01))),
                min_up: hours(random.random_range(0..4)),
                min_down: hours(random.random_range(0..3)),
                max_starts_per_day: random.random_bool(0.25).then_some(1),
                start_cost: Money(random.random_range(0.0..20.0)),
                running_cost_per_hour: Money(3.0),
            };
            let load = Load(if random.random() { 0.0 } else { 0.7 });
            let initial = UnitState { load, held_for: Some(hours(1)), starts_today: 0 };
            site.units.push(Unit { rules, initial, ..if random.random() { engine() } else { paper_unit() } });
        }
        let has_demand = !seed.is_multiple_of(4) || strategy == Strategy::HeatLed;
        if has_demand {
            site.boiler =
                random.random_bool(0.8).then(|| Boiler { max_heat: Profile::constant(Kw(700.0)), efficiency: 0.9 });
            let heater = PowerToHeat { max_heat: Profile::constant(Kw(200.0)), cop: Profile::constant(3.0) };
            site.power_to_heat = random.random_bool(0.4).then_some(heater);
            let store =
                HeatStore { loss_per_hour: 0.01, max_charge: Kw(500.0), ..HeatStore::new(Kwh(2000.0), Kwh(800.0)) };
            site.heat_store = (seed % 2 == 1).then_some(store);
            site.max_heat_dump = Kw(if random.random_bool(0.3) { 200.0 } else { 0.0 });
        }
        if random.random_bool(0.3) {
            site.grid.max_export = Profile::constant(Kw(450.0));
            site.grid.max_import = Profile::constant(Kw(380.0));
            site.grid.import_fee = prices(&[20.0]);
        }
        let timeline = hourly_from(jiff::civil::date(2024, 10, 26), 73);
        let mut case = Self::new(timeline, Prices { heat: prices(&[25.0]), ..Prices::default() }, site, strategy);
        (case.operation.market, case.operation.look_ahead) = (market, Some(hours(8)));

        let wave = |step: i64| (step as f64 * std::f64::consts::TAU / 24.0).sin();
        case.feed(Input::ElectricityPrice, |step| 55.0 + 40.0 * wave(step) + random.random_range(-50.0..50.0));
        case.feed(Input::FuelPrice, |_| random.random_range(24.0..30.0));
        case.driver = case.series[0].iter().map(|price| price + random.random_range(100.0..120.0)).collect();
        if has_demand {
            case.feed(Input::HeatDemand, |step| 550.0 - 200.0 * wave(step) + random.random_range(-150.0..150.0));
        }
        if random.random() || strategy == Strategy::ElectricityLed {
            case.feed(Input::ElectricityDemand, |_| random.random_range(100.0..450.0));
        }
        if random.random_bool(0.4) {
            case.feed(Input::MaxLoad(0), |_| [0.0, 0.65, 1.0][random.random_range(0..12).min(2)]);
        }
        case
    }

    pub fn actuals(&self) -> Outlook {
        Outlook {
            first: 0,
            columns: self.series.iter().map(|values| Column::known(values[self.history()..].to_vec())).collect(),
        }
    }

    pub fn actual(&self) -> Conditions {
        self.operation.conditions(&self.actuals(), 0..self.operation.timeline.steps())
    }

    /// Forecasts from series that hold the whole future, so that only the operation's queries keep it hidden.
    fn forecaster(&self) -> impl Fn(&Decision) -> Outlook {
        let timeline = &self.operation.timeline;
        let (start, length, zone) = (timeline.start() - HISTORY_DAYS * DAY, timeline.step_seconds(), timeline.zone());
        let history = |values: &Vec<f64>, availability| {
            let steps = Timeline::new(start, length, values.len(), zone.clone()).unwrap();
            Arc::new(History::new(
                "synthetic",
                Series::on(&steps, values.iter().copied()).unwrap(),
                zone.clone(),
                availability,
            ))
        };
        let histories: Vec<_> = self.series.iter().map(|values| history(values, Availability::AtStart)).collect();
        let drivers = Vec::from_iter((!self.driver.is_empty()).then(|| history(&self.driver, Availability::AtEnd)));
        let forecaster = Forecaster::default();
        move |decision| {
            let horizon = timeline.window(decision.window.clone());
            let column = |(source, history): (&Source, &Arc<History>)| {
                let query = self.operation.query(decision, source);
                let is_driven = source.role == Role::ElectricityPrice && !drivers.is_empty();
                let request = Request {
                    as_of: Some(query.as_of),
                    availability: query.knowledge.map(availability),
                    quantiles: query.quantiles,
                    drivers: if is_driven { &drivers } else { &[] },
                    model: if is_driven { Model::Grey(GreySettings::default()) } else { Model::Naive },
                    ..Request::new(history, &horizon)
                };
                let forecast = forecaster.forecast(&request, Control::default()).unwrap();
                let known = forecast.known.iter().take_while(|&&known| known).count();
                Column { values: forecast.values, known, quantiles: forecast.quantiles }
            };
            Outlook {
                first: decision.window.start,
                columns: self.operation.sources.iter().zip(&histories).map(column).collect(),
            }
        }
    }

    pub fn backtest(&self) -> Outcome {
        let (mut backtest, forecast) =
            (Backtest::new(Arc::new(self.operation.clone()), Arc::new(self.actuals())), self.forecaster());
        for decision in self.operation.decisions() {
            backtest.decide(&decision, forecast(&decision), &Options::default()).unwrap();
        }
        backtest.finish().unwrap()
    }

    pub fn with_foresight(&self, strategy: Strategy) -> Result<Outcome, PlanError> {
        let operation = Arc::new(Operation { strategy, ..self.operation.clone() });
        Backtest::new(operation, Arc::new(self.actuals()))
            .with_foresight(&Options { method: Method::Fast, ..Options::default() })
    }

    /// The state as each of the first `steps` begins, with its decisions taken and its set-points given.
    pub fn live(&self, steps: usize) -> Vec<RunState> {
        let (operation, actuals, forecast) = (&self.operation, self.actuals(), self.forecaster());
        let general = Arc::new(SiteOperation::from(operation));
        let mut run = Run::new(general.clone());
        let (planner, options) = (&mut Dispatcher::default(), &Options::default());
        let begin_step = |step: usize| {
            run.settle_until(planner, step, &actuals, &Readings::default(), options).unwrap();
            for decision in general.due(&run.state) {
                run.decide(planner, &decision, forecast(&decision), options).unwrap();
            }
            let now: Vec<_> = actuals.columns.iter().map(|column| Some(column.values[step])).collect();
            run.revise(planner, &now, options).unwrap();
            run.instruct(planner).unwrap();
            run.state.clone()
        };
        (0..steps).map(begin_step).collect()
    }
}

fn availability(knowledge: Knowledge) -> Availability {
    match knowledge {
        Knowledge::AtStart => Availability::AtStart,
        Knowledge::AtEnd => Availability::AtEnd,
        Knowledge::Ahead => Availability::Ahead,
        Knowledge::DayBefore(seconds) => {
            Availability::DayBefore(Time::midnight() + jiff::SignedDuration::from_secs(seconds))
        }
    }
}

pub fn loads(outcome: &Outcome) -> Vec<f64> {
    outcome.plan.schedule.units[0].load.iter().map(|load| (load.0 * 1e6).round() / 1e6).collect()
}
