//! The built-in functions, as nodes of the graph.

use super::builtin::Builtin;
use super::scope::{Lowered, LoweringScope, Qualifier, RealUse, fail, real};
use super::{Place, Sample, pieces};
use crate::language::syntax::{Diagnostic, Expression, Span};
use crate::symbolic::{Binary, ComplexExpr, Exact, Expr, Function, Graph, MAX_BESSEL_ORDER, Special};

/// How an argument is lowered, and one that names a point.
pub struct ArgumentLowering {
    pub value: fn(&mut LoweringScope, &Expression) -> Lowered<ComplexExpr>,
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
) -> Lowered<ComplexExpr> {
    match builtin {
        Builtin::Extreme(_) if arguments.len() < 2 => {
            fail(Diagnostic::at(span, "two or more arguments are expected here").help("write `max(u, 0)`"))
        }
        Builtin::Extreme(op) => {
            let ordered =
                |argument: &Expression| real((lower.value)(scope, argument)?, argument.span, RealUse::Ordered);
            let values = arguments.iter().map(ordered).collect::<Lowered<Vec<_>>>()?;
            Ok(scope.graph.fold(op, &values).into())
        }
        Builtin::If => pieces::cases(scope, arguments, span, lower.value),
        Builtin::Interp => pieces::table(scope, arguments, span, lower.value),
        Builtin::Special(function) => special(scope, function, arguments, span, lower).map(Into::into),
        Builtin::Integral => integral(scope, arguments, span, lower),
        _ => {
            let argument = (lower.value)(scope, only(arguments, span)?)?;
            of_one(scope, builtin, argument, span)
        }
    }
}

fn of_one(scope: &mut LoweringScope, builtin: Builtin, argument: ComplexExpr, span: Span) -> Lowered<ComplexExpr> {
    let has_cut = matches!(builtin, Builtin::Sqrt | Builtin::Elementary(Function::Ln | Function::Log10));
    let argument = if has_cut { scope.complex_if_negative(argument) } else { argument };
    scope.has_conjugate |= builtin == Builtin::Conjugate;
    let graph = &mut scope.graph;
    let mut call =
        |function: Function| argument.call(graph, function).ok_or_else(|| Some(only_real(function.name(), span)));
    Ok(match builtin {
        Builtin::Elementary(Function::Step) => {
            graph.call(Function::Step, real(argument, span, RealUse::Ordered)?).into()
        }
        Builtin::Elementary(function) => call(function)?,
        Builtin::Quotient(above, below) => {
            let (above, below) = (above.map_or(Ok(ComplexExpr::ONE), &mut call)?, call(below)?);
            above.over(graph, below)
        }
        Builtin::Part(part) => argument.both()[part as usize].into(),
        Builtin::Argument => argument.argument(graph).into(),
        Builtin::Conjugate => argument.conjugate(graph),
        Builtin::Cbrt if argument.im.is_some() => {
            let third = graph.number(Exact::ratio(1, 3));
            argument.power(graph, third.into())
        }
        Builtin::Cbrt => real_cube_root(graph, argument.re).into(),
        Builtin::Delta => pieces::point_source(scope, real(argument, span, RealUse::Other)?, span)?.into(),
        _ => argument.root(graph),
    })
}

/// As a power, it keeps its scaling law.
fn real_cube_root(graph: &mut Graph, argument: Expr) -> Expr {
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

fn only_real(function: &str, span: Span) -> Diagnostic {
    Diagnostic::at(span, format!("`{function}` takes only real arguments"))
        .help("give it one, or add the differential equation that defines it")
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
    let real = |scope: &mut LoweringScope, argument: &Expression| {
        (lower.value)(scope, argument)?.as_real().ok_or_else(|| Some(only_real(function.name(), argument.span)))
    };
    let (order, dependence) = scope.apart(|scope| real(scope, first))?;
    scope.dependence |= dependence;
    if function.is_bessel() && dependence.varies() {
        let fault = Diagnostic::at(first.span, "the order of a Bessel function must be a constant");
        return fail(fault.help(format!("the order comes first, as in `{}(0, x)`", function.name())));
    } else if function.is_bessel() && scope.graph.value(order).is_some_and(|order| order.abs() > MAX_BESSEL_ORDER) {
        return fail(Diagnostic::at(first.span, format!("this order is beyond the limit of {MAX_BESSEL_ORDER}")));
    }
    let argument = real(scope, second)?;
    Ok(scope.graph.binary(Binary::Special(function), order, argument))
}

fn integral(
    scope: &mut LoweringScope,
    arguments: &[Expression],
    span: Span,
    lower: &ArgumentLowering,
) -> Lowered<ComplexExpr> {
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
    Ok(scope.sample(integrand, Sample::Integral, span, limits))
}
