//! Quadrature on [0, 1]: ∫f ≈ Σ wᵢ·f(cᵢ), with P the Legendre polynomials on [−1, 1].
//!
//! Gauss's n points are the zeros of Pₙ, and exact to degree 2n − 1. Lobatto's are the ends and the
//! zeros of P′ₙ₋₁, and exact to degree 2n − 3. The two share no point.

use std::f64::consts::PI;

use super::lazy::Lazy;
use crate::symbolic::{Row, per_lane};

/// The points of a rule, which fill the SIMD lanes of the widest vector.
pub const POINTS: usize = 8;
/// A value at each point of a rule.
pub type Points = Row<POINTS>;

/// From Chebyshev's points, this many Newton steps reach rounding.
const NEWTON_STEPS: usize = 8;

pub struct Rule {
    pub points: Points,
    pub weights: Points,
}

pub static GAUSS: Lazy<Rule> = Lazy::new(|| Rule::of(|index| gauss_node(POINTS, index)));

/// One of `count` points on [−1, 1], ascending, and its weight on [0, 1].
pub fn gauss_node(count: usize, index: f64) -> (f64, f64) {
    let (n, mut slope) = (count as f64, 0.0);
    let mut x = -(PI * (index + 0.75) / (n + 0.5)).cos();
    for _ in 0..NEWTON_STEPS {
        let [lower, value] = legendre(count, x);
        slope = n * (lower - x * value) / (1.0 - x * x);
        x -= value / slope;
    }
    (x, 1.0 / ((1.0 - x * x) * slope * slope))
}

pub static LOBATTO: Lazy<Rule> = Lazy::new(|| {
    Rule::of(|index| {
        let n = POINTS as f64;
        let mut x = -(PI * index / (n - 1.0)).cos();
        for _ in 0..NEWTON_STEPS {
            let [lower, value] = legendre(POINTS - 1, x);
            x -= (x * value - lower) / (n * value);
        }
        (x, 1.0 / (n * (n - 1.0) * legendre(POINTS - 1, x)[1].powi(2)))
    })
});

impl Rule {
    /// `node` gives a point on [−1, 1] and its weight on [0, 1].
    fn of(node: impl Fn(f64) -> (f64, f64)) -> Self {
        let nodes: [_; POINTS] = std::array::from_fn(|index| node(index as f64));
        Self { points: nodes.map(|node| 0.5 * (1.0 + node.0)), weights: nodes.map(|node| node.1) }
    }

    /// The points between `from` and `to`. A point at an end is exactly that end.
    #[inline(always)]
    pub fn between(&self, from: f64, to: f64) -> Points {
        per_lane(|lane| match lane < POINTS / 2 {
            true => from + (to - from) * self.points[lane],
            false => to - (to - from) * self.points[POINTS - 1 - lane],
        })
    }
}

/// The same points with the first and the last moved in by `margin`, so that they lie on this side of a break.
#[inline(always)]
pub fn inside(mut places: Points, margin: f64) -> Points {
    places[0] = (places[0] + margin).min(places[1]);
    places[POINTS - 1] = (places[POINTS - 1] - margin).max(places[POINTS - 2]);
    places
}

/// The Legendre polynomials of the degree below this one, and of this one.
fn legendre(degree: usize, x: f64) -> [f64; 2] {
    let next = |[lower, value]: [f64; 2], n: f64| [value, ((2.0 * n - 1.0) * x * value - (n - 1.0) * lower) / n];
    (2..=degree).map(|n| n as f64).fold([1.0, x], next)
}

#[inline(always)]
pub fn dot(a: &Points, b: &Points) -> f64 {
    let half: [f64; 4] = per_lane(|lane| a[lane] * b[lane] + a[lane + 4] * b[lane + 4]);
    (half[0] + half[2]) + (half[1] + half[3])
}

#[cfg(test)]
mod tests {
    use super::{GAUSS, LOBATTO, dot, gauss_node};

    #[test]
    fn each_rule_has_exactly_its_degree() {
        for (rule, degree) in [(&*GAUSS, 15), (&*LOBATTO, 13)] {
            let error = |n: i32| (dot(&rule.weights, &rule.points.map(|x| x.powi(n))) - 1.0 / f64::from(n + 1)).abs();
            assert!((0..=degree).all(|n| error(n) < 1e-15) && error(degree + 1) > 1e-11);
        }
    }

    #[test]
    fn three_gauss_nodes_have_their_closed_form() {
        let outer = 0.6f64.sqrt();
        for (index, point, weight) in [(0.0, -outer, 5.0 / 18.0), (1.0, 0.0, 4.0 / 9.0), (2.0, outer, 5.0 / 18.0)] {
            let node = gauss_node(3, index);
            assert!((node.0 - point).abs() < 1e-14 && (node.1 - weight).abs() < 1e-14, "{node:?}");
        }
    }
}
