//! A rate max(u, 0)ᵖ with p < 1, written to keep a root real in a dead core.
//!
//! Below zero it exerts no force, so nothing holds a discrete core in place. A solution of uᵖ is never negative,
//! and so is a solution of both.

use crate::model::Problem;
use crate::symbolic::{Binary, Expr, Jet, Node, Symbol};

pub fn unclamped(written: &Problem) -> Option<Problem> {
    let (mut problem, rates) = (written.clone(), written.highest_derivatives());
    let plain = problem.graph.rewrite(&rates, |graph, expr| {
        let Node::Binary(Binary::Pow, base, exponent) = *graph.node(expr) else { return None };
        let Node::Binary(Binary::Max, a, b) = *graph.node(base) else { return None };
        let own = if a == Expr::ZERO { b } else { Some(a).filter(|_| b == Expr::ZERO)? };
        let is_value = matches!(graph.as_symbol(own), Some(Symbol::Jet(Jet { order: 0, .. })));
        (is_value && graph.value(exponent)? < 1.0).then(|| graph.pow(own, exponent))
    });
    problem.functions.iter_mut().zip(&plain).for_each(|(function, &rate)| function.highest = rate);
    (plain != rates).then_some(problem)
}
