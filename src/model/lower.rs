//! From the syntax tree to the expression graph.

use std::f64::consts::{E, PI};

use rustc_hash::FxHashMap;

use super::advice::{self, Use};
use super::source::outside_the_file;
use super::vocabulary::{Builtin, Meaning};
use super::{Input, MAX_NODES, MAX_ORDER, Model, Sample, Variation};
use crate::symbolic::{Binary, Expr, Graph, Jet, Symbol};
use crate::syntax::{Diagnostic, Expression, Keyword, Kind, MAX_ERRORS, Name, Sign, Span, Statement, clip};

/// `None` where the mistake lies in a definition, and has been reported there.
pub type Fault = Option<Diagnostic>;
pub type Lowered<T = Expr> = Result<T, Fault>;

pub fn fail<T>(fault: Diagnostic) -> Lowered<T> {
    Err(Some(fault))
}

#[derive(Clone, Copy)]
enum Definition {
    InProgress,
    Failed,
    /// The value, and its number of nodes when written out.
    Done(Expr, usize),
}

pub struct Lowering<'a> {
    pub model: &'a Model,
    variation: &'a Variation,
    pub graph: Graph,
    /// The text that spans refer to: the file, or a value from the command line.
    pub text: &'a str,
    /// Values at points and integrals, each standing as an `Auxiliary` symbol, with the place of its argument.
    pub samples: Vec<(Sample, Span)>,
    pub faults: Vec<Diagnostic>,
    definitions: FxHashMap<usize, Definition>,
    /// The size of the present statement when written out.
    size: usize,
}

impl<'a> Lowering<'a> {
    /// Lowers every definition of the file.
    pub fn new(model: &'a Model, variation: &'a Variation) -> Self {
        let mut lowering = Self {
            model,
            variation,
            graph: Graph::default(),
            text: &model.text,
            samples: Vec::new(),
            faults: Vec::new(),
            definitions: FxHashMap::default(),
            size: 0,
        };
        (0..model.statements.len()).for_each(|index| lowering.define_with_prerequisites(index));
        lowering
    }

    /// Runs one statement's work, and keeps its mistake for the report.
    pub fn attempt<T>(&mut self, work: impl FnOnce(&mut Self) -> Lowered<T>) -> Option<T> {
        if self.faults.len() >= 4 * MAX_ERRORS {
            return None;
        }
        self.size = 0;
        work(self).map_err(|fault| self.faults.extend(fault)).ok()
    }

    pub fn definition(&self, index: usize) -> Option<Expr> {
        if let Some(Definition::Done(value, _)) = self.definitions.get(&index) { Some(*value) } else { None }
    }

    pub fn sought_index(&self, position: usize) -> usize {
        self.variation.inputs.len() + position
    }

    pub fn is_input(&self, symbol: Symbol) -> bool {
        matches!(symbol, Symbol::Constant(index) if index < self.variation.inputs.len())
    }

    /// Depth first, without recursion: a chain of `let` lines may be as long as the file.
    fn define_with_prerequisites(&mut self, first: usize) {
        let model = self.model;
        let mut pending = vec![(first, false)];
        while let Some((index, ready)) = pending.pop() {
            let Statement::Define(keyword, name, written) = &model.statements[index] else { continue };
            let setting = model.overrides.iter().find(|setting| setting.name == name.text);
            let value = setting.map_or(written, |setting| &setting.value);
            if ready {
                self.text = setting.map_or(&model.text, |setting| &setting.text);
                let result = self.attempt(|this| {
                    this.define(*keyword, name, value).map_err(|fault| match setting {
                        Some(setting) => {
                            fault.map(|fault| outside_the_file(fault, &format!("{}={}", name.text, setting.text)))
                        }
                        None => fault,
                    })
                });
                self.text = &model.text;
                self.definitions.insert(index, result.map_or(Definition::Failed, |v| Definition::Done(v, self.size)));
            } else if let std::collections::hash_map::Entry::Vacant(entry) = self.definitions.entry(index) {
                entry.insert(Definition::InProgress);
                pending.push((index, true));
                pending.extend(value.nodes().filter_map(|node| match model.vocabulary.meaning(node.as_name()?)? {
                    Meaning::Defined(_, used) => Some((used, false)),
                    _ => None,
                }));
            }
        }
    }

    fn define(&mut self, keyword: Keyword, name: &Name, value: &Expression) -> Lowered {
        if let Some(slot) = self.variation.inputs.iter().position(|input| input.name() == name.text) {
            return Ok(match &self.variation.inputs[slot] {
                Input::Symbolic(..) => self.graph.symbol(Symbol::Constant(slot)),
                Input::Bound(_, value) => self.graph.number(value.clone()),
            });
        }
        let lowered = self.expression(value)?;
        let varies = |node: &&Expression| {
            let Some(meaning) = node.as_name().and_then(|name| self.model.vocabulary.meaning(name)) else {
                return false;
            };
            match meaning {
                Meaning::Defined(Keyword::Param, _) => false,
                Meaning::Defined(_, index) => self.definition(index).is_some_and(|v| self.graph.value(v).is_none()),
                _ => true,
            }
        };
        let is_constant = || self.graph.symbols(&[lowered]).into_iter().all(|symbol| self.is_input(symbol));
        if let Some(node) = value.nodes().find(varies).filter(|_| keyword == Keyword::Param && !is_constant()) {
            return fail(
                Diagnostic::at(node.span, format!("the parameter `{}` is not a constant", clip(&name.text)))
                    .help("use `let` for an expression that varies"),
            );
        }
        Ok(lowered)
    }

    pub fn expression(&mut self, node: &Expression) -> Lowered {
        if self.variation.omitted.contains(&node.span) && std::ptr::eq(self.text, &*self.model.text) {
            return Ok(Expr::ZERO);
        }
        let value = match &node.kind {
            Kind::Number(number) => self.graph.number(number.clone()),
            Kind::Infinity => {
                return fail(
                    Diagnostic::at(node.span, "infinity can only be the place of a value")
                        .help("write a condition such as `u(inf) = 0`, with a finite right side"),
                );
            }
            Kind::Name(name) => self.name(name, node.span, Use::Value)?,
            Kind::Bracket(inner) => self.expression(inner)?,
            Kind::Sum(terms) => self.sum(terms)?,
            Kind::Product(factors) => self.product(factors)?,
            Kind::Derivative { of, order, variable } => self.derivative(of, *order, variable.as_ref(), node.span)?,
            Kind::Power(..) | Kind::Apply { .. } => {
                let factors = self.factor(node)?;
                self.graph.fold(Binary::Mul, &factors)
            }
        };
        self.checked(value, node.span)
    }

    pub fn checked(&mut self, value: Expr, span: Span) -> Lowered {
        self.size = self.size.saturating_add(1);
        if self.size.max(self.graph.node_count()) > MAX_NODES {
            return fail(too_large(span));
        }
        match self.graph.value(value) {
            Some(number) if number.is_nan() => fail(
                Diagnostic::at(span, "this value is not a number")
                    .help("look for 0/0, or a root, logarithm or fractional power of a negative number"),
            ),
            Some(number) if number.is_infinite() => fail(
                Diagnostic::at(span, "this value is infinite, or beyond the range of double precision")
                    .help("look for a division by zero, or choose other units"),
            ),
            _ => Ok(value),
        }
    }

    pub fn name(&mut self, name: &str, span: Span, usage: Use) -> Lowered {
        let vocabulary = &self.model.vocabulary;
        let symbol = match (vocabulary.meaning(name), vocabulary.builtin(name)) {
            (Some(Meaning::Variable), _) => Symbol::Variable,
            (Some(Meaning::Function(function)), _) => Symbol::Jet(Jet { function, order: 0 }),
            (Some(Meaning::Sought(_, position)), _) => Symbol::Constant(self.sought_index(position)),
            (Some(Meaning::Defined(_, index)), _) => return self.defined(index, name, span),
            (None, Some(Builtin::Pi)) => return Ok(self.graph.float(PI)),
            (None, Some(Builtin::E)) => return Ok(self.graph.float(E)),
            (None, Some(_)) => {
                return fail(
                    Diagnostic::at(span, format!("`{name}` needs its argument in brackets"))
                        .help(format!("write `{name}(u)`, and `{name}(u)^2` for its square")),
                );
            }
            (None, None) => return fail(advice::unknown_name(name, span, usage, vocabulary)),
        };
        Ok(self.graph.symbol(symbol))
    }

    fn defined(&mut self, index: usize, name: &str, span: Span) -> Lowered {
        match self.definitions.get(&index) {
            Some(&Definition::Done(value, size)) => {
                // A number is one node, however it was arrived at.
                self.size = self.size.saturating_add(if self.graph.value(value).is_some() { 0 } else { size });
                Ok(value)
            }
            Some(Definition::InProgress) => fail(
                Diagnostic::at(span, format!("`{}` is defined in terms of itself", clip(name)))
                    .help("break the cycle; for a constant that must be solved for, use `unknown`"),
            ),
            Some(Definition::Failed) | None => Err(None),
        }
    }

    fn sum(&mut self, terms: &[(Sign, Expression)]) -> Lowered {
        let mut values = Vec::with_capacity(terms.len());
        for (sign, term) in terms {
            // Later terms may hold other mistakes, which are worth reporting in the same run.
            match self.expression(term) {
                Ok(value) => values.push(if *sign == Sign::Minus { self.graph.neg(value) } else { value }),
                Err(fault) if self.faults.len() < MAX_ERRORS && self.may_defer() => self.faults.extend(fault),
                Err(fault) => return Err(fault),
            }
        }
        if values.len() < terms.len() { Err(None) } else { Ok(self.graph.sum(&values)) }
    }

    fn may_defer(&self) -> bool {
        std::ptr::eq(self.text, &*self.model.text) && self.size.max(self.graph.node_count()) <= MAX_NODES
    }

    fn derivative(&mut self, of: &Expression, order: usize, variable: Option<&Name>, span: Span) -> Lowered {
        self.require_variable(variable)?;
        let mut value = self.expression(of)?;
        let symbols = self.graph.symbols(&[value]);
        let orders = symbols.iter().map(|symbol| if let Symbol::Jet(jet) = symbol { jet.order } else { 0 });
        if orders.max().unwrap_or(0).saturating_add(order) > MAX_ORDER {
            return fail(order_too_high(span));
        }
        if let Some(name) = of.as_name()
            && let Some(Meaning::Defined(Keyword::Param, _) | Meaning::Sought(..)) = self.model.vocabulary.meaning(name)
        {
            return fail(
                Diagnostic::at(span, format!("`{}` is a constant, and has no derivative", clip(name)))
                    .help("an unknown function needs no declaration: remove it, or use another name"),
            );
        }
        if !symbols.is_empty() && symbols.iter().all(|symbol| matches!(symbol, Symbol::Auxiliary(_))) {
            return fail(
                Diagnostic::at(span, "a value at a point has no derivative")
                    .help("put the prime before the point, as in `u'(0)`"),
            );
        }
        for _ in 0..order {
            let derivative = self.graph.total_derivative(value);
            if self.graph.written_size(derivative) > MAX_NODES {
                return fail(too_large(span));
            }
            value = self.checked(derivative, span)?;
        }
        Ok(value)
    }

    pub fn require_variable(&self, written: Option<&Name>) -> Lowered<()> {
        let variable = &self.model.vocabulary.variable;
        match written {
            Some(name) if name.text != *variable => fail(
                Diagnostic::at(name.span, format!("the independent variable is `{}`", clip(variable)))
                    .help("use one variable throughout; for a quotient of two names, declare them first"),
            ),
            _ => Ok(()),
        }
    }
}

pub fn too_large(span: Span) -> Diagnostic {
    Diagnostic::at(span, "with `let` names and derivatives written out, this passes the limit of a million nodes")
        .help("simplify the expression")
}

pub fn order_too_high(span: Span) -> Diagnostic {
    Diagnostic::at(span, format!("the total order is above the limit of {MAX_ORDER}")).help("reduce the system")
}
