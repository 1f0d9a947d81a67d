//! Disturbances of flows: their modes, sweeps, neutral points and neutral curves.

use fbpc::{Options, Problem, Status};
use num_complex::Complex64;

use super::{assert_noted, value};
use crate::common::{assert_near, expect_failure, fbpc, iterate, solve};

const CHANNEL: &str = include_str!("../../../problems/channel_wave.fbp");
const PLATE: &str = include_str!("../../../problems/plate_wave.fbp");

/// Table 5 of Orszag, J. Fluid Mech. 50, 1971. The 18th is not in it, and was computed independently.
const ORSZAG: &str = "
    0.23752649 0.00373967   0.96463092 -0.03516728  0.96464251 -0.03518658  0.27720434 -0.05089873  0.93631654 -0.06320150
    0.93635178 -0.06325157  0.90798305 -0.09122274  0.90805633 -0.09131286  0.87962729 -0.11923285  0.87975570 -0.11937073
    0.34910682 -0.12450198  0.41635102 -0.13822652  0.8512458 -0.1472339    0.8514494 -0.1474256    0.8228350 -0.1752287
    0.8231370 -0.1754781    0.1900592 -0.1828219    0.21272578 -0.19936069  0.794388 -0.203221      0.794818 -0.203529
    0.532045 -0.206465      0.474901 -0.208731      0.76588 -0.23119        0.76649 -0.23159        0.36850 -0.23882
    0.73741 -0.25872        0.73812 -0.25969        0.63672 -0.25988        0.38399 -0.26511        0.58721 -0.26716
    0.71232 -0.28551        0.51292 -0.28663        0.70887 -0.28765";

#[test]
fn orszags_table_is_listed_in_order() {
    let first = solve(CHANNEL, &Options::new().modes(0..=32).tolerance(1e-7));
    let found = Vec::from_iter([first.alone()].into_iter().chain(first.others()).map(|mode| value(&mode, "c")));
    assert_eq!(found.len(), 33);
    for (found, printed) in found.iter().flat_map(|c| [c.re, c.im]).zip(ORSZAG.split_whitespace()) {
        let last_digit = 0.1f64.powi(printed.split_once('.').unwrap().1.len() as i32);
        assert_near(found, printed.parse().unwrap(), last_digit);
    }
}

#[test]
fn a_stable_wave_is_found_beside_the_continuous_spectrum() {
    let wave = solve(&PLATE.replace("Re = 580", "Re = 100"), &Options::new());
    // By the Chebyshev matrix of the benchmark.
    assert!((value(&wave, "c") - Complex64::new(0.45650877, -0.04669238)).norm() < 1e-7);
    assert_noted(&wave, "continuous spectrum");
}

#[test]
fn a_disturbance_may_hold_higher_derivatives_of_its_base() {
    // With f = sin x, the last term is 3i·u·(f‴ + cos x) = 0.
    let text = "unknown E; f'' = -f; f(0) = 0; f(1) = sin(1); -u'' + 3i*(f''' + cos(x))*u = E*u; u(0) = u(1) = 0";
    assert!((value(&solve(text, &iterate()), "E") - std::f64::consts::PI.powi(2)).norm() < 1e-9);
}

#[test]
fn a_sweep_notices_when_another_mode_takes_the_lead() {
    // s = 2q·n² − n⁴ + i·n², so the lead changes at q = 2.5 and 6.5.
    let text = "q = 1; unknown s; s*u = -u'''' - (2*q + i)*u''; u(0) = u(pi) = u''(0) = u''(pi) = 0; mode 0 by largest re(s); iterate";
    for shown in ["", " --show s"] {
        let run = fbpc(&format!("sweep - --over q=1.03:8.03:71{shown}"), text);
        for ((q, re), im) in run.column("q").into_iter().zip(run.column("re(s)")).zip(run.column("im(s)")) {
            let square = [1.0, 4.0, 9.0][usize::from(q > 2.5) + usize::from(q > 6.5)];
            assert_near(re, 2.0 * q * square - square * square, 1e-9);
            assert_near(im, square, 1e-9);
        }
        assert_eq!(run.column("q").len(), 71);
    }
}

#[test]
fn a_sweep_of_the_eigenvalue_alone_has_the_published_wave() {
    let run = fbpc("sweep - --over alpha=0.169:0.189:21 --show c", PLATE);
    assert_near(run.column("re(c)")[10], 0.364_122_867_6, 2e-10);
    assert_near(run.column("im(c)")[10], 0.007_959_720_4, 2e-10);
}

#[test]
fn a_neutral_point_needs_no_guess() {
    // Orszag's critical point.
    let text = CHANNEL.replace("alpha = 1; Re = 10000", "alpha = 1.02056; real Re; im(c) = 0");
    assert_near(solve(&text, &Options::new()).value("Re").unwrap(), 5772.22, 1e-6);
}

#[test]
fn the_neutral_curve_turns_at_the_critical_reynolds_number() {
    let problem = Problem::parse(include_str!("../../../problems/neutral_wave.fbp")).unwrap();
    let curve = problem.trace("Re", 280.0..=600.0, &Options::new()).unwrap();
    let folds = Vec::from_iter(curve.folds());
    assert_eq!(folds.len(), 1);
    // It is 519.06 by the displacement thickness.
    assert_near(folds[0].parameter() * 1.720_787_657_5, 519.06, 1e-5);
}

#[test]
fn a_mode_of_constant_phase_is_traced_round_its_fold() {
    // With u = sin x, the neutral curve is the circle (p − 3)² + q² = 4.
    let text =
        "q = 1; real p; unknown s; s*u = u'' + (5 - (p - 3)^2 - q^2 + i)*u; u(0) = u(pi) = 0; re(s) = 0; guess p = 1";
    let curve = Problem::parse(text).unwrap().trace("q", 0.5..=3.0, &iterate()).unwrap();
    assert_near(curve.folds().next().unwrap().parameter(), 2.0, 1e-8);
    curve.points().for_each(|point| assert_near((point.value("p").unwrap() - 3.0).hypot(point.parameter()), 2.0, 1e-8));
}

#[test]
fn a_range_of_neutral_loads_is_no_neutral_point() {
    let column = "real p; complex s; w'''' + p*w'' + s^2*w = 0; w(0) = w'(0) = w''(1) = w'''(1) = 0; re(s) = 0";
    expect_failure(column, &iterate(), Status::NoSolution, "p is not determined");
}
