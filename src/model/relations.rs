//! Tells equations from conditions, and finds the end that each condition speaks of.

use super::scope::{Lowered, Scope, fail};
use super::{Place, Sample, lower};
use crate::symbolic::{Expr, Symbol};
use crate::syntax::{self, Diagnostic, Expression, Join, Kind, Span};

/// `residual = 0`: an equation, or a condition that has no point yet.
#[derive(Clone, Copy)]
pub struct Relation {
    pub residual: Expr,
    pub span: Span,
}

/// A condition with the place that it speaks of and the span of that place, if it has one.
pub type Placed = (Relation, Option<(Place, Span)>);

#[derive(Default)]
pub struct Relations {
    pub equations: Vec<Relation>,
    pub conditions: Vec<Placed>,
}

/// The middle of `u(0) = 1 u(1) = 0` is the end of one condition and the start of the next.
fn missing_separator(side: &Expression, text: &str) -> Option<Diagnostic> {
    let Kind::Product(factors) = &side.nodes().find(|node| !matches!(node.kind, Kind::Sum(_)))?.kind else {
        return None;
    };
    let second = factors.iter().find(|factor| factor.0 == Join::Spaced)?.1.span;
    let (first, rest) = (Span::new(side.span.start, second.start).quote(text), second.to(side.span).quote(text));
    Some(Diagnostic::two_readings(
        side.span,
        text,
        &format!("{}, {rest}", first.trim_end()),
        &format!("{}*{rest}", first.trim_end()),
    ))
}

/// In `a = b = 0`, each side is set equal to the one that holds no unknown value.
pub fn add(scope: &mut Scope, sides: &[Expression], relations: &mut Relations) -> Lowered<()> {
    if let Some(fault) = sides[1..sides.len() - 1].iter().find_map(|side| missing_separator(side, scope.text)) {
        return fail(fault);
    }
    let values: Vec<_> = sides.iter().map(|side| lower::expression(scope, side)).collect();
    if values.iter().any(Result::is_err) {
        scope.faults.extend(values.into_iter().filter_map(|value| value.err()?).take(syntax::MAX_ERRORS));
        return Err(None);
    }
    let values: Vec<_> = values.into_iter().flatten().collect();
    let is_plain = |value: &Expr| scope.graph.symbols(&[*value]).iter().all(|s| matches!(s, Symbol::Constant(_)));
    let anchor = values.iter().rposition(is_plain).unwrap_or(values.len() - 1);
    for index in (0..values.len()).filter(|&index| index != anchor) {
        let span = sides[index.min(anchor)].span.to(sides[index.max(anchor)].span);
        let residual = scope.graph.sub(values[index], values[anchor]);
        classify(scope, Relation { residual, span }, relations)?;
    }
    Ok(())
}

fn classify(scope: &mut Scope, relation: Relation, relations: &mut Relations) -> Lowered<()> {
    let symbols = scope.graph.symbols(&[relation.residual]);
    let sample =
        |symbol: &Symbol| if let Symbol::Auxiliary(index) = symbol { Some(scope.samples[*index]) } else { None };
    let samples: Vec<_> = symbols.iter().filter_map(sample).collect();
    let varies = symbols.iter().any(|symbol| matches!(symbol, Symbol::Variable | Symbol::Jet(_)));
    match samples.first() {
        None if varies => relations.equations.push(relation),
        None if symbols.iter().all(|&symbol| scope.is_input(symbol)) => {
            return fail(
                Diagnostic::at(relation.span, "this statement holds nothing unknown")
                    .help("give a parameter its value in a `param` line, and check that no factor is zero"),
            );
        }
        None => relations.conditions.push((relation, None)),
        Some(&(_, span)) if varies => {
            return fail(
                Diagnostic::at(relation.span, "this statement mixes a value at a point with something that varies")
                    .label(span, "read as a point")
                    .help("in a condition, name the end in every value; in an equation, write `*` before the bracket"),
            );
        }
        Some(_) => {
            let place = common_place(scope, &samples)?;
            let of = |index: usize| if let Sample::Point(_, of) = scope.samples[index].0 { Some(of) } else { None };
            let residual = scope.graph.substitute(relation.residual, |_, symbol| match symbol {
                Symbol::Auxiliary(index) => of(index),
                _ => None,
            });
            relations.conditions.push((Relation { residual, ..relation }, Some(place)));
        }
    }
    Ok(())
}

fn common_place(scope: &Scope, samples: &[(Sample, Span)]) -> Lowered<(Place, Span)> {
    let mut common: Option<(Place, Span)> = None;
    let nests = |expr| scope.graph.symbols(&[expr]).iter().any(|symbol| matches!(symbol, Symbol::Auxiliary(_)));
    for &(sample, span) in samples {
        let fault = match (sample, common) {
            (Sample::Integral(_), _) => Diagnostic::at(span, "an integral is allowed only in a report")
                .help("add a function whose derivative is the integrand, with a condition at each end"),
            (Sample::Point(_, of), _) if nests(of) => {
                Diagnostic::at(span, "a condition cannot nest values at points").help("write it out at its end")
            }
            (Sample::Point(Place::Fixed(at), _), _)
                if !scope.graph.symbols(&[at]).into_iter().all(|s| scope.is_input(s)) =>
            {
                Diagnostic::at(span, "this is not an end")
                    .help("an end is a constant, `inf`, `-inf`, or a name declared with `free`")
            }
            (Sample::Point(place, _), Some((first, at))) if !first.coincides(place, &scope.graph) => {
                Diagnostic::at(span, "a condition can hold values at only one end")
                    .label(at, "the other end")
                    .help("introduce a constant: `unknown a`, `u(0) = a`, `u(1) = a`")
            }
            (Sample::Point(place, _), _) => {
                common.get_or_insert((place, span));
                continue;
            }
        };
        return fail(fault);
    }
    common.ok_or(None)
}
