//! The problem in the mesh variable t, with exact Jacobians.
//!
//! x = origin + stretch·t, where t = 0 is the near end. A free end becomes an unknown stretch
//! or origin; the state holds derivatives by t, followed by the sought constants.

use std::ops::Range;

use super::basis::{self, Integral, K};
use crate::jit::{CompileError, Routine};
use crate::model::{Guess, Layout, Place, Problem, Side};
use crate::symbolic::{Binary, Exact, Expr, Function, Jet, Node, Normalizer, Symbol, Tape};

/// The conditions of one end: their residuals, then the Jacobian row by row.
pub struct Boundary {
    pub count: usize,
    pub tape: Tape,
}

/// ∂(equation)/∂(state component) is not identically zero.
#[derive(Clone, Copy)]
pub struct Entry {
    pub equation: usize,
    pub component: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Extent {
    /// Between two fixed ends.
    Fixed,
    /// From a fixed end to the free one, whose position is this component; t ends at 1.
    Stretched(usize),
    Infinite,
}

pub struct Equations {
    pub near: Side,
    pub extent: Extent,
    pub layout: Layout,
    /// The components of each function.
    pub functions: Vec<Range<usize>>,
    /// The frame slot of each component.
    pub slots: Vec<usize>,
    /// The highest derivatives.
    pub rates: Routine<K>,
    /// The same, for bounding their rounding error.
    pub rates_tape: Tape,
    /// The value of each of `entries`.
    pub jacobian: Routine<K>,
    pub entries: Vec<Entry>,
    /// Near, then far.
    pub boundaries: [Boundary; 2],
    /// The origin, the stretch and, between fixed ends, the length.
    pub geometry: Tape,
    /// The bases of fractional powers, which a true solution keeps from being negative.
    pub domain: Tape,
    /// The denominators that depend on the solution.
    pub poles: Tape,
    /// For each function, the highest derivative that a condition at infinity holds.
    pub far_orders: Vec<usize>,
    /// For each function with a guess: its lowest guessed order, and that derivative and all above it.
    pub guesses: Vec<Option<(usize, Tape)>>,
    pub singular: [bool; 2],
    pub is_linear: bool,
    pub integrals: Vec<Integral>,
    /// The number of operations in one evaluation of the rates and the Jacobian.
    pub operations: usize,
}

impl Equations {
    pub fn new(original: &Problem) -> Result<Self, CompileError> {
        let mut problem = original.clone();
        let layout = problem.layout();
        let rank =
            |side: Side| (problem.end(side).is_infinite(), problem.end(side).is_free(), !problem.is_singular_at(side));
        let near = if rank(Side::Right) < rank(Side::Left) { Side::Right } else { Side::Left };
        let sought = problem.sought_constants().map(Symbol::Constant);
        let symbols: Vec<_> = problem.jets().into_iter().map(Symbol::Jet).chain(sought).collect();
        let slots: Vec<_> = symbols.iter().map(|&symbol| layout.slot(symbol)).collect();
        let (extent, [origin, stretch, length]) = geometry(&mut problem, near, &symbols);
        let in_t = |problem: &mut Problem, expr: Expr| {
            problem.graph.substitute(expr, |graph, symbol| {
                let own = graph.symbol(symbol);
                match symbol {
                    Symbol::Variable => Some(graph.mul(stretch, own)).map(|distance| graph.add(origin, distance)),
                    Symbol::Jet(jet) => {
                        Some(graph.raise(stretch, &Exact::integer(jet.order as i64))).map(|power| graph.div(own, power))
                    }
                    _ => None,
                }
            })
        };
        let by_t = |problem: &mut Problem, expr: Expr, order: usize| {
            let (expr, power) = (in_t(problem, expr), problem.graph.raise(stretch, &Exact::integer(order as i64)));
            problem.graph.mul(power, expr)
        };
        let rates: Vec<_> =
            original.functions.iter().map(|function| by_t(&mut problem, function.highest, function.order)).collect();
        let rates = if original.is_singular_at(near) { exact_near_origin(&mut problem, &rates) } else { rates };
        let (rates, bases) = extend_powers(&mut problem, &rates);
        let (mut entries, mut partials) = (Vec::new(), Vec::new());
        for (equation, &rate) in rates.iter().enumerate() {
            for symbol in problem.graph.symbols(&[rate]) {
                if let Some(component) = symbols.iter().position(|&own| own == symbol) {
                    entries.push(Entry { equation, component });
                    partials.push(problem.graph.partial(rate, symbol));
                }
            }
        }
        let mut slopes = partials.clone();
        let boundaries = [near, near.other()].map(|side| {
            let conditions = Vec::from_iter(original.conditions_at(side));
            let mut roots: Vec<_> = conditions.iter().map(|condition| in_t(&mut problem, condition.residual)).collect();
            for index in 0..conditions.len() {
                let residual = roots[index];
                roots.extend(symbols.iter().map(|&symbol| problem.graph.partial(residual, symbol)));
            }
            slopes.extend(&roots[conditions.len()..]);
            Boundary { count: conditions.len(), tape: problem.tape(&roots) }
        });
        let far = original.residuals_at(near.other());
        let far = original.graph.symbols(&far);
        let far_order = |function: usize| {
            (0..original.functions[function].order).rfind(|&order| far.contains(&Symbol::Jet(Jet { function, order })))
        };
        let guess = |function: usize| {
            let own = |guess: &Guess| match *guess {
                Guess::Profile(jet, shape) if jet.function == function => Some((jet.order, shape)),
                _ => None,
            };
            let (first, mut shape) = original.guesses.iter().filter_map(own).min()?;
            let mut roots = Vec::new();
            for order in first..=original.functions[function].order {
                roots.push(by_t(&mut problem, shape, order));
                shape = problem.graph.partial(shape, Symbol::Variable);
            }
            Some((first, problem.tape(&roots)))
        };
        let guesses = (0..original.functions.len()).map(guess).collect();
        let poles = denominators(&problem, &rates);
        let is_jumpy = !problem.graph.jumps(&rates).is_empty();
        let [rates, jacobian] = [rates, partials].map(|roots| problem.tape(&roots));
        Ok(Self {
            near,
            extent,
            functions: layout.functions().map(|slots| slots.start - 1..slots.end - 1).collect(),
            layout,
            slots,
            operations: rates.ops().len() + jacobian.ops().len(),
            rates: Routine::compile(&rates)?,
            jacobian: Routine::compile(&jacobian)?,
            rates_tape: rates,
            poles: problem.tape(&poles),
            entries,
            boundaries,
            geometry: problem.tape(&[origin, stretch, length]),
            domain: problem.tape(&bases),
            far_orders: (0..original.functions.len()).map(|function| far_order(function).unwrap_or(0)).collect(),
            guesses,
            singular: [near, near.other()].map(|side| original.is_singular_at(side)),
            is_linear: !is_jumpy && !problem.graph.symbols(&slopes).iter().any(|symbol| symbols.contains(symbol)),
            integrals: basis::integrals(original.functions.iter().map(|function| function.order).max().unwrap_or(1)),
        })
    }

    /// The number of state components, sought constants included.
    pub fn size(&self) -> usize {
        self.slots.len()
    }

    /// The components that are sought constants.
    pub fn constants(&self) -> Range<usize> {
        self.layout.state().len()..self.size()
    }

    /// Puts `t` and a state in a frame.
    pub fn load(&self, t: f64, state: &[f64], frame: &mut [f64]) {
        frame[0] = t;
        self.slots.iter().zip(state).for_each(|(&slot, &value)| frame[slot] = value);
    }
}

fn geometry(problem: &mut Problem, near: Side, symbols: &[Symbol]) -> (Extent, [Expr; 3]) {
    let places = [near, near.other()].map(|side| problem.end(side).place);
    let graph = &mut problem.graph;
    let [origin, end] = places.map(|place| match place {
        Place::Fixed(at) => at,
        Place::Free(index) => graph.symbol(Symbol::Constant(index)),
        Place::Infinite(_) => Expr::ZERO,
    });
    let (sign, span) = (graph.integer(near.inward() as i64), graph.sub(end, origin));
    match places[1] {
        Place::Fixed(_) => (Extent::Fixed, [origin, sign, graph.mul(sign, span)]),
        Place::Infinite(_) => (Extent::Infinite, [origin, sign, Expr::ONE]),
        Place::Free(index) => {
            let component = symbols.iter().position(|&symbol| symbol == Symbol::Constant(index)).unwrap_or(0);
            (Extent::Stretched(component), [origin, span, Expr::ONE])
        }
    }
}

/// Multiplies out what vanishes at t = 0: with x = 1 + t, `x - 1` would lose all digits of a small t.
fn exact_near_origin(problem: &mut Problem, roots: &[Expr]) -> Vec<Expr> {
    let (mut normalizer, mut allowance) = (Normalizer::default(), 0..200);
    problem.graph.rewrite(roots, |graph, expr| {
        let Node::Binary(Binary::Add | Binary::Sub, ..) = graph.node(expr) else { return None };
        allowance.next()?;
        let is_of_t = !graph.holds_function(expr);
        let at_origin = is_of_t.then(|| graph.replace(expr, Symbol::Variable, Expr::ZERO))?;
        normalizer.vanishes(graph, at_origin).then(|| normalizer.expand(graph, expr))
    })
}

fn denominators(problem: &Problem, roots: &[Expr]) -> Vec<Expr> {
    let graph = &problem.graph;
    let below = |expr| if let Node::Binary(Binary::Div, _, below) = *graph.node(expr) { Some(below) } else { None };
    graph.varying(roots).into_iter().filter_map(below).filter(|&below| graph.holds_function(below)).collect()
}

/// Continues fractional powers to negative bases as odd functions, so that an iterate may dip
/// below zero on its way. Returns the new expressions and the bases.
fn extend_powers(problem: &mut Problem, roots: &[Expr]) -> (Vec<Expr>, Vec<Expr>) {
    let mut bases = Vec::new();
    let extended = problem.graph.rewrite(roots, |graph, expr| {
        let Node::Binary(Binary::Pow, base, exponent) = *graph.node(expr) else { return None };
        graph.value(exponent).filter(|&power| power > 0.0 && power.fract() != 0.0)?;
        graph.holds_function(base).then_some(())?;
        bases.push(base);
        let (sign, size) = (graph.call(Function::Sign, base), graph.call(Function::Abs, base));
        let power = graph.pow(size, exponent);
        Some(graph.mul(sign, power))
    });
    (extended, bases)
}
