//! The equations on one mesh, for Newton's method. With z the state and w the highest derivatives:
//!
//! ```text
//!   w(tᵢ + cⱼ·h) = f(t, z)   at each Gauss point
//!   z(tᵢ₊₁) = z(tᵢ + h)      across each node
//!   g(z(0)) = 0, g(z(L)) = 0
//! ```

use super::discrete::{Discrete, Unknowns};
use super::effort::Effort;
use super::equations::Extent;
use super::linear::Determinant;
use super::mesh::Mesh;
use super::posed::{Load, Noise, Posed, Scratch};
use crate::candidate::Setback;
use crate::jit::with_wide_vectors;
use crate::numerics::newton::{Converged, Halt, Newton, Nonlinear, Patience};
use crate::numerics::{POINTS, dot};
use crate::settings::{ACCEPTANCE, NEWTON};
use crate::symbolic::{Few, Rows, larger, per_lane};

pub struct Discretised<'a, 'e> {
    posed: Posed<'a>,
    mesh: Mesh,
    layer: f64,
    effort: &'e mut Effort,
    stages: Rows<POINTS>,
    scratch: Scratch,
    /// The setting's load on this mesh.
    load: Option<Unknowns>,
    /// The largest size that each component has had.
    history: Few,
    /// For each constant, how far the equations would move it if they were twice as strong. Known from the first factors.
    leverage: Vec<f64>,
    /// For each component at each node.
    weights: Vec<f64>,
}

impl<'a, 'e> Discretised<'a, 'e> {
    /// On the mesh of `discrete`.
    pub fn new(posed: &Posed<'a>, discrete: &Discrete, effort: &'e mut Effort) -> Result<Self, Setback> {
        let mut own = Self {
            posed: posed.clone(),
            mesh: discrete.mesh.clone(),
            layer: discrete.layer,
            effort,
            stages: posed.stage_frame(discrete),
            scratch: Scratch::default(),
            load: None,
            history: discrete.peaks(posed.equations),
            leverage: Vec::new(),
            weights: Vec::new(),
        };
        // What is zero so far may be anything, and its rounding is that of the other unknowns.
        for unknown in
            posed.equations.functions.iter().cloned().chain(posed.equations.constants().map(|own| own..own + 1))
        {
            if own.history[unknown.clone()].iter().all(|&size| size == 0.0) {
                own.history[unknown].fill(1.0);
            }
        }
        if let Some((load, _)) = &posed.setting.load {
            let (Load::ResidualOf(curve) | Load::Force(curve)) = &**load;
            let curve = curve.on_mesh(posed.equations, discrete.mesh.clone()).values;
            let mut values = curve.clone();
            match **load {
                Load::ResidualOf(_) => own.residual(&curve, &mut values)?,
                Load::Force(_) => values.states.fill(0.0),
            }
            own.load = Some(values);
        }
        Ok(own)
    }

    /// Changes to another problem of the same equations, with the same load.
    pub fn pose(&mut self, posed: Posed<'a>) {
        self.stages
            .iter_mut()
            .zip(posed.frame.iter().chain([&posed.setting.pole_shift]))
            .for_each(|(row, &value)| *row = [value; POINTS]);
        posed.carry(&mut self.mesh, &self.posed);
        self.posed = posed;
    }

    /// Newton's method on these equations, or on more that hold them.
    pub fn iterate<N>(
        equations: &mut N,
        point: &mut N::Vector,
        is_linear: bool,
        tolerance: f64,
        patience: Patience,
    ) -> Result<Converged, Setback>
    where
        N: Nonlinear<Error = Setback>,
    {
        Newton { tolerance, noise: if is_linear { NEWTON.linear_noise } else { NEWTON.noise }, patience }
            .solve(equations, point)
            .map_err(|halt| match halt {
                Halt::Diverged => Setback::Diverged,
                Halt::Failed(setback) => setback,
            })
    }

    /// Solves until the correction is below `tolerance`, relative to each component's size.
    pub fn converge(
        &mut self,
        discrete: &mut Discrete,
        tolerance: f64,
        patience: Patience,
    ) -> Result<Converged, Setback> {
        let equations = self.posed.equations;
        self.effort.work.integrations += 1;
        let (mut shrunken, mut rounding) =
            (Vec::from_iter(0..equations.functions.len()), Few::from_elem(0.0, equations.size()));
        let mut drowned = None;
        // A function far smaller than its guess is not yet known to its own size. If it shrinks as much again, it is zero.
        for is_last in [false, true] {
            let converged = match Self::iterate(self, &mut discrete.values, equations.is_linear, tolerance, patience) {
                // What only another function's rounding drives has no size of its own to converge by.
                Err(setback) => {
                    let (values, converged) = drowned.take().ok_or(setback)?;
                    discrete.values = values;
                    shrunken.into_iter().for_each(|index| discrete.scale(equations, index, |_| 0.0));
                    return Ok(converged);
                }
                Ok(converged) => converged,
            };
            let peaks = discrete.peaks(equations);
            let has_shrunk = |own: usize| {
                peaks[own] > 0.0
                    && peaks[own] < if is_last { rounding[own] } else { NEWTON.size_by_past * self.history[own] }
            };
            shrunken.retain(|&index| has_shrunk(equations.functions[index].start));
            if shrunken.is_empty() || is_last {
                shrunken.into_iter().for_each(|index| discrete.scale(equations, index, |_| 0.0));
                return Ok(converged);
            }
            let [natural, loudest] =
                [f64::min, f64::max].map(|pick| self.natural_sizes(&discrete.values, &peaks, pick));
            let is_drowned = |&index: &usize| {
                equations.functions[index].clone().any(|own| peaks[own] < ACCEPTANCE.rounding * loudest[own])
            };
            drowned = shrunken.iter().all(is_drowned).then(|| (discrete.values.clone(), converged));
            for (own, (peak, natural)) in peaks.into_iter().zip(natural).enumerate() {
                let natural =
                    if shrunken.iter().any(|&index| equations.functions[index].contains(&own)) { natural } else { 0.0 };
                rounding[own] = (NEWTON.size_by_past * peak).max(ACCEPTANCE.faint * natural);
                self.history[own] = peak.max(NEWTON.size_by_leverage * natural);
            }
        }
        Err(Setback::Diverged)
    }

    /// For each constant, a size that is no rounding even if it is zero itself. Known from the first factors.
    pub fn least_sizes(&self) -> Vec<f64> {
        self.leverage.iter().map(|own| NEWTON.size_by_leverage * own).collect()
    }

    /// Of the last factors.
    pub fn determinant(&self) -> Determinant {
        self.effort.factors.determinant(self.mesh.intervals())
    }

    /// The point after one full step, by the last factors.
    pub fn step_from(&mut self, from: &Unknowns) -> Result<Unknowns, Setback> {
        let mut step = from.clone();
        self.effort.spend(self.mesh.intervals())?;
        self.residual(from, &mut step)?;
        self.solve(&mut step);
        step.add(1.0, from);
        Ok(step)
    }

    /// The size of each component: its peak, or failing that what its past and its neighbours suggest.
    fn sizes(&self, at: &Unknowns, fallback: f64) -> Few {
        let mut sizes = at.peaks(self.posed.equations, &self.mesh, self.layer);
        sizes.iter_mut().zip(&self.history).for_each(|(size, past)| *size = size.max(NEWTON.size_by_past * past));
        self.posed.equations.lift_derivatives(&mut sizes, NEWTON.flattest / self.mesh.length());
        sizes.iter_mut().filter(|size| **size == 0.0).for_each(|size| *size = fallback);
        sizes
    }

    /// For each component, the least or the greatest size at which its term would be as large as the others in an equation
    /// or a condition. That is the scale of its rounding, where it is zero itself.
    fn natural_sizes(&mut self, at: &Unknowns, sizes: &[f64], pick: fn(f64, f64) -> f64) -> Vec<f64> {
        let (posed, equations, intervals) = (&self.posed, self.posed.equations, self.mesh.intervals());
        let (mut slopes, mut steepest) = (Rows::zeroed(equations.entries.len()), vec![0.0f64; equations.entries.len()]);
        let (mut terms, mut noise) = (vec![0.0f64; equations.functions.len()], Noise::default());
        for interval in (0..intervals).step_by(intervals.div_ceil(POINTS)) {
            posed.load_stages(&self.mesh, at, interval, &mut self.stages).jacobian.call(&self.stages, &mut slopes);
            steepest
                .iter_mut()
                .zip(&*slopes)
                .for_each(|(steepest, own)| *steepest = steepest.max(own[POINTS / 2].abs()));
            posed.noise((&self.mesh, at), interval, &mut self.stages, &mut noise);
            terms.iter_mut().zip(&noise.bounds).for_each(|(terms, [own])| *terms = terms.max(*own));
        }
        let mut ratios = Vec::from_iter(
            equations
                .entries
                .iter()
                .zip(steepest)
                .map(|(entry, slope)| (entry.component, terms[entry.equation] / slope)),
        );
        for (end, node) in [(0, 0), (1, intervals)] {
            let (_, slopes) = posed.conditions(
                end,
                self.mesh.nodes()[node].t,
                &at.states[node * sizes.len()..][..sizes.len()],
                &mut self.scratch,
            );
            for row in slopes.chunks_exact(sizes.len()) {
                let range: f64 = (0..equations.constants().start).map(|own| (row[own] * sizes[own]).abs()).sum();
                ratios.extend(equations.constants().map(|own| (own, range / row[own].abs())));
            }
        }
        let picked = |component| {
            ratios.iter().filter(|own| own.0 == component && own.1.is_normal()).map(|own| own.1).reduce(pick)
        };
        (0..sizes.len()).map(|own| picked(own).unwrap_or(0.0)).collect()
    }

    /// Collocation defects go in `highest`; in `states`, the conditions and then each interval's jump.
    /// Fails with the `t` where it is not finite.
    #[inline(always)]
    fn defects(&mut self, at: &Unknowns, residual: &mut Unknowns) -> Result<(), f64> {
        let (posed, mesh, equations) = (&self.posed, &self.mesh, &**self.posed.equations);
        let (size, count) = (equations.size(), equations.functions.len());
        let (conditions, jumps) = residual.states.split_at_mut(size);
        let (near, far) = conditions.split_at_mut(equations.boundaries[0].count);
        for (end, node, out) in [(0, 0, near), (1, mesh.intervals(), far)] {
            let t = mesh.nodes()[node].t;
            let (residuals, _) = posed.conditions(end, t, &at.states[node * size..][..size], &mut self.scratch);
            out.iter_mut().zip(residuals).for_each(|(out, value)| *out = -value);
            out.iter().all(|value| value.is_finite()).then_some(()).ok_or(t)?;
        }
        for (interval, (defects, jump)) in
            residual.highest.chunks_exact_mut(count).zip(jumps.chunks_exact_mut(size)).enumerate()
        {
            posed.load_stages(mesh, at, interval, &mut self.stages).rates.call(&self.stages, defects);
            let (h, (state, next)) = (mesh.width(interval), at.states[interval * size..].split_at(size));
            let mut spoiled = [0.0; POINTS];
            for ((function, highest), defect) in
                equations.functions.iter().zip(&at.highest[interval * count..]).zip(defects)
            {
                *defect = per_lane(|lane| posed.setting.strength * defect[lane] - highest[lane]);
                spoiled = per_lane(|lane| spoiled[lane] + 0.0 * defect[lane]);
                for component in function.clone() {
                    let mut change = h * dot(highest, &equations.integrals[function.end - component].at_end);
                    for higher in (component + 1..function.end).rev() {
                        change = h * (change + state[higher] * equations.integrals[higher - component].taylor.1);
                    }
                    jump[component] = (state[component] - next[component]) + change;
                }
            }
            equations.constants().for_each(|component| jump[component] = state[component] - next[component]);
            if dot(&spoiled, &spoiled).is_nan() {
                return Err(mesh.nodes()[interval].t + 0.5 * h);
            }
        }
        Ok(())
    }
}

impl Nonlinear for Discretised<'_, '_> {
    type Vector = Unknowns;
    type Error = Setback;

    fn residual(&mut self, at: &Unknowns, out: &mut Unknowns) -> Result<(), Setback> {
        // A free end must stay on its side of the fixed one.
        let equations = self.posed.equations;
        if matches!(equations.extent, Extent::Stretched(_))
            && self.posed.geometry(&at.states)[1] * equations.near.inward() <= 0.0
            || !self.posed.is_in_order(&at.states)
        {
            return Err(Setback::Diverged);
        }
        let outcome = with_wide_vectors(
            #[inline(always)]
            || self.defects(at, out),
        );
        if let Some((load, (_, share))) = self.load.as_ref().zip(self.posed.setting.load.as_ref()) {
            out.add(-share, load);
        }
        outcome.map_err(|t| Setback::NotFinite(self.posed.position(&at.states, t)))
    }

    fn factor(&mut self, at: &Unknowns) -> Result<(), Setback> {
        let sizes = self.sizes(at, 1.0);
        let is_regular = with_wide_vectors(
            #[inline(always)]
            || self.effort.factors.factor(&self.posed, &self.mesh, at, (&mut self.stages, &mut self.scratch), &sizes),
        );
        is_regular.then_some(()).ok_or(Setback::Singular)?;
        let constants = self.posed.equations.constants();
        if self.leverage.len() < constants.len() {
            let mut response = Unknowns { states: vec![0.0; at.states.len()], highest: at.highest.clone() };
            self.solve(&mut response);
            let natural = self.natural_sizes(at, &sizes, f64::min);
            self.leverage.extend(constants.map(|own| response.states[own].abs().max(natural[own])));
        }
        Ok(())
    }

    fn solve(&mut self, residual: &mut Unknowns) {
        with_wide_vectors(
            #[inline(always)]
            || self.effort.factors.solve(self.posed.equations, &self.mesh, residual),
        );
    }

    fn begin_step(&mut self, at: &Unknowns, step: &Unknowns) -> Result<(), Setback> {
        let mut sizes = self.sizes(at, f64::MIN_POSITIVE);
        self.history.iter_mut().zip(&sizes).for_each(|(past, size)| *past = past.max(*size));
        let steps = step.peaks(self.posed.equations, &self.mesh, self.layer);
        sizes.iter_mut().zip(steps).for_each(|(size, step)| *size = size.max(NEWTON.size_by_step * step));
        let constants = sizes[self.posed.equations.constants()].iter_mut().zip(&self.leverage);
        constants.for_each(|(size, leverage)| *size = size.max(NEWTON.size_by_leverage * leverage));
        self.weights.clone_from(&at.states);
        for weights in self.weights.chunks_exact_mut(sizes.len()) {
            weights.iter_mut().zip(&sizes[..]).for_each(|(own, &size)| *own = larger(own.abs(), size).recip());
        }
        self.effort.spend(self.mesh.intervals())
    }

    fn norm(&self, step: &Unknowns) -> f64 {
        let squares = step.states.iter().zip(&self.weights).map(|(change, weight)| (change * weight).powi(2));
        (squares.sum::<f64>() / step.states.len() as f64).sqrt()
    }

    fn advance(to: &mut Unknowns, from: &Unknowns, factor: f64, step: &Unknowns) {
        to.set_sum(from, factor, step);
    }
}
