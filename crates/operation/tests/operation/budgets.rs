//! What is granted once, over many windows.

use cogen_operation::{Market, Strategy};
use cogen_plant::{Kw, Kwh, Load, Money, PricePerMwh};
use cogen_site::*;
use cogen_verify::usage;

use crate::plant::{backtest, constant, converter, operation, rounded, site, with_engine};

const ENGINE: AssetId = AssetId::Unit(0);

fn budget(asset: AssetId, measure: Measure, most: f64) -> Budget {
    Budget::new("budget", vec![asset], vec![BudgetLimit { measure, most }])
}

/// The engine always pays, and most in every sixth hour.
fn peaks(steps: usize) -> Vec<f64> {
    (0..steps).map(|step| if step % 6 == 4 { 200.0 } else { 60.0 }).collect()
}

#[test]
fn no_strategy_overdraws_a_budget_in_any_market() {
    let limits =
        [(Measure::RunningHours, 7.0), (Measure::Output, 4200.0), (Measure::Input, 9000.0), (Measure::Starts, 2.0)];
    let prices: Vec<_> = (0..30).map(|step| if step % 3 == 0 { -200.0 } else { 150.0 }).collect();
    for (measure, most) in limits {
        for strategy in [Strategy::Optimal, Strategy::Paper, Strategy::FlatOut] {
            for market in [Market::RealTime, Market::DayAhead { gate: 12 * 3600 }] {
                let mut operation = operation(with_engine(), &prices).with_strategy(strategy);
                (operation.site.budgets, operation.market) = (vec![budget(ENGINE, measure, most)], market);
                let (actual, plan) = (operation.conditions(&Default::default(), 0..30), backtest(&operation).plan);
                let used = usage(&actual.problem(), &plan.schedule, &[ENGINE], measure);
                assert!(0.0 < used && used <= most + 1e-3, "{used} {measure:?}, {strategy:?}, {market:?}");
            }
        }
    }
}

#[test]
fn running_hours_are_kept_for_the_best_hours_of_the_whole_period() {
    let mut site = with_engine();
    site.budgets.push(budget(ENGINE, Measure::RunningHours, 6.0));
    let plan = backtest(&operation(site, &peaks(36))).plan;
    let running: Vec<_> = (0..36).filter(|&step| plan.schedule.units[0].load[step] > Load::ZERO).collect();
    assert_eq!(running, [4, 10, 16, 22, 28, 34]);
}

#[test]
fn a_windows_share_of_a_budget_gives_way_to_demand() {
    let mut site = site();
    site.network_mut(NetworkId::HEAT).demand =
        Some((0..24).map(|step| Kw(if step < 6 { 100.0 } else { 0.0 })).collect());
    site.converters.push(converter("heater", NetworkId::FUEL, 50.0, 200.0));
    site.budgets.push(budget(AssetId::Converter(0), Measure::Input, 600.0));
    let plan = backtest(&operation(site, &[50.0; 24])).plan;
    assert_eq!(rounded(&plan.schedule.converters[0][..7]), [100.0, 100.0, 100.0, 100.0, 100.0, 100.0, 0.0]);
}

#[test]
fn a_premium_is_paid_on_its_volume_and_no_more() {
    let mut site = with_engine();
    site.units[0].premium.insert(Premium::new(PricePerMwh(100.0))).max_energy = Kwh(3000.0);
    let plan = backtest(&operation(site, &[0.0; 18])).plan;
    // Each MWh earns 100 and costs 50, so the engine makes the volume and then rests.
    assert_eq!(rounded(&[plan.ledger.by_cause.premium_revenue, plan.profit]), [300.0, 150.0]);
}

#[test]
fn a_peak_that_is_paid_for_is_used_by_later_windows() {
    let mut site = with_engine();
    // The engine is out in the first hour. Afterwards it would cost 5 an hour to shave the same 1,000 kW.
    site.units[0].max_load = (0..24).map(|step| Load(f64::from(step > 0))).collect();
    site.network_mut(NetworkId::ELECTRICITY).demand = Some(constant(1000.0));
    site.grid.peak_charge.cost_per_kw = 10.0;
    let plan = backtest(&operation(site, &[45.0; 24])).plan;
    assert_eq!((plan.ledger.by_cause.peak_cost, rounded(&plan.schedule.import)), (Money(10_000.0), vec![1000.0; 24]));
}

#[test]
fn a_battery_alone_trades_each_day_and_ends_where_it_began() {
    let mut site = Site::new("battery");
    site.stores.push(Store::new("battery", NetworkId::ELECTRICITY, Kwh(1000.0), Kwh(500.0)));
    let plan = backtest(&operation(site, &peaks(36))).plan;
    assert_eq!(rounded(&[plan.profit.0, plan.schedule.stores[0][35].0]), [6.0 * 140.0, 500.0]);
}
