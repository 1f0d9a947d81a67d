//! Arrhenius factors exp(−E/T), whose exponents continuation may scale. With a low activation energy a mixture burns
//! wherever it is, so that its flame needs no guess.

use super::problem::Problem;
use super::relations::Relation;
use super::source::Variation;
use crate::symbolic::{Binary, Expr, Function, Graph, Node, Symbol};

/// The input that multiplies each exponent. No name of a file has a space.
pub const ACTIVATION_FACTOR: &str = "activation factor";

fn exponent_of(graph: &Graph, node: &Node) -> Option<Expr> {
    let Node::Call(Function::Exp, exponent) = *node else { return None };
    let divides = |node: &Node| matches!(*node, Node::Binary(Binary::Div, _, below) if graph.holds_function(below));
    graph.has_node(&[exponent], divides).then_some(exponent)
}

/// Whether it has such a factor and an unknown, as a flame has its speed.
pub fn may_be_flame(problem: &Problem) -> bool {
    let graph = &problem.graph;
    problem.has_unknown() && graph.has_node(&problem.highest_derivatives(), |node| exponent_of(graph, node).is_some())
}

/// If the variation has the factor among its inputs.
pub(super) fn scale_exponents(graph: &mut Graph, equations: &mut [Relation], variation: &Variation) {
    let Some(index) = variation.inputs.iter().position(|input| input.name() == ACTIVATION_FACTOR) else { return };
    let factor = graph.symbol(Symbol::Constant(index));
    for equation in equations {
        equation.residual = graph.rewrite(&[equation.residual], |graph, part| {
            let exponent = exponent_of(graph, graph.node(part))?;
            let scaled = graph.mul(factor, exponent);
            Some(graph.call(Function::Exp, scaled))
        })[0];
    }
}
