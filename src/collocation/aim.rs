//! What the solves of a refinement are after.

use std::borrow::Cow;

use super::accuracy::Goal;
use super::adapt::solve_adaptively;
use super::discrete::{Discrete, Unknowns};
use super::effort::Effort;
use super::posed::Posed;
use super::rounding;
use crate::candidate::Setback;
use crate::numerics::newton::{Converged, Patience};

/// The solution of one problem, or a point such as a fold, to which a parameter moves with each solve.
pub trait Aim<'a> {
    /// The problem that the last solution solves.
    fn posed(&self) -> Cow<'_, Posed<'a>>;

    /// Solves, and changes the mesh until the goal is met.
    fn solve(
        &self,
        effort: &mut Effort,
        guess: Discrete,
        goal: Goal,
        patience: Patience,
    ) -> Result<(Discrete, Converged), Setback>;

    /// How far rounding moves the last solution. The seed picks the roundings.
    fn response(&self, effort: &mut Effort, solved: (&Discrete, Converged), seed: u64) -> Result<Unknowns, Setback>;
}

impl<'a> Aim<'a> for Posed<'a> {
    fn posed(&self) -> Cow<'_, Self> {
        Cow::Borrowed(self)
    }

    fn solve(
        &self,
        effort: &mut Effort,
        guess: Discrete,
        goal: Goal,
        patience: Patience,
    ) -> Result<(Discrete, Converged), Setback> {
        solve_adaptively(self, effort, guess, goal, patience)
    }

    fn response(&self, effort: &mut Effort, solved: (&Discrete, Converged), seed: u64) -> Result<Unknowns, Setback> {
        rounding::response(self, effort, solved.0, solved.1, seed)
    }
}
