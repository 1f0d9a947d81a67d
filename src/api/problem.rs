use std::fmt;
use std::ops::RangeInclusive;
use std::sync::Arc;

use super::{Curve, Error, Options, Points, Solution, Table};
use crate::candidate::Probes;
use crate::driver;
use crate::judge::Failure;
use crate::model::{Input, Model, Variation};
use crate::output::check::Check;
use crate::symmetry::Method;
use crate::syntax::{self, Diagnostic, Text};
use crate::trace::with_fold_in_the_way;

/// A parsed problem file.
#[derive(Clone, Debug)]
pub struct Problem(Model);

impl Problem {
    /// Reads the text of a `.fbp` file, or its bytes in any encoding that the command accepts.
    pub fn parse(source: impl AsRef<[u8]>) -> Result<Self, Error> {
        let text: Text = syntax::decode(source.as_ref())
            .map_err(|fault| Error::new(Failure::invalid(fault), &Text::default()))?
            .into();
        Model::parse(text.clone()).map(Self).map_err(|faults| Error::new(faults.into(), &text))
    }

    fn error(&self, failure: Failure) -> Error {
        Error::new(failure, &self.0.text)
    }

    /// Overrides a parameter; those defined from it follow.
    ///
    /// ```
    /// let mut problem = fbpc::Problem::parse("param P = 1; u'' + P*u' = 0; u(0) = 0; u(inf) = 1")?;
    /// problem.set("P", 2.5)?;
    /// assert!((problem.solve(&fbpc::Options::new())?.value("u'(0)").unwrap() - 2.5).abs() < 1e-9);
    /// # Ok::<(), fbpc::Error>(())
    /// ```
    pub fn set(&mut self, name: &str, value: f64) -> Result<(), Error> {
        let outcome = match value.is_finite() {
            true => self.0.set(name, &format!("{value:e}")),
            false => Err(Diagnostic::new(format!("the value of `{}` is not a finite number", syntax::clip(name)))),
        };
        outcome.map_err(|fault| self.error(Failure::invalid(fault)))
    }

    fn solver(&self, options: &Options, inputs: Vec<Input>) -> Result<driver::Solver, Error> {
        let variation = Variation { inputs, omitted: Vec::new() };
        driver::Solver::new(self.0.clone(), variation, options.0.clone(), None).map_err(|failure| self.error(failure))
    }

    /// Looks for the invariance, as `fbpc check` does.
    ///
    /// ```
    /// let problem = fbpc::Problem::parse("u'' = 2*sinh(u); u(0) = 2; u(inf) = 0")?;
    /// let analysis = problem.analyse(&fbpc::Options::new())?;
    /// assert_eq!(analysis.method(), Some(fbpc::Method::Translation));
    /// assert!(analysis.to_string().contains("x → x + μ"));
    /// # Ok::<(), fbpc::Error>(())
    /// ```
    pub fn analyse(&self, options: &Options) -> Result<Analysis, Error> {
        let check = Check::new(&self.solver(options, Vec::new())?);
        Ok(Analysis { method: check.method, report: check.text() })
    }

    /// Solves once, with the quickest compile.
    pub fn solve(&self, options: &Options) -> Result<Solution, Error> {
        let solver = Arc::new(self.solver(options, Vec::new())?);
        let solved = solver.solve(&[], &Probes::None).map_err(|own| self.error(with_fold_in_the_way(&solver, own)))?;
        Ok(Solution::new(solved, solver, &[]))
    }

    /// Solves at many points, on all threads, as `fbpc sweep` does. A point that fails is a row too.
    ///
    /// ```
    /// use fbpc::{Format, Options, Points, Problem};
    ///
    /// let problem = Problem::parse("param P = 1; u'' + P*u' = 0; u(0) = 0; u(inf) = 1")?;
    /// let table = problem.sweep(&Points::new().over("P", [0.5, 2.0]), &Options::new())?;
    /// assert!((table.column("u'(0)").unwrap()[1] - 2.0).abs() < 1e-9);
    /// assert!(table.write(Format::Markdown, Some(3)).ends_with("| 2 | 2.00 |\n"));
    /// # Ok::<(), fbpc::Error>(())
    /// ```
    pub fn sweep(&self, points: &Points, options: &Options) -> Result<Table, Error> {
        Table::of_sweep(self.0.clone(), points, options).map_err(|failure| self.error(failure))
    }

    /// Follows the solution as one parameter changes within a range, round its folds, as `fbpc trace` does.
    ///
    /// ```
    /// let slab = fbpc::Problem::parse("param q = 0.5; u'' + q*exp(u) = 0; u'(0) = 0; u(1) = 0")?;
    /// let curve = slab.trace("q", 0.1..=1.0, &fbpc::Options::new())?;
    /// assert!((curve.folds().next().unwrap().parameter() - 0.878_457_679_781).abs() < 1e-10);
    /// # Ok::<(), fbpc::Error>(())
    /// ```
    pub fn trace(&self, name: &str, range: RangeInclusive<f64>, options: &Options) -> Result<Curve, Error> {
        Curve::trace(self.0.clone(), name, range.into_inner().into(), options).map_err(|failure| self.error(failure))
    }

    /// Compiles for many solves. The parameters in `varying` get their values in each [`Solver::solve`].
    ///
    /// ```
    /// let problem = fbpc::Problem::parse("param c = 2; u'' = 2*sinh(u); u(0) = c; u(inf) = 0")?;
    /// let solver = problem.compile(&["c"], &fbpc::Options::new())?;
    /// for c in [0.5, 1.0, 2.0] {
    ///     let slope = solver.solve(&[c])?.value("u'(0)").unwrap();
    ///     assert!((slope + 8f64.sqrt() * (c / 2.0).sinh()).abs() < 1e-9);
    /// }
    /// # Ok::<(), fbpc::Error>(())
    /// ```
    pub fn compile(&self, varying: &[&str], options: &Options) -> Result<Solver, Error> {
        let input = |(index, &name): (usize, &&str)| {
            self.0.require_parameter(name)?;
            if varying[..index].contains(&name) {
                return Err(Diagnostic::new(format!("`{name}` is listed twice")));
            }
            Ok(Input::Symbolic(name.to_owned(), self.0.constant(name)?.to_f64()))
        };
        let inputs = varying
            .iter()
            .enumerate()
            .map(input)
            .collect::<Result<_, _>>()
            .map_err(|fault| self.error(Failure::invalid(fault)))?;
        let mut solver = self.solver(options, inputs)?;
        let prepared = match solver.approach() {
            // A particular value of a varying parameter may still have a group.
            Err(failure) if varying.is_empty() => Err(failure),
            _ => solver.prepare(),
        };
        prepared.map(|()| Solver(Arc::new(solver))).map_err(|failure| self.error(failure))
    }
}

/// The outcome of the inspectional analysis. It displays as `fbpc check` would print it.
#[derive(Clone, Debug)]
pub struct Analysis {
    method: Option<Method>,
    report: String,
}

impl Analysis {
    /// The method that a solve would take; `None` if no invariance fits and iteration is not allowed.
    pub fn method(&self) -> Option<Method> {
        self.method
    }
}

impl fmt::Display for Analysis {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.report)
    }
}

/// A problem compiled to machine code. Threads may share it.
pub struct Solver(Arc<driver::Solver>);

impl Solver {
    /// Solves with these values of the varying parameters, in the order given to [`Problem::compile`].
    pub fn solve(&self, values: &[f64]) -> Result<Solution, Error> {
        let count = self.0.variation.inputs.len();
        let outcome = match values.len() == count && values.iter().all(|value| value.is_finite()) {
            true => self.0.solve(values, &Probes::None),
            false => Err(Failure::invalid(Diagnostic::new(format!(
                "one finite value is needed for each of the {count} varying parameters"
            )))),
        };
        outcome
            .map(|solved| Solution::new(solved, self.0.clone(), values))
            .map_err(|failure| Error::new(failure, &self.0.model.text))
    }
}

impl fmt::Debug for Solver {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Solver").field("varying", &self.0.variation.inputs).finish_non_exhaustive()
    }
}
