//! The number of eigenvalues in a disc, by the argument principle: the turns that det T(λ) makes round its edge.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::elimination::Factors;
use super::pencil::{ComplexPencil, Grid};
use crate::methods::collocation::Budget;

const FIRST_POINTS: usize = 8;
const MOST_POINTS: usize = 400;
/// An arc is halved while ln det T changes by more than this along it.
const LARGEST_CHANGE: f64 = 1.0;

/// `None` if the determinant cannot be followed round, as across a branch cut. Poles count against the eigenvalues.
pub fn count_within(
    pencil: &ComplexPencil,
    budget: &mut Budget,
    grid: &Grid,
    centre: Complex64,
    radius: f64,
) -> Option<i64> {
    let mut logarithm = |angle: f64| {
        budget.spend(grid.base.intervals()).ok()?;
        Some((
            angle,
            Factors::new(pencil.on(grid), &pencil.at(grid, centre + Complex64::from_polar(radius, angle)))?
                .log_determinant(),
        ))
    };
    let change = |from: Complex64, to: Complex64| {
        Complex64::new(to.re - from.re, to.im - from.im - TAU * ((to.im - from.im) / TAU).round())
    };
    let mut pending = (0..FIRST_POINTS)
        .map(|point| logarithm(TAU * (1.0 - point as f64 / FIRST_POINTS as f64)))
        .collect::<Option<Vec<_>>>()?;
    let (mut last, mut total) = ((0.0, pending[0].1), 0.0);
    for _ in 0..MOST_POINTS {
        let Some(&next) = pending.last() else { return Some((total / TAU).round() as i64) };
        let step = change(last.1, next.1);
        if step.norm() <= LARGEST_CHANGE {
            (last, total) = (pending.pop()?, total + step.im);
        } else {
            pending.push(logarithm(last.0.midpoint(next.0))?);
        }
    }
    None
}
