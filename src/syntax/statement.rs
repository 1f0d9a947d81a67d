//! Parses a file statement by statement, collecting every mistake.

use pest::Parser;
use pest::error::InputLocation;
use rustc_hash::FxHashSet;

use super::split::{self, Piece};
use super::token::{self, Grammar, Rule, Token, TokenKind};
use super::{Diagnostic, Expression, Keyword, MAX_ERRORS, Name, Span, Statement, expression, hints};

/// A statement whose expressions are still flat: their reading depends on the declared names.
struct Flat {
    span: Span,
    keyword: Option<Keyword>,
    /// The keyword comes from the statement before a comma.
    inherited: bool,
    /// The name before the colon in a `symmetry` line.
    component: Option<Name>,
    sides: Vec<Vec<Token>>,
}

/// The statements that could be read, and the mistakes in the others.
pub fn parse(source: &str) -> (Vec<Statement>, Vec<Diagnostic>) {
    let code = split::without_comments(source);
    let (mut flats, mut faults) = (Vec::<Flat>::new(), Vec::new());
    for piece in split::statements(&code, MAX_ERRORS) {
        let before = flats.last().and_then(|flat| flat.keyword).filter(|_| piece.follows_comma);
        match flatten(&code, piece) {
            Ok(flat) => flats.push(flat.inheriting(before)),
            Err(fault) => faults.push(fault),
        }
        if faults.len() == MAX_ERRORS {
            break;
        }
    }
    let declarations = flats.iter().filter(|flat| {
        !matches!(flat.keyword, None | Some(Keyword::Guess | Keyword::Domain | Keyword::Bounded | Keyword::Mode))
    });
    let declared = declarations.filter_map(|flat| Some(flat.leading_name()?.text)).collect();
    let mut statements = Vec::new();
    for flat in flats {
        let continues = flat.inherited;
        match (flat.build(&code, &declared), statements.last_mut()) {
            (Ok(Statement::Symmetry(more)), Some(Statement::Symmetry(parts))) if continues => parts.extend(more),
            (Ok(statement), _) => statements.push(statement),
            (Err(fault), _) if faults.len() < MAX_ERRORS => faults.push(fault),
            (Err(_), _) => break,
        }
    }
    (statements, faults)
}

/// One expression on its own, such as the value in `--set P=2*pi`.
pub fn parse_expression(text: &str) -> Result<Expression, Diagnostic> {
    let mut pieces = split::statements(text, 1);
    if let (Some(piece), true) = (pieces.pop(), pieces.is_empty())
        && let Flat { keyword: None, component: None, sides, .. } = flatten(text, piece)?
        && let [tokens] = sides.as_slice()
    {
        return expression::build(tokens, &FxHashSet::default());
    }
    Err(Diagnostic::new("one value is expected"))
}

fn flatten(code: &str, Piece { span, fault, .. }: Piece) -> Result<Flat, Diagnostic> {
    if let Some(fault) = fault {
        return Err(fault);
    }
    let pairs = Grammar::parse(Rule::statement, span.text(code)).map_err(|error| {
        let (InputLocation::Pos(at) | InputLocation::Span((at, _))) = error.location;
        hints::unexpected(code, span, span.start + at)
    })?;
    let mut flat = Flat { span, keyword: None, inherited: false, component: None, sides: Vec::new() };
    for pair in pairs {
        if pair.as_rule() == Rule::expression {
            flat.sides.push(token::tokens(pair, span.start)?);
            continue;
        } else if matches!(pair.as_rule(), Rule::keyword | Rule::lister) {
            let word = pair.as_str().trim_matches(split::is_blank);
            flat.keyword = Keyword::ALL.iter().find(|entry| entry.1.eq_ignore_ascii_case(word)).map(|entry| entry.0);
        }
        for part in pair.into_inner() {
            match part.as_rule() {
                Rule::expression => flat.sides.push(token::tokens(part, span.start)?),
                Rule::name => flat.component = Some(token::name_of(&part, span.start)),
                _ => {}
            }
        }
    }
    Ok(flat)
}

impl Flat {
    /// The first side, if it is a name alone.
    fn leading_name(&self) -> Option<Name> {
        match self.sides.first()?.as_slice() {
            [Token { kind: TokenKind::Name(text), span }] => Some(Name { text: text.clone(), span: *span }),
            _ => None,
        }
    }

    fn inheriting(mut self, before: Option<Keyword>) -> Self {
        let fits = match before {
            Some(Keyword::Symmetry) => self.component.is_some(),
            Some(Keyword::Domain | Keyword::Bounded) => self.sides.len() == 1,
            Some(Keyword::Var | Keyword::Free | Keyword::Unknown | Keyword::Function) => {
                self.sides.len() == 1 && self.leading_name().is_some()
            }
            Some(Keyword::Param | Keyword::Let | Keyword::Report | Keyword::Guess) => self.leading_name().is_some(),
            _ => false,
        };
        if fits && self.keyword.is_none() {
            (self.keyword, self.inherited) = (before, true);
        }
        self
    }

    fn build(self, code: &str, declared: &FxHashSet<String>) -> Result<Statement, Diagnostic> {
        use Keyword::{
            Bounded, Domain, Free, Function, Guess, Iterate, Let, Mode, Param, Report, Symmetry, Unknown, Var,
        };
        let side = |index: usize| expression::build(&self.sides[index], declared);
        Ok(match (self.keyword, &self.component, self.leading_name(), self.sides.len()) {
            (Some(Iterate), None, _, 0) => Statement::Iterate,
            (Some(keyword @ (Var | Free | Unknown | Function)), None, Some(name), 1) => {
                Statement::Declare(keyword, name)
            }
            (Some(keyword @ (Param | Let | Report)), None, Some(name), 2) => Statement::Define(keyword, name, side(1)?),
            (Some(Domain), None, _, 1) => Statement::Domain(side(0)?),
            (Some(Bounded), None, _, 1) => Statement::Bounded(side(0)?),
            (Some(Mode), None, _, 1) => Statement::Mode(side(0)?),
            (Some(Guess), None, _, 2) => Statement::Guess(side(0)?, side(1)?),
            (Some(Symmetry), Some(name), _, 1) => Statement::Symmetry(vec![(name.clone(), side(0)?)]),
            (Some(keyword), ..) => {
                return Err(Diagnostic::at(self.span, "this statement does not have the form its keyword needs").help(
                    format!(
                        "write it as in `{}`; put a comma between two of them, and `#` before a remark",
                        keyword.example()
                    ),
                ));
            }
            (None, Some(name), ..) => return Err(hints::unexpected(code, self.span, name.span.end)),
            (None, None, _, 1) => return Err(hints::without_equals(code, self.span)),
            (None, None, _, count) => {
                if let [Token { kind: TokenKind::Name(word), span }, Token { kind: TokenKind::Name(_), .. }] =
                    self.sides[0].as_slice()
                    && let Some(help) = hints::misspelt_keyword(word).filter(|_| !declared.contains(word))
                {
                    return Err(Diagnostic::at(*span, format!("`{word}` is not a keyword")).help(help));
                }
                Statement::Relation((0..count).map(side).collect::<Result<_, _>>()?)
            }
        })
    }
}
