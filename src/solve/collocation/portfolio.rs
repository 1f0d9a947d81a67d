//! The search for rough solutions: one start after another, until the preferred solution is in hand.

use super::attempts::Attempt;
use super::equations::Extent;
use super::mesh::Goal;
use super::newton::Patience;
use super::session::Session;
use super::spline::Discrete;
use super::trouble::Trouble;
use crate::solve::rank::Rank;
use crate::solve::verify::Doubt;
use crate::solve::{Answer, Failure};

/// A rough solution's tail has settled this far.
const ROUGH_GAP: f64 = 2e-3;
const MAX_VERIFIED: usize = 12;
const MAX_SEARCHES: usize = 4;
/// One attempt gets this part of the budget: while nothing is found, and when it only looks for something better.
const PARTS: [usize; 2] = [8, 100];

struct Found {
    rank: Rank,
    rough: Discrete,
    is_unprovoked: bool,
}

/// A search that verified nothing.
pub struct Miss {
    pub failure: Failure,
    /// The turns of a solution that is there but could not be verified. None with more may take its place.
    pub turns: Option<usize>,
}

impl Session<'_> {
    /// The verified solutions with their rough forms, best first.
    pub fn solve(&mut self) -> Result<Vec<(Answer, Discrete)>, Miss> {
        let (mut trouble, mut next_attempt) = (Trouble::Budget, Some(0));
        // A search that stopped at a phantom, such as an iterate beyond a pole, is taken up again.
        for _ in 0..MAX_SEARCHES {
            let Some(first) = next_attempt.take() else { break };
            self.budget = self.full_budget();
            let found = self.explore(first, &mut next_attempt, &mut trouble);
            let verified = self.verify_in_order(found, &mut trouble)?;
            if !verified.is_empty() {
                return Ok(verified);
            }
        }
        Err(Miss { failure: Failure::no_solution(trouble.explain(self.context)), turns: None })
    }

    fn verify_in_order(
        &mut self,
        found: Vec<Discrete>,
        trouble: &mut Trouble,
    ) -> Result<Vec<(Answer, Discrete)>, Miss> {
        let (mut verified, wants_all) = (Vec::new(), self.context.options.all);
        for (index, rough) in found.into_iter().take(MAX_VERIFIED).enumerate() {
            self.budget = if index == 0 { 4 * self.full_budget() } else { self.full_budget() / 2 };
            match self.verify(rough.clone()) {
                Ok(answer) => verified.push((answer, rough)),
                // A solution that nearly converges is real, and a worse one must not take its place.
                Err(seen) if !wants_all && (seen.is_near_miss() || self.is_lost_mode(&seen)) => {
                    let seen = if matches!(seen, Trouble::Diverged) { Trouble::IllPosed } else { seen };
                    return Err(Miss {
                        failure: Failure::no_solution(seen.explain(self.context)),
                        turns: self.turns(&rough),
                    });
                }
                // From so good a start, only rounding keeps Newton's method from converging.
                Err(Trouble::Diverged) => trouble.keep_more_telling(Trouble::IllPosed),
                Err(seen) => trouble.keep_more_telling(seen),
            }
            if !verified.is_empty() && !wants_all {
                break;
            }
        }
        Ok(verified)
    }

    /// An eigenvalue problem always has another mode to offer in place of one that rounding spoils.
    fn is_lost_mode(&self, seen: &Trouble) -> bool {
        let has_eigenvalue = self.equations.extent == Extent::Fixed && !self.equations.constants().is_empty();
        has_eigenvalue && matches!(seen, Trouble::Diverged | Trouble::Doubted(Doubt::Unsettled(..)))
    }

    /// The solution at the present inputs that Newton's method goes straight to, and whether it is close to `from`.
    pub fn follow(&mut self, from: &Discrete) -> Option<(Discrete, bool)> {
        let length = self.geometry(from.state(0))[2];
        let factor = if self.equations.extent == Extent::Fixed { length / from.length() } else { 1.0 };
        let guess = (factor > 0.0).then(|| from.stretched(self.equations, factor))?;
        let solved = self.solve_adaptively(guess, Goal { newton: 1e-6, ..Goal::ROUGH }, Patience::NONE).ok()?;
        let peaks = from.peaks().into_iter().zip(solved.peaks());
        let ends = |discrete: &Discrete| [discrete.state(0), discrete.state(discrete.intervals())].concat();
        let mut changes = ends(from).into_iter().zip(ends(&solved)).zip(peaks.cycle());
        let is_close = changes.all(|((a, b), (before, after))| (a - b).abs() <= 0.3 * before.max(after));
        Some((self.settled(solved).ok()?, is_close))
    }

    fn settled(&mut self, rough: Discrete) -> Result<Discrete, Trouble> {
        let rough = match self.equations.extent {
            Extent::Infinite => self.settle(rough, Goal::ROUGH, ROUGH_GAP, 1.0).map_err(|failed| failed.1)?,
            _ => rough,
        };
        if self.domain_violation(&rough) > 1e-2 { Err(Trouble::OutOfDomain) } else { Ok(rough) }
    }

    /// No one attempt may starve the others.
    fn try_within(&mut self, attempt: &Attempt, part: usize) -> Result<Discrete, Trouble> {
        let share = self.budget.min(self.full_budget() / part);
        let rest = std::mem::replace(&mut self.budget, share) - share;
        let outcome = self.try_once(attempt).and_then(|rough| self.settled(rough));
        self.budget += rest;
        outcome
    }

    /// Distinct rough solutions, best first, from attempt `first` on. `next` is set if the search stops early.
    fn explore(&mut self, first: usize, next: &mut Option<usize>, trouble: &mut Trouble) -> Vec<Discrete> {
        let (equations, wants_all, prior) = (self.equations, self.context.options.all, self.first_prior());
        let is_unguessed = self.context.problem.guesses.is_empty();
        let starts_from_guess = equations.guesses.iter().any(Option::is_some) && equations.constants().is_empty();
        let (mut attempts, mut found) = (vec![Attempt::Newton(prior.clone())], Vec::<Found>::new());
        for index in first.. {
            if index == first.max(1) {
                attempts.extend(self.further_attempts(&prior));
            }
            let Some(attempt) = attempts.get(index).filter(|_| self.budget > 0) else { break };
            let has_one = found.iter().any(|known| !known.rank.is_constant);
            let is_long_shot = has_one && !matches!(attempt, Attempt::LowestMode(_));
            let rough = match self.try_within(attempt, if index == 0 { 2 } else { PARTS[usize::from(is_long_shot)] }) {
                Ok(rough) => rough,
                // Continuation halts at a pole of a linear problem, which has no folds.
                Err(Trouble::Fold(..)) if equations.is_linear => continue,
                Err(seen) => {
                    trouble.keep_more_telling(seen);
                    continue;
                }
            };
            let turns = self.turns(&rough);
            let is_unbeatable =
                (turns == Some(0) && is_unguessed) || (turns.is_some() && index == 0 && starts_from_guess);
            if equations.is_linear || (is_unbeatable && !wants_all && !has_one) {
                *next = (!equations.is_linear).then_some(index + 1);
                return vec![rough];
            }
            if !found.iter().any(|known| is_same(&known.rough, &rough)) {
                let rank = Rank::of(self.context, &self.snapshot(rough.clone(), Goal::ROUGH.error).profile);
                found.push(Found { rank, rough, is_unprovoked: attempt.is_unprovoked() });
            }
            if is_unbeatable && !wants_all {
                break;
            } else if turns.is_some() && !has_one && !wants_all {
                self.budget = self.budget.min(self.full_budget() / 5);
            }
        }
        // Among solutions that all turn, fewer turns are no reason to prefer a larger one to the one that came unasked.
        let natural = found.iter().find(|known| known.is_unprovoked && !known.rank.is_constant).map(|known| known.rank);
        if let Some(natural) = natural.filter(|_| is_unguessed && !wants_all && equations.constants().is_empty()) {
            found.retain(|known| {
                known.rank.turns == 0 || known.rank.magnitude <= natural.magnitude || self.context.verifier.takes_limit
            });
        }
        found.sort_by(|a, b| a.rank.order(&b.rank));
        found.into_iter().map(|found| found.rough).collect()
    }
}

/// Whether two rough solutions start alike and are of a size.
fn is_same(a: &Discrete, b: &Discrete) -> bool {
    let (own, other) = (a.peaks(), b.peaks());
    // With another cut a function may grow to another size, but a start from rest says nothing else.
    let start_decides = a.length() != b.length() && a.state(0).iter().zip(&own).any(|(a, size)| a.abs() > 4e-3 * size);
    let peaks_agree = start_decides || (own[0] - other[0]).abs() <= 0.2 * own[0].max(other[0]);
    let sizes = own.iter().zip(&other).map(|(a, b)| a.max(*b));
    peaks_agree && a.state(0).iter().zip(b.state(0)).zip(sizes).all(|((a, b), size)| (a - b).abs() <= 4e-3 * size)
}
