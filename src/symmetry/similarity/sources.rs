//! A flux through the axis, as that of a line source is.
//!
//! With ηᵏ·f′ → Q at η = 0, the slope is unbounded there, and no state of f and f′ could hold the condition. The flux
//! q = ηᵏ·f′ is regular, so it becomes a function of its own.

use crate::language::similarity::{Ansatz, Condition, Equation, Reduced, normalised, with_unit_lead};
use crate::symbolic::algebra::{Atom, Form, Letter, Position, Sign, Term};

/// The profile, and the ηᵏ.
fn weighted_slope(ansatz: &Ansatz, condition: &Condition) -> Option<(Letter, Form)> {
    condition.at.as_ref().and_then(Position::finite).filter(|at| at.is_zero())?;
    let terms = condition.left.terms();
    let of_term = |term: &Term| {
        let slope = ansatz.profiles.iter().find(|profile| *term.exponent_of(&profile.derivative(1)) == Form::ONE)?;
        let power = term.exponent_of(&ansatz.eta_atom());
        // A zero flux asks for regularity. Beside the value of f, a flux needs k < 1, or else f is unbounded too.
        let is_source = match terms.len() {
            1 => !condition.right.is_zero(),
            _ => (&Form::ONE - power).sign() == Some(Sign::Positive),
        };
        (is_source && power.sign() == Some(Sign::Positive))
            .then(|| (slope.clone(), Form::from(ansatz.eta_atom()).pow(power)))
    };
    terms.iter().find_map(of_term)
}

pub fn flux_form(ansatz: &Ansatz, reduced: &Reduced) -> Option<(Ansatz, Reduced)> {
    let (profile, weight) = reduced.conditions.iter().find_map(|condition| weighted_slope(ansatz, condition))?;
    let own = reduced.equation_of(&profile)?;
    (own.residual.order_in(&profile) == Some(2) && own.range.is_none()).then_some(())?;
    let (mut ansatz, axis) = (ansatz.clone(), ansatz.axis());
    let flux = ansatz.supply.fresh(&["flux"], profile.axes);
    let slope = &Form::function(&flux) / &weight;
    let with_flux = |form: &Form| {
        form.expanded().map(&mut |atom| match atom {
            Atom::Jet(letter, orders) if *letter == profile && orders[axis] > 0 => {
                Some(slope.nth_derivative(axis, usize::from(orders[axis]) - 1))
            }
            _ => None,
        })
    };
    let definition = Equation { residual: &Form::from(profile.derivative(1)) - &slope, ..own.clone() };
    let equations = reduced.equations.iter().map(|equation| {
        let residual = with_flux(&equation.residual).tidied().content(&|atom| *atom == ansatz.eta_atom()).1;
        Equation { residual: with_unit_lead(&residual), ..equation.clone() }
    });
    let equations = equations.chain([definition]).collect();
    let conditions =
        reduced.conditions.iter().map(|own| normalised(&with_flux(&own.residual()), own.at.clone(), own.span));
    let reduced = Reduced { equations, conditions: conditions.collect(), ..reduced.clone() };
    ansatz.profiles.push(flux);
    Some((ansatz, reduced))
}
