//! What the attempts by collocation share: a budget, and the rough solutions that are not yet verified.
//!
//! Verifying costs more than finding. So a rough solution is verified at once only if no other could come before it in
//! the order of solutions. Otherwise it is kept, and the best of those is verified when the guesses have run out.

use std::rc::Rc;

use super::collocator::Collocator;
use super::record::{Outcome, Reason};
use crate::language::model::{Guess, Side};
use crate::methods::collocation::{Budget, Discrete, is_before_fold};
use crate::methods::guesses::{GuessBuilder, Trial};
use crate::methods::settings::SEARCH;
use crate::symbolic::Sort;
use crate::verify::candidate::{Breakdown, Context, Probes, Profile};
use crate::verify::{Mode, Rank, VerificationError, VerifiedSolution, counted_function, zeros_of};

/// What the solution from an initial guess says about the solutions that have not been found.
#[derive(Clone, Copy, PartialEq)]
pub enum GuessKind {
    /// The user's guess, or the simplest shape that meets the conditions.
    Simplest,
    /// Derived from that, by continuation or a change of shape.
    Derived,
    /// Built to give the first solution in order, such as the lowest mode or the state that weak sources lead to.
    Targeted,
    /// The state that the flow settles on. Of the responses to a periodic force, that is the one that is meant.
    Attractor,
    /// Perturbed, to reach whatever other solution there is.
    Perturbed,
}

/// The most that one trial may spend, of the budget that all share. The number is the divisor.
#[derive(Clone, Copy)]
pub enum Share {
    Half = 2,
    Eighth = 8,
}

struct RoughSolution {
    rank: Rank,
    discrete: Discrete,
    profile: Profile,
    kind: GuessKind,
    is_rejected: bool,
    /// It has been continued round its folds.
    is_followed: bool,
}

/// How one trial ended.
enum TrialOutcome {
    Verified,
    Kept,
    /// It gave a solution that was known or is of no use.
    NothingNew,
    OtherZeros(usize),
    Rejected(VerificationError),
}

pub struct CollocationSearch<'a> {
    collocator: &'a Collocator,
    pub builder: Rc<GuessBuilder<'a>>,
    inputs: &'a [f64],
    probes: &'a Probes,
    /// The number of zeros that the solution must have, if one is asked for.
    zeros: Option<usize>,
    pub budget: Budget,
    rough: Vec<RoughSolution>,
    /// Each with its rough form.
    pub verified: Vec<(VerifiedSolution, Discrete)>,
    /// The rank of a solution that is there but could not be verified. None after it may take its place.
    pub unverified: Option<Rank>,
    /// Under `--all` the search goes on past such solutions.
    pub near_misses: Vec<Rank>,
    /// No further guess is to be tried. Other methods may still be.
    pub has_ended: bool,
}

impl<'a> CollocationSearch<'a> {
    pub fn new(collocator: &'a Collocator, inputs: &'a [f64], probes: &'a Probes, zeros: Option<usize>) -> Self {
        let (core, mut budget) = (collocator.core(), collocator.take_budget());
        let mut builder = GuessBuilder::new(&core.context, core.bvp(inputs));
        if !builder.guessed.is_empty() && zeros.is_none() {
            builder.cover(core.reach(&builder.bvp, &builder.guess(&builder.shape)));
        }
        budget.remaining *= if zeros.is_some() { SEARCH.long_job } else { 1 };
        let (builder, (rough, verified, near_misses)) = (Rc::new(builder), Default::default());
        Self {
            collocator,
            builder,
            inputs,
            probes,
            zeros,
            budget,
            rough,
            verified,
            unverified: None,
            near_misses,
            has_ended: false,
        }
    }

    fn context(&self) -> &'a Context {
        &self.collocator.core().verifier.context
    }

    fn full_budget(&self) -> usize {
        Budget::full(&self.collocator.core().equations)
    }

    pub fn renew_budget(&mut self) {
        self.budget.remaining = self.full_budget();
    }

    /// Those that wait to be verified.
    fn kept(&self) -> impl Iterator<Item = &RoughSolution> {
        self.rough.iter().filter(|rough| !rough.is_rejected)
    }

    pub fn has_kept(&self) -> bool {
        self.kept().next().is_some()
    }

    /// Whether the best rough solution is not near the guess.
    pub fn misses_guess(&self) -> bool {
        let best = self.rough.iter().map(|rough| rough.rank).min_by(Rank::order);
        let best = best.filter(|rank| !rank.has_chords_for_guesses || rank.is_constant);
        best.is_some_and(|rank| rank.departs_from_guess() || rank.distance_from_guess > SEARCH.near_guess)
    }

    /// Whether a solution waits in which no function leaves the sign of its conditions.
    pub fn has_physical(&self) -> bool {
        self.kept().any(|rough| is_acceptable(&rough.rank) && rough.rank.sign_changes == 0)
    }

    /// Whether the bounds have excluded every solution so far.
    pub fn misses_bounds(&self) -> bool {
        !self.collocator.whole.verifier.context.problem.bounds.is_empty() && !self.rough.is_empty() && !self.has_kept()
    }

    /// The rough solutions that have not been continued round their folds, best first. They count as such from here on.
    pub fn unfollowed(&mut self) -> impl Iterator<Item = &Discrete> {
        self.rough.order_by(|a, b| a.rank.order(&b.rank));
        let open =
            self.rough.iter_mut().filter(|rough| !rough.is_followed && (!rough.rank.is_constant || rough.is_rejected));
        open.map(|rough| {
            rough.is_followed = true;
            &rough.discrete
        })
    }

    /// The rough solutions, those with the fewest turns first.
    pub fn plainest(&mut self) -> impl Iterator<Item = &Discrete> {
        self.rough.order_by_key(|rough| rough.rank.turns);
        self.rough.iter().map(|rough| &rough.discrete)
    }

    /// Runs the trials until one ends the search, and gives the number that were run.
    pub fn run(&mut self, trials: Vec<Trial>, kind: GuessKind, share: Share) -> (usize, Outcome) {
        let mut results = Vec::new();
        for trial in trials {
            results.push(self.run_one(trial, kind, share));
            if self.has_ended || self.budget.remaining == 0 {
                break;
            }
        }
        (results.len(), self.outcome(results))
    }

    fn outcome(&self, results: Vec<TrialOutcome>) -> Outcome {
        let (mut kept, mut zeros, mut rejections) = (0, Vec::new(), Vec::new());
        for result in results {
            match result {
                TrialOutcome::Verified | TrialOutcome::NothingNew => {}
                TrialOutcome::Kept => kept += 1,
                TrialOutcome::OtherZeros(count) => zeros.push(count),
                TrialOutcome::Rejected(rejection) => rejections.push(rejection),
            }
        }
        // The rejection that ends the search is the last, and is the one to give.
        let rejection = match self.unverified {
            Some(_) => rejections.pop(),
            None => rejections.into_iter().reduce(VerificationError::more_telling).filter(|_| kept + zeros.len() == 0),
        };
        let reason =
            rejection.map(|rejection| Reason::rejected(rejection, &self.collocator.whole.verifier.context.problem));
        match reason {
            _ if !self.verified.is_empty() => Outcome::Verified(self.verified.len()),
            Some(reason) if self.zeros.is_some() && self.has_ended => Outcome::Conclusive(reason),
            Some(reason) => Outcome::Failed(reason),
            None if kept > 0 => Outcome::Converged(kept),
            None if zeros.is_empty() => Outcome::NothingNew,
            None => Outcome::OtherZeros(zeros),
        }
    }

    fn run_one(&mut self, trial: Trial, kind: GuessKind, share: Share) -> TrialOutcome {
        let (core, builder, context) = (self.collocator.core(), self.builder.clone(), self.context());
        let has_one = self.kept().any(|rough| is_acceptable(&rough.rank));
        let part = if has_one && kind != GuessKind::Targeted { SEARCH.easy_divisor } else { share as usize };
        let solve = |budget: &mut Budget| trial(budget).and_then(|found| core.shaped(&builder.bvp, budget, found));
        let discrete = match self.budget.within(self.full_budget() / part, solve) {
            Ok(discrete) => discrete,
            // A linear problem has poles, and no folds.
            Err(Breakdown::TurnedBack) if context.shape().is_linear => return TrialOutcome::NothingNew,
            Err(breakdown) => return self.rejected(VerificationError::Breakdown(breakdown)),
        };
        let profile = core.profile(&builder.bvp, &discrete);
        if let Some(zeros) = self.zeros {
            return self.verify_if_numbered(discrete, &profile, zeros);
        } else if self.rough.iter().any(|known| is_same(known, &discrete, &profile)) {
            return TrialOutcome::NothingNew;
        }
        let (rank, wants_one) = (std::cell::LazyCell::new(|| Rank::of(context, &profile)), !context.options.all);
        let broken = (!context.shape().is_linear)
            .then(|| self.collocator.broken_bound(&mut self.budget, &discrete, self.inputs));
        if let Some(rejection) = broken.flatten() {
            let rank = *rank;
            self.rough.push(RoughSolution { rank, discrete, profile, kind, is_rejected: true, is_followed: false });
            return TrialOutcome::Rejected(rejection);
        }
        let is_first_in_order = context.shape().is_linear
            || wants_one && (self.is_simplest(&discrete, &profile, kind) || self.is_what_was_sought(&rank, kind));
        let result = if is_first_in_order { self.verify(&discrete, || *rank) } else { TrialOutcome::Kept };
        if let TrialOutcome::Verified = result {
            self.has_ended = true;
            return result;
        } else if !is_first_in_order && wants_one && !has_one && is_acceptable(&rank) {
            self.budget.remaining = self.budget.remaining.min(self.full_budget() / SEARCH.better_divisor);
        }
        let rank = *rank;
        self.rough.push(RoughSolution {
            rank,
            discrete,
            profile,
            kind,
            is_rejected: is_first_in_order,
            is_followed: false,
        });
        result
    }

    /// Newton's method fails on linear equations only if rounding swamps their solution.
    fn rejected(&self, rejection: VerificationError) -> TrialOutcome {
        let is_rounding = rejection == VerificationError::Breakdown(Breakdown::Diverged)
            && self.collocator.whole.verifier.context.shape().is_linear;
        TrialOutcome::Rejected(if is_rounding { VerificationError::IllConditioned } else { rejection })
    }

    /// With no guess, and no function that leaves the sign of its conditions: whether it is monotone, or lies before any
    /// fold and turns no more often than its conditions make it. In a system of concentrations and the like, one function
    /// turns because of another, so turns do not count there.
    fn is_simplest(&mut self, discrete: &Discrete, profile: &Profile, kind: GuessKind) -> bool {
        let (context, given) = (self.context(), self.collocator.core().verifier.given());
        let is_system = || {
            let mut functions =
                context.shape().functions().filter_map(|index| context.problem.functions[index].written(index));
            let has_several = functions.next().is_some_and(|first| functions.any(|other| other != first));
            let is_plain = context.problem.infinite_side().is_none() && context.shape().eigenvalue.is_none();
            let has_signs = context.signs().signed(profile.end(Side::Left)).next().is_some();
            has_several && is_plain && has_signs && !Rank::is_constant(context, profile)
        };
        let is_from_first_guess = kind == GuessKind::Simplest && Rank::has_fewest_turns(context, profile, given);
        context.problem.guesses.is_empty()
            && Rank::sign_changes(context, profile) == 0
            && (Rank::is_monotone(context, profile)
                || (is_from_first_guess || kind != GuessKind::Perturbed && is_system())
                    && is_before_fold(&self.builder.bvp, &mut self.budget, discrete))
    }

    /// Whether it is what the user has guessed, or what its initial guess was built to find.
    fn is_what_was_sought(&self, rank: &Rank, kind: GuessKind) -> bool {
        let (problem, shape) = (&self.builder.context.problem, self.builder.context.shape());
        let is_near_guess = rank.distance_from_guess <= SEARCH.near_guess;
        let guesses_eigenvalue = shape.eigenvalue.is_some_and(|value| problem.guess_for(value.constant).is_some());
        if problem.has_start {
            // The distance is a sum over the functions and their pieces.
            kind == GuessKind::Simplest && rank.distance_from_guess <= SEARCH.near_guess * problem.guesses.len() as f64
        } else if rank.is_constant {
            false
        } else if self.builder.has_guessed_function() {
            let is_from_guess = kind == GuessKind::Simplest || kind == GuessKind::Derived && is_near_guess;
            is_from_guess && !rank.departs_from_guess() && self.builder.guessed.iter().all(Option::is_none)
        } else if !problem.guesses.is_empty() {
            let is_nearest_mode = guesses_eigenvalue && kind == GuessKind::Targeted && is_acceptable(rank);
            let is_inside = |guess: &Guess| matches!(guess, Guess::Inside { .. });
            let is_aimed =
                kind == GuessKind::Targeted || problem.guesses.iter().any(is_inside) && kind != GuessKind::Perturbed;
            let is_as_guessed = is_aimed && shape.eigenvalue.is_none() && is_near_guess;
            is_as_guessed || is_nearest_mode && (problem.guesses.len() == 1 || is_near_guess)
        } else if shape.eigenvalue.is_some() {
            rank.zeros == 0 && shape.functions().count() == 1
        } else {
            kind == GuessKind::Attractor
                || kind == GuessKind::Targeted
                    && rank.turns <= 1
                    && rank.sign_changes == 0
                    && shape.functions().count() == 1
        }
    }

    fn verify(&mut self, discrete: &Discrete, rank: impl Fn() -> Rank) -> TrialOutcome {
        let rejection = match self.collocator.verify(&mut self.budget, discrete, self.inputs, self.probes) {
            Ok(solution) => {
                self.verified.push((solution, discrete.clone()));
                return TrialOutcome::Verified;
            }
            Err(rejection) => rejection,
        };
        // A solution that nearly converges is real, and a worse one must not take its place. Nor may the next mode.
        let (shape, rank) = (self.builder.context.shape(), rank());
        let is_spurious = matches!(
            rejection,
            VerificationError::Tail { .. }
                | VerificationError::NotAtRest
                | VerificationError::Irregular(_)
                | VerificationError::BreaksBound { .. }
        );
        let is_real = rejection.is_near_miss() || shape.eigenvalue.is_some() && !is_spurious;
        if shape.is_linear || is_real && !rank.is_constant && !self.context().options.all {
            (self.unverified, self.has_ended) = (Some(rank), true);
        }
        self.near_misses.extend(is_real.then_some(rank));
        self.rejected(rejection)
    }

    fn verify_if_numbered(&mut self, discrete: Discrete, profile: &Profile, number: usize) -> TrialOutcome {
        let count = |context: &Context, profile: &Profile| zeros_of(context, profile, counted_function(context));
        let (core, whole) = (self.builder.context, &*self.collocator.whole.context);
        if Rank::is_constant(core, profile) {
            return TrialOutcome::NothingNew;
        } else if count(core, profile) != number {
            return TrialOutcome::OtherZeros(count(core, profile));
        }
        match self.collocator.verify(&mut self.budget, &discrete, self.inputs, self.probes) {
            Ok(solution) if count(whole, &solution.profile) == number => {
                self.verified.push((solution.numbered(Mode::new(number, None)), discrete));
                self.has_ended = true;
                TrialOutcome::Verified
            }
            Ok(solution) => TrialOutcome::OtherZeros(count(whole, &solution.profile)),
            Err(rejection) => {
                if rejection.is_near_miss() {
                    (self.unverified, self.has_ended) = (Some(Rank::of(core, profile)), true);
                }
                TrialOutcome::Rejected(rejection)
            }
        }
    }

    /// Verifies the kept solutions in their order, and gives the number that were tried.
    pub fn verify_kept(&mut self) -> (usize, Outcome) {
        let (context, mut kept, mut results) = (self.builder.context, std::mem::take(&mut self.rough), Vec::new());
        kept.retain(|rough| !rough.is_rejected);
        kept.order_by(|a, b| a.rank.order(&b.rank));
        // Among solutions that all turn, fewer turns are no reason to prefer a larger one to the best from the first guess.
        let is_from_first_guess = |rough: &&RoughSolution| {
            matches!(rough.kind, GuessKind::Simplest | GuessKind::Derived) && !rough.rank.is_constant
        };
        let is_open = context.problem.guesses.is_empty() && !context.options.all && self.builder.guessed.is_empty();
        let unperturbed = kept.iter().find(is_from_first_guess).map(|rough| rough.rank);
        if let Some(unperturbed) = unperturbed.filter(|_| is_open && context.problem.infinite_side().is_none()) {
            kept.retain(|rough| {
                rough.rank.turns == 0
                    || rough.rank.sign_changes < unperturbed.sign_changes
                    || rough.rank.magnitude <= unperturbed.magnitude
            });
        }
        for rough in kept.iter().take(SEARCH.most_solutions) {
            results.push(self.verify(&rough.discrete, || rough.rank));
            if self.has_ended || !self.verified.is_empty() && !context.options.all {
                break;
            }
        }
        self.has_ended = true;
        (results.len(), self.outcome(results))
    }
}

impl Drop for CollocationSearch<'_> {
    fn drop(&mut self) {
        self.collocator.return_budget(std::mem::take(&mut self.budget));
    }
}

/// Whether the search may spend less from here on.
fn is_acceptable(rank: &Rank) -> bool {
    !rank.is_constant && !rank.departs_from_guess() && !rank.is_far_from_guess
}

fn is_same(known: &RoughSolution, discrete: &Discrete, profile: &Profile) -> bool {
    let starts = known.discrete.end(0).iter().zip(discrete.end(0));
    let sizes = known.discrete.extremes().into_iter().zip(discrete.extremes()).map(|(a, b)| a.max(b));
    // Near a fold two solutions differ little, so their starts are compared more closely.
    starts.zip(sizes).all(|((a, b), size)| (a - b).abs() <= 0.2 * SEARCH.rough_error * size)
        && known.profile.resembles(profile, SEARCH.rough_error)
}
