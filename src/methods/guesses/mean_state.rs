//! The lumped model as a guess, for what the conditions leave open or hold only through fluxes.
//!
//! ```text
//!   a function with no level    the constant a at which its balance holds on the whole, ∫ f(z₀ + a) − w = 0,
//!                               or at which an integral of it has its given value
//!   a constant in a condition   the value at which that holds with no flux, as a wall's temperature does at rest
//! ```

use super::builder::GuessBuilder;
use super::shapes::GuessShape;
use super::trial::{Trial, solve_roughly};
use crate::language::model::Role;
use crate::methods::collocation::{Discrete, Scratch};
use crate::numerics::newton::IterationLimits;
use crate::numerics::{GAUSS, POINTS, dot, scalar_roots};

/// One level may wait for another, without which its equation is undefined.
const SWEEPS: usize = 3;
/// Each function costs a fit of the guess.
const MOST_FUNCTIONS: usize = 20;

/// One trial, if the mean state is not the first guess itself.
pub fn mean_state<'a>(builder: &'a GuessBuilder) -> Vec<Trial<'a>> {
    let mut shape = builder.finer_shape();
    let floating = floating_functions(builder, &shape);
    for _ in 0..SWEEPS {
        let before = (shape.levels.clone(), shape.constants.clone());
        settle_constants(builder, &mut shape);
        for pieces in &floating {
            if let Some(level) = balancing_level(builder, &shape, pieces) {
                shape = with_level(builder, &shape, pieces, level);
            }
        }
        if before == (shape.levels.clone(), shape.constants.clone()) {
            break;
        }
    }
    let is_new = !shape.levels.is_empty() || shape.constants != builder.shape.constants;
    let trial: Trial =
        Box::new(move |budget| solve_roughly(&builder.bvp, budget, builder.guess(&shape), IterationLimits::FROM_GUESS));
    Vec::from_iter(is_new.then_some(trial))
}

/// Amounts and temperatures are positive, so such a root is preferred.
fn likeliest(roots: Vec<f64>) -> Option<f64> {
    roots.iter().find(|&&root| root >= 0.0).or(roots.last()).copied().filter(|root| root.is_normal())
}

fn with_level(builder: &GuessBuilder, shape: &GuessShape, pieces: &[usize], level: f64) -> GuessShape {
    let of =
        |function| if pieces.contains(&function) { level } else { shape.levels.get(function).copied().unwrap_or(0.0) };
    GuessShape { levels: (0..builder.bvp.equations.functions.len()).map(of).collect(), ..shape.clone() }
}

/// The pieces of each function that can be raised by a constant and still meet the conditions.
fn floating_functions(builder: &GuessBuilder, shape: &GuessShape) -> Vec<Vec<usize>> {
    let (functions, shape) = (&builder.context.problem.functions, GuessShape { intervals: 1, ..shape.clone() });
    let written = |index: usize| functions[index].written(index);
    let names = std::collections::BTreeSet::from_iter((0..functions.len()).filter_map(written));
    let flat = builder.guess(&shape);
    let floats = |pieces: &Vec<usize>| {
        let (component, unit) = (builder.bvp.equations.functions[pieces[0]].start, shape.unit(pieces[0]));
        let raised = builder.guess(&with_level(builder, &shape, pieces, unit));
        (0..2).all(|end| raised.end(end)[component] - flat.end(end)[component] > 0.5 * unit)
    };
    let pieces = |name: usize| Vec::from_iter((0..functions.len()).filter(|&index| written(index) == Some(name)));
    names.into_iter().take(MOST_FUNCTIONS).map(pieces).filter(floats).collect()
}

/// The equations whose sum decides a level: an integral that holds it, or else its own, or else any that hold it.
fn deciding_equations(builder: &GuessBuilder, pieces: &[usize]) -> Vec<usize> {
    let (functions, equations) = (&builder.context.problem.functions, builder.bvp.equations);
    let entries = equations
        .entries
        .iter()
        .filter(|entry| pieces.iter().any(|&piece| equations.functions[piece].start == entry.component));
    let holding = || entries.clone().map(|entry| &functions[entry.equation]);
    let own = || holding().find(|function| function.span == functions[pieces[0]].span);
    let chosen = holding().find(|function| function.is_running_integral()).or_else(own).or_else(|| holding().next());
    let is_chosen = |index: &usize| {
        chosen.is_some_and(|chosen| {
            (chosen.span, chosen.is_running_integral())
                == (functions[*index].span, functions[*index].is_running_integral())
        })
    };
    (0..functions.len()).filter(is_chosen).collect()
}

fn balancing_level(builder: &GuessBuilder, shape: &GuessShape, pieces: &[usize]) -> Option<f64> {
    let (bvp, functions, unit) = (&builder.bvp, &builder.context.problem.functions, shape.unit(pieces[0]));
    let [flat, mut raised]: [Discrete; 2] =
        [0.0, unit].map(|level| builder.guess(&with_level(builder, shape, pieces, level)));
    raised.values.add(-1.0, &flat.values);
    let (deciding, count) = (deciding_equations(builder, pieces), functions.len());
    let (mut stages, mut trial, mut rates) = (bvp.stage_frame(&flat), flat.values.clone(), vec![[0.0; POINTS]; count]);
    likeliest(scalar_roots(|level| {
        trial.set_sum(&flat.values, level / unit, &raised.values);
        let of_interval = |interval: usize| {
            bvp.load_stages(&flat.mesh, &trial, interval, &mut stages).rates.call(&stages, &mut rates);
            let defect = |&index: &usize| {
                let sign = if functions[index].is_reversed() && functions[index].order % 2 == 1 { -1.0 } else { 1.0 };
                sign * (dot(&rates[index], &GAUSS.weights)
                    - dot(&flat.values.highest[interval * count + index], &GAUSS.weights))
            };
            flat.mesh.width(interval) * deciding.iter().map(defect).sum::<f64>()
        };
        (0..flat.intervals()).map(of_interval).sum()
    }))
}

fn settle_constants(builder: &GuessBuilder, shape: &mut GuessShape) {
    let (bvp, problem, mut scratch) = (&builder.bvp, &builder.context.problem, Scratch::default());
    let sought = bvp.equations.constants().zip(problem.sought_constants()).enumerate();
    for (index, (component, _)) in sought.filter(|(index, (_, sought))| {
        problem.constants[*sought].role == Role::Unknown && builder.guessed[*index].is_none()
    }) {
        let guess = builder.guess(shape);
        let mut root_at = |end: usize| {
            let (t, mut state) = (end as f64 * guess.length(), guess.end(end).to_vec());
            bvp.equations.functions.iter().for_each(|function| state[function.start + 1..function.end].fill(0.0));
            let slopes = bvp.conditions(end, t, &state, &mut scratch).1.chunks_exact(state.len());
            let rows =
                Vec::from_iter(slopes.enumerate().filter(|(_, slopes)| slopes[component] != 0.0).map(|(row, _)| row));
            rows.into_iter().find_map(|row| {
                likeliest(scalar_roots(|value| {
                    state[component] = value;
                    bvp.conditions(end, t, &state, &mut scratch).0[row]
                }))
            })
        };
        if let Some(value) = root_at(0).or_else(|| root_at(1)) {
            shape.constants[index] = value;
        }
    }
}
