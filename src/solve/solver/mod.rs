//! Chooses among the methods, and keeps what they compile.

mod alternatives;
mod methods;

use std::sync::{Arc, Mutex, OnceLock};

use crate::model::{Input, Model, Problem, Variation};
use crate::solve::collocation::Collocation;
use crate::solve::itm::Itm;
use crate::solve::transform::{Pair, Route};
use crate::solve::{Context, Failure, Options, Solved, Status, refusal};
use crate::symbolic::Exact;
use crate::symmetry::{Analysis, Method, Unfit};
use crate::syntax::Diagnostic;

type Lazy<T> = OnceLock<Result<T, Failure>>;

/// The method that a solve tries first.
pub enum Approach<'a> {
    Transformation(&'a Arc<Route>),
    Itm(&'a Itm),
    Collocation(&'a Collocation),
}

pub struct Solver {
    pub model: Model,
    pub variation: Variation,
    pub context: Arc<Context>,
    analysis: Result<Analysis, Unfit>,
    routes: Vec<Lazy<Arc<Route>>>,
    /// The working memory of the fast path, kept between solves.
    spare_pairs: Mutex<Vec<Pair>>,
    collocation: Lazy<Collocation>,
    itm: Lazy<Itm>,
}

impl Solver {
    /// Analyses the problem. `compiled` lends its machine code if the layouts agree.
    pub fn new(
        model: Model,
        variation: Variation,
        options: Options,
        compiled: Option<&Context>,
    ) -> Result<Self, Failure> {
        options.check().map_err(Failure::invalid)?;
        let problem = formulate(model.problem(&variation)?, &options)?;
        Ok(Self::of_problem(model, variation, problem, options, compiled))
    }

    fn of_problem(
        model: Model,
        variation: Variation,
        problem: Problem,
        mut options: Options,
        compiled: Option<&Context>,
    ) -> Self {
        options.iterate |= problem.iterate;
        let analysis = match options.method {
            Some(method) if method.is_iterative() => Analysis::check_conditions(&problem).and(Err(Unfit::NoGroup)),
            forced => Analysis::new(&problem, forced),
        };
        Self {
            routes: (0..analysis.as_ref().map_or(0, Analysis::plan_count)).map(|_| Lazy::new()).collect(),
            context: Context::new(problem, options, compiled),
            model,
            variation,
            analysis,
            spare_pairs: Mutex::default(),
            collocation: Lazy::new(),
            itm: Lazy::new(),
        }
    }

    /// The same problem with these values for the inputs, analysed anew.
    pub fn bound(&self, inputs: &[f64]) -> Result<Self, Failure> {
        let bind =
            |(input, &value): (&Input, &f64)| Some(Input::Bound(input.name().to_owned(), Exact::from_f64(value)?));
        let inputs = self.variation.inputs.iter().zip(inputs).map(bind).collect::<Option<_>>();
        let inputs = inputs.ok_or_else(|| Failure::invalid(Diagnostic::new("a parameter is not a finite number")))?;
        let variation = Variation { inputs, omitted: Vec::new() };
        Self::new(self.model.clone(), variation, self.context.options.clone(), Some(&self.context))
    }

    pub fn has_symmetry(&self) -> bool {
        self.analysis.is_ok()
    }

    pub fn may_iterate(&self) -> bool {
        let options = &self.context.options;
        let wanted =
            options.method.map_or(options.iterate, Method::is_iterative) || (options.iterate && !self.has_symmetry());
        wanted && options.paper.is_none() && !matches!(self.analysis, Err(Unfit::Clash(_)))
    }

    pub fn approach(&self) -> Result<Approach<'_>, Failure> {
        match &self.analysis {
            Ok(_) => self.route(0).map(Approach::Transformation),
            Err(_) if self.may_iterate() && self.context.options.method == Some(Method::Itm) => {
                self.itm().map(Approach::Itm)
            }
            Err(_) if self.may_iterate() => self.collocation().map(Approach::Collocation),
            Err(unfit) => Err(self.refusal(unfit)),
        }
    }

    fn refusal(&self, unfit: &Unfit) -> Failure {
        let forced = self.context.options.method.filter(|method| !method.is_iterative());
        refusal::refuse(unfit, &self.model, &self.variation, &self.context.problem, forced)
    }

    fn route(&self, index: usize) -> Result<&Arc<Route>, Failure> {
        let build = || match &self.analysis {
            Ok(analysis) => Ok(Arc::new(Route::new(analysis.plan(index))?)),
            Err(unfit) => Err(self.refusal(unfit)),
        };
        self.routes[index].get_or_init(build).as_ref().map_err(Failure::clone)
    }

    fn collocation(&self) -> Result<&Collocation, Failure> {
        self.collocation.get_or_init(|| Collocation::new(self.context.clone())).as_ref().map_err(Failure::clone)
    }

    fn itm(&self) -> Result<&Itm, Failure> {
        self.itm.get_or_init(|| Itm::new(self.context.clone())).as_ref().map_err(Failure::clone)
    }

    /// An analysis with symbolic inputs holds for all their values, but a particular value may
    /// have a group of its own, so a failure is tried again with the values put in.
    pub fn solve(&self, inputs: &[f64]) -> Result<Solved, Failure> {
        if !self.variation.inputs.iter().any(|input| matches!(input, Input::Symbolic(..))) {
            return self.solve_with_alternative(inputs);
        }
        self.solve_generically(inputs).map_or_else(|| self.bound(inputs)?.solve(inputs), Ok)
    }

    /// As `solve` with symbolic inputs, without the cost of explaining a missing invariance.
    pub fn solve_quietly(&self, inputs: &[f64]) -> Result<Solved, Status> {
        if let Some(solved) = self.solve_generically(inputs) {
            return Ok(solved);
        }
        let bound = self.bound(inputs).map_err(|failure| failure.status)?;
        match bound.analysis {
            Err(Unfit::NoGroup) if !bound.may_iterate() => Err(Status::NoInvariance),
            _ => bound.solve(inputs).map_err(|failure| failure.status),
        }
    }

    fn solve_generically(&self, inputs: &[f64]) -> Option<Solved> {
        (self.has_symmetry() || self.may_iterate()).then(|| self.solve_as_posed(inputs).ok())?
    }

    /// For a problem that is solved iteratively for want of a group: which terms break which.
    pub fn missing_invariance(&self) -> Option<String> {
        let unfit =
            self.analysis.as_ref().err().filter(|_| !self.context.options.method.is_some_and(Method::is_iterative))?;
        Some(refusal::in_brief(&self.refusal(unfit), &self.model.text))
    }
}

/// The problem to work on: with `--eps`, its free boundary formulation.
fn formulate(problem: Problem, options: &Options) -> Result<Problem, Failure> {
    match (options.epsilon, problem.infinite_side()) {
        (None, _) => Ok(problem),
        (Some(epsilon), Some(side)) if problem.free_side().is_none() => Ok(problem.truncated(side, epsilon)),
        (Some(_), _) => Err(Failure::invalid(
            Diagnostic::new("`--eps` needs one fixed end and one at infinity")
                .help("leave `--eps` out, or use `--set` for a parameter named eps"),
        )),
    }
}
