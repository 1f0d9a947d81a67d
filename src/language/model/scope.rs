//! What lowering knows so far: the graph, the values of names, and the mistakes found.

use std::collections::BTreeSet;
use std::f64::consts::{E, PI};

use rustc_hash::FxHashMap;

use super::advice::{self, Use};
use super::builtin::Builtin;
use super::limits::{MAX_NODES, too_large};
use super::source::Input;
use super::source::{ModelSource, Variation};
use super::vocabulary::Meaning;
use super::{Derivative, Part, Place, Sample, Side};
use crate::language::syntax::{Diagnostic, Expression, Keyword, Kind, MAX_ERRORS, Name, Sign, Span, clip};
use crate::symbolic::{Binary, ComplexExpr, Expr, Graph, Jet, Normalizer, Symbol};

/// `None` where the mistake lies in a definition, and has been reported there.
pub type Fault = Option<Diagnostic>;
pub type Lowered<T = Expr> = Result<T, Fault>;

pub fn fail<T>(fault: Diagnostic) -> Lowered<T> {
    Err(Some(fault))
}

/// Why a value must be real.
#[derive(Clone, Copy)]
pub enum RealUse {
    Ordered,
    Other,
}

pub fn real(value: ComplexExpr, span: Span, usage: RealUse) -> Lowered {
    value.as_real().ok_or_else(|| {
        let message = match usage {
            RealUse::Ordered => "complex numbers have no order, and this value is complex",
            RealUse::Other => "this value is complex, and a real one is needed here",
        };
        Some(Diagnostic::at(span, message).help("take a real quantity of it, as in `re(u)`, `im(u)` or `abs(u)`"))
    })
}

/// What an expression depends on as it is written. A parameter that cancels a term must not change its reading.
#[derive(Clone, Copy, Default)]
pub struct Dependence {
    pub on_variable: bool,
    pub on_solution: bool,
}

impl Dependence {
    pub fn varies(self) -> bool {
        self.on_variable || self.on_solution
    }
}

impl std::ops::BitOrAssign for Dependence {
    fn bitor_assign(&mut self, other: Self) {
        self.on_variable |= other.on_variable;
        self.on_solution |= other.on_solution;
    }
}

#[derive(Clone, Copy)]
enum Definition {
    InProgress,
    Failed,
    /// `size` is the number of nodes when written out.
    Done {
        value: ComplexExpr,
        size: usize,
        dependence: Dependence,
    },
}

/// An expression with a step or a corner in it that is differentiated. It stands as a function of its own until the
/// domain shows whether its derivative holds a point source.
#[derive(Clone, Copy)]
pub struct Primed {
    pub of: Expr,
    pub span: Span,
}

impl Primed {
    /// The function index of the first such expression, above that of any real function.
    pub const FIRST: usize = 1 << 30;

    /// The index and the order, if the symbol is the derivative of one.
    pub fn of_symbol(symbol: Symbol) -> Option<(usize, usize)> {
        if let Symbol::Jet(jet) = symbol { Some((jet.function.checked_sub(Self::FIRST)?, jet.order)) } else { None }
    }
}

/// What is written beside a value or an integral, to say where it is taken.
#[derive(Clone, Copy)]
pub enum Qualifier {
    /// On this side of its point.
    Side(Side),
    Limits([(Place, Span); 2]),
}

/// Values at points and integrals, each with the place of its argument. `Auxiliary` symbols stand for them.
#[derive(Default)]
pub struct Samples {
    pub all: Vec<(Sample, Span)>,
    pub qualifiers: FxHashMap<usize, Qualifier>,
    /// For those that are one part of a complex value: which, and the index of its real part.
    pub parts: FxHashMap<usize, (Part, usize)>,
}

impl Samples {
    pub fn add(&mut self, graph: &mut Graph, sample: (Sample, Span), qualifier: Option<Qualifier>) -> Expr {
        self.qualifiers.extend(qualifier.map(|qualifier| (self.all.len(), qualifier)));
        self.all.push(sample);
        graph.symbol(Symbol::Auxiliary(self.all.len() - 1))
    }

    pub fn side(&self, index: usize) -> Option<Side> {
        if let Some(&Qualifier::Side(side)) = self.qualifiers.get(&index) { Some(side) } else { None }
    }

    /// The indices of those that these expressions hold, however deeply.
    pub fn held_by(&self, graph: &Graph, mut roots: Vec<Expr>) -> BTreeSet<usize> {
        let mut held = BTreeSet::new();
        while !roots.is_empty() {
            for symbol in graph.symbols(&std::mem::take(&mut roots)) {
                if let Symbol::Auxiliary(index) = symbol
                    && held.insert(index)
                {
                    let (Sample::Point(_, of) | Sample::Integral(of)) = self.all[index].0;
                    roots.push(of);
                }
            }
        }
        held
    }
}

impl std::ops::Index<usize> for Samples {
    type Output = (Sample, Span);

    fn index(&self, index: usize) -> &Self::Output {
        &self.all[index]
    }
}

pub struct LoweringScope<'a> {
    pub source: ModelSource<'a>,
    pub variation: &'a Variation,
    pub graph: Graph,
    /// The text that spans refer to: the file, or a value from the command line.
    pub text: &'a str,
    pub samples: Samples,
    pub faults: Vec<Diagnostic>,
    pub primed: Vec<Primed>,
    primed_index: FxHashMap<(Expr, Option<Expr>), usize>,
    /// The arguments of the tables' range checks, with the span of each table.
    pub range_checks: Vec<(Expr, Span)>,
    /// The cases, steps, sources and tables that lie at fixed places.
    pub pieces: Vec<Span>,
    /// The samples that could be products, if they stood in an equation.
    pub ambiguous_samples: Vec<usize>,
    /// What the present statement depends on so far.
    pub dependence: Dependence,
    /// `conj` has been met, so that a sum or a product of complex terms may be real.
    pub has_conjugate: bool,
    /// Those by parameters.
    pub derivatives: Vec<Derivative>,
    /// The present statement may hold one.
    allows_derivatives: bool,
    definitions: FxHashMap<usize, Definition>,
    /// The size of the present statement when written out.
    size: usize,
}

impl<'a> LoweringScope<'a> {
    pub fn new(source: ModelSource<'a>, variation: &'a Variation) -> Self {
        Self {
            source,
            variation,
            graph: Graph::default(),
            text: source.text,
            samples: Samples::default(),
            faults: Vec::new(),
            primed: Vec::new(),
            primed_index: FxHashMap::default(),
            range_checks: Vec::new(),

            ambiguous_samples: Vec::new(),
            pieces: Vec::new(),
            dependence: Dependence::default(),
            has_conjugate: false,
            derivatives: Vec::new(),
            allows_derivatives: false,
            definitions: FxHashMap::default(),
            size: 0,
        }
    }

    /// Runs one statement's work, and keeps its mistake for the report.
    pub fn attempt<T>(&mut self, work: impl FnOnce(&mut Self) -> Lowered<T>) -> Option<T> {
        if self.faults.len() >= 4 * MAX_ERRORS {
            return None;
        }
        (self.size, self.dependence) = (0, Dependence::default());
        work(self).map_err(|fault| self.faults.extend(fault)).ok()
    }

    /// Lowers a part whose dependence need not be that of the whole, and hands that back.
    pub fn apart<T>(&mut self, work: impl FnOnce(&mut Self) -> Lowered<T>) -> Lowered<(T, Dependence)> {
        let outer = std::mem::take(&mut self.dependence);
        let value = work(self);
        let inner = std::mem::replace(&mut self.dependence, outer);
        Ok((value?, inner))
    }

    /// Lowers what may hold derivatives by parameters.
    pub fn with_derivatives<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.allows_derivatives, true);
        let value = work(self);
        self.allows_derivatives = outer;
        value
    }

    pub fn allow_derivative(&self, span: Span) -> Lowered<()> {
        self.allows_derivatives.then_some(()).ok_or_else(|| {
            Some(Diagnostic::at(span, "a derivative by a parameter can stand only in a report").help(
                "write `report rate = diff(u(0), k)`; for the value of k at which it vanishes, `maximize u(0) over k`",
            ))
        })
    }

    pub fn require_parameter(&self, name: &Name) -> Lowered<()> {
        let (vocabulary, shown) = (self.source.vocabulary, clip(&name.text));
        let is_parameter = |name: &&str| matches!(vocabulary.meaning(name), Some(Meaning::Defined(Keyword::Param, _)));
        let help = match vocabulary.meaning(&name.text) {
            _ if is_parameter(&&*name.text) => return Ok(()),
            Some(Meaning::Sought(..)) => {
                format!("`{shown}` is found by the solve; name one that the file gives a value")
            }
            Some(Meaning::Defined(Keyword::Let, _)) => {
                format!("if it is a constant, write `param {shown} = …` in place of `let`")
            }
            None if let Some(known) = advice::closest(&name.text, vocabulary.names().filter(is_parameter)) => {
                format!("did you mean `{known}`?")
            }
            None => format!("give it a value, as in `{shown} = 1`"),
            _ => "name a constant that the file gives a value".to_owned(),
        };
        fail(Diagnostic::at(name.span, format!("`{shown}` is not a parameter")).help(help))
    }

    /// Whether this is a `let` that depends on the variable.
    pub fn is_formula_in_variable(&self, name: &str) -> bool {
        let Some(Meaning::Defined(_, index)) = self.source.vocabulary.meaning(name) else { return false };
        matches!(self.definitions.get(&index), Some(Definition::Done { dependence, .. }) if dependence.on_variable)
    }

    pub fn definition(&self, index: usize) -> Option<ComplexExpr> {
        if let Some(Definition::Done { value, .. }) = self.definitions.get(&index) { Some(*value) } else { None }
    }

    pub fn sought_index(&self, position: usize) -> usize {
        self.variation.inputs.len() + position
    }

    pub fn is_input(&self, symbol: Symbol) -> bool {
        matches!(symbol, Symbol::Constant(index) if index < self.variation.inputs.len())
    }

    /// Marks a definition as under way, unless it has been met before.
    pub fn begin_definition(&mut self, index: usize) -> bool {
        let is_new = !self.definitions.contains_key(&index);
        self.definitions.entry(index).or_insert(Definition::InProgress);
        is_new
    }

    /// Records what the last `attempt` made of a definition.
    pub fn end_definition(&mut self, index: usize, value: Option<ComplexExpr>) {
        let done = |value| Definition::Done { value, size: self.size, dependence: self.dependence };
        self.definitions.insert(index, value.map_or(Definition::Failed, done));
    }

    /// Whether spans refer to the file, and not to a value from the command line.
    pub fn is_in_file(&self) -> bool {
        std::ptr::eq(self.text, self.source.text)
    }

    /// Whether a mistake may be kept for the report while the statement is read on.
    pub fn may_defer(&self) -> bool {
        self.faults.len() < MAX_ERRORS && self.is_in_file() && self.size.max(self.graph.node_count()) <= MAX_NODES
    }

    pub fn checked(&mut self, value: ComplexExpr, span: Span) -> Lowered<ComplexExpr> {
        value.try_map(|part| self.checked_part(part, span))
    }

    pub fn checked_part(&mut self, value: Expr, span: Span) -> Lowered {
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

    /// An expression that holds whatever either part does.
    pub fn either_part(&mut self, value: ComplexExpr) -> Expr {
        value.im.map_or(value.re, |im| self.graph.binary(Binary::Max, value.re, im))
    }

    /// As a real value if conjugates cancel its imaginary part, as they do in u·conj(u).
    pub fn real_if_cancelled(&mut self, value: ComplexExpr) -> ComplexExpr {
        let is_cancelled = |im| self.graph.value(im).is_none() && Normalizer::default().vanishes(&mut self.graph, im);
        if self.has_conjugate && value.im.is_some_and(is_cancelled) { value.re.into() } else { value }
    }

    /// Beside complex numbers, a negative constant has a root and a logarithm.
    pub fn complex_if_negative(&self, value: ComplexExpr) -> ComplexExpr {
        let typical = |graph: &mut Graph, symbol| match (symbol, self.is_input(symbol)) {
            (Symbol::Constant(index), true) if let Input::Symbolic(_, value) = self.variation.inputs[index] => {
                Some(graph.float(value))
            }
            _ => None,
        };
        let is_negative = |&real: &Expr| {
            let mut graph = std::borrow::Cow::Borrowed(&self.graph);
            let is_of_inputs = self.graph.value(real).is_none()
                && self.graph.symbols(&[real]).into_iter().all(|symbol| self.is_input(symbol));
            let number = if is_of_inputs { graph.to_mut().substitute(real, typical) } else { real };
            graph.value(number).is_some_and(|number| number < 0.0)
        };
        match value.as_real().filter(|_| self.source.has_complex_numbers()).filter(is_negative) {
            Some(real) => ComplexExpr::new(real, Expr::ZERO),
            _ => value,
        }
    }

    pub fn name(&mut self, name: &str, span: Span, usage: Use) -> Lowered<ComplexExpr> {
        let vocabulary = self.source.vocabulary;
        let symbols = match (vocabulary.meaning(name), vocabulary.builtin(name)) {
            (Some(Meaning::Variable), _) => [Symbol::Variable; 2],
            (Some(Meaning::Function(first)), _) => {
                [first, first + 1].map(|function| Symbol::Jet(Jet { function, order: 0 }))
            }
            (Some(Meaning::Sought(_, first)), _) => {
                [first, first + 1].map(|position| Symbol::Constant(self.sought_index(position)))
            }
            (Some(Meaning::Defined(_, index)), _) => return self.defined(index, name, span),
            (None, Some(Builtin::Pi)) => return Ok(self.graph.float(PI).into()),
            (None, Some(Builtin::E)) => return Ok(self.graph.float(E).into()),
            (None, Some(Builtin::ImaginaryUnit)) => return Ok(ComplexExpr::I),
            (None, Some(builtin)) if !builtin.is_everyday_name() => {
                return fail(
                    Diagnostic::at(span, format!("`{name}` needs its argument in brackets"))
                        .help(format!("write `{name}(u)`, and `{name}(u)^2` for its square")),
                );
            }
            (None, _) => return fail(advice::unknown_name(name, span, usage, vocabulary)),
        };
        self.dependence |= Dependence {
            on_variable: symbols[0] == Symbol::Variable,
            on_solution: matches!(symbols[0], Symbol::Jet(_)),
        };
        Ok(ComplexExpr {
            re: self.graph.symbol(symbols[0]),
            im: vocabulary.is_split(name).then(|| self.graph.symbol(symbols[1])),
        })
    }

    fn defined(&mut self, index: usize, name: &str, span: Span) -> Lowered<ComplexExpr> {
        match self.definitions.get(&index) {
            Some(&Definition::Done { value, size, dependence }) => {
                self.dependence |= dependence;
                if !self.derivatives.is_empty() && value.parts().any(|part| Derivative::is_in(&self.graph, part)) {
                    self.allow_derivative(span)?;
                }
                // A number is one node, however it was arrived at.
                self.size = self.size.saturating_add(if value.parts().all(|part| self.graph.value(part).is_some()) {
                    0
                } else {
                    size
                });
                Ok(value)
            }
            Some(Definition::InProgress) => fail(
                Diagnostic::at(span, format!("`{}` is defined in terms of itself", clip(name)))
                    .help("break the cycle; for a constant that must be solved for, use `unknown`"),
            ),
            Some(Definition::Failed) | None => Err(None),
        }
    }

    pub fn place(&self, at: Expr) -> Place {
        let sought = &self.source.vocabulary.sought;
        let mut free = (0..sought.len()).filter(|&at| sought[at].0 == Keyword::Free).map(|at| self.sought_index(at));
        free.find(|&index| self.graph.as_symbol(at) == Some(Symbol::Constant(index)))
            .map_or(Place::Fixed(at), Place::Free)
    }

    /// The functions that stand for `of` under a prime. That of an imaginary part follows that of its real part.
    pub fn prime(&mut self, of: ComplexExpr, span: Span) -> [Jet; 2] {
        let index = *self.primed_index.entry((of.re, of.im)).or_insert(self.primed.len());
        if index == self.primed.len() {
            self.primed.extend(of.parts().map(|of| Primed { of, span }));
        }
        [0, 1].map(|part| Jet { function: Primed::FIRST + index + part, order: 0 })
    }

    /// The value of `of` at the place that `point` spells, on the side that it names.
    pub fn value_at(&mut self, place: Place, of: ComplexExpr, point: &Expression) -> ComplexExpr {
        let (span, sign) = match &point.kind {
            Kind::Beside(inner, sign) => (inner.span, Some(*sign)),
            Kind::Name(name) if let Some((inner, sign)) = self.source.vocabulary.as_side(name) => {
                (Span::new(point.span.start, point.span.start + inner.len()), Some(sign))
            }
            _ => (point.span, None),
        };
        let side = sign.map(|sign| Qualifier::Side(if sign == Sign::Minus { Side::Left } else { Side::Right }));
        self.sample(of, |part| Sample::Point(place, part), span, side)
    }

    /// One for each part, unless that is zero.
    pub fn sample(
        &mut self,
        of: ComplexExpr,
        kind: impl Fn(Expr) -> Sample,
        span: Span,
        qualifier: Option<Qualifier>,
    ) -> ComplexExpr {
        let (first, mut parts) = (self.samples.all.len(), Part::of_value(of.im.is_some()));
        of.map(|value| match parts.next().flatten() {
            Some(_) if value == Expr::ZERO => value,
            part => {
                self.samples.parts.extend(part.map(|part| (self.samples.all.len(), (part, first))));
                self.samples.add(&mut self.graph, (kind(value), span), qualifier)
            }
        })
    }

    pub fn require_variable(&self, written: Option<&Name>) -> Lowered<()> {
        let variable = &self.source.vocabulary.variable;
        match written {
            Some(name) if name.text != *variable => fail(
                Diagnostic::at(name.span, format!("the independent variable is `{}`", clip(variable)))
                    .help("use one variable throughout; for a quotient of two names, declare them first"),
            ),
            _ => Ok(()),
        }
    }
}
