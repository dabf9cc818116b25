//! Tries what dynamic programming proposes on the whole model.

use std::ops::Range;

use super::incumbent::Search;
use super::replan::{Focus, States, Steps, propose};
use crate::linear::{DecisionKind, Model, Stock, Switch};

/// A machine with longer minimum times than this, in steps, is left to the windows.
const MAX_STATES: usize = 400;
/// A group is planned along at most so many stores in a round.
const MAX_STOCKS: usize = 3;
/// The labels may take one part in so many of the states that are allowed.
const LABEL_SHARE: u64 = 4;
const FEWEST_BANDS: usize = 4;
/// Differences that lie fewer steps apart than this are tried together.
const SEPARATION: usize = 4;

/// One pass over all machines.
#[derive(Clone, Copy)]
pub struct Round {
    /// The most that are planned together, and the most states that they may have.
    pub machines: usize,
    pub states: usize,
    /// Of the store's levels.
    pub bands: usize,
    pub prices: Prices,
    pub holds_other_stocks: bool,
}

/// Whose dual values price what the programme does not follow.
#[derive(Clone, Copy)]
pub enum Prices {
    /// The relaxation's, which allow for other starts and stops.
    Relaxed,
    /// The best solution's, which are right for small changes.
    Best,
}

/// Sets of machines that are few enough to plan together. Each `turn` groups them otherwise.
fn groups(model: &Model, round: Round, turn: usize) -> Vec<Vec<&Switch>> {
    let is_open =
        |switch: &&Switch| switch.on.iter().any(|on| on.index().is_some()) && States::count(switch) <= MAX_STATES;
    let (grids, mut switches): (Vec<_>, Vec<_>) = model.switches.iter().filter(is_open).partition(|it| it.is_grid);
    let (mut groups, count) = (Vec::<Vec<&Switch>>::new(), switches.len());
    switches.rotate_left(turn % count.max(1));
    for switch in switches {
        let has_room = |group: &&mut Vec<&Switch>| {
            group.len() < round.machines
                && group.iter().chain([&switch]).map(|it| States::count(it)).product::<usize>() <= round.states
        };
        match groups.iter_mut().find(has_room) {
            Some(group) => group.push(switch),
            None => groups.push(vec![switch]),
        }
    }
    // Whether a site exports goes with whatever else it switches, or else alone.
    for grid in grids {
        let own = groups.iter_mut().filter(|group| group.iter().any(|it| it.site == grid.site));
        if own.map(|group| group.push(grid)).count() == 0 {
            groups.push(vec![grid]);
        }
    }
    groups
}

/// The stores of the machines' sites, those on their own networks first. A site with none is planned along nothing.
fn stocks_for<'a>(model: &'a Model, switches: &[&Switch]) -> Vec<Option<&'a Stock>> {
    let mut stocks: Vec<_> =
        model.stocks.iter().filter(|stock| switches.iter().any(|it| it.site == stock.site)).collect();
    stocks
        .sort_by_key(|stock| !switches.iter().any(|it| it.site == stock.site && it.networks.contains(&stock.network)));
    if stocks.is_empty() { vec![None] } else { stocks.into_iter().take(MAX_STOCKS).map(Some).collect() }
}

impl Search<'_> {
    pub(super) fn replan(&mut self, steps: &Steps, round: Round, turn: usize) {
        let (model, holds_other_stocks) = (self.tree.model, round.holds_other_stocks);
        for switches in &groups(model, round, turn) {
            // Every label is kept to the end, so a long horizon gets fewer bands.
            let labels = switches.iter().map(|it| States::count(it)).product::<usize>() * self.steps;
            let bands = round.bands.min((self.tree.clock.max_states() / LABEL_SHARE) as usize / labels);
            if bands < FEWEST_BANDS {
                continue;
            }
            for stock in stocks_for(model, switches) {
                let Some(best) = self.best.as_ref().filter(|_| !self.is_done()) else { return };
                let duals = if let Prices::Best = round.prices { &best.duals } else { &self.root_duals };
                if let Some(modes) =
                    propose(model, steps, Focus { switches, stock, bands, holds_other_stocks }, &best.values, duals)
                {
                    self.try_modes(switches, &modes);
                }
            }
        }
    }

    /// All at once or, if that does not gain, each stretch in which they differ from the best solution on its own.
    fn try_modes(&mut self, switches: &[&Switch], modes: &[u8]) {
        let Some(values) = self.values() else { return };
        let differs = |&step: &usize| {
            switches
                .iter()
                .enumerate()
                .any(|(bit, it)| (it.on[step].value(values) > 0.5) != (modes[step] >> bit & 1 == 1))
        };
        let mut stretches: Vec<Range<usize>> = Vec::new();
        for step in (0..modes.len()).filter(differs) {
            match stretches.last_mut().filter(|last| step < last.end + SEPARATION) {
                Some(last) => last.end = step + 1,
                None => stretches.push(step..step + 1),
            }
        }
        if stretches.len() > 1 && self.try_stretches(switches, modes, &stretches) {
            return;
        }
        for stretch in stretches {
            if !self.is_done() {
                self.try_stretches(switches, modes, &[stretch]);
            }
        }
    }

    fn try_stretches(&mut self, switches: &[&Switch], modes: &[u8], stretches: &[Range<usize>]) -> bool {
        let mut changes = Vec::new();
        for [running, others] in stretches.iter().map(|stretch| self.tree.decisions_in(stretch)) {
            for index in running {
                let decision = self.tree.decisions[index];
                let bit = switches
                    .iter()
                    .position(|it| it.on[decision.step].index().map(DecisionKind::Running) == Some(decision.kind));
                changes.extend(bit.map(|bit| (index, Some(modes[decision.step] >> bit & 1 == 1))));
            }
            changes.extend(others.map(|index| (index, None)));
        }
        self.try_changes(&changes, &(0..0), 0..self.tree.decisions.len(), 2)
    }
}
