//! Dense complex matrices: their eigenvalues, by faer's QR algorithm, and linear systems, by Gaussian elimination.

use faer::Mat;
use num_complex::Complex64;

use crate::interruption::checkpoint;

/// Balancing mostly settles in a few sweeps. To stop it early costs only accuracy.
const BALANCING_SWEEPS: usize = 50;

/// |re| + |im|, which costs no root.
#[inline(always)]
pub fn magnitude(z: Complex64) -> f64 {
    z.re.abs() + z.im.abs()
}

/// Of the square matrix with these rows. `None` if an entry is not finite, or the iteration does not converge.
pub fn eigenvalues(size: usize, mut rows: Vec<Complex64>) -> Option<Vec<Complex64>> {
    checkpoint(20 * size.pow(3));
    rows.iter().all(|entry| entry.is_finite()).then_some(())?;
    if size <= 1 {
        return Some(rows);
    }
    balance(size, &mut rows);
    let largest = rows.iter().map(|&entry| magnitude(entry)).fold(f64::MIN_POSITIVE, f64::max);
    largest.is_finite().then_some(())?;
    let values = Mat::from_fn(size, size, |row, column| rows[row * size + column] / largest).eigenvalues().ok()?;
    values.into_iter().map(|value| Some(value * largest).filter(|value| value.is_finite())).collect()
}

/// A ← D⁻¹·A·D with powers of two, until each row is about as large as its column. faer does not do this, and without it
/// the eigenvalues of a problem with advection drown in rounding.
fn balance(size: usize, rows: &mut [Complex64]) {
    for _ in 0..BALANCING_SWEEPS {
        let mut is_balanced = true;
        for index in 0..size {
            let row: f64 = rows[index * size..][..size].iter().map(|&entry| magnitude(entry)).sum();
            let column: f64 = rows[index..].iter().step_by(size).map(|&entry| magnitude(entry)).sum();
            let exponent = (0.5 * (row / column).log2()).trunc();
            if exponent.is_finite() && exponent != 0.0 {
                let factor = exponent.exp2();
                rows[index * size..][..size].iter_mut().for_each(|entry| *entry /= factor);
                rows[index..].iter_mut().step_by(size).for_each(|entry| *entry *= factor);
                is_balanced = false;
            }
        }
        if is_balanced {
            return;
        }
    }
}

/// Eliminates the first `pivots.len()` columns of a matrix with rows of this `width`, in place, and leaves the multipliers
/// below the diagonal, and on it the reciprocal of each pivot. A row counts by its `weights`. False if there is no pivot.
#[inline(always)]
pub fn eliminate(matrix: &mut [Complex64], width: usize, weights: &mut [f64], pivots: &mut [usize]) -> bool {
    for (column, pivot) in pivots.iter_mut().enumerate() {
        let mut largest = 0.0;
        for (row, weight) in weights.iter().enumerate().skip(column) {
            let merit = magnitude(matrix[row * width + column]) * weight;
            if merit > largest {
                (largest, *pivot) = (merit, row);
            }
        }
        if !(largest > 0.0 && largest.is_finite()) {
            return false;
        }
        let (head, below) = matrix[column * width..].split_at_mut(width);
        if *pivot > column {
            head.swap_with_slice(&mut below[(*pivot - column - 1) * width..][..width]);
            weights.swap(column, *pivot);
        }
        let size = magnitude(head[column]);
        head[column] = (head[column] / size).inv() / size;
        for row in below.chunks_exact_mut(width) {
            let multiplier = row[column] * head[column];
            row[column] = multiplier;
            if multiplier != Complex64::ZERO {
                row[column + 1..]
                    .iter_mut()
                    .zip(&head[column + 1..])
                    .for_each(|(entry, above)| *entry -= multiplier * above);
            }
        }
    }
    true
}

/// Does to a right-hand side what `eliminate` did to the rows.
#[inline(always)]
pub fn forward(matrix: &[Complex64], width: usize, pivots: &[usize], side: &mut [Complex64]) {
    pivots.iter().enumerate().for_each(|(row, &pivot)| side.swap(row, pivot));
    for row in 1..side.len() {
        let known = row.min(pivots.len());
        let sum = dot(&matrix[row * width..][..known], &side[..known]);
        side[row] -= sum;
    }
}

/// Solves with the triangle that `eliminate` left, for the first `count` numbers of `values`. The others are known.
#[inline(always)]
pub fn backward(matrix: &[Complex64], width: usize, count: usize, values: &mut [Complex64]) {
    for row in (0..count).rev() {
        let entries = &matrix[row * width..][..values.len()];
        values[row] = (values[row] - dot(&entries[row + 1..], &values[row + 1..])) * entries[row];
    }
}

/// Without conjugation.
#[inline(always)]
pub fn dot(a: &[Complex64], b: &[Complex64]) -> Complex64 {
    let mut sum = Complex64::ZERO;
    for (a, b) in a.iter().zip(b) {
        sum += a * b;
    }
    sum
}

/// Σ conj(a)·b
pub fn inner(a: &[Complex64], b: &[Complex64]) -> Complex64 {
    a.iter().zip(b).map(|(a, b)| a.conj() * b).sum()
}

pub fn norm(vector: &[Complex64]) -> f64 {
    let largest = vector.iter().map(|&entry| magnitude(entry)).fold(f64::MIN_POSITIVE, f64::max);
    largest * vector.iter().map(|entry| (entry / largest).norm_sqr()).sum::<f64>().sqrt()
}

/// Takes from `vector` its part along a direction of unit length, and gives that part.
pub fn project_out(vector: &mut [Complex64], direction: &[Complex64]) -> Complex64 {
    let part = inner(direction, vector);
    vector.iter_mut().zip(direction).for_each(|(entry, along)| *entry -= part * along);
    part
}

#[cfg(test)]
mod tests {
    use num_complex::Complex64;

    use super::{backward, dot, eigenvalues, eliminate, forward};

    #[test]
    fn a_cycle_has_the_roots_of_its_product_whatever_the_units() {
        for product in [1e-200, 1.0, 1e200] {
            let mut rows = vec![Complex64::ZERO; 25];
            (0..4).for_each(|row| rows[6 * row + 1] = Complex64::ONE);
            rows[20] = Complex64::new(0.0, product);
            for value in eigenvalues(5, rows).unwrap() {
                assert!(((value / product.powf(0.2)).powi(5) - Complex64::I).norm() < 1e-10, "{product}: {value}");
            }
        }
        assert_eq!(eigenvalues(2, vec![Complex64::ZERO; 4]), Some(vec![Complex64::ZERO; 2]));
        assert_eq!(eigenvalues(0, Vec::new()), Some(Vec::new()));
        assert_eq!(eigenvalues(2, vec![Complex64::new(f64::NAN, 0.0); 4]), None);
    }

    #[test]
    fn elimination_solves_a_system_that_needs_pivots() {
        let entry = |index: usize| Complex64::new((index * index % 7) as f64, (index * 3 % 5) as f64);
        let (matrix, exact) = (Vec::from_iter((0..9).map(entry)), [11, 12, 13].map(entry));
        let (mut factors, mut pivots) = (matrix.clone(), [0; 3]);
        let mut side = Vec::from_iter(matrix.chunks(3).map(|row| dot(row, &exact)));
        assert!(eliminate(&mut factors, 3, &mut [1.0; 3], &mut pivots));
        forward(&factors, 3, &pivots, &mut side);
        backward(&factors, 3, 3, &mut side);
        assert!(side.iter().zip(exact).all(|(found, exact)| (found - exact).norm() < 1e-13), "{side:?}");
    }
}
