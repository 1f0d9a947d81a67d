//! For each row of the strategy table, a problem that is solved with it and not without it.

use std::f64::consts::{FRAC_PI_2, PI, SQRT_2};

use fbpc::{Error, Method, Options, Problem, Solution, Status};

use crate::common::{assert_near, bisect, iterate, root, solve, try_solve};

fn collocation() -> Options {
    Options::new().method(Method::Collocation)
}

/// The complete elliptic integral K of this modulus, by the arithmetic-geometric mean.
fn elliptic(modulus: f64) -> f64 {
    let start = (1.0f64, (1.0 - modulus * modulus).sqrt());
    FRAC_PI_2 / (0..20).fold(start, |(a, b), _| (a.midpoint(b), (a * b).sqrt())).0
}

/// One of the solutions must have this value, to eight digits, and none may once the row is left out.
#[track_caller]
fn needs(row: &str, text: &str, options: Options, name: &str, exact: f64) {
    let has_value = |solution: &Solution| {
        let is_right = |found: &Solution| (found.value(name).unwrap() - exact).abs() <= 1e-8 * exact.abs().max(1.0);
        is_right(solution) || solution.others().any(|other| is_right(&other))
    };
    let with = solve(text, &options);
    assert!(has_value(&with), "{text}\n{name} should be {exact}: {with:?}");
    assert!(with.attempts().any(|attempt| attempt.name() == row), "{}", with.explanation());
    let without = try_solve(text, &options.without(row));
    assert!(
        without.as_ref().map_or_else(|error| error.status() == Status::NoSolution, |found| !has_value(found)),
        "{row} is idle"
    );
}

#[test]
fn every_row_has_a_problem_here() {
    let read = |path: &str| std::fs::read_to_string(root().join(path)).unwrap();
    let (table, tests) = (read("src/solver/strategy.rs"), read("tests/suite/needed.rs"));
    let rows =
        Vec::from_iter(table.split("name: ").skip(1).filter_map(|rest| rest.strip_prefix('"')?.split('"').next()));
    let untested = Vec::from_iter(rows.iter().filter(|row| !tests.contains(&format!("\"{row}\""))));
    assert!(rows.len() > 20 && untested.is_empty(), "{untested:?}");
}

#[test]
fn the_rows_of_groups() {
    let t = bisect(|t| t - 0.5 * t.cosh(), 0.0, 1.0);
    needs("every-root", "u'' + exp(u)/2 = 0; u'(0) = 0; u(1) = 0", Options::new(), "u(0)", 2.0 * t.cosh().ln());
    needs("constant", "u'' = u; u(0) = 0; u(inf) = 0", Options::new(), "u'(0)", 0.0);
    let kink = "u'' = u^3 - u; u(-inf) = -1; u(inf) = 1; u(2) = 0.3; report r = u'(2)";
    needs("orbit", kink, Options::new(), "r", 0.91 / SQRT_2);
    // The paper's first table, with its error of 2.7e-4.
    let benchmark = "free s; u'' + u' = 0; u(0) = 0; u(s) = 1; u'(s) = 1e-6";
    needs("paper", benchmark, Options::new().fixed_steps(4, 0.05).linear_locator(), "u'(0)", 0.999_734_403);
}

#[test]
fn the_first_root_saves_work() {
    let text = "u'' = 2*sinh(u); u(0) = 2; u(inf) = 0";
    let [with, without] = [Options::new(), Options::new().without("first-root")].map(|options| solve(text, &options));
    assert!(with.work().evaluations < without.work().evaluations, "{}{}", with.explanation(), without.explanation());
}

#[test]
fn the_rows_of_linear_eigenvalue_problems() {
    let laguerre = "unknown E; x*u'' + (1 - x)*u' + E*u = 0; u(0) = 1; bounded u(0); (exp(-x)*u)(inf) = 0; mode 2";
    needs("pruefer", laguerre, Options::new(), "E", 2.0);
    let beam = "unknown k; u'''' = k^4*u; u(0) = u'(0) = u(1) = u'(1) = 0; mode 1";
    needs("arnoldi", beam, Options::new(), "k", bisect(|k| k.cos() * k.cosh() - 1.0, 7.0, 8.0));
    // The growth rate on the second branch of a stagnation flow, from an independent computation.
    let stability = std::fs::read_to_string(root().join("problems/stability.fbp")).unwrap();
    needs("base", &stability, iterate().all(true), "gam", -0.517_214_848_7);
    // Morse's potential; the wall moves the level by less than 1e-40.
    let morse =
        "unknown E; -u'' + 16*(exp(-2*x) - 2*exp(-x))*u = E*u; u(-3) = 0; u'(-3) = 1e-25; u(inf) = 0; guess E = -6";
    needs("inverse-iteration", morse, collocation(), "E", -6.25);
    needs("spectrum", "unknown E; -u'' + i*u = E*u; u(0) = u(1) = 0; mode 7", iterate(), "re(E)", 64.0 * PI * PI);
    let bead = "unknown E; u'' + E/(1 + E/1000)*(1 + delta(x - 0.3))*u = 0; u(0) = u(1) = 0; mode 1";
    let k = bisect(|k| k.sin() - k * (0.3 * k).sin() * (0.7 * k).sin(), 3.0, 6.0);
    needs("eigenvalue-bisection", bead, Options::new(), "E", k * k / (1.0 - k * k / 1000.0));
}

#[test]
fn the_rows_that_count_zeros() {
    let pendulum = "unknown k; u'' + k*sin(u) = 0; u(0) = pi/2; u'(0) = u'(1) = 0; mode 2";
    needs("shots-with-zeros", pendulum, iterate(), "k", (4.0 * elliptic(0.5f64.sqrt())).powi(2));
    // u = A·sin(3πx), with A²/2 = 9π².
    let string = "u'' + integral(u^2)*u = 0; u(0) = u(1) = 0; mode 2";
    needs("waves-with-zeros", string, Options::new(), "u'(0)", 9.0 * SQRT_2 * PI * PI);
}

#[test]
fn the_rows_of_periodic_solutions() {
    // Van der Pol's relaxation oscillation, and its published period.
    let oscillator = "var t; free T; u'' - 10*(1 - u^2)*u' + u = 0; u(0) = u(T); u'(0) = u'(T); u'(0) = 0";
    needs("limit-cycle", oscillator, collocation(), "T", 19.078_369_57);
    // The shortest periodic orbit of Lorenz's equations, a saddle, from Viswanath's tables.
    let lorenz = "var t; free T; x' = 10*(y - x); y' = x*(28 - z) - y; z' = x*y - 8/3*z
                  x(0) = x(T); y(0) = y(T); z(0) = z(T) = 27; guess T = 1.56; guess x(0) = -13.76; guess y(0) = -19.58";
    needs("guessed-cycle", lorenz, collocation(), "T", 1.558_652_210_716_2);
    // From shooting with SciPy. Below absolute zero there is a second response, which repels.
    let heated = "var t; 2e5*T' = 600*(1 + 0.8*sin(2*pi*t/86400)) - 5.67e-8*T^4; T(0) = T(86400)";
    needs("forced-response", heated, collocation(), "T(0)", 292.041_332_815_53);
}

#[test]
fn the_rows_that_start_from_a_shape() {
    // Ai′(0)/Ai(0).
    needs("fitted", "u'' = x*u; u(0) = 1; u(inf) = 0", collocation(), "u'(0)", -0.729_011_132_947_227);
    // With n humps of height A = 2n·K(1/√2), the slope is A²/√2.
    let humps = "u'' + u^3 = 0; u(0) = u(1) = 0; guess u = 15*sin(4*pi*x)";
    needs("guess", humps, collocation(), "u'(0)", (8.0 * elliptic(0.5f64.sqrt())).powi(2) / SQRT_2);
    // The next two are from Chebyshev collocation at two sizes and cuts.
    let bubble = "u'' + 2*u'/x = u*(u - 0.45)*(u - 1); u'(0) = 0; u(inf) = 0
                  guess u = (1 - tanh((x - 28)/2.8))/2; report tension = integral(x^2*u'^2)";
    needs("sliding-wall", bubble, collocation(), "tension", 93.365_768_302);
    let ring = "u'' + u'/x - 36*u/x^2 - u + u^3 = 0; u(0) = 0; u(inf) = 0; report power = integral(x*u^2)";
    needs("petviashvili", ring, collocation(), "power", 41.715_957_045);
    // f′ = −exp(−a·x), where a² − 10a + 1/2 = 0.
    let sheet = "f''' + f*f'' = f'^2 + f'/2; f(0) = 10; f'(0) = -1; f'(inf) = 0";
    needs("exponential", sheet, iterate().all(true), "f''(0)", 5.0 - 24.5f64.sqrt());
    // Townes's soliton, raised by 1.
    needs("bumps", "u'' + u'/x = (u - 1) - (u - 1)^3; u'(0) = 0; u(inf) = 1", collocation(), "u(0)", 3.206_200_864_7);
    // A catenary, with 2·T·sinh(1/T) = 30. Without the row it is found as an arch.
    let chain = "unknown T; T*y'' = sqrt(1 + y'^2); y(-1) = y(1) = 0; integral(sqrt(1 + y'^2)) = 30";
    needs("integral-bump", chain, collocation(), "T", bisect(|t| 2.0 * t * (1.0 / t).sinh() - 30.0, 0.1, 2.0));
}

#[test]
fn the_rows_of_free_points() {
    // u = A·cos(k·(x − c − 2.5)) touches both parabolas, at the distance d from its centre.
    let tangent = "free a, b; u'' = -0.872*u; c = 25.471; report d = (b - a)/2
                   u(a) = 1 - (a - c)^2; u'(a) = 2*(c - a); u(b) = 1 - (b - c - 5)^2; u'(b) = 2*(c + 5 - b)";
    let k = 0.872f64.sqrt();
    let half_width = bisect(|d| k * (k * d).tan() * (1.0 - (d - 2.5).powi(2)) - 2.0 * (d - 2.5), 6.0, 6.3);
    needs("free-points", tangent, iterate(), "d", half_width);
    // A heavy beam that a force P lifts off the floor over 3P/4 on either side.
    let lifted = "free a, b; w'''' = 20*delta(x - 50) - 1; w(a) = w'(a) = w''(a) = w(b) = w'(b) = w''(b) = 0";
    needs("pinned", lifted, iterate(), "a", 35.0);
    needs("kept", "free a, b; u'' = 2; u(a) = u(b) = 0; u'(a) = -3; a + b = 10", iterate(), "a", 3.5);
}

#[test]
fn the_rows_of_continuation() {
    needs("weak-equations", "1e-10*u'' + u*u' = 0; u(0) = 0; u(1) = 1", collocation(), "u'(0)", 5e9);
    // The sine of the tip's angle is w/6.
    let beam = "let k = y''/(1 + y'^2)^(3/2); k'' = 5.999; y(0) = 0; y'(0) = 0; y''(1) = 0; y'''(1) = 0";
    let without_later = collocation().without("zero-datum").without("newton-homotopy");
    needs("far-state", beam, without_later, "y'(1)", (5.999f64 / 6.0).asin().tan());
    // Berman's channel with strong suction. The value is from SciPy.
    let suction = "f'''' = 423*(f*f''' - f'*f''); f(0) = f''(0) = 0; f(1) = 1; f'(1) = 0";
    needs("far-state", suction, iterate(), "f'(0)", 1.002_386_859_366);
    // A channel with porous walls, which has several solutions. The value is from SciPy.
    let channel = "f'''' = 166*(f*f''' - f'*f''); f(0) = -0.792; f'(0) = 0.87; f(1) = 1; f'(1) = 0";
    needs("zero-datum", channel, iterate(), "f''(0)", 117.993_298_42);
    // The flux is the integral of the conductivity over u.
    let peak = "((1 + 0.5*exp(-((u - 0.3)/0.006)^2)/(0.006*sqrt(pi)))*u')' = 0; u(0) = 0; u(1) = 1";
    needs("newton-homotopy", peak, collocation(), "u'(0)", 1.5);
    // A constant factor, as units bring, must not hide the denominator's constant.
    let scaled = "(3*(1 + exp(-((u - 0.5)/0.006)^2)/(0.006*sqrt(pi)))*u')' = 0; u(0) = 0; u(1) = 1";
    needs("distant-poles", scaled, collocation(), "u'(0)", 2.0);
    // By the first integral, with u(0) below 1e-50.
    let flux = (100.0 * (1.0 - 1e-5 * 1e5f64.ln_1p())).sqrt();
    let saturated = "u'' = 50*u/(1e-5 + u); u'(0) = 0; u(1) = 1";
    needs("distant-poles", saturated, collocation().without("zero-datum").without("newton-homotopy"), "u'(1)", flux);
    // Carrier's problem, with a spike in the middle. The value is from SciPy.
    let carrier = "0.01*u'' + 2*(1 - x^2)*u + u^2 = 1; u(-1) = u(1) = 0; guess u(0) = 2; report middle = u(0)";
    needs("guessed-peak", carrier, collocation(), "middle", 1.786_197_477_5);
    // The top bid of an auction is a·b/(a + b).
    let auction = "free s; p' = p/(q - x); q' = q/(p - x); p(0) = 0; p(s) = 1; q(s) = 10";
    needs("indeterminate-start", auction, collocation(), "s", 10.0 / 11.0);
    // The elastica with two humps has 4·K = 10.
    let slope = 20.0 * bisect(|modulus| elliptic(modulus) - 2.5, 0.0, 0.999);
    needs("round-folds", "u'' + 100*sin(u) = 0; u(0) = u(1) = 0", iterate().all(true), "u'(0)", slope);
}

#[test]
fn the_rows_for_models() {
    // u = 3.4 + x², and v = u + 70.
    let kinetics =
        "u'' = sinh(40*(u - 3.4 - x^2)) + 2; v'' = sinh(40*(v - u - 70)) + 2; u'(0) = v'(0) = 0; u'(1) = v'(1) = 2";
    needs("mean-state", kinetics, collocation(), "v(0)", 73.4);
    // Radiation gives the condition a root at a negative temperature too.
    needs("rest-state", include_str!("../models/cb_char_particle.fbp"), collocation(), "carbon_flux_g", 6.167_396_655);
    let peak = "unknown k; u' = exp(-(k - 90)^2/20); u(0) = 0; u(1) = 0.5; 0 < k < 90";
    needs("within-bounds", peak, collocation(), "k", 90.0 - (20.0 * 2f64.ln()).sqrt());
    // By the first integral.
    let wall = bisect(|u| u * u + 2.0 * ((1.0 + 100.0 * u).ln() + 0.01 / (0.01 + u) - 1.0) - 1e4, 1.0, 200.0);
    needs("weak-sources", "u'' = u + u/(0.01 + u)^2; u'(0) = -100; u(inf) = 0", collocation(), "u(0)", wall);

    let mut flat = Problem::parse("param a = 1; unknown k; u' = tanh(k - a)^3; u(0) = 0; u(1) = 1/8").unwrap();
    flat.set("a", 500.0).unwrap();
    assert_near(flat.solve(&collocation()).unwrap().value("k").unwrap(), 500.0 + 0.5f64.atanh(), 1e-10);
    assert_eq!(flat.solve(&collocation().without("walk")).unwrap_err().status(), Status::NoSolution);
}

#[test]
fn the_rows_of_shooting() {
    // Hiemenz's flow, from the published tables.
    let hiemenz = "f''' + f*f'' + 1 - f'^2 = 0; f(0) = f'(0) = 0; f'(inf) = 1";
    needs("itm", hiemenz, Options::new().method(Method::Itm), "f''(0)", 1.232_587_656_8);
    // f′ = −exp(−a·x), where a² − 6a + 1 = 0. The last term moves a by 1e-11, and leaves no single exponential.
    let sheet = "f''' + f*f'' = f'^2 + f'^3/2^70; f(0) = 6; f'(0) = -1; f'(inf) = 0";
    needs("faint-partner", sheet, iterate().all(true), "f''(0)", 3.0 - 8f64.sqrt());
    // The odd part of the solution is x/2.
    let sunken = "0.0125*y'' = x*y' - y; y(-1) = 1; y(1) = 2; report r = y'(1) + y'(-1)";
    needs("linear-32-digits", sunken, iterate(), "r", 1.0);
}

#[test]
fn the_rows_that_show_a_family() {
    let last = |error: &Error| error.attempts().last().map(|attempt| attempt.name().to_owned());
    let resonant = try_solve("u'' + pi^2*u = 0; u(0) = 0; u(1) = 0", &Options::new()).unwrap_err();
    let refusal = resonant.attempts().find(|attempt| attempt.message().contains("not determined"));
    assert_eq!(refusal.map(|attempt| attempt.name()), Some("isolation"), "{}", resonant.explanation());

    let shifted = "u'' = u'^2; u'(0) = 1/2; u'(1) = 1";
    let [with, without] =
        [iterate(), iterate().without("diagnosis")].map(|options| try_solve(shifted, &options).unwrap_err());
    assert!(with.to_string().contains("a family of solutions") && last(&with).unwrap() == "diagnosis", "{with}");
    assert!(!without.to_string().contains("family"), "{without}");
}

#[test]
fn the_rows_of_studies() {
    // Differences would reach past the root's zero, or else lose their digits.
    let steep = "k = 1; u'' = sqrt(k - 0.9999999999999); u(0) = u(1) = 0; report r = 1e-6*diff(u'(1), k)";
    needs("linearised", steep, iterate(), "r", 2.5e-7 / 1e-13f64.sqrt());
    // A step that moves has no linearisation in standard form.
    needs(
        "differences",
        "a = 0.3; u'' = heaviside(x - a); u(0) = u(1) = 0; report r = diff(u'(1), a)",
        iterate(),
        "r",
        -0.3,
    );
    // These two are what a line of the file asks for, and cannot be left out.
    for (row, line) in [("fold", "fold a"), ("descent", "report m = (u(0) - 0.5)^2; minimize m over a")] {
        let solution = solve(&format!("a = 0.3; u'' + a*exp(u) = 0; u'(0) = u(1) = 0; {line}"), &Options::new());
        assert!(solution.attempts().any(|attempt| attempt.name() == row), "{}", solution.explanation());
    }
}
