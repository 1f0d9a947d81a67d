//! Newton's method from the simplest shapes that meet the conditions, or from the user's guess.

use super::scene::Scene;
use super::shapes::Prior;
use super::start::{Attempt, Kind, Start, solve_roughly};
use crate::numerics::newton::Patience;

pub struct Fitted;

pub fn from_prior<'a>(scene: &'a Scene, prior: Prior) -> Attempt<'a> {
    Box::new(move |effort| solve_roughly(&scene.posed, effort, scene.fitted_guess(&prior), Patience::LONG))
}

impl Start for Fitted {
    fn kind(&self) -> Kind {
        Kind::Natural
    }

    fn attempts<'a>(&self, scene: &'a Scene) -> Vec<Attempt<'a>> {
        vec![from_prior(scene, scene.prior.clone())]
    }
}
