//! The elimination of `linear`, one piece of a folded domain after another, in the order of `blocks`.
//!
//! Every step has the rows in hand, and new ones: conditions at a junction, or [−Γ  I] on an interval. It eliminates its
//! first columns with row pivoting, and hands on the rows that are left. A constant is one unknown for all the nodes.

use std::sync::Arc;

use super::blocks::{Block, Blocks, Junction};
use super::bvp::{Bvp, Scratch};
use super::condensation::{add_columns, assemble, change, sizes_on, transfer, unpermute};
use super::coupling::Linearised;
use super::determinant::Determinant;
use super::discrete::Unknowns;
use super::equations::Equations;
use super::mesh::Mesh;
use crate::interruption::checkpoint;
use crate::numerics::elimination::{self, Pivot, Pivots};
use crate::numerics::{POINTS, Points};
use crate::symbolic::Rows;

#[derive(Default)]
pub struct Frontal {
    junctions: Option<Arc<[Junction]>>,
    intervals: usize,
    /// For each block: the local step of each interval, as in `linear`.
    local: Vec<(Vec<Points>, Vec<Pivot>)>,
    steps: Steps,
    sign: f64,
}

/// Where one step keeps its numbers.
#[derive(Clone, Copy)]
struct Step {
    matrix: usize,
    pivots: usize,
    left_over: usize,
    rows: usize,
    eliminated: usize,
    kept: usize,
}

#[derive(Default)]
struct Steps {
    all: Vec<Step>,
    matrices: Vec<Points>,
    pivots: Vec<Pivot>,
    left_over: Vec<usize>,
    /// The rows in hand, column by column.
    hand: Vec<f64>,
    in_hand: usize,
    /// For each pivot, the right side of its row.
    sides: Vec<f64>,
    spare: Vec<Points>,
}

impl Step {
    fn height(&self) -> usize {
        self.rows.div_ceil(POINTS).max(1)
    }
}

impl Steps {
    /// `fill` is given the matrix, the length of its columns, and the rows in hand. False if it is singular.
    #[inline(always)]
    fn factor(
        &mut self,
        [new, eliminated, kept]: [usize; 3],
        sizes: &[f64],
        fill: impl FnOnce(&mut [f64], usize, &[f64]),
    ) -> bool {
        let (matrix, pivots, left_over) = (self.matrices.len(), self.pivots.len(), self.left_over.len());
        let step = Step { matrix, pivots, left_over, rows: self.in_hand + new, eliminated, kept };
        let height = step.height();
        self.matrices.resize(matrix + height * (eliminated + kept), [0.0; POINTS]);
        self.pivots.resize(pivots + eliminated, Pivot::default());
        self.spare.resize(height, [0.0; POINTS]);
        let (matrix, pivots) = (&mut self.matrices[matrix..], &mut self.pivots[pivots..]);
        fill(matrix.as_flattened_mut(), POINTS * height, &self.hand);
        if step.rows < eliminated
            || !elimination::eliminate(matrix, &mut self.spare, |column| sizes[column], (pivots, Pivots::Anywhere))
        {
            return false;
        }
        self.left_over.extend((0..step.rows).filter(|&row| pivots.iter().all(|pivot| pivot.row != row)));
        self.hand.clear();
        for column in matrix[height * eliminated..].chunks_exact(height) {
            self.hand.extend(self.left_over[left_over..].iter().map(|&row| column.as_flattened()[row]));
        }
        self.in_hand = step.rows - eliminated;
        self.all.push(step);
        true
    }

    /// Takes the right sides of one step's new rows. `hand` holds those of the rows in hand.
    #[inline(always)]
    fn forward(&mut self, index: usize, new: impl Iterator<Item = f64>) {
        let step = self.all[index];
        self.spare.clear();
        self.spare.resize(step.height(), [0.0; POINTS]);
        self.spare
            .as_flattened_mut()
            .iter_mut()
            .zip(self.hand.drain(..).chain(new))
            .for_each(|(entry, side)| *entry = side);
        let pivots = &self.pivots[step.pivots..][..step.eliminated];
        elimination::apply(&self.matrices[step.matrix..], pivots, &mut self.spare);
        let column = self.spare.as_flattened();
        self.sides.extend(pivots.iter().map(|pivot| column[pivot.row]));
        self.hand
            .extend(self.left_over[step.left_over..][..step.rows - step.eliminated].iter().map(|&row| column[row]));
    }

    /// Writes the unknowns that one step has eliminated, from those that it has kept.
    #[inline(always)]
    fn backward(&mut self, index: usize, kept: &[f64], eliminated: &mut Vec<f64>) {
        let step = self.all[index];
        self.spare.clear();
        self.spare.resize(step.height(), [0.0; POINTS]);
        add_columns(
            &self.matrices[step.matrix + step.height() * step.eliminated..],
            &kept[..step.kept],
            &mut self.spare,
        );
        let (column, pivots) = (self.spare.as_flattened(), &self.pivots[step.pivots..][..step.eliminated]);
        eliminated.clear();
        eliminated.extend(
            pivots
                .iter()
                .zip(&self.sides[step.pivots..])
                .map(|(pivot, side)| (side - column[pivot.row]) * pivot.inverse),
        );
    }
}

/// The vectors of one interval's local matrix, and those before its responses.
fn local_length(block: &Block) -> [usize; 2] {
    let (functions, square) = (block.functions.len(), POINTS * block.functions.len().pow(2));
    [square + functions * block.components.len(), square]
}

/// The intervals in the order of a block's elimination.
fn in_order(block: &Block, intervals: usize) -> impl DoubleEndedIterator<Item = usize> + use<> {
    let is_reversed = block.first_end == 1;
    (0..intervals).map(move |count| if is_reversed { intervals - 1 - count } else { count })
}

impl Frontal {
    pub fn memory_per_interval(blocks: &Blocks) -> usize {
        let of = |(block, junction): (&Block, &Junction)| {
            let width = junction.columns.len() - junction.eliminated + block.depth.len();
            POINTS * (local_length(block)[0] + width * width.div_ceil(POINTS))
        };
        blocks.all.iter().zip(&*blocks.junctions).map(of).sum()
    }

    /// False if the Jacobian is singular.
    #[inline(always)]
    pub fn factor(
        &mut self,
        bvp: &Bvp,
        blocks: &Blocks,
        (mesh, at): (&Mesh, &Unknowns),
        coupled: &Linearised,
        stages: &mut [Points],
        typical: &[f64],
    ) -> bool {
        let (equations, size) = (&**bvp.equations, typical.len());
        let (mut slopes, mut sizes) = (Rows::zeroed(equations.entries.len()), typical.repeat(mesh.intervals()));
        let (mut powers, mut spare) = (vec![1.0; equations.integrals.len()], Vec::new());
        let place = if equations.eigenfunction.is_some() { Pivots::Anywhere } else { Pivots::OnDiagonal };
        self.intervals = mesh.intervals();
        self.local.resize_with(blocks.all.len(), Default::default);
        for (block, (matrices, pivots)) in blocks.all.iter().zip(&mut self.local) {
            matrices.resize(mesh.intervals() * local_length(block)[0], [0.0; POINTS]);
            pivots.resize(mesh.intervals() * POINTS * block.functions.len(), Pivot::default());
        }
        for (interval, sizes) in sizes.chunks_exact_mut(size).enumerate() {
            let h = mesh.width(interval);
            sizes_on(equations, at, (interval, h), typical, sizes);
            (1..powers.len()).for_each(|p| powers[p] = powers[p - 1] * h);
            coupled.load(bvp, interval, stages);
            bvp.load_stages(mesh, at, interval, stages).jacobian.call(stages, &mut slopes);
            for (block, (matrices, pivots)) in blocks.all.iter().zip(&mut self.local) {
                let (functions, [length, square]) = (block.functions.len(), local_length(block));
                checkpoint(1000 + POINTS * functions * length);
                let (matrix, pivots) = (
                    &mut matrices[interval * length..][..length],
                    &mut pivots[interval * POINTS * functions..][..POINTS * functions],
                );
                assemble(
                    bvp,
                    &block.depth,
                    functions,
                    block.entries.iter().map(|(entry, index)| (entry, &slopes[*index])),
                    &powers,
                    matrix,
                );
                let size_of = |column: usize| {
                    block
                        .functions
                        .get(column / POINTS)
                        .map_or(0.0, |&function| sizes[equations.functions[function].end - 1])
                };
                spare.resize(functions, [0.0; POINTS]);
                if !elimination::eliminate(matrix, &mut spare, size_of, (pivots, place)) {
                    return false;
                }
                for response in matrix[square..].chunks_exact_mut(functions) {
                    unpermute(response, pivots, &mut spare);
                    response.copy_from_slice(&spare);
                }
            }
        }
        self.factor_globally(bvp, blocks, (mesh, at), &sizes)
    }

    /// `sizes` has those of the components on each interval.
    #[inline(always)]
    fn factor_globally(&mut self, bvp: &Bvp, blocks: &Blocks, (mesh, at): (&Mesh, &Unknowns), sizes: &[f64]) -> bool {
        let (equations, size, intervals) = (&**bvp.equations, bvp.equations.size(), mesh.intervals());
        let pinned = bvp.homotopy.pin.map(|pin| blocks.plan(Some((pin.condition, pin.component))));
        let junctions = self.junctions.insert(pinned.unwrap_or_else(|| blocks.junctions.clone()));
        let (steps, mut scratch) = (&mut self.steps, <[Scratch; 2]>::default());
        let ([near, far], near_count) = (&mut scratch, equations.boundaries[0].count);
        let slopes = [
            bvp.conditions(0, 0.0, &at.states[..size], near).1,
            bvp.conditions(1, mesh.length(), &at.states[intervals * size..], far).1,
        ];
        (steps.in_hand, self.sign) = (0, 1.0);
        steps.all.clear();
        steps.matrices.clear();
        steps.pivots.clear();
        steps.left_over.clear();
        let (mut powers, mut weights) = (vec![1.0; equations.integrals.len()], Vec::new());
        let size_of = |unknown: usize| sizes[unknown / size * (intervals - 1) * size + unknown % size];
        for (number, junction) in junctions.iter().enumerate() {
            let (Junction { conditions, columns, eliminated, incoming }, in_hand) = (junction, steps.in_hand);
            weights.clear();
            weights.extend(columns.iter().map(|&unknown| size_of(unknown)));
            let fill = |matrix: &mut [f64], height: usize, hand: &[f64]| {
                for (entries, &column) in hand.chunks_exact(in_hand.max(1)).zip(incoming).filter(|_| in_hand > 0) {
                    matrix[column * height..].iter_mut().zip(entries).for_each(|(sum, entry)| *sum += entry);
                }
                for (row, &condition) in conditions.iter().enumerate() {
                    let end = usize::from(condition >= near_count);
                    let slopes = &slopes[end][(condition - end * near_count) * size..];
                    for (column, &unknown) in
                        columns.iter().enumerate().filter(|(_, at)| blocks.unknown(end, **at % size) == **at)
                    {
                        matrix[column * height + in_hand + row] = slopes[unknown % size];
                    }
                }
            };
            if !steps.factor([conditions.len(), *eliminated, columns.len() - eliminated], &weights, fill) {
                return false;
            }
            let Some(block) = blocks.all.get(number) else { break };
            let (order, in_hand, [length, square]) = (block.depth.len(), steps.in_hand, local_length(block));
            let carried = &columns[eliminated + order..];
            // Backward, the rows are [−I  Γ] on the later node and the earlier one.
            let (sign, [earlier, later]) = if block.first_end == 0 { (-1.0, [0, order]) } else { (1.0, [order, 0]) };
            let constants = block.components[order..]
                .iter()
                .map(|constant| 2 * order + carried.partition_point(|at| at < constant));
            let targets = Vec::from_iter((earlier..earlier + order).chain(constants));
            for interval in in_order(block, intervals) {
                (1..powers.len()).for_each(|p| powers[p] = powers[p - 1] * mesh.width(interval));
                let own = block.components[..order].iter().map(|&component| sizes[interval * size + component]);
                weights.clear();
                weights.extend(own.clone().chain(own).chain(carried.iter().map(|&unknown| size_of(unknown))));
                let responses =
                    self.local[number].0[interval * length..][square..length].chunks_exact(block.functions.len());
                let fill = |matrix: &mut [f64], height: usize, hand: &[f64]| {
                    for (column, entries) in hand.chunks_exact(in_hand.max(1)).enumerate().filter(|_| in_hand > 0) {
                        matrix[(column + if column < order { 0 } else { order }) * height..][..in_hand]
                            .copy_from_slice(entries);
                    }
                    for (column, (response, &target)) in responses.zip(&targets).enumerate() {
                        for (row, &depth) in block.depth.iter().enumerate() {
                            let entry =
                                f64::from(row == column) + transfer(equations, (row, column), depth, &powers, response);
                            matrix[target * height + in_hand + row] = sign * entry;
                        }
                    }
                    (0..order).for_each(|row| matrix[(later + row) * height + in_hand + row] = -sign);
                };
                if !steps.factor([order, order, order + carried.len()], &weights, fill) {
                    return false;
                }
            }
            // An interval across which nothing changes must leave the determinant as it is.
            self.sign *= if (intervals * order * (in_hand + 1)).is_multiple_of(2) { 1.0 } else { -1.0 };
        }
        steps.in_hand == 0
            && steps.pivots.len() == (intervals + 1) * equations.constants().start + equations.constants().len()
    }

    pub fn determinant(&self) -> Determinant {
        let local = self.local.iter().flat_map(|(_, pivots)| pivots.chunks_exact(pivots.len() / self.intervals));
        let global = self.steps.all.iter().map(|step| &self.steps.pivots[step.pivots..][..step.eliminated]);
        local.chain(global).fold(Determinant::ONE.times(self.sign), Determinant::with_block)
    }

    /// Turns a residual into the Newton correction, in place.
    #[inline(always)]
    pub fn solve(&mut self, equations: &Equations, blocks: &Blocks, mesh: &Mesh, residual: &mut Unknowns) {
        let Some(junctions) = self.junctions.as_deref() else { return };
        let (size, count, intervals, steps) =
            (equations.size(), equations.functions.len(), mesh.intervals(), &mut self.steps);
        if steps.all.len() != junctions.len() + intervals * blocks.all.len() {
            return residual.numbers().for_each(|number| *number = f64::NAN);
        }
        let (mut own, mut solved) = (Vec::new(), Vec::new());
        steps.hand.clear();
        steps.sides.clear();
        for (number, junction) in junctions.iter().enumerate() {
            steps.forward(
                number * (intervals + 1),
                junction.conditions.iter().map(|&condition| residual.states[condition]),
            );
            let Some((block, (matrices, pivots))) = blocks.all.get(number).zip(self.local.get(number)) else { break };
            let (unknowns, sign) = (POINTS * block.functions.len(), if block.first_end == 0 { 1.0 } else { -1.0 });
            solved.resize(block.functions.len(), [0.0; POINTS]);
            for (interval, step) in in_order(block, intervals).zip(number * (intervals + 1) + 1..) {
                let (highest, pivots) =
                    (&mut residual.highest[interval * count..], &pivots[interval * unknowns..][..unknowns]);
                own.clear();
                own.extend(block.functions.iter().map(|&function| highest[function]));
                elimination::apply(&matrices[interval * local_length(block)[0]..], pivots, &mut own);
                unpermute(&own, pivots, &mut solved);
                block.functions.iter().zip(&solved).for_each(|(&function, &values)| highest[function] = values);
                let (jumps, h) = (&residual.states[(interval + 1) * size..], mesh.width(interval));
                let rows = block.components.iter().zip(&block.depth);
                steps.forward(
                    step,
                    rows.map(|(&component, &depth)| sign * (jumps[component] + change(equations, depth, h, &solved))),
                );
            }
        }
        // Back substitution. `ends` has the unknowns of the junctions.
        let (mut ends, mut kept, mut found, mut start) = (vec![0.0; 2 * size], Vec::new(), Vec::new(), Vec::new());
        for (number, junction) in junctions.iter().enumerate().rev() {
            kept.clear();
            if let Some(block) = blocks.all.get(number) {
                let (order, [length, square]) = (block.depth.len(), local_length(block));
                let carried = junction.columns[junction.eliminated + order..].iter().copied();
                kept.extend(blocks.state(block, 1 - block.first_end).chain(carried).map(|unknown| ends[unknown]));
                for (interval, step) in
                    in_order(block, intervals).rev().zip((0..=number * (intervals + 1) + intervals).rev())
                {
                    steps.backward(step, &kept, &mut found);
                    for (values, node) in
                        [(&kept, interval + 1 - block.first_end), (&found, interval + block.first_end)]
                    {
                        let state = block.components[..order].iter().zip(values);
                        state.for_each(|(&component, &value)| residual.states[node * size + component] = value);
                    }
                    start.clear();
                    start.extend_from_slice(if block.first_end == 0 { &found } else { &kept[..order] });
                    start.extend(block.components[order..].iter().map(|&constant| ends[constant]));
                    let highest = &mut residual.highest[interval * count..];
                    own.clear();
                    own.extend(block.functions.iter().map(|&function| highest[function]));
                    add_columns(&self.local[number].0[interval * length + square..], &start, &mut own);
                    block.functions.iter().zip(&own).for_each(|(&function, &values)| highest[function] = values);
                    kept[..order].copy_from_slice(&found);
                }
                blocks.state(block, block.first_end).zip(&kept).for_each(|(unknown, &value)| ends[unknown] = value);
            }
            steps.backward(number * (intervals + 1), &kept, &mut found);
            junction.columns.iter().zip(&found).for_each(|(&unknown, &value)| ends[unknown] = value);
        }
        residual
            .states
            .chunks_exact_mut(size)
            .for_each(|state| state[equations.constants()].copy_from_slice(&ends[equations.constants()]));
    }
}
