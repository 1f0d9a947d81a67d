//! A function of second order and of one sign, written as a power: |u| = wᵐ, so that
//!
//! ```text
//!   u′ = m·w^(m − 1)·w′,    w·w″ = w^(2 − m)·u″/m − (m − 1)·w′²
//! ```

use crate::language::model::{Guess, Problem, Side};
use crate::symbolic::{Binary, Exact, Expr, Function, Graph, Jet, Node, Normalizer, Symbol, Tape};
use crate::verify::candidate::given_at;

pub struct Power {
    pub problem: Problem,
    function: usize,
    /// The function and its slope. They stand for |u| in `rate`, and for w in what is made from it.
    pub jets: [Symbol; 2],
    sign: Expr,
    /// The second derivative of |u|.
    pub rate: Expr,
    normalizer: Normalizer,
}

/// One term of the rate: the powers of the function and of its slope in it, and the rest if that is a number.
pub struct Term {
    pub value_power: Exact,
    pub slope_power: Exact,
    pub factor: Option<Exact>,
}

impl Power {
    /// The function is zero at the end `zero`, and takes its sign from a value given at the other.
    pub fn new(written: &Problem, function: usize, zero: Side) -> Self {
        let (mut problem, jets) = (written.clone(), [0, 1].map(|order| Symbol::Jet(Jet { function, order })));
        let outer = given_at(&mut problem, zero.other()).into_iter().find(|&(symbol, _)| symbol == jets[0]);
        let nominal = problem.frame(&problem.nominal_inputs());
        let is_negative = outer.is_some_and(|(_, value)| problem.evaluate(value, &nominal) < 0.0);
        let sign = problem.graph.integer(if is_negative { -1 } else { 1 });
        let rate = rate_of_magnitude(&mut problem, written.functions[function].highest, jets, sign);
        Self { problem, function, jets, sign, rate, normalizer: Normalizer::default() }
    }

    pub fn terms(&mut self) -> Vec<Term> {
        let (graph, normalizer) = (&mut self.problem.graph, &mut self.normalizer);
        let terms = normalizer.of(graph, self.rate).terms().into_iter().map(|term| {
            let [value_power, slope_power] = self.jets.map(|jet| normalizer.power_of(&term, jet));
            let product = normalizer.to_expr(graph, &term);
            let rest = graph.substitute(product, |_, symbol| self.jets.contains(&symbol).then_some(Expr::ONE));
            Term { value_power, slope_power, factor: graph.exact(rest).cloned() }
        });
        terms.collect()
    }

    /// wᵏ·w″ as a sum of powers of w, none of which underflows where wᵐ would.
    pub fn curvature(&mut self, m: &Exact, k: &Exact) -> Expr {
        let (graph, lower) = (&mut self.problem.graph, m - &Exact::ONE);
        let [u, slope] = self.jets.map(|jet| graph.symbol(jet));
        // The terms are collected as powers of u, since a fractional power of an even one is left as it is.
        let mut term = |factor: &Exact, exponent: &Exact, of: Expr| {
            let power = graph.raise(u, &(exponent / m));
            let product = graph.mul(power, of);
            graph.scale(factor, product)
        };
        let chain = term(m, &lower, slope);
        let (source, slope_term) =
            (term(&m.recip(), &(k - &lower), Expr::ONE), term(&lower, &(k - &Exact::ONE), slope));
        let rate = graph.replace(self.rate, self.jets[1], chain);
        let (source, slope_term) = (graph.mul(source, rate), graph.mul(slope_term, slope));
        let balance = graph.sub(source, slope_term);
        let (balance, power) = (self.normalizer.simplify(graph, balance), graph.raise(u, m));
        let balance = graph.replace(balance, self.jets[0], power);
        graph.rewrite(&[balance], |graph, expr| match *graph.node(expr) {
            Node::Binary(Binary::Pow, base, exponent) if base == power => {
                let exponent = graph.scale(m, exponent);
                Some(graph.pow(u, exponent))
            }
            _ => None,
        })[0]
    }

    /// The problem in w, whose second derivative is `highest`, and the written state in terms of its frame.
    pub fn restated(self, m: &Exact, highest: Expr) -> (Problem, Tape) {
        let Self { mut problem, function, jets, sign, .. } = self;
        let graph = &mut problem.graph;
        let [w, slope] = jets.map(|jet| graph.symbol(jet));
        let [power, lower] = [m, &(m - &Exact::ONE)].map(|exponent| graph.raise(w, exponent));
        let chain = graph.scale(m, lower);
        let state = [power, graph.mul(chain, slope)].map(|magnitude| graph.mul(sign, magnitude));
        let in_w = |graph: &mut Graph, expr| {
            graph.substitute(expr, |_, symbol| jets.iter().position(|&jet| jet == symbol).map(|order| state[order]))
        };
        for (index, unknown) in problem.functions.iter_mut().enumerate() {
            unknown.highest = if index == function { highest } else { in_w(graph, unknown.highest) };
        }
        for index in 0..problem.conditions.len() {
            let residual = problem.conditions[index].residual;
            let (given, graph) = (problem.as_assignment(residual), &mut problem.graph);
            problem.conditions[index].residual = match given {
                Some((symbol, Expr::ZERO)) if symbol == jets[1] => slope,
                Some((symbol, value)) if symbol == jets[0] => {
                    let size = graph.mul(sign, value);
                    let root = graph.raise(size, &m.recip());
                    graph.sub(w, root)
                }
                _ => in_w(graph, residual),
            };
        }
        problem.guesses.retain(
            |guess| !matches!(guess, Guess::Profile(jet, _) | Guess::AtPoint(_, jet, _) | Guess::Inside { jet, .. } if jet.function == function),
        );
        (problem.reports, problem.bounds, problem.samples, problem.symmetries, problem.couplings) = Default::default();
        let written = problem
            .jets()
            .into_iter()
            .map(|jet| if jet.function == function { state[jet.order] } else { problem.graph.jet(jet) });
        let written: Vec<_> = written.collect();
        let lift = problem.tape(&written);
        (problem, lift)
    }
}

/// The rate of |u|, for a function that has this sign: `abs`, `sign` and `max` of it then have plain values.
fn rate_of_magnitude(problem: &mut Problem, rate: Expr, jets: [Symbol; 2], sign: Expr) -> Expr {
    let (graph, u) = (&mut problem.graph, jets[0]);
    let signed = graph.substitute(rate, |graph, symbol| {
        jets.contains(&symbol).then(|| graph.symbol(symbol)).map(|jet| graph.mul(sign, jet))
    });
    let size = graph.symbol(u);
    let signed_value = graph.mul(sign, size);
    let plain = graph.rewrite(&[signed], |graph, expr| match *graph.node(expr) {
        Node::Call(Function::Abs, of) if of == signed_value => Some(size),
        Node::Call(Function::Sign, of) if of == signed_value => Some(sign),
        Node::Binary(Binary::Max, a, b) if [[a, b], [b, a]].contains(&[size, Expr::ZERO]) => Some(size),
        _ => None,
    });
    graph.mul(sign, plain[0])
}
