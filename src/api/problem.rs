use std::ops::{ControlFlow, RangeInclusive};
use std::sync::Arc;

use super::solution::Setup;
use super::stack::with_room;
use super::{
    Analysis, Curve, Error, Options, Points, PreparedSweep, PreparedTrace, Solution, Solver, SweepOutput, Table,
};
use crate::language::model::{Input, Model, Variation};
use crate::language::syntax::{self, Diagnostic, Text};
use crate::output::shown::plain;
use crate::solver::trace::with_fold_in_the_way;
use crate::solver::{self, Failure, Status};

/// A parsed problem file.
#[derive(Clone, Debug)]
pub struct Problem(Model);

impl Problem {
    /// A longer text is refused.
    pub(crate) const MAX_BYTES: usize = syntax::MAX_FILE_BYTES;

    /// Reads the text of a `.fbp` file, or its bytes in any encoding that the command accepts.
    pub fn parse(source: impl AsRef<[u8]>) -> Result<Self, Error> {
        with_room(|| {
            let text: Text =
                syntax::decode(source.as_ref()).map_err(|fault| Error::apart(Status::Invalid, fault))?.into();
            Model::parse(text.clone()).map(Self).map_err(|faults| Error::new(faults.into(), &text))
        })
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
        if !value.is_finite() {
            let fault = Diagnostic::new(format!("the value of `{}` is not a finite number", syntax::clip(name)));
            return Err(self.error(Failure::invalid(fault)));
        }
        self.set_expression(name, &format!("{value:e}"))
    }

    /// The same with a constant expression, as `--set` takes it. `"1/3"` is exact, which can decide an invariance.
    pub fn set_expression(&mut self, name: &str, value: &str) -> Result<(), Error> {
        with_room(|| self.0.set(name, value)).map_err(|fault| self.error(Failure::invalid(fault)))
    }

    /// The parameters and their values, in the order of the file.
    pub fn parameters(&self) -> Result<Vec<(&str, f64)>, Error> {
        self.0.parameters().map(|name| Ok((name, self.evaluate(name)?))).collect()
    }

    /// Refuses a name that is no parameter, and suggests one that is.
    pub(crate) fn require_parameter(&self, name: &str) -> Result<(), Error> {
        self.0.require_parameter(name).map_err(|fault| self.error(Failure::invalid(fault)))
    }

    /// The value of a constant expression such as `2*pi/L`, which may use the parameters.
    pub fn evaluate(&self, expression: &str) -> Result<f64, Error> {
        self.attempt(|| Ok(self.0.constant(expression).map_err(Failure::invalid)?.to_f64()))
    }

    /// Adds a `let` name or a higher derivative to the profiles of its solutions. False if it is no such thing.
    pub fn add_column(&mut self, name: &str) -> bool {
        with_room(|| self.0.add_column(&plain(name)))
    }

    /// The name as a profile would spell it, if it can be a column of one.
    pub(crate) fn column(&self, name: &str) -> Option<String> {
        self.clone().add_column(name).then(|| plain(name))
    }

    fn attempt<T>(&self, work: impl FnOnce() -> Result<T, Failure>) -> Result<T, Error> {
        with_room(work).map_err(|failure| self.error(failure))
    }

    /// With the columns that are to be shown, and any start.
    fn model(&self, options: &Options) -> Result<Model, Failure> {
        let mut model = self.0.clone();
        for name in &options.view.names {
            model.add_column(name);
        }
        if let Some(start) = &options.start {
            model.start_from(start.0.clone()).map_err(Failure::invalid)?;
        }
        Ok(model)
    }

    /// Analyses the problem, and checks the names that are to be shown.
    fn set_up(&self, options: &Options, inputs: Vec<Input>) -> Result<Setup, Failure> {
        let variation = Variation { inputs, omitted: Vec::new() };
        let solver = solver::Solver::new(self.model(options)?, variation, options.checked()?, None)?;
        options.view.shown(solver.verifier(), solver.verifier().names(), &[]).map_err(Failure::invalid)?;
        Ok(Setup { solver, view: options.view.clone() })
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
        self.attempt(|| Ok(Analysis::of(&self.set_up(options, Vec::new())?.solver)))
    }

    /// Solves once, with the quickest compile.
    pub fn solve(&self, options: &Options) -> Result<Solution, Error> {
        self.attempt(|| {
            let setup = Arc::new(self.set_up(options, Vec::new())?);
            Solution::find(&setup, &[]).map_err(|failure| with_fold_in_the_way(&setup.solver, failure))
        })
    }

    /// Solves at many points, as `fbpc sweep` does. A point that fails is a row too.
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
        self.attempt(|| Table::of_sweep(self.model(options)?, points, options))
    }

    /// Sets up a sweep whose rows are not held in memory, but handed over as text while it runs.
    ///
    /// ```
    /// use std::ops::ControlFlow;
    /// use fbpc::{Options, Points, Problem, SweepOutput};
    ///
    /// let problem = Problem::parse("param P = 1; u'' + P*u' = 0; u(0) = 0; u(inf) = 1")?;
    /// let points = Points::new().range("P", 1.0..=2.0, 1000);
    /// let sweep = problem.prepare_sweep(&points, &Options::new(), SweepOutput::default())?;
    /// let mut csv = sweep.header();
    /// let summary = sweep.run(|chunk| {
    ///     csv.extend(chunk.text);
    ///     ControlFlow::Continue(())
    /// })?;
    /// assert!(summary.failure().is_none());
    /// assert_eq!(String::from_utf8_lossy(&csv).lines().count(), 1001);
    /// # Ok::<(), fbpc::Error>(())
    /// ```
    pub fn prepare_sweep(
        &self,
        points: &Points,
        options: &Options,
        output: SweepOutput,
    ) -> Result<PreparedSweep, Error> {
        self.attempt(|| PreparedSweep::new(self.model(options)?, points, options, output))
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
        self.prepare_trace(name, range, options)?.run(|_| ControlFlow::Continue(()))
    }

    /// Sets up a trace whose points can be watched as they are found.
    pub fn prepare_trace(
        &self,
        name: &str,
        range: RangeInclusive<f64>,
        options: &Options,
    ) -> Result<PreparedTrace, Error> {
        self.attempt(|| PreparedTrace::new(self.model(options)?, name, range.into_inner().into(), options))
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
        self.attempt(|| {
            let inputs = varying.iter().enumerate().map(input).collect::<Result<_, _>>().map_err(Failure::invalid)?;
            let mut setup = self.set_up(options, inputs)?;
            match setup.solver.approach() {
                // A particular value of a varying parameter may still have a group.
                Err(failure) if varying.is_empty() => return Err(failure),
                _ => setup.solver.prepare()?,
            }
            Ok(Solver(Arc::new(setup)))
        })
    }
}
