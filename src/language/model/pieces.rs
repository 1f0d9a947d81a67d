//! Lowers `if`, `delta` and `interp` to steps and tables.

use super::scope::{Lowered, LoweringScope, RealUse, fail, real};
use crate::language::syntax::{Comparator, Diagnostic, Expression, Kind, Span};
use crate::symbolic::{Binary, ComplexExpr, Expr, Function, Graph, Node, Table};

/// The most entries of a table that are not plain numbers. Each is a corner of its own.
const MAX_SYMBOLIC_ENTRIES: usize = 100;

type Lower = fn(&mut LoweringScope, &Expression) -> Lowered<ComplexExpr>;

pub fn cases(scope: &mut LoweringScope, arguments: &[Expression], span: Span, lower: Lower) -> Lowered<ComplexExpr> {
    let [Expression { kind: Kind::Comparison(first, rest), .. }, yes, no] = arguments else {
        return fail(Diagnostic::at(span, "`if` takes a comparison and two values").help("write `if(x < 1, a, b)`"));
    };
    let compared = |scope: &mut LoweringScope, side| real(lower(scope, side)?, arguments[0].span, RealUse::Ordered);
    let (mut before, mut holds) = (compared(scope, first)?, Expr::ONE);
    for (comparator, side) in rest {
        let (after, graph) = (compared(scope, side)?, &mut scope.graph);
        let is_falling = matches!(comparator, Comparator::Less | Comparator::AtLeast);
        let gap = if is_falling { graph.sub(before, after) } else { graph.sub(after, before) };
        let step = graph.call(Function::Step, gap);
        let step = if matches!(comparator, Comparator::Less | Comparator::Greater) {
            graph.sub(Expr::ONE, step)
        } else {
            step
        };
        (before, holds) = (after, graph.mul(holds, step));
    }
    // A case that the parameters rule out may be undefined for them.
    if holds == Expr::ZERO || holds == Expr::ONE {
        return lower(scope, if holds == Expr::ONE { yes } else { no });
    }
    let (yes, no, graph) = (lower(scope, yes)?, lower(scope, no)?, &mut scope.graph);
    let fails = match *graph.node(holds) {
        Node::Binary(Binary::Sub, Expr::ONE, step) => step,
        _ => graph.sub(Expr::ONE, holds),
    };
    let [yes, no] = [(holds, yes), (fails, no)].map(|(weight, value)| value.map(|part| weighted(graph, weight, part)));
    Ok(yes.plus(graph, no))
}

/// A case that is not taken must not spoil the other by being undefined.
fn weighted(graph: &mut Graph, weight: Expr, value: Expr) -> Expr {
    let may_be_undefined = |node: &Node| match *node {
        Node::Call(function, _) => !function.is_jump(),
        _ => node.is_partial(|operand| graph.value(operand)),
    };
    let op = if graph.has_node(&[value], may_be_undefined) { Binary::Gate } else { Binary::Mul };
    graph.binary(op, weight, value)
}

/// δ(g) = H(g)′/g′
pub fn point_source(scope: &mut LoweringScope, argument: Expr, span: Span) -> Lowered {
    let slope = scope.graph.total_derivative(argument);
    if slope == Expr::ZERO {
        return fail(
            Diagnostic::at(span, "the argument of `delta` does not vary")
                .help("write `delta(x - a)` for a source at a"),
        );
    }
    let step = scope.graph.call(Function::Step, argument);
    let [stand_in, _] = scope.prime(step.into(), span);
    let rate = scope.graph.jet(stand_in.next());
    Ok(scope.graph.div(rate, slope))
}

pub fn table(scope: &mut LoweringScope, arguments: &[Expression], span: Span, lower: Lower) -> Lowered<ComplexExpr> {
    let [argument, Expression { kind: Kind::List(places), .. }, Expression { kind: Kind::List(values), span: listed }] =
        arguments
    else {
        return fail(
            Diagnostic::at(span, "`interp` takes a value and two lists of two or more entries")
                .help("write `interp(x, [0, 1, 2], [5, 7, 4])`"),
        );
    };
    if places.len() != values.len() {
        let message = format!("the table has {} places, but {} values", places.len(), values.len());
        return fail(Diagnostic::at(*listed, message).help("give one value for each place"));
    }
    let (argument, mut points) =
        (real(lower(scope, argument)?, argument.span, RealUse::Ordered)?, Vec::<(Expr, ComplexExpr)>::new());
    for (place, value) in places.iter().zip(values) {
        let point = (real(entry(scope, place, lower)?, place.span, RealUse::Ordered)?, entry(scope, value, lower)?);
        let step = points.last().map(|last| scope.graph.sub(point.0, last.0));
        if step.and_then(|step| scope.graph.value(step)).is_some_and(|step| step <= 0.0) {
            return fail(
                Diagnostic::at(place.span, "the places of a table must increase")
                    .help("sort the table; write a jump with `if`"),
            );
        }
        points.push(point);
    }
    let graph = &mut scope.graph;
    let mut of_part = |part: usize| {
        let points = Vec::from_iter(points.iter().map(|&(place, value)| [place, value.both()[part]]));
        interpolant(graph, argument, &points, span)
    };
    let is_complex = points.iter().any(|point| point.1.im.is_some());
    let value = ComplexExpr { re: of_part(0)?, im: is_complex.then(|| of_part(1)).transpose()? };
    let [first, last] = [points[0].0, points[points.len() - 1].0];
    let [above, below, width] = [(argument, first), (last, argument), (last, first)].map(|(a, b)| graph.sub(a, b));
    let nearest = graph.binary(Binary::Min, above, below);
    let inside = graph.div(nearest, width);
    if graph.value(inside).is_some_and(|inside| Function::DomainGuard.native()(inside).is_nan()) {
        return fail(outside_table(span));
    }
    let check = graph.call(Function::DomainGuard, inside);
    scope.range_checks.push((inside, span));
    Ok(value.plus(&mut scope.graph, check.into()))
}

fn interpolant(graph: &mut Graph, argument: Expr, points: &[[Expr; 2]], span: Span) -> Lowered {
    let numbers: Option<Vec<_>> =
        points.iter().map(|point| Some([graph.value(point[0])?, graph.value(point[1])?])).collect();
    match numbers {
        Some(numbers) => Ok(graph.lookup(Table::through(&numbers).into(), argument)),
        None if points.len() <= MAX_SYMBOLIC_ENTRIES => Ok(as_corners(graph, argument, points)),
        None => {
            let message =
                format!("a table that holds a swept or unknown value has at most {MAX_SYMBOLIC_ENTRIES} entries");
            fail(Diagnostic::at(span, message).help("multiply the whole table by that value instead"))
        }
    }
}

pub fn outside_table(span: Span) -> Diagnostic {
    Diagnostic::at(span, "this table is needed outside its range")
        .help("add entries that cover the whole range, or give the rest with `if`")
}

fn entry(scope: &mut LoweringScope, node: &Expression, lower: Lower) -> Lowered<ComplexExpr> {
    match scope.apart(|scope| lower(scope, node))? {
        (_, dependence) if dependence.varies() => {
            fail(Diagnostic::at(node.span, "an entry of a table cannot vary").help("use numbers and parameters"))
        }
        (value, _) => Ok(value),
    }
}

/// y₀ + m₀·(z − x₀) + Σ (mᵢ − mᵢ₋₁)·max(z − xᵢ, 0)
fn as_corners(graph: &mut Graph, argument: Expr, points: &[[Expr; 2]]) -> Expr {
    let (mut terms, mut before) = (vec![points[0][1]], Expr::ZERO);
    for (index, [from, to]) in points.array_windows().enumerate() {
        let [run, rise, beyond] =
            [(to[0], from[0]), (to[1], from[1]), (argument, from[0])].map(|(a, b)| graph.sub(a, b));
        let slope = graph.div(rise, run);
        let bend = graph.sub(slope, std::mem::replace(&mut before, slope));
        let beyond = if index == 0 { beyond } else { graph.binary(Binary::Max, beyond, Expr::ZERO) };
        terms.push(graph.mul(bend, beyond));
    }
    graph.sum(&terms)
}
