//! Whether the conditions hold at infinity, and not only at the cut where they were imposed.

use std::ops::Range;

use super::doubt::Doubt;
use super::ends::Conditions;
use super::exhibit::{Exhibit, Pair};
use crate::candidate::{Context, Profile, TAIL, remainder_of};
use crate::model::Side;
use crate::numerics::{Interval, LOBATTO, POINTS, Points, enclose};
use crate::symbolic::{Rows, Symbol};

/// The shares of the cut at which the conditions are looked at: three that double, and then enough
/// that an oscillating tail is not caught at a zero in all.
const PLACES: Points = [0.25 * TAIL, 0.5 * TAIL, TAIL, 0.74, 0.79, 0.83, 0.88, 0.93];
/// The cut of a finer draft must be this many times as far out to show that the values do not depend on it.
const REAL_FACTOR: f64 = 1.25;
/// Two drafts that differ by less than this share have the same tail.
const SAME_TAIL: f64 = 0.25;
/// The limit that a slow tail points to must be below this share of what is left of it.
const NEAR_ZERO: f64 = 0.3;
/// The tail begins where the conditions are missed by this share, which is looked for over so many halvings.
const LAYER: f64 = 0.3;
const MAX_HALVINGS: i32 = 500;
/// Sources are summed over this many places beyond the cut, each this factor further out.
const BEYOND: (i32, f64) = (120, 4.0);

/// A drift lasts if it hardly falls from the first of these distances, in cuts, to the second.
const LASTING: [f64; 2] = [1e30, 1e60];
/// A far value is taken to be written to this share of its function's size.
const WRITTEN: f64 = 1e-10;

/// What is left of the tail, relative to the solution's size.
#[derive(Clone, Copy)]
pub enum Tail {
    /// Less than the tolerance.
    Settled(f64),
    /// More, but it is seen to die away. From the coarse cut to the fine one it shrank by `shrinkage`.
    Slow { remainder: f64, shrinkage: f64 },
}

pub fn examine(context: &Context, conditions: &Conditions, pair: Pair, far: Side) -> Result<Tail, Doubt> {
    let (options, Pair { coarse, fine }) = (&context.options, pair);
    let gap = left_over(context, conditions, fine, far);
    let beyond = (1..=BEYOND.0).map(|step| fine.profile.length() * BEYOND.1.powi(step));
    let source = context.problem.equations_hold(Symbol::Variable).then(|| {
        BEYOND.1.ln()
            * beyond.map(drift(context, conditions, &fine.profile, far, gap.max(options.tail_tolerance()))).sum::<f64>()
    });
    let remainder = gap + source.unwrap_or(0.0);
    // However small it is, a drift that lasts leaves no solution. Constants that are sought are not known so well.
    let [early, late] =
        LASTING.map(|cuts| cuts * fine.profile.length()).map(drift(context, conditions, &fine.profile, far, WRITTEN));
    if late > 0.5 * early
        && context.problem.sought_constants().all(|own| !context.problem.equations_hold(Symbol::Constant(own)))
    {
        return Err(Doubt::NotAtRest);
    }
    if remainder <= options.tail_tolerance() {
        return Ok(Tail::Settled(remainder));
    } else if fine.reading.gap <= options.tail_tolerance() && !fine.reading.is_at_rest(options) {
        return Err(Doubt::NotAtRest);
    }
    let shrinkage = gap / left_over(context, conditions, coarse, far);
    let has_receded = fine.profile.length() >= REAL_FACTOR * coarse.profile.length() && shrinkage < 1.0;
    match has_receded && remainder <= gap / NEAR_ZERO && dies_away(conditions, pair, far, shrinkage) {
        true => Ok(Tail::Slow { remainder, shrinkage }),
        false => Err(Doubt::Tail { cut: fine.profile.end(far)[0], gap: remainder }),
    }
}

fn defects(conditions: &Conditions, profile: &Profile, far: Side, distances: &Points) -> Points {
    let mut rows = profile.rows();
    profile.sample(&distances.map(|distance| profile.place(far.other(), distance)), &mut rows);
    conditions.defect_at(far, &rows, &mut Rows::default())
}

/// Either the conditions hold over the last stretch, or the solution is at rest at the cut, as it is at a front.
fn left_over(context: &Context, conditions: &Conditions, exhibit: &Exhibit, far: Side) -> f64 {
    let missed = defects(conditions, &exhibit.profile, far, &PLACES.map(|share| share * exhibit.profile.length()));
    let by_slope = if exhibit.reading.is_at_rest(&context.options) {
        exhibit.reading.gap + exhibit.reading.defects[far as usize]
    } else {
        f64::INFINITY
    };
    let by_value = missed[2..].iter().fold(0.0, |largest, &own| if own <= largest { largest } else { own });
    remainder_of(by_slope.min(by_value), [missed[0], missed[1], missed[2]])
}

/// Whether the largest defect over the last panels that the two drafts share falls like a power, towards zero,
/// and the `shrinkage` from one cut to the other bears that out.
fn dies_away(conditions: &Conditions, pair: Pair, far: Side, shrinkage: f64) -> bool {
    let largest = |halvings: i32| {
        let end = TAIL * pair.coarse.profile.length() * 0.5f64.powi(halvings);
        let of = |profile| Interval::hull(defects(conditions, profile, far, &LOBATTO.between(0.5 * end, end))).high;
        pair.profiles().map(of)
    };
    let is_shared =
        |halvings: &i32| matches!(largest(*halvings), [fine, coarse] if (fine - coarse).abs() <= SAME_TAIL * fine);
    (0..POINTS as i32).find(is_shared).is_some_and(|last| {
        // The slower the tail, the further apart the panels must be to show it beside the cut's effect.
        let spacing = (last..MAX_HALVINGS)
            .position(|halvings| largest(halvings)[0] >= LAYER)
            .map_or(1, |span| span as i32 / 4)
            .max(1);
        let [a, b, c] = [2, 1, 0].map(|earlier| largest(last + earlier * spacing)[0]);
        let doublings = (pair.fine.profile.length() / pair.coarse.profile.length()).log2() / f64::from(spacing);
        let goes_on = shrinkage <= (c / b).powf(0.5 * doublings);
        // Aitken's limit of the three.
        a > b && b > c && goes_on && (c < 0.5 * b || (c - (b - c) * (b - c) / (a - 2.0 * b + c)).abs() <= NEAR_ZERO * c)
    })
}

/// How far the equations would move the far state for each e-fold of the distance, where no state within `gap` of it
/// is at rest.
fn drift(context: &Context, conditions: &Conditions, profile: &Profile, far: Side, gap: f64) -> impl FnMut(f64) -> f64 {
    let (cut, sizes, mut registers) = (profile.end(far), profile.sizes(), Vec::new());
    // For each state slot: the highest slot of its function, at or below it, that a condition holds.
    let holders: Vec<_> = context
        .layout
        .functions()
        .flat_map(|function| {
            function.clone().map(move |slot| (function.start..=slot).rfind(|own| conditions.given(far).contains(own)))
        })
        .collect();
    move |distance: f64| {
        let x = profile.place(far.other(), distance);
        let frame = |slot: usize| match slot.checked_sub(1).and_then(|component| holders.get(component)) {
            Some(&Some(held)) => Interval::around(
                if held == slot { cut[slot] } else { 0.0 },
                gap * sizes[held] / distance.powi((slot - held) as i32),
            ),
            // What no condition holds may go on changing.
            Some(None) => Interval::ENTIRE,
            None => Interval::around(if slot == 0 { x } else { cut[slot] }, 0.0),
        };
        let rates: Vec<_> = enclose(context.system.tape(), frame, &mut registers).collect();
        let of_function = |function: Range<usize>| {
            let held = holders[function.end - 2]?;
            let push = rates[function.end - 2].distance_to(0.0);
            Some(push * distance.powi((function.end - held) as i32) / sizes[held]).filter(|own| own.is_finite())
        };
        context.layout.functions().filter_map(of_function).sum()
    }
}
