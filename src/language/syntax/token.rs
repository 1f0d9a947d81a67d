//! The flat form in which the grammar delivers an expression.

use pest::iterators::Pair;

use super::{Comparator, Diagnostic, Name, Sign, Span};
use crate::symbolic::Exact;

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/fbp.pest"]
pub struct Grammar;

#[derive(Clone, Debug)]
pub struct Token {
    pub kind: TokenKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum TokenKind {
    Number(Exact),
    Infinity,
    Name(String),
    /// Brackets: the tokens of each argument, and the name before an arrow.
    Group(Vec<Vec<Token>>, Option<Name>),
    Primes(usize),
    Superscript(Exact),
    Raise,
    Times,
    Over,
    Plus,
    Minus,
    Compare(Comparator),
    /// The sign after a point.
    Side(Sign),
    /// Maple's `$`, `@@` and `` `$` ``.
    Repeat,
    Compose,
    Sequence,
    Link(Link),
}

/// What stands between two expressions of a statement.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Link {
    Equals,
    /// `:=`
    Defines,
    Arrow,
    Colon,
}

impl Token {
    pub fn as_name(&self) -> Option<&str> {
        if let TokenKind::Name(name) = &self.kind { Some(name) } else { None }
    }

    pub fn to_name(&self) -> Option<Name> {
        self.as_name().map(|text| Name { text: text.to_owned(), span: self.span })
    }

    pub fn is_comparator(&self) -> bool {
        matches!(self.kind, TokenKind::Compare(_))
    }

    pub fn as_link(&self) -> Option<Link> {
        if let TokenKind::Link(link) = self.kind { Some(link) } else { None }
    }
}

/// Calls `see` on these tokens and on each argument in their brackets. Its flag is true inside a bracket.
pub fn visit<'a>(tokens: &'a [Token], mut see: impl FnMut(&'a [Token], bool)) {
    let mut pending = vec![(tokens, false)];
    while let Some((tokens, is_inner)) = pending.pop() {
        see(tokens, is_inner);
        for token in tokens {
            if let TokenKind::Group(arguments, _) = &token.kind {
                pending.extend(arguments.iter().map(|argument| (&argument[..], true)));
            }
        }
    }
}

pub fn span_of(pair: &Pair<Rule>, offset: usize) -> Span {
    Span::new(offset + pair.as_span().start(), offset + pair.as_span().end())
}

fn name_of(pair: &Pair<Rule>, offset: usize) -> Name {
    Name { text: pair.as_str().to_owned(), span: span_of(pair, offset) }
}

/// The tokens of an `expression` pair from a statement that starts at `offset`.
pub fn tokens(expression: Pair<Rule>, offset: usize) -> Result<Vec<Token>, Diagnostic> {
    let mut tokens = Vec::new();
    for pair in expression.into_inner() {
        let span = span_of(&pair, offset);
        let kind = match pair.as_rule() {
            Rule::group => group(pair, offset)?,
            rule => simple(rule, pair.as_str()).ok_or_else(|| {
                Diagnostic::at(span, "this number is outside the range of double precision")
                    .help("choose units in which it lies between 1e-308 and 1e308")
            })?,
        };
        tokens.push(Token { kind, span });
    }
    Ok(tokens)
}

/// A comparator, or the side of a point.
pub fn mark(pair: &Pair<Rule>, offset: usize) -> Token {
    let kind = match pair.as_str() {
        text if pair.as_rule() != Rule::comparator => {
            TokenKind::Side(if text.contains(['+', '⁺']) { Sign::Plus } else { Sign::Minus })
        }
        "<" => TokenKind::Compare(Comparator::Less),
        ">" => TokenKind::Compare(Comparator::Greater),
        "<=" | "≤" | "⩽" => TokenKind::Compare(Comparator::AtMost),
        _ => TokenKind::Compare(Comparator::AtLeast),
    };
    Token { kind, span: span_of(pair, offset) }
}

fn group(pair: Pair<Rule>, offset: usize) -> Result<TokenKind, Diagnostic> {
    let (mut arguments, mut variable) = (Vec::<Vec<Token>>::new(), None);
    for part in pair.into_inner() {
        match part.as_rule() {
            Rule::expression => match arguments.last_mut() {
                Some(open) if matches!(open[..], [.., Token { kind: TokenKind::Compare(_), .. }]) => {
                    open.extend(tokens(part, offset)?)
                }
                _ => arguments.push(tokens(part, offset)?),
            },
            Rule::comparator | Rule::side | Rule::raised_side => {
                arguments.last_mut().into_iter().for_each(|open| open.push(mark(&part, offset)));
            }
            Rule::name => variable = Some(name_of(&part, offset)),
            _ => {}
        }
    }
    Ok(TokenKind::Group(arguments, variable))
}

fn simple(rule: Rule, text: &str) -> Option<TokenKind> {
    let in_range = |number: &Exact| number.is_zero() || number.to_f64().is_normal();
    Some(match rule {
        Rule::number => TokenKind::Number(Exact::from_decimal(text).filter(in_range)?),
        Rule::fraction => TokenKind::Number(match text {
            "½" => Exact::ratio(1, 2),
            "⅓" => Exact::ratio(1, 3),
            "⅔" => Exact::ratio(2, 3),
            "¼" => Exact::ratio(1, 4),
            _ => Exact::ratio(3, 4),
        }),
        Rule::superscript => {
            let digits = text.chars().filter_map(|c| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().position(|digit| digit == c));
            let size = Exact::from_decimal(&digits.map(|digit| digit.to_string()).collect::<String>())?;
            TokenKind::Superscript(if text.starts_with('⁻') { -&size } else { size })
        }
        Rule::primes => TokenKind::Primes(text.chars().filter_map(prime_count).sum()),
        Rule::infinity => TokenKind::Infinity,
        Rule::raise => TokenKind::Raise,
        Rule::times => TokenKind::Times,
        Rule::over => TokenKind::Over,
        Rule::repeat => TokenKind::Repeat,
        Rule::compose => TokenKind::Compose,
        Rule::sequence => TokenKind::Sequence,
        Rule::plus => TokenKind::Plus,
        Rule::minus => TokenKind::Minus,
        _ => TokenKind::Name(text.to_owned()),
    })
}

/// How many primes the character is, if it is any.
pub fn prime_count(mark: char) -> Option<usize> {
    match mark {
        '\'' | '′' | '’' | '‘' | '´' | 'ʹ' | 'ʼ' => Some(1),
        '"' | '″' | '”' | '“' | 'ʺ' => Some(2),
        '‴' => Some(3),
        '⁗' => Some(4),
        _ => None,
    }
}
