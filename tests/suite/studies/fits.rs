use std::f64::consts::{PI, TAU};

use fbpc::{Data, Fit, Options, Problem, Status};

use crate::common::{assert_near, fbpc};
use crate::generated::draw::Draw;

const LINE: &str = "a = 0; b = 0; u'' = 0; u(0) = a; u(1) = a + b";

fn fit(text: &str, data: &Data, vary: &[&str]) -> Fit {
    Problem::parse(text).unwrap().fit(data, vary, &Options::new()).unwrap_or_else(|error| panic!("{text}\n{error}"))
}

#[test]
fn a_straight_line_has_the_textbook_errors() {
    let data = Data::new().column("x", [0.0, 0.5, 1.0]).column("u", [1.0, 2.0, 2.0]);
    let plain = fit(LINE, &data, &["a", "b"]);
    assert_near(plain.value("a").unwrap(), 7.0 / 6.0, 1e-10);
    assert_near(plain.value("b").unwrap(), 1.0, 1e-10);
    assert_near(plain.sum_of_squares(), 1.0 / 6.0, 1e-9);
    assert_near(plain.standard_error("b").unwrap(), (1.0f64 / 3.0).sqrt(), 1e-9);
    assert_near(plain.correlation("a", "b").unwrap(), -0.6f64.sqrt(), 1e-9);
    assert_near(plain.residuals().nth(1).unwrap().model, 5.0 / 3.0, 1e-10);
    // Given errors are not scaled by the residual.
    let weighted = fit(LINE, &data.column("u_error", [0.1; 3]), &["a", "b"]);
    assert_near(weighted.standard_error("b").unwrap(), 0.02f64.sqrt(), 1e-9);
}

#[test]
fn a_start_may_be_far_off() {
    let exact = |x: f64| {
        (1.5 * (1.5 * (1.0 - x)).cosh() + 0.8 * (1.5 * (1.0 - x)).sinh()) / (1.5 * 1.5f64.cosh() + 0.8 * 1.5f64.sinh())
    };
    let places = [0.2, 0.4, 0.6, 0.8, 1.0];
    for start in ["m = 5; Bi = 0.5", "m = 3; Bi = 10", "m = 0.1; Bi = 0.01"] {
        let fin = format!("{start}; T'' = m^2*T; T(0) = 1; T'(1) = -Bi*T(1)");
        let found = fit(&fin, &Data::new().column("x", places).column("T", places.map(exact)), &["m", "Bi"]);
        assert_near(found.value("Bi").unwrap(), 0.8, 1e-8);
    }
    for load in [1e11, -1e-11] {
        let found =
            fit("k = 1; u'' = -k; u(0) = u(1) = 0", &Data::new().column("x", [0.5]).column("u", [load / 8.0]), &["k"]);
        assert_near(found.value("k").unwrap() / load, 1.0, 1e-8);
    }
}

#[test]
fn results_are_measured_at_the_parameters_of_each_row() {
    let lengths = [0.5, 1.0, 2.0];
    let string = "c = 1; L = 1; unknown E; c*u'' + E*u = 0; u(0) = u(L) = 0";
    let levels = Data::new().column("L", lengths).column("E", lengths.map(|length| 3e-7 * (PI / length).powi(2)));
    assert_near(fit(string, &levels, &["c"]).value("c").unwrap() / 3e-7, 1.0, 1e-8);

    // s = √(2c/k), and u = k·(s − x)²/2. Each row has only one of them.
    let core = "k = 1; c = 1; free s; u'' = k; u(0) = c; u(s) = u'(s) = 0";
    assert_near(fit(core, &Data::csv("c,x,u,s\n4,,,1\n1,0.25,0.25,\n"), &["k"]).value("k").unwrap(), 8.0, 1e-9);
}

#[test]
fn standard_errors_cover_the_truth_as_often_as_they_say() {
    const FITS: usize = 200;
    let fin = Problem::parse("m = 1; b = 1; T'' = m^2*T; T(0) = b; T'(1) = 0").unwrap();
    let places = Vec::from_iter((0..12).map(|index| f64::from(index) / 11.0));
    // With 10 degrees of freedom, Student's t is within 1 and 2 a little less often than a normal variable.
    for (is_weighted, shares) in [(true, [0.6827, 0.9545]), (false, [0.6591, 0.9266])] {
        let misses = Vec::from_iter((0..FITS).map(|index| {
            let mut draw = Draw::new(27, index);
            let (m, b) = (draw.uniform(0.8..3.0), draw.uniform(1.0..5.0));
            let errors = Vec::from_iter(places.iter().map(|x| 0.01 * if is_weighted { 0.3 + 2.0 * x } else { 1.0 }));
            let mut normal = || (-2.0 * draw.uniform(1e-9..1.0).ln()).sqrt() * (TAU * draw.uniform(0.0..1.0)).cos();
            let noisy =
                places.iter().zip(&errors).map(|(x, error)| b * (m * (1.0 - x)).cosh() / m.cosh() + error * normal());
            let data = Data::new().column("x", places.clone()).column("T", noisy);
            let data = if is_weighted { data.column("T_error", errors) } else { data };
            let fit = fin.fit(&data, &["m", "b"], &Options::new()).unwrap();
            (fit.value("m").unwrap() - m).abs() / fit.standard_error("m").unwrap()
        }));
        for (width, share) in [1.0, 2.0].into_iter().zip(shares) {
            let covered = misses.iter().filter(|&&miss| miss <= width).count() as f64 / FITS as f64;
            println!("weighted {is_weighted}: {covered} within {width}");
            assert!(
                (covered - share).abs() <= 3.0 * (share * (1.0 - share) / FITS as f64).sqrt(),
                "{covered} within {width}"
            );
        }
    }
}

#[test]
fn files_are_read_as_spreadsheets_save_them() {
    let wide = Vec::from_iter("\u{feff}x\tu\r\n0\t1\r\n1\t3,5\r\n".encode_utf16().flat_map(u16::to_le_bytes));
    for bytes in [&b"\xef\xbb\xbfx;u;remark\r\n0;1;first\r\n1;3,5;\r\n;;\r\n"[..], b"\"x\",\"u\"\n0,1\n1,3.5", &wide] {
        assert_near(fit(LINE, &Data::csv(bytes), &["a", "b"]).value("b").unwrap(), 2.5, 1e-10);
    }
}

#[test]
fn no_row_is_dropped_and_nothing_is_guessed() {
    let ignition = "lam = 1; k = 1; u'' + k*lam*exp(u) = 0; u(0) = u(1) = 0";
    let product = "a = 1; b = 2; u'' = a*b; u(0) = u(1) = 0";
    for (text, table, vary, status, words) in [
        (LINE, "x,u\n0,1\n0.5,n/a?\n1,2\n", &["a"][..], Status::Invalid, &["line 3"][..]),
        (LINE, "x,u\n0,1\n,2\n", &["a"], Status::Invalid, &["line 3", "`x`"]),
        (LINE, "x,u,u_error\n0,1,0.1\n1,2,0\n", &["a"], Status::Invalid, &["line 3"]),
        (LINE, "x,u,u_error\n0,1,1%\n1,2,1%\n", &["a"], Status::Invalid, &["line 2", "two readings"]),
        (LINE, "x,U\n0,1\n1,2\n", &["a"], Status::Invalid, &["did you mean `u`"]),
        (LINE, "b,u(0.5)\n0,1\n1,2\n", &["a"], Status::Invalid, &["report r = u(0.5)"]),
        (ignition, "lam,u'(0)\n1,0.5\n50,4\n", &["k"], Status::NoSolution, &["line 3"]),
        (product, "x,u\n0.2,-1\n0.5,-1.5\n0.7,-1.2\n", &["a", "b"], Status::NoSolution, &["a and b apart"]),
    ] {
        let error = Problem::parse(text).unwrap().fit(&Data::csv(table), vary, &Options::new()).unwrap_err();
        assert!(
            error.status() == status && words.iter().all(|own| error.to_string().contains(own)),
            "{table}\n{error}"
        );
    }
}

#[test]
fn the_command_gives_json_and_a_plot() {
    let folder = tempfile::tempdir().unwrap();
    let (data, plot) = (folder.path().join("line.csv"), folder.path().join("line.svg"));
    std::fs::write(&data, "x,u\n0,1\n0.5,2\n1,2\n").unwrap();
    let json =
        fbpc(&format!("fit - --data {} --vary a,b --json --plot {}", data.display(), plot.display()), LINE).json();
    assert_near(json["values"]["a"].as_f64().unwrap(), 7.0 / 6.0, 1e-10);
    assert_near(json["standard_errors"]["b"].as_f64().unwrap(), (1.0f64 / 3.0).sqrt(), 1e-9);
    assert_near(json["residuals"][1]["residual"].as_f64().unwrap(), 1.0 / 3.0, 1e-9);
    assert!(std::fs::read_to_string(plot).unwrap().starts_with("<svg"));
}
