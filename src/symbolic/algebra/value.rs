//! The sign, the range and the value of a form.

use super::atom::{Atom, Form, Operator, Sign, Term};
use crate::symbolic::{Function, Table};

/// Ranges that a letter may have.
pub struct Range;

impl Range {
    pub const ANY: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];
    pub const POSITIVE: [f64; 2] = [f64::MIN_POSITIVE, f64::INFINITY];
}

/// A sum is taken to be off by this share of its terms.
const ROUNDING: f64 = 64.0 * f64::EPSILON;

fn hull(values: &[f64]) -> [f64; 2] {
    if values.iter().any(|value| value.is_nan()) {
        return Range::ANY;
    }
    [f64::min, f64::max].map(|extreme| values.iter().copied().fold(f64::NAN, extreme))
}

fn at_corners(a: [f64; 2], b: [f64; 2], operation: fn(f64, f64) -> f64) -> [f64; 2] {
    hull(&[(0, 0), (0, 1), (1, 0), (1, 1)].map(|(i, j)| operation(a[i], b[j])))
}

impl Atom {
    /// Whether it is positive wherever it is not zero.
    pub fn is_positive(&self) -> bool {
        match self {
            Self::Constant(letter) | Self::Variable(letter) | Self::Jet(letter, [0, 0, 0]) => letter.range[0] > 0.0,
            Self::Exp(_) => true,
            Self::Base(base) => base.sign() == Some(Sign::Positive),
            _ => self.is_constant() && self.range()[0] > 0.0,
        }
    }

    fn range(&self) -> [f64; 2] {
        match self {
            Self::Constant(letter) => letter.range,
            Self::Base(base) => base.range(),
            Self::Exp(argument) => argument.range().map(f64::exp),
            // A function need not be monotonic, so it has a range only where its arguments have one value.
            Self::Applied(_) if self.is_constant() => {
                let is_narrow = |[low, high]: [f64; 2]| high - low <= 64.0 * ROUNDING * low.abs() && high.is_finite();
                let middle = |atom: &Self| match atom {
                    Self::Constant(letter) if is_narrow(letter.range) => {
                        Some(letter.range[0].midpoint(letter.range[1]))
                    }
                    _ => None,
                };
                let value = self.value(&middle);
                let margin = 1e-9
                    * self.arguments().iter().map(|argument| argument.value(&middle).abs()).fold(value.abs(), f64::max);
                hull(&[value - margin, value + margin])
            }
            _ => Range::ANY,
        }
    }

    fn value(&self, known: &dyn Fn(&Self) -> Option<f64>) -> f64 {
        known(self).unwrap_or_else(|| {
            let values = Vec::from_iter(self.arguments().iter().map(|argument| argument.value(known)));
            match (self, self.applied().map(|applied| applied.0), &values[..]) {
                (Self::Base(_), _, &[base]) => base,
                (Self::Exp(_), _, &[argument]) => argument.exp(),
                (_, Some(Operator::Function(function)), &[argument]) => Function::native(*function)(argument),
                (_, Some(Operator::Special(function)), &[a, b]) => function.native()(a, b),
                (_, Some(Operator::Ramp), &[argument]) => argument.clamp(0.0, f64::INFINITY),
                (_, Some(Operator::Table), [argument, table @ ..]) => {
                    let (places, entries) = table.split_at(table.len() / 2);
                    let is_inside =
                        places.is_sorted_by(|a, b| a < b) && (places[0]..=places[places.len() - 1]).contains(argument);
                    let points = Vec::from_iter(places.iter().zip(entries).map(|(&place, &entry)| [place, entry]));
                    if is_inside { Table::through(&points).at(*argument) } else { f64::NAN }
                }
                _ => f64::NAN,
            }
        })
    }
}

impl Term {
    fn range(&self) -> [f64; 2] {
        self.factors.iter().fold([self.coefficient.to_f64(); 2], |product, factor| {
            let base = factor.atom.range();
            let power = match factor.exponent.whole_number() {
                _ if base[0] > 0.0 => at_corners(base, factor.exponent.range(), f64::powf),
                Some(whole) if base[1] < 0.0 || whole > 0 && whole % 2 != 0 => {
                    hull(&base.map(|end| end.powf(whole as f64)))
                }
                Some(whole) if whole > 0 => hull(&[0.0, base[0].powf(whole as f64), base[1].powf(whole as f64)]),
                None if base[0] == 0.0 && factor.exponent.range()[0] > 0.0 => {
                    at_corners(base, factor.exponent.range(), f64::powf)
                }
                _ => Range::ANY,
            };
            at_corners(product, power, |a, b| a * b)
        })
    }
}

impl Form {
    /// Bounds on a constant, from those of its letters.
    pub fn range(&self) -> [f64; 2] {
        match self {
            Self::Number(number) => [number.to_f64(); 2],
            Self::Sum(sum) => {
                let ends = sum.terms.iter().map(Term::range).fold([0.0; 2], |[low, high], term| {
                    [low + term[0] - ROUNDING * term[0].abs(), high + term[1] + ROUNDING * term[1].abs()]
                });
                hull(&ends)
            }
            Self::Undefined | Self::TooLarge => Range::ANY,
        }
    }

    /// `None` if it is not known, or if the form may be zero.
    pub fn sign(&self) -> Option<Sign> {
        let terms = self.terms();
        let is_negative = terms.first()?.coefficient.is_negative();
        let is_plain = terms.iter().all(|term| term.coefficient.is_negative() == is_negative)
            && self.factors().all(|factor| factor.atom.is_positive());
        match is_plain {
            true => Some(if is_negative { Sign::Negative } else { Sign::Positive }),
            false if !self.is_constant() => None,
            false => match self.range() {
                [low, _] if low > 0.0 => Some(Sign::Positive),
                [_, high] => (high < 0.0).then_some(Sign::Negative),
            },
        }
    }

    /// `known` gives the values of the letters, and of any other atoms. One that has none is not a number.
    pub fn value(&self, known: &dyn Fn(&Atom) -> Option<f64>) -> f64 {
        let of_term = |term: &Term| {
            let powers = term.factors.iter().map(|factor| match &factor.atom {
                Atom::Exp(argument) => (argument.value(known) * factor.exponent.value(known)).exp(),
                atom => atom.value(known).powf(factor.exponent.value(known)),
            });
            term.coefficient.to_f64() * powers.product::<f64>()
        };
        match self {
            Self::Number(number) => number.to_f64(),
            Self::Sum(sum) => sum.terms.iter().map(of_term).sum(),
            Self::Undefined | Self::TooLarge => f64::NAN,
        }
    }

    /// The value of a constant at a point that no two different exponents are likely to share. It serves to order them.
    pub(super) fn generic_value(&self) -> f64 {
        self.value(&|atom| match atom {
            Atom::Constant(letter) => Some(1.0 + (f64::from(letter.index + 1) * std::f64::consts::LN_2).fract()),
            _ => None,
        })
    }
}
