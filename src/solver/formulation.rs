//! One statement of the problem, with what its methods have compiled.

use std::sync::{Arc, OnceLock};

use super::Failure;
use super::collocator::Collocator;
use super::modal::Modal;
use super::restate::restated;
use crate::language::model::Problem;
use crate::language::syntax::Diagnostic;
use crate::methods::orbit::Orbit;
use crate::methods::shooting::Itm;
use crate::methods::transformation::{Pairs, Route};
use crate::numerics::jit::Demand;
use crate::symmetry::{Analysis, AnalysisError, Embedding, Method, OrbitPlan};
use crate::verify::Verifier;
use crate::verify::candidate::{Context, Options};

type Lazy<T> = OnceLock<Result<T, Failure>>;

/// The method that a solve tries first.
pub enum Approach<'a> {
    Transformation(&'a Arc<Route>),
    Orbit(&'a Orbit),
    Itm(&'a Itm),
    Collocation(&'a Collocator),
    /// Prüfer's angle, for the levels of a Sturm–Liouville problem.
    Angle,
}

pub struct Formulation {
    /// The problem that the methods solve. That of the verifier is the one that was written.
    pub context: Arc<Context>,
    pub verifier: Arc<Verifier>,
    pub analysis: Result<Analysis, AnalysisError>,
    /// On the whole line, where no group fits the folded problem.
    pub orbit: Option<Orbit>,
    pub is_regularised: bool,
    pub pairs: Pairs,
    pub modal: Modal,
    routes: Vec<Lazy<Arc<Route>>>,
    collocator: Lazy<Collocator>,
    itm: Lazy<Itm>,
    regularised: OnceLock<Option<Box<Self>>>,
    base: OnceLock<Option<Box<Self>>>,
}

fn analyse(problem: &Problem, options: &Options) -> Result<Analysis, AnalysisError> {
    match options.method {
        Some(method) if method.is_iterative() => Analysis::check_conditions(problem).and(Err(AnalysisError::NoGroup)),
        forced => Analysis::new(problem, forced, options.iterate && options.paper.is_none()),
    }
}

impl Formulation {
    /// Analyses the problem. `compiled` lends its machine code if the layouts agree.
    pub fn new(problem: Problem, mut options: Options, compiled: Option<&Context>) -> Self {
        // No group counts modes, so to ask for one is to allow iteration. So is to give a start, or to ask for an optimum or a fold.
        let asks_for_modes = options.modes.is_some() || problem.mode.is_some();
        let is_search = problem.study.objective.is_some() || problem.study.fold.is_some();
        options.iterate |= problem.iterate || problem.has_start || asks_for_modes || is_search;
        let analysis = if asks_for_modes || problem.variations > 0 {
            Err(AnalysisError::NoGroup)
        } else {
            analyse(&problem, &options)
        };
        let context = Context::new(problem, options, compiled);
        Self::of_analysis(context.clone(), Verifier::new(context), analysis)
    }

    fn of_analysis(context: Arc<Context>, verifier: Verifier, analysis: Result<Analysis, AnalysisError>) -> Self {
        let routes = (0..analysis.as_ref().map_or(0, Analysis::plan_count)).map(|_| Lazy::new()).collect();
        let orbit = (matches!(analysis, Err(AnalysisError::NoGroup))
            && !context.asks_for_modes()
            && context.problem.variations == 0)
            .then(|| OrbitPlan::new(&context.problem, context.options.method))
            .flatten()
            .map(Orbit::new);
        Self {
            orbit,
            modal: Modal::new(context.clone()),
            context,
            verifier: Arc::new(verifier),
            analysis,
            is_regularised: false,
            routes,
            pairs: Pairs::new(Demand::Once),
            collocator: Lazy::new(),
            itm: Lazy::new(),
            regularised: OnceLock::new(),
            base: OnceLock::new(),
        }
    }

    /// The same problem without its degenerate end, if it has one.
    pub fn regularised(&self) -> Option<&Self> {
        let regularise = || {
            let (written, options) = (&self.context, &self.context.options);
            (options.paper.is_none() && !written.asks_for_modes() && written.problem.variations == 0).then_some(())?;
            let (problem, lift) = restated(written)?;
            let analysis = if self.has_symmetry() { analyse(&problem, options) } else { Err(AnalysisError::NoGroup) };
            let context = Context::new(problem, options.clone(), None);
            let verifier = Verifier::of_formulation(written.clone(), context.clone(), lift);
            Some(Box::new(Self { is_regularised: true, ..Self::of_analysis(context, verifier, analysis) }))
        };
        self.regularised.get_or_init(regularise).as_deref()
    }

    /// In a stability problem, the problem of the base solution alone.
    pub fn base(&self) -> Option<&Self> {
        let separate = || {
            let options = Options { modes: None, ..self.context.options.clone() };
            let context = Context::new(self.modal.base()?, options, None);
            Some(Box::new(Self::of_analysis(context.clone(), Verifier::new(context), Err(AnalysisError::NoGroup))))
        };
        self.base.get_or_init(separate).as_deref()
    }

    pub fn has_symmetry(&self) -> bool {
        self.analysis.is_ok() || self.orbit.is_some()
    }

    /// That of the preferred group.
    pub fn group_method(&self) -> Option<Method> {
        let of_route = || Some(self.route(self.analysis.as_ref().ok()?, 0).ok()?.plan.method);
        self.orbit.as_ref().map(|orbit| orbit.plan.method).or_else(of_route)
    }

    /// Whether each solution has its number, so that no other search can add to it.
    pub fn counts_modes(&self) -> bool {
        self.context.asks_for_modes() || matches!(self.approach(), Ok(Ok(Approach::Angle)))
    }

    pub fn may_iterate(&self) -> bool {
        let options = &self.context.options;
        let wanted =
            options.method.map_or(options.iterate, Method::is_iterative) || (options.iterate && self.analysis.is_err());
        wanted && options.paper.is_none() && !matches!(self.analysis, Err(AnalysisError::DependentCondition(_)))
    }

    /// The inner error says that no method applies.
    pub fn approach(&self) -> Result<Result<Approach<'_>, Failure>, &AnalysisError> {
        if let Some(orbit) = &self.orbit {
            return Ok(Ok(Approach::Orbit(orbit)));
        }
        match &self.analysis {
            Ok(analysis) => Ok(self.route(analysis, 0).map(Approach::Transformation)),
            Err(_) if self.may_iterate() && self.context.options.method == Some(Method::Itm) => {
                Ok(self.itm().map(Approach::Itm))
            }
            Err(_) if self.may_iterate() && self.modal.sturm().is_some() => Ok(Ok(Approach::Angle)),
            Err(_) if self.may_iterate() => Ok(self.collocator().map(Approach::Collocation)),
            Err(error) => Err(error),
        }
    }

    #[inline]
    pub fn route(&self, analysis: &Analysis, index: usize) -> Result<&Arc<Route>, Failure> {
        self.routes[index]
            .get_or_init(|| Ok(Arc::new(Route::new(analysis.plan(index))?)))
            .as_ref()
            .map_err(Failure::clone)
    }

    pub fn collocator(&self) -> Result<&Collocator, Failure> {
        self.collocator
            .get_or_init(|| Collocator::new(self.context.clone(), self.verifier.clone()))
            .as_ref()
            .map_err(Failure::clone)
    }

    pub fn itm(&self) -> Result<&Itm, Failure> {
        let compile = || {
            let embedding = Embedding::new(&self.context.problem).map_err(|missing| {
                let message = format!(
                    "`--method itm` needs a fixed end with one value missing, and here the fewest is {missing}"
                );
                Failure::invalid(Diagnostic::new(message).help("use `--method collocation`"))
            })?;
            Ok(Itm::new(self.context.clone(), embedding)?)
        };
        self.itm.get_or_init(compile).as_ref().map_err(Failure::clone)
    }

    /// The preferred group's route, if the first root of its event is known to be the solution that is wanted.
    #[inline]
    pub fn route_with_best_root_first(&self) -> Option<&Arc<Route>> {
        let route = self.route(self.analysis.as_ref().ok()?, 0).ok()?;
        (!self.context.options.all && route.suits_lanes() && !self.is_regularised).then_some(route)
    }

    /// For a problem that will be solved many times.
    pub fn prepare(&mut self) -> Result<(), Failure> {
        self.pairs = Pairs::new(Demand::Often);
        Ok(self.route_with_best_root_first().map_or(Ok(()), |route| self.pairs.prepare(route, &self.verifier))?)
    }
}
