//! A guess with n zeros: the wave a·sin(φ + k·t) added to one function, with φ and k chosen so that it vanishes at an
//! end where the function is given, and is flat at any other.

use std::f64::consts::PI;

use super::builder::GuessBuilder;
use super::bump::{Balance, balanced_heights};
use super::probe::fit_constant;
use super::shapes::GuessShape;
use super::trial::{Trial, solve_roughly};
use crate::language::model::{Role, Side};
use crate::methods::collocation::{Discrete, Softness, soften};
use crate::numerics::GAUSS;
use crate::numerics::newton::IterationLimits;
use crate::symbolic::{Jet, Symbol};
use crate::verify::candidate::given_at;

/// Heights of a wave beside those that balance the equations.
const HEIGHTS: [f64; 4] = [1.0, 4.0, 0.25, 16.0];

/// `function` is the index of the one whose zeros count.
pub fn waves_with_zeros<'a>(builder: &'a GuessBuilder, function: usize, zeros: usize) -> Vec<Trial<'a>> {
    let mut trials: Vec<Trial<'a>> = Vec::new();
    let has_integral = builder.context.problem.functions.iter().any(|function| function.is_running_integral());
    let balance = if has_integral { Balance::Integral } else { Balance::Equations };
    for shape in builder.shapes_of_several_lengths() {
        let shape = GuessShape {
            intervals: shape.intervals + 2 * zeros,
            ..builder.rescaled(&shape, (1.0 + zeros as f64).sqrt())
        };
        let wave = {
            let shape = shape.clone();
            move |height: f64| wave(builder, &shape, function, zeros, height)
        };
        let balanced = balanced_heights(builder, &wave, balance).into_iter().filter(|&height| height > f64::EPSILON);
        for height in balanced.take(2).chain(HEIGHTS) {
            let (wave, shape) = (wave.clone(), shape.clone());
            trials.push(Box::new(move |budget| {
                solve_roughly(&builder.bvp, budget, fitted(builder, &shape, wave(height)), IterationLimits::FROM_GUESS)
            }));
        }
    }
    trials
}

/// The first guess with a wave added to one function. That has a node at each end where the function is given.
fn wave(builder: &GuessBuilder, shape: &GuessShape, function: usize, zeros: usize, height: f64) -> Discrete {
    let (problem, equations, mut guess) = (&builder.context.problem, builder.bvp.equations, builder.guess(shape));
    let written = problem.functions[function].written(function);
    let pieces = Vec::from_iter(
        (0..problem.functions.len()).filter(|&index| problem.functions[index].written(index) == written),
    );
    let is_held = |side: Side, piece: usize| {
        let value = Symbol::Jet(Jet { function: piece, order: 0 });
        given_at(&mut problem.clone(), side).iter().any(|&(given, _)| given == value)
    };
    let is_reversed = |piece: usize| problem.functions[piece].is_reversed() != (equations.near == Side::Right);
    let outer = |piece: usize, is_last: bool| {
        if is_reversed(piece) == is_last { equations.near } else { equations.near.other() }
    };
    let [first, last] = [(pieces[0], false), (pieces[pieces.len() - 1], true)]
        .map(|(piece, is_last)| if is_held(outer(piece, is_last), piece) { 0.0 } else { 0.5 });
    let turn = PI * (zeros as f64 + 1.0 - first - last) / pieces.len() as f64;
    for (index, &piece) in pieces.iter().enumerate() {
        let start = PI * first + turn * (index + usize::from(is_reversed(piece))) as f64;
        let rate = if is_reversed(piece) { -turn } else { turn } / guess.length();
        let at = |t: f64, order: usize| {
            height * rate.powi(order as i32) * (start + rate * t + 0.5 * PI * order as f64).sin()
        };
        let (components, nodes) = (equations.functions[piece].clone(), guess.mesh.nodes());
        for (node, state) in nodes.iter().zip(guess.values.states.chunks_exact_mut(equations.size())) {
            state[components.clone()].iter_mut().enumerate().for_each(|(order, value)| *value += at(node.t, order));
        }
        for (cell, highest) in nodes.windows(2).zip(guess.values.highest.chunks_exact_mut(equations.functions.len())) {
            highest[piece]
                .iter_mut()
                .zip(GAUSS.between(cell[0].t, cell[1].t))
                .for_each(|(value, t)| *value += at(t, components.len()));
        }
    }
    guess
}

fn fitted(builder: &GuessBuilder, shape: &GuessShape, mut guess: Discrete) -> Discrete {
    let problem = &builder.context.problem;
    for (component, index) in builder.bvp.equations.constants().zip(problem.sought_constants()) {
        if problem.constants[index].role == Role::Unknown && problem.guess_for(index).is_none() {
            fit_constant(&builder.bvp, &mut guess, component, shape);
        }
    }
    soften(&builder.bvp, &mut guess, Softness::FIRST);
    guess
}
