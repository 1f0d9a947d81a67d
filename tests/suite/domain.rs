//! The whole line, inner points, periods, integrals, implicit equations and regular ends.

use std::f64::consts::{E, PI, SQRT_2};

use fbpc::{Method, Options, Problem, Status};

use crate::common::{assert_near, bisect, expect, expect_all, expect_failure, expect_refusals, fbpc, iterate, solve};

#[test]
fn orbits_on_the_whole_line_need_no_iteration() {
    let whole = "u(-inf) = 0; u(inf) = 0";
    let jet = "f''' + f*f'' + f'^2 = 0";
    let cases: [(&str, &str, f64); 10] = [
        ("u'' = u^3 - u; u(-inf) = -1; u(inf) = 1; u(2) = 0.3; report r = u'(2)", "r", 0.91 / SQRT_2),
        ("u'' = sin(u); u(-inf) = 0; u(inf) = 2*pi; u(0) = pi; report r = integral(u'^2)", "r", 8.0),
        ("u' = u*(1 - u); u(-inf) = 0; u(inf) = 1; u(0) = 1/2; report r = u(1)", "r", 1.0 / (1.0 + 1.0 / E)),
        ("0.1*u'' = u*u'; u(-inf) = 1; u(inf) = -1; u(0) = 0; report r = u'(0)", "r", -5.0),
        (&format!("u'' = u - 2*u^3; {whole}; u'(0) = 0; report r = integral(u)"), "r", PI),
        (&format!("u'' = u - 2*u^3; {whole}; u(0) = 0.5; report r = integral(u^2)"), "r", 2.0),
        (&format!("u' = v; v' = u - u^2; {whole}; v(0) = 0; report r = u(0)"), "r", 1.5),
        ("u'' = 1 - u^2; u(-inf) = -1; u(inf) = -1; u'(0) = 0; report r = u(0)", "r", 2.0),
        (&format!("{jet}; f'(-inf) = f'(inf) = f(0) = 0; integral(f'^2) = 8/3; report r = f(inf)"), "r", 4f64.cbrt()),
        (&format!("{jet}; f(0) = f''(0) = f'(inf) = 0; integral(f'^2) = 4/3"), "f'(0)", 16f64.cbrt() / 2.0),
    ];
    for (text, name, exact) in cases {
        assert!(!expect(text, &Options::new(), &[(name, exact)]).method().is_iterative(), "{text}");
    }
}

#[test]
fn the_whole_line_by_collocation() {
    expect_all(&[
        ("unknown c; u'' - c*u' + 2*u^2*(1 - u) = 0; u(-inf) = 0; u(inf) = 1; u(0) = 1/2", "c", 1.0),
        ("unknown c; u'' + c*u' - u + heaviside(u - 0.2) = 0; u(-inf) = 1; u(inf) = 0; u(0) = 0.2", "c", 1.5),
        ("u'' + 2*x*u' = 0; u(-inf) = -1; u(inf) = 1; report r = u'(0)", "r", 2.0 / PI.sqrt()),
        ("u'' + (x*u)' = 0; u(-inf) = u(inf) = 0; integral(u) = 1; report r = u(0)", "r", (2.0 * PI).sqrt().recip()),
        ("u'' = u - exp(-(x - 100)^2); u(-inf) = u(inf) = 0; report r = integral(u)", "r", PI.sqrt()),
        ("y'''' + 4*y = delta(x); y(-inf) = y'(-inf) = y(inf) = y'(inf) = 0; report r = y(0)", "r", 0.125),
        (
            "unknown E; -u'' + x^2*u = E*u; u(-inf) = u(inf) = 0; integral(u^2) = 1; report r = u(0)",
            "r",
            PI.powf(-0.25),
        ),
    ]);
    // A plume at a Prandtl number of 2 has f = (10/3)·a·tanh(a·x), where a⁵ = 81/2560.
    let plume = "f''' + 0.6*f*f'' - 0.2*f'^2 + T = 0; T'' + 1.2*(f*T)' = 0
                 f(0) = f'(-inf) = f'(inf) = T(-inf) = T(inf) = 0; integral(f'*T) = 1; report r = f'(0)";
    expect(plume, &iterate(), &[("r", 10.0 / 3.0 * (81.0f64 / 2560.0).powf(0.4))]);
    let kink = "u'' = u^3 - u; u(-inf) = -1; u(inf) = 1; u(0) = 0; report r = u'(0)";
    expect(kink, &Options::new().method(Method::Collocation), &[("r", SQRT_2.recip())]);
}

#[test]
fn a_surplus_condition_must_hold() {
    for text in [
        "u'' = u*(u - 1)*(u - 0.3); u(-inf) = 0; u(inf) = 1; u(0) = 0.5",
        "var t; free T; u'' + 0.01*u' + u = 0; u(0) = 1; u'(0) = 0; u(T) = u(0); u'(T) = u'(0)",
        "u'' = cos(pi*x) + 1e-6; u'(0) = 0; u'(1) = 0; integral(u) = 0",
    ] {
        expect_failure(text, &iterate(), Status::NoSolution, "no solution");
    }
    expect_all(&[
        ("u'' = cos(pi*x); u'(0) = 0; u'(1) = 0; integral(u) = 0", "u(0)", -PI.powi(-2)),
        ("u'' = cos(x); u(0) = u(2*pi); u'(0) = u'(2*pi); integral(u) = 0", "u(0)", -1.0),
    ]);
}

#[test]
fn conditions_at_inner_and_free_points() {
    let beam = "unknown R, S; y'''' = 1 - R*delta(x - 1) - S*delta(x - 2)
                y(0) = y''(0) = y(1) = y(2) = y(3) = y''(3) = 0";
    expect_all(&[
        ("u''' = 6; u(0) = 0; u(1) = 1; u(2) = 8; report r = integral(u)", "r", 4.0),
        ("u'' + u = 0; u(0) = 0; u(0.5) = 1; domain 0, 2", "u(2)", 2f64.sin() / 0.5f64.sin()),
        ("u'' = u; u(1) = 1; u(inf) = 0; domain 0, inf", "u'(0)", -E),
        (beam, "R", 1.1),
        ("free s; u'' = 2; u(0) = 0; u(1) = 0.4; u'(s) = 0", "s", 0.3),
        ("free s; u'' = if(x < s, 1, -1); u(0) = u'(0) = 0; u(1) = 0.25", "s", 0.5),
        ("free a, b; w'''' = 20*delta(x - 50) - 1; w(a) = w'(a) = w''(a) = w(b) = w'(b) = w''(b) = 0", "b", 65.0),
        ("free a, b; w'' = 1 - 10*delta(x); w(a) = w'(a) = w(b) = w'(b) = 0", "a", -5.0),
        ("free a, b; u'' = 2; u(a) = u(b) = 0; u'(a) = -3; a + b = 10", "b", 6.5),
        ("free a, b; u'' = 0; u(a) = 1 - a^2; u'(a) = -2*a; u(b) = 0; b = 2", "a", 2.0 - 3f64.sqrt()),
    ]);
}

#[test]
fn periodic_solutions_and_their_periods() {
    let closed = "var t; free T; x(0) = x(T); y(0) = y(T)";
    expect_all(&[
        ("u'' + 0.5*u' + 2*u = sin(x); u(0) = u(2*pi); u'(0) = u'(2*pi)", "u'(0)", 0.8),
        ("u'' - u = -sign(sin(x)); u(0) = u(2*pi); u'(0) = u'(2*pi)", "u'(0)", (PI / 2.0).tanh()),
        (&format!("{closed}; y(0) = 0; x' = x - 2*y - x*(x^2 + y^2); y' = 2*x + y - y*(x^2 + y^2)"), "T", PI),
        (&format!("{closed}; y(0) = 0; x' = x*(x^2 + y^2)/4 - x - 2*y; y' = 2*x - y + y*(x^2 + y^2)/4"), "T", PI),
        (&format!("{closed}; x(0) = 2; y(0) = 1; x' = x*(1 - y); y' = y*(x - 1); report r = integral(x)/T"), "r", 1.0),
        ("var t; free T; u'' + sign(u) = 0; u(0) = 2; u'(0) = 0; u(T) = u(0); u'(T) = u'(0)", "T", 8.0),
    ]);
    let free = "u'' = cos(x); u(0) = u(2*pi); u'(0) = u'(2*pi)";
    expect_failure(free, &iterate(), Status::NoSolution, "not determined");
}

#[test]
fn integrals_and_values_in_conditions_and_equations() {
    expect_all(&[
        ("unknown G; u'' + u'/x = -G; bounded u(0); u(1) = 0; integral(2*x*u) = 1", "G", 8.0),
        ("u'' = integral(u); u(0) = 0; u(1) = 1", "u'(0)", 10.0 / 13.0),
        ("u'' = u(0.5) - x; u(0) = u(1) = 0; report r = u(0.5)", "r", 1.0 / 18.0),
        ("u' = -u; domain 0, inf; integral(u) = 3", "u(0)", 3.0),
        ("u'' + 2*exp(u)/integral(exp(u)) = 0; u(0) = u(1) = 0", "u'(0)", 1.0),
        ("u'' = exp(u)/integral(exp(u)) - 1; u(0) = 0; u'(1) = 0", "u(1)", 0.0),
        ("unknown mu; u'' + 2*u^3 = mu*u; u'(0) = 0; u(inf) = 0; integral(u^2) = 2", "mu", 4.0),
        ("unknown p; free s; u'' = -p; u'(0) = u(s) = 0; u'(s) = -1; integral(u) = 3", "s", 3.0),
    ]);
}

#[test]
fn implicit_equations_and_algebraic_unknowns() {
    let root = bisect(|g| g + g.powi(3) - 1.0, 0.0, 1.0);
    expect_all(&[
        ("u''^3 + u'' = x^3 + x; u(0) = u(1) = 0", "u'(0)", -1.0 / 6.0),
        ("exp(u'') = 1 + x; u(0) = u'(0) = 0; domain 0, 1", "u'(1)", 2.0 * 2f64.ln() - 1.0),
        ("u''^3 + u'' = if(x < 0.5, 2, 10); u(0) = u'(0) = 0; domain 0, 1", "u'(1)", 1.5),
        ("u'^2 + u^2 = 1; u(0) = 0; domain 0, 1; guess u = -x", "u(1)", -1f64.sin()),
        ("function v; u'' = v; v^3 + v = u^3 + u; u(0) = 1; u(inf) = 0", "u'(0)", -1.0),
        ("function j, k; u' = j + k; j = 2*k; k = -u/3; u(0) = 1; domain 0, 1", "j(0)", -2.0 / 3.0),
        ("function g; (g + g^3)' = -1; u' = g; u(0) = u(2) = 0", "g(0)", root),
    ]);
}

#[test]
fn regularity_in_each_of_its_spellings() {
    expect_all(&[
        ("u'' + 2*u'/x = u; bounded u(0); u(1) = 1", "u(0)", 1f64.sinh().recip()),
        ("(x^2*u')' = x^2*u; (x^2*u')(0) = 0; u(1) = 1", "u(0)", 1f64.sinh().recip()),
        ("let q = x^2*u'; q' = x^2*u; q(0) = 0; u(1) = 1", "u(0)", 1f64.sinh().recip()),
        ("u'' + u'/x - 4*u/x^2 = -x; bounded u(0); u(1) = 0", "u'(1)", -0.2),
        ("(sin(x)*u')'/sin(x) - u = -3*cos(x); bounded u(0), u(pi)", "u(pi)", -1.0),
        ("w'''' + 2*w'''/x - w''/x^2 + w'/x^3 = 64; bounded w(0), w''(0); w(1) = w'(1) = 0", "w(0)", 1.0),
        ("w'''' + 2*w'''/x - w''/x^2 + w'/x^3 = 64; bounded w(0); w'(0) = w(1) = w'(1) = 0", "w(0)", 1.0),
        ("let L = w'' + w'/x; L'' + L'/x = 64; w'(0) = (x*L')(0) = w(1) = w'(1) = 0", "w(0)", 1.0),
        ("let L = w'' + w'/x; L'' + L'/x = 64; w'(0) = L'(0) = w(1) = w'(1) = 0", "w(0)", 1.0),
        ("(sin(x)*u')'/sin(x) - u/sin(x)^2 = -2*sin(x); bounded u(0), u(pi)", "u'(0)", 1.0),
        ("u'' = u - 1; u(0) = 0; bounded u(inf)", "u'(0)", 1.0),
    ]);
    expect_failure("u'' = u; bounded u(0); u(1) = 1", &iterate(), Status::Invalid, "has a pole");
}

#[test]
fn new_words_give_way_to_a_files_own_names() {
    expect_all(&[
        ("delta'' = delta; delta(0) = 1; delta(inf) = 0", "delta'(0)", -1.0),
        ("param delta = 2, if = 3; u'' = delta(x - 1) + if; u(0) = 0; u'(1) = 0", "u'(0)", -2.0),
        (
            "param domain = 2, bounded = 1; function'' = domain*bounded; function(0) = function'(1) = 0",
            "function'(0)",
            -2.0,
        ),
    ]);
}

const KINK: &str = "param a = 1; u'' = 2*a^2*(u^3 - u); u(-inf) = -1; u(inf) = 1; u(0) = 0; report slope = u'(0)";

#[test]
fn the_whole_line_has_a_profile_and_two_cuts() {
    let report = fbpc("solve - --json --at -1000,-1,0.5", KINK).json();
    for (index, x) in [-1000f64, -1.0, 0.5].into_iter().enumerate() {
        assert_near(report["profile"]["u"][index].as_f64().unwrap(), x.tanh(), 1e-9);
    }
    let cut = |name: &str| report["truncation"][name].as_f64().unwrap();
    assert!(cut("left") < -10.0 && cut("boundary") > 10.0, "{report}");
    assert_eq!(Vec::from_iter(report["values"].as_object().unwrap().keys()), ["slope"]);
    let places = fbpc("solve - --csv - --points 11", KINK).column("x");
    assert!(places.is_sorted() && places[0] < -1.0 && places[10] > 1.0, "{places:?}");
}

#[test]
fn sweeps_and_the_library_reach_the_new_domains() {
    let support = "param a = 1; u''' = 6; u(0) = 0; u(a/4) = (a/4)^3; u(1) = 1; report slope = 4*u(a/4)^(1/3); iterate";
    let mean = "param a = 1; unknown G; u'' = -G; u(0) = u(1) = 0; integral(u) = a; report slope = G/12; iterate";
    let load = "param a = 1; u'' = -4*delta(x - a/4); u(0) = u(1) = 0; report slope = -u'(1); iterate";
    for text in [KINK, support, mean, load] {
        let slopes = fbpc("sweep - --over a=0.5:3:6", text).column("slope");
        assert_eq!(slopes.len(), 6);
        slopes.iter().zip(1..).for_each(|(&slope, row)| assert_near(slope, 0.5 * f64::from(row), 1e-9));
        let solver = Problem::parse(text).unwrap().compile(&["a"], &Options::new()).unwrap();
        assert_near(solver.solve(&[2.5]).unwrap().value("slope").unwrap(), 2.5, 1e-9);
    }
    assert_near(solve(KINK, &Options::new()).at(-0.7).unwrap()[1], 0.7f64.cosh().powi(-2), 1e-9);
}

#[test]
fn the_highest_derivative_of_a_nonlocal_equation_can_be_reported() {
    // u = x + c·x·(x − 1)/2, where c is 6/13 for the integral and 4/9 for the value.
    let text = |load: &str, more: &str| format!("u'' = {load}; u(0) = 0; u(1) = 1; report a = u(0.5), {more}");
    expect_all(&[
        (&text("integral(u)", "q = u''(0.3)"), "q", 6.0 / 13.0),
        (&text("u(0.5)", "q = integral(u''*u(1))"), "q", 4.0 / 9.0),
        (&text("u(0.5)", "q = u''(a); u'' >= a/2"), "q", 4.0 / 9.0),
    ]);
    expect_refusals(&[("u'' = q*u; u(0) = 0; u(1) = 1; report q = u''(0.5)", &["in terms of itself"])]);
}
