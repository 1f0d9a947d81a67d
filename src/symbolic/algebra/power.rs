//! Powers, exponentials, logarithms and other functions of forms. Each draws out the factors that it can.

use std::ops::Div;

use super::atom::{Atom, Factor, Form, Operator, Sign, Term};
use crate::symbolic::{Exact, Function};

/// A number is split into primes up to this one, and what is left.
const LARGEST_PRIME: i64 = 97;

impl Form {
    pub fn pow(&self, exponent: &Self) -> Self {
        if !self.is_defined() || !exponent.is_defined() {
            return self.max(exponent).clone();
        } else if !exponent.is_constant() {
            return (exponent * &self.ln()).exp();
        }
        let exponent = &exponent.cancelled();
        match (exponent.whole_number(), &self.terms()[..]) {
            (Some(0), _) => Self::ONE,
            (Some(1), _) => self.clone(),
            (_, []) if exponent.sign() == Some(Sign::Positive) => Self::ZERO,
            (_, []) => Self::Undefined,
            (Some(whole), [only]) => only.to_whole_power(whole),
            (None, [only]) => only.to_power(exponent),
            (whole, _) => {
                let cancelled = self.cancelled();
                if cancelled.terms().len() < 2 {
                    return cancelled.pow(exponent);
                }
                let (content, rest) = if whole.is_some() { cancelled.factored() } else { cancelled.positive_content() };
                match rest.terms().len() {
                    _ if whole.is_none() && rest.sign() == Some(Sign::Negative) => Self::Undefined,
                    0 | 1 => &content.pow(exponent) * &rest.pow(exponent),
                    _ => &content.pow(exponent) * &Factor { atom: Atom::Base(rest), exponent: exponent.clone() }.into(),
                }
            }
        }
    }

    pub fn recip(&self) -> Self {
        self.pow(&Self::integer(-1))
    }

    pub fn exp(&self) -> Self {
        let factor = |(varying, constant): (Self, Self)| match varying.as_atom().and_then(logarithm_of) {
            Some(base) => base.pow(&constant),
            None if varying == Self::ONE => {
                Self::product(constant.collected(|atom| logarithm_of(atom).is_some()).into_iter().map(
                    |(outer, inner)| match outer.as_atom().and_then(logarithm_of) {
                        Some(base) => base.pow(&inner),
                        None => power_of_exp(Self::ONE, &(&outer * &inner)),
                    },
                ))
            }
            None => power_of_exp(varying, &constant),
        };
        if self.is_defined() {
            Self::product(self.collected(|atom| !atom.is_constant()).into_iter().map(factor))
        } else {
            self.clone()
        }
    }

    pub fn ln(&self) -> Self {
        let logarithm = |of: Self| match of {
            _ if of == Self::ONE => Self::ZERO,
            _ if of.is_zero() || of.sign() == Some(Sign::Negative) => Self::Undefined,
            _ => Self::unevaluated(Operator::Function(Function::Ln), vec![of]),
        };
        let (content, rest) = self.positive_content();
        let [term] = &content.terms()[..] else { return logarithm(self.clone()) };
        let of_factor = |Factor { atom, exponent }: &Factor| match atom {
            Atom::Exp(argument) => exponent * argument,
            Atom::Base(base) => exponent * &logarithm(base.clone()),
            _ => exponent * &logarithm(atom.clone().into()),
        };
        let parts = [Self::Number(term.coefficient.clone()), rest].map(logarithm);
        Self::sum(term.factors.iter().map(of_factor).chain(parts))
    }

    pub fn call(function: Function, argument: Self) -> Self {
        Self::apply(Operator::Function(function), vec![argument])
    }

    pub fn apply(operator: Operator, arguments: Vec<Self>) -> Self {
        let argument = &arguments[0];
        match operator {
            _ if !argument.is_defined() => argument.clone(),
            Operator::Function(Function::Exp) => argument.exp(),
            Operator::Function(Function::Ln) => argument.ln(),
            _ if let Some(degree) = operator.degree() => argument.homogeneous(operator, degree),
            Operator::Function(function) if argument.is_zero() && function.native()(0.0).fract() == 0.0 => {
                Self::integer(function.native()(0.0) as i64)
            }
            _ => Self::unevaluated(operator, arguments),
        }
    }

    fn homogeneous(&self, operator: Operator, degree: i64) -> Self {
        let (content, rest) = self.cancelled().positive_content();
        let is_even_or_odd = matches!(operator, Operator::Function(Function::Abs | Function::Sign));
        let value = match (&operator, rest.sign()) {
            (Operator::Delta, _) if rest.is_zero() => Self::Undefined,
            (Operator::Function(Function::Step), _) if rest.is_zero() => Self::ONE,
            _ if rest.is_zero() => Self::ZERO,
            (Operator::Function(Function::Abs), Some(sign)) => &sign.unit() * &rest,
            (Operator::Function(Function::Sign), Some(sign)) => sign.unit(),
            (Operator::Delta, Some(_)) | (_, Some(Sign::Negative)) => Self::ZERO,
            (_, Some(Sign::Positive)) => rest.pow(&Self::integer(degree)),
            _ if is_even_or_odd && rest.terms().first().is_some_and(|first| first.coefficient.is_negative()) => {
                Self::unevaluated(operator, vec![-&rest]).scaled(&Exact::integer(2 * degree - 1))
            }
            _ => Self::unevaluated(operator, vec![rest]),
        };
        &content.pow(&Self::integer(degree)) * &value
    }
}

fn logarithm_of(atom: &Atom) -> Option<&Form> {
    atom.applied().filter(|applied| *applied.0 == Operator::Function(Function::Ln)).map(|applied| applied.1)
}

fn power_of_exp(argument: Form, exponent: &Form) -> Form {
    let exponent = exponent.cancelled();
    if exponent.is_zero() { Form::ONE } else { Factor { atom: Atom::Exp(argument), exponent }.into() }
}

impl Term {
    /// For an exponent that need not be whole. It goes only to factors of known sign, since sqrt(u²) is not u.
    fn to_power(&self, exponent: &Form) -> Form {
        let raised = |atom: Atom, power: &Form| Form::from(Factor { atom, exponent: (power * exponent).cancelled() });
        let (positive, others): (Vec<_>, Vec<_>) =
            self.factors.iter().cloned().partition(|factor| factor.atom.is_positive());
        let is_negative = self.coefficient.is_negative();
        let rest = match &others[..] {
            [] if is_negative => Form::Undefined,
            [] => Form::ONE,
            [only] if !is_negative && only.exponent.number().is_some() => match only.exponent.whole_number() {
                Some(whole) if whole % 2 == 0 => {
                    let base = Factor { atom: only.atom.clone(), exponent: Form::ONE };
                    Form::call(Function::Abs, base.into()).pow(&(&only.exponent * exponent))
                }
                _ => raised(only.atom.clone(), &only.exponent),
            },
            _ => {
                let coefficient = Exact::integer(if is_negative { -1 } else { 1 });
                raised(Atom::Base(Form::of_terms(vec![Self { factors: others, coefficient }])), &Form::ONE)
            }
        };
        let primes = prime_powers(&self.coefficient.abs()).into_iter();
        let primes = primes.map(|(prime, power)| raised(Atom::Base(Form::Number(prime)), &Form::integer(power)));
        Form::product(
            positive.into_iter().map(|factor| raised(factor.atom, &factor.exponent)).chain(primes).chain([rest]),
        )
    }
}

fn prime_powers(number: &Exact) -> Vec<(Exact, i64)> {
    let Some((above, below)) = number.to_ratio() else { return vec![(number.clone(), 1)] };
    let mut powers = Vec::new();
    for (mut rest, step) in [(above, 1), (below, -1)] {
        for prime in 2..=LARGEST_PRIME.min(rest) {
            let mut power = 0;
            while rest % prime == 0 {
                (rest, power) = (rest / prime, power + step);
            }
            powers.extend((power != 0).then(|| (Exact::integer(prime), power)));
        }
        powers.extend((rest > 1).then(|| (Exact::integer(rest), step)));
    }
    powers
}

impl Div for &Form {
    type Output = Form;

    fn div(self, other: Self) -> Form {
        Form::product([self.clone(), other.recip()])
    }
}
