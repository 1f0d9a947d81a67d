//! Recognises `df/dx`, `d^2f/dx^2`, `d/dx(…)`, `d(…)/dx`, `∂²u/∂x∂y` and `∂_x u` among the tokens.

use super::subscripts::{RARE_VARIABLES, USUAL_VARIABLES, split_mixed_subscript};
use super::token::{Token, TokenKind};
use super::words::Words;
use super::{Diagnostic, MAX_DEPTH, Name, Span};

pub struct LeibnizDerivative {
    /// The name or bracket that is differentiated.
    pub operand: Token,
    /// Each variable with its order.
    pub by: Vec<(Name, usize)>,
    /// How many tokens the notation takes.
    pub length: usize,
}

/// `None` if the tokens do not start with a derivative. If the file declares its names, `depth/diameter` is a quotient.
pub fn recognise(tokens: &[Token], words: &Words) -> Option<Result<LeibnizDerivative, Diagnostic>> {
    let mut reader = TokenCursor { tokens, at: 0 };
    let (first, rest) = reader.differential()?;
    if let Some(subscript) = first.as_name()?.strip_prefix('∂').filter(|rest| rest.starts_with('_')) {
        return by_subscript(reader, subscript, words);
    }
    let digits = rest.len() - rest.trim_start_matches(|c: char| c.is_ascii_digit()).len();
    let glued_order = rest[..digits].parse().ok();
    let upper = glued_order.or_else(|| rest.is_empty().then(|| reader.exponent())?);
    let mut operand = match &rest[digits..] {
        "" => reader.operand(),
        name => Some(Token { kind: TokenKind::Name(name.to_owned()), span: tail(first.span, name) }),
    };
    reader.take(|kind| matches!(kind, TokenKind::Over))?;
    let (second, mut variable) = reader.variable()?;
    let is_declared = |token: &Token| token.as_name().is_some_and(|name| words.is_declared(name));
    if variable.is_empty() || is_declared(second) || (is_declared(first) && !rest.is_empty()) {
        return None;
    }
    let span = tail(second.span, variable);
    let lower = match (upper, glued_order) {
        (_, Some(order)) if variable.len() > digits && variable.ends_with(&rest[..digits]) => {
            variable = &variable[..variable.len() - digits];
            Some(order)
        }
        (Some(_), _) => reader.exponent(),
        (None, _) => reader.exponent().filter(|&order| order != 1),
    };
    let mut by = vec![(Name { text: variable.to_owned(), span }, lower.unwrap_or(1))];
    let total = |by: &[(Name, usize)]| by.iter().fold(0usize, |total, entry| total.saturating_add(entry.1));
    if words.subscripts.are_partial() && lower.is_none() && !words.is_declared(variable) && variable.contains('d') {
        by = variable.split('d').take(MAX_DEPTH).map(|text| (Name { text: text.to_owned(), span }, 1)).collect();
    }
    while (words.subscripts.are_partial() || second.as_name()?.starts_with('∂') || first.as_name()?.starts_with('∂'))
        && total(&by) < upper.unwrap_or(1).min(MAX_DEPTH)
        && let Some((next, text)) = { reader }.variable().filter(|next| !next.1.is_empty())
    {
        reader.variable();
        by.push((Name { text: text.to_owned(), span: tail(next.span, text) }, reader.exponent().unwrap_or(1)));
    }
    let lower = if by.len() > 1 { Some(total(&by)) } else { lower };
    operand = operand.or_else(|| reader.operand());
    if upper != lower {
        let fault =
            Diagnostic::at(first.span.to(tokens[reader.at - 1].span), "the two orders of this derivative differ");
        return Some(Err(fault.help("write `d^2f/dx^2` for a second derivative, or `(df/dx)^2` for a square")));
    }
    Some(Ok(LeibnizDerivative { operand: operand?, by, length: reader.at }))
}

/// `∂_x u`, `∂_xy u` or `∂_x² u`. The reader has passed the operator.
fn by_subscript(
    mut reader: TokenCursor,
    subscript: &str,
    words: &Words,
) -> Option<Result<LeibnizDerivative, Diagnostic>> {
    let (span, declared) = (reader.tokens[0].span, words.subscripts.variables.iter().map(String::as_str));
    let letters = Vec::from_iter(declared.chain(USUAL_VARIABLES).chain(RARE_VARIABLES));
    let (variables, order) = (split_mixed_subscript(subscript, &letters)?.1, reader.exponent().unwrap_or(1));
    let by = variables.into_iter().map(|text| (Name { text: text.to_owned(), span }, order)).collect();
    let operand = reader.operand()?;
    if let Some(power) = reader.take(|kind| matches!(kind, TokenKind::Raise | TokenKind::Superscript(_))) {
        let fault = Diagnostic::at(
            span.to(power.span),
            "this has two readings: the derivative of a power, or the power of a derivative",
        );
        return Some(Err(fault.help("write `∂_x (u^2)` or `(∂_x u)^2`")));
    }
    Some(Ok(LeibnizDerivative { operand, by, length: reader.at }))
}

fn tail(span: Span, text: &str) -> Span {
    Span::new(span.end - text.len(), span.end)
}

#[derive(Clone, Copy)]
struct TokenCursor<'a> {
    tokens: &'a [Token],
    at: usize,
}

impl<'a> TokenCursor<'a> {
    fn take(&mut self, wanted: impl Fn(&TokenKind) -> bool) -> Option<&'a Token> {
        let token = self.tokens.get(self.at).filter(|token| wanted(&token.kind))?;
        self.at += 1;
        Some(token)
    }

    /// A name that starts with `d` or `∂`, and what follows that letter.
    fn differential(&mut self) -> Option<(&'a Token, &'a str)> {
        let token = self.tokens.get(self.at)?;
        let TokenKind::Name(name) = &token.kind else { return None };
        self.at += 1;
        Some((token, name.strip_prefix(['d', '∂'])?))
    }

    /// The differential below the bar. A space may follow its `∂`.
    fn variable(&mut self) -> Option<(&'a Token, &'a str)> {
        let differential = self.differential()?;
        if differential.0.as_name() != Some("∂") {
            return Some(differential);
        }
        self.take(|_| true).and_then(|token| Some((token, token.as_name()?)))
    }

    fn operand(&mut self) -> Option<Token> {
        self.take(|kind| matches!(kind, TokenKind::Name(_) | TokenKind::Group(..))).cloned()
    }

    fn exponent(&mut self) -> Option<usize> {
        let (order, length) = match &self.tokens[self.at..] {
            [Token { kind: TokenKind::Superscript(order), .. }, ..] => (order, 1),
            [Token { kind: TokenKind::Raise, .. }, Token { kind: TokenKind::Number(order), .. }, ..] => (order, 2),
            [Token { kind: TokenKind::Raise, .. }, Token { kind: TokenKind::Group(inner, None), .. }, ..]
                if let [inner] = &inner[..]
                    && let [Token { kind: TokenKind::Number(order), .. }] = &inner[..]
                    && self.tokens[0].as_name().is_some_and(|name| name.starts_with('∂')) =>
            {
                (order, 2)
            }
            _ => return None,
        };
        let order = usize::try_from(order.to_integer()?).ok()?;
        self.at += length;
        Some(order)
    }
}
