//! Problems on which two runs of one method agree and are wrong, and hard ones that have a solution.

use std::f64::consts::{PI, SQRT_2};

use fbpc::{Method, Options, Status};

use crate::common::{assert_near, expect, expect_all, expect_failure, fbpc, iterate, solve};

fn both() -> [Options; 2] {
    [iterate(), Options::new().method(Method::Collocation)]
}

#[track_caller]
fn expect_by_both(text: &str, name: &str, exact: f64) {
    for options in both() {
        expect(text, &options, &[(name, exact)]);
    }
}

#[test]
fn a_singular_start_stays_where_it_is() {
    expect_by_both("u'' = x^(-1.5); u(0) = 0; u(1) = 1", "u'(1)", 3.0);
    expect_failure("u'' = x^(-2); u(0) = 0; u(1) = 1", &iterate(), Status::NoSolution, "no solution");
}

#[test]
fn narrow_features_count_at_every_tolerance() {
    let peak = "((1 + exp(-((u - 0.5)/0.01)^2)/(0.01*sqrt(pi)))*u')' = 0; u(0) = 0; u(1) = 1";
    let source = "u'' = exp(-((x^2 - 0.25)/1e-4)^2); u'(0) = 0; u(1) = 0";
    for tolerance in [1e-3, 1e-10] {
        for (text, name, exact) in [(peak, "u'(0)", 2.0), (source, "u'(1)", 1e-4 * PI.sqrt() * (1.0 + 3e-8))] {
            let solution = solve(text, &iterate().tolerance(tolerance));
            assert_near(solution.value(name).unwrap() / exact, 1.0, tolerance.max(1e-9));
        }
    }
}

#[test]
fn a_faint_layer_changes_the_slope() {
    for options in both() {
        let solution = solve("1e-6*u'' = u' - 1; u(0) = 0; u(1) = 1 + 1e-9", &options);
        assert_near(solution.value("u'(1)").unwrap(), 1.001, solution.error_estimate().min(1e-8));
    }
}

#[test]
fn sources_beyond_the_first_cut_count() {
    expect_by_both("u'' + exp(-(x - 200)^2) = 0; u(0) = 0; u'(inf) = 0", "u'(0)", PI.sqrt());
    expect_by_both("u'' - u + 0.001*exp(-1e-6*x) = 0; u(0) = 1; u(inf) = 0", "u'(0)", 1e-3 / (1.0 + 1e-6) - 1.0);
}

#[test]
fn a_far_state_that_drifts_is_refused_at_any_tolerance() {
    for text in ["u'' = u - 1e-8; u(0) = 1; u(inf) = 0", "u'' + u' = 1e-8/(1 + x); u(0) = 1; u(inf) = 0"] {
        expect_failure(text, &iterate().tolerance(1e-4), Status::NoSolution, "not at rest");
    }
}

#[test]
fn limits_and_integrals_are_those_of_the_solution() {
    let sphere = "u'' + 2*u'/x = 0; u(1) = 1; u(inf) = 0; let q = x^2*u'; report a = q(inf)";
    expect_by_both(sphere, "a", -1.0);
    expect(sphere, &Options::new().tolerance(1e-13), &[("a", -1.0)]);
    expect_by_both("u'' = 0; u(0) = 0; u(1) = 1; report a = integral(u^(-0.9))", "a", 10.0);
    expect_by_both(
        "u'' = u; u(0) = 1; u(inf) = 0; report a = integral(x^20*u)",
        "a",
        (1..=20).map(f64::from).product(),
    );
    let cap = "u'' + u = 0; u(0) = 0; u(2.5) = 1; report a = integral((1 + sign(u*sin(2.5) - 0.9999))/2)";
    assert_near(solve(cap, &iterate()).value("a").unwrap(), 2.0 * 0.9999f64.acos(), 1e-8);
    let divergent = solve("u'' = 0; u(0) = 0; u(1) = 1; report a = integral(1/u)", &iterate());
    assert_eq!(divergent.value("a"), Some(f64::INFINITY));
}

#[test]
fn a_family_is_refused_by_every_method() {
    let families = [
        "u'' = cos(pi*x); u'(0) = 0; u'(1) = 0",
        "u'' = 6*x; u'(0) = u(0); 2*u'(1) - u(1) = 5",
        "u'' + pi^2*u = sin(2*pi*x); u(0) = 0; u(1) = 0",
    ];
    for text in families {
        for options in both().into_iter().chain([Options::new().method(Method::Itm)]) {
            expect_failure(text, &options, Status::NoSolution, "not determined");
        }
    }
}

#[test]
fn a_family_is_refused_where_its_plainest_member_hides_it() {
    let families = [
        "u'' + 2*u'/x + pi^2*u = pi^2; u'(0) = 0; u(1) = 1",
        "u'' + (37*pi)^2*(u - x) = 0; u(0) = 0; u(1) = 1",
        "u'' + (12*pi)^2*u = 0; u(0) = 0; u(1) = 0",
        "u'' + (3 - x^2)*u = 0; u(0) = 0; u(inf) = 0",
        "u'' = u; u(0) = -u'(0); u(inf) = 0",
        "u'' - u'/x = x^2; u'(0) = 0; u(1) = 1",
    ];
    for text in families {
        for options in both() {
            expect_failure(text, &options, Status::NoSolution, "not determined");
        }
    }
}

#[test]
fn a_sweep_keeps_to_the_lowest_mode() {
    let run =
        fbpc("sweep - --over k=0,30,500", "param k = 1; unknown E; u'' + (E + k)*u = 0; u(0) = 0; u'(0) = 1; u(1) = 0");
    for (k, level) in run.column("k").into_iter().zip(run.column("E")) {
        assert_near(level, PI * PI - k, 1e-9);
    }
    assert_eq!(run.code, 0);
}

#[test]
fn a_finite_report_is_never_called_unbounded() {
    for (report, exact) in [("ln(u(25))", -25.0), ("u'(30)/u(30)", -1.0), ("integral(u^0.2)", 5.0)] {
        let solution =
            solve(&format!("u'' = u; u(0) = 1; u(inf) = 0; report a = {report}"), &iterate().tolerance(1e-5));
        assert_near(solution.value("a").unwrap(), exact, 1e-5);
    }
    let too_slow = "u'' = u; u(0) = 1; u(inf) = 0; report a = integral(u^0.01)";
    expect_failure(too_slow, &Options::new(), Status::NoSolution, "a does not settle");
}

#[test]
fn a_solution_beyond_double_precision_is_found() {
    // f' = -exp(-a·x), where a² - 6a + 1 = 0. A change at the wall reaches infinity damped by exp(-34).
    let run = fbpc("solve - --iterate --all --json", "f''' + f*f'' = f'^2; f(0) = 6; f'(0) = -1; f'(inf) = 0");
    assert_near(run.json()["others"][0]["values"]["f''(0)"].as_f64().unwrap(), 3.0 - 8f64.sqrt(), 1e-12);
}

#[test]
fn a_short_interval_far_from_the_origin_keeps_its_digits() {
    let text = "param L = -2.91e-4; L^2*u''/787 = 2; u(0) = 0; u(L) = 0";
    expect(text, &Options::new(), &[("u'(0)", 787.0 / 2.91e-4)]);
}

#[test]
fn a_profile_is_right_in_its_tail() {
    let run = fbpc("solve - --at 20", "u'' = u; u(0) = 1e9; u(inf) = 0");
    assert_near(run.column("u")[0], 1e9 * (-20f64).exp(), 1e-9);
}

#[test]
fn a_guess_is_not_dropped_without_a_word() {
    let text = "u'' = u + u^3; u'(0) = 0; u(inf) = 0; guess u = sech(x)";
    expect_failure(text, &iterate(), Status::NoSolution, "found instead: a constant");
    let channels = "unknown E; -u'' + x^2*u - 2*v = E*u; -v'' + (x^2 + 3)*v - 2*u = E*v
                    u(0) = 1; u'(0) = 0; v'(0) = 0; u(inf) = 0; v(inf) = 0; guess u = exp(-x^2), v = exp(-x^2)";
    // u'(0) = t·tanh(t/4), where t = √(2e-6)·cosh(t/4).
    let t = (0..100).fold(40.0, |t: f64, _| 4.0 * (t / 2e-6f64.sqrt()).acosh());
    expect(
        "u'' + 1e-6*exp(u) = 0; u(0) = 0; u(1) = 0; guess u'(0) = 44",
        &iterate(),
        &[("u'(0)", t * (t / 4.0).tanh())],
    );
    expect("unknown E; u'' + E*u = 0; u(0) = 1; u'(0) = 0; u'(1) = 0; guess E = 0", &iterate(), &[("E", 0.0)]);
    expect(channels, &iterate(), &[("E", 0.0), ("v(0)", 0.5)]);
}

#[test]
fn what_plays_no_part_changes_nothing() {
    let oscillator = "unknown E; -u'' + x^2*u = E*u; u(0) = 1; u'(0) = 0; u(inf) = 0";
    for idle in ["unknown c; c = 0", "unknown c; c = 7", "v' = 0; v(0) = 0"] {
        expect(&format!("{idle}; {oscillator}"), &iterate(), &[("E", 1.0)]);
    }
}

#[test]
fn the_missing_value_may_be_an_eigenvalue() {
    expect(
        "unknown E; u'' + E*u = 0; u(0) = 0; u'(0) = 1; u(1) = 0",
        &Options::new().method(Method::Itm),
        &[("E", PI * PI)],
    );
}

#[test]
fn dead_cores_of_any_order() {
    for order in [0.3, 0.75, 0.99] {
        // u = (1 - x/s)^m
        let m: f64 = 2.0 / (1.0 - order);
        let edge = (m * (m - 1.0) / 60.0).sqrt();
        expect_by_both(&format!("free s; u'' = 60*u^{order}; u(0) = 1; u(s) = 0; u'(s) = 0"), "s", edge);
        if order < 0.5 {
            expect(&format!("u'' = 60*max(u, 0)^{order}; u(0) = 1; u(1) = 1"), &iterate(), &[("u'(0)", -m / edge)]);
        }
    }
}

#[test]
fn degenerate_ends() {
    // u^4 = 3x - 2x^2
    expect_by_both("(u^3*u')' = -1; u(0) = 0; u(1) = 1", "u'(1)", -0.25);
    // A shear-thickening fluid in a channel, whose viscosity vanishes on the axis.
    expect("(abs(u')*u')' = -1; u(0) = 0; u(1) = 0", &iterate(), &[("u'(0)", 0.5f64.sqrt())]);
    // Walters' fluid B over a stretching sheet: f' = exp(-x/√(1 - k)).
    let walters =
        "f''' + f*f'' - f'^2 = 0.2*(2*f'*f''' - f''^2 - f*f''''); f(0) = 0; f'(0) = 1; f'(inf) = f''(inf) = 0";
    expect(walters, &iterate(), &[("f''(0)", -0.8f64.sqrt().recip())]);
    expect_by_both("u'' + 1/sqrt(x*(1 - x)) = 0; u(0) = 0; u(1) = 0", "u'(1)", -PI / 2.0);
}

#[test]
fn long_and_slow_tails() {
    let injection = "f''' + f*f'' = f'^2; f(0) = -12; f'(0) = 1; f'(inf) = 0";
    expect(injection, &iterate(), &[("f''(0)", 6.0 - 37f64.sqrt())]);
    // Kuiken's problem, from the stable manifold of its tail with LSODA and DOP853.
    let kuiken = "f''' + T = f'^2; T'' = 3*f'*T; f(0) = f'(0) = 0; T(0) = 1; f'(inf) = T(inf) = 0";
    assert_near(solve(kuiken, &iterate()).value("f''(0)").unwrap(), 0.693_211_631_83, 1e-10);
    expect("T'' = T^4; T(0) = 2; T(inf) = 0", &Options::new().method(Method::Itm), &[("T'(0)", -12.8f64.sqrt())]);
    // A perpetual put, which falls like x^(-0.112).
    expect_by_both("free s; x^2*u'' + 0.112*(x*u' - u) = 0; u(s) = 1 - s; u'(s) = -1; u(inf) = 0", "s", 0.112 / 1.112);
}

#[test]
fn exactly_at_a_fold_half_the_digits_are_given() {
    // u = ln 4 - 2 ln(1 + x^2)
    let solution = solve("u'' + u'/x + 2*exp(u) = 0; u'(0) = 0; u(1) = 0", &iterate());
    assert_near(solution.value("u(0)").unwrap(), 4f64.ln(), solution.error_estimate().min(3e-7));
}

#[test]
fn a_faint_part_of_a_report_counts_if_it_lasts() {
    let decay = "u'' = u; u(0) = 1; u(inf) = 0";
    for (report, tolerance) in [("integral(u + 1e-12/(1 + x))", 1e-10), ("integral(u + 1e-7/(1 + x))", 1e-5)] {
        let solution = solve(&format!("{decay}; report a = {report}"), &iterate().tolerance(tolerance));
        assert_eq!(solution.value("a"), Some(f64::INFINITY), "{report}");
    }
    let slow = solve(&format!("{decay}; report a = integral(u + 1e-11/(1 + x)^1.01)"), &iterate());
    assert_near(slow.value("a").unwrap(), 1.0 + 1e-9, 1e-10);
    let pole = solve("u'' = 0; u(0) = 0; u(1) = 1; report a = integral(1 + 1e-9/u)", &iterate().tolerance(1e-5));
    assert_eq!(pole.value("a"), Some(f64::INFINITY));
}

#[test]
fn a_magnified_tail_is_within_its_estimate() {
    let solution = solve("u'' + 2*x*u' = 0; u(0) = 1; u(inf) = 0; report r = u(6)*exp(36)", &iterate().tolerance(1e-5));
    // erfcx(6), from the continued fraction.
    let exact = (1..60).rev().fold(6.0, |rest, n| 6.0 + 0.5 * f64::from(n) / rest).recip() / PI.sqrt();
    assert!((solution.value("r").unwrap() - exact).abs() <= solution.error_estimate());
}

#[test]
fn a_pole_that_the_conditions_do_not_cancel_is_refused_at_any_tolerance() {
    for text in ["u'' + 2*u'/x = u; u'(0) = 1e-7; u(1) = 1", "u'' + 2*u'/(x - 3) = u; u'(3) = 1e-7; u(4) = 1"] {
        expect_failure(text, &iterate().tolerance(1e-5), Status::NoSolution, "singular point");
    }
}

#[test]
fn a_tail_too_slow_for_any_cut_is_solved_for_its_limit() {
    expect("u'' + 1.05*u'/x = 0; u(1) = 1; u(inf) = 0", &iterate(), &[("u'(1)", -0.05)]);
}

#[test]
fn a_mode_that_sinks_below_rounding_between_the_ends() {
    // y = x/2 + 1.5·M(x)/M(1) with M = Σ aₖ·x^(2k), where aₖ₊₁ = aₖ·(2k − 1)/(ε·(2k + 1)(2k + 2)).
    let terms = std::iter::successors(Some((0.0, 1.0)), |&(k, a): &(f64, f64)| {
        Some((k + 1.0, a * (2.0 * k - 1.0) / (0.0125 * (2.0 * k + 1.0) * (2.0 * k + 2.0))))
    });
    let (value, slope) = terms.take(200).fold((0.0, 0.0), |(value, slope), (k, a)| (value + a, slope + 2.0 * k * a));
    let text = "0.0125*y'' = x*y' - y; y(-1) = 1; y(1) = 2";
    assert_eq!(expect(text, &iterate(), &[("y'(1)", 0.5 + 1.5 * slope / value)]).method(), Method::Shooting);
}

#[test]
fn an_orbit_that_is_followed_round_again_is_no_further_solution() {
    // The first integral u′²/2 = ∫f du leaves one peak of each sign that f allows.
    let cases: [(&str, &[f64]); 3] = [("u - u^2", &[1.5]), ("4*u - 6*u^2", &[1.0]), ("u - u^3", &[SQRT_2, -SQRT_2])];
    for (rate, peaks) in cases {
        let first = solve(&format!("u'' = {rate}; u'(0) = 0; u(inf) = 0"), &Options::new().all(true));
        let found = Vec::from_iter(
            [first.alone()].into_iter().chain(first.others()).map(|solution| solution.value("u(0)").unwrap()),
        );
        assert_eq!(found.len(), peaks.len(), "{rate}: {found:?}");
        found.iter().zip(peaks).for_each(|(&got, &peak)| assert_near(got, peak, 1e-9));
    }
}

#[test]
fn all_beside_a_guessed_level_lists_those_around_it() {
    let first = solve("unknown k; u'' + k*u = 0; u(0) = u(pi) = 0; u'(0) = 1; guess k = 5", &Options::new().all(true));
    let mut levels =
        Vec::from_iter([first.alone()].into_iter().chain(first.others()).map(|solution| solution.value("k").unwrap()));
    assert_near(levels[0], 4.0, 1e-9);
    levels.sort_by(f64::total_cmp);
    assert_eq!(levels.len(), 16);
    (1..).zip(levels).for_each(|(number, level)| assert_near(level, f64::from(number * number), 1e-9));
}

#[test]
fn what_is_unbounded_at_an_end_is_so_in_the_profile() {
    // y = −sqrt(x)
    let text = "y'' = 1/(4*x^1.5); y(0) = 0; y(1) = -1; iterate";
    assert_eq!(solve(text, &Options::new()).at(0.0).unwrap()[1], f64::NEG_INFINITY);
    let slopes = fbpc("solve - --at 0,0.25", text).column("y'");
    assert!(slopes[0].is_nan() && fbpc("solve - --at 0 --json", text).json()["profile"]["y'"][0].is_null());
    assert_near(slopes[1], -1.0, 1e-9);
}

#[test]
fn a_constant_or_an_end_that_only_runs_off_is_no_solution() {
    for text in [
        "unknown k; a' = -k*a - a^2; a(0) = 1; a(1) = 0",
        "unknown k; u' = tanh(k); u(0) = 0; u(1) = 1",
        "free s; a' = -a; a(0) = 1; a(s) = 0",
    ] {
        expect_failure(text, &iterate(), Status::NoSolution, "no solution");
    }
    expect_failure(
        "unknown k; u' = exp(-k)*x; u(0) = u(1) = 1",
        &Options::new(),
        Status::NoSolution,
        "k only runs off",
    );
    // A large constant that the problem does feel.
    expect("unknown k; u' = exp(-k)*x; u(0) = 0; u(1) = 1e-20", &Options::new(), &[("k", -2e-20f64.ln())]);
}

#[test]
fn a_start_that_is_not_lipschitz_gives_a_family_only_if_solutions_can_both_rest_and_leave() {
    let families = [
        "u' = sqrt(u); u(0) = 0",
        "u' = sqrt(abs(u)); u(0) = -1",
        "u'' = 12*sqrt(u); u(0) = u'(0) = 0",
        "u' = 1 + sqrt(abs(u - x)); u(0) = 0",
        "u' = sqrt(1 - u^2); u(0) = -1",
        "u' = -cbrt(u); u(3) = 0",
    ];
    for text in families {
        expect_failure(&format!("{text}; domain 0, 3"), &iterate(), Status::NoSolution, "is not Lipschitz");
    }
    expect_all(&[
        ("u' = sqrt(u) + x; u(0) = 0; domain 0, 3", "u(3)", 9.0),
        ("u' = sqrt(u); u(0) = 1e-14; domain 0, 3", "u(3)", 1.500_000_1f64.powi(2)),
        ("u' = -sqrt(u); u(0) = 0; domain 0, 3", "u(3)", 0.0),
        ("free s; h' = -sqrt(h); h(0) = 1; h(s) = 1/4", "s", 1.0),
    ]);
}

#[test]
fn a_thin_peak_is_found_in_the_very_middle_of_a_step() {
    for (centre, shape) in [(0.075, "((x - c)/w)^2"), (0.25, "(x - c)*(x - c)/w^2"), (0.075, "(x^2 - 2*c*x + c^2)/w^2")]
    {
        let text = format!("c = {centre}; w = 1e-3; (u'/(1 + 600*exp(-{shape})))' = 0; u(0) = 0; u(0.5) = 1");
        expect(&text, &iterate(), &[("u'(0)", 1.0 / (0.5 + 0.6 * std::f64::consts::PI.sqrt()))]);
    }
    let thinner = "(u'/(1 + 6000*exp(-((x - 0.075)/1e-4)^2)))' = 0; u(0) = 0; u(0.5) = 1";
    expect(thinner, &Options::new(), &[("u'(0)", 1.0 / (0.5 + 0.6 * std::f64::consts::PI.sqrt()))]);
}

#[test]
fn singular_ends_with_the_value_pi_or_a_strong_reaction() {
    // Skyrme's hedgehog, with values from SciPy in ln r.
    let skyrmion = |mass: f64| {
        format!(
            "var r; (r^2/4 + 2*sin(u)^2)*u'' + r*u'/2 + sin(2*u)*(u'^2 - 1/4 - sin(u)^2/r^2) = {mass}^2/4*r^2*sin(u); u(0) = pi; u(inf) = 0; report inside = u(2)"
        )
    };
    expect(&skyrmion(0.5), &iterate(), &[("inside", 1.004_019_471_919)]);
    assert_near(solve(&skyrmion(5.0), &iterate()).value("inside").unwrap(), 0.002_958_461_1, 1e-7);
    // The sources make u = x, and u = 2·cos x.
    expect_all(&[
        ("u'' + 2*u'/tan(x) = sin(2*u)/sin(x)^2; u(0) = 0; u(pi) = pi", "u'(pi)", 1.0),
        ("(sin(x)*u')'/sin(x) = 100*u^5 - 3200*cos(x)^5 - 4*cos(x); u'(0) = u'(pi) = 0", "u(0)", 2.0),
    ]);
}

/// Each can be imposed at a cut, or without its weighted term, but none holds as a limit.
#[test]
fn a_weighted_condition_must_hold_as_a_limit() {
    for text in [
        "u'' = u; u(0) = 1; (x*u)(x -> inf) = 1",
        "u'' = u; u(0) = 1; (x^3*u)(x -> inf) = 1",
        "u'' = 2*u^3; u(0) = 1; (x*u)(x -> inf) = 0",
        "u'' + 2*u'/x = 0; u(1) = 1; (x*u)(x -> inf) = 3",
        "x*u'' + u'/2 + x*u' = 0; (sqrt(x)*u')(x -> 0) = u(0) - 1; u(inf) = 0",
    ] {
        expect_failure(text, &iterate(), Status::NoSolution, "breaks it");
    }
    expect_all(&[
        ("u'' = 2*u^3; u(0) = 1; (x*u)(x -> inf) = 1", "u'(0)", -1.0),
        ("u'' = u^(3/2)/sqrt(x); u(0) = 1; (x^3*u)(x -> inf) = 144", "u'(0)", -1.588_071_022_611_375),
        ("u'' = u; u(0) = 1; (x^3*u)(x -> inf) = 0", "u'(0)", -1.0),
    ]);
}
