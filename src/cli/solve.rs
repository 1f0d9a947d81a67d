//! `fbpc solve` and `fbpc check`.

use std::path::Path;

use serde_json::json;

use super::arguments::{CheckArguments, SolveArguments};
use super::console::{Console, Halt};
use super::destination::Destination;
use super::{files, over};
use crate::candidate::{Options, Portrait, Probes};
use crate::driver::{Solved, Solver};
use crate::judge::brief;
use crate::model::Variation;
use crate::output::check::Check;
use crate::output::csv::{self, Points};
use crate::output::figure::Figure;
use crate::output::{self, json, text};
use crate::syntax::Diagnostic;

const DEFAULT_POINTS: u64 = 201;
const MAX_JSON_POINTS: u64 = 100_000;

pub fn solve(arguments: &SolveArguments, console: &mut Console) -> Result<(), Halt> {
    let wants_profile = arguments.at.is_some() || arguments.points.is_some();
    let table = arguments.csv.as_deref().or((wants_profile && !arguments.json).then_some(Path::new("-")));
    let outputs = table.into_iter().chain(arguments.plot.iter().map(|plot| &*plot.0));
    let on_stdout = outputs.clone().find(|path| Destination::of(path).is_standard_output());
    if let Some(path) = on_stdout.filter(|_| arguments.json) {
        let (option, help) = if on_stdout == table {
            (
                "--csv",
                "give `--csv` a file name; or leave it out, and `--points` or `--at` puts the profile in the JSON",
            )
        } else {
            ("--plot", "give `--plot` another file name")
        };
        let message = format!("`--json` and `{option} {}` both need standard output", path.display());
        return Err(Diagnostic::new(message).help(help).into());
    }
    if table.is_none() && arguments.points.is_some_and(|points| points > MAX_JSON_POINTS) {
        let message = format!("a profile in the JSON has at most {MAX_JSON_POINTS} points");
        return Err(Diagnostic::new(message).help("write it with `--csv FILE`").into());
    }
    let model = files::load(&arguments.problem, console)?;
    files::check_outputs(&arguments.problem.file, outputs)?;
    let points = match &arguments.at {
        Some(list) => Points::At(over::list(&model, list)?),
        None => Points::Even(arguments.points.unwrap_or(DEFAULT_POINTS) as usize),
    };
    let options = Options { all: arguments.all, ..arguments.problem.options(Some(&arguments.paper)) };
    let solver = Solver::new(model, Variation::default(), options, None)?;
    let probes = match &points {
        Points::At(places) => Probes::At(places.clone()),
        Points::Even(_) if wants_profile || table.is_some() => Probes::Everywhere,
        Points::Even(_) => Probes::None,
    };
    let mut solved = solver.solve(&[], &probes)?;
    solved.notes.extend(solver.missing_invariance());
    check_points(&solved, &points)?;
    solved.notes.iter().for_each(|note| console.note(note));
    if let Some(path) = table {
        files::write_whole(path, |out| csv::profile(&solved, &points, out))?;
    }
    if let Some((path, format)) = &arguments.plot {
        let picture = output::draw(&Figure::of_solutions(&solved), *format)?;
        files::write_whole(path, |out| out.write_all(&picture))?;
    }
    if arguments.json {
        let mut report = json::solved(&solved);
        if wants_profile && table.is_none() {
            report["profile"] = json::profile(&solved, &points);
        }
        console.print_json(&report)
    } else if on_stdout.is_some() {
        console.say(text::solved(&solved).trim_end());
        Ok(())
    } else {
        console.print(&text::solved(&solved))
    }
}

fn check_points(solved: &Solved, points: &Points) -> Result<(), Diagnostic> {
    let Points::At(places) = points else { return Ok(()) };
    let Some(outside) =
        places.iter().find(|&&x| !solved.answers.iter().any(|answer| Portrait::of(&answer.profile).holds(x)))
    else {
        return Ok(());
    };
    let [left, right] = Portrait::of(&solved.answers[0].profile).domain().map(brief);
    Err(Diagnostic::new(format!("`--at {}` is outside the interval", brief(*outside)))
        .help(format!("choose points from {left} to {right}")))
}

pub fn check(arguments: &CheckArguments, console: &mut Console) -> Result<(), Halt> {
    let model = files::load(&arguments.problem, console)?;
    let solver = Solver::new(model, Variation::default(), arguments.problem.options(None), None)?;
    let (check, failure) = (Check::new(&solver), solver.approach().err());
    solver.context().problem.notes.iter().for_each(|note| console.note(note));
    if arguments.json {
        let head = failure
            .as_ref()
            .map_or_else(|| json!({"status": "solvable"}), |failure| json::failure(failure, &console.file.1));
        console.print_json(&check.json(head))?;
    } else {
        console.print(&check.text())?;
    }
    let Some(failure) = failure else { return Ok(()) };
    console.explain(&failure);
    Err(Halt::Exit(failure.status))
}
