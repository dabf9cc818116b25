//! Finding the loads at which a test begins to pass.

use cogen_plant::Load;

/// They narrow a load down to a millisecond of all but the slowest ramps.
const HALVINGS: usize = 30;
/// A load this near to one that is known to do is taken to be that one.
pub const SNAP: Load = Load(1e-6);

/// The first loads on the straight way from `origin` to `goal` that pass a test, which the goal does.
pub fn nearest(origin: &[Load], goal: &[Load], passes: impl Fn(&[Load]) -> bool) -> Vec<Load> {
    let at = |share: f64| -> Vec<Load> {
        let load = |(&from, &to): (&Load, &Load)| from + (to - from) * share;
        origin.iter().zip(goal).map(load).collect()
    };
    if passes(origin) {
        return origin.to_vec();
    }
    // Most often a limit is met exactly at a set-point, and then no halving is needed.
    let longest = origin.iter().zip(goal).map(|(&from, &to)| (to - from).abs()).fold(SNAP, Load::max);
    let (mut low, mut high) = (0.0, 1.0 - SNAP / longest);
    if !passes(&at(high)) {
        return goal.to_vec();
    }
    for _ in 0..HALVINGS {
        let middle = f64::midpoint(low, high);
        *(if passes(&at(middle)) { &mut high } else { &mut low }) = middle;
    }
    at(high)
}

/// Takes each of several units in turn as far back towards its wish as the test allows.
pub fn each_nearest(wish: &[Load], mut exit: Vec<Load>, passes: impl Fn(&[Load]) -> bool) -> Vec<Load> {
    for unit in (0..wish.len()).filter(|_| wish.len() > 1) {
        let mut origin = exit.clone();
        origin[unit] = wish[unit];
        exit = nearest(&origin, &exit, &passes);
    }
    exit
}
