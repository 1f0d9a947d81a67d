//! A piecewise polynomial in the mesh variable. At t = tᵢ + s·h, a derivative p orders below the highest is
//!
//! ```text
//!   Σ (s·h)ʲ/j! · (the derivative j orders above it at tᵢ)  +  the p-fold integral of the highest
//! ```

use super::basis;
use super::equations::Equations;
use super::mesh::{Mesh, Node};
use crate::methods::settings::CUT;
use crate::numerics::jit::with_wide_vectors;
use crate::numerics::{GAUSS, POINTS, Points};
use crate::symbolic::{Row, SmallVector, choose, larger, per_lane};
use crate::verify::candidate::SINGULAR_MARGIN;

/// The unknowns of the discrete problem; also a residual, or a correction.
#[derive(Clone, Debug, Default)]
pub struct Unknowns {
    /// The state at each node.
    pub states: Vec<f64>,
    /// For each interval and function, the highest derivative at the Gauss points.
    pub highest: Vec<Points>,
}

impl Unknowns {
    /// Becomes `from + factor·step`.
    pub fn set_sum(&mut self, from: &Self, factor: f64, step: &Self) {
        let add = |to: &mut [f64], from: &[f64], step: &[f64]| {
            to.iter_mut().zip(from.iter().zip(step)).for_each(|(to, (from, step))| *to = from + factor * step);
        };
        add(&mut self.states, &from.states, &step.states);
        add(self.highest.as_flattened_mut(), from.highest.as_flattened(), step.highest.as_flattened());
    }

    pub fn add(&mut self, factor: f64, step: &Self) {
        let add = |to: &mut [f64], step: &[f64]| to.iter_mut().zip(step).for_each(|(to, step)| *to += factor * step);
        add(&mut self.states, &step.states);
        add(self.highest.as_flattened_mut(), step.highest.as_flattened());
    }

    pub fn numbers(&mut self) -> impl Iterator<Item = &mut f64> {
        self.states.iter_mut().chain(self.highest.as_flattened_mut())
    }

    /// The largest size of each component, leaving out the spike that a derivative may have at a singular end.
    pub fn peaks(&self, equations: &Equations, mesh: &Mesh, layer: f64) -> SmallVector {
        let mut peaks = SmallVector::from_elem(0.0, equations.size());
        let largest = &mut peaks[..];
        let [near, far] = equations.singular.map(|singular| if singular { SINGULAR_MARGIN * layer } else { 0.0 });
        for (state, node) in self.states.chunks_exact(largest.len()).zip(mesh.nodes()) {
            if node.t < near || node.rest < far {
                continue;
            }
            for (peak, value) in largest.iter_mut().zip(state) {
                *peak = larger(value.abs(), *peak);
            }
        }
        equations.share_sizes(largest);
        peaks
    }
}

/// A solution or a guess on its mesh.
#[derive(Clone, Debug)]
pub struct Discrete {
    pub mesh: Mesh,
    pub values: Unknowns,
    /// The solution's length scale, which stays as the cut moves out.
    pub layer: f64,
    /// How far the equations' sharp edges are rounded, as a share of their arguments' sizes; and each one's width.
    pub softness: f64,
    pub edge_widths: Vec<f64>,
}

impl Discrete {
    pub fn intervals(&self) -> usize {
        self.mesh.intervals()
    }

    pub fn length(&self) -> f64 {
        self.mesh.length()
    }

    pub fn is_zero(&self, equations: &Equations) -> bool {
        self.values
            .states
            .chunks_exact(self.size())
            .all(|state| state[..equations.constants().start].iter().all(|&value| value == 0.0))
    }

    pub fn has_long_tail(&self) -> bool {
        self.length() > CUT.long_tail * self.layer
    }

    pub(super) fn size(&self) -> usize {
        self.values.states.len() / self.mesh.nodes().len()
    }

    #[inline(always)]
    pub fn state(&self, node: usize) -> &[f64] {
        &self.values.states[node * self.size()..][..self.size()]
    }

    /// The state at the near (0) or the far (1) end.
    pub fn end(&self, end: usize) -> &[f64] {
        self.state(end * self.intervals())
    }

    pub fn peaks(&self, equations: &Equations) -> SmallVector {
        self.values.peaks(equations, &self.mesh, self.layer)
    }

    /// The largest size of each component, spikes and all.
    pub fn extremes(&self) -> Vec<f64> {
        let extreme = |component: usize| {
            let values = self.values.states[component..].iter().step_by(self.size());
            values.fold(0.0, |size: f64, value| size.max(value.abs()))
        };
        (0..self.size()).map(extreme).collect()
    }

    pub fn set_constant(&mut self, component: usize, value: f64) {
        let size = self.size();
        self.values.states[component..].iter_mut().step_by(size).for_each(|slot| *slot = value);
    }

    /// Multiplies each derivative of one function by a factor for its order.
    pub fn scale(&mut self, equations: &Equations, index: usize, factor: impl Fn(usize) -> f64) {
        let function = &equations.functions[index];
        for state in self.values.states.chunks_exact_mut(equations.size()) {
            state[function.clone()].iter_mut().enumerate().for_each(|(order, value)| *value *= factor(order));
        }
        let highest = self.values.highest[index..].iter_mut().step_by(equations.functions.len());
        highest.flatten().for_each(|value| *value *= factor(function.len()));
    }

    /// The same with other values.
    pub fn with(&self, values: Unknowns) -> Self {
        Self { mesh: self.mesh.clone(), values, edge_widths: self.edge_widths.clone(), ..*self }
    }

    /// Writes each function and derivative at these shares of one interval.
    #[inline(always)]
    pub fn sample<const L: usize>(
        &self,
        equations: &Equations,
        interval: usize,
        shares: &Row<L>,
        state: &mut [Row<L>],
    ) {
        let (h, start) = (self.mesh.width(interval), self.state(interval));
        let distance: Row<L> = per_lane(|lane| h * shares[lane]);
        for (function, highest) in
            equations.functions.iter().zip(&self.values.highest[interval * equations.functions.len()..])
        {
            let powers = basis::power_coefficients(highest);
            for component in function.clone() {
                let integral = &equations.integrals[function.end - component];
                let mut value = basis::horner(&per_lane(|k| powers[k] * integral.of_powers[k]), shares);
                for higher in (component..function.end).rev() {
                    let term = start[higher] * equations.integrals[higher - component].taylor_at_end;
                    value = per_lane(|lane| value[lane] * distance[lane] + term);
                }
                state[component] = value;
            }
        }
    }

    /// Writes the state at `node`, which may lie beyond the mesh.
    #[inline(always)]
    pub fn at(&self, equations: &Equations, node: Node, state: &mut [f64]) {
        if node.rest <= 0.0 {
            state.copy_from_slice(self.end(1));
            if node.rest < 0.0 {
                extrapolate(equations, state, -node.rest);
            }
            return;
        }
        let interval = self.mesh.locate(node);
        let share = self.mesh.nodes()[interval].to(node) / self.mesh.width(interval);
        state.copy_from_slice(self.state(interval));
        if share != 0.0 {
            self.sample(equations, interval, &[share], state.as_chunks_mut().0);
        }
    }

    /// The same function on another mesh.
    pub fn on_mesh(&self, equations: &Equations, mesh: Mesh) -> Self {
        let values = with_wide_vectors(
            #[inline(always)]
            || self.values_on(equations, &mesh),
        );
        Self { mesh, values, edge_widths: self.edge_widths.clone(), ..*self }
    }

    #[inline(always)]
    fn values_on(&self, equations: &Equations, mesh: &Mesh) -> Unknowns {
        let (size, count, gauss) = (self.size(), equations.functions.len(), &*GAUSS);
        let on_old_mesh = |node: Node| if mesh.length() == self.length() { node } else { self.mesh.node_at(node.t) };
        let mut states = vec![0.0; mesh.nodes().len() * size];
        for (&node, state) in mesh.nodes().iter().zip(states.chunks_exact_mut(size)) {
            self.at(equations, on_old_mesh(node), state);
        }
        let mut highest = vec![[0.0; POINTS]; mesh.intervals() * count];
        for (index, highest) in highest.chunks_exact_mut(count).enumerate() {
            let (start, h) = (on_old_mesh(mesh.nodes()[index]), mesh.width(index));
            let [first, last] = [0, POINTS - 1].map(|lane| self.mesh.locate(start.moved(h * gauss.points[lane])));
            for interval in first..=last {
                let (offset, width) = (self.mesh.nodes()[interval].to(start), self.mesh.width(interval));
                let shares: Points = per_lane(|lane| (offset + h * gauss.points[lane]) / width);
                for (new, old) in highest.iter_mut().zip(&self.values.highest[interval * count..]) {
                    let values = basis::horner(&basis::power_coefficients(old), &shares);
                    *new =
                        per_lane(|lane| choose((shares[lane] >= 0.0) & (shares[lane] < 1.0), values[lane], new[lane]));
                }
            }
        }
        Unknowns { states, highest }
    }
}

/// Moves the far state on by `distance`, holding the derivative of each function that the conditions there fix.
#[inline(always)]
pub(super) fn extrapolate(equations: &Equations, state: &mut [f64], distance: f64) {
    for (function, &order) in equations.functions.iter().zip(&equations.far_orders) {
        state[function.start + order + 1..function.end].fill(0.0);
        taylor(&mut state[function.clone()], distance);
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

#[cfg(test)]
mod tests {
    #[test]
    fn a_taylor_step_is_exact_for_a_parabola() {
        // t² and its derivatives, from t = 1 to t = 3.
        let mut derivatives = [1.0, 2.0, 2.0];
        super::taylor(&mut derivatives, 2.0);
        assert_eq!(derivatives, [9.0, 6.0, 2.0]);
    }
}
