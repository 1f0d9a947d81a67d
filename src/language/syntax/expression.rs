//! Builds the tree from a flat list of tokens, by recursive descent.
//!
//! From the loosest to the tightest: sums, products, powers (which group to the right), and postfix primes and
//! arguments.

use super::split::too_deep;
use super::token::{Token, TokenKind};
use super::words::Words;
use super::{Diagnostic, Expression, Join, Kind, MAX_DEPTH, Name, Sign, Span, leibniz, maple};

type Built = Result<Expression, Diagnostic>;

pub fn build(tokens: &[Token], words: &Words) -> Built {
    ExpressionParser { tokens, words, depth: 0, last: Span::default() }.comparison()
}

struct ExpressionParser<'a> {
    /// The tokens not yet read.
    tokens: &'a [Token],
    words: &'a Words,
    depth: usize,
    last: Span,
}

impl<'a> ExpressionParser<'a> {
    fn peek(&self) -> Option<&'a TokenKind> {
        self.tokens.first().map(|token| &token.kind)
    }

    fn next_span(&self) -> Span {
        self.tokens.first().map_or(self.last, |token| token.span)
    }

    fn skip(&mut self, count: usize) {
        self.last = self.tokens[count - 1].span;
        self.tokens = &self.tokens[count..];
    }

    fn finish(&self, first: Span, kind: Kind) -> Expression {
        Expression { kind, span: first.to(self.last) }
    }

    fn descend(&mut self) -> Result<(), Diagnostic> {
        self.depth += 1;
        if self.depth > MAX_DEPTH { Err(too_deep(self.last)) } else { Ok(()) }
    }

    fn signs(&mut self) -> Sign {
        let mut negative = false;
        while let Some(kind @ (TokenKind::Plus | TokenKind::Minus)) = self.peek() {
            negative ^= matches!(kind, TokenKind::Minus);
            self.skip(1);
        }
        if negative { Sign::Minus } else { Sign::Plus }
    }

    fn sum(&mut self) -> Built {
        let first = self.next_span();
        let mut terms = vec![(self.signs(), self.product()?)];
        while !matches!(self.peek(), None | Some(TokenKind::Compare(_) | TokenKind::Side(_))) {
            terms.push((self.signs(), self.product()?));
        }
        Ok(match terms.as_slice() {
            [(Sign::Plus, _)] => terms.remove(0).1,
            _ => self.finish(first, Kind::Sum(terms)),
        })
    }

    fn product(&mut self) -> Built {
        let first = self.next_span();
        let mut factors = vec![(Join::Times, self.power()?)];
        loop {
            let join = match self.peek() {
                None | Some(TokenKind::Plus | TokenKind::Minus | TokenKind::Compare(_) | TokenKind::Side(_)) => break,
                Some(TokenKind::Times) => Join::Times,
                Some(TokenKind::Over) => Join::Over,
                Some(TokenKind::Number(_)) => return Err(self.stray_number()),
                Some(TokenKind::Repeat | TokenKind::Compose) => return Err(maple::misused(self.next_span())),
                _ if self.next_span().start == self.last.end => Join::Glued,
                _ => Join::Spaced,
            };
            if matches!(join, Join::Times | Join::Over) {
                self.skip(1);
            }
            factors.push((join, self.signed_power()?));
        }
        Ok(if factors.len() == 1 { factors.remove(0).1 } else { self.finish(first, Kind::Product(factors)) })
    }

    fn stray_number(&self) -> Diagnostic {
        Diagnostic::at(self.next_span(), "an operator is missing before this number")
            .help("write `*` for a product or `^` for a power")
    }

    fn signed_power(&mut self) -> Built {
        let first = self.next_span();
        let (sign, power) = (self.signs(), self.power()?);
        Ok(if sign == Sign::Plus { power } else { self.finish(first, Kind::Sum(vec![(sign, power)])) })
    }

    fn power(&mut self) -> Built {
        let base = self.postfix()?;
        if !matches!(self.peek(), Some(TokenKind::Raise)) {
            return Ok(base);
        }
        self.skip(1);
        self.descend()?;
        let exponent = self.signed_power()?;
        self.depth -= 1;
        Ok(self.finish(base.span, Kind::Power(Box::new(base), Box::new(exponent))))
    }

    fn postfix(&mut self) -> Built {
        let mut value = self.primary()?;
        let (first, depth) = (value.span, self.depth);
        for count in 0.. {
            let takes_arguments = matches!(value.kind, Kind::Name(_) | Kind::Derivative { .. });
            let kind = match self.peek() {
                Some(TokenKind::Primes(order)) => {
                    Kind::Derivative { of: Box::new(value), order: *order, variable: None }
                }
                Some(TokenKind::Name(name))
                    if let (Some(("", by)), Kind::Bracket(_)) =
                        (self.words.subscripts.derivative(name), &value.kind) =>
                {
                    by_subscript(value, &by, self.next_span())
                }
                Some(TokenKind::Superscript(power)) => {
                    let exponent = Expression { kind: Kind::Number(power.clone()), span: self.next_span() };
                    Kind::Power(Box::new(value), Box::new(exponent))
                }
                Some(TokenKind::Group(arguments, variable)) if takes_arguments => {
                    let arguments = arguments.iter().map(|tokens| self.nested(tokens)).collect::<Result<_, _>>()?;
                    Kind::Apply { head: Box::new(value), arguments, variable: variable.clone() }
                }
                Some(TokenKind::Group(arguments, variable @ Some(_)))
                    if let ([point], Kind::Bracket(_)) = (&arguments[..], &value.kind) =>
                {
                    Kind::At { of: Box::new(value), point: Box::new(self.nested(point)?), variable: variable.clone() }
                }
                _ => break,
            };
            self.skip(1);
            // `u'(0)` is no nesting, but an endless chain of such marks is.
            if count >= 2 {
                self.descend()?;
            }
            value = self.finish(first, kind);
        }
        self.depth = depth;
        Ok(value)
    }

    fn nested(&self, tokens: &'a [Token]) -> Built {
        let mut inner = ExpressionParser { tokens, last: self.next_span(), ..*self };
        inner.descend()?;
        inner.comparison()
    }

    fn comparison(&mut self) -> Built {
        let (first, mut rest) = (self.beside()?, Vec::new());
        while let Some(&TokenKind::Compare(comparator)) = self.peek() {
            self.skip(1);
            rest.push((comparator, self.beside()?));
        }
        Ok(if rest.is_empty() { first } else { self.finish(first.span, Kind::Comparison(Box::new(first), rest)) })
    }

    fn beside(&mut self) -> Built {
        let point = self.sum()?;
        let Some(&TokenKind::Side(sign)) = self.peek() else { return Ok(point) };
        self.skip(1);
        Ok(self.finish(point.span, Kind::Beside(Box::new(point), sign)))
    }

    fn primary(&mut self) -> Built {
        let first = self.next_span();
        if let Some(notation) = leibniz::recognise(self.tokens, self.words) {
            let notation = notation?;
            let of = self.atom(&notation.operand)?;
            self.skip(notation.length);
            let by = notation.by.into_iter().map(|(variable, order)| (Some(variable), order));
            return Ok(self.finish(first, derivative(of, by, first.to(self.last))));
        }
        if let Some(notation) = maple::recognise(self.tokens, self.words) {
            let maple::MapleDerivative { operand, mut by } = notation?;
            let (variable, order) = by.remove(0);
            let kind = match self.nested(operand)? {
                // Maple prints f″ as `diff(diff(f(x), x), x)`.
                Expression { kind: Kind::Derivative { of, order: inner, variable: inner_variable }, .. }
                    if inner_variable.iter().zip(&variable).all(|(a, b)| a.text == b.text) =>
                {
                    Kind::Derivative { of, order: order.saturating_add(inner), variable: variable.or(inner_variable) }
                }
                of => Kind::Derivative { of: Box::new(of), order, variable },
            };
            self.skip(2);
            let of = self.finish(first, kind);
            return Ok(self.finish(first, derivative(of, by, first.to(self.last))));
        }
        let token = self.tokens.first().ok_or_else(|| Diagnostic::at(first, "a value is missing here"))?;
        let atom = self.atom(token)?;
        self.skip(1);
        Ok(atom)
    }

    fn atom(&self, token: &Token) -> Built {
        let kind = match &token.kind {
            TokenKind::Number(number) => Kind::Number(number.clone()),
            TokenKind::Infinity => Kind::Infinity,
            TokenKind::Name(name) => match self.words.subscripts.derivative(name) {
                Some((function, by)) if !function.is_empty() => {
                    let of = Expression { kind: Kind::Name(function.to_owned()), span: token.span };
                    by_subscript(of, &by, token.span)
                }
                _ if name.starts_with('∂') => {
                    return Err(Diagnostic::at(token.span, "this is not a whole derivative")
                        .help("write it as in `∂u/∂x`, `∂²u/∂x∂y` or `∂_x u`"));
                }
                _ => Kind::Name(name.clone()),
            },
            TokenKind::Group(arguments, None) if arguments.len() == 1 => {
                let inner = ExpressionParser { tokens: &[], ..*self };
                Kind::Bracket(Box::new(inner.nested(&arguments[0])?))
            }
            TokenKind::Group(arguments, None) => {
                let inner = ExpressionParser { tokens: &[], ..*self };
                Kind::List(arguments.iter().map(|tokens| inner.nested(tokens)).collect::<Result<_, _>>()?)
            }
            TokenKind::Group(_, Some(Name { span, .. })) => {
                return Err(Diagnostic::at(*span, "an arrow belongs in the value of a function")
                    .help("write it as in `f(x -> inf)`"));
            }
            TokenKind::Sequence => return Err(maple::misused(token.span)),
            _ => {
                return Err(Diagnostic::at(token.span, "a single value is expected here")
                    .help("a decimal point is written `.`"));
            }
        };
        Ok(Expression { kind, span: token.span })
    }
}

fn by_subscript(of: Expression, by: &[(&str, usize)], span: Span) -> Kind {
    let whole = of.span.to(span);
    derivative(of, by.iter().map(|&(variable, order)| (Some(Name { text: variable.to_owned(), span }), order)), whole)
}

/// By each variable in turn, to its order.
fn derivative(of: Expression, by: impl IntoIterator<Item = (Option<Name>, usize)>, span: Span) -> Kind {
    let once =
        |of, (variable, order)| Expression { kind: Kind::Derivative { of: Box::new(of), order, variable }, span };
    by.into_iter().fold(of, once).kind
}
