//! The problem is the one that is written, and not its rounding.

use std::f64::consts::{LN_2, PI};

use fbpc::{Options, Problem, Status};

use crate::common::{assert_near, expect, expect_failure, fbpc, iterate, solve};

/// k·b = 2/(1 + √(1 + 4/b²))
const ROOT: &str = "b = 1e6; k = (sqrt(b^2 + 4) - b)/2";

fn root_times_b(b: f64) -> f64 {
    2.0 / (1.0 + 1f64.hypot(2.0 / b))
}

#[test]
fn constants_are_right_in_equations_conditions_points_and_reports() {
    let product = root_times_b(1e6);
    expect(&format!("{ROOT}; u'' = (k*b)^2*u; u(0) = 1; u(inf) = 0"), &Options::new(), &[("u'(0)", -product)]);
    let text = format!("{ROOT}; u'' = 0; u(0) = k*b; u(2*k*b) = 0; report r = u(k*b/2)");
    expect(&text, &Options::new(), &[("u'(0)", -0.5), ("r", 0.75 * product)]);
    // The values are from mpmath.
    let special = "u' = 0; u(0) = 1; domain 0, 1; report a = exp(400)*erfc(20); report b = 1e17*(1 - erf(6))";
    expect(special, &Options::new(), &[("a", 0.028_174_348_741_051_32), ("b", 2.151_973_671_249_891)]);
}

#[test]
fn so_are_those_of_each_row_of_a_sweep() {
    let values = Vec::from_iter((0..40).map(|step| 10f64.powf(f64::from(step) / 4.0)));
    let list = Vec::from_iter(values.iter().map(f64::to_string)).join(",");
    for (text, options, name, of_product) in [
        ("u'' = (k*b)^2*u; u(0) = 1; u(inf) = 0", "", "u'(0)", (|product| -product) as fn(f64) -> f64),
        ("u'' = u; u(0) = k*b; u(inf) = 0", "", "u'(0)", |product| -product),
        ("u'' = 0; u(0) = 0; u(k*b) = 1", "", "u'(0)", f64::recip),
        ("u'' = u; u(0) = 1; u(inf) = 0; report r = k*b*u(0)", "", "r", |product| product),
        ("unknown E; u'' + E*k*b*u = 0; u(0) = u(pi) = 0", "--mode 0", "E", f64::recip),
    ] {
        let column = fbpc(&format!("sweep - --over b={list} {options}"), format!("{ROOT}; {text}")).column(name);
        assert_eq!(column.len(), values.len());
        column.iter().zip(&values).for_each(|(&got, &b)| assert_near(got, of_product(root_times_b(b)), 1e-9));
    }
    // A parameter is the decimal that was typed.
    let near_one =
        fbpc("sweep - --over a=1.000000000001,1.000000000002", "a = 2; u' = (a - 1)*1e12; u(0) = 0; domain 0, 1");
    near_one.column("u(1)").iter().zip([1.0, 2.0]).for_each(|(&got, exact)| assert_near(got, exact, 1e-9));
}

#[test]
fn a_term_that_cancels_or_leaves_the_range_is_solved_in_adaptive_precision() {
    let tanh = -(200.0 - LN_2 + PI * PI / (24.0 * 400.0));
    for (text, name, exact) in [
        ("k = 1e-8; u'' = (1 - cos(k*x))/k^2; u(0) = 0; u(1) = 1", "u'(0)", 23.0 / 24.0),
        ("u'' = sinh(x)/sqrt(1 + sinh(x)^2); u(0) = u(400) = 0", "u'(0)", tanh),
        ("u'' = exp(u) - 1; u(0) = 1e-18; u(inf) = 0", "u'(0)", -1e-18),
        ("u'' = 6e200*u^2; u(0) = 1e-200; u(1) = 1e-200/4", "u'(0)", -2e-200),
        ("k = 1e-9; u'' = u; u(0) = 1; u(inf) = 0; report r = integral((1 - cos(k*u))/k^2)", "r", 0.25),
    ] {
        let solution = expect(text, &iterate(), &[(name, exact)]);
        assert_eq!(solution.attempts().last().unwrap().formulation(), "in adaptive precision", "{text}");
    }
    let reports = "k = 1e-9; u'' = u; u(0) = 1; u(inf) = 0; report r = (1 - cos(k*u'(0)))/k^2";
    expect(reports, &Options::new(), &[("r", 0.5)]);
    let compiled = Problem::parse("k = 1; u'' = (1 - cos(k*x))/k^2; u(0) = 0; u(1) = 1").unwrap();
    let solution = compiled.compile(&["k"], &Options::new()).unwrap().solve(&[1e-8]).unwrap();
    assert_near(solution.value("u'(0)").unwrap(), 23.0 / 24.0, 1e-9);
}

#[test]
fn a_term_that_costs_too_much_is_named() {
    let text = "k = 1e-100; u'' + 1e7*u = (1 - cos(k*x))/k/k; u(0) = 0; u(1) = 0";
    expect_failure(text, &iterate(), Status::NoSolution, "`1 - cos(1e-100*x)` ");
}

#[test]
fn a_function_is_not_taken_for_zero_because_its_source_cancels() {
    // The source is x²/2 to rounding.
    let text = "u'' = (1 - cos(6.61e-13*x))/6.61e-13^2; u(0) = 0; u(1) = 1";
    expect(text, &iterate(), &[("u'(0)", 23.0 / 24.0)]);
}

#[test]
fn a_very_thin_layer_inside_the_interval_is_solved_or_refused() {
    for width in [1e-10, 1e-18] {
        let source = format!("w = {width:e}; u'' = exp(-((x - 0.3)/w)^2)/w; u(0) = u(1) = 0");
        expect(&source, &iterate(), &[("u'(0)", -0.7 * PI.sqrt())]);
        expect_failure(&source, &Options::new(), Status::NoSolution, "no solution");
    }
    let turning = "1e-20*u'' + (x - 0.3)*u' = 0; u(0) = -1; u(1) = 1; report r = u'(0.3)";
    expect(turning, &iterate(), &[("r", 1e10 * (2.0 / PI).sqrt())]);
    for source in ["if(0.3 < x < 0.3 + w, 1/w, 0)", "exp((x - 1)/w)/w"] {
        let text = format!("w = 1e-18; u'' = {source}; u(0) = 0; u(1) = 1");
        expect_failure(&text, &Options::new(), Status::NoSolution, "does not solve the equations near");
    }
}

#[test]
fn a_ratio_of_tails_is_right_or_empty() {
    // u = exp(−x) and v = exp(−1.2·x), so the share is 1/(1 + exp(0.4·x)/1.44).
    let text =
        "u'' = u + 0*v; v'' = 1.44*v + u - exp(-x); u(0) = v(0) = 1; u(inf) = v(inf) = 0; let Be = v'^2/(u'^2 + v'^2)";
    let share = |x: f64| 1.0 / (1.0 + (0.4 * x).exp() / 1.44);
    let table = fbpc("solve - --iterate --show Be --points 60 --csv -", text);
    let rows = Vec::from_iter(table.column("x").into_iter().zip(table.column("Be")));
    assert!(rows.iter().all(|&(x, value)| (value - share(x)).abs() < 1e-8 || value.is_nan() && x > 12.0), "{rows:?}");

    let mut problem = Problem::parse(text).unwrap();
    assert!(problem.add_column("Be"));
    let solution = problem.solve(&iterate()).unwrap();
    let column = |x: f64| *solution.at(x).unwrap().last().unwrap();
    assert!((column(10.0) - share(10.0)).abs() < 1e-8 && column(500.0).is_nan());
    assert!(
        solution.notes().iter().any(|note| note.starts_with("Be is left empty") && note.contains("from about x ="))
    );
    assert!(solve(text, &iterate()).notes().iter().all(|note| !note.contains("left empty")));
}

#[test]
fn a_logarithm_that_loses_a_whole_tail_is_integrated() {
    let text = "u'' = u; u(0) = 1; u(inf) = 0; report r = integral(ln(1 + 6.3e-15*u)/6.3e-15)";
    expect(text, &Options::new(), &[("r", 1.0)]);
}
