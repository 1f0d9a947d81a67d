//! The lowest mode of an eigenvalue problem, or that nearest a guess. Newton's method may land on any.
//!
//! A Newton step with the eigenvalue reset to a shift σ is a step of inverse iteration, z ← (L − σ)⁻¹·z. Its
//! response to a positive function is positive only for shifts below the spectrum, so the shift can close in
//! on the lowest eigenvalue without passing it.

use super::builder::GuessBuilder;
use super::bump::{Balance, bump_heights};
use super::probe::fit_constant;
use super::shapes::{FittedTo, GuessShape};
use super::trial::{Trial, clear_of_cut, solve_roughly};
use crate::language::model::{Eigenproblem, Eigenvalue};
use crate::methods::collocation::{
    Budget, CutGoal, Discrete, Discretised, Extent, MeshTolerance, linearise, settle, solve_adaptively,
    unresolved_modes, wave_rate,
};
use crate::methods::pencil::Pencil;
use crate::methods::settings::{MESH, SEARCH};
use crate::numerics::newton::{IterationLimits, Nonlinear};
use crate::numerics::{Interval, Points};
use crate::symbolic::Symbol;
use crate::verify::candidate::Breakdown;

const MAX_STEPS: usize = 60;
/// The share of the way to the estimated eigenvalue that the shift moves, and the factor on each retreat.
const APPROACH: f64 = 0.7;
const RETREAT: f64 = 3.0;
/// A response may dip below zero by this share of its peak.
const NOISE: f64 = 1e-4;
/// The iteration ends once the shift is this close, relative to the first gap,
const CLOSE: f64 = 1e-6;
/// and the height changes by less than this share.
const STEADY: f64 = 0.1;
/// A second search begins on the other side of the guess, at this share of the first level's distance.
const OTHER_SIDE: f64 = 0.7;
/// Less than `CUT.growth`, since a high level falls steeply beyond its waves, and would soon underflow.
const CUT_GROWTH: f64 = 1.2;

/// Newton steps that take the rounding out of a tail down to this size.
const CLEARING_STEPS: usize = 16;
const DEEPEST: f64 = 1e-190;

/// The components of the eigenvalue and of its function.
#[derive(Clone, Copy)]
struct Components {
    eigenvalue: usize,
    function: usize,
    equation: usize,
}

impl Components {
    fn of(builder: &GuessBuilder) -> Option<Self> {
        let (equations, Eigenvalue { constant, function, equation }) =
            (builder.bvp.equations, builder.context.shape().eigenvalue?);
        let eigenvalue = equations.component_of(Symbol::Constant(constant));
        Some(Self { eigenvalue, function: equations.functions[function].start, equation })
    }
}

/// On a half line, from two lengths.
pub fn inverse_iteration<'a>(builder: &'a GuessBuilder) -> Vec<Trial<'a>> {
    let (equations, Some(of_mode)) = (builder.bvp.equations, Components::of(builder)) else { return Vec::new() };
    let components = &equations.functions[of_mode.equation];
    let guess = builder.guessed[of_mode.eigenvalue - equations.constants().start];
    let applies = guess.is_some() || components.start != of_mode.function || components.len().is_multiple_of(2);
    let factors = match equations.extent {
        Extent::Fixed if applies => &[1.0][..],
        Extent::Infinite if applies => &[1.0, SEARCH.lengths[2]],
        _ => &[],
    };
    let trial = |&factor: &f64| -> Trial<'a> {
        let shape = GuessShape {
            intervals: SEARCH.iteration_intervals,
            fitted_to: FittedTo::Conditions,
            ..builder.rescaled(&builder.shape, factor)
        };
        let shape = if guess.is_some() { past_the_waves(builder, shape) } else { shape };
        Box::new(move |budget| {
            // The search is repeated as the cut recedes, since a deeper well may come into view.
            let mode = clear_of_cut(builder, &shape, |shape, _| match guess {
                Some(guess) => nearest_constant(builder, budget, of_mode, shape, guess),
                None => lowest(builder, budget, of_mode, shape),
            })?;
            let goal = MeshTolerance { may_coarsen: false, ..MeshTolerance::ROUGH };
            let mode = solve_adaptively(&builder.bvp, budget, mode, goal, IterationLimits::FROM_GUESS)?.0;
            Ok(signed(builder, budget, mode, of_mode))
        })
    };
    factors.iter().map(trial).collect()
}

/// A level that is found with the cut among its waves is the cut's, and sinks as that recedes.
fn past_the_waves(builder: &GuessBuilder, shape: GuessShape) -> GuessShape {
    let has_no_waves = |shape: &GuessShape| {
        wave_rate(&builder.bvp, &builder.guess(&GuessShape { intervals: 1, ..shape.clone() }), 0) == 0.0
    };
    builder.receding(&shape, CUT_GROWTH).find(has_no_waves).unwrap_or_else(|| shape.clone())
}

fn first_iterate(builder: &GuessBuilder, of_mode: Components, shape: &GuessShape) -> Discrete {
    let is_zero = |guess: &Discrete| guess.peaks(builder.bvp.equations)[of_mode.function] == 0.0;
    Some(builder.guess(shape)).filter(|guess| !is_zero(guess)).unwrap_or_else(|| {
        builder.guess(&GuessShape {
            bump: bump_heights(builder, shape, Balance::Integral).first().copied().unwrap_or(1.0),
            ..shape.clone()
        })
    })
}

fn signed(builder: &GuessBuilder, budget: &mut Budget, mode: Discrete, of_mode: Components) -> Discrete {
    let goal = MeshTolerance { may_coarsen: false, ..MeshTolerance::ROUGH };
    let solved = |guess| solve_adaptively(&builder.bvp, budget, guess, goal, IterationLimits::UNDAMPED).ok();
    positive(builder, &mode, of_mode).and_then(solved).map_or(mode, |(mirrored, _)| mirrored)
}

/// The mirror image of a negative mode, which an integral of its square allows as well.
fn positive(builder: &GuessBuilder, mode: &Discrete, of_mode: Components) -> Option<Discrete> {
    let (functions, peak) = (&builder.context.problem.functions, extremes(mode, of_mode.function)[1].abs());
    let first = (0..=mode.intervals())
        .map(|node| mode.state(node)[of_mode.function])
        .find(|value| value.abs() > NOISE * peak)?;
    let mut mirrored =
        (first < 0.0 && functions.iter().any(|function| function.is_running_integral())).then(|| mode.clone())?;
    (0..functions.len())
        .filter(|&index| !functions[index].is_running_integral())
        .for_each(|index| mirrored.scale(builder.bvp.equations, index, |_| -1.0));
    Some(mirrored)
}

fn step(
    builder: &GuessBuilder,
    budget: &mut Budget,
    mode: &mut Discrete,
    of_mode: Components,
    shift: f64,
) -> Result<Discrete, Breakdown> {
    mode.set_constant(of_mode.eigenvalue, shift);
    let mut discretised = Discretised::new(&builder.bvp, mode, budget)?;
    discretised.factor(&mode.values)?;
    Ok(mode.with(discretised.step_from(&mode.values)?))
}

/// Where the problem is not linear in its eigenvalue, inverse iteration measures distance by another function of it, so
/// the guess's other side is searched too.
fn nearest_constant(
    builder: &GuessBuilder,
    budget: &mut Budget,
    of_mode: Components,
    shape: &GuessShape,
    guess: f64,
) -> Result<Discrete, Breakdown> {
    let (first, eigenproblem) =
        (nearest(builder, budget, of_mode, shape, guess)?, Eigenproblem::of(&mut builder.context.problem.clone()));
    if eigenproblem.is_none_or(|eigenproblem| eigenproblem.power == Some(1)) {
        return Ok(first);
    }
    let goal = MeshTolerance { may_coarsen: false, ..MeshTolerance::ROUGH };
    let away = |mode: &Discrete| mode.end(0)[of_mode.eigenvalue] - guess;
    let Ok((first, _)) = solve_adaptively(&builder.bvp, budget, first.clone(), goal, IterationLimits::FROM_GUESS)
    else {
        return Ok(first);
    };
    let other = nearest(builder, budget, of_mode, shape, guess - OTHER_SIDE * away(&first))
        .and_then(|mode| solve_adaptively(&builder.bvp, budget, mode, goal, IterationLimits::FROM_GUESS));
    Ok(other.ok().map(|(mode, _)| mode).filter(|mode| away(mode).abs() < away(&first).abs()).unwrap_or(first))
}

/// For a problem that is linear in no power of its eigenvalue: the level whose function has this many zeros, by
/// bisection on the guess.
pub fn eigenvalue_bisection<'a>(
    builder: &'a GuessBuilder,
    zeros: usize,
    count: impl Fn(&Discrete) -> usize + 'a,
) -> Trial<'a> {
    Box::new(move |budget| {
        let of_mode = Components::of(builder)
            .filter(|_| builder.bvp.equations.is_linear_eigenproblem)
            .ok_or(Breakdown::Diverged)?;
        let shape = GuessShape {
            intervals: SEARCH.iteration_intervals + zeros,
            fitted_to: FittedTo::Conditions,
            ..builder.shape.clone()
        };
        let lowest = lowest(builder, budget, of_mode, &shape)?.end(0)[of_mode.eigenvalue];
        let ([mut low, mut high], mut guess) = ([lowest, f64::NAN], lowest);
        for _ in 0..MAX_STEPS {
            let mode = clear_of_cut(builder, &shape, |shape, _| nearest(builder, budget, of_mode, shape, guess));
            let mode = mode.and_then(|mode| solve_roughly(&builder.bvp, budget, mode, IterationLimits::FROM_GUESS));
            match mode.map(|mode| (count(&mode), mode)) {
                Ok((found, mode)) if found == zeros => return Ok(signed(builder, budget, mode, of_mode)),
                Ok((found, _)) if found < zeros => low = guess,
                Err(Breakdown::Budget) => break,
                _ => high = guess,
            }
            guess = if high.is_nan() { low + low.abs() } else { low.midpoint(high) };
        }
        Err(Breakdown::Diverged)
    })
}

/// With the shift held at the guess, the iteration tends to the level that is nearest to it.
fn nearest(
    builder: &GuessBuilder,
    budget: &mut Budget,
    of_mode: Components,
    shape: &GuessShape,
    guess: f64,
) -> Result<Discrete, Breakdown> {
    let probe = builder.guess(shape);
    let radians = (0..probe.intervals()).map(|interval| wave_rate(&builder.bvp, &probe, interval)).fold(0.0, f64::max)
        * probe.length();
    let intervals = shape.intervals.max((radians / MESH.radians).min(MESH.most_for_waves) as usize);
    // The guess asks for these waves, whatever they cost.
    budget.remaining = budget.remaining.max(2 * MAX_STEPS * intervals);
    let (mut mode, mut gap) =
        (first_iterate(builder, of_mode, &GuessShape { intervals, ..shape.clone() }), f64::INFINITY);
    solve_base_first(builder, budget, &mut mode)?;
    for _ in 0..MAX_STEPS {
        let next = step(builder, budget, &mut mode, of_mode, guess)?;
        let before = std::mem::replace(&mut gap, next.end(0)[of_mode.eigenvalue] - guess);
        // While rounding still outweighs the tail, any level fits, and each step takes 14 digits off that tail.
        let size = |values: &Points| values.iter().fold(DEEPEST, |size, value| size.max(value.abs()));
        let mut changes = next.values.highest.iter().zip(&mode.values.highest).map(|(a, b)| size(a) / size(b));
        let is_steady = changes.all(|ratio| ratio > NOISE);
        mode = next;
        if is_steady && (gap - before).abs() <= NOISE * gap.abs() {
            break;
        }
    }
    Ok(mode)
}

/// A disturbance may be far smaller than the rounding of its base solution's peak. So that is solved first, and until
/// its tail too is right by its own size.
fn solve_base_first(builder: &GuessBuilder, budget: &mut Budget, mode: &mut Discrete) -> Result<(), Breakdown> {
    let problem = &builder.context.problem;
    let eigenproblem = Eigenproblem::of(&mut problem.clone())
        .filter(|found| found.base.iter().any(|unknown| unknown.function().is_some()));
    let Some(pencil) = eigenproblem.as_ref().and_then(|found| Pencil::new(builder.bvp.clone(), problem, found)) else {
        return Ok(());
    };
    let level = pencil.eigenproblem.level_of(mode.end(0)[pencil.component]);
    // On the long interval that the waves need, a guess says too little to pick the base solution.
    let (held, short) = (pencil.held_at(level), pencil.emptied(builder.fitted_guess(&builder.shape), level));
    let mut base = solve_roughly(&held, budget, short, IterationLimits::FROM_GUESS)?;
    if held.equations.extent == Extent::Infinite {
        base = settle(&held, budget, base, MeshTolerance::ROUGH, CutGoal::ROUGH).map_err(|(_, breakdown)| breakdown)?;
    }
    let mut base = base.on_mesh(held.equations, mode.mesh.clone());
    let mut discretised = Discretised::new(&held, &base, budget)?;
    discretised.converge(&mut base, NOISE, IterationLimits::FROM_GUESS)?;
    for _ in 0..CLEARING_STEPS {
        discretised.factor(&base.values)?;
        base.values = discretised.step_from(&base.values)?;
    }
    *mode = pencil.with_core_of(&base, mode);
    Ok(())
}

fn lowest(
    builder: &GuessBuilder,
    budget: &mut Budget,
    of_mode: Components,
    shape: &GuessShape,
) -> Result<Discrete, Breakdown> {
    let (bvp, Components { eigenvalue, function, .. }) = (&builder.bvp, of_mode);
    let mut mode = first_iterate(builder, of_mode, shape);
    fit_constant(bvp, &mut mode, eigenvalue, shape);
    let upward = direction_of_higher_modes(builder, &mode, of_mode).ok_or(Breakdown::Diverged)?;
    let mut shift = mode.end(0)[eigenvalue];
    let mut retreat = if shift == 0.0 { 1.0 } else { shift.abs() };
    let (mut below, mut first_gap) = (None, None);
    for _ in 0..MAX_STEPS {
        let next = step(builder, budget, &mut mode, of_mode, shift)?;
        let ([_, before], [opposite, after]) = (extremes(&mode, function), extremes(&next, function));
        let gap = (next.end(0)[eigenvalue] - shift) * before / after;
        if gap * upward > 0.0 && opposite / after > -NOISE {
            let scale = *first_gap.get_or_insert(gap.abs());
            (mode, below) = (next, Some(shift));
            if gap.abs() <= CLOSE * scale.min(shift.abs().max(NOISE * scale)) && (after / before - 1.0).abs() < STEADY {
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
    below.map(|_| mode).ok_or(Breakdown::Diverged)
}

/// The sign of the change in the eigenvalue that makes its function oscillate faster.
fn direction_of_higher_modes(builder: &GuessBuilder, mode: &Discrete, of_mode: Components) -> Option<f64> {
    let equations = builder.bvp.equations;
    if equations.functions[of_mode.equation].start != of_mode.function {
        return direction_of_waves(builder, mode, of_mode);
    }
    let index = equations
        .entries
        .iter()
        .position(|entry| entry.component == of_mode.eigenvalue && entry.equation == of_mode.equation)?;
    let pull = |node: usize| linearise(&builder.bvp, mode, node).1[index][0] * mode.state(node)[of_mode.function];
    let order = equations.functions[of_mode.equation].len();
    Some((0..mode.intervals()).map(pull).sum::<f64>().signum() * (-1f64).powi(order as i32 / 2))
}

/// The same through a flux, whose sign says nothing: the way in which the modes become pure waves.
fn direction_of_waves(builder: &GuessBuilder, mode: &Discrete, of_mode: Components) -> Option<f64> {
    let waviness = |way: f64| {
        let mut stiff = mode.clone();
        stiff.set_constant(of_mode.eigenvalue, way * (1e12 * mode.end(0)[of_mode.eigenvalue].abs()).max(1e12));
        unresolved_modes(&builder.bvp, &stiff, 0).iter().map(|root| root.imaginary).fold(0.0, f64::max)
    };
    Some(waviness(1.0) - waviness(-1.0)).filter(|difference| difference.is_normal()).map(f64::signum)
}

/// A component's extreme of the lesser size, then that of the greater.
fn extremes(discrete: &Discrete, component: usize) -> [f64; 2] {
    let Interval { low, high } =
        Interval::hull((0..=discrete.intervals()).map(|node| discrete.state(node)[component]).chain([0.0]));
    if high >= -low { [low, high] } else { [high, low] }
}
