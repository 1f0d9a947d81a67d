//! The examples in the README and in `docs/`.
//!
//! An `fbp` block must solve. In a `console` block, each `$` line is run in a scratch folder, and
//! what it prints must hold the lines shown below it, in order. Rust blocks are doctests, and
//! `python/tests` runs those in Python.
#![cfg(unix)]

use std::path::Path;
use std::process::Command;

use crate::common::{FBPC, fbpc, files, root};

fn blocks(language: &str) -> Vec<(String, String)> {
    let pages = files("docs", "md").into_iter().chain([root().join("README.md")]);
    let of_page = |page: std::path::PathBuf| {
        let text = std::fs::read_to_string(&page).unwrap();
        let fenced =
            text.split("```").skip(1).step_by(2).filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n'));
        fenced.map(|block| (page.display().to_string(), block.to_owned())).collect::<Vec<_>>()
    };
    pages.flat_map(of_page).collect()
}

/// Both output streams of a script, run in `folder` with the binary on the path.
fn run(script: &str, folder: &Path) -> (bool, String) {
    let path = format!("{}:{}", Path::new(FBPC).parent().unwrap().display(), std::env::var("PATH").unwrap());
    let output = Command::new("sh")
        .args(["-c", script])
        .current_dir(folder)
        .env("PATH", path)
        .env_remove("CLICOLOR_FORCE")
        .output()
        .unwrap();
    (output.status.success(), String::from_utf8([output.stderr, output.stdout].concat()).unwrap())
}

fn scratch() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    std::os::unix::fs::symlink(root().join("problems"), folder.path().join("problems")).unwrap();
    folder
}

#[test]
fn problem_files_solve() {
    assert!(!blocks("fbp").is_empty());
    for (page, text) in blocks("fbp") {
        let run = fbpc("solve -", &text);
        assert_eq!(run.code, 0, "{page}:\n{text}\n{}", run.err);
    }
}

#[test]
fn commands_print_what_is_shown() {
    assert!(!blocks("console").is_empty());
    for (page, block) in blocks("console") {
        let folder = scratch();
        for exchange in format!("\n{block}").split("\n$ ").skip(1) {
            let (command, shown) = exchange.split_once('\n').unwrap_or((exchange, ""));
            let (succeeded, printed) = run(command, folder.path());
            assert_eq!(succeeded, !shown.contains("error:"), "{page}: {command}\n{printed}");
            let mut rest = printed.as_str();
            for piece in shown.lines().flat_map(|line| line.split('…')) {
                rest = rest
                    .split_once(piece)
                    .unwrap_or_else(|| panic!("{page}: `{command}` does not print '{piece}':\n{printed}"))
                    .1;
            }
        }
    }
}

#[test]
fn links_lead_somewhere() {
    for page in files("docs", "md").into_iter().chain([root().join("README.md")]) {
        let text = std::fs::read_to_string(&page).unwrap();
        for target in text.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next()) {
            assert!(page.parent().unwrap().join(target).exists(), "{}: {target}", page.display());
        }
    }
}
