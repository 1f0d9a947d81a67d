//! What the equations say about a guess: its natural length and its constants.

use super::shapes::GuessShape;
use crate::methods::collocation::{Bvp, Discrete, fastest_rate, linearise};
use crate::numerics::{GAUSS, POINTS, dot};
use crate::symbolic::per_lane;

/// A value below this share of the one before it has lost its digits to cancellation, and is fitted again.
const CANCELLED: f64 = 1e-6;
const REFITS: usize = 4;

/// Sets one sought constant c so that the guess fits the equations best in the mean square:
/// Δc = ∫ ∂f/∂c·(w − f)/∫ (∂f/∂c)². For an eigenvalue, that is a Rayleigh quotient.
pub fn fit_constant(bvp: &Bvp, discrete: &mut Discrete, component: usize, shape: &GuessShape) {
    for _ in 0..REFITS {
        let before = discrete.end(0)[component];
        let after = before + change_to_fit(bvp, discrete, component, shape);
        if after.is_finite() {
            discrete.set_constant(component, after);
        }
        if after.abs() >= CANCELLED * before.abs() {
            break;
        }
    }
}

fn change_to_fit(bvp: &Bvp, discrete: &Discrete, component: usize, shape: &GuessShape) -> f64 {
    let (count, mut along, mut square) = (bvp.equations.functions.len(), 0.0, 0.0);
    for interval in 0..discrete.intervals() {
        let ((rates, slopes), h) = (linearise(bvp, discrete, interval), discrete.mesh.width(interval));
        for (entry, slope) in bvp.equations.entries.iter().zip(&*slopes).filter(|pair| pair.0.component == component) {
            let weighted = per_lane(|lane| h * GAUSS.weights[lane] * slope[lane] / shape.unit(entry.equation).powi(2));
            along += dot(&weighted, &discrete.values.highest[interval * count + entry.equation])
                - dot(&weighted, &rates[entry.equation]);
            square += dot(&weighted, slope);
        }
    }
    along / square
}

/// About how many e-folds or radians the linearised equations go through over a guess of one interval.
pub fn activity(bvp: &Bvp, guess: &Discrete) -> f64 {
    let (_, slopes) = linearise(bvp, guess, 0);
    // Away from the near end, where a singular term would dominate.
    let largest: Vec<_> = slopes
        .iter()
        .map(|slope| [slope[POINTS / 2..].iter().fold(0.0, |size: f64, value| size.max(value.abs())); POINTS])
        .collect();
    fastest_rate(bvp.equations, &largest, 0) * guess.length()
}
