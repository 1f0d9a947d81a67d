//! The collocation equations F = 0 on one mesh, for Newton's method. A correction δz is measured by the root mean
//! square of δz/max(|z|, size) over the nodes. A component's size is its peak, with floors for one that is nearly zero.

use super::budget::Budget;
use super::bvp::{Bvp, Load, Noise, Scratch};
use super::determinant::Determinant;
use super::discrete::{Discrete, Unknowns};
use super::equations::Extent;
use super::mesh::Mesh;
use crate::numerics::jit::with_wide_vectors;
use crate::numerics::newton::{Converged, Halt, IterationLimits, Newton, Nonlinear};
use crate::numerics::{NEWTON, POINTS, dot};
use crate::symbolic::{Rows, SmallVector, larger, per_lane};
use crate::verify::ACCEPTANCE;
use crate::verify::candidate::Breakdown;

pub struct Discretised<'a, 'e> {
    bvp: Bvp<'a>,
    mesh: Mesh,
    layer: f64,
    budget: &'e mut Budget,
    stages: Rows<POINTS>,
    scratch: Scratch,
    /// The homotopy's load on this mesh.
    load: Option<Unknowns>,
    /// The largest size that each component has had.
    past_sizes: SmallVector,
    /// For each constant, how far the equations would move it if they were twice as strong. Known from the first factors.
    leverage: Vec<f64>,
    /// For each component at each node.
    weights: Vec<f64>,
}

impl<'a, 'e> Discretised<'a, 'e> {
    /// On the mesh of `discrete`.
    pub fn new(bvp: &Bvp<'a>, discrete: &Discrete, budget: &'e mut Budget) -> Result<Self, Breakdown> {
        let mut discretised = Self {
            bvp: bvp.clone(),
            mesh: discrete.mesh.clone(),
            layer: discrete.layer,
            budget,
            stages: bvp.stage_frame(discrete),
            scratch: Scratch::default(),
            load: None,
            past_sizes: discrete.peaks(bvp.equations),
            leverage: Vec::new(),
            weights: Vec::new(),
        };
        // What is zero so far may be anything, and its rounding is that of the other unknowns.
        let constants = bvp.equations.constants().map(|component| component..component + 1);
        for unknown in bvp.equations.functions.iter().cloned().chain(constants) {
            if discretised.past_sizes[unknown.clone()].iter().all(|&size| size == 0.0) {
                discretised.past_sizes[unknown].fill(1.0);
            }
        }
        if let Some((load, _)) = &bvp.homotopy.load {
            let (Load::ResidualOf(curve) | Load::Force(curve)) = &**load;
            let curve = curve.on_mesh(bvp.equations, discrete.mesh.clone()).values;
            let mut values = curve.clone();
            match **load {
                Load::ResidualOf(_) => discretised.residual(&curve, &mut values)?,
                Load::Force(_) => values.states.fill(0.0),
            }
            discretised.load = Some(values);
        }
        Ok(discretised)
    }

    /// Changes to another problem of the same equations, with the same load.
    pub fn bvp_at(&mut self, bvp: Bvp<'a>) {
        bvp.load_inputs(&mut self.stages);
        bvp.carry(&mut self.mesh, &self.bvp);
        self.bvp = bvp;
    }

    /// Newton's method on these equations, or on an extended system that contains them.
    pub fn iterate<N>(
        equations: &mut N,
        point: &mut N::Vector,
        is_linear: bool,
        tolerance: f64,
        limits: IterationLimits,
    ) -> Result<Converged, Breakdown>
    where
        N: Nonlinear<Error = Breakdown>,
    {
        let noise = if is_linear { NEWTON.linear_noise } else { NEWTON.noise };
        Newton { tolerance, noise, limits }.solve(equations, point).map_err(|halt| match halt {
            Halt::Diverged => Breakdown::Diverged,
            Halt::Failed(breakdown) => breakdown,
        })
    }

    /// Solves until the correction is below `tolerance`, relative to each component's size.
    pub fn converge(
        &mut self,
        discrete: &mut Discrete,
        tolerance: f64,
        limits: IterationLimits,
    ) -> Result<Converged, Breakdown> {
        let equations = self.bvp.equations;
        self.budget.work.integrations += 1;
        let solve = |this: &mut Self, values: &mut Unknowns| {
            Self::iterate(this, values, equations.is_linear, tolerance, limits)
        };
        let first = solve(self, &mut discrete.values)?;

        // A function far smaller than its guess is not yet known to its own size, and needs a second solve.
        let peaks = discrete.peaks(equations);
        let has_shrunk = |index: usize, peaks: &[f64], share: f64, bounds: &[f64]| {
            let component = equations.functions[index].start;
            peaks[component] > 0.0 && peaks[component] < share * bounds[component]
        };
        let mut shrunken = Vec::from_iter(0..equations.functions.len());
        shrunken.retain(|&index| has_shrunk(index, &peaks, NEWTON.size_by_past, &self.past_sizes));
        if shrunken.is_empty() {
            return Ok(first);
        }
        let [least, greatest] = [f64::min, f64::max].map(|pick| self.natural_sizes(&discrete.values, &peaks, pick));
        let is_rounding = |component: usize| peaks[component] < ACCEPTANCE.rounding * greatest[component];
        let only_rounding = shrunken.iter().all(|&index| equations.functions[index].clone().any(is_rounding));
        let fallback = only_rounding.then(|| discrete.values.clone());
        let mut zero_below = SmallVector::from_elem(0.0, equations.size());
        for (component, (&peak, least)) in peaks.iter().zip(least).enumerate() {
            let is_shrunken = shrunken.iter().any(|&index| equations.functions[index].contains(&component));
            let natural = if is_shrunken { least } else { 0.0 };
            zero_below[component] = (NEWTON.size_by_past * peak).max(ACCEPTANCE.faint * natural);
            self.past_sizes[component] = peak.max(NEWTON.size_by_leverage * natural);
        }

        let converged = match solve(self, &mut discrete.values) {
            // If it shrinks as much again, it is zero.
            Ok(second) => {
                let peaks = discrete.peaks(equations);
                shrunken.retain(|&index| has_shrunk(index, &peaks, 1.0, &zero_below));
                second
            }
            // What only another function's rounding drives has no size of its own to converge by.
            Err(breakdown) => {
                discrete.values = fallback.ok_or(breakdown)?;
                first
            }
        };
        shrunken.into_iter().for_each(|index| discrete.scale(equations, index, |_| 0.0));
        Ok(converged)
    }

    /// For each constant, a size that is no rounding even if it is zero itself. Known from the first factors.
    pub fn least_sizes(&self) -> Vec<f64> {
        self.leverage.iter().map(|leverage| NEWTON.size_by_leverage * leverage).collect()
    }

    /// Of the last factors.
    pub fn determinant(&self) -> Determinant {
        self.budget.factors.determinant(self.mesh.intervals())
    }

    /// The point after one full step, by the last factors.
    pub fn step_from(&mut self, from: &Unknowns) -> Result<Unknowns, Breakdown> {
        let mut step = from.clone();
        self.budget.spend(self.mesh.intervals())?;
        self.residual(from, &mut step)?;
        self.solve(&mut step);
        step.add(1.0, from);
        Ok(step)
    }

    /// The size of each component: its peak, or failing that what its past and its neighbours suggest.
    fn sizes(&self, at: &Unknowns, fallback: f64) -> SmallVector {
        let mut sizes = at.peaks(self.bvp.equations, &self.mesh, self.layer);
        sizes.iter_mut().zip(&self.past_sizes).for_each(|(size, past)| *size = size.max(NEWTON.size_by_past * past));
        self.bvp.equations.lift_derivatives(&mut sizes, NEWTON.flattest / self.mesh.length());
        sizes.iter_mut().filter(|size| **size == 0.0).for_each(|size| *size = fallback);
        sizes
    }

    /// For each component, the least or the greatest size at which its term would be as large as the others in an equation
    /// or a condition. That is the scale of its rounding, where it is zero itself.
    fn natural_sizes(&mut self, at: &Unknowns, sizes: &[f64], pick: fn(f64, f64) -> f64) -> Vec<f64> {
        let (bvp, equations, intervals) = (&self.bvp, self.bvp.equations, self.mesh.intervals());
        let (mut slopes, mut steepest) = (Rows::zeroed(equations.entries.len()), vec![0.0f64; equations.entries.len()]);
        let (mut terms, mut noise) = (vec![0.0f64; equations.functions.len()], Noise::default());
        for interval in (0..intervals).step_by(intervals.div_ceil(POINTS)) {
            bvp.load_stages(&self.mesh, at, interval, &mut self.stages).jacobian.call(&self.stages, &mut slopes);
            steepest.iter_mut().zip(&*slopes).for_each(|(most, slope)| *most = most.max(slope[POINTS / 2].abs()));
            bvp.noise(&self.mesh, at, interval, &mut self.stages, &mut noise);
            terms.iter_mut().zip(&noise.bounds).for_each(|(most, [bound])| *most = most.max(*bound));
        }
        let entries = equations.entries.iter().zip(steepest);
        let mut ratios = Vec::from_iter(entries.map(|(entry, slope)| (entry.component, terms[entry.equation] / slope)));
        for (end, node) in [(0, 0), (1, intervals)] {
            let state = &at.states[node * sizes.len()..][..sizes.len()];
            let (_, slopes) = bvp.conditions(end, self.mesh.nodes()[node].t, state, &mut self.scratch);
            for row in slopes.chunks_exact(sizes.len()) {
                let range: f64 =
                    (0..equations.constants().start).map(|column| (row[column] * sizes[column]).abs()).sum();
                ratios.extend(equations.constants().map(|constant| (constant, range / row[constant].abs())));
            }
        }
        let picked = |wanted: usize| {
            let usable = ratios.iter().filter(|(component, ratio)| *component == wanted && ratio.is_normal());
            usable.map(|&(_, ratio)| ratio).reduce(pick).unwrap_or(0.0)
        };
        (0..sizes.len()).map(picked).collect()
    }

    /// Collocation defects go in `highest`; in `states`, the conditions and then each interval's jump.
    /// Fails with the `t` where it is not finite.
    #[inline(always)]
    fn defects(&mut self, at: &Unknowns, residual: &mut Unknowns) -> Result<(), f64> {
        let (bvp, mesh, equations) = (&self.bvp, &self.mesh, &**self.bvp.equations);
        let (size, count) = (equations.size(), equations.functions.len());
        let (conditions, jumps) = residual.states.split_at_mut(size);
        let (near, far) = conditions.split_at_mut(equations.boundaries[0].count);
        for (end, node, out) in [(0, 0, near), (1, mesh.intervals(), far)] {
            let t = mesh.nodes()[node].t;
            let (residuals, _) = bvp.conditions(end, t, &at.states[node * size..][..size], &mut self.scratch);
            out.iter_mut().zip(residuals).for_each(|(out, value)| *out = -value);
            out.iter().all(|value| value.is_finite()).then_some(()).ok_or(t)?;
        }
        for (interval, (defects, jump)) in
            residual.highest.chunks_exact_mut(count).zip(jumps.chunks_exact_mut(size)).enumerate()
        {
            bvp.load_stages(mesh, at, interval, &mut self.stages).rates.call(&self.stages, defects);
            let (h, (state, next)) = (mesh.width(interval), at.states[interval * size..].split_at(size));
            // Zero while every defect is finite, and NaN after any other.
            let mut nan_check = [0.0; POINTS];
            for ((function, highest), defect) in
                equations.functions.iter().zip(&at.highest[interval * count..]).zip(&mut *defects)
            {
                *defect = per_lane(|lane| bvp.homotopy.strength * defect[lane] - highest[lane]);
                nan_check = per_lane(|lane| nan_check[lane] + 0.0 * defect[lane]);
                for component in function.clone() {
                    let mut change = h * dot(highest, &equations.integrals[function.end - component].at_end);
                    for higher in (component + 1..function.end).rev() {
                        change = h * (change + state[higher] * equations.integrals[higher - component].taylor_at_end);
                    }
                    jump[component] = (state[component] - next[component]) + change;
                }
            }
            if let Some(couplings) = &equations.couplings {
                couplings.mix(&self.stages, defects);
            }
            equations.constants().for_each(|component| jump[component] = state[component] - next[component]);
            if dot(&nan_check, &nan_check).is_nan() {
                return Err(mesh.nodes()[interval].t + 0.5 * h);
            }
        }
        Ok(())
    }
}

impl Nonlinear for Discretised<'_, '_> {
    type Vector = Unknowns;
    type Error = Breakdown;

    fn residual(&mut self, at: &Unknowns, out: &mut Unknowns) -> Result<(), Breakdown> {
        // A free end must stay on its side of the fixed one.
        let equations = self.bvp.equations;
        if matches!(equations.extent, Extent::Stretched(_))
            && self.bvp.geometry(&at.states)[1] * equations.near.inward() <= 0.0
            || !self.bvp.is_in_order(&at.states)
        {
            return Err(Breakdown::Diverged);
        }
        let outcome = with_wide_vectors(
            #[inline(always)]
            || self.defects(at, out),
        );
        if let Some((load, (_, share))) = self.load.as_ref().zip(self.bvp.homotopy.load.as_ref()) {
            out.add(-share, load);
        }
        outcome.map_err(|t| Breakdown::NotFinite(self.bvp.position(&at.states, t)))
    }

    fn factor(&mut self, at: &Unknowns) -> Result<(), Breakdown> {
        let sizes = self.sizes(at, 1.0);
        let is_regular = self.budget.factors.factor(&self.bvp, &self.mesh, at, &mut self.stages, &sizes);
        is_regular.then_some(()).ok_or(Breakdown::Singular)?;
        let constants = self.bvp.equations.constants();
        if self.leverage.len() < constants.len() {
            let mut response = Unknowns { states: vec![0.0; at.states.len()], highest: at.highest.clone() };
            self.solve(&mut response);
            let natural = self.natural_sizes(at, &sizes, f64::min);
            self.leverage.extend(constants.map(|constant| response.states[constant].abs().max(natural[constant])));
        }
        Ok(())
    }

    fn solve(&mut self, residual: &mut Unknowns) {
        self.budget.factors.solve(self.bvp.equations, &self.mesh, residual);
    }

    fn begin_step(&mut self, at: &Unknowns, step: &Unknowns) -> Result<(), Breakdown> {
        let mut sizes = self.sizes(at, f64::MIN_POSITIVE);
        self.past_sizes.iter_mut().zip(&sizes).for_each(|(past, size)| *past = past.max(*size));
        let steps = step.peaks(self.bvp.equations, &self.mesh, self.layer);
        sizes.iter_mut().zip(steps).for_each(|(size, step)| *size = size.max(NEWTON.size_by_step * step));
        let constants = sizes[self.bvp.equations.constants()].iter_mut().zip(&self.leverage);
        constants.for_each(|(size, leverage)| *size = size.max(NEWTON.size_by_leverage * leverage));
        self.weights.clone_from(&at.states);
        for weights in self.weights.chunks_exact_mut(sizes.len()) {
            weights.iter_mut().zip(&sizes[..]).for_each(|(weight, &size)| *weight = larger(weight.abs(), size).recip());
        }
        self.budget.spend(self.mesh.intervals())
    }

    fn norm(&self, step: &Unknowns) -> f64 {
        let squares = step.states.iter().zip(&self.weights).map(|(change, weight)| (change * weight).powi(2));
        (squares.sum::<f64>() / step.states.len() as f64).sqrt()
    }

    fn advance(to: &mut Unknowns, from: &Unknowns, factor: f64, step: &Unknowns) {
        to.set_sum(from, factor, step);
    }
}
