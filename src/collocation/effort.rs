//! What a solve may spend, what it has spent, and the memory that it works in.

use super::equations::Equations;
use super::linear::{self, Factors};
use crate::candidate::Setback;
use crate::integrate::Work;
use crate::numerics::POINTS;

/// The work of one stage of a solve, in vector operations: about half a second.
const BUDGET: usize = 700_000_000;
/// What an interval costs beside its equations and its elimination.
const OVERHEAD: usize = 1500;
/// However large the system, this many intervals may be eliminated.
const LEAST_BUDGET: usize = 1500;
/// The numbers that the factors may take.
const MEMORY: usize = 60_000_000;
const MAX_INTERVALS: usize = 40_000;

#[derive(Default)]
pub struct Effort {
    pub(super) factors: Factors,
    pub work: Work,
    /// How many more intervals may be eliminated.
    pub budget: usize,
}

impl Effort {
    pub fn full_budget(equations: &Equations) -> usize {
        let elimination = linear::memory_per_interval(equations) * (2 + equations.functions.len()) / 2;
        (BUDGET / (OVERHEAD + POINTS * equations.operations + elimination)).max(LEAST_BUDGET)
    }

    pub(super) fn max_intervals(equations: &Equations) -> usize {
        (MEMORY / linear::memory_per_interval(equations)).min(MAX_INTERVALS)
    }

    pub(super) fn spend(&mut self, intervals: usize) -> Result<(), Setback> {
        self.work.steps += 1;
        self.work.evaluations += (POINTS * intervals) as u64;
        self.budget = self.budget.saturating_sub(intervals);
        if self.budget == 0 { Err(Setback::Budget) } else { Ok(()) }
    }

    /// Runs `task` on no more than `share` of the budget, so that it cannot starve what follows.
    pub fn within<T>(&mut self, share: usize, task: impl FnOnce(&mut Self) -> T) -> T {
        let rest = self.budget.saturating_sub(share);
        self.budget -= rest;
        let outcome = task(self);
        self.budget += rest;
        outcome
    }
}
