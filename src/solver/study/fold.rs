//! The fold of a `fold` line. The curve of the plain problem leads to it, and Newton's method on the problem with the null function
//! takes over from there.

use std::sync::OnceLock;

use crate::language::model::{Input, Side};
use crate::language::syntax::{Diagnostic, Name, clip};
use crate::methods::collocation::{
    Budget, Discrete, MeshTolerance, Partition, null_function, soften, solve_adaptively,
};
use crate::numerics::integrate::Work;
use crate::numerics::newton::IterationLimits;
use crate::solver::record::{Outcome, Reason};
use crate::solver::strategy::FOLD;
use crate::solver::trace::{Point, nearest_fold};
use crate::solver::{Attempt, Collocator, Failure, Solved, Solver, remarks};
use crate::symmetry::Method;
use crate::verify::candidate::{Breakdown, Modes, Options, Probes};
use crate::verify::{ACCEPTANCE, VerificationError, VerifiedSolution, brief};

/// The curve need only show where its folds are.
const CURVE_TOLERANCE: f64 = 1e-6;
/// Each makes the null function up to 1/√ε larger.
const RESCALINGS: usize = 8;

pub struct FoldSearch {
    parameter: Name,
    /// Of the plain problem, with the parameter as its last input.
    plain: OnceLock<Result<Solver, Failure>>,
}

impl FoldSearch {
    pub fn new(parameter: Name) -> Self {
        Self { parameter, plain: OnceLock::new() }
    }

    fn plain(&self, solver: &Solver) -> Result<&Solver, Failure> {
        let compile = || {
            let (mut variation, options, name) =
                (solver.variation.clone(), &solver.context().options, &self.parameter.text);
            if matches!(options.modes, Some(Modes::List(..))) {
                return Err(Failure::invalid(
                    Diagnostic::new("a fold is that of one mode").help("choose it with `--mode`"),
                ));
            }
            variation
                .inputs
                .push(Input::Symbolic(name.clone(), solver.model.constant(name).map_err(Failure::invalid)?.to_f64()));
            let options = Options { tolerance: CURVE_TOLERANCE, all: false, ..options.clone() };
            Solver::tracing(solver.model.holding_fold(), variation, options, solver.variation.inputs.len())
        };
        self.plain.get_or_init(compile).as_ref().map_err(Failure::clone)
    }

    pub fn solve(&self, solver: &Solver, inputs: &[f64], probes: &Probes) -> Result<Solved, Failure> {
        let mut attempts = Vec::new();
        let mut notes = solver.context().problem.notes.clone();
        match self.first_on_branch(solver, inputs, probes, &mut attempts, &mut notes) {
            Ok((solution, _)) => remarks::finish(Solved {
                notes,
                ..Solved::of(solver.verifier().clone(), Method::Collocation, solution, attempts)
            }),
            Err(failure) => Err(Failure { attempts, ..failure }),
        }
    }

    /// With a rough form, from which a sweep can go on.
    pub fn first_on_branch(
        &self,
        solver: &Solver,
        inputs: &[f64],
        probes: &Probes,
        record: &mut Vec<Attempt>,
        notes: &mut Vec<String>,
    ) -> Result<(VerifiedSolution, Discrete), Failure> {
        let (plain, collocator, name) = (self.plain(solver)?, solver.collocator()?, &self.parameter.text);
        let mut inputs = solver.all_inputs(inputs);
        inputs.push(solver.value_of(name, &inputs)?);
        let fold = nearest_fold(plain, &inputs, record, notes).map_err(|mut failure| {
            failure.diagnostics[0].labels.insert(0, (self.parameter.span, String::new()));
            failure
        })?;
        let mut work = Work::default();
        let found = collocator.with_budget(&mut work, |budget| {
            let rough = with_null_function(plain, collocator, budget, &mut inputs, &fold)
                .map_err(VerificationError::Breakdown)?;
            let solution = collocator.verify_whole(budget, rough.clone(), &inputs, probes)?;
            let value = solution.profile.end(Side::Left)[solver.context().layout.constants().start + inputs.len()];
            let is_it = (value - fold.parameter.number).abs()
                <= ACCEPTANCE.rough * value.abs() + ACCEPTANCE.significant * fold.parameter.uncertainty;
            // Half the digits show a singular system, as at a cusp.
            let unsettled =
                || VerificationError::Unsettled(name.clone(), if is_it { solution.error_estimate } else { 1.0 });
            if is_it && solution.has_full_accuracy() { Ok((solution, rough)) } else { Err(unsettled()) }
        });
        let found = found.map_err(|rejection| Reason::rejected(rejection, &solver.context().problem));
        record.push(FOLD.attempt(
            found.as_ref().map_or_else(|reason| Outcome::Failed(reason.clone()), |_| Outcome::Verified(1)),
            work,
        ));
        found.map_err(|reason| {
            let message = format!(
                "the curve turns back near {} = {}, but no fold could be verified there",
                clip(name),
                brief(fold.parameter.number)
            );
            let fault = Diagnostic::at(self.parameter.span, message).note(reason.diagnostic.message);
            Failure::no_solution(
                fault.help("`fbpc trace` without the `fold` line also finds a fold at a corner or at a degenerate end"),
            )
        })
    }
}

/// A rough solution of the whole problem. The parameter is taken off the `inputs`.
fn with_null_function(
    plain: &Solver,
    collocator: &Collocator,
    budget: &mut Budget,
    inputs: &mut Vec<f64>,
    fold: &Point,
) -> Result<Discrete, Breakdown> {
    let (base, whole) = (&plain.collocator().map_err(|_| Breakdown::Singular)?.whole, &collocator.whole);
    let at_fold = [&inputs[..inputs.len() - 1], &[fold.parameter.number]].concat();
    inputs.pop();
    let (own, bvp) = (&base.equations, whole.bvp(inputs));
    (whole.equations.size() == 2 * own.size() + 2
        && whole.equations.near == own.near
        && fold.solution.profile.context().layout == base.context.layout)
        .then_some(())
        .ok_or(Breakdown::Singular)?;
    let rough = base.rough_form(&fold.solution.profile, &at_fold);
    let mut null = null_function(&base.bvp(&at_fold), budget, &rough)?;
    let guess = |null| {
        let mut guess = Partition { base: own, whole: &whole.equations, leading: 1 }.joined(&rough, [null]);
        guess.set_constant(whole.equations.constants().start, fold.parameter.number);
        soften(&bvp, &mut guess, rough.softness);
        guess
    };
    let (problem, mut left, mut square) = (&whole.context.problem, 0.0, 0.0);
    // |φ|² is read beside 1, so a tiny one is lost in rounding at first.
    for _ in 0..RESCALINGS {
        let profile = whole.profile(&bvp, &guess(null.clone()));
        let residual = |back: usize| {
            let condition = problem.conditions[problem.conditions.len() - back];
            problem.evaluate(condition.residual, profile.end(problem.side_of(condition.at)))
        };
        (left, square) = (residual(2), residual(2) + residual(1) + 1.0);
        null.numbers().for_each(|number| *number /= square.max(f64::EPSILON).sqrt());
        if square > ACCEPTANCE.rough {
            break;
        }
    }
    let mut guess = guess(null);
    guess.set_constant(whole.equations.size() - 1, left / square);
    let goal = MeshTolerance { may_coarsen: false, ..MeshTolerance::ROUGH };
    let solved = solve_adaptively(&bvp, budget, guess, goal, IterationLimits::FROM_GUESS)?.0;
    whole.shaped(&bvp, budget, solved)
}
