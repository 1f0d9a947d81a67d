use super::Start;
use super::solution::Setup;
use crate::language::model::{Input, Model, Variation};
use crate::solver::Solver;
use crate::solver::study::Study;
use crate::solver::trace::Extent;
use std::fmt;
use std::ops::{Range, RangeInclusive};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::view::View;
use crate::language::syntax::Diagnostic;
use crate::numerics::integrate::Tableau;
use crate::output::points::Points;
use crate::output::shown::plain;
use crate::solver::Failure;
use crate::solver::sweep::Grid;
use crate::symmetry::Method;
use crate::verify::candidate::{self, Locator, Modes, PaperOptions, ScalingRun};

const MOST_THREADS: usize = 1024;

/// How to solve. Each setting is the command's option of the same name.
///
/// ```
/// let options = fbpc::Options::new().tolerance(1e-12).iterate(true);
/// let wedge = fbpc::Problem::parse("f''' + f*f'' + 1 - f'^2 = 0; f(0) = f'(0) = 0; f'(inf) = 1")?;
/// assert!((wedge.solve(&options)?.value("f''(0)").unwrap() - 1.232_587_656_82).abs() < 1e-11);
/// # Ok::<(), fbpc::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    solve: candidate::Options,
    /// The order and the size, as they were given.
    fixed_steps: Option<(u8, f64)>,
    locator: Locator,
    scaling_run: Option<ScalingRun>,
    threads: Option<usize>,
    shard: Option<(u64, u64)>,
    pub(super) stop: Option<Arc<AtomicBool>>,
    pub(super) view: View,
    pub(super) explains: bool,
    pub(super) extent: Extent,
    pub(super) start: Option<Start>,
}

impl Options {
    /// A tolerance of 1e-10, the first solution, and no iteration.
    pub fn new() -> Self {
        Self::default()
    }

    /// The relative accuracy asked of the results, between 0 and 1.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { solve: candidate::Options { tolerance, ..self.solve }, ..self }
    }

    /// Solves the free boundary formulation of infinity for this ε, instead of taking the limit.
    pub fn epsilon(self, epsilon: f64) -> Self {
        Self { solve: candidate::Options { epsilon: Some(epsilon), ..self.solve }, ..self }
    }

    /// Uses this method or none.
    pub fn method(self, method: Method) -> Self {
        Self { solve: candidate::Options { method: Some(method), ..self.solve }, ..self }
    }

    /// Solves iteratively where no invariance fits.
    pub fn iterate(self, iterate: bool) -> Self {
        Self { solve: candidate::Options { iterate, ..self.solve }, ..self }
    }

    /// Starts from an earlier solution in place of the guesses. It implies [`iterate`](Self::iterate).
    pub fn start(self, start: Start) -> Self {
        Self { start: Some(start), ..self }
    }

    /// The mode with this number, from 0, in place of the file's `mode` line.
    ///
    /// ```
    /// let string = fbpc::Problem::parse("unknown E; u'' + E*u = 0; u(0) = u(pi) = 0")?;
    /// assert!((string.solve(&fbpc::Options::new().mode(3))?.value("E").unwrap() - 16.0).abs() < 1e-9);
    /// # Ok::<(), fbpc::Error>(())
    /// ```
    pub fn mode(self, number: usize) -> Self {
        Self { solve: candidate::Options { modes: Some(Modes::One(number)), ..self.solve }, ..self }
    }

    /// These modes: the first is the solution, and the rest are its [`others`](super::Solution::others).
    pub fn modes(self, numbers: RangeInclusive<usize>) -> Self {
        Self {
            solve: candidate::Options { modes: Some(Modes::List(*numbers.start(), *numbers.end())), ..self.solve },
            ..self
        }
    }

    /// Looks for every solution; see [`Solution::others`](super::Solution::others).
    pub fn all(self, all: bool) -> Self {
        Self { solve: candidate::Options { all, ..self.solve }, ..self }
    }

    /// Makes a trace also follow the branches that cross at each branch point.
    pub fn branches(self, all: bool) -> Self {
        Self { extent: if all { Extent::AllBranches } else { Extent::OneBranch }, ..self }
    }

    /// Leaves out the row of the strategy table that has this name, to see what it is needed for.
    pub fn without(mut self, attempt: &str) -> Self {
        self.solve.without.push(attempt.to_owned());
        self
    }

    /// Makes a sweep keep the attempts at its points, for [`Table::explanation`](super::Table::explanation) and
    /// [`Chunk::explanation`](super::Chunk::explanation). A solve and a trace always keep theirs.
    pub fn explain(self, explains: bool) -> Self {
        Self { explains, ..self }
    }

    /// The paper's fixed steps, of order 4, 6 or 8: `--rk` and `--step`. No tolerance is promised.
    pub fn fixed_steps(self, order: u8, step: f64) -> Self {
        Self { fixed_steps: Some((order, step)), ..self }
    }

    /// Whether there are fixed steps of this order.
    pub(crate) fn has_fixed_steps(order: u8) -> bool {
        Tableau::of_order(order).is_some()
    }

    /// Locates the event in the last fixed step as the paper does: `--locator linear`.
    pub fn linear_locator(self) -> Self {
        Self { locator: Locator::Linear, ..self }
    }

    /// The paper's scaling algorithm as printed: `--v0`, and any `--s-star` and `--tau`.
    pub fn scaling_run(self, v0: f64, s_star: Option<f64>, tau: Option<f64>) -> Self {
        Self { scaling_run: Some(ScalingRun::new(v0, s_star, tau)), ..self }
    }

    /// Only these results and columns of a profile are displayed, written and drawn, in this order. A `let` name or
    /// a higher derivative becomes a column. A name that is unknown is refused before anything is solved.
    pub fn show(mut self, names: &[&str]) -> Self {
        self.view.names = names.iter().map(|name| plain(name)).collect();
        self
    }

    /// Verifies the whole profile in the solve itself, and gives it at this many even points in
    /// [`Solution::write_profile`](super::Solution::write_profile) and in the JSON.
    pub fn points(mut self, count: usize) -> Self {
        self.view.profile = Some(Points::Even(count, None));
        self
    }

    /// The same at these places only, in place of [`points`](Self::points).
    pub fn at(mut self, places: impl IntoIterator<Item = f64>) -> Self {
        self.view.profile = Some(Points::At(places.into_iter().collect()));
        self
    }

    /// Analyses the problem, and checks the names that are to be shown.
    pub(super) fn setup(&self, model: Model, inputs: Vec<Input>) -> Result<Setup, Failure> {
        let solver = Solver::new(model, Variation { inputs, omitted: Vec::new() }, self.checked()?, None)?;
        self.view.shown(solver.verifier(), solver.verifier().names(), &[]).map_err(Failure::invalid)?;
        Ok(Setup { study: Study::new(&solver), solver, view: self.view.clone() })
    }

    /// For a partial differential equation: profiles and plots are in its own variables, at these values of one of them,
    /// as with `--at t=1,2,4`. Each variable that the similarity variable does not stand for needs its values.
    pub fn stations(mut self, variable: &str, values: impl IntoIterator<Item = f64>) -> Self {
        self.view.at_stations.push((variable.to_owned(), values.into_iter().collect()));
        self
    }

    /// The range of a plot's horizontal axis, and of a profile's even points.
    pub fn range(mut self, range: RangeInclusive<f64>) -> Self {
        self.view.range = Some(range.into_inner().into());
        self
    }

    /// The threads of a sweep. Without this it takes one for each core.
    pub fn threads(self, count: usize) -> Self {
        Self { threads: Some(count), ..self }
    }

    /// Only the `index`-th of `count` contiguous slices of a sweep, from 1.
    pub fn shard(self, index: u64, count: u64) -> Self {
        Self { shard: Some((index, count)), ..self }
    }

    /// Once another thread sets this flag, a sweep or a trace ends with the rows that it has, and a note. A trace that
    /// has none ends with an error. Other work stops by [`interruptible`](crate::interruptible).
    pub fn stop_on(self, flag: Arc<AtomicBool>) -> Self {
        Self { stop: Some(flag), ..self }
    }

    /// What each solve is asked to do.
    pub(super) fn checked(&self) -> Result<candidate::Options, Failure> {
        let tableau = |(order, step): (u8, f64)| match Tableau::of_order(order) {
            Some(tableau) if step.is_normal() => Ok((tableau, step)),
            _ => Err(invalid("fixed steps need an order of 4, 6 or 8, and a size other than zero")),
        };
        let (fixed, scaling) = (self.fixed_steps.map(tableau).transpose()?, self.scaling_run);
        let is_positive = |number: f64| number > 0.0 && number.is_finite();
        if scaling.is_some_and(|run| !(run.v0.is_normal() && is_positive(run.s_star) && is_positive(run.tau))) {
            return Err(invalid("the scaling algorithm needs a v0 other than zero, and a positive s_star and tau"));
        } else if self.locator == Locator::Linear && fixed.is_none() {
            return Err(invalid("the linear locator needs fixed steps"));
        }
        self.view.check().map_err(Failure::invalid)?;
        Ok(self.solve.clone().with_paper(PaperOptions { fixed, locator: self.locator, scaling }))
    }

    /// The points of a sweep that are to be solved, and on how many threads.
    pub(super) fn share(&self, grid: &Grid) -> Result<(Range<u64>, Option<usize>), Failure> {
        let (index, count) = self.shard.unwrap_or((1, 1));
        if !(1..=count).contains(&index) {
            return Err(invalid("a shard's number must lie from 1 to the number of shards"));
        } else if self.threads.is_some_and(|count| !(1..=MOST_THREADS).contains(&count)) {
            return Err(invalid(&format!("the number of threads must lie from 1 to {MOST_THREADS}")));
        }
        Ok((grid.shard(index, count), self.threads))
    }
}

/// The command's options that choose the problem's solution and the way to it.
impl fmt::Display for Options {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let candidate::Options { tolerance, epsilon, method, iterate, all, modes, without, .. } = &self.solve;
        write!(f, "--tol {tolerance:e}")?;
        epsilon.iter().try_for_each(|epsilon| write!(f, " --eps {epsilon:e}"))?;
        method.iter().try_for_each(|method| write!(f, " --method {method}"))?;
        f.write_str(if *iterate { " --iterate" } else { "" })?;
        f.write_str(if *all { " --all" } else { "" })?;
        modes.iter().try_for_each(|modes| match modes {
            Modes::One(number) => write!(f, " --mode {number}"),
            Modes::List(first, last) => write!(f, " --modes {first}:{last}"),
        })?;
        without.iter().try_for_each(|name| write!(f, " --without {name}"))
    }
}

fn invalid(message: &str) -> Failure {
    Failure::invalid(Diagnostic::new(message))
}
