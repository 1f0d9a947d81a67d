//! A parsed file with its overrides: the source of a problem and of its variations.

use std::sync::Arc;

use super::source::{ModelSource, Override, Swept, Variation, outside_the_file};
use super::vocabulary::{Meaning, Vocabulary};
use super::{Part, Problem, Start, advice, assemble, complex, exponents, terms, whole_name};
use crate::language::syntax::{self, Diagnostic, Expression, Keyword, Kind, Name, Span, Statement, Text, clip};
use crate::symbolic::{Exact, Sort};

#[derive(Clone, Debug)]
pub struct Model {
    pub text: Text,
    statements: Arc<[Statement]>,
    vocabulary: Arc<Vocabulary>,
    overrides: Vec<Override>,
    sweeps: Vec<Swept>,
    extras: Vec<(String, Expression)>,
    layer: Option<f64>,
    start: Option<Arc<Start>>,
}

impl Model {
    pub fn parse(text: Text) -> Result<Self, Vec<Diagnostic>> {
        let (statements, faults) = syntax::parse(&text);
        Self::new(text, statements, faults)
    }

    /// The parameters of a partial differential equation, which can be set and evaluated, and pose no problem.
    pub fn of_parameters(text: Text, statements: &[Statement]) -> Result<Self, Vec<Diagnostic>> {
        let is_kept =
            |statement: &&Statement| matches!(statement, Statement::Define(Keyword::Param | Keyword::Let, ..));
        let (kept, others): (Vec<_>, Vec<_>) = statements.iter().partition(is_kept);
        let model = Self::new(text, kept.into_iter().cloned().collect(), Vec::new())?;
        let faults = others
            .into_iter()
            .filter_map(|statement| exponents::in_statement(statement, &model.text, &model.vocabulary));
        let faults = Vec::from_iter(faults.take(syntax::MAX_ERRORS));
        if faults.is_empty() { Ok(model) } else { Err(faults) }
    }

    /// `faults` are those of the syntax.
    pub fn new(text: Text, statements: Vec<Statement>, mut faults: Vec<Diagnostic>) -> Result<Self, Vec<Diagnostic>> {
        let syntax_is_sound = faults.is_empty();
        let vocabulary = Arc::new(Vocabulary::collect(&statements, &mut faults));
        let ambiguities =
            statements.iter().filter_map(|statement| exponents::in_statement(statement, &text, &vocabulary));
        faults.extend(ambiguities.take(syntax::MAX_ERRORS));
        let model = Self {
            text,
            statements: statements.into(),
            vocabulary,
            overrides: Vec::new(),
            sweeps: Vec::new(),
            extras: Vec::new(),
            layer: None,
            start: None,
        };
        if faults.is_empty() {
            return Ok(model);
        }
        if !syntax_is_sound {
            faults.extend(advice::unknown_names_beside_syntax_errors(model.source(), &faults));
        }
        Err(in_order(faults))
    }

    fn source(&self) -> ModelSource<'_> {
        ModelSource {
            text: &self.text,
            statements: &self.statements,
            vocabulary: &self.vocabulary,
            overrides: &self.overrides,
            sweeps: &self.sweeps,
            extras: &self.extras,
            layer: self.layer,
            start: self.start.as_deref(),
        }
    }

    pub fn set(&mut self, name: &str, text: &str) -> Result<(), Diagnostic> {
        self.require_parameter(name)?;
        let value =
            self.option(text, Some(name)).map_err(|fault| outside_the_file(fault, &format!("{name}={text}")))?;
        self.overrides.retain(|known| known.name != name);
        self.overrides.push(Override { name: name.to_owned(), text: text.to_owned(), value });
        Ok(())
    }

    /// Makes an earlier solution the guess, unless it is one of another problem.
    pub fn start_from(&mut self, start: Arc<Start>) -> Result<(), Diagnostic> {
        start.require_fit(&self.vocabulary).map(|()| self.start = Some(start))
    }

    /// The same file with none of its parameters overridden.
    pub fn without_overrides(&self) -> Self {
        Self { overrides: Vec::new(), ..self.clone() }
    }

    /// Reads a value from the command line; `defined` is the parameter that it is for.
    fn option(&self, text: &str, defined: Option<&str>) -> Result<Expression, Diagnostic> {
        let value = syntax::parse_expression(text)?;
        exponents::in_option(&value, text, &self.vocabulary, defined).map_or(Ok(value), Err)
    }

    /// Promises that a symbolic input stays within these values, so that it is not checked for others.
    pub fn confine(&mut self, name: &str, values: &[f64]) {
        let range = [f64::min, f64::max].map(|extreme| values.iter().copied().fold(f64::NAN, extreme));
        self.sweeps.push(Swept { name: name.to_owned(), range });
    }

    /// Makes a column of the profile of a function, a derivative of one, or a `let` name, or of the modulus or a part of one of
    /// these. False if it is none.
    pub fn add_column(&mut self, name: &str) -> bool {
        let name = whole_name(name);
        let of = name.strip_prefix("abs(").and_then(|rest| rest.strip_suffix(')')).unwrap_or(name);
        let is_column = match self.vocabulary.meaning(of.trim_end_matches('\'')) {
            Some(Meaning::Function(_)) => true,
            Some(Meaning::Defined(Keyword::Let, _)) => !of.ends_with('\''),
            _ => false,
        };
        let column = syntax::parse_expression(name).ok().filter(|_| is_column);
        let is_new = self.extras.iter().all(|extra| extra.0 != name);
        self.extras.extend(column.clone().filter(|_| is_new).map(|expression| (name.to_owned(), expression)));
        column.is_some()
    }

    pub fn has_complex_numbers(&self) -> bool {
        self.source().has_complex_numbers()
    }

    /// Makes a column of the modulus of each complex function.
    pub fn add_moduli(&mut self) {
        let functions =
            complex::vocabulary(self.source(), &Variation::default()).map_or_else(Vec::new, |split| split.functions);
        for name in functions.iter().filter_map(|function| Part::split(&function.text)).map(|(_, whole)| whole) {
            self.add_column(&format!("abs({name})"));
        }
    }

    /// Adds a report of a function or a derivative of one, at the point that the file spells at `span`.
    pub fn add_value(&mut self, name: &str, column: &str, span: Span) {
        let nodes = || self.statements.iter().flat_map(Statement::expressions).flat_map(Expression::nodes);
        let Some(point) = nodes().find(|node| node.span == span).cloned().map(Box::new) else { return };
        let (function, node) = (column.trim_end_matches('\''), |kind| Box::new(Expression { kind, span }));
        let of = match (node(Kind::Name(function.to_owned())), column.len() - function.len()) {
            (of, 0) => of,
            (of, order) => node(Kind::Derivative { of, order, variable: None }),
        };
        let value = *node(Kind::At { of, point, variable: None });
        let report = Statement::Define(Keyword::Report, Name { text: name.to_owned(), span }, value);
        self.statements = self.statements.iter().cloned().chain([report]).collect();
    }

    /// The names that the file gives a meaning.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.vocabulary.names()
    }

    /// The same file with its interval split at one of its `centres`, and positions measured from there.
    pub fn split_at(&self, layer: f64) -> Self {
        Self { layer: Some(layer), ..self.clone() }
    }

    pub fn parameters(&self) -> impl Iterator<Item = &str> {
        self.statements.iter().filter_map(|statement| match statement {
            Statement::Define(Keyword::Param, name, _) => Some(name.text.as_str()),
            _ => None,
        })
    }

    /// The value that overrides a parameter, and its text.
    pub fn setting(&self, name: &str) -> Option<(&Expression, &str)> {
        self.overrides.iter().find(|setting| setting.name == name).map(|setting| (&setting.value, &setting.text[..]))
    }

    /// With the overrides of another file that has the same parameters.
    pub fn with_settings_of(self, other: &Self) -> Self {
        Self { overrides: other.overrides.clone(), ..self }
    }

    /// The least and the greatest value that a parameter is confined to.
    pub fn confinement(&self, name: &str) -> Option<[f64; 2]> {
        self.sweeps.iter().find(|swept| swept.name == name).map(|swept| swept.range)
    }

    /// Whether a parameter is overridden.
    pub fn is_set(&self, name: &str) -> bool {
        self.overrides.iter().any(|setting| setting.name == name)
    }

    /// The value that a parameter has without its override.
    pub fn as_written(&self, name: &str) -> Option<f64> {
        let overrides = self.overrides.iter().filter(|setting| setting.name != name).cloned().collect();
        Self { overrides, ..self.clone() }.constant(name).ok().map(|value| value.to_f64())
    }

    pub fn require_parameter(&self, name: &str) -> Result<(), Diagnostic> {
        if let Some(Meaning::Defined(Keyword::Param, _)) = self.vocabulary.meaning(name) {
            return Ok(());
        }
        let fault = Diagnostic::new(format!("the problem has no parameter `{}`", clip(name)));
        Err(match advice::closest(name, self.parameters()) {
            Some(known) => fault.help(format!("did you mean `{known}`?")),
            None => fault.help(format!("give it a value in the file: `{} = 1`", clip(name))),
        })
    }

    pub fn problem(&self, variation: &Variation) -> Result<Problem, Vec<Diagnostic>> {
        assemble::problem(self.source(), variation).map_err(in_order)
    }

    /// The value of a constant expression such as `2*pi`, which may use the file's parameters.
    pub fn constant(&self, text: &str) -> Result<Exact, Diagnostic> {
        match self.complex_constant(text)? {
            (real, None) => Ok(real),
            _ => Err(Diagnostic::new(format!("`{}` is complex, and a real value is needed here", clip(text)))
                .help("to vary a complex parameter, define it by real ones, as in `k = a + i*b`")),
        }
    }

    /// The same for one that may have an imaginary part.
    pub fn complex_constant(&self, text: &str) -> Result<(Exact, Option<Exact>), Diagnostic> {
        let value = self.option(text, None).and_then(|value| assemble::constant(self.source(), &value, text));
        value.map_err(|fault| outside_the_file(fault, text))
    }

    /// The additive terms of the equations, as written.
    pub fn terms(&self, problem: &Problem) -> Vec<&Expression> {
        terms::of_equations(self.source(), problem)
    }

    /// Whether the expression holds the independent variable on its own.
    pub fn holds_variable(&self, expression: &Expression) -> bool {
        terms::holds_variable(self.source(), expression)
    }
}

/// The first few mistakes, each once.
pub fn in_order(mut faults: Vec<Diagnostic>) -> Vec<Diagnostic> {
    faults.order_by_key(|fault| fault.labels.first().map(|label| label.0));
    let mut seen = Vec::new();
    faults.retain(|fault| {
        let fresh =
            seen.len() < syntax::MAX_ERRORS && !(fault.message.starts_with("unknown") && seen.contains(&fault.message));
        seen.extend(fresh.then(|| fault.message.clone()));
        fresh
    });
    faults
}
