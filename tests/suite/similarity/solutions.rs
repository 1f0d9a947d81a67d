//! Each kind of group and of condition, against a closed form or a published value.

use std::f64::consts::PI;

use fbpc::{Method, Options};
use libm::{erf, erfc};

use super::{BLASIUS, HEATED_WALL, PLATE};
use crate::common::{bisect, expect, expect_all, iterate};

#[test]
fn the_plate_needs_no_iteration() {
    let text = format!("{PLATE}; report shear = u_y(3, 0), outflow = v(3, inf), delta = integral(1 - u(3, y)/U, y)");
    // η − f(η) tends to this.
    let (displacement, width) = (1.720_787_657_520_503, (0.1 * 3.0 / 2.0_f64).sqrt());
    let values =
        [("shear", 2.0 * BLASIUS / width), ("outflow", displacement * width / 3.0), ("delta", displacement * width)];
    assert_eq!(expect(&text, &Options::new(), &values).method(), Method::Scaling);
}

#[test]
fn scalings() {
    let heat = |conditions: &str| format!("var x, t; u_t = u_xx; {conditions}");
    expect_all(&[
        (&format!("{HEATED_WALL}; u(x, 0) = 0; report q = u(1, 4)"), "q", erfc(0.25)),
        (&heat("u(0, t) = 1; u(x, 0) = 0; report q = u_t(1, 1)"), "q", (-0.25_f64).exp() / (2.0 * PI.sqrt())),
        (&heat("u_x(0, t) = -1; u(inf, t) = 0; report q = u(0, 9)"), "q", 6.0 / PI.sqrt()),
        (&heat("u(0, t) = t; u(inf, t) = 0; report q = u_x(0, 4)"), "q", -4.0 / PI.sqrt()),
        (&heat("u(-inf, t) = 3; u(inf, t) = 1; report q = u(1, 1)"), "q", 2.0 - erf(0.5)),
        (&heat("u(-inf, t) = u(inf, t) = 0; integral(u, x) = 2; report q = u(0, 4)"), "q", 0.5 / PI.sqrt()),
        // A negative parameter is no scale.
        (&heat("U = -2; u(0, t) = U; u(inf, t) = 0; report q = u_x(0, 1)"), "q", 2.0 / PI.sqrt()),
        // The domain lies to the left.
        (&heat("u(0, t) = 1; u(-inf, t) = 0; report q = u(-1, 1)"), "q", erfc(0.5)),
        (
            "var r, t; u_t = (r*u_r)_r/r; u_r(0, t) = 0; u(inf, t) = 0; integral(2*pi*r*u, r) = 1; report q = u(1, 2)",
            "q",
            (-0.125_f64).exp() / (8.0 * PI),
        ),
    ]);
}

#[test]
fn scalings_about_other_points() {
    expect_all(&[
        ("var x, t; T_t = T_xx; T(0, t) = 300 + 5*t; T(inf, t) = 300; report q = T_x(0, 4)", "q", -20.0 / PI.sqrt()),
        ("var x, t; u_t = u_xx; u(0, t) = 1; u(inf, t) = 0; u(x, 2) = 0; report q = u(1, 3)", "q", erfc(0.5)),
        ("var x, t; u_t = u_xx; u(3, t) = 1; u(inf, t) = 0; report q = u(4, 1)", "q", erfc(0.5)),
    ]);
}

#[test]
fn spirals_and_waves() {
    expect_all(&[
        ("var x, t; u_t = u_xx; u(0, t) = exp(4*t); u(inf, t) = 0; report q = u(1, 1)", "q", 2.0_f64.exp()),
        (
            "var x, t; u_t + u*u_x = u_xx; u(-inf, t) = 3; u(inf, t) = 1; u(0, 0) = 2; report q = u(3, 1)",
            "q",
            2.0 - 0.5_f64.tanh(),
        ),
        (
            "var x, t; u_t = u_xx + u*(1 - u)*(u - 0.7); u(-inf, t) = 1; u(inf, t) = 0; u(0, 0) = 1/2",
            "c",
            -0.4 / 2.0_f64.sqrt(),
        ),
    ]);
}

#[test]
fn an_open_exponent_is_an_eigenvalue() {
    let text = "var r, theta; u_rr + u_r/r + diff(u, theta, 2)/r^2 = 0
        u(r, 0) = 0; u_theta(r, 2) = 0; u(0, theta) = 0; u(1, 2) = 1; report q = u(3, 1)";
    expect(text, &iterate(), &[("alpha", PI / 4.0), ("q", 3.0_f64.powf(PI / 4.0) * (PI / 4.0).sin())]);
}

#[test]
fn moving_boundaries() {
    let root = bisect(|k| PI.sqrt() * k * (k * k).exp() * erf(k) - 2.0, 0.1, 2.0);
    let melting = "var x, t; free s; T_t = T_xx; T(0, t) = 2; T(s(t), t) = 0; s'(t) = -T_x(s(t), t); s(0) = 0";
    // Barenblatt's solution is (s² − x²)/(6t), and its mass is 2s³/(9t).
    let mound = "var x, t; free s; h_t = (h*h_x)_x; h_x(0, t) = 0; h(s(t), t) = 0; integral(h, x) = 1";
    expect_all(&[
        (&format!("{melting}; report q = s(9)"), "q", 6.0 * root),
        (&format!("{melting}; report q = s'(4)"), "q", root / 2.0),
        (&format!("{mound}; report q = s(3)"), "q", 3.0),
        (&format!("{mound}; s'(t) = -h_x(s(t), t); report q = h(1, 3)"), "q", 8.0 / 18.0),
    ]);
}

/// The same gap in an ordinary problem: the slope at the front follows from the rest.
#[test]
fn a_surplus_condition_at_a_front_is_checked() {
    let text = "free s; f'' = -1/3; f'(0) = 0; f(s) = 0; integral(f) = 1; f'(s) = ";
    expect(&format!("{text} -s/3"), &iterate(), &[("s", 9.0_f64.cbrt())]);
    assert!(crate::common::try_solve(&format!("{text} -s/2"), &iterate()).is_err());
}

#[test]
fn three_variables() {
    let disk = "var r, z; u_r + u/r + w_z = 0
        u*u_r - v^2/r + w*u_z = u_zz; u*v_r + u*v/r + w*v_z = v_zz
        u(r, 0) = w(r, 0) = 0; v(r, 0) = r; u(r, inf) = v(r, inf) = 0; report q = u_z(2, 0)";
    // Crane's flow is steady, and the same at every z.
    let sheet = "var x, y, z; u_x + v_y = 0; u*u_x + v*u_y + u_z = u_yy
        u(x, 0, z) = 4*x; v(x, 0, z) = 0; u(x, inf, z) = 0; report q = u_y(3, 0, 7)";
    let heat = "var x, y, t; u_t = u_yy; u(x, 0, t) = x^2*t; u(x, inf, t) = 0; report q = u_y(3, 0, 4)";
    expect_all(&[(disk, "q", 2.0 * 0.510_232_618_867), (sheet, "q", -24.0), (heat, "q", -36.0 / PI.sqrt())]);
}

#[test]
fn the_users_own_variables() {
    let shear = 2.0 * BLASIUS * (2.0_f64 / 0.3).sqrt();
    for (line, curvature) in [
        ("eta = y*sqrt(U/(nu*x)), u = U*f'(eta), v = sqrt(nu*U/x)*(eta*f'(eta) - f(eta))/2", BLASIUS),
        ("eta = y*sqrt(U/(2*nu*x)), psi = sqrt(2*nu*U*x)*f(eta), u = psi_y, v = -psi_x", BLASIUS * 2.0_f64.sqrt()),
    ] {
        let text = format!("{PLATE}\nsimilarity {line}\nreport shear = u_y(3, 0)");
        expect(&text, &Options::new(), &[("f''(0)", curvature), ("shear", shear)]);
    }
    let inverse = "var x, t; T_t = T_xx; T(0, t) = 400; T(inf, t) = 300
        similarity eta = x/(2*sqrt(t)), theta(eta) = (T - 300)/100";
    expect_all(&[
        (inverse, "theta'(0)", -2.0 / PI.sqrt()),
        (&format!("{HEATED_WALL}; report q = u(1, 1); similarity z = x/sqrt(4*t)"), "q", erfc(0.5)),
    ]);
}

#[test]
fn guesses_and_bounds_are_reduced_too() {
    // Stewartson's reversed flow at β = 2m/(m + 1) = −0.1 has f''(0) = −0.140546 in Hartree's scaling.
    let wedge = "var x, y; m = -1/21; let U = x^m
        u_x + v_y = 0; u*u_x + v*u_y = U*U_x + u_yy; u(x, 0) = v(x, 0) = 0; u(x, inf) = U
        report q = u_y(1, 0)*sqrt(2/(m + 1))";
    for (choice, shear) in
        [("u >= 0", 0.319_269_8), ("u_y(1, 0) < 0", -0.140_546_2), ("guess u_y(1, 0) = -0.1", -0.140_546_2)]
    {
        let solution = crate::common::solve(&format!("{wedge}; {choice}"), &iterate());
        crate::common::assert_near(solution.value("q").unwrap(), shear, 1e-6);
    }
}

#[test]
fn the_new_word_gives_way_to_a_files_own_name() {
    expect_all(&[
        ("similarity = 3; u'' = similarity^2*u; u(0) = 1; u(inf) = 0", "u'(0)", -3.0),
        ("u_t = 2; u'' = u_t^2*u; u(0) = 1; u(inf) = 0", "u'(0)", -2.0),
        ("var x, t; T_w = 5; T_t = T_xx; T(0, t) = T_w; T(inf, t) = 0; report q = T(1, 1)", "q", 5.0 * erfc(0.5)),
    ]);
}

#[test]
fn a_negative_parameter_keeps_its_sign_in_points_and_limits() {
    let step = "var x, t; A = -2; u_t = A^2*u_xx; u(-inf, t) = 1; u(inf, t) = 0";
    let shock =
        "var x, t; V = -2; u_t + u*u_x = u_xx; u(-inf, t) = 0; u(inf, t) = V; u(1, 0) = V/2; report q = u(2, 0)";
    // A shrinking sheet with suction S has u = −x·exp(−k·y), where k² − S·k + 1 = 0.
    let sheet = "var x, y; a = -1; u_x + v_y = 0; u*u_x + v*u_y = u_yy
        u(x, 0) = a*x; v(x, 0) = -3; u(x, inf) = 0; report q = u(2, 1)";
    expect_all(&[
        (&format!("{step}; report q = u(1, 1)"), "q", erfc(0.25) / 2.0),
        (shock, "q", -1.0 - 0.5_f64.tanh()),
        (sheet, "q", -2.0 * (-(3.0 + 5.0_f64.sqrt()) / 2.0).exp()),
    ]);
}

/// With η = x²/(4t), the slope f′ is unbounded on the wall, and u_x is the limit of √η·f′.
#[test]
fn a_variable_that_is_singular_on_the_wall() {
    let heat = |more: &str| format!("var x, t; u_t = u_xx; u(x, 0) = 0; similarity eta = x^2/(4*t); {more}");
    expect_all(&[
        (&heat("u(0, t) = 1; report q = u_x(0, 1)"), "q", -1.0 / PI.sqrt()),
        (&heat("u_x(0, t) = -1; report q = u(0, 1)"), "q", 2.0 / PI.sqrt()),
        (&heat("u_x(0, t) = (u(0, t) - 1)/sqrt(t); report q = u(0, 1)"), "q", 1.0 / (1.0 + 1.0 / PI.sqrt())),
    ]);
    assert!(crate::common::try_solve(&heat("u(0, t) = 1; u_x(0, t) = 0"), &iterate()).is_err());
}

/// Theis's well: u = E₁(r²/(4t))/2.
#[test]
fn a_line_source() {
    let text = "var r, t; u_t = u_rr + u_r/r; u(r, 0) = 0; r*u_r -> -1 as r -> 0; report q = u(2, 1)";
    expect(text, &iterate(), &[("q", 0.219_383_934_395_520_3 / 2.0)]);
}

/// u = t·f meets u(x, 0) = 0 whatever the far value of f.
#[test]
fn an_initial_condition_leaves_room_for_a_source() {
    let heated = "var x, t; u_t = u_xx + 1; u(0, t) = 0; u(x, 0) = 0; report q = u_x(0, 1)";
    expect_all(&[
        (heated, "q", 2.0 / PI.sqrt()),
        (&format!("{heated}; u(inf, t) = t"), "q", 2.0 / PI.sqrt()),
        (&format!("{heated}; u_x(inf, t) = 0"), "q", 2.0 / PI.sqrt()),
        ("var x, t; u_t = u_xx + x; u(0, t) = 0; u(x, 0) = 0; report q = u(2, 3)", "q", 6.0),
    ]);
}

#[test]
fn a_range_says_on_which_side_a_front_lies() {
    let root = bisect(|k| PI.sqrt() * k * (k * k).exp() * erf(k) - 1.0, 0.1, 2.0);
    let melting = |range: &str, report: &str| {
        format!(
            "var x, t; free s; u_t = u_xx for {range}; u(0, t) = 1; u(s(t), t) = 0; s'(t) = -u_x(s(t), t); report q = {report}"
        )
    };
    // The heat in the melt is what came in, less the latent heat s.
    let heat = 4.0 / (PI.sqrt() * erf(root)) - 4.0 * root;
    expect_all(&[
        (&melting("s(t) < x < 0", "s(1)"), "q", -2.0 * root),
        (&melting("0 < x < s(t)", "integral(u(x, 4), x, 0, s(4))"), "q", heat),
    ]);
}
