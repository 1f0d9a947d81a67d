//! Messages as data; `output` renders them.

use super::COMMENT_MARKS;

/// A range of bytes in the decoded text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub start: usize,
    pub end: usize,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Self {
        Self { start, end }
    }

    pub fn to(self, last: Self) -> Self {
        // The parts of a formula that has been written out stand in any order.
        Self::new(self.start.min(last.end), last.end.max(self.start))
    }

    pub fn text(self, source: &str) -> &str {
        &source[self.start..self.end]
    }

    /// The text on one line, without its comments.
    pub fn spelling(self, source: &str) -> String {
        let text = self.text(source);
        if !text.contains('\n') {
            return on_one_line(text);
        }
        let code = text.lines().map(|line| line[..line.find(COMMENT_MARKS).unwrap_or(line.len())].trim());
        on_one_line(&code.filter(|line| !line.is_empty()).collect::<Vec<_>>().join(" "))
    }

    /// The spelling, short enough to quote in a message.
    pub fn quote(self, source: &str) -> String {
        clip(&self.spelling(source))
    }

    /// Line and column, from 1, counting characters.
    pub fn place(self, source: &str) -> (usize, usize) {
        let before = &source[..self.start];
        let line_start = before.rfind('\n').map_or(0, |at| at + 1);
        (before.matches('\n').count() + 1, before[line_start..].chars().count() + 1)
    }
}

/// With a space for each line break and other control character.
pub fn on_one_line(text: &str) -> String {
    text.replace("\r\n", " ").replace(char::is_control, " ")
}

/// Shortens user text for a message, and keeps it on one line.
pub fn clip(text: &str) -> String {
    const MAX_CHARACTERS: usize = 60;
    let printable = text.chars().map(|c| if c.is_control() { ' ' } else { c });
    let mut clipped: String = printable.take(MAX_CHARACTERS).collect();
    if text.chars().nth(MAX_CHARACTERS).is_some() {
        clipped.push('…');
    }
    clipped
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Diagnostic {
    pub message: String,
    /// The first label marks the main place.
    pub labels: Vec<(Span, String)>,
    pub notes: Vec<String>,
    pub helps: Vec<String>,
}

impl Diagnostic {
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), ..Self::default() }
    }

    pub fn at(span: Span, message: impl Into<String>) -> Self {
        Self::new(message).label(span, "")
    }

    pub fn label(mut self, span: Span, text: impl Into<String>) -> Self {
        self.labels.push((span, text.into()));
        self
    }

    pub fn note(mut self, text: impl Into<String>) -> Self {
        self.notes.push(text.into());
        self
    }

    pub fn help(mut self, text: impl Into<String>) -> Self {
        self.helps.push(text.into());
        self
    }

    pub fn two_readings(span: Span, source: &str, first: &str, second: &str) -> Self {
        Self::at(span, format!("`{}` has two readings", span.quote(source)))
            .help(format!("write `{first}` or `{second}`"))
    }
}
