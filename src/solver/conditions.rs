//! The conditions of the strategy table. Whether a row applies depends on the problem and the options alone, so that
//! `fbpc check` can list it. `When` it is run depends on what the rows before it have found.

use super::record::Statement;
use super::search::{Methods, ModeRequest, Search};
use crate::language::model::Side;
use crate::language::model::{Guess, Problem, Role};
use crate::symbolic::Symbol;
use crate::symmetry::Method;
use crate::verify::{Rank, VerificationError, VerifiedSolution};

#[derive(Clone, Copy, PartialEq)]
pub enum When {
    Unsolved,
    NoRootCameClose,
    Unsatisfied,
    CollocationUnfinished,
    NothingPhysicalKept,
    FurtherSolutionsWanted,
    RoughSolutionsWait,
    ColdStartFailed,
    PlainerSolutionWanted,
    CollocationFellShort,
    SolvedByOneIntegration,
    OddNumberFound,
    RoundingDecided,
    Solved,
}

impl When {
    pub fn words(self) -> &'static str {
        match self {
            Self::Unsolved => "if nothing is verified yet",
            Self::NoRootCameClose => "if nothing is verified, and no root came close",
            Self::Unsatisfied => {
                "if nothing is verified, or only what lacks digits, is unlike the guess or is a higher mode"
            }
            Self::CollocationUnfinished => {
                "until a solution is found that no other can come before, or the budget is spent"
            }
            Self::NothingPhysicalKept => {
                "while no solution is found in which each function keeps the sign of its conditions"
            }
            Self::FurtherSolutionsWanted => {
                "under `--all`, or if nothing was found near the guess or within the bounds"
            }
            Self::ColdStartFailed => {
                "if nothing is verified, or only a solution that leaves the sign of its conditions"
            }
            Self::RoughSolutionsWait => "if rough solutions were kept",
            Self::PlainerSolutionWanted => "under `--all`, or if collocation found nothing satisfactory and monotone",
            Self::CollocationFellShort => {
                "under `--all`, or if collocation found nothing satisfactory, or only a constant"
            }
            Self::SolvedByOneIntegration => "if the solution came from one integration",
            Self::OddNumberFound => "if the number of solutions is odd, since folds make them in pairs",
            Self::RoundingDecided => "if collocation was left short of digits",
            Self::Solved => "once the solution is verified",
        }
    }

    pub fn holds(self, search: &Search) -> bool {
        let (context, collocation, best) = (search.context(), search.collocation.as_ref(), search.solutions.first());
        let by_collocation = || search.rejection(|method| method == Method::Collocation);
        let going_on = collocation.filter(|collocation| !collocation.has_ended);
        match self {
            Self::Unsolved => best.is_none(),
            Self::NoRootCameClose => {
                best.is_none() && !search.rejection(|_| true).is_some_and(|seen| seen.is_near_miss())
            }
            Self::Unsatisfied => !search.is_satisfactory,
            Self::CollocationUnfinished if collocation.is_none() => !search.is_satisfactory,
            Self::CollocationUnfinished => going_on.is_some_and(|collocation| collocation.budget.remaining > 0),
            Self::NothingPhysicalKept => {
                Self::CollocationUnfinished.holds(search)
                    && collocation.is_none_or(|collocation| !collocation.has_physical())
            }
            Self::FurtherSolutionsWanted => going_on.is_some_and(|collocation| {
                context.options.all || collocation.misses_guess() || collocation.misses_bounds()
            }),
            Self::ColdStartFailed => match best {
                None => !by_collocation().is_some_and(|seen| seen.is_near_miss()),
                Some(best) => collocation.is_some() && Rank::sign_changes(context, &best.profile) > 0,
            },
            Self::RoughSolutionsWait => going_on.is_some_and(|collocation| collocation.has_kept()),
            Self::PlainerSolutionWanted => {
                let turns = |best: &VerifiedSolution| !Rank::is_monotone(context, &best.profile);
                Self::CollocationFellShort.holds(search) || collocation.is_some() && best.is_some_and(turns)
            }
            Self::CollocationFellShort => match best {
                None => !by_collocation().is_some_and(|seen| seen.is_family()),
                Some(_) if collocation.is_none() || context.shape().is_linear => false,
                Some(best) => {
                    context.options.all || !search.is_satisfactory || Rank::is_constant(context, &best.profile)
                }
            },
            Self::SolvedByOneIntegration => best.is_some() && search.provenance.may_be_one_of_family,
            Self::OddNumberFound => {
                let varying = search.solutions.iter().filter(|solution| !Rank::is_constant(context, &solution.profile));
                collocation.is_some() && context.options.all && varying.count() % 2 == 1
            }
            Self::RoundingDecided => {
                use VerificationError::{IllConditioned, Undetermined, Unsettled};
                best.is_none() && matches!(by_collocation(), Some(IllConditioned | Unsettled(..) | Undetermined(_)))
            }
            Self::Solved => best.is_some(),
        }
    }

    /// See `Attempt::is_supplementary`.
    pub fn is_supplementary(self) -> bool {
        use When::*;
        matches!(
            self,
            NoRootCameClose
                | FurtherSolutionsWanted
                | ColdStartFailed
                | PlainerSolutionWanted
                | CollocationFellShort
                | OddNumberFound
                | RoundingDecided
        )
    }
}

fn problem<'a>(search: &Search<'a>) -> &'a Problem {
    &search.formulation.context.problem
}

pub fn has_group(search: &Search) -> bool {
    search.formulation.analysis.is_ok()
}

pub fn best_root_comes_first(search: &Search) -> bool {
    // Its two approximations are all that it has, and a derived column may need finer ones.
    search.formulation.route_with_best_root_first().is_some() && problem(search).extras.is_empty()
}

pub fn has_only_a_group(search: &Search) -> bool {
    has_group(search) && !search.formulation.may_iterate() && problem(search).sought_constants().next().is_none()
}

pub fn has_orbit(search: &Search) -> bool {
    search.formulation.orbit.is_some()
}

pub fn follows_the_paper(search: &Search) -> bool {
    has_group(search) && search.context().options.paper.is_some()
}

/// Under `--iterate` or `--method collocation`, or where modes are asked for.
fn iterates(search: &Search) -> bool {
    search.request.methods != Methods::All
        || search.formulation.may_iterate() && search.context().options.method != Some(Method::Itm)
}

pub fn is_sturm_liouville(search: &Search) -> bool {
    iterates(search) && search.wanted().is_some() && search.formulation.modal.sturm().is_some()
}

pub fn is_linear_eigenproblem(search: &Search) -> bool {
    iterates(search) && (search.has_pencil() || search.wanted_of_lowered().is_some())
}

pub fn has_complex_spectrum(search: &Search) -> bool {
    iterates(search) && search.formulation.context.spectral().is_some()
}

pub fn is_stability_problem(search: &Search) -> bool {
    (is_linear_eigenproblem(search) || has_complex_spectrum(search))
        && search.bases.is_empty()
        && search.formulation.base().is_some()
}

/// Collocation needs an initial guess for anything but the modes of a linear eigenvalue problem.
pub fn needs_guess(search: &Search) -> bool {
    let is_counted = matches!(search.request.modes, ModeRequest::Numbered(_)) || problem(search).guesses.is_empty();
    iterates(search) && !search.has_pencil() && !(has_complex_spectrum(search) && is_counted)
}

pub fn is_guessed(search: &Search) -> bool {
    needs_guess(search) && !problem(search).guesses.is_empty()
}

pub fn is_unguessed(search: &Search) -> bool {
    needs_guess(search) && problem(search).guesses.is_empty()
}

pub fn is_nonlinear(search: &Search) -> bool {
    needs_guess(search) && !search.formulation.context.shape().is_linear
}

pub fn is_finite(search: &Search) -> bool {
    needs_guess(search) && problem(search).infinite_side().is_none()
}

pub fn is_nonlinear_finite_with_unknown(search: &Search) -> bool {
    is_nonlinear(search) && is_finite(search) && problem(search).has_unknown()
}

pub fn is_nonlinear_finite_without_unknown(search: &Search) -> bool {
    is_nonlinear(search) && is_finite(search) && !problem(search).has_unknown()
}

pub fn is_nonlinear_and_guessed(search: &Search) -> bool {
    is_nonlinear(search) && is_guessed(search) && ranks_solutions(search)
}

fn guesses_function(search: &Search) -> bool {
    problem(search).guesses.iter().any(|guess| matches!(guess, Guess::Profile(..)))
}

pub fn is_nonlinear_with_guessed_function(search: &Search) -> bool {
    is_nonlinear(search) && guesses_function(search)
}

fn has_integral_condition(search: &Search) -> bool {
    problem(search).functions.iter().any(|function| function.is_running_integral())
}

pub fn is_nonlinear_with_integral(search: &Search) -> bool {
    is_nonlinear(search) && has_integral_condition(search)
}

/// Its conditions tie the two ends together, or ask for the same state at both.
fn is_periodic(search: &Search) -> bool {
    let is_linked =
        problem(search).constants.iter().any(|constant| matches!(constant.role, Role::Link | Role::Damping));
    let [left, right] = Side::BOTH.map(|side| problem(search).residuals_at(side));
    let is_repeated =
        left.len() >= problem(search).jets().len() && left.iter().all(|residual| right.contains(residual));
    (is_linked || is_repeated) && !has_integral_condition(search) && is_finite(search)
}

pub fn has_given_period(search: &Search) -> bool {
    let is_fixed = problem(search).free_side().is_none() && !problem(search).is_folded();
    is_periodic(search) && is_fixed && is_nonlinear(search) && is_unguessed(search)
}

pub fn has_free_period(search: &Search) -> bool {
    let is_autonomous = || !problem(search).equations_hold(Symbol::Variable);
    is_periodic(search) && problem(search).free_side().is_some() && is_autonomous() && !guesses_function(search)
}

pub fn counts_zeros(search: &Search) -> bool {
    needs_guess(search) && search.zeros().is_some()
}

pub fn has_eigenvalue(search: &Search) -> bool {
    needs_guess(search) && search.formulation.context.shape().eigenvalue.is_some()
}

pub fn counts_zeros_of_eigenfunction(search: &Search) -> bool {
    counts_zeros(search) && has_eigenvalue(search)
}

pub fn has_free_points(search: &Search) -> bool {
    let is_free = problem(search).constants.iter().any(|constant| constant.role == Role::Position);
    needs_guess(search) && is_free && !problem(search).lengths.is_empty()
}

pub fn has_unknown_constant(search: &Search) -> bool {
    is_nonlinear(search) && problem(search).sought_constants().next().is_some()
}

/// Solutions are ranked, and not asked for by their zeros.
pub fn ranks_solutions(search: &Search) -> bool {
    needs_guess(search) && search.zeros().is_none()
}

pub fn has_bounded_constant(search: &Search) -> bool {
    has_unknown_constant(search) && !problem(search).bounds.is_empty()
}

pub fn has_other_values(search: &Search) -> bool {
    search.request.walk.is_some()
        && ranks_solutions(search)
        && is_nonlinear(search)
        && search.statement == Statement::AS_WRITTEN
}

pub fn may_have_folds(search: &Search) -> bool {
    ranks_solutions(search) && is_nonlinear(search) && !has_eigenvalue(search)
}

pub fn misses_one_value(search: &Search) -> bool {
    let is_allowed = match search.context().options.method {
        Some(Method::Itm) => search.formulation.may_iterate(),
        method => method != Some(Method::Collocation) && ranks_solutions(search),
    };
    is_allowed && search.formulation.itm().is_ok()
}

pub fn is_linear_with_one_integration(search: &Search) -> bool {
    let may_shoot = || has_group(search) || misses_one_value(search);
    search.formulation.context.shape().is_linear && may_shoot()
}

fn may_choose_method(search: &Search) -> bool {
    ranks_solutions(search) && search.context().options.method.is_none()
}

pub fn is_nonlinear_on_half_line(search: &Search) -> bool {
    ranks_solutions(search) && is_nonlinear(search) && !is_finite(search)
}

pub fn wants_all_on_half_line(search: &Search) -> bool {
    search.context().options.all && may_choose_method(search) && is_nonlinear(search) && !is_finite(search)
}

pub fn is_linear_between_fixed_ends(search: &Search) -> bool {
    may_choose_method(search) && !is_nonlinear(search) && is_finite(search)
}

pub fn does_not_count_modes(search: &Search) -> bool {
    !search.formulation.counts_modes()
}
