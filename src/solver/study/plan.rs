//! What a file asks for beyond one solution, and the solves that give it: the solution or its fold, then the optimum over those, and
//! then the derivatives in its reports.

use super::coordinates::Coordinates;
use std::sync::OnceLock;

use super::derivatives::Differentiator;
use super::fold::FoldSearch;
use super::optimum::{Optimum, OptimumSearch};
use crate::language::model::{Model, Objective, Problem, Query, Subject, Variation};
use crate::language::syntax::{Diagnostic, clip};
use crate::methods::collocation::Discrete;
use crate::numerics::integrate::Work;
use crate::solver::{Attempt, Failure, Solved, Solver};

use crate::verify::candidate::{Modes, Options, Probes};
use crate::verify::{ErrorBound, UncertainParameter, Value, VerificationError, VerifiedSolution, Verifier, brief};

/// Each method takes the solver that it was made for.
pub struct Study {
    fold: Option<FoldSearch>,
    optimum: Option<(Objective, LazyHeld)>,
    derivatives: DerivedReports,
}

type LazyHeld = OnceLock<Result<Box<Held>, Failure>>;

/// The problem with the parameters of its optimum as further inputs.
struct Held {
    solver: Solver,
    study: Study,
    gradient: Differentiator,
}

/// Some of the reports that hold derivatives.
struct DerivedReports {
    names: Vec<String>,
    differentiator: Differentiator,
}

/// The name and the value of each.
type Derived<'a> = Vec<(&'a str, Value)>;

/// See `Solve`.
fn solve_file(model: Model, options: Options, probes: &Probes) -> Result<Solved, Failure> {
    let solver = Solver::new(model, Variation::default(), options, None)?;
    Study::new(&solver).solve_with(&solver, &[], probes, |solver| solver.solve_beside(&[], probes))
}

impl DerivedReports {
    fn of(solver: &Solver, is_wanted: impl Fn(&String) -> bool) -> Self {
        let reports = solver.context().problem.reports.iter().filter(|report| report.formula.is_some());
        let names = Vec::from_iter(reports.map(|report| report.name.clone()).filter(is_wanted));
        let queries = names.iter().map(|name| Query { of: Subject::Result(name.clone()), by: None }).collect();
        Self { differentiator: Study::differentiator(solver, queries), names }
    }

    fn evaluate(
        &self,
        inputs: &[f64],
        solution: &VerifiedSolution,
        record: &mut Vec<Attempt>,
    ) -> Result<Derived<'_>, Failure> {
        let answers = self.differentiator.at(inputs, solution, &[], record).map_err(|mut failure| {
            let fault = &mut failure.diagnostics[0];
            let seen = std::mem::replace(
                &mut fault.message,
                "a solution was found, but not its derivative by a parameter".to_owned(),
            );
            fault.notes.insert(0, seen);
            Failure::no_solution(Diagnostic { helps: Vec::new(), ..fault.clone() })
        })?;
        Ok(self.names.iter().map(String::as_str).zip(answers.concat()).collect())
    }
}

fn unsettled(rejection: VerificationError, problem: &Problem) -> Failure {
    let mut fault = rejection.explain(problem);
    if let VerificationError::Unsettled(name, error) = rejection {
        let span = problem.reports.iter().find(|report| report.name == name).map(|report| report.span);
        let seen = if error < 1.0 {
            format!("is known only to {}, short of the tolerance", brief(error))
        } else {
            "does not settle".to_owned()
        };
        fault = Diagnostic {
            labels: Vec::from_iter(span.map(|span| (span, String::new()))),
            ..Diagnostic::new(format!("a solution was found, but {} {seen}", clip(&name)))
        }
        .help("there is no derivative at a fold, a corner or a jump; elsewhere a looser `--tol` may be within reach");
    }
    Failure::no_solution(fault)
}

impl Study {
    pub fn new(solver: &Solver) -> Self {
        let problem = &solver.context().problem;
        let objective = problem.study.objective.clone().filter(|_| solver.model.seeks_optimum());
        let follows_optimum = |name: &String| problem.study.objective.iter().any(|own| own.following.contains(name));
        Self {
            fold: problem.study.fold.clone().filter(|_| problem.variations > 0).map(FoldSearch::new),
            derivatives: DerivedReports::of(solver, |name| follows_optimum(name) == objective.is_some()),
            optimum: objective.map(|objective| (objective, OnceLock::new())),
        }
    }

    /// For further derivatives of the solver's solutions.
    pub fn differentiator(solver: &Solver, queries: Vec<Query>) -> Differentiator {
        Differentiator::new(solver, queries, solve_file)
    }

    /// Whether a solve gives all that is asked for.
    pub fn is_plain(&self) -> bool {
        !self.moves_parameters() && self.derivatives.names.is_empty()
    }

    pub fn moves_parameters(&self) -> bool {
        self.fold.is_some() || self.optimum.is_some()
    }

    /// For `--all` or `--modes` beside an optimum.
    pub fn of_several_solutions(objective: &Objective) -> Failure {
        let fault = Diagnostic::at(objective.span, "an optimum is that of one solution");
        Failure::invalid(fault.help("leave out `--all` and `--modes`, and choose it by `--mode` or a `guess`"))
    }

    pub fn objective(&self) -> Option<&Objective> {
        self.optimum.as_ref().map(|optimum| &optimum.0)
    }

    #[inline]
    pub fn solve(&self, solver: &Solver, inputs: &[f64], probes: &Probes) -> Result<Solved, Failure> {
        self.solve_with(solver, inputs, probes, |solver| solver.solve(inputs, probes))
    }

    /// `plain` is the solve of a file that asks for no fold and no optimum.
    #[inline]
    pub fn solve_with(
        &self,
        solver: &Solver,
        inputs: &[f64],
        probes: &Probes,
        plain: impl FnOnce(&Solver) -> Result<Solved, Failure>,
    ) -> Result<Solved, Failure> {
        if self.is_plain() {
            return plain(solver);
        }
        let inputs = &solver.all_inputs(inputs);
        if let Some((objective, held)) = &self.optimum {
            let held = held.get_or_init(|| Held::new(solver, objective)).as_ref().map_err(Failure::clone)?;
            return self.optimised(solver, held, objective, inputs, probes);
        }
        let mut solved = self.without_derivatives(solver, inputs, probes, plain)?;
        let (first, mut record) = (solved.attempts.len(), std::mem::take(&mut solved.attempts));
        let complete = |solution| self.with_derivatives(&solved.verifier, inputs, solution, &mut record);
        match std::mem::take(&mut solved.solutions).into_iter().map(complete).collect() {
            Ok(solutions) => {
                record[first..].iter().for_each(|attempt| solved.work += attempt.work);
                Ok(Solved { solutions, attempts: record, ..solved }.noting_accuracy())
            }
            Err(failure) => Err(Failure { attempts: record, ..failure }),
        }
    }

    /// The reports that hold derivatives are not numbers yet.
    pub fn without_derivatives(
        &self,
        solver: &Solver,
        inputs: &[f64],
        probes: &Probes,
        plain: impl FnOnce(&Solver) -> Result<Solved, Failure>,
    ) -> Result<Solved, Failure> {
        self.fold.as_ref().map_or_else(|| plain(solver), |fold| fold.solve(solver, inputs, probes))
    }

    /// See `Solver::first_on_branch`.
    pub fn first_on_branch(
        &self,
        solver: &Solver,
        inputs: &[f64],
        record: &mut Vec<Attempt>,
    ) -> Option<(VerifiedSolution, Discrete)> {
        match &self.fold {
            Some(fold) => fold.first_on_branch(solver, inputs, &Probes::None, record, &mut Vec::new()).ok(),
            None => solver.first_on_branch(inputs, record),
        }
    }

    /// Gives a solution, whose values are those of `verifier`, the reports that hold derivatives.
    pub fn with_derivatives(
        &self,
        verifier: &Verifier,
        inputs: &[f64],
        solution: VerifiedSolution,
        record: &mut Vec<Attempt>,
    ) -> Result<VerifiedSolution, Failure> {
        self.with_further_derivatives(verifier, inputs, solution, Vec::new(), record)
    }

    fn with_further_derivatives(
        &self,
        verifier: &Verifier,
        inputs: &[f64],
        solution: VerifiedSolution,
        further: Derived,
        record: &mut Vec<Attempt>,
    ) -> Result<VerifiedSolution, Failure> {
        let all = [self.derivatives.evaluate(inputs, &solution, record)?, further].concat();
        if all.is_empty() {
            return Ok(solution);
        }
        verifier.with_derivatives(solution, all).map_err(|rejection| unsettled(rejection, &verifier.context.problem))
    }

    fn optimised(
        &self,
        solver: &Solver,
        held: &Held,
        objective: &Objective,
        inputs: &[f64],
        probes: &Probes,
    ) -> Result<Solved, Failure> {
        let own =
            Coordinates(objective.over.iter().map(|name| solver.value_of(name, inputs)).collect::<Result<_, _>>()?);
        let solve = &|inputs: &[f64]| {
            held.study.without_derivatives(&held.solver, inputs, probes, |solver| solver.solve_quietly(inputs, probes))
        };
        let (solver, gradient, others) = (&held.solver, &held.gradient, inputs.to_vec());
        let Optimum { mut solved, inputs: best, beside } =
            OptimumSearch { objective, solver, gradient, others, own, solve, work: Work::default(), trials: 0 }
                .run()?;
        let mut record = std::mem::take(&mut solved.attempts);
        let following = self.derivatives.evaluate(inputs, &solved.solutions[0], &mut record)?;
        let complete = |solved: &Solved, inputs: &[f64], record: &mut Vec<Attempt>| {
            held.study.with_further_derivatives(
                &solved.verifier,
                inputs,
                solved.solutions[0].clone(),
                following.clone(),
                record,
            )
        };
        let parameters = beside.into_iter().map(|(parameter, inputs, solved)| {
            Ok(UncertainParameter { beside: complete(&solved, &inputs, &mut Vec::new())?.values.clone(), ..parameter })
        });
        let (parameters, solution) =
            (parameters.collect::<Result<Vec<_>, Failure>>()?, complete(&solved, &best, &mut record)?);
        let solution = solved
            .verifier
            .with_uncertain_parameters(solution, &parameters, ErrorBound::Tolerance)
            .map_err(|rejection| unsettled(rejection, &solved.verifier.context.problem))?;
        Ok(Solved { solutions: vec![solution], attempts: record, ..solved }.noting_accuracy())
    }
}

impl Held {
    fn new(outer: &Solver, objective: &Objective) -> Result<Box<Self>, Failure> {
        let options = &outer.context().options;
        if options.all || matches!(options.modes, Some(Modes::List(..))) {
            return Err(Study::of_several_solutions(objective));
        }
        let (model, variation) = outer.model.holding_optimum(outer.variation.clone()).map_err(Failure::invalid)?;
        let solver = Solver::new(model, variation, options.clone(), None)?.without_idle_groups()?;
        let by = [None].into_iter().chain(objective.over.iter().map(|name| Some((name.clone(), 1))));
        let gradient = Study::differentiator(
            &solver,
            by.map(|by| Query { of: Subject::Operand(objective.operand), by }).collect(),
        );
        Ok(Box::new(Self { study: Study::new(&solver), solver, gradient }))
    }
}
