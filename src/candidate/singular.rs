//! Ends at which the equations have no value.

use std::f64::consts::FRAC_PI_2;

use crate::model::{Place, Problem, Side};
use crate::symbolic::{Binary, Expr, Function, Graph, Node, Normalizer, Symbol};

/// Within this share of the layer from a singular end, a derivative may be unbounded, and gives no size.
pub const SINGULAR_MARGIN: f64 = 1e-3;
/// Sums that are multiplied out; a longer equation keeps the rest as written.
const MAX_REWRITES: usize = 200;
/// A step off the end, as a share of its position or of a given value.
const NUDGE: f64 = 1e-6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum EndKind {
    Regular,
    /// Whatever the state, as with u′/x at 0.
    Singular,
    /// Through the values that its conditions give, as with (u·u′)′ where u = 0.
    Degenerate,
}

/// The state components that the conditions at this end give outright, with their values.
pub fn given_at(problem: &mut Problem, side: Side) -> Vec<(Symbol, Expr)> {
    problem.residuals_at(side).into_iter().filter_map(|residual| problem.as_assignment(residual)).collect()
}

pub fn end_kind(problem: &Problem, side: Side) -> EndKind {
    let (mut problem, layout) = (problem.clone(), problem.layout());
    let origin = match problem.end(side).place {
        Place::Fixed(at) => at,
        Place::Free(index) => problem.graph.symbol(Symbol::Constant(index)),
        Place::Infinite(_) => return EndKind::Regular,
    };
    let distance = problem.graph.symbol(Symbol::Variable);
    let (position, rates) = (problem.graph.add(origin, distance), problem.highest_derivatives());
    let rates = problem.graph.substitute_all(&rates, |_, symbol| (symbol == Symbol::Variable).then_some(position));
    let rates =
        if problem.equations_hold(Symbol::Variable) { exact_near_origin(&mut problem.graph, &rates) } else { rates };
    let (tape, mut frame) = (problem.tape(&rates), problem.frame(&problem.nominal_inputs()));
    let is_finite = |frame: &[f64]| tape.values(frame).iter().all(|value| value.is_finite());
    // Any values will do that stand in no simple relation to one another.
    let sought = problem.sought_constants().map(|index| layout.slot(Symbol::Constant(index)));
    layout.state().chain(sought).for_each(|slot| frame[slot] = 0.3 + 0.4 / (slot as f64).sqrt());
    let (generic, given) = (frame.clone(), given_at(&mut problem, side));
    given.iter().for_each(|&(symbol, value)| frame[layout.slot(symbol)] = problem.evaluate(value, &generic));
    let nudged = |sign: f64| {
        let mut nudged = frame.clone();
        given
            .iter()
            .map(|own| layout.slot(own.0))
            .for_each(|at| nudged[at] += sign * NUDGE * frame[at].abs().max(NUDGE));
        nudged
    };
    let inside = side.inward() * NUDGE * problem.evaluate(origin, &frame).abs().max(NUDGE);
    let states = [generic, nudged(1.0), nudged(-1.0)];
    if states.iter().any(|state| is_finite(state)) {
        if is_finite(&frame) { EndKind::Regular } else { EndKind::Degenerate }
    } else if states.iter().any(|state| is_finite(&[&[inside], &state[1..]].concat())) {
        EndKind::Singular
    } else {
        EndKind::Regular
    }
}

/// Rewrites what vanishes where the variable t is zero, so that it keeps its digits there:
/// (1 + t) − 1 becomes t, and sin(π + t) becomes −sin t.
pub fn exact_near_origin(graph: &mut Graph, roots: &[Expr]) -> Vec<Expr> {
    let (mut normalizer, mut allowance) = (Normalizer::default(), 0..MAX_REWRITES);
    graph.rewrite(roots, |graph, expr| {
        let (of, wave) = match *graph.node(expr) {
            Node::Binary(Binary::Add | Binary::Sub, ..) => (expr, None),
            Node::Call(wave @ (Function::Sin | Function::Cos | Function::Tan), angle) => (angle, Some(wave)),
            _ => return None,
        };
        allowance.next()?;
        let at_origin = (!graph.holds_function(of)).then(|| graph.replace(of, Symbol::Variable, Expr::ZERO))?;
        let Some(wave) = wave else {
            return normalizer.vanishes(graph, at_origin).then(|| normalizer.expand(graph, expr));
        };
        let quarters = graph.value(at_origin)? / FRAC_PI_2;
        (quarters != 0.0 && (quarters / quarters.round() - 1.0).abs() <= 4.0 * f64::EPSILON).then_some(())?;
        let rest = graph.sub(of, at_origin);
        let rest = normalizer.expand(graph, rest);
        let [sine, cosine] = [0, 1].map(|more| turned(graph, quarters.round() as i64 + more, rest));
        Some(match wave {
            Function::Sin => sine,
            Function::Cos => cosine,
            _ => graph.div(sine, cosine),
        })
    })
}

/// sin(quarters·π/2 + angle)
fn turned(graph: &mut Graph, quarters: i64, angle: Expr) -> Expr {
    let wave = graph.call(if quarters % 2 == 0 { Function::Sin } else { Function::Cos }, angle);
    if quarters.rem_euclid(4) < 2 { wave } else { graph.neg(wave) }
}
