//! The integral conditions that give a mode its size where the file does not.

use super::{Condition, Origin, Problem, Side, UnknownFunction};
use crate::language::syntax::Span;
use crate::symbolic::{Expr, Jet, Sort, Symbol};

/// The function itself, unless it is a stream function, of which only a derivative must vanish at infinity.
pub fn measured(problem: &mut Problem, function: usize, eigenvalue: usize) -> Jet {
    let value = Jet { function, order: 0 };
    let slope = problem.graph.partial(problem.functions[function].highest, Symbol::Constant(eigenvalue));
    let is_held = |problem: &Problem, side: Side| {
        problem.graph.symbols(&problem.residuals_at(side)).contains(&Symbol::Jet(value))
    };
    let is_open = Side::BOTH.into_iter().any(|side| {
        problem.end(side).is_infinite()
            && problem.exists_on(function, [problem.domain.end(side); 2])
            && !is_held(problem, side)
    });
    let is_stream =
        is_open && problem.functions[function].order > 2 && problem.graph.holds(slope, Symbol::Jet(value.next()));
    if is_stream { value.next() } else { value }
}

/// An integrand over all the layers that have a function under this one's name. `in_layer` is given its namesake there.
pub fn sum_over_pieces(problem: &mut Problem, of: Jet, mut in_layer: impl FnMut(&mut Problem, Jet) -> Expr) -> Expr {
    let is_piece =
        |function: &UnknownFunction| function.name == problem.functions[of.function].name && function.order > of.order;
    let pieces = Vec::from_iter((0..problem.functions.len()).filter(|&index| is_piece(&problem.functions[index])));
    let terms = Vec::from_iter(pieces.into_iter().map(|function| {
        let term = in_layer(problem, Jet { function, ..of });
        problem.only_with(function, term)
    }));
    problem.graph.sum(&terms)
}

/// Adds a running integral, and the condition that it has this total if there is one. Gives `span` back.
pub fn require_integral(problem: &mut Problem, name: String, highest: Expr, total: Option<Expr>, span: Span) -> Span {
    let running_integral = problem.graph.jet(Jet { function: problem.functions.len(), order: 0 });
    problem.functions.push(UnknownFunction { name, order: 1, highest, span, origin: Origin::RunningIntegral });
    let residuals = [running_integral].into_iter().chain(total.map(|total| problem.graph.sub(running_integral, total)));
    for (side, residual) in Side::BOTH.into_iter().zip(residuals) {
        problem.conditions.push(Condition::new(residual, problem.domain.end(side), span));
    }
    problem.conditions.order_by_key(|condition| condition.at);
    span
}
