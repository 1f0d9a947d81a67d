//! What a problem is made from: statements, the meaning of their names, and values given from outside.

use super::Start;
use super::parts::INCREMENT;
use super::vocabulary::Vocabulary;
use crate::language::syntax::{Diagnostic, Expression, Span, Statement, clip};
use crate::symbolic::Exact;

#[derive(Clone, Copy)]
pub struct ModelSource<'a> {
    pub text: &'a str,
    pub statements: &'a [Statement],
    pub vocabulary: &'a Vocabulary,
    pub overrides: &'a [Override],
    pub sweeps: &'a [Swept],
    /// What a profile is to hold beside the state.
    pub extras: &'a [(String, Expression)],
    /// See `Model::split_at`.
    pub layer: Option<f64>,
    pub start: Option<&'a Start>,
    /// Every value is to be a report, and every column a component of a view, even if the problem is in standard form as written.
    pub needs_view: bool,
}

impl ModelSource<'_> {
    /// In the file, or in a value from the command line.
    pub fn has_complex_numbers(&self) -> bool {
        let mut given = self.overrides.iter().flat_map(|setting| setting.value.nodes());
        self.vocabulary.has_complex_numbers || given.any(|node| self.vocabulary.is_imaginary_unit(node))
    }
}

/// The least and the greatest value that a sweep gives a parameter.
#[derive(Clone, Debug)]
pub struct Swept {
    pub name: String,
    pub range: [f64; 2],
}

#[derive(Clone, Debug)]
pub struct Override {
    pub name: String,
    pub text: String,
    pub value: Expression,
}

/// A parameter that takes a slot of the frame, so that compiled code can be shared between its values.
#[derive(Clone, Debug)]
pub enum Input {
    /// Stays a symbol. The number is a typical value.
    Symbolic(String, f64),
    /// Enters with this value.
    Bound(String, Exact),
    /// A symbol that is added to the parameter of this name, for a derivative by it. Its value is zero.
    Increment(String),
}

impl Input {
    pub fn name(&self) -> &str {
        let (Self::Symbolic(name, _) | Self::Bound(name, _) | Self::Increment(name)) = self;
        name
    }

    /// The value that it has, or typically has.
    pub fn value(&self) -> f64 {
        match self {
            Self::Symbolic(_, value) => *value,
            Self::Bound(_, value) => value.to_f64(),
            Self::Increment(_) => 0.0,
        }
    }
}

/// The name of the constant that is a parameter's increment.
pub fn increment_of(parameter: &str) -> String {
    format!("{INCREMENT}{parameter}")
}

/// How a problem departs from its file.
#[derive(Clone, Debug, Default)]
pub struct Variation {
    pub inputs: Vec<Input>,
    /// Terms to leave out.
    pub omitted: Vec<Span>,
}

/// A mistake in a value from the command line, where advice on statements would mislead.
pub fn outside_the_file(fault: Diagnostic, value: &str) -> Diagnostic {
    Diagnostic::new(format!("in the option value `{}`: {}", clip(value), fault.message))
        .help("give a finite number, or an expression of numbers and parameters such as `2*pi` or `2e-3`")
}
