//! T(σ + ρ·ν) = Σ νʲ·Tⱼ, from samples on the circle |ν| = 1.
//!
//! An equation that was solved for its highest derivative is rational in λ wherever λ multiplies that, as in Rayleigh's. So
//! each row is first multiplied by its denominator: the D of least degree n for which the Fourier coefficients of D·row
//! vanish beyond n (Gonnet, Pachón and Trefethen, *Robust rational interpolation and least-squares*, ETNA 38, 2011).

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::operator::Operator;
use super::pencil::{ComplexPencil, Grid, OBLIQUE};
use crate::numerics::dense::{dot, magnitude, norm, project_out};
use crate::symbolic::FunctionClass;

/// The highest degree of a polynomial, or of a row with its denominator.
const HIGHEST_DEGREE: usize = 8;
/// A Fourier coefficient below this share of its row is rounding,
const ROUNDING: f64 = 1e-13;
/// and a denominator fits if it leaves no more than this.
const FITS: f64 = 1e-11;
const OFF_POLE: f64 = 0.71;
/// Any other dependence is replaced by its Taylor polynomial of this degree, from a circle of this share of ρ.
const TAYLOR_DEGREE: usize = 3;
const TAYLOR_RADIUS: f64 = 1e-2;

pub struct Polynomial {
    pub shift: Complex64,
    pub scale: f64,
    pub coefficients: Vec<Operator>,
    /// It is T itself, and no Taylor polynomial of it.
    pub is_exact: bool,
}

impl Polynomial {
    pub fn new(pencil: &ComplexPencil, grid: &Grid, shift: Complex64, scale: f64) -> Self {
        // The shift may be as large as the scale, and a pole at zero must not lie on the circle.
        let scale = if pencil.class == FunctionClass::Rational { OFF_POLE * scale } else { scale };
        let series = |count: usize, radius: f64| fourier_series(pencil, grid, count, (shift, radius));
        let exact = match pencil.class {
            FunctionClass::Polynomial(degree @ ..=HIGHEST_DEGREE) => Some(series(degree.max(1) + 1, scale)),
            FunctionClass::Rational => without_denominators(pencil, grid, &series(2 * HIGHEST_DEGREE + 2, scale)),
            _ => None,
        };
        if let Some(polynomial) =
            exact.map(|coefficients| Self { shift, scale, coefficients: trimmed(coefficients), is_exact: true })
            && polynomial.holds_at(pencil, grid, 0.5 * OBLIQUE.conj())
        {
            return polynomial;
        }
        let mut coefficients = trimmed(series(2 * TAYLOR_DEGREE + 2, TAYLOR_RADIUS * scale));
        coefficients.truncate(TAYLOR_DEGREE + 1);
        for (power, Operator(numbers)) in coefficients.iter_mut().enumerate() {
            numbers.iter_mut().for_each(|number| *number /= TAYLOR_RADIUS.powi(power as i32));
        }
        Self { shift, scale, coefficients, is_exact: false }
    }

    /// One number of T at this ν.
    pub fn number_at(&self, place: usize, at: Complex64) -> Complex64 {
        self.coefficients.iter().rfold(Complex64::ZERO, |sum, coefficient| sum * at + coefficient.0[place])
    }

    /// A formula with re(λ) or abs(λ)² is a polynomial in the two parts, and none in λ.
    fn holds_at(&self, pencil: &ComplexPencil, grid: &Grid, at: Complex64) -> bool {
        let direct = pencil.at(grid, self.shift + self.scale * at);
        let is_near = |(place, &value): (usize, &Complex64)| {
            let size: f64 = self.coefficients.iter().map(|coefficient| magnitude(coefficient.0[place])).sum();
            magnitude(self.number_at(place, at) - value) <= ROUNDING.sqrt() * size
        };
        pencil.class == FunctionClass::Rational || direct.0.iter().enumerate().all(is_near)
    }
}

fn fourier_series(
    pencil: &ComplexPencil,
    grid: &Grid,
    count: usize,
    (centre, radius): (Complex64, f64),
) -> Vec<Operator> {
    let mut series = vec![pencil.on(grid).zero(); count];
    for node in (0..count).map(|node| OBLIQUE * Complex64::cis(TAU * node as f64 / count as f64)) {
        let sample = pencil.at(grid, centre + radius * node);
        (0..).zip(&mut series).for_each(|(power, term)| term.add(node.powi(-power) / count as f64, &sample));
    }
    series
}

/// With rounding set to zero, and without the powers that are then left empty.
fn trimmed(mut series: Vec<Operator>) -> Vec<Operator> {
    for place in 0..series[0].0.len() {
        let least = ROUNDING * series.iter().map(|term| magnitude(term.0[place])).sum::<f64>();
        series
            .iter_mut()
            .filter(|term| magnitude(term.0[place]) < least)
            .for_each(|term| term.0[place] = Complex64::ZERO);
    }
    while series.len() > 2 && series[series.len() - 1].0.iter().all(|&number| number == Complex64::ZERO) {
        series.pop();
    }
    series
}

fn without_denominators(pencil: &ComplexPencil, grid: &Grid, series: &[Operator]) -> Option<Vec<Operator>> {
    let (on, count) = (pencil.on(grid), series.len());
    let mut cleared = vec![on.zero(); HIGHEST_DEGREE + 1];
    // The samples lie at ν = OBLIQUE·(a root of unity), so a negative power is a high one times this.
    let wrap = OBLIQUE.powi(count as i32);
    for places in (0..on.rows()).map(|row| on.places_in(row)) {
        let term = |place: usize, power: usize, lower: usize| match power.checked_sub(lower) {
            Some(power) => series[power].0[place],
            None => series[count + power - lower].0[place] * wrap,
        };
        let sizes =
            Vec::from_iter(places.iter().map(|&place| series.iter().map(|term| magnitude(term.0[place])).sum::<f64>()));
        let fit = |degree: usize| {
            let column =
                |lower: usize| {
                    let held = places.iter().zip(&sizes).filter(|entry| *entry.1 > 0.0);
                    Vec::from_iter(held.flat_map(|(&place, size)| {
                        (degree + 1..count).map(move |power| term(place, power, lower) / size)
                    }))
                };
            null_vector((0..=degree).map(column).collect())
        };
        let denominator = (0..=HIGHEST_DEGREE).find_map(fit)?;
        for &place in &places {
            for (power, coefficient) in cleared.iter_mut().enumerate().take(denominator.len()) {
                coefficient.0[place] =
                    denominator.iter().enumerate().map(|(lower, factor)| factor * term(place, power, lower)).sum();
            }
        }
    }
    Some(cleared)
}

/// The factors, of which the first is 1, with which the columns add up to zero. By Gram and Schmidt's least squares.
fn null_vector(mut columns: Vec<Vec<Complex64>>) -> Option<Vec<Complex64>> {
    columns.rotate_left(1);
    let count = columns.len() - 1;
    let mut triangle = vec![vec![Complex64::ZERO; count + 1]; count];
    for (index, row) in triangle.iter_mut().enumerate() {
        let (done, rest) = columns.split_at_mut(index + 1);
        let length = norm(&done[index]);
        if length > ROUNDING {
            done[index].iter_mut().for_each(|entry| *entry /= length);
            row[index] = length.into();
            rest.iter_mut()
                .zip(&mut row[index + 1..])
                .for_each(|(column, part)| *part = project_out(column, &done[index]));
        }
    }
    (norm(&columns[count]) <= FITS).then_some(())?;
    let mut factors = vec![Complex64::ONE; count + 1];
    for (index, row) in triangle.iter().enumerate().rev() {
        let known = dot(&row[index + 1..], &factors[index + 1..]);
        factors[index] = if row[index] == Complex64::ZERO { Complex64::ZERO } else { -known / row[index] };
    }
    factors.rotate_right(1);
    Some(factors)
}

/// The size of λ at which the coefficients change their behaviour most: where ln|a| bends against ln|λ|. It does not depend on
/// the units of the functions. `None` if each is a plain power of λ.
pub fn turning_scale(pencil: &ComplexPencil, grid: &Grid) -> Option<f64> {
    const OCTAVES: i32 = 100;
    const STEP: usize = 4;
    const LEAST_BEND: f64 = 0.05;
    let logarithms = |octave: i32| {
        Vec::from_iter(
            pencil.at(grid, OBLIQUE * f64::from(octave).exp2()).0.iter().map(|number| 0.5 * number.norm_sqr().log2()),
        )
    };
    let levels = Vec::from_iter((-OCTAVES..=OCTAVES).step_by(STEP).map(|octave| (octave, logarithms(octave))));
    let bend = |[before, at, after]: &[(i32, Vec<f64>); 3]| {
        let bends = (0..at.1.len()).map(|place| (before.1[place] - 2.0 * at.1[place] + after.1[place]).abs());
        (at.0, bends.filter(|&bend| bend.is_finite() && bend > LEAST_BEND).sum::<f64>())
    };
    let bends = Vec::from_iter(levels.array_windows().map(bend));
    let (half, mut passed) = (0.5 * bends.iter().map(|bend| bend.1).sum::<f64>(), 0.0);
    let median = bends.into_iter().find(|bend| {
        passed += bend.1;
        passed > half
    });
    median.map(|(octave, _)| f64::from(octave).exp2())
}
