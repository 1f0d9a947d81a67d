//! What a way to begin is.

use super::scene::Scene;
use super::shapes::Prior;
use crate::candidate::Setback;
use crate::collocation::{Discrete, Effort, Extent, Goal, Posed, Tail, solve_adaptively};
use crate::numerics::newton::Patience;
use crate::settings::CUT;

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

/// What `within` finds on a half line once it no longer leans on the cut. It is given each longer prior with what it
/// found before.
pub fn clear_of_cut(
    scene: &Scene,
    mut prior: Prior,
    mut within: impl FnMut(&Prior, Option<&Discrete>) -> Result<Discrete, Setback>,
) -> Result<Discrete, Setback> {
    let mut found = within(&prior, None)?;
    for _ in 0..CUT.most_moves {
        if scene.posed.equations.extent != Extent::Infinite || Tail::of(&scene.posed, &found).gap < CUT.leaning {
            break;
        }
        prior.length *= CUT.stride;
        found = within(&prior, Some(&found))?;
    }
    Ok(found)
}

pub fn solve_roughly(
    posed: &Posed,
    effort: &mut Effort,
    guess: Discrete,
    patience: Patience,
) -> Result<Discrete, Setback> {
    solve_adaptively(posed, effort, guess, Goal::ROUGH, patience).map(|solved| solved.0)
}
