//! The condition that keeps a solution regular at a singular end.
//!
//! At the distance d, the highest derivative is N/(dᵐ·D). It is bounded only if the first Taylor coefficients of N
//! vanish, as many as the pole's order. The first of them that does not vanish by itself is the condition.

use rustc_hash::FxHashMap;

use super::{Place, PointId, Problem};
use crate::symbolic::{Binary, Exact, Expr, Function, Graph, Node, Normalizer, Symbol, exact_near_origin};

/// The highest order of a pole, and of a zero of D.
const DEEPEST: usize = 8;

/// `expr` in the distance from a finite point.
fn near(problem: &mut Problem, at: PointId, expr: Expr) -> Option<Expr> {
    let graph = &mut problem.graph;
    let origin = match problem.domain[at].place {
        Place::Fixed(origin) => origin,
        Place::Free(index) => graph.symbol(Symbol::Constant(index)),
        Place::Infinite(_) => return None,
    };
    let distance = graph.symbol(Symbol::Variable);
    let position = graph.add(origin, distance);
    let moved = graph.replace(expr, Symbol::Variable, position);
    Some(exact_near_origin(graph, &[moved])[0])
}

/// Whether a condition says nothing as it stands, as the flux x·u′ = 0 does at x = 0.
pub fn is_empty_at(problem: &mut Problem, at: PointId, residual: Expr) -> bool {
    let may_be = problem.graph.holds(residual, Symbol::Variable) && problem.graph.holds_function(residual);
    may_be
        && near(problem, at, residual).is_some_and(|own| {
            let (mut normalizer, graph) = (Normalizer::default(), &mut problem.graph);
            let own = normalizer.simplify(graph, own);
            let there = graph.replace(own, Symbol::Variable, Expr::ZERO);
            normalizer.vanishes(graph, there)
        })
}

/// The next condition at this point from one function's equation, beside those that were `found` before.
pub fn condition(problem: &mut Problem, at: PointId, function: usize, found: &[Expr]) -> Option<Expr> {
    let (rate, normalizer) = (near(problem, at, problem.functions[function].highest)?, &mut Normalizer::default());
    let graph = &mut problem.graph;
    let powers =
        normalizer.of(graph, rate).terms().into_iter().map(|term| normalizer.power_of(&term, Symbol::Variable));
    let (lowest, distance) = (powers.min()?.min(Exact::ZERO), graph.symbol(Symbol::Variable));
    let power = graph.raise(distance, &-&lowest);
    let scaled = graph.mul(power, rate);
    let scaled = normalizer.simplify(graph, scaled);
    let [mut above, mut below] = as_fraction(graph, scaled);
    let mut order = (-&lowest).floor().to_integer()? as usize;
    while order < DEEPEST && at_origin(graph, normalizer, below) == Expr::ZERO {
        (below, order) = (graph.total_derivative(below), order + 1);
    }
    for _ in 0..order.min(DEEPEST) {
        let coefficient = at_origin(&mut problem.graph, normalizer, above);
        let mut left = coefficient;
        for &earlier in found {
            let symbols = problem.graph.symbols(&[earlier]).into_iter().filter(|own| matches!(own, Symbol::Jet(_)));
            if let Some((symbol, value)) =
                symbols.rev().find_map(|own| Some((own, problem.solve_linear(earlier, own)?)))
            {
                left = problem.graph.replace(left, symbol, value);
            }
        }
        if !normalizer.vanishes(&mut problem.graph, left) {
            let (left, functions) = (normalizer.expand(&mut problem.graph, left), &problem.functions);
            let is_state =
                |own: &Symbol| !matches!(own, Symbol::Jet(jet) if jet.order >= functions[jet.function].order);
            return (problem.graph.holds_function(left) && problem.graph.symbols(&[left]).iter().all(is_state))
                .then_some(left);
        }
        above = problem.graph.total_derivative(above);
    }
    None
}

fn at_origin(graph: &mut Graph, normalizer: &mut Normalizer, expr: Expr) -> Expr {
    let there = graph.replace(expr, Symbol::Variable, Expr::ZERO);
    if normalizer.vanishes(graph, there) { Expr::ZERO } else { there }
}

/// A numerator and a denominator. Only what holds the variable goes below.
fn as_fraction(graph: &mut Graph, root: Expr) -> [Expr; 2] {
    let mut fractions = FxHashMap::default();
    for expr in graph.varying(&[root]) {
        let of = |operand| fractions.get(&operand).copied().unwrap_or([operand, Expr::ONE]);
        let fraction = match *graph.node(expr) {
            Node::Neg(a) => [graph.neg(of(a)[0]), of(a)[1]],
            Node::Binary(op @ (Binary::Add | Binary::Sub), a, b) if of(a)[1] == of(b)[1] => {
                [graph.binary(op, of(a)[0], of(b)[0]), of(a)[1]]
            }
            Node::Binary(op @ (Binary::Add | Binary::Sub), a, b) => {
                let [left, right] = [(of(a)[0], of(b)[1]), (of(b)[0], of(a)[1])].map(|(a, b)| graph.mul(a, b));
                [graph.binary(op, left, right), graph.mul(of(a)[1], of(b)[1])]
            }
            Node::Binary(Binary::Mul, a, b) => [0, 1].map(|own| graph.mul(of(a)[own], of(b)[own])),
            Node::Binary(Binary::Div, a, b) if graph.holds(b, Symbol::Variable) => {
                [0, 1].map(|own| graph.mul(of(a)[own], of(b)[1 - own]))
            }
            Node::Binary(Binary::Div, a, b) => [graph.div(of(a)[0], b), of(a)[1]],
            Node::Binary(Binary::Pow, a, b)
                if graph.exact(b).and_then(Exact::to_integer).is_some_and(|own| own > 0) =>
            {
                of(a).map(|own| graph.pow(own, b))
            }
            Node::Call(Function::Tan, a) => [Function::Sin, Function::Cos].map(|own| graph.call(own, a)),
            Node::Call(Function::Coth, a) => [Function::Cosh, Function::Sinh].map(|own| graph.call(own, a)),
            Node::Call(Function::Csch, a) => [Expr::ONE, graph.call(Function::Sinh, a)],
            _ => continue,
        };
        fractions.insert(expr, fraction);
    }
    fractions.get(&root).copied().unwrap_or([root, Expr::ONE])
}
