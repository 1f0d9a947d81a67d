//! The fold that stands between a solution and a value of a parameter that has none.

use std::ops::ControlFlow;

use super::arc::{self, Detail};
use super::curve::{Kind, Point};
use super::family::Family;
use super::log::Log;
use super::scale::Scale;
use crate::language::model::{Input, Variation};
use crate::language::syntax::clip;
use crate::solver::record::Statement;
use crate::solver::{Attempt, Failure, Outcome, Solver, Status};
use crate::symbolic::Sort;
use crate::verify::candidate::Options;
use crate::verify::{VerifiedSolution, brief, supported_digits};

/// The most parameters that are varied, and the most folds that are named.
const MAX_PARAMETERS: usize = 10;
const MAX_FOLDS: usize = 2;
/// A first solution is looked for at these multiples of the parameter's value, or at these values if that is zero.
const START_FACTORS: [f64; 6] = [0.6, 1.6, 0.1, 6.0, 0.0, 1e-3];
const STARTS_FROM_ZERO: [f64; 3] = [1.0, -1.0, 4.0];
/// A solve's budget is divided by these, for each such start and for the continuation from it to the fold.
const START_BUDGET_PART: usize = 400;
const PATH_BUDGET_PART: usize = 8;

/// Where a solution is looked for if this value has none.
pub fn starts_beside(value: f64) -> Vec<f64> {
    if value == 0.0 { STARTS_FROM_ZERO.to_vec() } else { START_FACTORS.map(|factor| factor * value).to_vec() }
}

/// The first fold from the solution at `inputs` towards another value of the last input. `solver` must be `tracing` it.
fn first_fold(solver: &Solver, solution: VerifiedSolution, inputs: &[f64], target: f64) -> Option<Point> {
    let (&start, others) = inputs.split_last()?;
    let scale = Scale::new([start, target], start);
    let stop_at_fold = &mut |point: &Point| match point.kind {
        Kind::Fold => ControlFlow::Break(()),
        _ => ControlFlow::Continue(()),
    };
    let first = Point::of_first_values(start, solution, solver.verifier().names().len() - 1);
    let mut log = Log::new(first, (target - start).signum(), scale, "", stop_at_fold);
    arc::follow(Family { solver, others, scale }, &mut log, Detail::BifurcationPoints(PATH_BUDGET_PART));
    log.points.pop().filter(|point| point.kind == Kind::Fold)
}

fn fold_text(name: &str, fold: &Point) -> String {
    format!("{} = {}", clip(name), supported_digits(fold.parameter, fold.solution.error_estimate, None))
}

/// `P = 1.234`, for the fold between this solution of `solver` and another value of its last input.
pub fn fold_on_the_way(solver: &Solver, solution: VerifiedSolution, inputs: &[f64], target: f64) -> Option<String> {
    let (options, last) = (solver.context().options.clone(), inputs.len() - 1);
    let tracing = Solver::tracing(solver.model.clone(), solver.variation.clone(), options, last).ok()?;
    first_fold(&tracing, solution, inputs, target).map(|fold| fold_text(solver.variation.inputs[last].name(), &fold))
}

/// Adds to the failure of a solve where the folds are that it lies beyond, if a parameter leads to one.
pub fn with_fold_in_the_way(solver: &Solver, mut failure: Failure) -> Failure {
    let (context, model) = (solver.context(), &solver.model);
    let is_excluded = |attempt: &Attempt| attempt.outcome.rejection().is_some_and(|seen| seen.is_of_bound());
    if failure.status != Status::NoSolution
        || failure.attempts.iter().any(is_excluded)
        || context.options.paper.is_some()
        || context.shape().is_linear
        || model.sought_parameters().next().is_some()
        || failure.attempts.iter().any(|attempt| {
            matches!(attempt.outcome, Outcome::Verified(_)) && attempt.statement == Statement::AS_WRITTEN
        })
    {
        return failure;
    }
    let mut names = Vec::from_iter(model.parameters());
    names.order_by_key(|name| !model.is_set(name));
    let options = Options { iterate: true, all: false, method: None, modes: None, ..context.options.clone() };
    let search = |name: &str| {
        let (value, written) = (model.constant(name).ok()?.to_f64(), model.as_written(name));
        let variation = Variation { inputs: vec![Input::Symbolic(name.to_owned(), value)], ..Variation::default() };
        let solver = Solver::tracing(model.clone(), variation, options.clone(), 0).ok()?;

        let mut starts = written.into_iter().chain(starts_beside(value)).filter(|&start| start != value);
        let (start, solution) =
            starts.find_map(|start| Some((start, solver.quick_solution(&[start], START_BUDGET_PART)?)))?;
        Some((start, value, first_fold(&solver, solution, &[start], value)?))
    };
    let (diagnostic, mut count) = (&mut failure.diagnostics[0], 0);
    for name in names.into_iter().take(MAX_PARAMETERS) {
        let Some((start, value, fold)) = search(name) else { continue };
        diagnostic.notes.push(format!(
            "{} is past a fold: the solutions that come from {} turn back at {}",
            format_args!("{} = {}", clip(name), brief(value)),
            brief(start),
            fold_text(name, &fold)
        ));
        if count == 0 {
            let [low, high] = [start.min(value), start.max(value)].map(brief);
            diagnostic
                .helps
                .insert(0, format!("`fbpc trace` with `--over {}={low}:{high}` gives both branches", clip(name)));
        }
        count += 1;
        if count == MAX_FOLDS || model.is_set(name) {
            break;
        }
    }
    failure
}
