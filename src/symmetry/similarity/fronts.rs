//! A front at which a function vanishes, and with it the factor fⁿ on its highest derivative.
//!
//! In an equation of second order the profile ends as (s − η)^(1/n), but the *pressure* p = fⁿ has a simple zero, with a
//! slope that the equation gives. Where an integral of the function is conserved, the equation is the derivative of a
//! flux. With no flux, it is of lower order, and the conditions on what it now determines must hold by themselves.
//! Each form is sufficient: its solutions solve the problem as written. See Vázquez, The Porous Medium Equation,
//! Oxford, 2007.

use crate::language::similarity::{
    Ansatz, Condition, Equation, Pde, Reduced, Substitution, normalised, reduced_relations, with_unit_lead,
};
use crate::symbolic::algebra::{Atom, Form, Letter, Operator, Position, Range, Sign};

struct Front {
    profile: Letter,
    at: Position,
    /// The index of the profile's equation.
    equation: usize,
    order: usize,
    /// The n.
    power: Form,
}

fn find(ansatz: &Ansatz, reduced: &Reduced) -> Option<Front> {
    let is_front = |at: &&Position| ansatz.fronts.iter().any(|front| at.finite() == Some(&Form::constant(front)));
    reduced.conditions.iter().find_map(|condition| {
        let (Atom::Jet(profile, [0, 0, 0]), at) = (condition.left.as_atom()?, condition.at.as_ref().filter(is_front)?)
        else {
            return None;
        };
        let orders = reduced.equations.iter().map(|equation| equation.residual.order_in(profile));
        let (equation, order) =
            orders.enumerate().filter_map(|(index, order)| Some((index, order?))).max_by_key(|entry| entry.1)?;
        let lead = reduced.equations[equation].residual.expanded().partial(&profile.derivative(order));
        let [(factor, _)] = &lead.collected(|atom| *atom == profile.derivative(0))[..] else { return None };
        let power = factor.factors().next()?.exponent.clone();
        let is_plain = condition.right.is_zero() && order > 1 && reduced.equations[equation].range.is_none();
        (is_plain && power.sign() == Some(Sign::Positive)).then(|| Front {
            profile: profile.clone(),
            at: at.clone(),
            equation,
            order,
            power,
        })
    })
}

/// Other forms of the reduced problem, the better first.
pub fn regular_forms(pde: &Pde, ansatz: &Ansatz, reduced: &Reduced) -> Vec<(Ansatz, Reduced)> {
    let Some(mut front) = find(ansatz, reduced) else { return Vec::new() };
    let (mut ansatz, mut reduced) = (ansatz.clone(), reduced.clone());
    let takes_pressure = front.order == 2 && front.power != Form::ONE && ansatz.own_profiles().contains(&front.profile);
    if takes_pressure {
        front.profile.range = Range::POSITIVE;
        ansatz.profiles.iter_mut().filter(|own| **own == front.profile).for_each(|own| own.range = Range::POSITIVE);
        ansatz.replace_profile(&front.profile, &Form::function(&front.profile).pow(&front.power.recip()));
        let Ok(in_pressure) = reduced_relations(&mut Substitution::new(pde, &ansatz)) else { return Vec::new() };
        reduced = in_pressure;
        reduced.conditions.iter_mut().for_each(|condition| front.take_root(condition));
    }
    let substitution = Substitution::new(pde, &ansatz);
    let regular = (front.order == 2 && (takes_pressure || front.power == Form::ONE))
        .then(|| front.with_slope(&substitution, &reduced, takes_pressure));
    let forms = [front.integrated(&substitution, &reduced), regular.flatten()];
    forms.into_iter().flatten().map(|reduced| (ansatz.clone(), reduced)).collect()
}

/// Divided by the lowest powers of these atoms.
fn without_powers(form: &Form, atoms: &[Atom]) -> Form {
    with_unit_lead(&form.tidied().content(&|atom| atoms.contains(atom)).1)
}

impl Front {
    fn value(&self) -> Atom {
        self.profile.derivative(0)
    }

    /// p^(1/n) = c becomes p = cⁿ, and away from the front a factor p is dropped.
    fn take_root(&self, condition: &mut Condition) {
        match &Vec::from_iter(condition.left.factors())[..] {
            [only] if only.atom == self.value() && condition.left == Form::from((*only).clone()) => {
                (condition.right, condition.left) = (condition.right.pow(&only.exponent.recip()), self.value().into());
            }
            _ if condition.right.is_zero() && condition.at.as_ref().is_some_and(|at| *at != self.at) => {
                *condition =
                    normalised(&without_powers(&condition.left, &[self.value()]), condition.at.clone(), condition.span);
            }
            _ => {}
        }
    }

    /// A condition of no flux holds for any finite slope, so the slope that the equation gives takes its place.
    fn with_slope(&self, substitution: &Substitution, reduced: &Reduced, takes_pressure: bool) -> Option<Reduced> {
        let (old, mut changed) = (&reduced.equations[self.equation], takes_pressure);
        let residual = without_powers(&old.residual.expanded(), &[self.value()]);
        let on_front =
            |form: &Form| substitution.with_position(&form.with_value(&self.value(), &Form::ZERO), &self.at, false);
        let mut conditions = Vec::new();
        for condition in &reduced.conditions {
            let mut condition = condition.clone();
            if condition.at.as_ref() == Some(&self.at) && condition.left.order_in(&self.profile) > Some(0) {
                let limit =
                    Some(on_front(&condition.residual())).filter(|limit| limit.is_zero() || limit.holds_function())?;
                let slope = if limit.is_zero() {
                    without_powers(&on_front(&residual), &[self.profile.derivative(1)])
                } else {
                    limit.clone()
                };
                (slope.order_in(&self.profile) == Some(1)).then_some(())?;
                (condition, changed) = (normalised(&slope, condition.at, condition.span), changed || limit.is_zero());
            }
            substitution.add_condition(&mut conditions, condition).ok()?;
        }
        let mut regular = Reduced { conditions, ..reduced.clone() };
        regular.equations[self.equation].residual = if takes_pressure { residual } else { old.residual.clone() };
        changed.then_some(regular)
    }

    fn integrated(&self, substitution: &Substitution, reduced: &Reduced) -> Option<Reduced> {
        let (old, eta) = (&reduced.equations[self.equation], substitution.ansatz.eta_atom());
        let integrand =
            reduced.conditions.iter().flat_map(|condition| condition.left.factors()).find_map(|factor| match factor
                .atom
                .applied()?
            {
                (Operator::Integral(..), integrand) => Some(integrand),
                _ => None,
            })?;
        let weight = integrand.collected(|atom| *atom == eta).pop()?.0;
        let flux = [weight, Form::ONE]
            .iter()
            .find_map(|weight| (weight * &old.residual.expanded()).antiderivative(&self.profile))?;
        let (residual, highest) =
            (without_powers(&flux, &[self.value(), eta]), self.profile.derivative(self.order - 1));
        let rate = residual.solved_for(&highest)?;
        let (kept, implied): (Vec<_>, Vec<_>) = reduced
            .conditions
            .iter()
            .cloned()
            .partition(|condition| condition.left.order_in(&self.profile) < Some(self.order - 1));
        for condition in &implied {
            let form = substitution.with_position(
                &condition.residual().with_value(&highest, &rate),
                condition.at.as_ref()?,
                false,
            );
            let given = kept
                .iter()
                .filter(|other| other.at == condition.at)
                .filter_map(|other| Some((other.left.as_atom()?, &other.right)));
            given.fold(form, |form, (atom, value)| form.with_value(atom, value)).vanishes().then_some(())?;
        }
        let wall = implied.iter().find(|condition| {
            condition.at.as_ref() != Some(&self.at) && kept.iter().all(|other| other.at != condition.at)
        });
        let domain = wall.map(|wall| {
            let ends = [wall.at.clone(), Some(self.at.clone())];
            let [wall_end, front_end] = ends;
            (
                if substitution.ansatz.orientation == Sign::Positive {
                    [wall_end, front_end]
                } else {
                    [front_end, wall_end]
                },
                wall.span,
            )
        });
        let mut integrated =
            Reduced { conditions: kept.clone(), domain: reduced.domain.clone().or(domain), ..reduced.clone() };
        integrated.equations[self.equation] = Equation { residual, ..old.clone() };
        Some(integrated)
    }
}
