//! The statements that steer or extend a solve: `guess`, `symmetry` and `report`.

use super::advice::Use;
use super::primes::Primes;
use super::scope::{Lowered, LoweringScope, Primed, RealUse, Samples, fail, real};
use super::vocabulary::Meaning;
use super::{Derivative, Generator, ModeLine, ModeOrder, Place, Report, Sample, lower};
use crate::language::syntax::{Diagnostic, Expression, Extreme, Name, Span};
use crate::symbolic::{Expr, Symbol};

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

/// One for each part of what is guessed.
pub fn guess(scope: &mut LoweringScope, target: &Expression, value: &Expression) -> Lowered<Vec<Guessed>> {
    let (guessed, lowered) = (lower::expression(scope, target)?, lower::expression(scope, value)?);
    if guessed.im.is_none() && lowered.im.is_some() {
        return fail(
            Diagnostic::at(value.span, "this guess is complex, but what it is for is real")
                .help("guess a real value, or write the equation with `i` in it"),
        );
    }
    let parts = guessed.parts().zip(lowered.both());
    parts.map(|(guessed, lowered)| guess_of_part(scope, (target, guessed), (value, lowered))).collect()
}

fn guess_of_part(
    scope: &mut LoweringScope,
    (target, guessed): (&Expression, Expr),
    (value, lowered): (&Expression, Expr),
) -> Lowered<Guessed> {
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
        let is_moved = matches!(
            scope.source.vocabulary.meaning(&name.text),
            Some(Meaning::Variable | Meaning::Function(_) | Meaning::Sought(..))
        );
        let moved = is_moved.then(|| scope.name(&name.text, name.span, Use::Value)).transpose()?;
        let symbols =
            Vec::from_iter(moved.iter().flat_map(|moved| moved.parts()).filter_map(|part| scope.graph.as_symbol(part)));
        let Some(&symbol) = symbols.first().filter(|&&symbol| generator.0.iter().all(|part| part.0 != symbol)) else {
            return fail(
                Diagnostic::at(name.span, "a generator cannot have this component")
                    .help("name the variable, each function and each unknown constant at most once"),
            );
        };
        let lowered = lower::expression(scope, rate)?;
        (symbols.len() == 1).then(|| real(lowered, rate.span, RealUse::Other)).transpose()?;
        let allowed = |held: Symbol| match (symbol, held) {
            (_, Symbol::Constant(_)) => true,
            (Symbol::Constant(_), _) | (_, Symbol::Auxiliary(_)) => false,
            (_, Symbol::Jet(jet)) => jet.order == 0 && Primed::of_symbol(held).is_none(),
            (_, Symbol::Variable) => true,
        };
        if !scope.graph.symbols(&lowered.both()).into_iter().all(allowed) {
            return fail(
                Diagnostic::at(rate.span, "this is not a point transformation")
                    .help("components may hold the variable and the functions, but no derivatives or values at points"),
            );
        }
        generator.0.extend(symbols.into_iter().zip(lowered.both()));
    }
    Ok((generator, parts[0].0.span.to(parts[parts.len() - 1].1.span)))
}

pub fn report(
    scope: &mut LoweringScope,
    name: String,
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
    Ok(Report::new(name, with_own_samples(scope, value, span, samples)?, span))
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
        let (Symbol::Auxiliary(index), None) = (symbol, Derivative::of_symbol(symbol)) else { continue };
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
    let value = lower::real_expression(scope, number)?;
    let is_whole = scope.graph.value(value).is_none_or(|index| index >= 0.0 && index.fract() == 0.0);
    if !is_whole || !scope.graph.symbols(&[value]).into_iter().all(|symbol| scope.is_input(symbol)) {
        return fail(
            Diagnostic::at(number.span, "a mode's number is whole, from 0").help("write `mode 0` for the lowest"),
        );
    }
    Ok(ModeLine::Written(value, number.span))
}

pub fn order(scope: &mut LoweringScope, extreme: Extreme, key: &Expression) -> Lowered<ModeOrder> {
    let value = real(lower::expression(scope, key)?, key.span, RealUse::Ordered)?;
    let symbols = scope.graph.symbols(&[value]);
    if symbols.iter().all(|&symbol| scope.is_input(symbol))
        || !symbols.iter().all(|symbol| matches!(symbol, Symbol::Constant(_)))
    {
        return fail(
            Diagnostic::at(key.span, "modes are ordered by an expression of the eigenvalue and the parameters")
                .help("write it as in `mode 0 by largest im(c)`"),
        );
    }
    Ok(ModeOrder { key: value, extreme, span: key.span })
}
