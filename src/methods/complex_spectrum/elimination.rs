//! The factors of T on one mesh, at a cost linear in it. The steps are those of `collocation::linear`: the highest
//! derivatives are eliminated inside each interval, and then the states one node after another.

use num_complex::Complex64;

use super::operator::{Discretisation, Function, Operator};
use crate::interruption::checkpoint;
use crate::numerics::POINTS;
use crate::numerics::dense::{backward, dot, eliminate, forward, magnitude};
use crate::numerics::jit::with_wide_vectors;

pub struct Factors<'a> {
    on: Discretisation<'a>,
    /// For each interval, [W −V] after the elimination of W. The last columns then hold −W⁻¹·V.
    local: Vec<Complex64>,
    local_pivots: Vec<usize>,
    /// For each interval, the carried rows over [−Γ I]. Then the last of those over the far conditions.
    global: Vec<Complex64>,
    global_pivots: Vec<usize>,
}

/// The reciprocal of each row's largest term, with the unknowns at these sizes.
#[inline(always)]
fn weigh(matrix: &[Complex64], width: usize, sizes: &[f64], weights: &mut [f64]) {
    for (row, weight) in matrix.chunks_exact(width).zip(weights) {
        *weight = row
            .iter()
            .zip(sizes)
            .map(|(&entry, size)| magnitude(entry) * size)
            .sum::<f64>()
            .max(f64::MIN_POSITIVE)
            .recip();
    }
}

impl<'a> Factors<'a> {
    /// `None` if T is singular, or not finite.
    pub fn new(on: Discretisation<'a>, operator: &Operator) -> Option<Self> {
        let (intervals, count, size, near) =
            (on.mesh.intervals(), on.local_rows(), on.structure.size(), on.structure.conditions[0].len());
        checkpoint(intervals * (count + size).pow(3));
        let mut factors = Self {
            on,
            local: vec![Complex64::ZERO; intervals * count * (count + size)],
            local_pivots: vec![0; intervals * count],
            global: vec![Complex64::ZERO; intervals * (near + size) * 2 * size + size * size],
            global_pivots: vec![0; (intervals + 1) * size],
        };
        with_wide_vectors(
            #[inline(always)]
            || factors.factor(&operator.0),
        )
        .then_some(factors)
    }

    #[inline(always)]
    fn factor(&mut self, numbers: &[Complex64]) -> bool {
        let (on, structure) = (self.on, self.on.structure);
        let (count, size, near) = (on.local_rows(), structure.size(), structure.conditions[0].len());
        let (width, depths) = (count + size, Vec::from_iter((0..size).map(|component| structure.depth(component))));
        let (mut carry, mut weights) =
            (numbers[on.condition_at(0)..on.condition_at(near)].to_vec(), vec![0.0; count + 2 * size]);
        let (mut powers, mut sizes, mut of_highest) =
            (vec![1.0; on.integrals.len()], vec![0.0; 2 * size], vec![0.0; count]);
        let blocks =
            self.local.chunks_exact_mut(count * width).zip(self.global.chunks_exact_mut((near + size) * 2 * size));
        for (interval, (local, global)) in blocks.enumerate() {
            let h = on.mesh.width(interval);
            (1..powers.len()).for_each(|p| powers[p] = powers[p - 1] * h);
            sizes[..size].copy_from_slice(on.units);
            for (function, (components, _)) in structure.functions.iter().enumerate() {
                components.clone().zip(&powers).for_each(|(component, power)| sizes[component] /= power);
                of_highest[POINTS * function..][..POINTS].fill(on.units[components.start] / powers[components.len()]);
            }
            sizes.copy_within(..size, size);
            // The local step.
            (0..count).for_each(|row| local[row * width + row] = numbers[on.leading_at(interval, 0) + row]);
            for (index, entry) in structure.entries.iter().enumerate() {
                let rows = local[POINTS * entry.equation * width..].chunks_exact_mut(width);
                for (point, (row, &slope)) in rows.zip(&numbers[on.entry_at(interval, index)..][..POINTS]).enumerate() {
                    let (function, depth) = depths[entry.component].unwrap_or((0, 0));
                    let shapes = row[POINTS * function..].iter_mut().zip(&on.integrals[depth].at_points);
                    let factor = slope * powers[depth];
                    shapes.for_each(|(value, shape)| *value -= factor * shape[point]);
                    for degree in 0..depth.max(1) {
                        row[count + entry.component + degree] -=
                            slope * (powers[degree] * on.integrals[degree].taylor_at_points[point]);
                    }
                }
            }
            weigh(local, width, &of_highest, &mut weights[..count]);
            if !eliminate(local, width, &mut weights[..count], &mut self.local_pivots[interval * count..][..count]) {
                return false;
            }
            for row in (0..count).rev() {
                let (own, below) = local[row * width..].split_at_mut(width);
                let (triangle, responses) = own.split_at_mut(count);
                for (factor, solved) in triangle[row + 1..].iter().zip(below.chunks_exact(width)) {
                    responses
                        .iter_mut()
                        .zip(&solved[count..])
                        .for_each(|(response, known)| *response -= factor * known);
                }
                responses.iter_mut().for_each(|response| *response *= triangle[row]);
            }
            // The global step.
            let (carried, continuity) = global.split_at_mut(near * 2 * size);
            carried
                .chunks_exact_mut(2 * size)
                .zip(carry.chunks_exact(size))
                .for_each(|(row, carry)| row[..size].copy_from_slice(carry));
            for (component, row) in continuity.chunks_exact_mut(2 * size).enumerate() {
                let (function, depth) = depths[component].unwrap_or((0, 0));
                for (responses, shape) in
                    local[POINTS * function * width..].chunks_exact(width).zip(on.integrals[depth].at_end)
                {
                    let factor = shape * powers[depth];
                    row.iter_mut().zip(&responses[count..]).for_each(|(value, response)| *value += response * factor);
                }
                (0..depth.max(1))
                    .for_each(|degree| row[component + degree] -= powers[degree] * on.integrals[degree].taylor_at_end);
                row[size + component] = Complex64::ONE;
            }
            weigh(global, 2 * size, &sizes, &mut weights[..near + size]);
            if !eliminate(
                global,
                2 * size,
                &mut weights[..near + size],
                &mut self.global_pivots[interval * size..][..size],
            ) {
                return false;
            }
            let left = global[size * 2 * size..].chunks_exact(2 * size);
            carry.chunks_exact_mut(size).zip(left).for_each(|(carry, row)| carry.copy_from_slice(&row[size..]));
        }
        carry.extend(&numbers[on.condition_at(near)..]);
        let (first, pivots) = (self.global.len() - size * size, self.global_pivots.len() - size);
        let last = &mut self.global[first..];
        last.copy_from_slice(&carry);
        weigh(last, size, &sizes, &mut weights[..size]);
        eliminate(last, size, &mut weights[..size], &mut self.global_pivots[pivots..])
    }

    /// The z with T·z equal to these rows.
    pub fn solve(&self, rows: Vec<Complex64>) -> Function {
        with_wide_vectors(
            #[inline(always)]
            || self.substitute(rows),
        )
    }

    #[inline(always)]
    fn substitute(&self, mut highest: Vec<Complex64>) -> Function {
        let (on, structure, intervals) = (self.on, self.on.structure, self.on.mesh.intervals());
        let (count, size, near) = (on.local_rows(), structure.size(), structure.conditions[0].len());
        let (width, block, conditions) = (count + size, (near + size) * 2 * size, highest.split_off(intervals * count));
        checkpoint(intervals * width * width);
        let (mut states, mut side) = (vec![Complex64::ZERO; (intervals + 1) * size], conditions[..near].to_vec());
        for (interval, highest) in highest.chunks_exact_mut(count).enumerate() {
            let (local, h) = (&self.local[interval * count * width..], on.mesh.width(interval));
            side.resize(near + size, Complex64::ZERO);
            if highest.iter().any(|&value| value != Complex64::ZERO) {
                forward(local, width, &self.local_pivots[interval * count..][..count], highest);
                backward(local, width, count, highest);
                for ((components, _), highest) in structure.functions.iter().zip(highest.chunks_exact(POINTS)) {
                    let mut power = 1.0;
                    for (component, integral) in components.clone().rev().zip(&on.integrals[1..]) {
                        power *= h;
                        side[near + component] = highest
                            .iter()
                            .zip(integral.at_end)
                            .fold(Complex64::ZERO, |sum, (w, shape)| sum + w * shape)
                            * power;
                    }
                }
            }
            forward(
                &self.global[interval * block..],
                2 * size,
                &self.global_pivots[interval * size..][..size],
                &mut side,
            );
            states[interval * size..][..size].copy_from_slice(&side[..size]);
            side.drain(..size);
        }
        side.extend(&conditions[near..]);
        let last = &self.global[intervals * block..];
        forward(last, size, &self.global_pivots[intervals * size..], &mut side);
        backward(last, size, size, &mut side);
        states[intervals * size..].copy_from_slice(&side);
        for (interval, highest) in highest.chunks_exact_mut(count).enumerate().rev() {
            let pair = &mut states[interval * size..][..2 * size];
            backward(&self.global[interval * block..], 2 * size, size, pair);
            let responses = self.local[interval * count * width..].chunks_exact(width);
            highest.iter_mut().zip(responses).for_each(|(w, row)| *w -= dot(&row[count..], pair));
        }
        Function { states, highest }
    }

    /// ln det T, up to a constant of the mesh and whole turns.
    pub fn log_determinant(&self) -> Complex64 {
        let (count, size, near) =
            (self.on.local_rows(), self.on.structure.size(), self.on.structure.conditions[0].len());
        let (mut product, mut exponent) = (Complex64::ONE, 0.0);
        let mut include = |matrix: &[Complex64], width: usize, pivots: &[usize]| {
            for (row, &pivot) in pivots.iter().enumerate() {
                product *= matrix[row * width + row] * if pivot == row { 1.0 } else { -1.0 };
                let size = magnitude(product);
                if !(1e-100..1e100).contains(&size) {
                    (product, exponent) = (product / size, exponent + size.ln());
                }
            }
        };
        let locals = self.local.chunks_exact(count * (count + size)).zip(self.local_pivots.chunks_exact(count));
        locals.for_each(|(matrix, pivots)| include(matrix, count + size, pivots));
        for (interval, pivots) in self.global_pivots.chunks_exact(size).enumerate() {
            let width = if interval < self.on.mesh.intervals() { 2 * size } else { size };
            include(&self.global[interval * (near + size) * 2 * size..], width, pivots);
        }
        // The diagonals hold reciprocals.
        -(product.ln() + exponent)
    }
}
