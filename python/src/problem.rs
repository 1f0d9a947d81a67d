//! A problem, and a problem that is compiled.

use pyo3::prelude::*;

use crate::error::FileName;
use crate::fit::{Data, Fit};
use crate::interrupt::{Outcome, detached, on_other_thread};
use crate::options::{Options, Points, borrowed};
use crate::solution::Solution;
use crate::table::Table;

#[pyclass(frozen, module = "fbpc._core")]
pub struct Problem {
    problem: fbpc::Problem,
    name: FileName,
}

#[derive(FromPyObject)]
enum Constant {
    Number(f64),
    Expression(String),
    Complex((f64, f64)),
}

#[pymethods]
impl Problem {
    #[new]
    fn new(py: Python, source: &[u8], name: &str) -> PyResult<Self> {
        let name = FileName(name.into());
        Ok(Self { problem: name.raising(py, detached(py, || fbpc::Problem::parse(source))?)?, name })
    }

    fn with_values(&self, py: Python, values: Vec<(String, Constant)>) -> PyResult<Self> {
        let mut problem = self.problem.clone();
        let outcome = values.iter().try_for_each(|(name, value)| match value {
            Constant::Number(number) => problem.set(name, *number),
            Constant::Expression(text) => problem.set_expression(name, text),
            Constant::Complex((re, im)) => problem.set_complex(name, *re, *im),
        });
        self.name.raising(py, outcome).map(|()| Self { problem, name: self.name.clone() })
    }

    fn parameters(&self, py: Python) -> PyResult<Vec<(&str, f64)>> {
        self.name.raising(py, detached(py, || self.problem.parameters())?)
    }

    fn complex_parameters(&self, py: Python) -> PyResult<Vec<(&str, (f64, f64))>> {
        self.name.raising(py, detached(py, || self.problem.complex_parameters())?)
    }

    /// The text, the JSON and the notes.
    fn check(&self, py: Python, options: &Options) -> PyResult<(String, String, Vec<String>)> {
        let outcome = detached(py, || self.problem.analyse(&options.solve))?;
        options.explain(py, &outcome, fbpc::Analysis::explanation)?;
        let analysis = self.name.raising(py, outcome)?;
        Ok((analysis.to_string(), analysis.to_json(), analysis.notes().to_vec()))
    }

    /// The file, and the LaTeX.
    fn reduce(&self, py: Python) -> PyResult<(String, String)> {
        self.name
            .raising(py, detached(py, || self.problem.reduce().map(|reduced| (reduced.to_string(), reduced.latex())))?)
    }

    fn solve(&self, py: Python, options: &Options) -> PyResult<Solution> {
        let outcome = detached(py, || self.with_columns(options).solve(&options.solve))?;
        options.explain(py, &outcome, fbpc::Solution::explanation)?;
        Solution::showing(py, outcome, &options.show, &self.name)
    }

    fn compile(&self, py: Python, names: Vec<String>, options: Py<Options>) -> PyResult<Solver> {
        let asked = options.get();
        let solver = detached(py, || self.with_columns(asked).compile(&borrowed(&names), &asked.solve))?;
        Ok(Solver { solver: self.name.raising(py, solver)?, options, name: self.name.clone() })
    }

    fn fit(&self, py: Python, data: Data, vary: Vec<String>, options: &Options) -> PyResult<Fit> {
        let data = data.into();
        let fit = detached(py, || self.problem.fit(&data, &borrowed(&vary), &options.solve))?;
        Ok(Fit { fit: self.name.raising(py, fit)?, name: self.name.clone() })
    }

    fn sweep(&self, py: Python, points: &Points, options: &Options) -> PyResult<Table> {
        let points = points.0.clone();
        self.tabulate(py, options, move |problem, options| Ok((problem.sweep(&points, options)?, None)))
    }

    fn trace(&self, py: Python, name: String, low: f64, high: f64, options: &Options) -> PyResult<Table> {
        self.tabulate(py, options, move |problem, options| {
            problem.trace(&name, low..=high, options).map(|curve| (curve.table().clone(), Some(curve)))
        })
    }
}

impl Problem {
    fn with_columns(&self, options: &Options) -> fbpc::Problem {
        let mut problem = self.problem.clone();
        for name in &options.show {
            problem.add_column(name);
        }
        problem
    }

    /// An interruption carries the rows that were finished, as its `table`.
    fn tabulate(
        &self,
        py: Python,
        options: &Options,
        work: impl FnOnce(&fbpc::Problem, &fbpc::Options) -> Result<(fbpc::Table, Option<fbpc::Curve>), fbpc::Error>
        + Send
        + 'static,
    ) -> PyResult<Table> {
        let (problem, solve) = (self.problem.clone(), options.solve.clone());
        let wrap = |outcome| Table::showing(py, outcome, &options.show, &self.name);
        match on_other_thread(py, move |stop| work(&problem, &solve.stop_on(stop)))? {
            Outcome::Done(outcome) => {
                options.explain(py, &outcome, |(table, _)| table.explanation().to_owned())?;
                wrap(outcome)
            }
            Outcome::Interrupted(raised, partial) => {
                if let Some(Ok(table)) = partial.map(wrap) {
                    raised.value(py).setattr("table", table)?;
                }
                Err(raised)
            }
        }
    }
}

#[pyclass(frozen, module = "fbpc._core")]
pub struct Solver {
    solver: fbpc::Solver,
    options: Py<Options>,
    name: FileName,
}

#[pymethods]
impl Solver {
    fn solve(&self, py: Python, values: Vec<f64>) -> PyResult<Solution> {
        let options = self.options.get();
        let outcome = detached(py, || self.solver.solve(&values))?;
        options.explain(py, &outcome, fbpc::Solution::explanation)?;
        Solution::showing(py, outcome, &options.show, &self.name)
    }

    /// The result, and its derivatives.
    fn gradient(&self, py: Python, result: &str, values: Vec<f64>) -> PyResult<(f64, Vec<f64>)> {
        let gradient = self.name.raising(py, detached(py, || self.solver.gradient(result, &values))?)?;
        Ok((gradient.value, gradient.derivatives))
    }
}
