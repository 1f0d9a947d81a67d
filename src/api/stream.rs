//! The rows of a sweep as text, while it runs, and what is kept of them.

use std::io::{self, Write};
use std::ops::ControlFlow;

use super::Error;
use super::drawing::drawn;
use super::stack::with_room;
use super::sweep::{Content, PreparedSweep};
use crate::language::syntax::Diagnostic;
use crate::output::figure;
use crate::output::picture::{Drawing, Picture};
use crate::output::points::Points;
use crate::output::profile::Profiles;
use crate::output::results::TableRow;
use crate::solver::Status;
use crate::solver::sweep::{Block, Emit, KeptSolution, Row};

/// Profiles are handed over once they fill this many bytes, so a long one is never held whole.
const PIECE_BYTES: usize = 1 << 20;

/// Consecutive rows of a running sweep.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Chunk<'a> {
    /// Whole lines, in UTF-8.
    pub text: &'a [u8],
    /// Remarks on these rows.
    pub notes: &'a [String],
    /// With [`Options::explain`](super::Options::explain), the attempts at these rows.
    pub explanation: &'a str,
    /// The number of points that are finished, with these.
    pub finished: u64,
}

/// What is left of a sweep whose rows were streamed.
pub struct SweepSummary<'a> {
    prepared: &'a PreparedSweep,
    kept: Kept,
}

/// What is kept of some consecutive points.
#[derive(Default)]
struct Kept {
    points: u64,
    failed: u64,
    first_failed: Option<u64>,
    /// For a plot of the results.
    results: Vec<TableRow>,
    /// For a plot of the profiles.
    profiles: Vec<(TableRow, KeptSolution)>,
}

/// A chunk, on its way from the thread that made it.
#[derive(Default)]
struct Piece {
    text: Vec<u8>,
    notes: Vec<String>,
    explanation: String,
    kept: Kept,
}

/// Gathers whole lines into pieces. It fails once nobody wants the next.
struct PieceWriter<'a> {
    prepared: &'a PreparedSweep,
    piece: Piece,
    emit: Emit<'a, Piece>,
}

impl Write for PieceWriter<'_> {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        if self.piece.text.len() >= PIECE_BYTES {
            self.flush()?;
            if self.prepared.is_stopped() {
                return Err(io::ErrorKind::Other.into());
            }
        }
        self.piece.text.extend(line);
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        (self.emit)(std::mem::take(&mut self.piece)).continue_value().ok_or_else(|| io::ErrorKind::Other.into())
    }
}

impl Kept {
    fn of_block(prepared: &PreparedSweep, block: &Block) -> Self {
        if prepared.output.plot.is_none() && block.statuses.iter().all(Result::is_ok) {
            return Self { points: block.points(), ..Self::default() };
        }
        let mut kept = Self::default();
        block.rows().for_each(|row| kept.add(prepared, row));
        kept
    }

    fn add(&mut self, prepared: &PreparedSweep, row: Row) {
        self.points += u64::from(row.solution_number == 1);
        if row.status.is_err() {
            self.failed += 1;
            self.first_failed.get_or_insert(row.point);
        }
        let entry = || TableRow::of_row(&prepared.schema, row);
        match prepared.output.plot.filter(|_| prepared.draws(row.point)) {
            Some(Content::Results) => self.results.push(entry()),
            Some(Content::Profiles) => self.profiles.extend(row.solution.map(|kept| (entry(), kept.clone()))),
            None => {}
        }
    }

    fn append(&mut self, later: Self) {
        self.points += later.points;
        self.failed += later.failed;
        self.first_failed = self.first_failed.or(later.first_failed);
        self.results.extend(later.results);
        self.profiles.extend(later.profiles);
    }
}

impl PreparedSweep {
    /// The writer of the rows, if they are profiles.
    fn profiles<'a>(&'a self, points: &'a Points) -> Option<Profiles<'a>> {
        (self.output.rows == Content::Profiles).then(|| {
            Profiles::new(self.sweep.solver.verifier(), points, &self.shown, self.output.style())
                .at_stations(self.view.stations.as_deref())
        })
    }

    /// The text before the first row.
    pub fn header(&self) -> Vec<u8> {
        let (schema, style) = (&self.schema, self.output.style());
        match self.profiles(&self.view.points()) {
            Some(profiles) => profiles.sweep_header(schema),
            None => schema.header(style),
        }
    }

    /// The text after the last row.
    pub fn footer(&self) -> &'static [u8] {
        self.output.style().footer()
    }

    /// Solves, and hands the rows to `each` in order, on the caller's thread. A point that fails is a row too.
    /// If `each` breaks, the sweep ends, and may set the flag of [`Options::stop_on`](super::Options::stop_on).
    pub fn run(&self, mut each: impl FnMut(Chunk) -> ControlFlow<()>) -> Result<SweepSummary<'_>, Error> {
        let (points, mut kept) = (self.view.points(), Kept::default());
        let profiles = self.profiles(&points);
        let render = |block: &Block, emit: Emit<Piece>| {
            let piece =
                Piece { notes: block.notes.clone(), explanation: self.explanation_of(block), ..Piece::default() };
            let Some(profiles) = &profiles else {
                let text = self.schema.block(self.output.style(), block);
                return emit(Piece { text, kept: Kept::of_block(self, block), ..piece });
            };
            let mut out = PieceWriter { prepared: self, piece, emit };
            let written = block.rows().try_for_each(|row| {
                profiles.write_row(&self.schema, row, &mut out).map(|()| out.piece.kept.add(self, row))
            });
            if written.and_then(|()| out.flush()).is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        };
        let mut told = std::collections::BTreeSet::new();
        let consume = |Piece { text, mut notes, explanation, kept: later }| {
            notes.retain(|note| told.insert(note.clone()));
            kept.append(later);
            each(Chunk { text: &text, notes: &notes, explanation: &explanation, finished: kept.points })
        };
        with_room(|| self.run_blocks(render, consume))
            .map_err(|failure| Error::new(failure, &self.sweep.solver.model.text))?;
        Ok(SweepSummary { prepared: self, kept })
    }
}

impl SweepSummary<'_> {
    /// The number of points that were finished. It is below [`PreparedSweep::points`] if the sweep was stopped.
    pub fn finished(&self) -> u64 {
        self.kept.points
    }

    /// If any point failed, an error that counts them and names the first.
    pub fn failure(&self) -> Option<Error> {
        let (sweep, Kept { points, failed, first_failed, .. }) = (&self.prepared.sweep, &self.kept);
        let values = sweep.grid.axes.iter().zip(sweep.grid.point((*first_failed)?));
        let arguments = values.enumerate().map(|(index, (axis, value))| match index {
            0 if sweep.lists_modes() => format!("--mode {value}"),
            _ => format!("--set {}={value}", axis.name),
        });
        let arguments = Vec::from_iter(arguments).join(" ");
        let message =
            format!("{failed} of {points} points failed; `fbpc solve` with `{arguments}` says why for the first");
        Some(Error::apart(Status::NoSolution, Diagnostic::new(message)))
    }

    /// The bytes of the file that `--plot` would write, if [`SweepOutput::plot`](super::SweepOutput::plot) was set.
    pub fn plot(&self, picture: Picture) -> Result<Vec<u8>, Error> {
        Ok(self.draw(picture)?.bytes)
    }

    pub(crate) fn draw(&self, picture: Picture) -> Result<Drawing, Error> {
        let (prepared @ PreparedSweep { schema, shown, view, .. }, kept) = (self.prepared, &self.kept);
        let content = prepared.output.plot.ok_or_else(|| {
            Error::invalid("the sweep has kept nothing to plot").help("set `plot` in its `SweepOutput`")
        })?;
        drawn(picture, || match content {
            Content::Results => figure::of_sweep(schema, &kept.results, prepared.spacing(), view.range),
            Content::Profiles if let Some(stations) = &view.stations => {
                figure::of_family_at_stations(stations, prepared.sweep.solver.verifier(), schema, &kept.profiles)
            }
            Content::Profiles => {
                figure::of_family(prepared.sweep.solver.context(), schema, &kept.profiles, shown, view.range)
            }
        })
    }
}
