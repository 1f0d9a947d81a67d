//! Refuses notation that has two readings, and shows both.

use super::builtin::Builtin;
use super::scope::{Lowered, LoweringScope, fail};
use super::vocabulary::Meaning;
use crate::language::syntax::{Diagnostic, Expression, Join, Kind, Span};
use crate::symbolic::{Expr, Symbol};

/// `1/2 f` and `Pr/2 f` are read from the left; `a/2b`, `u/k T` and `e^2x` are refused.
pub fn refuse_two_readings(
    text: &str,
    factors: &[(Join, Expression)],
    is_euler: impl Fn(&Expression) -> bool,
) -> Result<(), Diagnostic> {
    let is_number = |node: &Expression| matches!(node.kind, Kind::Number(_));
    match factors {
        [.., (_, a), (Join::Over, b), (join @ (Join::Glued | Join::Spaced), c)] => {
            let closed = matches!(b.kind, Kind::Bracket(_));
            if *join == Join::Glued || !(is_number(a) || is_number(b) || closed) {
                return Err(ambiguous(text, a.span, "/", (b.span, c.span)));
            }
        }
        [.., (_, Expression { kind: Kind::Power(base, exponent), .. }), (Join::Glued, next)] => {
            let open = !matches!(exponent.kind, Kind::Bracket(_)) && exponent.span.start > base.span.end;
            if open && (is_euler(base) || is_number(base)) {
                return Err(ambiguous(text, base.span, "^", (exponent.span, next.span)));
            }
        }
        _ => {}
    }
    Ok(())
}

/// Whether the last two factors are brackets side by side, as in `(x*u')(0)`.
pub fn is_value_of_bracket(factors: &[(Join, Expression)]) -> bool {
    let is_bracket = |node: &Expression| matches!(node.kind, Kind::Bracket(_));
    matches!(factors, [.., (join, head), (Join::Glued, point)] if *join != Join::Over && is_bracket(head) && is_bracket(point))
}

/// The bracket in `u^2(0)` or `(du/dx)(x)` is more likely an argument than a factor, and that in `= 1  (2.2)` a label.
pub fn refuse_stray_argument(
    scope: &LoweringScope,
    before: &Expression,
    before_value: Expr,
    node: &Expression,
    node_value: Expr,
    join: Join,
) -> Lowered<()> {
    let bracket = if let Kind::Power(base, _) = &node.kind { base } else { node };
    let Kind::Bracket(inner) = &bracket.kind else { return Ok(()) };
    let is_number = matches!(inner.kind, Kind::Number(_));
    let (head, argument) = (before.span.quote(scope.text), inner.span.quote(scope.text));
    let fault = Diagnostic::at(
        before.span.to(bracket.span),
        format!("`{}` has two readings", before.span.to(bracket.span).quote(scope.text)),
    );
    let is_place = is_number || (inner.as_name().is_some() && !scope.graph.holds_function(node_value));
    let is_formula = name_under_marks(before).is_some_and(|name| scope.is_formula_in_variable(name));
    if (is_place && scope.graph.holds_function(before_value))
        || (is_formula && (is_place || scope.graph.holds(node_value, Symbol::Variable)))
    {
        let factor = if is_place { argument } else { bracket.span.quote(scope.text) };
        let advice = "for a value, put the point right after the function, as in `u'(0)^2`";
        return fail(fault.help(format!("write `{head}*{factor}` for a product; {advice}")));
    } else if is_number && join == Join::Spaced {
        return fail(fault.help(format!("write `{head}*{argument}` for a product, or `# ({argument})` for a label")));
    }
    Ok(())
}

/// The `g` of `g^2`, `(g')` or `(dg/dx)^2`. A name alone in brackets is plainly a factor.
fn name_under_marks(node: &Expression) -> Option<&str> {
    match &node.kind {
        Kind::Power(inner, _) | Kind::Derivative { of: inner, .. } => name_under_marks(inner),
        Kind::Bracket(inner) if matches!(inner.kind, Kind::Derivative { .. }) => name_under_marks(inner),
        _ => node.as_name(),
    }
}

/// Textbooks write the fourth derivative and higher ones as `y^(4)`.
pub fn refuse_bracketed_order(
    scope: &LoweringScope,
    base: &Expression,
    exponent: &Expression,
    span: Span,
) -> Lowered<()> {
    let (Some(name), Kind::Bracket(inner)) = (base.as_name(), &exponent.kind) else { return Ok(()) };
    let order = if let Kind::Number(order) = &inner.kind {
        order.to_integer().filter(|order| (4..=8).contains(order))
    } else {
        None
    };
    match (order, scope.source.vocabulary.meaning(name)) {
        // In braces it is LaTeX, which has `y^{(4)}` for the derivative.
        (Some(order), Some(Meaning::Function(_))) if !exponent.span.text(scope.text).starts_with('{') => {
            let (name, primes) = (base.span.quote(scope.text), "'".repeat(order as usize));
            fail(Diagnostic::two_readings(span, scope.text, &format!("{name}^{order}"), &format!("{name}{primes}")))
        }
        _ => Ok(()),
    }
}

pub fn ambiguous(text: &str, left: Span, operator: &str, (first, second): (Span, Span)) -> Diagnostic {
    let [a, b, c] = [left, first, second].map(|span| span.quote(text));
    let readings = [format!("{a}{operator}({b}*{c})"), format!("({a}{operator}{b})*{c}")];
    Diagnostic::two_readings(left.to(second), text, &readings[0], &readings[1])
}

/// `a/k(1 + u)` or `a^k(1 + u)`, where the bracket is a factor.
pub fn ambiguous_bracket(text: &str, left: Span, operator: &str, whole: Span) -> Diagnostic {
    let cut = whole.start + whole.text(text).find(['(', '[', '{']).unwrap_or(0);
    ambiguous(text, left, operator, (Span::new(whole.start, cut), Span::new(cut, whole.end)))
}

pub fn value_or_product(scope: &LoweringScope, head: &Expression, argument: &Expression, span: Span) -> Diagnostic {
    let (head, argument) = (head.span.quote(scope.text), argument.span.quote(scope.text));
    Diagnostic::at(span, format!("`{}` has two readings", span.quote(scope.text)))
        .help(format!("write `{head}*({argument})` for a product, or `{head}` alone for the function"))
        .note("a function cannot be evaluated at a point that varies")
}

pub fn is_euler(scope: &LoweringScope, node: &Expression) -> bool {
    node.as_name().and_then(|name| scope.source.vocabulary.builtin(name)) == Some(Builtin::E)
}
