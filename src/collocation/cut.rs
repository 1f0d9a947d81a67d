//! Infinity as a cut L that recedes until the tail before it has settled.
//!
//! If the far conditions are missed by g(t), a tail like e^(−κt) needs L·(1 + ln(g/target)/(κ·L)). For a slower
//! tail that is too little, and the steps grow.

use super::accuracy::Goal;
use super::aim::Aim;
use super::discrete::Discrete;
use super::effort::Effort;
use super::mesh::Mesh;
use super::posed::{Posed, Scratch};
use super::reshape::{stretched, with_similar_tail};
use crate::candidate::{Setback, remainder_of};
use crate::jit::with_wide_vectors;
use crate::numerics::newton::{Converged, Patience};
use crate::settings::CUT;

/// How far the conditions at infinity are from holding, relative to the solution's size.
#[derive(Clone, Copy)]
pub struct Tail {
    /// From `CUT.earlier` on.
    earlier: f64,
    /// From `CUT.clear` on.
    pub gap: f64,
    /// See `remainder_of`.
    remainder: f64,
}

/// Where a cut is to go.
#[derive(Clone, Copy)]
pub struct Reach {
    /// What may be left of the tail, with the cut `headroom` times as far out.
    pub remainder: f64,
    pub headroom: f64,
    /// The least distance.
    pub distance: f64,
}

impl Reach {
    pub const ROUGH: Self = Self { remainder: 2e-3, headroom: 1.0, distance: 0.0 };
}

impl Tail {
    pub fn of(posed: &Posed, discrete: &Discrete) -> Self {
        let (length, peaks, mut scratch) = (discrete.length(), discrete.peaks(posed.equations), Scratch::default());
        let mut state = peaks.clone();
        let mut gap_at = |t: f64| {
            with_wide_vectors(
                #[inline(always)]
                || discrete.at(posed.equations, discrete.mesh.node_at(t), &mut state),
            );
            posed.far_gap(t, &state, &peaks, &mut scratch)
        };
        // Several places, since an oscillating tail passes through zero.
        let last = gap_at(CUT.clear * length);
        let gap = [0.78, 0.87].into_iter().map(|share| gap_at(share * length)).fold(last, f64::max);
        let earlier = [CUT.earlier, 0.56].into_iter().map(|share| gap_at(share * length)).fold(gap, f64::max);
        // Only a slow tail has much more to it than the gap.
        let own = Self { earlier, gap, remainder: gap };
        if gap >= Reach::ROUGH.remainder || !own.falls_like_power() {
            return own;
        }
        Self {
            remainder: remainder_of(gap, [gap_at(0.25 * CUT.clear * length), gap_at(0.5 * CUT.clear * length), last]),
            ..own
        }
    }

    /// An exponential makes a fixed share of its e-folds between the two places, and a power far less.
    fn falls_like_power(self) -> bool {
        (self.earlier / self.gap).ln() < -0.6 * (1.0 - CUT.earlier / CUT.clear) * self.gap.ln()
    }

    /// Whether something is left of it with the cut as far out as it goes.
    pub fn is_endless(posed: &Posed, discrete: &Discrete) -> bool {
        discrete.length() > CUT.furthest.sqrt() * discrete.layer && Self::of(posed, discrete).gap > 0.0
    }

    /// The factor on the cut that brings the remainder to `target`, if the decay is exponential.
    pub fn growth_for(self, target: f64) -> f64 {
        let left = if target < Reach::ROUGH.remainder { self.remainder } else { self.gap };
        let rate = ((self.earlier / self.gap).ln() / (CUT.clear - CUT.earlier)).max(CUT.slowest_rate);
        1.0 + (left / target).ln().max(0.0) / (rate * CUT.clear)
    }
}

/// `mesh` carried on to `length`. Any layer at the old cut was an artefact of it, and its nodes go.
fn lengthened(mesh: &Mesh, length: f64) -> Mesh {
    let outer = mesh.locate(mesh.node_at(CUT.clear * mesh.length()));
    // Of intervals that are alike, the last.
    let widest = (outer..mesh.intervals())
        .fold(outer, |best, own| if 1.01 * mesh.width(own) >= mesh.width(best) { own } else { best });
    let (mut places, mut step) =
        (Vec::from_iter(mesh.nodes()[..=widest + 1].iter().map(|node| node.t)), mesh.width(widest));
    while places[places.len() - 1] < length {
        step *= CUT.widening;
        let next = places[places.len() - 1] + step;
        places.push(if next + 0.5 * step >= length { length } else { next });
    }
    Mesh::through(places.into_iter())
}

/// The solution with `mesh` carried `factor` times as far out, or less far if that fails.
pub fn recede<'a>(
    aim: &dyn Aim<'a>,
    effort: &mut Effort,
    discrete: &Discrete,
    mesh: &Mesh,
    mut factor: f64,
    goal: Goal,
) -> Result<(Discrete, Converged), Setback> {
    let posed = &*aim.posed();
    let is_power =
        discrete.has_long_tail() && !posed.equations.is_linear && Tail::of(posed, discrete).falls_like_power();
    loop {
        let extended = || Some(discrete.on_mesh(posed.equations, lengthened(mesh, factor * discrete.length())));
        let similar = || {
            let joint = mesh.locate(mesh.node_at(CUT.joint * mesh.length()));
            let factor = factor.min(CUT.joint * mesh.length() / discrete.layer).max(CUT.stride);
            with_similar_tail(&discrete.on_mesh(posed.equations, mesh.clone()), posed.equations, joint, factor)
        };
        let drawn_out = || (factor <= 2.0 && goal.may_coarsen).then(|| stretched(discrete, posed.equations, factor));
        let guesses: [&dyn Fn() -> Option<Discrete>; 2] = match (is_power, discrete.has_long_tail()) {
            (true, _) => [&similar, &extended],
            (false, true) => [&extended, &similar],
            (false, false) => [&extended, &drawn_out],
        };
        let mut attempts =
            guesses.iter().filter_map(|guess| guess()).map(|guess| aim.solve(effort, guess, goal, Patience::SHORT));
        let attempt =
            attempts.find(|attempt| !matches!(attempt, Err(Setback::Diverged))).unwrap_or(Err(Setback::Diverged));
        match attempt {
            Err(Setback::Diverged | Setback::NotFinite(_) | Setback::Singular) if factor > CUT.least_stride => {
                factor = factor.powf(0.4)
            }
            outcome => return outcome,
        }
    }
}

/// An eigenfunction that still fills the interval is stretched with it. Continued by zero, it
/// would resemble the next mode as much as its own.
fn draw_out<'a>(
    aim: &dyn Aim<'a>,
    effort: &mut Effort,
    discrete: &Discrete,
    goal: Goal,
) -> Option<(Discrete, Converged)> {
    let posed = aim.posed();
    let zeros = |own: &Discrete| {
        let changes = |at: usize| {
            (1..own.intervals() - 1).filter(|&node| own.state(node)[at] * own.state(node + 1)[at] < 0.0).count()
        };
        posed.equations.functions.iter().map(|function| changes(function.start)).sum::<usize>()
    };
    let guess = stretched(discrete, posed.equations, CUT.stride.sqrt());
    aim.solve(effort, guess, goal, Patience::SHORT).ok().filter(|longer| zeros(&longer.0) <= zeros(discrete))
}

/// Moves the cut out as far as `reach` asks. On failure, gives a solution from which it can still move on.
pub fn settle<'a>(
    aim: &dyn Aim<'a>,
    effort: &mut Effort,
    mut discrete: Discrete,
    goal: Goal,
    reach: Reach,
) -> Result<Discrete, (Box<Discrete>, Setback)> {
    let (mut best, mut stride, mut before) = ((f64::INFINITY, discrete.length()), CUT.stride, None);
    if reach.remainder == f64::INFINITY && reach.distance <= discrete.length() {
        return Ok(discrete);
    }
    loop {
        let posed = &*aim.posed();
        let (tail, length) = (Tail::of(posed, &discrete), discrete.length());
        let wanted = (tail.growth_for(reach.remainder) / reach.headroom).max(reach.distance / length);
        let is_nearly_rough =
            reach.remainder >= Reach::ROUGH.remainder && wanted <= CUT.nearly && reach.distance <= length;
        if wanted <= 1.0 || is_nearly_rough {
            return Ok(discrete);
        } else if tail.gap < CUT.progress * best.0 || reach.distance > length {
            best = (tail.gap, length);
        }
        let outer = discrete.intervals() - discrete.mesh.locate(discrete.mesh.node_at(0.5 * CUT.clear * length));
        let inner = discrete.intervals() - discrete.mesh.locate(discrete.mesh.node_at(CUT.clear * length));
        let is_costly =
            outer - inner > CUT.costly_intervals / 2 && tail.gap < CUT.costly_gap && reach.distance <= length;
        let stop = Setback::Tail { cut: posed.position(discrete.end(0), length), gap: tail.gap };
        if is_costly || length > CUT.patience * best.1 || length > CUT.furthest * discrete.layer {
            return Err((Box::new(discrete), stop));
        }
        let (is_unshaped, goal) = (tail.gap > CUT.unshaped, goal.for_tail(&discrete, tail.gap));
        let drawn_out = (is_unshaped && !posed.equations.constants().is_empty())
            .then(|| draw_out(aim, effort, &discrete, goal))
            .flatten();
        // A tail that is already long and has not settled is no exponential one.
        let boldness = if is_unshaped || outer - inner > CUT.costly_intervals / 20 {
            1.0
        } else {
            (length / discrete.layer).powf(0.2).max(1.0)
        };
        let factor = (CUT.least_stride * wanted * boldness)
            .clamp(CUT.stride.sqrt(), if is_unshaped { stride } else { stride * stride });
        match drawn_out.map_or_else(|| recede(aim, effort, &discrete, &discrete.mesh, factor, goal), Ok) {
            Ok((longer, converged)) => {
                let is_easy =
                    converged.steps <= 2 + usize::from(!is_unshaped) * 2 && longer.length() >= factor * length;
                stride = if is_easy { stride.powf(1.3).min(CUT.longest_stride.sqrt()) } else { CUT.stride };
                before = Some(std::mem::replace(&mut discrete, longer));
            }
            Err(_) => return Err((Box::new(before.unwrap_or(discrete)), stop)),
        }
    }
}
