//! Cuts the text into statements, so that each is parsed, and can fail, on its own.

use rustc_hash::FxHashSet;

use super::{COMMENT_MARKS, Diagnostic, MAX_DEPTH, Span};

const TRAILING_OPERATORS: &str = "+-*/^=−–—·×⋅∗÷";

pub struct SourcePiece {
    pub span: Span,
    pub after: Separator,
    pub fault: Option<Diagnostic>,
}

/// What separates a statement from the one before, from the tightest to the loosest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Separator {
    Comma,
    Semicolon,
    /// A comma that ends a line.
    CommaAndLine,
    Line,
}

impl Separator {
    pub fn is_comma(self) -> bool {
        matches!(self, Self::Comma | Self::CommaAndLine)
    }

    /// `end` is where the statement before ended, and `start` where this one begins.
    fn between(code: &str, end: Option<usize>, start: usize) -> Self {
        let Some(gap) = end.map(|end| &code[end..start]) else { return Self::Line };
        match (gap.starts_with(','), gap.contains('\n')) {
            (true, false) => Self::Comma,
            (false, false) => Self::Semicolon,
            (true, true) => Self::CommaAndLine,
            (false, true) => Self::Line,
        }
    }
}

pub fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}')
}

/// The text with comments turned to spaces; every offset stays as it was.
pub fn without_comments(source: &str) -> String {
    let mut code = String::with_capacity(source.len());
    for line in source.split_inclusive('\n') {
        let body = line.strip_suffix('\n').unwrap_or(line);
        let end = body.find(COMMENT_MARKS).unwrap_or(body.len());
        code += &body[..end];
        code.extend(std::iter::repeat_n(' ', body.len() - end));
        code += &line[body.len()..];
    }
    code
}

/// What a comma between two digits in a bracket may be.
#[derive(Clone, Copy, PartialEq)]
pub enum Arity {
    /// A decimal comma, unless the bracket is that of a function of several arguments.
    OneVariable,
    /// The comma of `u(0,0)`.
    SeveralVariables,
}

pub fn statements(code: &str, limit_faults: usize, arity: Arity) -> Vec<SourcePiece> {
    let with_lists = functions_of_several_arguments(code);
    let (mut pieces, mut faults) = (Vec::new(), 0);
    let (mut start, mut last_end) = (0, None);
    while start < code.len() && faults < limit_faults {
        let (end, fault) = end_of_statement(code, start, arity, &with_lists);
        let text = code[start..end].trim_start_matches(is_blank);
        let first = end - text.len();
        let span = Span::new(first, first + text.trim_end_matches(is_blank).len());
        if span.start < span.end {
            faults += usize::from(fault.is_some());
            pieces.push(SourcePiece { span, after: Separator::between(code, last_end, span.start), fault });
            last_end = Some(end);
        }
        start = end + 1;
    }
    pieces
}

fn end_of_statement(
    code: &str,
    start: usize,
    arity: Arity,
    with_lists: &FxHashSet<&str>,
) -> (usize, Option<Diagnostic>) {
    let line_end = |from: usize| code[from..].find('\n').map_or(code.len(), |at| from + at);
    let mut open: Vec<(usize, char)> = Vec::new();
    let mut last = ' ';
    for (offset, c) in code[start..].char_indices() {
        let at = start + offset;
        let here = Span::new(at, at + c.len_utf8());
        match c {
            '(' | '[' | '{' if open.len() == MAX_DEPTH => return (line_end(at), Some(too_deep(here))),
            '(' => open.push((at, ')')),
            '[' => open.push((at, ']')),
            '{' => open.push((at, '}')),
            ')' | ']' | '}' if open.pop().is_none_or(|(_, closer)| closer != c) => {
                let fault = Diagnostic::at(here, format!("this `{c}` closes no bracket"));
                return (line_end(at), Some(fault.help("remove it, or add the matching opening bracket")));
            }
            ',' if open.is_empty() && lists_ends(&code[start..at]) => return (at, None),
            ',' if arity == Arity::SeveralVariables && !open.is_empty() => {}
            ',' if !open.iter().any(|&(bracket, _)| takes_a_list(&code[..bracket])) => {
                let is_of_call =
                    open.last().is_some_and(|&(bracket, _)| with_lists.contains(last_name(&code[..bracket])));
                if let Some(fault) = decimal_comma(code, at, open.is_empty()).filter(|_| !is_of_call) {
                    return (line_end(at), Some(fault));
                } else if open.is_empty() {
                    return (at, None);
                }
            }
            '=' if !open.is_empty() && !code[..at].ends_with(['<', '>']) => break,
            ';' if open.is_empty() => return (at, None),
            '\n' if open.is_empty() && !TRAILING_OPERATORS.contains(last) => return (at, None),
            _ => {}
        }
        if !is_blank(c) {
            last = c;
        }
    }
    match open.first() {
        None => (code.len(), None),
        Some(&(at, closer)) => {
            let fault =
                Diagnostic::at(Span::new(at, at + 1), "this bracket is not closed before the next `=`, or the end");
            (
                line_end(at),
                Some(fault.help(format!("add the missing `{closer}`; a value at a point is written `u(1)`"))),
            )
        }
    }
}

pub fn too_deep(span: Span) -> Diagnostic {
    Diagnostic::at(span, format!("the nesting is deeper than the limit of {MAX_DEPTH}"))
        .help("name inner parts with `let`")
}

fn is_of_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

fn last_name(text: &str) -> &str {
    &text[text.trim_end_matches(is_of_name).len()..]
}

/// The r of each `r(c, T)`. In a call such as `r(1,300)` the comma is then no decimal one.
fn functions_of_several_arguments(code: &str) -> FxHashSet<&str> {
    let is_list = |inside: &str| {
        inside.starts_with(char::is_alphabetic)
            && inside.trim_start_matches(is_of_name).trim_start_matches(is_blank).starts_with(',')
    };
    let brackets = code.match_indices('(').map(|found| found.0).filter(|&at| is_list(&code[at + 1..]));
    brackets.map(|at| last_name(&code[..at])).filter(|name| !name.is_empty()).collect()
}

fn takes_a_list(before_bracket: &str) -> bool {
    let text = before_bracket.trim_end_matches(is_blank).as_bytes();
    let is_last = |name: &str| text[text.len().saturating_sub(name.len())..].eq_ignore_ascii_case(name.as_bytes());
    ["min", "max", "if", "interp", "atan2", "besselj", "bessely", "integral", "diff", "`$`"].into_iter().any(is_last)
}

/// In `domain 0,1` the comma can only separate the two ends.
fn lists_ends(statement: &str) -> bool {
    statement.split_whitespace().next().is_some_and(|word| word.eq_ignore_ascii_case("domain"))
        && !statement.contains('=')
}

fn decimal_comma(code: &str, comma: usize, may_separate: bool) -> Option<Diagnostic> {
    let digit = |c: char| c.is_ascii_digit();
    let start = code[..comma].trim_end_matches(digit).len();
    let end = code.len() - code[comma + 1..].trim_start_matches(digit).len();
    (start < comma && end > comma + 1).then(|| {
        let (whole, fraction) = (Span::new(start, comma).quote(code), Span::new(comma + 1, end).quote(code));
        let span = Span::new(start, end);
        if !may_separate {
            return Diagnostic::at(span, "a comma is no decimal point, and this bracket takes no list")
                .help(format!("write `{whole}.{fraction}`"));
        }
        Diagnostic::at(span, format!("`{}` has two readings", span.quote(code))).help(format!(
            "write `{whole}.{fraction}` for a decimal, or `{whole}, {fraction}` with a space to start a new statement"
        ))
    })
}
