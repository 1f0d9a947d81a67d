//! The free boundary formulation of a condition at infinity.

use super::{Constant, Place, Point, Problem, Role, Side};
use crate::symbolic::{Expr, Symbol};
use crate::syntax::Span;

impl Problem {
    /// What each condition at `side` holds fixed: `u` for `u(inf) = 1`, else the whole residual.
    pub fn settling_quantities(&mut self, side: Side) -> Vec<Expr> {
        let residuals = self.residuals_at(side);
        let quantity =
            |residual| self.as_assignment(residual).map_or(residual, |(symbol, _)| self.graph.symbol(symbol));
        residuals.into_iter().map(quantity).collect()
    }

    /// The derivative that is set to ε, and the condition it comes from: the first whose
    /// derivative no other condition fixes.
    pub fn truncated_slope(&mut self, side: Side) -> (Expr, Span) {
        let quantities = self.settling_quantities(side);
        let slopes: Vec<_> = quantities.iter().map(|&quantity| self.derivative(quantity)).collect();
        let fixed: Vec<_> = quantities.iter().filter_map(|&quantity| self.graph.as_symbol(quantity)).collect();
        let is_open = |symbol: &Symbol| matches!(symbol, Symbol::Jet(_)) && !fixed.contains(symbol);
        let index = slopes.iter().position(|&slope| self.graph.symbols(&[slope]).iter().any(is_open)).unwrap_or(0);
        (slopes[index], self.conditions_at(side).nth(index).map_or_else(Span::default, |condition| condition.span))
    }

    /// The problem with the infinite end at `side` made free, and that slope equal to `epsilon` there.
    pub fn truncated(&self, side: Side, epsilon: f64) -> Self {
        let mut problem = self.clone();
        let (slope, span) = problem.truncated_slope(side);
        let epsilon = problem.graph.float(epsilon);
        let residual = problem.graph.sub(slope, epsilon);
        let place = Place::Free(problem.constants.len());
        problem.constants.push(Constant { name: "x_ε".to_owned(), role: Role::Cut });
        problem.add_condition(side, residual, span);
        problem.domain[self.domain.end(side)] = Point { place, label: "x_ε".to_owned() };
        for sample in &mut problem.samples {
            if let super::Sample::Point(at @ Place::Infinite(_), _) = sample {
                *at = place;
            }
        }
        problem
    }
}
