//! Expressions as a directed acyclic graph in which equal nodes are stored once (hash consing).
//!
//! A node's operands always come before it, so the order of the indices is a topological order.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::pending::PendingNodes;
use super::precise::{Allowance, PreciseTape, Precision};
use super::rounding::{self, OutOfRange, has_lost_digits};
use super::{Binary, Exact, Expr, Function, Jet, Node, Op, Symbol, Table};
use crate::interruption::checkpoint;

/// The work that may go into the digits of a graph's constants: that of about a thousand textbook formulas.
const WORK_FOR_CONSTANTS: usize = 500_000;

/// Nodes in ascending order. Most walks are short, and then need no allocation.
pub type Walk = smallvec::SmallVec<[Expr; 16]>;

#[derive(Clone, Debug)]
struct NodeEntry {
    node: Node,
    /// The value, if no symbol occurs.
    value: Option<f64>,
    /// The bound on its error, in units of the roundoff.
    error: f64,
    /// A Bloom filter of the symbols that occur.
    symbols: u64,
    size: usize,
}

#[derive(Clone, Debug)]
pub struct Graph {
    entries: Vec<NodeEntry>,
    index: FxHashMap<Node, Expr>,
    pub precision: Precision,
    work_for_constants: usize,
}

impl Default for Graph {
    fn default() -> Self {
        let mut graph = Self {
            entries: Vec::new(),
            index: FxHashMap::default(),
            precision: Precision::Double,
            work_for_constants: WORK_FOR_CONSTANTS,
        };
        graph.integer(0);
        graph.integer(1);
        graph
    }
}

impl Graph {
    pub fn node_count(&self) -> usize {
        self.entries.len()
    }

    pub fn node(&self, expr: Expr) -> &Node {
        &self.entries[expr.0 as usize].node
    }

    /// The value of an expression that holds no symbol.
    pub fn value(&self, expr: Expr) -> Option<f64> {
        self.entries[expr.0 as usize].value
    }

    pub fn exact(&self, expr: Expr) -> Option<&Exact> {
        match self.node(expr) {
            Node::Number(number) => Some(number),
            _ => None,
        }
    }

    pub fn as_symbol(&self, expr: Expr) -> Option<Symbol> {
        match self.node(expr) {
            Node::Symbol(symbol) => Some(*symbol),
            _ => None,
        }
    }

    pub fn number(&mut self, value: Exact) -> Expr {
        self.intern(Node::Number(value))
    }

    pub fn integer(&mut self, value: i64) -> Expr {
        self.number(Exact::integer(value))
    }

    pub fn float(&mut self, value: f64) -> Expr {
        match Exact::from_f64(value) {
            Some(exact) => self.number(exact),
            None => self.intern(Node::Binary(Binary::Div, Expr::ZERO, Expr::ZERO)),
        }
    }

    pub fn symbol(&mut self, symbol: Symbol) -> Expr {
        self.intern(Node::Symbol(symbol))
    }

    pub fn jet(&mut self, jet: Jet) -> Expr {
        self.symbol(Symbol::Jet(jet))
    }

    pub fn add(&mut self, a: Expr, b: Expr) -> Expr {
        self.binary(Binary::Add, a, b)
    }

    pub fn sub(&mut self, a: Expr, b: Expr) -> Expr {
        self.binary(Binary::Sub, a, b)
    }

    pub fn mul(&mut self, a: Expr, b: Expr) -> Expr {
        self.binary(Binary::Mul, a, b)
    }

    pub fn div(&mut self, a: Expr, b: Expr) -> Expr {
        self.binary(Binary::Div, a, b)
    }

    pub fn pow(&mut self, base: Expr, exponent: Expr) -> Expr {
        self.binary(Binary::Pow, base, exponent)
    }

    pub fn scale(&mut self, factor: &Exact, a: Expr) -> Expr {
        let factor = self.number(factor.clone());
        self.mul(factor, a)
    }

    pub fn raise(&mut self, base: Expr, exponent: &Exact) -> Expr {
        let exponent = self.number(exponent.clone());
        self.pow(base, exponent)
    }

    pub fn sqrt(&mut self, a: Expr) -> Expr {
        self.raise(a, &Exact::ratio(1, 2))
    }

    pub fn neg(&mut self, a: Expr) -> Expr {
        match self.node(a) {
            Node::Number(number) => self.number(-number),
            Node::Neg(inner) => *inner,
            &Node::Binary(Binary::Sub, left, right) => self.sub(right, left),
            _ => self.intern(Node::Neg(a)),
        }
    }

    pub fn call(&mut self, function: Function, a: Expr) -> Expr {
        match (function, self.node(a)) {
            (Function::Abs, Node::Number(number)) => self.number(number.abs()),
            (Function::Step, _) if self.value(a).is_some_and(|value| !value.is_nan()) => {
                if self.value(a) >= Some(0.0) {
                    Expr::ONE
                } else {
                    Expr::ZERO
                }
            }
            _ => self.intern(Node::Call(function, a)),
        }
    }

    pub fn lookup(&mut self, table: Arc<Table>, a: Expr) -> Expr {
        self.intern(Node::Lookup(table, a))
    }

    pub fn binary(&mut self, op: Binary, a: Expr, b: Expr) -> Expr {
        if let (Some(x), Some(y)) = (self.exact(a), self.exact(b))
            && let Some(result) = op.apply_exactly(x, y)
        {
            return self.number(result);
        }
        self.simplified(op, a, b).unwrap_or_else(|| self.intern(Node::Binary(op, a, b)))
    }

    fn simplified(&mut self, op: Binary, a: Expr, b: Expr) -> Option<Expr> {
        use Binary::{Add, Div, Gate, Mul, Pow, Sub};
        let negated = |graph: &Self, expr| match graph.node(expr) {
            Node::Neg(inner) => Some(*inner),
            _ => None,
        };
        Some(match (op, a, b) {
            (Add, Expr::ZERO, other) | (Add | Sub, other, Expr::ZERO) => other,
            (Mul | Gate, Expr::ONE, other) | (Mul | Div | Pow, other, Expr::ONE) => other,
            (Sub, Expr::ZERO, _) => self.neg(b),
            (Sub, _, _) if a == b => Expr::ZERO,
            (Mul | Gate, Expr::ZERO, _) | (Mul | Gate, _, Expr::ZERO) => Expr::ZERO,
            (Div, Expr::ZERO, _) if self.value(b) != Some(0.0) => Expr::ZERO,
            // The quotient is smooth at the poles of the tangent.
            (Div, _, _) if self.value(b).is_none() && matches!(self.node(b), Node::Call(Function::Tan, _)) => {
                let angle = self.node(b).operands().next()?;
                let [cosine, sine] = [Function::Cos, Function::Sin].map(|function| self.call(function, angle));
                let above = self.mul(a, cosine);
                self.div(above, sine)
            }
            (Pow, _, Expr::ZERO) | (Pow, Expr::ONE, _) => Expr::ONE,
            (Mul | Div, _, _) if self.exact(b) == Some(&Exact::integer(-1)) => self.neg(a),
            (Mul, _, _) if self.exact(a) == Some(&Exact::integer(-1)) => self.neg(b),
            (Add, _, _) if negated(self, a).is_some() && negated(self, b).is_none() => self.sub(b, negated(self, a)?),
            (Sub, _, _) if negated(self, a).is_some() && negated(self, b).is_none() => {
                let sum = self.add(negated(self, a)?, b);
                self.neg(sum)
            }
            (Add, _, _) => self.sub(a, negated(self, b)?),
            (Sub, _, _) => self.add(a, negated(self, b)?),
            (Mul, _, _) if a == b && self.value(a).is_some() => self.raise(a, &Exact::integer(2)),
            // sqrt(2)^2 must be exactly 2, or an invariance that depends on it is lost.
            (Pow, _, _) => match *self.node(a) {
                Node::Binary(Pow, base, inner) if self.exact(base).is_some_and(|base| !base.is_negative()) => {
                    let exponent = self.mul(inner, b);
                    self.pow(base, exponent)
                }
                _ => return None,
            },
            _ => return None,
        })
    }

    /// Combines the operands as a balanced tree, so long sums stay shallow.
    pub fn fold(&mut self, op: Binary, operands: &[Expr]) -> Expr {
        match operands {
            [] if op == Binary::Mul => Expr::ONE,
            [] => Expr::ZERO,
            [only] => *only,
            _ => {
                let (left, right) = operands.split_at(operands.len().div_ceil(2));
                let (left, right) = (self.fold(op, left), self.fold(op, right));
                self.binary(op, left, right)
            }
        }
    }

    pub fn sum(&mut self, terms: &[Expr]) -> Expr {
        self.fold(Binary::Add, terms)
    }

    fn intern(&mut self, node: Node) -> Expr {
        if let Some(&known) = self.index.get(&node) {
            return known;
        }
        let value = match node {
            Node::Number(ref number) => Some(number.to_f64()),
            Node::Symbol(_) => None,
            Node::Neg(a) => self.value(a).map(|a| -a),
            Node::Binary(op, a, b) => self.value(a).zip(self.value(b)).map(|(a, b)| op.apply(a, b)),
            Node::Call(function, a) => self.value(a).map(|a| function.native()(a)),
            Node::Lookup(ref table, a) => self.value(a).map(|a| table.at(a)),
        };
        let symbols = match node {
            Node::Symbol(symbol) => symbol.bit(),
            _ => node.operands().fold(0, |bits, a| bits | self.entries[a.0 as usize].symbols),
        };
        checkpoint(200);
        let expr = Expr(self.entries.len() as u32);
        self.index.insert(node.clone(), expr);
        let size = node
            .operands()
            .filter(|_| value.is_none())
            .fold(1usize, |size, a| size.saturating_add(self.written_size(a)));
        let error = value.map_or(0.0, |value| self.error_of(&node, value));
        self.entries.push(NodeEntry { node, value, error, symbols, size });
        if value.is_some_and(|value| has_lost_digits(value, error)) {
            self.restore_digits(expr);
        }
        expr
    }

    fn error_of(&self, node: &Node, value: f64) -> f64 {
        let op = match *node {
            Node::Number(ref number) if number.is_zero() => return 0.0,
            Node::Number(_) | Node::Symbol(_) | Node::Lookup(..) => return value.abs().max(f64::MIN_POSITIVE),
            Node::Neg(_) => Op::Neg(0),
            Node::Call(function, _) => Op::Call(function, 0),
            Node::Binary(op, ..) => Op::Binary(op, 0, 1),
        };
        let (mut values, mut errors) = ([[0.0]; 2], [[0.0]; 2]);
        for (index, operand) in node.operands().enumerate() {
            let entry = &self.entries[operand.0 as usize];
            // A double holds a whole number of this size exactly.
            let is_whole =
                self.exact(operand).and_then(Exact::to_integer).is_some_and(|whole| whole.unsigned_abs() < 1 << 53);
            (values[index], errors[index]) =
                ([entry.value.unwrap_or(f64::NAN)], [if is_whole { 0.0 } else { entry.error }]);
        }
        rounding::bound(op, &[value], &values, &errors, OutOfRange::Counted)[0]
    }

    /// Works a constant out again from the numbers in it, and rounds once.
    #[cold]
    fn restore_digits(&mut self, expr: Expr) {
        if self.exact(expr).is_some() || self.work_for_constants == 0 {
            return;
        }
        let allowance = Allowance::new(self.work_for_constants);
        let values = self.precise_tape(&[expr], &|_| 0, allowance.clone()).values(&[]);
        self.work_for_constants = allowance.remaining();
        let entry = &mut self.entries[expr.0 as usize];
        // At the edge of a domain, as in acos(sqrt(2)*sqrt(1/2)), the middle of a ball may fall outside it.
        if let Some(value) = values.map(|values| values[0]).filter(|value| !value.is_nan()) {
            (entry.value, entry.error) = (Some(value), value.abs().max(f64::MIN_POSITIVE));
        }
    }

    /// `slot` gives the place of each symbol in a frame.
    pub fn precise_tape(&self, roots: &[Expr], slot: &dyn Fn(Symbol) -> usize, allowance: Allowance) -> PreciseTape {
        let walk = self.walk(roots, |_| true).into_iter().map(|expr| (expr, self.node(expr), self.value(expr)));
        PreciseTape::new(walk.collect(), roots, slot, allowance)
    }

    /// The number of nodes in the expression written out as a tree, in which a number is one.
    pub fn written_size(&self, expr: Expr) -> usize {
        self.entries[expr.0 as usize].size
    }

    /// False only if `symbol` is surely absent.
    pub(super) fn may_hold(&self, expr: Expr, symbol: Symbol) -> bool {
        self.entries[expr.0 as usize].symbols & symbol.bit() != 0
    }

    /// The nodes under `roots` for which `enter` holds, operands first.
    pub fn walk(&self, roots: &[Expr], enter: impl Fn(Expr) -> bool) -> Walk {
        // An operand has a lower index than its node, so the highest pending node is never met again.
        let (mut pending, mut found) = (PendingNodes::default(), Walk::new());
        roots.iter().copied().filter(|&root| enter(root)).for_each(|root| pending.insert(root));
        while let Some(expr) = pending.pop_highest() {
            if found.last() != Some(&expr) {
                found.push(expr);
                for operand in self.node(expr).operands() {
                    if enter(operand) {
                        pending.insert(operand);
                    }
                }
            }
        }
        checkpoint(100 * found.len());
        found.reverse();
        found
    }

    /// The non-constant nodes under `roots`, operands first.
    pub fn varying(&self, roots: &[Expr]) -> Walk {
        self.walk(roots, |expr| self.value(expr).is_none())
    }

    pub fn symbols(&self, roots: &[Expr]) -> Vec<Symbol> {
        let mut symbols: Vec<_> = self.varying(roots).into_iter().filter_map(|e| self.as_symbol(e)).collect();
        symbols.sort_unstable();
        symbols
    }

    /// The arguments of every step and table: the value may jump, and no derivative shows it.
    pub fn jumps(&self, roots: &[Expr]) -> Vec<Expr> {
        let argument = |expr| match self.node(expr) {
            Node::Call(function, a) if function.is_jump() => Some(*a),
            Node::Lookup(table, a) if table.has_jumps => Some(*a),
            _ => None,
        };
        self.varying(roots).into_iter().filter_map(argument).collect()
    }

    /// Whether any node under `roots` is of this kind.
    pub fn has_node(&self, roots: &[Expr], is_wanted: impl Fn(&Node) -> bool) -> bool {
        self.varying(roots).into_iter().any(|expr| is_wanted(self.node(expr)))
    }

    /// Whether an unknown function or one of its derivatives occurs.
    pub fn holds_function(&self, expr: Expr) -> bool {
        self.symbols(&[expr]).iter().any(|symbol| matches!(symbol, Symbol::Jet(_)))
    }

    /// Whether it holds the variable or a function, and so changes along the domain.
    pub fn depends_on_position(&self, expr: Expr) -> bool {
        self.symbols(&[expr]).iter().any(|symbol| matches!(symbol, Symbol::Variable | Symbol::Jet(_)))
    }

    pub fn holds(&self, expr: Expr, symbol: Symbol) -> bool {
        let nodes = self.walk(&[expr], |e| self.may_hold(e, symbol));
        nodes.into_iter().any(|e| self.as_symbol(e) == Some(symbol))
    }
}
