//! Plain parameters, conditions as papers state them, Maple's derivatives and the further functions.

use std::f64::consts::{E, FRAC_PI_2, FRAC_PI_4, LN_2, PI};

use fbpc::{Method, Options};

use crate::common::{assert_near, expect, expect_alike, expect_all, expect_refusals, fbpc, iterate, solve};

const BLASIUS: &str = "f''' + f*f''/2 = 0; f(0) = f'(0) = 0; f'(inf) = 1";
const TANH: &str = "u'' + 2*P*u*u' = 0; u(0) = 0; u(inf) = 1";

#[test]
fn a_name_set_to_a_constant_is_a_parameter() {
    let settings = ["P = 3", "P = 6/Q; Q = 2", "Q = 9, P = sqrt(Q)", "P == 3.0", "param Q = 1; P = 3 Q", "P = Q = 3"];
    expect_alike(&format!("param P = 3; {TANH}"), settings.map(|setting| format!("{setting}\n{TANH}")));
    let text = format!("{TANH}; Q = 1; P = 2*Q");
    assert_near(fbpc("solve - --json --set Q=2", &text).json()["values"]["u'(0)"].as_f64().unwrap(), 4.0, 1e-9);
    assert_near(fbpc("sweep - --over P=1,5", &text).column("u'(0)")[1], 5.0, 1e-9);
    // Built-in names give way.
    expect_all(&[
        ("gamma = 2; u'' + gamma*u' = 0; u(0) = 0; u(inf) = 1", "u'(0)", 2.0),
        ("e = 3; D = 2; D*u'' + e*u' = 0; u(0) = 0; u(inf) = 1", "u'(0)", 1.5),
        ("L = 2; u'' = 0; u(0) = 0; u(L) = 1", "u'(0)", 0.5),
    ]);
}

#[test]
fn what_is_sought_is_not_taken_for_a_parameter() {
    expect_all(&[
        ("function j; j = 2; u' = j; u(0) = 0; domain 0, 1", "u(1)", 2.0),
        ("unknown c; c = 2; u' = c; u(0) = 0; domain 0, 1", "u(1)", 2.0),
    ]);
    expect_refusals(&[
        (&format!("{TANH}; P = 1; P = 2"), &["`P`"]),
        (&format!("{TANH}; P = Q; Q = P"), &["`"]),
        ("u'' = u; u = 1; u(inf) = 0", &["u(0)"]),
    ]);
}

#[test]
fn clauses_put_conditions_at_their_points() {
    let conditions = [
        "f = 0, f' = 0 at x = 0\nf' -> 1 as x -> inf",
        "f = f' = 0 at x = 0; f' → 1 as x → ∞",
        "at x = 0: f = 0, f' = 0\nas x -> inf: f' -> 1",
        "at x = 0: f = 0; f' = 0\nf' = 1 at x = inf",
        "f = 0; f' = 0 at x = 0\nf'(inf) = 1",
        "f = 0 and f' = 0 at x = 0, f' -> 1 as x -> +infinity",
        "At x = 0, f = 0, f' = 0\nAs x -> inf, f' -> 1",
        "f = 0, df/dx = 0 at x = 0\ndf/dx -> 1 as x -> inf",
        "f = 0, f' = 0 at eta = 0\nf'(eta) -> 1 as eta -> inf",
        "f(0) = 0, f' = 0 at x = 0\nf' - 1 -> 0 as x -> inf",
        "f = 0,\nf' = 0 at x = 0\nf'(inf) -> 1",
    ];
    expect_alike(BLASIUS, conditions.map(|form| format!("f''' + f*f''/2 = 0\n{form}")));
    let reactor = "free s; u''/6 - u' - 2*u^2 = 0";
    let written = format!("{reactor}\nu - u'/6 = 1 at x = 0\nu = 0.1, u' = 0 at x = s");
    expect_alike(&format!("{reactor}; u(0) - u'(0)/6 = 1; u(s) = 0.1; u'(s) = 0"), [written]);
    expect_all(&[
        ("u'' = 0\nu = 1 at x = 1\nu = x^2 at x = 3", "u'(1)", 4.0),
        ("u'' = 2*exp(-x); u(0) = 2\nu -> 3*x as x -> inf", "u'(0)", 1.0),
        ("u'' = 2\nu = 0 at x = 0, 1", "u'(0)", -1.0),
        ("let q = 2*u'\nu'' = 0\nq = 1 at x = 0\nu = 0 at x = 2", "u(0)", -1.0),
        ("u'' = 0\nu = 1 at x = 0\nu = 3*u(0) at x = 1", "u'(0)", 2.0),
        ("u'' = 0\nu = 1 at x = 0\nu' = integral(u) at x = 1", "u'(0)", 2.0),
        ("u'' + u = 0\nu = 0 at x = 0\nu = 1 at x = pi/2\nreport m = u at x = pi/6", "m", 0.5),
    ]);
}

#[test]
fn a_clause_that_is_unclear_is_refused() {
    expect_refusals(&[
        ("u'' = u\nat x = 0: u = 1 at x = 1\nu(inf) = 0", &["two readings", "at x = 0", "at x = 1"]),
        ("u'' = u; u(0) = 1\nu -> 0", &["no point", "as x -> inf"]),
        ("u'' = u; u(0) = 1; u(inf) = 0\nat x = 1:", &["no condition"]),
        ("u'' = u\nu = 1 at x = 0\nu -> 0 as t -> inf", &["variable"]),
    ]);
}

#[test]
fn derivatives_of_maple_and_matlab_read_alike() {
    let forms = [
        "diff(f, x, 3) + f*diff(f, x, 2)/2 = 0; f(0) = D(f)(0) = 0; D(f)(inf) = 1",
        "diff(f(x), x$3) + f(x)*diff(f(x), x, x)/2 = 0, f(0) = 0, D(f)(0) = 0, D(f)(infinity) = 1;",
        "diff(diff(diff(f(t), t), t), t) + (1/2)*f(t)*(diff(f(t), `$`(t, 2))) = 0; f(0) = 0; (D(f))(0) = 0; f'(inf) = 1",
        "(D@@3)(f)(x) + f(x)*(D@@2)(f)(x)/2 = 0; f(0) = (D@@1)(f)(0) = 0; D(f)(inf) = 1",
        "diff(f, 3) + f.^1.*diff(diff(f))./2 == 0; f(0) == 0; f'(0) == 0; f'(Inf) == 1",
        "D(D(D(f))) + f*D(D(f))/2 = 0\nf = diff(f, x) = 0 at x = 0\ndiff(f, x) -> 1 as x -> inf",
    ];
    expect_alike(BLASIUS, forms);
    expect_all(&[
        ("diff(w(x), x$4) = 24; w(0) = (D@@2)(w)(0) = 0; w(1) = (D@@2)(w)(1) = 0", "w'(0)", 1.0),
        ("diff(r^2*diff(u(r), r), r) = 0; u(1) = 1; u(inf) = 0", "u'(1)", -1.0),
    ]);
    expect_refusals(&[
        ("diff(u, x, t) = u; u(0) = 1; u(inf) = 0", &["second independent variable", "`var x, t`"]),
        ("diff(u, x, 1.5) = u; u(0) = 1; u(inf) = 0", &["order"]),
        ("(D(u)*u')' = 0; u(0) = 1; u(1) = 0", &["functions (D, u)"]),
        ("diff(u, x$0) = u; u(0) = 1; u(inf) = 0", &["order"]),
    ]);
}

#[test]
fn new_words_give_way_to_the_names_of_a_file() {
    expect_all(&[
        ("param D = 2; u'' + D(u') = 0; u(0) = 0; u(inf) = 1", "u'(0)", 2.0),
        ("D'' = 4*D; D(0) = 1; D(inf) = 0", "D'(0)", -2.0),
        ("param diff = 2; u'' + diff(u') = 0; u(0) = 0; u(inf) = 1", "u'(0)", 2.0),
        ("param gamma = 3; u'' + gamma(2 + 0*u)*u' = 0; u(0) = 0; u(inf) = 1", "u'(0)", 6.0),
        ("gamma'' = 9*gamma; gamma(0) = 1; gamma(inf) = 0", "gamma'(0)", -3.0),
        ("param at = 2, as = 3, and = 1; u'' + at as and u' = 0; u(0) = 0; u(inf) = 1", "u'(0)", 6.0),
        ("let sec = 2; param cot = 2; u'' + sec*cot(u') = 0; u(0) = 0; u(inf) = 1", "u'(0)", 4.0),
        ("at'' = at; at(0) = 1; at(inf) = 0", "at'(0)", -1.0),
    ]);
}

/// Each function, a range, and its values at both ends.
const FUNCTIONS: [(&str, [&str; 2], [f64; 2]); 13] = [
    ("asinh(x)", ["0", "0.75"], [0.0, LN_2]),
    ("acosh(x)", ["1.25", "2.125"], [LN_2, 2.0 * LN_2]),
    ("atanh(x)", ["0", "0.6"], [0.0, LN_2]),
    ("atan2(1, x)", ["-1", "1"], [3.0 * FRAC_PI_4, FRAC_PI_4]),
    ("atan2(x, 1 - x)", ["0", "1"], [0.0, FRAC_PI_2]),
    ("cot(x)", ["pi/4", "pi/2"], [1.0, 0.0]),
    ("sec(x)", ["0", "pi/3"], [1.0, 2.0]),
    ("csc(x)", ["pi/6", "pi/2"], [2.0, 1.0]),
    ("cbrt(x)", ["-8", "-1"], [-2.0, -1.0]),
    ("gamma(x)^2", ["0.5", "4"], [PI, 36.0]),
    // Abramowitz and Stegun, table 9.1.
    ("besselj(0, x)", ["0", "1"], [1.0, 0.765_197_686_557_967]),
    ("bessely(0, x)", ["1", "2"], [0.088_256_964_2, 0.510_375_672_6]),
    // J of order 1/2 is sqrt(2/(πx)) sin x.
    ("besselj(1/2, x)", ["pi/2", "pi"], [2.0 / PI, 0.0]),
];

#[test]
fn each_function_has_its_value_and_its_derivative() {
    for (function, [from, to], values) in FUNCTIONS {
        let text = format!(
            "let g = {function}; u' = g'; u({from}) = 0; domain {from}, {to}; report a = g({from}), b = g({to}), rise = u({to})"
        );
        let solution = solve(&text, &iterate());
        for (name, exact) in [("a", values[0]), ("b", values[1]), ("rise", values[1] - values[0])] {
            assert!(
                (solution.value(name).unwrap() - exact).abs() < 1e-9 * exact.abs().max(1.0),
                "{text}: {solution:?}"
            );
        }
    }
}

#[test]
fn functions_of_the_solution_keep_their_groups() {
    // u′²/2 = ∫ asinh u du = u asinh u − sqrt(1 + u²) + 1
    let slope = -(2.0 * (0.75 * LN_2 - 0.25)).sqrt();
    let solution = expect("u'' = asinh(u); u(0) = 0.75; u(inf) = 0", &Options::new(), &[("u'(0)", slope)]);
    assert_eq!(solution.method(), Method::Translation);
    // u′²/2 = ∫ J₁ du = 1 − J₀(u)
    let slope = -(2.0 * (1.0 - 0.765_197_686_557_967f64)).sqrt();
    expect("u'' = besselj(1, u); u(0) = 1; u(inf) = 0", &Options::new(), &[("u'(0)", slope)]);
    // u = −(1 + x)^(−3), for which u″ = 12 u^(5/3) with the real root.
    expect("u'' = 12*cbrt(u)^5; u(0) = -1; u(inf) = 0", &Options::new(), &[("u'(0)", 3.0)]);
}

#[test]
fn both_operands_may_vary_so_that_their_changes_cancel() {
    expect_all(&[
        // The angle of (cos x, sin x)·(2 + x) is x.
        ("u' = atan2((2 + x)*sin(x), (2 + x)*cos(x)); u(0) = 0; domain 0, 1", "u(1)", 0.5),
        ("u' = sin(atan2(u, u)); u(0) = 1; domain 0, 1", "u(1)", 1.0 + 0.5f64.sqrt()),
        ("u' = (2 + x)^(x/ln(2 + x)/9); u(0) = 0; domain 0, 1", "u(1)", 9.0 * (1.0f64 / 9.0).exp_m1()),
        ("u' = 1; u(0) = 2; domain 0, 1; report a = integral(u^(1/ln(u)) + atan2(u, 2 + x))", "a", E + FRAC_PI_4),
    ]);
}

#[test]
fn a_function_that_is_misused_says_how() {
    expect_refusals(&[
        ("u'' = besselj(u); u(0) = 1; u(inf) = 0", &["besselj(0, x)"]),
        ("u'' = atan2(u); u(0) = 1; u(inf) = 0", &["two arguments"]),
        ("u'' = besselj(u, 1); u(0) = 1; u(inf) = 0", &["order"]),
        ("k = gamma(0); u'' = k*u; u(0) = 1; u(inf) = 0", &["gamma(0)"]),
        ("k = acosh(0); u'' = k*u; u(0) = 1; u(inf) = 0", &["acosh(0)"]),
    ]);
}
