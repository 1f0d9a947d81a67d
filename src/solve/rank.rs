//! The order of several solutions.

use std::ops::Range;

use super::{Answer, Context, Profile};
use crate::model::{Guess, Side};
use crate::symbolic::Symbol;

/// A change smaller than this share of a function's size is not a turn.
const WIGGLE: f64 = 1e-6;
const GUESS_POINTS: usize = 40;

/// Compares as the interface orders solutions: the smaller comes first.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Rank {
    pub distance_from_guess: f64,
    pub is_constant: bool,
    pub turns: usize,
    length: f64,
    pub magnitude: f64,
    /// Of two mirror images, the positive one comes first.
    is_negative: bool,
}

impl Rank {
    pub fn of(context: &Context, profile: &Profile) -> Self {
        let (layout, sizes) = (&context.layout, profile.sizes());
        let turns = count_turns(context, profile);
        // On a half line the shorter layer is the faster decay.
        let [left, right] = profile.core();
        let is_free = context.problem.free_side().is_some() && !context.verifier.takes_limit;
        let unknowns: f64 =
            context.problem.sought_constants().map(|index| sizes[layout.slot(Symbol::Constant(index))]).sum();
        // A function that grows without bound has the size of the cut, which says nothing.
        let near = context.verifier.far_side().map(|far| profile.end(far.other()));
        let functions: f64 = match near {
            Some(near) => layout.state().map(|slot| near[slot].abs()).sum(),
            None => layout.functions().map(|function| sizes[function.start]).sum(),
        };
        Self {
            distance_from_guess: distance_from_guess(context, profile),
            is_constant: turns.is_none(),
            turns: turns.unwrap_or(0),
            length: if is_free || context.verifier.takes_limit { rounded(right - left) } else { 0.0 },
            magnitude: rounded(if unknowns > 0.0 && !is_free { unknowns } else { functions }),
            is_negative: profile.states().iter().map(|state| state[0]).sum::<f64>() < 0.0,
        }
    }

    pub fn order(&self, other: &Self) -> std::cmp::Ordering {
        self.partial_cmp(other).unwrap_or(std::cmp::Ordering::Equal)
    }
}

/// How often the functions turn from rising to falling or back. `None` if all are constant.
pub fn count_turns(context: &Context, profile: &Profile) -> Option<usize> {
    let (states, sizes) = (profile.states(), profile.sizes());
    let rates = Side::BOTH.map(|side| profile.rates_at(side));
    let [left, right] = profile.interval();
    // A reversal next to a wall may be too thin for any node, but the first derivative that is not zero shows it.
    let leaving = |function: &Range<usize>, side: Side| {
        let noise = |slot: usize| {
            WIGGLE.max(0.1 * profile.accuracy())
                * sizes.get(slot + 1).filter(|_| slot + 1 < function.end).unwrap_or(&(sizes[slot] / (right - left)))
        };
        let (order, slot) =
            function.clone().enumerate().find(|&(_, slot)| rates[side as usize][slot - 1].abs() > noise(slot))?;
        (context.verifier.far_side() != Some(side))
            .then(|| rates[side as usize][slot - 1].signum() * side.inward().powi(order as i32))
    };
    let of_function = |function: Range<usize>| {
        let mut counter = TurnCounter::new(WIGGLE * sizes[function.start] + f64::MIN_POSITIVE);
        states.iter().for_each(|state| counter.see(state[function.start - 1]));
        let ends = [(Side::Left, counter.first_direction), (Side::Right, counter.direction)];
        let hidden = ends.into_iter().filter(|&(side, seen)| leaving(&function, side) == Some(-seen)).count();
        (counter.direction != 0.0).then_some(counter.turns + hidden)
    };
    context.layout.functions().filter_map(of_function).reduce(|a, b| a + b)
}

/// Mirror images must tie, so that their order does not hang on rounding.
fn rounded(value: f64) -> f64 {
    f64::from(value as f32)
}

struct TurnCounter {
    threshold: f64,
    /// The furthest value in the present direction.
    extreme: Option<f64>,
    direction: f64,
    first_direction: f64,
    turns: usize,
}

impl TurnCounter {
    fn new(threshold: f64) -> Self {
        Self { threshold, extreme: None, direction: 0.0, first_direction: 0.0, turns: 0 }
    }

    fn see(&mut self, value: f64) {
        let change = value - *self.extreme.get_or_insert(value);
        if change * self.direction <= 0.0 && change.abs() > self.threshold {
            self.turns += usize::from(self.direction != 0.0);
            self.direction = change.signum();
            if self.turns == 0 {
                self.first_direction = self.direction;
            }
        }
        if change * self.direction > 0.0 {
            self.extreme = Some(value);
        }
    }
}

fn distance_from_guess(context: &Context, profile: &Profile) -> f64 {
    let (problem, layout) = (&context.problem, &context.layout);
    let mut frame = profile.end(Side::Left).to_vec();
    let relative = |distance: f64, size: f64| if size > 0.0 { distance / size } else { distance };
    let of_value = |side: Side, symbol: Symbol, value| {
        let guessed = problem.evaluate(value, profile.end(side));
        relative((profile.end(side)[layout.slot(symbol)] - guessed).abs(), guessed.abs())
    };
    let distance = |guess: &Guess| match *guess {
        Guess::Constant(index, value) => of_value(Side::Left, Symbol::Constant(index), value),
        Guess::AtEnd(side, jet, value) => of_value(side, Symbol::Jet(jet), value),
        Guess::Profile(jet, shape) => {
            let ([left, right], tape, mut sampler) = (profile.core(), problem.tape(&[shape]), profile.sampler());
            let (mut distance, mut size) = (0.0, 0.0);
            for point in 0..GUESS_POINTS {
                sampler.at(left + (right - left) * (point as f64 + 0.5) / GUESS_POINTS as f64, &mut frame);
                let guessed = tape.values(&frame)[0];
                if guessed.is_finite() {
                    distance += (frame[layout.slot(Symbol::Jet(jet))] - guessed).powi(2);
                    size += guessed.powi(2);
                }
            }
            relative(distance.sqrt(), size.sqrt())
        }
    };
    problem.guesses.iter().map(distance).sum()
}

/// The distinct solutions of both lists, in order.
pub fn merged(context: &Context, mut answers: Vec<Answer>, more: Vec<Answer>) -> Vec<Answer> {
    for answer in more {
        if !answers.iter().any(|known| known.is_same_as(&answer)) {
            answers.push(answer);
        }
    }
    if answers.len() == 1 {
        return answers;
    }
    let mut ranked: Vec<_> = answers.into_iter().map(|answer| (Rank::of(context, &answer.profile), answer)).collect();
    ranked.sort_by(|a, b| a.0.order(&b.0));
    ranked.into_iter().map(|ranked| ranked.1).collect()
}
