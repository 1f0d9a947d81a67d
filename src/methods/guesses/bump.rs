//! A bump on the guess, for a solution that the conditions do not ask for, such as a buckled state, or for an integral
//! condition, in which a flat guess often has no slope.
//!
//! With the guess z₀ and the bump b, the likeliest heights a solve one scalar equation, which holds in any units:
//!
//! ```text
//!   ∫ b·(f(z₀ + a·b) − w) = 0     Galerkin's method with the one function b; w are the highest derivatives
//!   ∫ g(z₀ + a·b) = c             the integral condition
//! ```

use super::builder::GuessBuilder;
use super::fitted::from_shape;
use super::shapes::GuessShape;
use super::trial::Trial;
use crate::methods::collocation::Discrete;
use crate::numerics::{GAUSS, POINTS, Points, dot, scalar_roots};
use crate::symbolic::{Sort, per_lane};

/// Further heights, as multiples of the guess's own size.
const HEIGHTS: [f64; 8] = [1.0, 3.0, -1.0, 0.3, 10.0, -3.0, 0.03, 100.0];
/// The most balanced heights that are tried for one length.
const MOST_BALANCED: usize = 4;
/// Each is also tried this much higher, since zero attracts Newton's method from below it.
const HIGHER: f64 = 1.6;
/// A smaller height is the guess itself.
const FLAT: f64 = 1e-13;

/// Which of the two equations a height is to solve.
#[derive(Clone, Copy, PartialEq)]
pub enum Balance {
    Equations,
    Integral,
}

/// The heights of `curve_at` that balance: the smallest first, and of two mirror images the positive one.
pub fn balanced_heights(builder: &GuessBuilder, curve_at: &dyn Fn(f64) -> Discrete, balance: Balance) -> Vec<f64> {
    let (bvp, [flat, mut bump]) = (&builder.bvp, [0.0, 1.0].map(curve_at));
    bump.values.add(-1.0, &flat.values);
    let (count, weights) = (bvp.equations.functions.len(), weights(builder, &bump, balance));
    let (mut stages, mut trial, mut rates) = (bvp.stage_frame(&flat), flat.values.clone(), vec![[0.0; POINTS]; count]);
    let mut heights = scalar_roots(|height| {
        trial.set_sum(&flat.values, height, &bump.values);
        // The running integral of the flat guess has been fitted to the value c.
        let highest = if balance == Balance::Integral { &flat.values.highest } else { &trial.highest };
        let of_interval = |interval: usize| {
            bvp.load_stages(&flat.mesh, &trial, interval, &mut stages).rates.call(&stages, &mut rates);
            let weighed = rates.iter().zip(interval * count..).filter(|&(_, at)| weights[at] != [0.0; POINTS]);
            weighed.map(|(rate, at)| dot(rate, &weights[at]) - dot(&highest[at], &weights[at])).sum::<f64>()
        };
        (0..flat.intervals()).map(of_interval).sum()
    });
    heights.retain(|height| balance == Balance::Integral || height.abs() > FLAT);
    heights.order_by(smallest_first);
    heights
}

/// By size, to single precision, so that of two mirror images the positive one comes first.
pub fn smallest_first(a: &f64, b: &f64) -> std::cmp::Ordering {
    (a.abs() as f32).total_cmp(&(b.abs() as f32)).then(b.total_cmp(a))
}

/// The quadrature weights times the test function, for each interval and in it for each equation.
fn weights(builder: &GuessBuilder, bump: &Discrete, balance: Balance) -> Vec<Points> {
    let (bvp, functions) = (&builder.bvp, &builder.context.problem.functions);
    let integral = functions.iter().find(|function| function.is_running_integral()).map(|function| function.span);
    let (mut stages, mut weights) = (bvp.stage_frame(bump), Vec::new());
    for interval in 0..bump.intervals() {
        bvp.load_stages(&bump.mesh, &bump.values, interval, &mut stages);
        for (index, (function, components)) in functions.iter().zip(&bvp.equations.functions).enumerate() {
            let test = match balance {
                Balance::Equations => stages[1 + components.start].map(|bump| bump / builder.shape.unit(index).powi(2)),
                Balance::Integral if !function.is_running_integral() || Some(function.span) != integral => {
                    [0.0; POINTS]
                }
                Balance::Integral => [if function.is_reversed() { -1.0 } else { 1.0 }; POINTS],
            };
            weights.push(per_lane(|lane| test[lane] * GAUSS.weights[lane] * bump.mesh.width(interval)));
        }
    }
    weights
}

/// Those of the standard bump on this shape.
pub fn bump_heights(builder: &GuessBuilder, shape: &GuessShape, balance: Balance) -> Vec<f64> {
    let has_integral = builder.context.problem.functions.iter().any(|function| function.is_running_integral());
    if balance == Balance::Integral && !has_integral {
        return Vec::new();
    }
    balanced_heights(builder, &|bump| builder.guess(&GuessShape { bump, ..shape.clone() }), balance)
}

/// For each length, the smallest bump of either sign.
pub fn integral_bumps<'a>(builder: &'a GuessBuilder) -> Vec<Trial<'a>> {
    let mut trials = Vec::new();
    for shape in builder.shapes_of_several_lengths() {
        let heights = bump_heights(builder, &shape, Balance::Integral).into_iter().take(2);
        trials.extend(heights.map(|bump| from_shape(builder, GuessShape { bump, ..shape.clone() })));
    }
    trials
}

/// The balanced heights first.
pub fn bumps<'a>(builder: &'a GuessBuilder) -> Vec<Trial<'a>> {
    let (equations, shapes) = (builder.bvp.equations, builder.shapes_of_several_lengths());
    let peaks = builder.guess(&builder.shape).peaks(equations);
    let sizes = equations
        .functions
        .iter()
        .enumerate()
        .map(|(index, function)| peaks[function.start] / builder.shape.unit(index));
    let size = sizes.filter(|&peak| peak > 0.0).reduce(f64::max).unwrap_or(1.0);
    let balanced = shapes.iter().flat_map(|shape| {
        let heights = bump_heights(builder, shape, Balance::Equations).into_iter().take(MOST_BALANCED);
        heights.flat_map(move |bump| [(shape, bump), (shape, HIGHER * bump)])
    });
    let others = shapes.iter().flat_map(|shape| HEIGHTS.map(|height| (shape, height * size)));
    balanced.chain(others).map(|(shape, bump)| from_shape(builder, GuessShape { bump, ..shape.clone() })).collect()
}
