//! Problems of the kinds found in textbooks, with no guess. Each folder has a README.

use crate::common::{files, iterate, try_solve};

#[test]
fn models_in_si_units() {
    expect_known_values("tests/models", 1e-7);
}

#[test]
fn partial_differential_equations() {
    expect_known_values("tests/similarity", 1e-9);
}

#[test]
fn complex_problems() {
    expect_known_values("tests/complex", 1e-8);
}

fn expect_known_values(folder: &str, tolerance: f64) {
    let faults = Vec::from_iter(files(folder, "fbp").into_iter().filter_map(|path| {
        let text = std::fs::read_to_string(&path).unwrap();
        let known = Vec::from_iter(text.lines().filter_map(|line| line.strip_prefix("# known: ")?.split_once(" = ")));
        assert!(!known.is_empty(), "{} states no value", path.display());
        match try_solve(&text, &iterate()) {
            Ok(solution) => {
                let is_right = |&(name, literal): &(&str, &str)| {
                    let exact: f64 = literal.parse().unwrap();
                    (solution.value(name).unwrap() - exact).abs() <= tolerance * exact.abs().max(1.0)
                };
                (!known.iter().all(is_right)).then(|| format!("{}: {solution:?}", path.display()))
            }
            Err(error) => Some(format!("{}: {error}", path.display())),
        }
    }));
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
