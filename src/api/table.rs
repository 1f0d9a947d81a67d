use crate::output::diagram::{self, BranchRows};
use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;

use super::drawing::drawn;
use super::rows::{RowInfo, RowStore};
use super::{Content, Error, Options, Points, PreparedSweep, SweepOutput};
use crate::language::model::Model;
use crate::language::syntax::Diagnostic;
use crate::numerics::Spacing;
use crate::output::cell::{Format, TableStyle};
use crate::output::picture::{Drawing, Picture};
use crate::output::results::{self, Column, RowLabel, Schema, TableRow};
use crate::output::shown::Shown;
use crate::output::{attempts, figure};
use crate::solver::sweep::{Block, Emit};
use crate::solver::trace;
use crate::solver::{Failure, Status};

/// The rows of a sweep or of a curve. It displays as the command's CSV.
#[derive(Clone, Debug)]
pub struct Table {
    schema: Schema,
    rows: Arc<RowStore>,
    notes: Vec<String>,
    explanation: String,
    /// None for a sweep.
    branches: Vec<BranchRows>,
    /// Of the plot's horizontal axis.
    spacing: Spacing,
    range: Option<[f64; 2]>,
}

impl Table {
    pub(super) fn of_sweep(model: Model, points: &Points, options: &Options) -> Result<Self, Failure> {
        let output = SweepOutput { plot: Some(Content::Results), ..SweepOutput::default() };
        let mut sweep = PreparedSweep::new(model, points, options, output)?;
        // A table gives the columns that it does not show too.
        sweep.sweep.shown = None;
        let (schema, count, mut done) = (&sweep.schema, sweep.points(), 0);
        let mut rows = RowStore::with_room_for(schema, count).ok_or_else(|| {
            let fault = Diagnostic::new(format!("a table of {count} rows does not fit in memory"));
            Failure::invalid(fault.help("take one shard at a time, or let `fbpc sweep` write the rows as they come"))
        })?;
        let mut notes = sweep.notes_of_input.clone();
        let mut explanation = if options.explains { sweep.explanation() } else { String::new() };
        let render = |block: &Block, emit: Emit<_>| {
            let entries = block.rows().map(|row| (TableRow::of_row(schema, row), sweep.draws(row.point)));
            emit((RowStore::of(schema, entries), block.points(), block.notes.clone(), sweep.explanation_of(block)))
        };
        sweep.run_blocks(render, |(more, points, remarks, attempts): (_, u64, Vec<_>, String)| {
            explanation += &attempts;
            rows.append(more);
            done += points;
            notes.extend(remarks);
            ControlFlow::Continue(())
        })?;
        notes.extend((done < count).then(|| format!("interrupted after {done} of {count} points")));
        let (spacing, range) = (sweep.spacing(), options.view.range);
        Ok(Self { schema: sweep.schema, rows: rows.into(), notes, explanation, branches: Vec::new(), spacing, range })
    }

    pub(super) fn of_curve(schema: Schema, curve: &trace::Curve, range: Option<[f64; 2]>) -> Self {
        let rows = RowStore::of(&schema, results::entries(curve).map(|entry| (entry, true))).into();
        let branches = BranchRows::of(curve);
        let explanation = attempts::text_at([(curve.parameter(), curve.start().parameter.number)], &curve.attempts);
        Self { schema, rows, notes: curve.notes.clone(), explanation, branches, spacing: Spacing::Linear, range }
    }

    /// The names in the header of its CSV. No two are the same.
    pub fn columns(&self) -> Vec<&str> {
        self.schema.columns(Format::Csv).into_iter().map(|column| column.1).collect()
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.rows.infos.len()
    }

    /// Whether it has no rows.
    pub fn is_empty(&self) -> bool {
        self.rows.infos.is_empty()
    }

    /// A column of numbers: a parameter, a result, `error_estimate`, `solution`, `branch` or `stable`. A row that failed is not a number.
    pub fn column(&self, name: &str) -> Option<Vec<f64>> {
        let of = |number: &dyn Fn(&RowInfo) -> f64| Some(self.rows.infos.iter().map(number).collect());
        let not_shown = || {
            let index = self.schema.names.iter().position(|known| known == name)?;
            Some(Column::Number(self.schema.parameters.len() + index))
        };
        let shown = self.schema.columns(Format::Csv).into_iter().find(|column| column.1 == name);
        match shown.map(|column| column.0).or_else(not_shown)? {
            Column::Number(index) => Some(self.rows.column(index)),
            Column::Estimate => of(&|row| row.estimate),
            Column::Label if self.branches.is_empty() => {
                of(&|row| if let RowLabel::Number(number) = row.label { number as f64 } else { f64::NAN })
            }
            column @ (Column::Branch | Column::Stable) => {
                of(&|row| row.label.count(column).map_or(f64::NAN, |count| count as f64))
            }
            Column::Carried | Column::Status | Column::Label => None,
        }
    }

    /// A column that was carried through from a table of cases, by the name that it has among the
    /// [`columns`](Self::columns).
    pub fn labels(&self, name: &str) -> Option<Vec<&str>> {
        let label = self.schema.carried.iter().find(|label| label.name == name)?;
        Some(self.rows.infos.iter().map(|row| label.at(row.index)).collect())
    }

    /// For each row, why it failed, if it did.
    pub fn failures(&self) -> impl Iterator<Item = Option<Status>> {
        self.rows.infos.iter().map(|row| row.status.err())
    }

    /// Remarks on the problem and on the rows, which the command would print on standard error.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// What `--explain` prints: for a curve, the attempts at the point from which it was followed. That of a sweep is
    /// empty without [`Options::explain`].
    pub fn explanation(&self) -> &str {
        &self.explanation
    }

    /// The same, to be written and drawn with only these results, in this order.
    pub fn show(&self, names: &[&str]) -> Result<Self, Error> {
        let (names, mut table) = (Vec::from_iter(names.iter().map(|&name| name.to_owned())), self.clone());
        let shown = Shown::new(&names, &self.schema.names, &[], &self.schema.given());
        table.schema.shown = shown.map_err(|fault| Error::apart(Status::Invalid, fault))?.results;
        Ok(table)
    }

    /// The same, to be drawn against a logarithmic axis, as a range that ends in `:log` is.
    pub fn log_axis(&self) -> Self {
        Self { spacing: Spacing::Logarithmic, ..self.clone() }
    }

    /// As `--format` and `--digits` would write it.
    pub fn write(&self, format: Format, digits: Option<usize>) -> String {
        self.schema.whole(TableStyle { format, digits }, &self.rows.entries(|_| true))
    }

    /// The bytes of the file that `--plot` would write. Of a large sweep it has up to 2,000 lines of 2,000 points.
    pub fn plot(&self, picture: Picture) -> Result<Vec<u8>, Error> {
        Ok(self.draw(picture)?.bytes)
    }

    pub(crate) fn draw(&self, picture: Picture) -> Result<Drawing, Error> {
        let entries = self.rows.entries(|info| info.is_drawn);
        drawn(picture, || match self.branches.is_empty() {
            false => diagram::of_curve(&self.schema, &entries, &self.branches, self.spacing, self.range),
            true => figure::of_sweep(&self.schema, &entries, self.spacing, self.range),
        })
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.write(Format::Csv, None))
    }
}
