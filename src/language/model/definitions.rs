//! Lowers the `param`, `let` and `report` lines, each after those that it uses.

use super::lower;
use super::scope::{Lowered, LoweringScope, fail};
use super::source::{Input, ModelSource, Variation, outside_the_file};
use super::vocabulary::Meaning;
use crate::language::syntax::{Diagnostic, Expression, Keyword, Name, Statement, clip};
use crate::symbolic::{ComplexExpr, Expr, Symbol};

/// A scope that holds every definition of the file.
pub fn scope<'a>(source: ModelSource<'a>, variation: &'a Variation) -> LoweringScope<'a> {
    let mut scope = LoweringScope::new(source, variation);
    (0..source.statements.len()).for_each(|index| define_with_prerequisites(&mut scope, index));
    scope
}

/// Depth first, without recursion: a chain of `let` lines may be as long as the file.
fn define_with_prerequisites(scope: &mut LoweringScope, first: usize) {
    let source = scope.source;
    let mut pending = vec![(first, false)];
    while let Some((index, ready)) = pending.pop() {
        let Statement::Define(keyword, name, written) = &source.statements[index] else { continue };
        let setting = source.overrides.iter().find(|setting| setting.name == name.text);
        let value = setting.map_or(written, |setting| &setting.value);
        if ready {
            scope.text = setting.map_or(source.text, |setting| &setting.text);
            let result = scope.attempt(|scope| {
                with_increment(scope, *keyword, name, value).map_err(|fault| match setting {
                    Some(setting) => {
                        fault.map(|fault| outside_the_file(fault, &format!("{}={}", name.text, setting.text)))
                    }
                    None => fault,
                })
            });
            scope.text = source.text;
            scope.end_definition(index, result);
        } else if scope.begin_definition(index) {
            pending.push((index, true));
            pending.extend(value.nodes().filter_map(|node| match source.vocabulary.meaning(node.as_name()?)? {
                Meaning::Defined(_, used) => Some((used, false)),
                _ => None,
            }));
        }
    }
}

fn with_increment(
    scope: &mut LoweringScope,
    keyword: Keyword,
    name: &Name,
    value: &Expression,
) -> Lowered<ComplexExpr> {
    let value = match keyword {
        Keyword::Param => define(scope, keyword, name, value)?,
        _ => scope.with_derivatives(|scope| define(scope, keyword, name, value))?,
    };
    let slot =
        scope.variation.inputs.iter().position(|input| matches!(input, Input::Increment(of) if *of == name.text));
    let increment = slot.map_or(Expr::ZERO, |slot| scope.graph.symbol(Symbol::Constant(slot)));
    Ok(ComplexExpr { re: scope.graph.add(value.re, increment), ..value })
}

fn define(scope: &mut LoweringScope, keyword: Keyword, name: &Name, value: &Expression) -> Lowered<ComplexExpr> {
    for (slot, input) in scope.variation.inputs.iter().enumerate().filter(|entry| entry.1.name() == name.text) {
        match input {
            Input::Symbolic(..) => return Ok(scope.graph.symbol(Symbol::Constant(slot)).into()),
            Input::Bound(_, value) => return Ok(scope.graph.number(value.clone()).into()),
            Input::Increment(_) => {}
        }
    }
    let lowered = lower::expression(scope, value)?;
    let varies = |node: &&Expression| {
        let Some(meaning) = node.as_name().and_then(|name| scope.source.vocabulary.meaning(name)) else {
            return false;
        };
        match meaning {
            Meaning::Defined(Keyword::Param, _) => false,
            Meaning::Defined(_, index) => {
                scope.definition(index).is_some_and(|value| !scope.graph.symbols(&value.both()).is_empty())
            }
            _ => true,
        }
    };
    let is_constant = || scope.graph.symbols(&lowered.both()).into_iter().all(|symbol| scope.is_input(symbol));
    if let Some(node) = value.nodes().find(varies).filter(|_| keyword == Keyword::Param && !is_constant()) {
        return fail(
            Diagnostic::at(node.span, format!("the parameter `{}` is not a constant", clip(&name.text)))
                .help("use `let` for an expression that varies"),
        );
    }
    Ok(lowered)
}
