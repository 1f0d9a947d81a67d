//! Roots of small nonlinear systems: conditions and group parameters that have no closed form.
//!
//! One equation is scanned for sign changes on a geometric grid. Several are solved by x ← x − t·J⁻¹·F(x), with t
//! halved until the next correction is smaller (the natural monotonicity test of Deuflhard, *Newton Methods for
//! Nonlinear Problems*, 2004).

use crate::numerics::lazy::Lazy;

use nalgebra::{DMatrix, DVector};

use super::bracketed_root;
use crate::symbolic::Sort;

const MAX_ROOTS: usize = 8;
const NEWTON_STEPS: usize = 40;

/// Zero and both signs of every magnitude that units could make likely, most finely around 1.
static GRID: Lazy<Vec<f64>> = Lazy::new(|| signed_grid(1e14, [1.15, 2.0]));

/// Zero and both signs of the sizes from 1/`largest` to `largest`, ascending. They grow by the first
/// factor within two decades of 1, and by the second beyond.
pub fn signed_grid(largest: f64, [fine, coarse]: [f64; 2]) -> Vec<f64> {
    let next = |&size: &f64| (size < largest).then(|| size * if (1e-2..1e2).contains(&size) { fine } else { coarse });
    let sizes: Vec<_> = std::iter::successors(Some(largest.recip()), next).collect();
    sizes.iter().rev().map(|size| -size).chain([0.0]).chain(sizes.iter().copied()).collect()
}

/// The roots nearest zero, in ascending order.
pub fn scalar_roots(mut function: impl FnMut(f64) -> f64) -> Vec<f64> {
    let samples: Vec<_> = GRID.iter().map(|&x| (x, function(x))).collect();
    let mut roots = Vec::new();
    for pair in samples.windows(2) {
        let (a, b) = (pair[0], pair[1]);
        if a.1 != 0.0 && !a.1.is_nan() && b.1 * a.1.signum() <= 0.0 {
            let root = bracketed_root(a, b, &mut function);
            let is_pole = function(root).abs() > 1e-6 * a.1.abs().max(b.1.abs());
            roots.extend((!is_pole).then_some(root));
        }
    }
    roots.order_by(|a, b| a.abs().total_cmp(&b.abs()));
    roots.truncate(MAX_ROOTS);
    roots.sort_by(f64::total_cmp);
    roots
}

/// Damped Newton with difference quotients.
pub fn root_near(first: &[f64], mut function: impl FnMut(&[f64], &mut [f64])) -> Option<Vec<f64>> {
    let size = first.len();
    let mut residual = |x: &DVector<f64>| {
        let mut values = DVector::zeros(size);
        function(x.as_slice(), values.as_mut_slice());
        values.iter().all(|value| value.is_finite()).then_some(values)
    };
    let mut x = DVector::from_column_slice(first);
    let mut values = residual(&x)?;
    for _ in 0..NEWTON_STEPS {
        let mut jacobian = DMatrix::zeros(size, size);
        for column in 0..size {
            let (mut moved, step) = (x.clone(), 1e-7 * x[column].abs().max(1e-2));
            moved[column] += step;
            jacobian.set_column(column, &((residual(&moved)? - &values) / step));
        }
        let factors = jacobian.lu();
        let correction = factors.solve(&values)?;
        if correction.amax() <= 1e-9 * x.amax().max(1e-3) {
            return Some((x - correction).as_slice().to_vec());
        }
        (x, values) = (0..10).find_map(|halvings| {
            let trial = &x - &correction * 0.5f64.powi(halvings);
            let values = residual(&trial)?;
            (factors.solve(&values)?.norm() < correction.norm()).then_some((trial, values))
        })?;
    }
    None
}

/// Every root that a scan, or Newton's method from several starts, can find.
pub fn roots(size: usize, mut function: impl FnMut(&[f64], &mut [f64])) -> Vec<Vec<f64>> {
    if size == 1 {
        let scalar = |x| {
            let mut value = [0.0];
            function(&[x], &mut value);
            value[0]
        };
        return scalar_roots(scalar).into_iter().map(|root| vec![root]).collect();
    }
    let mut found: Vec<Vec<f64>> = Vec::new();
    for (magnitude, signs) in [0.7, 7.0, 0.07].into_iter().flat_map(|size| (0..4usize).map(move |signs| (size, signs)))
    {
        let sign = |index: usize| if signs >> (index % 2) & 1 == 0 { 1.0 } else { -1.0 };
        let first: Vec<_> = (0..size).map(|index| sign(index) * magnitude * (1.0 + 0.3 * index as f64)).collect();
        let is_same = |a: &[f64], b: &[f64]| a.iter().zip(b).all(|(a, b)| (a - b).abs() <= 1e-7 * a.abs().max(1e-3));
        let root = root_near(&first, &mut function).filter(|root| !found.iter().any(|known| is_same(known, root)));
        found.extend(root);
    }
    found
}

/// The root of F(s) = F(0) + C·sᵈ, from F(0) and its changes at 1 and at 2. Of two, the positive one.
pub fn homogeneous_root(zero: f64, [once, twice]: [f64; 2]) -> f64 {
    let (degree, ratio) = ((twice / once).log2(), -zero / once);
    let degree = if (degree - degree.round()).abs() < 1e-6 { degree.round() } else { degree };
    if degree % 2.0 == 1.0 { ratio.abs().powf(degree.recip()).copysign(ratio) } else { ratio.powf(degree.recip()) }
}
