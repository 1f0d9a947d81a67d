//! The statements `minimize`, `maximize` and `fold`, and the `diff` that is by a parameter.

use rustc_hash::FxHashSet;

use super::clause::ParsedPhrase;
use super::flat::FlatStatement;
use super::token::Token;
use super::words::Words;
use super::{Diagnostic, Expression, Extreme, Keyword, Kind, Optimum, Statement, expression};

/// `Q over t`. A name after a comma is an optimum of its own, until `merge` adds it to the one before.
pub fn optimum(flat: &FlatStatement, keyword: Keyword, words: &Words) -> Result<Statement, Diagnostic> {
    let extreme = if keyword == Keyword::Minimize { Extreme::Smallest } else { Extreme::Largest };
    let is_over = |token: &Token| token.as_name().is_some_and(|word| word.eq_ignore_ascii_case("over"));
    let (objective, name) = match &flat.tokens[..] {
        [name] if flat.is_inherited => (&flat.tokens[..], name.to_name()),
        [objective @ .., over, name] if is_over(over) && !objective.is_empty() => (objective, name.to_name()),
        _ => (&flat.tokens[..], None),
    };
    let name = name.ok_or_else(|| {
        Diagnostic::at(flat.span, "a result, `over` and a parameter must follow")
            .help(format!("write it as in `{}`, with a comma before each further parameter", keyword.example()))
    })?;
    Ok(Statement::Optimum(Optimum { extreme, objective: expression::build(objective, words)?, over: vec![name] }))
}

/// Reads `diff(s, k)` as a derivative by a parameter, if `k` is given a value. In an equation, `diff(u, k)` still names the
/// variable.
pub fn mark_parameter_derivatives(parts: &mut [ParsedPhrase]) {
    let statements = || parts.iter().filter_map(ParsedPhrase::statement);
    let nodes = || statements().flat_map(Statement::expressions).flat_map(Expression::nodes);
    if !nodes().any(|node| matches!(node.kind, Kind::Derivative { variable: Some(_), .. })) {
        return;
    }
    let mut constants = FxHashSet::default();
    for statement in statements() {
        match statement {
            Statement::Define(_, name, _)
            | Statement::Declare(Keyword::Free | Keyword::Unknown | Keyword::Real, name) => {
                constants.insert(name.text.clone());
            }
            Statement::Relation(sides) => {
                constants.extend(sides[..sides.len() - 1].iter().filter_map(Expression::as_name).map(str::to_owned));
            }
            _ => {}
        }
    }
    for statement in statements() {
        if let Statement::Declare(Keyword::Var, name) = statement {
            constants.remove(&name.text);
        }
    }
    for statement in parts.iter_mut().filter_map(ParsedPhrase::statement_mut) {
        let is_relation = matches!(statement, Statement::Relation(_));
        statement.expressions_mut().into_iter().for_each(|node| mark(node, &constants, is_relation));
    }
}

fn mark(node: &mut Expression, constants: &FxHashSet<String>, is_in_relation: bool) {
    node.children_mut().into_iter().for_each(|child| mark(child, constants, is_in_relation));
    let Kind::Derivative { of, order, variable: Some(by) } = &node.kind else { return };
    let is_of_function = match &of.kind {
        Kind::Apply { arguments, .. } => arguments[0].as_name() == Some(&by.text),
        _ => of.as_name().is_some_and(|name| !constants.contains(name)),
    };
    if constants.contains(&by.text) && !(is_in_relation && is_of_function) {
        node.kind = Kind::Sensitivity { of: of.clone(), order: *order, parameter: by.clone() };
    }
}
