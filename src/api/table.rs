use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::{Error, Options, Points};
use crate::judge::{Failure, Status};
use crate::model::Model;
use crate::output::cell::{Format, Style};
use crate::output::figure;
use crate::output::results::{self, Entry, Label, Sheet};
use crate::output::shown::Shown;
use crate::picture::{self, Picture, Spacing};
use crate::sweep::{Block, Grid, Keep, Sweep};
use crate::syntax::{Diagnostic, Text};
use crate::trace::{self, End};

/// The rows of a sweep or of a curve. It displays as the command's CSV.
#[derive(Clone, Debug)]
pub struct Table {
    sheet: Sheet,
    entries: Arc<[Entry]>,
    notes: Vec<String>,
    /// For a curve, the row from which it was followed, and its ends.
    start: Option<(usize, [End; 2])>,
}

fn failed(status: Status, message: String) -> Failure {
    Failure::new(status, Diagnostic::new(message))
}

impl Table {
    pub(super) fn of_sweep(mut model: Model, points: &Points, options: &Options) -> Result<Self, Failure> {
        let grid = points.axes(&model).and_then(|axes| Grid::of_model(&mut model, axes)).map_err(Failure::invalid)?;
        let sweep = Sweep::new(model, options.0.clone(), grid, Keep::Bounds)?;
        let sheet = Sheet::of_sweep(&sweep).map_err(Failure::invalid)?;
        let (mut entries, mut notes) = (Vec::new(), sweep.solver.context().problem.notes.clone());
        let render =
            |block: &Block| (Vec::from_iter(block.rows().map(|row| Entry::of_row(&sheet, row))), block.notes.clone());
        let consume = |(rows, remarks): (Vec<Entry>, Vec<String>)| {
            entries.extend(rows);
            notes.extend(remarks);
            ControlFlow::Continue(())
        };
        let threads = std::thread::available_parallelism().map_or(1, usize::from);
        let outcome = sweep.run(0..sweep.grid.count, threads, &AtomicBool::new(false), render, consume);
        outcome.map_err(|error| failed(Status::Error, format!("cannot start the threads: {error}")))?;
        Ok(Self { sheet, entries: entries.into(), notes, start: None })
    }

    pub(super) fn of_curve(sheet: Sheet, curve: &trace::Curve) -> Self {
        Self {
            sheet,
            entries: results::entries(curve).into(),
            notes: curve.notes.clone(),
            start: Some((curve.start, curve.ends)),
        }
    }

    /// The names in the header of its CSV.
    pub fn columns(&self) -> Vec<&str> {
        self.sheet.columns(Format::Csv).collect()
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Whether it has no rows.
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// A column of numbers: a parameter, a result, `error_estimate` or `solution`. A row that failed is not a number.
    pub fn column(&self, name: &str) -> Option<Vec<f64>> {
        let place = |names: &[String]| names.iter().position(|own| own == name);
        let of = |number: &dyn Fn(&Entry) -> f64| Some(self.entries.iter().map(number).collect());
        match (place(&self.sheet.parameters), place(&self.sheet.names)) {
            (Some(index), _) => of(&|own| own.point[index].number),
            (_, Some(index)) => of(&|own| own.number(index)),
            _ if name == "error_estimate" => of(&|own| own.estimate),
            _ if self.sheet.label.as_deref() == Some(name) && self.start.is_none() => {
                of(&|own| if let Label::Number(number) = own.label { number as f64 } else { f64::NAN })
            }
            _ => None,
        }
    }

    /// For each row, why it failed, if it did.
    pub fn failures(&self) -> impl Iterator<Item = Option<Status>> {
        self.entries.iter().map(|own| own.status.err())
    }

    /// Remarks that the command would print on standard error.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The same, to be written and drawn with only these results, in this order.
    pub fn show(&self, names: &[&str]) -> Result<Self, Error> {
        let (names, mut table) = (Vec::from_iter(names.iter().map(|&own| own.to_owned())), self.clone());
        let shown = Shown::new(&names, &self.sheet.names, &[], &self.sheet.parameters);
        table.sheet.shown = shown.map_err(|fault| Error::new(Failure::invalid(fault), &Text::default()))?.results;
        Ok(table)
    }

    /// As `--format` and `--digits` would write it.
    pub fn write(&self, format: Format, digits: Option<usize>) -> String {
        String::from_utf8_lossy(&self.sheet.whole(Style { format, digits }, &self.entries)).into_owned()
    }

    /// The bytes of the file that `--plot` would write.
    pub fn plot(&self, picture: Picture) -> Result<Vec<u8>, Error> {
        let figure = match self.start {
            Some(start) => figure::of_curve(&self.sheet, &self.entries, start, Spacing::Linear, None),
            None => figure::of_sweep(&self.sheet, &self.entries, Spacing::Linear, None),
        };
        picture::draw(&figure, picture)
            .map_err(|error| Error::new(failed(Status::Error, error.to_string()), &Text::default()))
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.write(Format::Csv, None))
    }
}
