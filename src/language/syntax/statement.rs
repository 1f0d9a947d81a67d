//! Parses a file statement by statement, collecting every mistake.

use super::clause::{self, ParsedPhrase};
use super::flat::FlatStatement;
use super::phrase::{self, Phrase};
use super::split::{Arity, Separator};
use super::subscripts::Subscripts;
use super::token::{Link, Token, TokenKind};
use super::words::Words;
use super::{
    Diagnostic, Expression, Extreme, Formula, Inequality, InequalityForm, Keyword, Kind, MAX_ERRORS, Statement, Text,
    constants, expression, formulas, hints, partial, split, studies,
};
use crate::symbolic::Exact;

/// The statements that could be read, and the mistakes in the others.
pub fn parse(text: &Text) -> (Vec<Statement>, Vec<Diagnostic>) {
    if !text.faults().is_empty() {
        return (Vec::new(), text.faults().to_vec());
    }
    let code = split::without_comments(text);
    let (mut flats, mut faults) = flat_statements(&code, Arity::OneVariable);
    if let Some(variables) = partial::variables(text.written(), &flats) {
        if !faults.is_empty() {
            (flats, faults) = flat_statements(&code, Arity::SeveralVariables);
        }
        let subscripts = partial::prepare(&mut flats, variables);
        let (parts, faults) = phrases(&code, (flats, faults), subscripts);
        return statements(&code, parts, faults);
    }
    let (mut parts, mut faults) = phrases(&code, (flats, faults), Subscripts::default());
    if code.contains('_') {
        let assigned = clause::assigned(&parts);
        let first = statements(&code, parts, faults);
        let Some(subscripts) = Subscripts::find(&first.0, &assigned) else { return first };
        (parts, faults) = phrases(&code, flat_statements(&code, Arity::OneVariable), subscripts);
    }
    statements(&code, parts, faults)
}

fn flat_statements(code: &str, arity: Arity) -> (Vec<FlatStatement>, Vec<Diagnostic>) {
    let (mut flats, mut faults) = (Vec::<FlatStatement>::new(), Vec::new());
    for piece in split::statements(code, MAX_ERRORS, arity) {
        match FlatStatement::parse(code, piece) {
            Ok(mut flat) => {
                flat.inherit(flats.last().and_then(|previous| previous.keyword));
                flats.push(flat);
            }
            Err(fault) => faults.push(fault),
        }
        if faults.len() == MAX_ERRORS {
            break;
        }
    }
    (flats, faults)
}

fn phrases(
    code: &str,
    (flats, mut faults): (Vec<FlatStatement>, Vec<Diagnostic>),
    subscripts: Subscripts,
) -> (Vec<ParsedPhrase>, Vec<Diagnostic>) {
    let (words, mut phrases, mut parts) = (Words::of(&flats, subscripts), Vec::new(), Vec::new());
    faults.extend(
        flats.into_iter().filter_map(|flat| phrase::cut(code, flat, &words, &mut phrases).err()).take(MAX_ERRORS),
    );
    for phrase in phrases {
        let continues = matches!(phrase, Phrase::Statement(FlatStatement { is_inherited: true, .. }));
        match (part(code, phrase, &words), parts.last_mut()) {
            (
                Ok(ParsedPhrase::Statement(Statement::Symmetry(more), ..)),
                Some(ParsedPhrase::Statement(Statement::Symmetry(components), ..)),
            ) if continues => components.extend(more),
            (
                Ok(ParsedPhrase::Statement(Statement::Optimum(more), ..)),
                Some(ParsedPhrase::Statement(Statement::Optimum(optimum), ..)),
            ) if continues => optimum.over.extend(more.over),
            (Ok(part), _) => parts.push(part),
            (Err(fault), _) if faults.len() < MAX_ERRORS => faults.push(fault),
            (Err(_), _) => break,
        }
    }
    formulas::expand(&mut parts, &mut faults);
    studies::mark_parameter_derivatives(&mut parts);
    mark_lines(&mut parts);
    (parts, faults)
}

/// Tells each inequality which statements share its line.
fn mark_lines(parts: &mut [ParsedPhrase]) {
    for line in parts.chunk_by_mut(|_, next| next.after() <= Separator::Semicolon) {
        let whole = line[0].span().to(line[line.len() - 1].span());
        for part in line {
            if let ParsedPhrase::Statement(Statement::Inequality(inequality), ..) = part {
                inequality.line = whole;
            }
        }
    }
}

fn inequality(flat: &FlatStatement, form: InequalityForm, words: &Words) -> Result<Statement, Diagnostic> {
    let comparison = expression::build(&flat.tokens, words)?;
    Ok(Statement::Inequality(Inequality { comparison, form, line: flat.span }))
}

fn statements(code: &str, parts: Vec<ParsedPhrase>, mut faults: Vec<Diagnostic>) -> (Vec<Statement>, Vec<Diagnostic>) {
    let statements = constants::declare(clause::apply(code, parts, &mut faults), &mut faults);
    faults.truncate(MAX_ERRORS);
    (statements, faults)
}

/// One expression on its own, such as the value in `--set P=2*pi`.
pub fn parse_expression(text: &str) -> Result<Expression, Diagnostic> {
    let mut pieces = split::statements(text, 1, Arity::OneVariable);
    if let (Some(piece), true) = (pieces.pop(), pieces.is_empty())
        && let FlatStatement { keyword: None, tokens, .. } = FlatStatement::parse(text, piece)?
        && tokens.iter().all(|token| token.as_link().is_none())
    {
        return expression::build(&tokens, &Words::default());
    }
    Err(Diagnostic::new("one value is expected"))
}

fn part(code: &str, phrase: Phrase, words: &Words) -> Result<ParsedPhrase, Diagnostic> {
    Ok(match phrase {
        Phrase::Clause(clause) => {
            let points = clause.points.iter().map(|point| expression::build(point, words)).collect::<Result<_, _>>()?;
            ParsedPhrase::Clause(clause, points)
        }
        Phrase::Range(flat, form) => {
            ParsedPhrase::Statement(inequality(&flat, form, words)?, flat.span, flat.after, None)
        }
        Phrase::Statement(flat) => {
            let arrow = flat.tokens.iter().find(|token| token.as_link() == Some(Link::Arrow)).map(|token| token.span);
            ParsedPhrase::Statement(build(code, &flat, words)?, flat.span, flat.after, arrow)
        }
    })
}

fn build(code: &str, flat: &FlatStatement, words: &Words) -> Result<Statement, Diagnostic> {
    use Keyword::{
        Bounded, Complex, Domain, Fold, Free, Function, Guess, Iterate, Let, Maximize, Minimize, Mode, Param, Real,
        Report, Similarity, Symmetry, Unknown, Var,
    };
    let (sides, component) = (flat.sides(), flat.component());
    let side = |index: usize| match sides[index] {
        // A limit that is approached from one side is that limit.
        [value @ .., Token { kind: TokenKind::Side(_), .. }] | value => expression::build(value, words),
    };
    let colon = flat.tokens.iter().find(|token| token.as_link() == Some(Link::Colon));
    if let Some(link) = colon.filter(|_| flat.keyword.is_none() || component.is_none()) {
        return Err(hints::unexpected(code, flat.span.to(link.span), link.span.start));
    } else if let Some(link) = flat.tokens.last().filter(|token| token.as_link().is_some()) {
        return Err(hints::unexpected(code, flat.span.to(link.span), link.span.end));
    } else if let Some(link) = flat.tokens.first().filter(|token| token.as_link().is_some()) {
        return Err(hints::unexpected(code, link.span, link.span.start));
    }
    Ok(match (flat.keyword, component, flat.leading_name(), sides.len()) {
        (Some(Iterate), None, _, 0) => Statement::Iterate,
        (Some(keyword @ (Var | Free | Unknown | Complex | Real | Function)), None, Some(name), 1) => {
            Statement::Declare(keyword, name)
        }
        (Some(keyword @ (Param | Let | Report)), None, Some(name), 2) => Statement::Define(keyword, name, side(1)?),
        (Some(Let), None, None, 2) if let Some((name, arguments)) = formulas::signature(&side(0)?) => {
            let value = side(1)?;
            Statement::Formula(Formula { span: name.span.to(value.span), name, arguments, value })
        }
        (Some(keyword @ (Minimize | Maximize)), None, _, 1) => studies::optimum(flat, keyword, words)?,
        (Some(Fold), None, Some(name), 1) => Statement::Fold(name),
        (Some(Domain), None, _, 1) => Statement::Domain(side(0)?),
        (Some(Bounded), None, _, 1) => Statement::Bounded(side(0)?),
        (Some(Mode), None, _, 1) => mode(sides[0], words)?,
        (Some(Guess), None, _, 2) => Statement::Guess(side(0)?, side(1)?),
        (Some(Similarity), None, _, 2) => Statement::Similarity(side(0)?, side(1)?),
        (Some(Symmetry), Some(name), _, 2) => Statement::Symmetry(vec![(name, side(1)?)]),
        (Some(keyword), ..) => {
            let example = keyword.example();
            return Err(Diagnostic::at(flat.span, "this statement does not have the form its keyword needs").help(
                format!("write it as in `{example}`; put a comma between two of them, and `#` before a remark"),
            ));
        }
        (None, _, _, count) if let Some(comparator) = flat.tokens.iter().find(|token| token.is_comparator()) => {
            if count > 1 {
                return Err(Diagnostic::at(comparator.span, "this statement is both an equation and an inequality")
                    .help("write a range as in `u'' = 1 for 0 < x < 1`, and a comma before a bound"));
            }
            inequality(flat, InequalityForm::Alone, words)?
        }
        (None, _, _, 0 | 1) => return Err(hints::without_equals(code, flat.span)),
        (None, _, _, count) => {
            if let [first @ Token { span, .. }, second] = sides[0]
                && let Some((word, _)) = first.as_name().zip(second.as_name())
                && let Some(help) =
                    hints::misspelt_keyword(word, Keyword::may_have_equals).filter(|_| !words.is_declared(word))
            {
                return Err(match Keyword::named(word) {
                    Some(Similarity) => {
                        Diagnostic::at(*span, "similarity variables are for a partial differential equation")
                            .help("name its variables, as in `var x, y`")
                    }
                    _ => Diagnostic::at(*span, format!("`{word}` is not a keyword")).help(help),
                });
            }
            Statement::Relation((0..count).map(side).collect::<Result<_, _>>()?)
        }
    })
}

/// `3`, `0 by largest im(c)`, or `by largest im(c)` for the first.
fn mode(tokens: &[Token], words: &Words) -> Result<Statement, Diagnostic> {
    let is_word = |token: &Token, word: &str| token.as_name().is_some_and(|name| name.eq_ignore_ascii_case(word));
    let extreme =
        |token: &Token| [Extreme::Largest, Extreme::Smallest].into_iter().find(|way| is_word(token, way.word()));
    let is_by = |&at: &usize| {
        is_word(&tokens[at], "by") && (!words.is_declared("by") || tokens.get(at + 1).and_then(extreme).is_some())
    };
    let Some(by) = (0..tokens.len()).find(is_by) else {
        return Ok(Statement::Mode(expression::build(tokens, words)?, None));
    };
    let Some(extreme) = tokens.get(by + 1).and_then(extreme).filter(|_| by + 2 < tokens.len()) else {
        return Err(Diagnostic::at(tokens[by].span, "`largest` or `smallest` and an expression must follow `by`")
            .help("write it as in `mode 0 by largest im(c)`"));
    };
    let number = match by {
        0 => Expression { kind: Kind::Number(Exact::ZERO), span: tokens[by].span },
        _ => expression::build(&tokens[..by], words)?,
    };
    Ok(Statement::Mode(number, Some((extreme, expression::build(&tokens[by + 2..], words)?))))
}

#[cfg(test)]
mod tests {
    use super::parse;
    use crate::language::syntax::{Keyword, Kind, Statement, Text};

    #[test]
    fn the_sides_of_a_relation_span_their_text() {
        let text = Text::from("# A title\nu'' + 2*u = sin(x)  # a remark\n".to_owned());
        let (statements, faults) = parse(&text);
        assert!(faults.is_empty(), "{faults:?}");
        let [Statement::Relation(sides)] = &statements[..] else { panic!("{statements:?}") };
        assert_eq!(Vec::from_iter(sides.iter().map(|side| side.span.text(&text))), ["u'' + 2*u", "sin(x)"]);
        assert_eq!(text.place(sides[1].span), (2, 13));
        let Kind::Sum(terms) = &sides[0].kind else { panic!("{sides:?}") };
        assert!(matches!(terms[0].1.kind, Kind::Derivative { order: 2, .. }));
    }

    #[test]
    fn a_mistake_is_located_and_the_other_statements_are_read() {
        let text = Text::from("param a = 1, b = 2\nu' = a)\n".to_owned());
        let (statements, faults) = parse(&text);
        let [Statement::Define(Keyword::Param, a, _), Statement::Define(Keyword::Param, b, _)] = &statements[..] else {
            panic!("{statements:?}")
        };
        assert_eq!([a.span.text(&text), b.span.text(&text)], ["a", "b"]);
        let [fault] = &faults[..] else { panic!("{faults:?}") };
        assert_eq!(text.place(fault.labels[0].0), (2, 7));
    }
}
