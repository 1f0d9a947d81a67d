//! The starts that collocation tries, in order.

use super::continuation::Homotopy;
use super::equations::Extent;
use super::guess::Prior;
use super::mesh::Goal;
use super::newton::Patience;
use super::residual::Setting;
use super::session::Session;
use super::spline::Discrete;
use super::trouble::Trouble;
use crate::model::Role;

/// A first cut spans about this many e-folds of the linearised equations.
const ACTIVITY: f64 = 3.5;
/// Bumps, as multiples of the guess's own size.
const BUMPS: [f64; 8] = [1.0, 3.0, -1.0, 0.3, 10.0, -3.0, 0.03, 100.0];
const LENGTHS: [f64; 6] = [2.0, 0.4, 4.0, 10.0, 0.1, 40.0];
/// Multiples of a constant's first value at which it is pinned.
const PINS: [f64; 12] = [1.0, 0.5, 1.6, 0.2, 3.0, -1.0, 0.05, 7.0, -0.2, 20.0, -5.0, 100.0];
const PINS_NEAR_GUESS: [f64; 7] = [1.0, 0.9, 1.1, 0.75, 1.3, 0.5, 2.0];

#[derive(Clone)]
pub enum Attempt {
    Newton(Prior),
    Continue(Homotopy, Prior),
    /// Hold the first sought constant in place of this condition, then let it go.
    Pin(Prior, usize),
    LowestMode(Prior),
    Soliton(Prior),
}

impl Attempt {
    /// Whether it starts from the conditions alone, with nothing added to provoke another solution.
    pub fn is_unprovoked(&self) -> bool {
        matches!(self, Self::Newton(prior) | Self::Continue(_, prior) if prior.bump == 0.0)
    }
}

impl Session<'_> {
    pub fn try_once(&mut self, attempt: &Attempt) -> Result<Discrete, Trouble> {
        let guess = match attempt {
            Attempt::Continue(homotopy, prior) => return self.continue_in(*homotopy, prior),
            Attempt::Newton(prior) => self.fitted_guess(prior),
            Attempt::Soliton(prior) => self.soliton(prior)?,
            Attempt::LowestMode(prior) => {
                // A normalisation may sit deep in a tail, which a coarser mesh would lose.
                let mode = self.lowest_mode(prior)?;
                return self.solve_adaptively(mode, Goal { may_coarsen: false, ..Goal::ROUGH }, Patience::LONG);
            }
            Attempt::Pin(prior, condition) => {
                let (component, value) = (self.equations.constants().start, prior.constants[0]);
                let mut guess = self.guess(prior, true);
                guess.set_constant(component, value);
                self.setting.pin = Some((*condition, component, value));
                let pinned = self.solve_adaptively(guess, Goal::ROUGH, Patience::SHORT);
                self.setting = Setting::REAL;
                pinned?
            }
        };
        self.solve_adaptively(guess, Goal::ROUGH, Patience::LONG)
    }

    fn fitted_guess(&self, prior: &Prior) -> Discrete {
        let (mut guess, problem) = (self.guess(prior, prior.bump == 0.0), &self.context.problem);
        for ((component, guessed), index) in
            self.equations.constants().zip(self.guessed_constants()).zip(problem.sought_constants())
        {
            if guessed.is_none() && problem.constants[index].role == Role::Unknown {
                self.fit_constant(&mut guess, component);
            }
        }
        guess
    }

    /// The same prior over `factor` times the extent or, between fixed ends, on a finer mesh.
    fn rescaled(&self, prior: &Prior, factor: f64) -> Prior {
        let mut rescaled = prior.clone();
        match self.equations.extent {
            Extent::Fixed => rescaled.intervals = (prior.intervals as f64 * factor.max(1.0 / factor)) as usize,
            Extent::Infinite => rescaled.length *= factor,
            Extent::Stretched(component) => {
                let position = &mut rescaled.constants[component - self.equations.constants().start];
                let origin = self.geometry(&vec![0.0; self.equations.size()])[0];
                *position = origin + factor * (*position - origin);
            }
        }
        rescaled
    }

    pub fn first_prior(&self) -> Prior {
        let (equations, guessed) = (self.equations, self.guessed_constants());
        let constants: Vec<_> = guessed.iter().map(|guessed| guessed.unwrap_or(1.0)).collect();
        let state = [vec![0.0; equations.constants().start], constants.clone()].concat();
        let [origin, _, length] = self.geometry(&state);
        let mut prior = Prior { length, bump: 0.0, constants, intervals: 4, far_only: false };
        match equations.extent {
            Extent::Fixed => Prior { intervals: 6, ..prior },
            Extent::Infinite => {
                prior = self
                    .at_natural_length(Prior { length: 3.0 * origin.abs().max(1.0), intervals: 3, ..prior }, ACTIVITY);
                if guessed.contains(&None) {
                    // In SI units an eigenvalue of 1 drowns every other term.
                    let constants = guessed.iter().map(|guessed| guessed.unwrap_or(0.0)).collect();
                    let without = self.at_natural_length(Prior { constants, ..prior.clone() }, ACTIVITY);
                    prior = if without.length > 1e3 * prior.length { without } else { prior };
                }
                if equations.guesses.iter().any(Option::is_some) {
                    prior.intervals = 12;
                    let mut covering = (0..12).map(|step| self.rescaled(&prior, 1.5f64.powi(step)));
                    prior =
                        covering.find(|prior| self.tail(&self.guess(prior, true)).gap < 3e-2).unwrap_or(prior.clone());
                }
                // An eigenfunction lives in its well, however far out that is.
                let well = if guessed.is_empty() { 0.0 } else { self.furthest_landmark(&state) };
                if well > 0.5 * prior.length {
                    Prior { length: prior.length + 1.2 * well, intervals: 16, ..prior }
                } else {
                    prior
                }
            }
            Extent::Stretched(component) if guessed[component - equations.constants().start].is_none() => {
                let reach = if origin == 0.0 { 1.0 } else { 0.5 * origin.abs() };
                prior.constants[component - equations.constants().start] = origin + equations.near.inward() * reach;
                self.at_natural_length(prior, 1.0)
            }
            Extent::Stretched(_) => prior,
        }
    }

    /// Rescales the prior until the equations do about `activity` over it, beyond what they do on any length at all.
    fn at_natural_length(&self, prior: Prior, activity: f64) -> Prior {
        let baseline =
            if self.equations.singular[0] { self.activity(&self.rescaled(&prior, 1e-20)).min(12.0) } else { 0.0 };
        let mut scaled = prior.clone();
        for _ in 0..40 {
            let ratio = activity / (self.activity(&scaled) - baseline).max(0.0);
            if (0.6..1.7).contains(&ratio) {
                return scaled;
            } else if ratio.is_nan() || (ratio.is_infinite() && baseline == 0.0) {
                break;
            }
            scaled = self.rescaled(&scaled, ratio.sqrt().clamp(0.05, 20.0));
        }
        prior
    }

    /// What to try after Newton's method from the first prior.
    pub fn further_attempts(&self, prior: &Prior) -> Vec<Attempt> {
        let (equations, is_fixed) = (self.equations, self.equations.extent == Extent::Fixed);
        let prior = &Prior { intervals: prior.intervals.max(8), ..prior.clone() };
        let lengths: Vec<_> = LENGTHS
            .iter()
            .take(if is_fixed { 4 } else { LENGTHS.len() })
            .map(|&factor| self.rescaled(prior, factor))
            .collect();
        let mut attempts = Vec::new();
        if self.guessed_constants() == [None] && !matches!(equations.extent, Extent::Stretched(_)) {
            let wider = lengths.iter().skip(2).take(usize::from(!is_fixed));
            attempts.extend([prior].into_iter().chain(wider).cloned().map(Attempt::LowestMode));
        }
        attempts.extend(self.pins(prior));
        attempts.extend(
            [Homotopy::Strength, Homotopy::Data, Homotopy::Length]
                .map(|homotopy| Attempt::Continue(homotopy, prior.clone())),
        );
        attempts.extend(lengths.iter().cloned().map(Attempt::Newton));
        if equations.is_linear {
            return attempts;
        }
        let peaks = self.guess(prior, false).peaks();
        let size = if peaks[0] > 0.0 { peaks[0] } else { 1.0 };
        let priors = || [prior].into_iter().chain(lengths.iter().take(if is_fixed { 0 } else { 3 }));
        let bumped = |prior: &Prior, bump: f64| Prior { bump, ..prior.clone() };
        // Solitons come after the two likeliest bumps, which cost less.
        let (soliton_place, mut solitons) = (attempts.len() + 2, Vec::new());
        let stands_on_zero = peaks.iter().all(|&peak| peak == 0.0);
        for wide in priors() {
            let heights = self.balanced_bumps(wide);
            let lowest = heights.first().filter(|_| stands_on_zero && wide.length >= prior.length);
            solitons.extend(lowest.map(|&bump| Attempt::Soliton(bumped(wide, bump))));
            let bumps = heights.into_iter().take(4).flat_map(|bump| [bump, 1.6 * bump]);
            attempts.extend(bumps.map(|bump| Attempt::Newton(bumped(wide, bump))));
        }
        for prior in priors() {
            attempts.extend(BUMPS.map(|bump| Attempt::Newton(bumped(prior, bump * size))));
        }
        attempts.splice(soliton_place..soliton_place, solitons);
        attempts.extend(priors().skip(1).map(|prior| Attempt::Continue(Homotopy::Data, prior.clone())));
        attempts
    }

    fn pins(&self, prior: &Prior) -> Vec<Attempt> {
        let (equations, component) = (self.equations, self.equations.constants().start);
        let Some(is_guessed) = self.guessed_constants().first().map(Option::is_some) else { return Vec::new() };
        let first = if is_guessed { prior.constants[0] } else { self.fitted_guess(prior).state(0)[component] };
        let pinned = |&factor: &f64| {
            if equations.extent == Extent::Stretched(component) {
                return self.rescaled(prior, factor.abs());
            }
            let mut pinned = prior.clone();
            pinned.constants[0] = if first == 0.0 { factor - 1.0 } else { factor * first };
            pinned
        };
        let priors = if is_guessed { &PINS_NEAR_GUESS[..] } else { &PINS[..] }.iter().map(pinned);
        priors
            .flat_map(|prior| {
                (0..equations.size()).rev().take(4).map(move |condition| Attempt::Pin(prior.clone(), condition))
            })
            .collect()
    }
}
