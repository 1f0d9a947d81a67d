//! Failures as the exceptions of `fbpc._errors`.

use std::sync::Arc;

use pyo3::prelude::*;

/// The name under which messages show a problem's lines.
#[derive(Clone)]
pub struct FileName(pub Arc<str>);

impl FileName {
    pub fn raising<T>(&self, py: Python, outcome: Result<T, fbpc::Error>) -> PyResult<T> {
        outcome.map_err(|error| exception(py, "of_report", &[error.in_file(&self.0), error.to_json()]))
    }
}

pub fn invalid(py: Python, message: String) -> PyErr {
    exception(py, "invalid", &[message])
}

fn exception(py: Python, maker: &str, arguments: &[String]) -> PyErr {
    let make = || py.import("fbpc._errors")?.call_method1(maker, pyo3::types::PyTuple::new(py, arguments)?);
    make().map_or_else(|fault| fault, PyErr::from_value)
}
