//! Refuses bounds that nothing could meet, by the conditions alone.

use super::relations::Relation;
use super::scope::Samples;
use super::{Place, Sample, Side};
use crate::language::syntax::{Diagnostic, Span};
use crate::symbolic::{Expr, Graph, Normalizer, Symbol};

/// Bounds are compared in pairs only among this many.
const MAX_PAIRED: usize = 50;

/// `margin >= 0`, in the user's functions.
#[derive(Clone, Copy)]
pub struct WrittenBound {
    pub margin: Expr,
    pub is_strict: bool,
    pub span: Span,
}

/// A value that one condition gives outright.
struct Given {
    place: Place,
    side: Option<Side>,
    of: Expr,
    value: Expr,
    span: Span,
}

fn given(graph: &mut Graph, samples: &Samples, condition: &Relation) -> Option<Given> {
    let [symbol @ Symbol::Auxiliary(index)] = graph.symbols(&[condition.residual])[..] else { return None };
    let Sample::Point(place, of) = samples[index].0 else { return None };
    let value = super::problem::solve_linear(graph, condition.residual, symbol)?;
    Some(Given { place, side: samples.side(index), of, value, span: condition.span })
}

pub fn require_consistent(
    graph: &mut Graph,
    bounds: &[WrittenBound],
    conditions: &[Relation],
    samples: &Samples,
) -> Result<(), Diagnostic> {
    if bounds.is_empty() {
        return Ok(());
    }
    let given = Vec::from_iter(conditions.iter().filter_map(|condition| given(graph, samples, condition)));
    let is_broken =
        |margin: Option<f64>, is_strict: bool| margin.is_some_and(|margin| margin < 0.0 || is_strict && margin == 0.0);
    for (index, bound) in bounds.iter().enumerate() {
        if is_broken(graph.value(bound.margin), bound.is_strict) {
            return Err(
                Diagnostic::at(bound.span, "the parameters break this bound").help("change a value, or the bound")
            );
        }
        // A function may touch a strict bound at a point, as one that is positive inside does at a wall.
        let is_strict = bound.is_strict && !graph.holds_function(bound.margin);
        for condition in &given {
            let margin = margin_at(graph, samples, bound.margin, condition);
            if is_broken(graph.value(margin), is_strict) {
                return Err(Diagnostic::at(bound.span, "this bound contradicts a condition")
                    .label(condition.span, "no solution can meet both")
                    .help("change one of them; a bound only chooses among the solutions"));
            }
        }
        for earlier in bounds[..index].iter().take(MAX_PAIRED) {
            let [a, b] = [earlier, bound].map(|bound| with_first_samples(graph, samples, bound.margin));
            let room = graph.add(a, b);
            let room = Normalizer::default().simplify(graph, room);
            if is_broken(graph.value(room), bound.is_strict || earlier.is_strict) {
                return Err(Diagnostic::at(bound.span, "these bounds leave no room between them")
                    .label(earlier.span, "the other one")
                    .help("check the directions of the comparisons"));
            }
        }
    }
    Ok(())
}

/// With one symbol for a value that is written twice.
fn with_first_samples(graph: &mut Graph, samples: &Samples, expr: Expr) -> Expr {
    graph.substitute(expr, |graph, symbol| {
        let Symbol::Auxiliary(index) = symbol else { return None };
        let is_same =
            |&other: &usize| samples[other].0 == samples[index].0 && samples.side(other) == samples.side(index);
        (0..index)
            .find(is_same)
            .filter(|_| matches!(samples[index].0, Sample::Point(..)))
            .map(|first| graph.symbol(Symbol::Auxiliary(first)))
    })
}

/// The margin at the point of a condition, with the value that this gives.
fn margin_at(graph: &mut Graph, samples: &Samples, margin: Expr, given: &Given) -> Expr {
    let position = given.place.position(graph);
    // At a step, the side would decide.
    if graph.holds(margin, Symbol::Variable) && !graph.jumps(&[margin]).is_empty() {
        return margin;
    }
    graph.rewrite(&[margin], |graph, part| match graph.as_symbol(part) {
        _ if part == given.of => Some(given.value),
        Some(Symbol::Variable) => position,
        Some(Symbol::Auxiliary(index)) if let Sample::Point(place, of) = samples[index].0 => {
            let is_there = place.coincides(given.place, graph) && samples.side(index) == given.side;
            (is_there && of == given.of).then_some(given.value)
        }
        _ => None,
    })[0]
}
