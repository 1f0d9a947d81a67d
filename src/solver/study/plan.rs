//! What a file asks for beyond one solution, and the solves that give it: the solution or its fold, then the optimum over those, and
//! then the derivatives in its reports.

use std::sync::OnceLock;

use super::derivatives::Differentiator;
use super::fold::FoldSearch;
use super::optimum::{Optimum, OptimumSearch};
use crate::language::model::{Derivative, Input, Model, Objective, Problem, Query, Subject, Variation};
use crate::language::syntax::{Diagnostic, clip};
use crate::methods::collocation::Discrete;
use crate::numerics::integrate::Work;
use crate::solver::{Attempt, Failure, Solved, Solver};
use crate::symbolic::Expr;
use crate::verify::candidate::{Modes, Options, Probes};
use crate::verify::{ErrorBound, UncertainParameter, Value, VerificationError, VerifiedSolution, Verifier, brief};

/// Each method takes the solver that it was made for.
pub struct Study {
    fold: Option<FoldSearch>,
    optimum: Option<(Objective, OnceLock<Result<Box<Held>, Failure>>)>,
    derivatives: Terms,
}

/// The problem with the parameters of its optimum as further inputs.
struct Held {
    solver: Solver,
    study: Study,
    gradient: Differentiator,
}

/// Some of a problem's derivatives, with the index of each.
struct Terms {
    indices: Vec<usize>,
    differentiator: Differentiator,
}

/// See `Solve`.
fn solve_file(model: Model, options: Options, probes: &Probes) -> Result<Solved, Failure> {
    let solver = Solver::new(model, Variation::default(), options, None)?;
    Study::new(&solver).solve_with(&solver, &[], probes, |solver| solver.solve_beside(&[], probes))
}

fn held_by(problem: &Problem, roots: &[Expr]) -> Vec<usize> {
    problem.graph.symbols(roots).into_iter().filter_map(Derivative::of_symbol).collect()
}

/// Whether a derivative follows the optimum as that moves. One by its own parameters cannot, nor one that is in the objective.
fn follows_optimum(problem: &Problem, index: usize) -> bool {
    let (Some(objective), derivatives) = (&problem.study.objective, &problem.study.derivatives) else { return false };
    let in_objective = held_by(problem, &[derivatives[objective.operand].of]);
    let is_by_other = derivatives[index].by.as_ref().is_some_and(|by| !objective.over.contains(&by.0));
    is_by_other && !in_objective.contains(&index)
}

impl Terms {
    fn of(solver: &Solver, is_wanted: impl Fn(usize) -> bool) -> Self {
        let problem = &solver.context().problem;
        let mut indices = held_by(problem, &Vec::from_iter(problem.reports.iter().filter_map(|report| report.formula)));
        indices.retain(|&index| is_wanted(index));
        let query =
            |&index: &usize| Query { of: Subject::Operand(index), by: problem.study.derivatives[index].by.clone() };
        Self { differentiator: Study::differentiator(solver, indices.iter().map(query).collect()), indices }
    }

    /// Writes them among all the derivatives.
    fn evaluate(
        &self,
        inputs: &[f64],
        solution: &VerifiedSolution,
        all: &mut Vec<Value>,
        record: &mut Vec<Attempt>,
    ) -> Result<(), Failure> {
        let answers = self.differentiator.at(inputs, solution, &[], record).map_err(|mut failure| {
            let fault = &mut failure.diagnostics[0];
            let seen = std::mem::replace(
                &mut fault.message,
                "a solution was found, but not its derivative by a parameter".to_owned(),
            );
            fault.notes.insert(0, seen);
            Failure::no_solution(Diagnostic { helps: Vec::new(), ..fault.clone() })
        })?;
        for (&index, answer) in self.indices.iter().zip(answers) {
            all.resize(all.len().max(index + 1), Value { number: f64::NAN, uncertainty: 0.0 });
            all[index] = answer[0];
        }
        Ok(())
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
        Self {
            fold: problem.study.fold.clone().filter(|_| problem.variations > 0).map(FoldSearch::new),
            derivatives: Terms::of(solver, |index| follows_optimum(problem, index) == objective.is_some()),
            optimum: objective.map(|objective| (objective, OnceLock::new())),
        }
    }

    /// For further derivatives of the solver's solutions.
    pub fn differentiator(solver: &Solver, queries: Vec<Query>) -> Differentiator {
        Differentiator::new(solver, queries, solve_file)
    }

    /// Whether a solve gives all that is asked for.
    pub fn is_plain(&self) -> bool {
        !self.moves_parameters() && self.derivatives.indices.is_empty()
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
            Some(fold) => fold.first_on_branch(solver, inputs, &Probes::None, record).ok(),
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
        mut all: Vec<Value>,
        record: &mut Vec<Attempt>,
    ) -> Result<VerifiedSolution, Failure> {
        self.derivatives.evaluate(inputs, &solution, &mut all, record)?;
        if all.is_empty() {
            return Ok(solution);
        }
        verifier.with_derivatives(solution, &all).map_err(|rejection| unsettled(rejection, &verifier.context.problem))
    }

    fn optimised(
        &self,
        solver: &Solver,
        held: &Held,
        objective: &Objective,
        inputs: &[f64],
        probes: &Probes,
    ) -> Result<Solved, Failure> {
        let own = objective.over.iter().map(|name| solver.value_of(name, inputs)).collect::<Result<_, _>>()?;
        let solve = &|inputs: &[f64]| {
            held.study.without_derivatives(&held.solver, inputs, probes, |solver| solver.solve_quietly(inputs, probes))
        };
        let (solver, gradient, others) = (&held.solver, &held.gradient, inputs.to_vec());
        let Optimum { mut solved, inputs: best, beside } =
            OptimumSearch { objective, solver, gradient, others, own, solve, work: Work::default(), trials: 0 }
                .run()?;
        let (mut following, mut record) = (Vec::new(), std::mem::take(&mut solved.attempts));
        self.derivatives.evaluate(inputs, &solved.solutions[0], &mut following, &mut record)?;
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
        let (mut variation, options) = (outer.variation.clone(), &outer.context().options);
        if options.all || matches!(options.modes, Some(Modes::List(..))) {
            return Err(Study::of_several_solutions(objective));
        }
        for name in &objective.over {
            variation
                .inputs
                .push(Input::Symbolic(name.clone(), outer.model.constant(name).map_err(Failure::invalid)?.to_f64()));
        }
        let solver = Solver::new(outer.model.holding_optimum(), variation, options.clone(), None)?;
        let by = [None].into_iter().chain(objective.over.iter().map(|name| Some((name.clone(), 1))));
        let gradient = Study::differentiator(
            &solver,
            by.map(|by| Query { of: Subject::Operand(objective.operand), by }).collect(),
        );
        Ok(Box::new(Self { study: Study::new(&solver), solver, gradient }))
    }
}
