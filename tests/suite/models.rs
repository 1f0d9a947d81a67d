//! Models of reactors, cells, flames and heat transfer in SI units, with no guess. See `tests/models/README.md`.

use crate::common::{files, iterate, try_solve};

#[test]
fn each_has_its_known_values() {
    let faults = Vec::from_iter(files("tests/models", "fbp").into_iter().filter_map(|path| {
        let text = std::fs::read_to_string(&path).unwrap();
        let known = Vec::from_iter(text.lines().filter_map(|line| line.strip_prefix("# known: ")?.split_once(" = ")));
        assert!(!known.is_empty(), "{} states no value", path.display());
        match try_solve(&text, &iterate()) {
            Ok(solution) => {
                let is_right = |&(name, literal): &(&str, &str)| {
                    let exact: f64 = literal.parse().unwrap();
                    (solution.value(name).unwrap() - exact).abs() <= 1e-7 * exact.abs().max(1.0)
                };
                (!known.iter().all(is_right)).then(|| format!("{}: {solution:?}", path.display()))
            }
            Err(error) => Some(format!("{}: {error}", path.display())),
        }
    }));
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
