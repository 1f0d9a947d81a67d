//! Gauss–Legendre points, and adaptive integration with them.

use std::f64::consts::PI;
use std::sync::LazyLock;

const POINTS: usize = 7;
const MAX_DEPTH: usize = 100;
const MAX_SPLITS: usize = 20_000;

/// Points and weights on [0, 1].
pub fn gauss_legendre<const K: usize>() -> [(f64, f64); K] {
    std::array::from_fn(|index| {
        let mut x = -(PI * (index as f64 + 0.75) / (K as f64 + 0.5)).cos();
        let mut slope = 0.0;
        for _ in 0..6 {
            let (mut lower, mut value) = (1.0, x);
            for degree in (2..=K).map(|degree| degree as f64) {
                (lower, value) = (value, ((2.0 * degree - 1.0) * x * value - (degree - 1.0) * lower) / degree);
            }
            slope = K as f64 * (lower - x * value) / (1.0 - x * x);
            x -= value / slope;
        }
        (0.5 * (1.0 + x), 1.0 / ((1.0 - x * x) * slope * slope))
    })
}

#[derive(Clone, Copy, Default)]
pub struct Integral {
    pub value: f64,
    /// The integral of the function's size.
    pub size: f64,
    /// The error that splitting could not remove.
    pub unresolved: f64,
}

/// Splits the given intervals as `tolerance` needs. `function` gives a value and its rounding error.
pub fn integrate(breaks: &[f64], tolerance: f64, function: &mut impl FnMut(f64) -> (f64, f64)) -> Integral {
    static RULE: LazyLock<[(f64, f64); POINTS]> = LazyLock::new(gauss_legendre);
    let mut rule = |a: f64, b: f64| {
        RULE.iter().fold([0.0; 3], |[sum, size, noise], (point, weight)| {
            let ((value, rounding), weight) = (function(a + point * (b - a)), weight * (b - a));
            [sum + weight * value, size + weight * value.abs(), noise + weight * rounding]
        })
    };
    let pieces = breaks.windows(2).filter(|pair| pair[0] < pair[1]);
    let mut pending: Vec<_> = pieces.map(|pair| (pair[0], pair[1], rule(pair[0], pair[1]), 0)).collect();
    let mut integral = Integral { size: pending.iter().map(|piece| piece.2[1]).sum(), ..Integral::default() };
    let mut splits = 0;
    while let Some((a, b, [whole, _, noise], depth)) = pending.pop() {
        let middle = 0.5 * (a + b);
        let (left, right) = (rule(a, middle), rule(middle, b));
        let error = (left[0] + right[0] - whole).abs();
        let is_rough = error > 0.1 * tolerance * integral.size + noise;
        if is_rough && depth < MAX_DEPTH && splits < MAX_SPLITS {
            splits += 1;
            pending.extend([(a, middle, left, depth + 1), (middle, b, right, depth + 1)]);
        } else {
            integral.value += left[0] + right[0];
            integral.unresolved += if is_rough { error } else { 0.0 };
        }
    }
    integral
}

/// The sum of an algebraic tail's integrals over intervals that double, carried to infinity by
/// Wynn's ε-algorithm, and its error. `None` if the terms never come to shrink.
pub fn extrapolate(terms: &[f64]) -> Option<(f64, f64)> {
    const DEPTH: usize = 9;
    let (mut diagonal, mut sum, mut limits) = (Vec::<f64>::new(), 0.0, Vec::new());
    for term in terms {
        sum += term;
        let mut next = vec![sum];
        for (column, above) in diagonal.iter().enumerate().take(DEPTH - 1) {
            let entry = column.checked_sub(1).map_or(0.0, |before| diagonal[before]) + 1.0 / (next[column] - above);
            if !entry.is_finite() {
                break;
            }
            next.push(entry);
        }
        limits.push(next[(next.len() - 1) / 2 * 2]);
        diagonal = next;
    }
    let shrinks = |at: usize| terms[at - 2..=at].windows(2).all(|pair| pair[1].abs() <= 0.99 * pair[0].abs());
    let change = |at: usize| (limits[at] - limits[at - 1]).abs().max((limits[at] - limits[at - 2]).abs());
    (2..terms.len()).filter(|&at| shrinks(at)).map(|at| (limits[at], change(at))).min_by(|a, b| a.1.total_cmp(&b.1))
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_tail_like_one_over_x_squared_is_summed_to_infinity() {
        let terms: Vec<_> = (2..16).map(|k| f64::from(2 << k).atan() - f64::from(1 << k).atan()).collect();
        let (sum, _) = super::extrapolate(&terms).unwrap();
        assert!((sum - 0.25f64.atan()).abs() < 1e-13);
        assert!(super::extrapolate(&[1.0; 12]).is_none());
    }
}
