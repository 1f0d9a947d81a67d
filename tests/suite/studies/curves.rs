use std::f64::consts::{FRAC_PI_2, PI};

use fbpc::{Curve, CurvePoint, End, Kind, Picture, Problem, Stability};

use crate::common::{assert_near, fbpc, iterate};

fn diagram(text: &str, name: &str, from: f64, to: f64) -> Curve {
    Problem::parse(text).unwrap().trace(name, from..=to, &iterate().branches(true)).unwrap()
}

fn of_branch(curve: &Curve, branch: usize, kind: Kind) -> Vec<CurvePoint<'_>> {
    curve.points().filter(|point| point.branch() == branch && point.kind() == kind).collect()
}

fn verdict(is_stable: bool) -> Option<Stability> {
    Some(if is_stable { Stability::Stable } else { Stability::Unstable })
}

#[test]
fn a_column_buckles_at_eulers_loads() {
    let column = "P = 5; u'' + P*sin(u) = 0; u'(0) = u'(1) = 0";
    let curve = diagram(column, "P", 5.0, 50.0);
    assert_eq!(Vec::from_iter(curve.branch_ends()), [[End::LeftRange; 2]; 3]);
    for (branch, waves) in [(2, 1.0), (3, 2.0)] {
        let [start] = of_branch(&curve, branch, Kind::BranchPoint)[..] else { panic!("{:?}", curve.notes()) };
        assert_near(start.parameter(), (waves * PI).powi(2), 1e-9);
        let points = of_branch(&curve, branch, Kind::Regular);
        assert!(points[0].value("u(0)").unwrap() * points[points.len() - 1].value("u(0)").unwrap() < 0.0);
        // √P = 2n·K(sin(u(0)/2)), with K by the arithmetic-geometric mean.
        for point in points {
            let pair = (1.0f64, (point.value("u(0)").unwrap() / 2.0).cos());
            let elliptic = FRAC_PI_2 / (0..20).fold(pair, |(a, b), _| (a.midpoint(b), (a * b).sqrt())).0;
            assert_near(point.parameter().sqrt(), 2.0 * waves * elliptic, 1e-8);
        }
    }
    let run = fbpc("trace - --over P=5:50 --iterate --branches", column);
    assert_eq!(run.column("branch").into_iter().fold(0.0, f64::max), 3.0);
}

#[test]
fn both_sides_of_every_crossing_are_followed() {
    for (text, name, range, branches) in [
        ("P = 1; u'' + P*sin(u) = 0; u(0) = u'(1) = 0", "P", [1.0, 30.0], 3),
        ("P = 1; w'''' + (P - integral(w'^2)/2)*w'' = 0; w(0) = w(1) = w''(0) = w''(1) = 0", "P", [0.0, 50.0], 3),
        // A transcritical crossing, and then a pitchfork whose quadratic term cancels.
        ("P = 5; u'' + P*u - u^2 = 0; u(0) = u(1) = 0", "P", [5.0, 45.0], 3),
        // From a constant that is not zero, at d = 2/(nπ)².
        ("d = 0.3; d*u'' - u + u^3 = 0; u'(0) = u'(1) = 0; guess u = 1", "d", [0.04, 0.3], 3),
        // One function leaves zero, and then the other from either half of that branch.
        (
            "L = 5; u'' + L*u = u^3 + 2*u*v^2; v'' + L*v/2 = v^3 + 0.1*u^2*v; u(0) = u(1) = v(0) = v(1) = 0",
            "L",
            [5.0, 30.0],
            5,
        ),
        // Turing's patterns in the Brusselator.
        (
            "B = 4; 0.1*u'' + 2 - (B + 1)*u + u^2*v = 0; 0.2*v'' + B*u = u^2*v; u(0) = u(1) = 2; v(0) = v(1) = B/2",
            "B",
            [4.0, 9.0],
            3,
        ),
    ] {
        let curve = diagram(text, name, range[0], range[1]);
        assert_eq!(
            Vec::from_iter(curve.branch_ends()),
            vec![[End::LeftRange; 2]; branches],
            "{text}\n{:?}",
            curve.notes()
        );
    }
}

#[test]
fn a_branch_may_close_on_its_start() {
    // The uniform state is met where 30·(1 − 3m²) = π², on either side.
    let curve =
        diagram("m = 0.9; unknown mu; u'' + 30*(u - u^3) = mu; u'(0) = u'(1) = 0; integral(u) = m", "m", -1.0, 1.0);
    assert_eq!(Vec::from_iter(curve.branch_ends()), [[End::LeftRange; 2], [End::Closed; 2]], "{:?}", curve.notes());
    for point in of_branch(&curve, 2, Kind::BranchPoint) {
        assert_near(30.0 * (1.0 - 3.0 * point.parameter().powi(2)), PI * PI, 1e-6);
    }
}

#[test]
fn stability_is_exchanged_at_a_branch_point_and_lost_at_a_fold() {
    for rate in ["s*v", "-s^2*v"] {
        let column = format!(
            "P = 5; unknown s; u'' + P*sin(u) = 0; u(0) = u(1) = 0; v(0) = v(1) = 0; v'' + P*cos(u)*v = {rate}"
        );
        let curve = diagram(&column, "P", 5.0, 45.0);
        assert_eq!(curve.branch_ends().len(), 3);
        for point in curve.points().filter(|point| point.kind() == Kind::Regular) {
            assert_eq!(point.stability(), verdict(point.branch() == 2 || point.parameter() < PI * PI), "{rate}");
        }
        assert!(curve.points().all(|point| point.kind() != Kind::Neutral));
        assert!(String::from_utf8(curve.table().plot(Picture::Svg).unwrap()).unwrap().contains("stroke-dasharray"));
    }
    // The cooler state is the stable one, whichever sign the growth rate is written with.
    for rate in ["s*v", "-s*v", "s*v; mode 0 by largest s"] {
        let slab = format!(
            "lam = 1; unknown s; u'' + lam*exp(u) = 0; u(0) = u(1) = 0; v(0) = v(1) = 0; v'' + lam*exp(u)*v = {rate}"
        );
        for point in diagram(&slab, "lam", 1.0, 4.0).points() {
            let regular = verdict(point.value("u'(0)").unwrap() < 4.0);
            assert_eq!(point.stability(), regular.filter(|_| point.kind() == Kind::Regular), "{rate}");
        }
    }
}

#[test]
fn a_mode_that_is_neutral_all_along_has_no_verdict() {
    // v = u′ has s = 0 on the buckled branch.
    let text = "P = 5; unknown s; u'' + P*sin(u) = 0; u'(0) = u'(1) = 0; v'' + P*cos(u)*v = s*v; v(0) = v(1) = 0";
    let curve = diagram(text, "P", 5.0, 20.0);
    let buckled = of_branch(&curve, 2, Kind::Regular);
    assert!(!buckled.is_empty() && buckled.iter().all(|point| point.stability().is_none()));
}

/// Its uniform state loses its stability at B = 5 + (D + E)·π².
const BRUSSELATOR: &str = "B = 4; unknown s
    D*u'' + 2 - (B + 1)*u + u^2*v = 0; E*v'' + B*u = u^2*v; u(0) = u(1) = 2; v(0) = v(1) = B/2
    D*p'' - (B + 1)*p + 2*u*v*p + u^2*q = s*p; E*q'' + B*p - 2*u*v*p - u^2*q = s*q; p(0) = p(1) = q(0) = q(1) = 0";

#[test]
fn a_hopf_point_is_a_neutral_row() {
    let text = format!("D = 0.05; E = 0.05; {BRUSSELATOR}; mode 0 by largest re(s)");
    let (curve, onset) = (diagram(&text, "B", 4.0, 7.0), 5.0 + 0.1 * PI * PI);
    let [hopf] = of_branch(&curve, 1, Kind::Neutral)[..] else { panic!("{:?}", curve.notes()) };
    assert_near(hopf.parameter(), onset, hopf.error_estimate().min(1e-8));
    of_branch(&curve, 1, Kind::Regular)
        .iter()
        .for_each(|point| assert_eq!(point.stability(), verdict(point.parameter() < onset)));
}

#[test]
fn a_complex_pair_counts_though_the_eigenvalue_is_real() {
    let curve = diagram(&format!("D = 0.01; E = 0.02; {BRUSSELATOR}"), "B", 4.0, 5.6);
    let onset = 5.0 + 0.03 * PI * PI;
    of_branch(&curve, 1, Kind::Regular)
        .iter()
        .for_each(|point| assert_eq!(point.stability(), verdict(point.parameter() < onset)));
}
