//! The user's own similarity variables.

use super::ansatz::Ansatz;
use super::coordinates::{Marching, Motion};
use super::problem::{Definition, Pde};
use super::substitution::Substitution;
use crate::language::syntax::Diagnostic;
use crate::symbolic::algebra::{Atom, Factor, Form, Letter, Range};

/// The ansatz of the `similarity` line. A function that has no form there is its own formula.
pub fn given_ansatz(pde: &Pde) -> Option<Result<Ansatz, Diagnostic>> {
    let eta = pde.names.eta.as_ref()?;
    let (of_eta, others): (Vec<_>, Vec<_>) =
        pde.definitions.iter().partition(|definition| definition.target == Form::function(eta));
    Some(match of_eta[..] {
        [definition] => with_variable(pde, eta, definition)
            .and_then(|ansatz| others.into_iter().try_fold(ansatz, |ansatz, other| with_function(pde, ansatz, other))),
        _ => Err(Diagnostic::at(pde.names.span_of(&eta.name), "the similarity variable needs one definition")
            .help("write it as in `similarity eta = y/sqrt(x)`")),
    })
}

fn with_variable(pde: &Pde, eta: &Letter, definition: &Definition) -> Result<Ansatz, Diagnostic> {
    let order = |variable: &&Letter| pde.dependents().iter().map(|function| pde.order(function, variable.axis())).max();
    let is_linear = |variable: &&Letter| definition.value.solved_for(&Atom::Variable((*variable).clone())).is_some();
    let held = pde.variables().iter().filter(|variable| definition.value.varies_along(variable.axes));
    let unsolvable = |variable: &str| {
        Diagnostic::at(definition.span, format!("this cannot be solved for {variable}")).help(format!(
            "write it as A*{variable} + B or as A*{variable}^p + B, with p > 0 and an A that does not change its sign"
        ))
    };
    let transverse = held
        .max_by_key(|variable| (order(variable), is_linear(variable)))
        .filter(|_| !definition.value.holds_function());
    let transverse = transverse.ok_or_else(|| {
        Diagnostic::at(definition.span, "the similarity variable must depend on the variables, and on no function")
            .help("write it as in `eta = y/sqrt(x)`")
    })?;
    let mut supply = pde.names.supply.clone();
    let marching = pde.variables().iter().filter(|variable| *variable != transverse).map(|variable| {
        match centre(pde, variable, &definition.value) {
            Some(centre) => Marching::scaling(pde, variable, &centre, &mut supply),
            None => Marching::translation(variable),
        }
    });
    let marching = Vec::from_iter(marching);
    let eta_formula =
        definition.value.map(&mut |atom| marching.iter().find_map(|marching| marching.image(atom))).cancelled();
    let (variable, eta) = (Atom::Variable(transverse.clone()), supply.letter(&eta.name, transverse.axes, Range::ANY));
    let parts = eta_formula.collected(|atom| atom.axes().has(transverse.axis()));
    let (offset, (power, slope)) = match &parts[..] {
        [only] => (Form::ZERO, only),
        [(one, offset), other] if *one == Form::ONE => (offset.clone(), other),
        _ => return Err(unsolvable(&transverse.name)),
    };
    let exponent = power.terms()[0].exponent_of(&variable).clone();
    let (slope, is_power) =
        (slope.cancelled(), *power == Form::from(variable).pow(&exponent) && exponent.range()[0] > 0.0);
    // A parameter that is swept past zero has no sign. The root that it stands under is positive all the same.
    let is_root = |factor: &Factor| factor.atom.is_positive() || factor.exponent.whole_number().is_none();
    let of_roots = || {
        Form::Number(slope.terms()[0].coefficient.clone())
            .sign()
            .filter(|_| slope.terms().len() == 1 && slope.factors().all(is_root))
    };
    let orientation =
        slope.sign().or_else(of_roots).filter(|_| is_power).ok_or_else(|| unsolvable(&transverse.name))?;
    let transverse_formula = (&(&Form::variable(&eta) - &offset) / &slope).pow(&exponent.recip());
    let profiles =
        Vec::from_iter(pde.names.profiles.iter().map(|profile| Letter { axes: transverse.axes, ..profile.clone() }));
    let mut ansatz = Ansatz {
        transverse: transverse.clone(),
        marching,
        eta,
        eta_formula,
        transverse_formula,
        orientation,
        formulas: pde.dependents().iter().map(Form::function).collect(),
        given_profiles: Some(profiles.len()),
        profiles,
        fronts: Vec::new(),
        unknowns: Vec::new(),
        gauged: Vec::new(),
        supply,
    };
    for (index, front) in pde.dependents().iter().enumerate().filter(|entry| pde.is_front(entry.1)) {
        ansatz.formulas[index] = ansatz.add_front(&front.name);
    }
    Ok(ansatz)
}

/// The point about which a marching variable is scaled, as far as the formulas show it. `None` if it is translated.
fn centre(pde: &Pde, variable: &Letter, eta: &Form) -> Option<Form> {
    let (atom, forms) =
        (Atom::Variable(variable.clone()), || pde.definitions.iter().map(|definition| &definition.value));
    let is_exponential = |own: &Atom| matches!(own, Atom::Exp(argument) if argument.varies_along(variable.axes));
    let speed = eta.partial(&atom);
    let is_absent =
        !forms().any(|form| form.holds(&|own| *own == atom)) && pde.definitions.len() > pde.dependents().len();
    let motion = if is_absent
        || forms().any(|form| form.holds(&is_exponential))
        || speed.is_constant() && speed.is_defined() && !speed.is_zero()
    {
        Motion::Translation
    } else {
        Motion::Scaling
    };
    let mut centre = None;
    for form in forms() {
        form.visit(&mut |factor| {
            if let Atom::Base(base) = &factor.atom
                && base.axes() == variable.axes
                && base.terms().len() > 1
            {
                centre = centre.take().or(base.solved_for(&atom));
            }
            true
        });
    }
    (motion == Motion::Scaling).then(|| centre.unwrap_or(Form::ZERO))
}

/// Solves a definition for the one function that has no formula yet.
fn with_function(pde: &Pde, mut ansatz: Ansatz, definition: &Definition) -> Result<Ansatz, Diagnostic> {
    let substitution = &mut Substitution::new(pde, &ansatz);
    let residual = substitution.of(&(&definition.target - &definition.value));
    let residual = substitution.defined(residual, definition.span)?;
    let is_held =
        |dependent: &&Letter| residual.holds(&|atom| matches!(atom, Atom::Jet(letter, _) if letter == *dependent));
    let is_front = matches!(definition.target.as_atom(), Some(Atom::Jet(letter, _)) if pde.is_front(letter));
    let solved = match Vec::from_iter(pde.dependents().iter().filter(is_held))[..] {
        _ if is_front => {
            let help = format!("leave it out: the front lies at a constant {}, which is found", ansatz.eta.name);
            return Err(Diagnostic::at(definition.span, "a moving boundary takes no form of its own").help(help));
        }
        [function] => {
            residual.solved_for(&Atom::Jet(function.clone(), Default::default())).map(|formula| (function, formula))
        }
        [] if !ansatz.profiles.is_empty() && residual.vanishes() => return Ok(ansatz),
        _ => None,
    };
    let (function, formula) = solved
        .filter(|(_, formula)| {
            !formula.holds(&|atom| matches!(atom, Atom::Jet(letter, _) if pde.dependents().contains(letter)))
        })
        .ok_or_else(|| {
            Diagnostic::at(definition.span, "this does not give the form of one more function")
                .help("give each function one form, as in `u = U*f'(eta)` or `theta(eta) = (T - Tinf)/(Tw - Tinf)`")
        })?;
    ansatz.formulas.iter_mut().filter(|own| **own == Form::function(function)).for_each(|own| *own = formula.clone());
    Ok(ansatz)
}
