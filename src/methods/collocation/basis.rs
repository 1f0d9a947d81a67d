//! Polynomials on [0, 1], given by their values at the Gauss points.
//!
//! With Pₙ the Legendre polynomials of 2s − 1, a polynomial is Σ aₙ·Pₙ with aₙ = (2n + 1)·Σ wᵢ·Pₙ(cᵢ)·value(cᵢ).
//! The p-fold integral of sᵏ from 0 is sᵏ⁺ᵖ·k!/(k + p)!.

use crate::numerics::lazy::Lazy;

use crate::numerics::{GAUSS, POINTS, Points, dot};
use crate::symbolic::per_lane;

/// For each point, its value's share in each Legendre coefficient.
static ANALYSIS: Lazy<[Points; POINTS]> = Lazy::new(|| {
    let legendre: [Points; POINTS] =
        per_lane(|degree| evaluate(&per_lane(|index| f64::from(index == degree)), &GAUSS.points));
    per_lane(|point| per_lane(|degree| (2 * degree + 1) as f64 * GAUSS.weights[point] * legendre[degree][point]))
});

/// Row n holds the powers of s in Pₙ: (−1)ⁿ⁺ᵏ·C(n, k)·C(n + k, k).
const POWERS: [Points; POINTS] = {
    let (mut rows, mut n) = ([[0.0; POINTS]; POINTS], 0);
    while n < POINTS {
        rows[n][0] = if n % 2 == 0 { 1.0 } else { -1.0 };
        let mut k = 1;
        while k <= n {
            rows[n][k] = -rows[n][k - 1] * ((n + k) * (n + 1 - k)) as f64 / (k * k) as f64;
            k += 1;
        }
        n += 1;
    }
    rows
};

/// Σ weightsᵢ·rowsᵢ
#[inline(always)]
pub fn combine(weights: &Points, rows: &[Points; POINTS]) -> Points {
    let pair =
        |at: usize| -> Points { per_lane(|lane| weights[at] * rows[at][lane] + weights[at + 1] * rows[at + 1][lane]) };
    let [a, b, c, d] = [pair(0), pair(2), pair(4), pair(6)];
    // Stored whole, the sum is vectorised along its lanes, and not across the shuffles of whatever uses it.
    std::hint::black_box(per_lane(|lane| (a[lane] + b[lane]) + (c[lane] + d[lane])))
}

#[inline(always)]
pub fn legendre_coefficients(values: &Points) -> Points {
    combine(values, &ANALYSIS)
}

/// The coefficients of 1, s, s², …. By way of Legendre's, whose high ones are small, this loses no digits.
#[inline(always)]
pub fn power_coefficients(values: &Points) -> Points {
    combine(&legendre_coefficients(values), &POWERS)
}

/// A Legendre series at eight places.
fn evaluate(coefficients: &Points, places: &Points) -> Points {
    let x: Points = per_lane(|lane| 2.0 * places[lane] - 1.0);
    let (mut lower, mut value) = ([1.0; POINTS], x);
    let mut sum: Points = per_lane(|lane| coefficients[0] + coefficients[1] * x[lane]);
    for (degree, coefficient) in coefficients.iter().enumerate().skip(2) {
        let (rising, falling) = ((2 * degree - 1) as f64 / degree as f64, (degree - 1) as f64 / degree as f64);
        (lower, value) = (value, per_lane(|lane| rising * x[lane] * value[lane] - falling * lower[lane]));
        sum = per_lane(|lane| sum[lane] + coefficient * value[lane]);
    }
    sum
}

#[inline(always)]
pub fn horner<const L: usize>(coefficients: &Points, places: &[f64; L]) -> [f64; L] {
    let mut sum = [coefficients[POINTS - 1]; L];
    for coefficient in coefficients[..POINTS - 1].iter().rev() {
        sum = per_lane(|lane| sum[lane] * places[lane] + coefficient);
    }
    sum
}

/// The p-fold integral of each Lagrange polynomial, and the Taylor term of degree p.
pub struct Integral {
    /// `[polynomial][point]`
    pub at_points: [Points; POINTS],
    pub at_end: Points,
    /// point^p/p!
    pub taylor_at_points: Points,
    /// 1/p!
    pub taylor_at_end: f64,
    /// k!/(k + p)! for each power k.
    pub of_powers: Points,
}

/// Entry p is for the p-fold integral; entry 0 holds only its Taylor term and its powers.
pub fn integrals(highest: usize) -> Vec<Integral> {
    let (gauss, zeros) = (&*GAUSS, [0.0; POINTS]);
    // Each Lagrange polynomial at the Gauss points of [0, c], for each point c.
    let inner =
        ANALYSIS.map(|lagrange| gauss.points.map(|c| evaluate(&lagrange, &gauss.points.map(|point| c * point))));
    let mut integrals = vec![Integral {
        at_points: [zeros; POINTS],
        at_end: zeros,
        taylor_at_points: [1.0; POINTS],
        taylor_at_end: 1.0,
        of_powers: [1.0; POINTS],
    }];
    for p in 0..highest {
        let (lower, order) = (&integrals[p], (p + 1) as f64);
        // Cauchy's formula: the kernel of the next integral is (1 − s)^p/p!.
        let at_end: Points =
            per_lane(|lane| gauss.weights[lane] * (1.0 - gauss.points[lane]).powi(p as i32) * lower.taylor_at_end);
        let integrate = |values: &[Points; POINTS]| -> Points {
            per_lane(|point| gauss.points[point].powi(p as i32 + 1) * dot(&at_end, &values[point]))
        };
        integrals.push(Integral {
            at_points: inner.each_ref().map(integrate),
            at_end,
            taylor_at_points: per_lane(|lane| lower.taylor_at_points[lane] * gauss.points[lane] / order),
            taylor_at_end: lower.taylor_at_end / order,
            of_powers: per_lane(|k| lower.of_powers[k] / (k as f64 + order)),
        });
    }
    integrals
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cubic_is_recovered_from_its_gauss_values() {
        let coefficients = power_coefficients(&GAUSS.points.map(|s| 2.0 - s + 3.0 * s.powi(3)));
        for (found, exact) in coefficients.iter().zip([2.0, -1.0, 0.0, 3.0, 0.0, 0.0, 0.0, 0.0]) {
            assert!((found - exact).abs() < 1e-8);
        }
    }

    #[test]
    fn the_double_integral_of_a_cube_is_exact() {
        let (twice, cube) = (&integrals(2)[2], GAUSS.points.map(|s| s.powi(3)));
        assert!((dot(&cube, &twice.at_end) - 1.0 / 20.0).abs() < 1e-13);
        for (found, s) in combine(&cube, &twice.at_points).iter().zip(GAUSS.points) {
            assert!((found - s.powi(5) / 20.0).abs() < 1e-13);
        }
    }
}
