//! A piecewise polynomial solution.

use std::sync::Arc;

use super::basis::{self, GAUSS, K, Stages};
use super::equations::Equations;
use crate::symbolic::per_lane;

/// The unknowns of the discrete problem, on their mesh.
#[derive(Clone, Debug, Default)]
pub struct Discrete {
    pub(super) mesh: Vec<f64>,
    /// The state at each node.
    pub(super) states: Vec<f64>,
    /// For each interval and function, the highest derivative at the Gauss points.
    pub(super) highest: Vec<Stages>,
}

impl Discrete {
    pub(super) fn set_constant(&mut self, component: usize, value: f64) {
        let size = self.size();
        self.states[component..].iter_mut().step_by(size).for_each(|own| *own = value);
    }

    pub(super) fn intervals(&self) -> usize {
        self.mesh.len() - 1
    }

    pub(super) fn length(&self) -> f64 {
        self.mesh[self.intervals()]
    }

    pub(super) fn size(&self) -> usize {
        self.states.len() / self.mesh.len()
    }

    pub(super) fn state(&self, node: usize) -> &[f64] {
        &self.states[node * self.size()..][..self.size()]
    }

    pub(super) fn peaks(&self) -> Vec<f64> {
        let mut peaks = vec![0.0f64; self.size()];
        for state in self.states.chunks_exact(peaks.len()) {
            peaks
                .iter_mut()
                .zip(state)
                .for_each(|(peak, value)| *peak = if value.abs() > *peak { value.abs() } else { *peak });
        }
        peaks
    }

    pub(super) fn clear(&mut self, equations: &Equations, function: usize) {
        self.states
            .chunks_exact_mut(equations.size())
            .for_each(|state| state[equations.functions[function].clone()].fill(0.0));
        self.highest[function..].iter_mut().step_by(equations.functions.len()).for_each(|values| values.fill(0.0));
    }

    /// Becomes `from + factor·step`, all on one mesh.
    pub(super) fn set_sum(&mut self, from: &Self, factor: f64, step: &Self) {
        let add = |to: &mut [f64], from: &[f64], step: &[f64]| {
            to.iter_mut().zip(from.iter().zip(step)).for_each(|(to, (from, step))| *to = from + factor * step);
        };
        add(&mut self.states, &from.states, &step.states);
        add(self.highest.as_flattened_mut(), from.highest.as_flattened(), step.highest.as_flattened());
    }

    /// The interval that holds `t`, and the place in it.
    #[inline(always)]
    fn locate(&self, t: f64) -> (usize, f64) {
        let interval = self.mesh[1..self.intervals()].partition_point(|&node| node <= t);
        (interval, (t - self.mesh[interval]) / (self.mesh[interval + 1] - self.mesh[interval]))
    }

    /// Beyond the mesh, each function goes on with its far derivative held.
    #[inline(always)]
    pub(super) fn at(&self, equations: &Equations, t: f64, state: &mut [f64]) {
        let count = equations.functions.len();
        if t >= self.length() {
            state.copy_from_slice(&self.state(self.intervals())[..state.len()]);
            for (function, &order) in
                equations.functions.iter().zip(&equations.far_orders).filter(|_| t > self.length())
            {
                state[function.start + order + 1..function.end].fill(0.0);
                taylor(&mut state[function.clone()], t - self.length());
            }
            return;
        }
        let (interval, place) = self.locate(t);
        let h = self.mesh[interval + 1] - self.mesh[interval];
        state.copy_from_slice(&self.state(interval)[..state.len()]);
        for (function, highest) in
            equations.functions.iter().zip(&self.highest[interval * count..]).filter(|_| place != 0.0)
        {
            let derivatives = &mut state[function.clone()];
            taylor(derivatives, place * h);
            let integrals = basis::repeated_integrals(&basis::legendre_coefficients(highest), place, h);
            derivatives.iter_mut().rev().zip(integrals).for_each(|(value, integral)| *value += integral);
        }
    }

    /// The same function on another mesh.
    #[inline(always)]
    pub(super) fn on_mesh(&self, equations: &Equations, mesh: Vec<f64>) -> Self {
        let (size, count, gauss) = (self.size(), equations.functions.len(), &*GAUSS);
        let mut states = vec![0.0; mesh.len() * size];
        mesh.iter().zip(states.chunks_exact_mut(size)).for_each(|(&t, state)| self.at(equations, t, state));
        let mut highest = vec![[0.0; K]; (mesh.len() - 1) * count];
        for (pair, highest) in mesh.windows(2).zip(highest.chunks_exact_mut(count)) {
            let points: Stages = per_lane(|lane| pair[0] + (pair[1] - pair[0]) * gauss.points[lane]);
            for interval in self.locate(points[0]).0..=self.locate(points[K - 1]).0 {
                let (from, to) = (self.mesh[interval], self.mesh[interval + 1]);
                let places = per_lane(|lane| (points[lane] - from) / (to - from));
                for (new, old) in highest.iter_mut().zip(&self.highest[interval * count..]) {
                    let values = basis::evaluate(&basis::legendre_coefficients(old), &places);
                    *new = per_lane(|lane| if (from..to).contains(&points[lane]) { values[lane] } else { new[lane] });
                }
            }
        }
        Self { mesh, states, highest }
    }

    /// The same shape drawn out to another length.
    pub(super) fn stretched(&self, equations: &Equations, factor: f64) -> Self {
        let mut stretched = self.clone();
        stretched.mesh.iter_mut().for_each(|t| *t *= factor);
        for (index, (function, &held)) in equations.functions.iter().zip(&equations.far_orders).enumerate() {
            let scale = |order: usize| factor.powi(held as i32 - order as i32);
            for state in stretched.states.chunks_exact_mut(equations.size()) {
                state[function.clone()].iter_mut().enumerate().for_each(|(order, value)| *value *= scale(order));
            }
            let own = stretched.highest[index..].iter_mut().step_by(equations.functions.len());
            own.flatten().for_each(|value| *value *= scale(function.len()));
        }
        stretched
    }
}

/// Moves a function's derivatives on by `distance`, as if the next one were zero.
#[inline(always)]
fn taylor(derivatives: &mut [f64], distance: f64) {
    for order in 0..derivatives.len() {
        let terms = derivatives[order..].iter().enumerate().rev();
        derivatives[order] = terms.fold(0.0, |sum, (degree, value)| value + sum * distance / (degree + 1) as f64);
    }
}

/// A discrete solution in the user's variable.
pub struct Spline {
    pub(super) equations: Arc<Equations>,
    pub(super) discrete: Discrete,
    pub(super) origin: f64,
    pub(super) stretch: f64,
}

impl Spline {
    pub fn positions(&self) -> Vec<f64> {
        self.discrete.mesh.iter().map(|t| self.origin + self.stretch * t).collect()
    }

    pub fn runs_leftwards(&self) -> bool {
        self.stretch < 0.0
    }

    /// The states at the nodes, with derivatives by the mesh variable.
    pub fn states(&self) -> impl Iterator<Item = &[f64]> {
        self.discrete.states.chunks_exact(self.equations.size())
    }

    pub fn at(&self, x: f64, state: &mut [f64]) {
        self.discrete.at(&self.equations, ((x - self.origin) / self.stretch).clamp(0.0, self.discrete.length()), state);
        self.to_user(state);
    }

    pub(super) fn to_user(&self, state: &mut [f64]) {
        for function in self.equations.functions.iter().filter(|_| self.stretch != 1.0) {
            state[function.clone()]
                .iter_mut()
                .enumerate()
                .for_each(|(order, value)| *value /= self.stretch.powi(order as i32));
        }
    }
}
