//! Equations on ranges, and conditions on the sides of a joint.

use std::f64::consts::PI;

use fbpc::Problem;
use proptest::prelude::*;

use crate::common::{
    assert_near, bisect, expect, expect_alike, expect_all, expect_refusals, fbpc, iterate, seeded, solve,
};

const CONTACT: &str = "let k = if(x < 1, 2, 5); (k*T')' = 0; T(0) = 100; T(3) = 20
    2*T'(1-) = 5*T'(1+) = 4*(T(1+) - T(1-))";
const ELECTRODE: &str = "q'' = 0 for 0 < x < 1\nq'' = q - p, p'' = p - q for 1 < x < 2
    q(0) = 0; q'(2) = 0; p'(1) = 0; p'(2) = 1";

#[test]
fn ranges_jumps_and_free_joints() {
    // The fronts: 4/s = (2 + (1 − s)²/2)/(1 − s), and a linear part that meets the slope of e^(s − x).
    let front = bisect(|s| 4.0 * (1.0 - s) - s * (2.0 + (1.0 - s).powi(2) / 2.0), 0.0, 1.0);
    let root = 2f64.sqrt();
    expect_all(&[
        (&format!("{CONTACT}; report drop = T(1-) - T(1+)"), "drop", 20.0 / 1.15),
        (&format!("{ELECTRODE}; report cell = p(2)"), "cell", 1.5 + (1.0 + root.cosh()) / (root * root.sinh())),
        (
            "free s; T'' = 0 for 0 < x < s\nT'' = -1 for s < x < 1\nT(0) = -1; T(1) = 2; T(s-) = T(s+) = 0; 4*T'(s-) = T'(s+)",
            "s",
            front,
        ),
        ("free s; u'' = 0 for 0 < x < s\nu'' = u for x > s\nu(0) = 3; u(s) = 1; u(inf) = 0", "s", 2.0),
        (
            "u'' = 4*u for x < 0\nu'' = u for x > 0\nu(-inf) = 0; u(inf) = 0; u(0-) = u(0+); u'(0-) - u'(0+) = 3; report a = u(0)",
            "a",
            1.0,
        ),
        (
            "w'''' = 1; w(0) = w'(0) = w(2) = w'(2) = 0; w(1-) = w(1+); w''(1-) = w''(1+) = 0; w'''(1-) = w'''(1+)
          report kink = w'(1-) - w'(1+)",
            "kink",
            1.0 / 3.0,
        ),
        ("free s; u'' = 0; u(0) = -1; u(1) = 2; u(s-) = u(s+) = 0; 2*u'(s-) = u'(s+); report a = u'(0.25+)", "a", 2.0),
        // What stands under a prime is continuous.
        (
            "(2*T')' = 0 for 0 < x < 1\n(5*T')' = 0 for 1 < x < 3\nT(0) = 100; T(3) = 20; report a = T(1)",
            "a",
            100.0 - 40.0 / 0.9,
        ),
        // The integral covers the layers in which its integrand exists.
        (&format!("{ELECTRODE}; report charge = integral(p - q)"), "charge", 1.0),
    ]);
}

#[test]
fn each_spelling_of_a_range_and_a_side() {
    expect_alike(
        "u'' = 4*u for 0 < x < 1\nu'' = 0 for 1 < x < 2\nu(0) = 1; u(2) = 3; u(1-) = 2*u(1+); u'(1-) = u'(1+)",
        [
            "u'' = 4*u for x < 1\nu'' = 0 for x > 1\nu(0) = 1; u(2) = 3; u(1^-) = 2*u(1^+); u'(1^-) = u'(1^+)",
            "u'' = 0 for 1 <= x <= 2\nu'' = 4*u for 1 > x >= 0\nu(0) = 1; u(2) = 3; u(1-) = 2*u(1+); u'(1-) = u'(1+)",
            r"\begin{align} u'' &= 4u, \quad 0 < x < 1 \\ u'' &= 0, \quad 1 < x < 2 \\ u(0) &= 1, \quad u(2) = 3 \\
          u(1^-) &= 2u(1^+), \quad u'(1^{-}) = u'(1^{+}) \end{align}",
        ],
    );
}

#[test]
fn modes_of_layers() {
    // A string whose right half is four times as heavy, and one with a spring at its middle.
    let heavy = "unknown E; u'' + E*u = 0 for 0 < x < 1\nu'' + 4*E*u = 0 for 1 < x < 2\nu(0) = u(2) = 0";
    let first = (1.0 / 3f64.sqrt()).acos();
    for (number, wavenumber) in [first, PI - first, PI, PI + first].into_iter().enumerate() {
        expect(heavy, &iterate().mode(number), &[("E", wavenumber * wavenumber)]);
    }
    // A core in an endless reflector, which lacks the eigenvalue: tan k = −k.
    let core =
        "unknown E; var r; (r^2*p')' + r^2*E*p = 0 for 0 < r < 1\n(r^2*p')' = r^2*p for r > 1\np'(0) = 0; p(inf) = 0";
    for (number, from) in [(0, 1.6), (1, 4.8)] {
        expect(core, &iterate().mode(number), &[("E", bisect(|k| k.sin() + k * k.cos(), from, from + 1.5).powi(2))]);
    }
    let spring = "unknown E; u'' + E*u = 0; u(0) = u(2) = 0; u(1-) = u(1+); u'(1+) - u'(1-) = 3*u(1)";
    let even = bisect(|k| 2.0 * k * k.cos() + 3.0 * k.sin(), 1.6, PI);
    expect(spring, &iterate(), &[("E", even * even)]);
    expect(spring, &iterate().mode(1), &[("E", PI * PI)]);
}

#[test]
fn a_profile_has_both_sides_of_a_jump_and_empty_cells() {
    let wall = fbpc("solve - --iterate --points 4", CONTACT);
    assert_eq!(wall.column("x"), [0.0, 1.0, 1.0, 2.0, 3.0]);
    let flux = 80.0 / 1.15;
    let exact = [100.0, 100.0 - flux / 2.0, 20.0 + 0.4 * flux, 20.0 + 0.2 * flux, 20.0];
    wall.column("T").into_iter().zip(exact).for_each(|(got, exact)| assert_near(got, exact, 1e-9));
    assert_eq!(solve(CONTACT, &iterate()).jumps(), [1.0]);

    let cell = fbpc("solve - --iterate --at 0.5,1.5", ELECTRODE);
    assert!(
        cell.out.lines().nth(1).unwrap().contains(",,") || cell.out.lines().nth(1).unwrap().ends_with(','),
        "{}",
        cell.out
    );
    assert!(cell.column("p")[0].is_nan() && cell.column("p")[1] > 0.0);
    assert_near(cell.column("q")[0], 0.5, 1e-9);
}

#[test]
fn a_joint_may_move_with_a_parameter() {
    let wall =
        Problem::parse("param a = 0.5; (2*T')' = 0 for 0 < x < a\nT'' = 0 for a < x < 1\nT(0) = 0; T(1) = 1").unwrap();
    let sides = "param a = 0.5; (2*T')' = 0 for 0 < x < a\nT'' = 0 for a < x < 1\nT(0) = 0; T(1) = 1; report left = T'(0.5-), right = T'(0.5+)";
    let swept = fbpc("sweep - --iterate --over a=0.4,0.5,0.6", sides);
    for (name, slopes) in [("left", [1.25, 1.0 / 1.5, 1.0 / 1.4]), ("right", [1.25, 1.0 / 0.75, 1.0 / 1.4])] {
        swept.column(name).into_iter().zip(slopes).for_each(|(got, exact)| assert_near(got, exact, 1e-9));
    }
    let curve = wall.trace("a", 0.1..=0.9, &iterate()).unwrap();
    assert!(curve.points().count() > 5);
    curve
        .points()
        .for_each(|point| assert_near(point.value("T'(1)").unwrap(), 1.0 / (1.0 - point.parameter() / 2.0), 1e-9));
}

#[test]
fn faults_of_layers_are_named() {
    let ends = |text: &str| format!("{text}\nu(0) = 0; u(2) = 1");
    expect_refusals(&[
        (&ends("u'' = 0 for 0 < x < 1.5\nu'' = u for 1 < x < 2"), &["overlap", ":2:"]),
        (&ends("u'' = 0 for 0 < x < 1\nu'' = u for 1.5 < x < 2"), &["gap"]),
        (&format!("{ELECTRODE}\nreport a = p(0.5)"), &["`p`", "exist"]),
        (&ELECTRODE.replace("q'' = 0", "q'' = p"), &["`p`", ":1:"]),
        (&ends("u'' = 0; u(1+) = 2*u(1-)"), &["2 conditions"]),
        (&format!("{CONTACT}\nreport a = T(1)"), &["T(1-)", "T(1+)"]),
    ]);
}

/// Where the layers meet, in hundredths, and the power of ten by which the function is rescaled in each.
fn layers() -> impl Strategy<Value = (Vec<String>, Vec<String>)> {
    (prop::collection::btree_set(1..100, 1..8), prop::collection::vec(-6..=6, 8)).prop_map(|(cuts, powers)| {
        let places = [0].into_iter().chain(cuts).chain([100]).map(|cut| format!("{}", f64::from(cut) / 100.0));
        (places.collect(), powers.into_iter().map(|power| format!("3e{power}")).collect())
    })
}

/// An equation in `K`, the scale of its layer, on each layer, with the conditions that make u/K smooth.
fn cut(equation: &str, places: &[String], scales: &[String]) -> String {
    let ranges = places
        .windows(2)
        .zip(scales)
        .map(|(ends, scale)| format!("{} for {} < x < {}\n", equation.replace('K', scale), ends[0], ends[1]));
    let joints = places[1..places.len() - 1].iter().zip(scales.windows(2)).map(|(at, pair)| {
        let (left, right) = (&pair[0], &pair[1]);
        format!("u({at}-)/{left} = u({at}+)/{right}; u'({at}-)/{left} = u'({at}+)/{right}\n")
    });
    ranges.chain(joints).collect()
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn a_problem_cut_into_rescaled_layers_has_the_uncut_answer((places, scales) in layers(), shift in 2..20) {
        // u/K = 1/(x + a).
        let (a, first, last) = (f64::from(shift) / 10.0, &scales[0], &scales[places.len() - 2]);
        let text = format!("{}u(0) = {first}/{a}; u(1) = {last}/(1 + {a})\nreport slope = u'(1)/{last}", cut("u'' = 2*u^3/K^2", &places, &scales));
        expect(&text, &iterate(), &[("slope", -(1.0 + a).powi(-2))]);
    }

    #[test]
    fn so_has_an_eigenvalue_problem((places, scales) in layers(), number in 0..4usize) {
        let text = format!("unknown E\n{}u(0) = u(1) = 0", cut("u'' + E*u = 0", &places, &scales));
        expect(&text, &iterate().mode(number), &[("E", (PI * (number + 1) as f64).powi(2))]);
    }
}
