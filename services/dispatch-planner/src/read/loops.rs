//! Loops of converters and units that make energy from nothing.
//!
//! A heat pump gives more than it takes, and a loop through one can be real. What cannot be is a set of machines that
//! keeps itself going, draws from no network on balance, and still has something left over.

use cogen_plant::Kw;
use cogen_proto::check::{Field, quoted};
use cogen_site::{AssetId, NetworkId, Site};
use microlp::{ComparisonOp, OptimizationDirection, Problem};

use super::{Lowered, Reader};

/// What a loop must gain, as a share of its inputs, to be more than the rounding of a lossless one.
const LEAST_GAIN: f64 = 1e-6;
/// So many machines are named in a refusal, and have their best steps tried.
const MOST_NAMED: usize = 8;

/// One way in which a machine runs: what it feeds to each network for a kW of input.
struct Mode {
    asset: AssetId,
    feeds: Vec<(NetworkId, f64)>,
}

impl Reader<'_> {
    pub(super) fn refuse_perpetual_motion(&mut self, field: Field<'_>, lowered: &Lowered) {
        let (site, steps) = (&lowered.site, self.timeline.map_or(1, |timeline| timeline.steps()));
        let best_step = |converter: &cogen_site::Converter| {
            let steps = if converter.efficiency.as_constant().is_some() { 1 } else { steps };
            converter
                .efficiency
                .iter(steps)
                .enumerate()
                .max_by(|one, other| one.1.total_cmp(&other.1))
                .map_or(0, |it| it.0)
        };
        let best_steps: Vec<usize> = site.converters.iter().map(best_step).collect();
        // Every converter at its best is one test that clears nearly every site. But the best of two need not coincide.
        let Some(suspects) = self_sustaining(site, |converter| best_steps[converter]) else { return };
        let converters = suspects.iter().filter(|asset| matches!(asset, AssetId::Converter(_)));
        let mut tried = converters.take(MOST_NAMED).map(|asset| best_steps[asset.index()]).chain([0]);
        let Some(machines) = tried.find_map(|step| self_sustaining(site, |_| step)) else { return };

        let names: Vec<_> = machines.iter().take(MOST_NAMED).map(|&asset| quoted(site.name_of(asset))).collect();
        let blamed = machines.iter().rfind(|&&asset| !lowered.naming.is_short_form(asset)).unwrap_or(&machines[0]);
        let rule = "must not close a loop that makes energy from nothing (check the efficiencies and side flows)";
        let path = field.join(&lowered.naming.path(site, *blamed));
        self.bad.add(path, format_args!("{rule}, got a loop through {}", names.join(", ")));
    }
}

/// The machines of such a loop, if there is one. `step_of` gives the step whose efficiency counts for each converter.
fn self_sustaining(site: &Site, step_of: impl Fn(usize) -> usize) -> Option<Vec<AssetId>> {
    let mut modes = modes(site, step_of);
    // A mode that draws on what no other feeds is in no loop. Mostly this leaves none, and no programme to solve.
    loop {
        let (count, mut is_fed) = (modes.len(), vec![false; site.networks.len()]);
        modes.iter().flat_map(|mode| &mode.feeds).for_each(|&(network, fed)| is_fed[network.0] |= fed > 0.0);
        modes.retain(|mode| mode.feeds.iter().all(|&(network, fed)| fed >= 0.0 || is_fed[network.0]));
        match modes.len() {
            0 => return None,
            left if left == count => break,
            _ => {}
        }
    }

    let mut programme = Problem::new(OptimizationDirection::Maximize);
    let (mut balances, mut inputs) = (vec![Vec::new(); site.networks.len()], Vec::new());
    for mode in &modes {
        let input = *inputs.push_mut(programme.add_var(mode.feeds.iter().map(|(_, fed)| fed).sum(), (0.0, 1.0)));
        mode.feeds.iter().for_each(|&(network, fed)| balances[network.0].push((input, fed)));
    }
    for balance in balances.into_iter().filter(|balance| !balance.is_empty()) {
        programme.add_constraint(balance, ComparisonOp::Ge, 0.0);
    }
    programme.add_constraint(inputs.iter().map(|&input| (input, 1.0)), ComparisonOp::Le, 1.0);
    let solution = programme.solve().ok()?.into_solution().ok().filter(|it| it.objective() > LEAST_GAIN)?;
    let running = modes.iter().zip(inputs).filter(|&(_, input)| solution.var_value(input) > LEAST_GAIN.powi(2));
    let mut machines: Vec<_> = running.map(|(mode, _)| mode.asset).collect();
    machines.dedup();
    Some(machines).filter(|machines| !machines.is_empty())
}

fn modes(site: &Site, step_of: impl Fn(usize) -> usize) -> Vec<Mode> {
    let mut modes = Vec::new();
    let mut add = |asset, flows: &mut dyn Iterator<Item = (NetworkId, Kw)>, input: Kw| {
        let mut feeds: Vec<(NetworkId, f64)> = Vec::new();
        for (network, fed) in flows {
            match feeds.iter_mut().find(|(known, _)| *known == network) {
                Some((_, sum)) => *sum += fed / input,
                None => feeds.push((network, fed / input)),
            }
        }
        modes.push(Mode { asset, feeds });
    };
    for (index, unit) in site.units.iter().enumerate() {
        unit.curve.extreme_points().for_each(|point| add(AssetId::Unit(index), &mut unit.flows(point), point.fuel));
    }
    for (index, converter) in site.converters.iter().enumerate() {
        let (step, output) = (step_of(index), Kw(converter.efficiency.at(step_of(index))));
        // It is zero while its series is not at hand.
        if output > Kw::ZERO {
            add(AssetId::Converter(index), &mut converter.flows(step, output), Kw(1.0));
        }
    }
    modes
}
