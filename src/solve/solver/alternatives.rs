//! The other reading of a problem that has no solution as posed: the other sign of ε, or the free end on the other side.

use super::{Solver, formulate};
use crate::model::{Place, Side};
use crate::solve::{Context, Failure, Options, Solved, Status, brief};
use crate::symmetry::Unfit;

impl Solver {
    pub(super) fn solve_with_alternative(&self, inputs: &[f64]) -> Result<Solved, Failure> {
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
        let (Place::Fixed(_), Place::Free(free)) = (problem.end(Side::Left).place, problem.end(Side::Right).place)
        else {
            return Err(failure);
        };
        if problem.guess_for(free).is_none()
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
}
