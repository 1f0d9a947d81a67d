use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::{Atom, Axes, Form, Letter, Range};
use crate::symbolic::{Exact, Function};

/// Two positive constants, one of any sign, a positive variable and one of any sign, with their values.
const LETTERS: [(&str, f64); 5] = [("a", 1.7), ("m", 0.6), ("c", -0.8), ("x", 2.3), ("y", -1.4)];

fn letter(name: &str) -> Form {
    let index = LETTERS.iter().position(|own| own.0 == name).unwrap();
    let range = if LETTERS[index].1 > 0.0 { Range::POSITIVE } else { Range::ANY };
    let letter = Letter { index: index as u32, axes: Axes::NONE, range, name: name.into() };
    if index < 3 { Form::constant(&letter) } else { Form::variable(&Letter { axes: Axes::only(index - 3), ..letter }) }
}

fn value(form: &Form, x: f64) -> f64 {
    form.value(&|atom| match atom {
        Atom::Constant(own) | Atom::Variable(own) => {
            Some(if own.index == 3 { x } else { LETTERS[own.index as usize].1 })
        }
        _ => None,
    })
}

/// A form, and the value that plain arithmetic gives the same steps.
fn expression() -> impl Strategy<Value = (Form, f64)> {
    let leaf = prop_oneof![
        (0..LETTERS.len()).prop_map(|index| (letter(LETTERS[index].0), LETTERS[index].1)),
        (-6i64..7, 1i64..4)
            .prop_map(|(above, below)| (Form::Number(Exact::ratio(above, below)), above as f64 / below as f64)),
    ];
    leaf.prop_recursive(5, 24, 2, |inner| {
        (inner.clone(), inner, 0..12).prop_map(|((a, p), (b, q), operation)| match operation {
            0 | 1 => (&a + &b, p + q),
            2 => (&a - &b, p - q),
            3 | 4 => (&a * &b, p * q),
            5 if q.abs() > 1e-6 => (&a / &b, p / q),
            6 if p > 1e-6 => (a.pow(&Form::ONE.halved()), p.sqrt()),
            7 if p > 1e-6 => (a.pow(&(&letter("m") + &Form::ONE).recip()), p.powf(1.0 / 1.6)),
            8 if p.abs() < 5.0 => (a.exp(), p.exp()),
            9 if p > 1e-6 => (a.ln(), p.ln()),
            10 => (Form::call(Function::Abs, a), p.abs()),
            _ => (a.pow(&Form::integer(2)), p * p),
        })
    })
}

proptest! {
    #![proptest_config(Config { cases: 2000, rng_seed: RngSeed::Fixed(1974), failure_persistence: None, ..Config::default() })]

    #[test]
    fn no_rule_changes_a_value((form, exact) in expression()) {
        let (content, rest) = form.factored();
        for own in [form.cancelled(), form.tidied(), &content * &rest, form] {
            prop_assert!((value(&own, 2.3) - exact).abs() <= 1e-7 * exact.abs().max(1.0), "{own} is not {exact}");
        }
    }

    #[test]
    fn a_known_sign_is_that_of_the_value((form, exact) in expression()) {
        prop_assert!(form.sign().is_none_or(|sign| value(&sign.unit(), 0.0) * exact > 0.0), "{form} is {exact}");
    }

    #[test]
    fn a_derivative_is_the_limit_of_differences((form, _) in expression()) {
        let (slope, difference) = (value(&form.derivative(0), 2.3), (value(&form, 2.3 + 1e-6) - value(&form, 2.3 - 1e-6)) / 2e-6);
        // That of a magnitude is left unevaluated, and has no value.
        let has_corner = form.holds(&|atom| atom.applied().is_some_and(|applied| applied.0.degree().is_some()));
        prop_assert!(has_corner || (slope - difference).abs() <= 1e-5 * slope.abs().max(value(&form, 2.3).abs()).max(1.0), "{form}");
    }
}

#[test]
fn exponents_that_are_rational_in_a_parameter_cancel() {
    let (x, m) = (letter("x"), letter("m"));
    let sum = &m + &Form::ONE;
    assert_eq!(&x.pow(&(&m / &sum)) * &x.pow(&sum.recip()), x);
    assert_eq!((&(&(&m * &m) - &Form::ONE) / &sum).cancelled(), &m - &Form::ONE);
}

#[test]
fn the_root_of_a_square_is_a_magnitude() {
    let root = |name| letter(name).pow(&Form::integer(2)).pow(&Form::ONE.halved()).to_string();
    assert_eq!([root("y"), root("x")], ["abs(y)", "x"]);
}

#[test]
fn forms_are_printed_as_people_write_them() {
    let [a, m, c, x] = ["a", "m", "c", "x"].map(letter);
    let root = |form: &Form| form.pow(&Form::ONE.halved());
    assert_eq!(root(&(&a / &m.scaled(&Exact::integer(3)))).to_string(), "sqrt(a/(3*m))");
    assert_eq!(x.pow(&(&m - &Form::ONE).halved()).to_string(), "x^((m - 1)/2)");
    assert_eq!((&c - &(&c * &(&x * &x))).to_string(), "c*(1 - x^2)");
    assert_eq!(Form::Number(Exact::from_decimal("1e-12").unwrap()).to_string(), "1.0e-12");
}

#[test]
fn an_exact_derivative_is_integrated_by_parts() {
    let f = Letter { index: 9, axes: Axes::only(0), range: Range::ANY, name: "f".into() };
    let flux =
        &(&Form::function(&f).pow(&letter("m")) * &f.derivative(3).into()) + &(&letter("x") * &Form::function(&f));
    assert_eq!(flux.derivative(0).antiderivative(&f), Some(flux.clone()));
    assert_eq!(flux.antiderivative(&f), None);
}
