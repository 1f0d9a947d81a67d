//! Starts all over the range that the bounds leave to a constant. Newton's method moves it only so far.

use super::builder::GuessBuilder;
use super::trial::{Trial, solve_roughly};
use crate::numerics::newton::IterationLimits;

/// Shares of the way between two edges.
const SHARES: [f64; 7] = [0.5, 0.25, 0.75, 0.1, 0.9, 0.01, 0.99];
/// Distances from a single edge, as multiples of that of the first guess.
const MULTIPLES: [f64; 7] = [0.3, 3.0, 0.03, 10.0, 100.0, 1e-3, 1e4];

pub fn within_bounds<'a>(builder: &'a GuessBuilder) -> Vec<Trial<'a>> {
    let mut trials = Vec::<Trial>::new();
    for (index, [low, high]) in builder.ranges().into_iter().enumerate() {
        let beyond = |edge: f64| MULTIPLES.map(|multiple| edge + multiple * (builder.shape.constants[index] - edge));
        let values = match (low.is_finite(), high.is_finite()) {
            (true, true) => SHARES.map(|share| low + share * (high - low)),
            (true, false) => beyond(low),
            (false, true) => beyond(high),
            (false, false) => continue,
        };
        trials.extend(values.map(|value| -> Trial<'a> {
            Box::new(move |budget| {
                let mut shape = builder.finer_shape();
                shape.constants[index] = value;
                let mut guess = builder.fitted_guess(&shape);
                guess.set_constant(builder.bvp.equations.constants().start + index, value);
                solve_roughly(&builder.bvp, budget, guess, IterationLimits::FROM_GUESS)
            })
        }));
    }
    trials
}
