//! The bundled problems, against the values that they state.

use std::process::Command;

use fbpc::{Method, Options, Solution};

use crate::common::{FBPC, assert_near, fbpc, files, root, solve};

fn bundled() -> impl Iterator<Item = (String, String)> {
    let read = |path: std::path::PathBuf| {
        (path.file_stem().unwrap().display().to_string(), std::fs::read_to_string(path).unwrap())
    };
    files("problems", "fbp").into_iter().map(read)
}

#[track_caller]
fn assert_agree(name: &str, a: &Solution, b: &Solution) {
    for (key, value) in a.values() {
        let (other, bound) = (b.value(key).unwrap(), (a.error_estimate() + b.error_estimate()) * value.abs().max(1.0));
        assert!(
            (value - other).abs() <= bound,
            "{name}: {key} is {value} by {} and {other} by {}",
            a.method(),
            b.method()
        );
    }
}

#[test]
fn each_has_its_known_values() {
    for (name, text) in bundled() {
        let solution = solve(&text, &Options::new());
        let known: Vec<_> = text.lines().filter_map(|line| line.strip_prefix("# known: ")?.split_once(" = ")).collect();
        assert!(!known.is_empty(), "{name} states no value");
        assert!(solution.error_estimate() <= 1e-10, "{name}");
        assert_eq!(solution.method().is_iterative(), text.contains("\niterate"), "{name}");
        for (key, literal) in known {
            // A rounded value is good to its last digit; a short one is exact.
            let decimals = literal.split_once('.').map_or(0, |parts| parts.1.len());
            let rounding = if decimals > 6 { 10f64.powi(-(decimals as i32)) } else { 0.0 };
            assert_near(solution.value(key).unwrap(), literal.parse().unwrap(), solution.error_estimate() + rounding);
        }
    }
}

#[test]
fn collocation_agrees_with_every_non_iterative_result() {
    for (name, text) in bundled().filter(|(_, text)| !text.contains("\niterate")) {
        let collocated = solve(&text, &Options::new().method(Method::Collocation));
        assert_eq!(collocated.method(), Method::Collocation);
        assert_agree(&name, &solve(&text, &Options::new()), &collocated);
    }
}

#[test]
fn where_two_groups_fit_both_agree() {
    for (name, text) in bundled().filter(|(name, _)| name.starts_with("linear") || name.starts_with("tanh")) {
        let [shifted, scaled] =
            [Method::Translation, Method::Scaling].map(|method| solve(&text, &Options::new().method(method)));
        assert_eq!([shifted.method(), scaled.method()], [Method::Translation, Method::Scaling]);
        assert_agree(&name, &shifted, &scaled);
    }
}

#[test]
fn the_binary_carries_them_all() {
    let listed = fbpc("examples", "").out;
    assert_eq!(listed.lines().count(), bundled().count());
    for (name, text) in bundled() {
        assert_eq!(fbpc(&format!("examples {name}"), "").out, text);
    }
    assert!(fbpc("examples blasuis", "").err.contains("did you mean `blasius`"));
}

/// A change here is a change of speed. The counts are the same on every CPU, as long as no library function is called.
#[test]
fn evaluation_counts_are_pinned() {
    let pinned =
        ["linear_free", "tanh", "blasius", "reactor", "stefan", "lane_emden", "falkner_skan", "free_convection"];
    let counts = bundled().filter(|(name, _)| pinned.contains(&&**name)).map(|(name, text)| {
        let work = solve(&text, &Options::new().tolerance(1e-9)).work();
        format!("{name}: {} integrations, {} steps, {} evaluations\n", work.integrations, work.steps, work.evaluations)
    });
    insta::assert_snapshot!(counts.collect::<String>());
}

/// The paper's figures. It differs by one unit in three places of the second table.
#[cfg(unix)]
#[test]
fn the_script_reproduces_the_papers_tables() {
    const PRINTED: &str = "
        RK4 13.8152456 2.6660e-4 0.999734403   RK6 13.8152449 2.6659e-4 0.999734408   RK8 13.8152449 2.6659e-4 0.999734408
        0.1 13.8149 6.48e-4 0.999353   0.05 13.8152 2.67e-4 0.999734   0.025 13.8154 7.37e-5 0.999927
        0.0125 13.8155 1.42e-5 0.999987   0.00625 13.8155 4.88e-6 0.999996   0.003125 13.8155 1.71e-7 1.000001
        1e-1 2.39790 5.16e-8 1.099999948   1e-2 4.61512 5.35e-8 1.009999946   1e-3 6.90875 9.26e-8 1.000999907
        1e-4 9.21044 1.23e-7 1.000099877   1e-5 11.5129 3.02e-8 1.000009970   1e-6 13.8155 1.25e-7 1.000000875
        1e-7 16.1181 4.33e-8 1.000000057   1e-8 18.4207 1.09e-7 0.999999901   1e-9 20.7233 9.76e-8 0.999999903
        RK4 8.24683e-9 9.999999539 1.000000092   RK6 8.24462e-9 10.000000058 0.999999988   RK8 8.24461e-9 9.999999959 1.000000008";
    let output = Command::new("sh").arg(root().join("problems/paper-tables.sh")).env("FBPC", FBPC).output().unwrap();
    let output = String::from_utf8(output.stdout).unwrap();
    let rows = output.lines().filter(|line| !line.contains(',')).flat_map(str::split_whitespace);
    assert_eq!(rows.clone().count(), PRINTED.split_whitespace().count(), "{output}");
    let differing: Vec<_> =
        rows.zip(PRINTED.split_whitespace()).filter(|(ours, printed)| ours.replace("e-0", "e-") != *printed).collect();
    assert_eq!(differing, [("6.47e-04", "6.48e-4"), ("0.999354", "0.999353"), ("1.43e-05", "1.42e-5")]);
}
