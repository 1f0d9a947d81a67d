//! Adaptive steps by the Dormand–Prince method DOP853, in SIMD lanes that each have their own step size (Hairer,
//! Nørsett and Wanner, *Solving Ordinary Differential Equations I*, section II.10).
//!
//! With e₅ and e₃ the norms of the two error estimates over the error allowed, a step is accepted if
//! err = e₅²/√(e₅² + 0.01·e₃²) ≤ 1, and the next is about 0.9·h·err^(−1/8).
//!
//! No lane's result depends on another lane or on the width of the CPU's vectors.

use std::sync::Arc;

use super::dop853::{COEFFICIENTS, ESTIMATES, NODES, STAGES};
use super::workspace::{ALLOWANCE, HEAD, SLAB, Slab, step_rows};
use super::{Kernel, WIDE};
use crate::interruption::checkpoint;
use crate::symbolic::{Mask, Row, Rows, blend, larger, per_lane, raise};

const SAFETY: f64 = 0.9;
const MEMORY: f64 = 0.2;
const MOST_GROWTH: f64 = 5.0;
const MOST_SHRINKAGE: f64 = 0.1;
/// How far rounding in the right-hand side can move an error estimate.
pub(super) const NOISE: f64 = 4.0 * f64::EPSILON;

/// Keeps a division from 0/0, and is still a normal number when multiplied by a step size.
pub(super) const TINY: f64 = 1e-295;

pub struct Stepper<const L: usize> {
    pub(super) kernel: Arc<Kernel<L>>,
    /// The present point.
    pub frame: Rows<L>,
    /// Laid out by `step_rows`; it ends in a whole frame for the end of the step last tried.
    pub(super) workspace: Rows<L>,
    size: usize,
    /// The largest size of each component so far.
    pub peaks: Rows<L>,
    /// The rounding error of each rate, in units of the roundoff.
    pub(super) noise: Rows<L>,
    scratch: [Rows<L>; 2],
    /// Errors count against tolerance × (own size + floor × peak).
    pub tolerance: Row<L>,
    pub floor: Row<L>,
    /// The square of the last step's error, as a share of what is allowed.
    error: Row<L>,
    /// The same for the step before.
    earlier_error: Row<L>,
}

/// A small share of the time of the fastest relative change, or of `fallback` where the state shows no scale.
#[inline(always)]
pub(super) fn time_scale<'a, const L: usize>(
    state: &[Row<L>],
    rates: impl Iterator<Item = &'a Row<L>>,
    fallback: f64,
) -> Row<L> {
    let mut time = [f64::INFINITY; L];
    for (value, rate) in state.iter().zip(rates) {
        time = per_lane(|lane| {
            let ratio = (value[lane] / rate[lane]).abs();
            if ratio > 0.0 && ratio < time[lane] { ratio } else { time[lane] }
        });
    }
    per_lane(|lane| 0.15 * if time[lane] < f64::INFINITY { time[lane] } else { fallback })
}

/// The wide kernel runs only on CPUs that fuse this into one instruction; the others run anywhere.
#[inline(always)]
fn multiply_add<const L: usize>(a: f64, b: f64, c: f64) -> f64 {
    if L == WIDE { a.mul_add(b, c) } else { a * b + c }
}

/// Σ weight·slope over the stages, for one component.
#[inline(always)]
pub(super) fn weighted_sum<const L: usize>(weights: &[f64], slopes: &Slab<L>) -> Row<L> {
    // No row of the tableau begins with a zero.
    let mut sum = per_lane(|lane| weights[0] * slopes[0][lane]);
    for stage in 1..weights.len() {
        if weights[stage] != 0.0 {
            sum = per_lane(|lane| multiply_add::<L>(weights[stage], slopes[stage][lane], sum[lane]));
        }
    }
    sum
}

impl<const L: usize> Stepper<L> {
    /// Evaluations of the right-hand side in one step; its first stage is the last of the step before.
    pub const EVALUATIONS: u64 = STAGES as u64 - 1;

    pub fn new(kernel: Arc<Kernel<L>>, width: usize) -> Self {
        let size = kernel.dimension();
        Self {
            kernel,
            frame: Rows::zeroed(width),
            workspace: Rows::zeroed(step_rows(size).trial + width),
            size,
            peaks: Rows::zeroed(size),
            noise: Rows::zeroed(size),
            scratch: Default::default(),
            tolerance: [0.0; L],
            floor: [0.0; L],
            error: [0.0; L],
            earlier_error: [0.0; L],
        }
    }

    #[inline(always)]
    pub fn step_size(&mut self) -> &mut Row<L> {
        &mut self.workspace[0]
    }

    /// The rates at the present point.
    #[inline(always)]
    pub fn rates(&self) -> impl Iterator<Item = &Row<L>> {
        self.workspace[HEAD..step_rows(self.size).trial].as_chunks::<SLAB>().0.iter().map(|slab| &slab[0])
    }

    /// The frame at the end of the step last tried.
    #[inline(always)]
    pub fn trial(&self) -> &[Row<L>] {
        &self.workspace[step_rows(self.size).trial..]
    }

    /// Starts from what has been put in `frame`.
    #[inline(always)]
    pub fn begin(&mut self) {
        let rows = step_rows(self.size);
        self.workspace[rows.trial..].copy_from_slice(&self.frame);
        self.kernel.rates.call(&self.frame, &mut self.workspace[rows.slopes..]);
        for (peak, value) in self.peaks.iter_mut().zip(&self.frame[1..]) {
            *peak = per_lane(|lane| value[lane].abs());
        }
        self.noise.fill([0.0; L]);
        self.earlier_error = [0.0; L];
    }

    #[inline(always)]
    pub fn first_step(&self, fallback: f64) -> Row<L> {
        time_scale(&self.frame[1..], self.rates(), fallback)
    }

    /// Stops the controller from chasing the rounding error that the rates have here.
    #[inline(always)]
    pub fn allow_for_rounding(&mut self) {
        self.kernel.tape.rounding_bounds(&self.frame, &mut self.scratch, &mut self.noise);
    }

    /// Changes the tolerance and, if that is tighter, shortens the next step of the `active` lanes to suit.
    #[inline(always)]
    pub fn tighten(&mut self, tolerance: Row<L>, active: &Mask<L>) {
        let (before, h) = (std::mem::replace(&mut self.tolerance, tolerance), &mut self.workspace[0]);
        *h = per_lane(|lane| {
            let ratio = before[lane] / tolerance[lane];
            if active[lane] & (ratio > 1.0) { h[lane] * (step_factor(ratio * ratio) / SAFETY) } else { h[lane] }
        });
    }

    /// Tries one step in every lane. A step that overflows or leaves a function's domain is not accepted.
    #[inline(always)]
    pub fn attempt(&mut self) -> Mask<L> {
        checkpoint(200 + 12 * L * (self.kernel.tape.ops().len() + 12 * self.size));
        let (rows, workspace) = (step_rows(self.size), &mut *self.workspace);
        let (h, tolerance, floor) = (workspace[rows.step_size], self.tolerance, self.floor);
        workspace[rows.tolerance] = tolerance;
        let slabs = workspace[HEAD..].as_chunks_mut::<SLAB>().0.iter_mut();
        for (slab, (peak, noise)) in slabs.zip(self.peaks.iter().zip(&*self.noise)) {
            let rounding = |lane: usize| (NOISE * noise[lane] + TINY) * h[lane].abs() + TINY;
            slab[ALLOWANCE] = per_lane(|lane| tolerance[lane] * floor[lane] * peak[lane] + rounding(lane));
        }
        for (own, other) in self.kernel.complex.iter().flat_map(|&[re, im]| [(re, im), (im, re)]) {
            let (allowance, size) = (&mut workspace[HEAD + own * SLAB + ALLOWANCE], &self.frame[1 + other]);
            *allowance = per_lane(|lane| allowance[lane] + tolerance[lane] * size[lane].abs());
        }
        match &self.kernel.fused {
            Some(fused) => fused.call(&self.frame, workspace),
            None => unfused_step(&self.kernel, &self.frame, workspace),
        }
        let (high, low) = (&workspace[rows.squares], &workspace[rows.squares + 1]);
        self.error = per_lane(|lane| high[lane] * high[lane] / (high[lane] + 0.01 * low[lane] + TINY));
        per_lane(|lane| self.error[lane] <= 1.0)
    }

    /// Takes the step just tried in the `moved` lanes, and picks the next size in the `active` ones.
    #[inline(always)]
    pub fn commit(&mut self, moved: &Mask<L>, active: &Mask<L>) {
        let rows = step_rows(self.size);
        let (workspace, trial) = self.workspace.split_at_mut(rows.trial);
        let (head, slabs) = workspace.split_at_mut(HEAD);
        let (take, renew) = (blend(moved), blend(active));
        let h = &mut head[rows.step_size];
        // An estimate that happens to pass through zero must not allow a long step.
        let error: Row<L> = per_lane(|lane| larger(MEMORY * self.earlier_error[lane], self.error[lane]));
        renew(&per_lane(|lane| h[lane] * step_factor(error[lane])), h);
        self.earlier_error = per_lane(|lane| if self.error[lane] < 1.0 { self.error[lane] } else { 1.0 });
        let (x, state) = self.frame.split_at_mut(1);
        take(&trial[0], &mut x[0]);
        let components = state.iter_mut().zip(&trial[1..]).zip(slabs.as_chunks_mut::<SLAB>().0);
        for (((value, new), slab), peak) in components.zip(self.peaks.iter_mut()) {
            take(new, value);
            let [rate, later @ ..] = slab;
            take(&later[STAGES - 2], rate);
            raise(peak, value);
        }
    }

    #[inline(always)]
    pub fn is_finite(&self) -> Mask<L> {
        let rows = self.frame[..=self.size].iter().chain(self.rates());
        let spoiled = rows.fold([0.0; L], |sum, row| per_lane(|lane| sum[lane] + 0.0 * row[lane]));
        per_lane(|lane| spoiled[lane] == 0.0)
    }
}

impl Stepper<1> {
    /// Integrates to `x`, trying the whole way first. Gives the steps tried, unless `budget` was not enough.
    /// `see` is shown each step that is accepted, before it is taken.
    pub fn advance_to(&mut self, x: f64, budget: usize, mut see: impl FnMut(&mut Self)) -> Option<usize> {
        let mut size = f64::INFINITY;
        for tried in 0..budget {
            let rest = x - self.frame[0][0];
            if rest == 0.0 {
                return Some(tried);
            }
            let is_last = size >= rest.abs();
            *self.step_size() = [if is_last { rest } else { size.copysign(rest) }];
            let accepted = self.attempt();
            accepted[0].then(|| see(self));
            self.commit(&accepted, &[true]);
            if accepted[0] && is_last {
                return Some(tried + 1);
            }
            size = self.step_size()[0].abs();
        }
        None
    }
}

/// What a fused step does, around calls of the right-hand side.
#[inline(always)]
fn unfused_step<const L: usize>(kernel: &Kernel<L>, frame: &[Row<L>], workspace: &mut [Row<L>]) {
    let rows = step_rows(kernel.dimension());
    let (workspace, trial) = workspace.split_at_mut(rows.trial);
    let (head, slabs) = workspace.split_at_mut(HEAD);
    let (h, tolerance) = (head[rows.step_size], head[rows.tolerance]);
    macro_rules! unrolled {
        ($($stage:literal)*) => {$(take_stage($stage, kernel, frame, &h, slabs, trial);)*};
    }
    // Narrow lanes need the weights as constants. Wide ones hide the cost of a loop, and unrolled they are slow to compile.
    if const { L == WIDE } {
        for stage in 1..STAGES {
            take_stage(stage, kernel, frame, &h, slabs, trial);
        }
    } else {
        unrolled!(1 2 3 4 5 6 7 8 9 10 11 12);
    }
    let (mut high, mut low) = ([0.0; L], [0.0; L]);
    for (slab, (old, new)) in slabs.as_chunks::<SLAB>().0.iter().zip(frame[1..].iter().zip(&trial[1..])) {
        let (fifth, third) = (weighted_sum(ESTIMATES[0], slab), weighted_sum(ESTIMATES[1], slab));
        let (allowance, last_rate) = (&slab[ALLOWANCE], &slab[STAGES - 1]);
        for lane in 0..L {
            let weight = h[lane] / (tolerance[lane] * larger(old[lane].abs(), new[lane].abs()) + allowance[lane]);
            let (fifth, third) = (fifth[lane] * weight, third[lane] * weight);
            high[lane] += fifth * fifth;
            // Times zero, a state or rate that is not finite spoils the sum, and any other adds nothing.
            low[lane] += third * third + (0.0 * new[lane] + 0.0 * last_rate[lane]);
        }
    }
    (head[rows.squares], head[rows.squares + 1]) = (high, low);
}

/// Puts the point of a stage in `point`, and its rates in the slabs.
#[inline(always)]
pub(super) fn take_stage<const L: usize>(
    stage: usize,
    kernel: &Kernel<L>,
    frame: &[Row<L>],
    h: &Row<L>,
    slabs: &mut [Row<L>],
    point: &mut [Row<L>],
) {
    point[0] = per_lane(|lane| frame[0][lane] + h[lane] * NODES[stage]);
    for ((value, start), slab) in point[1..].iter_mut().zip(&frame[1..]).zip(slabs.as_chunks::<SLAB>().0) {
        let sum = weighted_sum(COEFFICIENTS[stage], slab);
        *value = per_lane(|lane| multiply_add::<L>(h[lane], sum[lane], start[lane]));
    }
    kernel.rates.call(point, &mut slabs[stage..]);
}

/// About `error^(-1/16)`, read off the exponent bits: a root would sit on the critical path.
#[inline(always)]
fn step_factor(error: f64) -> f64 {
    const ONE: u64 = 1f64.to_bits();
    let factor = SAFETY * f64::from_bits((ONE + (ONE >> 4)).wrapping_sub(error.to_bits() >> 4));
    let bounded = if factor < MOST_GROWTH { factor } else { MOST_GROWTH };
    if error < f64::INFINITY { larger(bounded, MOST_SHRINKAGE) } else { 0.25 }
}
