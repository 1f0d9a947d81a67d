//! The nonlinear sources of the equations: terms without a derivative, such as a reaction's rate or a radiated heat.
//!
//! Each gets a factor, by which continuation turns it on while diffusion and convection keep their full strength.

use rustc_hash::FxHashMap;

use crate::language::model::Problem;
use crate::symbolic::{Binary, Expr, Node, Symbol};

/// The rates with `factor` on each source.
pub fn with_factor(problem: &mut Problem, rates: &[Expr], factor: Expr) -> Vec<Expr> {
    let is_flux = |symbol| matches!(symbol, Symbol::Jet(jet) if jet.order > 0 || problem.functions[jet.function].written(jet.function).is_none());
    let graph = &mut problem.graph;
    // For each part: whether it holds a derivative, and the part with the factor in it.
    let mut parts = FxHashMap::<Expr, (bool, Expr)>::default();
    let varying = Vec::from_iter(graph.varying(rates).into_iter().filter(|&part| graph.holds_function(part)));
    for part in varying {
        let (node, of) =
            (graph.node(part).clone(), |operand: Expr| parts.get(&operand).copied().unwrap_or((false, operand)));
        let has_flux = graph.as_symbol(part).is_some_and(is_flux) || node.operands().any(|operand| of(operand).0);
        let varies = |operand: Expr| parts.contains_key(&operand);
        let scaled = match node {
            Node::Symbol(_) => part,
            Node::Neg(a) => graph.neg(of(a).1),
            Node::Binary(op @ (Binary::Add | Binary::Sub), a, b) => graph.binary(op, of(a).1, of(b).1),
            Node::Binary(op @ (Binary::Mul | Binary::Gate), a, b) if !varies(a) || !varies(b) => {
                graph.binary(op, of(a).1, of(b).1)
            }
            Node::Binary(Binary::Div, a, b) if !varies(b) || of(a).0 => graph.div(of(a).1, b),
            _ if has_flux => part,
            _ => graph.mul(factor, part),
        };
        parts.insert(part, (has_flux, scaled));
    }
    let has_source =
        |&(_, scaled): &(bool, Expr)| graph.as_symbol(factor).is_some_and(|symbol| graph.holds(scaled, symbol));
    let scaled = |(&rate, is_integral): (&Expr, bool)| {
        parts.get(&rate).copied().filter(|part| has_source(part) && !is_integral).map_or(rate, |part| part.1)
    };
    rates.iter().zip(problem.functions.iter().map(|function| function.is_running_integral())).map(scaled).collect()
}
