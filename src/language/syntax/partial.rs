//! Tells a partial differential equation from an ordinary one, and finds its variables and its subscripts.
//!
//! A file has several variables if `var` names them, or if it has a `∂` or a function of several arguments, and its
//! derivatives are by several. No release reads such a file in another way.

use rustc_hash::{FxHashMap, FxHashSet};

use super::flat::FlatStatement;
use super::functions::is_function_name;
use super::split::Separator;
use super::subscripts::{Subscripts, USUAL_VARIABLES, split_mixed_subscript};
use super::token::{self, Link, Token, TokenKind};
use super::words::Words;
use super::{Keyword, Name, Span, leibniz, maple};
use crate::symbolic::Sort;

/// Each token with those that follow it in its bracket.
fn for_each_tail<'a>(flats: &'a [FlatStatement], mut see: impl FnMut(&'a [Token])) {
    for flat in flats {
        token::visit(&flat.tokens, |tokens, _| (0..tokens.len()).for_each(|at| see(&tokens[at..])));
    }
}

fn declared(flats: &[FlatStatement], is_wanted: impl Fn(Keyword) -> bool) -> impl Iterator<Item = Name> {
    flats.iter().filter(move |flat| flat.keyword.is_some_and(&is_wanted)).filter_map(FlatStatement::leading_name)
}

/// The u of `u(x, 0)`.
fn function_of_several(tokens: &[Token]) -> Option<&str> {
    let [head, Token { kind: TokenKind::Group(arguments, _), .. }, ..] = tokens else { return None };
    head.as_name().filter(|name| arguments.len() > 1 && !is_function_name(name) && *name != "diff")
}

/// In the order of a function's arguments. `None` if there is only one.
pub fn variables(written: &str, flats: &[FlatStatement]) -> Option<Vec<Name>> {
    let mut variables = Vec::from_iter(declared(flats, |keyword| keyword == Keyword::Var));
    let mut has_several = written.contains('∂') || written.contains(r"\partial");
    if variables.is_empty() && !has_several && written.contains(',') {
        for_each_tail(flats, |tokens| has_several |= function_of_several(tokens).is_some());
    }
    if variables.is_empty() && has_several {
        variables = of_derivatives(flats);
    }
    variables.iter().any(|other| other.text != variables[0].text).then_some(variables)
}

/// In alphabetical order, with t last.
fn of_derivatives(flats: &[FlatStatement]) -> Vec<Name> {
    let (words, mut variables, mut functions) =
        (Words::of(flats, Subscripts::default()), Vec::new(), FxHashSet::default());
    for_each_tail(flats, |tokens| {
        functions.extend(function_of_several(tokens).map(str::to_owned));
        if let Some(Ok(derivative)) = leibniz::recognise(tokens, &words) {
            functions.extend(derivative.operand.as_name().map(str::to_owned));
            variables.extend(derivative.by.into_iter().map(|(variable, _)| variable));
        } else if let Some(Ok(derivative)) = maple::recognise(tokens, &words) {
            let by = derivative.by.into_iter().filter_map(|(variable, _)| variable);
            variables.extend(by.filter(|name| !words.is_declared(&name.text)));
        }
    });
    let known = Vec::from_iter(variables.iter().map(|variable| variable.text.clone()));
    // In one variable, each of these may be a name of the file's own.
    let mut own = declared_names(flats);
    own.extend(constants(flats.iter(), &own).into_iter().map(str::to_owned).chain(functions.clone()));
    for_each_tail(flats, |tokens| {
        if let [name, Token { kind: TokenKind::Primes(_), .. }, ..] = tokens {
            own.extend(name.as_name().map(str::to_owned));
        }
    });
    let letters =
        known.iter().map(String::as_str).chain(USUAL_VARIABLES.into_iter().filter(|letter| !own.contains(*letter)));
    let letters = Vec::from_iter(FxHashSet::from_iter(letters));
    for_each_tail(flats, |tokens| {
        let split = tokens[0]
            .as_name()
            .filter(|name| !own.contains(*name))
            .and_then(|name| split_mixed_subscript(name, &letters));
        if let Some((_, by)) = split.filter(|(function, _)| function.is_empty() || functions.contains(*function)) {
            variables.extend(by.into_iter().map(|text| Name { text: text.to_owned(), span: tokens[0].span }));
        }
    });
    variables.order_by_key(|variable| (variable.text == "t", variable.text.to_lowercase(), variable.text.clone()));
    variables.dedup_by(|a, b| a.text == b.text);
    variables
}

fn declared_names(flats: &[FlatStatement]) -> FxHashSet<String> {
    use Keyword::{Free, Function, Let, Param, Report, Unknown};
    declared(flats, |keyword| matches!(keyword, Param | Let | Report | Free | Unknown | Function))
        .map(|name| name.text)
        .collect()
}

/// The names that these statements set to something that holds no function and no variable.
fn constants<'a>(flats: impl Iterator<Item = &'a FlatStatement>, declared: &FxHashSet<String>) -> Vec<&'a str> {
    let assignment = |flat: &'a FlatStatement| {
        let mut sides = Some(flat.sides()).filter(|_| flat.keyword.is_none())?;
        let value = sides.pop()?;
        let name = |side: &'a [Token]| if let [only] = side { only.as_name() } else { None };
        Some((sides.into_iter().map(name).collect::<Option<Vec<_>>>()?, value))
    };
    let assignments = Vec::from_iter(flats.filter_map(assignment));
    let set = FxHashSet::from_iter(assignments.iter().flat_map(|assignment| &assignment.0).copied());
    let is_known = |name: &str| {
        set.contains(name)
            || declared.contains(name)
            || is_function_name(name)
            || ["pi", "π", "e"].contains(&&*name.to_lowercase())
    };
    let is_constant = |(_, value): &(Vec<&str>, &[Token])| {
        let mut is_constant = true;
        token::visit(value, |tokens, _| is_constant &= tokens.iter().filter_map(Token::as_name).all(is_known));
        is_constant
    };
    assignments.into_iter().filter(is_constant).flat_map(|assignment| assignment.0).collect()
}

/// Those that are declared, and those that are set to a constant and used. `p_y = 0` alone is an equation, and a
/// statement beside `at` may be a condition.
fn own_names(flats: &[FlatStatement]) -> FxHashSet<String> {
    let (mut own, mut uses) = (declared_names(flats), FxHashMap::<&str, usize>::default());
    for_each_tail(flats, |tokens| tokens[0].as_name().into_iter().for_each(|name| *uses.entry(name).or_default() += 1));
    let is_clause = |token: &Token| {
        token.as_link() == Some(Link::Colon)
            || token.as_name().is_some_and(|word| ["at", "as"].iter().any(|own| own.eq_ignore_ascii_case(word)))
    };
    let lines = flats.chunk_by(|_, next| next.after <= Separator::CommaAndLine);
    let plain = lines.filter(|line| !line.iter().flat_map(|flat| &flat.tokens).any(is_clause)).flatten();
    own.extend(
        constants(plain, &own).into_iter().filter(|name| uses[name] > 1 || !name.contains('_')).map(str::to_owned),
    );
    own
}

/// Declares the variables, reads `similarity` as a keyword, and finds the names that are derivatives.
pub fn prepare(flats: &mut Vec<FlatStatement>, variables: Vec<Name>) -> Subscripts {
    let is_keyword = |token: &Token| token.as_name().and_then(Keyword::named) == Some(Keyword::Similarity);
    if !flats.iter().any(|flat| flat.leading_name().is_some() && is_keyword(&flat.tokens[0])) {
        let mut before = None;
        for flat in flats.iter_mut() {
            if flat.keyword.is_none() && flat.tokens.len() > 1 && is_keyword(&flat.tokens[0]) {
                flat.tokens.remove(0);
                flat.keyword = Some(Keyword::Similarity);
            }
            flat.inherit(before.filter(|&keyword| keyword == Keyword::Similarity));
            before = flat.keyword;
        }
    }
    let subscripts = subscripts(flats, Vec::from_iter(variables.iter().map(|variable| variable.text.clone())));
    if declared(flats, |keyword| keyword == Keyword::Var).next().is_none() {
        flats.extend(variables.into_iter().map(|Name { text, span }| FlatStatement {
            span: Span::new(span.start, span.start),
            keyword: Some(Keyword::Var),
            is_inherited: false,
            after: Separator::Line,
            tokens: vec![Token { kind: TokenKind::Name(text), span }],
        }));
    }
    subscripts
}

/// A name such as `psi_xy` is a derivative unless it is the file's own, or `psi` is a constant or stands nowhere else.
fn subscripts(flats: &[FlatStatement], variables: Vec<String>) -> Subscripts {
    let (own, letters) = (own_names(flats), Vec::from_iter(variables.iter().map(String::as_str)));
    let mut present = FxHashSet::default();
    for_each_tail(flats, |tokens| present.extend(tokens[0].as_name().map(|name| name.trim_start_matches('∂'))));
    let may_vary = |keyword| matches!(keyword, Keyword::Let | Keyword::Free | Keyword::Function);
    let varying = FxHashSet::from_iter(declared(flats, may_vary).map(|name| name.text));
    let split = present
        .iter()
        .filter(|name| !own.contains(**name))
        .filter_map(|&name| Some((name, split_mixed_subscript(name, &letters)?.0)));
    let (split, mut members) = (Vec::from_iter(split), FxHashMap::<&str, usize>::default());
    split.iter().for_each(|&(_, function)| *members.entry(function).or_default() += 1);
    let is_function = |function: &str| {
        let is_seen = present.contains(function) || members[function] > 1;
        function.is_empty()
            || varying.contains(function)
            || is_seen && !own.contains(function) && !letters.contains(&function)
    };
    let names =
        split.iter().filter(|(_, function)| is_function(function)).map(|(name, _)| (*name).to_owned()).collect();
    Subscripts { variables, names }
}
