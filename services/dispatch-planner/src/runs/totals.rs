//! What a run's summary says of its assets and budgets.

use cogen_operation::RunState;
use cogen_plant::Kwh;
use cogen_proto::dispatch::{BudgetUse, Run, RunAsset};
use cogen_site::{Measure, Site};
use cogen_verify::Totals;

use crate::answer;
use crate::rolling::Setup;

/// The steps that one call settled.
pub struct Done {
    pub first_step: usize,
    pub totals: Totals,
}

pub fn bring_up_to_date(run: &mut Run, setup: &Setup, state: &RunState, done: Option<Done>) {
    let site = &setup.operation.site;
    run.state = Some(answer::site_state(site, setup.naming, &state.site));
    (run.budgets, run.peak_import_kw) = (budgets(site, state), state.used.peak.0);
    // A replica of the first release drops the totals, which then begin anew.
    if run.assets.is_empty() {
        let asset =
            |id| RunAsset { id: site.name_of(id).into(), kind: id.kind().into(), totals: Some(Default::default()) };
        run.assets = site.assets().map(asset).collect();
        run.totals_from_step = done.as_ref().map_or(state.step, |done| done.first_step) as i32;
    }
    for (asset, (_, more)) in run.assets.iter_mut().zip(done.iter().flat_map(|done| &done.totals.assets)) {
        let totals = asset.totals.get_or_insert_default();
        totals.input_kwh += more.input.0;
        totals.output_kwh += more.output.0;
        totals.starts = totals.starts.saturating_add(more.starts as i32);
        totals.running_hours += more.running_hours;
        totals.operating_cost += more.operating_cost.0;
        totals.purchase_cost += more.purchase_cost.0;
        totals.revenue += more.revenue.0;
    }
}

fn budgets(site: &Site, state: &RunState) -> Vec<BudgetUse> {
    let entry = |id: &str, limit: &str, allowed, used| BudgetUse {
        id: id.into(),
        limit: limit.into(),
        allowed,
        used,
        last_unit_value: None,
    };
    let mut uses = Vec::new();
    for (budget, used) in site.budgets.iter().zip(&state.used.budgets) {
        let summed = budget.limits.iter().zip(used).filter(|(limit, _)| limit.measure != Measure::AtOnce);
        uses.extend(summed.map(|(limit, &used)| entry(&budget.id, limit.measure.field(), limit.most, used)));
    }
    for (unit, paid) in site.units.iter().zip(&state.used.premiums) {
        let capped = unit.premium.filter(|premium| premium.max_energy < Kwh::UNLIMITED);
        uses.extend(capped.map(|premium| entry(&unit.id, "premium.max_kwh", premium.max_energy.0, paid.0)));
    }
    uses
}
