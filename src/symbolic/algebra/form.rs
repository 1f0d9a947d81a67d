//! Sums and products of forms, and their parts.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::ops::{Add, Mul, Neg, Sub};
use std::sync::Arc;

use super::atom::{Atom, Axes, Letter, MAX_AXES, Operator, Sum, Summary};
pub use super::atom::{Factor, Form, Term};
use crate::interruption::checkpoint;
use crate::symbolic::{Exact, Function, Sort};

const MAX_SIZE: u32 = 20_000;
const MAX_DEPTH: u32 = 64;

impl Form {
    pub const ZERO: Self = Self::Number(Exact::ZERO);
    pub const ONE: Self = Self::Number(Exact::ONE);

    pub fn integer(value: i64) -> Self {
        Self::Number(Exact::integer(value))
    }

    pub fn constant(letter: &Letter) -> Self {
        Atom::Constant(letter.clone()).into()
    }

    pub fn variable(letter: &Letter) -> Self {
        Atom::Variable(letter.clone()).into()
    }

    pub fn function(letter: &Letter) -> Self {
        Atom::Jet(letter.clone(), [0; MAX_AXES]).into()
    }

    /// The operator as an atom, with no rule applied.
    pub fn unevaluated(operator: Operator, arguments: Vec<Self>) -> Self {
        let fault = arguments.iter().find(|argument| !argument.is_defined()).cloned();
        fault.unwrap_or_else(|| Atom::Applied(Arc::new((operator, arguments))).into())
    }

    pub fn is_defined(&self) -> bool {
        matches!(self, Self::Number(_) | Self::Sum(_))
    }

    /// Whether it is zero as it stands. See also `vanishes`.
    pub fn is_zero(&self) -> bool {
        *self == Self::ZERO
    }

    pub fn number(&self) -> Option<&Exact> {
        if let Self::Number(number) = self { Some(number) } else { None }
    }

    pub fn whole_number(&self) -> Option<i64> {
        self.number()?.to_integer()
    }

    /// Those along which it varies.
    pub fn axes(&self) -> Axes {
        self.summary().axes
    }

    pub fn holds_function(&self) -> bool {
        self.summary().holds_function
    }

    pub fn is_constant(&self) -> bool {
        self.summary().is_constant()
    }

    pub fn size(&self) -> usize {
        self.summary().size as usize
    }

    pub fn terms(&self) -> Cow<'_, [Term]> {
        match self {
            Self::Sum(sum) => Cow::Borrowed(&sum.terms),
            Self::Number(number) if !number.is_zero() => Cow::Owned(vec![Term::number(number.clone())]),
            _ => Cow::Borrowed(&[]),
        }
    }

    /// Those of all its terms.
    pub fn factors(&self) -> impl Iterator<Item = &Factor> {
        let terms = if let Self::Sum(sum) = self { &sum.terms[..] } else { &[] };
        terms.iter().flat_map(|term| &term.factors)
    }

    pub fn as_atom(&self) -> Option<&Atom> {
        let Self::Sum(sum) = self else { return None };
        match &sum.terms[..] {
            [Term { factors, coefficient }] if let [only] = &factors[..] => {
                (coefficient.is_one() && only.exponent == Self::ONE).then_some(&only.atom)
            }
            _ => None,
        }
    }

    /// Calls `see` on each factor, and on those inside it for which that gives true. It does not enter exponents.
    pub fn visit<'a>(&'a self, see: &mut dyn FnMut(&'a Factor) -> bool) {
        for factor in self.factors() {
            if see(factor) {
                factor.atom.arguments().iter().for_each(|argument| argument.visit(see));
            }
        }
    }

    /// Whether any atom in it, or in an exponent, is of this kind.
    pub fn holds(&self, is_wanted: &dyn Fn(&Atom) -> bool) -> bool {
        self.factors().any(|Factor { atom, exponent }| {
            is_wanted(atom) || atom.arguments().iter().chain([exponent]).any(|inner| inner.holds(is_wanted))
        })
    }

    /// From terms that are each in normal form.
    pub fn of_terms(mut terms: Vec<Term>) -> Self {
        terms.order_by(|a, b| a.factors.cmp(&b.factors));
        terms.dedup_by(|later, kept| {
            let is_like = later.factors == kept.factors;
            if is_like {
                kept.coefficient = &kept.coefficient + &later.coefficient;
            }
            is_like
        });
        terms.retain(|term| !term.coefficient.is_zero());
        match &terms[..] {
            [] => return Self::ZERO,
            [only] if only.factors.is_empty() => return Self::Number(only.coefficient.clone()),
            _ => {}
        }
        let mut summary = Summary { size: terms.len() as u32, ..Summary::default() };
        for Factor { atom, exponent } in terms.iter().flat_map(|term| &term.factors) {
            if !exponent.is_defined() {
                return exponent.clone();
            }
            summary.add(atom.summary());
            summary.add(Summary { depth: exponent.summary().depth + 1, ..exponent.summary() });
        }
        checkpoint(200 * summary.size as usize);
        if summary.size > MAX_SIZE || summary.depth > MAX_DEPTH {
            Self::TooLarge
        } else {
            Self::Sum(Arc::new(Sum { terms, summary }))
        }
    }

    pub fn sum(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut terms = Vec::new();
        for part in parts {
            if !part.is_defined() {
                return part;
            }
            part.add_terms_to(&mut terms);
        }
        Self::of_terms(terms)
    }

    fn add_terms_to(self, terms: &mut Vec<Term>) {
        match self {
            Self::Sum(sum) => {
                terms.extend(Arc::try_unwrap(sum).map_or_else(|shared| shared.terms.clone(), |sum| sum.terms))
            }
            Self::Number(number) => terms.push(Term::number(number)),
            Self::Undefined | Self::TooLarge => {}
        }
    }

    pub fn product(parts: impl IntoIterator<Item = Self>) -> Self {
        parts.into_iter().fold(Self::ONE, |product, part| &product * &part)
    }

    pub fn scaled(&self, factor: &Exact) -> Self {
        match self {
            Self::Number(number) => Self::Number(number * factor),
            Self::Sum(_) if factor.is_zero() => Self::ZERO,
            Self::Sum(sum) if !factor.is_one() => {
                let scaled =
                    |term: &Term| Term { factors: term.factors.clone(), coefficient: &term.coefficient * factor };
                Self::Sum(Arc::new(Sum { terms: sum.terms.iter().map(scaled).collect(), summary: sum.summary }))
            }
            _ => self.clone(),
        }
    }

    /// As Σ outer·inner, with distinct products `outer` of the factors that `is_outer` picks.
    pub fn collected(&self, is_outer: impl Fn(&Atom) -> bool) -> Vec<(Self, Self)> {
        let mut parts = Vec::from_iter(self.terms().iter().map(|term| {
            let (outer, factors): (Vec<_>, _) = term.factors.iter().cloned().partition(|factor| is_outer(&factor.atom));
            (outer, Term { factors, coefficient: term.coefficient.clone() })
        }));
        parts.order_by(|a, b| a.0.cmp(&b.0));
        let mut groups = Vec::<(Vec<Factor>, Vec<Term>)>::new();
        for (outer, inner) in parts {
            match groups.last_mut().filter(|group| group.0 == outer) {
                Some(group) => group.1.push(inner),
                None => groups.push((outer, vec![inner])),
            }
        }
        let pair =
            |(factors, inner)| (Self::of_terms(vec![Term { factors, coefficient: Exact::ONE }]), Self::of_terms(inner));
        groups.into_iter().map(pair).collect()
    }

    /// The sum of the terms that `is_picked`, and that of the others.
    pub fn partitioned(&self, is_picked: impl Fn(&Term) -> bool) -> (Self, Self) {
        let (picked, others) = self.terms().iter().cloned().partition(is_picked);
        (Self::of_terms(picked), Self::of_terms(others))
    }
}

impl From<Atom> for Form {
    fn from(atom: Atom) -> Self {
        Self::of_terms(vec![Term { factors: vec![Factor { atom, exponent: Self::ONE }], coefficient: Exact::ONE }])
    }
}

impl From<Term> for Form {
    fn from(term: Term) -> Self {
        term.normalised()
    }
}

impl From<Factor> for Form {
    fn from(factor: Factor) -> Self {
        Term { factors: vec![factor], coefficient: Exact::ONE }.normalised()
    }
}

impl Factor {
    /// Whether a rule changes it: a whole power of a product, 2^(3/2), sign(u)², or a sum that stands as a factor.
    fn is_reducible(&self) -> bool {
        let Some(exponent) = self.exponent.number() else { return false };
        match &self.atom {
            Atom::Base(Form::Number(_)) => !exponent.floor().is_zero(),
            Atom::Base(base) => exponent.is_one() || base.terms().len() == 1 && exponent.to_integer().is_some(),
            Atom::Applied(application) if application.0 == Operator::Function(Function::Sign) => {
                exponent.to_integer().is_some_and(|whole| whole != 1)
            }
            _ => false,
        }
    }

    fn reduced(self) -> Form {
        let (Form::Number(exponent), atom) = (self.exponent, self.atom) else { return Form::Undefined };
        let (whole, rest) = (exponent.floor(), &exponent - &exponent.floor());
        let Some(power) = whole.to_integer() else { return Form::TooLarge };
        let root = (!rest.is_zero()).then(|| Self { atom: atom.clone(), exponent: Form::Number(rest) });
        match atom {
            Atom::Base(Form::Number(prime)) => prime.powi(power).map_or(Form::TooLarge, |coefficient| {
                Form::of_terms(vec![Term { factors: Vec::from_iter(root), coefficient }])
            }),
            Atom::Base(base) if power == 1 => base,
            Atom::Base(base) => base.terms()[0].to_whole_power(power),
            sign if power % 2 != 0 => sign.into(),
            _ => Form::ONE,
        }
    }
}

impl Term {
    pub fn number(coefficient: Exact) -> Self {
        Self { factors: Vec::new(), coefficient }
    }

    pub fn exponent_of(&self, atom: &Atom) -> &Form {
        static ZERO: Form = Form::ZERO;
        self.factors.iter().find(|factor| factor.atom == *atom).map_or(&ZERO, |factor| &factor.exponent)
    }

    pub fn holds_function(&self) -> bool {
        self.factors.iter().any(|factor| factor.atom.holds_function())
    }

    fn normalised(self) -> Form {
        if !self.factors.iter().any(Factor::is_reducible) {
            return Form::of_terms(vec![self]);
        }
        let (reducible, factors): (Vec<_>, _) = self.factors.into_iter().partition(Factor::is_reducible);
        let rest = Form::of_terms(vec![Self { factors, coefficient: self.coefficient }]);
        reducible.into_iter().fold(rest, |product, factor| &product * &factor.reduced())
    }

    pub(super) fn to_whole_power(&self, power: i64) -> Form {
        let raised = |factor: &Factor| Factor {
            atom: factor.atom.clone(),
            exponent: factor.exponent.scaled(&Exact::integer(power)),
        };
        let factors = self.factors.iter().map(raised).collect();
        self.coefficient.powi(power).map_or(Form::TooLarge, |coefficient| Self { factors, coefficient }.normalised())
    }

    fn times(&self, other: &Self) -> Self {
        let (mut a, mut b) = (&self.factors[..], &other.factors[..]);
        let mut factors = Vec::with_capacity(a.len() + b.len());
        while let (Some(left), Some(right)) = (a.first(), b.first()) {
            let order = left.atom.cmp(&right.atom);
            match order {
                Ordering::Less => factors.push(left.clone()),
                Ordering::Greater => factors.push(right.clone()),
                Ordering::Equal => {
                    let exponent = (&left.exponent + &right.exponent).cancelled();
                    factors.extend((!exponent.is_zero()).then(|| Factor { atom: left.atom.clone(), exponent }));
                }
            }
            (a, b) = (&a[usize::from(order.is_le())..], &b[usize::from(order.is_ge())..]);
        }
        factors.extend(a.iter().chain(b).cloned());
        Self { factors, coefficient: &self.coefficient * &other.coefficient }
    }
}

impl Add for &Form {
    type Output = Form;

    fn add(self, other: Self) -> Form {
        match (self, other) {
            (Form::Number(a), Form::Number(b)) => Form::Number(a + b),
            (zero, rest) | (rest, zero) if zero.is_zero() => rest.clone(),
            _ => Form::sum([self.clone(), other.clone()]),
        }
    }
}

impl Neg for &Form {
    type Output = Form;

    fn neg(self) -> Form {
        self.scaled(&Exact::integer(-1))
    }
}

impl Sub for &Form {
    type Output = Form;

    fn sub(self, other: Self) -> Form {
        self + &-other
    }
}

impl Mul for &Form {
    type Output = Form;

    fn mul(self, other: Self) -> Form {
        let (a, b) = match (self, other) {
            (Form::Sum(a), Form::Sum(b)) => (a, b),
            (Form::Number(number), rest) | (rest, Form::Number(number)) => return rest.scaled(number),
            _ => return self.max(other).clone(),
        };
        if a.terms.len() * b.summary.size as usize + b.terms.len() * a.summary.size as usize > 4 * MAX_SIZE as usize {
            return Form::TooLarge;
        }
        let products = Vec::from_iter(a.terms.iter().flat_map(|a| b.terms.iter().map(|b| a.times(b))));
        if products.iter().flat_map(|term| &term.factors).any(Factor::is_reducible) {
            Form::sum(products.into_iter().map(Term::normalised))
        } else {
            Form::of_terms(products)
        }
    }
}
