//! One strategy's outcome as a message.

use cogen_dispatch::SitePlan;
use cogen_operation::{Outlook, Replayed, Shares, Strategy};
use cogen_plant::{Money, PricePerMwh};
use cogen_proto::dispatch::{BacktestResult, ForecastScores, RouteTable, SolveStatus, UnitSchedule};

use crate::answer;
use crate::rolling::answer::{abridge, warning};
use crate::rolling::warnings::{incidents, notices, route_faults};
use crate::rolling::{Fetched, Setup};

/// What every result is held against.
pub struct Benchmark {
    pub foresight: Option<SitePlan>,
    /// With the units off.
    pub idle_profit: Option<Money>,
    /// Of each unit.
    pub break_even_prices: Vec<Option<PricePerMwh>>,
}

pub fn result(
    setup: &Setup,
    actuals: &Outlook,
    replayed: Replayed,
    notes: Fetched,
    benchmark: &Benchmark,
) -> BacktestResult {
    let Replayed { mut plan, routes, blind_steps, notices: noticed, route_faults: faults, .. } = replayed;
    let operation = &setup.operation;
    let actual = operation.conditions(actuals, 0..operation.timeline.steps());
    let why = plan.explanation.get_or_insert_default();
    why.gain_over_units_off = benchmark.idle_profit.map(|idle| plan.profit - idle);
    why.break_even_prices.clone_from(&benchmark.break_even_prices);
    let shares = benchmark.foresight.as_ref().map(|best| Shares::of(plan.profit, best, benchmark.idle_profit));
    let mut warnings = notes.warnings;
    if blind_steps > 0 {
        let message =
            format_args!("the units held their loads for {blind_steps} steps, since a series had no history yet");
        warnings.push(warning("NO_FORECAST", "", message));
    }
    warnings.extend(incidents(&operation.site, &replayed.incidents).chain(notices(&actual.site, &noticed)));
    let mut schedule = answer::schedule(&actual.problem(), setup.naming, plan, setup.fuel.kwh_per_m3, warnings);
    abridge(&mut schedule.warnings);
    schedule.warnings.extend(route_faults(&actual.site, &faults));
    if operation.strategy != Strategy::PerfectForesight {
        schedule.set_solve_status(SolveStatus::Unspecified);
    }

    let scored = operation.sources.iter().zip(notes.models).zip(&replayed.forecast_scores);
    let forecast_scores = scored.filter(|(_, error)| error.count > 0).map(|((source, model), error)| ForecastScores {
        series_id: source.id.clone(),
        model,
        count: error.count as i32,
        mean_absolute_error: error.mean_absolute(),
        root_mean_square_error: error.root_mean_square(),
        bias: error.mean(),
    });
    let total = |of: fn(&UnitSchedule) -> f64| schedule.units.iter().map(of).sum::<f64>();
    let hours = operation.timeline.step_hours();
    BacktestResult {
        strategy: operation.strategy.name().into(),
        profit: schedule.profit,
        share_of_perfect_foresight: shares.and_then(|shares| shares.of_profit),
        share_of_perfect_gain: shares.and_then(|shares| shares.of_gain),
        starts: schedule.units.iter().map(|unit| unit.starts).sum(),
        running_hours: total(|unit| unit.running_hours),
        electric_kwh: total(|unit| unit.electric_kw.iter().sum()) * hours,
        heat_kwh: total(|unit| unit.heat_kw.iter().sum()) * hours,
        fuel_kwh: total(|unit| unit.fuel_kw.iter().sum()) * hours,
        gas_m3: total(|unit| unit.gas_m3),
        forecast_scores: forecast_scores.collect(),
        route_profit: routes.taken.iter().map(|profit| profit.0).sum(),
        route_table: (operation.strategy == Strategy::Paper).then(|| RouteTable {
            forecast_route_profit: answer::column(routes.forecast),
            hindsight_route_profit: answer::column(routes.hindsight),
            taken_route_profit: answer::column(routes.taken),
        }),
        schedule: Some(schedule),
    }
}
