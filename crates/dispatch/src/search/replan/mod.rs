//! Plans a few machines anew over the whole horizon, by dynamic programming along one store.
//!
//! A relaxation runs an engine at a fraction all day where a real one must cycle with its tank, and no small window can
//! change the number of those cycles. The programme here sees them exactly. It only sees the other stores, the ramps and the
//! budgets through their dual values, so what it proposes is tried on the whole model.

mod labels;
mod steps;

pub use self::labels::States;
use self::labels::{Stage, best_modes};
pub use self::steps::Steps;
use self::steps::Surroundings;
use crate::linear::{Model, Place, Stock, Switch};
use crate::simplex::Simplex;

/// What is planned anew.
#[derive(Clone, Copy)]
pub struct Focus<'a> {
    pub switches: &'a [&'a Switch],
    pub stock: Option<&'a Stock>,
    /// Of its levels.
    pub bands: usize,
    /// Whether the other stores keep their flows, or trade at their dual values.
    pub holds_other_stocks: bool,
}

/// For each step, which of the focus's machines should run, as bits. `values` are those of the solution in hand.
pub fn propose(model: &Model, steps: &Steps, focus: Focus<'_>, values: &[f64], duals: &[f64]) -> Option<Vec<u8>> {
    let (gains, is_held) = (&priced_gains(model, focus, duals), &held_columns(model, focus));
    let around = Surroundings { gains, values, is_held, stock: focus.stock };
    let count = focus.switches.first()?.on.len();
    let mut stages: Vec<_> = (0..count).map(|step| stage(model, steps, focus, &around, step)).collect();
    let Some(stock) = focus.stock else { return best_modes(&States::of(focus.switches), &stages, 0.0, 1.0, 1) };
    // A level from which the final one is out of reach is none to keep, and the limit itself is a level worth trying.
    let (mut least, mut most) = stock.final_levels;
    for (step, stage) in stages.iter_mut().enumerate().rev() {
        let (level, own) = (stock.levels[step], model.range(&stock.levels[step..=step]));
        stage.levels = (own.0.max(least), own.1.min(most));
        stage.level_gain = level.index().map_or(0.0, |column| gains[column] / level.weight());
        stage.level_price = stock.rows[step].map_or(0.0, |row| duals[row.index] / row.scale) - stage.level_gain;
        let fillings = || stage.corners.iter().map(|corner| corner.filling);
        least = (stage.levels.0 - fillings().fold(f64::NEG_INFINITY, f64::max)) / stock.retention;
        most = (stage.levels.1 - fillings().fold(f64::INFINITY, f64::min)) / stock.retention;
    }
    best_modes(&States::of(focus.switches), &stages, stock.initial, stock.retention, focus.bands)
}

/// Each column's gain, less what its linking rows are worth. The programme itself keeps those of the focus's store.
fn priced_gains(model: &Model, focus: Focus<'_>, duals: &[f64]) -> Vec<f64> {
    let mut duals: Vec<_> =
        model.rows.iter().zip(duals).map(|(row, &dual)| if row.place == Place::Linking { dual } else { 0.0 }).collect();
    focus.stock.iter().flat_map(|stock| stock.rows.iter().flatten()).for_each(|row| duals[row.index] = 0.0);
    let mut gains: Vec<_> = model.columns.iter().map(|column| column.gain).collect();
    for (row, dual) in duals.into_iter().enumerate().filter(|(_, dual)| *dual != 0.0) {
        model.entries_of(row).iter().for_each(|&(column, weight)| gains[column as usize] -= dual * weight);
    }
    gains
}

fn held_columns(model: &Model, focus: Focus<'_>) -> Vec<bool> {
    let switches = model.switches.iter().filter(|&switch| !focus.switches.iter().any(|&own| std::ptr::eq(own, switch)));
    let stocks = model
        .stocks
        .iter()
        .filter(|&stock| focus.holds_other_stocks && !focus.stock.is_some_and(|own| std::ptr::eq(own, stock)));
    let terms = switches.flat_map(|switch| &switch.on).chain(stocks.flat_map(|stock| stock.fillings.iter().flatten()));
    let mut is_held = vec![false; model.columns.len()];
    terms.filter_map(|term| term.index()).for_each(|column| is_held[column] = true);
    is_held
}

fn stage(model: &Model, steps: &Steps, focus: Focus<'_>, around: &Surroundings<'_>, step: usize) -> Stage {
    let slice = steps.slice(model, step, around);
    let (mut simplex, mut stage, mut is_rising) = (Simplex::new(&slice.model), Stage::default(), true);
    for mode in 0..1 << focus.switches.len() {
        let mut is_allowed = true;
        for (bit, switch) in focus.switches.iter().enumerate() {
            let wanted = f64::from(mode >> bit & 1);
            match switch.on[step].index().and_then(|origin| slice.column_of(origin)) {
                Some(column) => simplex.set_bounds(column, wanted, wanted),
                None => is_allowed &= switch.on[step].as_constant() == Some(wanted),
            }
        }
        if is_allowed {
            slice.push_corners(&mut simplex, &mut is_rising, &mut stage.corners);
        }
        stage.ends.push(stage.corners.len());
    }
    // Where a start is the same column as being on, the step's own programme has counted it.
    let own_start = |switch: &&Switch| switch.starts[step].index().filter(|_| switch.starts[step] != switch.on[step]);
    stage.start_gains =
        focus.switches.iter().map(|switch| own_start(switch).map_or(0.0, |column| around.gains[column])).collect();
    stage
}
