//! The lowest mode of an eigenvalue problem, which Newton's method misses in a deep or wide well.
//!
//! A Newton step with the eigenvalue reset to a shift σ is a step of inverse iteration, z ← (L − σ)⁻¹·z. Its
//! response to a positive function is positive only for shifts below the spectrum, so the shift can close in
//! on the lowest eigenvalue without passing it.

use super::probe::fit_constant;
use super::scene::{LENGTHS, Scene};
use super::shapes::{Heeds, Prior};
use super::start::{Attempt, Kind, Start};
use crate::candidate::Setback;
use crate::collocation::{Discrete, Discretised, Effort, Extent, Goal, Tail, linearise, solve_adaptively};
use crate::model::Eigenvalue;
use crate::numerics::Interval;
use crate::numerics::newton::{Nonlinear, Patience};
use crate::symbolic::Symbol;

const INTERVALS: usize = 48;
const MAX_STEPS: usize = 60;
/// The share of the way to the estimated eigenvalue that the shift moves, and the factor on each retreat.
const APPROACH: f64 = 0.7;
const RETREAT: f64 = 3.0;
/// A response may dip below zero by this share of its peak.
const NOISE: f64 = 1e-4;
/// The iteration ends once the shift is this close, relative to the first gap, and the height changes by less than this.
const CLOSE: (f64, f64) = (1e-6, 0.1);
/// A mode with more tail than this leans on the cut, which then moves out by this factor, so many times at most.
const CONFINED: (f64, f64, usize) = (0.02, 1.7, 12);

pub struct LowestMode;

/// The components of the eigenvalue and of its function.
#[derive(Clone, Copy)]
struct Roles {
    eigenvalue: usize,
    function: usize,
    equation: usize,
}

impl Start for LowestMode {
    fn kind(&self) -> Kind {
        Kind::Aimed
    }

    fn attempts<'a>(&self, scene: &'a Scene) -> Vec<Attempt<'a>> {
        let (equations, Some(Eigenvalue { constant, function })) =
            (scene.posed.equations, scene.context.shape().eigenvalue)
        else {
            return Vec::new();
        };
        let slot = equations.layout.slot(Symbol::Constant(constant));
        let roles = Roles {
            eigenvalue: equations.slots.partition_point(|&own| own < slot),
            function: equations.functions[function].start,
            equation: function,
        };
        let applies = scene.context.problem.guess_for(constant).is_none()
            && equations.functions[function].len().is_multiple_of(2);
        let factors = match equations.extent {
            Extent::Fixed if applies => &[1.0][..],
            Extent::Infinite if applies => &[1.0, LENGTHS[2]],
            _ => &[],
        };
        let attempt = |&factor: &f64| -> Attempt<'a> {
            Box::new(move |effort| {
                lowest_mode(
                    scene,
                    effort,
                    roles,
                    Prior { intervals: INTERVALS, ..scene.rescaled(&scene.prior, factor) },
                )
            })
        };
        factors.iter().map(attempt).collect()
    }
}

/// On a half line the search is repeated as the cut recedes, since a deeper well may come into view.
fn lowest_mode(scene: &Scene, effort: &mut Effort, roles: Roles, mut prior: Prior) -> Result<Discrete, Setback> {
    let mut mode = within(scene, effort, roles, &prior)?;
    for _ in 0..CONFINED.2 {
        if scene.posed.equations.extent != Extent::Infinite || Tail::of(&scene.posed, &mode).gap < CONFINED.0 {
            break;
        }
        prior.length *= CONFINED.1;
        mode = within(scene, effort, roles, &prior)?;
    }
    solve_adaptively(&scene.posed, effort, mode, Goal { may_coarsen: false, ..Goal::ROUGH }, Patience::LONG)
        .map(|solved| solved.0)
}

fn within(scene: &Scene, effort: &mut Effort, roles: Roles, prior: &Prior) -> Result<Discrete, Setback> {
    let (posed, Roles { eigenvalue, function, .. }) = (&scene.posed, roles);
    let mut mode = scene.guess(&Prior { heeds: Heeds::Conditions, ..prior.clone() });
    if mode.peaks(posed.equations)[function] == 0.0 {
        mode = scene.guess(&Prior { bump: 1.0, ..prior.clone() });
    }
    fit_constant(posed, &mut mode, eigenvalue);
    let upward = stiffening(scene, &mode, roles).ok_or(Setback::Diverged)?;
    let mut shift = mode.end(0)[eigenvalue];
    let mut retreat = if shift == 0.0 { 1.0 } else { shift.abs() };
    let (mut below, mut first_gap) = (None, None);
    for _ in 0..MAX_STEPS {
        mode.set_constant(eigenvalue, shift);
        let mut discretised = Discretised::new(posed, &mode, effort)?;
        discretised.factor(&mode.values)?;
        let next = mode.with(discretised.step_from(&mode.values)?);
        let ([_, before], [opposite, after]) = (extremes(&mode, function), extremes(&next, function));
        let gap = (next.end(0)[eigenvalue] - shift) * before / after;
        if gap * upward > 0.0 && opposite / after > -NOISE {
            let scale = *first_gap.get_or_insert(gap.abs());
            (mode, below) = (next, Some(shift));
            if gap.abs() <= CLOSE.0 * scale.min(shift.abs().max(NOISE * scale))
                && (after / before - 1.0).abs() < CLOSE.1
            {
                mode.set_constant(eigenvalue, shift + gap);
                return Ok(mode);
            }
            shift += APPROACH * gap;
        } else if let Some(below) = below {
            shift = shift.midpoint(below);
        } else {
            shift -= upward * retreat;
            retreat *= RETREAT;
        }
    }
    // With the normalisation deep in a tail, the height settles only within rounding of the eigenvalue.
    below.map(|_| mode).ok_or(Setback::Diverged)
}

/// The sign of the change in the eigenvalue that makes its function oscillate faster.
fn stiffening(scene: &Scene, mode: &Discrete, roles: Roles) -> Option<f64> {
    let equations = scene.posed.equations;
    let index =
        equations.entries.iter().position(|own| own.component == roles.eigenvalue && own.equation == roles.equation)?;
    let pull = |node: usize| linearise(&scene.posed, mode, node).1[index][0] * mode.state(node)[roles.function];
    let order = equations.functions[roles.equation].len();
    Some((0..mode.intervals()).map(pull).sum::<f64>().signum() * (-1f64).powi(order as i32 / 2))
}

/// A component's extreme of the lesser size, then that of the greater.
fn extremes(discrete: &Discrete, component: usize) -> [f64; 2] {
    let Interval { low, high } =
        Interval::hull((0..=discrete.intervals()).map(|node| discrete.state(node)[component]).chain([0.0]));
    if high >= -low { [low, high] } else { [high, low] }
}
