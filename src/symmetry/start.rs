//! The set of starting data that meet the conditions of one end.

use super::boundary::{self, ConstraintKind, EndConstraint};
use crate::language::model::{Problem, Side};
use crate::language::syntax::Span;
use crate::symbolic::{Expr, Normalizer, Sort, Symbol};

#[derive(Clone, Debug)]
pub struct Start {
    pub side: Side,
    /// Coordinates that the conditions give, in terms of the open ones.
    pub solved: Vec<(Symbol, Expr)>,
    /// Conditions that are linear in no coordinate, and must be solved numerically.
    pub implicit: Vec<Expr>,
    pub open: Vec<Symbol>,
    /// Each constraint; for an implicit one, also its residual on the set.
    pub(super) constraints: Vec<(EndConstraint, Option<Expr>)>,
}

/// A condition that repeats or contradicts those before it.
#[derive(Clone, Copy, Debug)]
pub struct DependentCondition {
    pub span: Span,
    pub repeats: bool,
}

impl Start {
    pub(super) fn new(
        problem: &mut Problem,
        normalizer: &mut Normalizer,
        side: Side,
    ) -> Result<Self, DependentCondition> {
        let mut pending = boundary::constraints(problem, side);
        if problem.end(side).is_infinite() {
            pending.push(boundary::truncation(problem, side));
        }
        let open = boundary::coordinates(problem);
        let mut start = Self { side, solved: Vec::new(), implicit: Vec::new(), open, constraints: Vec::new() };
        // A condition may become linear once others are solved, so go round until none does.
        for needs_constant_slope in [true, false] {
            let mut index = 0;
            while index < pending.len() {
                if start.try_to_solve(problem, normalizer, pending[index], needs_constant_slope)? {
                    start.constraints.push((pending.remove(index), None));
                    index = 0;
                } else {
                    index += 1;
                }
            }
        }
        for constraint in pending {
            let residual = start.restrict(problem, constraint.residual);
            start.implicit.push(residual);
            start.constraints.push((constraint, Some(residual)));
        }
        // A complex slope starts out real, and a group need keep only its modulus.
        for (constraint, _) in start.constraints.iter_mut().filter(|entry| entry.0.kind == ConstraintKind::Truncation) {
            let slope = problem.truncated_slope(side).0;
            constraint.residual = problem.modulus_of_whole(slope).unwrap_or(constraint.residual);
        }
        Ok(start)
    }

    /// The number of missing values.
    pub fn dimension(&self) -> usize {
        self.open.len().saturating_sub(self.implicit.len())
    }

    /// `expr` on the set.
    pub fn restrict(&self, problem: &mut Problem, expr: Expr) -> Expr {
        problem.graph.substitute(expr, |_, symbol| self.solved.iter().find(|s| s.0 == symbol).map(|s| s.1))
    }

    fn try_to_solve(
        &mut self,
        problem: &mut Problem,
        normalizer: &mut Normalizer,
        constraint: EndConstraint,
        needs_constant_slope: bool,
    ) -> Result<bool, DependentCondition> {
        let residual = self.restrict(problem, constraint.residual);
        if let Some(value) = normalizer.of(&mut problem.graph, residual).as_constant() {
            return Err(DependentCondition { span: constraint.span, repeats: value.is_zero() });
        }
        let mut held: Vec<_> =
            problem.graph.symbols(&[residual]).into_iter().filter(|s| self.open.contains(s)).collect();
        // Keep the position open for the group to move; solve for the highest derivative first.
        held.order_by_key(|symbol| match symbol {
            Symbol::Jet(jet) => (0, usize::MAX - jet.order),
            Symbol::Constant(_) => (1, 0),
            _ => (2, 0),
        });
        for symbol in held {
            let slope = problem.graph.partial(residual, symbol);
            let is_constant = !problem.graph.symbols(&[slope]).iter().any(|held| self.open.contains(held));
            if (needs_constant_slope && !is_constant) || normalizer.vanishes(&mut problem.graph, slope) {
                continue;
            }
            let Some(value) = problem.solve_linear(residual, symbol) else { continue };
            for (_, earlier) in &mut self.solved {
                *earlier = problem.graph.replace(*earlier, symbol, value);
            }
            self.solved.push((symbol, value));
            self.open.retain(|&open| open != symbol);
            return Ok(true);
        }
        Ok(false)
    }
}
