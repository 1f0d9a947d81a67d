use std::ops::RangeInclusive;

use crate::language::model::Model;
use crate::language::syntax::{Diagnostic, clip};
use crate::numerics::Spacing;
use crate::solver::sweep::{Axis, Cases, Cells, Grid, Headings, MAX_TABLE_BYTES, given_twice, read_table};

/// The points of a sweep: every combination of its parts, of which the last varies fastest.
///
/// ```
/// let grid = fbpc::Points::new().over("Pe", [1.0, 6.0]).over("R", [1.0, 2.0, 3.0]);
/// let decades = fbpc::Points::new().log_range("R", 0.1..=10.0, 41);
/// let cases = fbpc::Points::new().rows(["Pe", "R"], [[1.0, 2.0], [6.0, 3.0]]).label("case", ["slow", "fast"]);
/// let saved = fbpc::Points::new().csv("Pe;R\n1;2,5\n6;3\n");
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Points {
    factors: Vec<Factor>,
    refuses_set_parameters: bool,
}

/// One factor of the Cartesian product.
#[derive(Clone, Debug)]
enum Factor {
    Values(String, Vec<f64>),
    Rows {
        names: Vec<String>,
        rows: Vec<Vec<f64>>,
        labels: Vec<(String, Cells)>,
    },
    /// The ends are constant expressions, so that they are exact.
    Range {
        name: String,
        ends: [String; 2],
        count: u64,
        spacing: Spacing,
    },
    /// A message names the file, if there is one.
    Csv {
        file: Option<String>,
        bytes: Vec<u8>,
    },
}

impl Points {
    /// A longer table is refused.
    pub(crate) const MAX_CSV_BYTES: usize = MAX_TABLE_BYTES;

    /// None yet.
    pub fn new() -> Self {
        Self::default()
    }

    fn with(mut self, factor: Factor) -> Self {
        self.factors.push(factor);
        self
    }

    /// The values of one parameter, as `--over` gives them.
    pub fn over(self, name: &str, values: impl IntoIterator<Item = f64>) -> Self {
        self.with(Factor::Values(name.to_owned(), values.into_iter().collect()))
    }

    /// `count` even values of one parameter, ends included, as `--over P=a:b:n` gives them. They are not stored.
    pub fn range(self, name: &str, range: RangeInclusive<f64>, count: u64) -> Self {
        self.spaced(name, range, count, Spacing::Linear)
    }

    /// The same with even ratios, as `--over P=a:b:n:log` gives them. A plot against them has a logarithmic axis.
    pub fn log_range(self, name: &str, range: RangeInclusive<f64>, count: u64) -> Self {
        self.spaced(name, range, count, Spacing::Logarithmic)
    }

    fn spaced(self, name: &str, range: RangeInclusive<f64>, count: u64, spacing: Spacing) -> Self {
        let ends = <[f64; 2]>::from(range.into_inner());
        if count == 0 || !ends.iter().all(|end| end.is_finite()) {
            // Refused as an empty list is.
            return self.over(name, []);
        }
        self.exact_range(name, ends.map(|end| format!("{end:e}")), count, spacing)
    }

    /// A range between two constant expressions. The count must be positive.
    pub(crate) fn exact_range(self, name: &str, ends: [String; 2], count: u64, spacing: Spacing) -> Self {
        self.with(Factor::Range { name: name.to_owned(), ends, count, spacing })
    }

    /// Sets of parameters, each row with one value for each name. A column that names no parameter is a
    /// [`label`](Self::label), unless it looks like a misspelt one.
    pub fn rows<'a>(
        self,
        names: impl IntoIterator<Item = &'a str>,
        rows: impl IntoIterator<Item = impl AsRef<[f64]>>,
    ) -> Self {
        let rows = rows.into_iter().map(|row| row.as_ref().to_vec()).collect();
        self.with(Factor::Rows { names: names.into_iter().map(str::to_owned).collect(), rows, labels: Vec::new() })
    }

    /// Adds a column of text to the [`rows`](Self::rows) just before it. The output has it after the parameters.
    pub fn label(mut self, name: &str, texts: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let label = (name.to_owned(), Cells::Texts(texts.into_iter().map(Into::into).collect()));
        match self.factors.last_mut() {
            Some(Factor::Rows { labels, .. }) => labels.push(label),
            _ => self.factors.push(Factor::Rows { names: Vec::new(), rows: Vec::new(), labels: vec![label] }),
        }
        self
    }

    /// Rows from the bytes of a file that `--rows` would take.
    pub fn csv(self, table: impl AsRef<[u8]>) -> Self {
        self.with(Factor::Csv { file: None, bytes: table.as_ref().to_vec() })
    }

    /// The same from a file of this name, without a copy.
    pub(crate) fn csv_file(self, name: String, bytes: Vec<u8>) -> Self {
        self.with(Factor::Csv { file: Some(name), bytes })
    }

    /// A parameter that the problem has `set` is refused. Without this, the sweep's values take its place.
    pub(crate) fn refusing_set_parameters(self) -> Self {
        Self { refuses_set_parameters: true, ..self }
    }

    /// The model is told what values its parameters take, and `notes` how the tables were read.
    pub(super) fn grid(&self, model: &mut Model, notes: &mut Vec<String>) -> Result<Grid, Diagnostic> {
        let axes = self.axes(model, notes)?;
        match axes.iter().find(|axis| self.refuses_set_parameters && model.is_set(&axis.name)) {
            Some(axis) => Err(given_twice(&axis.name)),
            None => Grid::of_model(model, axes),
        }
    }

    fn axes(&self, model: &Model, notes: &mut Vec<String>) -> Result<Vec<Axis>, Diagnostic> {
        let mut axes = Vec::new();
        let mut table = |mut cases: Cases| {
            notes.append(&mut cases.notes);
            Axis::table(cases)
        };
        for factor in &self.factors {
            match factor {
                Factor::Values(name, values) => axes.push(Axis::list(name.clone(), values.clone())),
                Factor::Rows { names, rows, labels } => {
                    if let Some(index) = rows.iter().position(|row| row.len() != names.len()) {
                        return Err(Diagnostic::new(format!("row {index} does not have one value for each name")));
                    }
                    let column = |(index, name): (usize, &String)| {
                        (name.clone(), Cells::Numbers(rows.iter().map(|row| row[index]).collect()))
                    };
                    let columns = names.iter().enumerate().map(column).chain(labels.iter().cloned());
                    axes.extend(table(Cases::of_columns(&Headings::of(model), columns.collect())?));
                }
                Factor::Range { name, ends: [from, to], count, spacing } => {
                    let ends = [model.constant(from)?, model.constant(to)?];
                    check_spacing(ends.each_ref().map(|end| end.to_f64()), *spacing)
                        .map_err(|fault| Diagnostic::new(format!("for `{}`, {fault}", clip(name))))?;
                    axes.push(Axis::range(name.clone(), ends, *count, *spacing));
                }
                Factor::Csv { file, bytes } => {
                    let in_file = |fault: Diagnostic| match file {
                        Some(file) => Diagnostic { message: format!("in {file}, {}", fault.message), ..fault },
                        None => fault,
                    };
                    axes.extend(table(read_table(&Headings::of(model), bytes).map_err(in_file)?));
                }
            }
        }
        Ok(axes)
    }
}

pub fn check_spacing([a, b]: [f64; 2], spacing: Spacing) -> Result<(), &'static str> {
    let is_one_sided = a != 0.0 && b != 0.0 && a.signum() == b.signum();
    (spacing == Spacing::Linear || is_one_sided).then_some(()).ok_or("a logarithmic range cannot reach or cross zero")
}
