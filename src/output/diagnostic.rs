//! Messages, with the user's own lines.

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet, Title};

use crate::language::syntax::{Diagnostic, Span, Text};
use crate::solver::{Failure, Status};

/// A longer line is shown only around the place in question.
const LONGEST_LINE: usize = 240;
/// The bytes that are then shown before that place. Twice as many are shown from it on.
const WINDOW: usize = 50;

#[derive(Clone, Copy, PartialEq)]
pub enum Colouring {
    Plain,
    Ansi,
}

/// A file's name and decoded text.
#[derive(Clone, Copy)]
pub struct File<'a> {
    pub name: &'a str,
    pub text: &'a Text,
}

pub fn failure(failure: &Failure, file: File, colouring: Colouring) -> String {
    let name = format!("{}{}", file.name, if file.text.is_reduced() { " (reduced)" } else { "" });
    let file = File { name: &name, ..file };
    let renderer =
        if colouring == Colouring::Plain { Renderer::plain() } else { Renderer::styled() }.term_width(LONGEST_LINE);
    let rendered = failure.diagnostics.iter().map(|fault| match fault.helps.split_last() {
        // The way to a solution comes before the group theory.
        Some((way_out, rest)) if failure.status == Status::NoInvariance => {
            let [error, help] = [Level::ERROR.primary_title(&fault.message), Level::HELP.secondary_title(way_out)];
            let reasons = group(Level::NOTE.secondary_title("this is what stands in the way"), fault, rest, file);
            renderer.render(&[Group::with_title(error), Group::with_title(help), reasons])
        }
        _ => renderer.render(&[group(Level::ERROR.primary_title(&fault.message), fault, &fault.helps, file)]),
    });
    rendered.collect::<Vec<_>>().join("\n\n")
}

/// The messages alone, for a program to read.
pub fn summary(failure: &Failure, text: &Text) -> String {
    let line = |diagnostic: &Diagnostic| match diagnostic.labels.first().filter(|_| failure.obstacles.is_empty()) {
        Some((span, _)) => {
            let (line, column) = text.place(*span);
            format!("line {line}, column {column}: {}", diagnostic.message)
        }
        None => diagnostic.message.clone(),
    };
    failure.diagnostics.iter().map(line).collect::<Vec<_>>().join("\n")
}

fn group<'a>(title: Title<'a>, diagnostic: &'a Diagnostic, helps: &'a [String], file: File<'a>) -> Group<'a> {
    let (mut group, text) = (Group::with_title(title), file.text.written());
    let annotation = |index: usize, span: Span| {
        let (kind, label) =
            (if index == 0 { AnnotationKind::Primary } else { AnnotationKind::Context }, &diagnostic.labels[index].1);
        kind.span(span.start..span.end).label((!label.is_empty()).then_some(label.as_str()))
    };
    let labels = diagnostic.labels.iter().map(|label| file.text.origin(label.0)).enumerate();
    let (short, long): (Vec<_>, Vec<_>) = labels.partition(|(_, span)| lines_of(text, *span).len() <= LONGEST_LINE);
    if !short.is_empty() {
        let annotations = short.into_iter().map(|(index, span)| annotation(index, span));
        group = group.element(Snippet::source(text).path(file.name).annotations(annotations));
    }
    for (index, span) in long.into_iter().take(3) {
        let (line, column) = span.place(text);
        let rest = text[span.start..].split('\n').next().unwrap_or_default();
        let before = text[..span.start].rsplit('\n').next().unwrap_or_default();
        let before = &before[before.ceil_char_boundary(before.len().saturating_sub(WINDOW))..];
        let after = &rest[..rest.floor_char_boundary(2 * WINDOW)];
        let start = "…".len() + before.len();
        let shown = Span::new(start, start + after.floor_char_boundary((span.end - span.start).min(WINDOW)));
        let origin = annotate_snippets::Origin::path(file.name).line(line).char_column(column);
        group = group.element(origin).element(
            Snippet::source(format!("…{before}{after}…")).line_start(line).annotation(annotation(index, shown)),
        );
    }
    let notes = diagnostic.notes.iter().map(|note| Level::NOTE.message(note));
    group.elements(notes.chain(helps.iter().map(|help| Level::HELP.message(help))))
}

fn lines_of(text: &str, span: Span) -> &str {
    let start = text[..span.start].rfind('\n').map_or(0, |at| at + 1);
    &text[start..text[span.end..].find('\n').map_or(text.len(), |at| span.end + at)]
}
