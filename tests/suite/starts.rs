//! For each way to begin collocation, a problem that is not solved without it.

use fbpc::{Method, Options};

use crate::common::{assert_near, bisect, expect, solve};

fn collocation() -> Options {
    Options::new().method(Method::Collocation)
}

#[test]
fn a_guess_is_fitted() {
    // The upper branch: u'(0) = t·tanh(t/4), where t = √2·cosh(t/4).
    let t = (0..200).fold(11.0, |t: f64, _| 4.0 * (t / 2f64.sqrt()).acosh());
    let text = "u'' + exp(u) = 0; u(0) = 0; u(1) = 0; guess u = 16*x*(1 - x)";
    expect(text, &collocation(), &[("u'(0)", t * (t / 4.0).tanh())]);
}

#[test]
fn a_thin_wall_slides_into_place() {
    // From Chebyshev collocation at two sizes and cuts.
    let text = "u'' + 2*u'/x = u*(u - 0.45)*(u - 1); u'(0) = 0; u(inf) = 0
                guess u = (1 - tanh((x - 28)/2.8))/2; report tension = integral(x^2*u'^2)";
    assert_near(solve(text, &collocation()).value("tension").unwrap(), 93.365_768_302, 1e-9);
}

#[test]
fn the_lowest_mode_is_found_from_below() {
    // Morse's potential; the wall moves the level by less than 1e-40.
    let text = "unknown E; -u'' + 16*(exp(-2*x) - 2*exp(-x))*u = E*u; u(-3) = 0; u'(-3) = 1e-25; u(inf) = 0";
    expect(text, &collocation(), &[("E", -12.25)]);
}

#[test]
fn a_guessed_constant_is_pinned() {
    // From a Fourier–Galerkin matrix in 70 digits.
    let text = "unknown E; -u'' + (900*sin(2*x)^2 - 60*cos(2*x))*u = E*u
                u(-pi/2) = 0; u'(-pi/2) = 1; u(pi/2) = 0; guess E = 118";
    expect(text, &collocation(), &[("E", 117.946_307_662_068_76)]);
}

#[test]
fn easier_problems_lead_to_hard_ones() {
    expect("1e-10*u'' + u*u' = 0; u(0) = 0; u(1) = 1", &collocation(), &[("u'(0)", 5e9)]);
    // The sine of the tip's angle is w/6.
    let beam = "let k = y''/(1 + y'^2)^(3/2); k'' = 5.999; y(0) = 0; y'(0) = 0; y''(1) = 0; y'''(1) = 0";
    assert_near(solve(beam, &collocation()).value("y'(1)").unwrap(), (5.999f64 / 6.0).asin().tan(), 1e-8);
    // By the first integral, with u(0) below 1e-50.
    let flux = (16.0 * (1.0 - 1e-4 * 1e4f64.ln_1p())).sqrt();
    expect("u'' = 8*u/(1e-4 + u); u'(0) = 0; u(1) = 1", &collocation(), &[("u'(1)", flux)]);
}

#[test]
fn a_wide_ring_is_found_on_a_zero_background() {
    // From Chebyshev collocation at two sizes and cuts.
    let text = "u'' + u'/x - 36*u/x^2 - u + u^3 = 0; u(0) = 0; u(inf) = 0; report power = integral(x*u^2)";
    assert_near(solve(text, &collocation()).value("power").unwrap(), 41.715_957_045, 1e-9);
}

#[test]
fn a_bump_leaves_a_constant_background() {
    // Townes's soliton, raised by 1.
    let text = "u'' + u'/x = (u - 1) - (u - 1)^3; u'(0) = 0; u(inf) = 1";
    assert_near((solve(text, &collocation()).value("u(0)").unwrap() - 1.0).abs(), 2.206_200_864_7, 1e-9);
}

#[test]
fn a_second_solution_lies_round_a_fold() {
    // f' = -exp(-a·x), where a² - 4.5·a + 1 = 0. The second layer is 18 times as thick.
    let run = crate::common::fbpc(
        "solve - --iterate --all --json",
        "f''' + f*f'' = f'^2; f(0) = 4.5; f'(0) = -1; f'(inf) = 0",
    );
    let thick = run.json()["others"][0]["values"]["f''(0)"].as_f64().unwrap();
    assert_near(thick, 2.25 - (2.25f64.powi(2) - 1.0).sqrt(), 1e-8);
}

#[test]
fn a_cycle_is_found_by_following_the_flow() {
    // Van der Pol's relaxation oscillation, and its published period.
    let text = "var t; free T; u'' - 10*(1 - u^2)*u' + u = 0; u(0) = u(T); u'(0) = u'(T); u'(0) = 0";
    assert_near(solve(text, &collocation()).value("T").unwrap(), 19.078_369_57, 1e-9);
    // The shortest periodic orbit of Lorenz's equations, a saddle, from Viswanath's tables.
    let lorenz = "var t; free T; x' = 10*(y - x); y' = x*(28 - z) - y; z' = x*y - 8/3*z
                  x(0) = x(T); y(0) = y(T); z(0) = z(T) = 27; guess T = 1.56; guess x(0) = -13.76; guess y(0) = -19.58";
    assert_near(solve(lorenz, &collocation()).value("T").unwrap(), 1.558_652_210_716_2, 1e-10);
}

#[test]
fn a_forced_response_is_the_one_that_the_flow_settles_on() {
    // From shooting with SciPy. Below absolute zero there is a second, which repels.
    let text = "var t; 2e5*T' = 600*(1 + 0.8*sin(2*pi*t/86400)) - 5.67e-8*T^4; T(0) = T(86400)";
    assert_near(solve(text, &collocation()).value("T(0)").unwrap(), 292.041_332_815_53, 1e-9);
}

#[test]
fn a_bump_is_filled_to_its_integral() {
    // A catenary: 2·T·sinh(1/T) = 3.
    let text = "unknown T; T*y'' = sqrt(1 + y'^2); y(-1) = y(1) = 0; integral(sqrt(1 + y'^2)) = 3; guess T = 0.5";
    expect(text, &collocation(), &[("T", bisect(|t| 2.0 * t * (1.0 / t).sinh() - 3.0, 0.3, 2.0))]);
}

#[test]
fn free_points_are_placed_anew() {
    // The common tangent of two parabolas.
    let text = "free a, b; u'' = 0; u(a) = 1 - (a - 40)^2; u'(a) = 80 - 2*a; u(b) = 1 - (b - 43)^2; u'(b) = 86 - 2*b";
    expect(text, &collocation(), &[("a", 40.0), ("b", 43.0)]);
}
