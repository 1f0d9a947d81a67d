//! Recognises `diff(f(x), x$3)`, `diff(f, x, 3)`, `D(f)` and `(D@@2)(f)` among the tokens.

use super::token::{Token, TokenKind};
use super::words::Words;
use super::{Diagnostic, MAX_DEPTH, Name, Span};

pub struct MapleDerivative<'a> {
    pub operand: &'a [Token],
    /// Each variable with its order. There is at least one.
    pub by: Vec<(Option<Name>, usize)>,
}

/// The notation always takes two tokens: the operator, and its bracket.
pub fn recognise<'a>(tokens: &'a [Token], words: &Words) -> Option<Result<MapleDerivative<'a>, Diagnostic>> {
    let [operator, Token { kind: TokenKind::Group(arguments, None), .. }, ..] = tokens else { return None };
    let (operand, rest) = arguments.split_first()?;
    if words.is(operator, "diff") {
        return Some(variables_and_orders(rest, words).map(|by| MapleDerivative { operand, by }));
    }
    let order = match &operator.kind {
        TokenKind::Group(inner, None) => match inner.as_slice() {
            [inner] => match inner.as_slice() {
                [name, Token { kind: TokenKind::Compose, .. }, count @ ..] if words.is(name, "D") => order(count),
                _ => return None,
            },
            _ => return None,
        },
        _ => words.is(operator, "D").then_some(Ok(1))?,
    };
    rest.is_empty().then(|| order.map(|order| MapleDerivative { operand, by: vec![(None, order)] }))
}

/// From the arguments of `diff` after the first.
fn variables_and_orders(arguments: &[Vec<Token>], words: &Words) -> Result<Vec<(Option<Name>, usize)>, Diagnostic> {
    let (mut total, mut variable, mut by) = (0usize, None::<Name>, Vec::new());
    for (index, argument) in arguments.iter().enumerate() {
        let (name, count) = match argument.as_slice() {
            [name] if name.as_name().is_some() => (name, 1),
            [name, Token { kind: TokenKind::Repeat, .. }, count @ ..] => (name, order(count)?),
            [Token { kind: TokenKind::Sequence, .. }, Token { kind: TokenKind::Group(parts, None), .. }]
                if let [name, count] = parts.as_slice()
                    && let [name] = name.as_slice() =>
            {
                (name, order(count)?)
            }
            // MATLAB gives the order last, in place of repeating the variable.
            count if index + 1 == arguments.len() && total <= 1 => {
                total = order(count)?;
                break;
            }
            _ => return Err(misused(span_of(argument))),
        };
        let name = name.to_name().ok_or_else(|| misused(name.span))?;
        if variable.as_ref().is_some_and(|earlier| earlier.text != name.text) {
            if !(words.subscripts.are_partial() || words.is_declared(&name.text)) || by.len() == MAX_DEPTH {
                let fault = Diagnostic::at(name.span, "this is a second independent variable");
                return Err(fault.help(
                    "the order of a derivative is a number, as in `diff(f, x, 3)`; several variables need `var x, t`",
                ));
            }
            by.push((variable, std::mem::take(&mut total)));
        }
        (total, variable) = (total.saturating_add(count), Some(name));
    }
    by.push((variable, total.max(1)));
    Ok(by)
}

fn order(tokens: &[Token]) -> Result<usize, Diagnostic> {
    let whole = match tokens {
        [Token { kind: TokenKind::Number(number), .. }] => {
            number.to_integer().and_then(|integer| integer.try_into().ok())
        }
        _ => None,
    };
    whole.filter(|&order| order > 0).ok_or_else(|| misused(span_of(tokens)))
}

fn span_of(tokens: &[Token]) -> Span {
    tokens.first().zip(tokens.last()).map_or_else(Span::default, |(first, last)| first.span.to(last.span))
}

pub fn misused(span: Span) -> Diagnostic {
    Diagnostic::at(span, "this does not give the variable or the order of a derivative").help(
        "write it as in `diff(f, x, 3)`, `diff(f(x), x$3)` or `(D@@3)(f)`, where `D` and `diff` are no names of yours",
    )
}
