//! All eigenvalues of a matrix polynomial Σ νʲ·Tⱼ, by its companion form.
//!
//! With Mⱼ = Tⱼ·T₀⁻¹ and μ = 1/ν they are those of μ·yⱼ = −Mⱼ·y₁ + yⱼ₊₁. A row needs only as many of the yⱼ as its own degree,
//! so a condition or an equation without the eigenvalue adds nothing to the matrix, and no infinite eigenvalue.

use num_complex::Complex64;

use super::elimination::Factors;
use super::operator::Discretisation;
use super::polynomial::Polynomial;
use crate::numerics::dense;

/// A μ below this share of the largest is rounding, and stands for an infinite eigenvalue.
const INFINITE: f64 = 1e-13;

/// The degree of each row.
pub fn degrees(on: Discretisation, polynomial: &Polynomial) -> Vec<usize> {
    let degree = |row: usize| {
        let places = on.places_in(row);
        polynomial
            .coefficients
            .iter()
            .rposition(|term| places.iter().any(|&place| term.0[place] != Complex64::ZERO))
            .unwrap_or(0)
    };
    (0..on.rows()).map(degree).collect()
}

/// The values of λ. `None` if the shift is one of them.
pub fn eigenvalues(on: Discretisation, polynomial: &Polynomial, degrees: &[usize]) -> Option<Vec<Complex64>> {
    let factors = Factors::new(on, &polynomial.coefficients[0])?;
    let columns = |row: usize| {
        let mut unit = vec![Complex64::ZERO; on.rows()];
        unit[row] = Complex64::ONE;
        let response = factors.solve(unit);
        polynomial.coefficients[1..].iter().map(|term| on.apply(term, &response)).collect()
    };
    Some(roots(degrees, columns)?.into_iter().map(|root| polynomial.shift + polynomial.scale * root).collect())
}

/// The finite ν. `columns` gives the column of M₁, M₂, … for a row.
pub fn roots(degrees: &[usize], columns: impl Fn(usize) -> Vec<Vec<Complex64>>) -> Option<Vec<Complex64>> {
    let highest = degrees.iter().copied().max().unwrap_or(0);
    let of_power =
        |power: usize| (0..degrees.len()).filter(move |&row| degrees[row] > power).map(move |row| (power, row));
    let unknowns = Vec::from_iter((0..highest).flat_map(of_power));
    let (size, mut transposed) = (unknowns.len(), Vec::with_capacity(unknowns.len().pow(2)));
    for &(power, row) in &unknowns {
        match power.checked_sub(1) {
            None => {
                let columns = columns(row);
                transposed.extend(unknowns.iter().map(|&(power, row)| -columns[power][row]));
            }
            Some(lower) => {
                transposed.extend(unknowns.iter().map(|&other| Complex64::from(f64::from(other == (lower, row)))))
            }
        }
    }
    let reciprocals = dense::eigenvalues(size, transposed)?;
    let least = INFINITE * reciprocals.iter().map(|value| value.norm()).fold(1.0, f64::max);
    Some(reciprocals.into_iter().filter(|value| value.norm() > least).map(|value| value.inv()).collect())
}

#[cfg(test)]
mod tests {
    use num_complex::Complex64;

    #[test]
    fn rows_of_different_degrees_give_all_their_roots() {
        // diag(1 + ν², 1, 1 − ν/2)
        let terms = [[0.0, 0.0, -0.5], [1.0, 0.0, 0.0]];
        let columns = |row: usize| {
            terms
                .map(|term| Vec::from_iter((0..3).map(|at| Complex64::from(if at == row { term[row] } else { 0.0 }))))
                .to_vec()
        };
        let roots = super::roots(&[2, 0, 1], columns).unwrap();
        assert_eq!(roots.len(), 3);
        for exact in [Complex64::I, -Complex64::I, 2.0.into()] {
            assert!(roots.iter().any(|root| (root - exact).norm() < 1e-12), "{roots:?}");
        }
    }
}
