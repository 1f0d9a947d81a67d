use std::borrow::Cow;
use std::ops::{ControlFlow, RangeInclusive};
use std::sync::Arc;

use super::stack::with_room;
use super::{
    Analysis, Curve, Data, Error, Fit, Options, Points, PreparedSweep, PreparedTrace, Progress, Reduction, Solution,
    Solver, SweepOutput, Table, reduction, view,
};
use crate::language::model::{Input, Model, in_order};
use crate::language::similarity::PdeFile;
use crate::language::syntax::{self, Diagnostic, Text};
use crate::output::shown::plain;
use crate::solver::trace::with_fold_in_the_way;
use crate::solver::{Failure, Status};

type Named<'a, T> = Vec<(&'a str, T)>;

const EVERY_VALUE: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

/// A parsed problem file.
#[derive(Clone, Debug)]
pub struct Problem {
    /// For a partial differential equation it has only the parameters.
    model: Model,
    pde: Option<Arc<PdeFile>>,
    /// Those that were added, which the reduced problem is to have.
    columns: Vec<String>,
}

impl Problem {
    /// A longer text is refused.
    pub(crate) const MAX_BYTES: usize = syntax::MAX_FILE_BYTES;

    /// Reads the text of a `.fbp` file, or its bytes in any encoding that the command accepts.
    pub fn parse(source: impl AsRef<[u8]>) -> Result<Self, Error> {
        with_room(|| {
            let text: Text =
                syntax::decode(source.as_ref()).map_err(|fault| Error::apart(Status::Invalid, fault))?.into();
            Self::of_text(&text).map_err(|faults| Error::new(faults.into(), &text))
        })
    }

    fn of_text(text: &Text) -> Result<Self, Vec<Diagnostic>> {
        let (statements, faults) = syntax::parse(text);
        let (model, pde) = match PdeFile::has_several_variables(&statements) {
            false => (Model::new(text.clone(), statements, faults)?, None),
            true if !faults.is_empty() => return Err(in_order(faults)),
            true => {
                let file = PdeFile::new(text.clone(), statements).map_err(|fault| vec![fault])?;
                (Model::of_parameters(text.clone(), &file.statements)?, Some(Arc::new(file)))
            }
        };
        Ok(Self { model, pde, columns: Vec::new() })
    }

    fn error(&self, failure: Failure) -> Error {
        Error::new(failure, &self.model.text)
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
        with_room(|| self.model.set(name, value)).map_err(|fault| self.error(Failure::invalid(fault)))
    }

    /// The same with a complex value.
    ///
    /// ```
    /// let mut problem = fbpc::Problem::parse("k = 1; u'' = k^2*u; u(0) = 1; u(inf) = 0; iterate")?;
    /// problem.set_complex("k", 2.0, 3.0)?;
    /// let (re, im) = problem.solve(&fbpc::Options::new())?.complex_value("u'(0)").unwrap();
    /// assert!((re + 2.0).hypot(im + 3.0) < 1e-9);
    /// # Ok::<(), fbpc::Error>(())
    /// ```
    pub fn set_complex(&mut self, name: &str, re: f64, im: f64) -> Result<(), Error> {
        if !(re.is_finite() && im.is_finite()) {
            return self.set(name, f64::NAN);
        } else if self.model.names().any(|own| own == "i") {
            let fault = Diagnostic::new(format!(
                "`{}` cannot be complex, since the problem has an `i` of its own",
                syntax::clip(name)
            ));
            return Err(self.error(Failure::invalid(fault.help("rename that"))));
        }
        self.set_expression(name, &format!("{re:e} + ({im:e})*i"))
    }

    /// The real parameters and their values, in the order of the file.
    pub fn parameters(&self) -> Result<Vec<(&str, f64)>, Error> {
        Ok(self
            .all_parameters()?
            .into_iter()
            .filter_map(|(name, (re, im))| im.is_none().then_some((name, re)))
            .collect())
    }

    /// The complex ones, with their real and imaginary parts.
    pub fn complex_parameters(&self) -> Result<Named<'_, (f64, f64)>, Error> {
        Ok(self.all_parameters()?.into_iter().filter_map(|(name, (re, im))| Some((name, (re, im?)))).collect())
    }

    fn all_parameters(&self) -> Result<Named<'_, (f64, Option<f64>)>, Error> {
        let parts = |name| self.attempt(|| self.model.complex_constant(name).map_err(Failure::invalid));
        self.model
            .parameters()
            .map(|name| parts(name).map(|(re, im)| (name, (re.to_f64(), im.map(|im| im.to_f64())))))
            .collect()
    }

    /// Refuses a name that is no parameter, and suggests one that is.
    pub(crate) fn require_parameter(&self, name: &str) -> Result<(), Error> {
        self.model.require_parameter(name).map_err(|fault| self.error(Failure::invalid(fault)))
    }

    /// The value of a constant expression such as `2*pi/L`, which may use the parameters.
    pub fn evaluate(&self, expression: &str) -> Result<f64, Error> {
        self.attempt(|| Ok(self.model.constant(expression).map_err(Failure::invalid)?.to_f64()))
    }

    /// Adds a `let` name or a higher derivative to the profiles of its solutions. False if it is no such thing.
    pub fn add_column(&mut self, name: &str) -> bool {
        if self.pde.is_none() {
            return with_room(|| self.model.add_column(&plain(name)));
        }
        let is_column =
            self.reduce().is_ok_and(|reduction| with_room(|| reduction.0.model.clone().add_column(&plain(name))));
        self.columns.extend(is_column.then(|| plain(name)));
        is_column
    }

    /// The name as a profile would spell it, if it can be a column of one.
    pub(crate) fn column(&self, name: &str) -> Option<String> {
        self.clone().add_column(name).then(|| plain(name))
    }

    fn attempt<T>(&self, work: impl FnOnce() -> Result<T, Failure>) -> Result<T, Error> {
        with_room(work).map_err(|failure| self.error(failure))
    }

    /// The model to solve, with the columns that are to be shown and any start, and the options for it. `parameters` has
    /// the ranges of those that vary.
    fn prepared<'a>(&self, parameters: &Model, options: &'a Options) -> Result<(Model, Cow<'a, Options>), Failure> {
        let (mut model, options) = match &self.pde {
            Some(file) => {
                options.view.check().map_err(Failure::invalid)?;
                let (model, options) =
                    reduction::prepared(reduction::reduced(file, parameters)?, options).map_err(Failure::invalid)?;
                (model, Cow::Owned(options))
            }
            None if options.view.at_stations.is_empty() => (self.model.clone(), Cow::Borrowed(options)),
            None => return Err(Failure::invalid(view::no_stations())),
        };
        if options.view.profile.is_some() {
            model.add_moduli();
        }
        for name in self.columns.iter().chain(&options.view.names) {
            model.add_column(name);
        }
        if let Some(start) = &options.start {
            model.start_from(start.0.clone()).map_err(Failure::invalid)?;
        }
        Ok((model, options))
    }

    /// Does the work on the prepared model. A failure there has its place in that model's text.
    fn with_model<T>(
        &self,
        parameters: &Model,
        options: &Options,
        work: impl FnOnce(Model, &Options) -> Result<T, Failure>,
    ) -> Result<T, Error> {
        with_room(|| {
            let (model, options) = self.prepared(parameters, options).map_err(|failure| self.error(failure))?;
            let text = model.text.clone();
            work(model, &options).map_err(|failure| match (&self.pde, &options.view.reduction, failure.status) {
                (Some(file), Some(own), status @ (Status::NoSolution | Status::NoInvariance))
                    if own.ansatz.is_uniform() && own.ansatz.given_profiles.is_none() =>
                {
                    reduction::without_uniform_solution(file, parameters, own, status)
                }
                (_, Some(own), Status::NoSolution) if let Some(note) = own.note_of_front() => {
                    Error::new(failure.with_note(note), &text)
                }
                _ => Error::new(failure, &text),
            })
        })
    }

    /// The parameters, with those of a sweep confined to their ranges. A reduction must hold for all of those values.
    fn swept(&self, points: &Points) -> Result<Model, Error> {
        let mut parameters = self.model.clone();
        if self.pde.is_some() {
            self.attempt(|| points.grid(&mut parameters, &mut Vec::new()).map_err(Failure::invalid))?;
        }
        Ok(parameters)
    }

    /// The same for parameters that all lie within one range.
    fn confined(&self, names: &[&str], range: [f64; 2]) -> Result<Model, Error> {
        let mut parameters = self.model.clone();
        for name in names {
            self.require_parameter(name)?;
            parameters.confine(name, &range);
        }
        Ok(parameters)
    }

    /// Reduces a partial differential equation to the ordinary problem of its similarity solution, as `fbpc reduce` does.
    pub fn reduce(&self) -> Result<Reduction, Error> {
        let ordinary = || {
            Error::invalid("the problem has one variable, so there is nothing to reduce")
                .help("name several, as in `var x, t`")
        };
        let file = self.pde.as_ref().ok_or_else(ordinary)?;
        self.attempt(|| reduction::reduced(file, &self.model)).map(Reduction)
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
        let analysis = |model: Model, options: &Options| {
            Ok(Analysis::of(&options.setup(model.holding_fold(), Vec::new())?.solver, options.view.reduction.clone()))
        };
        self.with_model(&self.model, options, analysis).or_else(|error| match error.status() {
            Status::NoInvariance if self.pde.is_some() => Ok(Analysis::refused(error.into_failure(), &self.model.text)),
            _ => Err(error),
        })
    }

    /// Solves once, with the quickest compile.
    pub fn solve(&self, options: &Options) -> Result<Solution, Error> {
        self.with_model(&self.model, options, |model, options| {
            let setup = Arc::new(options.setup(model, Vec::new())?);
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
        self.with_model(&self.swept(points)?, options, |model, options| Table::of_sweep(model, points, options))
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
        self.with_model(&self.swept(points)?, options, |model, options| {
            PreparedSweep::new(model, points, options, output)
        })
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
        let range = range.into_inner().into();
        self.with_model(&self.confined(&[name], range)?, options, |model, options| {
            PreparedTrace::new(model, name, range, options)
        })
    }

    /// Finds the values of the parameters in `vary` that best explain the data, as `fbpc fit` does.
    ///
    /// ```
    /// let problem = fbpc::Problem::parse("k = 1; u'' = k^2*u; u(0) = 1; u(inf) = 0")?;
    /// let data = fbpc::Data::new().column("x", [0.5, 1.0, 2.0]).column("u", [0.37, 0.13, 0.02]);
    /// let fit = problem.fit(&data, &["k"], &fbpc::Options::new())?;
    /// assert!((fit.value("k").unwrap() - 2.0).abs() < 2.0 * fit.standard_error("k").unwrap());
    /// # Ok::<(), fbpc::Error>(())
    /// ```
    pub fn fit(&self, data: &Data, vary: &[&str], options: &Options) -> Result<Fit, Error> {
        self.fit_watching(data, vary, options, |_| ())
    }

    /// The same, and `watch` is told of each solve.
    pub fn fit_watching(
        &self,
        data: &Data,
        vary: &[&str],
        options: &Options,
        mut watch: impl FnMut(Progress),
    ) -> Result<Fit, Error> {
        vary.iter().try_for_each(|name| self.require_parameter(name))?;
        let mut parameters = self.model.clone();
        // The reduction of a partial differential equation must hold for whatever the data give.
        for name in
            self.model.parameters().filter(|name| self.pde.is_some() && (vary.contains(name) || data.may_give(name)))
        {
            parameters.confine(name, &EVERY_VALUE);
        }
        self.with_model(&parameters, options, |model, options| Fit::new(model, data, vary, options, &mut watch))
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
            if varying[..index].contains(&name) {
                return Err(Diagnostic::new(format!("`{name}` is listed twice")));
            }
            Ok(Input::Symbolic(name.to_owned(), self.model.constant(name)?.to_f64()))
        };
        self.with_model(&self.confined(varying, EVERY_VALUE)?, options, |model, options| {
            let inputs = varying.iter().enumerate().map(input).collect::<Result<_, _>>().map_err(Failure::invalid)?;
            let mut setup = options.setup(model, inputs)?;
            match setup.solver.approach() {
                // A particular value of a varying parameter may still have a group.
                Err(failure) if varying.is_empty() => return Err(failure),
                _ => setup.solver.prepare()?,
            }
            Ok(Solver::new(setup))
        })
    }
}
