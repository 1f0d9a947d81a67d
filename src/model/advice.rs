//! Likely fixes for names that mean nothing.

use super::Model;
use super::vocabulary::{Builtin, Meaning, Vocabulary};
use crate::syntax::{Diagnostic, Expression, MAX_ERRORS, Span, Statement, clip};

const LONGEST_NAME: usize = 24;
const USUAL_VARIABLES: [&str; 12] = ["x", "t", "r", "y", "z", "eta", "xi", "zeta", "η", "ξ", "ζ", "rho"];

pub fn closest<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let length = name.chars().count();
    let lower = name.to_lowercase();
    let distances = known.filter(|known| known.len().max(length) <= LONGEST_NAME);
    let (distance, best) = distances.map(|known| (strsim::osa_distance(&lower, &known.to_lowercase()), known)).min()?;
    (distance <= (length + 1) / 3).then_some(best)
}

/// `f*f` for `ff`: the name as a product of other known names.
pub fn as_product(name: &str, vocabulary: &Vocabulary) -> Option<String> {
    let is_factor = |part: &str| {
        let is_constant = || Builtin::named(part).is_some_and(|builtin| builtin != Builtin::E);
        part != name && (vocabulary.meaning(part).is_some() || is_constant())
    };
    let (mut factors, mut rest) = (Vec::new(), name);
    while !rest.is_empty() && name.len() <= LONGEST_NAME {
        let cut = (1..=rest.len()).rev().find(|&cut| rest.is_char_boundary(cut) && is_factor(&rest[..cut]))?;
        factors.push(&rest[..cut]);
        rest = &rest[cut..];
    }
    (factors.len() > 1).then(|| factors.join("*"))
}

/// Where an unknown name stands.
#[derive(Clone, Copy, PartialEq)]
pub enum Use {
    Value,
    Call,
    Position,
}

pub fn unknown_name(name: &str, span: Span, usage: Use, vocabulary: &Vocabulary) -> Diagnostic {
    let shown = clip(name);
    let mut fault = Diagnostic::at(span, format!("unknown name `{shown}`"));
    let builtins = Builtin::all().map(|entry| entry.0).filter(|_| usage == Use::Call || name.len() > 2);
    let inverse = name.strip_prefix("arc").map(|rest| format!("a{rest}")).filter(|name| vocabulary.is_known(name));
    let similar = inverse.as_deref().or_else(|| closest(name, vocabulary.names().chain(builtins.map(|name| &*name))));
    if let Some(known) = as_product(name, vocabulary).as_deref().or(similar) {
        fault = fault.help(format!("did you mean `{known}`?"));
    }
    if usage == Use::Value && vocabulary.variable == "x" && USUAL_VARIABLES.contains(&name) {
        fault = fault.help(format!("if it is the independent variable, add `var {shown}`"));
    }
    fault.help(match usage {
        Use::Value => format!("declare it: `param {shown} = 1`, or `unknown {shown}` if it is to be found"),
        Use::Call => "an unknown function needs an equation with its derivative".to_owned(),
        Use::Position => format!("add `free {shown}` if this end is to be found, or `param {shown} = 1`"),
    })
}

/// Names that are unknown even if every unreadable statement declared what it mentions.
pub fn unknown_names_beside_syntax_errors(model: &Model, faults: &[Diagnostic]) -> Vec<Diagnostic> {
    let line_of = |span: Span| {
        let start = model.text[..span.start].rfind('\n').map_or(0, |at| at + 1);
        model.text[start..].lines().next().unwrap_or_default()
    };
    let broken: Vec<_> = faults.iter().filter_map(|fault| fault.labels.first()).map(|label| line_of(label.0)).collect();
    let mentioned: rustc_hash::FxHashSet<_> =
        broken.iter().flat_map(|line| line.split(|c: char| !c.is_alphanumeric() && c != '_')).collect();
    let nodes = model.statements.iter().flat_map(Statement::expressions).flat_map(Expression::nodes);
    let unknown = nodes.filter_map(|node| Some((node.as_name()?, node.span))).filter(|(name, _)| {
        !model.vocabulary.is_known(name) && !mentioned.contains(name) && !model.vocabulary.functions.is_empty()
    });
    unknown.take(MAX_ERRORS).map(|(name, span)| unknown_name(name, span, Use::Value, &model.vocabulary)).collect()
}

/// `ff''` makes `ff` a function without an equation; a product is the likelier reading.
pub fn glued_function(model: &Model) -> Option<Diagnostic> {
    let vocabulary = &model.vocabulary;
    let mut products = vocabulary.functions.iter().filter_map(|name| Some((name, as_product(&name.text, vocabulary)?)));
    let ends_in_function = |product: &str| {
        matches!(product.rsplit('*').next().and_then(|last| vocabulary.meaning(last)), Some(Meaning::Function(_)))
    };
    let (name, product) = products.find(|(_, product)| ends_in_function(product))?;
    let mut nodes = model.statements.iter().flat_map(Statement::expressions).flat_map(Expression::nodes);
    let primes =
        nodes.find_map(|node| super::vocabulary::derivative_of_name(node).filter(|found| found.0 == name.text));
    let primes = "'".repeat(primes.map_or(0, |found| found.1.min(8)));
    let fault = Diagnostic::at(name.span, format!("`{}` is read as one function, which has no equation", name.text));
    Some(fault.help(format!("for a product, write `{product}{primes}`")))
}
