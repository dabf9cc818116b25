//! The output of a converter or a source.

use cogen_plant::Kw;
use cogen_site::{AssetId, Converter, Machine, NetworkId, Problem};

use super::builder::Builder;
use super::machine::{Flows, MachineStep};
use crate::commitment::Commitment;
use crate::guidance::Hold;
use crate::linear::Term;

impl Builder<'_, '_> {
    pub fn converter_step(&mut self, index: usize, commitment: &Commitment, step: usize) -> MachineStep {
        let (converter, held) =
            (&self.problem.site.converters[index], self.scope.held(AssetId::Converter(index), step));
        let at =
            |output: f64| Flows { level: output, output, heat: 0.0, input: converter.input_for(step, Kw(output)).0 };
        let given = held.map(|(hold, given)| (hold, given.converters[index][step].0));
        let least = converter.min_output.0;
        // A maximum that stands for no limit would let a sliver of being on give any output.
        let useful =
            self.beyond(intake(&self.problem, converter.output, step)).max(least).max(converter.initial.output.0);
        let most = converter.max_output.at(step).0.min(if let Some((Hold::Commanded, output)) = given {
            output
        } else {
            useful
        });
        let columns = match given {
            Some((Hold::Fixed, output)) => MachineStep::fixed(at(output)),
            _ if most < least => MachineStep::default(),
            _ => {
                let on = match converter.is_switched() {
                    true => self.running(Machine::Converter(index, converter), commitment, step, false),
                    false => true.into(),
                };
                let above = self.power(0.0, if on.is_zero() { 0.0 } else { most - least });
                self.model.at_most([above, on * (least - most)], 0.0);
                MachineStep {
                    on,
                    parts: vec![(on, at(least)), (above, at(1.0))],
                    most_level: most,
                    ..MachineStep::default()
                }
            }
        };
        if let Some((Hold::Commanded, output)) = given {
            self.command(&columns.level().collect::<Vec<_>>(), step, output, 0.0, 1.0);
        }
        for &(term, flows) in &columns.parts {
            converter
                .flows(step, Kw(flows.output))
                .for_each(|(network, power)| self.feed(network, step, term * power.0));
            self.sell(term * flows.output, -converter.cost.at(step));
        }
        columns
    }

    pub fn source_step(&mut self, index: usize, step: usize) -> Term {
        let source = &self.problem.site.sources[index];
        let (Kw(least), Kw(most)) = source.range(step);
        let output = match self
            .scope
            .held(AssetId::Source(index), step)
            .map(|(hold, given)| (hold, given.sources[index][step].0))
        {
            Some((Hold::Fixed, given)) => Term::constant(given),
            Some((Hold::Commanded, given)) => {
                let output = self.power(least, most.min(given));
                self.command(&[output], step, given, 0.0, 1.0);
                output
            }
            _ => self.power(least, most.min(self.beyond(intake(&self.problem, source.network, step)))),
        };
        self.feed(source.network, step, output);
        self.sell(output, -source.cost.at(step));
        output
    }
}

/// A converter's output in a solution: exactly nothing, or within its limits.
pub fn read_output(converter: &Converter, columns: &MachineStep, values: &[f64], dust: f64) -> Kw {
    let output = columns.value(|flows| flows.output, values);
    let is_on = columns.on.value(values) > 0.5 && (converter.is_switched() || output > dust);
    if is_on { Kw(output.max(converter.min_output.0).min(columns.most_level)) } else { Kw::ZERO }
}

/// The most that a network could take in a step, by its own limits and those of what draws on it.
fn intake(problem: &Problem<'_>, id: NetworkId, step: usize) -> f64 {
    let (site, hours) = (problem.site, problem.step_hours());
    let Some(demand) = &site.network(id).demand else { return f64::INFINITY };
    let outlet = if id == NetworkId::ELECTRICITY { site.grid.max_export.at(step) } else { site.network(id).max_dump };
    let drawn = |(network, fed): (NetworkId, Kw)| if network == id { (-fed).max(Kw::ZERO) } else { Kw::ZERO };
    let units = site.units.iter().flat_map(|unit| unit.flows(unit.curve.highest()));
    let converters = site.converters.iter().flat_map(|it| it.flows(step, it.max_output.at(step)));
    let stores =
        site.stores.iter().map(|it| (it.network, -it.max_charge.min(it.capacity / hours / it.charge_efficiency)));
    (demand.at(step) + outlet + units.chain(converters).chain(stores).map(drawn).sum()).0
}
