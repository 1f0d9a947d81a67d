use std::collections::BTreeMap;
use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use super::solution::Setup;
use super::stack::with_room;
use super::{Error, Solution};
use crate::language::model::{Query, Subject, closest};
use crate::language::syntax::{Diagnostic, clip};
use crate::solver::Failure;
use crate::solver::study::{Differentiator, Study};
use crate::verify::Value;

/// A problem compiled to machine code. Threads may share it.
pub struct Solver {
    setup: Arc<Setup>,
    /// For each result whose gradient has been asked for.
    gradients: Mutex<BTreeMap<String, Arc<Differentiator>>>,
}

/// A result with its derivatives by the varying parameters.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Gradient {
    /// That of the result.
    pub value: f64,
    /// In the order of the parameters.
    pub derivatives: Vec<f64>,
    /// None of these numbers is off by more than this × max(1, |number|).
    pub error_estimate: f64,
}

impl Solver {
    pub(super) fn new(setup: Setup) -> Self {
        Self { setup: Arc::new(setup), gradients: Mutex::default() }
    }

    fn with_values<T>(&self, values: &[f64], work: impl FnOnce() -> Result<T, Failure>) -> Result<T, Error> {
        let count = self.setup.solver.variation.inputs.len();
        let outcome = match values.len() == count && values.iter().all(|value| value.is_finite()) {
            true => with_room(work),
            false => Err(Failure::invalid(Diagnostic::new(format!(
                "one finite value is needed for each of the {count} varying parameters"
            )))),
        };
        outcome.map_err(|failure| Error::new(failure, &self.setup.solver.model.text))
    }

    /// Solves with these values of the varying parameters, in the order given to
    /// [`Problem::compile`](super::Problem::compile).
    pub fn solve(&self, values: &[f64]) -> Result<Solution, Error> {
        self.with_values(values, || Solution::find(&self.setup, values))
    }

    /// Solves, and gives one of the [`values`](Solution::values) with its derivative by each varying parameter.
    ///
    /// ```
    /// let problem = fbpc::Problem::parse("k = 8; c = 3; free s; u'' = k; u(0) = c; u(s) = u'(s) = 0")?;
    /// let gradient = problem.compile(&["k", "c"], &fbpc::Options::new())?.gradient("s", &[2.0, 1.0])?;
    /// assert!((gradient.value - 1.0).abs() < 1e-9);
    /// assert!((gradient.derivatives[0] + 0.25).abs() < 1e-9 && (gradient.derivatives[1] - 0.5).abs() < 1e-9);
    /// # Ok::<(), fbpc::Error>(())
    /// ```
    pub fn gradient(&self, result: &str, values: &[f64]) -> Result<Gradient, Error> {
        self.with_values(values, || {
            let (differentiator, solution) = (self.differentiator(result)?, Solution::find(&self.setup, values)?);
            let (verified, options) = (solution.solution(), &self.setup.solver.context().options);
            let derivatives = differentiator.at(values, verified, &[], &mut Vec::new())?.concat();
            let error_estimate = derivatives.iter().map(Value::estimate).fold(verified.error_estimate, f64::max);
            if error_estimate > options.promised_error()
                || derivatives.iter().any(|derivative| derivative.number.is_nan())
            {
                let fault = Diagnostic::new(format!(
                    "a solution was found, but the gradient of {} does not settle",
                    clip(result)
                ));
                return Err(Failure::no_solution(fault.help("there is none at a fold, a corner or a jump")));
            }
            let derivatives = derivatives.iter().map(|derivative| derivative.number).collect();
            Ok(Gradient { value: solution.value(result).unwrap_or(f64::NAN), derivatives, error_estimate })
        })
    }

    fn differentiator(&self, result: &str) -> Result<Arc<Differentiator>, Failure> {
        let (solver, names) = (&self.setup.solver, self.setup.solver.verifier().names());
        if names.iter().all(|name| name != result) {
            let fault = Diagnostic::new(format!("the problem has no result `{}`", clip(result)));
            return Err(Failure::invalid(match closest(result, names.iter().map(String::as_str)) {
                Some(known) => fault.help(format!("did you mean `{known}`?")),
                None => fault.help("add it to the file, as in `report mid = u(0.5)`"),
            }));
        }
        let query = |name: &str| Query { of: Subject::Result(result.to_owned()), by: Some((name.to_owned(), 1)) };
        let new = || {
            Arc::new(Study::differentiator(
                solver,
                solver.variation.inputs.iter().map(|input| query(input.name())).collect(),
            ))
        };
        Ok(self
            .gradients
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .entry(result.to_owned())
            .or_insert_with(new)
            .clone())
    }
}

impl fmt::Debug for Solver {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Solver").field("varying", &self.setup.solver.variation.inputs).finish_non_exhaustive()
    }
}
