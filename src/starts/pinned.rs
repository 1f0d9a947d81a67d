//! For a constant that Newton's method throws far off: hold it at a value in place of one condition, solve, and let it go.

use super::scene::Scene;
use super::shapes::{Heeds, Prior};
use super::start::{Attempt, Kind, Start, solve_roughly};
use crate::collocation::{Extent, Pin, Setting};
use crate::numerics::newton::Patience;

/// Multiples of the constant's fitted value, and of its guess, at which it is held.
const PINS: [f64; 12] = [1.0, 0.5, 1.6, 0.2, 3.0, -1.0, 0.05, 7.0, -0.2, 20.0, -5.0, 100.0];
const PINS_NEAR_GUESS: [f64; 7] = [1.0, 0.9, 1.1, 0.75, 1.3, 0.5, 2.0];
/// The most constants that are held, and the most conditions that give way, counted from the far end.
const MOST: (usize, usize) = (2, 4);

pub struct Pinned;

impl Start for Pinned {
    fn kind(&self) -> Kind {
        Kind::Provoked
    }

    fn attempts<'a>(&self, scene: &'a Scene) -> Vec<Attempt<'a>> {
        let (equations, prior, mut attempts) = (scene.posed.equations, scene.careful_prior(), Vec::<Attempt>::new());
        for (index, component) in
            equations.constants().enumerate().take(MOST.0).filter(|_| !scene.context.shape().is_linear)
        {
            let first = scene.guessed[index].unwrap_or_else(|| scene.fitted_guess(&prior).end(0)[component]);
            for &factor in if scene.guessed[index].is_some() { &PINS_NEAR_GUESS[..] } else { &PINS[..] } {
                let mut prior = Prior { heeds: Heeds::User, ..prior.clone() };
                if equations.extent == Extent::Stretched(component) {
                    prior = scene.rescaled(&prior, factor.abs());
                } else {
                    prior.constants[index] = if first == 0.0 { factor - 1.0 } else { factor * first };
                }
                for condition in (0..equations.size()).rev().take(MOST.1) {
                    let (pin, prior) = (Pin { condition, component, value: prior.constants[index] }, prior.clone());
                    attempts.push(Box::new(move |effort| {
                        let (posed, mut guess) =
                            (scene.posed.with(Setting { pin: Some(pin), ..Setting::REAL }), scene.guess(&prior));
                        guess.set_constant(component, pin.value);
                        let held = solve_roughly(&posed, effort, guess, Patience::SHORT)?;
                        solve_roughly(&scene.posed, effort, held, Patience::LONG)
                    }));
                }
            }
        }
        attempts
    }
}
