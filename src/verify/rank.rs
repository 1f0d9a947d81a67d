//! The order of several solutions. It is read off the functions that decide which solution is which,
//! so a function that is merely driven by the others changes nothing.

use super::sign_changes::{Resolution, sign_changes};
use std::ops::Range;

use super::{VerifiedSolution, guess};
use crate::language::model::{Role, Side};
use crate::numerics::GAUSS;
use crate::symbolic::{Jet, Sort, Symbol};
use crate::verify::candidate::{Context, Profile};
use crate::verify::settings::ACCEPTANCE;

/// Compares as the interface orders solutions: the smaller comes first.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Rank {
    /// Zero unless it is plainly not what was guessed.
    departure: usize,
    pub distance_from_guess: f64,
    /// The number of functions that leave the one sign of their conditions, potentials aside.
    pub sign_changes: usize,
    /// The number of functions that are constant.
    pub constants: usize,
    /// The sign changes of the function that an eigenvalue multiplies.
    pub zeros: usize,
    pub turns: usize,
    length: f64,
    pub magnitude: f64,
    /// Of two mirror images, the positive one comes first.
    is_negative: bool,
    /// Every function is constant.
    pub is_constant: bool,
    pub is_far_from_guess: bool,
    /// The guesses only join the ends by straight lines, and so prefer no solution.
    pub has_chords_for_guesses: bool,
}

impl Rank {
    pub fn of(context: &Context, profile: &Profile) -> Self {
        let (problem, layout, sizes) = (&context.problem, &context.layout, profile.sizes());
        let functions = ranked_functions(context);
        let turns = turns(context, profile);
        // On a half line the shorter layer is the faster decay.
        let [left, right] = profile.extent_of(functions.iter().cloned().flatten(), ACCEPTANCE.layer);
        let is_free = problem.free_side().is_some() && problem.infinite_side().is_none();
        let unknowns: f64 = context
            .shape()
            .constants()
            .filter(|&index| !matches!(problem.constants[index].role, Role::Link | Role::Damping))
            .map(|index| sizes[layout.slot(Symbol::Constant(index))])
            .sum();
        // A function that grows without bound has the size of the cut, which says nothing.
        let size = |function: &Range<usize>| match problem.infinite_side() {
            Some(far) => profile.end(far.other())[function.clone()].iter().map(|value| value.abs()).sum(),
            None => sizes[function.start],
        };
        let total = |node: &[f64]| functions.iter().map(|function| node[function.start]).sum::<f64>();
        Self {
            departure: guess::departure(context, profile).map_or(0, guess::Departure::degree),
            distance_from_guess: guess::distance(problem, profile),
            sign_changes: Self::sign_changes(context, profile),
            constants: turns.iter().filter(|count| count.is_none()).count(),
            zeros: context.shape().eigenvalue.map_or(0, |eigenvalue| zeros_of(context, profile, eigenvalue.function)),
            turns: turns.iter().flatten().sum(),
            length: if is_free || problem.infinite_side().is_some() { rounded(right - left) } else { 0.0 },
            magnitude: rounded(if unknowns > 0.0 && !is_free { unknowns } else { functions.iter().map(size).sum() }),
            is_negative: profile.nodes().iter().map(total).sum::<f64>() < 0.0,
            is_constant: turns.iter().all(Option::is_none),
            is_far_from_guess: guess::is_far_from_guess(context, profile),
            has_chords_for_guesses: guess::are_chords(problem, profile),
        }
    }

    pub fn sign_changes(context: &Context, profile: &Profile) -> usize {
        let changes = sign_changes(context, profile, Resolution::Nodes).into_iter();
        changes
            .filter(|change| !change.is_potential && context.shape().functions().any(|index| index == change.function))
            .count()
    }

    pub fn departs_from_guess(&self) -> bool {
        self.departure > 0
    }

    /// Whether every function is monotone and none constant, so that no other solution is plainer.
    pub fn is_monotone(context: &Context, profile: &Profile) -> bool {
        turns(context, profile).iter().all(|count| *count == Some(0)) && !Self::is_higher_mode(context, profile)
    }

    /// Whether no function is constant, or turns more often than the slots that are `given` at each end make it.
    pub fn has_fewest_turns(context: &Context, profile: &Profile, given: [&[usize]; 2]) -> bool {
        let forced = ranked_functions(context).into_iter().map(|function| Some(forced_turns(function, profile, given)));
        !context.problem.is_folded() && forced.eq(turns(context, profile)) && !Self::is_higher_mode(context, profile)
    }

    pub fn is_constant(context: &Context, profile: &Profile) -> bool {
        turns(context, profile).iter().all(Option::is_none)
    }

    /// Whether it is an eigenfunction with zeros that no guess asked for.
    pub fn is_higher_mode(context: &Context, profile: &Profile) -> bool {
        let has_unknowns = context.problem.constants.iter().any(|constant| constant.role == Role::Unknown);
        has_unknowns && context.problem.guesses.is_empty() && Self::of(context, profile).zeros > 0
    }

    /// Whether it comes first by more than two approximations of one solution can differ.
    pub fn is_before(&self, other: &Self) -> bool {
        let kind = |rank: &Self| (rank.departure, rank.sign_changes, rank.constants, rank.zeros, rank.turns);
        let differs = |a: f64, b: f64| (a - b).abs() > ACCEPTANCE.distinct * a.max(b);
        let is_distinct = kind(self) != kind(other)
            || differs(self.magnitude, other.magnitude)
            || self.is_negative != other.is_negative;
        is_distinct && self < other
    }

    pub fn order(&self, other: &Self) -> std::cmp::Ordering {
        self.partial_cmp(other).unwrap_or(std::cmp::Ordering::Equal)
    }
}

/// The slots of each function that takes part in the order.
fn ranked_functions(context: &Context) -> Vec<Range<usize>> {
    let all: Vec<_> = context.layout.functions().collect();
    let is_written = |&index: &usize| context.problem.functions[index].written(index).is_some();
    let has_written = context.shape().functions().any(|index| is_written(&index));
    context
        .shape()
        .functions()
        .filter(|index| is_written(index) || !has_written)
        .map(|index| all[index].clone())
        .collect()
}

/// The function whose zeros number the modes: the one that an eigenvalue multiplies, or else the first.
pub fn counted_function(context: &Context) -> usize {
    let first = || context.shape().functions().find(|&index| context.problem.functions[index].written(index).is_some());
    context.shape().eigenvalue.map(|eigenvalue| eigenvalue.function).or_else(first).unwrap_or(0)
}

/// The sign changes of a function over all its pieces. A rough cell may hold two.
pub fn zeros_of(context: &Context, profile: &Profile, function: usize) -> usize {
    let (problem, layout) = (&context.problem, &context.layout);
    let (mut rows, mut values, breaks) = (profile.rows(), Vec::new(), profile.breaks());
    let written = |index: usize| problem.functions[index].written(index);
    let is_piece =
        |&index: &usize| index == function || written(index).is_some() && written(index) == written(function);
    for piece in (0..problem.functions.len()).filter(is_piece) {
        let (slot, first) = (layout.slot(Symbol::Jet(Jet { function: piece, order: 0 })), values.len());
        for cell in breaks.windows(2) {
            profile.sample(&GAUSS.between(cell[0], cell[1]), &mut rows);
            values.extend(rows[slot]);
        }
        if problem.functions[piece].is_reversed() {
            values[first..].reverse();
        }
    }
    guess::zeros(values.iter().copied())
}

/// How often each function turns from rising to falling or back. `None` for a constant one.
fn turns(context: &Context, profile: &Profile) -> Vec<Option<usize>> {
    let (sizes, rates) = (profile.sizes(), Side::BOTH.map(|side| profile.rates_at(side)));
    let least_change = ACCEPTANCE.wiggle.max(0.1 * profile.accuracy());
    // A reversal next to a wall may be too thin for any node, but the first derivative that is not zero shows it.
    let leaving = |function: &Range<usize>, side: Side| {
        let noise = |slot: usize| {
            let size = if slot + 1 < function.end { sizes[slot + 1] } else { sizes[slot] / profile.length() };
            least_change * size
        };
        let (order, slot) =
            function.clone().enumerate().find(|&(_, slot)| rates[side as usize][slot - 1].abs() > noise(slot))?;
        let rate = Some(rates[side as usize][slot - 1]).filter(|rate| rate.is_finite())?;
        (profile.infinite_side() != Some(side)).then(|| rate.signum() * side.inward().powi(order as i32))
    };
    // A mode with no zeros is the lowest, even if it is flat.
    let slot_of = |function: usize| context.layout.slot(Symbol::Jet(Jet { function, order: 0 }));
    let eigenfunction = context.shape().eigenvalue.map(|eigenvalue| slot_of(eigenvalue.function));
    let of_function = |function: Range<usize>| {
        let mut counter = TurnCounter::new(least_change * sizes[function.start] + f64::MIN_POSITIVE);
        profile.nodes().iter().for_each(|node| counter.add(node[function.start]));
        let ends = [(Side::Left, counter.first_direction), (Side::Right, counter.direction)];
        let hidden = ends.into_iter().filter(|&(side, seen)| leaving(&function, side) == Some(-seen)).count();
        let is_mode = eigenfunction.is_some_and(|slot| slot == function.start || context.problem.is_folded())
            && sizes[function.start] > 0.0;
        if counter.direction == 0.0 { is_mode.then_some(0) } else { Some(counter.turns + hidden) }
    };
    ranked_functions(context).into_iter().map(of_function).collect()
}

/// By its slope at the left end, its change from end to end, and its slope at the right end, as far as they are given.
fn forced_turns(function: Range<usize>, profile: &Profile, given: [&[usize]; 2]) -> usize {
    let at = |side: Side, slot: usize| {
        (function.contains(&slot) && given[side as usize].contains(&slot)).then(|| profile.end(side)[slot])
    };
    let change = at(Side::Right, function.start).zip(at(Side::Left, function.start)).map(|(right, left)| right - left);
    let [first, last] = Side::BOTH.map(|side| at(side, function.start + 1));
    let directions =
        Vec::from_iter([first, change, last].into_iter().flatten().filter(|&slope| slope != 0.0).map(f64::signum));
    let reversals = directions.windows(2).filter(|pair| pair[0] != pair[1]).count();
    // What comes back to its value has turned.
    reversals.max(usize::from(change == Some(0.0)))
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

    fn add(&mut self, value: f64) {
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

/// The distinct solutions of both lists, in order.
pub fn merged(
    context: &Context,
    mut solutions: Vec<VerifiedSolution>,
    more: Vec<VerifiedSolution>,
) -> Vec<VerifiedSolution> {
    for solution in more {
        if !solutions.iter().any(|known| known.is_same_as(&solution)) {
            solutions.push(solution);
        }
    }
    if solutions.len() == 1 {
        return solutions;
    }
    let mut ranked: Vec<_> =
        solutions.into_iter().map(|solution| (Rank::of(context, &solution.profile), solution)).collect();
    ranked.order_by(|(a, _), (b, _)| a.order(b));
    ranked.into_iter().map(|(_, solution)| solution).collect()
}

#[cfg(test)]
mod tests {
    use super::{TurnCounter, guess};

    #[test]
    fn a_cosine_has_three_turns_and_three_zeros_up_to_ten() {
        let values = (0..=100).map(|step| (0.1 * f64::from(step)).cos());
        let mut counter = TurnCounter::new(1e-6);
        values.clone().for_each(|value| counter.add(value));
        assert_eq!((counter.turns, counter.first_direction, guess::zeros(values)), (3, -1.0, 3));
    }
}
