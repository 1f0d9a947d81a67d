//! The Jacobian of the collocation equations, and its elimination at a cost linear in the mesh. On two intervals:
//!
//! ```text
//!                      z₀   w₀   z₁   w₁   z₂
//!   near conditions [  B₀                     ]
//!   collocation 0   [ −V₀   W₀                ]    W = I − (∂f/∂z)·(∂z/∂w)  at the Gauss points
//!   continuity 0    [ −C₀  −D₀   I            ]    V = (∂f/∂z)·(∂z/∂zᵢ)     at the Gauss points
//!   collocation 1   [           −V₁   W₁      ]    C = ∂z/∂zᵢ               at the interval's end
//!   continuity 1    [           −C₁  −D₁   I  ]    D = ∂z/∂w                at the interval's end
//!   far conditions  [                      B₁ ]
//! ```
//!
//! The *local* step eliminates each wᵢ inside its interval (condensation of parameters). With Γ = C + D·W⁻¹·V, what
//! is left is almost block diagonal:
//!
//! ```text
//!   [  B₀           ]
//!   [ −Γ₀   I       ]
//!   [      −Γ₁   I  ]
//!   [            B₁ ]
//! ```
//!
//! The *global* step eliminates each zᵢ in turn, with row pivoting, from its continuity rows and the rows carried over
//! from the interval before, which at first are B₀. As many rows are left over, and are carried on.
//!
//! A domain that is folded from several pieces is eliminated one piece after another, by `frontal`.

use super::blocks::Depth;
use super::bvp::{Bvp, Scratch};
use super::condensation::{add_columns, assemble, change, sizes_on, transfer, unpermute};
use super::coupling::Linearised;
use super::determinant::Determinant;
use super::discrete::Unknowns;
use super::equations::Equations;
use super::frontal::Frontal;
use super::mesh::Mesh;
use crate::interruption::checkpoint;
use crate::numerics::elimination::{self, Pivot, Pivots};
use crate::numerics::jit::{only_with_wide_vectors, with_wide_vectors};
use crate::numerics::{POINTS, Points};
use crate::symbolic::{Rows, SmallVector};

/// The eliminated Jacobian.
#[derive(Default)]
pub struct Factors {
    /// For each interval: the multipliers, then the highest derivatives' response to each component.
    local: Rows<POINTS>,
    local_pivots: Vec<Pivot>,
    /// For each interval and the far end: the multipliers, then the columns of the next node.
    global: Rows<POINTS>,
    global_pivots: Vec<Pivot>,
    /// For each interval, the rows that are handed on to the next.
    carried: Vec<usize>,
    /// For each component but the constants.
    depth: Vec<Depth>,
    /// Working memory for one interval, and for the conditions.
    spare: Rows<POINTS>,
    scratch: Scratch,
    /// The intervals that there is room for, and their shape.
    room: usize,
    shape: Shape,
    coupled: Linearised,
    /// In place of the factors above, if the last equations had blocks.
    frontal: Option<Box<Frontal>>,
}

#[derive(Clone, Copy, Default, PartialEq)]
struct Shape {
    functions: usize,
    /// The components of the state, and the conditions at the near end.
    size: usize,
    near: usize,
    /// The SIMD vectors in one interval's local matrix, in a column of its global matrix, and in all of that.
    local: usize,
    blocks: usize,
    global: usize,
}

impl Shape {
    fn of(equations: &Equations) -> Self {
        let (functions, size, near) = (equations.functions.len(), equations.size(), equations.boundaries[0].count);
        let blocks = (near + size).div_ceil(POINTS);
        Self {
            functions,
            size,
            near,
            local: functions * (POINTS * functions + size),
            blocks,
            global: blocks * 2 * size,
        }
    }
}

/// Runs the code with the shape of the equations, and with the CPU's widest vectors. For the commonest shapes it is
/// compiled apart, with the sizes as constants, unless the CPU is an old one without them.
macro_rules! with_shape {
    ($equations:expr, |$shape:ident| $code:expr) => {{
        let general = Shape::of($equations);
        with_shape!(general, $shape, $code, (1, 1) (2, 1) (3, 1) (3, 2))
    }};
    ($general:ident, $shape:ident, $code:expr, $(($functions:literal, $blocks:literal))*) => {{
        let special = match ($general.functions, $general.blocks) {
            $(($functions, $blocks) => only_with_wide_vectors(#[inline(always)] || {
                let $shape = Shape { functions: $functions, blocks: $blocks, ..$general };
                $code
            }).ok(),)*
            _ => None,
        };
        special.unwrap_or_else(|| with_wide_vectors(#[inline(always)] || {
            let $shape = $general;
            $code
        }))
    }};
}

/// The vector operations that the elimination of one interval takes.
pub fn operations_per_interval(equations: &Equations) -> usize {
    let functions = equations.blocks.as_ref().map_or(equations.functions.len(), |blocks| blocks.most_functions());
    memory_per_interval(equations) * (2 + functions) / 2
}

/// The numbers stored for one interval.
pub fn memory_per_interval(equations: &Equations) -> usize {
    if let Some(blocks) = &equations.blocks {
        return Frontal::memory_per_interval(blocks);
    }
    let shape = Shape::of(equations);
    POINTS * (shape.local + shape.global)
}

impl Factors {
    /// `typical` holds the size of each component. False if the Jacobian is singular.
    pub fn factor(&mut self, bvp: &Bvp, mesh: &Mesh, at: &Unknowns, stages: &mut [Points], typical: &[f64]) -> bool {
        self.coupled.update(bvp, mesh, at, stages);
        if let Some(blocks) = &bvp.equations.blocks {
            let (frontal, coupled) = (self.frontal.get_or_insert_default(), &self.coupled);
            return with_wide_vectors(
                #[inline(always)]
                || frontal.factor(bvp, blocks, (mesh, at), coupled, stages, typical),
            );
        }
        self.frontal = None;
        self.reserve(bvp.equations, &Shape::of(bvp.equations), mesh.intervals());
        with_shape!(bvp.equations, |shape| self.factor_as(shape, bvp, mesh, at, stages, typical))
    }

    #[inline(always)]
    fn factor_as(
        &mut self,
        shape: Shape,
        bvp: &Bvp,
        mesh: &Mesh,
        at: &Unknowns,
        stages: &mut [Points],
        typical: &[f64],
    ) -> bool {
        let (equations, intervals) = (&**bvp.equations, mesh.intervals());
        let Shape { functions, size, near, blocks, .. } = shape;
        let (slopes, rest) = self.spare.split_at_mut(equations.entries.len());
        let (solved, weights) = rest.split_at_mut(functions);
        let mut powers = SmallVector::from_elem(1.0, equations.integrals.len());
        // An eigenvalue feels waves far below their peak, so no accuracy is traded for speed.
        let place = if equations.eigenfunction.is_some() { Pivots::Anywhere } else { Pivots::OnDiagonal };
        let mut carry = Vec::with_capacity(size * size);
        carry.extend(bvp.conditions(0, 0.0, &at.states[..size], &mut self.scratch).1);
        let mut sizes = SmallVector::from_slice(typical);
        let (powers, sizes) = (&mut powers[..], &mut sizes[..]);
        for interval in 0..intervals {
            checkpoint(1000 + POINTS * (equations.operations + functions * shape.local));
            let h = mesh.width(interval);
            sizes_on(equations, at, (interval, h), typical, sizes);
            (1..powers.len()).for_each(|p| powers[p] = powers[p - 1] * h);
            self.coupled.load(bvp, interval, stages);
            bvp.load_stages(mesh, at, interval, stages).jacobian.call(stages, slopes);
            // The local step.
            let local = &mut self.local[interval * shape.local..][..shape.local];
            assemble(bvp, &self.depth, functions, equations.entries.iter().zip(&*slopes), powers, local);
            let pivots = &mut self.local_pivots[interval * POINTS * functions..][..POINTS * functions];
            let size_of = |column: usize| {
                equations.functions.get(column / POINTS).map_or(0.0, |function| sizes[function.end - 1])
            };
            if !elimination::eliminate(local, &mut weights[..functions], size_of, (pivots, place)) {
                return false;
            }
            // The global step: the carried rows, over [−Γ  I].
            let global = &mut self.global[interval * shape.global..][..shape.global];
            global.fill([0.0; POINTS]);
            let (this, next) = global.split_at_mut(blocks * size);
            let responses = local[POINTS * functions * functions..].chunks_exact_mut(functions);
            for (column, (response, entries)) in responses.zip(this.chunks_exact_mut(blocks)).enumerate() {
                unpermute(response, pivots, solved);
                response.copy_from_slice(solved);
                let entries = entries.as_flattened_mut();
                for row in 0..near {
                    entries[row] = carry[row * size + column];
                }
                entries[near + column] = -1.0;
                for (row, (entry, &depth)) in entries[near..].iter_mut().zip(&self.depth).enumerate() {
                    *entry -= transfer(equations, (row, column), depth, powers, solved);
                }
                next[column * blocks..].as_flattened_mut()[near + column] = 1.0;
            }
            let pivots = &mut self.global_pivots[interval * size..][..size];
            let size_of = |column: usize| sizes[column.checked_sub(size).unwrap_or(column)];
            if !elimination::eliminate(global, &mut weights[..blocks], size_of, (pivots, Pivots::Anywhere)) {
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
        carry.extend(bvp.conditions(1, mesh.length(), &at.states[intervals * size..], &mut self.scratch).1);
        let last = &mut self.global[intervals * shape.global..][..blocks * size];
        last.fill([0.0; POINTS]);
        for (column, entries) in last.chunks_exact_mut(blocks).enumerate() {
            (0..size).for_each(|row| entries.as_flattened_mut()[row] = carry[row * size + column]);
        }
        elimination::eliminate(
            last,
            &mut weights[..blocks],
            |column| sizes[column],
            (&mut self.global_pivots[intervals * size..][..size], Pivots::Anywhere),
        )
    }

    fn reserve(&mut self, equations: &Equations, shape: &Shape, intervals: usize) {
        let orders = equations.functions.iter().map(|components| components.len()).enumerate();
        let depth = orders.flat_map(|(function, order)| (1..=order).rev().map(move |p| Depth { function, p }));
        if self.room < intervals || self.shape != *shape || !self.depth.iter().copied().eq(depth.clone()) {
            (self.room, self.shape, self.depth) = (intervals + intervals / 2, *shape, depth.collect());
            (self.local, self.global) =
                (Rows::zeroed(self.room * shape.local), Rows::zeroed((self.room + 1) * shape.global));
            self.local_pivots.resize(self.room * POINTS * shape.functions, Pivot::default());
            self.global_pivots.resize((self.room + 1) * shape.size, Pivot::default());
            self.carried.resize(self.room * shape.near, 0);
        }
        let spare = equations.entries.len() + 2 * shape.functions + shape.blocks;
        if self.spare.len() < spare {
            self.spare = Rows::zeroed(spare);
        }
    }

    /// With a sign that does not depend on the number of intervals: one across which nothing changes leaves it as it is.
    pub fn determinant(&self, intervals: usize) -> Determinant {
        if let Some(frontal) = &self.frontal {
            return frontal.determinant();
        }
        let Shape { functions, size, near, .. } = self.shape;
        let local = self.local_pivots[..intervals * POINTS * functions].chunks_exact(POINTS * functions);
        let global = self.global_pivots[..(intervals + 1) * size].chunks_exact(size);
        let sign = if (intervals * size * (near + 1)).is_multiple_of(2) { 1.0 } else { -1.0 };
        local.chain(global).fold(Determinant::ONE.times(sign), Determinant::with_block)
    }

    /// Turns a residual into the Newton correction, in place.
    pub fn solve(&mut self, equations: &Equations, mesh: &Mesh, residual: &mut Unknowns) {
        checkpoint(mesh.intervals() * (500 + POINTS * equations.operations + memory_per_interval(equations)));
        self.coupled.unmix(equations, &mut residual.highest);
        if let Some((frontal, blocks)) = self.frontal.as_mut().zip(equations.blocks.as_ref()) {
            return with_wide_vectors(
                #[inline(always)]
                || frontal.solve(equations, blocks, mesh, residual),
            );
        }
        with_shape!(equations, |shape| self.solve_as(shape, equations, mesh, residual));
    }

    #[inline(always)]
    fn solve_as(&mut self, shape: Shape, equations: &Equations, mesh: &Mesh, residual: &mut Unknowns) {
        let (Shape { functions, size, near, blocks, .. }, intervals) = (shape, mesh.intervals());
        let (local, column) = self.spare[..functions + blocks].split_at_mut(functions);
        let (conditions, mut carry) =
            (SmallVector::from_slice(&residual.states[..size]), SmallVector::from_slice(&residual.states[..near]));
        let carry = &mut carry[..];
        for (interval, highest) in residual.highest.chunks_exact_mut(functions).enumerate() {
            let pivots = &self.local_pivots[interval * POINTS * functions..][..POINTS * functions];
            local.copy_from_slice(highest);
            elimination::apply(&self.local[interval * shape.local..], pivots, local);
            unpermute(local, pivots, highest);
            let (h, entries) = (mesh.width(interval), column.as_flattened_mut());
            let jumps = &residual.states[(interval + 1) * size..][..size];
            for (row, entry) in entries[..near + size].iter_mut().enumerate() {
                let Some(component) = row.checked_sub(near) else {
                    *entry = carry[row];
                    continue;
                };
                *entry = jumps[component]
                    + self.depth.get(component).map_or(0.0, |&depth| change(equations, depth, h, highest));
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
        column.as_flattened_mut()[..near].copy_from_slice(carry);
        column.as_flattened_mut()[near..size].copy_from_slice(&conditions[near..]);
        let pivots = &self.global_pivots[intervals * size..][..size];
        elimination::apply(&self.global[intervals * shape.global..], pivots, column);
        let last = residual.states[intervals * size..].iter_mut().zip(pivots);
        last.for_each(|(out, pivot)| *out = column.as_flattened()[pivot.row] * pivot.inverse);
        // Back substitution.
        for (interval, highest) in residual.highest.chunks_exact_mut(functions).enumerate().rev() {
            let (state, next) = residual.states[interval * size..].split_at_mut(size);
            column.fill([0.0; POINTS]);
            add_columns(&self.global[interval * shape.global + blocks * size..], &next[..size], column);
            let pivots = &self.global_pivots[interval * size..];
            state
                .iter_mut()
                .zip(pivots)
                .for_each(|(value, pivot)| *value = (*value - column.as_flattened()[pivot.row]) * pivot.inverse);
            add_columns(&self.local[interval * shape.local + POINTS * functions * functions..], state, highest);
        }
    }
}
