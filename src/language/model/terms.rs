//! The terms of the equations as the user wrote them, for reports that point at one.

use super::part::whole_name;
use super::source::ModelSource;
use super::vocabulary::{Meaning, derivative_of_name};
use super::{Origin, Problem};
use crate::language::syntax::{Expression, Kind, Statement};

pub fn of_equations<'a>(source: ModelSource<'a>, problem: &Problem) -> Vec<&'a Expression> {
    let (mut terms, problem) = (Vec::new(), problem.unfolded());
    for statement in source.statements.iter() {
        let Statement::Relation(sides) = statement else { continue };
        let span = sides[0].span.to(sides[sides.len() - 1].span);
        if problem
            .functions
            .iter()
            .filter(|function| function.origin != Origin::RunningIntegral)
            .any(|function| span.start <= function.span.start && function.span.end <= span.end)
        {
            sides.iter().for_each(|side| as_terms(side, problem, &mut terms));
        }
    }
    terms
}

/// A term that carries a highest derivative cannot go, but a term of a sum inside it can.
fn as_terms<'a>(node: &'a Expression, problem: &Problem, terms: &mut Vec<&'a Expression>) {
    match &node.kind {
        Kind::Sum(parts) => parts.iter().for_each(|part| as_terms(&part.1, problem, terms)),
        Kind::Bracket(inner) => as_terms(inner, problem, terms),
        Kind::Number(number) if number.is_zero() => {}
        _ if node.nodes().any(|inner| is_highest(inner, problem)) => inside(node, problem, terms),
        _ => terms.push(node),
    }
}

fn inside<'a>(node: &'a Expression, problem: &Problem, terms: &mut Vec<&'a Expression>) {
    for child in node.children() {
        match &child.kind {
            Kind::Sum(parts) if parts.len() > 1 => as_terms(child, problem, terms),
            _ => inside(child, problem, terms),
        }
    }
}

fn is_highest(node: &Expression, problem: &Problem) -> bool {
    match derivative_of_name(node) {
        Some((name, order)) => {
            problem.functions.iter().any(|function| whole_name(&function.name) == name && function.order <= order)
        }
        None => matches!(node.kind, Kind::Derivative { .. }),
    }
}

pub fn holds_variable(source: ModelSource, expression: &Expression) -> bool {
    let meaning = |node: &Expression| node.as_name().and_then(|name| source.vocabulary.meaning(name));
    let mut seen = rustc_hash::FxHashSet::default();
    let mut pending = vec![expression];
    while let Some(node) = pending.pop() {
        match (&node.kind, meaning(node)) {
            (_, Some(Meaning::Variable)) => return true,
            (_, Some(Meaning::Defined(_, index))) if seen.insert(index) => {
                pending.extend(source.statements[index].expressions());
            }
            // The x of `u(x)` is only notation.
            (Kind::Apply { head, arguments, .. }, _)
                if arguments[0].as_name().is_some()
                    && (head.as_name().is_none() || matches!(meaning(head), Some(Meaning::Function(_)))) => {}
            _ => pending.extend(node.children()),
        }
    }
    false
}
