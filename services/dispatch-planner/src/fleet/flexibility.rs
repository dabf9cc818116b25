//! The AssessFlexibility RPC.

use cogen_fleet::FlexibilityQuery;
use cogen_plant::PricePerMwh;
use cogen_proto::check::{Allowed, Field};
use cogen_proto::dispatch::{AssessFlexibilityResponse, FlexibilityOptions};
use cogen_runtime::Result;
use cogen_series::Timeline;
use cogen_series::time::HOUR;

use super::held::HeldFleet;
use super::intake::Intake;
use super::trading::{Call, afford, basis};
use crate::answer::column;
use crate::read::Reader;

const OPTIONS: Field<'_> = Field::named("options");
const MAX_NOTICE_SECONDS: i64 = 366 * 24 * HOUR;
const MAX_COST: Allowed = Allowed::new(1e-6, 1e9, "a price");

pub async fn assess(call: Call<FlexibilityOptions>) -> Result<AssessFlexibilityResponse> {
    let Call { backend, caller, first, options, rest } = call;
    let read = |reader: &mut Reader<'_>, timeline: Option<&Timeline>| read_query(reader, &options, timeline);
    let (intake, opening, query) = Intake::open(backend, caller, first, rest, read).await?;
    let held = HeldFleet::gather(intake, 0).await?;
    afford(&held, held.fleet().work_of_flexibility(&query), "assess fewer steps")?;
    let steps = query.steps.clone();
    let (held, (plan, moves)) = held
        .compute(move |fleet, options| {
            let plan = fleet.plan(options)?;
            let moves = fleet.flexibility(&plan, &query, options)?;
            Ok((plan, moves))
        })
        .await?;
    let raised = plan.sites.iter().map(|plan| plan.as_ref().map_or(Vec::new(), |plan| plan.warnings.clone())).collect();
    let unplanned = plan.sites.into_iter().enumerate().filter_map(|(site, plan)| Some((site, plan.err()?)));
    Ok(AssessFlexibilityResponse {
        horizon: Some((&held.terms.timeline.window(steps.clone())).into()),
        planned_export_kw: column(plan.net_export[steps].iter().copied()),
        up_kw: column(moves.iter().map(|step| step.up.power)),
        up_cost: column(moves.iter().map(|step| step.up.cost)),
        down_kw: column(moves.iter().map(|step| step.down.power)),
        down_cost: column(moves.iter().map(|step| step.down.cost)),
        basis: Some(basis(held, opening, unplanned, raised)),
    })
}

fn read_query(
    reader: &mut Reader<'_>,
    options: &FlexibilityOptions,
    timeline: Option<&Timeline>,
) -> Option<FlexibilityQuery> {
    let bad = &mut reader.bad;
    let notice = options
        .notice
        .map(|notice| bad.duration(OPTIONS.dot("notice"), &notice, MAX_NOTICE_SECONDS))
        .unwrap_or_default();
    let max_cost = bad.optional_number(OPTIONS.dot("max_cost_per_mwh"), options.max_cost_per_mwh, MAX_COST);
    let (timeline, first) = (timeline?, options.first_step);
    let horizon = timeline.steps() as i32;
    if !(0..horizon).contains(&first) {
        bad.add(OPTIONS.dot("first_step"), format_args!("must be from 0 to {}, got {first}", horizon - 1));
        return None;
    }
    let (left, steps) = (horizon - first, options.steps.unwrap_or(horizon - first));
    if !(1..=left).contains(&steps) {
        bad.add(
            OPTIONS.dot("steps"),
            format_args!("must be from 1 to {left}, which reaches the horizon's end, got {steps}"),
        );
        return None;
    }
    Some(FlexibilityQuery {
        steps: first as usize..(first + steps) as usize,
        notice_steps: (notice.as_secs() / timeline.step_seconds().unsigned_abs()) as usize,
        max_cost: max_cost.map_or(FlexibilityQuery::DEFAULT_MAX_COST, PricePerMwh),
    })
}
