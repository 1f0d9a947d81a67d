//! A solution that stands on a zero background, where Newton's method falls back to zero or diverges.
//!
//! With the equations split as L·z = N(z), Petviashvili's iteration takes z ← γ^(−3/2)·L⁻¹N(z), where γ is the
//! factor by which L⁻¹N(z) is larger than z. The inverse improves the shape, and the factor keeps the height.

use super::bump::{balanced_heights, priors};
use super::scene::Scene;
use super::shapes::Prior;
use super::slide::{slide, wall};
use super::start::{Attempt, Kind, Start, clear_of_cut, solve_roughly};
use crate::candidate::Setback;
use crate::collocation::{Discrete, Discretised, Effort, Pin, Setting, stretched};
use crate::model::Role;
use crate::numerics::newton::{Nonlinear, Patience};
use crate::settings::SEARCH;

/// Steps in all, and a change of the shape below which Newton's method takes over.
const STEPS: (usize, f64) = (300, 2e-5);
/// Exact for a cubic term, and convergent for powers up to five.
const EXPONENT: f64 = -1.5;

pub struct Soliton;

fn within(scene: &Scene, effort: &mut Effort, prior: &Prior, mut shape: Discrete) -> Result<Discrete, Setback> {
    let (equations, zero) = (scene.posed.equations, scene.guess(&Prior { bump: 0.0, ..prior.clone() }));
    let height = |own: &Discrete| {
        let peaks = own.peaks(equations);
        equations.functions.iter().map(|function| peaks[function.start]).sum::<f64>()
    };
    // The background does not feel a damping, which is therefore held at zero in place of the pin.
    let problem = &scene.context.problem;
    let damping = equations
        .constants()
        .zip(problem.sought_constants())
        .find(|own| problem.constants[own.1].role == Role::Damping);
    let posed = scene
        .posed
        .with(Setting { pin: damping.map(|own| Pin { condition: 0, component: own.0, value: 0.0 }), ..Setting::REAL });
    let mut background = Discretised::new(&posed, &zero, effort)?;
    background.factor(&zero.values)?;
    for _ in 0..STEPS.0 {
        let (image, mut change) = (shape.with(background.step_from(&shape.values)?), shape.clone());
        let gain = height(&image) / height(&shape);
        shape.values.set_sum(&zero.values, gain.powf(EXPONENT), &image.values);
        change.values.add(-1.0, &shape.values);
        if height(&change) <= STEPS.1 * height(&shape) || !gain.is_normal() {
            break;
        }
    }
    Ok(shape)
}

fn soliton(scene: &Scene, effort: &mut Effort, prior: Prior) -> Result<Discrete, Setback> {
    let shape = clear_of_cut(scene, prior, |prior, before| {
        let drawn_out = |own: &Discrete| stretched(own, scene.posed.equations, prior.length / own.length());
        within(scene, effort, prior, before.map_or_else(|| scene.guess(prior), drawn_out))
    })?;
    match wall(&scene.posed, &shape) {
        Some(_) => slide(&scene.posed, effort, shape),
        None => solve_roughly(&scene.posed, effort, shape, Patience::LONG),
    }
}

impl Start for Soliton {
    fn kind(&self) -> Kind {
        Kind::Aimed
    }

    fn attempts<'a>(&self, scene: &'a Scene) -> Vec<Attempt<'a>> {
        if scene.context.shape().is_linear || !scene.guess(&scene.prior).values.states.iter().all(|&own| own == 0.0) {
            return Vec::new();
        }
        let attempt = |prior: Prior| -> Option<Attempt<'a>> {
            let prior = Prior {
                bump: *balanced_heights(scene, &prior).first()?,
                intervals: SEARCH.iteration_intervals,
                ..prior
            };
            Some(Box::new(move |effort| soliton(scene, effort, prior)))
        };
        priors(scene).into_iter().filter(|prior| prior.length >= scene.prior.length).filter_map(attempt).collect()
    }
}
