//! Problems as people type, paste and save them.

use fbpc::{Options, Problem, Status};

use crate::common::{expect, expect_failure, fbpc};

const BLASIUS: f64 = 0.332_057_336_215_196_3;
const CONDITIONS: &str = "f(0) = 0\nf'(0) = 0\nf'(inf) = 1\n";

#[test]
fn each_form_of_the_equation_reads_alike() {
    let forms = [
        "f''' + 1/2 f f'' = 0",
        "2f''' + f f'' == 0",
        "f‴ + ½·f·f″ − 0 = 0",
        "f’’’ + 0.5 × f f” = 0",
        "f\"' = – .5 f f\"",
        "f'''\u{a0}+\u{2009}5.0D-01*f**1*f'' = 0.",
        "d^3f/dx^3 + 0.5 f d^2f/dx^2 = 0",
        "d³f/dx³ + f/2 d²f/dx² = 0",
        "d3f/dx3 + (d/dx(df/dx))*f/2 = 0",
        "2f'''(t) + f(t)*f''(t) = 0",
        "(f'')' + [f*f'']/2 = 0",
        "f''' + % a remark\n  (f*f''\n/2) = 0",
        "PARAM E = 2, gamma = 1/E, I = 1, D = 1; Let λ = gamma*f; f''' + I D λ f'' = 0",
        "f''' + f(1 + 0 f) f''/SQRT(2²) = 0",
        "param k = 1/2; f''' + k(1 + 0)^2 f f'' + 0π = 0",
        "param depth = 1, diameter = 2; f''' + depth/diameter*f*f'' = 0",
    ];
    for form in forms {
        expect(&format!("{form}\n{CONDITIONS}"), &Options::new(), &[("f''(0)", BLASIUS)]);
    }
}

#[test]
fn each_form_of_the_conditions_reads_alike() {
    let forms = [
        "f(0) = f'(0) = 0, f'(Infinity) = 1",
        "0 = f(0) = f'(0); 1 = f'(+INF);",
        "var η; f(0) = f′(0) = 0; f′(η → ∞) = 1",
        "f(0) = 0; df/dx(0) = .0; f'(x -> inf) = 1.0d0",
        "f(0) = 0; f'(0) = 0; f'(inf) = 1; f''(inf) = 0",
    ];
    for form in forms {
        expect(&format!("{form}\nf''' + f*f''/2 = 0"), &Options::new(), &[("f''(0)", BLASIUS)]);
    }
}

#[test]
fn precedence_is_as_documented() {
    let reports = "u'' + u' = 0; u(0) = 0; u(inf) = 1; report a = -2^2, b = 2^3^2, c = 2^-1*4, d = 8/2/2, g = u'(0)^2, h = e^1, k = min(3,2,4)";
    let values =
        [("a", -4.0), ("b", 512.0), ("c", 2.0), ("d", 2.0), ("g", 1.0), ("h", std::f64::consts::E), ("k", 2.0)];
    expect(reports, &Options::new(), &values);
    expect("param e = 3; u'' + e*u' = 0; u(0) = 0; u(inf) = 1", &Options::new(), &[("u'(0)", 3.0)]);
}

#[test]
fn every_encoding_and_line_end_reads_alike() {
    let text = format!("# Écoulement\nf’’’ + f·f”/2 = 0\n{CONDITIONS}");
    let utf16 =
        |bytes: fn(u16) -> [u8; 2]| format!("\u{feff}{text}").encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    let saved = [
        format!("\u{feff}{}", text.replace('\n', "\r\n")).into_bytes(),
        text.replace('\n', "\r").into_bytes(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        encoding_rs::WINDOWS_1252.encode(&text).0.into_owned(),
    ];
    let clean = Problem::parse(&text).unwrap().solve(&Options::new()).unwrap().to_json();
    for bytes in saved {
        assert_eq!(Problem::parse(bytes).unwrap().solve(&Options::new()).unwrap().to_json(), clean);
    }
}

#[test]
fn what_has_two_readings_is_refused_with_both() {
    let refused = [
        ("param a = 1; f''' + f*f''/2a = 0", "`f''/(2*a)` or `(f''/2)*a`"),
        ("param a = 1, k = 2; f''' + f*f''/k a = 0", "`f''/(k*a)` or `(f''/k)*a`"),
        ("param k = 2; f''' + f*f''/k(1 + f) = 0", "two readings"),
        ("f''' + e^2x*f = 0", "`e^(2*x)` or `(e^2)*x`"),
        ("f''' + f(x - 1) = 0", "`f*(x - 1)`"),
        ("f''' + 0,5*f*f'' = 0", "`0.5`"),
        ("f''' + ff''/2 = 0", "`f*f''`"),
        ("Flat plate flow\nf''' = 0", "`#`"),
        ("f''' + f*f''/2", "= 0`"),
        ("f''' + sin f = 0", "`sin(u)`"),
        ("d^3f/dx^2 = 0", "orders"),
        ("f''' + f'^2(x) = 0", "`u'(0)^2`"),
        ("f''' = 0; report a = (df/dx)(0)", "two readings"),
        ("f''' = 0; report a = f(0)'", "`u'(0)`"),
        ("f''' + f*f'' = 0    (2.2)", "`# (2.2)`"),
        ("f''' = 0; f(1) = 1 f(2) = 0", "`1, f(2)`"),
        ("param D = 2; f''' + (2D+1)*f = 0", "`2*D + 1`"),
        ("f^(4) + f' = 0", "`f''''`"),
    ];
    for (form, words) in refused {
        expect_failure(&format!("{form}\n{CONDITIONS}"), &Options::new(), Status::Invalid, words);
    }
}

#[test]
fn places_count_the_users_own_characters() {
    let report = fbpc("solve - --json", "var η\r\nu″ = sinh(u) − η·u′\r\nu(0) = 1; u(∞) = 0").json();
    let obstacle = &report["obstacles"][0];
    assert_eq!((&obstacle["source"], &obstacle["line"], &obstacle["column"]), (&"η·u′".into(), &2.into(), &16.into()));
}
