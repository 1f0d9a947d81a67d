//! The constant solution. A group that scales cannot reach it, since it lies at the group's centre.

use super::profile::{Nodes, Shape};
use super::verify::{Ladder, Snapshot};
use super::{Answer, Context};
use crate::model::{Place, Side};
use crate::symbolic::{Expr, Normalizer, Symbol};

/// The values that the conditions give outright, with zero for all others, if that solves the problem exactly.
pub fn solution(context: &Context, inputs: &[f64]) -> Option<Answer> {
    let mut problem = context.problem.clone();
    if problem.sought_constants().next().is_some() {
        return None;
    }
    let residuals: Vec<_> = problem.conditions.iter().map(|c| c.residual).collect();
    let given: Vec<_> = residuals.iter().filter_map(|&residual| problem.as_assignment(residual)).collect();
    let mut frame = problem.frame(inputs);
    for &(symbol, value) in &given {
        frame[context.layout.slot(symbol)] = problem.evaluate(value, &frame);
    }
    let mut normalizer = Normalizer::default();
    for rate in problem.rates() {
        let at_rest: Expr = problem.graph.substitute(rate, |graph, symbol| {
            (symbol != Symbol::Variable).then(|| graph.float(frame[context.layout.slot(symbol)]))
        });
        normalizer.vanishes(&mut problem.graph, at_rest).then_some(())?;
    }
    let position = |side: Side| {
        if let Place::Fixed(at) = problem.end(side).place { Some(problem.evaluate(at, &frame)) } else { None }
    };
    let frames = Side::BOTH.map(|side| {
        let cut = || position(side.other()).map_or(0.0, |near| near - side.inward() * near.abs().max(1.0));
        [&[position(side).unwrap_or_else(cut)], &frame[1..]].concat()
    });
    let stride = context.layout.state().end;
    let nodes = Nodes { stride, numbers: [&frames[0][..stride], &frames[1][..stride]].concat() };
    let snapshot = Snapshot::new(context, [&frames[0], &frames[1]], &nodes.peaks(), Shape::stepped(|| nodes), 1e-15);
    // With no cut to move, an integral to infinity is right only if its integrand vanishes.
    let mut reports = snapshot.reading.values.iter().skip(context.verifier.sources.len());
    if context.verifier.takes_limit && context.verifier.reports.has_integral() && reports.any(|value| value.0 != 0.0) {
        return None;
    }
    let mut ladder = Ladder::default();
    ladder.push(context, snapshot.clone());
    ladder.push(context, snapshot);
    ladder.finish(context).ok()
}
