//! Tells equations from conditions, and gathers the points that they speak of.

use super::advice::Use;
use super::scope::{Lowered, LoweringScope, fail};
use super::{Part, Place, Sample, Side, lower};
use crate::language::syntax::{self, Diagnostic, Expression, Join, Kind, Span};
use crate::symbolic::{ComplexExpr, Expr, Jet, Sort, Symbol};

/// `residual = 0`. Values at points and integrals stand in it as the scope's samples.
#[derive(Clone, Copy, Debug)]
pub struct Relation {
    pub residual: Expr,
    pub span: Span,
    /// Which part of a complex relation it is.
    pub part: Option<Part>,
}

/// A place, with the span that spells it.
pub type NamedPlace = (Place, Span);

/// `0 < x < 1`. An end that is not written is that of the domain.
#[derive(Clone, Copy)]
pub struct Range {
    pub ends: [Option<NamedPlace>; 2],
    pub span: Span,
}

/// `bounded u(0)`
#[derive(Clone, Copy)]
pub struct Boundedness {
    pub function: usize,
    pub place: Place,
    pub span: Span,
}

#[derive(Default)]
pub struct Relations {
    pub equations: Vec<Relation>,
    pub conditions: Vec<Relation>,
    pub bounded: Vec<Boundedness>,
    /// The ends of a `domain` line.
    pub ends: Vec<NamedPlace>,
    /// The points of the conditions, and those of the values in the equations.
    pub points: Vec<NamedPlace>,
    pub loaded_points: Vec<NamedPlace>,
    /// For each equation, where it holds. `None` is everywhere.
    pub ranges: Vec<Option<Range>>,
    /// The end that `x > 0` gives the domain.
    pub single_ends: Vec<(Side, NamedPlace)>,
    /// Pairs of places from left to right, as ranges and bounds give them. `None` is some other point of the domain.
    pub order: Vec<[Option<Place>; 2]>,
}

/// The middle of `u(0) = 1 u(1) = 0` is the end of one condition and the start of the next.
fn missing_separator(side: &Expression, text: &str) -> Option<Diagnostic> {
    let Kind::Product(factors) = &side.nodes().find(|node| !matches!(node.kind, Kind::Sum(_) | Kind::At { .. }))?.kind
    else {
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

pub fn add(scope: &mut LoweringScope, sides: &[Expression], relations: &mut Relations) -> Lowered<()> {
    for (residual, span) in residuals(scope, sides)? {
        let is_vacuous = |part: Expr| part == Expr::ZERO && residual.both() != [Expr::ZERO; 2];
        for (residual, part) in
            residual.parts().zip(Part::of_value(residual.im.is_some())).filter(|entry| !is_vacuous(entry.0))
        {
            classify(scope, Relation { residual, span, part }, relations)?;
        }
    }
    Ok(())
}

/// In `a = b = 0`, each side is set equal to the one that holds no unknown value.
pub fn residuals(scope: &mut LoweringScope, sides: &[Expression]) -> Lowered<Vec<(ComplexExpr, Span)>> {
    if let Some(fault) = sides[1..sides.len() - 1].iter().find_map(|side| missing_separator(side, scope.text)) {
        return fail(fault);
    }
    let side = |(index, side): (usize, &Expression)| match side.as_name() {
        Some(name) if index == 0 && !scope.source.vocabulary.is_known(name) => {
            scope.name(name, side.span, Use::Defined)
        }
        _ => lower::side(scope, side),
    };
    let values: Vec<_> = sides.iter().enumerate().map(side).collect();
    if values.iter().any(Result::is_err) {
        scope.faults.extend(values.into_iter().filter_map(|value| value.err()?).take(syntax::MAX_ERRORS));
        return Err(None);
    }
    let values: Vec<_> = values.into_iter().flatten().collect();
    let is_plain =
        |value: &ComplexExpr| scope.graph.symbols(&value.both()).iter().all(|s| matches!(s, Symbol::Constant(_)));
    let anchor = values.iter().rposition(is_plain).unwrap_or(values.len() - 1);
    let residual = |index: usize| {
        let span = sides[index.min(anchor)].span.to(sides[index.max(anchor)].span);
        (values[index].minus(&mut scope.graph, values[anchor]), span)
    };
    Ok((0..values.len()).filter(|&index| index != anchor).map(residual).collect())
}

fn classify(scope: &mut LoweringScope, relation: Relation, relations: &mut Relations) -> Lowered<()> {
    let symbols = scope.graph.symbols(&[relation.residual]);
    let varies = symbols.iter().any(|symbol| matches!(symbol, Symbol::Variable | Symbol::Jet(_)));
    if symbols.iter().all(|&symbol| scope.is_input(symbol)) {
        let (subject, help) = match relation.part {
            None => {
                ("this statement", "give a parameter its value in a `param` line, and check that no factor is zero")
            }
            Some(_) => {
                ("one part of this complex statement", "what is unknown in it is real, so it cannot meet both parts")
            }
        };
        return fail(Diagnostic::at(relation.span, format!("{subject} holds nothing unknown")).help(help));
    }
    let (mut pending, mut points) = (symbols.clone(), Vec::new());
    let holds_function = symbols.iter().any(|symbol| matches!(symbol, Symbol::Jet(_)));
    while let Some(symbol) = pending.pop() {
        let Symbol::Auxiliary(index) = symbol else { continue };
        let (sample, span) = scope.samples[index];
        if varies && (scope.ambiguous_samples.contains(&index) || !holds_function) {
            return fail(
                Diagnostic::at(relation.span, "this statement mixes a value at a point with something that varies")
                    .label(span, "read as a point")
                    .help("for a product, write `*` before the bracket; for a value, name its point with `param`"),
            );
        }
        let (Sample::Point(_, of) | Sample::Integral(of)) = sample;
        pending.extend(scope.graph.symbols(&[of]).into_iter().filter(|inner| matches!(inner, Symbol::Auxiliary(_))));
        if let Sample::Point(place, _) = sample {
            points.push(point(scope, (place, span))?);
        }
    }
    points.order_by_key(|point| point.1);
    let (list, named) = match varies {
        true => (&mut relations.equations, &mut relations.loaded_points),
        false => (&mut relations.conditions, &mut relations.points),
    };
    list.push(relation);
    named.extend(points);
    Ok(())
}

pub fn point(scope: &LoweringScope, named: NamedPlace) -> Lowered<NamedPlace> {
    match named.0 {
        Place::Fixed(at) if !scope.graph.symbols(&[at]).into_iter().all(|symbol| scope.is_input(symbol)) => fail(
            Diagnostic::at(named.1, "this is not a point of the domain")
                .help("a point is a constant, `inf`, `-inf`, or a name declared with `free`, which a condition such as `a = T/2` may place"),
        ),
        _ => Ok(named),
    }
}

pub fn add_end(scope: &mut LoweringScope, end: &Expression, relations: &mut Relations) -> Lowered<()> {
    let place = lower::place(scope, end)?.0;
    relations.ends.push(point(scope, (place, end.span))?);
    Ok(())
}

pub fn add_bounded(scope: &mut LoweringScope, value: &Expression, relations: &mut Relations) -> Lowered<()> {
    for part in lower::expression(scope, value)?.parts() {
        if let Some(Symbol::Auxiliary(index)) = scope.graph.as_symbol(part)
            && let (Sample::Point(place, of), span) = scope.samples[index]
            && let Some(Symbol::Jet(Jet { function, .. })) = scope.graph.as_symbol(of)
            && function < scope.source.vocabulary.functions.len()
        {
            relations.points.push(point(scope, (place, span))?);
            relations.bounded.push(Boundedness { function, place, span: value.span });
        } else {
            return fail(
                Diagnostic::at(value.span, "`bounded` takes a function at an end").help("write `bounded u(0)`"),
            );
        }
    }
    Ok(())
}
