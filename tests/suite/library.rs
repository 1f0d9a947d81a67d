//! What the library promises to a program that embeds it.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use fbpc::{End, Options, Picture, Points, Problem, Status};

use crate::common::{assert_near, iterate};

const TANH: &str = "param P = 1; let gap = 1 - u; u'' + 2*P*u*u' = 0; u(0) = 0; u(inf) = 1";

#[test]
fn the_deepest_input_needs_little_of_the_callers_stack() {
    let nested = |open: &str, close: &str, depth| format!("{}k*u{}", open.repeat(depth), close.repeat(depth));
    let rates =
        [nested("(", ")", 199), nested("1*(0 + ", ")", 199), nested(r"\frac{", "}{1}", 90), nested("{", r"\,}", 190)];
    for rate in rates {
        let work = move || {
            let problem = Problem::parse(format!("param k = 1; u'' = {rate}\nu(0) = 1; u(inf) = 0")).unwrap();
            assert!(problem.analyse(&Options::new()).unwrap().method().is_some());
            assert_near(problem.solve(&Options::new()).unwrap().at(1.0).unwrap()[0], (-1f64).exp(), 1e-9);
            let solver = problem.compile(&["k"], &Options::new()).unwrap();
            assert_near(solver.solve(&[4.0]).unwrap().value("u'(0)").unwrap(), -2.0, 1e-9);
            let table = problem.sweep(&Points::new().over("k", [9.0]), &Options::new()).unwrap();
            assert_near(table.column("u'(0)").unwrap()[0], -3.0, 1e-9);
            assert_eq!(problem.trace("k", 1.0..=2.0, &Options::new()).unwrap().ends(), [End::LeftRange; 2]);
        };
        std::thread::Builder::new().stack_size(128 << 10).spawn(work).unwrap().join().unwrap();
    }
}

#[test]
fn a_profile_has_the_columns_that_are_shown() {
    let mut problem = Problem::parse(TANH).unwrap();
    problem.set_expression("P", "4/2").unwrap();
    assert_eq!(problem.parameters().unwrap(), [("P", 2.0)]);
    assert!(problem.add_column("gap") && !problem.add_column("P"));
    let solution = problem.solve(&Options::new()).unwrap().show(&["gap", "u′"]).unwrap();
    assert_eq!(solution.columns(), ["x", "gap", "u'"]);
    let profile = solution.profile(&[0.5]).unwrap();
    assert_near(profile[1][0], 1.0 - 1f64.tanh(), 1e-9);
    assert_near(profile[2][0], 2.0 / 1f64.cosh().powi(2), 1e-9);
    assert!(String::from_utf8(solution.plot(Picture::Svg, Some(0.0..=3.0)).unwrap()).unwrap().contains("gap"));
    assert_eq!(solution.plot(Picture::Svg, Some(3.0..=0.0)).unwrap_err().status(), Status::Invalid);
    assert!(solution.show(&["gab"]).unwrap_err().to_string().contains("did you mean `gap`"));
}

#[test]
fn shards_and_threads_give_the_same_rows() {
    let (problem, points) = (Problem::parse(TANH).unwrap(), Points::new().over("P", (1..=5000).map(f64::from)));
    let slopes = |options: Options| problem.sweep(&points, &options).unwrap().column("u'(0)").unwrap();
    let whole = slopes(Options::new().threads(3));
    assert_near(whole[4999], 5000.0, 1e-9);
    assert_eq!([1, 2].map(|own| slopes(Options::new().threads(1).shard(own, 2))).concat(), whole);
    for options in [Options::new().threads(0), Options::new().shard(3, 2), Options::new().shard(0, 0)] {
        assert_eq!(problem.sweep(&points, &options).unwrap_err().status(), Status::Invalid);
    }
}

#[test]
fn a_table_too_large_for_memory_is_refused() {
    let problem = Problem::parse("param a = 1, b = 1, c = 1; u'' = a*b*c*u; u(0) = 1; u(inf) = 0").unwrap();
    let points = ["a", "b", "c"].iter().fold(Points::new(), |own, name| own.over(name, (1..=100_000).map(f64::from)));
    assert!(problem.sweep(&points, &Options::new()).unwrap_err().to_string().contains("does not fit in memory"));
}

#[test]
fn work_that_is_stopped_says_so() {
    let (problem, stopped) = (Problem::parse(TANH).unwrap(), iterate().stop_on(Arc::new(AtomicBool::new(true))));
    let table = problem.sweep(&Points::new().over("P", [1.0, 2.0]), &stopped).unwrap();
    assert!(table.is_empty() && table.notes() == ["interrupted after 0 of 2 points"]);
    assert_eq!(problem.trace("P", 0.5..=2.0, &stopped).unwrap().ends(), [End::Interrupted; 2]);
}

#[test]
fn the_papers_options_are_checked() {
    let problem = Problem::parse(TANH).unwrap();
    let slope = |options: Options| problem.solve(&options).map(|own| own.value("u'(0)").unwrap());
    assert_near(slope(Options::new().epsilon(1e-9).fixed_steps(8, 0.05)).unwrap(), 1.0, 1e-7);
    let wrong = [
        Options::new().fixed_steps(5, 0.1),
        Options::new().fixed_steps(4, 0.0),
        Options::new().linear_locator(),
        Options::new().scaling_run(1.0, Some(-1.0), None),
    ];
    for options in wrong {
        assert_eq!(slope(options).unwrap_err().status(), Status::Invalid);
    }
}
