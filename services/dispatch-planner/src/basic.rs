//! For callers that still take a basic site. Delete each part with its last caller.

use cogen_dispatch::basic::{Narrowed, narrow};
use cogen_dispatch::{
    Optimality, Plan, PlanError, Prices, Problem, ProfitByCause, Site, SiteState, UnitSchedule, UnitState, Warning,
};
use cogen_plant::{Kwh, Load};
use cogen_proto::check::Field;
use cogen_proto::dispatch::{self as proto, SolveStatus};
use cogen_proto::types;
use cogen_runtime::Error;
use cogen_series::Timeline;

pub use crate::answer::{column, unless_zero};
use crate::read::{Lowered, Naming, Tariff};

pub const NOT_BASIC: &str = "must have only units and short forms on the request's prices for this, got more";

pub fn narrowed(lowered: &Lowered, timeline: &Timeline, tariff: &Tariff) -> Option<Narrowed> {
    let grid = &lowered.site.grid;
    let is_plain = lowered.naming == Naming::default() && grid.import_price.is_none() && grid.export_price.is_none();
    narrow(&lowered.problem(timeline, &tariff.market_price)).filter(|it| is_plain && it.prices == prices(tariff))
}

pub fn prices(tariff: &Tariff) -> Prices {
    let shared = tariff.contracts.clone();
    Prices {
        electricity: (&tariff.market_price).into(),
        fuel: (&shared.fuel.unwrap_or_default()).into(),
        heat: (&shared.heat.unwrap_or_default()).into(),
        carbon: (&shared.carbon.unwrap_or_default()).into(),
    }
}

pub fn refusal(site: Field<'_>, error: PlanError) -> Error {
    match error {
        PlanError::Infeasible(_) | PlanError::NoScheduleFound(_) => Error::Precondition(format!("{site}: {error}")),
        PlanError::TooMuchWork { ref field, .. } => {
            Error::invalid(site.join(field), format_args!("{error} (limits.max_programme_states)"))
        }
        PlanError::Cancelled => Error::Cancelled,
        PlanError::FailedCheck(_) => Error::Internal(error.to_string()),
    }
}

/// `kwh_per_m3` turns fuel into gas. `warnings` are those about the inputs, and come first.
pub fn schedule(
    problem: &Problem<'_>,
    plan: Plan,
    kwh_per_m3: f64,
    mut warnings: Vec<types::Warning>,
) -> proto::Schedule {
    let Plan { schedule, ledger, explanation, .. } = plan;
    let site = problem.site;
    warnings.extend(plan.warnings.iter().map(|raised| warning(site, raised)));
    let unit = |(index, run)| proto::UnitSchedule {
        break_even_price_per_mwh: explanation.as_ref().and_then(|why| why.break_even_prices[index]).map(f64::from),
        ..unit_schedule(problem, index, run, kwh_per_m3)
    };
    proto::Schedule {
        site_id: site.id.clone(),
        profit: plan.profit.0,
        units: schedule.units.into_iter().enumerate().map(unit).collect(),
        boiler_heat_kw: unless_zero(schedule.boiler_heat),
        power_to_heat_kw: unless_zero(schedule.power_to_heat),
        store_kwh: unless_zero(schedule.store),
        dumped_heat_kw: unless_zero(schedule.dumped_heat),
        unmet_heat_kw: unless_zero(schedule.unmet_heat),
        export_kw: unless_zero(schedule.export),
        import_kw: unless_zero(schedule.import),
        profit_by_cause: Some(profit_by_cause(&ledger.by_cause)),
        step_profit: unless_zero(ledger.by_step),
        gain_over_units_off: explanation.and_then(|why| why.gain_over_units_off).map(f64::from),
        warnings,
        end_state: Some(site_state(site, &plan.end_state)),
        profit_bound: plan.profit_bound.map(f64::from),
        solve_status: solve_status(plan.optimality).into(),
        ..proto::Schedule::default()
    }
}

fn unit_schedule(problem: &Problem<'_>, index: usize, run: UnitSchedule, kwh_per_m3: f64) -> proto::UnitSchedule {
    let (unit, hours) = (&problem.site.units[index], problem.timeline.step_hours());
    let is_on = || run.load.iter().map(|&load| load > Load::ZERO);
    let was_on = [unit.initial.is_on()].into_iter().chain(is_on());
    proto::UnitSchedule {
        id: unit.id.clone(),
        starts: is_on().zip(was_on).filter(|&(is_on, was_on)| is_on && !was_on).count() as i32,
        running_hours: is_on().filter(|&is_on| is_on).count() as f64 * hours,
        gas_m3: run.fuel.iter().map(|fuel| fuel.0).sum::<f64>() * hours / kwh_per_m3,
        load: column(run.load),
        electric_kw: column(run.electric),
        heat_kw: column(run.heat),
        fuel_kw: column(run.fuel),
        break_even_price_per_mwh: None,
        totals: None,
    }
}

fn profit_by_cause(causes: &ProfitByCause) -> proto::ProfitByCause {
    proto::ProfitByCause {
        electricity_revenue: causes.electricity_sold.0,
        heat_revenue: causes.heat_sold.0,
        import_cost: (causes.electricity_bought + causes.import_fees).0,
        fuel_cost: (causes.unit_fuel + causes.boiler_fuel).0,
        carbon_cost: causes.carbon.0,
        start_cost: causes.starts.0,
        running_cost: causes.running.0,
        unmet_heat_cost: causes.unmet_heat.0,
        ..proto::ProfitByCause::default()
    }
}

/// A state, as the changes that a request lays over a registered site.
pub fn site_state(site: &Site, state: &SiteState) -> proto::Site {
    let unit = |(unit, state): (&cogen_dispatch::Unit, &UnitState)| proto::SiteUnit {
        id: unit.id.clone(),
        initial: Some(proto::UnitState {
            load: state.load.0,
            held_for: state.held_for.map(Into::into),
            starts_today: state.starts_today.try_into().unwrap_or(i32::MAX),
        }),
        ..proto::SiteUnit::default()
    };
    proto::Site {
        id: site.id.clone(),
        units: site.units.iter().zip(&state.units).map(unit).collect(),
        heat_store: state.store.map(|level| proto::HeatStore { initial_kwh: Some(level.0), ..Default::default() }),
        registered: true,
        ..proto::Site::default()
    }
}

/// For a store whose final level was left to its default, and gave way to demand.
pub fn lowered_final_level(site: &Site, level: Kwh) -> types::Warning {
    let default = site.heat_store.map_or(Kwh::ZERO, |store| store.min_final());
    types::Warning {
        reason: "FINAL_LEVEL_LOWERED".into(),
        message: format!(
            "the store may end at {level:.1} kWh, below the {default:.1} at which it began, since heat demand comes \
             first: state heat_store.min_final_kwh to hold a level"
        ),
        subject: "heat_store.min_final_kwh".into(),
        step: None,
    }
}

pub fn warning(site: &Site, warning: &Warning) -> types::Warning {
    let (reason, subject) = match warning {
        Warning::UnmetHeat { .. } => ("UNMET_HEAT", ""),
        Warning::DumpedHeat { .. } => ("DUMPED_HEAT", ""),
        Warning::Trip { unit, .. } => ("TRIP", site.units[*unit].id.as_str()),
    };
    types::Warning {
        reason: reason.into(),
        message: warning.to_string(),
        subject: subject.into(),
        step: Some(warning.step() as i32),
    }
}

fn solve_status(optimality: Optimality) -> SolveStatus {
    match optimality {
        Optimality::Exact | Optimality::Proven => SolveStatus::Optimal,
        Optimality::Approximate => SolveStatus::NearOptimal,
        Optimality::TimeLimit => SolveStatus::TimeLimit,
    }
}
