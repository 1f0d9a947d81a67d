//! Profiles, plots, files, pipes and signals.

use std::fs;
use std::io::{BufRead, BufReader, Read};
use std::process::{Command, Stdio};

use crate::common::{FBPC, assert_near, fbpc, root};

#[test]
fn profiles_are_as_accurate_as_the_ends() {
    for method in ["translation", "scaling", "itm", "collocation"] {
        let run = fbpc(&format!("solve problems/tanh.fbp --method {method} --csv - --at 0,0.37,pi,11,1e3,1e300"), "");
        assert_eq!(run.out.lines().next(), Some("x,u,u'"));
        assert_eq!(run.column("x").len(), 6);
        for ((x, u), slope) in run.column("x").into_iter().zip(run.column("u")).zip(run.column("u'")) {
            assert_near(u, x.tanh(), 1e-10);
            assert_near(slope, x.cosh().powi(-2), 1e-10);
        }
    }
    let even = fbpc("solve problems/reactor.fbp --points 5", "");
    assert_near(even.column("x")[2], 5.119_832_310_868_922 / 2.0, 1e-10);
    assert_eq!(even.column("u")[4], 0.1);
    assert_eq!(fbpc("solve problems/reactor.fbp --at 6", "").code, 2);
    assert_eq!(fbpc("solve problems/bratu.fbp --all --points 2", "").column("solution"), [1.0, 1.0, 2.0, 2.0]);
    assert_near(
        fbpc("solve problems/tanh.fbp --json --at 1", "").json()["profile"]["u"][0].as_f64().unwrap(),
        1f64.tanh(),
        1e-10,
    );
}

#[test]
fn plots_are_labelled_and_keep_text_as_text() {
    let folder = tempfile::tempdir().unwrap();
    let plot = |name: &str, command: &str| {
        let run = fbpc(&format!("{command} --plot {}", folder.path().join(name).display()), "");
        assert_eq!(run.code, 0, "{}", run.err);
        fs::read(folder.path().join(name)).unwrap()
    };
    let has_labels = |svg: Vec<u8>, labels: &[&str]| {
        labels.iter().all(|label| String::from_utf8_lossy(&svg).contains(&format!(">{label}</text>")))
    };
    assert!(has_labels(plot("a.svg", "solve problems/reactor.fbp"), &["x", "u", "u′", "s = 5.11983"]));
    assert!(has_labels(plot("b.svg", "solve problems/bratu.fbp --all"), &["solution 1", "solution 2"]));
    assert!(has_labels(
        plot("c.svg", "sweep problems/reactor.fbp --over Pe=1,6 --over R=1:9:20:log"),
        &["R", "s", "Pe = 6"]
    ));
    assert!(has_labels(plot("d.svg", "solve problems/colloid.fbp --set c=0"), &["x"]));
    assert!(plot("e.PNG", "solve problems/colloid.fbp").starts_with(b"\x89PNG"));
    let header = fbpc("sweep - --over k=1", "param k = 1; u'' = k*u; u(min(0,1)) = 1; u(inf) = 0").out;
    assert!(header.starts_with("k,\"u(min(0,1))\","), "{header}");
}

#[test]
fn names_hold_no_comments_and_no_column_is_doubled() {
    let text = "param k = 1; u'' = k*u; u(2 - # the wall, \"left\"\n\n  % more\n 2) = 1; u(inf) = 0";
    assert_near(fbpc("solve - --json", text).json()["values"]["u'(2 - 2)"].as_f64().unwrap(), -1.0, 1e-9);
    assert!(fbpc("sweep - --over k=1", text).out.starts_with("k,u(2 - 2),u'(2 - 2),"));
    let text = "solution'' = -exp(solution); solution(0) = 0; solution(1) = 0; iterate";
    let run = fbpc("solve - --all --points 2", text);
    assert_eq!(run.out.lines().next(), Some("x,solution,solution',solution number"));
    assert_eq!(run.column("solution number"), [1.0, 1.0, 2.0, 2.0]);
}

#[test]
fn no_file_is_lost() {
    let folder = tempfile::tempdir().unwrap();
    let [problem, link, old] = ["p.fbp", "link.csv", "old.csv"].map(|name| folder.path().join(name));
    fs::copy(root().join("problems/bratu.fbp"), &problem).unwrap();
    fs::hard_link(&problem, &link).unwrap();
    fs::write(&old, "precious").unwrap();
    let run = |command: &str, output: &std::path::Path| {
        fbpc(&format!("{command} {} --csv {}", problem.display(), output.display()), "").code
    };
    assert_eq!([run("solve", &problem), run("solve", &link), run("sweep --over lam=0.5", &problem)], [2; 3]);
    assert_eq!(fs::read(&problem).unwrap(), fs::read(root().join("problems/bratu.fbp")).unwrap());
    assert_eq!((run("solve --set lam=5", &old), fs::read_to_string(&old).unwrap().as_str()), (4, "precious"));
    assert_eq!(run("solve", &folder.path().join("missing/out.csv")), 1);
    assert_eq!(run("sweep --over lam=0.5", &old), 0);
    assert!(fs::read_to_string(&old).unwrap().starts_with("lam,u(0)"));
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 3);
}

#[test]
fn every_failure_has_its_code_and_its_json() {
    let failures = [
        ("solve nowhere.fbp", 1, "error"),
        ("solve problems/colloid.fbp --tol 0", 2, "invalid"),
        ("solve problems/reactor.fbp --eps 1e-3", 2, "invalid"),
        ("solve problems/colloid.fbp --method scaling", 3, "no_invariance"),
        ("solve problems/bratu.fbp --set lam=1", 4, "no_solution"),
    ];
    for (command, code, status) in failures {
        let run = fbpc(&format!("{command} --json"), "");
        assert_eq!((run.code, &run.json()["status"]), (code, &status.into()), "{command}");
        assert!(run.json()["message"].is_string() && run.err.starts_with("error") && !run.err.contains('\x1b'));
    }
}

#[test]
fn help_has_examples_and_completions_exist() {
    assert!(
        ["--help", "solve --help", "check --help", "sweep --help"]
            .iter()
            .all(|help| fbpc(help, "").out.contains("Examples:"))
    );
    assert!(fbpc("completions bash", "").out.contains("--iterate"));
}

fn endless_sweep() -> (std::process::Child, BufReader<std::process::ChildStdout>) {
    let arguments = ["sweep", "problems/reactor.fbp", "--over", "R=1:3:1e9"];
    let mut child = Command::new(FBPC)
        .current_dir(root())
        .args(arguments)
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut rows = BufReader::new(child.stdout.take().unwrap());
    (0..2).for_each(|_| assert!(rows.read_line(&mut String::new()).unwrap() > 0));
    (child, rows)
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let (child, rows) = endless_sweep();
    drop(rows);
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr.len()), (Some(0), 0));
}

#[cfg(unix)]
#[test]
fn an_interrupted_sweep_ends_on_a_whole_row() {
    let (mut child, mut rows) = endless_sweep();
    assert!(Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success());
    let mut rest = String::new();
    rows.read_to_string(&mut rest).unwrap();
    assert!(rest.ends_with(",solved\n"));
    assert_eq!(child.wait().unwrap().code(), Some(130));
}
