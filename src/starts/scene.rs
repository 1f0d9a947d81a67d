//! What every start sees: the problem, and a first prior of the solution's own size.

use super::probe::{activity, fit_constant};
use super::shapes::{self, Heeds, Prior, guessed_constants};
use crate::candidate::Context;
use crate::collocation::{Discrete, Extent, Posed, Tail};
use crate::model::Role;
use crate::settings::SEARCH;

/// The search for that length takes this many steps of no more than this factor.
const RESCALINGS: (usize, f64) = (40, 20.0);
/// What a singular term does on any length at all is read on one this much shorter.
const VANISHING: f64 = 1e-20;
/// Without its unknown constants, a length may come out this many times as long before it is preferred.
const DROWNED: f64 = 1e3;
/// A cut covers the user's guess until its tail is this small, and is moved by this factor to get there.
const COVERED: (f64, f64) = (3e-3, 1.5);

pub struct Scene<'a> {
    pub context: &'a Context,
    pub posed: Posed<'a>,
    pub prior: Prior,
    /// The user's guess for each sought constant.
    pub guessed: Vec<Option<f64>>,
}

impl<'a> Scene<'a> {
    pub fn new(context: &'a Context, posed: Posed<'a>) -> Self {
        let guessed = guessed_constants(&context.problem, &posed.frame);
        let constants = guessed.iter().map(|guessed| guessed.unwrap_or(1.0)).collect();
        let prior = Prior { length: 1.0, bump: 0.0, constants, intervals: SEARCH.intervals, heeds: Heeds::Conditions };
        let mut scene = Self { context, posed, prior, guessed };
        scene.prior = scene.first_prior();
        scene
    }

    pub fn guess(&self, prior: &Prior) -> Discrete {
        shapes::guess(&self.context.problem, &self.posed, prior)
    }

    /// The same with the user's guesses, unless it has a bump, and with each open constant fitted to it.
    pub fn fitted_guess(&self, prior: &Prior) -> Discrete {
        let problem = &self.context.problem;
        let mut guess =
            self.guess(&Prior { heeds: if prior.bump == 0.0 { Heeds::User } else { prior.heeds }, ..prior.clone() });
        for ((component, guessed), index) in
            self.posed.equations.constants().zip(&self.guessed).zip(problem.sought_constants())
        {
            if guessed.is_none() && problem.constants[index].role == Role::Unknown {
                fit_constant(&self.posed, &mut guess, component);
            }
        }
        guess
    }

    pub fn has_guessed_function(&self) -> bool {
        self.posed.equations.guesses.iter().any(Option::is_some)
    }

    /// The first prior, on the finer mesh that later attempts take.
    pub fn careful_prior(&self) -> Prior {
        Prior { intervals: self.prior.intervals.max(SEARCH.careful_intervals), ..self.prior.clone() }
    }

    /// An eigenfunction lives in its well, however far out that is.
    pub fn cover(&mut self, reach: f64) {
        if !self.guessed.is_empty() && 0.5 * reach > self.prior.length {
            self.prior = Prior { length: 0.5 * reach, intervals: SEARCH.guess_intervals, ..self.prior.clone() };
        }
    }

    fn origin(&self, prior: &Prior) -> f64 {
        self.posed.geometry(&[&vec![0.0; self.posed.equations.constants().start], &prior.constants[..]].concat())[0]
    }

    /// The same prior over `factor` times the extent, unless both ends are fixed.
    pub fn rescaled(&self, prior: &Prior, factor: f64) -> Prior {
        let (equations, mut rescaled) = (self.posed.equations, prior.clone());
        match equations.extent {
            Extent::Fixed => {}
            Extent::Infinite => rescaled.length *= factor,
            Extent::Stretched(component) => {
                let (origin, position) =
                    (self.origin(prior), &mut rescaled.constants[component - equations.constants().start]);
                *position = origin + factor * (*position - origin);
            }
        }
        rescaled
    }

    fn first_prior(&self) -> Prior {
        let (equations, origin, mut prior) = (self.posed.equations, self.origin(&self.prior), self.prior.clone());
        match equations.extent {
            Extent::Infinite => {
                prior = self.at_natural_length(
                    Prior {
                        length: SEARCH.activity * origin.abs().max(1.0),
                        intervals: SEARCH.half_line_intervals,
                        ..prior
                    },
                    SEARCH.activity,
                );
                if self.guessed.contains(&None) {
                    // In SI units an eigenvalue of 1 drowns every other term.
                    let constants = self.guessed.iter().map(|guessed| guessed.unwrap_or(0.0)).collect();
                    let without = self.at_natural_length(Prior { constants, ..prior.clone() }, SEARCH.activity);
                    prior = if without.length > DROWNED * prior.length { without } else { prior };
                }
            }
            Extent::Stretched(component) if self.guessed[component - equations.constants().start].is_none() => {
                let reach = if origin == 0.0 { 1.0 } else { 0.5 * origin.abs() };
                prior.constants[component - equations.constants().start] = origin + equations.near.inward() * reach;
                prior = self.at_natural_length(prior, 1.0);
            }
            Extent::Fixed | Extent::Stretched(_) => {}
        }
        if !self.has_guessed_function() {
            return prior;
        }
        let prior = Prior { intervals: SEARCH.guess_intervals, heeds: Heeds::User, ..prior };
        let mut longer = (0..RESCALINGS.0 as i32).map(|step| self.rescaled(&prior, COVERED.1.powi(step)));
        let covering = (equations.extent == Extent::Infinite)
            .then(|| longer.find(|own| Tail::of(&self.posed, &self.guess(own)).gap < COVERED.0));
        Prior { heeds: Heeds::Conditions, ..covering.flatten().unwrap_or(prior) }
    }

    /// Rescales the prior until the equations do about `wanted` over it, beyond what they do on any length at all.
    fn at_natural_length(&self, prior: Prior, wanted: f64) -> Prior {
        let activity = |prior: &Prior| activity(&self.posed, &self.guess(&Prior { intervals: 1, ..prior.clone() }));
        let baseline = if self.posed.equations.singular.contains(&true) {
            activity(&self.rescaled(&prior, VANISHING))
        } else {
            0.0
        };
        let baseline = if baseline < RESCALINGS.0 as f64 { baseline } else { 0.0 };
        let mut scaled = prior.clone();
        for _ in 0..RESCALINGS.0 {
            let ratio = wanted / (activity(&scaled) - baseline).max(0.0);
            if (SEARCH.natural.recip()..SEARCH.natural).contains(&ratio) {
                return scaled;
            } else if ratio.is_nan() || (ratio.is_infinite() && baseline == 0.0) {
                break;
            }
            scaled = self.rescaled(&scaled, ratio.sqrt().clamp(RESCALINGS.1.recip(), RESCALINGS.1));
        }
        prior
    }
}
