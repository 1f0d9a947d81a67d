//! The way down to a local minimum, by the BFGS method with backtracking (Nocedal and Wright, Numerical Optimization, chapter 6).
//! No step is longer than a radius that doubles while steps succeed, so that the search stays in its own valley.

use nalgebra::{DMatrix, DVector};

use crate::verify::Value;

/// The first and the longest step, in any coordinate.
const RADII: [f64; 2] = [0.25, 1.5];
/// A step must gain this share of what its slope promises.
const SUFFICIENT: f64 = 1e-4;
const MOST_TRIALS: usize = 200;
/// The search is given up after so many points without a value, or once a step is cut to this length.
const MOST_FAILURES: usize = 8;
const SHORTEST: f64 = 1e-7;

#[derive(Clone)]
pub struct Slope {
    pub at: DVector<f64>,
    pub value: Value,
    pub gradient: DVector<f64>,
    /// That of each entry of the gradient.
    pub errors: DVector<f64>,
}

/// Why the descent has ended.
pub enum Halt<E> {
    /// The gradient is zero, as far as it is known, or the next step is below the tolerance.
    Stationary,
    /// It has gone as far as it may.
    OutOfRange,
    /// There is no value just beyond.
    Blocked(E),
    /// No step gains, although the gradient is not zero, or the trials are spent.
    Stalled,
}

/// Moves `here` down. No coordinate goes beyond `range`.
pub fn descend<E>(
    here: &mut Slope,
    tolerance: f64,
    range: f64,
    mut evaluate: impl FnMut(DVector<f64>) -> Result<Slope, E>,
) -> Halt<E> {
    let (mut inverse, mut radius, mut failures) = (None::<DMatrix<f64>>, RADII[0], 0);
    for _ in 0..MOST_TRIALS {
        let steepest = || -&here.gradient * (radius / here.gradient.amax());
        let mut step = inverse.as_ref().map_or_else(steepest, |inverse| -inverse * &here.gradient);
        if here.gradient.iter().zip(&here.errors).all(|(slope, error)| slope.abs() <= *error)
            || inverse.is_some() && step.amax() <= tolerance
        {
            return Halt::Stationary;
        } else if here.at.amax() >= range {
            return Halt::OutOfRange;
        }
        step *= (radius / step.amax()).min(1.0);
        let (length, promised) = (step.amax(), here.gradient.dot(&step));
        let next = match evaluate(&here.at + &step) {
            Ok(next) => next,
            Err(error) if failures == MOST_FAILURES || length < SHORTEST => return Halt::Blocked(error),
            Err(_) => {
                (radius, failures) = (0.25 * length, failures + 1);
                continue;
            }
        };
        let (change, noise) = (next.value.number - here.value.number, next.value.uncertainty + here.value.uncertainty);
        if change > SUFFICIENT * promised + noise {
            // The least of the parabola through both values and the first slope.
            radius = length * (0.5 * promised / (promised - change)).clamp(0.1, 0.5);
            if radius < SHORTEST {
                return Halt::Stalled;
            }
            continue;
        }
        inverse = updated(inverse, &step, &(&next.gradient - &here.gradient));
        (*here, radius) = (next, radius.max(2.0 * length).min(RADII[1]));
    }
    Halt::Stalled
}

/// The inverse Hessian that maps the change of the gradient onto the step. `None` where the curvature is not positive.
fn updated(inverse: Option<DMatrix<f64>>, step: &DVector<f64>, change: &DVector<f64>) -> Option<DMatrix<f64>> {
    let (curvature, identity) =
        (Some(step.dot(change)).filter(|&curvature| curvature > 0.0)?, DMatrix::identity(step.len(), step.len()));
    let inverse = inverse.unwrap_or_else(|| &identity * (curvature / change.norm() / change.norm()));
    let projection = identity - step * change.transpose() / curvature;
    Some(&projection * inverse * projection.transpose() + step * step.transpose() / curvature)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn down(start: [f64; 2], function: fn(f64, f64) -> [f64; 3]) -> (DVector<f64>, Halt<()>) {
        let slope = |at: DVector<f64>| {
            let [number, by_x, by_y] = function(at[0], at[1]);
            let (gradient, errors) = (DVector::from_vec(vec![by_x, by_y]), DVector::repeat(2, 1e-14));
            Slope { at, value: Value { number, uncertainty: 1e-14 }, gradient, errors }
        };
        let mut here = slope(DVector::from_row_slice(&start));
        let halt = descend(&mut here, 1e-10, 20.0, |at| Ok(slope(at)));
        (here.at, halt)
    }

    #[test]
    fn it_follows_rosenbrocks_valley_to_the_minimum() {
        let (at, halt) = down([-1.2, 1.0], |x, y| {
            [
                100.0 * (y - x * x).powi(2) + (1.0 - x).powi(2),
                -400.0 * x * (y - x * x) - 2.0 * (1.0 - x),
                200.0 * (y - x * x),
            ]
        });
        assert!(matches!(halt, Halt::Stationary) && at.add_scalar(-1.0).amax() < 1e-8, "{at}");
    }

    #[test]
    fn a_plane_has_no_minimum() {
        let (at, halt) = down([0.0, 0.0], |x, y| [x - y, 1.0, -1.0]);
        assert!(matches!(halt, Halt::OutOfRange) && at[0] < 0.0 && at[1] > 0.0);
    }
}
