use fbpc::{Method, Options};

use crate::common::{expect, expect_alike, expect_all, expect_refusals};

#[test]
fn a_call_is_its_formula() {
    // T + T³/3 is linear in x.
    let wall = "let k(T) = 1 + T^2; (k(T)*T')' = 0; T(0) = 0; T(1) = 3";
    expect_all(&[
        (&format!("{wall}; report r = k(3)*T'(1)"), "r", 12.0),
        (&format!("{wall}; report r = k'(2) + 10*k''(5)"), "r", 24.0),
        (&format!("{wall}; report r = integral(diff(k(T), T)*T')"), "r", 9.0),
        ("let g(x, y) = x*y^2; u'' = diff(g(2, u), u); u(0) = 1; u(inf) = 0", "u'(0)", -2.0),
        (&format!("{wall}; report r = k(k(T(1)))"), "r", 101.0),
        (&format!("{wall}; report r = integral(k(T)')"), "r", 9.0),
        ("V(x) = x^2/2; unknown E; -u''/2 + V(x)*u = E*u; u(-inf) = u(inf) = 0", "E", 0.5),
        (r"u'' = V(x), \quad V(x) = 6 x; u(0) = u(1) = 0", "u'(0)", -1.0),
        ("let g(a, b) = a - 2*b; u'' = g(3, x) + g(2,1); u(0) = u(1) = 0", "u'(0)", -7.0 / 6.0),
    ]);
}

#[test]
fn a_function_of_the_variable_that_holds_the_solution_is_read_at_a_point() {
    let flux = "q' = 0; u(0) = 1; u(1) = 0; report r = integral(q/q(0)), s = q(0.5)";
    expect_all(&[
        (&format!("let q(x) = -(1 + x)*u'; {flux}"), "r", 1.0),
        (&format!("let g(y) = y*u'; let q(x) = -g(1 + x); {flux}"), "s", 1.0 / 2f64.ln()),
    ]);
}

#[test]
fn an_argument_hides_other_names_only_in_its_own_formula() {
    expect_alike(
        "a = 3; u'' = 3*x + 6; u(0) = u(1) = 0",
        [
            "a = 3; let f(a) = 3*a + 6; u'' = f(x); u(0) = u(1) = 0",
            "a = 3; let g(y) = 3*y; let f(a) = g(a + 2); u'' = f(x); u(0) = u(1) = 0",
            "a = 3; let f(u, x) = a*u + x; u'' = f(x, 6); u(0) = u(1) = 0",
        ],
    );
}

#[test]
fn a_function_hides_no_symmetry() {
    let colloid = "let g(v) = 2*sinh(v); u'' = g(u); u(0) = 2; u(inf) = 0";
    assert_eq!(
        expect(colloid, &Options::new(), &[("u'(0)", -8f64.sqrt() * 1f64.sinh())]).method(),
        Method::Translation
    );
}

#[test]
fn bad_definitions_and_calls_are_named() {
    expect_refusals(&[
        ("let k(T) = k(T) + 1; u'' = k(u); u(0) = u(1) = 0", &["in terms of itself"]),
        ("let k(a, b) = a*b; u'' = k(u); u(0) = u(1) = 0", &["takes 2 arguments"]),
        ("let V(z) = heaviside(z); u'' = V'(x - 0.5); u(0) = u(1) = 0", &["point source"]),
        ("let V(z) = abs(z - 0.5); u'' = V''(x); u(0) = u(1) = 0", &["point source"]),
        ("let K(y) = integral(x*y*u); u'' = K(x); u(0) = 0; u(1) = 1", &["kernel"]),
    ]);
}
