//! Where Newton's method fails from the guess: start from an easy problem, and turn it into the real one.
//!
//! ```text
//!   from a curve z₀      F(z) = (1 − λ)·F(z₀)      from the far field, that is continuation in the data and the load
//!   from weak equations  w = e^(5λ)·f              for a small factor on w, that is continuation in this factor
//!   from distant poles   u/(e^(−5λ)·K + u)         as from a reaction of first order to a saturated one
//!   from one datum zero  g(z) = (1 − λ)·g(0)       as from an impermeable wall to one with injection
//! ```

use std::sync::Arc;

use super::scene::Scene;
use super::shapes::{Heeds, Prior};
use super::start::{Attempt, Kind, Start, solve_roughly};
use crate::candidate::Setback;
use crate::collocation::{Discrete, Effort, Extent, Goal, Load, Posed, Reach, Scratch, Setting, settle};
use crate::continuation::{Course, Path};
use crate::numerics::newton::Patience;
use crate::settings::SEARCH;

/// The e-folds of the strength that count as much as a change of the solution by its own size.
pub const STRENGTH_SCALE: f64 = 5.0;
/// The factors at which a foothold is looked for.
const FOOTHOLDS: [f64; 5] = [1e-2, 1e-4, 1e-8, 1e-16, 1e-32];
/// Steps of a path before its first fold, and after it.
const STEPS: [usize; 2] = [400, 60];

pub struct FromEasier;

fn to_real<'a>(
    effort: &mut Effort,
    pose: &dyn Fn(f64) -> Posed<'a>,
    first: Discrete,
    [from, target]: [f64; 2],
) -> Result<Discrete, Setback> {
    let range = [2.0 * from - target, 2.0 * target - from];
    Ok(Path::new(pose, first, from, 1.0)
        .follow(effort, Course { target, range, steps: STEPS, accuracy: Reach::ROUGH.remainder })?)
}

fn from_curve<'a>(scene: &'a Scene, curve: impl FnOnce() -> Discrete + 'a) -> Attempt<'a> {
    Box::new(move |effort| {
        let curve = curve();
        let load = Arc::new(Load::ResidualOf(curve.clone()));
        let pose =
            |progress: f64| scene.posed.with(Setting { load: Some((load.clone(), 1.0 - progress)), ..Setting::REAL });
        to_real(effort, &pose, curve, [0.0, 1.0])
    })
}

/// `eased` gives the problem for a small factor, and the real one for 1.
fn from_eased(scene: &Scene, effort: &mut Effort, eased: fn(f64) -> Setting) -> Result<Discrete, Setback> {
    let pose = |parameter: f64| scene.posed.with(eased((STRENGTH_SCALE * parameter).exp()));
    let (guess, mut seen) = (scene.guess(&scene.careful_prior()), Setback::Diverged);
    for parameter in FOOTHOLDS.map(|strength| strength.ln() / STRENGTH_SCALE) {
        // A foothold is one that needs no more than a few meshes.
        match effort.within(effort.budget / SEARCH.foothold_part, |effort| {
            solve_roughly(&pose(parameter), effort, guess.clone(), Patience::SHORT)
        }) {
            Ok(first) if scene.posed.crosses_pole(&first) && !scene.posed.crosses_pole(&guess) => {}
            Ok(first) => return to_real(effort, &pose, first, [parameter, 0.0]),
            Err(setback) => seen = setback,
        }
    }
    Err(seen)
}

fn from_zero_datum(scene: &Scene, effort: &mut Effort, condition: usize, datum: f64) -> Result<Discrete, Setback> {
    let pose = |progress: f64| {
        scene.posed.with(Setting { offset: Some((condition, (1.0 - progress) * datum)), ..Setting::REAL })
    };
    let easier = Scene::new(scene.context, pose(0.0));
    let first = solve_roughly(&easier.posed, effort, easier.fitted_guess(&easier.careful_prior()), Patience::LONG)?;
    let first = match easier.posed.equations.extent {
        Extent::Infinite => {
            settle(&easier.posed, effort, first, Goal::ROUGH, Reach::ROUGH).map_err(|failed| failed.1)?
        }
        _ => first,
    };
    to_real(effort, &pose, first, [0.0, 1.0])
}

impl Start for FromEasier {
    fn kind(&self) -> Kind {
        Kind::Natural
    }

    fn attempts<'a>(&self, scene: &'a Scene) -> Vec<Attempt<'a>> {
        let equations = scene.posed.equations;
        let mut attempts: Vec<Attempt> = Vec::new();
        if equations.has_offset_poles {
            attempts.push(Box::new(|effort| {
                from_eased(scene, effort, |factor| Setting { pole_shift: factor.recip() - 1.0, ..Setting::REAL })
            }));
        }
        if equations.extent != Extent::Infinite {
            attempts
                .push(Box::new(|effort| from_eased(scene, effort, |strength| Setting { strength, ..Setting::REAL })));
        }
        if scene.context.shape().is_linear {
            return attempts;
        }
        let at_rest = |factor: f64| {
            from_curve(scene, move || {
                scene.guess(&Prior { heeds: Heeds::FarEnd, ..scene.rescaled(&scene.careful_prior(), factor) })
            })
        };
        attempts.push(at_rest(1.0));
        let zero = [&vec![0.0; equations.constants().start], &scene.prior.constants[..]].concat();
        let data = scene.posed.conditions(0, 0.0, &zero, &mut Scratch::default()).0.to_vec();
        let data: Vec<_> = data.into_iter().enumerate().filter(|datum| datum.1.is_normal()).collect();
        for &(condition, datum) in data.iter().filter(|_| data.len() > 1 || equations.extent == Extent::Infinite) {
            attempts.push(Box::new(move |effort| from_zero_datum(scene, effort, condition, datum)));
        }
        attempts.push(from_curve(scene, || scene.guess(&scene.careful_prior())));
        attempts
            .extend(SEARCH.lengths.iter().filter(|_| equations.extent != Extent::Fixed).map(|&factor| at_rest(factor)));
        attempts
    }
}
