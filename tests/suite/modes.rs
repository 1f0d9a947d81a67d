//! Which of many solutions comes first without a guess: the lowest mode, and a soliton before zero.

use crate::common::{assert_near, expect, iterate, solve, try_solve};

#[test]
fn the_lowest_mode_is_found_in_deep_and_wide_wells() {
    let oscillator = "unknown E; -u'' + x^2*u = E*u; u(-10) = 0; u'(-10) = 1e-3; u(10) = 0";
    expect(oscillator, &iterate(), &[("E", 1.0)]);
    let morse = "unknown E; -u''/2 + 10*(1 - exp(3 - x))^2*u = E*u; u(0) = 0; u'(0) = 1; u(12) = 0";
    assert_near(solve(morse, &iterate()).value("E").unwrap(), 5f64.sqrt() - 0.125, 1e-9);
    // From SciPy's mathieu_a.
    let mathieu = "unknown a; y'' + (a - 50*cos(2*x))*y = 0; y(0) = 1; y'(0) = 0; y'(pi) = 0";
    assert_near(solve(mathieu, &iterate()).value("a").unwrap(), -40.256_779_546_6, 1e-10);
    // From finite differences with Richardson extrapolation.
    let double_well = "unknown E; -u'' + (x^4 - 10*x^2)*u = E*u; u(0) = 1; u'(0) = 0; u(inf) = 0";
    assert_near(solve(double_well, &iterate()).value("E").unwrap(), -20.633_576_70, 1e-8);
}

#[test]
fn a_higher_mode_never_stands_in_for_the_lowest() {
    // Coffey and Evans's potential: the lowest eigenvalue is below 1e-15, and the next is near 78.
    let text = "unknown E; -u'' + (400*sin(2*x)^2 - 40*cos(2*x))*u = E*u; u(-pi/2) = 0; u'(-pi/2) = 1; u(pi/2) = 0";
    assert_near(solve(text, &iterate()).value("E").unwrap(), 0.0, 1e-9);
}

#[test]
fn eigenvalues_in_si_units() {
    let (hbar, mass, charge) = (1.0546e-34f64, 9.109e-31, 2.307e-28f64);
    let hydrogen =
        format!("unknown E; -{hbar:e}^2/(2*{mass:e})*u'' - {charge:e}/x*u = E*u; u(0) = 0; u'(0) = 1; u(inf) = 0");
    expect(&hydrogen, &iterate(), &[("E", -mass * (charge / hbar).powi(2) / 2.0)]);
}

#[test]
fn a_ring_soliton_is_not_taken_for_zero() {
    // From SciPy's solve_bvp on u/x^2.
    let vortex = "u'' + u'/x - 4*u/x^2 - u + u^3 = 0; u(0) = 0; u(inf) = 0; report mid = u(2)";
    assert_near(solve(vortex, &iterate()).value("mid").unwrap(), 0.940_288_759, 1e-8);
}

#[test]
fn a_flat_mode_is_the_lowest() {
    expect("unknown k; u'' + k*u = 0; u(0) = 1; u'(0) = 0; u'(1) = 0", &iterate(), &[("k", 0.0)]);
    let legendre = "unknown E; -((1 - x^2)*u')' = E*u; u(1) = 1; 2*u'(1) = E*u(1); 2*u'(-1) = -E*u(-1)";
    expect(legendre, &iterate(), &[("E", 0.0)]);
}

#[test]
fn a_guessed_eigenvalue_gives_the_nearest_level() {
    for (guess, level) in [(2.0, 1.0), (30.0, 29.0), (201.4, 201.0)] {
        let text = format!("unknown E; -u'' + x^2*u = E*u; u(0) = 1; u'(0) = 0; u(inf) = 0; guess E = {guess}");
        expect(&text, &iterate(), &[("E", level)]);
    }
}

#[test]
fn a_level_feels_waves_that_are_far_below_its_peak() {
    let near = |guess: f64| {
        let text = format!(
            "unknown g; f''' + f*f'' = 0; F''' + f*F'' + f''*F + g*F' = 0; f(0) = 0; f'(0) = -0.3; f'(inf) = 1
             F(0) = F'(0) = 0; F''(0) = 1; F'(inf) = 0; guess f''(0) = 0.36; guess g = {guess}"
        );
        try_solve(&text, &iterate()).map(|own| (own.value("g").unwrap(), own.error_estimate()))
    };
    // From shooting with SciPy's DOP853, with each component's error relative to its own size.
    assert_near(near(20.0).unwrap().0, 19.515_706_813_9, 1e-9);
    // These waves lie below 1e-30 of the peak. A level may be refused there, but none may be invented.
    for (guess, level) in [(99.3, 99.362_548_264_6), (170.3, 170.357_245_348)] {
        assert!(near(guess).ok().is_none_or(|(found, estimate)| (found / level - 1.0).abs() <= estimate + 1e-11));
    }
}
