//! Where Newton's method fails from the guess: start from an easy problem, and turn it into the real one.
//!
//! ```text
//!   from a curve z₀      F(z) = (1 − λ)·F(z₀)      the Newton homotopy; from the far state, continuation in the data and the load
//!   from weak equations  w = e^(5λ)·f              for a small factor on w, that is continuation in this factor
//!   from weak sources    w = transport + e^(5λ)·r  for the nonlinear sources r, which leads to the state that a reactor starts up in
//!   from distant poles   u/(e^(−5λ)·K + u)         as from a reaction of first order to a saturated one
//!   from one datum zero  g(z) = (1 − λ)·g(0)       as from an impermeable wall to one with injection
//! ```

use std::sync::Arc;

use super::builder::GuessBuilder;
use super::shapes::{FittedTo, GuessShape};
use super::trial::{Trial, solve_roughly};
use crate::methods::collocation::{
    Budget, Bvp, CutGoal, Discrete, Extent, Homotopy, Load, MeshTolerance, Scratch, settle,
};
use crate::methods::continuation::{Path, PathGoal};
use crate::methods::settings::SEARCH;
use crate::numerics::newton::IterationLimits;
use crate::verify::candidate::Breakdown;

/// The e-folds of the strength that count as much as a change of the solution by its own size.
pub const STRENGTH_SCALE: f64 = 5.0;
/// The factors at which a first solution is looked for.
const EASY_FACTORS: [f64; 5] = [1e-2, 1e-4, 1e-8, 1e-16, 1e-32];
/// See `PathGoal::steps`.
const STEPS: [usize; 2] = [400, 60];

fn to_real<'a>(
    budget: &mut Budget,
    bvp_at: &dyn Fn(f64) -> Bvp<'a>,
    first: Discrete,
    [from, target]: [f64; 2],
) -> Result<Discrete, Breakdown> {
    let range = [2.0 * from - target, 2.0 * target - from];
    Ok(Path::new(bvp_at, first, from, 1.0)
        .follow(budget, PathGoal { target, range, steps: STEPS, accuracy: CutGoal::ROUGH.remainder })?)
}

/// `eased` gives the problem for a small factor, and the real one for 1.
fn from_eased(builder: &GuessBuilder, budget: &mut Budget, eased: fn(f64) -> Homotopy) -> Result<Discrete, Breakdown> {
    let bvp_at = |parameter: f64| builder.bvp.with(eased((STRENGTH_SCALE * parameter).exp()));
    let (guess, mut seen) = (builder.guess(&builder.finer_shape()), Breakdown::Diverged);
    for parameter in EASY_FACTORS.map(|strength| strength.ln() / STRENGTH_SCALE) {
        // An easy problem needs no more than a few meshes.
        match budget.within(budget.remaining / SEARCH.easy_divisor, |budget| {
            solve_roughly(&bvp_at(parameter), budget, guess.clone(), IterationLimits::NEARBY)
        }) {
            Ok(first) if builder.bvp.crosses_pole(&first) && !builder.bvp.crosses_pole(&guess) => {}
            Ok(first) => return to_real(budget, &bvp_at, first, [parameter, 0.0]),
            Err(breakdown) => seen = breakdown,
        }
    }
    Err(seen)
}

pub fn from_distant_poles<'a>(builder: &'a GuessBuilder) -> Vec<Trial<'a>> {
    let eased = |factor: f64| Homotopy { pole_shift: factor.recip() - 1.0, ..Homotopy::NONE };
    let trial = || -> Trial<'a> { Box::new(move |budget| from_eased(builder, budget, eased)) };
    Vec::from_iter(builder.bvp.equations.has_offset_poles.then(trial))
}

pub fn from_weak_sources<'a>(builder: &'a GuessBuilder) -> Vec<Trial<'a>> {
    let trial = || -> Trial<'a> {
        Box::new(|budget| from_eased(builder, budget, |sources| Homotopy { sources, ..Homotopy::NONE }))
    };
    Vec::from_iter(builder.bvp.equations.has_sources.then(trial))
}

pub fn from_weak_equations<'a>(builder: &'a GuessBuilder) -> Vec<Trial<'a>> {
    vec![Box::new(|budget| from_eased(builder, budget, |strength| Homotopy { strength, ..Homotopy::NONE }))]
}

/// Newton's homotopy: the residual of the curve is taken away by degrees.
pub fn without_residual(bvp: &Bvp, budget: &mut Budget, curve: Discrete) -> Result<Discrete, Breakdown> {
    let load = Arc::new(Load::ResidualOf(curve.clone()));
    let bvp_at = |progress: f64| bvp.with(Homotopy { load: Some((load.clone(), 1.0 - progress)), ..Homotopy::NONE });
    to_real(budget, &bvp_at, curve, [0.0, 1.0])
}

fn from_curve<'a>(builder: &'a GuessBuilder, shape: GuessShape) -> Trial<'a> {
    Box::new(move |budget| without_residual(&builder.bvp, budget, builder.guess(&shape)))
}

/// From the curve that meets the far conditions alone.
pub fn from_far_state<'a>(builder: &'a GuessBuilder) -> Vec<Trial<'a>> {
    vec![from_curve(builder, GuessShape { fitted_to: FittedTo::FarEnd, ..builder.finer_shape() })]
}

/// From the first guess itself.
pub fn newton_homotopy<'a>(builder: &'a GuessBuilder) -> Vec<Trial<'a>> {
    vec![from_curve(builder, builder.finer_shape())]
}

fn from_zero_datum(
    builder: &GuessBuilder,
    budget: &mut Budget,
    condition: usize,
    datum: f64,
) -> Result<Discrete, Breakdown> {
    let bvp_at = |progress: f64| {
        builder.bvp.with(Homotopy { offset: Some((condition, (1.0 - progress) * datum)), ..Homotopy::NONE })
    };
    let easier = GuessBuilder::new(builder.context, bvp_at(0.0));
    let first =
        solve_roughly(&easier.bvp, budget, easier.fitted_guess(&easier.finer_shape()), IterationLimits::FROM_GUESS)?;
    let first = match easier.bvp.equations.extent {
        Extent::Infinite => {
            settle(&easier.bvp, budget, first, MeshTolerance::ROUGH, CutGoal::ROUGH).map_err(|failed| failed.1)?
        }
        _ => first,
    };
    to_real(budget, &bvp_at, first, [0.0, 1.0])
}

/// One trial for each condition at the near end that zero does not meet.
pub fn from_zero_data<'a>(builder: &'a GuessBuilder) -> Vec<Trial<'a>> {
    let equations = builder.bvp.equations;
    let zero = [&vec![0.0; equations.constants().start], &builder.shape.constants[..]].concat();
    let data = builder.bvp.conditions(0, 0.0, &zero, &mut Scratch::default()).0.to_vec();
    let data = Vec::from_iter(data.into_iter().enumerate().filter(|(_, datum)| datum.is_normal()));
    let trial = |&(condition, datum): &(usize, f64)| -> Trial<'a> {
        Box::new(move |budget| from_zero_datum(builder, budget, condition, datum))
    };
    data.iter().filter(|_| data.len() > 1 || equations.extent == Extent::Infinite).map(trial).collect()
}
