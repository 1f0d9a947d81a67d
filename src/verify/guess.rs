//! How far a solution is from the user's guesses, and whether it is of another kind than they describe.

use std::f64::consts::PI;

use super::guessed_points::{Peak, guessed_peaks};
use super::linearisation::Linearisation;
use crate::language::model::{Guess, Part, Problem, Role, Side};
use crate::numerics::Interval;
use crate::symbolic::{Expr, Jet, Normalizer, Symbol};
use crate::verify::candidate::{Context, Profile, given_at};
use crate::verify::settings::ACCEPTANCE;

/// Even points over the layer at which a guessed function is compared, beside the curve's nodes.
const POINTS: usize = 64;

/// How a solution is plainly not the one that was guessed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Departure {
    Constant,
    /// The guess has a peak near this place, and it has none.
    NoPeak(f64),
    /// It changes sign this often, and the guess less often.
    MoreZeros(usize),
    /// Other levels lie between its eigenvalue and the guessed one.
    OtherLevel,
}

impl Departure {
    /// The less, the more like the guess.
    pub(super) fn degree(self) -> usize {
        match self {
            Self::MoreZeros(count) => count,
            Self::NoPeak(_) => usize::MAX - 1,
            Self::Constant | Self::OtherLevel => usize::MAX,
        }
    }

    /// Whether the solution is another than the one that was asked for, and not only unlike a rough guess.
    pub fn is_refused(self, context: &Context) -> bool {
        match self {
            Self::Constant | Self::OtherLevel => true,
            Self::MoreZeros(_) => is_numbered_by_zeros(context),
            Self::NoPeak(_) => false,
        }
    }
}

/// So are the modes of an eigenvalue problem, and the solutions that branch off zero, such as solitons and buckled states.
fn is_numbered_by_zeros(context: &Context) -> bool {
    let problem = &mut context.problem.clone();
    let roots =
        [problem.highest_derivatives(), problem.conditions.iter().map(|condition| condition.residual).collect()]
            .concat();
    let at_zero =
        problem.graph.substitute_all(&roots, |_, symbol| matches!(symbol, Symbol::Jet(_)).then_some(Expr::ZERO));
    let vanishes = |&expr: &Expr| {
        problem.graph.value(expr) == Some(0.0) || Normalizer::default().vanishes(&mut problem.graph, expr)
    };
    context.shape().eigenvalue.is_some() || at_zero.iter().all(vanishes)
}

/// The guessed and the computed values of one derivative, at ascending places.
fn side_by_side(problem: &Problem, profile: &Profile, jet: Jet, shape: Expr, places: Vec<f64>) -> Vec<[f64; 2]> {
    let (tape, slot) = (problem.tape(&[shape]), problem.layout().slot(Symbol::Jet(jet)));
    let mut frame = profile.end(Side::Left).to_vec();
    let mut pairs = Vec::new();
    profile.for_each(places.into_iter(), |state| {
        frame[0] = state[0];
        pairs.extend(Some([tape.values(&frame)[0], state[slot]]).filter(|pair| (pair[0] + pair[1]).is_finite()));
    });
    pairs
}

fn even_places([left, right]: [f64; 2]) -> impl Iterator<Item = f64> {
    (0..POINTS).map(move |point| left + (right - left) * (point as f64 + 0.5) / POINTS as f64)
}

fn target(guess: Guess) -> Symbol {
    match guess {
        Guess::Constant(index, _) => Symbol::Constant(index),
        Guess::Profile(jet, _) | Guess::AtPoint(_, jet, _) | Guess::Inside { jet, .. } => Symbol::Jet(jet),
    }
}

/// One part of a complex number has neither a size nor zeros and peaks of its own: they change with the phase.
fn is_of_part(problem: &Problem, guess: Guess) -> bool {
    Part::split(&problem.name(target(guess))).is_some()
}

fn distance_from(problem: &Problem, profile: &Profile, guess: Guess) -> f64 {
    let whole = || profile.sizes().get(problem.layout().slot(target(guess))).copied().unwrap_or(0.0);
    let least = if is_of_part(problem, guess) { whole() } else { 0.0 };
    let relative = |distance: f64, size: f64| if size.max(least) > 0.0 { distance / size.max(least) } else { distance };
    let of_value = |side: Side, symbol: Symbol, value| {
        let guessed = problem.evaluate(value, profile.end(side));
        relative((profile.end(side)[problem.layout().slot(symbol)] - guessed).abs(), guessed.abs())
    };
    match guess {
        Guess::Constant(index, value) => of_value(Side::Left, Symbol::Constant(index), value),
        Guess::AtPoint(point, jet, value) => of_value(problem.side_of(point), Symbol::Jet(jet), value),
        Guess::Inside { at, jet, value } => {
            let [at, guessed] = [at, value].map(|expr| problem.evaluate(expr, profile.end(Side::Left)));
            let slot = problem.layout().slot(Symbol::Jet(jet));
            let size = if guessed == 0.0 { profile.sizes()[slot] } else { guessed.abs() };
            profile.at(at).map_or(1.0, |state| relative((state[slot] - guessed).abs(), size))
        }
        Guess::Profile(jet, shape) => {
            let pairs = side_by_side(problem, profile, jet, shape, even_places(profile.core()).collect());
            let norm = |of: fn(&[f64; 2]) -> f64| pairs.iter().map(of).fold(0.0, f64::hypot);
            relative(norm(|pair| pair[0] - pair[1]), norm(|pair| pair[0]).max(least * (POINTS as f64).sqrt()))
        }
    }
}

/// The sum of the relative distances from all guesses.
pub fn distance(problem: &Problem, profile: &Profile) -> f64 {
    problem.guesses.iter().map(|&guess| distance_from(problem, profile, guess)).sum()
}

/// Whether a guessed number is missed by more than its own size, or nearly. A linear problem has no other solution.
pub fn is_far_from_guess(context: &Context, profile: &Profile) -> bool {
    let problem = &context.problem;
    let is_far = |guess: &Guess| match *guess {
        Guess::Constant(index, _) if problem.constants[index].role != Role::Unknown => false,
        Guess::Profile(..) => false,
        _ => distance_from(problem, profile, *guess) > ACCEPTANCE.far_from_guess,
    };
    let is_far_from_start = || distance(problem, profile) > ACCEPTANCE.far_from_guess * problem.guesses.len() as f64;
    (if problem.has_start { is_far_from_start() } else { problem.guesses.iter().any(is_far) })
        && !context.shape().is_linear
}

pub fn zeros(values: impl Iterator<Item = f64> + Clone) -> usize {
    let threshold = ACCEPTANCE.no_sign * Interval::hull(values.clone()).magnitude();
    let signs: Vec<_> = values.filter(|value| value.abs() > threshold).map(f64::is_sign_positive).collect();
    signs.windows(2).filter(|pair| pair[0] != pair[1]).count()
}

/// The levels between a solution's eigenvalue and the guessed one. From one to the next, the phase ∫k of the
/// linearised equations' waves grows by about π.
fn levels_between(problem: &Problem, profile: &Profile, constant: usize, guess: Expr) -> usize {
    let (modes, slot) = (Linearisation::new(&mut problem.clone()), problem.layout().slot(Symbol::Constant(constant)));
    let mut frame = profile.end(Side::Left).to_vec();
    let (values, mut phase) = ([frame[slot], problem.evaluate(guess, &frame)], 0.0);
    profile.for_each(even_places(profile.interval()), |state| {
        frame[..state.len()].copy_from_slice(state);
        let [found, guessed] = values.map(|value| {
            frame[slot] = value;
            modes.wavenumber(&frame)
        });
        phase += (guessed - found) * profile.length() / POINTS as f64;
    });
    ((phase.abs() / PI) as usize).saturating_sub(1)
}

pub fn departure(context: &Context, profile: &Profile) -> Option<Departure> {
    if context.problem.guesses.is_empty() || context.problem.has_start {
        return None;
    }
    let Context { problem, layout, .. } = context;
    let is_flat = |values: Interval| values.width() <= ACCEPTANCE.no_sign * ACCEPTANCE.no_sign * values.magnitude();
    let complex = problem.complex_functions();
    let is_constant = |jet: Jet| {
        let parts = complex.iter().copied().find(|pair| pair.contains(&jet.function)).unwrap_or([jet.function; 2]);
        parts
            .into_iter()
            .map(|function| layout.slot(Symbol::Jet(Jet { function, order: 0 })))
            .all(|slot| is_flat(Interval::hull(profile.nodes().iter().map(|node| node[slot]))))
    };
    let departures = problem.guesses.iter().filter_map(|&guess| match guess {
        Guess::Constant(index, value) => {
            context.shape().eigenvalue.filter(|eigenvalue| eigenvalue.constant == index)?;
            (levels_between(problem, profile, index, value) > 0).then_some(Departure::OtherLevel)
        }
        Guess::AtPoint(_, jet, _) | Guess::Inside { jet, .. } => (is_constant(jet)
            && distance_from(problem, profile, guess) > ACCEPTANCE.near_guess)
            .then_some(Departure::Constant),
        Guess::Profile(jet, _) if problem.functions[jet.function].written(jet.function).is_none() => None,
        Guess::Profile(jet, shape) if is_constant(jet) => {
            let is_guessed = !problem.graph.holds(shape, Symbol::Variable)
                && distance_from(problem, profile, guess) <= ACCEPTANCE.near_guess;
            (!is_guessed).then_some(Departure::Constant)
        }
        Guess::Profile(..) if is_of_part(problem, guess) => None,
        Guess::Profile(jet, shape) => surplus_zeros(problem, profile, jet, shape),
    });
    let mut peaks = guessed_peaks(problem, profile.end(Side::Left), profile.core());
    peaks.retain(|peak| !complex.as_flattened().contains(&peak.top.jet.function));
    let missed =
        peaks.iter().find(|peak| !has_peak(problem, profile, peak)).map(|peak| Departure::NoPeak(peak.top.place));
    // One that is refused must not hide behind one that is not.
    departures.chain(missed).max_by_key(|departure| (departure.is_refused(context), departure.degree()))
}

/// Whether each guess is a straight line between the two values at the ends, and those differ for some.
pub fn are_chords(problem: &Problem, profile: &Profile) -> bool {
    let is_chord = |guess: &Guess| {
        let Guess::Profile(jet, shape) = *guess else { return false };
        let slot = problem.layout().slot(Symbol::Jet(jet));
        let meets = |end: &[f64]| {
            (problem.evaluate(shape, end) - end[slot]).abs() <= ACCEPTANCE.distinct * profile.sizes()[slot]
        };
        Side::BOTH.into_iter().all(|side| meets(profile.end(side))) && is_straight(problem, shape)
    };
    let is_sloped =
        |guess: &Guess| matches!(*guess, Guess::Profile(_, shape) if problem.graph.holds(shape, Symbol::Variable));
    problem.guesses.iter().any(is_sloped) && problem.guesses.iter().all(is_chord)
}

fn is_straight(problem: &Problem, shape: Expr) -> bool {
    let graph = &mut problem.graph.clone();
    let slope = graph.partial(shape, Symbol::Variable);
    !graph.holds(slope, Symbol::Variable) && graph.jumps(&[shape]).is_empty()
}

/// Whether the function turns the way that the guess does, somewhere within the guessed peak.
fn has_peak(problem: &Problem, profile: &Profile, peak: &Peak) -> bool {
    let (slot, [left, right]) = (problem.layout().slot(Symbol::Jet(peak.top.jet)), peak.base);
    let mut heights = Vec::new();
    profile.for_each([left].into_iter().chain(even_places(peak.base)).chain([right]), |state| {
        heights.push(peak.sign * state[slot])
    });
    heights.windows(3).any(|three| three[1] > three[0] && three[1] >= three[2])
}

fn surplus_zeros(problem: &Problem, profile: &Profile, jet: Jet, shape: Expr) -> Option<Departure> {
    let mut places: Vec<_> = even_places(profile.core()).chain(profile.breaks()).collect();
    places.sort_by(f64::total_cmp);
    let pairs = side_by_side(problem, profile, jet, shape, places);
    let [guessed, found] = [0, 1].map(|column| zeros(pairs.iter().map(move |pair| pair[column])));
    // Zeros that the conditions force are no departure: a guess of one sign cannot meet ends of two.
    let ends = [pairs.first()?, pairs.last()?].map(|pair| pair[0] * pair[1] < 0.0 || pair[0] == 0.0 && pair[1] != 0.0);
    let forced = Side::BOTH.into_iter().filter(|&side| ends[side as usize] && is_held(problem, side, jet)).count();
    (found > guessed + forced && shape != Expr::ZERO).then_some(Departure::MoreZeros(found))
}

/// Whether a condition gives this value at a finite end, and not as zero.
fn is_held(problem: &Problem, side: Side, jet: Jet) -> bool {
    let given = given_at(&mut problem.clone(), side);
    !problem.end(side).is_infinite()
        && given.iter().any(|&(symbol, value)| symbol == Symbol::Jet(jet) && value != Expr::ZERO)
}
