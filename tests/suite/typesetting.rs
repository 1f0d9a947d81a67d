//! Names and labels in any alphabet, in headers, LaTeX tables and figures.

use std::fs;
use std::io::ErrorKind;
use std::process::Command;

use fbpc::{Format, Options, Points, Problem};

use crate::common::fbpc;

const DECAY: &str = "param k = 1; u'' = k^2*u; u(0) = 1; u(inf) = 0";

/// Without pdfLaTeX this checks nothing, unless `FBPC_REQUIRE_TEX` is set, as it is by `.ci/run`.
pub fn compile(preamble: &str, tables: &[String]) {
    let folder = tempfile::tempdir().unwrap();
    let document =
        format!("\\documentclass{{article}}{preamble}\n\\begin{{document}}\n{}\\end{{document}}\n", tables.join("\n"));
    fs::write(folder.path().join("a.tex"), document).unwrap();
    let arguments = ["-interaction=batchmode", "-halt-on-error", "-draftmode", "a.tex"];
    match Command::new("pdflatex").args(arguments).current_dir(&folder).output() {
        Err(error) if error.kind() == ErrorKind::NotFound && std::env::var_os("FBPC_REQUIRE_TEX").is_none() => {
            eprintln!("pdflatex is not installed, so the tables were not compiled");
        }
        output => {
            let is_compiled = output.expect("pdflatex should run").status.success();
            let log = String::from_utf8_lossy(&fs::read(folder.path().join("a.log")).unwrap()).into_owned();
            let faults = ["\n! ", "Missing character", "invalid in math mode"];
            let fault = faults.iter().find_map(|fault| log.find(fault)).map(|at| &log[at..]);
            let fault = fault.map(|rest| String::from_iter(rest.chars().take(1000)));
            assert!(is_compiled && fault.is_none(), "{}", fault.unwrap_or_default());
        }
    }
}

/// The alphabets and the signs of science, and a sample of the rest.
fn characters() -> impl Iterator<Item = char> {
    let blocks = ['\0'..='\u{45f}', '\u{1d00}'..='\u{22ff}', '\u{2300}'..='\u{232f}', '\u{1d6a4}'..='\u{1d71b}'];
    blocks.into_iter().flatten().chain(('\u{460}'..='\u{1ffff}').step_by(101))
}

#[test]
fn every_label_compiles_with_pdflatex() {
    let mut labels = Vec::from_iter(characters().map(|letter| format!("{letter}{letter}a{letter}β{letter}")));
    labels.push(format!("a{}", "\u{301}".repeat(300)));
    let problem = Problem::parse(DECAY).unwrap();
    let table = |labels: &[String]| {
        let points = Points::new().rows(["k"], labels.iter().map(|_| [1.0]));
        let points = points.label(&format!("of {}", labels[0]), labels.iter().cloned());
        problem.sweep(&points, &Options::new()).unwrap().write(Format::Latex, Some(2))
    };
    let tables = Vec::from_iter(labels.chunks(200).map(table));
    assert!(tables.iter().any(|table| table.contains(r"1 & {\ss}{\ss}a{\ss}$\beta${\ss} &")));
    compile("", &tables);
}

#[test]
fn every_name_compiles_with_pdflatex() {
    let names = characters().map(|letter| format!("q{letter}{letter}_ab{letter}"));
    let reports = names.map(|name| format!("report {name} = 1"));
    let reports = Vec::from_iter(reports.filter(|report| Problem::parse(format!("{DECAY}\n{report}")).is_ok()));
    assert!(reports.len() > 1000, "{}", reports.len());
    let written = |arguments: &str, text: &str| {
        let run = fbpc(&format!("{arguments} --format latex --digits 2"), text);
        assert_eq!(run.code, 0, "{text}\n{}", run.err);
        run.out
    };
    let mut tables =
        Vec::from_iter(reports.chunks(40).map(|lines| written("solve -", &format!("{DECAY}\n{}", lines.join("\n")))));
    let physics = "param ħ = 1, k₁ = 2; var ℓ; ϱʲ'' = (ħ*k₁)^2*ϱʲ; ϱʲ(½ − 2⁻¹·1^2) = 1; ϱʲ(∞) = 0";
    let commands = ["sweep - --over ħ=1,2 --over k₁=1e-9", "trace - --over k₁=1:2", "solve - --points 2"];
    tables.extend(commands.map(|command| written(command, physics)));
    assert!(tables.iter().any(|table| table.contains(r"$\hbar$ & $k_{1}$ & $\varrho^{j}{}'(\frac{1}{2}")));
    // Every value is given, so this table has no columns.
    tables.push(written("solve -", "u' = -u; u(0) = 1; domain 0, inf; iterate"));
    compile("", &tables);
}

#[test]
fn no_control_character_reaches_a_header() {
    let text = "param k = 1; u'' = k*u; u(1\t-\u{b}\u{c}1) = 1; u(inf) = 0";
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, "k,\"T\n[K]\",T\u{7}[K],\u{1b}[31mred\n1,a,b,c").unwrap();
    let sweep = format!("sweep - --rows {}", file.path().display());
    assert!(fbpc(&sweep, text).out.starts_with("k,T [K],T [K] 2, [31mred,u(1 -  1),"));
    for command in ["solve -", &sweep, &format!("{sweep} --profiles"), "trace - --over k=1:2"] {
        for format in ["csv", "markdown", "latex"] {
            let run = fbpc(&format!("{command} --format {format}"), text);
            let is_plain = !(run.out.clone() + &run.err).contains(|letter: char| letter.is_control() && letter != '\n');
            assert!(run.code == 0 && is_plain, "{command}, {format}: {:?} {:?}", run.out, run.err);
        }
    }
}

#[test]
fn a_letter_that_the_font_lacks_is_spelled_out_with_a_note() {
    let folder = tempfile::tempdir().unwrap();
    let plot = |name: &str, extension: &str| {
        let path = folder.path().join("a").with_extension(extension);
        let text = format!("{name}'' = {name}; {name}(0) = 1; {name}(inf) = 0");
        let run = fbpc(&format!("solve - --plot {}", path.display()), text);
        assert_eq!(run.code, 0, "{}", run.err);
        (fs::read(path).unwrap(), run.err)
    };
    for extension in ["pdf", "png"] {
        let (picture, notes) = plot("温", extension);
        assert!(notes.contains("font lacks `温`") && picture != plot("度", extension).0, "{notes}");
        assert!(!String::from_utf8_lossy(&picture).contains("<6E29>"), "a box is passed off as the letter");
        assert!(plot("𝑤", extension) == plot("w", extension));
    }
    let (svg, notes) = plot("温", "svg");
    assert!(String::from_utf8(svg).unwrap().contains("温′") && notes.is_empty(), "{notes}");
}
