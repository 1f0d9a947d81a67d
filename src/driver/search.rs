//! The search for solutions by collocation: one start after another, until the preferred solution is in hand.

use super::collocator::{Collocator, Compiled};
use crate::candidate::{Probes, Profile, Setback};
use crate::collocation::{Discrete, Effort, is_before_fold};
use crate::judge::{Answer, Doubt, Rank};
use crate::model::Role;
use crate::settings::SEARCH;
use crate::starts::{Attempt, Kind, STARTS, Scene, round_folds};

struct Found {
    rank: Rank,
    rough: Discrete,
    profile: Profile,
    kind: Kind,
    is_judged: bool,
}

/// A search that verified nothing.
pub struct Miss {
    pub doubt: Doubt,
    /// The rank of a solution that is there but could not be verified. None after it may take its place.
    pub rank: Option<Rank>,
}

struct Search<'a> {
    collocator: &'a Collocator,
    subject: &'a Compiled,
    scene: &'a Scene<'a>,
    inputs: &'a [f64],
    probes: &'a Probes,
    effort: &'a mut Effort,
    found: Vec<Found>,
    doubt: Doubt,
    attempts: usize,
}

type Verified = Vec<(Answer, Discrete)>;

/// The verified solutions with their rough forms, best first.
pub fn solve(collocator: &Collocator, effort: &mut Effort, inputs: &[f64], probes: &Probes) -> Result<Verified, Miss> {
    let subject = collocator.subject();
    let mut scene = Scene::new(&subject.context, subject.posed(inputs));
    if !scene.guessed.is_empty() {
        scene.cover(subject.reach(&scene.posed, &scene.guess(&scene.prior)));
    }
    let doubt = Doubt::Setback(Setback::Budget);
    let mut search =
        Search { collocator, subject, scene: &scene, inputs, probes, effort, found: Vec::new(), doubt, attempts: 0 };
    for start in STARTS {
        for attempt in if search.effort.budget > 0 { start.attempts(&scene) } else { Vec::new() } {
            if let Some(verified) = search.attempt(attempt, start.kind())? {
                return Ok(verified);
            }
        }
    }
    search.round_folds()?.map_or_else(|| search.verify_in_order(), Ok)
}

impl Search<'_> {
    fn full_budget(&self) -> usize {
        Effort::full_budget(&self.subject.equations)
    }

    fn note(&mut self, doubt: Doubt) {
        self.doubt = self.doubt.clone().more_telling(doubt);
    }

    /// Gives an answer if the attempt finds one that no other can come before.
    fn attempt(&mut self, attempt: Attempt, kind: Kind) -> Result<Option<Verified>, Miss> {
        let (subject, posed, context) = (self.subject, &self.scene.posed, &self.subject.judge.context);
        let has_one = self.found.iter().any(|known| will_do(&known.rank) && !known.is_judged);
        let part = match self.attempts {
            0 => SEARCH.first_part,
            _ if has_one && kind != Kind::Aimed => SEARCH.hopeful_part,
            _ => SEARCH.later_part,
        };
        self.attempts += 1;
        let rough = match self.effort.within(self.full_budget() / part, |effort| {
            attempt(effort).and_then(|own| subject.shaped(posed, effort, own))
        }) {
            Ok(rough) => rough,
            // A linear problem has poles, and no folds.
            Err(Setback::TurnedBack) if context.shape().is_linear => return Ok(None),
            Err(setback) => {
                self.note(Doubt::Setback(setback));
                return Ok(None);
            }
        };
        let (profile, is_unguessed) = (subject.profile(posed, &rough), context.problem.guesses.is_empty());
        let wants_one = !context.options.all;
        if self.found.iter().any(|known| is_same(known, &rough, &profile)) {
            return Ok(None);
        }
        let came_unasked = self.attempts == 1 && kind == Kind::Natural;
        let mut is_plain = || {
            let turns_least = || came_unasked && Rank::turns_least(context, &profile, subject.judge.given());
            Rank::is_plain(context, &profile) || turns_least() && is_before_fold(posed, self.effort, &rough)
        };
        let is_plain = context.shape().is_linear || wants_one && is_unguessed && is_plain();
        let rank = std::cell::LazyCell::new(|| Rank::of(context, &profile));
        let is_best = is_plain || wants_one && !rank.is_constant && self.is_unbeatable(&rank, kind);
        if is_best {
            match self.collocator.verify(self.effort, &rough, self.inputs, self.probes) {
                Ok(answer) => return Ok(Some(vec![(answer, rough)])),
                Err(doubt) => self.reject(doubt, *rank)?,
            }
        } else if wants_one && !has_one && will_do(&rank) {
            self.effort.budget = self.effort.budget.min(self.full_budget() / SEARCH.for_better);
        }
        self.found.push(Found { rank: *rank, rough, profile: profile.clone(), kind, is_judged: is_best });
        Ok(None)
    }

    fn is_unbeatable(&self, rank: &Rank, kind: Kind) -> bool {
        let (problem, shape) = (&self.subject.context.problem, self.subject.context.shape());
        if !problem.guesses.is_empty() {
            if shape.eigenvalue.is_some_and(|own| problem.guess_for(own.constant).is_some())
                && !self.scene.has_guessed_function()
            {
                return kind == Kind::Aimed
                    && will_do(rank)
                    && (problem.guesses.len() == 1 || rank.distance_from_guess <= SEARCH.near_guess);
            }
            let is_whole_guess = self.scene.has_guessed_function() && self.scene.guessed.iter().all(Option::is_none);
            return is_whole_guess
                && kind == Kind::Natural
                && !rank.departs_from_guess
                && (self.attempts == 1 || rank.distance_from_guess <= SEARCH.near_guess);
        }
        // Of the responses to a periodic force, the one that the flow settles on is meant.
        if self.attempts == 1
            && kind == Kind::Aimed
            && problem.constants.iter().any(|own| own.role == Role::Link)
            && problem.free_side().is_none()
            && shape.eigenvalue.is_none()
        {
            return true;
        }
        let is_one_function = shape.functions().count() == 1;
        if shape.eigenvalue.is_some() {
            rank.zeros == 0 && is_one_function
        } else {
            kind == Kind::Aimed && rank.turns <= 1 && is_one_function
        }
    }

    /// A solution that nearly converges is real, and a worse one must not take its place. Nor may the next mode.
    fn reject(&mut self, doubt: Doubt, rank: Rank) -> Result<(), Miss> {
        let (shape, wants_all) = (self.subject.context.shape(), self.subject.context.options.all);
        let is_lost_mode =
            shape.eigenvalue.is_some() && !matches!(doubt, Doubt::Tail { .. } | Doubt::NotAtRest | Doubt::Irregular(_));
        if shape.is_linear || !wants_all && !rank.is_constant && (doubt.is_near_miss() || is_lost_mode) {
            return Err(Miss { doubt, rank: Some(rank) });
        }
        self.note(doubt);
        Ok(())
    }

    /// For all solutions, or for one that was guessed and is not yet found.
    fn round_folds(&mut self) -> Result<Option<Verified>, Miss> {
        let context = &self.subject.context;
        self.found.sort_by(|a, b| a.rank.order(&b.rank));
        let is_far = |best: &Found| best.rank.departs_from_guess || best.rank.distance_from_guess > SEARCH.near_guess;
        if context.shape().eigenvalue.is_some() || !(context.options.all || self.found.first().is_some_and(is_far)) {
            return Ok(None);
        }
        let attempts: Vec<_> = self
            .found
            .iter()
            .filter(|own| !own.rank.is_constant)
            .take(SEARCH.most_followed)
            .flat_map(|own| round_folds(self.scene, &own.rough))
            .collect();
        self.effort.budget = self.full_budget();
        let doubt = self.doubt.clone();
        for attempt in attempts {
            self.attempt(attempt, Kind::Aimed)?;
        }
        // That a path led nowhere says nothing of the problem.
        self.doubt = doubt;
        Ok(None)
    }

    fn verify_in_order(&mut self) -> Result<Verified, Miss> {
        let (context, mut found, mut verified) = (&self.subject.context, std::mem::take(&mut self.found), Vec::new());
        found.retain(|known| !known.is_judged);
        // Among solutions that all turn, fewer turns are no reason to prefer a larger one to the one that came unasked.
        let natural =
            found.iter().find(|known| known.kind == Kind::Natural && !known.rank.is_constant).map(|known| known.rank);
        let is_open = context.problem.guesses.is_empty() && !context.options.all && self.scene.guessed.is_empty();
        if let Some(natural) = natural.filter(|_| is_open && context.problem.infinite_side().is_none()) {
            found.retain(|known| known.rank.turns == 0 || known.rank.magnitude <= natural.magnitude);
        }
        found.sort_by(|a, b| a.rank.order(&b.rank));
        for Found { rank, rough, .. } in found.into_iter().take(SEARCH.most_judged) {
            match self.collocator.verify(self.effort, &rough, self.inputs, self.probes) {
                Ok(answer) => verified.push((answer, rough)),
                Err(doubt) => self.reject(doubt, rank)?,
            }
            if !verified.is_empty() && !context.options.all {
                break;
            }
        }
        if verified.is_empty() { Err(Miss { doubt: self.doubt.clone(), rank: None }) } else { Ok(verified) }
    }
}

/// Whether the search may spend less from here on.
fn will_do(rank: &Rank) -> bool {
    !rank.is_constant && !rank.departs_from_guess && !rank.is_far_from_guess
}

fn is_same(known: &Found, rough: &Discrete, profile: &Profile) -> bool {
    let (pairs, sizes) =
        (known.rough.end(0).iter().zip(rough.end(0)), known.rough.extremes().into_iter().zip(rough.extremes()));
    // Near a fold two solutions differ little, so their starts are compared more closely.
    pairs.zip(sizes).all(|((a, b), sizes)| (a - b).abs() <= 0.2 * SEARCH.same * sizes.0.max(sizes.1))
        && known.profile.resembles(profile, SEARCH.same)
}

/// The preferred solution, with a rough form of it from which a sweep can go on.
pub fn first_solution(collocator: &Collocator, effort: &mut Effort, inputs: &[f64]) -> Option<(Answer, Discrete)> {
    let first = solve(collocator, effort, inputs, &Probes::None).ok()?.into_iter().next()?;
    crate::judge::departure(&collocator.whole.judge.context, &first.0.profile).is_none().then_some(first)
}
