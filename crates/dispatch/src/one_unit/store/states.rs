//! The unit's side of the programme's state: on or off, the minimum time left, a band of load and the tally of starts.

use cogen_plant::{Curve, Load};

use crate::commitment::Commitment;
use crate::number::{LOAD_EPSILON, greater, lesser};
use crate::one_unit::task::Task;

/// A ramp slower than this many steps across the curve gets anchors further apart than it can move in one.
const MAX_RAMP_STEPS: f64 = 24.0;

/// A unit after a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RunState {
    /// `None` is off.
    pub band: Option<usize>,
    /// The steps for which it must stay on, or off.
    pub owed: usize,
    pub tally: usize,
}

/// The loads are split into bands, each around an anchor whose value stands for it. The anchors are the loads that good
/// schedules use most: the curve's ends and jumps, and the quickest ways up and down. A free ramp needs one band.
#[derive(Debug, Default)]
pub struct States {
    anchors: Vec<f64>,
    /// Between each anchor and the next.
    borders: Vec<f64>,
    is_sparse: bool,
    min_up: usize,
    min_down: usize,
    /// For each step, the greatest load from which every later `max_load` can be met.
    ceilings: Vec<f64>,
}

impl States {
    pub fn prepare(&mut self, task: &Task<'_>) {
        let Task { commitment, unit, .. } = task;
        self.anchors.clear();
        self.anchors.push(unit.curve.lowest().load.0);
        self.is_sparse = false;
        if !commitment.moves_freely(unit) {
            self.place_anchors(task);
        }
        self.borders.clear();
        self.borders.extend(self.anchors.windows(2).map(|pair| 0.5 * (pair[0] + pair[1])));
        self.find_ceilings(task);
    }

    /// Bands that end at these loads, rising, and at the curve's highest.
    pub fn prepare_with_borders(&mut self, task: &Task<'_>, borders: Vec<f64>) {
        self.anchors = borders.iter().copied().chain([task.unit.curve.highest().load.0]).collect();
        self.borders = borders;
        self.count_minimum_times(task.commitment);
        self.find_ceilings(task);
    }

    fn find_ceilings(&mut self, task: &Task<'_>) {
        let Task { commitment, unit, .. } = task;
        self.ceilings.clear();
        self.ceilings.resize(task.steps(), 0.0);
        let mut most = 1.0;
        for step in (0..task.steps()).rev() {
            let ceiling = highest_under(&unit.curve, lesser(most, task.max_load(step)));
            self.ceilings[step] = ceiling;
            most = commitment.stop_limit_into(step).max(ceiling + commitment.ramp_into(step));
        }
    }

    pub fn count_minimum_times(&mut self, commitment: &Commitment) {
        (self.min_up, self.min_down) = (commitment.min_up, commitment.min_down);
    }

    fn place_anchors(&mut self, task: &Task<'_>) {
        let (curve, commitment) = (&task.unit.curve, task.commitment);
        let (lowest, highest) = (curve.lowest().load.0, curve.highest().load.0);
        let stride = commitment.ramp.max((highest - lowest) / MAX_RAMP_STEPS);
        self.is_sparse = stride > commitment.ramp;
        let near = stride * 0.05;
        let joints = || curve.segments().windows(2).map(|pair| (pair[0].to, pair[1].from));
        let jumps =
            || joints().filter(|(below, above)| below != above).flat_map(|(below, above)| [below.load.0, above.load.0]);
        for load in jumps().chain([highest]) {
            self.anchor(load, LOAD_EPSILON);
        }
        let from_top = (1..).map(|steps| highest - f64::from(steps) * stride).take_while(|&load| load > lowest);
        let beside_jumps = jumps().flat_map(|load| [load - stride, load + stride]);
        let from_start =
            (0..).map(|steps| commitment.start_limit + f64::from(steps) * stride).take_while(|&load| load < highest);
        for load in from_start.chain(from_top).chain(beside_jumps).chain(joints().map(|(knot, _)| knot.load.0)) {
            if curve.points_at(Load(load)).next().is_some() {
                self.anchor(load, near);
            }
        }
        // Leaving out anchors near others must not cut the way up.
        let (mut load, mut reach) = (0.0, commitment.start_limit);
        while load < highest {
            let farthest = highest_under(curve, reach);
            let existing = self.anchors.iter().copied().rfind(|&anchor| anchor <= farthest + LOAD_EPSILON);
            let next = existing.filter(|&anchor| anchor >= farthest - near && anchor > load).unwrap_or(farthest);
            self.anchor(next, LOAD_EPSILON);
            // A gap in the curve may be too wide to cross.
            let beyond =
                || self.anchors.iter().copied().find(|&anchor| anchor > load + LOAD_EPSILON).unwrap_or(highest);
            load = if next > load + LOAD_EPSILON { next } else { beyond() };
            reach = load + stride;
        }
    }

    /// Adds an anchor unless one lies within `near` of it.
    fn anchor(&mut self, load: f64, near: f64) {
        if self.anchors.iter().all(|anchor| (anchor - load).abs() > near) {
            self.anchors.insert(self.anchors.partition_point(|&anchor| anchor < load), load);
        }
    }

    #[inline]
    pub fn bands(&self) -> usize {
        self.anchors.len()
    }

    pub fn borders(&self) -> &[f64] {
        &self.borders
    }

    #[inline]
    pub fn ceiling(&self, step: usize) -> f64 {
        self.ceilings[step]
    }

    /// The loads whose moves every step lists, rising: the anchors or, with a free ramp, the curve's knots.
    pub fn listed_loads(&self, task: &Task<'_>) -> Vec<f64> {
        if self.bands() > 1 {
            return self.anchors.clone();
        }
        let segments = task.unit.curve.segments().iter();
        let mut knots: Vec<f64> = segments.flat_map(|segment| [segment.from.load.0, segment.to.load.0]).collect();
        knots.dedup();
        knots
    }

    /// The loads of a band that are open in a step. `None` if `max_load` closes it.
    #[inline]
    pub fn loads(&self, band: usize, step: usize) -> Option<(f64, f64)> {
        let least = band.checked_sub(1).map_or(0.0, |below| self.borders[below]);
        let most = self.borders.get(band).map_or(self.ceilings[step], |&border| lesser(border, self.ceilings[step]));
        (most > least).then_some((least, most))
    }

    /// The loads that stand for a band in a step: its anchor, and the step's ceiling if that lies in it. Lower first.
    #[inline]
    pub fn stands_for(&self, band: usize, step: usize) -> (f64, f64) {
        let (anchor, ceiling) = (self.anchors[band], self.ceilings[step]);
        if self.loads(band, step).is_some_and(|(_, most)| most == ceiling) {
            (lesser(anchor, ceiling), ceiling)
        } else {
            (anchor, anchor)
        }
    }

    /// Whether the anchors are further apart than the ramp.
    #[inline]
    pub fn is_sparse(&self) -> bool {
        self.is_sparse
    }

    #[inline]
    pub fn band_of(&self, load: f64) -> usize {
        self.borders.iter().take_while(|&&border| border < load).count()
    }

    /// The band whose anchor is on the other side of `load` from its own band's, and how far the load is towards it.
    #[inline]
    pub fn leaning(&self, band: usize, load: f64) -> Option<(usize, f64)> {
        self.anchors.get(1)?;
        let away = load - self.anchors[band];
        let other =
            if away > LOAD_EPSILON { band + 1 } else { band.checked_sub(1).filter(|_| away < -LOAD_EPSILON)? };
        Some((other, away / (self.anchors.get(other)? - self.anchors[band])))
    }

    /// How many states there are for each tally.
    #[inline]
    pub fn per_tally(&self) -> usize {
        self.min_down + self.min_up * self.bands()
    }

    /// Where the minimum up time is not counted, the time that the first run still owes shares the index of none.
    #[inline]
    pub fn index(&self, state: RunState) -> usize {
        let RunState { band, owed, tally } = state;
        tally * self.per_tally()
            + band.map_or(owed, |band| self.min_down + owed.min(self.min_up - 1) * self.bands() + band)
    }

    /// Off, then each band.
    pub fn modes(&self) -> impl Iterator<Item = Option<usize>> + use<> {
        std::iter::once(None).chain((0..self.bands()).map(Some))
    }

    /// Every state, in the order of their indices.
    pub fn in_order(&self, tallies: usize) -> impl Iterator<Item = RunState> + use<> {
        let (min_up, min_down, bands) = (self.min_up, self.min_down, self.bands());
        (0..tallies).flat_map(move |tally| {
            let off = (0..min_down).map(move |owed| RunState { band: None, owed, tally });
            let on = move |owed| (0..bands).map(move |band| RunState { band: Some(band), owed, tally });
            off.chain((0..min_up).flat_map(on))
        })
    }

    /// The states of one band, or of being off.
    #[inline]
    pub fn of_mode(&self, band: Option<usize>, tallies: usize) -> impl Iterator<Item = RunState> + use<> {
        let least_time = if band.is_some() { self.min_up } else { self.min_down };
        (0..tallies).flat_map(move |tally| (0..least_time).map(move |owed| RunState { band, owed, tally }))
    }
}

/// The curve's highest load up to `most`, or zero.
fn highest_under(curve: &Curve, most: f64) -> f64 {
    let segment = curve.segments().iter().rfind(|segment| segment.from.load.0 <= most + LOAD_EPSILON);
    segment.map_or(0.0, |segment| lesser(segment.to.load.0, greater(most, segment.from.load.0)))
}
