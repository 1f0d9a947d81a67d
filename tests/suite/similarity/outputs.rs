//! The reduction, the laws, and all that is done with a solution.

use std::f64::consts::PI;

use fbpc::{Options, Picture, Problem};
use libm::{erf, erfc, tgamma};

use super::{BLASIUS, HEATED_WALL, PLATE};
use crate::common::{assert_near, fbpc, files, iterate, solve};
use crate::typesetting::compile;

/// The wall's temperature is tⁿ, so the exponents of the group follow n.
const RAMP: &str = "var x, t; n = 1; u_t = u_xx; u(0, t) = t^n; u(inf, t) = 0; report q = -u_x(0, 4)";

fn ramp_flux(n: f64) -> f64 {
    tgamma(n + 1.0) / tgamma(n + 0.5) * 4.0_f64.powf(n - 0.5)
}

fn partial_problems() -> impl Iterator<Item = (String, fbpc::Reduction)> {
    let texts = files("tests/similarity", "fbp").into_iter().chain(files("problems", "fbp"));
    texts.map(|path| std::fs::read_to_string(path).unwrap()).filter_map(|text| {
        let reduction = Problem::parse(&text).unwrap().reduce().ok()?;
        Some((text, reduction))
    })
}

#[test]
fn the_reduced_problem_is_written_as_in_a_book() {
    let printed = fbpc("reduce -", PLATE).out;
    for line in ["#   eta = y*sqrt(U/(nu*x))", "#   u = U*f'(eta)", "U = 2", "f''' + f*f''/2 = 0", "f'(inf) = 1"] {
        assert!(printed.lines().any(|own| own == line), "{line}:\n{printed}");
    }
    let typeset = fbpc("reduce - --format latex", PLATE).out;
    for part in [r"\eta = y \sqrt{\frac{U}{\nu x}}", r"f''' + \frac{1}{2} f f'' = 0,", r"f(0) = 0", r"f'(\infty) = 1"] {
        assert!(typeset.contains(part), "{part}:\n{typeset}");
    }
}

#[test]
fn the_reduced_file_solves_to_the_same_numbers() {
    assert!(partial_problems().count() > 30);
    for (text, reduction) in partial_problems() {
        let [partial, ordinary] = [text, reduction.to_string()].map(|text| solve(&text, &iterate()));
        assert_eq!(Vec::from_iter(partial.values()), Vec::from_iter(ordinary.values()), "{reduction}");
    }
}

#[test]
fn the_reduced_file_keeps_its_parameters() {
    let run = fbpc("solve - --iterate --set n=2.5 --json", fbpc("reduce -", RAMP).out);
    assert_near(run.json()["values"]["q"].as_f64().unwrap(), ramp_flux(2.5), 1e-9);
}

#[test]
fn every_reduction_compiles_with_pdflatex() {
    compile("\\usepackage{amsmath}", &Vec::from_iter(partial_problems().map(|problem| problem.1.latex())));
}

#[test]
fn laws() {
    let report = fbpc("solve - --json", PLATE).json();
    let law = &report["similarity"]["laws"][0];
    assert_eq!(report["similarity"]["group"], "scaling");
    assert!(law["quantity"] == "u_y(x, 0)" && law["exponents"]["x"] == -0.5, "{law}");
    assert_near(law["coefficient"].as_f64().unwrap(), BLASIUS * 80.0_f64.sqrt(), 1e-10);
    let run = fbpc("solve -", PLATE);
    assert!(run.out.contains("u_y(x, 0) = 2.97001") && run.out.contains(" · x^(-1/2)"), "{}", run.out);
    assert!(run.err.contains("self-similar solution; other initial data may have others"));
}

#[test]
fn parameters_that_change_the_exponents() {
    for command in ["sweep - --iterate --over n=0:3:7", "trace - --iterate --over n=0:3"] {
        let run = fbpc(command, RAMP);
        assert!(run.code == 0 && run.column("n").len() >= 7, "{}", run.err);
        run.column("n").into_iter().zip(run.column("q")).for_each(|(n, q)| assert_near(q, ramp_flux(n), 1e-9));
    }
    let solver = Problem::parse(RAMP).unwrap().compile(&["n"], &iterate()).unwrap();
    for n in [0.0, 0.25, 2.0] {
        let solution = solver.solve(&[n]).unwrap();
        assert_near(solution.value("q").unwrap(), ramp_flux(n), 1e-9);
        assert_eq!(solution.laws()[0].exponents().next().map_or(0.0, |own| own.1), n - 0.5);
    }
}

/// The loss keeps the group only where k = 0.
#[test]
fn a_sweep_does_not_carry_a_group_past_the_values_that_allow_it() {
    let text = "var x, t; k = 0; u_t = u_xx - k*u; u(0, t) = 1; u(inf, t) = 0; u(x, 0) = 0; report q = u(1, 1)";
    assert_near(solve(text, &iterate()).value("q").unwrap(), erfc(0.5), 1e-9);
    for command in ["sweep - --iterate --over k=0,1", "solve - --iterate --set k=1"] {
        assert_eq!(fbpc(command, text).code, 3, "{command}");
    }
}

#[test]
fn the_fold_of_the_wedge_flows() {
    let text = "var x, y; m = 0; let U = x^m
        u_x + v_y = 0; u*u_x + v*u_y = U*U_x + u_yy; u(x, 0) = v(x, 0) = 0; u(x, inf) = U";
    let run = fbpc("trace - --iterate --over m=-0.1:-0.05", text);
    let beta = -0.198_837_735_046_7;
    assert_near(run.column("m").into_iter().fold(0.0, f64::min), beta / (2.0 - beta), 1e-9);
}

#[test]
fn profiles_in_either_set_of_variables() {
    let run = fbpc("solve - --csv - --points 5 --range 0:4", HEATED_WALL);
    assert_eq!(run.column("eta"), [0.0, 1.0, 2.0, 3.0, 4.0]);
    assert_near(run.column("f")[2], erfc(1.0), 1e-9);

    let run = fbpc("solve - --csv - --at t=1,4 --points 7 --show u,w", format!("{HEATED_WALL}; let w = 1 - u"));
    assert!(run.out.starts_with("t,x,u,w\n") && run.column("t").len() == 14, "{}{}", run.out, run.err);
    for ((t, x), w) in run.column("t").into_iter().zip(run.column("x")).zip(run.column("w")) {
        assert_near(w, erf(x / (2.0 * t.sqrt())), 1e-9);
    }

    let run = fbpc("sweep - --iterate --over n=0,0.5 --profiles --at t=4,x=0", RAMP);
    assert_eq!(run.column("u"), [1.0, 2.0]);
    assert_near(run.column("u_x")[1], -PI.sqrt() / 2.0, 1e-9);

    let run = fbpc("solve problems/stretching_sheet.fbp --csv - --at x=3,y=1 --show psi", "");
    let decay = 1.75_f64.sqrt();
    assert_near(run.column("psi")[0], 3.0 * (1.0 - (-2.0 * decay).exp()) / decay, 1e-9);
}

#[test]
fn a_figure_has_a_curve_for_each_station() {
    let solution = solve(HEATED_WALL, &Options::new().stations("t", [1.0, 2.0, 4.0]));
    let figure = String::from_utf8(solution.plot(Picture::Svg, None).unwrap()).unwrap();
    assert!(["t = 1", "t = 2", "t = 4"].iter().all(|label| figure.contains(label)), "{figure}");
}

#[test]
fn bad_stations() {
    for (options, words) in [
        ("--at t=-1", "outside the domain"),
        ("--at tt=1", "did you mean `t`"),
        ("--at x=1", "needs a value of `t`"),
        ("--at t=1 --show f", "u, u_x"),
        ("--show u", "no station is given"),
    ] {
        let run = fbpc(&format!("solve - --csv - {options}"), HEATED_WALL);
        assert!(run.code == 2 && run.err.contains(words), "{options}: {}", run.err);
    }
    for command in ["solve problems/blasius.fbp --csv - --at t=1", "reduce problems/blasius.fbp"] {
        let run = fbpc(command, "");
        assert!(run.code == 2 && run.err.contains("has one variable"), "{command}: {}", run.err);
    }
}
