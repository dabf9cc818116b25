//! Sites under a shared cap or position: planned together once the last has arrived.

use std::time::Instant;

use cogen_fleet::{Portfolio, Position, SiteFleetPlan};
use cogen_plant::PricePerMwh;
use cogen_proto::check::{Allowed, Field};
use cogen_proto::dispatch::{self as proto, PlanFleetResponse, PortfolioResult, Schedule};
use cogen_runtime::{Responder, Result};

use super::held::HeldFleet;
use super::intake::Intake;
use crate::answer::{self, column};
use crate::read::{Quantity, Reader};

const PORTFOLIO: Field<'_> = Field::named("portfolio");
/// Keeps a message far below gRPC's usual 4 MiB.
const STEPS_PER_MESSAGE: usize = 6000;

pub fn read(reader: &mut Reader<'_>, portfolio: &proto::Portfolio) -> Portfolio {
    let max_export = reader
        .profile(PORTFOLIO.dot("max_export_kw"), portfolio.max_export_kw.as_ref(), Quantity::CONTRACT)
        .map(|it| (&it).into());
    let position = portfolio.position.as_ref().map(|position| {
        let field = PORTFOLIO.dot("position");
        let export = reader.required_profile(field.dot("export_kw"), position.export_kw.as_ref(), Quantity::CONTRACT);
        let cost_field = field.dot("deviation_cost_per_mwh");
        let cost = reader.bad.required(cost_field, position.deviation_cost_per_mwh).unwrap_or_default();
        Position {
            export: (&export).into(),
            deviation_cost: PricePerMwh(reader.bad.number(cost_field, cost, Allowed::FEE)),
        }
    });
    Portfolio { max_export, position }
}

pub async fn plan(intake: Intake, responder: Responder<PlanFleetResponse>) -> Result<()> {
    let backend = intake.terms.backend.clone();
    let (mut held, plan) = HeldFleet::gather(intake, 0)
        .await?
        .compute(move |fleet, options| {
            let began = Instant::now();
            fleet.plan(options).inspect(|plan| backend.solve_metrics.record_portfolio(plan, began))
        })
        .await?;
    let unplanned = plan.sites.iter().enumerate().filter_map(|(site, plan)| Some((site, plan.as_ref().err()?.clone())));
    let failures = held.failures(unplanned);
    let totals = PlanFleetResponse {
        profit: Some(plan.profit.0),
        profit_bound: plan.profit_bound.map(f64::from),
        failed_site_count: failures.len() as i32,
        portfolio: Some(result(&held, &plan)),
        ..PlanFleetResponse::default()
    };

    let origins = std::mem::take(&mut held.origins);
    let (fleet, kwh_per_m3) = (held.fleet(), held.terms.tariff.fuel.kwh_per_m3);
    let mut planned = plan.sites.into_iter().zip(origins).enumerate().filter_map(|(site, (plan, origin))| {
        Some(answer::schedule(&fleet.problem(site), origin.naming, plan.ok()?, kwh_per_m3, origin.warnings))
    });
    let (mut failures, mut schedules, mut size) = (failures.into_iter().peekable(), Vec::new(), 0);
    for index in 0.. {
        let failure = failures.next_if(|failure| failure.index == index);
        let failure =
            failure.map(|failure| Schedule { site_id: failure.site_id, error: failure.error, ..Schedule::default() });
        let Some(schedule) = failure.or_else(|| planned.next()) else { break };
        size += schedule.units.len().max(1) * fleet.timeline.steps();
        schedules.push(schedule);
        if size >= STEPS_PER_MESSAGE {
            size = 0;
            responder
                .send(PlanFleetResponse { schedules: std::mem::take(&mut schedules), ..PlanFleetResponse::default() })
                .await?;
        }
    }
    responder.send(PlanFleetResponse { schedules, ..totals }).await
}

fn result(held: &HeldFleet, plan: &SiteFleetPlan) -> PortfolioResult {
    let (Portfolio { max_export, position }, steps) = (held.fleet().portfolio, held.terms.timeline.steps());
    PortfolioResult {
        export_kw: column(plan.net_export.iter().copied()),
        max_export_kw: column(max_export.iter().flat_map(|cap| cap.iter(steps))),
        position_kw: column(position.iter().flat_map(|position| position.export.iter(steps))),
        shadow_price_per_mwh: column(plan.shadow_prices.iter().copied()),
        deviation_cost: plan.deviation_cost.0,
        dual_value: plan.dual_value.0,
        dual_gap: (plan.dual_value - plan.profit).0,
    }
}
