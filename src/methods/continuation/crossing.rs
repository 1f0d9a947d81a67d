//! The first solutions on the branch that crosses at a branch point (Keller, 1977).
//!
//! There the bordered matrix has a null vector φ, which is normal to the known branch. So the planes normal to φ, a little way to
//! either side, meet only the other branch.

use super::bordered::{Bordered, Metric, moved};
use super::path::Path;
use crate::methods::collocation::{Budget, Discrete, Discretised, Equations, rounding_defects};
use crate::numerics::newton::Nonlinear;
use crate::verify::candidate::Breakdown;

/// Inverse iteration and Newton's method begin this far along the known branch, where the equations are not exactly singular.
const BESIDE: f64 = 1e-7;
/// The planes move out by this factor, until λ has changed by so much, or by more than its rounding and a function by this share.
const GROWTH: f64 = 2.5;
const FAR_IN_PARAMETER: f64 = 1e-3;
const ABOVE_ROUNDING: f64 = 1e-5;
const FAR_IN_SOLUTION: f64 = 0.02;
/// Nearer than that, rounding may keep Newton's method from converging, in so many planes in a row.
const MOST_FAILURES: usize = 8;
/// A function that is zero on the known branch has no size, so its amplitudes are searched over this range.
const AMPLITUDES: [f64; 2] = [1e-14, 1e14];
/// A part of φ below this share of the rest is left over from the iteration.
const FAINT: f64 = 1e-3;

/// A solution with its λ on either side, as far as there are such. `at` is the branch point, and `near` a path close to it.
pub fn crossing_branch(
    near: &Path,
    budget: &mut Budget,
    at: &Discrete,
    parameter: f64,
) -> Result<Vec<(Discrete, f64)>, Breakdown> {
    let bvp = (near.bvp_at)(parameter);
    let (tangent, sizes) = (near.tangent_on(&bvp, at, parameter), at.extremes());
    // The derivative of a constant has only its rounding for a size.
    let mut known = near.metric.clone();
    bvp.equations.lift_derivatives(&mut known.0, at.length().recip());
    let mut bordered = Bordered::new(Discretised::new(&bvp, at, budget)?, near.bvp_at, &known, &tangent);
    let beside = moved(&(at.values.clone(), parameter), BESIDE, &tangent);
    bordered.factor(&beside)?;
    let mut defects = at.values.clone();
    defects.numbers().for_each(|number| *number = 0.0);
    // Where the solution is zero, only these defects are not.
    let mut null = (rounding_defects(&bvp, &at.with(defects), 1), 0.0);
    null.0.add(1.0, &rounding_defects(&bvp, at, 2));
    bordered.solve(&mut null);
    let is_sizeless = |component: usize| {
        known.0[component] * FAINT.powi(3) <= f64::MIN_POSITIVE.sqrt()
            || sizes[component] == 0.0
                && known.0[component] == near.metric.0[component]
                && tangent.0.states[component..].iter().step_by(sizes.len()).all(|&rate| rate == 0.0)
    };
    let shape = without_faint_parts(bvp.equations, at.with(null.0), is_sizeless);
    let (peaks, null) = (shape.extremes(), (shape.values, null.1));
    let largest = |sizeless: bool| {
        (0..peaks.len()).filter(|&at| is_sizeless(at) == sizeless).map(|at| peaks[at]).fold(0.0, f64::max)
    };
    let sized =
        Metric(Vec::from_iter((0..peaks.len()).map(|at| if is_sizeless(at) { f64::INFINITY } else { known.0[at] })));
    let (length, is_new) = (sized.length(&null.0, null.1), largest(true) > FAINT * largest(false));
    let first = if is_new { AMPLITUDES[0] / largest(true) } else { FAR_IN_SOLUTION / length };

    let starts = bvp.equations.functions.iter().map(|function| function.start);
    let share = starts.filter(|&at| !is_sizeless(at)).map(|at| peaks[at] / known.0[at]).fold(0.0, f64::max);
    let side = |budget: &mut Budget, sign: f64| {
        // On this mesh the branch begins at a slightly other λ, which the tiniest amplitude shows.
        let (mut found, mut failures, mut onset) = (None, 0, Some(parameter).filter(|_| !is_new));
        let amplitudes = std::iter::successors(Some(first), |amplitude| Some(GROWTH * amplitude));
        for amplitude in amplitudes.take((AMPLITUDES[1] / AMPLITUDES[0]).log(GROWTH) as usize) {
            // The step counts as of that length in the components that it outgrows.
            let scale = |at: usize| {
                let least = if is_sizeless(at) { f64::MIN_POSITIVE } else { known.0[at] };
                (amplitude * peaks[at] / FAR_IN_SOLUTION).max(least)
            };
            let (metric, mut normal) = (Metric((0..peaks.len()).map(scale).collect()), null.clone());
            if !is_new {
                (0..peaks.len()).filter(|&at| is_sizeless(at)).for_each(|at| {
                    normal.0.states[at..].iter_mut().step_by(peaks.len()).for_each(|number| *number = 0.0)
                });
            }
            let norm = metric.length(&normal.0, normal.1);
            normal.0.numbers().chain([&mut normal.1]).for_each(|number| *number *= sign / norm);
            let mut path = Path::new(near.bvp_at, at.with(beside.0.clone()), beside.1, 1.0);
            (path.tangent, path.metric) = ((at.with(normal.0), normal.1), metric);
            let Ok(point) = path.in_plane(budget, amplitude * norm) else {
                failures += 1;
                if found.is_some() || failures == MOST_FAILURES { break } else { continue }
            };
            let change = (point.1 - *onset.get_or_insert(point.1)).abs();
            (found, failures) = ((change >= ABOVE_ROUNDING).then_some(point), 0);
            if change >= FAR_IN_PARAMETER || found.is_some() && amplitude * share >= FAR_IN_SOLUTION {
                break;
            }
        }
        found
    };
    Ok([1.0, -1.0].into_iter().filter_map(|sign| side(budget, sign)).collect())
}

/// Among the functions and the constants that have no size, those that the iteration has only left over are set to zero.
fn without_faint_parts(equations: &Equations, mut null: Discrete, is_sizeless: impl Fn(usize) -> bool) -> Discrete {
    let (peaks, starts) = (null.extremes(), equations.functions.iter().map(|function| function.start));
    let leading = starts.clone().filter(|&start| is_sizeless(start)).map(|start| peaks[start]).fold(0.0, f64::max);
    let is_faint = |component: usize| is_sizeless(component) && peaks[component] < FAINT * leading;
    starts.enumerate().filter(|entry| is_faint(entry.1)).for_each(|(index, _)| null.scale(equations, index, |_| 0.0));
    equations
        .constants()
        .filter(|&component| is_faint(component))
        .for_each(|component| null.set_constant(component, 0.0));
    null
}
