use std::f64::consts::PI;

use fbpc::{Options, Points, Problem, Status};

use crate::common::{assert_near, bisect, expect, expect_failure};

const FIN: &str = "t = 0.3; A = 1; let L = A/t; t*T'' = T; T(0) = 1; T'(L) = 0; report Q = -t*T'(0); maximize Q over t";

/// Q = √t·tanh z with z = A·t^(−3/2) is largest where sinh 2z = 6z.
fn best_fin(area: f64) -> [f64; 2] {
    let z = bisect(|z| (2.0 * z).sinh() - 6.0 * z, 1.0, 2.0);
    let thickness = (area / z).powf(2.0 / 3.0);
    [thickness, thickness.sqrt() * z.tanh()]
}

#[test]
fn a_fin_has_a_best_thickness() {
    let [thickness, heat] = best_fin(1.0);
    // The best Q grows as the cube root of A, and t as its square.
    let exact = [("t", thickness), ("Q", heat), ("r", heat / 3.0), ("s", 2.0 / 3.0)];
    expect(&format!("{FIN}; report r = diff(Q, A), s = A/t*diff(t, A)"), &Options::new(), &exact);
    let table = Problem::parse(FIN).unwrap().sweep(&Points::new().over("A", [2.0, 1e-6]), &Options::new()).unwrap();
    for (own, area) in table.column("t").unwrap().into_iter().zip([2.0, 1e-6]) {
        assert_near(own / best_fin(area)[0], 1.0, 1e-8);
    }
}

#[test]
fn convection_between_free_surfaces_sets_in_at_rayleighs_number() {
    let layer = "a = 10; unknown Ra; W'''' - 2*a^2*W'' + a^4*W = a^2*Ra*T; T'' - a^2*T = -W
        W(0) = W''(0) = T(0) = 0; W(1) = W''(1) = T(1) = 0; minimize Ra over a";
    expect(layer, &Options::new(), &[("Ra", 6.75 * PI.powi(4)), ("a", PI / 2f64.sqrt())]);
}

#[test]
fn parameters_pass_through_zero_and_leave_a_saddle() {
    let ends = "u'' = 0; u(0) = a; u(1) = b";
    let valley = format!("a = -1; b = 1; {ends}; report m = (1 - u(0))^2 + 10*(u(1) - u(0)^2)^2; minimize m over a, b");
    expect(&valley, &Options::new(), &[("a", 1.0), ("b", 1.0)]);
    let saddle = format!("a = 0; b = 0; {ends}; report m = u(0)^2 + (u(1)^2 - 1)^2, size = b^2; minimize m over a, b");
    expect(&saddle, &Options::new(), &[("m", 0.0), ("size", 1.0)]);
    expect(&format!("a = 1; b = 1e-12; {ends}; minimize (u(0.5) - 2)^2 over b"), &Options::new(), &[("b", 3.0)]);
}

#[test]
fn an_objective_may_hold_a_derivative() {
    let text = "p = 1; u'' = 0; u(0) = 0; u(1) = p^2; report m = u(1) + p*diff(u(1), p) - p^3; maximize m over p";
    expect(text, &Options::new(), &[("p", 2.0), ("m", 4.0)]);
}

#[test]
fn insulation_has_a_critical_radius_only_outside_its_wire() {
    let wire = "var r; k = 0.05; h = 10; a = 0.002; b = 0.008; (r*T')' = 0; T(a) = 60; -k*T'(b) = h*T(b); maximize -a*T'(a) over b";
    expect(wire, &Options::new(), &[("b", 0.005)]);
    for thick in ["h = 25", "h = 45"] {
        expect_failure(&wire.replace("h = 10", thick), &Options::new(), Status::NoSolution, "no maximum");
    }
}

#[test]
fn what_is_no_optimum_is_refused_with_its_reason() {
    for (objective, words) in [
        ("report m = u(0); minimize m over a", "a decreases towards minus infinity"),
        ("report m = u(0)^2; maximize m over a", "runs off"),
        ("report m = u(0)^3; minimize m over a", "no minimum"),
        ("report m = exp(-u(0)); minimize m over a", "a increases"),
        ("report m = (u(0) + u(1) - 3)^2; minimize m over a, b", "no curvature"),
    ] {
        let text = format!("a = 0; b = 1; u'' = 1; u(0) = a; u(1) = b; {objective}");
        expect_failure(&text, &Options::new(), Status::NoSolution, words);
    }
    expect_failure(FIN, &Options::new().all(true), Status::Invalid, "one solution");
    expect_failure(&format!("{FIN}; report r = diff(t, A)*diff(Q, t, 2)"), &Options::new(), Status::Invalid, "mixes");
    expect_failure(&format!("{FIN}; report r = diff(A*diff(t, A), A)"), &Options::new(), Status::Invalid, "in another");
}
