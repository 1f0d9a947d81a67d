//! The local step of the elimination, which takes the highest derivatives w out of one interval. See `linear`.

use super::blocks::{Depth, Entry};
use super::bvp::Bvp;
use super::discrete::Unknowns;
use super::equations::Equations;
use crate::numerics::elimination::Pivot;
use crate::numerics::{POINTS, Points, dot};
use crate::symbolic::per_lane;

/// Below this, a size times an entry could underflow.
const LEAST_SIZE: f64 = 1e-200;
/// A component's size on an interval is at least this share of its change there, since both ends may be near zeros.
const SIZE_BY_CHANGE: f64 = 0.1;

/// The solution of the eliminated local system, in the order of the unknowns.
#[inline(always)]
pub fn unpermute(column: &[Points], pivots: &[Pivot], out: &mut [Points]) {
    let column = column.as_flattened();
    for (out, pivots) in out.iter_mut().zip(pivots.as_chunks::<POINTS>().0) {
        *out = per_lane(|lane| column[pivots[lane].row] * pivots[lane].inverse);
    }
}

/// An eigenvalue feels waves however far below their peak, so rows are weighed by what each component is here.
fn local_sizes(equations: &Equations, at: &Unknowns, interval: usize, h: f64, sizes: &mut [f64]) {
    let (left, right) = at.states[interval * sizes.len()..].split_at(sizes.len());
    for (function, highest) in equations.functions.iter().zip(&at.highest[interval * equations.functions.len()..]) {
        let mut above = highest[POINTS / 2].abs();
        for component in function.clone().rev() {
            above = left[component].abs().max(right[component].abs()).max(SIZE_BY_CHANGE * h * above);
            sizes[component] = if above > 0.0 { above.max(LEAST_SIZE) } else { sizes[component] };
        }
    }
    equations.share_sizes(sizes);
}

#[inline(always)]
pub fn add_columns(matrix: &[Points], weights: &[f64], sum: &mut [Points]) {
    for (column, &weight) in matrix.chunks_exact(sum.len()).zip(weights) {
        for (sum, &block) in sum.iter_mut().zip(column) {
            let before = *sum;
            *sum = per_lane(|lane| before[lane] + weight * block[lane]);
        }
    }
}

/// One interval's [W  V], column by column. `powers` are those of its width.
#[inline(always)]
pub fn assemble<'a>(
    bvp: &Bvp,
    depth: &[Depth],
    functions: usize,
    slopes: impl Iterator<Item = (&'a Entry, &'a Points)>,
    powers: &[f64],
    matrix: &mut [Points],
) {
    const IDENTITY: [Points; POINTS] = {
        let (mut identity, mut index) = ([[0.0; POINTS]; POINTS], 0);
        while index < POINTS {
            identity[index][index] = 1.0;
            index += 1;
        }
        identity
    };
    // Against a constant, the test below becomes one of bits, and is made lane by lane.
    let (equations, largest) = (&**bvp.equations, std::hint::black_box(f64::MAX));
    let (square, responses) = matrix.split_at_mut(POINTS * functions * functions);
    responses.fill([0.0; POINTS]);
    for (column, blocks) in square.chunks_exact_mut(functions).enumerate() {
        for (index, block) in blocks.iter_mut().enumerate() {
            *block = if index == column / POINTS { IDENTITY[column % POINTS] } else { [0.0; POINTS] };
        }
    }
    for (entry, slope) in slopes {
        // Where a root has no derivative, leaving the term out only slows Newton's method.
        let slope: Points =
            per_lane(|lane| if slope[lane].abs() <= largest { bvp.homotopy.strength * slope[lane] } else { 0.0 });
        let add = |block: &mut Points, factor: f64, shape: Points| {
            let before = *block;
            *block = per_lane(|lane| before[lane] + factor * slope[lane] * shape[lane]);
        };
        let Depth { function, p } = depth.get(entry.component).copied().unwrap_or_default();
        if p > 0 {
            let (columns, factor) = (&mut square[POINTS * function * functions..][..POINTS * functions], -powers[p]);
            for (point, &shape) in equations.integrals[p].at_points.iter().enumerate() {
                add(&mut columns[point * functions + entry.equation], factor, shape);
            }
        }
        for degree in 0..p.max(1) {
            let block = &mut responses[(entry.component + degree) * functions + entry.equation];
            add(block, powers[degree], equations.integrals[degree].taylor_at_points);
        }
    }
}

/// The size of each component on one interval, by which rows are weighed.
#[inline(always)]
pub fn sizes_on(equations: &Equations, at: &Unknowns, (interval, h): (usize, f64), typical: &[f64], sizes: &mut [f64]) {
    if equations.is_linear_eigenproblem {
        local_sizes(equations, at, interval, h, sizes);
    } else {
        // Next to a singular end a derivative may be far above its typical size.
        for ((size, typical), value) in sizes.iter_mut().zip(typical).zip(&at.states[interval * typical.len()..]) {
            *size = typical.max(value.abs());
        }
    }
}

/// An entry of Γ − I: how the component in this row at the interval's end follows that in the column at its start.
/// `response` is that of the highest derivatives to the latter.
#[inline(always)]
pub fn transfer(
    equations: &Equations,
    (row, column): (usize, usize),
    depth: Depth,
    powers: &[f64],
    response: &[Points],
) -> f64 {
    let Depth { function, p } = depth;
    let is_higher = column > row && column < row + p;
    let taylor = if is_higher { powers[column - row] * equations.integrals[column - row].taylor_at_end } else { 0.0 };
    taylor + powers[p] * dot(&response[function], &equations.integrals[p].at_end)
}

/// What these highest derivatives add to a component across an interval of width h.
#[inline(always)]
pub fn change(equations: &Equations, Depth { function, p }: Depth, h: f64, highest: &[Points]) -> f64 {
    (0..p).fold(dot(&highest[function], &equations.integrals[p].at_end), |sum, _| sum * h)
}
