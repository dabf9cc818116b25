//! What a single plan may have, and a live run or a backtest may not.

use cogen_proto::check::{Field, Violations};
use cogen_proto::dispatch::{RunDefinition, Site};
use cogen_proto::forecast::ForecastOptions;

pub fn refuse_what_cannot_roll(bad: &mut Violations, root: Field<'_>, definition: &RunDefinition) {
    let site = root.dot("site");
    for (index, unit) in definition.site.iter().flat_map(|site| site.units.iter().enumerate()) {
        if let Some(most) = unit.max_starts {
            let rule = "counts within one plan, so a live run or a backtest needs `spec.max_starts_per_day` instead";
            bad.add(site.dot("units").at(index).dot("max_starts"), format_args!("{rule}, got {most}"));
        }
    }
    if let Some(given) =
        definition.site.as_ref().filter(|_| definition.horizon.as_ref().is_some_and(|it| it.steps == 0))
    {
        refuse_what_needs_an_end(bad, site, given);
    }
    let given = definition.forecast.clone().unwrap_or_default();
    if given != (ForecastOptions { model: given.model.clone(), grey: given.grey, ..ForecastOptions::default() }) {
        bad.add(root.dot("forecast"), "may set only `model` and `grey`, since each decision sets the rest, got more");
    }
}

/// What is granted once cannot be shared out over a run that has no end.
fn refuse_what_needs_an_end(bad: &mut Violations, field: Field<'_>, site: &Site) {
    let mut refuse = |field: Field<'_>, value: Option<f64>| {
        let rule = "covers the run's whole horizon, so it needs `horizon.steps` above 0";
        value.into_iter().for_each(|value| bad.add(field, format_args!("{rule}, got {value}")));
    };
    for (index, budget) in site.budgets.iter().enumerate() {
        let limits = [
            ("max_running_hours", budget.max_running_hours),
            ("max_starts", budget.max_starts.map(f64::from)),
            ("max_output_kwh", budget.max_output_kwh),
            ("max_input_kwh", budget.max_input_kwh),
        ];
        limits.into_iter().for_each(|(name, most)| refuse(field.dot("budgets").at(index).dot(name), most));
    }
    for (index, unit) in site.units.iter().enumerate() {
        refuse(field.dot("units").at(index).dot("premium").dot("max_kwh"), unit.premium.and_then(|it| it.max_kwh));
    }
    let peak_cost = site.grid.as_ref().and_then(|grid| grid.peak_charge?.cost_per_kw).filter(|&cost| cost > 0.0);
    refuse(field.dot("grid").dot("peak_charge").dot("cost_per_kw"), peak_cost);
}
