//! How an expression depends on some of its symbols, as it is written.

use rustc_hash::FxHashMap;

use super::{Binary, Exact, Expr, Graph, Node, Symbol};

/// From the simplest to the most general.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum FunctionClass {
    /// With a bound on its total degree.
    Polynomial(usize),
    Rational,
    Other,
}

use FunctionClass::{Other, Polynomial, Rational};

const CONSTANT: FunctionClass = Polynomial(0);

impl Graph {
    /// That of the most general of `roots`.
    pub fn class_in(&self, roots: &[Expr], symbols: &[Symbol]) -> FunctionClass {
        let mut classes = FxHashMap::<Expr, FunctionClass>::default();
        for expr in self.varying(roots) {
            let of = |operand: Expr| classes.get(&operand).copied().unwrap_or(CONSTANT);
            let class = match *self.node(expr) {
                Node::Symbol(symbol) => Polynomial(usize::from(symbols.contains(&symbol))),
                ref node if node.operands().all(|operand| of(operand) == CONSTANT) => CONSTANT,
                Node::Neg(a) => of(a),
                Node::Binary(op, a, b) => match (op, of(a), of(b), self.exact(b).and_then(Exact::to_integer)) {
                    (Binary::Mul | Binary::Gate, Polynomial(a), Polynomial(b), _) => Polynomial(a.saturating_add(b)),
                    (Binary::Add | Binary::Sub | Binary::Mul | Binary::Gate, a, b, _)
                    | (Binary::Div, a, b @ CONSTANT, _) => a.max(b),
                    (Binary::Pow, Polynomial(a), _, Some(power @ 0..)) => Polynomial(a.saturating_mul(power as usize)),
                    (Binary::Div, a, b, _) | (Binary::Pow, a, b, Some(_)) => a.max(b).max(Rational),
                    _ => Other,
                },
                _ => Other,
            };
            classes.insert(expr, class);
        }
        roots.iter().filter_map(|root| classes.get(root)).copied().max().unwrap_or(CONSTANT)
    }
}

#[cfg(test)]
mod tests {
    use super::{FunctionClass, Graph, Symbol};

    #[test]
    fn a_quotient_is_a_polynomial_in_what_its_divisor_lacks() {
        let graph = &mut Graph::default();
        let [x, c] = [Symbol::Variable, Symbol::Constant(0)].map(|symbol| graph.symbol(symbol));
        let (square, root) = (graph.mul(c, c), graph.sqrt(c));
        let quotient = graph.div(square, x);
        assert_eq!(graph.class_in(&[quotient], &[Symbol::Constant(0)]), FunctionClass::Polynomial(2));
        assert_eq!(graph.class_in(&[quotient], &[Symbol::Variable]), FunctionClass::Rational);
        assert_eq!(graph.class_in(&[quotient, root], &[Symbol::Constant(0)]), FunctionClass::Other);
    }
}
