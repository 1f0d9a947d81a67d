//! Problems pasted from a manuscript.

use std::f64::consts::{E, PI};

use fbpc::{Options, Problem};
use proptest::prelude::*;

use crate::common::{assert_near, expect_alike, expect_all, expect_refusals, fbpc, iterate, seeded, solve, try_solve};

const BLASIUS: &str = "f''' + f*f''/2 = 0; f(0) = f'(0) = 0; f'(inf) = 1";
const CONDITIONS: &str = "f(0) = f'(0) = 0; f'(inf) = 1";

#[test]
fn each_form_of_the_equation_reads_alike() {
    let forms = [
        r"f^{\prime\prime\prime} + \frac{1}{2} f f^{\prime\prime} &= 0 \\",
        r"$f''' + \tfrac12 ff'' = 0$.",
        r"$$2f^{\prime \prime \prime}+f\,f^{\prime \prime }=0,$$",
        r"\[ f^{'''} + {1 \over 2} f \cdot f^{''} = 0 \]",
        r"\( f^{(3)} + 0.5 \times f f'' = 0 \)",
        r"\frac{d^3 f}{d\eta^3} + \frac{f}{2} \frac{d^{2}f}{d \eta^{2}} = 0 \ ,",
        r"\dfrac{\mathrm{d}^3 f}{\mathrm{d}x^3} + \frac{1}{2} f \dfrac{{\rm d}^2 f}{{\rm d} x^2} = 0",
        r"\frac{\partial^3 f}{\partial y^3} = -\frac{1}{2} f \frac{\partial^2 f}{\partial y^2}",
        r"\frac{d}{dx} \left( \frac{d^2 f}{dx^2} \right) + \Bigl[ \frac{f}{2} \Bigr] f'' = 0",
        r"f'''(\eta) + \frac{1}{2} f(\eta) f''(\eta) = 0, \qquad \eta \in [0, \infty)",
        r"\frac{d}{dx} \frac{d}{dx} \frac{df}{dx} + \frac{f}{2} \frac{d}{dx} \frac{d}{dx} f = 0",
        r"f''' + \frac{1}{2} f f'' = 0 \qquad (2.1a)",
        r"f{\prime}{\prime}{\prime} + \textcolor{red}{\frac{1}{2}} f f'' = 0 \hskip 1cm \text{in } (0, \infty) \eqno(3)",
        r"f''' + (f f'') \left(\frac{1}{k}\right) = 0, \quad k = 2, \quad (\eta > 0)",
        r"f''' + c^{+} \upalpha f f'' = 0, \quad c^+ = 0{,}25, \quad \alpha = 2",
        r"\frac{d^3 f(\eta)}{d\eta^3} + \frac{f(\eta)}{2} \frac{d^2 f(\eta)}{d\eta^2} = 0",
        r"\dddot{f} + \frac{1}{\sqrt{4}} f \ddot f = 0, \quad 0 < t < \infty",
        r"\left\{ f'' \right\}' + 2^{-1} f f'' = 0 \tag{2.1}",
        "\\begin{equation}\\label{eq:flow}\n  f''' + % a remark\n  \\frac{1}{2} f f''\n  = 0 .\n\\end{equation}",
        "\\begin{multline*} f''' \\\\ + \\frac{1}{2} f f'' \\\\ = 0 \\end{multline*}",
        "\\newcommand{\\dd}[2]{\\frac{d^{#1} #2}{dx^{#1}}}\n\\def\\half{\\frac12}\n\\dd{3}{f} + \\half f \\dd2f = 0",
        "f''' + \\beta_{0} \\mathrm{Re}\\, f f'' = 0\nbeta_0 = 0.25, Re = 2",
        r"f''' + \varepsilon^{*} f f'' = 0, \quad \varepsilon^* = 5 \times 10^{-1}",
    ];
    expect_alike(BLASIUS, forms.map(|form| format!("{form}\n{CONDITIONS}")));
}

#[test]
fn each_form_of_the_conditions_reads_alike() {
    let forms = [
        r"f(0) = f^\prime(0) = 0, \quad f^{\prime}(\infty) = 1.",
        r"f(0) = 0 \qquad f'(0) = 0 \qquad f'(+\infty) = 1",
        r"f = f' = 0 \text{ at } \eta = 0, \quad f' \to 1 \text{ as } \eta \to \infty",
        r"f = 0, \; f' = 0 \quad \mbox{at} \quad x = 0; \qquad f' \rightarrow 1 \quad \mbox{as} \quad x \rightarrow \infty",
        r"\eta = 0: \; f = 0, \; f' = 0 \\ \eta \to \infty: \; f' \to 1",
        r"f(0) = 0, \quad \left. \frac{df}{dx} \right|_{x=0} = 0, \quad \lim_{x \to \infty} f'(x) = 1",
        r"f(0) = \frac{df}{dx}(0) = 0 \ , \qquad \lim_{x \rightarrow \infty} \frac{df}{dx} = 1 \ .",
        r"\begin{cases} f = 0, f' = 0 & \text{at } x = 0 \\ f' \to 1 & \text{as } x \to \infty \end{cases}",
        r"\left\{ \begin{array}{ll} f(0) = 0, & f'(0) = 0, \\[2mm] f'(\infty) = 1 \end{array} \right.",
        r"\begin{eqnarray} && f(0) = 0 \text{ and } f'(0) = 0 \nonumber \\ && f'(\infty) = 1 \end{eqnarray}",
        r"f(\eta = 0) = 0, \quad f'(0^+) = 0, \quad f' \to 1 \quad (\eta \to \infty)",
        r"f = f' = 0 \text{ on } \eta = 0; \quad f' \to 1 \text{ when } \eta \to \infty",
        r"f, f' \to 0 \text{ as } x \to 0, \quad \underset{x \to \infty}{\mathop{\lim}}\, f' = 1",
        r"\left\{f(0) = 0, f'(0) = 0, f'(\infty) = 1\right\}",
        r"\begin{aligned}{} & {} f(0)=0,\; f{\prime }(0)=0,\; f^{{\prime }}(\infty )=1. \end{aligned}",
        r"f(0) = \frac{df(0)}{dx} = 0, \quad \frac{d f(\infty)}{dx} = 1",
        r"$f(0) = 0$, $f'(0) = 0$ and $f'(\infty) = 1$",
    ];
    expect_alike(BLASIUS, forms.map(|form| format!("f''' + f*f''/2 = 0\n{form}")));
}

#[test]
fn subscripts_are_derivatives() {
    // Crane's sheet has f = 1 − exp(−η), and at Pr = 1 the wall's gradient is −1/(e − 1).
    let crane = r"f_{\eta\eta\eta} + ff_{\eta\eta} - f_\eta^2 = 0, \quad \theta_{\eta\eta} + f\theta_\eta = 0";
    for conditions in [
        r"f(0) = 0, \; f_\eta(0) = \theta(0) = 1, \; f_{\eta}(\infty) = \theta(\infty) = 0",
        r"f = 0, \; f_\eta = 1, \; \theta = 1 \text{ at } \eta = 0 \\ f_\eta, \theta \to 0 \text{ as } \eta \to \infty",
        r"\eta = 0: \; f = 0, \; f_\eta = 1, \; \theta = 1 \\ \eta \to \infty: \; f_\eta = 0, \; \theta = 0",
        "f(0) = 0; f'(0) = theta(0) = 1; f_eta(inf) = theta(inf) = 0",
    ] {
        let text = format!("{crane}\n{conditions}\nreport Nu = -\\theta_\\eta(0)");
        expect_all(&[(&text, "f''(0)", -1.0), (&text, "Nu", (E - 1.0).recip())]);
    }
    expect_all(&[
        (r"u_{xx} + 2uu_x = 0, \quad u(0) = 0, \quad u(\infty) = 1", "u'(0)", 1.0),
        (r"u_{xx} = -2, \quad u(0) = u(1) = 0", "u'(0)", 1.0),
        (r"u_xx = \pi^2 u, \quad u(0) = 1, \quad u(\infty) = 0", "u'(0)", -PI),
        (r"u_{,xx} = u, \quad \left. u_{,x} \right|_{x=0} = -2, \quad u(\infty) = 0", "u(0)", 2.0),
        (r"u_{xx} = -2u_{x}x, \quad u(0) = 0, \quad u(\infty) = 1", "u'(0)", 2.0 / PI.sqrt()),
        (r"\frac{1}{r} \left( r u_r \right)_r = 4, \quad u_r(0) = 0, \quad u(1) = 2", "u(0)", 1.0),
        (r"\frac{d}{dr} (r u_{r}) = 4r, \quad u_r(0) = 0, \quad u(1) = 2", "u(0)", 1.0),
        (r"u_{xx} = c_{x} c, \quad c_x = 2, \quad c = 3, \quad u(0) = u(1) = 0", "u'(1)", 3.0),
        (r"u'' = u_xx, \quad u_{x} = 6, \quad u(0) = u(1) = 0", "u'(1)", 2.0),
    ]);
}

#[test]
fn functions_and_powers_bind_as_in_print() {
    let slope = |rate: &str| format!("u' = {rate}\nu(0) = 0; domain 0, 1");
    let cases = [
        (r"\sin \pi x", 2.0 / PI),
        (r"\sin^2 \pi x", 0.5),
        (r"2 \sin x \cos x", 1f64.sin().powi(2)),
        (r"\cos 2x + 1", 2f64.sin() / 2.0 + 1.0),
        (r"e^{-2x}", (1.0 - (-2f64).exp()) / 2.0),
        (r"\mathrm{e}^x x", 1.0),
        (r"\exp\left(x\right)", E - 1.0),
        (r"\ln (1 + x)", 4f64.ln() - 1.0),
        (r"\sqrt[3]{x + 1}", 0.75 * (2f64.powf(4.0 / 3.0) - 1.0)),
        (r"\left| x - \frac{1}{2} \right|", 0.25),
        (r"\frac{1}{1 + x}^{}", 2f64.ln()),
        (r"x^{\frac{3}{2}}", 0.4),
        (r"-x^{2} \cdot 3", -1.0),
        (r"\operatorname{sech}^2 x", 1f64.tanh()),
        (r"\tanh x \ln \cosh x", 1f64.cosh().ln().powi(2) / 2.0),
        (r"1 + \int_0^1 xudx - \int_{0}^{1} x^2 \, \mathrm{d}x", 1.0),
        (r"\frac{d \sin(x)}{dx}", 1f64.sin()),
        (r"\exp{-x}", 1.0 - 1.0 / E),
        (r"e^-x", 1.0 - 1.0 / E),
        (r"\frac{d}{dx} (x^2) \cdot x", 2.0 / 3.0),
        (r"\arctan x", PI / 4.0 - 2f64.ln() / 2.0),
        (r"1 + \frac{1}{2} \int_0^1 u \, dx", 4.0 / 3.0),
    ];
    for (rate, exact) in cases {
        expect_all(&[(&slope(rate), "u(1)", exact)]);
    }
}

#[test]
fn names_are_those_of_the_plain_language() {
    let text = r"\theta'' + \mathrm{Pr}\, P_{1} T_{\infty} \theta' = 0, \quad \theta(0) = 1, \quad \theta(\infty) = 0
        \mathrm{Pr} = 1, \quad P_1 = 1, \quad T_\infty = 1";
    let report = fbpc("solve - --json --set Pr=2 --set P_1=3 --set T_inf=5", text).json();
    assert_near(report["values"]["theta'(0)"].as_f64().unwrap(), -30.0, 1e-9);
    expect_all(&[
        (r"\varphi'' = 4 \varphi, \quad \varphi(0) = 1, \quad \varphi(\infty) = 0", "phi'(0)", -2.0),
        (r"u'' = \bar{k} k u, \quad \bar{k} = 2, \quad k = 8, \quad u(0) = 1, \quad u(\infty) = 0", "u'(0)", -4.0),
        (r"w^{(4)} = 24, \quad w(0) = w''(0) = w(1) = w''(1) = 0", "w'(0)", 1.0),
        (r"u'' = 2, \quad u = 0 \text{ at } x = \pm 1", "u'(1)", 2.0),
        (r"u'' = 0 \\ u = \pm 1 \text{ at } x = \pm 2", "u'(2)", 0.5),
        (
            r"u'' = u - u^3, \quad u'(0) = 0, \quad u \to 0 \text{ as } |x| \to \infty, \quad \text{report } m = u(0)",
            "m",
            2f64.sqrt(),
        ),
        (r"u'' + \frac{2}{x} u' = 6, \quad |u(0)| < \infty, \quad u(1) = 0", "u(0)", -1.0),
        (r"u'' = 0, \quad u\left(\frac{L}{2}\right) = 1, \quad u(0) = 0, \quad L = 4", "u'(0)", 0.5),
        (r"u'' = 2 u(L), \quad u(0) = u'(0) = 1, \quad L = \frac12 \text{ on } [0, 1]", "u'(1)", 5.0),
        (r"u'' = 2, \quad u(\pm 1) = 0", "u'(1)", 2.0),
        ("free s\nu'' = 2, \\quad 0 < x < s \\\\ u(0) = 1, \\quad u(s) = u'(s) = 0", "s", 1.0),
    ]);
}

#[test]
fn what_has_two_readings_is_refused_with_both() {
    let with_ends = |equation: &str| format!("{equation}\nu(0) = 1; u(1) = 0; a = 1; b = 2");
    expect_refusals(&[
        (&with_ends(r"u'' = \sin^{-1} u"), &["two readings", "asin", "1/sin"]),
        (&with_ends(r"u'' = 2 \frac{1}{2} u"), &["two readings", r"2 + \frac{1}{2}", r"2 \cdot \frac{1}{2}"]),
        (&with_ends(r"u'' = u/a b \\"), &["two readings", "u/(a b)", "(u/a) b"]),
        (&with_ends(r"u'' + u^{(b)} = u \\"), &["two readings"]),
        (&with_ends(r"u'' = u \left(\frac{a}{b}\right)"), &["two readings", r"u \cdot \left(", r"\right|_{x = "]),
        (&with_ends(r"u'' = u'\,\left[\frac1b\right]"), &["two readings"]),
        (&with_ends(r"u'' + \frac{d}{dx} (1 + x) u = 0"), &["two readings", r"((1 + x) u)", r"\cdot u"]),
        (&with_ends(r"u'' + \frac{d}{dx} \exp(x) u = 0"), &["two readings", r"(\exp(x)) \cdot u"]),
        (&with_ends(r"u'' + u^{4\prime} = 0"), &["two readings", "(f^2)'"]),
        (&with_ends(r"u'' = u + b \,\,\, (4)"), &["two readings", r"\tag"]),
        (&with_ends(r"u'' &= u      (1)"), &["two readings", r"\tag"]),
        (&with_ends(r"u'' &= u^{(1)}"), &["two readings", "u_{1}"]),
        (&with_ends(r"u'' &= a^+u"), &["two readings"]),
        (&with_ends(r"u'' &= 1{,}000 u"), &["two readings", "`1000`", "`1.000`"]),
        (&with_ends(r"u'' &= b(x) u"), &["two readings", "`b`", r"`b \cdot x`"]),
        (&with_ends(r"\dot u = \frac{d^2 u}{dx^2}"), &["two readings"]),
        (r"u'' = u, \quad u(0) = \pm 1, \quad u(1) = 0", &[r"\pm"]),
    ]);
}

#[test]
fn what_is_not_read_is_named() {
    let with_ends = |equation: &str| format!("{equation}\nu(0) = 1; u(1) = 0");
    expect_refusals(&[
        (&with_ends(r"\ds u'' = u"), &[r"`\ds`", r"\def\ds", ":1:1"]),
        (&with_ends(r"\nabla^2 u = u"), &[r"`\nabla`", "one variable"]),
        (&with_ends(r"\begin{pmatrix} u'' \end{pmatrix} = u"), &["pmatrix"]),
        (&with_ends(r"u'' = \alpha u"), &["`alpha`", "alpha = 1", ":1:7"]),
        (&with_ends(r"\frac{d}{dx} \left(D(u) \frac{du}{dx}\right) = 0"), &["functions (D, u)"]),
        (&with_ends(r"u'' = D \left(1 + u\right)"), &["unknown name `D`"]),
        (&with_ends(r"u'' = \Gamma (1 + u)"), &["unknown name `Gamma`"]),
        (&with_ends(r"u'' + \partial u = 0"), &[r"\partial"]),
        (&with_ends(r"\frac{du}{dx} + u_{\eta\eta} = 0"), &["for a derivative, write `u''`"]),
        (&with_ends(r"u'' = \frac{u}"), &[r"\frac"]),
        (&with_ends(r"u'' = \left( u"), &["clos"]),
        (&with_ends(r"\frac{d^2u}{dt^2} = u, \quad u > 2"), &["bound", "contradicts"]),
        (&with_ends("\\def\\a{\\a\\a}\nu'' = \\a"), &[r"\a"]),
    ]);
}

#[test]
fn an_obstacle_is_shown_in_the_characters_that_were_written() {
    let text = "% é\n\\begin{align}\n  u'' &= \\sinh u - \\frac{\\eta}{2} \\frac{du}{d\\eta} \\\\\n  u(0) &= 1, \\quad u(\\infty) = 0\n\\end{align}";
    let report: serde_json::Value =
        serde_json::from_str(&try_solve(text, &Options::new()).unwrap_err().to_json()).unwrap();
    let obstacle = &report["obstacles"][0];
    assert_eq!(obstacle["source"], r"\frac{\eta}{2} \frac{du}{d\eta}");
    assert_eq!((obstacle["line"].as_u64(), obstacle["column"].as_u64()), (Some(3), Some(20)));
}

#[test]
fn braces_of_the_plain_language_stay_brackets() {
    expect_all(&[
        ("u'' = 2*{u + u}; u(0) = 1; u(inf) = 0", "u'(0)", -2.0),
        ("u'' = 2^{1 + 1}*u # costs $5 & \\more\nu(0) = 1; u(inf) = 0", "u'(0)", -2.0),
        ("param k_ = 2; u'' = k_{u + u}; u(0) = 1; u(inf) = 0", "u'(0)", -2.0),
    ]);
    assert!(Problem::parse("u'' = u % \\frac\nu(0) = 1; u(inf) = 0").is_ok());
}

/// An expression of `a` and `\beta` in LaTeX, and its value. Every part is positive.
fn expression() -> impl Strategy<Value = (String, f64)> {
    let leaves = [("a", 1.5), (r"\beta", 0.75), ("2", 2.0), ("0.5", 0.5), (r"\pi", PI), ("k_{1}", 1.25)];
    let leaf = prop::sample::select(leaves.to_vec()).prop_map(|(text, value)| (text.to_owned(), value));
    leaf.prop_recursive(4, 16, 2, |inner| {
        (inner.clone(), inner, 0..11).prop_map(|((p, a), (q, b), kind)| match kind {
            0 => (format!("{p} + {q}"), a + b),
            1 => (format!(r"\frac{{{p}}}{{{q}}}"), a / b),
            2 => (format!(r"\left({p}\right)\left[{q}\right]"), a * b),
            3 => (format!(r"\sqrt{{{p}}} \cdot ({q})"), a.sqrt() * b),
            4 => (format!(r"({p})^{{\tanh({q})}}"), a.powf(b.tanh())),
            5 => (format!(r"\bigl| -({p}) \bigr| \cdot ({q})"), a * b),
            6 => (format!(r"{{{p} \over {q}}}"), a / b),
            7 => (format!(r"e^{{-\frac{{1}}{{1 + {p}}}}}"), (-1.0 / (1.0 + a)).exp()),
            8 => (format!(r"\ln\left(1 + {p}\right) \times 2"), a.ln_1p() * 2.0),
            9 => (format!(r"\tanh^{{2}}\left({p}\right)"), a.tanh().powi(2)),
            _ => (format!(r"\left(\dfrac{{{p}}}{{3}}\right)^2"), (a / 3.0).powi(2)),
        })
    })
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn a_typeset_expression_has_its_value((text, value) in expression()) {
        let text = format!("u' = {text} \\\\ u(0) = 0\ndomain 0, 1; a = 1.5; beta = 0.75; k_1 = 1.25");
        let got = solve(&text, &iterate()).value("u(1)").unwrap();
        prop_assert!((got - value).abs() <= 1e-9 * value.max(1.0), "{text}: {got} should be {value}");
    }
}
