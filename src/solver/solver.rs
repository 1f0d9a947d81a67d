//! A problem with its options, ready to solve for any inputs.

use std::sync::{Arc, OnceLock};

use super::formulation::{Approach, Formulation};
use super::interior_layer;
use super::precision::with_digits_needed;
use super::record::Variant;
use super::record::{Attempt, Statement};
use super::search::{Methods, ModeRequest, Request, Search, Walk};
use super::statements::{Persistence, PlannedAttempt, Statements, by_collocation, solve_statement};
use super::strategy::{self, STRATEGY};
use super::walk::{Origin, ParameterWalk};
use super::{Collocator, Failure, Solved, Status, refusal};
use crate::language::model::{Eigenproblem, Input, ModeLine, Model, Place, Problem, Report, Side, Variation};
use crate::language::syntax::{Diagnostic, Span};
use crate::methods::collocation::Discrete;
use crate::numerics::integrate::Work;
use crate::symbolic::{Exact, Symbol};
use crate::symmetry::{AnalysisError, Depth, Method};
use crate::verify::candidate::{Context, Modes, Options, Probes};
use crate::verify::{Rank, VerifiedSolution, Verifier, departure};

pub struct Solver {
    pub model: Model,
    pub variation: Variation,
    statements: Statements,
    split: OnceLock<Option<Box<Statements>>>,
}

impl Solver {
    /// Analyses the problem. `compiled` lends its machine code if the layouts agree.
    pub fn new(
        model: Model,
        variation: Variation,
        options: Options,
        compiled: Option<&Context>,
    ) -> Result<Self, Failure> {
        let statements = formulate(&model, &variation, options, compiled, |_| ())?;
        Ok(Self { model, variation, statements, split: OnceLock::new() })
    }

    /// With the input that has this index as the last of its values, since a fold moves it.
    pub fn tracing(model: Model, variation: Variation, options: Options, input: usize) -> Result<Self, Failure> {
        let statements = formulate(&model, &variation, options, None, |problem| report_input(problem, input))?;
        Ok(Self { model, variation, statements, split: OnceLock::new() })
    }

    /// The same for the base solution alone, if this one traces a stability problem.
    pub fn tracing_base(&self) -> Option<Self> {
        let base = &self.written().base()?.context;
        let mut problem = base.problem.clone();
        report_input(&mut problem, self.context().problem.traced?);
        let statements = Statements::new(Formulation::new(problem, base.options.clone(), None), None);
        Some(Self {
            model: self.model.clone(),
            variation: self.variation.clone(),
            statements,
            split: OnceLock::from(None),
        })
    }

    /// Whether it is an eigenvalue problem on a base solution.
    pub fn has_base(&self) -> bool {
        self.written().base().is_some()
    }

    /// If its eigenvalues are real.
    pub fn eigenproblem(&self) -> Option<&Eigenproblem> {
        self.written().modal.of_pencil()
    }

    /// Mode 0, on this base solution if there is one.
    pub fn leading_mode(&self, inputs: &[f64], base: Option<&VerifiedSolution>) -> Option<VerifiedSolution> {
        let (modes, mut record) = (ModeRequest::Numbered(Modes::One(0)), Vec::new());
        let request =
            Request { inputs, probes: &Probes::None, modes, methods: Methods::Iterative, budget_part: 1, walk: None };
        let search = &mut Search::new(self.written(), Statement::AS_WRITTEN, request, &mut record);
        search.bases.extend(base.cloned());
        strategy::run(STRATEGY, search);
        search.solutions.drain(..).next()
    }

    fn written(&self) -> &Formulation {
        &self.statements.written
    }

    /// Spends a longer compile on faster solves.
    pub fn prepare(&mut self) -> Result<(), Failure> {
        self.statements.written.prepare()
    }

    pub fn context(&self) -> &Arc<Context> {
        &self.written().context
    }

    pub fn verifier(&self) -> &Arc<Verifier> {
        &self.written().verifier
    }

    pub fn collocator(&self) -> Result<&Collocator, Failure> {
        self.written().collocator()
    }

    /// These values of its inputs, or the values that they are bound to.
    pub fn all_inputs(&self, given: &[f64]) -> Vec<f64> {
        let value = |(index, input): (usize, &Input)| given.get(index).copied().unwrap_or(input.value());
        self.variation.inputs.iter().enumerate().map(value).collect()
    }

    /// That of a parameter, which may be defined from the inputs.
    pub fn value_of(&self, name: &str, inputs: &[f64]) -> Result<f64, Failure> {
        let names = self.variation.inputs.iter().map(Input::name);
        let value = self.model.with_values(names.zip(inputs.iter().copied())).and_then(|model| model.constant(name));
        Ok(value.map_err(Failure::invalid)?.to_f64())
    }

    /// The same problem with these values for the inputs, analysed anew.
    pub fn bound(&self, inputs: &[f64]) -> Result<Self, Failure> {
        let compiled = self.verifier().has_right_coefficients(inputs).then(|| &**self.context());
        let bind =
            |(input, &value): (&Input, &f64)| Some(Input::Bound(input.name().to_owned(), Exact::from_f64(value)?));
        let inputs = self.variation.inputs.iter().zip(inputs).map(bind).collect::<Option<_>>();
        let inputs = inputs.ok_or_else(|| Failure::invalid(Diagnostic::new("a parameter is not a finite number")))?;
        let variation = Variation { inputs, omitted: Vec::new() };
        Self::new(self.model.clone(), variation, self.context().options.clone(), compiled)
    }

    /// For many solves near its own inputs. A group that fits but leads to no solution there would be searched in vain each time.
    pub fn without_idle_groups(self) -> Result<Self, Failure> {
        let by_collocation = |solved: Solved| solved.method == Method::Collocation;
        if !(self.has_symmetry() && self.solve_quietly(&self.all_inputs(&[]), &Probes::None).is_ok_and(by_collocation))
        {
            return Ok(self);
        }
        let options = Options { method: Some(Method::Collocation), ..self.context().options.clone() };
        Self::new(self.model, self.variation, options, None)
    }

    pub fn has_symmetry(&self) -> bool {
        self.written().has_symmetry()
    }

    pub fn may_iterate(&self) -> bool {
        self.written().may_iterate()
    }

    pub fn approach(&self) -> Result<Approach<'_>, Failure> {
        self.written().approach().map_err(|error| self.refusal(error, Depth::Full))?
    }

    fn refusal(&self, error: &AnalysisError, depth: Depth) -> Failure {
        let forced = self.context().options.method.filter(|method| !method.is_iterative());
        refusal::refuse(error, &self.model, &self.variation, &self.context().problem, forced, depth)
    }

    /// Whether the methods work on another formulation than the written one.
    pub fn is_restated(&self) -> bool {
        self.written().regularised().is_some()
    }

    /// Whether a group that moves the inputs can serve many of their values.
    pub fn may_share_trajectory(&self) -> bool {
        let Context { problem, options, .. } = &**self.context();
        options.paper.is_none()
            && problem.symmetries.is_empty()
            && problem.bounds.is_empty()
            && problem.view.is_none()
            && !self.is_restated()
    }

    fn request<'a>(&self, inputs: &'a [f64], probes: &'a Probes) -> Result<Request<'a>, Failure> {
        let modes = self.written().modal.numbers(inputs)?.map_or(ModeRequest::Unnumbered, ModeRequest::Numbered);
        Ok(Request { inputs, probes, modes, methods: Methods::All, budget_part: 1, walk: None })
    }

    pub fn solve(&self, inputs: &[f64], probes: &Probes) -> Result<Solved, Failure> {
        recorded(|record| self.solve_for_values(inputs, probes, Persistence::WithDiagnosis, Some(&[]), record))
    }

    /// The same without the cost of explaining a failure, and from a cold start alone.
    pub fn solve_quietly(&self, inputs: &[f64], probes: &Probes) -> Result<Solved, Failure> {
        recorded(|record| self.solve_for_values(inputs, probes, Persistence::EveryVariant, None, record))
    }

    /// As `solve`, for a point of a sweep with these neighbours, and with no explanation of a failure.
    pub fn solve_beside(&self, neighbours: &[Origin], probes: &Probes) -> Result<Solved, Failure> {
        recorded(|record| self.solve_for_values(&[], probes, Persistence::EveryVariant, Some(neighbours), record))
    }

    fn walk<'a>(&'a self, neighbours: &'a [Origin]) -> Option<ParameterWalk<'a>> {
        let options = &self.context().options;
        (self.may_iterate() && options.epsilon.is_none())
            .then(|| ParameterWalk::new((&self.model, &self.context().problem), &self.variation, options, neighbours))?
    }

    /// An analysis with symbolic inputs holds for all their values. But a particular value may have a group of its own,
    /// so after a failure the problem is analysed again with the values put in. Without `neighbours`, no walk is tried.
    fn solve_for_values(
        &self,
        inputs: &[f64],
        probes: &Probes,
        persistence: Persistence,
        neighbours: Option<&[Origin]>,
        record: &mut Vec<Attempt>,
    ) -> Result<Solved, Failure> {
        let has_method = self.has_symmetry() || self.may_iterate();
        if self.variation.inputs.iter().any(|input| matches!(input, Input::Symbolic(..))) {
            let as_written = || self.statements.solve(self.request(inputs, probes)?, Persistence::AsWritten, record);
            return match (has_method && self.verifier().has_right_coefficients(inputs)).then(as_written) {
                // A group that holds for all values may reach only some of the modes at these.
                Some(Ok(solved)) if solved.plan.is_none() || self.is_what_was_asked(&solved.solutions[0]) => Ok(solved),
                _ => self.bound(inputs)?.solve_for_values(inputs, probes, persistence, neighbours, record),
            };
        } else if persistence < Persistence::WithDiagnosis
            && !has_method
            && matches!(self.written().analysis, Err(AnalysisError::NoGroup))
        {
            return Err(Failure::new(Status::NoInvariance, Diagnostic::default()));
        }
        self.approach()?;
        let request = self.request(inputs, probes)?;
        if let Some(split) = self.split.get_or_init(|| self.split_at_thin_layer()) {
            let (first, outcome) = (record.len(), split.solve(request, Persistence::AsWritten, record));
            record[first..].iter_mut().for_each(|attempt| attempt.statement.variant = Variant::Split);
            if outcome.is_ok() {
                return outcome;
            }
        }
        let walk = neighbours.and_then(|neighbours| self.walk(neighbours));
        let request = Request { walk: walk.as_ref().map(|walk| walk as &dyn Walk), ..request };
        with_digits_needed(&self.statements, inputs, record, |statements, record| {
            statements.solve(request, persistence, record)
        })
    }

    /// The pieces have no group, so this is only for a problem that may be solved iteratively.
    fn split_at_thin_layer(&self) -> Option<Box<Statements>> {
        (self.may_iterate() && !self.counts_modes() && self.context().options.method != Some(Method::Itm))
            .then_some(())?;
        let model = self.model.split_at(interior_layer::place(self.verifier())?);
        let split = formulate(&model, &self.variation, self.context().options.clone(), None, |_| ()).ok()?;
        (split.written.verifier.names() == self.verifier().names()).then(|| Box::new(split))
    }

    /// What `solve` would try.
    pub fn planned_attempts(&self) -> Vec<PlannedAttempt> {
        let inputs = self.context().problem.nominal_inputs();
        let walk = self.walk(&[]);
        let request = self.approach().and_then(|_| self.request(&inputs, &Probes::None));
        let request = request.map(|request| Request { walk: walk.as_ref().map(|walk| walk as &dyn Walk), ..request });
        request.map_or_else(|_| Vec::new(), |request| self.statements.planned_attempts(request))
    }

    /// Whether a group's solution needs no second method, as that of a linear problem does to show that it is isolated.
    pub fn trusts_shared_route(&self) -> bool {
        !self.context().shape().is_linear
    }

    /// Whether nothing more is tried where the group gives no solution: no iteration, and no other order of the ends.
    pub fn rests_on_group(&self, inputs: &[f64]) -> bool {
        let problem = &self.context().problem;
        let [Place::Fixed(left), Place::Fixed(right)] = Side::BOTH.map(|side| problem.end(side).place) else {
            return false;
        };
        let place = |at| problem.graph.value(at).unwrap_or_else(|| problem.evaluate(at, &problem.frame(inputs)));
        !self.may_iterate() && place(left) < place(right)
    }

    pub fn is_what_was_asked(&self, solution: &VerifiedSolution) -> bool {
        !Rank::is_higher_mode(self.context(), &solution.profile)
            && departure(self.context(), &solution.profile).is_none()
    }

    /// Whether each solution has its number, so that no other search can add to it.
    pub fn counts_modes(&self) -> bool {
        self.written().counts_modes()
    }

    pub fn is_numbered(&self) -> bool {
        self.context().options.modes.is_some() || matches!(self.context().problem.mode, Some(ModeLine::Written(..)))
    }

    /// Whether a sweep must follow a path, to stay on one base solution or on one guessed level of a pencil.
    pub fn follows_base(&self) -> bool {
        let (context, modal) = (self.context(), &self.written().modal);
        let is_guessed = !context.problem.guesses.is_empty() && !self.is_numbered();
        let is_single = !matches!(context.options.modes, Some(Modes::List(..)))
            && !matches!(context.problem.mode, Some(ModeLine::Written(number, _)) if context.problem.graph.value(number).is_none());
        modal.sturm().is_none() && is_single && (is_guessed || modal.base().is_some())
    }

    /// One mode, in place of those of the options.
    pub fn solve_mode(&self, inputs: &[f64], probes: &Probes, number: usize) -> Result<Solved, Failure> {
        let modes = ModeRequest::Numbered(Modes::One(number));
        let request = Request { inputs, probes, modes, methods: Methods::Iterative, budget_part: 1, walk: None };
        let solve = |statements: &Statements, record: &mut _| {
            solve_statement(&statements.written, Statement::AS_WRITTEN, request, record)
        };
        recorded(|record| with_digits_needed(&self.statements, inputs, record, solve))
    }

    /// The preferred solution, with a rough form of it from which a sweep can go on.
    pub fn first_on_branch(&self, inputs: &[f64], record: &mut Vec<Attempt>) -> Option<(VerifiedSolution, Discrete)> {
        by_collocation(self.written(), self.request(inputs, &Probes::None).ok()?, record)
    }

    /// A rough form of a solution, with its decoupled unknowns, and the collocator that it is for.
    pub fn rough_form(&self, solution: &VerifiedSolution, inputs: &[f64]) -> Option<(&Collocator, Discrete)> {
        let regularised = self.written().regularised().and_then(|formulation| {
            let (again, core) =
                by_collocation(formulation, self.request(inputs, &Probes::None).ok()?, &mut Vec::new())?;
            let collocator = formulation.collocator().ok().filter(|_| again.is_same_as(solution))?;
            let complete = |budget: &mut _| collocator.with_decoupled(budget, &core, inputs);
            Some((collocator, collocator.with_budget(&mut Work::default(), complete).ok()?))
        });
        let written = || self.written().collocator().ok();
        regularised.or_else(|| {
            written().map(|collocator| (collocator, collocator.whole.rough_form(&solution.profile, inputs)))
        })
    }

    /// A solution, if collocation finds one within this part of its budget.
    pub fn quick_solution(&self, inputs: &[f64], budget_part: usize) -> Option<VerifiedSolution> {
        let (probes, modes, methods) = (&Probes::None, ModeRequest::Ignored, Methods::Collocation);
        by_collocation(
            self.written(),
            Request { inputs, probes, modes, methods, budget_part, walk: None },
            &mut Vec::new(),
        )
        .map(|(solution, _)| solution)
    }

    /// For a problem that is solved iteratively for want of a group: which terms break which.
    pub fn missing_invariance(&self) -> Option<String> {
        let error = self
            .written()
            .analysis
            .as_ref()
            .err()
            .filter(|_| !self.context().options.method.is_some_and(Method::is_iterative) && !self.has_symmetry())
            .filter(|_| !self.context().asks_for_modes() && self.context().problem.variations == 0)?;
        Some(refusal::in_brief(&self.refusal(error, Depth::Brief), &self.model.text))
    }
}

fn report_input(problem: &mut Problem, input: usize) {
    let (name, value) = (problem.constants[input].name.clone(), problem.graph.symbol(Symbol::Constant(input)));
    problem.reports.push(Report::new(name, value, Span::default()));
    problem.traced = Some(input);
}

/// Gives the outcome of a solve the record that it has kept.
#[inline]
fn recorded(solve: impl FnOnce(&mut Vec<Attempt>) -> Result<Solved, Failure>) -> Result<Solved, Failure> {
    let mut attempts = Vec::new();
    match solve(&mut attempts) {
        Ok(solved) => {
            // The paper's tables count the steps of its own algorithm alone.
            let counted = if solved.verifier.context.options.paper.is_some() { attempts.len() - 1 } else { 0 };
            let mut work = Work::default();
            attempts[counted..].iter().for_each(|attempt| work += attempt.work);
            Ok(Solved { work, attempts, ..solved })
        }
        Err(failure) => Err(Failure { attempts, ..failure }),
    }
}

/// The statements to work on: with `--eps`, those of the free boundary formulation. `adjust` may add to the problem.
fn formulate(
    model: &Model,
    variation: &Variation,
    options: Options,
    compiled: Option<&Context>,
    adjust: impl FnOnce(&mut Problem),
) -> Result<Statements, Failure> {
    options.check().map_err(Failure::invalid)?;
    options.without.iter().try_for_each(|name| strategy::check_omission(name)).map_err(Failure::invalid)?;
    let mut problem = model.problem(variation)?;
    adjust(&mut problem);
    let asks_for_more = problem.study.fold.is_some() || !problem.study.derivatives.is_empty();
    if asks_for_more && options.paper.is_some() {
        return Err(Failure::invalid(
            Diagnostic::new("the paper's algorithms give no derivative, optimum or fold")
                .help("leave out `--rk` and `--v0`"),
        ));
    }
    if problem.view.is_some() && (options.epsilon.is_some() || options.paper.is_some()) {
        return Err(Failure::invalid(
            Diagnostic::new(
                "`--eps` and the paper's options need explicit equations, and two ends with conditions of their own",
            )
            .help("leave them out"),
        ));
    }
    let is_other_method = options.method.is_some_and(|method| method != Method::Collocation) || options.paper.is_some();
    if (options.modes.is_some() || problem.mode.is_some()) && (is_other_method || options.epsilon.is_some()) {
        return Err(Failure::invalid(
            Diagnostic::new("a mode is found by its number only with the default method, or by collocation")
                .help("leave out `--method`, `--eps` and the paper's options; or give a normalisation and a `guess`"),
        ));
    }
    match (options.epsilon, problem.infinite_side()) {
        (None, _) => Ok(Statements::new(Formulation::new(problem, options, compiled), None)),
        (Some(epsilon), Some(side)) if problem.free_side().is_none() => Ok(Statements::new(
            Formulation::new(problem.clone().truncated(side, epsilon), options, compiled),
            Some(problem),
        )),
        (Some(_), _) => Err(Failure::invalid(
            Diagnostic::new("`--eps` needs one fixed end and one at infinity")
                .help("leave `--eps` out, or use `--set` for a parameter named eps"),
        )),
    }
}
