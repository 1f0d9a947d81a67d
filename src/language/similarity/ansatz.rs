//! Similarity variables: η, and each function and front in terms of functions of η.

use super::coordinates::Marching;
use super::names::NameSupply;
use crate::symbolic::algebra::{Atom, Axes, Axis, Form, Letter, Sign};

#[derive(Clone, Debug)]
pub struct Ansatz {
    /// The user's variable whose place η takes.
    pub transverse: Letter,
    pub marching: Vec<Marching>,
    pub eta: Letter,
    /// η in terms of the transverse variable and the marching coordinates. It is A·yᵖ + B, with p > 0.
    pub eta_formula: Form,
    /// Its inverse.
    pub transverse_formula: Form,
    /// The sign of A.
    pub orientation: Sign,
    /// For each function and front of the user.
    pub formulas: Vec<Form>,
    /// The functions of η.
    pub profiles: Vec<Letter>,
    /// So many of the first profiles are the user's. They, and any η of the user's, are kept as they are.
    pub given_profiles: Option<usize>,
    /// The values of η on the fronts.
    pub fronts: Vec<Letter>,
    /// The exponents and speeds that the group leaves open.
    pub unknowns: Vec<Letter>,
    /// Profiles that are integrals of the user's functions, and that nothing else would fix.
    pub gauged: Vec<Letter>,
    pub supply: NameSupply,
}

impl Ansatz {
    pub fn axis(&self) -> Axis {
        self.transverse.axis()
    }

    pub fn marching_axes(&self) -> Axes {
        self.marching.iter().fold(Axes::NONE, |axes, marching| axes.with(marching.user.axes))
    }

    /// Whether the solution does not depend on any marching variable.
    pub fn is_uniform(&self) -> bool {
        !self.formulas.iter().chain([&self.eta_formula]).any(|formula| formula.varies_along(self.marching_axes()))
    }

    /// Whether η is linear in the transverse variable. If it is not, that variable must be positive.
    pub fn is_linear(&self) -> bool {
        let transverse = Atom::Variable(self.transverse.clone());
        !self.eta_formula.partial(&transverse).holds(&|atom| *atom == transverse)
    }

    pub fn eta_atom(&self) -> Atom {
        Atom::Variable(self.eta.clone())
    }

    /// The profiles that may be changed for others.
    pub fn own_profiles(&self) -> &[Letter] {
        &self.profiles[self.given_profiles.unwrap_or(0)..]
    }

    /// Adds a front, and gives its formula.
    pub fn add_front(&mut self, name: &str) -> Form {
        let front = self.supply.fresh(&[&format!("{}_{name}", self.eta.name)], Axes::NONE);
        self.fronts.push(front.clone());
        self.transverse_formula.with_value(&self.eta_atom(), &Form::constant(&front))
    }

    pub fn replace_profile(&mut self, profile: &Letter, formula: &Form) {
        self.formulas.iter_mut().for_each(|own| *own = own.with_function(profile, formula));
    }

    /// With length·η in place of η.
    pub fn stretch(&mut self, length: &Form) {
        let axis = self.axis();
        let mut image = |atom: &Atom| match atom {
            Atom::Variable(letter) if *letter == self.eta => Some(length * &atom.clone().into()),
            Atom::Constant(letter) if self.fronts.contains(letter) => Some(length * &atom.clone().into()),
            Atom::Jet(_, orders) => Some(&length.pow(&Form::integer(-i64::from(orders[axis]))) * &atom.clone().into()),
            _ => None,
        };
        for formula in self.formulas.iter_mut().chain([&mut self.transverse_formula]) {
            *formula = formula.map_all(&mut image).tidied();
        }
        self.eta_formula = &self.eta_formula / length;
    }

    /// As Σ outer·inner, where only the distinct products `outer` hold a marching coordinate.
    pub fn separated(&self, form: &Form) -> Vec<(Form, Form)> {
        let axes = self.marching_axes();
        let is_outer = |atom: &Atom| atom.axes().meets(axes);
        // Without this (X − 1)² would be a product of its own, beside X², X and 1.
        let parts =
            form.cancelled_in(&is_outer).collected(is_outer).into_iter().map(|(outer, inner)| (outer, inner.tidied()));
        parts.filter(|(_, inner)| !inner.expanded().vanishes()).collect()
    }

    /// Whether a constant is to be found: an `unknown` of these, or a front.
    pub fn is_sought(&self, atom: &Atom, declared: &[Letter]) -> bool {
        matches!(atom, Atom::Constant(letter) if self.unknowns.iter().chain(&self.fronts).chain(declared).any(|own| own == letter))
    }
}
