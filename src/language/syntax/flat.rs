//! A statement as a row of tokens. How its expressions are read depends on the names in the whole file.

use pest::Parser;
use pest::error::InputLocation;

use super::split::{self, Separator, SourcePiece};
use super::token::{self, Grammar, Link, Rule, Token, TokenKind};
use super::{Diagnostic, Keyword, Name, Span, hints};

#[derive(Clone)]
pub struct FlatStatement {
    pub span: Span,
    pub keyword: Option<Keyword>,
    /// The keyword comes from the statement before a comma.
    pub is_inherited: bool,
    /// What separates it from the statement before.
    pub after: Separator,
    pub tokens: Vec<Token>,
}

impl FlatStatement {
    pub fn parse(code: &str, SourcePiece { span, fault, after }: SourcePiece) -> Result<Self, Diagnostic> {
        if let Some(fault) = fault {
            return Err(fault);
        }
        let pairs = Grammar::parse(Rule::statement, span.text(code)).map_err(|error| {
            let (InputLocation::Pos(at) | InputLocation::Span((at, _))) = error.location;
            hints::unexpected(code, span, span.start + at)
        })?;
        let mut flat = Self { span, keyword: None, is_inherited: false, after, tokens: Vec::new() };
        for pair in pairs {
            let link = match pair.as_rule() {
                Rule::equals => Link::Equals,
                Rule::defines => Link::Defines,
                Rule::arrow => Link::Arrow,
                Rule::colon => Link::Colon,
                Rule::expression => {
                    flat.tokens.extend(token::tokens(pair, span.start)?);
                    continue;
                }
                Rule::comparator | Rule::raised_side => {
                    flat.tokens.push(token::mark(&pair, span.start));
                    continue;
                }
                Rule::keyword | Rule::lister => {
                    flat.keyword = Keyword::named(pair.as_str().trim_matches(split::is_blank));
                    continue;
                }
                _ => continue,
            };
            flat.tokens.push(Token { kind: TokenKind::Link(link), span: token::span_of(&pair, span.start) });
        }
        // Maple names an equation, as in `ode := u'' = u`.
        if let [_, Token { kind: TokenKind::Link(Link::Defines), .. }, rest @ ..] = &flat.tokens[..]
            && rest.iter().any(|token| token.as_link() == Some(Link::Equals))
        {
            flat.tokens.drain(..2);
        }
        Ok(flat)
    }

    pub fn sides(&self) -> Vec<&[Token]> {
        self.tokens.split(|token| token.as_link().is_some()).filter(|side| !side.is_empty()).collect()
    }

    /// The first side, if it is a name alone.
    pub fn leading_name(&self) -> Option<Name> {
        self.tokens.first()?.to_name().filter(|_| self.tokens.get(1).is_none_or(|token| token.as_link().is_some()))
    }

    /// The name before the colon in a `symmetry` line.
    pub fn component(&self) -> Option<Name> {
        self.leading_name().filter(|_| self.tokens.get(1).and_then(Token::as_link) == Some(Link::Colon))
    }

    /// After a comma, `b = 2` continues the `param` before it.
    pub fn inherit(&mut self, before: Option<Keyword>) {
        let is_alone = || self.sides().len() == 1 && !self.tokens.iter().any(Token::is_comparator);
        let fits = match before.filter(|_| self.after.is_comma()) {
            Some(Keyword::Symmetry) => self.component().is_some(),
            Some(Keyword::Domain | Keyword::Bounded) => is_alone(),
            Some(Keyword::Similarity) => match self.sides().first() {
                Some([name] | [name, Token { kind: TokenKind::Primes(_), .. }]) => name.as_name().is_some(),
                Some([.., Token { kind: TokenKind::Group(arguments, _), .. }]) => {
                    matches!(&arguments[..], [only] if matches!(&only[..], [name] if name.as_name().is_some()))
                }
                _ => false,
            },
            Some(
                Keyword::Var
                | Keyword::Free
                | Keyword::Unknown
                | Keyword::Complex
                | Keyword::Real
                | Keyword::Function
                | Keyword::Minimize
                | Keyword::Maximize
                | Keyword::Fold,
            ) => is_alone() && self.leading_name().is_some(),
            Some(Keyword::Param | Keyword::Let | Keyword::Report | Keyword::Guess) => self.leading_name().is_some(),
            _ => false,
        };
        if fits && self.keyword.is_none() {
            (self.keyword, self.is_inherited) = (before, true);
        }
    }
}
