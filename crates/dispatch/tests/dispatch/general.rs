//! What the dispatcher does for a general site beside planning it. Each value is worked out by hand.

use cogen_dispatch::{Coupling, DispatchError, Dispatcher, Guidance, Hold, LimitBreach, Options, SiteLimit, SitePlan};
use cogen_plant::{Kw, Kwh, Load, Money, PricePerMwh};
use cogen_series::Timeline;
use cogen_series::time::{self, HOUR};
use cogen_site::{
    AssetId, Budget, BudgetLimit, Converter, Measure, Network, NetworkId, Problem, Profile, Purchase, Schedule, Site,
    Source, Store, Unit,
};

use crate::synthetic::datasheet;

struct Case {
    timeline: Timeline,
    market_price: Profile<PricePerMwh>,
    site: Site,
}

fn constant<T: Copy + From<f64>>(value: f64) -> Profile<T> {
    Profile::constant(value.into())
}

impl Case {
    /// An engine of 500 to 1,000 kW that breaks even at 50, and makes 0.8 kW of heat for each.
    fn engine(prices: &[f64]) -> Self {
        let mut site = Site::new("site");
        site.network_mut(NetworkId::FUEL).purchase = Some(Purchase::at(constant(20.0)));
        site.units.push(Unit::new("engine", datasheet(&[(500.0, 400.0, 1250.0), (1000.0, 800.0, 2500.0)])));
        let timeline = Timeline::new(0, HOUR, prices.len(), time::zone("UTC").unwrap()).unwrap();
        Self { timeline, market_price: prices.iter().copied().map(PricePerMwh).collect(), site }
    }

    /// The same beside a battery of 1,000 kWh and 500 kW.
    fn with_battery(mut self) -> Self {
        let battery = self.site.stores.push_mut(Store::new("battery", NetworkId::ELECTRICITY, Kwh(1000.0), Kwh::ZERO));
        (battery.max_charge, battery.max_discharge) = (Kw(500.0), Kw(500.0));
        self
    }

    fn problem(&self) -> Problem<'_> {
        Problem { timeline: &self.timeline, market_price: &self.market_price, site: &self.site }
    }

    fn plan(&self) -> Result<SitePlan, DispatchError> {
        Dispatcher::default().plan(&self.problem(), &Options::default())
    }
}

fn exports(schedule: &Schedule) -> Vec<f64> {
    (0..schedule.steps()).map(|step| schedule.net_export(step).0.round()).collect()
}

#[test]
fn a_networks_marginal_cost_is_that_of_its_next_megawatt_hour() {
    let mut case = Case::engine(&[10.0, 10.0, 10.0]);
    let mut cold = Network::new("cold");
    cold.demand = Some([0.0, 400.0, 900.0].map(Kw).into_iter().collect());
    let cold = case.site.add_network(cold);
    for (most, efficiency) in [(400.0, 4.0), (400.0, 2.0)] {
        let chiller = Converter::new(format!("chiller-{efficiency}"), NetworkId::ELECTRICITY, cold, constant(most));
        case.site.converters.push_mut(chiller).efficiency = constant(efficiency);
    }
    // With no demand the better chiller is next, with that one flat out the other, and then nothing.
    assert_eq!(case.plan().unwrap().explanation.unwrap().marginal_costs[cold.0], [2.5, 5.0, 10_000.0].map(PricePerMwh));
}

#[test]
fn a_budgets_last_unit_is_worth_what_the_poorest_use_of_it_earns() {
    let value_of = |measure, most| {
        let mut case = Case::engine(&[60.0, 80.0, 40.0, 70.0]);
        case.site.budgets.push(Budget::new("budget", vec![AssetId::Unit(0)], vec![BudgetLimit { measure, most }]));
        Money((case.plan().unwrap().explanation.unwrap().budget_values[0][0].0 * 1e4).round() / 1e4)
    };
    assert_eq!(value_of(Measure::RunningHours, 2.0), Money(20.0));
    assert_eq!(value_of(Measure::RunningHours, 4.0), Money::ZERO);
    assert_eq!(value_of(Measure::Output, 1800.0), Money(0.02));
    // With one start it runs through the cheap hour at half load.
    assert_eq!(value_of(Measure::Starts, 2.0), Money(5.0));
}

#[test]
fn a_site_with_no_schedule_names_the_limit_the_step_and_the_amount() {
    let breach = |change: fn(&mut Site)| {
        let mut case = Case::engine(&[60.0; 3]).with_battery();
        change(&mut case.site);
        let Err(DispatchError::Infeasible(LimitBreach { limit, step, amount })) = case.plan() else {
            panic!("it has a schedule")
        };
        (limit, step, (amount * 1e3).round() / 1e3)
    };
    let digester = |site: &mut Site| {
        let (gas, flow) =
            (site.add_network(Network::new("gas")), [0.0, 300.0, 0.0].map(Kw).into_iter().collect::<Profile<_>>());
        site.sources.push_mut(Source::new("digester", gas, flow.clone())).min_output = flow.clone();
    };
    assert_eq!(breach(digester), (SiteLimit::Surplus(NetworkId(3)), 1, 300.0));
    assert_eq!(breach(|site| site.stores[0].min_level = constant(800.0)), (SiteLimit::MinLevel(0), 0, 300.0));
    let too_soon =
        |site: &mut Site| (site.units[0].min_load, site.units[0].ramp_per_minute) = (constant(0.7), Some(Load(0.005)));
    assert_eq!(breach(too_soon), (SiteLimit::MinLoad(0), 0, 0.2));
}

#[test]
fn a_coupling_steers_the_export_from_any_start() {
    struct Capped;
    impl Coupling for Capped {
        fn charge(&self, step: usize, export: f64) -> f64 {
            [0.0, 0.0, 100.0][step] * export
        }

        fn max_export(&self, _step: usize) -> f64 {
            1200.0
        }
    }
    let (case, dispatcher) = (Case::engine(&[10.0, 90.0, 95.0]).with_battery(), &mut Dispatcher::default());
    let free = case.plan().unwrap().schedule;
    assert_eq!(exports(&free), [-500.0, 1000.0, 1500.0]);
    for start in [None, Some(&free), Some(&free.window(&case.site, 0..1))] {
        let steered =
            dispatcher.schedule(&case.problem(), Guidance { coupling: Some(&Capped), start }, &Options::default());
        assert_eq!(exports(&steered.unwrap()), [-500.0, 1200.0, -500.0]);
    }
}

#[test]
fn a_command_gives_way_to_a_limit_and_a_fixed_asset_does_not() {
    let mut case = Case::engine(&[90.0]).with_battery();
    let planned = case.plan().unwrap().schedule;
    case.site.grid.max_export = constant(200.0);
    let around = |hold| {
        let (mut schedule, held) =
            (planned.clone(), |asset, _| if asset == AssetId::Unit(0) { hold } else { Hold::Balancing });
        let breaches = Dispatcher::default().dispatch_around(&case.problem(), &mut schedule, &held).unwrap();
        (
            schedule.units[0].electric[0].0.round(),
            breaches.iter().map(|it| (it.limit, it.amount.round())).collect::<Vec<_>>(),
        )
    };
    assert_eq!(around(Hold::Commanded), (700.0, vec![]));
    assert_eq!(around(Hold::Fixed), (1000.0, vec![(SiteLimit::Surplus(NetworkId::ELECTRICITY), 300.0)]));
}

#[test]
fn fuel_at_a_negative_price_is_bought_for_the_flare() {
    let mut case = Case::engine(&[-100.0]);
    let mut gas = Network::new("gas");
    (gas.demand, gas.max_dump, gas.purchase) = (Some(constant(100.0)), Kw(900.0), Some(Purchase::at(constant(-5.0))));
    case.site.add_network(gas);
    assert!((case.plan().unwrap().profit - Money(5.0)).abs() < Money(1e-9));
}

#[test]
fn a_warranty_bounds_each_days_discharge() {
    // The third step begins a new day, and 200 of the first day's 300 kWh are used already.
    let mut case = Case::engine(&[0.0, 40.0, 0.0, 40.0, 30.0]).with_battery();
    case.timeline = Timeline::new(22 * HOUR, HOUR, 5, time::zone("UTC").unwrap()).unwrap();
    (case.site.stores[0].max_discharge_per_day, case.site.stores[0].discharged_today) = (Some(Kwh(300.0)), Kwh(200.0));
    let schedule = case.plan().unwrap().schedule;
    assert_eq!([1, 3, 4].map(|step| exports(&schedule)[step]), [100.0, 300.0, 0.0]);
    let discharged = |steps| schedule.state_after(&case.problem(), steps).discharged_today[&0].0.round();
    assert_eq!([1, 2, 4].map(discharged), [200.0, 0.0, 300.0]);
}
