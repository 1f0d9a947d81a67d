//! The ranges of the variables, which say where an equation or a condition holds. The similarity variables must keep them.

use super::coordinates::{Marching, Motion};
use super::problem::{Ends, Pde, Range, Relation};
use super::substitution::Substitution;
use crate::language::syntax::{Diagnostic, InequalityForm, Span};
use crate::symbolic::algebra::{Form, Position, Sign};

impl Range {
    /// Whether the statement that it is written on is a condition.
    fn is_of_condition(&self, pde: &Pde) -> bool {
        let on_line = pde.relations().filter(|relation| self.placement.is_beside(relation.span));
        let start = |relation: &&Relation| relation.span.start;
        let (before, after): (Vec<_>, Vec<_>) = on_line.partition(|own| start(own) < self.placement.span.start);
        let own = match self.placement.form {
            InequalityForm::BeforeEquations => after.into_iter().min_by_key(start),
            _ => before.into_iter().max_by_key(start),
        };
        own.is_some_and(|own| pde.conditions.iter().any(|condition| condition.span == own.span))
    }
}

impl Substitution<'_> {
    /// Checks every range, and gives that of η if the file states one for the whole problem.
    pub fn reduced_domain(&mut self) -> Result<Option<(Ends, Span)>, Diagnostic> {
        let (pde, ansatz, mut domain) = (self.pde, self.ansatz, None);
        for range in &pde.ranges {
            if let Some(marching) = ansatz.marching.iter().find(|marching| marching.user == range.variable) {
                self.check_start(marching, range)?;
                continue;
            }
            let ends = self.reduced_ends(&range.ends, range.placement.span)?;
            let is_domain = !range.is_of_condition(pde) && !pde.is_layered(ansatz.axis());
            domain = domain.or(is_domain.then_some((ends, range.placement.span)));
        }
        Ok(domain)
    }

    /// A range may stop anywhere downstream, but it must begin where the solution does, or at 0 after that.
    fn check_start(&self, marching: &Marching, range: &Range) -> Result<(), Diagnostic> {
        let name = &marching.user.name;
        let is_kept = |(end, inward): (&Form, Sign)| {
            let sign = marching.at(end).sign();
            match marching.motion {
                Motion::Scaling if Some(inward) != marching.slope.sign() => sign == Some(Sign::Positive),
                Motion::Scaling => marching.at(end).is_zero() || end.is_zero() && sign == Some(Sign::Positive),
                Motion::Translation => inward == Sign::Negative || end.is_zero(),
            }
        };
        if range.placement.form == InequalityForm::Alone || range.finite_ends().all(is_kept) {
            return Ok(());
        }
        let region = marching.region().unwrap_or_else(|| format!("every {name}"));
        Err(Diagnostic::at(range.placement.span, "the similarity solution does not begin where this range does")
            .note(format!("it holds for {region}"))
            .help(format!("give all conditions one start in {name}; a problem with two starts is not self-similar")))
    }

    /// The ends of a range of the transverse variable, as values of η.
    pub fn reduced_ends(&mut self, ends: &Ends, span: Span) -> Result<Ends, Diagnostic> {
        let mut ends = ends.each_ref().map(|end| end.as_ref().map(|end| self.eta_at(end)));
        if ends.iter().flatten().filter_map(Position::finite).any(|end| !end.is_constant() || !end.is_defined()) {
            return Err(Diagnostic::at(
                span,
                "an end of this range does not keep one value of the similarity variable",
            )
            .help("move it to the centre of the group, to infinity or onto a moving boundary"));
        } else if self.ansatz.orientation == Sign::Negative {
            ends.reverse();
        }
        Ok(ends)
    }
}
