//! The condition that keeps a solution regular at a singular end.
//!
//! At the distance d, the highest derivative is N/(dᵐ·D). It is bounded only if the first Taylor coefficients of N
//! vanish, as many as the pole's order. The first of them that does not vanish by itself is the condition.

use rustc_hash::FxHashMap;

use super::{Place, PointId, Problem, Side};
use crate::symbolic::{Binary, Exact, Expr, Function, Graph, Node, Normalizer, Symbol, exact_near_origin};

/// The highest order of a pole, and of a zero of D.
const MAX_POLE_ORDER: usize = 8;

/// `expr` with the distance from a finite point as its variable.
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

/// The conditions at a point that set a value to zero.
pub fn zeros_at(problem: &mut Problem, at: PointId) -> Vec<Expr> {
    let written = Vec::from_iter(
        problem.conditions.iter().filter(|condition| condition.at == at).map(|condition| condition.residual),
    );
    written
        .into_iter()
        .filter(|&residual| problem.as_assignment(residual).is_some_and(|given| given.1 == Expr::ZERO))
        .collect()
}

/// A condition as a limit at its point. It is zero if it says nothing of a smooth solution, as the flux x·u′ = 0 does
/// at x = 0. One with a pole that the other conditions cancel, as u′ = 0 does in u′/x, gives its finite part.
pub fn limit(problem: &mut Problem, at: PointId, residual: Expr) -> Expr {
    let may_differ = problem.graph.holds(residual, Symbol::Variable) && problem.graph.holds_function(residual);
    let Some(local) = may_differ.then(|| near(problem, at, residual)).flatten() else { return residual };
    let normalizer = &mut Normalizer::default();
    let plain = normalizer.simplify(&mut problem.graph, local);
    if at_origin(&mut problem.graph, normalizer, plain) == Expr::ZERO {
        return Expr::ZERO;
    }
    let found = zeros_at(problem, at);
    match Pole::of(&mut problem.graph, normalizer, local).filter(|pole| pole.order > 0 && !found.is_empty()) {
        Some(pole) => match pole.first_term(problem, normalizer, &found, pole.order + 1) {
            None => Expr::ZERO,
            Some((power, coefficient)) if power == pole.order && is_in_state(problem, coefficient) => coefficient,
            Some(_) => residual,
        },
        None => residual,
    }
}

/// Whether the variable weighs a function in a condition so that only the limit of the whole says if it holds: with a
/// weight that grows at infinity, as in x·u → 1, or one that vanishes at a finite point, as in √x·u′ + u = 1 at 0.
pub fn is_weighted(problem: &mut Problem, at: PointId, residual: Expr) -> bool {
    if !problem.graph.holds(residual, Symbol::Variable) {
        return false;
    }
    let jets = problem.graph.symbols(&[residual]).into_iter().filter(|symbol| matches!(symbol, Symbol::Jet(_)));
    Vec::from_iter(jets).into_iter().any(|jet| {
        let weight = problem.graph.partial(residual, jet);
        match problem.domain[at].place {
            _ if !problem.graph.holds(weight, Symbol::Variable) => false,
            Place::Infinite(side) => !is_bounded_towards(problem, side, weight),
            _ => near(problem, at, weight)
                .is_some_and(|local| at_origin(&mut problem.graph, &mut Normalizer::default(), local) == Expr::ZERO),
        }
    })
}

/// Judged from two far places, with 1 for all that is still to be found.
fn is_bounded_towards(problem: &Problem, side: Side, weight: Expr) -> bool {
    let mut frame = problem.frame(&problem.nominal_inputs());
    frame.iter_mut().filter(|value| **value == 0.0 || value.is_nan()).for_each(|value| *value = 1.0);
    let [far, further] = [1e8, 1e16].map(|distance| {
        frame[0] = -side.inward() * distance;
        problem.evaluate(weight, &frame).abs()
    });
    further.is_finite() && further <= 1.5 * far
}

/// The next condition at this point from one function's equation, beside those that were `found` before.
pub fn condition(problem: &mut Problem, at: PointId, function: usize, found: &[Expr]) -> Option<Expr> {
    let (rate, normalizer) = (near(problem, at, problem.functions[function].highest)?, &mut Normalizer::default());
    let pole = Pole::of(&mut problem.graph, normalizer, rate)?;
    pole.first_term(problem, normalizer, found, pole.order)
        .map(|term| term.1)
        .filter(|&coefficient| is_in_state(problem, coefficient))
}

fn is_in_state(problem: &Problem, expr: Expr) -> bool {
    let is_state =
        |symbol: &Symbol| !matches!(symbol, Symbol::Jet(jet) if jet.order >= problem.functions[jet.function].order);
    problem.graph.holds_function(expr) && problem.graph.symbols(&[expr]).iter().all(is_state)
}

/// N, and the order of the denominator's zero.
#[derive(Clone, Copy)]
struct Pole {
    above: Expr,
    order: usize,
}

impl Pole {
    fn of(graph: &mut Graph, normalizer: &mut Normalizer, expr: Expr) -> Option<Self> {
        let powers =
            normalizer.of(graph, expr).terms().into_iter().map(|term| normalizer.power_of(&term, Symbol::Variable));
        let (lowest, distance) = (powers.min()?.min(Exact::ZERO), graph.symbol(Symbol::Variable));
        let power = graph.raise(distance, &-&lowest);
        let scaled = graph.mul(power, expr);
        let scaled = normalizer.simplify(graph, scaled);
        let [above, mut below] = as_fraction(graph, scaled);
        let mut order = (-&lowest).floor().to_integer()? as usize;
        while order < MAX_POLE_ORDER && at_origin(graph, normalizer, below) == Expr::ZERO {
            (below, order) = (graph.total_derivative(below), order + 1);
        }
        Some(Self { above, order: order.min(MAX_POLE_ORDER) })
    }

    /// Of the first few Taylor coefficients of N, the first that `found` does not make zero, with its power.
    fn first_term(
        mut self,
        problem: &mut Problem,
        normalizer: &mut Normalizer,
        found: &[Expr],
        few: usize,
    ) -> Option<(usize, Expr)> {
        for power in 0..few {
            let mut left = at_origin(&mut problem.graph, normalizer, self.above);
            for &earlier in found {
                let symbols =
                    problem.graph.symbols(&[earlier]).into_iter().filter(|symbol| matches!(symbol, Symbol::Jet(_)));
                if let Some((symbol, value)) =
                    symbols.rev().find_map(|symbol| Some((symbol, problem.solve_linear(earlier, symbol)?)))
                {
                    left = problem.graph.replace(left, symbol, value);
                }
            }
            if !normalizer.vanishes(&mut problem.graph, left) {
                return Some((power, normalizer.expand(&mut problem.graph, left)));
            }
            self.above = problem.graph.total_derivative(self.above);
        }
        None
    }
}

fn at_origin(graph: &mut Graph, normalizer: &mut Normalizer, expr: Expr) -> Expr {
    // The normal form does not know that sin 0 is 0.
    let there = graph.rewrite(&[expr], |graph, part| match *graph.node(part) {
        Node::Symbol(Symbol::Variable) => Some(Expr::ZERO),
        Node::Call(..) => [(0.0, Expr::ZERO), (1.0, Expr::ONE)]
            .into_iter()
            .find(|whole| graph.value(part) == Some(whole.0))
            .map(|whole| whole.1),
        _ => None,
    })[0];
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
            Node::Binary(Binary::Mul, a, b) => [0, 1].map(|part| graph.mul(of(a)[part], of(b)[part])),
            Node::Binary(Binary::Div, a, b) if graph.holds(b, Symbol::Variable) => {
                [0, 1].map(|part| graph.mul(of(a)[part], of(b)[1 - part]))
            }
            Node::Binary(Binary::Div, a, b) => [graph.div(of(a)[0], b), of(a)[1]],
            Node::Binary(Binary::Pow, a, b)
                if graph.exact(b).and_then(Exact::to_integer).is_some_and(|power| power > 0) =>
            {
                of(a).map(|part| graph.pow(part, b))
            }
            Node::Call(Function::Tan, a) => [Function::Sin, Function::Cos].map(|function| graph.call(function, a)),
            Node::Call(Function::Coth, a) => [Function::Cosh, Function::Sinh].map(|function| graph.call(function, a)),
            Node::Call(Function::Csch, a) => [Expr::ONE, graph.call(Function::Sinh, a)],
            _ => continue,
        };
        fractions.insert(expr, fraction);
    }
    fractions.get(&root).copied().unwrap_or([root, Expr::ONE])
}
