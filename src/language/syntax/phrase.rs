//! Separates statements from the clauses that name their point: `at x = 0`, `as x -> inf`, `x = 0:`.
//! A range, `for 0 < x < 1`, is separated in the same way.

use super::flat::FlatStatement;
use super::split::Separator;
use super::token::{Link, Token, TokenKind};
use super::words::Words;
use super::{Diagnostic, InequalityForm, Keyword, Name, Span};

/// Which way a clause looks for its statements.
#[derive(Clone, Copy, PartialEq)]
pub enum Facing {
    Back,
    Ahead,
    /// It stands between commas.
    Either,
}

#[derive(Clone)]
pub struct Clause {
    pub span: Span,
    pub variable: Option<Name>,
    pub points: Vec<Vec<Token>>,
    pub facing: Facing,
    pub after: Separator,
    /// No separator stands between it and the statement that it faces.
    pub is_attached: bool,
}

pub enum Phrase {
    Statement(FlatStatement),
    Clause(Clause),
    /// The inequality after a `for`.
    Range(FlatStatement, InequalityForm),
}

/// Adds the phrases of one piece of the file.
pub fn cut(code: &str, flat: FlatStatement, words: &Words, phrases: &mut Vec<Phrase>) -> Result<(), Diagnostic> {
    let is_and = |token: &Token| words.is(token, "and");
    if flat.keyword == Some(Keyword::Symmetry) || flat.tokens.is_empty() {
        phrases.push(Phrase::Statement(flat));
        return Ok(());
    }
    let mut head = Some(FlatStatement { tokens: Vec::new(), ..flat });
    for tokens in flat.tokens.split(is_and).filter(|part| !part.is_empty()) {
        let span = span_of(tokens);
        let next =
            FlatStatement { span, keyword: None, is_inherited: false, after: Separator::Comma, tokens: Vec::new() };
        let head = head.take().map_or(next, |first| FlatStatement { span: first.span.to(span), ..first });
        PhraseSplitter { code, words, phrases }.cut_range(head, tokens)?;
    }
    Ok(())
}

fn span_of(tokens: &[Token]) -> Span {
    tokens[0].span.to(tokens[tokens.len() - 1].span)
}

struct PhraseSplitter<'a> {
    code: &'a str,
    words: &'a Words,
    phrases: &'a mut Vec<Phrase>,
}

impl PhraseSplitter<'_> {
    /// `head` is the piece without its tokens. Only an inequality after it makes `for` a word of the notation.
    fn cut_range(&mut self, head: FlatStatement, tokens: &[Token]) -> Result<(), Diagnostic> {
        let comparator = tokens.iter().rposition(Token::is_comparator).unwrap_or(0);
        let Some(word) = tokens[..comparator].iter().position(|token| self.words.is(token, "for")) else {
            return self.cut(head, tokens);
        };
        let end = tokens[word..].iter().position(|token| token.as_link() == Some(Link::Colon));
        let (before, rest) = tokens.split_at(word);
        let (range, after) = rest.split_at(end.unwrap_or(rest.len()));
        if range.iter().any(|token| token.as_link().is_some()) || !range.iter().any(Token::is_comparator) {
            return Err(Diagnostic::at(span_of(range), "this does not name one range")
                .help("write `u'' = 1 for 0 < x < 1`, with a comma before the next statement"));
        }
        let piece = |tokens: &[Token], after| FlatStatement {
            span: span_of(tokens),
            keyword: None,
            is_inherited: false,
            after,
            tokens: Vec::new(),
        };
        let separator = if before.is_empty() { head.after } else { Separator::Comma };
        if let Some(last) = before.last() {
            self.cut(FlatStatement { span: head.span.to(last.span), ..head }, before)?;
        }
        let is_leading = before.is_empty() && (!after.is_empty() || separator > Separator::Comma);
        let form = if is_leading { InequalityForm::BeforeEquations } else { InequalityForm::AfterEquations };
        self.phrases
            .push(Phrase::Range(FlatStatement { tokens: range[1..].to_vec(), ..piece(range, separator) }, form));
        match after {
            [_, statement @ ..] if !statement.is_empty() => self.cut(piece(statement, Separator::Comma), statement),
            _ => Ok(()),
        }
    }

    fn cut(&mut self, mut head: FlatStatement, mut tokens: &[Token]) -> Result<(), Diagnostic> {
        let words = self.words;
        let is_opening = |token: &Token| words.is(token, "at") || words.is(token, "as");
        let colon = tokens.iter().position(|token| token.as_link() == Some(Link::Colon));
        let lead = &tokens[..colon.unwrap_or(tokens.len())];
        let names_point = lead.first().is_some_and(is_opening)
            || colon.is_some_and(|colon| colon + 1 < tokens.len() && is_assignment(lead));
        let facing = if colon.is_some() { Facing::Ahead } else { Facing::Either };
        let is_further = head.keyword.is_none() && self.extends_clause(&head, lead, facing);
        if is_further || head.keyword.is_none() && names_point {
            if !is_further {
                let clause = self.clause(lead, facing, head.after)?;
                self.phrases.push(Phrase::Clause(clause));
            }
            tokens = &tokens[colon.map_or(tokens.len(), |colon| colon + 1)..];
            if let (Some(Phrase::Clause(clause)), false) = (self.phrases.last_mut(), tokens.is_empty()) {
                clause.is_attached = true;
                (head.span, head.after) = (span_of(tokens), Separator::Comma);
            }
        }
        // Maple ends a statement with a colon.
        if let [rest @ .., Token { kind: TokenKind::Link(Link::Colon), .. }] = tokens {
            tokens = rest;
        }
        let (statement, rest) = tokens.split_at(tokens.iter().position(is_opening).unwrap_or(tokens.len()));
        if let Some(last) = statement.last() {
            head.span = head.span.to(if rest.is_empty() { head.span } else { last.span });
            self.phrases.push(Phrase::Statement(with_tokens(head, statement)));
        }
        if !rest.is_empty() {
            let clause = self.clause(rest, Facing::Back, Separator::Comma)?;
            self.phrases.push(Phrase::Clause(Clause { is_attached: !statement.is_empty(), ..clause }));
        }
        Ok(())
    }

    /// Takes the 1 of `at x = 0, 1` or of `at x = 0 and x = 1` as a further point.
    fn extends_clause(&mut self, head: &FlatStatement, tokens: &[Token], facing: Facing) -> bool {
        let Some(Phrase::Clause(clause)) = self.phrases.last_mut() else { return false };
        let is_same =
            |name: &Token| clause.variable.as_ref().is_some_and(|variable| name.as_name() == Some(&variable.text));
        let point = if is_assignment(tokens) && is_same(&tokens[0]) { &tokens[2..] } else { tokens };
        let is_open = clause.facing == Facing::Either || clause.facing == Facing::Back && facing == Facing::Either;
        let is_word = |token: &Token| ["at", "as"].iter().any(|word| self.words.is(token, word));
        let is_point = !point.is_empty()
            && point.iter().all(|token| token.as_link().is_none() && !token.is_comparator() && !is_word(token))
            && bounded(point).is_none();
        if head.after != Separator::Comma || !is_open || !is_point {
            return false;
        }
        clause.points.push(without_full_stop(self.code, point));
        clause.span = clause.span.to(span_of(tokens));
        clause.facing = if facing == Facing::Ahead { facing } else { clause.facing };
        true
    }

    fn clause(&self, tokens: &[Token], facing: Facing, after: Separator) -> Result<Clause, Diagnostic> {
        let (span, rest) = (span_of(tokens), if is_assignment(tokens) { tokens } else { &tokens[1..] });
        let (variable, point) = if is_assignment(rest) { (rest[0].to_name(), &rest[2..]) } else { (None, rest) };
        if point.is_empty() || point.iter().any(|token| token.as_link().is_some()) {
            return Err(Diagnostic::at(span, "this does not name one point")
                .help("write `u = 1 at x = 0` or `u -> 0 as x -> inf`, with a comma before the next condition"));
        }
        let points = vec![without_full_stop(self.code, point)];
        Ok(Clause { span, variable, points, facing, after, is_attached: false })
    }
}

fn is_assignment(tokens: &[Token]) -> bool {
    matches!(tokens, [name, link, _, ..] if name.as_name().is_some() && matches!(link.as_link(), Some(Link::Equals | Link::Arrow)))
}

/// The `1.` that ends a sentence names the same point as `1`.
fn without_full_stop(code: &str, point: &[Token]) -> Vec<Token> {
    let mut point = point.to_vec();
    point.last_mut().into_iter().for_each(|last| last.span.end -= usize::from(last.span.text(code).ends_with('.')));
    point
}

/// The u of `bounded u`, `u bounded` or `u is finite`.
fn bounded(tokens: &[Token]) -> Option<&[Token]> {
    let is = |token: &Token, words: &[&str]| token.as_name().is_some_and(|name| words.contains(&name));
    let rest = match tokens {
        _ if tokens.iter().any(|token| token.as_link().is_some()) => return None,
        [first, rest @ ..] if is(first, &["bounded"]) => rest,
        [rest @ .., verb, last] if is(verb, &["is"]) && is(last, &["bounded", "finite"]) => rest,
        [rest @ .., last] if is(last, &["bounded", "finite"]) => rest,
        _ => return None,
    };
    (!rest.is_empty()).then_some(rest)
}

fn with_tokens(head: FlatStatement, tokens: &[Token]) -> FlatStatement {
    match bounded(tokens).filter(|_| head.keyword.is_none()) {
        Some(rest) => FlatStatement { keyword: Some(Keyword::Bounded), tokens: rest.to_vec(), ..head },
        None => FlatStatement { tokens: tokens.to_vec(), ..head },
    }
}
