//! The analysis: which group is found, and what it then solves.

use std::f64::consts::{E, FRAC_PI_2, PI};

use fbpc::{Method, Options, Problem, Status};

use crate::common::{assert_near, expect, expect_failure, fbpc, solve};

fn method(text: &str) -> Option<Method> {
    Problem::parse(text).unwrap().analyse(&Options::new()).unwrap().method()
}

#[test]
fn the_analysis_sees_through_how_an_equation_is_written() {
    let ends = "param w = sqrt(2), k = 1; free s; u(0) = 2; u(s) = exp(w*s); u'(s) = exp(w*s)/10";
    let forms = [
        "u'' + u' = u^2*exp(-w*x)",
        "u^2/exp(w*x) - u' = u''",
        "exp(w*x)*(u'' + u') = u^(1 + k)",
        "u'' + u' = u*u*exp(x)*exp(-(w + 1)*x)",
        "(1 + u^2)*(u'' + u' - exp(2*ln(u) - w*x)) = 0",
        "u'' + u' = u^2*e^(-2x/w*w*w/2)",
    ];
    for form in forms {
        assert_eq!(method(&format!("{form}; {ends}")), Some(Method::Spiral), "{form}");
    }
    assert_eq!(method("u'' = u/(1 + x) + x*u/(1 + x); u(0) = 1; u(inf) = 0"), Some(Method::Translation));
}

#[test]
fn the_analysis_is_exact() {
    let breaking = ["1e-13*x", "sign(x - 1)", "x*(sqrt(u^2) - u)", "max(x, 1)", "(0.1 + 0.2 - 0.30000000000000004)*x"];
    for term in breaking {
        assert_eq!(method(&format!("u'' = sinh(u) + {term}; u(0) = 1; u(inf) = 0")), None, "{term}");
    }
    assert_eq!(method("u'' = sinh(u) + (0.1 + 0.2 - 0.3)*x; u(0) = 1; u(inf) = 0"), Some(Method::Translation));
}

#[test]
fn check_states_the_exponent_that_follows_a_parameter() {
    for (q, delta) in [("0.5", "δ = -1/3"), ("3/2", "δ = 1/5")] {
        let report = fbpc(&format!("check problems/rod.fbp --set q={q} --json"), "").json();
        assert_eq!((&report["method"], &report["groups"][2]["exponent"][0]), (&"scaling".into(), &delta.into()));
    }
    let refused = fbpc("check - --json", "u'' = sinh(u) - x*u'; u(0) = 1; u(inf) = 0");
    assert_eq!((refused.code, &refused.json()["groups"][0]["cause"]), (3, &"equation".into()));
}

#[test]
fn a_term_is_blamed_even_where_a_lesser_group_remains() {
    let report = fbpc("solve - --json --method translation", "u'' + x^2*u' = 0; u(0) = 0; u(inf) = 1").json();
    assert_eq!(report["obstacles"][0]["source"], "x^2*u'");
}

#[test]
fn groups_of_several_parameters_solve_systems() {
    let tracer = "u'' + 2*u*u' = 0; v'' + 4*u*v' = 0; u(0) = 0; v(0) = 3; u(inf) = 2; v(inf) = -1; report mid = v(0.5)";
    let tanh = 1f64.tanh();
    expect(
        tracer,
        &Options::new(),
        &[("u'(0)", 4.0), ("v'(0)", -12.0), ("mid", 3.0 - 6.0 * (tanh - tanh.powi(3) / 3.0))],
    );
    // A beam under its own weight: u = x^2*(1 - x)^2.
    expect(
        "u'''' = 24; u(0) = u'(0) = 0; u(1) = u'(1) = 0",
        &Options::new().iterate(true),
        &[("u''(0)", 2.0), ("u'''(0)", -12.0)],
    );
    // Highest derivatives that are coupled: u = 1 - exp(-x), v = 2u.
    expect(
        "u'' + v'' + u' + v' = 0; u'' - v'' + u' - v' = 0; u(0) = v(0) = 0; u(inf) = 1; v(inf) = 2",
        &Options::new(),
        &[("v'(0)", 2.0)],
    );
}

#[test]
fn conditions_may_be_mixed_and_nonlinear() {
    expect("u'' = u; u'(0) = 0; u(1)^3 + u(1) = 10", &Options::new(), &[("u(0)", 2.0 / 1f64.cosh())]);
    expect("u'' = u; exp(u(0)) = 2; u(inf) = 0", &Options::new(), &[("u'(0)", -(2f64.ln()))]);
    expect("free s; u'' = u; u(0) = e; u(s) = 1; u'(s)^3 + u'(s) = -2", &Options::new(), &[("s", 1.0), ("u'(0)", -E)]);
    // A root next to a pole of the group parameter.
    expect(
        "free s; u'' + u = 0; u(0) = 0; u(s) = 1; u'(s) = -1e6",
        &Options::new().method(Method::Scaling),
        &[("s", PI - 1e-6f64.atan())],
    );
}

#[test]
fn singular_origins_need_no_hint() {
    let sphere = "free s; u'' + 2*u'/x + u = 0; u(0) = 1; u'(0) = 0; u(s) = 0; report bend = u''(0)";
    let solution = expect(sphere, &Options::new(), &[("s", PI), ("u'(s)", -1.0 / PI)]);
    assert_eq!(solution.method(), Method::Direct);
    assert_near(solution.value("bend").unwrap(), -1.0 / 3.0, 1e-9);
    expect("u'' + u'/x = 4*u/x^2; u(0) = 0; u(2) = 8", &Options::new(), &[("u'(2)", 8.0), ("u'(0)", 0.0)]);
    expect("u'' = 2*u'/(1 - x) + u; u'(1) = 0; u(0) = 1", &Options::new(), &[("u(1)", 1.0 / 1f64.sinh())]);
    let root = expect("u'' + u'/(2*x) = 0; u(0) = 0; u(1) = 1", &Options::new(), &[("u'(1)", 0.5)]);
    assert_eq!(root.value("u'(0)"), Some(f64::INFINITY));
}

#[test]
fn a_dead_core_is_left_by_the_solution_that_grows() {
    expect("free s; u'' = 12*sqrt(u); u(0) = 1; u(s) = 0; u'(s) = 0", &Options::new(), &[("s", 1.0)]);
}

#[test]
fn both_roots_are_found_next_to_a_fold() {
    // u(0) = 2 ln cosh t, where lam = 2 (t/cosh t)^2; the fold is at t = 1.19968.
    let t = 1.1996f64;
    let text = format!("u'' + {:e}*exp(u) = 0; u'(0) = 0; u(1) = 0", 2.0 * (t / t.cosh()).powi(2));
    let first = solve(&text, &Options::new().all(true).tolerance(1e-8));
    let others: Vec<_> = first.others().collect();
    assert_eq!(others.len(), 1);
    assert_near(first.value("u(0)").unwrap(), 2.0 * t.cosh().ln(), 1e-8);
    assert_near(others[0].value("u(0)").unwrap(), 2.0 * (2.0 * 1.199_678_640_257_734 - t).cosh().ln(), 1e-7);
}

#[test]
fn a_guess_picks_among_solutions() {
    let string = "unknown lam; u'' + lam*u = 0; u(0) = 0; u'(0) = 1; u(1) = 0";
    expect(string, &Options::new(), &[("lam", PI * PI)]);
    expect(&format!("{string}; guess lam = 9000"), &Options::new(), &[("lam", (30.0 * PI).powi(2))]);
    let pulse = "u'' = u - 2*u^3; u'(0) = 0; u(inf) = 0";
    expect(&format!("{pulse}; guess u = -exp(-x^2)"), &Options::new(), &[("u(0)", -1.0)]);
    expect(&format!("{pulse}; guess u(0) = 2"), &Options::new(), &[("u(0)", 1.0)]);
    let swing = "free s; u'' + u = 0; u(0) = 1; u'(0) = 0; u(s) = 0";
    expect(swing, &Options::new(), &[("s", FRAC_PI_2)]);
    expect(&format!("{swing}; guess s = -5"), &Options::new(), &[("s", -3.0 * FRAC_PI_2)]);
}

#[test]
fn the_constant_solution_comes_last_and_with_a_note() {
    let solution = expect("u'' = u; u(0) = 0; u(inf) = 0", &Options::new(), &[("u'(0)", 0.0)]);
    assert!(solution.notes()[0].contains("constant"));
}

#[test]
fn lie_generators_are_found_verified_and_refused() {
    let problem = "free s; x^3*u'' = sinh(u/x); u(1) = 1; u(s) = 0.2*s; s*u'(s) - u(s) = -1";
    for text in [problem.to_owned(), format!("{problem}; symmetry x: x^2, u: x*u")] {
        let solution = solve(&text, &Options::new());
        assert_eq!(solution.method(), Method::Lie);
        assert_near(solution.value("s").unwrap(), 3.217_330_383_2, 1e-10);
    }
    expect_failure(&format!("{problem}; symmetry x: x^2, u: u"), &Options::new(), Status::NoInvariance, "leaves");
    // A generator beyond the polynomial ones: u = 1 + sin(x)/sin(1).
    let given =
        expect("u'' + u = 1; u(0) = 1; u(1) = 2; symmetry u: sin(x)", &Options::new(), &[("u'(0)", 1.0 / 1f64.sin())]);
    assert_eq!(given.method(), Method::Lie);
}
