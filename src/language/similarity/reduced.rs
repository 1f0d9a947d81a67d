//! The equations and conditions of a reduced problem.

use super::problem::Ends;
use crate::language::syntax::Span;
use crate::symbolic::algebra::{Form, Letter, Position};

#[derive(Clone, Debug, Default)]
pub struct Reduced {
    pub equations: Vec<Equation>,
    pub conditions: Vec<Condition>,
    /// Limits that a condition has beside the one that is imposed. They are checked in the solution.
    pub checks: Vec<Condition>,
    /// Constants that must be positive, each with the statement that needs it.
    pub assumptions: Vec<(Form, Span)>,
    /// Ends of the domain that the conditions may not show.
    pub domain: Option<(Ends, Span)>,
}

/// `residual = 0`. Its span, like those below, is that of the user's statement.
#[derive(Clone, Debug)]
pub struct Equation {
    pub residual: Form,
    /// That of its layer.
    pub range: Option<Ends>,
    pub span: Span,
}

/// `left = right`, where only the left side holds a function.
#[derive(Clone, Debug)]
pub struct Condition {
    pub left: Form,
    pub right: Form,
    /// The value of η. Without one, each value in the condition has its own.
    pub at: Option<Position>,
    pub span: Span,
}

impl Reduced {
    /// The equation that holds the highest derivative of a profile.
    pub fn equation_of(&self, profile: &Letter) -> Option<&Equation> {
        self.equations.iter().max_by_key(|equation| equation.residual.order_in(profile))
    }
}

impl Condition {
    pub fn residual(&self) -> Form {
        &self.left - &self.right
    }
}
