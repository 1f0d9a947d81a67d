//! The discrete equations, and how far an iterate is from meeting them.

use super::basis::{self, GAUSS, K, Stages};
use super::equations::Equations;
use super::spline::Discrete;
use crate::symbolic::{Rows, per_lane};

/// A problem on the way to the real one.
#[derive(Clone)]
pub struct Setting {
    /// Multiplies the right-hand sides.
    pub strength: f64,
    /// Taken off the residuals of the near, then the far conditions.
    pub offsets: Vec<f64>,
    /// This condition gives way to one that holds this component at this value.
    pub pin: Option<(usize, usize, f64)>,
}

impl Setting {
    pub const REAL: Self = Self { strength: 1.0, offsets: Vec::new(), pin: None };
}

/// What the equations are evaluated with.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub equations: &'a Equations,
    pub setting: &'a Setting,
    /// A frame with the inputs.
    pub frame: &'a [f64],
}

impl View<'_> {
    /// The residuals and then the Jacobian of the near (0) or far (1) conditions.
    pub fn conditions(&self, end: usize, t: f64, state: &[f64]) -> Vec<f64> {
        let (boundary, size) = (&self.equations.boundaries[end], self.equations.size());
        let mut frame = self.frame.to_vec();
        self.equations.load(t, state, &mut frame);
        let mut values = boundary.tape.values(&frame);
        let first = end * self.equations.boundaries[0].count;
        values
            .iter_mut()
            .zip(self.setting.offsets.iter().skip(first).take(boundary.count))
            .for_each(|(value, offset)| *value -= offset);
        if let Some((row, component, value)) =
            self.setting.pin.filter(|pin| (first..first + boundary.count).contains(&pin.0))
        {
            values[row - first] = state[component] - value;
            let slopes = &mut values[boundary.count + (row - first) * size..][..size];
            slopes.iter_mut().enumerate().for_each(|(column, slope)| *slope = f64::from(column == component));
        }
        values
    }

    /// Fills `stages`, a frame for each Gauss point, for one interval.
    #[inline(always)]
    pub fn load_stages(&self, discrete: &Discrete, interval: usize, stages: &mut [Stages]) {
        let (equations, gauss) = (self.equations, &*GAUSS);
        let (t, h, state) =
            (discrete.mesh[interval], discrete.mesh[interval + 1] - discrete.mesh[interval], discrete.state(interval));
        stages[0] = per_lane(|lane| t + h * gauss.points[lane]);
        for (function, highest) in
            equations.functions.iter().zip(&discrete.highest[interval * equations.functions.len()..])
        {
            for component in function.clone() {
                let mut value = basis::combine(highest, &equations.integrals[function.end - component].at_points);
                for higher in (component..function.end).rev() {
                    let term = &equations.integrals[higher - component].taylor.0;
                    value = per_lane(|lane| value[lane] * h + state[higher] * term[lane]);
                }
                stages[1 + component] = value;
            }
        }
        equations.constants().for_each(|component| stages[equations.slots[component]] = [state[component]; K]);
    }

    pub fn stage_frame(&self) -> Rows<K> {
        let mut stages = Rows::zeroed(self.frame.len());
        stages.iter_mut().zip(self.frame).for_each(|(row, &value)| *row = [value; K]);
        stages
    }

    /// What each equation lacks, laid out as a `Discrete`: collocation defects in `highest`; in
    /// `states`, the conditions and then each interval's jump. Fails with the `t` where it is not finite.
    #[inline(always)]
    pub fn residual(&self, discrete: &Discrete, stages: &mut [Stages], residual: &mut Discrete) -> Result<(), f64> {
        let (equations, size, count) = (self.equations, self.equations.size(), self.equations.functions.len());
        residual.states.resize(discrete.states.len(), 0.0);
        residual.highest.resize(discrete.highest.len(), [0.0; K]);
        let (conditions, jumps) = residual.states.split_at_mut(size);
        let (near, far) = conditions.split_at_mut(equations.boundaries[0].count);
        for (end, node, out) in [(0, 0, near), (1, discrete.intervals(), far)] {
            out.iter_mut()
                .zip(self.conditions(end, discrete.mesh[node], discrete.state(node)))
                .for_each(|(out, value)| *out = -value);
            out.iter().all(|value| value.is_finite()).then_some(()).ok_or(discrete.mesh[node])?;
        }
        for (interval, (defects, jump)) in
            residual.highest.chunks_exact_mut(count).zip(jumps.chunks_exact_mut(size)).enumerate()
        {
            self.load_stages(discrete, interval, stages);
            equations.rates.call(stages, defects);
            let (h, state, next) = (
                discrete.mesh[interval + 1] - discrete.mesh[interval],
                discrete.state(interval),
                discrete.state(interval + 1),
            );
            let mut spoiled = [0.0; K];
            for ((function, highest), defect) in
                equations.functions.iter().zip(&discrete.highest[interval * count..]).zip(defects)
            {
                *defect = per_lane(|lane| self.setting.strength * defect[lane] - highest[lane]);
                spoiled = per_lane(|lane| spoiled[lane] + 0.0 * defect[lane]);
                for component in function.clone() {
                    let mut change = h * basis::dot(highest, &equations.integrals[function.end - component].at_end);
                    for higher in (component + 1..function.end).rev() {
                        change = h * (change + state[higher] * equations.integrals[higher - component].taylor.1);
                    }
                    jump[component] = (state[component] - next[component]) + change;
                }
            }
            equations.constants().for_each(|component| jump[component] = state[component] - next[component]);
            if basis::dot(&spoiled, &spoiled).is_nan() {
                return Err(discrete.mesh[interval] + 0.5 * h);
            }
        }
        Ok(())
    }
}
