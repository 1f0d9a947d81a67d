//! Everything in terms of the state: the functions and their derivatives below the highest.

use super::annotations::{Guessed, cannot_be_guessed};
use super::equations::in_state;
use super::scope::Primed;
use super::steps::Differentiation;
use super::{Guess, Problem, Sample, UnknownFunction};
use super::{Place, Side};
use crate::language::syntax::clip;
use crate::language::syntax::{Diagnostic, Span};
use crate::symbolic::{Expr, Graph, Jet, Symbol};

/// The solved equations, among them those of order zero, which the state does not hold.
pub struct Reduction {
    pub functions: Vec<UnknownFunction>,
    /// The functions of the state that come before these.
    pub first: usize,
    /// What was differentiated on the way.
    pub differentiations: Vec<Differentiation>,
}

impl Reduction {
    /// The index of a function among those of the state.
    pub fn index(&self, function: usize) -> Option<usize> {
        (self.functions[function].order > 0)
            .then(|| self.first + self.functions[..function].iter().filter(|earlier| earlier.order > 0).count())
    }

    pub fn jet(&self, jet: Jet) -> Option<Jet> {
        Some(Jet {
            function: self.index(jet.function).filter(|_| jet.order < self.functions[jet.function].order)?,
            ..jet
        })
    }

    /// For an expression that holds no highest derivative.
    pub fn renumbered(&self, graph: &mut Graph, expr: Expr) -> Expr {
        if self.first == 0 && self.functions.iter().all(|function| function.order > 0) {
            return expr;
        }
        graph.substitute(
            expr,
            |graph, symbol| if let Symbol::Jet(jet) = symbol { Some(graph.jet(self.jet(jet)?)) } else { None },
        )
    }

    pub fn of_state(&self, graph: &mut Graph) -> Vec<UnknownFunction> {
        let kept = self.functions.iter().filter(|function| function.order > 0);
        kept.map(|function| UnknownFunction { highest: self.renumbered(graph, function.highest), ..function.clone() })
            .collect()
    }

    pub fn expression(&self, graph: &mut Graph, expr: Expr, span: Span) -> Result<Expr, Diagnostic> {
        let (reduced, _) = in_state(graph, &self.functions, expr, span)?;
        Ok(self.renumbered(graph, reduced))
    }

    /// What is sampled, as `Primes::regular_with_steps` gives it.
    pub fn sampled(
        &mut self,
        graph: &mut Graph,
        (regular, primed): (Expr, &[Primed]),
        (within, span): (Sample, Span),
    ) -> Result<Expr, Diagnostic> {
        let (reduced, differentiated) = in_state(graph, &self.functions, regular, span)?;
        // What an equation differentiates is continuous, as k·u′ is, but only the state shows that.
        let primed = primed.iter().map(|step| Ok((in_state(graph, &self.functions, step.of, span)?.0, step.span)));
        let primed = primed.collect::<Result<Vec<_>, Diagnostic>>()?;
        for (of, span) in primed.into_iter().chain(differentiated.into_iter().map(|of| (of, span))) {
            self.differentiations.push(Differentiation { of: self.renumbered(graph, of), span, within });
        }
        Ok(self.renumbered(graph, reduced))
    }

    /// `None` for a guess of something that the equations give explicitly. Its function was written with this `order`.
    pub fn guess(&self, problem: &Problem, guessed: &Guessed, order: usize) -> Result<Option<Guess>, Diagnostic> {
        let jet = match guessed.target {
            Symbol::Constant(index) => return Ok(Some(Guess::Constant(index, guessed.value))),
            Symbol::Jet(jet) if jet.order < order.max(1) || self.jet(jet).is_some() => self.jet(jet),
            _ => return Err(Diagnostic::at(guessed.span, "this cannot be guessed").help("guess a lower derivative")),
        };
        let Some(place) = guessed.place else { return Ok(jet.map(|jet| Guess::Profile(jet, guessed.value))) };
        if let (Place::Fixed(at), None) = (place, problem.domain.find(place, &problem.graph)) {
            require_inside(problem, at, guessed.span)?;
            return Ok(jet.map(|jet| Guess::Inside { at, jet, value: guessed.value }));
        }
        let point = problem.domain.find(place, &problem.graph).filter(|&point| !problem.domain[point].is_infinite());
        let point = point.ok_or_else(|| cannot_be_guessed(guessed.span))?;
        Ok(jet.map(|jet| Guess::AtPoint(point, jet, guessed.value)))
    }
}

fn require_inside(problem: &Problem, at: Expr, span: Span) -> Result<(), Diagnostic> {
    if !problem.graph.symbols(&[at]).into_iter().all(|symbol| problem.is_input(symbol)) {
        return Err(cannot_be_guessed(span));
    }
    let (frame, ends) = (problem.frame(&problem.nominal_inputs()), Side::BOTH.map(|side| problem.end(side)));
    let is_beyond = |side: Side| matches!(ends[side as usize].place, Place::Fixed(end) if (problem.evaluate(at, &frame) - problem.evaluate(end, &frame)) * side.inward() < 0.0);
    if Side::BOTH.into_iter().any(is_beyond) {
        let [left, right] = ends.map(|end| clip(&end.label));
        return Err(Diagnostic::at(span, "this point is outside the interval")
            .help(format!("choose one between {left} and {right}")));
    }
    Ok(())
}
