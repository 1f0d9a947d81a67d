//! `fbpc sweep`.

use std::io::IsTerminal;
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use anyhow::Context;
use indicatif::{ProgressBar, ProgressStyle};

use super::arguments::SweepArguments;
use super::console::{Console, EarlyExit, is_closed, unless_closed};
use super::destination::is_dash;
use super::files::{self, RowFile};
use super::over;
use super::signal::{Deferral, Repeat};
use super::watchdog::Watchdog;
use crate::api::{Content, Error, Points, PreparedSweep, Problem, SweepOutput, SweepSummary};

const WAY_TO_PROFILE: &str = "add `--profiles`; or name a value, as in `u(0)`";

pub fn run(arguments: &SweepArguments, console: &mut Console) -> Result<(), EarlyExit> {
    let SweepArguments { display, profile, .. } = arguments;
    let table = arguments.csv.as_deref().unwrap_or(Path::new("-"));
    let (problem, options) = files::load(&arguments.problem, console)?;
    let inputs = Vec::from_iter([&*arguments.problem.file].into_iter().chain(arguments.rows.as_deref()));
    files::check_outputs(&inputs, [table].into_iter().chain(display.plot_path()))?;
    if profile.is_given() && !arguments.profiles {
        return Err(Error::invalid("`--points` and `--at` are for profiles").help("add `--profiles`").into());
    }

    let stop = Arc::<AtomicBool>::default();
    let options = arguments.add_to(options).stop_on(stop.clone());
    let options = display.add_to(options, &problem, (!arguments.profiles).then_some(WAY_TO_PROFILE))?;
    let options = if arguments.profiles { profile.add_to(options, &problem)? } else { options };
    let sweep = problem.prepare_sweep(&points(arguments, &problem)?, &options, output(arguments))?;

    console.notes(&sweep.notes());
    console.explain(|| sweep.explanation());
    let Some(summary) = stream(arguments, &sweep, table, stop, console)? else { return Ok(()) };
    display.write_plot(console, |picture| summary.draw(picture))?;
    summary.failure().map_or(Ok(()), |error| Err(error.into()))
}

/// The rows of any table, and for each of them every point of `--over`.
fn points(arguments: &SweepArguments, problem: &Problem) -> Result<Points, EarlyExit> {
    let mut points = Points::new().refusing_set_parameters();
    if let Some(path) = &arguments.rows {
        if is_dash(path) && is_dash(&arguments.problem.file) {
            let error = Error::invalid("the problem and `--rows` both need standard input");
            return Err(error.help("put one in a file").into());
        }
        let (name, bytes) = files::read(path, Points::MAX_CSV_BYTES)?;
        points = points.csv_file(name, bytes);
    }
    Ok(arguments.over.iter().try_fold(points, |points, (name, text)| over::add_axis(points, problem, name, text))?)
}

fn output(arguments: &SweepArguments) -> SweepOutput {
    let display = &arguments.display;
    let content = if arguments.profiles { Content::Profiles } else { Content::Results };
    // Beside a plot of the profiles, standard output has the results.
    let only_plots = display.plot.is_some() && arguments.csv.is_none() && !arguments.profile.is_given();
    SweepOutput {
        rows: if only_plots { Content::Results } else { content },
        format: display.format(),
        digits: display.digits(),
        plot: display.plot.as_ref().map(|_| content),
    }
}

/// Writes the rows as they come, until a signal sets `stop`. `None` if nobody wants them any more.
fn stream<'a>(
    arguments: &SweepArguments,
    sweep: &'a PreparedSweep,
    table: &Path,
    stop: Arc<AtomicBool>,
    console: &Console,
) -> Result<Option<SweepSummary<'a>>, EarlyExit> {
    let progress = progress_bar(sweep.points(), arguments.csv.is_none());
    let watchdog = Watchdog::new(stop.clone());
    let deferral = Deferral::begin(Repeat::Kills, stop).context("cannot catch Ctrl-C")?;
    let mut file = RowFile::open(table, &watchdog)?;
    let mut written = file.write(&sweep.header());
    // The plot needs every row, even if nobody reads them any more.
    let goes_on =
        |written: &std::io::Result<()>| written.is_ok() || (is_closed(written) && arguments.display.plot.is_some());
    let summary = sweep.run(|chunk| {
        if written.is_ok() {
            written = file.write(chunk.text);
        }
        if !chunk.notes.is_empty() || !chunk.explanation.is_empty() {
            progress.suspend(|| {
                console.explain(|| chunk.explanation.to_owned());
                console.notes(chunk.notes);
            });
        }
        progress.set_position(chunk.finished);
        if goes_on(&written) { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    })?;
    progress.finish_and_clear();
    let written = written.and_then(|()| file.write(sweep.footer()));
    if !goes_on(&written) {
        return unless_closed(written).map(|()| None).map_err(|error| file.abandon(error).into());
    }
    if deferral.check().is_err() && summary.finished() < sweep.points() {
        console.note(&format!("interrupted after {} rows{}", summary.finished(), file.interrupt()?));
        return Err(EarlyExit::Interrupted);
    }
    file.complete()?;
    deferral.end().map(|()| Some(summary)).map_err(|_| EarlyExit::Interrupted)
}

/// Shown only on a terminal, and not where the rows themselves scroll by.
fn progress_bar(rows: u64, rows_go_to_stdout: bool) -> ProgressBar {
    if !std::io::stderr().is_terminal() || (rows_go_to_stdout && std::io::stdout().is_terminal()) {
        return ProgressBar::hidden();
    }
    let style = ProgressStyle::with_template("{wide_bar} {human_pos}/{human_len} points, {eta} left");
    ProgressBar::new(rows).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
}
