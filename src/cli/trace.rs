//! `fbpc trace`.

use std::io::IsTerminal;
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use anyhow::Context;
use indicatif::{ProgressBar, ProgressStyle};

use super::arguments::TraceArguments;
use super::console::{Console, EarlyExit, unless_closed};
use super::display::leave_room_for_json;
use super::files::{self, RowFile};
use super::over;
use super::signal::{Deferral, Repeat};
use super::watchdog::Watchdog;
use crate::api::{End, Spacing};

const WAY_TO_PROFILE: &str =
    "name a value, as in `u(0)`; `fbpc sweep --all --profiles` gives the profiles of each branch";

pub fn run(arguments: &TraceArguments, console: &mut Console) -> Result<(), EarlyExit> {
    let TraceArguments { display, over: (name, range), .. } = arguments;
    let path = arguments.csv.as_deref().or((!arguments.json).then_some(Path::new("-")));
    if arguments.json {
        leave_room_for_json(path, display.plot_path(), "give `--csv` a file name, or leave it out")?;
    }
    let (problem, options) = files::load(&arguments.problem, console)?;
    files::check_outputs(&[&arguments.problem.file], path.into_iter().chain(display.plot_path()))?;

    let stop = Arc::<AtomicBool>::default();
    let options =
        display.add_to(options.branches(arguments.branches).stop_on(stop.clone()), &problem, Some(WAY_TO_PROFILE))?;
    let (range, spacing) = over::traced_range(&problem, name, range)?;
    let trace = problem.prepare_trace(name, range, &options)?;
    let watchdog = Watchdog::new(stop.clone());
    let deferral = Deferral::begin(Repeat::Kills, stop).context("cannot catch Ctrl-C")?;
    let progress = spinner();
    let curve = trace.run(|point| {
        if !progress.is_hidden() {
            progress.set_message(format!("{name} = {}", point.brief_parameter()));
            progress.inc(1);
        }
        ControlFlow::Continue(())
    });
    progress.finish_and_clear();
    let curve = curve.map_err(|error| if deferral.check().is_err() { EarlyExit::Interrupted } else { error.into() })?;

    console.explain(|| curve.table().explanation().to_owned());
    console.notes(&curve.notes());
    let (table, is_interrupted) = (curve.table(), curve.branch_ends().any(|ends| ends.contains(&End::Interrupted)));
    let mut whereabouts = String::new();
    if let Some(path) = path {
        let mut file = RowFile::open(path, &watchdog)?;
        match unless_closed(file.write(table.write(display.format(), display.digits()).as_bytes())) {
            Err(error) => return Err(file.abandon(error).into()),
            Ok(()) if is_interrupted => whereabouts = file.interrupt()?,
            Ok(()) => file.complete()?,
        }
    }
    if arguments.json {
        watchdog.watch(|| console.print_json(&curve.json()))?;
    }
    if is_interrupted {
        console.note(&format!("interrupted after {} points{whereabouts}", table.len()));
        return Err(EarlyExit::Interrupted);
    }
    deferral.end().map_err(|_| EarlyExit::Interrupted)?;
    display.write_plot(console, |picture| match spacing {
        Spacing::Linear => table.draw(picture),
        Spacing::Logarithmic => table.log_axis().draw(picture),
    })
}

/// Shown only on a terminal.
fn spinner() -> ProgressBar {
    match ProgressStyle::with_template("{spinner} {human_pos} points, now at {msg}") {
        Ok(style) if std::io::stderr().is_terminal() => ProgressBar::new_spinner().with_style(style),
        _ => ProgressBar::hidden(),
    }
}
