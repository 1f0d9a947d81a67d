//! An infinite interval is truncated at a cut L, which moves out until the solution before it has reached its limit.
//!
//! If the far conditions are missed by g(t), a tail like e^(−κt) needs L·(1 + ln(g/allowed)/(κ·L)). For a slower
//! tail that is too little, and the steps grow.

use super::accuracy::MeshTolerance;
use super::budget::Budget;
use super::bvp::{Bvp, Scratch};
use super::discrete::Discrete;
use super::mesh::Mesh;
use super::reshape::{stretched, with_similar_tail};
use super::target::Target;
use crate::methods::settings::CUT;
use crate::numerics::jit::with_wide_vectors;
use crate::numerics::newton::{Converged, IterationLimits};
use crate::verify::ACCEPTANCE;
use crate::verify::candidate::{Breakdown, remainder_of};

/// Further shares of the cut at which `Tail::gap` is read, since an oscillating tail passes through zero,
const GAP_PLACES: [f64; 2] = [0.78, 0.87];
/// and one for `Tail::earlier`.
const EARLIER_PLACE: f64 = 0.56;
/// A tail with less than this share of an exponential's e-folds between the two readings falls like a power.
const POWER_LIKE: f64 = 0.6;
/// Intervals whose widths are within this factor count as equally wide.
const SAME_WIDTH: f64 = 1.01;
/// A solution that is stretched by more than this is no guess.
const MOST_STRETCH: f64 = 2.0;
/// The factor on the cut is raised to this power after a failed solve,
const AFTER_FAILURE: f64 = 0.4;
/// and its limit to this one after an easy solve.
const AFTER_EASY: f64 = 1.3;
/// A solve is easy if it takes no more Newton steps than this, or twice as many once the solution has its shape.
const EASY_STEPS: usize = 2;
/// A long tail that has not settled is not exponential: its factor gains this power of its length in layers.
const LONG_TAIL_POWER: f64 = 0.2;

/// How far the conditions at infinity are from holding, relative to the solution's size.
#[derive(Clone, Copy)]
pub struct Tail {
    /// From `CUT.earlier` on.
    earlier: f64,
    /// From `ACCEPTANCE.tail_start` on.
    pub gap: f64,
    /// See `remainder_of`.
    remainder: f64,
}

/// Where a cut is to go.
#[derive(Clone, Copy)]
pub struct CutGoal {
    /// What may be left of the tail, with the cut `headroom` times as far out.
    pub remainder: f64,
    pub headroom: f64,
    /// The least distance.
    pub distance: f64,
}

impl CutGoal {
    pub const ROUGH: Self = Self { remainder: 2e-3, headroom: 1.0, distance: 0.0 };
}

impl Tail {
    pub fn of(bvp: &Bvp, discrete: &Discrete) -> Self {
        let (length, peaks, mut scratch) = (discrete.length(), discrete.peaks(bvp.equations), Scratch::default());
        let mut state = peaks.clone();
        let mut gap_at = |t: f64| {
            with_wide_vectors(
                #[inline(always)]
                || discrete.at(bvp.equations, discrete.mesh.node_at(t), &mut state),
            );
            bvp.far_gap(t, &state, &peaks, &mut scratch)
        };
        let last = gap_at(ACCEPTANCE.tail_start * length);
        let gap = GAP_PLACES.into_iter().map(|share| gap_at(share * length)).fold(last, f64::max);
        let earlier = [CUT.earlier, EARLIER_PLACE].into_iter().map(|share| gap_at(share * length)).fold(gap, f64::max);
        // Only a slow tail has much more to it than the gap.
        let mut tail = Self { earlier, gap, remainder: gap };
        if gap < CutGoal::ROUGH.remainder && tail.falls_like_power() {
            let [quarter, half] = [0.25, 0.5].map(|share| gap_at(share * ACCEPTANCE.tail_start * length));
            tail.remainder = remainder_of(gap, [quarter, half, last]);
        }
        tail
    }

    /// An exponential makes a fixed share of its e-folds between the two places, and a power far less.
    fn falls_like_power(self) -> bool {
        (self.earlier / self.gap).ln() < -POWER_LIKE * (1.0 - CUT.earlier / ACCEPTANCE.tail_start) * self.gap.ln()
    }

    /// Whether something is left of it with the cut as far out as it goes.
    pub fn outlasts_cut(bvp: &Bvp, discrete: &Discrete) -> bool {
        discrete.length() > CUT.furthest.sqrt() * discrete.layer && Self::of(bvp, discrete).gap > 0.0
    }

    /// The factor on the cut that brings the remainder to `allowed`, if the decay is exponential.
    pub fn growth_for(self, allowed: f64) -> f64 {
        let left = if allowed < CutGoal::ROUGH.remainder { self.remainder } else { self.gap };
        let rate = ((self.earlier / self.gap).ln() / (ACCEPTANCE.tail_start - CUT.earlier)).max(CUT.slowest_rate);
        1.0 + (left / allowed).ln().max(0.0) / (rate * ACCEPTANCE.tail_start)
    }
}

/// `mesh` carried on to `length`. Any layer at the old cut was an artefact of it, and its nodes go.
pub fn lengthened(mesh: &Mesh, length: f64) -> Mesh {
    let outer = mesh.locate(mesh.node_at(ACCEPTANCE.tail_start * mesh.length()));
    // Of intervals that are alike, the last.
    let wider = |best, next| if SAME_WIDTH * mesh.width(next) >= mesh.width(best) { next } else { best };
    let widest = (outer..mesh.intervals()).fold(outer, wider);
    let mut places = Vec::from_iter(mesh.nodes()[..=widest + 1].iter().map(|node| node.t));
    // A subnormal step would not grow.
    let mut step = mesh.width(widest).max(f64::MIN_POSITIVE);
    while places[places.len() - 1] < length {
        step *= CUT.widening;
        let next = places[places.len() - 1] + step;
        places.push(if next + 0.5 * step >= length { length } else { next });
    }
    Mesh::through(places.into_iter())
}

/// The solution with `mesh` carried `factor` times as far out, or less far if that fails.
pub fn move_cut<'a>(
    target: &dyn Target<'a>,
    budget: &mut Budget,
    discrete: &Discrete,
    mesh: &Mesh,
    mut factor: f64,
    goal: MeshTolerance,
) -> Result<(Discrete, Converged), Breakdown> {
    let bvp = &*target.bvp();
    let is_power = discrete.has_long_tail() && !bvp.equations.is_linear && Tail::of(bvp, discrete).falls_like_power();
    loop {
        let extended = || Some(discrete.on_mesh(bvp.equations, lengthened(mesh, factor * discrete.length())));
        let similar = || {
            let joint = mesh.locate(mesh.node_at(CUT.joint * mesh.length()));
            let factor = factor.min(CUT.joint * mesh.length() / discrete.layer).max(CUT.stride);
            with_similar_tail(&discrete.on_mesh(bvp.equations, mesh.clone()), bvp.equations, joint, factor)
        };
        let scaled =
            || (factor <= MOST_STRETCH && goal.may_coarsen).then(|| stretched(discrete, bvp.equations, factor));
        let guesses: [&dyn Fn() -> Option<Discrete>; 2] = match (is_power, discrete.has_long_tail()) {
            (true, _) => [&similar, &extended],
            (false, true) => [&extended, &similar],
            (false, false) => [&extended, &scaled],
        };
        let mut attempts = guesses
            .iter()
            .filter_map(|guess| guess())
            .map(|guess| target.solve(budget, guess, goal, IterationLimits::NEARBY));
        let attempt =
            attempts.find(|attempt| !matches!(attempt, Err(Breakdown::Diverged))).unwrap_or(Err(Breakdown::Diverged));
        match attempt {
            Err(Breakdown::Diverged | Breakdown::NotFinite(_) | Breakdown::Singular) if factor > CUT.least_stride => {
                factor = factor.powf(AFTER_FAILURE)
            }
            outcome => return outcome,
        }
    }
}

/// An eigenfunction that still fills the interval is stretched with it. Continued by zero, it
/// would resemble the next mode as much as its own.
fn solve_stretched<'a>(
    target: &dyn Target<'a>,
    budget: &mut Budget,
    discrete: &Discrete,
    goal: MeshTolerance,
) -> Option<(Discrete, Converged)> {
    let bvp = target.bvp();
    let zeros = |curve: &Discrete| {
        let changes = |at: usize| {
            (1..curve.intervals() - 1).filter(|&node| curve.state(node)[at] * curve.state(node + 1)[at] < 0.0).count()
        };
        bvp.equations.functions.iter().map(|function| changes(function.start)).sum::<usize>()
    };
    let guess = stretched(discrete, bvp.equations, CUT.stride.sqrt());
    target
        .solve(budget, guess, goal, IterationLimits::NEARBY)
        .ok()
        .filter(|(longer, _)| zeros(longer) <= zeros(discrete))
}

/// Moves the cut out as far as `reach` asks. On failure, gives a solution from which it can still move on.
pub fn settle<'a>(
    target: &dyn Target<'a>,
    budget: &mut Budget,
    mut discrete: Discrete,
    goal: MeshTolerance,
    reach: CutGoal,
) -> Result<Discrete, (Box<Discrete>, Breakdown)> {
    let (mut best_gap, mut best_length) = (f64::INFINITY, discrete.length());
    let (mut stride, mut before) = (CUT.stride, None);
    if reach.remainder == f64::INFINITY && reach.distance <= discrete.length() {
        return Ok(discrete);
    }
    loop {
        let bvp = &*target.bvp();
        let (tail, length) = (Tail::of(bvp, &discrete), discrete.length());
        let wanted = (tail.growth_for(reach.remainder) / reach.headroom).max(reach.distance / length);
        let is_nearly_rough =
            reach.remainder >= CutGoal::ROUGH.remainder && wanted <= CUT.nearly && reach.distance <= length;
        if wanted <= 1.0 || is_nearly_rough {
            return Ok(discrete);
        } else if tail.gap < CUT.progress * best_gap || reach.distance > length {
            (best_gap, best_length) = (tail.gap, length);
        }
        let interval_at = |share: f64| discrete.mesh.locate(discrete.mesh.node_at(share * length));
        let per_doubling = interval_at(ACCEPTANCE.tail_start) - interval_at(0.5 * ACCEPTANCE.tail_start);
        let is_costly =
            per_doubling > CUT.costly_intervals / 2 && tail.gap < CUT.costly_gap && reach.distance <= length;
        let stop = Breakdown::Tail { cut: bvp.position(discrete.end(0), length), gap: tail.gap };
        if is_costly
            || length > CUT.most_growth_without_progress * best_length
            || length > CUT.furthest * discrete.layer
        {
            return Err((Box::new(discrete), stop));
        }
        let (is_unshaped, goal) = (tail.gap > CUT.unshaped, goal.for_tail(&discrete, tail.gap));
        let by_stretching = (is_unshaped && !bvp.equations.constants().is_empty())
            .then(|| solve_stretched(target, budget, &discrete, goal))
            .flatten();
        let is_smooth_tail = !is_unshaped && per_doubling <= CUT.costly_intervals / 20;
        let extra = if is_smooth_tail { (length / discrete.layer).powf(LONG_TAIL_POWER).max(1.0) } else { 1.0 };
        let (largest, easy_steps) = if is_unshaped { (stride, EASY_STEPS) } else { (stride * stride, 2 * EASY_STEPS) };
        let factor = (CUT.least_stride * wanted * extra).clamp(CUT.stride.sqrt(), largest);
        match by_stretching.map_or_else(|| move_cut(target, budget, &discrete, &discrete.mesh, factor, goal), Ok) {
            Ok((longer, converged)) => {
                let is_easy = converged.steps <= easy_steps && longer.length() >= factor * length;
                stride = if is_easy { stride.powf(AFTER_EASY).min(CUT.longest_stride.sqrt()) } else { CUT.stride };
                before = Some(std::mem::replace(&mut discrete, longer));
            }
            Err(_) => return Err((Box::new(before.unwrap_or(discrete)), stop)),
        }
    }
}
