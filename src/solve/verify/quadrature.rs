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

/// The integral of `function` and of its size, splitting the given intervals as `tolerance` needs.
/// Not a number if that takes too many splits.
pub fn integrate(breaks: &[f64], tolerance: f64, mut function: impl FnMut(f64) -> f64) -> (f64, f64) {
    static RULE: LazyLock<[(f64, f64); POINTS]> = LazyLock::new(gauss_legendre);
    let mut rule = |a: f64, b: f64| {
        let terms = RULE.iter().map(|(point, weight)| weight * (b - a) * function(a + point * (b - a)));
        terms.fold((0.0, 0.0), |(sum, size), term| (sum + term, size + term.abs()))
    };
    let pieces = breaks.windows(2).filter(|pair| pair[0] < pair[1]);
    let mut pending: Vec<_> = pieces.map(|pair| (pair[0], pair[1], rule(pair[0], pair[1]), 0)).collect();
    let size: f64 = pending.iter().map(|piece| piece.2.1).sum();
    let (mut total, mut splits) = (0.0, 0);
    while let Some((a, b, (whole, _), depth)) = pending.pop() {
        let middle = 0.5 * (a + b);
        let (left, right) = (rule(a, middle), rule(middle, b));
        let is_rough = (left.0 + right.0 - whole).abs() > 0.1 * tolerance * size;
        if !is_rough {
            total += left.0 + right.0;
        } else if depth < MAX_DEPTH && splits < MAX_SPLITS {
            splits += 1;
            pending.extend([(a, middle, left, depth + 1), (middle, b, right, depth + 1)]);
        } else {
            return (f64::NAN, size);
        }
    }
    (total, size)
}
