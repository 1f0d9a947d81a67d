//! Cancels the marching variables from the conditions, and merges those that become the same.

use super::equations::{reduced_equations, with_unit_lead};
use super::limits::Limit;
use super::problem::{Relation, position_on};
use super::reduced::{Condition, Reduced};
use super::substitution::Substitution;
use crate::language::syntax::{Diagnostic, Span};
use crate::symbolic::algebra::{Atom, Form, Operator, Position};

/// With the functions on the left, and no factor there that is known not to vanish.
pub fn normalised(residual: &Form, at: Option<Position>, span: Span) -> Condition {
    let (left, rest) = with_unit_lead(residual).partitioned(|term| term.holds_function());
    let right = -&rest;
    match &left.collected(|atom| !atom.is_constant())[..] {
        [(only, factor)] if right.is_zero() || factor.sign().is_some() => {
            Condition { left: only.clone(), right: (&right / factor).tidied(), at, span }
        }
        [] => {
            let (left, rest) = rest.partitioned(|term| !term.factors.is_empty());
            Condition { left, right: -&rest, at, span }
        }
        _ => Condition { left, right, at, span },
    }
}

impl Substitution<'_> {
    fn reduced_condition(&mut self, condition: &Relation, reduced: &mut Reduced) -> Result<Vec<Limit>, Diagnostic> {
        let (ansatz, span) = (self.ansatz, condition.span);
        let form = self.of(&condition.residual);
        let form = self.defined(form, span)?;
        let eta = position_on(&condition.place, ansatz.axis()).map(|position| self.eta_at(position));
        let limit = ansatz
            .marching
            .iter()
            .find_map(|marching| Some((marching, marching.limit(position_on(&condition.place, marching.axis())?)?)));
        let limit = limit.filter(|_| eta.is_none());
        let station =
            condition.place.iter().filter(|entry| limit.is_none_or(|limit| limit.0.user != entry.0)).cloned().collect();
        let (form, eta) = self.at_station(form, eta, &station);
        let form = self.defined(form, span)?;
        if let Some(limit) = limit {
            return self.limits(&form, condition, limit, reduced);
        }
        let is_moving = eta.as_ref().and_then(Position::finite).is_some_and(|at| !at.is_constant() || !at.is_defined());
        let form = eta
            .as_ref()
            .map_or_else(|| form.clone(), |eta| self.with_position(&form, eta, self.is_weighted(&condition.residual)));
        let is_equation_split = reduced.equations.array_windows().any(|[a, b]| a.span == b.span);
        let is_split = |parts: &Vec<Form>| {
            parts.len() > 1 && (!is_equation_split || !parts.iter().all(|part| self.holds_unknown(part)))
        };
        match self.parts(&form).filter(|parts| !is_split(parts)) {
            Some(parts) if !is_moving && (eta.is_some() || !form.axes().has(ansatz.axis())) => {
                Ok(parts.into_iter().map(|residual| Limit::new(residual, eta.clone())).collect())
            }
            _ => Err(self.left_over(condition)),
        }
    }

    pub fn holds_unknown(&self, form: &Form) -> bool {
        form.holds_function() || form.holds(&|atom| self.ansatz.is_sought(atom, &self.pde.names.unknowns))
    }

    /// `f'(inf) = 1`
    pub fn condition_text(&self, Condition { left, right, at, .. }: &Condition) -> String {
        let is_plain = !left.holds(&|atom| {
            *atom == self.ansatz.eta_atom() || atom.applied().is_some_and(|applied| applied.0.is_nonlocal())
        });
        let (left, right) = match at {
            None => (left.clone(), right.clone()),
            Some(at) if is_plain && right.is_constant() => {
                let operator = Operator::At(vec![(self.ansatz.eta.clone(), at.clone())]);
                let mut value = |atom: &Atom| {
                    matches!(atom, Atom::Jet(..))
                        .then(|| Form::unevaluated(operator.clone(), vec![atom.clone().into()]))
                };
                (left.map(&mut value), right.clone())
            }
            Some(at) => {
                let (constant, varying) =
                    right.partitioned(|term| term.factors.iter().all(|factor| factor.atom.is_constant()));
                (self.sampled(&(left - &varying), at.clone(), true), constant)
            }
        };
        format!("{} = {}", self.pde.printed(&left), self.pde.printed(&right))
    }

    /// Adds a condition, unless an earlier one says the same.
    pub fn add_condition(&self, conditions: &mut Vec<Condition>, new: Condition) -> Result<(), Diagnostic> {
        let Some(earlier) = conditions.iter().find(|earlier| earlier.at == new.at && earlier.left == new.left) else {
            conditions.push(new);
            return Ok(());
        };
        let difference = (&earlier.right - &new.right).cancelled();
        if difference.is_zero() {
            return Ok(());
        } else if self.holds_unknown(&difference) {
            conditions.push(new);
            return Ok(());
        }
        Err(Diagnostic::new("these conditions become the same one in the similarity variables, and disagree")
            .label(new.span, format!("gives {}", self.condition_text(&new)))
            .label(earlier.span, format!("gives {}", self.condition_text(earlier)))
            .help("give both the same value, or remove one"))
    }
}

/// The equations and the conditions.
pub fn reduced_relations(substitution: &mut Substitution) -> Result<Reduced, Diagnostic> {
    let (pde, ansatz) = (substitution.pde, substitution.ansatz);
    let mut reduced = Reduced {
        equations: reduced_equations(substitution)?,
        domain: substitution.reduced_domain()?,
        ..Reduced::default()
    };
    let (mut implied, mut of_growth) = (Vec::new(), Vec::new());
    for condition in &pde.conditions {
        for Limit { residual, at, decaying, growth } in substitution.reduced_condition(condition, &mut reduced)? {
            if let Some(growth) = growth {
                of_growth.push((residual, at, growth, condition.span));
                continue;
            }
            implied.extend(decaying.map(|profile| normalised(&profile, at.clone(), condition.span)));
            let residual =
                at.as_ref().map_or_else(|| residual.clone(), |at| substitution.with_position(&residual, at, true));
            if residual.vanishes() {
                continue;
            } else if !substitution.holds_unknown(&residual) {
                return Err(Diagnostic::at(condition.span, "the similarity variables cannot meet this condition")
                    .note(format!("it becomes {} = 0", pde.printed(&residual)))
                    .help("check its value, and any `similarity` line"));
            }
            let at = at.filter(|_| residual.axes().has(ansatz.axis()));
            substitution.add_condition(&mut reduced.conditions, normalised(&residual, at, condition.span))?;
        }
        reduced.assumptions.extend(substitution.assumptions.drain(..).map(|constant| (constant, condition.span)));
    }
    for (residual, at, growth, span) in of_growth {
        // Any finite limit that another condition gives is slower growth already.
        let vanishing = normalised(&residual, at.clone(), span);
        let is_limit = |other: &Condition| other.at == at && other.left == vanishing.left && other.right.is_constant();
        if !reduced.conditions.iter().any(is_limit) {
            let residual = substitution.driven(residual, &growth, &reduced);
            substitution.add_condition(&mut reduced.conditions, normalised(&residual, at, span))?;
        }
    }
    reduced.conditions.retain(|own| {
        !implied.iter().any(|other| (&other.left, &other.right, &other.at) == (&own.left, &own.right, &own.at))
    });
    let wall =
        reduced.conditions.iter().find(|condition| condition.at.as_ref().and_then(Position::finite).is_some()).cloned();
    for (profile, wall) in ansatz.gauged.iter().zip(std::iter::repeat_n(wall, ansatz.gauged.len()).flatten()) {
        for own in reduced.conditions.iter_mut().filter(|own| own.at == wall.at) {
            *own =
                normalised(&own.residual().with_value(&profile.derivative(0), &Form::ZERO), own.at.clone(), own.span);
        }
        reduced.conditions.push(Condition { left: Form::function(profile), right: Form::ZERO, ..wall });
    }
    Ok(reduced)
}
