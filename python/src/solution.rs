//! A verified solution.

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::{IntoPyDict, PyByteArray, PyDict};

use crate::arrays::{bytes_of, numbers_in};
use crate::error::FileName;
use crate::interrupt::detached;
use crate::options::{borrowed, picture};

#[pyclass(frozen, module = "fbpc._core")]
pub struct Solution {
    solution: fbpc::Solution,
    name: FileName,
}

impl Solution {
    pub fn showing(
        py: Python,
        outcome: Result<fbpc::Solution, fbpc::Error>,
        show: &[String],
        name: &FileName,
    ) -> PyResult<Self> {
        let shown =
            outcome.and_then(|solution| if show.is_empty() { Ok(solution) } else { solution.show(&borrowed(show)) });
        Ok(Self { solution: name.raising(py, shown)?, name: name.clone() })
    }
}

/// Arrays by name, as they come from Python and as they go back.
type Named = Vec<(String, PyBackedBytes)>;
type Columns<'py> = Vec<(String, Bound<'py, PyByteArray>)>;

fn with_numbers<R>(named: &Named, work: impl FnOnce(&[(&str, &[f64])]) -> R) -> R {
    let numbers = Vec::from_iter(named.iter().map(|(_, bytes)| numbers_in(bytes)));
    work(&Vec::from_iter(named.iter().zip(&numbers).map(|((name, _), numbers)| (&name[..], &numbers[..]))))
}

fn as_bytes(py: Python<'_>, columns: Vec<(String, Vec<f64>)>) -> PyResult<Columns<'_>> {
    columns.into_iter().map(|(name, cells)| Ok((name, bytes_of(py, &cells)?))).collect()
}

#[pymethods]
impl Solution {
    fn values<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        self.solution.values().into_py_dict(py)
    }

    fn json(&self) -> String {
        self.solution.to_json()
    }

    fn text(&self) -> String {
        self.solution.to_string()
    }

    fn notes(&self, py: Python) -> PyResult<Vec<String>> {
        Ok(self.solution.notes().iter().cloned().chain(detached(py, || self.solution.missing_invariance())?).collect())
    }

    fn interval(&self) -> (f64, f64) {
        self.solution.interval()
    }

    fn columns(&self) -> Vec<String> {
        self.solution.columns()
    }

    /// This one and its others, each alone.
    fn each(&self) -> Vec<Self> {
        let all = [self.solution.alone()].into_iter().chain(self.solution.others());
        all.map(|solution| Self { solution, name: self.name.clone() }).collect()
    }

    /// The ends of a profile that is given no range, and any jumps between them.
    fn extent(&self, py: Python) -> PyResult<Vec<f64>> {
        detached(py, || self.solution.places(2))
    }

    fn jumps(&self, py: Python) -> PyResult<Vec<f64>> {
        detached(py, || self.solution.jumps())
    }

    /// The columns on its own mesh.
    fn start<'py>(&self, py: Python<'py>) -> PyResult<Columns<'py>> {
        let start = detached(py, || fbpc::Start::of(&self.solution))?;
        start.columns().map(|(name, cells)| Ok((name.to_owned(), bytes_of(py, cells)?))).collect()
    }

    fn profile<'py>(&self, py: Python<'py>, places: &[u8]) -> PyResult<Vec<Bound<'py, PyByteArray>>> {
        let columns = self.name.raising(py, detached(py, || self.solution.profile(&numbers_in(places)))?)?;
        columns.into_iter().map(|column| bytes_of(py, &column)).collect()
    }

    fn field<'py>(&self, py: Python<'py>, points: Named) -> PyResult<Columns<'py>> {
        let columns = detached(py, || with_numbers(&points, |points| self.solution.field(points)))?;
        as_bytes(py, self.name.raising(py, columns)?)
    }

    fn station_profiles<'py>(
        &self,
        py: Python<'py>,
        stations: Named,
        count: usize,
        range: Option<(f64, f64)>,
    ) -> PyResult<Columns<'py>> {
        let profiles =
            |stations: &[(&str, &[f64])]| self.solution.station_profiles(stations, count, range.map(Into::into));
        as_bytes(py, self.name.raising(py, detached(py, || with_numbers(&stations, profiles))?)?)
    }

    fn at_stations(&self, py: Python, stations: Named) -> PyResult<Self> {
        let solution = detached(py, || with_numbers(&stations, |stations| self.solution.at_stations(stations)))?;
        Ok(Self { solution: self.name.raising(py, solution)?, name: self.name.clone() })
    }

    fn plot(&self, py: Python, suffix: &str, range: Option<(f64, f64)>) -> PyResult<Vec<u8>> {
        let picture = picture(py, suffix)?;
        self.name.raising(py, detached(py, || self.solution.plot(picture, range.map(|(low, high)| low..=high)))?)
    }
}
