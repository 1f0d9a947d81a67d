//! The copy of the state on one piece, and the user's expressions in terms of it.
//!
//! With x = origin + rate·t and U(t) = u(x), the derivatives are U⁽ᵏ⁾ = rateᵏ·u⁽ᵏ⁾.

use std::cell::RefCell;
use std::rc::Rc;

use crate::language::model::point_steps::{PointSteps, with_steps_beside};
use crate::language::model::{Piece, PointId, Problem, Side, switch};
use crate::symbolic::{Binary, Exact, Expr, Function, Graph, Jet, Symbol};

/// How t crosses a piece.
#[derive(Clone, Copy, PartialEq)]
pub enum Traversal {
    /// The problem is not folded, and t is x.
    Identity,
    /// From 0 to 1, with derivatives by t.
    Finite,
    /// From 0 to ∞, with derivatives by t.
    Infinite,
    /// From 0 to 1, where it stops. Each derivative by x is a function of first order.
    Clamped,
}

pub struct PieceCopy {
    pub piece: Piece,
    /// The end of the piece at which t starts.
    pub start: Side,
    pub traversal: Traversal,
    /// x = origin + rate·t
    pub origin: Expr,
    pub rate: Expr,
    /// For each function of the unfolded problem that exists on the piece, the first that stands for it.
    pub functions: Vec<Option<usize>>,
    /// All copies share them.
    pub steps: Rc<RefCell<PointSteps>>,
}

impl PieceCopy {
    /// The end of t at which it is at this point of the domain.
    pub fn side_at(&self, point: PointId) -> Side {
        if self.piece.end(self.start) == point { Side::Left } else { Side::Right }
    }

    /// 1 while t is crossing the piece, and 0 beyond.
    pub fn gate(&self, graph: &mut Graph) -> Expr {
        let t = graph.symbol(Symbol::Variable);
        let rest = graph.sub(Expr::ONE, t);
        if self.traversal == Traversal::Clamped { graph.call(Function::Step, rest) } else { Expr::ONE }
    }

    /// |dx/dt|
    pub fn speed(&self, graph: &mut Graph) -> Expr {
        if self.start == Side::Left { self.rate } else { graph.neg(self.rate) }
    }

    /// Whether every function that the expression holds exists on the piece.
    pub fn has_all_of(&self, graph: &Graph, expr: Expr) -> bool {
        graph
            .symbols(&[expr])
            .into_iter()
            .all(|symbol| !matches!(symbol, Symbol::Jet(jet) if self.functions[jet.function].is_none()))
    }

    /// The component that stands for a derivative, if its function exists on the piece.
    pub fn standing_for(&self, Jet { function, order }: Jet) -> Option<Jet> {
        let function = self.functions[function]?;
        Some(match self.traversal {
            Traversal::Clamped => Jet { function: function + order, order: 0 },
            _ => Jet { function, order },
        })
    }

    /// The same, and what the derivative is multiplied by in it.
    pub fn component(&self, graph: &mut Graph, jet: Jet) -> Option<(Jet, Expr)> {
        let folded = self.standing_for(jet)?;
        Some((folded, graph.raise(self.rate, &Exact::integer(folded.order as i64))))
    }

    /// A derivative by x in this copy.
    pub fn derivative(&self, graph: &mut Graph, jet: Jet) -> Option<Expr> {
        let (folded, factor) = self.component(graph, jet)?;
        let value = graph.jet(folded);
        Some(graph.div(value, factor))
    }

    /// Expressions of x and the user's state, in t and this copy. Nothing else changes.
    pub fn image(&self, graph: &mut Graph, roots: &[Expr]) -> Vec<Expr> {
        graph.substitute_all(roots, |graph, symbol| match symbol {
            Symbol::Variable => {
                let t = graph.symbol(symbol);
                let t = if self.traversal == Traversal::Clamped { graph.binary(Binary::Min, t, Expr::ONE) } else { t };
                let way = graph.mul(self.rate, t);
                Some(graph.add(self.origin, way))
            }
            Symbol::Jet(jet) => self.derivative(graph, jet),
            _ => None,
        })
    }

    /// With each step and corner on a point of the domain as it is on this piece.
    pub fn confined(&self, graph: &mut Graph, roots: &[Expr]) -> Vec<Expr> {
        self.steps.borrow_mut().between(graph, self.piece.ends(), roots)
    }

    /// The image of that.
    pub fn inside(&self, problem: &mut Problem, roots: &[Expr]) -> Vec<Expr> {
        let plain = self.confined(&mut problem.graph, roots);
        self.image(&mut problem.graph, &plain)
    }

    /// An expression at one of the piece's points. At an end of the domain a step has its value from inside.
    pub fn at_point(&self, problem: &mut Problem, point: PointId, expr: Expr) -> Expr {
        let side = Side::BOTH.into_iter().find(|&side| problem.domain.end(side) == point);
        match (problem.domain[point].place.position(&mut problem.graph), side) {
            (Some(at), None) => {
                let there = problem.graph.replace(expr, Symbol::Variable, at);
                self.image(&mut problem.graph, &[there])[0]
            }
            (Some(at), Some(side)) if !problem.graph.jumps(&[expr]).is_empty() => {
                // The zero of a curved argument, such as sin(πx), may lie on the end.
                let is_curved = |graph: &mut Graph, argument| switch::linear_zero(graph, argument).is_none();
                let beside = with_steps_beside(&mut problem.graph, expr, (at, side.other()), is_curved);
                self.inside(problem, &[beside])[0]
            }
            _ => self.inside(problem, &[expr])[0],
        }
    }
}
