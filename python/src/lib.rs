//! `fbpc._core`: the library's types as Python classes. The package's Python files add the public interface.

#![forbid(unsafe_code)]

mod arrays;
mod error;
mod fit;
mod interrupt;
mod options;
mod problem;
mod solution;
mod table;

#[pyo3::pymodule]
mod _core {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::fit::Fit;
    #[pymodule_export]
    use crate::options::{Options, Points};
    #[pymodule_export]
    use crate::problem::{Problem, Solver};
    #[pymodule_export]
    use crate::solution::Solution;
    #[pymodule_export]
    use crate::table::Table;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pyfunction]
    fn run_command(py: Python, arguments: Vec<OsString>) -> u8 {
        py.detach(|| fbpc::run_command(arguments))
    }
}
