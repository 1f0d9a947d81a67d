//! The null space of a sparse matrix, by Gauss–Jordan elimination in exact arithmetic.
//!
//! Rows are added one at a time. Each free column f gives one basis vector: 1 in column f, and −r(f) in the pivot
//! column of each reduced row r.

use std::collections::BTreeMap;

use super::Exact;
use super::algebra::Form;
use super::polynomial::merge_with;
use crate::interruption::checkpoint;

/// Rational numbers, or rational functions of the parameters.
pub trait Field: Clone {
    const ONE: Self;

    /// `None` if the sum is zero.
    fn plus(&self, other: &Self) -> Option<Self>;

    fn times(&self, other: &Self) -> Self;

    fn over(&self, other: &Self) -> Self;

    fn opposite(&self) -> Self;
}

impl Field for Exact {
    const ONE: Self = Self::ONE;

    fn plus(&self, other: &Self) -> Option<Self> {
        Some(self + other).filter(|sum| !sum.is_zero())
    }

    fn times(&self, other: &Self) -> Self {
        self * other
    }

    fn over(&self, other: &Self) -> Self {
        self / other
    }

    fn opposite(&self) -> Self {
        -self
    }
}

impl Field for Form {
    const ONE: Self = Self::ONE;

    fn plus(&self, other: &Self) -> Option<Self> {
        Some((self + other).cancelled()).filter(|sum| !sum.is_zero())
    }

    fn times(&self, other: &Self) -> Self {
        (self * other).cancelled()
    }

    fn over(&self, other: &Self) -> Self {
        if self == other { Self::ONE } else { (self / other).cancelled() }
    }

    fn opposite(&self) -> Self {
        -self
    }
}

/// The non-zero entries of a row, by column.
pub type SparseRow<T = Exact> = Vec<(usize, T)>;

/// A homogeneous linear system in reduced echelon form. Each row ends in its pivot, so the
/// earliest columns stay free.
#[derive(Clone, Debug)]
pub struct Echelon<T = Exact> {
    rows: BTreeMap<usize, SparseRow<T>>,
}

impl<T> Default for Echelon<T> {
    fn default() -> Self {
        Self { rows: BTreeMap::new() }
    }
}

fn minus_multiple<T: Field>(row: &SparseRow<T>, factor: &T, other: &SparseRow<T>) -> SparseRow<T> {
    let factor = factor.opposite();
    Echelon::sum(row, &other.iter().map(|(column, value)| (*column, value.times(&factor))).collect())
}

pub fn entry<T>(row: &SparseRow<T>, column: usize) -> Option<&T> {
    row.binary_search_by_key(&column, |entry| entry.0).ok().map(|at| &row[at].1)
}

impl<T: Field> Echelon<T> {
    /// What the rows so far leave of this one.
    pub fn reduced(&self, row: &SparseRow<T>) -> SparseRow<T> {
        let mut reduced = row.clone();
        for (column, value) in row {
            if let Some(known) = self.rows.get(column) {
                checkpoint(200 * (reduced.len() + known.len()));
                reduced = minus_multiple(&reduced, value, known);
            }
        }
        reduced
    }

    pub fn insert(&mut self, row: &SparseRow<T>) {
        let mut reduced = self.reduced(row);
        let Some((pivot, lead)) = reduced.last().cloned() else { return };
        for (_, value) in &mut reduced {
            *value = value.over(&lead);
        }
        for known in self.rows.values_mut() {
            if let Some(factor) = entry(known, pivot) {
                *known = minus_multiple(known, factor, &reduced);
            }
        }
        self.rows.insert(pivot, reduced);
    }

    pub fn sum(a: &SparseRow<T>, b: &SparseRow<T>) -> SparseRow<T> {
        merge_with(a, b, T::plus)
    }

    pub fn force_zero(&mut self, column: usize) {
        self.insert(&vec![(column, T::ONE)]);
    }

    /// Leaves out the rows that only determine this column or later ones.
    pub fn truncate(&mut self, columns: usize) {
        self.rows.split_off(&columns);
    }

    /// A basis of the solutions, each cut to its first `columns` entries. Later columns are
    /// multipliers, whose values are not needed.
    pub fn null_space(&self, columns: usize) -> Vec<SparseRow<T>> {
        let solution = |free: usize| {
            let bound =
                self.rows.range(..columns).filter_map(|(pivot, row)| Some((*pivot, entry(row, free)?.opposite())));
            std::iter::once((free, T::ONE)).chain(bound).collect()
        };
        (0..columns).filter(|column| !self.rows.contains_key(column)).map(solution).collect()
    }
}
