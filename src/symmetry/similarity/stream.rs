//! A stream function, where one equation is that of continuity.
//!
//! It reduces to V′ + Σ (α·F + β·η·F′) = 0. With F = f′, that holds identically for V = −Σ ((α − β)·f + β·η·f′). The
//! first f takes up the constant of integration, and any other is zero on the wall.

use crate::language::similarity::{Ansatz, Pde, Substitution, reduced_equation};
use crate::symbolic::algebra::{Atom, Form, Letter};

/// A range no wider than this is one value, but for rounding.
const ROUNDING: f64 = 1e-9;

pub fn introduce(pde: &Pde, ansatz: &mut Ansatz) {
    if ansatz.own_profiles().len() < 2 || pde.is_layered(ansatz.axis()) {
        return;
    }
    let substitution = &mut Substitution::new(pde, ansatz);
    let of_first_order = pde.equations.iter().filter(|equation| equation.residual.highest_order() == 1);
    let reduced =
        Vec::from_iter(of_first_order.filter_map(|equation| reduced_equation(substitution, equation).ok()).flatten());
    for continuity in reduced {
        if ansatz
            .own_profiles()
            .to_vec()
            .iter()
            .any(|across| eliminate(pde, ansatz, &continuity.expanded(), across).is_some())
        {
            return;
        }
    }
}

/// `across` is the V. Nothing changes unless the equation has the form above.
fn eliminate(pde: &Pde, ansatz: &mut Ansatz, continuity: &Form, across: &Letter) -> Option<()> {
    let order = |profile: &Letter| {
        let holds = |formula: &Form| formula.order_in(profile).is_some();
        pde.dependents()
            .iter()
            .zip(&ansatz.formulas)
            .filter(|entry| holds(entry.1))
            .map(|entry| pde.order(entry.0, ansatz.axis()))
            .max()
    };
    let constant = |form: Form| Some(form.cancelled()).filter(|form| form.is_defined() && form.is_constant());
    let lead = constant(continuity.partial(&across.derivative(1)))
        .filter(|lead| lead.sign().is_some() && order(across) == Some(1))?;
    let (eta, continuity) = (Form::variable(&ansatz.eta), continuity / &lead);
    let (mut rest, mut velocity, mut integrated) = (&continuity - &across.derivative(1).into(), Form::ZERO, Vec::new());
    for along in ansatz.own_profiles().iter().filter(|own| *own != across && continuity.order_in(own).is_some()) {
        let [value, slope] = [0, 1].map(|order| along.derivative(order));
        let (alpha, beta) = (constant(continuity.partial(&value))?, constant(&continuity.partial(&slope) / &eta)?);
        let [value, slope]: [Form; 2] = [value, slope].map(Atom::into);
        rest = &rest - &(&(&alpha * &value) + &(&(&beta * &eta) * &slope));
        let gap = (&alpha - &beta).cancelled();
        if gap.sign().is_some() || gap.range()[1] - gap.range()[0] > ROUNDING {
            velocity = &velocity - &(&(&gap * &value) + &(&(&beta * &eta) * &slope));
            integrated.push(along.clone());
        } else if gap.is_zero() {
            velocity = &velocity - &(&(&beta * &eta) * &value);
        } else {
            return None;
        }
    }
    (rest.vanishes() && !integrated.is_empty() && integrated.iter().all(|along| order(along) > Some(1)))
        .then_some(())?;
    integrated.iter().for_each(|along| ansatz.replace_profile(along, &along.derivative(1).into()));
    ansatz.replace_profile(across, &velocity.tidied());
    ansatz.profiles.retain(|profile| profile != across);
    ansatz.gauged = integrated.split_off(1);
    Some(())
}
