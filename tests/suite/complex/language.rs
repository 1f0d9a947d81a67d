//! How complex numbers are written, and shown.

use std::f64::consts::FRAC_PI_4;

use crate::common::{assert_near, expect_alike, expect_all, expect_refusals, fbpc};

const PLATE: &str = "u'' = 2*i*u; u(0) = 1; u(inf) = 0";

#[test]
fn the_unit_has_several_spellings() {
    let ends = r"u(0) = 1, \quad u(\infty) = 0";
    let forms = [r"2i u", r"2\mathrm{i}u", r"2\imath u", r"2 {\rm i}\, u", r"2iu"]
        .map(|term| format!("u'' = {term}, \\quad {ends}"));
    expect_alike(PLATE, forms);
    let reports = r"report a = \Re(u'(0)), b = \operatorname{Im} u'(0), c = \arg u'(0)";
    let text = format!("{PLATE}\n{reports}");
    expect_all(&[(&text, "a", -1.0), (&text, "b", -1.0), (&text, "c", -3.0 * FRAC_PI_4)]);
}

#[test]
fn a_file_keeps_its_own_names() {
    expect_all(&[
        ("i = 4; u'' = i*u; u(0) = 1; u(inf) = 0", "u'(0)", -2.0),
        ("i'' = 4*i; i(0) = 1; i(inf) = 0", "i'(0)", -2.0),
        ("re = 2; Re = 2; u'' = Re(re*u); u(0) = 1; u(inf) = 0", "u'(0)", -2.0),
        ("im = 1; arg = 1; real = 2; complex = 2; u'' = real*complex*im*arg*u; u(0) = 1; u(inf) = 0", "u'(0)", -2.0),
        ("unknown i; u' = i; u(0) = 0; u(1) = 3", "i", 3.0),
    ]);
}

#[test]
fn mistakes_say_what_to_write() {
    expect_refusals(&[
        ("u'' = j*u; u(0) = 1; u(1) = 0", &["the imaginary unit is `i`"]),
        ("u'' = i*Re(1 - u); u(0) = 1; u(1) = 0", &["Reynolds"]),
        (r"u'' = i\bar{u}; u(0) = 1; u(1) = 0", &["conj(u)"]),
        ("u'' = i*u; u(0) = 1; u(1) = 0; report a = imag(u'(0))", &["im(u)"]),
        ("u'' = i*max(u, 0); u(0) = 1; u(1) = 0", &["max(u, 0)"]),
        ("u_t = i*u_xx; u(0, t) = 1; u(inf, t) = 0", &["must be real"]),
        ("unknown c; u'' = (c + i)*u; u(0) = u(1) = 0; mode 0 by largest c", &["by largest c"]),
    ]);
}

#[test]
fn text_joins_the_parts_and_tables_keep_them_apart() {
    assert!(fbpc("solve - --digits 3", PLATE).out.contains("u'(0) = -1.00 - 1.00i"));
    assert_near(fbpc("solve - --json", PLATE).json()["values"]["im(u'(0))"].as_f64().unwrap(), -1.0, 1e-9);
    let profile = fbpc("solve - --at 1", PLATE);
    let size = (-1f64).exp();
    for (name, exact) in [("re(u)", size * 1f64.cos()), ("im(u)", -size * 1f64.sin()), ("abs(u)", size)] {
        assert_near(profile.column(name)[0], exact, 1e-9);
    }
    let set = fbpc("solve - --json --set k=3+4i", "k = 1; u'' = k*u; u(0) = 1; u(inf) = 0").json();
    assert_near(set["values"]["im(u'(0))"].as_f64().unwrap(), -1.0, 1e-9);
}
