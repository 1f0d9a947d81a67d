//! Gauss–Jordan elimination on small matrices whose columns are whole vectors.
//!
//! Rows are never swapped, and zeros are skipped. At these sizes a general library spends more
//! time on its set-up than on the arithmetic. The loops are plain `for`s: an iterator's `for_each` may
//! stay out of line, and so miss the caller's wide vectors.

use super::{POINTS, Points};
use crate::symbolic::per_lane;

#[derive(Clone, Copy, Default)]
pub struct Pivot {
    pub row: usize,
    pub inverse: f64,
}

/// Eliminates the first `pivots.len()` columns, which become multipliers; each column is
/// `weights.len()` vectors long. `size` gives the typical size of each column's unknown, by which
/// rows are weighed. Rows left over keep a positive weight. False if the matrix is singular.
#[inline(always)]
pub fn eliminate(
    matrix: &mut [Points],
    weights: &mut [Points],
    size: impl Fn(usize) -> f64,
    pivots: &mut [Pivot],
) -> bool {
    let blocks = weights.len();
    weights.fill([f64::MIN_POSITIVE; POINTS]);
    for (index, column) in matrix.chunks_exact(blocks).enumerate() {
        let size = size(index);
        for (weight, block) in weights.iter_mut().zip(column) {
            let sized: Points = per_lane(|lane| block[lane].abs() * size);
            *weight = per_lane(|lane| if sized[lane] > weight[lane] { sized[lane] } else { weight[lane] });
        }
    }
    weights.iter_mut().for_each(|weight| *weight = per_lane(|lane| 1.0 / weight[lane]));
    for (index, pivot) in pivots.iter_mut().enumerate() {
        let (column, later) = matrix[index * blocks..].split_at_mut(blocks);
        let row = heaviest(column, weights);
        let inverse = 1.0 / column.as_flattened()[row];
        if !inverse.is_finite() || inverse == 0.0 || weights.as_flattened()[row] == 0.0 {
            return false;
        }
        *pivot = Pivot { row, inverse };
        for (block, (entries, weight)) in column.iter_mut().zip(weights.iter_mut()).enumerate() {
            let keep: Points = per_lane(|lane| f64::from(block * POINTS + lane != row));
            *entries = per_lane(|lane| entries[lane] * inverse * keep[lane]);
            *weight = per_lane(|lane| weight[lane] * keep[lane]);
        }
        for target in later.chunks_exact_mut(blocks) {
            reduce(column, row, target);
        }
    }
    true
}

/// The row with the largest weighted entry. The row's number rides in the low bits, so one maximum finds both.
#[inline(always)]
fn heaviest(column: &[Points], weights: &[Points]) -> usize {
    const ROW_BITS: u64 = (1 << 16) - 1;
    let mut best = [0u64; POINTS];
    for (block, (entries, weight)) in column.iter().zip(weights).enumerate() {
        let key =
            |lane: usize| (entries[lane] * weight[lane]).abs().to_bits() & !ROW_BITS | (block * POINTS + lane) as u64;
        best = per_lane(|lane| best[lane].max(key(lane)));
    }
    (best.into_iter().fold(0, u64::max) & ROW_BITS) as usize
}

#[inline(always)]
fn reduce(multipliers: &[Points], row: usize, target: &mut [Points]) {
    let amount = target.as_flattened()[row];
    if amount != 0.0 {
        for (t, m) in target.iter_mut().zip(multipliers) {
            *t = per_lane(|lane| t[lane] - m[lane] * amount);
        }
    }
}

/// Repeats the elimination on one more column. Unknown k is then `column[row]·inverse` of pivot k.
#[inline(always)]
pub fn apply(matrix: &[Points], pivots: &[Pivot], column: &mut [Points]) {
    for (multipliers, pivot) in matrix.chunks_exact(column.len()).zip(pivots) {
        reduce(multipliers, pivot.row, column);
    }
}
