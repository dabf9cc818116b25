//! The fast method: a search of a programme's decisions, on relaxations that one simplex solves again and again.
//!
//! 1. `first`: the decisions are made in order of time, with those of later steps still relaxed (relax and fix).
//! 2. `windows`: a few steps' decisions at a time are opened again (fix and optimise).
//!
//! Each stage ends on a count of its own work, so only the time limit itself can make two runs differ.

mod first;
mod incumbent;
mod tree;
mod windows;

pub use self::incumbent::Search;

pub fn knob(name: &str, default: f64) -> f64 {
    static ALL: std::sync::OnceLock<Vec<(String, f64)>> = std::sync::OnceLock::new();
    let all = ALL.get_or_init(|| {
        std::env::vars().filter_map(|(k, v)| Some((k.strip_prefix("K_")?.to_owned(), v.parse().ok()?))).collect()
    });
    all.iter().find(|it| it.0 == name).map_or(default, |it| it.1)
}

/// How hard a programme is searched.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effort {
    /// For a start that is likely to be near the best, or an answer that only explains another.
    Warm,
    Fast,
    /// On until a bound is near.
    Proof,
}

impl Search<'_> {
    pub fn improve(&mut self, effort: Effort) {
        let sweeps: &[(usize, u64)] = match effort {
            Effort::Warm => &[(16, 8)],
            Effort::Fast => &[(24, 20)],
            Effort::Proof => &[(16, 100), (32, 300), (24, 1000), (usize::MAX, 2000)],
        };
        sweeps.iter().for_each(|&(width, backtracks)| self.sweep(width, backtracks));
    }
}
