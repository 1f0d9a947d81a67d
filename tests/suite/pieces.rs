//! Jumps, corners, point sources and tables.

use std::f64::consts::PI;

use fbpc::{Options, Status};

use crate::common::{assert_near, bisect, expect, expect_all, expect_failure, fbpc, iterate};

#[test]
fn what_stands_under_a_prime_is_continuous() {
    // With (k*u')' = 0, the slope at 0 is 1/(k(0)·∫dx/k).
    let cases = [
        ("let k = 2 + sign(x - 0.5); (k*u')' = 0", 1.5),
        ("let k = 1 + 1e-9*sign(x - 0.3); d/dx(k*u') = 0", 1.0 + 1.4e-9),
        ("((2 + sign(x - 1e-7))*u')' = 0", 3.0 / (1.0 + 2e-7)),
        ("((2 + (x - 0.25)/abs(x - 0.25))*u')' = 0", 2.0),
        ("((2 + sign(1e-10 - (x - 0.31)^2))*u')' = 0", 1.0 / (1.0 - 4e-5 / 3.0)),
        ("((2 + sign(sin(20*x)))*u')' = 0", 1.0 / (1.0 + 0.3 * PI)),
        ("(if(sin(10*pi*x) > 0, 1, 3)*u')' = 0", 1.5),
        ("((2 + sign(u - 0.5))*u')' = 0", 2.0),
        ("(if(x < 0.5, 8, 27)*u'^3)' = 0", 1.2),
        ("u'' = (abs(x - 0.3))''", -0.4),
        ("u'' = (sqrt((x - 0.3)^2))''", -0.4),
        ("u'' = (max(x - 0.3, 0)^2)'''", -0.4),
        ("(max(1, 3 - 4*x)*u)'' = 0", 1.0 / 3.0),
        ("(u + min(u, 0.75))'' = 0", 0.875),
        ("let k = interp(u, [0, 0.5, 1], [1, 3, 2]); (k*u')' = 0", 2.25),
    ];
    for (form, slope) in cases {
        expect(&format!("{form}; u(0) = 0; u(1) = 1"), &iterate(), &[("u'(0)", slope)]);
    }
}

#[test]
fn a_jump_may_move_with_what_is_sought() {
    let end = bisect(|s| s + (s - 1.0).powi(2) / 6.0 - 2.5, 1.0, 5.0);
    expect_all(&[
        ("unknown c; ((2 + sign(x - c))*u')' = 0; u(0) = 0; u'(0) = 2; u(1) = 1", "c", 0.25),
        ("free s; ((2 + sign(x - s/2))*u')' = 1; u(0) = 1; u(s) = u'(s) = 0", "s", 2.4f64.sqrt()),
        ("free s; ((2 + sign(x - 1))*u')' = 1; u(0) = 2; u(s) = u'(s) = 0", "s", end),
        ("unknown a; u'' = -delta(x - a); u(0) = u(1) = 0; u'(0) = 0.3", "a", 0.7),
        ("(if(u' > 0, 2, 1)*u')' = -1; u(0) = u(1) = 0", "u'(1)", 1.0 - 2f64.sqrt()),
        ("u'' = 8*if(u > 0, 1, 0); u'(0) = 0; u(1) = 1", "u'(1)", 4.0),
    ]);
}

#[test]
fn point_sources_loads_and_moments() {
    let steel = "param EI = 1.6e6; EI*y'''' = -1e4*delta(x - 2) - 2e3; y(0) = y''(0) = y(6) = y''(6) = 0";
    expect_all(&[
        ("u'' = -delta(2*x - 1); u(0) = u(1) = 0", "u'(0)", 0.25),
        ("u'' = 3*delta(x - 0.5)*u^2; u(0) = u(1) = 1; report r = u(0.5)", "r", 2.0 / 3.0),
        ("u' = delta(x - 1) - u; u(0) = 0; domain 0, 2", "u(2)", (-1f64).exp()),
        ("y'''' = delta(x - 0.5)'; y(0) = y'(0) = y''(1) = y'''(1) = 0", "y'(1)", -0.5),
        (&format!("{steel}; report r = EI*y'''(0)"), "r", 38e3 / 3.0),
        ("u'' + u'/x = -delta(x - 0.5)/x; bounded u(0); u(1) = 0", "u(0)", 2f64.ln()),
        ("T'' - T' = 2*heaviside(T - 0.5)'; T(0) = 0; T(1) = 1; report r = T'(1) - T'(0)", "r", 3.0),
        ("unknown E; -u'' - 2*delta(x)*u = E*u; u(-inf) = u(inf) = 0; u(0) = 1", "E", -1.0),
    ]);
}

#[test]
fn a_case_that_is_not_taken_may_be_undefined() {
    expect_all(&[
        ("u'' = if(x > 1, 1/x, 0); u(0) = 0; u'(2) = 0", "u'(0)", -2f64.ln()),
        ("u'' = if(x < 0.5, 0, sqrt(x - 0.5)); u(0) = 0; u'(1.5) = 0", "u'(0)", -2.0 / 3.0),
        ("u'' = if(x < 1, interp(x, [0, 1], [0, 1]), 1); u(0) = 0; u'(2) = 0", "u'(0)", -1.5),
        ("u'' = if(0.2 < x < 0.6, 1, 0); u(0) = 0; u'(1) = 0", "u'(0)", -0.4),
        ("u'' = if(x < 1e-6, 1e6, 0); u(0) = 0; u'(1) = 0", "u'(0)", -1.0),
    ]);
}

#[test]
fn what_has_no_meaning_is_refused() {
    for (form, words) in [
        ("let k = 2 + sign(x - 0.3); k*u'' + k'*u' = 0", "no meaning"),
        ("if(x < 0.5, 1, 2)*u'' = delta(x - 0.5)", "no meaning"),
        ("u'' = delta(x - 1)", "on an end"),
        ("u'' = interp(x, [0, 0.5], [1, 2])", "outside its range"),
        ("u'' = interp(x, [0, 1], [1, 2, 3])", "2 places, but 3 values"),
    ] {
        expect_failure(&format!("{form}; u(0) = 0; u(1) = 1"), &iterate(), Status::Invalid, words);
    }
    expect_failure("u'' = interp(u, [0, 1], [1, 2]); u(0) = 0; u(1) = 2", &iterate(), Status::NoSolution, "outside");
}

#[test]
fn a_profile_shows_the_jump() {
    let wall = "(if(x < 0.5, 1, 3)*u')' = 0; u(0) = 0; u(1) = 1";
    let run = fbpc("solve - --at 0.499999999,0.500000001", wall);
    run.column("u'").into_iter().zip([1.5, 0.5]).for_each(|(slope, exact)| assert_near(slope, exact, 1e-9));
    assert_eq!(run.out.lines().next(), Some("x,u,u'"));
}

#[test]
fn a_step_on_an_end_is_read_from_inside() {
    let text = "let k = 2 + sign(sin(pi*x)); (k*u')' = 0; k(0)*u'(0) = 3; u(4) = 0";
    expect(text, &iterate(), &[("u(0)", -8.0), ("u'(0)", 1.0), ("u'(4)", 3.0)]);
    let slopes = fbpc("solve - --iterate --at 0,4", text).column("u'");
    slopes.into_iter().zip([1.0, 3.0]).for_each(|(slope, exact)| assert_near(slope, exact, 1e-9));
}

#[test]
fn a_sweep_moves_a_jump_into_the_interval_and_out() {
    let text = "param l = 2; ((2 + sign(x - l))*u')' = 0; u(0) = 0; u(1) = 1; iterate";
    let slopes = fbpc("sweep - --over l=-1,0.25,0.5,2", text).column("u'(0)");
    assert_eq!(slopes.len(), 4);
    slopes.into_iter().zip([1.0, 2.0, 1.5, 1.0]).for_each(|(slope, exact)| assert_near(slope, exact, 1e-9));
}

#[test]
fn work_is_linear_in_the_number_of_layers() {
    let evaluations = |layers: u32| {
        let conductivity = |layer: u32| f64::from(1 + layer % 3);
        let step = |at: u32| format!(" + {}*heaviside(x - {at})", conductivity(at) - conductivity(at - 1));
        let steps: String = (1..layers).map(step).collect();
        let text = format!("let k = 1{steps}; (k*(1 + u)*u')' = 0; u(0) = 0; u({layers}) = 2");
        let resistance: f64 = (0..layers).map(|layer| conductivity(layer).recip()).sum();
        expect(&text, &Options::new().method(fbpc::Method::Collocation), &[("u'(0)", 4.0 / resistance)])
            .work()
            .evaluations
    };
    assert!(evaluations(400) <= 12 * evaluations(40));
}
