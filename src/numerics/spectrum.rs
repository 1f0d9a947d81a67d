//! The eigenvalues of a small matrix J, which are the rates of the solutions e^(λx) of y′ = J·y.
//!
//! They come from the QR algorithm after balancing (Parlett and Reinsch, Numerische Mathematik 13, 1969). A bound on
//! their size alone comes from the power method on |J|.

use nalgebra::DMatrix;

use crate::interruption::checkpoint;
use crate::symbolic::{Sort, larger};

/// A power of x whose exponent is this near to zero counts as a constant.
pub const NEUTRAL_EXPONENT: f64 = 0.02;

/// Powers of the matrix that are averaged over; cycles of up to four steps fit into it evenly.
const POWERS: usize = 12;
const QR_STEPS: usize = 500;
/// The roundings below which an entry counts as zero, in further tries.
const STALLED: [f64; 2] = [64.0, 4096.0];
/// Balancing mostly settles in a few sweeps. To stop it early costs only accuracy.
const BALANCING_SWEEPS: usize = 1000;
/// A step of it is taken if it leaves less than this share of the squares of a row and its column.
const BALANCING_GAIN: f64 = 0.95;
/// The largest entry is brought to 2 to this power, so that products of two neither overflow nor soon underflow.
const LARGEST_EXPONENT: i32 = 400;

#[derive(Clone, Copy, Debug)]
pub struct Eigenvalue {
    pub real: f64,
    pub imaginary: f64,
}

impl Eigenvalue {
    pub fn size(self) -> f64 {
        self.real.hypot(self.imaginary)
    }

    pub fn distance(self, other: Self) -> f64 {
        (self.real - other.real).hypot(self.imaginary - other.imaginary)
    }
}

/// About the largest |λ|, whatever the units of the components: the Perron root lim ‖|J|ᵏ·1‖^(1/k).
/// `entries` are (row, column, value).
pub fn fastest_rate(size: usize, entries: &[(usize, usize, f64)]) -> f64 {
    let (mut numbers, mut rate) = (vec![1.0; 2 * size], 1.0);
    let (vector, image) = numbers.split_at_mut(size);
    // The first powers only let every component feel the others.
    for power in 0..size + POWERS {
        image.fill(0.0);
        for &(row, column, value) in entries.iter().filter(|entry| entry.2.is_finite()) {
            image[row] += value.abs() * vector[column];
        }
        let growth = image.iter().fold(0.0, |largest: f64, &value| larger(value, largest));
        if growth == 0.0 {
            return 0.0;
        }
        vector.iter_mut().zip(&*image).for_each(|(entry, image)| *entry = image / growth);
        if power >= size {
            // The twelfth root, in steps that cannot overflow.
            rate *= growth.sqrt().sqrt();
        }
    }
    f64::cbrt(rate)
}

/// Of the matrix with these rows, by falling real part. Empty if they cannot be found.
pub fn eigenvalues(size: usize, rows: &[f64]) -> Vec<Eigenvalue> {
    if !rows.iter().all(|entry| entry.is_finite()) {
        return Vec::new();
    }
    // A row or a column that is empty off the diagonal has its eigenvalue on it. Most far states are all such.
    let (mut left, mut found) = (Vec::from_iter(0..size), Vec::with_capacity(size));
    while let Some(at) = left.iter().position(|&index| {
        let is_empty = |entry: &dyn Fn(usize) -> f64| left.iter().all(|&other| other == index || entry(other) == 0.0);
        is_empty(&|other| rows[index * size + other]) || is_empty(&|other| rows[other * size + index])
    }) {
        found.push(real(rows[left.remove(at) * (size + 1)]));
    }
    // The pieces of a folded domain are not coupled to each other.
    while let Some(first) = left.pop() {
        let (mut group, mut next) = (vec![first], 0);
        while let Some(&member) = group.get(next) {
            group.extend(
                left.extract_if(.., |other| rows[member * size + *other] != 0.0 || rows[*other * size + member] != 0.0),
            );
            next += 1;
        }
        group.sort_unstable();
        let coupled = group.iter().flat_map(|row| group.iter().map(move |column| rows[row * size + column]));
        found.extend(of_coupled(group.len(), coupled.collect()));
    }
    found.order_by(|a, b| b.real.total_cmp(&a.real));
    if found.len() == size { found } else { Vec::new() }
}

fn real(real: f64) -> Eigenvalue {
    Eigenvalue { real, imaginary: 0.0 }
}

/// Scaling by powers of two is exact, so it changes nothing but the range.
fn of_coupled(size: usize, mut rows: Vec<f64>) -> Vec<Eigenvalue> {
    checkpoint(100 * size.pow(3));
    balance(size, &mut rows);
    if !rows.iter().all(|entry| entry.is_finite()) {
        return Vec::new();
    }
    let exponent = libm::frexp(largest(rows.iter().copied())).1 - LARGEST_EXPONENT;
    rows.iter_mut().for_each(|entry| *entry = libm::ldexp(*entry, -exponent));
    let restored = |value: Eigenvalue| Eigenvalue {
        real: libm::ldexp(value.real, exponent),
        imaginary: libm::ldexp(value.imaginary, exponent),
    };
    of_balanced(size, &rows).into_iter().map(restored).filter(|value| value.size().is_finite()).collect()
}

fn largest(entries: impl Iterator<Item = f64>) -> f64 {
    entries.fold(0.0, |largest, entry| larger(entry.abs(), largest))
}

/// Of `size` entries, without squaring a large or a small one. It is finite, and not a number if all are zero.
fn norm(size: usize, entry: impl Fn(usize) -> f64) -> f64 {
    let largest = largest((0..size).map(&entry));
    let length = (0..size).map(|index| (entry(index) / largest).powi(2)).sum::<f64>().sqrt();
    (largest * length).clamp(0.0, f64::MAX)
}

/// J ← D⁻¹·J·D, until each row is as large as its column. The diagonal counts, or a nearly triangular J would be scaled
/// until its rounding mattered.
fn balance(size: usize, rows: &mut [f64]) {
    for _ in 0..BALANCING_SWEEPS {
        let mut is_balanced = true;
        for index in 0..size {
            let row = norm(size, |other| rows[index * size + other]);
            let column = norm(size, |other| rows[other * size + index]);
            // Not a number if one of them is empty, and then the exponent is zero.
            let exponent = (0.5 * (row.log2() - column.log2())).round() as i32;
            let after = libm::ldexp(row, -exponent).hypot(libm::ldexp(column, exponent));
            if exponent == 0 || after >= BALANCING_GAIN.sqrt() * row.hypot(column) {
                continue;
            }
            for other in (0..size).filter(|&other| other != index) {
                rows[index * size + other] = libm::ldexp(rows[index * size + other], -exponent);
                rows[other * size + index] = libm::ldexp(rows[other * size + index], exponent);
            }
            is_balanced = false;
        }
        if is_balanced {
            return;
        }
    }
}

fn of_balanced(size: usize, rows: &[f64]) -> Vec<Eigenvalue> {
    match *rows {
        [a, b, c, d] => {
            let (mean, product) = (0.5 * (a + d), a * d - b * c);
            match mean * mean - product {
                square if square < 0.0 => vec![Eigenvalue { real: mean, imaginary: (-square).sqrt() }; 2],
                square => {
                    let larger = mean + square.sqrt().copysign(mean);
                    vec![real(larger), real(if larger == 0.0 { 0.0 } else { product / larger })]
                }
            }
        }
        _ => {
            // A reflection is built from squares, and is not orthogonal where those are subnormal.
            let negligible = libm::ldexp(f64::MIN_POSITIVE.sqrt(), LARGEST_EXPONENT);
            let entries = rows.iter().map(|&entry| if entry.abs() < negligible { 0.0 } else { entry });
            let matrix = DMatrix::from_row_iterator(size, size, entries);
            // Among equal eigenvalues the QR steps may stall just above rounding. Reversed, they take another course.
            let reversed = || DMatrix::from_fn(size, size, |row, column| matrix[(size - 1 - row, size - 1 - column)]);
            let schur =
                |matrix: DMatrix<f64>, roundings: f64| matrix.try_schur(roundings * f64::EPSILON, QR_STEPS + 30 * size);
            let schur = schur(matrix.clone(), 1.0)
                .or_else(|| STALLED.iter().find_map(|&roundings| schur(reversed(), roundings)));
            let values = schur.map(|schur| schur.complex_eigenvalues());
            values.iter().flatten().map(|value| Eigenvalue { real: value.re, imaginary: value.im.abs() }).collect()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{eigenvalues, fastest_rate};

    #[test]
    fn rates_do_not_depend_on_units() {
        // u‴ = 8u, with its derivatives in wild units.
        let entries = [(0, 1, 1e-9), (1, 2, 1e20), (2, 0, 8e-11)];
        assert!((fastest_rate(3, &entries) - 2.0).abs() < 1e-12);
        let mut rows = [0.0; 9];
        entries.into_iter().for_each(|(row, column, value)| rows[3 * row + column] = value);
        let found = eigenvalues(3, &rows);
        assert!((found[0].real - 2.0).abs() < 1e-9 && (found[2].imaginary - 3f64.sqrt()).abs() < 1e-9, "{found:?}");
    }

    #[test]
    fn entries_may_have_any_size() {
        for factor in [5e-324, 1e-300, 1e-160, 1e160, 1e300, f64::MAX] {
            // u⁽ⁿ⁾ = factor·u, whose rates are the n-th roots. On a longer cycle the QR steps may stand still.
            for size in 2..=8 {
                let mut rows = vec![0.0; size * size];
                (1..size).for_each(|row| rows[(row - 1) * size + row] = 1.0);
                rows[(size - 1) * size] = factor;
                let (found, root) = (eigenvalues(size, &rows), factor.powf(1.0 / size as f64));
                assert!(size > 3 || found.len() == size, "{factor}");
                assert!(found.iter().all(|value| (value.size() / root - 1.0).abs() < 1e-9), "{factor}: {found:?}");
            }
        }
        for unit in [1e-300, 1e300] {
            let found = eigenvalues(2, &[2.0, 1.0, 1.0, 2.0].map(|entry| entry * unit));
            assert!((found[0].real / unit - 3.0).abs() + (found[1].real / unit - 1.0).abs() < 1e-12, "{found:?}");
        }
        // The larger eigenvalue is no number.
        assert!(eigenvalues(2, &[f64::MAX; 4]).is_empty() && eigenvalues(3, &[f64::MAX; 9]).is_empty());
    }

    #[test]
    fn wild_entries_give_finite_eigenvalues_or_none() {
        for seed in 0..2000 {
            let size = 2 + seed % 6;
            let entry = |index: usize| {
                let share = ((seed * 50 + index).pow(2) as f64 * 2f64.sqrt()).fract();
                [0.0, 1.0, -1.0][(share * 1e3) as usize % 3] * 10f64.powf(630.0 * share - 322.0)
            };
            let found = eigenvalues(size, &Vec::from_iter((0..size * size).map(entry)));
            assert!([0, size].contains(&found.len()) && found.iter().all(|value| value.size().is_finite()));
        }
    }
}
