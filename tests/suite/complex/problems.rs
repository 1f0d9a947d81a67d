//! Boundary value problems, on each kind of domain.

use fbpc::{Method, Options, Status};
use num_complex::Complex64;

use super::{I, assert_noted, expect, expect_with};
use crate::common::{assert_near, expect_failure, fbpc, iterate};

#[test]
fn a_linear_problem_is_scaled_and_rotated() {
    let k = (3.0 * I).sqrt();
    for (text, method, exact) in [
        ("u'' = 3i*u; u(0) = 0; u(1) = 1 + i", Method::Scaling, (1.0 + I) * k / k.sinh()),
        ("u'' = 3i*(u - 2i); u(0) = 2i; u(1) = 0", Method::Scaling, -2.0 * I * k / k.sinh()),
        ("u'' = 3i*u; u(0) = 1; u(inf) = 0", Method::Translation, -k),
        ("u'' = 3i*(u - 10); u(0) = 0; u(inf) = 10", Method::Translation, 10.0 * k),
        ("u'' = 3e-8*i*u; u(0) = 1e9*i; u(inf) = 0", Method::Translation, -1e5 * I * k),
    ] {
        assert_eq!(expect_with(text, &Options::new(), "u'(0)", exact).method(), method, "{text}");
    }
}

#[test]
fn the_flux_between_layers_is_complex_as_a_whole() {
    // The flux q is constant, and q/a + q/b = 1.
    let factors = [("2", 2.0.into()), ("i", I), ("-i", -I), ("2i", 2.0 * I), ("(1 - 3i)", 1.0 - 3.0 * I)];
    for ((left, a), (right, b)) in factors.iter().zip(factors.iter().cycle().skip(2)) {
        let text = format!("({left}*u')' = 0 for 0 < x < 1; ({right}*u')' = 0 for 1 < x < 2; u(0) = 0; u(2) = 1 + 0i");
        expect(&text, "u'(0)", b / (a + b));
        expect(&text.replace("; (", "; (2 + i)*("), "u'(0)", b / (a + b));
    }
}

#[test]
fn a_point_source_may_face_a_complex_factor() {
    expect("(1 + i)*u'' = delta(x - 0.5); u(0) = u(1) = 0", "u'(0)", -0.5 / (1.0 + I));
    let beam = "(1 + 0.1i)*w'''' = delta(x - 0.5); w(0) = w(1) = w''(0) = w''(1) = 0";
    expect(beam, "w'(0)", 1.0 / (16.0 + 1.6 * I));
}

#[test]
fn a_complex_condition_makes_its_function_complex() {
    expect("unknown c; u'' = c*u; u(0) = 1; u(inf) = 0; u'(0) = -1 - i", "c", 2.0 * I);
    let contact =
        "u'' = 0 for 0 < x < 1; u'' = 0 for 1 < x < 2; u(0) = 0; u(2) = 1; u'(1-) = u'(1+) = i*(u(1+) - u(1-))";
    expect(contact, "u'(0)", 1.0 / (2.0 - I));
}

#[test]
fn an_open_phase_is_fixed_at_the_peak() {
    let wave = expect("u'' = i*u; abs(u(0)) = 2; u(1) = 0", "u(0)", 2.0.into());
    assert_noted(&wave, "nothing fixes the phase");
}

#[test]
fn a_curve_across_a_branch_cut_is_refused() {
    let circle = "u' = i*u; u(0) = 1; v' = sqrt(u); v(0) = 0; domain 0, LENGTH";
    expect(&circle.replace("LENGTH", "3"), "v(3)", -2.0 * I * ((1.5 * I).exp() - 1.0));
    expect_failure(&circle.replace("LENGTH", "4"), &iterate(), Status::NoSolution, "crosses the branch cut");
}

#[test]
fn an_outgoing_wave_is_not_mistaken_for_a_decaying_one() {
    let wave = |k: &str| format!("k = {k}; u'' + k^2*u = 0; u(0) = 1; u'(inf) = i*k*u(inf)");
    let outgoing = expect(&wave("2 + 0.5i"), "u'(0)", I * (2.0 + 0.5 * I));
    assert!(outgoing.notes().iter().all(|note| !note.contains("0 = 0")));
    assert_noted(&expect(&wave("2 - 0.5i"), "u'(0)", -I * (2.0 - 0.5 * I)), "only as 0 = 0");
}

#[test]
fn a_sweep_has_both_parts_where_only_some_rows_are_complex() {
    let run = fbpc("sweep - --over k=4,-4", "k = 1 + i; u'' = sqrt(k)*u; u(0) = 1; u(1) = 0");
    for (row, k) in [2.0.into(), 2.0 * I].map(Complex64::sqrt).into_iter().enumerate() {
        assert_near(run.column("re(u'(0))")[row], (-k / k.tanh()).re, 1e-9);
        assert_near(run.column("im(u'(0))")[row], (-k / k.tanh()).im, 1e-9);
    }
}
