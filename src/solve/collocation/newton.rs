//! Damped Newton with Deuflhard's test: a step is good if the correction that follows it, by the
//! same Jacobian, is shorter. That test does not depend on how the equations are scaled.

use super::basis::Stages;
use super::equations::Extent;
use super::linear::View;
use super::session::Session;
use super::spline::Discrete;
use super::trouble::Trouble;
use crate::jit::with_wide_vectors;

/// A Jacobian that contracts this well is used again.
const KEEP_JACOBIAN: f64 = 0.03;
/// Corrections this small that no longer shrink are rounding.
const ROUNDING: f64 = 1e-7;

#[derive(Clone, Copy)]
pub struct Patience {
    pub steps: usize,
    pub least_damping: f64,
}

impl Patience {
    /// From a guess.
    pub const LONG: Self = Self { steps: 50, least_damping: 2e-4 };
    /// From a nearby solution, where a shorter step of continuation is the better remedy.
    pub const SHORT: Self = Self { steps: 12, least_damping: 0.1 };
    /// Along a branch that must not be left.
    pub const NONE: Self = Self { steps: 7, least_damping: 1.0 };
}

impl Session<'_> {
    /// Solves on the present mesh, until the correction is below `tolerance` relative to each component's size.
    pub fn newton(&mut self, discrete: &mut Discrete, tolerance: f64, patience: Patience) -> Result<(), Trouble> {
        let (mut stages, mut history) = (self.view().stage_frame(), discrete.peaks());
        let (mut step, mut next, mut trial) = (Discrete::default(), Discrete::default(), discrete.clone());
        let (mut damping, mut is_fresh, mut needs_jacobian) = (1.0f64, false, true);
        self.work.integrations += 1;
        for _ in 0..patience.steps {
            self.spend(discrete.intervals())?;
            if needs_jacobian {
                self.residual(discrete, &mut stages, &mut step)
                    .map_err(|t| Trouble::NotFinite(self.position(discrete, t)))?;
                self.factor(discrete, &mut stages, &history)?;
                self.correct(&discrete.mesh, &mut step);
                is_fresh = true;
            }
            let weights = self.weights(discrete, &step, &mut history);
            let size = norm(&step, &weights);
            if size <= tolerance {
                trial.set_sum(discrete, 1.0, &step);
                std::mem::swap(discrete, &mut trial);
                clear_vanished(self, discrete, &history);
                return Ok(());
            }
            let contraction = loop {
                trial.set_sum(discrete, damping, &step);
                let is_usable = self.keeps_orientation(&trial) && self.residual(&trial, &mut stages, &mut next).is_ok();
                let contraction = if is_usable {
                    self.correct(&discrete.mesh, &mut next);
                    norm(&next, &weights) / size
                } else {
                    f64::NAN
                };
                if contraction <= 1.0 - 0.25 * damping || !is_fresh {
                    break contraction;
                } else if size <= ROUNDING || (self.equations.is_linear && is_usable && size <= 1e-3) {
                    return Ok(());
                } else if damping <= patience.least_damping || size.is_nan() {
                    return Err(Trouble::Diverged);
                }
                let estimate = 0.5 * damping * damping / (contraction - (1.0 - damping)).abs();
                damping = if estimate.is_nan() { 0.25 * damping } else { estimate.clamp(0.1 * damping, 0.5 * damping) };
                damping = damping.max(patience.least_damping);
            };
            if contraction < 1.0 {
                std::mem::swap(discrete, &mut trial);
                std::mem::swap(&mut step, &mut next);
            }
            let is_done = damping == 1.0 && contraction * size <= tolerance;
            needs_jacobian = !(is_done || (damping == 1.0 && contraction < KEEP_JACOBIAN));
            (damping, is_fresh) =
                ((if contraction < 1.0 - 0.6 * damping { 4.0 } else { 1.5 } * damping).min(1.0), false);
        }
        Err(Trouble::Diverged)
    }

    /// The solution that a slightly different rounding would have given, by the last Jacobian.
    /// An ill-conditioned problem makes the same error on every symmetric mesh, and only this shows it.
    pub fn with_other_rounding(&self, discrete: &Discrete, seed: usize) -> Discrete {
        let mut state = seed as u64;
        let mut jitter = |value: &mut f64| {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
            *value *= 2.0 * f64::EPSILON * (state as i64 as f64 / i64::MAX as f64);
        };
        let (mut noise, mut moved) = (discrete.clone(), discrete.clone());
        noise.states[..discrete.size()].fill(0.0);
        noise.states.iter_mut().chain(noise.highest.as_flattened_mut()).for_each(&mut jitter);
        self.correct(&discrete.mesh, &mut noise);
        moved.set_sum(discrete, 1.0, &noise);
        moved
    }

    fn residual(&self, discrete: &Discrete, stages: &mut [Stages], out: &mut Discrete) -> Result<(), f64> {
        with_wide_vectors(
            #[inline(always)]
            || self.view().residual(discrete, stages, out),
        )
    }

    fn factor(&mut self, discrete: &Discrete, stages: &mut [Stages], history: &[f64]) -> Result<(), Trouble> {
        let sizes = self.sizes(discrete, history, 1.0);
        let view = View { equations: self.equations, setting: &self.setting, frame: &self.frame };
        let is_regular = with_wide_vectors(
            #[inline(always)]
            || self.factors.factor(view, discrete, stages, &sizes),
        );
        if is_regular { Ok(()) } else { Err(Trouble::Undetermined) }
    }

    fn correct(&self, mesh: &[f64], residual: &mut Discrete) {
        with_wide_vectors(
            #[inline(always)]
            || self.factors.solve(self.equations, mesh, residual),
        );
    }

    /// A free end must stay on its side of the fixed one.
    fn keeps_orientation(&self, discrete: &Discrete) -> bool {
        !matches!(self.equations.extent, Extent::Stretched(_))
            || self.geometry(discrete.state(0))[1] * self.equations.near.inward() > 0.0
    }

    /// The size of each component: its peak, or failing that what its past and its neighbours suggest.
    fn sizes(&self, discrete: &Discrete, history: &[f64], fallback: f64) -> Vec<f64> {
        let mut sizes = discrete.peaks();
        sizes.iter_mut().zip(history).for_each(|(size, past)| *size = size.max(1e-5 * past));
        self.lift_derivatives(&mut sizes, 1e-4 / discrete.length());
        sizes.iter_mut().filter(|size| **size == 0.0).for_each(|size| *size = fallback);
        sizes
    }

    fn weights(&self, discrete: &Discrete, step: &Discrete, history: &mut [f64]) -> Vec<f64> {
        let mut sizes = self.sizes(discrete, history, f64::MIN_POSITIVE);
        history.iter_mut().zip(&sizes).for_each(|(past, size)| *past = past.max(*size));
        for change in step.states.chunks_exact(sizes.len()) {
            sizes.iter_mut().zip(change).for_each(|(size, change)| *size = size.max(0.3 * change.abs()));
        }
        sizes.iter().map(|size| size.recip()).collect()
    }
}

/// A function that has shrunk to rounding beside what it was is zero.
fn clear_vanished(session: &Session, discrete: &mut Discrete, history: &[f64]) {
    let (peaks, count) = (discrete.peaks(), session.equations.functions.len());
    for (index, function) in session.equations.functions.iter().enumerate() {
        if peaks[function.start] <= 1e-11 * history[function.start] {
            discrete.states.chunks_exact_mut(peaks.len()).for_each(|state| state[function.clone()].fill(0.0));
            discrete.highest[index..].iter_mut().step_by(count).for_each(|values| values.fill(0.0));
        }
    }
}

fn norm(step: &Discrete, weights: &[f64]) -> f64 {
    let squares = step
        .states
        .chunks_exact(weights.len())
        .map(|state| state.iter().zip(weights).map(|(v, w)| (v * w).powi(2)).sum::<f64>());
    (squares.sum::<f64>() / step.states.len() as f64).sqrt()
}
