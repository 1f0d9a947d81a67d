//! Bounds choose among solutions, and without them the physical one comes first.

use fbpc::{End, Kind, Options, Points, Problem, Status};

use crate::common::{assert_near, bisect, expect, expect_failure, expect_refusals, iterate, solve};

const BRATU: &str = "u'' + exp(u) = 0; u(0) = u(1) = 0";

/// u′(0) = θ·tanh(θ/4) on the lower and the upper branch, where θ = √2·cosh(θ/4).
fn bratu_slopes() -> [f64; 2] {
    [[0.0, 4.0], [4.0, 20.0]].map(|[from, to]| {
        let theta = bisect(|theta| theta - 2f64.sqrt() * (theta / 4.0).cosh(), from, to);
        theta * (theta / 4.0).tanh()
    })
}

#[test]
fn each_kind_of_bound_picks_its_branch() {
    let [lower, upper] = bratu_slopes();
    for (bound, slope) in [
        ("u(0.5) > 2", upper),
        ("u'(0) >= 5", upper),
        ("integral(u) > 1", upper),
        ("2 < u(0.5) < 9", upper),
        ("u(0.5) ≥ 2", upper),
        ("0 <= u <= 1", lower),
        ("u'^2 < 4", lower),
    ] {
        expect(&format!("{BRATU}; {bound}"), &iterate(), &[("u'(0)", slope)]);
    }
    let all = solve(&format!("{BRATU}; u <= 1"), &iterate().all(true));
    assert_eq!(all.others().count(), 0);
}

#[test]
fn a_bound_picks_a_constant_a_free_end_and_a_root_of_a_group() {
    let string = "unknown E; u'' + E*u = 0; u(0) = u(pi) = 0; u'(0) = 1";
    expect(&format!("{string}; 5 < E < 12"), &iterate(), &[("E", 9.0)]);
    expect(&format!("{string}; E > 2"), &iterate(), &[("E", 4.0)]);
    // The second mode has a node there.
    expect(&format!("{string}; u(pi/2) < 0"), &iterate(), &[("E", 9.0)]);
    expect("unknown w; u' = w^2; u(0) = 0; u(1) = 4; w < 0", &iterate(), &[("w", -2.0)]);
    // u = s·x − x²/2 is 2 at s = ±2; x·(x − 3) is −2 at 1 and at 2.
    expect("free s; u'' = 2; u(0) = 0; u'(0) = -3; u(s) = -2; s > 1.5", &iterate(), &[("s", 2.0)]);
    let t = bisect(|t| t - 0.5 * t.cosh(), 1.0, 5.0);
    expect("u'' + exp(u)/2 = 0; u'(0) = 0; u(1) = 0; u(0) > 1", &Options::new(), &[("u(0)", 2.0 * t.cosh().ln())]);
}

#[test]
fn a_bound_on_the_variable_is_the_domain() {
    let solution = expect("u'' = u; u(0) = 1; u'(0) = 1; 0 < x < 2; report a = u(2)", &iterate(), &[("a", 2f64.exp())]);
    assert_eq!(solution.interval(), (0.0, 2.0));
}

#[test]
fn a_bound_is_no_obstacle() {
    expect_failure("c'' = 20; c(0) = c(1) = 1; c >= 0", &iterate(), Status::NoSolution, "c >= 0");
    // The least value is −1e-7, at a place that is no node.
    expect_failure("c'' = 2; c(0) = 0.09 - 1e-7; c(1) = 0.49 - 1e-7; c >= 0", &iterate(), Status::NoSolution, "c >= 0");
    expect_failure("u'' = 0; u(0) = -1; u(1) = 2; 1/u^2 <= 1e6", &iterate(), Status::NoSolution, "1/u^2 <= 1e6");
    expect("c'' = 2; c(0) = 0.09; c(1) = 0.49; c >= 0", &iterate(), &[("c'(0)", -0.6)]);
}

#[test]
fn a_solution_that_changes_sign_comes_last_and_with_a_note() {
    let only = solve("c'' = 20; c(0) = c(1) = 1", &iterate());
    assert!(only.notes().iter().any(|note| note.contains("c crosses zero") && note.contains("`c >= 0`")), "{only}");
    assert_eq!(solve("c'' = 2; c(0) = c(1) = 1", &iterate()).notes(), Vec::<String>::new());
    // The slopes lead these to the other sign.
    for wall in ["f(0) = 0; f'(0) = -0.5", "f(0) = 0.05; f'(0) = -1", "f(0) = -0.5; f'(0) = 0"] {
        let flow = solve(&format!("f''' + f*f'' + 1 - f'^2 = 0; {wall}; f'(inf) = 1"), &iterate());
        assert!(flow.notes().is_empty(), "{wall}: {:?}", flow.notes());
    }
    let unbounded = include_str!("../../problems/pellet.fbp").replace("CO >= 0; O2 >= 0", "");
    let pellet = solve(&unbounded, &iterate());
    assert_near(pellet.value("effectiveness").unwrap(), 1.020_251_289_1, 1e-9);
    assert_eq!(pellet.notes(), Vec::<String>::new());
}

#[test]
fn a_curve_and_a_sweep_end_at_a_bound() {
    // c(1/2) = 1 − p/8.
    let slab = Problem::parse("param p = 1; c'' = p; c(0) = c(1) = 1; c >= 0").unwrap();
    let curve = slab.trace("p", 0.0..=20.0, &iterate()).unwrap();
    assert_eq!(curve.ends(), [End::LeftRange, End::Bound]);
    assert_near(curve.points().next_back().unwrap().parameter(), 8.0, 1e-7);
    let slopes = slab.sweep(&Points::new().range("p", 1.0..=11.0, 6), &iterate()).unwrap().column("c'(1)").unwrap();
    slopes[..4].iter().zip([0.5, 1.5, 2.5, 3.5]).for_each(|(&got, exact)| assert_near(got, exact, 1e-9));
    assert!(slopes[4..].iter().all(|slope| slope.is_nan()), "{slopes:?}");

    // u(0) = 2·ln cosh t at q = 2t²/cosh² t. The bound lies beyond the fold.
    let slab = Problem::parse("param q = 0.5; u'' + q*exp(u) = 0; u'(0) = 0; u(1) = 0; u <= 2").unwrap();
    for options in [iterate(), Options::new()] {
        let (curve, t) = (slab.trace("q", 0.1..=1.0, &options).unwrap(), 1f64.exp().acosh());
        assert_eq!(curve.points().filter(|point| point.kind() == Kind::Fold).count(), 1);
        assert_eq!(curve.ends(), [End::LeftRange, End::Bound]);
        assert_near(curve.points().next_back().unwrap().parameter(), 2.0 * (t / t.cosh()).powi(2), 1e-7);
    }
}

#[test]
fn bounds_that_nothing_could_meet_are_refused() {
    expect_refusals(&[
        ("c'' = c; c(0) = -1; c(1) = 1\nc >= 0", &["contradicts a condition", ":2:1"]),
        ("c'' = c; c(0) = 1; c(1) = 2; c(1) < 1.5", &["contradicts a condition"]),
        ("unknown k; c'' = k*c; c(0) = 1; c(1) = 2; c'(0) = 0; k > 2; k < 1", &["no room"]),
        ("param a = 1; c'' = a*c; c(0) = 1; c(1) = 2; a > 2", &["the parameters break this bound"]),
    ]);
}
