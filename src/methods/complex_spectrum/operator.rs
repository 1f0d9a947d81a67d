//! The coefficients of T at one λ, or of one power of λ, and the discrete functions that T acts on.
//!
//! At each Gauss point, the equation of a function with the highest derivative w reads `leading`·w − Σ aₖ·zₖ = 0.

use num_complex::Complex64;

use super::structure::Structure;
use crate::methods::collocation::{Integral, Mesh};
use crate::numerics::POINTS;
use crate::numerics::dense::dot;

/// The shape of the equations on one mesh.
#[derive(Clone, Copy)]
pub struct Discretisation<'a> {
    pub structure: &'a Structure,
    pub mesh: &'a Mesh,
    pub integrals: &'a [Integral],
    /// The typical size of each component's function, or of a constant.
    pub units: &'a [f64],
}

/// For each interval, `leading` for each function and then each entry, at the Gauss points. Then the rows of the conditions.
#[derive(Clone)]
pub struct Operator(pub Vec<Complex64>);

/// A piecewise polynomial, as in `collocation::Unknowns`.
#[derive(Clone)]
pub struct Function {
    pub states: Vec<Complex64>,
    pub highest: Vec<Complex64>,
}

impl Discretisation<'_> {
    /// The collocation equations of one interval.
    pub fn local_rows(&self) -> usize {
        POINTS * self.structure.functions.len()
    }

    /// Those of all intervals, and then the conditions.
    pub fn rows(&self) -> usize {
        self.local_rows() * self.mesh.intervals() + self.structure.size()
    }

    fn stride(&self) -> usize {
        self.local_rows() + POINTS * self.structure.entries.len()
    }

    pub fn zero(&self) -> Operator {
        Operator(vec![Complex64::ZERO; self.stride() * self.mesh.intervals() + self.structure.size().pow(2)])
    }

    pub fn leading_at(&self, interval: usize, function: usize) -> usize {
        interval * self.stride() + POINTS * function
    }

    pub fn entry_at(&self, interval: usize, entry: usize) -> usize {
        self.leading_at(interval, self.structure.functions.len() + entry)
    }

    pub fn condition_at(&self, row: usize) -> usize {
        self.stride() * self.mesh.intervals() + row * self.structure.size()
    }

    /// The places in an `Operator` of the coefficients of one row. That of the highest derivative comes first.
    pub fn places_in(&self, row: usize) -> Vec<usize> {
        let (interval, function, point) = (row / self.local_rows(), row % self.local_rows() / POINTS, row % POINTS);
        match row.checked_sub(self.local_rows() * self.mesh.intervals()) {
            Some(condition) => (self.condition_at(condition)..self.condition_at(condition + 1)).collect(),
            None => {
                let entries = self.structure.entries_of(function).map(|entry| self.entry_at(interval, entry));
                [self.leading_at(interval, function)].into_iter().chain(entries).map(|first| first + point).collect()
            }
        }
    }

    /// T·z
    pub fn apply(&self, Operator(numbers): &Operator, function: &Function) -> Vec<Complex64> {
        let (structure, size, count) = (self.structure, self.structure.size(), self.local_rows());
        let mut image = vec![Complex64::ZERO; self.rows()];
        for (interval, (rows, highest)) in
            image.chunks_exact_mut(count).zip(function.highest.chunks_exact(count)).enumerate()
        {
            let leading = &numbers[self.leading_at(interval, 0)..];
            rows.iter_mut().zip(leading.iter().zip(highest)).for_each(|(row, (leading, w))| *row = leading * w);
            for (index, entry) in structure.entries.iter().enumerate() {
                let coefficients = &numbers[self.entry_at(interval, index)..][..POINTS];
                if coefficients.iter().any(|&coefficient| coefficient != Complex64::ZERO) {
                    let values = self.at_points(function, interval, entry.component);
                    let rows = rows[POINTS * entry.equation..].iter_mut().zip(coefficients).zip(values);
                    rows.for_each(|((row, coefficient), value)| *row -= coefficient * value);
                }
            }
        }
        for (row, value) in image[count * self.mesh.intervals()..].iter_mut().enumerate() {
            let node = if row < structure.conditions[0].len() { 0 } else { self.mesh.intervals() };
            *value = dot(&numbers[self.condition_at(row)..][..size], &function.states[node * size..]);
        }
        image
    }

    /// One component at the Gauss points of an interval.
    pub fn at_points(&self, function: &Function, interval: usize, component: usize) -> [Complex64; POINTS] {
        let (state, h) = (&function.states[interval * self.structure.size()..], self.mesh.width(interval));
        let Some((index, depth)) = self.structure.depth(component) else { return [state[component]; POINTS] };
        let mut values = [Complex64::ZERO; POINTS];
        let highest = &function.highest[interval * self.local_rows() + POINTS * index..];
        for (w, shape) in highest.iter().zip(&self.integrals[depth].at_points) {
            values.iter_mut().zip(shape).for_each(|(value, shape)| *value += w * shape);
        }
        for degree in (0..depth).rev() {
            let terms = values.iter_mut().zip(self.integrals[degree].taylor_at_points);
            terms.for_each(|(value, shape)| *value = *value * h + state[component + degree] * shape);
        }
        values
    }
}

impl Operator {
    /// Adds a multiple of another.
    pub fn add(&mut self, factor: Complex64, other: &Self) {
        self.0.iter_mut().zip(&other.0).for_each(|(own, other)| *own += factor * other);
    }
}

impl Function {
    pub fn numbers(&mut self) -> impl Iterator<Item = &mut Complex64> {
        self.states.iter_mut().chain(&mut self.highest)
    }
}

/// Numbers that are as good as random: Weyl's sequence with this seed.
pub fn noise(count: usize, seed: usize) -> Vec<Complex64> {
    let share = |index: usize, step: f64| ((index * index + 1) as f64 * step).fract() - 0.5;
    let steps = [2.0, 3.0].map(|first| (first + 8.0 * seed as f64).sqrt());
    (0..count).map(|index| Complex64::new(share(index, steps[0]), share(index, steps[1]))).collect()
}
