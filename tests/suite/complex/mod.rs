//! Complex problems: boundary value problems, spectra and stability.

mod language;
mod problems;
mod properties;
mod spectra;
mod stability;

use fbpc::{Options, Solution};
use num_complex::Complex64;

use crate::common::{iterate, solve};

const I: Complex64 = Complex64::I;

fn value(solution: &Solution, name: &str) -> Complex64 {
    let (re, im) = solution.complex_value(name).unwrap_or_else(|| panic!("no {name} in {solution:?}"));
    Complex64::new(re, im)
}

/// To this share of its size, and within the error estimate.
#[track_caller]
fn assert_value(solution: &Solution, name: &str, exact: Complex64, tolerance: f64) {
    let (error, size) = ((value(solution, name) - exact).norm(), exact.norm().max(1.0));
    assert!(error <= tolerance * size, "{name} should be {exact}: {solution:?}");
    assert!(
        error <= (2.0 * solution.error_estimate() + 1e-14) * size,
        "{name} = {exact} is beyond the estimate: {solution:?}"
    );
}

#[track_caller]
fn expect_with(text: &str, options: &Options, name: &str, exact: Complex64) -> Solution {
    let solution = solve(text, options);
    assert_value(&solution, name, exact, 1e-9);
    solution
}

#[track_caller]
fn expect(text: &str, name: &str, exact: Complex64) -> Solution {
    expect_with(text, &iterate(), name, exact)
}

/// The first modes, which must be these, in this order.
#[track_caller]
fn expect_spectrum(text: &str, name: &str, exact: &[Complex64], tolerance: f64) -> Solution {
    let first = solve(text, &iterate().modes(0..=exact.len() - 1));
    assert_eq!(first.others().count() + 1, exact.len());
    for (mode, &exact) in [first.alone()].into_iter().chain(first.others()).zip(exact) {
        assert_value(&mode, name, exact, tolerance);
    }
    first
}

#[track_caller]
fn assert_noted(solution: &Solution, words: &str) {
    assert!(solution.notes().iter().any(|note| note.contains(words)), "should say '{words}': {:?}", solution.notes());
}
