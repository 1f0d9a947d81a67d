//! Finds the two ends, and checks the number of conditions.

use super::{Condition, End, Model, Place, Problem, Side};
use crate::symbolic::{Expr, Graph, Symbol};
use crate::syntax::{Diagnostic, Keyword, Span};

/// A condition with the place that it speaks of and the span of that place, if it has one.
pub type Placed = (Condition, Option<(Place, Span)>);

pub fn same_place(graph: &Graph, a: Place, b: Place) -> bool {
    let value = |place| if let Place::Fixed(at) = place { graph.value(at) } else { None };
    a == b || value(a).zip(value(b)).is_some_and(|(a, b)| (a - b).abs() <= 4.0 * f64::EPSILON * a.abs())
}

/// The two ends; a free one comes last, and infinite ones are on their own side.
pub fn gather(model: &Model, graph: &Graph, conditions: &[Placed]) -> Result<[End; 2], Diagnostic> {
    let mut ends: Vec<(End, Span)> = Vec::new();
    for &(condition, placed) in conditions {
        let Some((place, span)) = placed else { continue };
        if let Some((end, _)) = ends.iter_mut().find(|(end, _)| same_place(graph, end.place, place)) {
            end.conditions.push(condition);
        } else if let [(_, first), (_, second)] = ends.as_slice() {
            return Err(Diagnostic::at(span, "the conditions name more than two ends")
                .label(*first, "one end")
                .label(*second, "the other end")
                .help("move this condition to an end; use `report` for a value inside the interval"));
        } else {
            ends.push((End { place, label: span.text(&model.text).to_owned(), conditions: vec![condition] }, span));
        }
    }
    let mut free = model.vocabulary.sought.iter().filter(|sought| sought.0 == Keyword::Free).map(|sought| &sought.1);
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
    let rank = |end: &End| match end.place {
        Place::Infinite(Side::Left) => 0,
        Place::Fixed(_) => 1,
        Place::Free(_) => 2,
        Place::Infinite(Side::Right) => 3,
    };
    if rank(&first) > rank(&second) {
        std::mem::swap(&mut first, &mut second);
    }
    second.conditions.extend(conditions.iter().filter(|placed| placed.1.is_none()).map(|placed| placed.0));
    Ok([first, second])
}

/// Puts the smaller of two finite ends on the left; a free end goes where its guess puts it.
pub fn orient(problem: Problem) -> Problem {
    let frame = problem.frame(&problem.nominal_inputs());
    let [left, right] = problem.ends.each_ref().map(|end| match end.place {
        Place::Fixed(at) => Some(problem.evaluate(at, &frame)),
        Place::Free(index) => problem.guess_for(index).map(|at| problem.evaluate(at, &frame)),
        Place::Infinite(_) => None,
    });
    if left.zip(right).is_some_and(|(left, right)| left > right) { problem.mirrored() } else { problem }
}

pub fn check_count(problem: &mut Problem, text: &str) -> Result<(), Diagnostic> {
    let (order, sought) = (problem.jets().len(), problem.sought_constants().count());
    let count = |problem: &Problem| problem.ends.iter().map(|end| end.conditions.len()).sum::<usize>();
    let given = count(problem);
    if let Some(side) = problem.infinite_side().filter(|_| given <= 2 * (order + sought) + 2) {
        while count(problem) > order + sought
            && let Some(index) = implied_condition(problem, side)
        {
            let dropped = problem.ends[side as usize].conditions.remove(index);
            problem
                .notes
                .push(format!("`{}` follows from the other conditions, and is dropped", dropped.span.quote(text)));
        }
    }
    if count(problem) == order + sought {
        return Ok(());
    }
    let last = problem.ends.iter().flat_map(|end| &end.conditions).map(|condition| condition.span).max();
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
    let residuals: Vec<_> = problem.end(side).conditions.iter().map(|condition| condition.residual).collect();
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
