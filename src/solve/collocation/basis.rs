//! Polynomials on [0, 1], given by their values at the Gauss points.

use std::sync::LazyLock;

use crate::solve::verify::gauss_legendre;
use crate::symbolic::{Row, per_lane};

/// Gauss points in each interval: order 16 at the nodes, and one vector of the widest kind.
pub const K: usize = 8;
pub type Stages = Row<K>;

pub struct Gauss {
    pub points: Stages,
    pub weights: Stages,
    /// For each point, its value's share in each Legendre coefficient.
    analysis: [Stages; K],
}

pub static GAUSS: LazyLock<Gauss> = LazyLock::new(|| {
    let rule = gauss_legendre::<K>();
    let (points, weights) = (rule.map(|entry| entry.0), rule.map(|entry| entry.1));
    let legendre: [Stages; K] = per_lane(|degree| evaluate(&per_lane(|other| f64::from(other == degree)), &points));
    let analysis =
        per_lane(|point| per_lane(|degree| (2 * degree + 1) as f64 * weights[point] * legendre[degree][point]));
    Gauss { points, weights, analysis }
});

#[inline(always)]
pub fn combine(weights: &Stages, rows: &[Stages; K]) -> Stages {
    let pair =
        |at: usize| -> Stages { per_lane(|lane| weights[at] * rows[at][lane] + weights[at + 1] * rows[at + 1][lane]) };
    let [a, b, c, d] = [pair(0), pair(2), pair(4), pair(6)];
    per_lane(|lane| (a[lane] + b[lane]) + (c[lane] + d[lane]))
}

#[inline(always)]
pub fn dot(a: &Stages, b: &Stages) -> f64 {
    let half: [f64; 4] = per_lane(|lane| a[lane] * b[lane] + a[lane + 4] * b[lane + 4]);
    (half[0] + half[2]) + (half[1] + half[3])
}

#[inline(always)]
pub fn legendre_coefficients(values: &Stages) -> Stages {
    combine(values, &GAUSS.analysis)
}

/// A Legendre series at eight places.
#[inline(always)]
pub fn evaluate(coefficients: &Stages, places: &Stages) -> Stages {
    let x: Stages = per_lane(|lane| 2.0 * places[lane] - 1.0);
    let (mut lower, mut value) = ([1.0; K], x);
    let mut sum: Stages = per_lane(|lane| coefficients[0] + coefficients[1] * x[lane]);
    for (degree, coefficient) in coefficients.iter().enumerate().skip(2) {
        let (rising, falling) = ((2 * degree - 1) as f64 / degree as f64, (degree - 1) as f64 / degree as f64);
        (lower, value) = (value, per_lane(|lane| rising * x[lane] * value[lane] - falling * lower[lane]));
        sum = per_lane(|lane| sum[lane] + coefficient * value[lane]);
    }
    sum
}

/// The first, second, … repeated integrals from 0 to `place`, each times that power of `h`.
#[inline(always)]
pub fn repeated_integrals(coefficients: &Stages, place: f64, h: f64) -> impl Iterator<Item = f64> + use<> {
    let gauss = &*GAUSS;
    let values = evaluate(coefficients, &per_lane(|lane| place * gauss.points[lane]));
    let mut kernel: Stages = per_lane(|lane| place * h * gauss.weights[lane]);
    (1..).map(move |count| {
        let integral = dot(&kernel, &values);
        kernel = per_lane(|lane| kernel[lane] * place * h * (1.0 - gauss.points[lane]) / f64::from(count));
        integral
    })
}

/// The p-fold integral of each Lagrange polynomial, and the Taylor term of degree p.
pub struct Integral {
    /// `[polynomial][point]`
    pub at_points: [Stages; K],
    pub at_end: Stages,
    /// point^p/p!, then 1/p!
    pub taylor: (Stages, f64),
}

/// Entry p is for the p-fold integral; entry 0 holds only its Taylor term.
pub fn integrals(highest: usize) -> Vec<Integral> {
    let gauss = &*GAUSS;
    let mut all = vec![Integral { at_points: [[0.0; K]; K], at_end: [0.0; K], taylor: ([1.0; K], 1.0) }];
    for p in 1..=highest {
        let (lower, end) = all[p - 1].taylor;
        let taylor = (per_lane(|lane| lower[lane] * gauss.points[lane] / p as f64), end / p as f64);
        all.push(Integral { at_points: [[0.0; K]; K], at_end: [0.0; K], taylor });
    }
    for (polynomial, coefficients) in gauss.analysis.iter().enumerate() {
        for (point, &place) in gauss.points.iter().enumerate() {
            let values = all[1..].iter_mut().zip(repeated_integrals(coefficients, place, 1.0));
            values.for_each(|(integral, value)| integral.at_points[polynomial][point] = value);
        }
        let kernel = |p: usize| gauss.weights[polynomial] * (1.0 - gauss.points[polynomial]).powi(p as i32 - 1);
        (1..=highest).for_each(|p| all[p].at_end[polynomial] = kernel(p) * all[p - 1].taylor.1);
    }
    all
}
