//! Spectra with closed forms.

use std::f64::consts::{PI, SQRT_2};

use fbpc::{Picture, Status};
use num_complex::Complex64;

use super::{I, assert_noted, expect, expect_spectrum, value};
use crate::common::{assert_near, bisect, expect_failure, iterate, solve};

#[test]
fn a_mode_has_unit_norm_and_is_positive_at_its_peak() {
    let mode = expect("unknown E; -u'' + i*u = E*u; u(0) = u(1) = 0", "u'(0)", (SQRT_2 * PI).into());
    assert_near(value(&mode, "E").re, PI * PI, 1e-10);
    // Here u is real and v imaginary, so half of all parts vanish.
    let pair = "complex s; s*u = u'' + 4*v; s*v = v'' - 4*u; u(0) = v(0) = u(1) = v(1) = 0";
    expect(pair, "v'(0)", I * SQRT_2 * PI);
    // And here the eigenvalue does.
    expect("unknown w; u'' + w^2*u = 0; u'(0) = 0; u'(1) = 0.2i*w*u(1)", "u(0)", Complex64::ONE);
}

#[test]
fn the_eigenvalue_may_stand_anywhere() {
    // A dashpot on a string: tanh s = −2.
    let damped = [1.0, -1.0].map(|sign| Complex64::new(-0.5 * 3f64.ln(), sign * PI / 2.0));
    expect_spectrum("complex s; u'' = s^2*u; u(0) = 0; u'(1) = -s*u(1)/2", "s", &damped, 1e-10);
    let times = [1.0, 4.0, 9.0].map(|square| 1.0 / (square + I));
    expect_spectrum("unknown T; -u'' + i*u = u/T; u(0) = u(pi) = 0; mode 0 by largest abs(T)", "T", &times, 1e-10);
    // A delay: s + 1 = e^(−s)·(1 + i)·e^i has the root i.
    expect("unknown s; s*u = u'' + (1 + i)*exp(i - s)*u; u(0) = u(pi) = 0; guess s = 0.1 + 0.9i", "s", I);
}

#[test]
fn both_ends_may_be_singular() {
    let legendre = [0.0, 2.0, 6.0, 12.0].map(|level| level + I);
    expect_spectrum("unknown E; -((1 - x^2)*u')' + i*u = E*u; bounded u(-1); bounded u(1)", "E", &legendre, 1e-9);
}

#[test]
fn a_thin_mode_is_not_skipped() {
    let (order, h) = ("mode 0 by smallest re(E)", 300.0 + 100.0 * I);
    for end in ["1", "300", "inf"] {
        expect(&format!("unknown E; -u'' = E*u; u'(0) = -(300 + 100i)*u(0); u({end}) = 0; {order}"), "E", -h * h);
    }
    // The well −ν(ν + 1)·sech² has the level −ν².
    let index = (2.25 + I).sqrt() - 0.5;
    expect(
        &format!("unknown E; -u'' - (2 + i)*sech(x - 370)^2*u = E*u; u(0) = u(1000) = 0; {order}"),
        "E",
        -index * index,
    );
}

#[test]
fn a_distant_well_is_not_skipped() {
    expect("unknown E; -u'' + (1 + i)*(x - 30)^2*u = E*u; u(-inf) = u(inf) = 0", "E", (1.0 + I).sqrt());
    // The harmonic level of the deeper well is −15 + 3·√(1 + 0.1i).
    let wells = "unknown E; -u'' + ((1 + 0.1i)*x^2*(x - 30)^2/100 - x/2)*u = E*u; u(-inf) = u(inf) = 0; mode 0 by smallest re(E)";
    assert!((value(&solve(wells, &iterate()), "E") + 15.0 - 3.0 * (1.0 + 0.1 * I).sqrt()).norm() < 0.02);
}

#[test]
fn a_tie_goes_to_the_lowest_frequency() {
    let root = bisect(|k| k.cos() * k.cosh() + 1.0, 1.0, 3.0);
    let beam = "complex s; w'''' + (s^2 + 0.1*s)*w = 0; w(0) = w'(0) = w''(1) = w'''(1) = 0; mode 0 by largest re(s)";
    expect(beam, "s", Complex64::new(-0.05, (root.powi(4) - 0.0025).sqrt()));
}

#[test]
fn a_defective_eigenvalue_counts_twice_and_has_an_honest_estimate() {
    let exact = [0.0, 0.0, 1.0, -1.0].map(|way| Complex64::new(-PI, way * 3f64.sqrt() * PI));
    expect_spectrum("complex s; u'' = (s^2 + 2*pi*s)*u; u(0) = u(1) = 0", "s", &exact, 1e-6);
}

#[test]
fn the_estimate_holds_far_from_normal() {
    // Davies' oscillator, whose condition numbers grow exponentially.
    let levels = Vec::from_iter((0..10).map(|n| f64::from(2 * n + 1) * I.sqrt()));
    expect_spectrum("unknown E; -u'' + i*x^2*u = E*u; u(-inf) = u(inf) = 0", "E", &levels, 1e-8);
    let drifting = Vec::from_iter((1..5).map(|n| -225.0 - (f64::from(n) * PI).powi(2) + I));
    expect_spectrum(
        "unknown s; s*u = u'' - 30*u' + i*u; u(0) = u(1) = 0; mode 0 by largest re(s)",
        "s",
        &drifting,
        1e-7,
    );
}

#[test]
fn a_continuous_spectrum_is_not_listed() {
    let (well, index) = ("unknown E; -u'' - (2 + i)*sech(x)^2*u = E*u; u'(0) = 0; u(inf) = 0", (2.25 + I).sqrt() - 0.5);
    assert_noted(&expect(well, "E", -index * index), "continuous spectrum");
    expect_failure(well, &iterate().mode(1), Status::NoSolution, "only mode 0 was seen");
}

#[test]
fn short_waves_that_could_lead_are_named() {
    // The damper lies on a node of the hundredth mode, which grows.
    let string =
        "complex s; u'' = (s^2 - 0.0005*s + 0.1*s*delta(x - 0.37))*u; u(0) = u(1) = 0; mode 0 by largest re(s)";
    assert_noted(&solve(string, &iterate()), "very short waves");
}

#[test]
fn the_spectrum_is_drawn_in_the_plane() {
    let modes = solve("unknown E; -u'' + i*x*u = E*u; u(0) = u(1) = 0", &iterate().modes(0..=3));
    let picture = String::from_utf8(modes.plot(Picture::Svg, None).unwrap()).unwrap();
    assert!(picture.contains("re(E)") && picture.contains("im(E)"), "{picture}");
}
