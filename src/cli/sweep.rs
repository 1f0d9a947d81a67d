//! `fbpc sweep`.

use std::io::IsTerminal;
use std::ops::ControlFlow;
use std::path::Path;

use anyhow::Context;
use indicatif::{ProgressBar, ProgressStyle};

use super::arguments::SweepArguments;
use super::console::{Console, Halt, is_closed, unless_closed};
use super::files::{self, RowFile};
use super::over;
use super::signal::{Deferral, Repeat};
use crate::jit;
use crate::judge::Status;
use crate::output::figure::Figure;
use crate::output::{self, csv};
use crate::sweep::{Block, Shortcut, Strategy, Sweep};
use crate::syntax::Diagnostic;

/// A block as its thread leaves it for the writer.
struct Rendered {
    text: Vec<u8>,
    rows: u64,
    /// The number of failed rows, and the index of the first.
    failed: (u64, Option<u64>),
    notes: Vec<String>,
    plotted: Vec<(u64, Vec<f64>)>,
}

pub fn run(arguments: &SweepArguments, console: &mut Console) -> Result<(), Halt> {
    let mut model = files::load(&arguments.problem, console)?;
    let table = arguments.csv.as_deref().unwrap_or(Path::new("-"));
    files::check_outputs(
        &arguments.problem.file,
        [table].into_iter().chain(arguments.plot.iter().map(|plot| &*plot.0)),
    )?;
    let grid = over::grid(&mut model, &arguments.over, &arguments.problem.set)?;
    let sweep = Sweep::new(model, arguments.problem.options(Some(&arguments.paper)), grid)?;
    let (index, shards) = arguments.shard.unwrap_or((1, 1));
    let rows = sweep.grid.shard(index, shards);
    let mut names = sweep.grid.axes.iter().map(|axis| &axis.name).chain(sweep.solver.judge().names());
    if let Some(name) = names.find(|name| csv::SWEEP_COLUMNS.contains(&name.as_str())) {
        return Err(Diagnostic::new(format!("`{name}` is the name of a column that every sweep has"))
            .help("rename it in the file")
            .into());
    }
    announce(&sweep, console);
    let threads =
        arguments.threads.map_or_else(|| std::thread::available_parallelism().map_or(1, usize::from), usize::from);
    let progress = progress_bar(rows.end - rows.start, arguments.csv.is_none());
    let deferral = Deferral::begin(Repeat::Kills).context("cannot catch Ctrl-C")?;
    let mut file = RowFile::open(table)?;
    let mut written = file.write(&csv::sweep_header(&sweep));
    // The plot needs every row, even if nobody reads them any more.
    let goes_on = |written: &std::io::Result<()>| written.is_ok() || (is_closed(written) && arguments.plot.is_some());
    let (mut done, mut failed, mut first_failed, mut plotted) = (0, 0, None, Vec::new());
    let render = |block: &Block| Rendered {
        text: csv::sweep_rows(block),
        rows: block.statuses.len() as u64,
        failed: (
            block.statuses.iter().filter(|s| s.is_err()).count() as u64,
            (block.first..).zip(&block.statuses).find(|s| s.1.is_err()).map(|s| s.0),
        ),
        notes: block.notes.clone(),
        plotted: if arguments.plot.is_some() { Figure::rows_to_keep(&sweep, block) } else { Vec::new() },
    };
    let consume = |block: Rendered| {
        if written.is_ok() {
            written = file.write(&block.text);
        }
        (done, failed, first_failed) = (done + block.rows, failed + block.failed.0, first_failed.or(block.failed.1));
        block.notes.iter().for_each(|note| progress.suspend(|| console.note(note)));
        plotted.extend(block.plotted);
        progress.set_position(done);
        if goes_on(&written) { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    };
    sweep.run(rows.clone(), threads, &deferral.stop, render, consume).context("cannot start the threads")?;
    progress.finish_and_clear();
    if !goes_on(&written) {
        return Ok(unless_closed(written).context("cannot write the rows")?);
    }
    if deferral.check().is_err() && done < rows.end - rows.start {
        let place = file.draft().map_or_else(String::new, |draft| format!("; they are in {}", draft.display()));
        console.note(&format!("interrupted after {done} rows{place}"));
        return Err(Halt::Interrupted);
    }
    file.complete()?;
    deferral.end().map_err(|_| Halt::Interrupted)?;
    if let Some((path, format)) = &arguments.plot {
        let picture = output::draw(&Figure::of_sweep(&sweep, &plotted), *format)?;
        files::write_whole(path, |out| out.write_all(&picture))?;
    }
    let Some(first) = first_failed else { return Ok(()) };
    let values =
        sweep.grid.axes.iter().zip(sweep.grid.point(first)).enumerate().map(|(index, (axis, value))| match index {
            0 if sweep.lists_modes() => format!("--mode {value}"),
            _ => format!("--set {}={value}", axis.name),
        });
    console.say(&format!(
        "error: {failed} of {done} points failed; `fbpc solve` with `{}` says why for the first",
        values.collect::<Vec<_>>().join(" ")
    ));
    Err(Halt::Exit(Status::NoSolution))
}

fn announce(sweep: &Sweep, console: &Console) {
    sweep.solver.context().problem.notes.iter().chain(&jit::fallback_note()).for_each(|note| console.note(note));
    let names: Vec<_> = sweep.grid.axes.iter().map(|axis| axis.name.as_str()).collect();
    match sweep.strategy {
        Strategy::Symmetry(shortcut) => {
            let reason = if shortcut == Shortcut::ScalesAway {
                "an extended group scales away"
            } else {
                "only the event moves with"
            };
            console.note(&format!(
                "sweep by symmetry: {reason} {}, so the rows come from one trajectory",
                names.join(" and ")
            ));
        }
        Strategy::Continuation => {
            console.note(&format!("no invariance fits; continuing from point to point in {}", names[names.len() - 1]))
        }
        Strategy::Lanes | Strategy::Pointwise => {}
    }
}

/// Shown only on a terminal, and not where the rows themselves scroll by.
fn progress_bar(rows: u64, rows_go_to_stdout: bool) -> ProgressBar {
    if !std::io::stderr().is_terminal() || (rows_go_to_stdout && std::io::stdout().is_terminal()) {
        return ProgressBar::hidden();
    }
    let style = ProgressStyle::with_template("{wide_bar} {human_pos}/{human_len} points, {eta} left");
    ProgressBar::new(rows).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
}
