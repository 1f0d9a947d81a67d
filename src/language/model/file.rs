//! A parsed file with its overrides: the source of a problem and of its variations.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::sync::Arc;

use super::source::{Input, ModelSource, Override, Swept, Variation, outside_the_file};
use super::vocabulary::{Meaning, Vocabulary};
use super::{Part, Problem, Query, Sensitivity, Start, advice, assemble, complex, exponents, study, terms, whole_name};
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
    /// The parameter of its `fold` line keeps its value.
    holds_fold: bool,
    /// The same for those of its optimum.
    holds_optimum: bool,
    /// See `report_operand`.
    operands: Vec<usize>,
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
            holds_fold: false,
            holds_optimum: false,
            operands: Vec::new(),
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
            needs_view: false,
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

    /// The same file with these parameters overridden.
    pub fn with_values<'a>(&self, values: impl IntoIterator<Item = (&'a str, f64)>) -> Result<Self, Diagnostic> {
        let mut model = self.clone();
        values.into_iter().try_for_each(|(name, value)| model.set(name, &format!("{value:e}")))?;
        Ok(model)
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
        self.assemble(variation, false)
    }

    fn assemble(&self, variation: &Variation, needs_view: bool) -> Result<Problem, Vec<Diagnostic>> {
        let fold = self
            .statements
            .iter()
            .find_map(|statement| if let Statement::Fold(name) = statement { Some(name) } else { None });
        let is_parameter = |name: &&Name| !self.holds_fold && self.require_parameter(&name.text).is_ok();
        let fold = fold.filter(is_parameter).and_then(|name| Some((name, self.constant(&name.text).ok()?.to_f64())));
        let given = variation.inputs.iter().filter(|input| !matches!(input, Input::Increment(_)));
        self.require_given(given.map(Input::name)).map_err(|fault| vec![fault])?;
        let mut variation = Cow::Borrowed(variation);
        if let Some((name, value)) = fold {
            variation.to_mut().inputs.push(Input::Symbolic(name.text.clone(), value));
        }
        let source = ModelSource { needs_view: needs_view || fold.is_some(), ..self.source() };
        let mut problem = assemble::problem(source, &variation).map_err(in_order)?;
        study::without_repeated_result(&mut problem);
        // The operands are numbered with the parameters of an optimum as inputs. Until they are, the objective stands in.
        let stand_in =
            problem.study.objective.as_ref().filter(|_| self.seeks_optimum()).map(|objective| objective.operand);
        self.operands.iter().for_each(|&index| study::report_operand(&mut problem, stand_in.unwrap_or(index)));
        match fold {
            Some((name, _)) => study::with_null_function(problem, name).map_err(|fault| vec![fault]),
            None => Ok(problem),
        }
    }

    /// The problem with the derivatives that these queries ask for, if it has a linearisation in standard form.
    pub fn sensitivity(&self, variation: &Variation, queries: &[Query]) -> Option<Sensitivity> {
        let of_queries = queries.iter().filter_map(|query| Some(&*query.by.as_ref()?.0));
        let names = BTreeSet::from_iter(of_queries.chain(study::differentiated_parameters(&self.statements)));
        let mut variation = variation.clone();
        variation.inputs.extend(names.into_iter().map(|name| Input::Increment(name.to_owned())));
        Sensitivity::of(self.assemble(&variation, true).ok()?, queries)
    }

    pub fn has_derivatives(&self) -> bool {
        study::differentiated_parameters(&self.statements).next().is_some()
    }

    /// The same file with the parameter of its `fold` line at its own value.
    pub fn holding_fold(&self) -> Self {
        Self { holds_fold: true, ..self.clone() }
    }

    /// The same for the parameters of its optimum, which become the last inputs.
    pub fn holding_optimum(&self, mut variation: Variation) -> Result<(Self, Variation), Diagnostic> {
        let optima = self
            .statements
            .iter()
            .filter(|statement| self.seeks_optimum() && matches!(statement, Statement::Optimum(_)));
        for name in optima.flat_map(Statement::moved_parameters) {
            variation.inputs.push(Input::Symbolic(name.text.clone(), self.constant(&name.text)?.to_f64()));
        }
        Ok((Self { holds_optimum: true, ..self.clone() }, variation))
    }

    pub fn seeks_optimum(&self) -> bool {
        !self.holds_optimum && self.statements.iter().any(|statement| matches!(statement, Statement::Optimum(_)))
    }

    /// The parameters that an optimum or a fold is to find.
    pub fn sought_parameters(&self) -> impl Iterator<Item = &Name> {
        let is_sought = |statement: &&Statement| {
            !if let Statement::Fold(_) = statement { self.holds_fold } else { self.holds_optimum }
        };
        self.statements.iter().filter(is_sought).flat_map(Statement::moved_parameters)
    }

    /// Refuses to vary one of those.
    pub fn require_given<'a>(&self, mut varied: impl Iterator<Item = &'a str>) -> Result<(), Diagnostic> {
        varied.find_map(|name| self.sought_parameters().find(|sought| sought.text == name)).map_or(Ok(()), |name| {
            let fault =
                Diagnostic::at(name.span, format!("`{}` is to be found, and cannot be varied too", clip(&name.text)));
            Err(fault.help("vary another parameter, or remove this line"))
        })
    }

    /// The same file with the operand of one of its derivatives as the last value.
    pub fn reporting_operand(&self, index: usize) -> Self {
        Self { operands: [&self.operands[..], &[index]].concat(), ..self.clone() }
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
