//! From the syntax tree to the expression graph. `name(…)` is a call, a value at a point or a product.

use super::advice::{self, Use};
use super::calls::{self, ArgumentLowering};
use super::limits::{MAX_NODES, MAX_ORDER, MAX_PARAMETER_ORDER, order_too_high, too_large};
use super::scope::{Dependence, Lowered, LoweringScope, Primed, RealUse, fail, real};
use super::switch::switches;
use super::vocabulary::Meaning;
use super::{Derivative, Place, Side, readings, switch};
use crate::language::syntax::{Diagnostic, Expression, Join, Keyword, Kind, Name, Sign, Span, clip};
use crate::symbolic::{Binary, ComplexExpr, Expr, Function, Jet, Symbol};

const ARGUMENTS: ArgumentLowering = ArgumentLowering { value: expression, point: fixed_point };

pub fn real_expression(scope: &mut LoweringScope, node: &Expression) -> Lowered {
    real(expression(scope, node)?, node.span, RealUse::Other)
}

pub fn expression(scope: &mut LoweringScope, node: &Expression) -> Lowered<ComplexExpr> {
    if scope.variation.omitted.contains(&node.span) && scope.is_in_file() {
        return Ok(Expr::ZERO.into());
    }
    let value = match &node.kind {
        Kind::Number(number) => scope.graph.number(number.clone()).into(),
        Kind::Infinity => {
            return fail(
                Diagnostic::at(node.span, "infinity can only be the place of a value")
                    .help("write a condition such as `u(inf) = 0`, with a finite right side"),
            );
        }
        Kind::List(_) => {
            return fail(
                Diagnostic::at(node.span, "a single value is expected here")
                    .help("only `interp` takes lists; a decimal point is written `.`"),
            );
        }
        Kind::Comparison(..) => {
            return fail(
                Diagnostic::at(node.span, "a comparison is no number").help("write cases as `if(x < 1, a, b)`"),
            );
        }
        Kind::Beside(..) => {
            return fail(
                Diagnostic::at(node.span, "a value is missing after this sign")
                    .help("add it; a sign alone marks a side of a point, as in `u(1-)`"),
            );
        }
        Kind::Name(name) => scope.name(name, node.span, Use::Value)?,
        Kind::Bracket(inner) => expression(scope, inner)?,
        Kind::Sum(terms) => sum(scope, terms)?,
        Kind::Product(factors) => product(scope, factors)?,
        Kind::Derivative { of, order, variable } => derivative(scope, of, *order, variable.as_ref(), node.span)?,
        Kind::Sensitivity { of, order, parameter } => sensitivity(scope, of, *order, parameter, node.span)?,
        Kind::Slope { of, order, level } => slope(scope, of, *order, *level, node.span)?,
        Kind::Increment(level) => scope.graph.symbol(increment(*level)).into(),
        Kind::At { of, point, variable } => at_point(scope, of, point, variable.as_ref())?,
        Kind::Power(..) | Kind::Apply { .. } => {
            let factors = factor(scope, node)?;
            factors.into_iter().fold(ComplexExpr::ONE, |product, factor| product.times(&mut scope.graph, factor))
        }
    };
    scope.checked(value, node.span)
}

fn sum(scope: &mut LoweringScope, terms: &[(Sign, Expression)]) -> Lowered<ComplexExpr> {
    let mut values = Vec::with_capacity(terms.len());
    for (sign, term) in terms {
        // Later terms may hold other mistakes, which are worth reporting in the same run.
        match expression(scope, term) {
            Ok(value) => {
                values.push(if *sign == Sign::Minus { value.map(|part| scope.graph.neg(part)) } else { value })
            }
            Err(fault) if scope.may_defer() => scope.faults.extend(fault),
            Err(fault) => return Err(fault),
        }
    }
    let total = (values.len() == terms.len()).then(|| ComplexExpr::sum(&mut scope.graph, &values)).ok_or(None)?;
    Ok(scope.real_if_cancelled(total))
}

fn derivative(
    scope: &mut LoweringScope,
    of: &Expression,
    order: usize,
    variable: Option<&Name>,
    span: Span,
) -> Lowered<ComplexExpr> {
    scope.require_variable(variable)?;
    let value = expression(scope, of)?;
    let symbols = scope.graph.symbols(&value.both());
    let orders = symbols.iter().map(|symbol| if let Symbol::Jet(jet) = symbol { jet.order } else { 0 });
    if orders.max().unwrap_or(0).saturating_add(order) > MAX_ORDER {
        return fail(order_too_high(span));
    }
    if let Some(name) = of.as_name()
        && let Some(Meaning::Defined(Keyword::Param, _) | Meaning::Sought(..)) = scope.source.vocabulary.meaning(name)
    {
        return fail(
            Diagnostic::at(span, format!("`{}` is a constant, and has no derivative", clip(name)))
                .help("an unknown function needs no declaration: remove it, or use another name"),
        );
    }
    if !symbols.is_empty() && symbols.iter().all(|symbol| matches!(symbol, Symbol::Auxiliary(_))) {
        let fault = Diagnostic::at(span, "a value at a point has no derivative")
            .help("put the prime before the point, as in `u'(0)`");
        return fail(match variable {
            Some(by) => fault
                .help(format!("for a derivative by a parameter, give that a value, as in `{} = 1`", clip(&by.text))),
            None => fault,
        });
    }
    // Between layers, any bracket is a quantity that is continuous.
    let function_of = |part| match scope.graph.as_symbol(part) {
        Some(Symbol::Jet(jet)) => Some(jet.function),
        _ => None,
    };
    let is_plain = value.parts().all(|part| scope.graph.as_symbol(part).is_some())
        && value.im.is_none_or(|im| function_of(value.re) < function_of(im));
    let is_flux = scope.source.vocabulary.may_have_layers && value.parts().any(|part| scope.graph.holds_function(part));
    let value = if !is_plain && (is_flux || value.parts().any(|part| switch::is_piecewise(&mut scope.graph, part))) {
        let [re, im] = scope.prime(value, span);
        ComplexExpr { re: scope.graph.jet(re), im: value.im.map(|_| scope.graph.jet(im)) }
    } else {
        value
    };
    value.try_map(|part| derivative_of_part(scope, part, order, span))
}

fn derivative_of_part(scope: &mut LoweringScope, mut value: Expr, order: usize, span: Span) -> Lowered {
    for _ in 0..order {
        let derivative = scope.graph.total_derivative(value);
        if scope.graph.written_size(derivative) > MAX_NODES {
            return fail(too_large(span));
        }
        value = scope.checked_part(derivative, span)?;
    }
    Ok(value)
}

/// It stands for itself until the solution is known.
fn sensitivity(
    scope: &mut LoweringScope,
    of: &Expression,
    order: usize,
    parameter: &Name,
    span: Span,
) -> Lowered<ComplexExpr> {
    scope.allow_derivative(span)?;
    scope.require_parameter(parameter)?;
    let (value, _) = scope.apart(|scope| expression(scope, of))?;
    if value.parts().any(|part| scope.graph.depends_on_position(part)) {
        let name = clip(&parameter.text);
        return fail(
            Diagnostic::at(of.span, "a derivative by a parameter is that of one number")
                .help(format!("name the point, as in `diff(u(0.5), {name})`, or write `diff(integral(u), {name})`")),
        );
    }
    let inner = value.parts().map(|part| Derivative::order_in(&scope.graph, &scope.derivatives, part)).max();
    if order.saturating_add(inner.unwrap_or(0)) > MAX_PARAMETER_ORDER {
        return fail(Diagnostic::at(
            span,
            format!("a derivative by parameters is of order {MAX_PARAMETER_ORDER} at most"),
        ));
    }
    Ok(value.map(|of| {
        scope.derivatives.push(Derivative { of, by: Some((parameter.text.clone(), order)), span });
        scope.graph.symbol(Derivative::symbol(scope.derivatives.len() - 1))
    }))
}

/// It lasts only while its `slope` is lowered, and is no function of the file or `Primed` one.
fn increment(level: usize) -> Symbol {
    Symbol::Jet(Jet { function: Primed::FIRST - 1 - level, order: 0 })
}

/// The derivative of one of the file's functions by its argument.
fn slope(scope: &mut LoweringScope, of: &Expression, order: usize, level: usize, span: Span) -> Lowered<ComplexExpr> {
    let (samples, primed, checks) = (scope.samples.all.len(), scope.primed.len(), scope.range_checks.len());
    let (value, symbol) = (expression(scope, of)?, increment(level));
    let mut inner = Vec::from_iter(scope.primed[primed..].iter().map(|primed| primed.of));
    scope.samples.all[samples..].iter().for_each(|(sample, _)| inner.extend(sample.expressions()));
    let is_differentiated = |held: &Symbol| matches!((held, symbol), (Symbol::Jet(jet), Symbol::Jet(own)) if jet.function == own.function && jet.order > 0);
    if order > MAX_ORDER {
        return fail(order_too_high(span));
    } else if scope.graph.symbols(&inner).contains(&symbol)
        || scope.graph.symbols(&value.both()).iter().any(is_differentiated)
    {
        return fail(Diagnostic::at(span, "this function has no derivative by its argument that fbpc can write")
.help("the argument stands under a prime, in an integral or at a point; define the derivative as a function of its own"));
    }
    let mut switches = switches(&mut scope.graph, &value.both(), order > 1);
    switches.retain(|&switch| scope.graph.holds(switch, symbol));
    for switch in switches {
        let at_rest = scope.graph.replace(switch, symbol, Expr::ZERO);
        if scope.graph.depends_on_position(at_rest) {
            let fault = Diagnostic::at(
                span,
                "this function has cases, so its derivative by the argument may hold a point source",
            );
            return fail(fault.help(
                "put the prime after the call, as in `(k(T)*T')'`, or define the derivative as a function of its own",
            ));
        }
    }
    for (check, _) in &mut scope.range_checks[checks..] {
        *check = scope.graph.replace(*check, symbol, Expr::ZERO);
    }
    value.try_map(|mut part| {
        for _ in 0..order {
            let derivative = scope.graph.partial(part, symbol);
            part = scope.checked_part(derivative, span)?;
        }
        Ok(scope.graph.replace(part, symbol, Expr::ZERO))
    })
}

fn product(scope: &mut LoweringScope, factors: &[(Join, Expression)]) -> Lowered<ComplexExpr> {
    let (mut above, mut below) = (Vec::new(), Vec::new());
    for (index, (join, node)) in factors.iter().enumerate() {
        if let Some(last) = above.last_mut().filter(|_| readings::is_value_of_bracket(&factors[..=index]))
            && let Some(value) = of_bracket(scope, *last, node, false)?
        {
            *last = value;
            continue;
        }
        if index > 0 {
            readings::refuse_two_readings(scope.text, &factors[..=index], |base| readings::is_euler(scope, base))?;
        }
        let parts = factor(scope, node)?;
        if let Some(&previous) = above.last().filter(|_| matches!(join, Join::Glued | Join::Spaced)) {
            let [previous, next] = [previous, parts[0]].map(|value| scope.either_part(value));
            readings::refuse_stray_argument(scope, &factors[index - 1].1, previous, node, next, *join)?;
        }
        if *join != Join::Over {
            above.extend(parts);
        } else if parts.len() > 1 {
            let (numerator, whole) = (factors[index - 1].1.span, node.span);
            return fail(readings::ambiguous_bracket(scope.text, numerator, "/", whole));
        } else if parts[0].parts().all(|part| scope.graph.value(part) == Some(0.0)) {
            return fail(Diagnostic::at(node.span, "division by zero").help("check the parameters' values"));
        } else {
            below.push(parts[0]);
        }
    }
    let (above, below) = (product_of(scope, above), product_of(scope, below));
    let quotient = above.over(&mut scope.graph, below);
    Ok(scope.real_if_cancelled(quotient))
}

/// One side of a relation. As a whole side, `(x*u')(-1)` is a value whatever stands in its second bracket.
pub fn side(scope: &mut LoweringScope, node: &Expression) -> Lowered<ComplexExpr> {
    if let Kind::Product(factors) = &node.kind
        && let [(_, head), (_, point)] = &factors[..]
        && readings::is_value_of_bracket(factors)
    {
        let (of, _) = scope.apart(|scope| expression(scope, head))?;
        if let Some(value) = of_bracket(scope, of, point, true)? {
            return Ok(value);
        }
    }
    expression(scope, node)
}

/// The value of a bracket that holds a function at the point in the bracket after it, unless that is a factor.
fn of_bracket(
    scope: &mut LoweringScope,
    of: ComplexExpr,
    bracket: &Expression,
    is_whole: bool,
) -> Lowered<Option<ComplexExpr>> {
    let Kind::Bracket(point) = &bracket.kind else { return Ok(None) };
    let is_plain =
        matches!(point.kind, Kind::Number(_) | Kind::Name(_) | Kind::Beside(..)) || infinity(point).is_some();
    if !(is_plain || is_whole) || !of.parts().any(|part| scope.graph.holds_function(part)) {
        return Ok(None);
    }
    let (argument, dependence) = argument(scope, point)?;
    let (Argument::Place(place), false) = (argument, dependence.varies()) else { return Ok(None) };
    scope.ambiguous_samples.push(scope.samples.all.len());
    Ok(Some(scope.value_at(place, of, point)))
}

/// `f' at x = 0`
fn at_point(
    scope: &mut LoweringScope,
    of: &Expression,
    point: &Expression,
    variable: Option<&Name>,
) -> Lowered<ComplexExpr> {
    scope.require_variable(variable)?;
    let ((value, _), (place, _)) = (scope.apart(|scope| side(scope, of))?, fixed_point(scope, point)?);
    let varies = value.parts().any(|part| scope.graph.depends_on_position(part));
    Ok(if varies { scope.value_at(place, value, point) } else { value })
}

pub fn fixed_point(scope: &mut LoweringScope, point: &Expression) -> Lowered<(Place, Span)> {
    let (place, dependence) = place(scope, point)?;
    if dependence.varies() {
        return fail(
            Diagnostic::at(point.span, "this point varies")
                .help("a point is a constant, `inf`, `-inf`, or a name declared with `free`"),
        );
    }
    Ok((place, point.span))
}

/// What stands in the bracket after a function.
enum Argument {
    Place(Place),
    /// No point is complex, so this is a factor.
    Complex(ComplexExpr),
}

fn argument(scope: &mut LoweringScope, argument: &Expression) -> Lowered<(Argument, Dependence)> {
    let argument = if let Kind::Beside(point, _) = &argument.kind { point } else { argument };
    if let Some(side) = infinity(argument) {
        return Ok((Argument::Place(Place::Infinite(side)), Dependence::default()));
    }
    let (at, dependence) = scope.apart(|scope| match argument.as_name() {
        Some(name) => {
            let point = scope.source.vocabulary.as_side(name).map_or(name, |(point, _)| point);
            scope.name(point, argument.span, Use::Position)
        }
        None => expression(scope, argument),
    })?;
    Ok((at.as_real().map_or(Argument::Complex(at), |at| Argument::Place(scope.place(at))), dependence))
}

/// What the argument of a value names, with what it depends on.
pub fn place(scope: &mut LoweringScope, point: &Expression) -> Lowered<(Place, Dependence)> {
    match argument(scope, point)? {
        (Argument::Place(place), dependence) => Ok((place, dependence)),
        _ => fail(complex_point(point.span)),
    }
}

fn complex_point(span: Span) -> Diagnostic {
    Diagnostic::at(span, "this point is complex, but the variable is real")
        .help("for a product, write `*` before the bracket")
}

/// Numbers first, so that they fold into one.
fn product_of(scope: &mut LoweringScope, factors: Vec<ComplexExpr>) -> ComplexExpr {
    let (graph, real) = (&mut scope.graph, factors.iter().filter_map(|factor| factor.as_real()));
    let (numbers, varying): (Vec<_>, Vec<_>) = real.partition(|&factor| graph.value(factor).is_some());
    let (number, varying) = (graph.fold(Binary::Mul, &numbers), graph.fold(Binary::Mul, &varying));
    let real = graph.mul(number, varying).into();
    factors.into_iter().filter(|factor| factor.im.is_some()).fold(real, |product, factor| product.times(graph, factor))
}

/// One factor as written, which is two where `k(1 + u)^2` turns out to be k·(1 + u)².
fn factor(scope: &mut LoweringScope, node: &Expression) -> Lowered<Vec<ComplexExpr>> {
    match &node.kind {
        Kind::Apply { head, arguments, variable } => {
            scope.require_variable(variable.as_ref())?;
            apply(scope, head, arguments, node.span)
        }
        Kind::Power(base, exponent) => {
            let mut parts = factor(scope, base)?;
            readings::refuse_bracketed_order(scope, base, exponent, node.span)?;
            let power = match factor(scope, exponent)?[..] {
                [power] => power,
                _ => {
                    return fail(readings::ambiguous_bracket(scope.text, base.span, "^", exponent.span));
                }
            };
            if let Some(last) = parts.last_mut() {
                let is_whole = power
                    .as_real()
                    .is_some_and(|power| scope.graph.value(power).is_none_or(|power| power.fract() == 0.0));
                *last = match readings::is_euler(scope, base)
                    .then(|| power.call(&mut scope.graph, Function::Exp))
                    .flatten()
                {
                    Some(exponential) => exponential,
                    None if is_whole => last.power(&mut scope.graph, power),
                    None => scope.complex_if_negative(*last).power(&mut scope.graph, power),
                };
                scope.checked(*last, node.span)?;
            }
            Ok(parts)
        }
        _ => Ok(vec![expression(scope, node)?]),
    }
}

fn apply(
    scope: &mut LoweringScope,
    head: &Expression,
    arguments: &[Expression],
    span: Span,
) -> Lowered<Vec<ComplexExpr>> {
    let vocabulary = scope.source.vocabulary;
    let name = head.as_name();
    if let Some(builtin) = name.and_then(|name| vocabulary.builtin(name)).filter(|builtin| !builtin.is_constant()) {
        let (value, dependence) = scope.apart(|scope| calls::call(scope, builtin, arguments, span, &ARGUMENTS))?;
        scope.dependence |= dependence;
        scope.pieces.extend((builtin.is_piecewise() && dependence.on_variable && scope.is_in_file()).then_some(span));
        return Ok(vec![scope.checked(value, span)?]);
    }
    if let Some(name) = name.filter(|name| !vocabulary.is_known(name)) {
        // Before a sum or a product, `Re` is more likely a Reynolds number that lacks its value.
        if let ("Re", [whole]) = (name, arguments)
            && matches!(whole.kind, Kind::Name(_) | Kind::Apply { .. })
            && let ComplexExpr { re, im: Some(_) } = expression(scope, whole)?
        {
            return Ok(vec![re.into()]);
        }
        return fail(advice::unknown_name(name, head.span, Use::Call, vocabulary));
    }
    let inside = calls::only(arguments, span)?;
    let (of, outer) = scope.apart(|scope| expression(scope, head))?;
    if !outer.varies() || name.and_then(|name| vocabulary.meaning(name)) == Some(Meaning::Variable) {
        scope.dependence |= outer;
        return Ok(vec![of, expression(scope, inside)?]);
    }
    let (argument, inner) = argument(scope, inside)?;
    let place = match (argument, inner.varies()) {
        (Argument::Place(Place::Fixed(_)), true) if matches!(inside.kind, Kind::Beside(..)) => {
            return expression(scope, inside).map(|value| vec![value]);
        }
        (Argument::Place(Place::Fixed(at)), true) => Err(at.into()),
        (Argument::Complex(at), true) => Err(at),
        (Argument::Complex(_), false) => return fail(complex_point(inside.span)),
        (Argument::Place(place), _) => Ok(place),
    };
    let place = match place {
        Ok(place) => place,
        Err(at) => {
            let factors = with_varying_bracket(scope, head, of, outer, at, inner);
            return factors.ok_or_else(|| Some(readings::value_or_product(scope, head, inside, span)));
        }
    };
    scope
        .ambiguous_samples
        .extend(matches!(&inside.kind, Kind::Sum(terms) if terms.len() > 1).then_some(scope.samples.all.len()));
    let is_cancelled = !of.parts().any(|part| scope.graph.depends_on_position(part));
    scope.ambiguous_samples.retain(|&index| !is_cancelled || index < scope.samples.all.len());
    Ok(vec![if is_cancelled { of } else { scope.value_at(place, of, inside) }])
}

/// `u(x)` is `u`, and `u(1 - u)` a product. `None` where the bracket could as well be an argument.
fn with_varying_bracket(
    scope: &mut LoweringScope,
    head: &Expression,
    of: ComplexExpr,
    outer: Dependence,
    at: ComplexExpr,
    inner: Dependence,
) -> Option<Vec<ComplexExpr>> {
    let is_let =
        matches!(head.as_name().and_then(|name| scope.source.vocabulary.meaning(name)), Some(Meaning::Defined(..)));
    scope.dependence |= outer;
    match scope.graph.as_symbol(at.re) {
        Some(Symbol::Variable) if at.im.is_none() => Some(vec![of]),
        Some(Symbol::Jet(_)) if is_let => None,
        _ if outer.on_variable && inner.on_variable => None,
        _ if inner.on_solution || is_let => {
            scope.dependence |= inner;
            Some(vec![of, at])
        }
        _ => None,
    }
}

pub fn infinity(node: &Expression) -> Option<Side> {
    match &node.kind {
        Kind::Infinity => Some(Side::Right),
        Kind::Sum(terms) => match terms.as_slice() {
            [(Sign::Minus, inner)] => infinity(inner).map(Side::other),
            _ => None,
        },
        _ => None,
    }
}
