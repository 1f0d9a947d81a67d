//! What the command prints, as snapshots.

use crate::common::{fbpc, files};

#[test]
fn bad_problems() {
    for path in files("tests/bad", "fbp") {
        let name = path.file_stem().unwrap().display().to_string();
        let run = fbpc(&format!("solve tests/bad/{name}.fbp"), "");
        insta::assert_snapshot!(name, format!("exit {}\n{}{}", run.code, run.out, run.err));
    }
}

#[test]
fn analyses() {
    for name in ["blasius", "bratu", "spiral", "projective", "falkner_skan"] {
        insta::assert_snapshot!(format!("check_{name}"), fbpc(&format!("check problems/{name}.fbp"), "").out);
    }
}

#[test]
fn a_success() {
    insta::assert_snapshot!(fbpc("solve problems/reactor.fbp", "").out);
}
