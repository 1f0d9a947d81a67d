//! Chooses among the methods, and keeps what they compile.

use std::sync::{Arc, Mutex, OnceLock};

use super::collocation::Collocation;
use super::itm::Itm;
use super::transform::{self, Pair, Route, Tracks};
use super::{Answer, Context, Failure, Options, Solved, Status, brief, constant, rank, refusal};
use crate::integrate::Work;
use crate::model::{Guess, Input, Model, Place, Problem, Side, Variation};
use crate::symbolic::Exact;
use crate::symmetry::{Analysis, Method, Unfit};
use crate::syntax::Diagnostic;

const ONLY_CONSTANT: &str = "no solution other than a constant was found";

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
    pairs: Mutex<Vec<Box<Pair>>>,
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
            pairs: Mutex::default(),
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

    fn solve_with_alternative(&self, inputs: &[f64]) -> Result<Solved, Failure> {
        let mut failure = match self.solve_as_posed(inputs) {
            Err(failure)
                if failure.status == Status::NoSolution
                    && self.analysis.as_ref().err().is_none_or(|unfit| matches!(unfit, Unfit::NoGroup)) =>
            {
                failure
            }
            outcome => return outcome,
        };
        let Context { problem, options, .. } = &*self.context;
        let with = |problem, options| {
            Self::of_problem(self.model.clone(), self.variation.clone(), problem, options, Some(&self.context))
        };
        if let Some(epsilon) = options.epsilon {
            let options = Options { epsilon: Some(-epsilon), ..options.clone() };
            let flipped =
                with(formulate(self.model.problem(&self.variation)?, &options)?, options).solve_as_posed(inputs);
            return flipped
                .map(|solved| solved.noting(format!("the solution needs the other sign: ε = {}", brief(-epsilon))))
                .or(Err(failure));
        }
        let is_guessed =
            |free| problem.guesses.iter().any(|guess| matches!(guess, Guess::Constant(index, _) if *index == free));
        let (Place::Fixed(_), Place::Free(free)) = (problem.ends[0].place, problem.ends[1].place) else {
            return Err(failure);
        };
        if !is_guessed(free)
            && let Ok(solved) = with(problem.mirrored(), options.clone()).solve_as_posed(inputs)
        {
            let (name, position) = (&problem.constants[free].name, solved.answers[0].profile.end(Side::Left)[0]);
            // Between the origin and the fixed end is a reading that people mean; beyond the origin is not.
            if position > 0.0 {
                return Ok(
                    solved.noting(format!("no solution has {name} beyond the fixed end; this one has it before"))
                );
            }
            failure.diagnostics[0].helps.push(format!(
                "there is a solution with the free end on the left: add `guess {name} = {}`",
                brief(position)
            ));
        }
        Err(failure)
    }

    fn solve_as_posed(&self, inputs: &[f64]) -> Result<Solved, Failure> {
        let mut work = Work::default();
        let mut solved = match self.approach()? {
            Approach::Transformation(_) => self.by_transformation(inputs, &mut work).or_else(|failure| {
                if !self.may_iterate() || failure.status != Status::NoSolution {
                    return Err(failure);
                }
                self.by_iteration(inputs, &mut work)
                    .map_err(|also| failure.with_note(format!("by iteration, {}", also.diagnostics[0].message)))
            }),
            Approach::Itm(itm) => itm.solve(inputs, &mut work).map(|answers| self.solved(Method::Itm, answers)),
            Approach::Collocation(_) => self.by_iteration(inputs, &mut work),
        }?;
        solved.work = work;
        let options = &self.context.options;
        if let Some(epsilon) = options.epsilon {
            solved.answers.iter_mut().flat_map(|answer| &mut answer.truncation).for_each(|cut| cut.epsilon = epsilon);
        }
        if !options.all {
            solved.answers.truncate(1);
        }
        if solved.answers[0].error_estimate > options.tolerance && options.paper.is_none() {
            solved.notes.push(format!(
                "the tolerance of {} was out of reach; the error estimate says what was achieved",
                brief(options.tolerance)
            ));
        }
        if solved.answers[0].remainder > 0.0 {
            let remainder = brief(solved.answers[0].remainder);
            solved.notes.push(format!(
                "the values do not depend on the cut, but near and beyond it the profile is good only to {remainder}"
            ));
        }
        Ok(solved)
    }

    fn solved(&self, method: Method, answers: Vec<Answer>) -> Solved {
        let notes = self.context.problem.notes.clone();
        Solved { context: self.context.clone(), method, plan: None, answers, work: Work::default(), notes }
    }

    fn by_transformation(&self, inputs: &[f64], work: &mut Work) -> Result<Solved, Failure> {
        let by_route = |route: &Route, answers| Solved {
            plan: Some(route.plan.clone()),
            notes: route.plan.problem.notes.clone(),
            ..self.solved(route.plan.method, answers)
        };
        let (context, first) = (&*self.context, self.route(0)?);
        let mut found = self.in_lanes(first, inputs, work)?.map(|answer| (first, vec![answer]));
        let (mut sightings, mut doubted) = (None, false);
        for index in 0..self.routes.len() {
            if found.is_some() {
                break;
            }
            let (route, frame) = (self.route(index)?, context.problem.frame(inputs));
            match transform::search(
                route,
                context,
                &frame,
                &mut Tracks::new(context.system.scalar()?, frame.clone()),
                work,
            ) {
                Ok(answers) => found = Some((route, answers)),
                Err(seen) => {
                    doubted |= !seen.doubts.is_empty();
                    sightings.get_or_insert_with(|| seen.explain(context, route));
                }
            }
        }
        match (found, &context.options.paper) {
            (Some((route, answers)), None) => Ok(by_route(route, answers)),
            (Some((_, answers)), Some(paper)) => {
                let (answer, own) =
                    transform::reproduce(first, context, &context.problem.frame(inputs), paper, &answers[0])?;
                *work = own;
                Ok(by_route(first, vec![answer]))
            }
            (None, _) => match constant::solution(context, inputs).filter(|_| !doubted) {
                Some(answer) => Ok(by_route(first, vec![answer]).noting(ONLY_CONSTANT.to_owned())),
                None => Err(Failure::no_solution(sightings.unwrap_or_default())),
            },
        }
    }

    fn in_lanes(&self, route: &Arc<Route>, inputs: &[f64], work: &mut Work) -> Result<Option<Answer>, Failure> {
        if self.context.options.all || !route.suits_lanes(&self.context) {
            return Ok(None);
        }
        let mut pair = match self.pairs.lock().ok().and_then(|mut pairs| pairs.pop()) {
            Some(pair) => pair,
            None => Box::new(Pair::new(route.clone(), self.context.clone(), self.context.system.pair()?)?),
        };
        let answer = pair.solve(inputs, work);
        if let Ok(mut pairs) = self.pairs.lock() {
            pairs.push(pair);
        }
        Ok(answer)
    }

    /// Collocation first. The iterative transformation method stands in where that fails, and adds the branches it brackets.
    fn by_iteration(&self, inputs: &[f64], work: &mut Work) -> Result<Solved, Failure> {
        let options = &self.context.options;
        let collocated = self.collocation()?.solve(inputs, work);
        let is_constant = |answers: &[Answer]| rank::count_turns(&self.context, &answers[0].profile).is_none();
        let is_wanting = collocated.as_ref().map_or(true, |answers| is_constant(answers));
        let wants_more = options.method != Some(Method::Collocation) && (options.all || is_wanting);
        let shot = wants_more.then(|| self.itm().and_then(|itm| itm.solve(inputs, work)).ok()).flatten();
        let (method, answers) = match (collocated, shot) {
            (Ok(answers), Some(shot)) if is_constant(&answers) && !is_constant(&shot) => {
                (Method::Itm, rank::merged(&self.context, shot, answers))
            }
            (Ok(answers), shot) => {
                (Method::Collocation, rank::merged(&self.context, answers, shot.unwrap_or_default()))
            }
            (Err(_), Some(answers)) => (Method::Itm, answers),
            (Err(failure), None) => return Err(failure),
        };
        let note = (is_wanting && is_constant(&answers)).then(|| ONLY_CONSTANT.to_owned());
        Ok(note.into_iter().fold(self.solved(method, answers), Solved::noting))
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
