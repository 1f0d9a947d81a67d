//! `fbpc fit`.

use std::io::IsTerminal;
use std::path::Path;

use indicatif::{ProgressBar, ProgressStyle};

use super::arguments::FitArguments;
use super::console::{Console, EarlyExit};
use super::destination::Destination;
use super::display::leave_room_for_json;
use super::{files, over};
use crate::api::{Data, Error, Points};

pub fn run(arguments: &FitArguments, console: &mut Console) -> Result<(), EarlyExit> {
    let (display, table) = (&arguments.display, arguments.csv.as_deref());
    if arguments.json {
        leave_room_for_json(table, display.plot_path(), "give `--csv` a file name, or leave it out")?;
    }
    if !display.show.is_empty() {
        return Err(Error::invalid("a fit shows its parameters and what was measured")
            .help("leave out `--show`; `fbpc solve` with `--set` gives any other result")
            .into());
    } else if [&arguments.data, &arguments.problem.file].iter().all(|path| *path == Path::new("-")) {
        return Err(Error::invalid("the problem and `--data` both need standard input")
            .help("give one of them a file")
            .into());
    }
    let ((problem, options), mut outputs) =
        (files::load(&arguments.problem, console)?, table.into_iter().chain(display.plot_path()));
    files::check_outputs(&[&arguments.problem.file, &arguments.data], outputs.clone())?;
    let ((name, bytes), options) =
        (files::read(&arguments.data, Points::MAX_CSV_BYTES)?, display.add_to(options, &problem, None)?);
    let varied = Vec::from_iter(arguments.vary.iter().flat_map(|list| over::parts(list)).map(str::trim));
    let bar = progress_bar();
    let fit = problem.fit_watching(&Data::csv_file(name, bytes), &varied, &options, |progress| {
        if !bar.is_hidden() {
            let sum = progress.sum_of_squares.map_or_else(String::new, |sum| format!(", sum of squares {sum:.4e}"));
            bar.set_message(format!("trial {}{sum}", progress.trials));
            bar.set_length(progress.cases as u64);
            bar.set_position(progress.solved as u64);
        }
    });
    bar.finish_and_clear();
    let fit = fit?;
    console.notes(fit.notes());
    if let Some(path) = table {
        files::write_whole(path, |out| {
            out.write_all(fit.write_residuals(display.format(), display.digits()).as_bytes())
        })?;
    }
    display.write_plot(console, |picture| fit.draw(picture))?;
    if arguments.json {
        return console.print_json(&fit.json());
    }
    let report = display
        .format
        .filter(|_| table.is_none())
        .map_or_else(|| fit.report(display.digits()), |format| fit.write(format, display.digits()));
    if outputs.any(|path| Destination::of(path).is_standard_output()) {
        console.say(report.trim_end());
        return Ok(());
    }
    console.print(&report)
}

/// Shown only on a terminal.
fn progress_bar() -> ProgressBar {
    match ProgressStyle::with_template("{wide_bar} {human_pos}/{human_len} solves of {msg}") {
        Ok(style) if std::io::stderr().is_terminal() => ProgressBar::new(1).with_style(style),
        _ => ProgressBar::hidden(),
    }
}
