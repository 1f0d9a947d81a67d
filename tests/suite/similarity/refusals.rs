//! What is not self-similar, and what is not a problem.

use fbpc::Status;

use super::{HEATED_WALL, PLATE};
use crate::common::{expect_failure, expect_refusals, fbpc, iterate, solve};

#[test]
fn bad_input() {
    let with = |more: &str| format!("{HEATED_WALL}; {more}");
    expect_refusals(&[
        (&with("u(0, t, 1) = 1"), &["takes 2 arguments, and has 3", ":1:51"]),
        (&with("report q = u(0)"), &["takes 2 arguments, and has 1"]),
        (&with("u(x, 0) = 2"), &["disagree", "f(inf) = 2", "f(inf) = 0"]),
        (&with("report q = u(-1, 1)"), &["outside the interval", ":1:62"]),
        (&with("report q = u(1, -1)"), &["outside the domain", "t > 0", ":1:62"]),
        (&with("similarity eta = x^2/t; report q = u(-1, 1)"), &["outside the domain", "x > 0"]),
        (&with("report q = u_x(0, 0)"), &["outside the domain"]),
        (&with("report q = u_x(0, t)"), &["varies with t", "t^(-1/2)"]),
        (&with("u_x(0, t) = -1/sqrt(t)"), &["needs 2 conditions, but has 3"]),
        (&with("domain 0, 1"), &["of which variable"]),
        ("var x, y, z, t; u_t = u_xx", &["fourth independent variable", ":1:14"]),
        ("var x, x; u_x = u_xx", &["declared twice"]),
        ("var x, t; u_t = u_zz; u(0, t) = 1", &["`u_zz`", "x, t"]),
        ("var x, t", &["no differential equation"]),
    ]);
}

#[test]
fn variables_that_do_not_reduce_the_problem() {
    let sheet = "var x, y; u_x + v_y = 0; u*u_x + v*u_y = u_yy - 0.5*u
        u(x, 0) = x^2; v(x, 0) = 0; u(x, inf) = 0
        similarity eta = y*sqrt(x), psi = x^(3/2)*f(eta), u = psi_y, v = -psi_x";
    expect_refusals(&[
        (&format!("{HEATED_WALL}; similarity eta = x/t, u = f(eta)"), &["do not reduce", "t is left in `u_t`"]),
        (sheet, &["do not reduce", "x is left in `0.5*u`"]),
        (&format!("{HEATED_WALL}; similarity eta = x/sqrt(t), u = t*f(eta)"), &["do not reduce", "`u(0, t) = 1`"]),
        (&format!("{HEATED_WALL}; similarity eta = sin(x)/t, u = f(eta)"), &["cannot be solved for x"]),
    ]);
}

#[test]
fn with_no_group_the_form_that_would_fit_is_shown() {
    let suction = PLATE.replace("= v(x, 0) = 0", "= 0; v(x, 0) = -0.3; u(0, y) = U");
    let heat = |more: &str| format!("var x, t; u(x, 0) = 0; {more}");
    for (text, term, form) in [
        (suction, "v(x, 0) = -0.3", "x^(-1/2)"),
        (heat("u_t = u_xx - 2*u; u(0, t) = 1; u(inf, t) = 0"), "2*u", "t^(-1)"),
        (heat("u_t = u_xx; u(0, t) = 1; u(1, t) = 0"), "u(1, t) = 0", "t^(1/2)"),
        (heat("u_t = u_xx; u_x(0, t) = u(0, t) - 1; u(inf, t) = 0"), "u_x(0, t) = u(0, t) - 1", "t^("),
    ] {
        let run = fbpc("solve - --iterate --json", &text);
        let obstacles = run.json()["obstacles"].as_array().cloned().unwrap_or_default();
        assert!(run.code == 3 && run.err.contains(form), "{text}\n{}", run.err);
        assert!(obstacles.iter().any(|obstacle| obstacle["source"] == term), "{text}\n{obstacles:?}");
    }
}

#[test]
fn a_condition_that_conservation_implies_must_hold() {
    let text = "var x, t; free s; h_t = (h*h_x)_x; h_x(0, t) = 0; h(s(t), t) = 0; integral(h, x) = 1
        s'(t) = -2*h_x(s(t), t)";
    assert!(crate::common::try_solve(text, &iterate()).is_err());
}

#[test]
fn an_ordinary_problem_without_a_group_is_not_taken_for_the_partial_one() {
    let text = "var x, t; u_t = u_xx + u*(1 - u)*(u - 0.2); u(-inf, t) = 1; u(inf, t) = 0; u(0, 0) = 1/2";
    expect_failure(text, &fbpc::Options::new(), Status::NoInvariance, "the ordinary problem to which this one reduces");
}

#[test]
fn a_value_beyond_a_front_is_undefined() {
    let text = "var x, t; free s; u_t = u_xx; u(0, t) = 1; u(s(t), t) = 0; s'(t) = -u_x(s(t), t); report q = u(5, 1)";
    let solution = solve(text, &iterate());
    assert!(solution.value("q").unwrap().is_nan());
    assert!(solution.notes().iter().any(|note| note.contains("q is undefined") && note.contains("beyond eta_s")));
}

#[test]
fn initial_data_that_the_solution_would_not_meet() {
    let melting = "var x, t; free s; u_t = u_xx; u(0, t) = 1; u(s(t), t) = 0; s'(t) = -u_x(s(t), t)";
    expect_refusals(&[(&format!("{melting}; u(x, 0) = -3"), &["outside the range of the equations"])]);
    solve(&format!("{melting}; u(x, 0) = 0"), &iterate());
    let text = "var x, t; u_t = u_xx; u_x(0, t) = 0; integral(u, x) = 1; u(x, 0) = 1/x";
    expect_failure(text, &iterate(), Status::NoSolution, "no solution");
}

#[test]
fn degenerate_diffusion_is_told_of_its_front() {
    let text = "var x, t; u_t = (u*u_x)_x; u(0, t) = 1; u(x, 0) = 0";
    expect_failure(text, &iterate(), Status::NoSolution, "may end at a front");
}

#[test]
fn ranges_are_kept() {
    let heat = |more: &str| format!("var x, t\nu_t = u_xx\n{more}");
    let step = "u(x, 0) = 1 for x > 1\nu(x, 0) = 0 for x < 1";
    expect_refusals(&[
        (&heat(&format!("{step}\nsimilarity eta = x/sqrt(t)")), &["an end of this range"]),
        (&heat("u(x, 0) = 0\nu(0, t) = 1 for 0 < t < 1\nreport q = u(1, 2)"), &["outside a range"]),
        (&heat("u(inf, t) = 0\nu(0, t) = 1 for t > 1\nsimilarity eta = x/sqrt(t)"), &["does not begin where"]),
        ("var x, t; u_t = u_xx for x < 0; u(0, t) = 1; u(inf, t) = 0", &["outside the interval"]),
        (&format!("var x, t\nt*u_t = (t*u_x)_x for x < 1\nu_t = (4*u_x)_x for x > 1\n{step}"), &["a flux in a layer"]),
    ]);
    // A plate that is heated only from x = 1 on has a length of its own.
    let plate = "var x, y\nu_x + v_y = 0; u*u_x + v*u_y = u_yy; u*T_x + v*T_y = T_yy; u(x, inf) = 1; T(x, inf) = 0
        u(x, 0) = v(x, 0) = 0 for x > 0\nT(x, 0) = 1 for x > 1";
    expect_failure(plate, &iterate(), Status::NoInvariance, "without `x > 1`");
}

#[test]
fn no_station_lies_past_a_blow_up() {
    let text = "var x, t; free s; u_t = (u*u_x)_x; u(0, t) = 1/(1 - t); u(s(t), t) = 0; u_x(s(t), t) = 0";
    let run = fbpc("solve - --iterate --csv - --at t=2", text);
    assert!(run.code == 2 && run.err.contains("outside the domain"), "{}", run.err);
}
