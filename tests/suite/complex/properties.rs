//! Random complex problems, against their real forms, their conjugates and their known spectra.

use std::f64::consts::PI;

use num_complex::Complex64;
use proptest::prelude::*;

use super::{expect_spectrum, value};
use crate::common::{iterate, seeded, solve};

/// With both parts in tenths, up to this size.
fn number(size: i32) -> impl Strategy<Value = Complex64> {
    [-10 * size..=10 * size, -10 * size..=10 * size].prop_map(|[re, im]| Complex64::new(re.into(), im.into()) / 10.0)
}

fn written(number: Complex64) -> String {
    format!("({} + ({})*i)", number.re, number.im)
}

/// The first is small enough to leave one solution.
fn coefficients() -> impl Strategy<Value = [Complex64; 5]> {
    [number(1), number(2), number(2), number(1), number(1)].prop_map(|[a, b, c, d, e]| [a / 4.0, b, c, d, e])
}

/// Not analytic, with a condition that mixes the parts.
fn problem(coefficients: [Complex64; 5]) -> String {
    let [a, b, c, d, e] = coefficients.map(written);
    format!("u'' = {a}*abs(u)^2*u + {b}*x*u + {c} + conj(u')/2; u(0) = {d}; u'(1) + 3*u(1) = {e}*u(1) + 1")
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn a_problem_equals_its_real_form(coefficients in coefficients()) {
        let names = ["a", "b", "c", "d", "g"].iter().zip(coefficients);
        let values = String::from_iter(names.map(|(name, z)| format!("{name}1 = {}; {name}2 = {}\n", z.re, z.im)));
        let real = solve(&format!("{values}
            p'' = (p^2 + q^2)*(a1*p - a2*q) + x*(b1*p - b2*q) + c1 + p'/2
            q'' = (p^2 + q^2)*(a1*q + a2*p) + x*(b1*q + b2*p) + c2 - q'/2
            p(0) = d1; q(0) = d2
            p'(1) + 3*p(1) = g1*p(1) - g2*q(1) + 1; q'(1) + 3*q(1) = g1*q(1) + g2*p(1)"), &iterate());
        let complex = solve(&problem(coefficients), &iterate());
        for place in ["'(0)", "(1)"] {
            let [re, im] = ["p", "q"].map(|part| real.value(&format!("{part}{place}")).unwrap());
            let miss = value(&complex, &format!("u{place}")) - Complex64::new(re, im);
            prop_assert!(miss.norm() < 1e-9, "{complex:?}\n{real:?}");
        }
    }

    #[test]
    fn conjugating_a_problem_conjugates_its_answer(coefficients in coefficients()) {
        let both = [coefficients, coefficients.map(|z| z.conj())];
        let [own, mirrored] = both.map(|all| value(&solve(&problem(all), &iterate()), "u'(0)"));
        prop_assert!((own.conj() - mirrored).norm() < 1e-9);
        let [own, mirrored] = both.map(|[_, b, c, d, _]| {
            let [b, c, d] = [b, c, d].map(written);
            let text = format!("unknown E; -u'' + ({b}*x + {c}*x^2)*u = E*u; u(0) = 0; u'(1) = {d}*u(1); mode 1 by smallest re(E)");
            value(&solve(&text, &iterate()), "E")
        });
        prop_assert!((own.conj() - mirrored).norm() < 1e-8);
    }

    #[test]
    fn a_known_spectrum_is_listed_in_order(a in number(1), drift in number(4), shift in number(30), by_modulus: bool) {
        // u = e^(−b·x/2a)·sin(nπx)
        let a = a + 1.5;
        let mut exact = Vec::from_iter((1..40).map(|n| shift - a * (f64::from(n) * PI).powi(2) - drift * drift / (4.0 * a)));
        exact.sort_by(|a, b| if by_modulus { a.norm().total_cmp(&b.norm()) } else { b.re.total_cmp(&a.re) });
        let [a, drift, shift] = [a, drift, shift].map(written);
        let order = if by_modulus { "" } else { "mode 0 by largest re(s)" };
        expect_spectrum(&format!("unknown s; s*u = {a}*u'' + {drift}*u' + {shift}*u; u(0) = u(1) = 0; {order}"), "s", &exact[..6], 1e-9);
    }
}
