//! What a solve may spend, what it has spent, and the memory that it works in.

use super::equations::Equations;
use super::linear::{self, Factors};
use crate::methods::settings::{MESH, SEARCH};
use crate::numerics::POINTS;
use crate::numerics::integrate::Work;
use crate::verify::candidate::Breakdown;

/// What an interval costs beside its equations and its elimination.
const OVERHEAD: usize = 1500;

#[derive(Default)]
pub struct Budget {
    pub(super) factors: Factors,
    pub work: Work,
    /// How many more intervals may be eliminated.
    pub remaining: usize,
}

impl Budget {
    /// The intervals that a whole search may eliminate: fewer where each costs more.
    pub fn full(equations: &Equations) -> usize {
        let elimination = linear::operations_per_interval(equations);
        (SEARCH.budget / (OVERHEAD + POINTS * equations.operations + elimination)).max(SEARCH.least_budget)
    }

    pub(super) fn max_intervals(equations: &Equations) -> usize {
        (MESH.memory / linear::memory_per_interval(equations)).min(MESH.most_intervals)
    }

    pub fn spend(&mut self, intervals: usize) -> Result<(), Breakdown> {
        self.work.steps += 1;
        self.work.evaluations += (POINTS * intervals) as u64;
        self.remaining = self.remaining.saturating_sub(intervals);
        if self.remaining == 0 { Err(Breakdown::Budget) } else { Ok(()) }
    }

    /// Runs `task` on no more than `share` of the budget, so that it cannot starve what follows.
    pub fn within<T>(&mut self, share: usize, task: impl FnOnce(&mut Self) -> T) -> T {
        let rest = self.remaining.saturating_sub(share);
        self.remaining -= rest;
        let outcome = task(self);
        self.remaining += rest;
        outcome
    }
}
