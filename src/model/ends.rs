//! Finds the two ends, and checks the number of conditions.

use super::relations::{Placed, Relation};
use super::source::Source;
use super::{Condition, Domain, Piece, Place, Point, Problem, Side};
use crate::symbolic::{Expr, Graph, Symbol};
use crate::syntax::{Diagnostic, Keyword, Span};

/// The domain and its conditions. A free one comes last, and infinite ones are on their own side.
pub fn gather(source: Source, graph: &Graph, conditions: &[Placed]) -> Result<(Domain, Vec<Condition>), Diagnostic> {
    let mut ends: Vec<(Point, Span)> = Vec::new();
    for (place, span) in conditions.iter().filter_map(|placed| placed.1) {
        if ends.iter().any(|(end, _)| end.place.coincides(place, graph)) {
            continue;
        }
        if let [(_, first), (_, second)] = ends.as_slice() {
            return Err(Diagnostic::at(span, "the conditions name more than two ends")
                .label(*first, "one end")
                .label(*second, "the other end")
                .help("move this condition to an end; use `report` for a value inside the interval"));
        }
        ends.push((Point { place, label: span.spelling(source.text) }, span));
    }
    let mut free = source.vocabulary.sought.iter().filter(|sought| sought.0 == Keyword::Free).map(|sought| &sought.1);
    let (declared, second) = (free.next(), free.next());
    if let Some(name) = second {
        return Err(Diagnostic::at(name.span, "at most one end can be free").help("fix the origin at the other one"));
    }
    let [(mut first, _), (mut second, span)] = <[_; 2]>::try_from(ends).map_err(|ends| {
        let help = "add a condition at the other end, such as `u(1) = 0`, `u(inf) = 0` or `u(s) = 0` with `free s`";
        match ends.first() {
            Some((_, span)) => Diagnostic::at(*span, "the conditions name only one end").help(help),
            None => Diagnostic::new("the problem has no conditions").help("add them, as in `u(0) = 0; u(inf) = 1`"),
        }
    })?;
    if let Some(name) = declared.filter(|_| !first.is_free() && !second.is_free()) {
        return Err(Diagnostic::at(name.span, "no condition holds at this free end")
            .help("add one, or declare the name `unknown` if it is not an end"));
    }
    if first.is_infinite() && second.is_infinite() {
        return Err(Diagnostic::at(span, "at most one end can be infinite")
            .help("solve one half, with a condition at the centre such as `u'(0) = 0`"));
    }
    let rank = |end: &Point| match end.place {
        Place::Infinite(Side::Left) => 0,
        Place::Fixed(_) => 1,
        Place::Free(_) => 2,
        Place::Infinite(Side::Right) => 3,
    };
    if rank(&first) > rank(&second) {
        std::mem::swap(&mut first, &mut second);
    }
    let domain = Domain::new(first, [], second);
    // A condition on the constants alone holds anywhere: it comes last, at the right end.
    let (at_points, anywhere): (Vec<&Placed>, Vec<&Placed>) = conditions.iter().partition(|placed| placed.1.is_some());
    let condition = |&(Relation { residual, span }, placed): &Placed| {
        let at = placed.and_then(|(place, _)| domain.find(place, graph)).unwrap_or(domain.end(Side::Right));
        Condition { residual, at, span }
    };
    let mut conditions: Vec<_> = at_points.into_iter().chain(anywhere).map(condition).collect();
    conditions.sort_by_key(|condition| condition.at);
    Ok((domain, conditions))
}

/// Puts the smaller of two finite ends on the left; a free end goes where its guess puts it.
pub fn orient(problem: Problem) -> Problem {
    let frame = problem.frame(&problem.nominal_inputs());
    let position = |point| match problem.domain[point].place {
        Place::Fixed(at) => Some(problem.evaluate(at, &frame)),
        Place::Free(index) => problem.guess_for(index).map(|at| problem.evaluate(at, &frame)),
        Place::Infinite(_) => None,
    };
    let runs_backwards = |piece: Piece| position(piece.left).zip(position(piece.right)).is_some_and(|(a, b)| a > b);
    if problem.domain.pieces().any(runs_backwards) { problem.mirrored() } else { problem }
}

pub fn check_count(problem: &mut Problem, text: &str) -> Result<(), Diagnostic> {
    let (order, sought) = (problem.jets().len(), problem.sought_constants().count());
    let given = problem.conditions.len();
    if let Some(side) = problem.infinite_side().filter(|_| given <= 2 * (order + sought) + 2) {
        while problem.conditions.len() > order + sought
            && let Some(index) = implied_condition(problem, side)
        {
            let mut kept: Vec<_> = problem.conditions_at(side).map(|own| (own.residual, own.span)).collect();
            let (_, dropped) = kept.remove(index);
            problem.replace_conditions(side, kept);
            problem.notes.push(format!("`{}` follows from the other conditions, and is dropped", dropped.quote(text)));
        }
    }
    if problem.conditions.len() == order + sought {
        return Ok(());
    }
    let last = problem.conditions.iter().map(|condition| condition.span).max();
    let message = format!("the problem needs {} conditions, but has {given}", order + sought);
    let fault = Diagnostic::at(last.unwrap_or_default(), message)
        .note(format!("the total order is {order}, and the `free` and `unknown` names add {sought}"));
    Err(if given < order + sought {
        fault.help(format!(
            "add {}; at a singular origin, state the regularity, as in `u'(0) = 0`",
            order + sought - given
        ))
    } else {
        fault.help("remove the surplus, or declare a constant `unknown` or an end `free`")
    })
}

/// A condition at infinity that holds once the others do: whatever tends to a limit has derivatives that tend to zero.
fn implied_condition(problem: &mut Problem, side: Side) -> Option<usize> {
    let residuals = problem.residuals_at(side);
    let assignments: Vec<_> = residuals.iter().map(|&residual| problem.as_assignment(residual)).collect();
    let limits: Vec<_> = assignments.iter().map(|&assignment| limits_from(problem, assignment)).collect();
    (0..residuals.len()).rev().find(|&index| {
        let others = limits.iter().enumerate().filter(|entry| entry.0 != index).flat_map(|entry| entry.1);
        let limit = |symbol| others.clone().find(|limit| limit.0 == symbol).map(|limit| limit.1);
        let value = problem.graph.substitute(residuals[index], |_, symbol| limit(symbol));
        problem.graph.value(value) == Some(0.0)
    })
}

fn limits_from(problem: &mut Problem, assignment: Option<(Symbol, Expr)>) -> Vec<(Symbol, Expr)> {
    let mut limits = Vec::from_iter(assignment);
    while let Some(&(symbol, _)) = limits.last() {
        let quantity = problem.graph.symbol(symbol);
        let rate = problem.derivative(quantity);
        match problem.as_assignment(rate) {
            Some(next) if limits.iter().all(|limit| limit.0 != next.0) => limits.push(next),
            _ => break,
        }
    }
    limits
}
