//! A cap or an outage that is not known. A plan refuses it, but a run must go on: it holds the last value, and says so.

use cogen_operation::Outlook;
use cogen_proto::forecast::SeriesNature;
use cogen_proto::types::Warning;

use super::Setup;
use super::answer::{add_new, warning};

/// One series may serve both a limit and a quantity that is forecast. It is then a limit.
pub fn nature_of(setup: &Setup, source: usize) -> SeriesNature {
    let natures = setup.uses_of(source).map(|used| used.nature);
    natures.max_by_key(|&nature| nature == SeriesNature::Limit).unwrap_or_default()
}

/// The warning for a source that is not known at `step` and is taken to be `value`, if it is a limit.
pub fn not_known(setup: &Setup, source: usize, step: usize, value: f64) -> Option<Warning> {
    let Some(used) = setup.uses_of(source).find(|used| used.nature == SeriesNature::Limit) else {
        return setup.uses_of(source).find_map(|used| used.forecast_limit(step));
    };
    let (id, field) = (&used.id, &used.field);
    let advice = match setup.operation.sources[source].declared {
        None => ". If it is set in advance, import it with --known ahead",
        Some(_) => "",
    };
    let message = format_args!(
        "`{id}` is not known for step {step}, and a limit is never forecast: {field} holds its last value, {value}{advice}"
    );
    Some(Warning { step: Some(step as i32), ..warning("LIMIT_NOT_KNOWN", id, message) })
}

/// For an outlook that was carried on from the `last` one by repeating its last day, which would repeat an outage.
pub fn hold(setup: &Setup, last: &Outlook, outlook: &mut Outlook, warnings: &mut Vec<Warning>) {
    for (source, (column, old)) in outlook.columns.iter_mut().zip(&last.columns).enumerate() {
        if let Some(&held) = old.values.last().filter(|_| nature_of(setup, source) == SeriesNature::Limit) {
            let reach = (last.first + old.values.len()).saturating_sub(outlook.first).max(column.known);
            column.values.iter_mut().skip(reach).for_each(|value| *value = held);
        }
        let unknown = column.values.get(column.known);
        let raised = unknown.and_then(|&value| not_known(setup, source, outlook.first + column.known, value));
        add_new(warnings, Vec::from_iter(raised));
    }
}
