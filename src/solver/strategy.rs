//! The strategy: a table of attempts, and the loop that runs it. To add a way to solve is to add a row.
//!
//! The rows are tried from the top. One is run if it `applies` to the problem and its `when` holds of what the rows
//! before it have found; `conditions.rs` defines both. A row of guesses is passed over too if it has none to
//! offer for this problem.
//!
//! `Solver::solve` runs the table on each statement of the problem in turn, until one is solved. After a failure,
//! `DIAGNOSIS` looks for its cause, and `trace/fold.rs` solves at other parameter values to look for a fold.

use super::attempts::{self, Attempted, Guesses};
use super::collocation_search::GuessKind::{self, Attractor, Derived, Perturbed, Simplest, Targeted};
use super::collocation_search::Share;
use super::conditions::{self as problem, When};
use super::record::{Attempt, Outcome, Statement, Variant};
use super::search::{Methods, ModeRequest, Request, Search};
use super::{exponential, remarks};
use crate::language::syntax::{Diagnostic, clip};
use crate::methods::guesses;
use crate::numerics::integrate::Work;
use crate::symmetry::Method;
use crate::verify::candidate::{Options, Probes};

pub struct Row {
    pub name: &'static str,
    /// `None` stands for the transformation method of whichever group fits.
    method: Option<Method>,
    /// What it starts from, as `--explain` and `fbpc check` say it.
    pub start: &'static str,
    applies: fn(&Search) -> bool,
    pub when: When,
    run: Run,
}

enum Run {
    /// A method that keeps to a budget of its own.
    Method(fn(&mut Search) -> Attempted),
    /// Collocation from these initial guesses. All such rows share one budget.
    Guesses(Guesses, GuessKind, Share),
}

const GROUP: Option<Method> = None;
const COLLOCATION: Option<Method> = Some(Method::Collocation);
const SHOOTING: Option<Method> = Some(Method::Shooting);

pub static STRATEGY: &[Row] = &[
    // One integration, mapped back through a symmetry group.
    Row {
        name: "first-root",
        method: GROUP,
        start: "the first root of the event, at two accuracies at once",
        applies: problem::best_root_comes_first,
        when: When::Unsolved,
        run: Run::Method(attempts::first_root),
    },
    Row {
        name: "every-root",
        method: GROUP,
        start: "every root of the event, from every starting point",
        applies: problem::has_group,
        when: When::Unsolved,
        run: Run::Method(attempts::every_root),
    },
    Row {
        name: "constant",
        method: GROUP,
        start: "the constant state, which no scaling can reach",
        applies: problem::has_only_a_group,
        when: When::NoRootCameClose,
        run: Run::Method(attempts::constant_state),
    },
    Row {
        name: "orbit",
        method: GROUP,
        start: "the orbit that leaves a far state",
        applies: problem::has_orbit,
        when: When::Unsolved,
        run: Run::Method(attempts::connecting_orbit),
    },
    // The modes of a linear eigenvalue problem, which need no guess. These rows end the search.
    Row {
        name: "pruefer",
        method: SHOOTING,
        start: "Prüfer's angle, which counts the zeros",
        applies: problem::is_sturm_liouville,
        when: When::Unsatisfied,
        run: Run::Method(attempts::pruefer_angle),
    },
    Row {
        name: "base",
        method: COLLOCATION,
        start: "the base solution, by this table",
        applies: problem::is_stability_problem,
        when: When::Unsatisfied,
        run: Run::Method(base_solution),
    },
    Row {
        name: "arnoldi",
        method: COLLOCATION,
        start: "the eigenvalues of the discrete problem, by Arnoldi's method",
        applies: problem::is_linear_eigenproblem,
        when: When::Unsatisfied,
        run: Run::Method(attempts::arnoldi),
    },
    Row {
        name: "spectrum",
        method: COLLOCATION,
        start: "the complex eigenvalues of a coarse mesh, each refined on its own",
        applies: problem::has_complex_spectrum,
        when: When::Unsatisfied,
        run: Run::Method(attempts::complex_spectrum),
    },
    // Collocation, from one initial guess after another.
    Row {
        name: "forced-response",
        method: COLLOCATION,
        start: "the flow, followed until it repeats with the given period",
        applies: problem::has_given_period,
        when: When::CollocationUnfinished,
        run: Run::Guesses(guesses::forced_response, Attractor, Share::Half),
    },
    Row {
        name: "guessed-cycle",
        method: COLLOCATION,
        start: "the flow from the guessed state, over the guessed period",
        applies: problem::has_free_period,
        when: When::CollocationUnfinished,
        run: Run::Guesses(guesses::guessed_cycle, Targeted, Share::Half),
    },
    Row {
        name: "limit-cycle",
        method: COLLOCATION,
        start: "the flow, followed forward or backward until it closes",
        applies: problem::has_free_period,
        when: When::CollocationUnfinished,
        run: Run::Guesses(guesses::limit_cycle, Targeted, Share::Eighth),
    },
    Row {
        name: "guess",
        method: COLLOCATION,
        start: "the guess in the file",
        applies: problem::is_guessed,
        when: When::CollocationUnfinished,
        run: Run::Guesses(guesses::fitted, Simplest, Share::Half),
    },
    Row {
        name: "sliding-wall",
        method: COLLOCATION,
        start: "the guess held in place by a force, and moved until none is needed",
        applies: problem::is_nonlinear_with_guessed_function,
        when: When::CollocationUnfinished,
        run: Run::Guesses(guesses::sliding_wall, Derived, Share::Eighth),
    },
    Row {
        name: "eigenvalue-bisection",
        method: COLLOCATION,
        start: "bisection on the eigenvalue, for the number of zeros",
        applies: problem::counts_zeros_of_eigenfunction,
        when: When::CollocationUnfinished,
        run: Run::Method(attempts::eigenvalue_with_zeros),
    },
    Row {
        name: "shots-with-zeros",
        method: COLLOCATION,
        start: "bisection on the missing value, for the number of zeros",
        applies: problem::counts_zeros,
        when: When::CollocationUnfinished,
        run: Run::Method(attempts::shots_with_zeros),
    },
    Row {
        name: "waves-with-zeros",
        method: COLLOCATION,
        start: "sine waves with the number of zeros",
        applies: problem::counts_zeros,
        when: When::CollocationUnfinished,
        run: Run::Method(attempts::waves_with_zeros),
    },
    Row {
        name: "fitted",
        method: COLLOCATION,
        start: "polynomials and exponentials fitted to the conditions",
        applies: problem::is_unguessed,
        when: When::CollocationUnfinished,
        run: Run::Guesses(guesses::fitted, Simplest, Share::Half),
    },
    Row {
        name: "rest-state",
        method: COLLOCATION,
        start: "the constants that meet their conditions with no flux, and the levels that follow",
        applies: problem::is_nonlinear_finite_with_unknown,
        when: When::NothingPhysicalKept,
        run: Run::Guesses(guesses::mean_state, Derived, Share::Eighth),
    },
    Row {
        name: "indeterminate-start",
        method: COLLOCATION,
        start: "the fitted shapes from an end at which every divisor vanishes",
        applies: problem::is_nonlinear,
        when: When::CollocationUnfinished,
        run: Run::Guesses(guesses::indeterminate_start, Derived, Share::Eighth),
    },
    Row {
        name: "inverse-iteration",
        method: COLLOCATION,
        start: "inverse iteration, from below the spectrum or from the guess",
        applies: problem::has_eigenvalue,
        when: When::CollocationUnfinished,
        run: Run::Guesses(guesses::inverse_iteration, Targeted, Share::Eighth),
    },
    Row {
        name: "integral-bump",
        method: COLLOCATION,
        start: "a bump that gives the integral its value",
        applies: problem::is_nonlinear_with_integral,
        when: When::CollocationUnfinished,
        run: Run::Guesses(guesses::integral_bumps, Derived, Share::Eighth),
    },
    Row {
        name: "free-points",
        method: COLLOCATION,
        start: "other spacings of the free points",
        applies: problem::has_free_points,
        when: When::CollocationUnfinished,
        run: Run::Guesses(guesses::free_points, Perturbed, Share::Eighth),
    },
    Row {
        name: "within-bounds",
        method: COLLOCATION,
        start: "other values of a constant, all over the range of its bounds",
        applies: problem::has_bounded_constant,
        when: When::CollocationUnfinished,
        run: Run::Guesses(guesses::within_bounds, Perturbed, Share::Eighth),
    },
    Row {
        name: "pinned",
        method: COLLOCATION,
        start: "an unknown constant held in place of one condition, then released",
        applies: problem::has_unknown_constant,
        when: When::CollocationUnfinished,
        run: Run::Guesses(guesses::pinned, Perturbed, Share::Eighth),
    },
    Row {
        name: "distant-poles",
        method: COLLOCATION,
        start: "continuation from a large constant in each denominator",
        applies: problem::needs_guess,
        when: When::CollocationUnfinished,
        run: Run::Guesses(guesses::from_distant_poles, Derived, Share::Eighth),
    },
    Row {
        name: "weak-sources",
        method: COLLOCATION,
        start: "continuation as the nonlinear sources are turned on",
        applies: problem::is_nonlinear,
        when: When::NothingPhysicalKept,
        run: Run::Guesses(guesses::from_weak_sources, Targeted, Share::Eighth),
    },
    Row {
        name: "weak-equations",
        method: COLLOCATION,
        start: "continuation from weak right-hand sides",
        applies: problem::is_finite,
        when: When::CollocationUnfinished,
        run: Run::Guesses(guesses::from_weak_equations, Derived, Share::Eighth),
    },
    Row {
        name: "far-state",
        method: COLLOCATION,
        start: "continuation from the state at the far end",
        applies: problem::is_nonlinear,
        when: When::CollocationUnfinished,
        run: Run::Guesses(guesses::from_far_state, Derived, Share::Eighth),
    },
    Row {
        name: "zero-datum",
        method: COLLOCATION,
        start: "continuation from zero in one boundary value",
        applies: problem::is_nonlinear,
        when: When::CollocationUnfinished,
        run: Run::Guesses(guesses::from_zero_data, Derived, Share::Eighth),
    },
    Row {
        name: "newton-homotopy",
        method: COLLOCATION,
        start: "continuation from the first guess, as its residual is taken away",
        applies: problem::is_nonlinear,
        when: When::CollocationUnfinished,
        run: Run::Guesses(guesses::newton_homotopy, Derived, Share::Eighth),
    },
    Row {
        name: "mean-state",
        method: COLLOCATION,
        start: "the levels at which the balances hold on the whole",
        applies: problem::is_nonlinear_finite_without_unknown,
        when: When::NothingPhysicalKept,
        run: Run::Guesses(guesses::mean_state, Derived, Share::Eighth),
    },
    Row {
        name: "petviashvili",
        method: COLLOCATION,
        start: "Petviashvili's iteration for a pulse on a zero background",
        applies: problem::is_nonlinear,
        when: When::CollocationUnfinished,
        run: Run::Guesses(guesses::petviashvili, Targeted, Share::Eighth),
    },
    Row {
        name: "bumps",
        method: COLLOCATION,
        start: "the fitted shapes with bumps of several heights",
        applies: problem::is_nonlinear,
        when: When::CollocationUnfinished,
        run: Run::Guesses(guesses::bumps, Perturbed, Share::Eighth),
    },
    Row {
        name: "guessed-peak",
        method: COLLOCATION,
        start: "the plainest solutions, with a peak of its natural width where the guess has one",
        applies: problem::is_nonlinear_and_guessed,
        when: When::FurtherSolutionsWanted,
        run: Run::Method(attempts::guessed_peaks),
    },
    Row {
        name: "round-folds",
        method: COLLOCATION,
        start: "each solution, continued round a fold and back",
        applies: problem::may_have_folds,
        when: When::FurtherSolutionsWanted,
        run: Run::Method(attempts::round_folds),
    },
    Row {
        name: "kept",
        method: COLLOCATION,
        start: "the rough solutions that were kept, best first",
        applies: problem::ranks_solutions,
        when: When::RoughSolutionsWait,
        run: Run::Method(attempts::verify_kept),
    },
    Row {
        name: "exponential",
        method: COLLOCATION,
        start: "the far state and one decaying mode, where the nonlinear terms cancel on it",
        applies: problem::is_nonlinear_on_half_line,
        when: When::PlainerSolutionWanted,
        run: Run::Method(exponential::attempt),
    },
    Row {
        name: "walk",
        method: COLLOCATION,
        start: "continuation from other values of the parameters: a neighbour's in a sweep, the file's own, or a lower activation energy",
        applies: problem::has_other_values,
        when: When::ColdStartFailed,
        run: Run::Method(attempts::walk),
    },
    // Shooting, where collocation leaves something to be found.
    Row {
        name: "itm",
        method: Some(Method::Itm),
        start: "missing values of either sign, from 1e-8 to 1e8",
        applies: problem::misses_one_value,
        when: When::CollocationFellShort,
        run: Run::Method(attempts::iterative_transformation),
    },
    Row {
        name: "faint-partner",
        method: SHOOTING,
        start: "missing values below the known ones, in 32 digits",
        applies: problem::wants_all_on_half_line,
        when: When::OddNumberFound,
        run: Run::Method(attempts::faint_partner),
    },
    Row {
        name: "linear-32-digits",
        method: SHOOTING,
        start: "two integrations in 32 digits",
        applies: problem::is_linear_between_fixed_ends,
        when: When::RoundingDecided,
        run: Run::Method(attempts::linear_in_32_digits),
    },
    // What follows a solution.
    Row {
        name: "isolation",
        method: COLLOCATION,
        start: "the whole linear system, to test that the solution is isolated",
        applies: problem::is_linear_with_one_integration,
        when: When::SolvedByOneIntegration,
        run: Run::Method(attempts::test_isolation),
    },
    Row {
        name: "paper",
        method: GROUP,
        start: "the paper's algorithm as printed",
        applies: problem::follows_the_paper,
        when: When::Solved,
        run: Run::Method(attempts::as_in_the_paper),
    },
];

/// What follows a failure on every statement of the problem.
pub static DIAGNOSIS: &[Row] = &[Row {
    name: "diagnosis",
    method: COLLOCATION,
    start: "an end value held in place of one condition, to show a family or a contradiction",
    applies: problem::does_not_count_modes,
    when: When::Unsolved,
    run: Run::Method(attempts::diagnose_failure),
}];

/// Runs the rows, and adds each attempt to the record.
pub fn run(rows: &'static [Row], search: &mut Search) {
    for row in rows {
        if !(row.when.holds(search) && row.applies_to(search)) {
            continue;
        }
        (search.trials, search.work) = (1, Default::default());
        let attempted = match row.run {
            Run::Method(attempt) => attempt(search),
            Run::Guesses(guesses, kind, share) => attempts::from_guesses(search, guesses, kind, share),
        };
        let outcome = attempted.unwrap_or_else(|failure| Outcome::Conclusive(Box::new(failure.into())));
        search.is_over |=
            matches!(outcome, Outcome::Conclusive(_)) || outcome.rejection().is_some_and(|seen| seen.is_of_problem());
        if search.trials > 0 {
            let (statement, trials, work) = (search.statement, search.trials, search.work);
            let (name, start, is_supplementary) = (row.name, row.start, row.when.is_supplementary());
            let method = row.method(search);
            search.record.push(Attempt { statement, method, name, start, is_supplementary, trials, outcome, work });
        }
        if search.is_over {
            break;
        }
    }
}

/// Whether `--without` may name this.
pub fn check_omission(name: &str) -> Result<(), Diagnostic> {
    match STRATEGY.iter().chain(DIAGNOSIS).find(|row| row.name == name).map(|row| row.when) {
        None if [LINEARISED.name, DIFFERENCES.name].contains(&name) => Ok(()),
        None => Err(Diagnostic::new(format!("the strategy has no attempt `{}`", clip(name)))
            .help("`fbpc check` lists the attempts")),
        Some(When::SolvedByOneIntegration) => {
            Err(Diagnostic::new(format!("`{name}` is a check of the solution, and cannot be left out")))
        }
        Some(_) => Ok(()),
    }
}

impl Row {
    fn applies_to(&self, search: &Search) -> bool {
        // No guess is near a problem with a null function.
        search.context().problem.variations == 0
            && search.request.methods.include(self.method.unwrap_or(Method::Direct))
            && !search.context().options.without.iter().any(|name| name == self.name)
            && (self.applies)(search)
    }

    /// Whether it would be run, if its `when` came to hold.
    pub fn is_planned(&self, search: &mut Search) -> bool {
        self.applies_to(search)
            && !matches!(self.run, Run::Guesses(guesses, ..) if !attempts::has_trials(search, guesses))
    }

    pub fn method(&self, search: &Search) -> Method {
        let of_solution = || (!search.solutions.is_empty()).then_some(search.provenance.method);
        self.method.or_else(of_solution).or_else(|| search.formulation.group_method()).unwrap_or(Method::Direct)
    }
}

fn base_solution(search: &mut Search) -> Attempted {
    let Some(base) = search.formulation.base() else { return Ok(Outcome::NothingNew) };
    let statement = Statement { variant: Variant::Base, is_regularised: false };
    let request = Request {
        probes: &Probes::None,
        modes: ModeRequest::Ignored,
        methods: Methods::Iterative,
        walk: None,
        ..search.request
    };
    let mut of_base = Search::new(base, statement, request, search.record);
    run(STRATEGY, &mut of_base);
    search.bases = remarks::finish(of_base.conclude()?)?.solutions;
    Ok(Outcome::Verified(search.bases.len()))
}

/// An attempt that builds on solutions, and is run by `study`.
#[derive(Clone, Copy)]
pub struct StudyRow {
    name: &'static str,
    start: &'static str,
}

/// A derivative comes from the first of these two that gives it.
pub const LINEARISED: StudyRow =
    StudyRow { name: "linearised", start: "the solution, for its derivatives by parameters" };
pub const DIFFERENCES: StudyRow =
    StudyRow { name: "differences", start: "solves at nearby values of a parameter, for the derivative by it" };
pub const FOLD: StudyRow = StudyRow { name: "fold", start: "the nearest fold of the curve, with its null function" };
pub const DESCENT: StudyRow = StudyRow { name: "descent", start: "the parameters' own values, down the gradient" };

impl StudyRow {
    pub fn is_allowed(&self, options: &Options) -> bool {
        !options.without.iter().any(|name| name == self.name)
    }

    pub fn attempt(&self, outcome: Outcome, work: Work) -> Attempt {
        let (Self { name, start }, statement) = (*self, Statement::AS_WRITTEN);
        Attempt {
            statement,
            method: Method::Collocation,
            name,
            start,
            is_supplementary: true,
            trials: 1,
            outcome,
            work,
        }
    }
}
