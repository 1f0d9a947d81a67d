//! Families of generators that are linear in their coefficients, and their prolongation.
//!
//! A point generator ξ·∂x + η·∂u moves u⁽ᵏ⁺¹⁾ at the rate ηₖ₊₁ = D(ηₖ) − u⁽ᵏ⁺¹⁾·D(ξ), where η₀ = η and D is the total
//! derivative. See Olver, Applications of Lie Groups to Differential Equations, Springer, 1986, chapter 2.

use super::rotation::Rotation;
use super::{Method, boundary};
use crate::language::model::{Generator, Problem, Role};
use crate::symbolic::{Binary, Exact, Expr, Jet, SparseRow, Symbol};

/// The polynomial family grows as the cube of the number of functions; past these sizes it is not searched.
const MAX_POLYNOMIAL_FUNCTIONS: usize = 5;
const MAX_POLYNOMIAL_ORDER: usize = 6;
const MAX_POLYNOMIAL_NODES: usize = 2000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ColumnKind {
    Shift(Symbol),
    Scale(Symbol),
    /// Of a complex quantity.
    Rotation,
    Other,
}

/// One generator for each unknown coefficient.
#[derive(Clone, Default)]
pub struct Ansatz {
    pub column_kinds: Vec<ColumnKind>,
    /// Prolonged to the whole state.
    pub columns: Vec<Generator>,
}

/// The variable, the functions and the sought constants, but for those that only carry a value between conditions.
fn base_symbols(problem: &Problem) -> Vec<Symbol> {
    let is_base = |&symbol: &Symbol| match symbol {
        Symbol::Jet(jet) => jet.order == 0,
        Symbol::Constant(index) => problem.constants[index].role != Role::Link || problem.equations_hold(symbol),
        _ => true,
    };
    boundary::coordinates(problem).into_iter().filter(is_base).collect()
}

impl Ansatz {
    /// (a + b·x)∂x + Σ(c + d·u)∂u, and likewise for the sought constants. A complex d is a rotation too.
    pub fn classical(problem: &mut Problem) -> Self {
        let mut ansatz = Self::default();
        let symbols = base_symbols(problem);
        for &symbol in &symbols {
            ansatz.push(problem, ColumnKind::Shift(symbol), &Generator(vec![(symbol, Expr::ONE)]));
        }
        for &symbol in &symbols {
            let itself = problem.graph.symbol(symbol);
            ansatz.push(problem, ColumnKind::Scale(symbol), &Generator(vec![(symbol, itself)]));
        }
        for parts in problem.complex_symbols().into_iter().filter(|parts| symbols.contains(&parts[0])) {
            let generator = Rotation::generator(&mut problem.graph, parts);
            ansatz.push(problem, ColumnKind::Rotation, &generator);
        }
        ansatz
    }

    /// The classical family and all other coefficients of degree two or less. `None` if that is too many.
    pub fn polynomial(problem: &mut Problem) -> Option<Self> {
        // A flow that mixes a function with an integral, or one piece with another, is slow and tells the user nothing.
        if problem.functions.iter().any(|function| function.is_running_integral())
            || problem.is_folded()
            || problem.functions.len() > MAX_POLYNOMIAL_FUNCTIONS
            || problem.functions.iter().any(|function| function.order > MAX_POLYNOMIAL_ORDER)
            || problem.graph.varying(&problem.highest_derivatives()).len() > MAX_POLYNOMIAL_NODES
        {
            return None;
        }
        let mut ansatz = Self::classical(problem);
        let points: Vec<_> = base_symbols(problem).into_iter().filter(|s| !matches!(s, Symbol::Constant(_))).collect();
        let linear: Vec<_> = points.iter().map(|&symbol| problem.graph.symbol(symbol)).collect();
        let mut monomials = linear.clone();
        for (index, &first) in linear.iter().enumerate() {
            monomials.extend(linear[index..].iter().map(|&second| problem.graph.mul(first, second)));
        }
        for monomial in monomials {
            for (&symbol, _) in points.iter().zip(&linear).filter(|(_, coordinate)| **coordinate != monomial) {
                ansatz.push(problem, ColumnKind::Other, &Generator(vec![(symbol, monomial)]));
            }
        }
        Some(ansatz)
    }

    pub fn push(&mut self, problem: &mut Problem, kind: ColumnKind, generator: &Generator) {
        self.column_kinds.push(kind);
        self.columns.push(prolong(problem, generator));
    }

    pub fn combine(&self, problem: &mut Problem, weights: &SparseRow) -> Generator {
        let mut symbols: Vec<_> = weights.iter().flat_map(|w| &self.columns[w.0].0).map(|part| part.0).collect();
        symbols.sort_unstable();
        symbols.dedup();
        let graph = &mut problem.graph;
        let rate = |symbol| {
            let terms: Vec<_> =
                weights.iter().map(|(at, weight)| graph.scale(weight, self.columns[*at].rate(symbol))).collect();
            (symbol, graph.fold(Binary::Add, &terms))
        };
        Generator(symbols.into_iter().map(rate).collect())
    }

    pub fn classify(&self, weights: &SparseRow) -> Method {
        let column_kinds = || weights.iter().map(|weight| self.column_kinds[weight.0]);
        let only_shifts = |kind| match kind {
            ColumnKind::Shift(Symbol::Constant(_))
            | ColumnKind::Scale(_)
            | ColumnKind::Rotation
            | ColumnKind::Other => false,
            ColumnKind::Shift(symbol) => !column_kinds().any(|other| other == ColumnKind::Scale(symbol)),
        };
        if column_kinds().any(|kind| kind == ColumnKind::Other) {
            Method::Lie
        } else if column_kinds().all(|kind| matches!(kind, ColumnKind::Shift(_) | ColumnKind::Rotation)) {
            Method::Translation
        } else if column_kinds().any(only_shifts) {
            Method::Spiral
        } else {
            Method::Scaling
        }
    }

    pub fn rotates(&self, weights: &SparseRow) -> bool {
        weights.iter().any(|weight| self.column_kinds[weight.0] == ColumnKind::Rotation)
    }

    /// Whether the member is what a user means by the group's name: a translation shifts the variable.
    pub fn is_typical(&self, weights: &SparseRow, group: Method) -> bool {
        let shifts_variable =
            weights.iter().any(|weight| self.column_kinds[weight.0] == ColumnKind::Shift(Symbol::Variable));
        self.classify(weights) == group && (group != Method::Translation || shifts_variable)
    }

    /// Scales the weights to the paper's forms: x + μ, or λu.
    pub fn normalised(&self, weights: &SparseRow) -> SparseRow {
        let find =
            |wanted: &dyn Fn(ColumnKind) -> bool| weights.iter().find(|weight| wanted(self.column_kinds[weight.0]));
        let unit = match find(&|kind| kind == ColumnKind::Scale(Symbol::Variable)) {
            None => find(&|kind| kind == ColumnKind::Shift(Symbol::Variable)),
            Some(_) => None,
        };
        let unit = unit.or_else(|| find(&|kind| matches!(kind, ColumnKind::Scale(Symbol::Jet(_)))));
        let unit = unit
            .or_else(|| find(&|kind| matches!(kind, ColumnKind::Scale(_) | ColumnKind::Rotation)))
            .map_or(Exact::ONE, |w| w.1.clone());
        weights.iter().map(|(column, weight)| (*column, weight / &unit)).collect()
    }
}

/// The rate of the next derivative: D(rate) − (next derivative)·D(ξ). `stretch` is D(ξ).
pub fn next_rate(problem: &mut Problem, jet: Jet, rate: Expr, stretch: Expr) -> Expr {
    let along = problem.derivative(rate);
    if stretch == Expr::ZERO {
        return along;
    }
    let quantity = problem.graph.jet(jet);
    let next = problem.derivative(quantity);
    let correction = problem.graph.mul(stretch, next);
    problem.graph.sub(along, correction)
}

/// Extends a point generator to every derivative in the state.
pub fn prolong(problem: &mut Problem, generator: &Generator) -> Generator {
    let stretch = problem.derivative(generator.rate(Symbol::Variable));
    let mut prolonged = generator.clone();
    for function in 0..problem.functions.len() {
        let mut rate = generator.rate(Symbol::Jet(Jet { function, order: 0 }));
        if rate == Expr::ZERO && stretch == Expr::ZERO {
            continue;
        }
        for order in 1..problem.functions[function].order {
            rate = next_rate(problem, Jet { function, order: order - 1 }, rate, stretch);
            prolonged.0.push((Symbol::Jet(Jet { function, order }), rate));
        }
    }
    prolonged.0.retain(|part| part.1 != Expr::ZERO);
    prolonged
}
