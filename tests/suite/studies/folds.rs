use fbpc::{Kind, Options, Points, Problem, Status};

use crate::common::{assert_near, bisect, expect, expect_all, expect_failure, fbpc, solve};

/// t/cosh t, where t·tanh t = 1.
fn catenary() -> f64 {
    let t = bisect(|t| t * t.tanh() - 1.0, 1.0, 2.0);
    t / t.cosh()
}

/// The fold of u'' + λ·eᵘ = 0 on a half width of 1.
fn slab() -> f64 {
    2.0 * catenary().powi(2)
}

#[test]
fn the_fold_is_found_from_either_side_and_in_any_domain() {
    let disturbance = "unknown s; v'' + lam*exp(u)*v = s*v; v'(0) = v(1) = 0";
    expect_all(&[
        ("lam = 1e-9; u'' + lam*exp(u) = 0; u'(0) = u(1) = 0; fold lam", "lam", slab()),
        ("lam = 1.2; u'' + lam*exp(u) = 0; u'(0) = u(1) = 0; fold lam", "lam", slab()),
        (&format!("lam = 0.5; u'' + lam*exp(u) = 0; u'(0) = u(1) = 0; fold lam; {disturbance}"), "lam", slab()),
        ("lam = 1; u'' + u'/x + lam*exp(u) = 0; bounded u(0); u(1) = 0; fold lam", "u(0)", 4f64.ln()),
        ("S = 2.5; f''' + f*f'' - f'^2 = 0; f(0) = S; f'(0) = -1; f'(inf) = 0; fold S", "S", 2.0),
        // A catenoid between rings of radius 1 breaks at this half distance.
        ("h = 0.3; r*r'' = 1 + r'^2; r'(0) = 0; r(h) = 1; fold h", "h", catenary()),
    ]);
}

#[test]
fn a_nearer_fold_comes_with_a_note_on_the_first() {
    // Frank-Kamenetskii's sphere ignites at 3.32, and its curve then winds round 2.
    let sphere =
        |start| solve(&format!("d = {start}; T'' + 2*T'/x + d*exp(T) = 0; T'(0) = T(1) = 0; fold d"), &Options::new());
    assert_near(sphere(3).value("d").unwrap(), 3.321_992, 1e-6);
    assert!(sphere(3).notes().is_empty() && sphere(1).notes()[0].contains("first turns back at 3.32199"));
}

#[test]
fn a_fold_has_derivatives_and_optima() {
    let latest =
        "lam = 0.5; a = 0.7; u'' + lam*exp(u)/(a*(2 - a)) = 0; u'(0) = u(1) = 0; fold lam; maximize lam over a";
    expect(latest, &Options::new(), &[("lam", slab()), ("a", 1.0)]);
    let text = "lam = 0.1; L = 2; u'' + lam*exp(u) = 0; u'(0) = u(L) = 0; fold lam; report r = diff(lam, L)";
    expect(text, &Options::new(), &[("lam", slab() / 4.0), ("r", -slab() / 4.0)]);
}

#[test]
fn neither_a_straight_curve_nor_a_branch_point_is_a_fold() {
    for text in ["a = 1; u'' = a; u(0) = u(1) = 0; fold a", "P = 5; u'' + P*u - u^3 = 0; u(0) = u(1) = 0; fold P"] {
        expect_failure(text, &Options::new(), Status::NoSolution, "no fold");
    }
}

#[test]
fn a_curve_of_folds_turns_at_its_cusp() {
    // u is a constant root of a cubic.
    let problem =
        Problem::parse("a = 3; b = 3; u'' = u^3 - (b - 1)*u - (a - b); u'(0) = u'(1) = 0; guess u = 1.5; fold a")
            .unwrap();
    let discriminant = |a: f64, b: f64| 27.0 * (a - b).powi(2) - 4.0 * (b - 1.0).powi(3);
    let curve = problem.trace("b", 0.0..=3.0, &Options::new()).unwrap();
    curve.points().for_each(|point| assert_near(discriminant(point.value("a").unwrap(), point.parameter()), 0.0, 1e-8));
    let cusps =
        Vec::from_iter(curve.points().filter(|point| point.kind() == Kind::Fold).map(|point| point.parameter()));
    assert!(matches!(cusps[..], [b] if (b - 1.0).abs() < 1e-8), "{cusps:?} {:?}", curve.notes());
    assert!(curve.notes().iter().any(|note| note.starts_with("a cusp at")));

    let table = problem.sweep(&Points::new().over("b", [3.0, 2.0]), &Options::new()).unwrap();
    table
        .column("a")
        .unwrap()
        .into_iter()
        .zip([3.0, 2.0])
        .for_each(|(a, b)| assert_near(discriminant(a, b), 0.0, 1e-8));
}

#[test]
fn the_analysis_is_that_of_the_problem_as_written() {
    let run = fbpc("check -", "lam = 0.5; u'' + lam*exp(u) = 0; u'(0) = u(1) = 0; fold lam");
    assert!(run.code == 0 && run.out.contains("spiral: fits") && !run.out.contains("δ1"), "{}", run.out);
}
