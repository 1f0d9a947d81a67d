//! Forms as a person would type them, in the language's own notation. Nothing is rounded.

use std::fmt;

use super::atom::{Atom, Factor, Form, Operator, Position, Sign, Term};
use super::calculus::total;
use crate::symbolic::{Exact, Function, Sort};

/// The factors above a fraction bar, and those below it.
#[derive(Default)]
struct Fraction {
    above: Vec<String>,
    below: Vec<String>,
}

impl Fraction {
    fn push(&mut self, text: String, is_below: bool) {
        if is_below { &mut self.below } else { &mut self.above }.push(text);
    }

    fn number(&mut self, size: &Exact) {
        let (above, below) = size.spelling();
        self.above.splice(..0, (above != "1").then_some(above));
        self.below.splice(..0, below);
    }

    fn text(&self) -> String {
        let above = if self.above.is_empty() { "1".to_owned() } else { self.above.join("*") };
        match &self.below[..] {
            [] => above,
            [only] => format!("{above}/{only}"),
            several => format!("{above}/({})", several.join("*")),
        }
    }
}

fn bracketed(form: &Form) -> String {
    let text = match form.number().and_then(Exact::to_ratio) {
        Some((above, below @ 2..100)) => format!("{above}/{below}"),
        _ => form.to_string(),
    };
    let is_plain = form.as_atom().is_some() || form.number().is_some() && !text.contains(['-', '/', 'e']);
    if is_plain { text } else { format!("({text})") }
}

/// `x^(-1/2)`, for a base that needs no brackets.
pub fn power_text(base: &str, exponent: &Form) -> String {
    if *exponent == Form::ONE { base.to_owned() } else { format!("{base}^{}", bracketed(exponent)) }
}

fn list(forms: &[Form]) -> String {
    Vec::from_iter(forms.iter().map(Form::to_string)).join(", ")
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Finite(at, None) => write!(f, "{at}"),
            Self::Finite(at, Some(side)) => write!(f, "{at}{}", if *side == Sign::Positive { '+' } else { '-' }),
            Self::Infinite(Sign::Positive) => f.write_str("inf"),
            Self::Infinite(Sign::Negative) => f.write_str("-inf"),
        }
    }
}

/// A derivative has primes, as it does in one variable.
impl fmt::Display for Atom {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (operator, arguments) = match self {
            Self::Constant(letter) | Self::Variable(letter) => return f.write_str(&letter.name),
            Self::Jet(letter, orders) => return write!(f, "{}{}", letter.name, "'".repeat(total(*orders))),
            Self::Base(base) => return f.write_str(&bracketed(base)),
            Self::Exp(argument) => return write!(f, "exp({argument})"),
            Self::Applied(application) => (&application.0, &application.1),
        };
        let (of, rest) = (&arguments[0], &arguments[1..]);
        match operator {
            Operator::Function(function) => write!(f, "{}({of})", function.name()),
            Operator::Special(function) => write!(f, "{}({})", function.name(), list(arguments)),
            Operator::Ramp => write!(f, "max({of}, 0)"),
            Operator::Delta => write!(f, "delta({of})"),
            Operator::Table => {
                write!(f, "interp({of}, [{}], [{}])", list(&rest[..rest.len() / 2]), list(&rest[rest.len() / 2..]))
            }
            Operator::Derivative(orders) => write!(f, "({of}){}", "'".repeat(total(*orders))),
            Operator::Integral(_, None) => write!(f, "integral({of})"),
            Operator::Integral(_, Some([from, to])) => write!(f, "integral({of}, {from}, {to})"),
            Operator::At(place) => place.iter().try_for_each(|(variable, position)| match of.as_atom() {
                Some(Self::Jet(..)) => write!(f, "{of}({position})"),
                _ => write!(f, "({of})({} -> {position})", variable.name),
            }),
        }
    }
}

/// Whether it reads better with a minus sign before it.
fn looks_negative(form: &Form) -> bool {
    form.terms().iter().all(|term| term.coefficient.is_negative())
}

/// Adds the factors to a fraction. Positive ones under the same root share it, and exponentials are joined.
fn add_factors(fraction: &mut Fraction, factors: &[Factor]) {
    let (mut roots, mut exponentials) = (Vec::<(Form, Term)>::new(), Vec::new());
    let (half, third) = (Form::ONE.halved(), Form::Number(Exact::ratio(1, 3)));
    let is_cube_root = |of: &Form| {
        let has = |function, exponent: &Form| {
            factors.iter().any(|factor| {
                factor.atom.applied() == Some((&Operator::Function(function), of)) && factor.exponent == *exponent
            })
        };
        has(Function::Sign, &Form::ONE) && has(Function::Abs, &third)
    };
    for Factor { atom, exponent } in factors {
        let is_below = looks_negative(exponent);
        let mut size = if is_below { -exponent } else { exponent.clone() };
        match (atom, atom.applied()) {
            (Atom::Exp(argument), _) => exponentials.push(argument * exponent),
            (_, Some((Operator::Function(Function::Sign), of))) if is_cube_root(of) => {}
            (_, Some((Operator::Function(Function::Abs), of))) if is_cube_root(of) => {
                fraction.push(format!("cbrt({of})"), false)
            }
            _ if size.whole_number().is_none() && atom.is_positive() => {
                if let Some((numerator @ 3.., 2)) = size.number().and_then(Exact::to_ratio) {
                    fraction.push(power_text(&atom.to_string(), &Form::integer(numerator / 2)), is_below);
                    size = half.clone();
                }
                let index = roots.iter().position(|root| root.0 == size).unwrap_or(roots.len());
                roots.extend((index == roots.len()).then(|| (size, Term::number(Exact::ONE))));
                let (radicand, sign) = (&mut roots[index].1, if is_below { -1 } else { 1 });
                match atom {
                    Atom::Base(Form::Number(prime)) => {
                        radicand.coefficient =
                            if is_below { &radicand.coefficient / prime } else { &radicand.coefficient * prime }
                    }
                    _ => radicand.factors.push(Factor { atom: atom.clone(), exponent: Form::integer(sign) }),
                }
            }
            _ if size == half => fraction.push(format!("sqrt({})", without_brackets(atom)), is_below),
            _ => fraction.push(power_text(&atom.to_string(), &size), is_below),
        }
    }
    for (exponent, radicand) in roots {
        let is_below =
            radicand.coefficient.is_one() && radicand.factors.iter().all(|factor| looks_negative(&factor.exponent));
        let mut inner = Fraction::default();
        radicand
            .factors
            .iter()
            .for_each(|factor| inner.push(factor.atom.to_string(), looks_negative(&factor.exponent) != is_below));
        inner.number(&radicand.coefficient);
        let is_single = inner.above.len() == 1 && inner.below.is_empty();
        let text = match &radicand.factors[..] {
            [only] if exponent == half && is_single => format!("sqrt({})", without_brackets(&only.atom)),
            _ if exponent == half => format!("sqrt({})", inner.text()),
            _ if is_single => power_text(&inner.text(), &exponent),
            _ => power_text(&format!("({})", inner.text()), &exponent),
        };
        fraction.push(text, is_below);
    }
    fraction.above.extend((!exponentials.is_empty()).then(|| format!("exp({})", Form::sum(exponentials))));
}

/// A variable that stands for a sum has brackets in its name.
fn without_brackets(atom: &Atom) -> String {
    let text = atom.to_string();
    let inner = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    inner.filter(|_| matches!(atom, Atom::Base(_) | Atom::Variable(_))).map_or_else(|| text.clone(), str::to_owned)
}

/// A term without its sign.
struct Signed {
    is_negative: bool,
    text: String,
}

fn joined(mut terms: Vec<Signed>) -> String {
    if let Some(first_positive) = terms.iter().position(|term| !term.is_negative) {
        terms[..=first_positive].rotate_right(1);
    }
    let signed = terms.iter().enumerate().map(|(index, term)| match (index, term.is_negative) {
        (0, is_negative) => format!("{}{}", if is_negative { "-" } else { "" }, term.text),
        (_, is_negative) => format!(" {} {}", if is_negative { '-' } else { '+' }, term.text),
    });
    if terms.is_empty() { "0".to_owned() } else { signed.collect() }
}

/// A constant as number·product·sum.
#[derive(PartialEq)]
struct Coefficient {
    factors: Vec<Factor>,
    sum: Form,
}

impl Coefficient {
    const ONE: Self = Self { factors: Vec::new(), sum: Form::ONE };

    fn of(constant: &Form) -> Option<(Exact, Self)> {
        let (content, sum) = constant.cancelled().factored();
        match &content.terms()[..] {
            _ if sum.is_zero() => None,
            [term] => Some((term.coefficient.clone(), Self { factors: term.factors.clone(), sum })),
            _ => Some((Exact::ONE, Self { factors: Vec::new(), sum: constant.clone() })),
        }
    }

    /// The whole term, with what varies after it.
    fn before(&self, number: &Exact, varying: Fraction) -> Signed {
        let (mut fraction, mut number, mut factors) = (Fraction::default(), number.clone(), self.factors.clone());
        // √3/3 is 1/√3.
        for Factor { atom, exponent } in &mut factors {
            if let (Atom::Base(Form::Number(prime)), Some((_, below)), Some(_)) =
                (&*atom, number.to_ratio(), exponent.number())
                && prime.to_integer().is_some_and(|prime| below % prime == 0)
            {
                (number, *exponent) = (&number * prime, &*exponent - &Form::ONE);
            }
        }
        add_factors(&mut fraction, &factors);
        // A sum takes the sign, as in (m - 1)/2, unless all of its terms would then be negative.
        let takes_sign = number.is_negative()
            && self.sum.terms().iter().any(|term| term.coefficient.is_negative())
            && varying.above.is_empty();
        let sum = if takes_sign { -&self.sum } else { self.sum.clone() };
        fraction.above.extend((sum != Form::ONE).then(|| format!("({})", plain_sum(&sum))));
        let stands_apart = !fraction.above.is_empty() && !varying.above.is_empty() && varying.below.is_empty();
        fraction.number(&number.abs());
        let text = if stands_apart {
            format!("{}*{}", fraction.text(), varying.text())
        } else {
            fraction.above.extend(varying.above);
            fraction.below.extend(varying.below);
            fraction.text()
        };
        Signed { is_negative: number.is_negative() && !takes_sign, text }
    }
}

fn fraction_of<'a>(factors: impl IntoIterator<Item = &'a Factor>) -> Fraction {
    let mut fraction = Fraction::default();
    add_factors(&mut fraction, &Vec::from_iter(factors.into_iter().cloned()));
    fraction
}

/// Term by term, with any number last.
fn plain_sum(form: &Form) -> String {
    let mut terms = form.terms().into_owned();
    terms.order_by_key(|term| term.factors.is_empty());
    joined(terms.iter().map(|term| Coefficient::ONE.before(&term.coefficient, fraction_of(&term.factors))).collect())
}

impl Form {
    /// The order of the highest derivative of any function, and −1 if there is no function.
    pub fn highest_order(&self) -> isize {
        let of_atom = |atom: &Atom| {
            let inner = atom.arguments().iter().map(Self::highest_order).max().unwrap_or(-1);
            match (atom, atom.applied()) {
                (Atom::Jet(_, orders), _) => total(*orders) as isize,
                (_, Some((Operator::Derivative(orders), _))) if inner >= 0 => inner + total(*orders) as isize,
                _ => inner,
            }
        };
        self.factors().map(|factor| of_atom(&factor.atom)).max().unwrap_or(-1)
    }
}

/// The highest derivatives come first, and terms with the same parameters share them, as in `m*(1 - f'^2)`.
impl fmt::Display for Form {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if !self.is_defined() {
            return f.write_str("(0/0)");
        }
        let mut parts = self.collected(|atom| !atom.is_constant());
        parts.order_by_key(|(varying, _)| (-varying.highest_order(), varying.is_constant(), varying.size()));
        if parts.last().is_some_and(|(varying, _)| varying.is_constant())
            && parts.iter().all(|part| part.0.highest_order() <= 0)
        {
            parts.rotate_right(1);
        }
        let mut groups = Vec::<(Coefficient, Vec<(Exact, Self)>)>::new();
        for (varying, (number, coefficient)) in
            parts.iter().filter_map(|part| Some((part.0.clone(), Coefficient::of(&part.1)?)))
        {
            match groups.iter_mut().find(|group| group.0 == coefficient && coefficient != Coefficient::ONE) {
                Some(group) => group.1.push((number, varying)),
                None => groups.push((coefficient, vec![(number, varying)])),
            }
        }
        let mut terms = Vec::new();
        for (coefficient, members) in &groups {
            match &members[..] {
                [(number, varying)]
                    if varying.is_constant()
                        && coefficient.factors.is_empty()
                        && number.abs().is_one()
                        && groups.len() == 1 =>
                {
                    return f.write_str(&plain_sum(&coefficient.sum.scaled(number)));
                }
                [(number, varying)] => terms.push(coefficient.before(number, fraction_of(varying.factors()))),
                several => {
                    let first = several
                        .iter()
                        .map(|member| &member.0)
                        .find(|number| !number.is_negative())
                        .unwrap_or(&several[0].0);
                    let number = if several.iter().all(|member| member.0.abs() == first.abs()) {
                        first.clone()
                    } else {
                        first / &first.abs()
                    };
                    let inner = Self::sum(several.iter().map(|(own, varying)| varying.scaled(&(own / &number))));
                    terms.push(
                        coefficient.before(&number, Fraction { above: vec![format!("({inner})")], below: Vec::new() }),
                    );
                }
            }
        }
        f.write_str(&joined(terms))
    }
}
