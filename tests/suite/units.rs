//! A system gives the same answer in any units, in about the same work.

use proptest::prelude::*;

use crate::common::{assert_near, iterate, seeded, solve};

/// Each is written in a, b and c, which stand for its functions over their units, and in `D(…)` for a derivative by x/L.
/// The number is the exact value of its report.
const SYSTEMS: [(&str, Option<f64>); 4] = [
    // a = 1/(1 + x), b = 1/(1 + x)² and c = ln(1 + x).
    (
        "D(D(a)) = 2*a*b; D(D(b)) = 6*b*a*exp(-c); D(c) = a\na(0) = 1; a(L) = 1/2; b(0) = 1; L*b'(L) = -b(L); c(0) = 0\nreport r = L*a'(L)",
        Some(-0.25),
    ),
    // a = tanh x, b = sech x and c = sech² x, on a half line.
    (
        "D(D(a)) = -2*a*b^2; D(D(b)) = b*(2*a^2 - 1) + c - b^2; D(c) = -2*a*c\na(0) = 0; a(inf) = 1; b(0) = 1; b(inf) = 0; c(0) = 1\nreport r = L*a'(0)",
        Some(1.0),
    ),
    // A slab with two reactants and heat, behind films.
    (
        "let w = 2*a*b*exp(12*(1 - 1/c))\nD(D(a)) = w; D(D(b)) = w/2; D(D(c)) = -w/20\na'(0) = b'(0) = c'(0) = 0
      L*a'(L) = 20*(1 - a(L)); L*b'(L) = 20*(1 - b(L)); L*c'(L) = 5*(1 - c(L))\nreport r = L*a'(L)",
        None,
    ),
    // Two ions and their potential.
    (
        "D(D(a) + a*D(c)) = 0; D(D(b) - b*D(c)) = 0; D(D(c)) = 50*(b - a + 1)\na(0) = b(0) = 1; a(L) = b(L) = 3; c(0) = 2; c(L) = 0\nreport r = L*a'(L)",
        None,
    ),
];

fn in_units(system: &str, [length, a, b, c]: [i32; 4]) -> String {
    let system = system.replace("D(", "L*d/dx(");
    format!("function A, B, C\nparam L = 1e{length}\nlet a = A/1e{a}\nlet b = B/1e{b}\nlet c = C/1e{c}\n{system}")
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn units_change_neither_the_answer_nor_the_work(powers in prop::array::uniform4(-12..=12)) {
        for (system, exact) in SYSTEMS {
            let [plain, scaled] = [[0; 4], powers].map(|powers| solve(&in_units(system, powers), &iterate()));
            assert_near(scaled.value("r").unwrap(), exact.or(plain.value("r")).unwrap(), 1e-9);
            let [before, after] = [&plain, &scaled].map(|solution| solution.work().evaluations);
            prop_assert!(after <= 2 * before, "{}\n{after} evaluations for {before}", in_units(system, powers));
        }
    }
}
