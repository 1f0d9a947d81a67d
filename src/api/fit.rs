use std::fmt;
use std::sync::Arc;

use super::drawing::drawn;
use super::stack::with_room;
use super::{Error, Options, Progress};
use crate::language::model::Model;
use crate::language::syntax::{Diagnostic, decode_table};
use crate::output::cell::{Format, TableStyle};
use crate::output::fit::Fitted;
use crate::output::picture::{Drawing, Picture};
use crate::solver::Failure;
use crate::solver::fit::{self, Estimate, Residuals};
use crate::solver::sweep::{Cases, Cells, is_alike, read_table};

/// The measurements of a fit. Its columns name parameters, the variable, and the results or functions that were measured. `T_error` has
/// the standard deviations of `T`.
///
/// ```
/// let typed = fbpc::Data::new().column("x", [0.25, 0.5]).column("T", [0.62, 0.41]);
/// let saved = fbpc::Data::csv("x;T\n0,25;0,62\n0,5;0,41\n");
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Data {
    /// A message names the file, if there is one.
    table: Option<(Option<String>, Vec<u8>)>,
    columns: Vec<(String, Cells)>,
}

/// The parameters that best explain some measurements. It displays as `fbpc fit` would print it.
#[derive(Clone)]
pub struct Fit {
    residuals: Arc<Residuals>,
    estimate: Estimate,
    notes: Vec<String>,
    range: Option<[f64; 2]>,
}

/// One measurement beside the fitted model.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Residual<'a> {
    /// Its line in a file, or else the number of its row from 1.
    pub row: u64,
    /// What was measured.
    pub name: &'a str,
    /// The value in the data.
    pub measured: f64,
    /// The value with the fitted parameters.
    pub model: f64,
}

impl Data {
    /// None yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// The bytes of a file that `--data` would take.
    pub fn csv(table: impl AsRef<[u8]>) -> Self {
        Self { table: Some((None, table.as_ref().to_vec())), columns: Vec::new() }
    }

    /// The same from a file of this name, without a copy.
    pub(crate) fn csv_file(name: String, bytes: Vec<u8>) -> Self {
        Self { table: Some((Some(name), bytes)), columns: Vec::new() }
    }

    /// Adds a column. NaN stands for what was not measured.
    pub fn column(mut self, name: &str, cells: impl IntoIterator<Item = f64>) -> Self {
        self.columns.push((name.to_owned(), Cells::Numbers(cells.into_iter().collect())));
        self
    }

    /// Adds a column of text. It is read as numbers if it names something in the problem, and else is not used.
    pub fn texts(mut self, name: &str, cells: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.columns.push((name.to_owned(), Cells::Texts(cells.into_iter().map(Into::into).collect())));
        self
    }

    /// Whether a column may have this name.
    pub(super) fn may_give(&self, name: &str) -> bool {
        let text = self.table.iter().filter_map(|(_, bytes)| decode_table(bytes).ok());
        let is_word = |text: &str| {
            text.split(|letter: char| !letter.is_alphanumeric() && letter != '_').any(|word| is_alike(word, name))
        };
        self.columns.iter().any(|column| is_word(&column.0)) || text.into_iter().any(|text| is_word(&text))
    }

    fn read(&self, model: &Model, options: &Options) -> Result<fit::Data, Failure> {
        let (headings, known) = fit::headings(model, &options.checked()?)?;
        let cases = match &self.table {
            Some(_) if !self.columns.is_empty() => {
                Err(Diagnostic::new("the data have both a table and further columns").help("give one or the other"))
            }
            Some((_, bytes)) => read_table(&headings, bytes),
            None if self.columns.iter().all(|column| column.1.count() == 0) => {
                Err(Diagnostic::new("the data have no rows"))
            }
            None => Cases::of_columns(&headings, self.columns.clone()),
        };
        let in_file = |fault: Diagnostic| match &self.table {
            Some((Some(file), _)) => Diagnostic { message: format!("in {file}, {}", fault.message), ..fault },
            _ => fault,
        };
        cases.map_err(in_file).and_then(|cases| fit::Data::new(model, &known, cases)).map_err(Failure::invalid)
    }
}

impl Fit {
    pub(super) fn new(
        model: Model,
        data: &Data,
        varied: &[&str],
        options: &Options,
        watch: &mut dyn FnMut(Progress),
    ) -> Result<Self, Failure> {
        let data = data.read(&model, options)?;
        let residuals = Residuals::new(model, options.checked()?, data, varied)?;
        let estimate = fit::fit(&residuals, watch)?;
        let of_reduction = options.view.note_of_reduction();
        let notes = residuals.data.notes.iter().chain(&of_reduction).chain(&estimate.notes).cloned().collect();
        Ok(Self { residuals: Arc::new(residuals), estimate, notes, range: options.view.range })
    }

    fn fitted(&self) -> Fitted<'_> {
        Fitted { residuals: &self.residuals, estimate: &self.estimate }
    }

    fn index(&self, name: &str) -> Option<usize> {
        self.residuals.varied.iter().position(|known| known == name)
    }

    /// The parameters that were varied, in that order.
    pub fn values(&self) -> impl Iterator<Item = (&str, f64)> {
        self.residuals.varied.iter().map(String::as_str).zip(self.estimate.values.iter().map(|value| value.number))
    }

    /// One of them.
    pub fn value(&self, name: &str) -> Option<f64> {
        self.index(name).map(|index| self.estimate.values[index].number)
    }

    /// From the errors in the data, or else scaled by the residual. It is then not a number if no degree of freedom is left.
    pub fn standard_error(&self, name: &str) -> Option<f64> {
        self.index(name).map(|index| self.estimate.standard_errors[index])
    }

    /// That of the errors of two parameters.
    pub fn correlation(&self, first: &str, second: &str) -> Option<f64> {
        Some(self.estimate.correlations[(self.index(first)?, self.index(second)?)])
    }

    /// No value is further than this × max(1, |value|) from the exact least squares.
    pub fn error_estimate(&self) -> f64 {
        self.estimate.error_estimate
    }

    /// Of the residuals, each over its error if it has one.
    pub fn sum_of_squares(&self) -> f64 {
        self.estimate.sum_of_squares
    }

    /// The number of measurements less that of the parameters.
    pub fn degrees_of_freedom(&self) -> usize {
        self.estimate.degrees_of_freedom
    }

    /// In the order of the data.
    pub fn residuals(&self) -> impl ExactSizeIterator<Item = Residual<'_>> {
        let data = &self.residuals.data;
        data.observations.iter().zip(&self.estimate.predictions).map(|(own, model)| Residual {
            row: own.row.number(),
            name: &data.measured[own.measured].name,
            measured: own.value,
            model: model.number,
        })
    }

    /// Remarks that the command would print on standard error.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// What it displays, with no more than these significant digits.
    pub fn report(&self, digits: Option<usize>) -> String {
        self.fitted().text(digits)
    }

    /// The parameters and their standard errors, as `--format` and `--digits` would write them.
    pub fn write(&self, format: Format, digits: Option<usize>) -> String {
        self.fitted().parameter_table(TableStyle { format, digits })
    }

    /// The measurements beside the model, as `--csv` would write them.
    pub fn write_residuals(&self, format: Format, digits: Option<usize>) -> String {
        self.fitted().residual_table(TableStyle { format, digits })
    }

    /// The bytes of the file that `--plot` would write: the data and the fitted curve.
    pub fn plot(&self, picture: Picture) -> Result<Vec<u8>, Error> {
        Ok(self.draw(picture)?.bytes)
    }

    pub(crate) fn draw(&self, picture: Picture) -> Result<Drawing, Error> {
        drawn(picture, || self.fitted().figure(self.range))
    }

    /// The report that `fbpc fit --json` would print.
    pub fn to_json(&self) -> String {
        self.json().to_string()
    }

    pub(crate) fn json(&self) -> serde_json::Value {
        with_room(|| self.fitted().json(&self.notes))
    }
}

impl fmt::Display for Fit {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.report(None))
    }
}

impl fmt::Debug for Fit {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_map().entries(self.values()).finish()
    }
}
