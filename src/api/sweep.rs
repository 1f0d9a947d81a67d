//! A sweep that is set up and not yet run. `stream` runs it into text, and `table` into memory.

use std::ops::{ControlFlow, Range};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::thinning::Thinning;
use super::view::View;
use super::{Options, Points};
use crate::language::model::Model;
use crate::language::syntax::Diagnostic;
use crate::numerics::{Spacing, jit};
use crate::output::attempts;
use crate::output::cell::{Format, TableStyle};
use crate::output::results::Schema;
use crate::output::shown::Shown;
use crate::solver::sweep::{Block, Emit, Keep, Shortcut, Strategy, Sweep};
use crate::solver::{Failure, Status};
use crate::verify::candidate::Probes;

/// What the rows or the plot of a sweep show.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Content {
    /// The values and the reports at each point.
    #[default]
    Results,
    /// The profile at each point, as with `--profiles`. Its rows are at [`Options::points`] or [`Options::at`].
    Profiles,
}

/// What a [`PreparedSweep`] is to give. The default is the results as exact CSV, and no plot.
#[derive(Clone, Copy, Debug, Default)]
pub struct SweepOutput {
    /// What the rows show.
    pub rows: Content,
    /// How they are written.
    pub format: Format,
    /// The most significant digits of a result.
    pub digits: Option<usize>,
    /// What is kept for [`SweepSummary::plot`](super::SweepSummary::plot), if anything.
    pub plot: Option<Content>,
}

impl SweepOutput {
    pub(super) fn style(self) -> TableStyle {
        TableStyle { format: self.format, digits: self.digits }
    }

    /// The least that is needed of each solution.
    fn keep(self, view: &View) -> Keep {
        match (self.rows, self.plot) {
            (Content::Profiles, _) => Keep::Solutions(view.points().probes()),
            (_, Some(Content::Profiles)) => Keep::Solutions(Probes::None),
            (_, None) if self.style().is_exact() => Keep::Numbers,
            // A value is rounded by its own bound, and drawn as zero within it.
            _ => Keep::Bounds,
        }
    }
}

/// A sweep that is analysed and compiled. It gives its rows as text while it runs, in bounded memory.
pub struct PreparedSweep {
    pub(super) sweep: Sweep,
    pub(super) output: SweepOutput,
    pub(super) view: View,
    pub(super) schema: Schema,
    pub(super) shown: Shown,
    /// On the tables of cases, and on the problem.
    pub(super) notes_of_input: Vec<String>,
    /// Only if there is to be a plot.
    thinning: Option<Thinning>,
    /// The indices of the points in this shard.
    points: Range<u64>,
    threads: Option<usize>,
    stop: Option<Arc<AtomicBool>>,
}

impl PreparedSweep {
    pub(super) fn new(
        mut model: Model,
        points: &Points,
        options: &Options,
        output: SweepOutput,
    ) -> Result<Self, Failure> {
        let mut notes_of_input = Vec::new();
        let (grid, view) =
            (points.grid(&mut model, &mut notes_of_input).map_err(Failure::invalid)?, options.view.clone());
        let mut sweep = Sweep::new(model, options.checked()?, grid, output.keep(&view))?;
        sweep.keeps_attempts = options.explains;
        let mut schema = Schema::of_sweep(&sweep);
        let shown = view.shown(sweep.solver.verifier(), &schema.names, &schema.given()).map_err(Failure::invalid)?;
        (schema.shown, sweep.shown) = (shown.results.clone(), shown.results.clone());
        notes_of_input.extend(schema.note_of_carried());
        notes_of_input.extend(view.note_of_reduction());
        notes_of_input.extend_from_slice(&sweep.solver.context().problem.notes);
        let line_length = |content| if content == Content::Profiles { 1 } else { sweep.grid.line() };
        let thinning = output.plot.map(|content| Thinning::new(&sweep.grid, line_length(content)));
        let (points, threads) = options.share(&sweep.grid)?;
        Ok(Self {
            sweep,
            output,
            view,
            schema,
            shown,
            notes_of_input,
            thinning,
            points,
            threads,
            stop: options.stop.clone(),
        })
    }

    /// The number of points that it will solve.
    pub fn points(&self) -> u64 {
        self.points.end - self.points.start
    }

    /// The remarks that the command prints before the first row.
    pub fn notes(&self) -> Vec<String> {
        let thinned = self.thinning.as_ref().and_then(Thinning::note);
        let of_input = self.notes_of_input.iter().cloned();
        thinned.into_iter().chain(of_input).chain(jit::fallback_note()).chain(self.note_of_strategy()).collect()
    }

    /// What `--explain` prints before the first row: how the points are solved.
    pub fn explanation(&self) -> String {
        let way = match self.sweep.strategy {
            Strategy::Symmetry(_) => "the points are read off one trajectory; any that this leaves open is solved",
            Strategy::Lanes => "the points are integrated side by side; any that this leaves open is solved",
            Strategy::Continuation => "each point is continued from the one before; the first of a branch is solved",
            Strategy::LeadingMode => {
                "some points are solved, and the mode is continued between them where no other can pass it"
            }
            Strategy::Pointwise => "each point is solved",
        };
        format!("{way} on its own, with the attempts that follow\n")
    }

    /// The attempts at the points of a block that were solved on their own.
    pub(super) fn explanation_of(&self, block: &Block) -> String {
        let records = block.attempts.iter();
        records.map(|(point, record)| attempts::text_at(self.sweep.grid.named(point), record)).collect()
    }

    fn note_of_strategy(&self) -> Option<String> {
        let names = &self.schema.parameters;
        let reason = match self.sweep.strategy {
            Strategy::Symmetry(Shortcut::ScalesAway) => "an extended group scales away",
            Strategy::Symmetry(Shortcut::MovesEvent) => "only the event moves with",
            Strategy::Continuation => {
                return Some(format!("no invariance fits; continuing from point to point in {}", names.last()?));
            }
            Strategy::Lanes | Strategy::Pointwise | Strategy::LeadingMode => return None,
        };
        Some(format!("sweep by symmetry: {reason} {}, so the rows come from one trajectory", names.join(" and ")))
    }

    /// That of the last parameter, against which the results are drawn.
    pub(super) fn spacing(&self) -> Spacing {
        self.sweep.grid.axes.last().map(|axis| axis.spacing()).unwrap_or_default()
    }

    /// Whether the plot shows the point that has this index.
    #[inline]
    pub(super) fn draws(&self, point: u64) -> bool {
        self.thinning.as_ref().is_some_and(|thinning| thinning.keeps(point))
    }

    pub(super) fn is_stopped(&self) -> bool {
        self.stop.as_ref().is_some_and(|stop| stop.load(Ordering::Relaxed))
    }

    /// `render` runs on the thread that solved a block of rows, and `consume` gets what it made, in order.
    pub(super) fn run_blocks<T: Send>(
        &self,
        render: impl Fn(&Block, Emit<T>) -> ControlFlow<()> + Sync,
        consume: impl FnMut(T) -> ControlFlow<()>,
    ) -> Result<(), Failure> {
        let stop = self.stop.clone().unwrap_or_default();
        self.sweep
            .run(self.points.clone(), self.threads, &stop, render, consume)
            .map_err(|error| Failure::new(Status::Error, Diagnostic::new(format!("cannot start the threads: {error}"))))
    }
}
