//! What a way to begin is.

use super::scene::Scene;
use crate::candidate::Setback;
use crate::collocation::{Discrete, Effort, Goal, Posed, solve_adaptively};
use crate::numerics::newton::Patience;

pub type Attempt<'a> = Box<dyn FnOnce(&mut Effort) -> Result<Discrete, Setback> + 'a>;

/// What a solution from this start says about the others.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// It follows from the conditions and the user's guess alone.
    Natural,
    /// It was built to be the first in order.
    Aimed,
    /// Something was added to provoke another solution.
    Provoked,
}

pub trait Start {
    fn kind(&self) -> Kind;

    /// None if it does not apply to the problem's shape.
    fn attempts<'a>(&self, scene: &'a Scene) -> Vec<Attempt<'a>>;
}

pub fn solve_roughly(
    posed: &Posed,
    effort: &mut Effort,
    guess: Discrete,
    patience: Patience,
) -> Result<Discrete, Setback> {
    solve_adaptively(posed, effort, guess, Goal::ROUGH, patience).map(|solved| solved.0)
}
