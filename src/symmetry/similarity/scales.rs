//! Chooses the constants in the similarity variables so that the reduced problem has few parameters.
//!
//! With η → L·η and f → A·f, a term changes by Lᵏ·Π Aⁿ. To make the parameters of two terms equal is then a linear
//! equation for ln L and ln A. Such equations are taken in order, as long as they say something new: a value of each
//! profile first, then the equations, and then the other conditions.

use crate::language::similarity::{Ansatz, Pde, Reduced, Substitution, main_term};
use crate::symbolic::algebra::{Atom, Factor, Form, Letter, Operator, Position, total};
use crate::symbolic::{Echelon, Sort, SparseRow, entry};

/// Measures a function from its far value, as T − T∞ is, unless that makes an equation longer.
pub fn centre_profiles(pde: &Pde, ansatz: &mut Ansatz) {
    for (index, function) in pde.dependents().iter().enumerate() {
        let Some(Atom::Jet(profile, [0, 0, 0])) = ansatz.formulas[index].as_atom().cloned() else { continue };
        let value = Atom::Jet(function.clone(), Default::default());
        let given = pde.conditions.iter().filter_map(|condition| {
            Some((condition, condition.residual.solved_for(&value).filter(Form::is_constant)?))
        });
        let given = Vec::from_iter(given);
        let far = given.iter().find(|(condition, _)| matches!(&condition.place[..], [(_, Position::Infinite(_))]));
        let Some((_, far)) =
            far.filter(|_| ansatz.own_profiles().contains(&profile) && given.iter().all(|given| !given.1.is_zero()))
        else {
            continue;
        };
        let length = |form: &Form| {
            form.expanded().collected(|atom| !atom.is_constant()).len()
                + form
                    .factors()
                    .filter(|factor| !factor.atom.is_constant())
                    .map(|factor| factor.atom.arguments().iter().map(Form::size).sum::<usize>())
                    .sum::<usize>()
        };
        let shifted =
            |form: &Form| form.expanded().map(&mut |atom| (*atom == value).then(|| &Form::function(function) + far));
        if pde
            .equations
            .iter()
            .all(|equation| length(&shifted(&equation.residual)) <= length(&equation.residual.expanded()))
        {
            ansatz.replace_profile(&profile, &(&Form::function(&profile) + far));
        }
    }
}

/// The unknowns are the logarithms of the `bases`, and then of the scales. The scales are solved for.
struct Balance<'a> {
    pde: &'a Pde,
    ansatz: &'a Ansatz,
    bases: Vec<Form>,
    /// The parameters in exponents, which no scale can remove.
    exponents: Vec<Atom>,
    system: Echelon<Form>,
}

/// The most parameters that the scales are made of.
const MAX_BASES: usize = 64;
const LENGTH: usize = MAX_BASES;

impl Balance<'_> {
    fn amplitude(&self, profile: &Letter) -> Option<usize> {
        self.ansatz.own_profiles().iter().position(|own| own == profile).map(|index| LENGTH + 1 + index)
    }

    fn lengths(&self, power: Form) -> SparseRow<Form> {
        Vec::from_iter((self.ansatz.given_profiles.is_none() && !power.is_zero()).then_some((LENGTH, power)))
    }

    /// The powers of the scales in a product. Those of a sum are its first term's.
    fn degree(&self, form: &Form) -> SparseRow<Form> {
        let of_atom = |atom: &Atom| match (atom, atom.applied().map(|applied| applied.0)) {
            (Atom::Variable(_), _) => self.lengths(Form::ONE),
            (Atom::Constant(letter), _) if self.ansatz.fronts.contains(letter) => self.lengths(Form::ONE),
            (Atom::Jet(profile, orders), _) => Echelon::sum(
                &self.lengths(Form::integer(-(total(*orders) as i64))),
                &Vec::from_iter(self.amplitude(profile).map(|column| (column, Form::ONE))),
            ),
            (_, Some(Operator::Derivative(orders))) => {
                Echelon::sum(&self.degree(&atom.arguments()[0]), &self.lengths(Form::integer(-(total(*orders) as i64))))
            }
            (_, Some(Operator::Integral(..))) => {
                Echelon::sum(&self.degree(&atom.arguments()[0]), &self.lengths(Form::ONE))
            }
            (Atom::Base(inner), _) => self.degree(inner),
            (_, Some(operator)) if operator.degree() == Some(1) || matches!(operator, Operator::At(_)) => {
                self.degree(&atom.arguments()[0])
            }
            _ => Vec::new(),
        };
        let of_factor = |Factor { atom, exponent }: &Factor| {
            Vec::from_iter(of_atom(atom).into_iter().map(|(column, power)| (column, (&power * exponent).cancelled())))
        };
        form.terms()
            .first()
            .into_iter()
            .flat_map(|term| &term.factors)
            .fold(Vec::new(), |sum, factor| Echelon::sum(&sum, &of_factor(factor)))
    }

    /// The logarithm of a term. A difference such as Tw − T∞ counts as a whole only in a given value. `None` if
    /// the term may be zero, or holds an unknown.
    fn logarithm(&mut self, (product, coefficient): &(Form, Form), is_given_value: bool) -> Option<SparseRow<Form>> {
        let coefficient = coefficient.cancelled();
        let is_exponent = |atom: &Atom| self.exponents.contains(atom);
        let (content, sum) = coefficient.factored();
        let is_whole = is_given_value && sum.sign().is_some() && sum.number().is_none() && !sum.holds(&is_exponent);
        let mut factors = main_term(if is_whole { &content } else { &coefficient })?.factors;
        factors.extend(is_whole.then_some(Factor { atom: Atom::Base(sum), exponent: Form::ONE }));
        let is_parameter =
            |atom: &Atom| matches!(atom, Atom::Constant(letter) if self.pde.names.meaning(&letter.name).is_some());
        factors.retain(|factor| {
            let base = Form::from(factor.atom.clone());
            base.holds(&is_parameter) && !base.holds(&is_exponent)
        });
        let mut row = self.degree(product);
        for Factor { atom, exponent } in factors {
            atom.is_positive().then_some(())?;
            let base = Form::from(Factor { atom, exponent: Form::ONE });
            let column = self.bases.iter().position(|known| *known == base).unwrap_or(self.bases.len());
            self.bases.extend((column == self.bases.len()).then_some(base));
            row = Echelon::sum(&row, &vec![(Some(column).filter(|&column| column < MAX_BASES)?, exponent)]);
        }
        Some(row)
    }

    /// The terms of a relation, by falling order. A front counts as a length.
    fn terms(&self, form: &Form) -> Vec<(Form, Form)> {
        let mut terms = form.collected(|atom| {
            !atom.is_constant()
                || self.ansatz.is_sought(atom, &[])
                    && !self.ansatz.unknowns.iter().any(|own| *atom == Atom::Constant(own.clone()))
        });
        terms.retain(|term| !term.1.holds(&|atom| self.ansatz.is_sought(atom, &self.pde.names.unknowns)));
        terms.order_by_key(|term| {
            (!(term.0.as_atom().is_some() && term.0.highest_order() > 1), -term.0.highest_order(), term.0.size())
        });
        terms
    }

    /// What it takes to give each further term the parameters of the first. Those with the fewest parameters come first.
    fn rows(&mut self, terms: &[(Form, Form)]) -> Vec<SparseRow<Form>> {
        let logarithms = Vec::from_iter(terms.iter().filter_map(|term| self.logarithm(term, term.0 == Form::ONE)));
        let Some((first, others)) = logarithms.split_first() else { return Vec::new() };
        let opposite = Vec::from_iter(first.iter().map(|(column, value)| (*column, -value)));
        let mut rows = Vec::from_iter(others.iter().map(|other| Echelon::sum(other, &opposite)));
        rows.order_by_key(|row| row.iter().filter(|entry| entry.0 < LENGTH).count());
        rows
    }

    fn add(&mut self, row: &SparseRow<Form>) {
        let reduced = self.system.reduced(row);
        if reduced.last().is_some_and(|(column, pivot)| *column >= LENGTH && pivot.sign().is_some()) {
            self.system.insert(&reduced);
        }
    }

    /// A scale that nothing fixes is 1.
    fn scale(&self, column: usize) -> Form {
        let logarithm = self.system.reduced(&vec![(column, Form::ONE)]);
        Form::product(
            self.bases.iter().enumerate().filter_map(|(index, base)| Some(base.pow(entry(&logarithm, index)?))),
        )
    }
}

/// The same variables with other scales, if any parameter can be removed by them.
pub fn rescaled(substitution: &Substitution, reduced: &Reduced) -> Option<Ansatz> {
    let (pde, ansatz) = (substitution.pde, substitution.ansatz);
    (!pde.parameters.is_empty() && !ansatz.own_profiles().is_empty()).then_some(())?;
    let mut exponents = Vec::new();
    for relation in pde.relations() {
        relation.residual.visit(&mut |factor| {
            let atoms = factor
                .exponent
                .factors()
                .flat_map(|inner| inner.atom.arguments().iter().flat_map(Form::factors).chain([inner]));
            exponents.extend(atoms.filter(|_| !matches!(factor.atom, Atom::Exp(_))).map(|inner| inner.atom.clone()));
            true
        });
    }
    let mut balance = Balance { pde, ansatz, bases: Vec::new(), exponents, system: Echelon::default() };
    let (mut values, mut others) = (Vec::<(Letter, isize, Vec<(Form, Form)>)>::new(), Vec::new());
    for condition in &reduced.conditions {
        let terms = balance.terms(&condition.residual());
        let profile = ansatz
            .own_profiles()
            .iter()
            .find(|profile| condition.left.holds(&|atom| matches!(atom, Atom::Jet(own, _) if own == *profile)));
        match (profile, &terms[..]) {
            (Some(profile), [.., lowest, given]) if given.0 == Form::ONE => {
                values.push((profile.clone(), lowest.0.highest_order(), vec![lowest.clone(), given.clone()]))
            }
            _ => {}
        }
        others.push(terms);
    }
    // A stream function has its size from its slope, and not from any suction.
    let is_stream = |profile: &Letter| ansatz.formulas.iter().any(|formula| formula.order_in(profile) == Some(1));
    values.retain(|(profile, order, _)| *order > 0 || !is_stream(profile));
    values.order_by_key(|(profile, order, _)| (profile.clone(), *order));
    values.dedup_by(|later, first| later.0 == first.0);
    let equations = Vec::from_iter(reduced.equations.iter().map(|equation| balance.terms(&equation.residual)));
    for terms in values.into_iter().map(|value| value.2).chain(equations).chain(others) {
        balance.rows(&terms).iter().for_each(|row| balance.add(row));
    }
    let (mut scaled, length) = (ansatz.clone(), balance.scale(LENGTH));
    let amplitudes = Vec::from_iter(
        ansatz.own_profiles().iter().filter_map(|profile| Some((profile, balance.scale(balance.amplitude(profile)?)))),
    );
    (length != Form::ONE || amplitudes.iter().any(|amplitude| amplitude.1 != Form::ONE)).then_some(())?;
    amplitudes
        .iter()
        .for_each(|(profile, amplitude)| scaled.replace_profile(profile, &(amplitude * &Form::function(profile))));
    scaled.stretch(&length);
    Some(scaled)
}
