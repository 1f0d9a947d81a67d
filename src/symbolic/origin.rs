//! Expressions near the place where the variable is zero.

use std::f64::consts::FRAC_PI_2;

use super::{Binary, Expr, Function, Graph, Node, Normalizer, Symbol};

/// Sums that are multiplied out; a longer equation keeps the rest as written.
const MAX_REWRITES: usize = 200;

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
