//! Adaptive steps of order eight, each lane with its own step size.
//!
//! No product and sum is ever contracted, so every kernel on every CPU gives the same bits.

use std::array::from_fn;
use std::sync::Arc;

use super::Kernel;
use super::dop853::{COEFFICIENTS, ESTIMATES, NODES, STAGES};
use crate::symbolic::{Row, Rows};

pub type Mask<const L: usize> = [bool; L];

const SAFETY: f64 = 0.85;
const MOST_GROWTH: f64 = 5.0;
const MOST_SHRINKAGE: f64 = 0.1;
/// How far rounding in the right-hand side can move an error estimate.
const NOISE: f64 = 4.0 * f64::EPSILON;

/// Blocks of the workspace after the stages' slopes.
const NEW_STATE: usize = STAGES;
const FIRST_ESTIMATE: usize = STAGES + 1;
const BLOCKS: usize = STAGES + 3;

pub struct Stepper<const L: usize> {
    pub(super) kernel: Arc<Kernel<L>>,
    /// The present point.
    pub frame: Rows<L>,
    /// The end of the step last tried.
    pub trial: Rows<L>,
    /// The step size, then one block of rows for each stage; see `FusedStep`.
    pub(super) workspace: Rows<L>,
    /// The largest size of each component so far.
    pub peaks: Rows<L>,
    /// The rounding error of each rate, in units of the roundoff.
    noise: Rows<L>,
    scratch: [Rows<L>; 2],
    /// Errors count against tolerance × (own size + floor × peak).
    pub tolerance: Row<L>,
    pub floor: Row<L>,
    /// The square of the last step's error, as a share of what is allowed.
    pub error: Row<L>,
}

#[inline(always)]
fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// Σ weight·slope over the stages, for one component. `weights` must be a constant.
#[inline(always)]
pub(super) fn weighted_sum<'a, const L: usize>(weights: &[f64], slope: impl Fn(usize) -> &'a Row<L>) -> Option<Row<L>> {
    let mut sum: Option<Row<L>> = None;
    macro_rules! add {
        ($($stage:literal)*) => {$(
            if let Some(&weight) = weights.get($stage).filter(|&&weight| weight != 0.0) {
                let slope = slope($stage);
                sum = Some(match sum {
                    Some(sum) => from_fn(|lane| sum[lane] + weight * slope[lane]),
                    None => from_fn(|lane| weight * slope[lane]),
                });
            }
        )*};
    }
    add!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15);
    sum
}

impl<const L: usize> Stepper<L> {
    pub fn new(kernel: Arc<Kernel<L>>, width: usize) -> Self {
        let size = kernel.dimension();
        Self {
            kernel,
            frame: Rows::zeroed(width),
            trial: Rows::zeroed(width),
            workspace: Rows::zeroed(1 + BLOCKS * size),
            peaks: Rows::zeroed(size),
            noise: Rows::zeroed(size),
            scratch: Default::default(),
            tolerance: [0.0; L],
            floor: [0.0; L],
            error: [0.0; L],
        }
    }

    #[inline(always)]
    pub fn step_size(&mut self) -> &mut Row<L> {
        &mut self.workspace[0]
    }

    /// The rates at the present point.
    #[inline(always)]
    pub fn rates(&self) -> &[Row<L>] {
        &self.workspace[1..=self.kernel.dimension()]
    }

    /// Starts from what has been put in `frame`.
    #[inline(always)]
    pub fn begin(&mut self) {
        self.trial.copy_from_slice(&self.frame);
        self.kernel.rates.call(&self.frame, &mut self.workspace[1..]);
        for (peak, value) in self.peaks.iter_mut().zip(&self.frame[1..]) {
            *peak = from_fn(|lane| value[lane].abs());
        }
        self.noise.fill([0.0; L]);
    }

    /// A small share of the fastest relative change, or `fallback` where the state shows no scale.
    #[inline(always)]
    pub fn first_step(&self, fallback: f64) -> Row<L> {
        let mut time = [f64::INFINITY; L];
        for (value, rate) in self.frame[1..].iter().zip(self.rates()) {
            time = from_fn(|lane| {
                let own = (value[lane] / rate[lane]).abs();
                if own > 0.0 && own < time[lane] { own } else { time[lane] }
            });
        }
        from_fn(|lane| 0.15 * if time[lane] < f64::INFINITY { time[lane] } else { fallback })
    }

    /// Stops the controller from chasing the rounding error that the rates have here.
    #[inline(always)]
    pub fn allow_for_rounding(&mut self) {
        self.kernel.tape.condition(&self.frame, &mut self.scratch, &mut self.noise);
    }

    /// Tries one step in every lane. A step that overflows or leaves a function's domain is not accepted.
    #[inline(always)]
    pub fn attempt(&mut self) -> Mask<L> {
        let size = self.kernel.dimension();
        let (frame, trial, workspace) = (&*self.frame, &mut *self.trial, &mut *self.workspace);
        let h = workspace[0];
        if let Some(fused) = &self.kernel.fused {
            fused.call(frame, workspace);
            trial[0] = from_fn(|lane| frame[0][lane] + h[lane]);
        } else {
            macro_rules! stages {
                ($($stage:literal)*) => {$(
                    let (known, next) = workspace[1..].split_at_mut($stage * size);
                    stage_point::<L, $stage>(frame, &h, size, |stage, component| &known[stage * size + component], trial);
                    self.kernel.rates.call(trial, next);
                )*};
            }
            stages!(1 2 3 4 5 6 7 8 9 10 11 12);
        }
        let (mut high, mut low) = ([0.0; L], [0.0; L]);
        for (component, (peak, noise)) in self.peaks.iter().zip(&*self.noise).enumerate() {
            let block = |block: usize| &workspace[1 + block * size + component];
            let [fifth, third] = if self.kernel.fused.is_some() {
                trial[1 + component] = *block(NEW_STATE);
                [*block(FIRST_ESTIMATE), *block(FIRST_ESTIMATE + 1)]
            } else {
                [
                    weighted_sum(ESTIMATES[0], block).unwrap_or([0.0; L]),
                    weighted_sum(ESTIMATES[1], block).unwrap_or([0.0; L]),
                ]
            };
            let (old, new, last_rate) = (&frame[1 + component], &trial[1 + component], block(STAGES - 1));
            for lane in 0..L {
                let own = larger(old[lane].abs(), new[lane].abs()) + self.floor[lane] * peak[lane];
                let allowed = self.tolerance[lane] * own
                    + (NOISE * noise[lane] + f64::MIN_POSITIVE) * h[lane].abs()
                    + f64::MIN_POSITIVE;
                let weight = h[lane] / allowed;
                let (fifth, third) = (fifth[lane] * weight, third[lane] * weight);
                high[lane] += fifth * fifth;
                // Times zero, a state or rate that is not finite spoils the sum, and any other adds nothing.
                low[lane] += third * third + (0.0 * new[lane] + 0.0 * last_rate[lane]);
            }
        }
        self.error = from_fn(|lane| high[lane] * (high[lane] / (high[lane] + 0.01 * low[lane] + f64::MIN_POSITIVE)));
        from_fn(|lane| self.error[lane] <= 1.0)
    }

    /// Takes the step just tried in the `moved` lanes, and picks the next size in the `active` ones.
    #[inline(always)]
    pub fn commit(&mut self, moved: &Mask<L>, active: &Mask<L>) {
        let size = self.kernel.dimension();
        let (frame, workspace) = (&mut *self.frame, &mut *self.workspace);
        let take =
            |new: &Row<L>, old: &Row<L>| -> Row<L> { from_fn(|lane| if moved[lane] { new[lane] } else { old[lane] }) };
        for (old, new) in frame.iter_mut().zip(&*self.trial).take(1 + size) {
            *old = take(new, old);
        }
        for (component, peak) in self.peaks.iter_mut().enumerate() {
            workspace[1 + component] = take(&workspace[1 + (STAGES - 1) * size + component], &workspace[1 + component]);
            *peak = from_fn(|lane| larger(frame[1 + component][lane].abs(), peak[lane]));
        }
        let h = &mut workspace[0];
        *h = from_fn(|lane| if active[lane] { h[lane] * step_factor(self.error[lane]) } else { h[lane] });
    }

    pub fn is_finite(&self, lane: usize) -> bool {
        self.frame[..=self.kernel.dimension()].iter().chain(self.rates()).all(|row| row[lane].is_finite())
    }
}

impl Stepper<1> {
    /// Integrates to `x`, trying the whole way first. Gives the steps tried, unless `budget` was not enough.
    pub fn advance_to(&mut self, x: f64, budget: usize) -> Option<usize> {
        let mut size = f64::INFINITY;
        for tried in 0..budget {
            let rest = x - self.frame[0][0];
            if rest == 0.0 {
                return Some(tried);
            }
            let is_last = size >= rest.abs();
            *self.step_size() = [if is_last { rest } else { size.copysign(rest) }];
            let accepted = self.attempt();
            self.commit(&accepted, &[true]);
            if accepted[0] && is_last {
                return Some(tried + 1);
            }
            size = self.step_size()[0].abs();
        }
        None
    }
}

/// Puts the point of stage `S` in `trial`. The newest slope is added last: it is the one being waited for.
#[inline(always)]
pub(super) fn stage_point<'a, const L: usize, const S: usize>(
    frame: &[Row<L>],
    h: &Row<L>,
    size: usize,
    slope: impl Fn(usize, usize) -> &'a Row<L>,
    trial: &mut [Row<L>],
) {
    let (earlier, last) = (const { COEFFICIENTS[S].split_at(S - 1).0 }, const { COEFFICIENTS[S][S - 1] });
    trial[0] = from_fn(|lane| frame[0][lane] + h[lane] * NODES[S]);
    for (component, (point, start)) in trial[1..=size].iter_mut().zip(&frame[1..]).enumerate() {
        let base = match weighted_sum(earlier, |stage| slope(stage, component)) {
            Some(sum) => from_fn(|lane| start[lane] + h[lane] * sum[lane]),
            None => *start,
        };
        let newest = slope(S - 1, component);
        *point = from_fn(|lane| base[lane] + h[lane] * last * newest[lane]);
    }
}

/// About `error^(-1/16)`, read off the exponent bits: a root would sit on the critical path.
#[inline(always)]
fn step_factor(error: f64) -> f64 {
    const ONE: u64 = 1f64.to_bits();
    let factor = SAFETY * f64::from_bits((ONE + (ONE >> 4)).wrapping_sub(error.to_bits() >> 4));
    let bounded = if factor < MOST_GROWTH { factor } else { MOST_GROWTH };
    if error < f64::INFINITY { larger(bounded, MOST_SHRINKAGE) } else { 0.25 }
}
