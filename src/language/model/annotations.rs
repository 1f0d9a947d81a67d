//! The statements that steer or extend a solve: `guess`, `symmetry` and `report`.

use super::primes::Primes;
use super::scope::{Lowered, LoweringScope, Primed, Samples, fail};
use super::vocabulary::Meaning;
use super::{Generator, ModeLine, Place, Report, Sample, lower};
use crate::language::syntax::{Diagnostic, Expression, Name, Span};
use crate::symbolic::{Expr, Jet, Symbol};

/// A guess whose point is not yet one of a domain.
pub struct Guessed {
    /// The place of `Guess::AtPoint`.
    pub place: Option<Place>,
    pub target: Symbol,
    pub value: Expr,
    pub span: Span,
}

pub fn cannot_be_guessed(span: Span) -> Diagnostic {
    Diagnostic::at(span, "this cannot be guessed")
        .help("guess a function, a value at a finite point such as `u'(0)`, or a `free` or `unknown` name")
}

pub fn guess(scope: &mut LoweringScope, target: &Expression, value: &Expression) -> Lowered<Guessed> {
    let (guessed, lowered) = (lower::expression(scope, target)?, lower::expression(scope, value)?);
    let (place, guessed) = match scope.graph.as_symbol(guessed) {
        Some(Symbol::Auxiliary(index)) => match scope.samples[index].0 {
            Sample::Point(place, of) => {
                (Some(place), scope.graph.as_symbol(of).filter(|symbol| matches!(symbol, Symbol::Jet(_))))
            }
            Sample::Integral(_) => (None, None),
        },
        symbol => (None, symbol),
    };
    let is_unknown =
        |&symbol: &Symbol| symbol != Symbol::Variable && !scope.is_input(symbol) && Primed::of_symbol(symbol).is_none();
    let guessed = guessed.filter(is_unknown).ok_or_else(|| cannot_be_guessed(target.span))?;
    let is_profile = place.is_none() && matches!(guessed, Symbol::Jet(_));
    let lowered = Primes(scope.primed.clone()).regular(&mut scope.graph, lowered)?;
    let allowed =
        |symbol| scope.is_input(symbol) || (is_profile && matches!(symbol, Symbol::Variable | Symbol::Constant(_)));
    if !scope.graph.symbols(&[lowered]).into_iter().all(allowed) {
        return fail(
            Diagnostic::at(value.span, "a guess cannot depend on the solution")
                .help("use numbers and parameters, and the variable in the guess of a function"),
        );
    }
    Ok(Guessed { place, target: guessed, value: lowered, span: target.span })
}

pub fn generator(scope: &mut LoweringScope, parts: &[(Name, Expression)]) -> Lowered<(Generator, Span)> {
    let mut generator = Generator::default();
    for (name, rate) in parts {
        let symbol = match scope.source.vocabulary.meaning(&name.text) {
            Some(Meaning::Variable) => Some(Symbol::Variable),
            Some(Meaning::Function(function)) => Some(Symbol::Jet(Jet { function, order: 0 })),
            Some(Meaning::Sought(_, position)) => Some(Symbol::Constant(scope.sought_index(position))),
            _ => None,
        };
        let Some(symbol) = symbol.filter(|&symbol| generator.0.iter().all(|part| part.0 != symbol)) else {
            return fail(
                Diagnostic::at(name.span, "a generator cannot have this component")
                    .help("name the variable, each function and each unknown constant at most once"),
            );
        };
        let lowered = lower::expression(scope, rate)?;
        let allowed = |held: Symbol| match (symbol, held) {
            (_, Symbol::Constant(_)) => true,
            (Symbol::Constant(_), _) | (_, Symbol::Auxiliary(_)) => false,
            (_, Symbol::Jet(jet)) => jet.order == 0 && Primed::of_symbol(held).is_none(),
            (_, Symbol::Variable) => true,
        };
        if !scope.graph.symbols(&[lowered]).into_iter().all(allowed) {
            return fail(
                Diagnostic::at(rate.span, "this is not a point transformation")
                    .help("components may hold the variable and the functions, but no derivatives or values at points"),
            );
        }
        generator.0.push((symbol, lowered));
    }
    Ok((generator, parts[0].0.span.to(parts[parts.len() - 1].1.span)))
}

pub fn report(
    scope: &mut LoweringScope,
    name: &Name,
    value: Expr,
    span: Span,
    samples: &mut Samples,
) -> Lowered<Report> {
    let symbols = scope.graph.symbols(&[value]);
    if symbols.iter().any(|symbol| matches!(symbol, Symbol::Variable | Symbol::Jet(_))) {
        return fail(
            Diagnostic::at(span, "a report must be one number")
                .help("name the point, as in `u(0.5)`, or write `integral(u)`"),
        );
    }
    Ok(Report { name: name.text.clone(), value: with_own_samples(scope, value, span, samples)?, span, is_given: false })
}

/// With its samples copied into `samples`, each after those that it uses.
pub fn with_own_samples(scope: &mut LoweringScope, value: Expr, span: Span, samples: &mut Samples) -> Lowered {
    let fault = || Diagnostic::at(span, "values and integrals are nested too deeply here").help("simplify the report");
    Ok(renumbered(scope, (value, span), samples, 0).ok_or_else(fault)?)
}

fn renumbered(
    scope: &mut LoweringScope,
    (expr, span): (Expr, Span),
    samples: &mut Samples,
    depth: usize,
) -> Option<Expr> {
    const MAX_NESTING: usize = 4;
    let mut images = rustc_hash::FxHashMap::default();
    for symbol in scope.graph.symbols(&[expr]) {
        let Symbol::Auxiliary(index) = symbol else { continue };
        let mut inner = |scope: &mut LoweringScope, expr| {
            (depth < MAX_NESTING).then(|| renumbered(scope, (expr, span), samples, depth + 1))?
        };
        let sample = match scope.samples[index].0 {
            Sample::Integral(of) => Sample::Integral(inner(scope, of)?),
            Sample::Point(Place::Fixed(at), of) => Sample::Point(Place::Fixed(inner(scope, at)?), inner(scope, of)?),
            Sample::Point(place, of) => Sample::Point(place, inner(scope, of)?),
        };
        let qualifier = scope.samples.qualifiers.get(&index).copied();
        images.insert(symbol, samples.add(&mut scope.graph, (sample, span), qualifier));
    }
    Some(scope.graph.substitute(expr, |_, symbol| images.get(&symbol).copied()))
}

/// `before` is an earlier line of the kind.
pub fn mode(scope: &mut LoweringScope, number: &Expression, before: Option<ModeLine>) -> Lowered<ModeLine> {
    if let Some(ModeLine::Written(_, first)) = before {
        let fault = Diagnostic::at(number.span, "a file asks for one mode").label(first, "the first is here");
        return fail(fault.help("remove one; `--modes 0:5` gives several"));
    }
    let value = lower::expression(scope, number)?;
    let is_whole = scope.graph.value(value).is_none_or(|index| index >= 0.0 && index.fract() == 0.0);
    if !is_whole || !scope.graph.symbols(&[value]).into_iter().all(|symbol| scope.is_input(symbol)) {
        return fail(
            Diagnostic::at(number.span, "a mode's number is whole, from 0").help("write `mode 0` for the lowest"),
        );
    }
    Ok(ModeLine::Written(value, number.span))
}
