//! The stages of a search, in order, for each effort.

use super::incumbent::Search;
use super::proposals::{Prices, Round};
use super::replan::Steps;

/// How hard a programme is searched.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effort {
    /// For a start that is likely to be near the best, or an answer that only explains another.
    Warm,
    Fast,
    /// From the fast method's answer, for as long as that is likely to gain or to end in a proof.
    Thorough,
    /// The same, and then the MILP library however far the bound is.
    Proof,
}

#[derive(Clone, Copy)]
enum Stage {
    Replan(Round),
    /// Windows of so many steps, with so many backtracks in each.
    Windows(usize, u64),
    /// Windows of so many steps, until the search has done so many units of work in all. A large programme has by then,
    /// so this costs it nothing, and a small one is searched through.
    WhileCheap(usize, f64),
}

/// Iterations of the simplex, times the rows of its programme.
const UNIT_OF_WORK: f64 = 1e6;
const WHOLE: usize = usize::MAX;
const PAIRS: Round = Round { machines: 2, states: 30, bands: 24, prices: Prices::Relaxed, holds_other_stocks: false };
const PAIRS_HELD: Round = Round { prices: Prices::Best, holds_other_stocks: true, ..PAIRS };
const TRIPLES: Round = Round { machines: 3, states: 200, bands: 64, ..PAIRS };
const TRIPLES_HELD: Round = Round { prices: Prices::Best, holds_other_stocks: true, ..TRIPLES };

const WARM: &[Stage] = &[Stage::Replan(PAIRS), Stage::Replan(PAIRS_HELD), Stage::WhileCheap(WHOLE, 0.3)];
const FAST: &[Stage] =
    &[Stage::Replan(PAIRS), Stage::Replan(PAIRS_HELD), Stage::WhileCheap(8, 1.0), Stage::WhileCheap(WHOLE, 2.0)];
const THOROUGH: &[Stage] = &[
    Stage::WhileCheap(WHOLE, 3.0),
    Stage::Replan(TRIPLES),
    Stage::Replan(Round { prices: Prices::Best, ..TRIPLES }),
    Stage::Windows(8, 40),
    Stage::Replan(TRIPLES_HELD),
    Stage::Windows(16, 30),
    Stage::Replan(Round { prices: Prices::Best, ..PAIRS }),
    Stage::Replan(TRIPLES_HELD),
    Stage::WhileCheap(24, 40.0),
    Stage::WhileCheap(WHOLE, 80.0),
];

impl Search<'_> {
    pub fn improve(&mut self, effort: Effort) {
        let stages = match effort {
            Effort::Warm => WARM,
            Effort::Fast => FAST,
            Effort::Thorough | Effort::Proof => THOROUGH,
        };
        let steps = std::cell::LazyCell::new({
            let (model, count) = (self.tree.model, self.steps);
            move || Steps::of(model, count)
        });
        // A first descent can be far off, so the first stage after it is finished whatever the time.
        self.tree.heeds_time = effort >= Effort::Thorough;
        for (turn, &stage) in stages.iter().enumerate() {
            match stage {
                _ if self.is_done() => break,
                Stage::Replan(round) => self.replan(&steps, round, turn),
                Stage::Windows(width, backtracks) => self.sweep(width, backtracks),
                Stage::WhileCheap(width, work) => {
                    self.last_iteration = (work * UNIT_OF_WORK) as u64 / self.tree.model.rows.len().max(100) as u64;
                    self.sweep(width, if width == WHOLE { u64::MAX } else { 100 });
                    self.last_iteration = u64::MAX;
                }
            }
            self.tree.heeds_time = true;
        }
    }
}
