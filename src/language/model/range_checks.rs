//! Keeps a table from being read outside its range.
//!
//! A range check is added to a table's value: zero inside the range, and NaN outside. An iterate may leave the
//! range on its way to a solution, so the methods get the equations without the range checks, and the verifier checks them.

use super::pieces::outside_table;
use super::{Place, Point, Problem, Sample, Side};
use crate::language::syntax::{Diagnostic, Span};
use crate::symbolic::{Expr, Function, Node, Symbol};

/// The number of places at which the interval is tried.
const TRIALS: usize = 64;
/// The position that stands for an infinite end.
const REACH: f64 = 1e30;

fn is_range_check(node: &Node) -> bool {
    matches!(node, Node::Call(Function::DomainGuard, _))
}

/// Moves the range checks from the equations to `Problem::range_checks`. `tables` are their arguments, with their places in the
/// file. Fails where the variable alone is seen to leave a table that is in use.
pub fn set_apart(problem: &mut Problem, tables: &[(Expr, Span)]) -> Result<(), Diagnostic> {
    for &(inside, span) in tables {
        let is_known = problem
            .graph
            .symbols(&[inside])
            .into_iter()
            .all(|symbol| symbol == Symbol::Variable || problem.is_input(symbol));
        if is_known && is_crossed(problem, inside) {
            return Err(outside_table(span));
        }
    }
    if !tables.is_empty() {
        let highest = problem.highest_derivatives();
        let plain =
            problem.graph.rewrite(&highest, |graph, expr| is_range_check(graph.node(expr)).then_some(Expr::ZERO));
        let checked = (0..highest.len()).filter(|&function| highest[function] != plain[function]);
        problem.range_checks = checked.map(|function| problem.only_with(function, highest[function])).collect();
        problem.functions.iter_mut().zip(plain).for_each(|(function, plain)| function.highest = plain);
    }
    Ok(())
}

fn is_crossed(problem: &mut Problem, inside: Expr) -> bool {
    let (check, mut frame) =
        (problem.graph.call(Function::DomainGuard, inside), problem.frame(&problem.nominal_inputs()));
    let rates = Vec::from_iter(
        problem.highest_derivatives().into_iter().enumerate().map(|(function, rate)| problem.only_with(function, rate)),
    );
    let has_free_joint = problem.is_layered() && problem.domain.inner().iter().any(Point::is_free);
    let position = |place| match place {
        Place::Fixed(at) => problem
            .graph
            .symbols(&[at])
            .into_iter()
            .all(|symbol| problem.is_input(symbol))
            .then(|| problem.evaluate(at, &frame)),
        Place::Free(_) => None,
        Place::Infinite(side) => Some(-side.inward() * REACH),
    };
    let everywhere = match Side::BOTH.map(|side| position(problem.end(side).place)) {
        [Some(left), Some(right)] if !has_free_joint => Vec::from_iter(
            (0..TRIALS).map(|index| left + (right - left) * (index as f64 + 1e-6) / (TRIALS as f64 - 1.0 + 2e-6)),
        ),
        _ => Vec::new(),
    };
    let mut uses = Vec::from_iter(rates.into_iter().map(|highest| (highest, everywhere.clone())));
    uses.extend(problem.samples.iter().map(|sample| match *sample {
        Sample::Integral(of) => (of, everywhere.clone()),
        Sample::Point(place, of) => (of, Vec::from_iter(position(place))),
    }));
    let known = problem.nominal_inputs().len();
    frame.resize(frame.len() + problem.samples.len(), 0.0);
    let layout = problem.layout();
    // Any state will do at which the equations are defined without this check.
    layout
        .state()
        .chain(layout.constants().start + known..frame.len())
        .for_each(|slot| frame[slot] = 0.3 + 0.4 / slot as f64);
    uses.into_iter().any(|(expr, places)| {
        let mut written = problem.graph.varying(&[expr]).into_iter();
        let kept = problem.graph.rewrite(&[expr], |graph, part| {
            (written.next() != Some(check) && is_range_check(graph.node(part))).then_some(Expr::ZERO)
        })[0];
        let plain =
            problem.graph.rewrite(&[expr], |graph, part| is_range_check(graph.node(part)).then_some(Expr::ZERO))[0];
        let tape = problem.tape(&[kept, plain]);
        kept != plain
            && places.into_iter().any(|x| {
                frame[0] = x;
                matches!(tape.values(&frame)[..], [kept, plain] if kept != plain && plain.is_finite())
            })
    })
}
