//! What is asked: how to solve, and where.

use fbpc::{Format, Method, Picture, Start};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::arrays::numbers_in;
use crate::error::{FileName, invalid};

#[pyclass(frozen, module = "fbpc._core")]
pub struct Options {
    pub solve: fbpc::Options,
    pub show: Vec<String>,
    explains: bool,
}

/// The keywords that `fbpc._options` has put in order.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Keywords {
    #[pyo3(default)]
    tol: Option<f64>,
    #[pyo3(default)]
    eps: Option<f64>,
    #[pyo3(default)]
    method: Option<String>,
    iterate: bool,
    all: bool,
    #[pyo3(default)]
    explain: bool,
    #[pyo3(default)]
    branches: bool,
    #[pyo3(default)]
    mode: Option<usize>,
    #[pyo3(default)]
    modes: Option<(usize, usize)>,
    #[pyo3(default)]
    show: Vec<String>,
    #[pyo3(default)]
    fixed_steps: Option<(u8, f64)>,
    #[pyo3(default)]
    linear_locator: bool,
    #[pyo3(default)]
    scaling_run: Option<(f64, Option<f64>, Option<f64>)>,
    #[pyo3(default)]
    threads: Option<usize>,
    #[pyo3(default)]
    shard: Option<(u64, u64)>,
    #[pyo3(default)]
    start: Option<GivenStart>,
}

/// The bytes of a file, or columns and values.
#[derive(FromPyObject)]
enum GivenStart {
    Named(Vec<(String, PyBackedBytes)>, Vec<(String, f64)>),
    File(PyBackedBytes),
}

impl GivenStart {
    fn read(self) -> Result<Start, fbpc::Error> {
        match self {
            Self::File(bytes) => Start::parse(bytes),
            Self::Named(columns, values) => {
                let start =
                    columns.iter().fold(Start::new(), |start, (name, cells)| start.column(name, numbers_in(cells)));
                Ok(values.iter().fold(start, |start, (name, value)| start.value(name, *value)))
            }
        }
    }
}

#[pymethods]
impl Options {
    #[new]
    fn new(py: Python, given: Keywords) -> PyResult<Self> {
        let method = given.method.map(|name| name.parse::<Method>()).transpose();
        let method = method.map_err(|advice| invalid(py, format!("there is no such `method`: {advice}")))?;
        let mut solve =
            fbpc::Options::new().iterate(given.iterate).all(given.all).explain(given.explain).branches(given.branches);
        solve = given.tol.into_iter().fold(solve, fbpc::Options::tolerance);
        solve = given.eps.into_iter().fold(solve, fbpc::Options::epsilon);
        solve = method.into_iter().fold(solve, fbpc::Options::method);
        solve = given.mode.into_iter().fold(solve, fbpc::Options::mode);
        solve = given.modes.into_iter().fold(solve, |options, (first, last)| options.modes(first..=last));
        solve = given.fixed_steps.into_iter().fold(solve, |options, (order, step)| options.fixed_steps(order, step));
        solve = if given.linear_locator { solve.linear_locator() } else { solve };
        solve = given
            .scaling_run
            .into_iter()
            .fold(solve, |options, (v0, s_star, tau)| options.scaling_run(v0, s_star, tau));
        solve = given.threads.into_iter().fold(solve, fbpc::Options::threads);
        solve = given.shard.into_iter().fold(solve, |options, (index, count)| options.shard(index, count));
        let start = FileName("<start>".into()).raising(py, given.start.map(GivenStart::read).transpose())?;
        solve = start.into_iter().fold(solve, fbpc::Options::start);
        Ok(Self { solve, show: given.show, explains: given.explain })
    }
}

impl Options {
    /// Under `explain=True`, writes what was tried to Python's standard error.
    pub fn explain<T>(
        &self,
        py: Python,
        outcome: &Result<T, fbpc::Error>,
        explanation: impl FnOnce(&T) -> String,
    ) -> PyResult<()> {
        if self.explains {
            let text = outcome.as_ref().map_or_else(fbpc::Error::explanation, explanation);
            let stderr = py.import("sys")?.getattr("stderr")?;
            if !stderr.is_none() {
                stderr.call_method1("write", (text,))?;
            }
        }
        Ok(())
    }
}

pub fn borrowed(names: &[String]) -> Vec<&str> {
    names.iter().map(String::as_str).collect()
}

#[pyclass(frozen, module = "fbpc._core")]
pub struct Points(pub fbpc::Points);

#[pymethods]
impl Points {
    /// The rows of a CSV file or of an array with its labels, and for each of them every combination of `over`.
    #[new]
    fn new(
        csv: Option<&[u8]>,
        names: Vec<String>,
        rows: &[u8],
        over: Vec<(String, Bound<pyo3::types::PyBytes>)>,
        labels: Vec<(String, Vec<String>)>,
    ) -> Self {
        let mut points = csv.into_iter().fold(fbpc::Points::new(), fbpc::Points::csv);
        if !names.is_empty() {
            points = points.rows(borrowed(&names), numbers_in(rows).chunks(names.len()));
        }
        let points = labels.into_iter().fold(points, |points, (name, texts)| points.label(&name, texts));
        Self(over.iter().fold(points, |points, (name, values)| points.over(name, numbers_in(values.as_bytes()))))
    }
}

pub fn picture(py: Python, suffix: &str) -> PyResult<Picture> {
    match suffix {
        ".svg" => Ok(Picture::Svg),
        ".pdf" => Ok(Picture::Pdf),
        ".png" => Ok(Picture::Png),
        _ => Err(invalid(py, "the name of a picture must end in .svg, .pdf or .png".to_owned())),
    }
}

pub fn format(py: Python, name: &str) -> PyResult<Format> {
    match name {
        "csv" => Ok(Format::Csv),
        "markdown" => Ok(Format::Markdown),
        "latex" => Ok(Format::Latex),
        _ => Err(invalid(py, "`format` must be csv, markdown or latex; the table comes as a string".to_owned())),
    }
}
