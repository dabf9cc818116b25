//! Dynamic programming over a few machines' states and one store's level.
//!
//! A label is a partial schedule with its exact level. Of those in one state and one band of levels only the best goes on,
//! so the bands can cost profit and never feasibility.

use super::steps::Corner;
use crate::linear::Switch;

/// The states of a few machines together. Each is on or off, with some steps of its minimum time left.
pub struct States {
    /// For each state: which machines run, as bits, and the states that may follow it.
    modes: Vec<u8>,
    successors: Vec<Vec<u16>>,
    initial: usize,
}

/// What one step offers.
#[derive(Default)]
pub struct Stage {
    pub corners: Vec<Corner>,
    /// For each mode, where its corners end.
    pub ends: Vec<usize>,
    /// For each machine.
    pub start_gains: Vec<f64>,
    /// The least and the most in the store at its end.
    pub levels: (f64, f64),
    /// What a kWh there gains itself, and about what it will earn later.
    pub level_gain: f64,
    pub level_price: f64,
}

#[derive(Clone, Copy)]
struct Label {
    level: f64,
    profit: f64,
    score: f64,
    /// Its place among the step before's.
    parent: u32,
}

impl States {
    pub fn count(switch: &Switch) -> usize {
        switch.min_up + switch.min_down
    }

    pub fn of(switches: &[&Switch]) -> Self {
        let mut states = Self { modes: vec![0], successors: vec![vec![0]], initial: 0 };
        for (bit, switch) in switches.iter().enumerate() {
            // Its own states go round a cycle, on and then off, and it may linger in the last of either.
            let (count, earlier) = (Self::count(switch), states.modes.len());
            let is_free = |own: usize| own + 1 == switch.min_up || own + 1 == count;
            let following = |own: usize| [(own + 1) % count].into_iter().chain(is_free(own).then_some(own));
            let pairs = || (0..count).flat_map(|own| (0..earlier).map(move |others| (own, others)));
            let joined = |(own, others): (usize, usize)| {
                following(own)
                    .flat_map(|next| states.successors[others].iter().map(move |&it| (next * earlier) as u16 + it))
                    .collect()
            };
            states = Self {
                modes: pairs()
                    .map(|(own, others)| states.modes[others] | u8::from(own < switch.min_up) << bit)
                    .collect(),
                successors: pairs().map(joined).collect(),
                initial: (if switch.was_on { switch.min_up } else { count } - 1) * earlier + states.initial,
            };
        }
        states
    }
}

impl Stage {
    fn corners_of(&self, mode: u8) -> &[Corner] {
        &self.corners[mode.checked_sub(1).map_or(0, |before| self.ends[before as usize])..self.ends[mode as usize]]
    }

    /// The profit at each corner that leaves the store within its limits, and at those limits if they lie between corners.
    #[inline]
    fn for_each_move(&self, mode: u8, level: f64, mut visit: impl FnMut(f64, f64)) {
        let (corners, (least, most)) = (self.corners_of(mode), self.levels);
        let rounding = 1e-9 * most;
        for (index, corner) in corners.iter().enumerate() {
            let reached = level + corner.filling;
            if let Some(before) = index.checked_sub(1).map(|before| corners[before]) {
                for limit in
                    [least, most].into_iter().filter(|&limit| level + before.filling < limit && limit < reached)
                {
                    visit(
                        limit,
                        corner.profit
                            + (before.profit - corner.profit) * (reached - limit) / (corner.filling - before.filling),
                    );
                }
            }
            if reached > most + rounding {
                break;
            } else if reached >= least - rounding {
                visit(reached, corner.profit);
            }
        }
    }
}

/// The best mode for each step, if any path reaches the end.
pub fn best_modes(
    states: &States,
    stages: &[Stage],
    initial_level: f64,
    retention: f64,
    bands: usize,
) -> Option<Vec<u8>> {
    let none = Label { level: 0.0, profit: 0.0, score: f64::NEG_INFINITY, parent: 0 };
    let mut table = vec![none; states.modes.len() * bands];
    let mut labels = vec![(states.initial, Label { level: initial_level, ..none })];
    let mut history: Vec<Vec<(u32, u8)>> = Vec::with_capacity(stages.len());
    for stage in stages {
        let (least, most) = stage.levels;
        let per_band = if most > least { (bands - 1) as f64 / (most - least) } else { 0.0 };
        let gain_of = |started: usize| {
            stage.start_gains.iter().enumerate().map(|(bit, gain)| gain * (started >> bit & 1) as f64).sum()
        };
        let start_gains: Vec<f64> = (0..stage.ends.len()).map(gain_of).collect();
        for (parent, &(state, label)) in labels.iter().enumerate() {
            for &next in &states.successors[state] {
                let mode = states.modes[next as usize];
                let so_far = label.profit + start_gains[(mode & !states.modes[state]) as usize];
                stage.for_each_move(mode, label.level * retention, |level, profit| {
                    let profit = so_far + profit + level * stage.level_gain;
                    let (score, band) =
                        (profit + level * stage.level_price, ((level - least) * per_band + 0.5) as usize);
                    let rival = &mut table[next as usize * bands + band.min(bands - 1)];
                    if score > rival.score {
                        *rival = Label { level, profit, score, parent: parent as u32 };
                    }
                });
            }
        }
        labels.clear();
        let reached = table.iter_mut().enumerate().filter(|(_, label)| label.score > f64::NEG_INFINITY);
        labels.extend(reached.map(|(place, label)| (place / bands, std::mem::replace(label, none))));
        history.push(labels.iter().map(|&(state, label)| (label.parent, states.modes[state])).collect());
    }
    let mut place = (0..labels.len()).max_by(|&one, &other| labels[one].1.profit.total_cmp(&labels[other].1.profit))?;
    let backwards = history.iter().rev().map(|step| {
        let (parent, mode) = step[place];
        place = parent as usize;
        mode
    });
    Some(backwards.collect::<Vec<_>>().into_iter().rev().collect())
}
