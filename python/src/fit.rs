//! Measurements, and the parameters that are fitted to them.

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::arrays::numbers_in;
use crate::error::FileName;
use crate::interrupt::detached;
use crate::options::{format, picture};

/// The bytes of a file, or columns of numbers and of text.
#[derive(FromPyObject)]
pub enum Data {
    File(PyBackedBytes),
    Columns(Vec<(String, PyBackedBytes)>, Vec<(String, Vec<String>)>),
}

impl From<Data> for fbpc::Data {
    fn from(data: Data) -> Self {
        match data {
            Data::File(bytes) => Self::csv(bytes),
            Data::Columns(numbers, texts) => {
                let data = numbers.iter().fold(Self::new(), |data, (name, cells)| data.column(name, numbers_in(cells)));
                texts.into_iter().fold(data, |data, (name, cells)| data.texts(&name, cells))
            }
        }
    }
}

#[pyclass(frozen, module = "fbpc._core")]
pub struct Fit {
    pub fit: fbpc::Fit,
    pub name: FileName,
}

#[pymethods]
impl Fit {
    fn json(&self) -> String {
        self.fit.to_json()
    }

    fn text(&self) -> String {
        self.fit.to_string()
    }

    fn write(&self, py: Python, format_name: &str, digits: Option<usize>) -> PyResult<String> {
        Ok(self.fit.write(format(py, format_name)?, digits))
    }

    fn plot(&self, py: Python, suffix: &str) -> PyResult<Vec<u8>> {
        let picture = picture(py, suffix)?;
        self.name.raising(py, detached(py, || self.fit.plot(picture))?)
    }
}
