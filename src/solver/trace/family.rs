//! A problem with one of its inputs left open.

use super::scale::Scale;
use crate::solver::Solver;

#[derive(Clone, Copy)]
pub struct Family<'a> {
    pub solver: &'a Solver,
    /// The values of the other inputs, which come first.
    pub others: &'a [f64],
    pub scale: Scale,
}

impl<'a> Family<'a> {
    pub fn name(&self) -> &'a str {
        self.solver.variation.inputs[self.others.len()].name()
    }

    pub fn inputs(&self, value: f64) -> Vec<f64> {
        [self.others, &[value]].concat()
    }
}
