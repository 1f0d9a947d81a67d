//! The derivatives of one problem by its parameters, by the first of the two attempts that gives them.

use std::sync::OnceLock;

use super::differences::{Differences, Solve};
use super::linearised::{Answers, Linearised};
use crate::language::model::{Input, Model, Query, Variation};
use crate::language::syntax::Diagnostic;
use crate::numerics::integrate::Work;
use crate::solver::record::{Outcome, Reason};
use crate::solver::strategy::{DIFFERENCES, LINEARISED};
use crate::solver::{Attempt, Failure, Solver};
use crate::verify::VerifiedSolution;
use crate::verify::candidate::Options;

pub struct Differentiator {
    model: Model,
    variation: Variation,
    options: Options,
    queries: Vec<Query>,
    solve: Solve,
    linearised: OnceLock<Option<Linearised>>,
}

impl Differentiator {
    pub(super) fn new(solver: &Solver, queries: Vec<Query>, solve: Solve) -> Self {
        let options = solver.context().options.clone();
        Self {
            model: solver.model.clone(),
            variation: solver.variation.clone(),
            options,
            queries,
            solve,
            linearised: OnceLock::new(),
        }
    }

    pub(super) fn linearised(&self) -> Option<&Linearised> {
        let compile = || {
            // An optimum is no equation, and the cut of `--eps` is not in the file.
            (LINEARISED.is_allowed(&self.options) && self.options.epsilon.is_none() && !self.model.seeks_optimum())
                .then_some(())?;
            Linearised::new(self.model.sensitivity(&self.variation, &self.queries)?, &self.queries, &self.options)
        };
        self.linearised.get_or_init(compile).as_ref()
    }

    /// At a solution for these inputs. The derivatives of columns are at these places.
    pub fn at(
        &self,
        inputs: &[f64],
        solution: &VerifiedSolution,
        places: &[f64],
        record: &mut Vec<Attempt>,
    ) -> Result<Answers, Failure> {
        if self.queries.is_empty() {
            return Ok(Vec::new());
        }
        let mut failure = Failure::no_solution(Diagnostic::new("the problem has no linearisation"));
        if let Some((linearised, start)) =
            self.linearised().and_then(|own| Some((own, own.rough_form(&solution.profile, inputs)?)))
        {
            let mut work = Work::default();
            match linearised.solve(inputs, start, Some(&solution.profile), places, &mut work) {
                Ok((answers, _)) => {
                    return Ok(answers).inspect(|_| record.push(LINEARISED.attempt(Outcome::Verified(1), work)));
                }
                Err(rejection) => {
                    let reason = Reason::rejected(rejection, &solution.profile.context().problem);
                    failure = Failure::no_solution(reason.diagnostic.clone());
                    record.push(LINEARISED.attempt(Outcome::Failed(reason), work));
                }
            }
        }
        DIFFERENCES.is_allowed(&self.options).then_some(()).ok_or(failure)?;
        let values = self.variation.inputs.iter().map(Input::name).zip(inputs.iter().copied());
        let (model, mut work) = (self.model.with_values(values).map_err(Failure::invalid)?, Work::default());
        let answers = Differences { model, options: &self.options, solve: self.solve, places, work: &mut work }
            .answers(&self.queries, solution);
        let outcome = answers
            .as_ref()
            .map_or_else(|failure| Outcome::Failed(Box::new(failure.clone().into())), |_| Outcome::Verified(1));
        record.push(DIFFERENCES.attempt(outcome, work));
        answers
    }
}
