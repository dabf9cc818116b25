use super::effort::Effort;
use super::moves::Moves;
use super::states::States;
use super::tank::Tank;
use crate::one_unit::task::Task;

/// What the two passes of one attempt on the grid read.
pub struct Attempt<'a> {
    pub task: &'a Task<'a>,
    pub tank: &'a Tank,
    pub states: &'a States,
    pub moves: &'a Moves,
    pub effort: &'a Effort,
}
