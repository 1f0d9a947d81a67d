//! A whole Runge–Kutta step as one function, with the right-hand side inlined in every stage.

use super::CompileError;
use super::emit::{Buffer, Emitter};
use super::native::Code;
use crate::symbolic::{Binary, Row, Tape};

/// Past this size the calls that fusing saves no longer matter, and compiling takes long.
const MAX_FUSED_OPS: usize = 80;

/// An explicit method whose last stage is taken at the new point.
pub struct StepRecipe<'a> {
    pub nodes: &'a [f64],
    pub coefficients: &'a [&'a [f64]],
    /// Weights of the stages in each error estimate.
    pub estimates: [&'a [f64]; 2],
}

/// Reads a frame. Its workspace has the step size in row 0; then, with one row per component,
/// each stage's slope (the first is an input), the new state and the two estimates.
pub struct FusedStep<const L: usize>(Code);

impl<const L: usize> FusedStep<L> {
    /// `None` if the system is too large to gain from it.
    pub fn compile(rates: &Tape, recipe: &StepRecipe) -> Result<Option<Self>, CompileError> {
        if rates.ops().len() + 8 * rates.outputs().len() > MAX_FUSED_OPS {
            return Ok(None);
        }
        let code = Code::compile(L, |emitter| emitter.for_each_pair(1, |emitter| step(emitter, rates, recipe)))?;
        Ok(Some(Self(code)))
    }

    #[inline(always)]
    pub fn call(&self, frame: &[Row<L>], workspace: &mut [Row<L>]) {
        self.0.call(frame.as_flattened(), workspace.as_flattened_mut());
    }
}

/// The same operations in the same order as the stepper's own loop, so the results are identical.
fn step(emitter: &mut Emitter, rates: &Tape, recipe: &StepRecipe) {
    let (size, stages) = (rates.outputs().len(), recipe.nodes.len());
    let row = |block: usize, component: usize| 1 + block * size + component;
    let h = emitter.load(Buffer::Output, 0);
    // Only the newest slope is on the critical path; the others are cheaper reloaded than kept in registers.
    let mut newest: Vec<_> = (0..size).map(|component| emitter.load(Buffer::Output, row(0, component))).collect();
    for stage in 1..stages {
        let mut state = Vec::new();
        for (component, &slope) in newest.iter().enumerate() {
            let (last, earlier) = recipe.coefficients[stage].split_last().unwrap_or((&0.0, &[]));
            let mut value = emitter.load(Buffer::Input, 1 + component);
            if let Some(sum) = weighted_sum(emitter, earlier, |block| row(block, component)) {
                let advance = emitter.binary(Binary::Mul, h, sum);
                value = emitter.binary(Binary::Add, value, advance);
            }
            let weight = emitter.constant(*last);
            let weight = emitter.binary(Binary::Mul, h, weight);
            let advance = emitter.binary(Binary::Mul, weight, slope);
            state.push(emitter.binary(Binary::Add, value, advance));
        }
        newest = emitter.tape(rates, |emitter, slot| match slot {
            0 => {
                let (x, node) = (emitter.load(Buffer::Input, 0), emitter.constant(recipe.nodes[stage]));
                let advance = emitter.binary(Binary::Mul, h, node);
                emitter.binary(Binary::Add, x, advance)
            }
            _ if slot <= size => state[slot - 1],
            _ => emitter.load(Buffer::Input, slot),
        });
        for component in 0..size {
            emitter.store(row(stage, component), newest[component]);
            if stage + 1 == stages {
                emitter.store(row(stages, component), state[component]);
            }
        }
    }
    for (index, weights) in recipe.estimates.iter().enumerate() {
        for component in 0..size {
            if let Some(sum) = weighted_sum(emitter, weights, |block| row(block, component)) {
                emitter.store(row(stages + 1 + index, component), sum);
            }
        }
    }
}

fn weighted_sum(
    emitter: &mut Emitter,
    weights: &[f64],
    row: impl Fn(usize) -> usize,
) -> Option<cranelift_codegen::ir::Value> {
    weights.iter().enumerate().filter(|entry| *entry.1 != 0.0).fold(None, |sum, (block, &weight)| {
        let (weight, slope) = (emitter.constant(weight), emitter.load(Buffer::Output, row(block)));
        let term = emitter.binary(Binary::Mul, weight, slope);
        Some(sum.map_or(term, |sum| emitter.binary(Binary::Add, sum, term)))
    })
}
