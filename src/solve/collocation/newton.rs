//! Damped Newton with Deuflhard's test: a step is good if the correction that follows it, by the
//! same Jacobian, is shorter. That test does not depend on how the equations are scaled.

use super::basis::Stages;
use super::equations::Extent;
use super::residual::View;
use super::session::Session;
use super::spline::Discrete;
use super::trouble::Trouble;
use crate::jit::with_wide_vectors;

/// A Jacobian that contracts this well is used again.
const KEEP_JACOBIAN: f64 = 0.03;
/// Corrections this small are taken undamped. If they fail to shrink this often, they are rounding.
const ROUNDING: f64 = 1e-6;
const MAX_STALLS: usize = 4;
/// In a dead core, full steps on a root such as √u swing from side to side of zero for ever.
const ROOT_DAMPING: f64 = 0.4;
/// A component's size counts as no less than this share of what it has been.
const SMALLEST: f64 = 1e-5;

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
    pub const NONE: Self = Self { steps: 4, least_damping: 1.0 };
}

impl Session<'_> {
    /// Solves on the present mesh, until the correction is below `tolerance` relative to each component's size.
    pub fn newton(&mut self, discrete: &mut Discrete, tolerance: f64, patience: Patience) -> Result<(), Trouble> {
        self.work.integrations += 1;
        let shrunken = self.iterate(discrete, tolerance, patience)?;
        // A function far smaller than its guess is not yet known to its own size. If it shrinks as much again, it is zero.
        if !shrunken.is_empty() {
            let again = self.iterate(discrete, tolerance, patience)?;
            again
                .into_iter()
                .filter(|function| shrunken.contains(function))
                .for_each(|function| discrete.clear(self.equations, function));
        }
        Ok(())
    }

    pub fn undamped_step(&mut self, from: &Discrete) -> Result<Discrete, Trouble> {
        self.factor(from, &mut self.view().stage_frame(), &from.peaks())?;
        self.step_by_last_jacobian(from)
    }

    pub fn step_by_last_jacobian(&mut self, from: &Discrete) -> Result<Discrete, Trouble> {
        let (mut stages, mut step, mut next) = (self.view().stage_frame(), Discrete::default(), from.clone());
        self.spend(from.intervals())?;
        self.residual(from, &mut stages, &mut step).map_err(|t| Trouble::NotFinite(self.position(from, t)))?;
        self.correct(&from.mesh, &mut step);
        next.set_sum(from, 1.0, &step);
        Ok(next)
    }

    /// Returns the functions that have shrunk to almost nothing on the way.
    fn iterate(&mut self, discrete: &mut Discrete, tolerance: f64, patience: Patience) -> Result<Vec<usize>, Trouble> {
        let (mut stages, mut history) = (self.view().stage_frame(), discrete.peaks());
        let (mut step, mut next, mut trial) = (Discrete::default(), Discrete::default(), discrete.clone());
        let (mut damping, mut needs_jacobian, mut stalls) = (1.0f64, true, 0);
        for _ in 0..patience.steps + MAX_STALLS {
            self.spend(discrete.intervals())?;
            if needs_jacobian {
                self.residual(discrete, &mut stages, &mut step)
                    .map_err(|t| Trouble::NotFinite(self.position(discrete, t)))?;
                self.factor(discrete, &mut stages, &history)?;
                self.correct(&discrete.mesh, &mut step);
            }
            let weights = self.weights(discrete, &step, &mut history);
            let size = norm(&step, &weights);
            if size <= tolerance || stalls == MAX_STALLS {
                trial.set_sum(discrete, 1.0, &step);
                std::mem::swap(discrete, &mut trial);
                self.leftover = if size <= tolerance { 0.0 } else { size };
                let (peaks, functions) =
                    (discrete.peaks(), self.equations.functions.iter().map(|function| function.start).enumerate());
                return Ok(functions
                    .filter(|&(_, at)| peaks[at] > 0.0 && peaks[at] < SMALLEST * history[at])
                    .map(|f| f.0)
                    .collect());
            }
            let is_noise = size <= if self.equations.is_linear { 1e3 * ROUNDING } else { ROUNDING };
            let contraction = loop {
                trial.set_sum(discrete, damping, &step);
                let is_usable = self.keeps_orientation(&trial) && self.residual(&trial, &mut stages, &mut next).is_ok();
                is_usable.then(|| self.correct(&discrete.mesh, &mut next));
                let contraction = if is_usable { norm(&next, &weights) / size } else { f64::NAN };
                if contraction <= 1.0 - 0.25 * damping || !needs_jacobian || (is_noise && is_usable) {
                    break contraction;
                } else if damping <= patience.least_damping || size.is_nan() {
                    return Err(Trouble::Diverged);
                }
                let estimate = 0.5 * damping * damping / (contraction - (1.0 - damping)).abs();
                damping = if estimate.is_nan() { 0.25 * damping } else { estimate.clamp(0.1 * damping, 0.5 * damping) };
                damping = damping.max(patience.least_damping);
            };
            let has_stalled = is_noise && needs_jacobian && contraction > 1.0 - 0.5 * damping;
            stalls += usize::from(has_stalled);
            if contraction < 1.0 || (is_noise && contraction.is_finite()) {
                std::mem::swap(discrete, &mut trial);
                std::mem::swap(&mut step, &mut next);
            }
            needs_jacobian = !(damping == 1.0 && (contraction < KEEP_JACOBIAN || contraction * size <= tolerance));
            damping = (if contraction < 1.0 - 0.6 * damping { 4.0 } else { 1.5 } * damping).min(1.0);
            if has_stalled && !self.equations.domain.outputs().is_empty() {
                damping = ROOT_DAMPING;
            }
        }
        Err(Trouble::Diverged)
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

    pub fn correct(&self, mesh: &[f64], residual: &mut Discrete) {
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
        sizes.iter_mut().zip(history).for_each(|(size, past)| *size = size.max(SMALLEST * past));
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

fn norm(step: &Discrete, weights: &[f64]) -> f64 {
    let squares = step
        .states
        .chunks_exact(weights.len())
        .map(|state| state.iter().zip(weights).map(|(v, w)| (v * w).powi(2)).sum::<f64>());
    (squares.sum::<f64>() / step.states.len() as f64).sqrt()
}
