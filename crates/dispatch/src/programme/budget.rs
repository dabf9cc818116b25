use cogen_site::{AssetId, BudgetLimit, Measure};

use super::builder::Builder;
use super::machine::MachineStep;
use crate::failure::SiteLimit;
use crate::linear::{Place, RowRef, Term};

impl Builder<'_, '_> {
    /// `machines` has the units' columns and then the converters'. Returns the row of each limit on a sum over the horizon.
    pub fn add_budget(
        &mut self,
        index: usize,
        machines: &[Vec<MachineStep>],
        sources: &[Vec<Term>],
    ) -> Vec<Option<RowRef>> {
        let (site, steps, hours) = (self.problem.site, self.problem.steps(), self.hours);
        let budget = &site.budgets[index];
        let used_in = |step: usize, measure, terms: &mut Vec<Term>| {
            for &asset in &budget.assets {
                let columns = match asset {
                    AssetId::Unit(unit) => &machines[unit][step],
                    AssetId::Converter(converter) => &machines[site.units.len() + converter][step],
                    _ => {
                        terms.extend(sources.get(asset.index()).map(|outputs| outputs[step] * hours));
                        continue;
                    }
                };
                match measure {
                    Measure::RunningHours => terms.push(columns.on * hours),
                    Measure::Starts => terms.push(columns.start),
                    Measure::Output => terms.extend(columns.flow(|flows| flows.output).map(|power| power * hours)),
                    Measure::Input => terms.extend(columns.flow(|flows| flows.input).map(|power| power * hours)),
                    _ => terms.push(columns.on),
                }
            }
        };
        let rows = budget.limits.iter().map(|&BudgetLimit { measure, most }| {
            let is_energy = matches!(measure, Measure::Output | Measure::Input);
            if !is_energy && self.scope.hold.is_some() {
                return None;
            }
            // Only whole steps can be run, and to say so makes the relaxation tighter.
            let grain = if measure == Measure::RunningHours { hours } else { 1.0 };
            let most = match is_energy {
                true => most - self.trace() * hours * (steps as f64 * 10.0),
                false => (most / grain + cogen_site::tolerance::SOLVER).floor() * grain,
            };
            let (power, span) = (
                if is_energy { hours.recip() } else { self.size / grain },
                if measure == Measure::AtOnce { 1 } else { steps },
            );
            (0..steps).step_by(span).fold(None, |_, first| {
                let mut terms = Vec::new();
                (first..first + span).for_each(|step| used_in(step, measure, &mut terms));
                let over = self.slack(
                    SiteLimit::Budget(index, measure),
                    first + span - 1,
                    self.model.range(&terms).1 - most,
                    power,
                );
                let place = if measure == Measure::AtOnce { Place::Step(first as u32) } else { Place::Linking };
                self.within(place, |builder| builder.model.at_most(terms.into_iter().chain([-over]), most))
            })
        });
        rows.collect()
    }
}
