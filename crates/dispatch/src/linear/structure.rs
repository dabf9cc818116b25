//! What a model's columns and rows mean in time, so that a search can take it apart by step.

use cogen_site::NetworkId;

use super::term::Term;

/// Where a column or a row belongs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Place {
    Step(u32),
    /// It only defines starts, or keeps a minimum time.
    Switching,
    /// It ties steps together in some other way, as a store, a ramp or a budget does.
    #[default]
    Linking,
}

/// A machine that starts and stops, or a grid connection that turns from import to export.
#[derive(Clone, Debug)]
pub struct Switch {
    pub site: usize,
    /// Those that it feeds or draws on.
    pub networks: Vec<NetworkId>,
    /// For each step.
    pub on: Vec<Term>,
    pub starts: Vec<Term>,
    pub was_on: bool,
    /// In steps.
    pub min_up: usize,
    pub min_down: usize,
    pub is_grid: bool,
}

/// A store. Energies are kWh.
#[derive(Clone, Debug)]
pub struct Stock {
    pub site: usize,
    pub network: NetworkId,
    /// For each step: its level at the end, and two terms whose sum is what goes in.
    pub levels: Vec<Term>,
    pub fillings: Vec<[Term; 2]>,
    /// For each step, the row that ties those to the level before.
    pub rows: Vec<Option<RowRef>>,
    pub initial: f64,
    pub retention: f64,
    /// The least and the most.
    pub final_levels: (f64, f64),
}

/// A row, for asking its dual value.
#[derive(Clone, Copy, Debug)]
pub struct RowRef {
    pub index: usize,
    /// What its terms were divided by.
    pub scale: f64,
}
