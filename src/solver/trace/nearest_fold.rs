//! The fold of a curve that is nearest to one value of its parameter.

use std::ops::ControlFlow;

use super::arc::{self, Detail};
use super::curve::{Kind, Point};
use super::family::Family;
use super::fold::starts_beside;
use super::log::Log;
use super::scale::Scale;
use crate::language::syntax::{Diagnostic, clip};
use crate::numerics::Interval;
use crate::solver::{Attempt, Failure, Solver};
use crate::verify::brief;
use crate::verify::candidate::Probes;

/// The curve is followed for these many times the value's size on either side, the second only if the first shows no fold. A value
/// that is next to zero then takes 1 for its size.
const REACHES: [f64; 2] = [30.0, 1e6];
/// It is left this many times as far from the value as the nearest fold is. A curve with hysteresis goes far before it comes back.
const BEYOND_NEAREST: f64 = 4.0;
/// A solve's budget is divided by this for a first look at a start.
const QUICK_BUDGET_PART: usize = 100;

/// The value is the last of the `inputs`, and `solver` must be `tracing` it.
pub fn nearest_fold(
    solver: &Solver,
    inputs: &[f64],
    record: &mut Vec<Attempt>,
    notes: &mut Vec<String>,
) -> Result<Point, Failure> {
    let (value, others) = (inputs[inputs.len() - 1], &inputs[..inputs.len() - 1]);
    let (name, start) = (solver.variation.inputs[others.len()].name(), first_point(solver, others, value, record)?);
    let (mut seen, mut branch_point) = (Interval::hull([start.parameter.number]), None);
    let distance = |point: &Point| (point.parameter.number - value).abs();
    // The first fold in each direction.
    let mut firsts = Vec::<f64>::new();
    let sizes = [Some(value.abs()).filter(|&size| size > 0.0), Some(1.0).filter(|_| value.abs() < 1.0 / REACHES[0])];
    for reach in sizes.into_iter().flatten().flat_map(|size| REACHES.map(|times| times * size)) {
        let (scale, mut nearest) = (Scale::new([value - reach, value + reach], start.parameter.number), None::<Point>);
        let towards =
            if start.parameter.number == value { value.signum() } else { (value - start.parameter.number).signum() };
        for heading in [towards, -towards] {
            let before = firsts.len();
            let observer = &mut |point: &Point| {
                firsts.extend((point.kind == Kind::Fold && firsts.len() == before).then_some(point.parameter.number));
                seen = Interval::hull([seen.low, seen.high, point.parameter.number]);
                if point.kind == Kind::Fold
                    && nearest.as_ref().is_none_or(|nearest| distance(point) < distance(nearest))
                {
                    nearest = Some(point.clone());
                }
                branch_point = branch_point.or((point.kind == Kind::BranchPoint).then_some(point.parameter.number));
                let is_far =
                    |nearest: &Point| distance(point) > (BEYOND_NEAREST * distance(nearest)).max(distance(&start));
                if nearest.as_ref().is_some_and(is_far) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            };
            let family = Family { solver, others, scale };
            arc::follow(family, &mut Log::new(start.clone(), heading, scale, name, observer), Detail::All);
        }
        if let Some(fold) = nearest {
            notes.extend(firsts.first().filter(|_| !firsts.contains(&fold.parameter.number)).map(|&first| {
                let (name, own, first) = (clip(name), brief(start.parameter.number), brief(first));
                format!("this fold is the nearest, but the solution at {name} = {own} first turns back at {first}; for that one, start nearer to it")
            }));
            return Ok(fold);
        }
    }
    let name = clip(name);
    let fault = Diagnostic::new(format!(
        "no fold was found: the solution does not turn back from {name} = {} to {}",
        brief(seen.low),
        brief(seen.high)
    ));
    Err(Failure::no_solution(match branch_point {
        Some(value) => fault.note(format!("it has a branch point at {name} = {}", brief(value))).help("`fbpc trace --branches` follows the branch that crosses there"),
        None => fault.help("start on another branch with a `guess`, or from other values; `fbpc trace` without the `fold` line shows the curve"),
    }))
}

/// The solution at the value, or else at one beside it: the value may lie beyond the fold.
fn first_point(solver: &Solver, others: &[f64], value: f64, record: &mut Vec<Attempt>) -> Result<Point, Failure> {
    let (inputs, count) = (|value: f64| [others, &[value]].concat(), solver.verifier().names().len() - 1);
    let quick = |value: f64| {
        solver
            .quick_solution(&inputs(value), QUICK_BUDGET_PART)
            .filter(|solution| solution.has_full_accuracy())
            .map(|solution| (value, solution))
    };
    // A quick look takes any solution, and not the mode or the branch that a solve would.
    let found = if solver.counts_modes() {
        None
    } else {
        quick(value).or_else(|| starts_beside(value).into_iter().find_map(quick))
    };
    let start = found.map_or(value, |found| found.0);
    let mut solved = solver
        .solve_quietly(&inputs(start), &Probes::None)
        .inspect_err(|failure| record.extend(failure.attempts.clone()))?;
    record.append(&mut solved.attempts);
    match solved.verifier.context.layout == solver.context().layout {
        true => Ok(Point::of_first_values(start, solved.solutions.swap_remove(0), count)),
        false => Err(Failure::no_solution(
            Diagnostic::new("no fold was found: this value of the parameter takes a term away").help("give it another"),
        )),
    }
}
