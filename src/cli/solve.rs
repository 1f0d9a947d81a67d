//! `fbpc solve`, `fbpc check` and `fbpc reduce`.

use std::path::Path;

use super::arguments::{CheckArguments, ProblemFormat, ReduceArguments, SolveArguments};
use super::console::{Console, EarlyExit};
use super::destination::Destination;
use super::display::leave_room_for_json;
use super::files;
use crate::api::Error;

const MAX_JSON_POINTS: u64 = 100_000;
const JSON_PROFILE: &str =
    "give `--csv` a file name; or leave it out, and `--points` or `--at` puts the profile in the JSON";
const WAY_TO_PROFILE: &str = "add `--plot`, `--csv`, `--points` or `--at`; or name a value, as in `u(0)`";

pub fn solve(arguments: &SolveArguments, console: &mut Console) -> Result<(), EarlyExit> {
    let SolveArguments { display, profile, .. } = arguments;
    let table = arguments.csv.as_deref().or((profile.is_given() && !arguments.json).then_some(Path::new("-")));
    let plot = display.plot_path();
    if arguments.json {
        leave_room_for_json(table, plot, JSON_PROFILE)?;
    }
    if table.is_none() && profile.points.is_some_and(|points| points > MAX_JSON_POINTS) {
        let message = format!("a profile in the JSON has at most {MAX_JSON_POINTS} points");
        return Err(Error::invalid(message).help("write it with `--csv FILE`").into());
    }
    let ((problem, options), mut outputs) = (files::load(&arguments.problem, console)?, table.into_iter().chain(plot));
    files::check_outputs(&[&arguments.problem.file], outputs.clone())?;

    let has_profile = profile.is_given() || table.is_some();
    let mut options = arguments.paper.add_to(options.all(arguments.all));
    options = display.add_to(options, &problem, (!has_profile && plot.is_none()).then_some(WAY_TO_PROFILE))?;
    if has_profile {
        options = profile.add_to(options, &problem)?;
    }
    let solution = problem.solve(&options)?.noting_missing_invariance();

    console.explain(|| solution.explanation());
    console.notes(solution.notes());
    if let Some(path) = table {
        files::write_whole(path, |out| solution.write_profile(out, display.format(), display.digits()))?;
    }
    display.write_plot(console, |picture| solution.draw(picture, None))?;
    if arguments.json {
        return console.print_json(&solution.json(table.is_none()));
    }
    let report = match display.format {
        Some(format) if table.is_none() => solution.write(format, display.digits()),
        _ => solution.report(display.digits()),
    };
    if outputs.any(|path| Destination::of(path).is_standard_output()) {
        console.say(report.trim_end());
        return Ok(());
    }
    console.print(&report)
}

pub fn check(arguments: &CheckArguments, console: &mut Console) -> Result<(), EarlyExit> {
    let (problem, options) = files::load(&arguments.problem, console)?;
    let analysis = problem.analyse(&options.all(arguments.all))?;
    console.notes(analysis.notes());
    if arguments.json {
        // The text has the attempts in any case.
        console.explain(|| analysis.explanation());
        console.print_json(&analysis.json())?;
    } else {
        console.print(&analysis.to_string())?;
    }
    let Some(error) = analysis.failure() else { return Ok(()) };
    console.error(&error);
    Err(EarlyExit::Reported(error.status()))
}

pub fn reduce(arguments: &ReduceArguments, console: &mut Console) -> Result<(), EarlyExit> {
    let reduction = files::load(&arguments.problem, console)?.0.reduce()?;
    match arguments.format {
        _ if arguments.json => console.print_json(&reduction.json()),
        ProblemFormat::Fbp => {
            console.print(&format!("{reduction}{}", if arguments.problem.iterate { "iterate\n" } else { "" }))
        }
        ProblemFormat::Latex => console.print(&reduction.latex()),
    }
}
