//! The linearised discrete problem.
//!
//! The highest derivatives are eliminated inside each interval. What is left couples
//! neighbouring nodes only, and is eliminated from the near end on, at a cost linear in the mesh:
//!
//! ```text
//!   near conditions  [ B₀            ]
//!   interval 0       [-Γ₀  I         ]
//!   interval 1       [    -Γ₁  I     ]
//!   far conditions   [           B₁  ]
//! ```

use super::basis::{self, K, Stages};
use super::elimination::{self, Pivot};
use super::equations::Equations;
use super::residual::View;
use super::spline::Discrete;
use crate::symbolic::{Rows, per_lane};

/// The eliminated Jacobian.
#[derive(Default)]
pub struct Factors {
    /// For each interval: the multipliers, then the highest derivatives' response to each component.
    local: Rows<K>,
    local_pivots: Vec<Pivot>,
    /// For each interval and the far end: the multipliers, then the columns of the next node.
    global: Rows<K>,
    global_pivots: Vec<Pivot>,
    /// For each interval, the rows that are handed on to the next.
    carried: Vec<usize>,
    /// For each component: its function, and the number of integrations from the highest derivative.
    depth: Vec<(usize, usize)>,
}

/// Sizes in vectors.
struct Shape {
    functions: usize,
    size: usize,
    near: usize,
    local: usize,
    blocks: usize,
    global: usize,
}

impl Shape {
    fn of(equations: &Equations) -> Self {
        let (functions, size, near) = (equations.functions.len(), equations.size(), equations.boundaries[0].count);
        let blocks = (near + size).div_ceil(K);
        Self { functions, size, near, local: functions * (K * functions + size), blocks, global: blocks * 2 * size }
    }
}

/// The numbers stored for one interval.
pub fn memory_per_interval(equations: &Equations) -> usize {
    let shape = Shape::of(equations);
    K * (shape.local + shape.global)
}

/// The solution of the eliminated local system, in the order of the unknowns.
#[inline(always)]
fn unscramble(column: &[Stages], pivots: &[Pivot], out: &mut [Stages]) {
    let column = column.as_flattened();
    out.as_flattened_mut().iter_mut().zip(pivots).for_each(|(out, pivot)| *out = column[pivot.row] * pivot.inverse);
}

impl Factors {
    /// `sizes` are the typical sizes of the components. False if the Jacobian is singular.
    #[inline(always)]
    pub fn factor(&mut self, view: View, discrete: &Discrete, stages: &mut [Stages], sizes: &[f64]) -> bool {
        let (equations, shape, intervals) = (view.equations, Shape::of(view.equations), discrete.intervals());
        let Shape { functions, size, near, blocks, .. } = shape;
        self.reserve(equations, &shape, intervals);
        let mut slopes = Rows::<K>::zeroed(equations.entries.len() + functions + functions.max(blocks));
        let (slopes, rest) = slopes.split_at_mut(equations.entries.len());
        let (solved, weights) = rest.split_at_mut(functions);
        let mut powers = vec![1.0; equations.integrals.len()];
        let mut carry = view.conditions(0, 0.0, discrete.state(0)).split_off(near);
        for interval in 0..intervals {
            let h = discrete.mesh[interval + 1] - discrete.mesh[interval];
            (1..powers.len()).for_each(|p| powers[p] = powers[p - 1] * h);
            view.load_stages(discrete, interval, stages);
            equations.jacobian.call(stages, slopes);
            let local = &mut self.local[interval * shape.local..][..shape.local];
            assemble(view, &self.depth, slopes, &powers, local);
            let pivots = &mut self.local_pivots[interval * K * functions..][..K * functions];
            let size_of =
                |column: usize| equations.functions.get(column / K).map_or(0.0, |function| sizes[function.end - 1]);
            if !elimination::eliminate(local, &mut weights[..functions], size_of, pivots) {
                return false;
            }
            let global = &mut self.global[interval * shape.global..][..shape.global];
            global.fill([0.0; K]);
            let (own, next) = global.split_at_mut(blocks * size);
            let responses = local[K * functions * functions..].chunks_exact_mut(functions);
            for (column, (response, entries)) in responses.zip(own.chunks_exact_mut(blocks)).enumerate() {
                unscramble(response, pivots, solved);
                response.copy_from_slice(solved);
                let entries = entries.as_flattened_mut();
                (0..near).for_each(|row| entries[row] = carry[row * size + column]);
                entries[near + column] = -1.0;
                for (row, &(function, p)) in self.depth.iter().enumerate() {
                    let is_higher = column > row && column < row + p;
                    let taylor =
                        if is_higher { powers[column - row] * equations.integrals[column - row].taylor.1 } else { 0.0 };
                    entries[near + row] -=
                        taylor + powers[p] * basis::dot(&solved[function], &equations.integrals[p].at_end);
                }
                next[column * blocks..].as_flattened_mut()[near + column] = 1.0;
            }
            let pivots = &mut self.global_pivots[interval * size..][..size];
            if !elimination::eliminate(global, &mut weights[..blocks], |column| sizes[column % size], pivots) {
                return false;
            }
            let left = (0..near + size).filter(|&row| weights.as_flattened()[row] != 0.0);
            for (index, row) in left.take(near).enumerate() {
                self.carried[interval * near + index] = row;
                (0..size).for_each(|column| {
                    carry[index * size + column] = global[(size + column) * blocks..].as_flattened()[row]
                });
            }
        }
        carry.extend(view.conditions(1, discrete.length(), discrete.state(intervals)).split_off(size - near));
        let last = &mut self.global[intervals * shape.global..][..blocks * size];
        last.fill([0.0; K]);
        for (column, entries) in last.chunks_exact_mut(blocks).enumerate() {
            (0..size).for_each(|row| entries.as_flattened_mut()[row] = carry[row * size + column]);
        }
        elimination::eliminate(
            last,
            &mut weights[..blocks],
            |column| sizes[column],
            &mut self.global_pivots[intervals * size..][..size],
        )
    }

    fn reserve(&mut self, equations: &Equations, shape: &Shape, intervals: usize) {
        if self.global.len() < (intervals + 1) * shape.global {
            let room = intervals + intervals / 2 + 1;
            (self.local, self.global) = (Rows::zeroed(room * shape.local), Rows::zeroed(room * shape.global));
            self.local_pivots.resize(room * K * shape.functions, Pivot::default());
            self.global_pivots.resize(room * shape.size, Pivot::default());
            self.carried.resize(room * shape.near, 0);
            let of_function = |(index, function): (usize, &std::ops::Range<usize>)| {
                (1..=function.len()).rev().map(move |p| (index, p))
            };
            self.depth = equations.functions.iter().enumerate().flat_map(of_function).collect();
        }
    }

    /// Turns a residual into the Newton correction, in place.
    #[inline(always)]
    pub fn solve(&self, equations: &Equations, mesh: &[f64], residual: &mut Discrete) {
        let (shape, intervals) = (Shape::of(equations), mesh.len() - 1);
        let Shape { functions, size, near, blocks, .. } = shape;
        let mut scratch = Rows::<K>::zeroed(functions + blocks);
        let (local, column) = scratch.split_at_mut(functions);
        let conditions = residual.states[..size].to_vec();
        let mut carry = conditions[..near].to_vec();
        for (interval, highest) in residual.highest.chunks_exact_mut(functions).enumerate() {
            let pivots = &self.local_pivots[interval * K * functions..][..K * functions];
            local.copy_from_slice(highest);
            elimination::apply(&self.local[interval * shape.local..], pivots, local);
            unscramble(local, pivots, highest);
            let (h, entries) = (mesh[interval + 1] - mesh[interval], column.as_flattened_mut());
            entries[..near].copy_from_slice(&carry);
            entries[near..near + size].copy_from_slice(&residual.states[(interval + 1) * size..][..size]);
            for (row, &(function, p)) in self.depth.iter().enumerate() {
                entries[near + row] +=
                    (0..p).fold(basis::dot(&highest[function], &equations.integrals[p].at_end), |sum, _| sum * h);
            }
            let pivots = &self.global_pivots[interval * size..][..size];
            elimination::apply(&self.global[interval * shape.global..], pivots, column);
            let entries = column.as_flattened();
            residual.states[interval * size..]
                .iter_mut()
                .zip(pivots)
                .for_each(|(out, pivot)| *out = entries[pivot.row]);
            carry.iter_mut().zip(&self.carried[interval * near..]).for_each(|(out, &row)| *out = entries[row]);
        }
        column.as_flattened_mut()[..near].copy_from_slice(&carry);
        column.as_flattened_mut()[near..size].copy_from_slice(&conditions[near..]);
        let pivots = &self.global_pivots[intervals * size..][..size];
        elimination::apply(&self.global[intervals * shape.global..], pivots, column);
        let last = residual.states[intervals * size..].iter_mut().zip(pivots);
        last.for_each(|(out, pivot)| *out = column.as_flattened()[pivot.row] * pivot.inverse);
        for (interval, highest) in residual.highest.chunks_exact_mut(functions).enumerate().rev() {
            let (own, next) = residual.states[interval * size..].split_at_mut(size);
            column.fill([0.0; K]);
            add_columns(&self.global[interval * shape.global + blocks * size..], &next[..size], column);
            let pivots = &self.global_pivots[interval * size..];
            own.iter_mut()
                .zip(pivots)
                .for_each(|(own, pivot)| *own = (*own - column.as_flattened()[pivot.row]) * pivot.inverse);
            add_columns(&self.local[interval * shape.local + K * functions * functions..], own, highest);
        }
    }
}

#[inline(always)]
fn add_columns(matrix: &[Stages], weights: &[f64], sum: &mut [Stages]) {
    for (column, &weight) in matrix.chunks_exact(sum.len()).zip(weights) {
        sum.iter_mut().zip(column).for_each(|(sum, block)| *sum = per_lane(|lane| sum[lane] + weight * block[lane]));
    }
}

/// One interval's matrix for the highest derivatives, followed by a column for each state component.
#[inline(always)]
fn assemble(view: View, depth: &[(usize, usize)], slopes: &[Stages], powers: &[f64], matrix: &mut [Stages]) {
    const IDENTITY: [Stages; K] = {
        let (mut identity, mut index) = ([[0.0; K]; K], 0);
        while index < K {
            identity[index][index] = 1.0;
            index += 1;
        }
        identity
    };
    let (equations, functions) = (view.equations, view.equations.functions.len());
    matrix.fill([0.0; K]);
    (0..K * functions).for_each(|column| matrix[column * functions + column / K] = IDENTITY[column % K]);
    for (entry, slope) in equations.entries.iter().zip(slopes) {
        // Where a root has no derivative, leaving the term out only slows Newton's method.
        let slope: Stages =
            per_lane(|lane| if slope[lane].abs() < f64::INFINITY { view.setting.strength * slope[lane] } else { 0.0 });
        let mut add = |column: usize, factor: f64, shape: &Stages| {
            let block = &mut matrix[column * functions + entry.equation];
            *block = per_lane(|lane| block[lane] + factor * slope[lane] * shape[lane]);
        };
        let (function, p) = depth.get(entry.component).copied().unwrap_or((0, 0));
        for (point, shape) in equations.integrals[p].at_points.iter().enumerate().filter(|_| p > 0) {
            add(K * function + point, -powers[p], shape);
        }
        (0..p.max(1)).for_each(|degree| {
            add(K * functions + entry.component + degree, powers[degree], &equations.integrals[degree].taylor.0)
        });
    }
}
