use std::f64::consts::PI;

use fbpc::{Options, Points, Problem, Status};

use crate::common::{assert_near, expect, expect_all, expect_failure, expect_refusals, iterate};

#[test]
fn through_a_free_end_and_an_integral_without_iteration() {
    // s = √(2c/k), and the integral is c·s/3.
    let (text, s) = ("k = 8; c = 3; free s; u'' = k; u(0) = c; u(s) = u'(s) = 0", 0.75f64.sqrt());
    let reports = "report a = diff(s, k), b = diff(integral(u), c), second = diff(s, k, 2), mixed = diff(s, k, c)";
    let exact = [("a", -s / 16.0), ("b", s / 2.0), ("second", 0.75 * s / 64.0), ("mixed", -s / 96.0)];
    let solution = expect(&format!("{text}; {reports}"), &Options::new().without("differences"), &exact);
    assert!(!solution.method().is_iterative());
}

#[test]
fn through_every_kind_of_result() {
    expect_all(&[
        ("c = 2; u'' = 2*sinh(u); u(0) = c; u(inf) = 0; report r = diff(u'(0), c)", "r", -2f64.sqrt() * 1f64.cosh()),
        ("w = 3; unknown E; -u'' + w^2*x^2*u = E*u; u(-inf) = u(inf) = 0; mode 2; report r = diff(E, w)", "r", 5.0),
        ("L = 2; unknown E; u'' + E*u = 0; u(0) = u(L) = 0; report r = diff(E, L, 2)", "r", 6.0 * PI * PI / 16.0),
        ("a = 0.25; u'' = -2; u(0) = u(1) = 0; report r = diff(u(a), a)", "r", 0.5),
        ("a = 2; b = a^2; u'' = b; u(0) = u(1) = 0; report r = diff(u'(1), a)", "r", 2.0),
        ("a = 0; u'' = a*u; u(0) = 0; u(1) = 1; report r = diff(u'(0), a)", "r", -1.0 / 6.0),
        ("q = 3; u'' + 2*u'/x = -q; bounded u(0); u(1) = 0; report r = diff(u(0)^2, q)", "r", 1.0 / 6.0),
        // Nagumo's wave has c = (1 − 2a)/√2.
        (
            "a = 0.3; unknown c; u'' + c*u' + u*(1 - u)*(u - a) = 0; u(-inf) = 1; u(inf) = 0; u(0) = 1/2; report r = diff(c, a)",
            "r",
            -2f64.sqrt(),
        ),
        ("w = 2; u'' = i*w*u; u(0) = 1; u(inf) = 0; report r = diff(im(u'(0)), w)", "r", -0.25),
    ]);
}

#[test]
fn beside_other_results_and_the_parameter_itself() {
    let fin = "m = 1; T'' = m^2*T; T(0) = 1; T'(1) = 0; report Q = -T'(0), r = m/Q*diff(Q, m)";
    let nested = "p = 2; u'' = 0; u(0) = 0; u(1) = p^2; report s = u(0.5) + p*diff(u(1), p), r = s + diff(u(1)*s, p)";
    for options in [iterate().without("differences"), iterate().without("linearised")] {
        expect(fin, &options.clone().tolerance(1e-9), &[("r", 1.0 + 2.0 / 2f64.sinh())]);
        expect(nested, &options.clone().tolerance(1e-8), &[("s", 10.0), ("r", 90.0)]);
        let table = Problem::parse(fin).unwrap().sweep(&Points::new().over("m", [2.0, 3.0]), &options).unwrap();
        assert_near(table.column("r").unwrap()[1], 1.0 + 6.0 / 6f64.sinh(), 1e-8);
    }
}

#[test]
fn through_moving_interfaces() {
    // Two conductors in series pass the flux 1/(a + (1 − a)/4).
    let rate = -0.75 / 0.625f64.powi(2);
    expect_all(&[
        ("a = 0.5; (if(x < a, 1, 4)*u')' = 0; u(0) = 0; u(1) = 1; report r = diff(u'(0), a)", "r", rate),
        (
            "a = 0.5; u'' = 0 for 0 < x < a; (4*u')' = 0 for a < x < 1; u(0) = 0; u(1) = 1; report r = diff(u'(0), a)",
            "r",
            rate,
        ),
        ("a = 0.25; u'' = -delta(x - a); u(0) = u(1) = 0; report r = diff(u'(0), a)", "r", -1.0),
        ("a = 1e-12; u'' = -if(x < 0.5 + a, 1, 0); u(0) = u(1) = 0; report r = diff(u'(0), a)", "r", 0.5),
        ("a = 0; u'' = -delta(x - 5e-9 - a); u(0) = u(2e-8) = 0; report r = diff(u'(0), a)", "r", -5e7),
    ]);
}

#[test]
fn differences_stay_near_a_parameter_that_is_barely_felt() {
    // u′(0) is −1 + 1/b² for a large b, and −b² for a large negative one.
    let text = "b = 1e6; u'' = (b*(sqrt(b^2 + 4) - b)/2)^2*u; u(0) = 1; u(inf) = 0; report r = diff(u'(0), b)";
    expect(text, &iterate().without("linearised"), &[("r", 0.0)]);
}

#[test]
fn a_root_at_zero_hides_no_slope() {
    let text = "a = 0; b = 0; k = sqrt(a^2 + b^2); u'' = k^2*u - 1; u(-1) = u(1) = 0; report r = diff(u(0), a, 2)";
    expect(text, &iterate(), &[("r", -5.0 / 12.0)]);
}

#[test]
fn there_is_none_at_a_corner() {
    for (source, report) in [("abs(a)", "u'(0), a"), ("a*abs(a)", "u'(0), a, 2"), ("a", "integral(max(u, 0)), a")] {
        let corner = format!("a = 0; u'' = {source}; u(0) = u(1) = 0; report r = diff({report})");
        expect_failure(&corner, &iterate(), Status::NoSolution, "a solution was found, but");
    }
}

#[test]
fn a_gradient_is_by_the_open_parameters() {
    let problem = Problem::parse("m = 1; b = 1; T'' = m^2*T; T(0) = b; T'(1) = 0; report Q = -T'(0)").unwrap();
    let solver = problem.compile(&["b", "m"], &Options::new()).unwrap();
    let gradient = solver.gradient("Q", &[3.0, 2.0]).unwrap();
    assert_near(gradient.value, 6.0 * 2f64.tanh(), 1e-9);
    assert_near(gradient.derivatives[0], 2.0 * 2f64.tanh(), 1e-9);
    assert_near(gradient.derivatives[1], 3.0 * (2f64.tanh() + 2.0 / 2f64.cosh().powi(2)), 1e-9);
    assert!(solver.gradient("q", &[3.0, 2.0]).unwrap_err().to_string().contains("did you mean `Q`"));
}

#[test]
fn misplaced_derivatives_are_explained() {
    expect_refusals(&[
        ("a = 1; u'' = diff(u(0.5), a); u(0) = u(1) = 0", &["only in a report"]),
        ("a = 1; u'' = a; u(0) = u(1) = 0; report r = diff(u(0.5), b)", &["`b = 1`"]),
    ]);
}
