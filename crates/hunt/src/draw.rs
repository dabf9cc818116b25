//! Seeded random choices.

use cogen_dispatch::Profile;
use fastrand::Rng;

pub struct Draw(Rng);

impl Draw {
    pub fn new(seed: u64) -> Self {
        // Neighbouring seeds would begin with much the same numbers.
        Self(Rng::with_seed(seed).fork())
    }

    pub fn between(&mut self, least: f64, most: f64) -> f64 {
        least + (most - least) * self.0.f64()
    }

    /// Both ends count.
    pub fn count(&mut self, least: usize, most: usize) -> usize {
        self.0.u32(least as u32..=most as u32) as usize
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.0.f64() < probability
    }

    pub fn pick<T: Copy, const COUNT: usize>(&mut self, choices: [T; COUNT]) -> T {
        choices[self.count(0, COUNT - 1)]
    }

    /// `usual` in every step but one or two, which have `rare`. The first step is often among them.
    pub fn with_exceptions<T: Copy + Default>(&mut self, steps: usize, usual: T, rare: T) -> Profile<T> {
        let first = if self.chance(0.3) { 0 } else { self.count(0, steps - 1) };
        let second = if self.chance(0.5) { first } else { self.count(0, steps - 1) };
        (0..steps).map(|step| if step == first || step == second { rare } else { usual }).collect()
    }
}
