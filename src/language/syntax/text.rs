//! A file as it was written and as it is parsed. The two differ only where it holds LaTeX.

use std::ops::Deref;
use std::sync::Arc;

use super::latex::{self, Transcript};
use super::{Diagnostic, Span};

/// Dereferences to the text that is parsed, to which all spans refer. Messages map them back to the text as written.
#[derive(Clone, Debug, Default)]
pub struct Text(Arc<TextForms>);

#[derive(Debug, Default)]
struct TextForms {
    written: String,
    transcript: Option<Transcript>,
    /// Why there is no transcript, if there should be one.
    faults: Vec<Diagnostic>,
    is_reduced: bool,
}

impl From<String> for Text {
    fn from(written: String) -> Self {
        let (transcript, faults) = match latex::transcribe(&written) {
            Ok(transcript) => (transcript, Vec::new()),
            Err(faults) => (None, faults),
        };
        Self(Arc::new(TextForms { written, transcript, faults, is_reduced: false }))
    }
}

impl Deref for Text {
    type Target = str;

    fn deref(&self) -> &str {
        self.0.transcript.as_ref().map_or(&self.0.written, |transcript| &transcript.plain)
    }
}

impl Text {
    /// That of the problem to which a partial differential equation was reduced.
    pub fn reduced(written: String) -> Self {
        Self(Arc::new(TextForms { written, is_reduced: true, ..TextForms::default() }))
    }

    pub fn is_reduced(&self) -> bool {
        self.0.is_reduced
    }

    pub fn written(&self) -> &str {
        &self.0.written
    }

    pub(super) fn faults(&self) -> &[Diagnostic] {
        &self.0.faults
    }

    /// The user's own characters for a span.
    pub fn origin(&self, span: Span) -> Span {
        self.0.transcript.as_ref().map_or(span, |transcript| transcript.origin(span))
    }

    /// Those characters, short enough for a message.
    pub fn quote(&self, span: Span) -> String {
        self.origin(span).quote(self.written())
    }

    /// Their line and column.
    pub fn place(&self, span: Span) -> (usize, usize) {
        self.origin(span).place(self.written())
    }
}
