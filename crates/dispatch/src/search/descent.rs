//! Branch and bound: it plunges to a leaf, and then begins again at the open branch with the greatest bound.

use std::ops::Range;

use cogen_site::tolerance;

use super::tree::{Leaf, Tree};
use crate::linear::DecisionKind;

/// One search of a tree.
pub struct Descent<'a> {
    /// The decisions to make, as two ranges of their list.
    pub decisions: &'a [Range<usize>; 2],
    /// Only a leaf with a greater objective is of interest.
    pub cutoff: f64,
    /// A branch is left once it cannot beat the best leaf by more than this.
    pub tolerance: f64,
    /// It ends after so many plunges beyond the first, or once the simplex has made so many iterations in all.
    pub backtracks: u64,
    pub last_iteration: u64,
}

/// One decision, made below those of its parent.
#[derive(Clone, Copy)]
struct Node {
    parent: Option<usize>,
    decision: usize,
    choice: bool,
    /// Its parent's objective.
    bound: f64,
}

impl Tree<'_> {
    /// The best leaf found, and a bound on any that was not. It leaves the decisions as open as they were.
    pub fn descend(&mut self, descent: &Descent<'_>) -> (Option<Leaf>, f64) {
        let (mut nodes, mut open) = (Vec::<Node>::new(), Vec::<usize>::new());
        let (mut current, mut best, mut cutoff) = (None, None, descent.cutoff);
        let mut backtracks = 0;
        loop {
            let relaxed = self.relax(cutoff);
            if let Some((bound, (decision, choice))) =
                relaxed.zip(relaxed.and_then(|_| self.next_branch(descent.decisions)))
            {
                nodes.extend([!choice, choice].map(|choice| Node { parent: current, decision, choice, bound }));
                open.push(nodes.len() - 2);
                current = Some(nodes.len() - 1);
                self.fix(decision, Some(choice));
                continue;
            } else if let Some(objective) = relaxed {
                let path = ancestors(&nodes, current).map(|node| (node.decision, node.choice)).collect();
                best = Some(Leaf {
                    objective,
                    values: self.simplex.values().collect(),
                    duals: self.simplex.duals().collect(),
                    path,
                });
                cutoff = objective + descent.tolerance;
            }
            // A first choice that fails at once says little, so its sibling belongs to the same plunge.
            let has_sibling = relaxed.is_none()
                && current.is_some_and(|node| open.last() == Some(&(node.wrapping_sub(1))) && node % 2 == 1);
            open.retain(|&node| nodes[node].bound > cutoff);
            backtracks += u64::from(!has_sibling);
            let is_spent = backtracks > descent.backtracks || self.simplex.iterations > descent.last_iteration;
            // Until there is a leaf, the deepest branch is the nearest to one.
            let next = match has_sibling || cutoff == f64::NEG_INFINITY {
                true => open.len().checked_sub(1),
                false => {
                    (0..open.len()).max_by(|&one, &other| nodes[open[one]].bound.total_cmp(&nodes[open[other]].bound))
                }
            };
            let next = next.filter(|_| !is_spent && !self.is_stopped()).map(|place| open.remove(place));
            ancestors(&nodes, current).for_each(|node| self.fix(node.decision, None));
            ancestors(&nodes, next).for_each(|node| self.fix(node.decision, Some(node.choice)));
            current = next;
            if current.is_none() {
                let bound = open.iter().map(|&node| nodes[node].bound).fold(cutoff, f64::max);
                return (best, if self.has_given_up { f64::INFINITY } else { bound });
            }
        }
    }

    /// How far a decision leans to `true`, if it is not made yet.
    fn leaning(&self, decision: usize) -> Option<f64> {
        let (first, second) = match self.decisions[decision].kind {
            _ if self.fixed[decision].is_some() => return None,
            DecisionKind::Running(column) | DecisionKind::Segment(column) => {
                (self.simplex.value(column), 1.0 - self.simplex.value(column))
            }
            DecisionKind::Either(first, second) => (self.simplex.value(first), self.simplex.value(second)),
        };
        (first.min(second) > tolerance::INTEGRALITY).then(|| first / (first + second))
    }

    /// Whether machines run comes first, and each in order of time, so that a choice never has to undo an earlier step.
    fn next_branch(&self, [running, others]: &[Range<usize>; 2]) -> Option<(usize, bool)> {
        running.clone().chain(others.clone()).find_map(|decision| Some((decision, self.leaning(decision)? > 0.5)))
    }
}

fn ancestors(nodes: &[Node], node: Option<usize>) -> impl Iterator<Item = Node> {
    std::iter::successors(node.map(|node| nodes[node]), |node| Some(nodes[node.parent?]))
}
