//! Common denominators and common factors.

use num_integer::Integer;

use super::atom::{Atom, Factor, Form, Sign, Term};
use crate::symbolic::{Exact, Sort};

/// Powers of one sum that are further apart are not brought together.
const MAX_POWER_GAP: i64 = 12;
const MAX_QUOTIENT_TERMS: usize = 256;
/// The coefficients of a sum are made whole if a factor up to this does so.
const MAX_DENOMINATOR: i64 = 100;

impl Form {
    /// With each sum that stands under a power brought to one power, and divided out as far as it goes.
    pub fn cancelled(&self) -> Self {
        self.cancelled_in(&|_| true)
    }

    /// The same for only some of those sums.
    pub fn cancelled_in(&self, is_chosen: &dyn Fn(&Atom) -> bool) -> Self {
        if !self.summary().holds_base || self.terms().len() < 2 {
            return self.clone();
        }
        let is_base = |factor: &&Factor| match &factor.atom {
            Atom::Base(base) => {
                (base.number().is_none() || factor.exponent.number().is_none()) && is_chosen(&factor.atom)
            }
            _ => false,
        };
        let mut bases = Vec::from_iter(self.factors().filter(is_base).map(|factor| &factor.atom));
        bases.order_by(|a, b| (b.summary().size, b).cmp(&(a.summary().size, a)));
        bases.dedup();
        bases.into_iter().fold(self.clone(), |form, base| form.with_one_power_of(base))
    }

    pub fn vanishes(&self) -> bool {
        self.cancelled().is_zero()
    }

    fn with_one_power_of(&self, atom: &Atom) -> Self {
        let Some(base) = atom.arguments().first().filter(|_| self.is_defined()) else { return self.clone() };
        // Exponents that differ by whole numbers, each with its distance from the first and its cofactor.
        let mut classes = Vec::<(Self, Vec<(i64, Self)>)>::new();
        for (power, cofactor) in self.collected(|other| other == atom) {
            let exponent = power.factors().next().map_or(Self::ZERO, |factor| factor.exponent.clone());
            let gap =
                |first: &Self| (&exponent - first).cancelled().whole_number().filter(|gap| gap.abs() <= MAX_POWER_GAP);
            match classes.iter_mut().find_map(|(first, members)| Some((gap(first)?, members))) {
                Some((gap, members)) => members.push((gap, cofactor)),
                None => classes.push((exponent, vec![(0, cofactor)])),
            }
        }
        Self::sum(classes.into_iter().map(|(first, members)| {
            let lowest = members.iter().map(|member| member.0).min().unwrap_or(0);
            let multiplied = |(gap, cofactor): (i64, Self)| (lowest..gap).fold(cofactor, |product, _| &product * base);
            let mut numerator = Self::sum(members.into_iter().map(multiplied));
            let mut exponent = (&first + &Self::integer(lowest)).cancelled();
            while exponent.whole_number().is_none_or(|whole| whole < 0)
                && let Some(quotient) = numerator.divided_by_sum(base)
            {
                (numerator, exponent) = (quotient, (&exponent + &Self::ONE).cancelled());
            }
            if exponent.is_zero() { numerator } else { &numerator * &Factor { atom: atom.clone(), exponent }.into() }
        }))
    }

    /// The quotient, if the long division leaves no remainder. Terms are ordered by a generic degree.
    pub fn divided_by_sum(&self, divisor: &Self) -> Option<Self> {
        (self.terms().len() > 1 && divisor.terms().len() > 1).then_some(())?;
        let atoms = Vec::from_iter(divisor.factors().map(|factor| &factor.atom));
        let degree = |term: &Term| -> f64 {
            let weight = |factor: &Factor| {
                Some((2.0 + atoms.iter().position(|atom| **atom == factor.atom)? as f64).sqrt().exp())
            };
            term.factors.iter().filter_map(|factor| Some(weight(factor)? * factor.exponent.generic_value())).sum()
        };
        let highest = |form: &Self| form.terms().iter().max_by(|a, b| degree(a).total_cmp(&degree(b))).cloned();
        let lowest = |form: &Self| form.terms().iter().map(degree).fold(f64::INFINITY, f64::min);
        let lead = highest(divisor)?;
        let (least, inverse) = (lowest(self) - lowest(divisor) + degree(&lead) - 1e-9, lead.to_whole_power(-1));
        let (mut remainder, mut quotient) = (self.clone(), Vec::new());
        while !remainder.is_zero() {
            let top = highest(&remainder).filter(|top| degree(top) >= least && quotient.len() < MAX_QUOTIENT_TERMS)?;
            let step = &Self::from(top) * &inverse;
            remainder = &remainder - &(&step * divisor);
            quotient.push(step);
        }
        Some(Self::sum(quotient))
    }

    /// A product, and a rest that is the same for all multiples of the form by such products. The product holds the
    /// lowest power of each atom that `is_drawn`, and a positive number.
    pub fn content(&self, is_drawn: &dyn Fn(&Atom) -> bool) -> (Self, Self) {
        let terms = self.terms();
        let mut atoms = Vec::from_iter(self.factors().map(|factor| &factor.atom));
        atoms.order_by(|a, b| a.cmp(b));
        atoms.dedup();
        let lowest = |atom: &Atom| {
            let exponents = terms.iter().map(|term| term.exponent_of(atom));
            let exponent = exponents.min_by(|a, b| a.generic_value().total_cmp(&b.generic_value()))?;
            (!exponent.is_zero() && is_drawn(atom)).then(|| Factor { atom: atom.clone(), exponent: exponent.clone() })
        };
        let common = Term { factors: atoms.into_iter().filter_map(lowest).collect(), coefficient: Exact::ONE };
        let rest = if common.factors.is_empty() { self.clone() } else { self.without(&common) };
        let Some(first) = rest.terms().first().map(|first| first.coefficient.abs()) else { return (Self::ONE, rest) };
        let multiple = rest.terms().iter().try_fold(1i64, |multiple, term| {
            let below = (&term.coefficient / &first).to_ratio().filter(|ratio| ratio.1 <= MAX_DENOMINATOR)?.1;
            Some(multiple.lcm(&below)).filter(|&multiple| multiple <= MAX_DENOMINATOR)
        });
        let coefficient = &first / &Exact::integer(multiple.unwrap_or(1));
        let rest = rest.scaled(&coefficient.recip());
        (Term { coefficient, ..common }.into(), rest)
    }

    /// Divided by a product, factor by factor, so that no sum is multiplied out on the way.
    fn without(&self, common: &Term) -> Self {
        let divided = |term: &Term| {
            let mut factors =
                Vec::from_iter(term.factors.iter().filter(|own| common.exponent_of(&own.atom).is_zero()).cloned());
            for Factor { atom, exponent } in &common.factors {
                let exponent = (term.exponent_of(atom) - exponent).cancelled();
                factors.extend((!exponent.is_zero()).then(|| Factor { atom: atom.clone(), exponent }));
            }
            factors.order_by(|a, b| a.atom.cmp(&b.atom));
            Self::from(Term { factors, coefficient: term.coefficient.clone() })
        };
        Self::sum(self.terms().iter().map(divided))
    }

    pub fn positive_content(&self) -> (Self, Self) {
        self.content(&Atom::is_positive)
    }

    /// The content in all atoms. The rest is positive if its sign is known, and else its first term is.
    pub fn factored(&self) -> (Self, Self) {
        let (content, rest) = self.content(&|_| true);
        let is_first_negative = rest.terms().first().is_some_and(|first| first.coefficient.is_negative());
        if rest.sign().map_or(is_first_negative, |sign| sign == Sign::Negative) {
            (-&content, -&rest)
        } else {
            (content, rest)
        }
    }

    /// With the constant coefficient of each product cancelled, and all else as it stands.
    pub fn tidied(&self) -> Self {
        if !self.summary().holds_base {
            return self.clone();
        }
        Self::sum(
            self.collected(|atom| !atom.is_constant())
                .into_iter()
                .map(|(varying, constant)| &varying * &constant.cancelled()),
        )
    }
}
