//! Starts from an earlier solution, and from other values of the parameters.

use fbpc::{End, Options, Points, Problem, Start};

use crate::common::{assert_near, bisect, expect, fbpc, iterate, solve};

const PELLET: &str = include_str!("../../problems/pellet.fbp");
const MEMBRANE: &str = include_str!("../../problems/membrane.fbp");
const SLAB: &str = "param q = 1; param L = 1; u'' + q*exp(u)/L^2 = 0; u(0) = u(L) = 0; report slope = L*u'(0)";

/// L·u′(0) on the upper branch.
fn upper_slope(q: f64) -> f64 {
    let theta = bisect(|theta| theta - (2.0 * q).sqrt() * (theta / 4.0).cosh(), 4.8, 40.0);
    theta * (theta / 4.0).tanh()
}

#[test]
fn the_command_starts_from_its_own_files() {
    let (folder, upper) = (tempfile::tempdir().unwrap(), format!("{SLAB}; u(L/2) > 2"));
    let path = folder.path().join("start").display().to_string();
    let table = fbpc("solve - --iterate --points 21", &upper).out;
    for start in [
        fbpc("solve - --iterate --json --points 21", &upper).out,
        table.replace(',', ";").replace('.', ","),
        format!("\u{feff}{}", table.replace('\n', "\r\n")),
        fbpc("solve - --iterate --all --points 21", &upper).out,
        table,
    ] {
        std::fs::write(&path, &start).unwrap();
        let moved = fbpc(&format!("solve - --json --set q=1.5 --set L=1e-9 --start {path}"), SLAB).json();
        assert_near(moved["values"]["slope"].as_f64().unwrap(), upper_slope(1.5), 1e-9);
    }
    for command in ["sweep - --over q=1:3:5", "trace - --over q=0.5:2"] {
        let run = fbpc(&format!("{command} --start {path}"), SLAB);
        run.column("q")
            .into_iter()
            .zip(run.column("slope"))
            .for_each(|(q, slope)| assert_near(slope, upper_slope(q), 1e-9));
    }
}

#[test]
fn a_start_keeps_constants_free_ends_jumps_and_tails() {
    let string = "unknown E; u'' + E*u + 1e-30*u^3 = 0; u(0) = u(pi) = 0; u'(0) = 1";
    let front = "free s; u'' = 2; u(0) = 0; u'(0) = -3; u(s) = -2";
    let jump = "u'' + exp(u) = 0 for 0 < x < 0.3\nu'' + 5*exp(u/5) = 0 for 0.3 < x < 1\nu(0) = u(1) = 0; 5*u(0.3-) = u(0.3+); 5*u'(0.3-) = u'(0.3+)";
    // f = s + (1 − e^(−ax))·(−1/a), with a² − s·a + 1 = 0.
    let sheet = "f''' + f*f'' - f'^2 = 0; f(0) = 2.5; f'(0) = -1; f'(inf) = 0";
    for (text, choice, name, exact) in [
        (string, "8 < E < 10", "E", 9.0),
        (front, "s > 1.5", "s", 2.0),
        (jump, "u(0.2) > 1", "u'(0)", upper_slope(1.0)),
        (sheet, "guess f = 0.5 + 2*exp(-x/2)", "f''(0)", 0.5),
    ] {
        let chosen = solve(&format!("{text}\n{choice}"), &iterate());
        expect(text, &Options::new().start(Start::of(&chosen)), &[(name, exact)]);
    }
}

#[test]
fn the_solution_nearest_to_a_start_is_given() {
    let start_of =
        |text: &str| Options::new().start(Start::parse(fbpc("solve - --iterate --points 41", text).out).unwrap());
    // The profile does not say where the joint is. u(s) = 2s·(4 − s).
    let joint = "free s; u'' = -2 for 0 < x < s\nu'' = 0 for s < x < 4\nu'(0) = 0; u(4) = 0; u(s) = 6";
    expect(joint, &start_of(&format!("{joint}; s > 2")), &[("s", 3.0)]);
    // Newton's method goes from there to the lower branch.
    expect(
        &SLAB.replace("q = 1", "q = 0.2"),
        &start_of(&format!("{SLAB}; u(L/2) > 2")),
        &[("slope", upper_slope(0.2))],
    );
}

#[test]
fn a_start_that_does_not_fit_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("start").display().to_string();
    for (start, words) in [
        ("x,v\n0,1\n1,2\n", "for another problem: it has a column `v`"),
        ("u\n0\n1\n", "no column `x`"),
        ("x\n0\n1\n", "values of no function"),
        ("x,u\n", "values of no function"),
        ("x,u\n0,1\n", "two places"),
        ("x,u\n1,1\n0,1\n", "row 2"),
        ("x,u\n0,1\n1,two\n", "line 3"),
        ("x,u\n0,1\n1\n", "line 3"),
        ("", "empty"),
        ("{\"values\": {}}", "--points"),
        ("{\"profile\": {\"x\": [0, 1], \"u\": [1]}}", "1 values of `u`, but 2 places"),
        ("{\"profile\": {\"x\": \"a\"}}", "not a list of numbers"),
        ("{\"profile\": ", "not valid JSON"),
    ] {
        std::fs::write(&path, start).unwrap();
        let run = fbpc(&format!("solve - --start {path}"), SLAB);
        assert!(run.code == 2 && run.err.contains(words), "{start}\n{}", run.err);
    }
    assert_eq!(fbpc("solve - --start -", SLAB).code, 2);
}

#[test]
fn the_membrane_is_swept_over_its_thickness_and_through_zero_volts() {
    let membrane = Problem::parse(MEMBRANE).unwrap();
    let currents = |points: Points| membrane.sweep(&points, &Options::new()).unwrap().column("I").unwrap();
    let by_voltage = currents(Points::new().range("V", -0.2..=0.2, 9));
    assert!(by_voltage.is_sorted() && by_voltage[0] < 0.0, "{by_voltage:?}");
    assert_near(by_voltage[5], 5_867_722.452_7, 1e-10);
    let by_thickness = currents(Points::new().over("L", [2e-8, 5e-8, 2e-7, 1e-6]));
    assert!(by_thickness.iter().rev().is_sorted(), "{by_thickness:?}");
    assert_near(by_thickness[0], 5_867_722.452_7, 1e-10);
}

#[test]
fn sources_are_turned_on_past_ignition_and_far_along_the_hot_branch() {
    // The centre is empty to rounding, so the first integral gives the slope.
    for q in [300.0, 3000.0] {
        let slope = (2.0 * q * (101f64.ln() + 1.0 / 101.0 - 1.0)).sqrt();
        expect(&format!("c'' = {q}*c/(0.01 + c)^2; c'(0) = 0; c(1) = 1"), &iterate(), &[("c'(1)", slope)]);
    }
}

#[test]
fn a_concentration_that_rises_from_nothing_does_not_run_away() {
    let mut pellet = Problem::parse(PELLET).unwrap();
    pellet.set("Tb", 650.0).unwrap();
    pellet.set("Rp", 2e-3).unwrap();
    let curve = pellet.trace("Rp", 1e-5..=1e-2, &Options::new()).unwrap();
    assert_eq!(curve.ends(), [End::LeftRange; 2], "{:?}", curve.notes());
    // c(0) = 1/cosh(1/p) grows by forty orders.
    let slab = Problem::parse("param p = 0.01; p^2*c'' = c; c'(0) = 0; c(1) = 1; report centre = c(0)").unwrap();
    let curve = slab.trace("p", 0.01..=1.0, &iterate()).unwrap();
    assert_near(curve.points().next_back().unwrap().value("centre").unwrap(), 1f64.cosh().recip(), 1e-9);
}
