//! The search for rough solutions: one start after another, until the preferred solution is in hand.

use super::continuation::Homotopy;
use super::equations::Extent;
use super::guess::Prior;
use super::linear::Setting;
use super::mesh::Goal;
use super::newton::Patience;
use super::session::Session;
use super::spline::Discrete;
use super::trouble::Trouble;
use crate::solve::rank::{self, Rank};
use crate::solve::{Answer, Failure};

/// A first cut spans about this many e-folds of the linearised equations.
const ACTIVITY: f64 = 3.5;
/// A rough solution's tail has settled this far.
const ROUGH_GAP: f64 = 2e-3;
const BUMPS: [f64; 10] = [1.0, 3.0, -1.0, 0.3, 10.0, -3.0, 0.03, 100.0, -0.3, -10.0];
const LENGTHS: [f64; 6] = [2.0, 0.4, 4.0, 10.0, 0.1, 40.0];
/// Multiples of a constant's first value at which it is pinned.
const PINS: [f64; 12] = [1.0, 0.5, 1.6, 0.2, 3.0, -1.0, 0.05, 7.0, -0.2, 20.0, -5.0, 100.0];
const PINS_NEAR_GUESS: [f64; 7] = [1.0, 0.9, 1.1, 0.75, 1.3, 0.5, 2.0];
const MAX_VERIFIED: usize = 12;

#[derive(Clone)]
enum Attempt {
    Newton(Prior),
    Continue(Homotopy, Prior),
    /// Hold the first sought constant in place of this condition, then let it go.
    Pin(Prior, usize),
}

impl Session<'_> {
    /// The verified solutions with their rough forms, best first.
    pub fn solve(&mut self) -> Result<Vec<(Answer, Discrete)>, Failure> {
        let (found, mut trouble) = self.explore();
        let mut verified = Vec::new();
        for rough in found.into_iter().take(MAX_VERIFIED) {
            self.budget = if verified.is_empty() { 4 } else { 1 } * self.full_budget();
            match self.verify(rough.clone()) {
                Ok(answer) => verified.push((answer, rough)),
                // A solution that nearly converges is real, and a worse one must not take its place.
                Err(seen) if seen.is_near_miss() && !self.context.options.all => {
                    return Err(Failure::no_solution(seen.explain(self.context)));
                }
                Err(seen) => trouble = if seen.weight() >= trouble.weight() { seen } else { trouble },
            }
            if !verified.is_empty() && !self.context.options.all {
                break;
            }
        }
        if verified.is_empty() { Err(Failure::no_solution(trouble.explain(self.context))) } else { Ok(verified) }
    }

    /// The solution at the present inputs that is on the same branch as `from`.
    pub fn follow(&mut self, from: &Discrete) -> Option<(Discrete, bool)> {
        let length = self.geometry(from.state(0))[2];
        let guess = if self.equations.extent == Extent::Fixed {
            from.stretched(self.equations, length / from.length())
        } else {
            from.clone()
        };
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

    /// Distinct rough solutions, best first, and the most telling failure.
    fn explore(&mut self) -> (Vec<Discrete>, Trouble) {
        let (prior, mut trouble) = (self.first_prior(), Trouble::Budget);
        let mut found: Vec<(Rank, Discrete)> = Vec::new();
        let mut attempts = vec![Attempt::Newton(prior.clone())];
        let wants_all = self.context.options.all;
        for index in 0.. {
            if index == 1 {
                attempts.extend(self.further_attempts(&prior));
            }
            let Some(attempt) = attempts.get(index).filter(|_| self.budget > 0) else { break };
            // No one attempt may starve the others, least of all when it only looks for something better.
            let share = self
                .budget
                .min(self.full_budget() / if found.iter().any(|known| !known.0.is_constant) { 60 } else { 4 });
            let rest = std::mem::replace(&mut self.budget, share) - share;
            let outcome = self.try_once(attempt).and_then(|rough| self.settled(rough));
            self.budget += rest;
            match outcome {
                Ok(rough) => {
                    let profile = self.snapshot(rough.clone(), Goal::ROUGH.error).profile;
                    let is_plain =
                        rank::count_turns(self.context, &profile) == Some(0) && self.context.problem.guesses.is_empty();
                    let is_guessed = index == 0
                        && self.equations.guesses.iter().any(Option::is_some)
                        && self.equations.constants().is_empty();
                    if self.equations.is_linear || (!wants_all && found.is_empty() && (is_plain || is_guessed)) {
                        return (vec![rough], trouble);
                    }
                    if !found.iter().any(|known| is_same(&known.1, &rough)) {
                        if found.iter().all(|known| known.0.is_constant)
                            && !wants_all
                            && rank::count_turns(self.context, &profile).is_some()
                        {
                            self.budget = self.budget.min(self.full_budget() / 5);
                        }
                        found.push((Rank::of(self.context, &profile), rough));
                    }
                    if is_plain && !wants_all {
                        break;
                    }
                }
                Err(seen) => trouble = if seen.weight() > trouble.weight() { seen } else { trouble },
            }
        }
        found.sort_by(|a, b| a.0.order(&b.0));
        (found.into_iter().map(|found| found.1).collect(), trouble)
    }

    fn try_once(&mut self, attempt: &Attempt) -> Result<Discrete, Trouble> {
        let guess = match attempt {
            Attempt::Continue(homotopy, prior) => return self.continue_in(*homotopy, prior),
            Attempt::Newton(prior) => self.fitted_guess(prior),
            Attempt::Pin(prior, condition) => {
                self.setting.pin = Some((*condition, self.equations.constants().start, prior.constants[0]));
                let mut guess = self.guess(prior, true);
                guess.states[self.equations.constants().start..]
                    .iter_mut()
                    .step_by(self.equations.size())
                    .for_each(|k| *k = prior.constants[0]);
                let pinned = self.solve_adaptively(guess, Goal::ROUGH, Patience::SHORT);
                self.setting = Setting::REAL;
                pinned?
            }
        };
        self.solve_adaptively(guess, Goal::ROUGH, Patience::LONG)
    }

    fn fitted_guess(&self, prior: &Prior) -> Discrete {
        let mut guess = self.guess(prior, prior.bump == 0.0);
        let free = self
            .context
            .problem
            .sought_constants()
            .map(|index| self.context.problem.constants[index].role != crate::model::Role::Unknown);
        for ((component, guessed), is_position) in self.equations.constants().zip(self.guessed_constants()).zip(free) {
            if guessed.is_none() && !is_position {
                self.fit_constant(&mut guess, component);
            }
        }
        guess
    }

    /// The same prior over `factor` times the extent.
    fn lengthened_prior(&self, prior: &Prior, factor: f64) -> Prior {
        let mut longer = prior.clone();
        match self.equations.extent {
            Extent::Fixed => longer.intervals = (prior.intervals as f64 * factor.max(1.0 / factor)) as usize,
            Extent::Infinite => longer.length *= factor,
            Extent::Stretched(component) => {
                let position = &mut longer.constants[component - self.equations.constants().start];
                let origin = self.geometry(&vec![0.0; self.equations.size()])[0];
                *position = origin + factor * (*position - origin);
            }
        }
        longer
    }

    fn first_prior(&self) -> Prior {
        let (equations, guessed) = (self.equations, self.guessed_constants());
        let mut constants: Vec<_> = guessed.iter().map(|guessed| guessed.unwrap_or(1.0)).collect();
        let [origin, _, length] = self.geometry(&[vec![0.0; equations.constants().start], constants.clone()].concat());
        let unit = origin.abs().max(1.0);
        let mut prior = Prior { length, bump: 0.0, constants: constants.clone(), intervals: 4, far_only: false };
        match equations.extent {
            Extent::Fixed => prior.intervals = 6,
            Extent::Infinite => {
                (prior.length, prior.intervals) = (3.0 * unit, 3);
                prior = self.at_natural_length(prior, ACTIVITY);
                if equations.guesses.iter().any(Option::is_some) {
                    prior.intervals = 12;
                    let mut covering = (0..12).map(|step| self.lengthened_prior(&prior, 1.5f64.powi(step)));
                    prior =
                        covering.find(|prior| self.tail(&self.guess(prior, true)).gap < 3e-2).unwrap_or(prior.clone());
                }
            }
            Extent::Stretched(component) if guessed[component - equations.constants().start].is_none() => {
                constants[component - equations.constants().start] =
                    origin + equations.near.inward() * if origin == 0.0 { 1.0 } else { 0.5 * origin.abs() };
                prior = self.at_natural_length(Prior { constants, ..prior }, 1.0);
            }
            Extent::Stretched(_) => {}
        }
        prior
    }

    /// Rescales the prior until the equations do about `activity` over it, beyond what they do on any length at all.
    fn at_natural_length(&self, prior: Prior, activity: f64) -> Prior {
        let baseline = if self.equations.singular[0] {
            self.activity(&self.lengthened_prior(&prior, 1e-20)).min(12.0)
        } else {
            0.0
        };
        let mut scaled = prior.clone();
        for _ in 0..40 {
            let ratio = activity / (self.activity(&scaled) - baseline).max(0.0);
            if (0.6..1.7).contains(&ratio) {
                return scaled;
            } else if ratio.is_nan() || (ratio.is_infinite() && baseline == 0.0) {
                break;
            }
            scaled = self.lengthened_prior(&scaled, ratio.sqrt().clamp(0.05, 20.0));
        }
        prior
    }

    fn further_attempts(&self, prior: &Prior) -> Vec<Attempt> {
        let equations = self.equations;
        let prior = &Prior { intervals: prior.intervals.max(8), ..prior.clone() };
        let size = self.guess(prior, false).peaks()[0];
        let bumped =
            |prior: &Prior, bump: f64| Prior { bump: bump * if size > 0.0 { size } else { 1.0 }, ..prior.clone() };
        let mut attempts = Vec::new();
        if !equations.constants().is_empty() {
            let is_guessed = self.guessed_constants()[0].is_some();
            let first = if is_guessed {
                prior.constants[0]
            } else {
                self.fitted_guess(prior).state(0)[equations.constants().start]
            };
            let factors: &[f64] = if is_guessed { &PINS_NEAR_GUESS } else { &PINS };
            for &factor in factors {
                let mut pinned = prior.clone();
                match equations.extent {
                    Extent::Stretched(component) if component == equations.constants().start => {
                        pinned = self.lengthened_prior(prior, factor.abs())
                    }
                    _ => pinned.constants[0] = factor * first + if first == 0.0 { factor - 1.0 } else { 0.0 },
                }
                attempts.extend(
                    (0..equations.size()).rev().take(4).map(|condition| Attempt::Pin(pinned.clone(), condition)),
                );
            }
        }
        let homotopies = [Homotopy::Strength, Homotopy::Data, Homotopy::Length];
        attempts.extend(homotopies.map(|homotopy| Attempt::Continue(homotopy, prior.clone())));
        let lengths = LENGTHS.map(|factor| self.lengthened_prior(prior, factor));
        if !equations.is_linear {
            attempts.extend(BUMPS[..3].iter().map(|&bump| Attempt::Newton(bumped(prior, bump))));
        }
        attempts.extend(
            lengths
                .iter()
                .take(if equations.extent == Extent::Fixed { 4 } else { LENGTHS.len() })
                .cloned()
                .map(Attempt::Newton),
        );
        if !equations.is_linear {
            attempts.extend(BUMPS[3..].iter().map(|&bump| Attempt::Newton(bumped(prior, bump))));
            for other in lengths.iter().take(if equations.extent == Extent::Fixed { 0 } else { 3 }) {
                attempts.extend(BUMPS[..5].iter().map(|&bump| Attempt::Newton(bumped(other, bump))));
                attempts.push(Attempt::Continue(Homotopy::Data, other.clone()));
            }
        }
        attempts
    }
}

/// Whether two rough solutions start alike.
fn is_same(a: &Discrete, b: &Discrete) -> bool {
    let sizes = a.peaks().into_iter().zip(b.peaks()).map(|(a, b)| a.max(b));
    let middle = |discrete: &Discrete| discrete.peaks()[0];
    let peaks_agree = a.length() != b.length() || (middle(a) - middle(b)).abs() <= 0.2 * middle(a).max(middle(b));
    peaks_agree && a.state(0).iter().zip(b.state(0)).zip(sizes).all(|((a, b), size)| (a - b).abs() <= 4e-3 * size)
}
