//! The reduction of a partial differential equation and the laws of its solution, as text and as JSON.

use std::fmt;

use serde_json::{Map, json};

use super::text::Table;
use crate::language::similarity::{self, Reduction};
use crate::symbolic::Exact;
use crate::symbolic::algebra::{Atom, Factor, Form, Letter, Operator, power_text};
use crate::verify::{Value, VerifiedSolution, Verifier, supported_digits};

/// An exponent that holds no unknown is shown as a fraction, if it is one with a denominator up to this.
const MAX_DENOMINATOR: i64 = 1000;

/// A reduction, with the values of any parameters that were left open in it.
#[derive(Clone, Copy)]
pub struct Similarity<'a> {
    pub reduction: &'a Reduction,
    pub inputs: &'a [(&'a str, f64)],
}

/// How a value on a wall or a front varies, such as `u_y(x, 0) = 0.332057336215 · x^(-1/2)`. It displays as that.
#[derive(Clone, Debug)]
pub struct Law {
    quantity: String,
    text: String,
    coefficient: f64,
    exponents: Vec<(String, f64)>,
}

impl Law {
    /// Its left side, such as `u_y(x, 0)` or `s(t)`.
    pub fn quantity(&self) -> &str {
        &self.quantity
    }

    /// The number in the term that varies.
    pub fn coefficient(&self) -> f64 {
        self.coefficient
    }

    /// The power of each factor of that term, which is a variable such as `x`, or a formula such as `exp(x)` or `(1 - c*t)`.
    pub fn exponents(&self) -> impl Iterator<Item = (&str, f64)> {
        self.exponents.iter().map(|(base, exponent)| (&base[..], *exponent))
    }
}

impl fmt::Display for Law {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} = {}", self.quantity, self.text)
    }
}

pub fn text(reduction: &Reduction) -> String {
    let mut table = Table(format!("reduced by {}\n", reduction.group_name()));
    table.add("group", reduction.transformations());
    table.add("variables", reduction.variables().into_iter().map(|(name, formula)| format!("{name} = {formula}")));
    table.add("problem", reduction.equations().into_iter().chain([reduction.conditions().join(", ")]));
    table.0 + "\n"
}

pub fn json(reduction: &Reduction, laws: Option<Vec<Law>>) -> serde_json::Value {
    let mut report = json!({
        "group": reduction.group_name(),
        "transformations": reduction.transformations(),
        "variables": Map::from_iter(reduction.variables().into_iter().map(|(name, formula)| (name, formula.into()))),
        "equations": reduction.equations(),
        "conditions": reduction.conditions(),
        "reduced": reduction.file(),
    });
    let entry = |law: &Law| {
        let exponents = Map::from_iter(law.exponents().map(|(base, exponent)| (base.to_owned(), json!(exponent))));
        json!({"quantity": law.quantity, "coefficient": law.coefficient, "exponents": exponents, "text": law.to_string()})
    };
    laws.into_iter().for_each(|laws| report["laws"] = laws.iter().map(entry).collect());
    report
}

/// The results of a solution, by their names.
struct Results<'a> {
    similarity: Similarity<'a>,
    verifier: &'a Verifier,
    solution: &'a VerifiedSolution,
}

impl Similarity<'_> {
    /// The value of a parameter that was left open, or of a result.
    pub fn named(&self, names: &[String], values: &[Value], name: &str) -> Option<f64> {
        let input = self.inputs.iter().find(|input| input.0 == name).map(|input| input.1);
        input.or_else(|| Some(values.get(names.iter().position(|own| own == name)?)?.number))
    }

    /// Those that the conditions do not give outright.
    pub fn laws(self, verifier: &Verifier, solution: &VerifiedSolution, digits: Option<usize>) -> Vec<Law> {
        let results = Results { similarity: self, verifier, solution };
        self.reduction.laws().iter().filter_map(|law| results.law(law, digits)).collect()
    }
}

impl Results<'_> {
    /// The name that a constant, or a value at an end, has among the results.
    fn name_of(&self, atom: &Atom) -> Option<String> {
        let is_named = matches!(atom, Atom::Constant(_)) || matches!(atom.applied(), Some((Operator::At(_), _)));
        is_named.then(|| self.similarity.reduction.pde.printed(&atom.clone().into()))
    }

    /// The indices of the computed results that it holds.
    fn found_in(&self, form: &Form) -> Vec<usize> {
        let is_held =
            |&index: &usize| form.holds(&|atom| self.name_of(atom).as_ref() == Some(&self.verifier.names()[index]));
        (0..self.verifier.names().len()).filter(|&index| self.verifier.is_found(index)).filter(is_held).collect()
    }

    fn number(&self, form: &Form, values: &[Value]) -> f64 {
        let by_name = |name: &str| self.similarity.named(self.verifier.names(), values, name);
        let constants = self.similarity.reduction.values(&by_name);
        form.value(&|atom| constants.of(atom).or_else(|| by_name(&self.name_of(atom)?)))
    }

    /// Its error is the sum of what the error of each result does to it.
    fn value(&self, form: &Form) -> Value {
        let number = self.number(form, &self.solution.values);
        let change = |index: usize| {
            let mut values = self.solution.values.clone();
            let own = &mut values[index];
            own.number += own
                .uncertainty
                .max((self.solution.error_estimate * own.number.abs().max(1.0)).min(1e-6 * own.number.abs()));
            (self.number(form, &values) - number).abs()
        };
        Value {
            number,
            uncertainty: self.found_in(form).into_iter().map(change).sum::<f64>() + 8.0 * f64::EPSILON * number.abs(),
        }
    }

    fn exponent_text(&self, exponent: &Form) -> (f64, Form) {
        let value = self.value(exponent);
        let is_fraction = |&below: &i64| {
            (value.number * below as f64 - (value.number * below as f64).round()).abs()
                <= 64.0 * f64::EPSILON * below as f64
        };
        let text = match (1..=MAX_DENOMINATOR).find(is_fraction).filter(|_| self.found_in(exponent).is_empty()) {
            Some(below) => {
                return (value.number, Form::Number(Exact::ratio((value.number * below as f64).round() as i64, below)));
            }
            None => supported_digits(value, 0.0, Some(10)),
        };
        let name = if value.number < 0.0 { format!("({text})") } else { text };
        (
            value.number,
            Form::constant(&Letter { index: 0, axes: Default::default(), range: [value.number; 2], name: name.into() }),
        )
    }

    fn law(&self, law: &similarity::Law, digits: Option<usize>) -> Option<Law> {
        let is_found = |(factor, coefficient): &(Form, Form)| {
            !self.found_in(factor).is_empty() || !self.found_in(coefficient).is_empty()
        };
        let is_zero = |part: &&(Form, Form)| self.found_in(&part.1).is_empty() && self.value(&part.1).number == 0.0;
        let parts = Vec::from_iter(law.parts.iter().filter(|part| !is_zero(part)));
        parts.iter().any(|part| is_found(part)).then_some(())?;
        let mut result =
            Law { quantity: law.quantity.clone(), text: String::new(), coefficient: f64::NAN, exponents: Vec::new() };
        for (factor, coefficient) in parts {
            let value = Some(self.value(coefficient))
                .filter(|value| value.number.is_finite() && value.uncertainty.is_finite())?;
            let size =
                Value { number: if result.text.is_empty() { value.number } else { value.number.abs() }, ..value };
            result.text += if result.text.is_empty() {
                ""
            } else if value.number < 0.0 {
                " - "
            } else {
                " + "
            };
            result.text += &if self.found_in(coefficient).is_empty() {
                format!("{:.12e}", size.number).parse::<f64>().ok()?.to_string()
            } else {
                supported_digits(size, 0.0, digits)
            };
            (result.coefficient, result.exponents) = (value.number, Vec::new());
            for Factor { atom, exponent } in factor.factors() {
                let (number, exponent) = self.exponent_text(exponent);
                result.exponents.push((atom.to_string(), number));
                result.text += &match atom {
                    _ if exponent.is_zero() => String::new(),
                    Atom::Exp(argument) => format!(" · exp({})", &exponent * argument),
                    _ => format!(" · {}", power_text(&atom.to_string(), &exponent)),
                };
            }
        }
        Some(result)
    }
}
