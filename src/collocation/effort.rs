//! What a solve may spend, what it has spent, and the memory that it works in.

use super::equations::Equations;
use super::linear::{self, Factors};
use crate::candidate::Setback;
use crate::integrate::Work;
use crate::numerics::POINTS;
use crate::settings::{MESH, SEARCH};

/// What an interval costs beside its equations and its elimination.
const OVERHEAD: usize = 1500;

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
        (SEARCH.budget / (OVERHEAD + POINTS * equations.operations + elimination)).max(SEARCH.least_budget)
    }

    pub(super) fn max_intervals(equations: &Equations) -> usize {
        (MESH.memory / linear::memory_per_interval(equations)).min(MESH.most_intervals)
    }

    pub fn spend(&mut self, intervals: usize) -> Result<(), Setback> {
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
