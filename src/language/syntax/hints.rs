//! Error messages and advice for what the grammar rejects.

use super::split::is_blank;
use super::{Diagnostic, Keyword, Span};

/// The statement at `span` stopped making sense at byte `at` of the text.
pub fn unexpected(code: &str, span: Span, at: usize) -> Diagnostic {
    let rest = code[at..span.end].trim_start_matches(is_blank);
    let Some(c) = rest.chars().next() else {
        let last = span.text(code).chars().next_back().map_or(0, char::len_utf8);
        return Diagnostic::at(Span::new(span.end - last, span.end), "the statement ends too early")
            .help("add the missing value, or remove the last operator");
    };
    let start = span.end - rest.len();
    let help = match c {
        _ if is_prose(span.text(code)) => "if this line is a title or a remark, start it with `#`",
        '|' => "write `abs(u)` for an absolute value",
        '→' | '>' if c == '→' || code[..start].ends_with('-') => "write a limit as in `u -> 0 as x -> inf`",
        '√' => "write `sqrt(u)` for a root",
        '<' | '>' | '≤' | '≥' | '≠' | '≈' => {
            "write cases as `if(x < 1, a, b)`, a bound as `u >= 0`, and a range as `for 0 < x < 1`"
        }
        '!' => "there is no factorial; comments start with `#`",
        '/' if code[..start].ends_with('/') || start == span.start => "comments start with `#`",
        '±' | '∓' => "write the two conditions out, one for each sign",
        '`' => "write `'` for a derivative",

        '.' => "remove the dot, or write `*` for a product",
        ':' => "write `=`; a colon belongs only in a `symmetry` line, or after a point as in `at x = 0: u = 1`",
        '\u{fffd}' => "the file's encoding is damaged here; save it as UTF-8",
        ')' | ']' | '}' | '*' | '/' | '^' | '=' | ',' => "a value is missing before it",
        '\'' | '"' => "a prime follows a name or a bracket, as in `u'`",
        _ => "expressions are made of numbers, names, brackets and `+ - * / ^`",
    };
    let shown = if c.is_control() { c.escape_unicode().to_string() } else { c.to_string() };
    Diagnostic::at(Span::new(start, start + c.len_utf8()), format!("unexpected `{shown}`")).help(help)
}

pub fn without_equals(code: &str, span: Span) -> Diagnostic {
    let fault = Diagnostic::at(span, "this statement has no `=`");
    let text = span.text(code);
    match misspelt_keyword(text, |_| true) {
        Some(help) if text.split_whitespace().count() <= 2 => fault.help(help),
        _ if is_prose(text) => fault.help("if this line is a title or a remark, start it with `#`"),
        _ => fault
            .help(format!("for an equation, write `{} = 0`", span.quote(code)))
            .help("to continue an equation, end the line before with an operator; a remark starts with `#`"),
    }
}

/// Advice if the statement starts with something close to a keyword.
pub fn misspelt_keyword(text: &str, is_possible: fn(Keyword) -> bool) -> Option<String> {
    let word = text.split_whitespace().next().filter(|word| (3..16).contains(&word.len()))?.to_lowercase();
    let close = |keyword: &str| word.starts_with(keyword) || strsim::osa_distance(&word, keyword) <= keyword.len() / 4;
    let (_, keyword, example) =
        Keyword::ALL.into_iter().find(|&(keyword, spelling, _)| is_possible(keyword) && close(spelling))?;
    Some(format!("did you mean `{keyword}`, as in `{example}`?"))
}

fn is_prose(text: &str) -> bool {
    let is_word = |word: &&str| word.chars().count() > 2 && word.chars().all(char::is_alphabetic);
    let words = text.split(|c: char| c.is_whitespace() || ":,.".contains(c)).filter(is_word).count();
    words >= 2 || (words == 1 && !text.contains(['=', '+', '*', '^', '(']))
}
