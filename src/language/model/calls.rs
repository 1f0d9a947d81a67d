//! The built-in functions, as nodes of the graph.

use super::builtin::Builtin;
use super::scope::{Lowered, LoweringScope, Qualifier, fail};
use super::{Place, Sample, pieces};
use crate::language::syntax::{Diagnostic, Expression, Span};
use crate::symbolic::{Binary, Exact, Expr, Function, MAX_BESSEL_ORDER, Special};

/// How an argument is lowered, and one that names a point.
pub struct ArgumentLowering {
    pub value: fn(&mut LoweringScope, &Expression) -> Lowered,
    pub point: fn(&mut LoweringScope, &Expression) -> Lowered<(Place, Span)>,
}

pub fn only(arguments: &[Expression], span: Span) -> Lowered<&Expression> {
    match arguments {
        [only] => Ok(only),
        _ => fail(Diagnostic::at(span, "one argument is expected here").help("a decimal point is written `.`")),
    }
}

pub fn call(
    scope: &mut LoweringScope,
    builtin: Builtin,
    arguments: &[Expression],
    span: Span,
    lower: &ArgumentLowering,
) -> Lowered {
    match builtin {
        Builtin::Extreme(_) if arguments.len() < 2 => {
            fail(Diagnostic::at(span, "two or more arguments are expected here").help("write `max(u, 0)`"))
        }
        Builtin::Extreme(op) => {
            let values =
                arguments.iter().map(|argument| (lower.value)(scope, argument)).collect::<Lowered<Vec<_>>>()?;
            Ok(scope.graph.fold(op, &values))
        }
        Builtin::If => pieces::cases(scope, arguments, span, lower.value),
        Builtin::Interp => pieces::table(scope, arguments, span, lower.value),
        Builtin::Special(function) => special(scope, function, arguments, span, lower),
        Builtin::Integral => integral(scope, arguments, span, lower),
        _ => {
            let argument = (lower.value)(scope, only(arguments, span)?)?;
            of_one(scope, builtin, argument, span)
        }
    }
}

fn of_one(scope: &mut LoweringScope, builtin: Builtin, argument: Expr, span: Span) -> Lowered {
    let graph = &mut scope.graph;
    Ok(match builtin {
        Builtin::Elementary(function) => graph.call(function, argument),
        Builtin::Quotient(above, below) => {
            let above = above.map_or(Expr::ONE, |function| graph.call(function, argument));
            let below = graph.call(below, argument);
            graph.div(above, below)
        }
        // As a power, it keeps its scaling law.
        Builtin::Cbrt => {
            let size = graph.call(Function::Abs, argument);
            let root = graph.raise(size, &Exact::ratio(1, 3));
            match graph.value(argument) {
                Some(value) if value < 0.0 => graph.neg(root),
                Some(_) => root,
                None => {
                    let sign = graph.call(Function::Sign, argument);
                    graph.mul(sign, root)
                }
            }
        }
        Builtin::Delta => return pieces::point_source(scope, argument, span),
        _ => graph.sqrt(argument),
    })
}

fn special(
    scope: &mut LoweringScope,
    function: Special,
    arguments: &[Expression],
    span: Span,
    lower: &ArgumentLowering,
) -> Lowered {
    let [first, second] = arguments else {
        let first = if function.is_bessel() { "0" } else { "y" };
        let fault = Diagnostic::at(span, "two arguments are expected here");
        return fail(fault.help(format!("write it as in `{}({first}, x)`", function.name())));
    };
    let (order, dependence) = scope.apart(|scope| (lower.value)(scope, first))?;
    scope.dependence |= dependence;
    if function.is_bessel() && dependence.varies() {
        let fault = Diagnostic::at(first.span, "the order of a Bessel function must be a constant");
        return fail(fault.help(format!("the order comes first, as in `{}(0, x)`", function.name())));
    } else if function.is_bessel() && scope.graph.value(order).is_some_and(|order| order.abs() > MAX_BESSEL_ORDER) {
        return fail(Diagnostic::at(first.span, format!("this order is beyond the limit of {MAX_BESSEL_ORDER}")));
    }
    let argument = (lower.value)(scope, second)?;
    Ok(scope.graph.binary(Binary::Special(function), order, argument))
}

fn integral(scope: &mut LoweringScope, arguments: &[Expression], span: Span, lower: &ArgumentLowering) -> Lowered {
    let (integrand, limits) = match arguments {
        [integrand] => (integrand, None),
        [integrand, from, to] => {
            (integrand, Some(Qualifier::Limits([(lower.point)(scope, from)?, (lower.point)(scope, to)?])))
        }
        _ => {
            let fault = Diagnostic::at(span, "an integral takes its integrand, and perhaps both limits");
            return fail(fault.help("write `integral(u^2)`, which covers the whole interval"));
        }
    };
    let (integrand, _) = scope.apart(|scope| (lower.value)(scope, integrand))?;
    Ok(scope.samples.add(&mut scope.graph, (Sample::Integral(integrand), span), limits))
}
