//! A root between two points of opposite sign, by regula falsi: x = b − f(b)·(b − a)/(f(b) − f(a)), with f(a)
//! scaled down while that end stays (Anderson and Björck, BIT 13, 1973).

use crate::symbolic::{Mask, Row, choose, per_lane};

const MAX_ITERATIONS: usize = 160;
/// Smooth functions are done by now. Others get a bisection at every second step from here on.
const FAST_ITERATIONS: usize = 10;

/// The Anderson–Björck method in each `wanted` lane; no lane's result depends on the others. Each end is
/// `(place, value)`. A step within the share `close` of its place is taken on trust, and is the last.
#[inline(always)]
pub fn bracketed_roots<const L: usize>(
    (a, mut at_a): (Row<L>, Row<L>),
    (mut b, mut at_b): (Row<L>, Row<L>),
    (wanted, close): (&Mask<L>, f64),
    mut function: impl FnMut(&Row<L>) -> Row<L>,
) -> Row<L> {
    // A lane that is done has both ends in one place.
    let mut a: Row<L> = per_lane(|lane| if wanted[lane] & (at_b[lane] != 0.0) { a[lane] } else { b[lane] });
    for iteration in 0..MAX_ITERATIONS {
        let most_share = if iteration >= FAST_ITERATIONS && iteration % 2 == 0 { 0.0 } else { 1.0 };
        // A tiny step is proof only once the function has been sampled inside the bracket.
        let unproven = if iteration == 0 { f64::INFINITY } else { 0.0 };
        let (mut next, mut open) = ([0.0; L], 0);
        for lane in 0..L {
            let (width, resolution) = (a[lane] - b[lane], 2.0 * f64::EPSILON * b[lane].abs());
            let share = at_b[lane] / (at_b[lane] - at_a[lane]);
            let step = width * if (share >= 0.0) & (share < most_share) { share } else { 0.5 };
            let moves = (width.abs() > resolution) & (step.abs() + unproven > resolution);
            next[lane] = b[lane] + if moves { step } else { 0.0 };
            a[lane] = choose(!moves | (step.abs() + unproven <= close * b[lane].abs()), next[lane], a[lane]);
            open |= (a[lane] - next[lane]).to_bits();
        }
        if open == 0 {
            return next;
        }
        let at_next = function(&next);
        for lane in 0..L {
            let crossed = ((at_next[lane] > 0.0) != (at_b[lane] > 0.0)) & (a[lane] != next[lane]);
            let damping = 1.0 - at_next[lane] / at_b[lane];
            let damped = at_a[lane] * if damping > 0.0 { damping } else { 0.5 };
            a[lane] = choose(crossed, b[lane], a[lane]);
            at_a[lane] = if crossed { at_b[lane] } else { damped };
        }
        (b, at_b) = (next, at_next);
    }
    b
}

pub fn bracketed_root(a: (f64, f64), b: (f64, f64), mut function: impl FnMut(f64) -> f64) -> f64 {
    // Where one end dwarfs the other, a secant step would crawl and be taken for convergence.
    let (mut a, mut b) = (a, b);
    for _ in 0..MAX_ITERATIONS / 2 {
        if b.1 == 0.0 || (1e-6..1e6).contains(&(a.1 / b.1).abs()) {
            break;
        }
        let middle = 0.5 * (a.0 + b.0);
        let middle = (middle, function(middle));
        if middle.1 == 0.0 || (middle.1 > 0.0) == (b.1 > 0.0) { b = middle } else { a = middle }
    }
    bracketed_roots(([a.0], [a.1]), ([b.0], [b.1]), (&[true], 0.0), |at| [function(at[0])])[0]
}

/// Golden section for a function's nearest approach to zero between `from` and `to`. Gives a point
/// at which its sign is the opposite of that at `from`, if there is one.
pub fn crossing_in_dip(from: (f64, f64), to: f64, mut function: impl FnMut(f64) -> f64) -> Option<(f64, f64)> {
    const GOLDEN: f64 = 0.381_966_011_250_105_1;
    let (mut near, mut far, sign) = (from.0, to, from.1.signum());
    let first = near + GOLDEN * (far - near);
    let mut best = (first, function(first));
    for round in 0..76 {
        if sign * best.1 < 0.0 {
            return Some(best);
        }
        let probe = best.0 + GOLDEN * (far - best.0);
        let probe = (probe, function(probe));
        let is_flat = round >= 6 && (probe.1 - best.1).abs() < 1e-4 * best.1.abs();
        if is_flat || probe.1.is_nan() {
            break;
        } else if sign * probe.1 < sign * best.1 {
            (near, best) = (best.0, probe);
        } else {
            (near, far) = (probe.0, near);
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::bracketed_root;

    #[test]
    fn roots_are_located_to_rounding() {
        let root = |f: fn(f64) -> f64| bracketed_root((0.0, f(0.0)), (1.0, f(1.0)), f);
        assert!((root(|x| x * x - 0.5) - 0.5f64.sqrt()).abs() < 4e-16);
        assert!((root(|x| (200.0 * x).exp() - 2.0) - 2f64.ln() / 200.0).abs() < 1e-17);
        assert!((root(|x| (x - 0.3).cbrt()) - 0.3).abs() < 1e-14);
    }
}
