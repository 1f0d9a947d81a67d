//! The rows of a sweep or of a curve.

use fbpc::{End, Status};
use pyo3::prelude::*;
use pyo3::types::PyByteArray;

use crate::arrays::bytes_of;
use crate::error::FileName;
use crate::options::{borrowed, format, picture};

#[pyclass(frozen, module = "fbpc._core")]
pub struct Table {
    table: fbpc::Table,
    curve: Option<fbpc::Curve>,
    name: FileName,
}

impl Table {
    pub fn showing(
        py: Python,
        outcome: Result<(fbpc::Table, Option<fbpc::Curve>), fbpc::Error>,
        show: &[String],
        name: &FileName,
    ) -> PyResult<Self> {
        let shown = outcome.and_then(|(table, curve)| Ok((table.show(&borrowed(show))?, curve)));
        name.raising(py, shown).map(|(table, curve)| Self { table, curve, name: name.clone() })
    }
}

/// The different words, and for each row the index of its own.
fn coded(rows: impl Iterator<Item = &'static str>) -> (Vec<&'static str>, Vec<u8>) {
    let mut words = Vec::new();
    let code = |word| {
        let index = words.iter().position(|&known| known == word).unwrap_or(words.len());
        words.extend((index == words.len()).then_some(word));
        index as u8
    };
    let codes = rows.map(code).collect();
    (words, codes)
}

#[pymethods]
impl Table {
    fn columns(&self) -> Vec<&str> {
        self.table.columns()
    }

    /// `None` for a column of words.
    fn numbers<'py>(&self, py: Python<'py>, name: &str) -> PyResult<Option<Bound<'py, PyByteArray>>> {
        self.table.column(name).map(|column| bytes_of(py, &column)).transpose()
    }

    /// `None` unless the column was carried through from the rows.
    fn labels(&self, name: &str) -> Option<Vec<&str>> {
        self.table.labels(name)
    }

    /// The status, or a curve's kind of point.
    fn words(&self, name: &str) -> (Vec<&'static str>, Vec<u8>) {
        let last_of_words = || self.table.columns().into_iter().rfind(|name| self.table.column(name).is_none());
        match self.curve.as_ref().filter(|_| last_of_words() == Some(name)) {
            Some(curve) => coded(curve.points().map(|point| point.kind().name())),
            None => coded(self.table.failures().map(|failure| failure.map_or("solved", Status::name))),
        }
    }

    /// The number of rows that failed.
    fn failed(&self) -> usize {
        self.table.failures().flatten().count()
    }

    fn notes(&self) -> Vec<String> {
        self.table.notes().to_vec()
    }

    /// A curve's method, and the ends of each branch.
    fn course(&self) -> Option<(&'static str, Vec<(&'static str, &'static str)>)> {
        let ends = |curve: &fbpc::Curve| curve.branch_ends().map(|ends| ends.map(End::words).into()).collect();
        self.curve.as_ref().map(|curve| (curve.method().name(), ends(curve)))
    }

    fn write(&self, py: Python, format_name: &str, digits: Option<usize>) -> PyResult<String> {
        let format = format(py, format_name)?;
        Ok(py.detach(|| self.table.write(format, digits)))
    }

    fn plot(&self, py: Python, suffix: &str) -> PyResult<Vec<u8>> {
        let picture = picture(py, suffix)?;
        self.name.raising(py, py.detach(|| self.table.plot(picture)))
    }
}
