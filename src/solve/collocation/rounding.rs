//! How much of a solution rounding decides.

use super::session::Session;
use super::spline::Discrete;

impl Session<'_> {
    /// The solution that a slightly different rounding would have given, by the last Jacobian.
    /// An ill-conditioned problem makes the same error on every symmetric mesh, and only this shows it.
    pub fn with_other_rounding(&self, discrete: &Discrete, seed: usize) -> Discrete {
        let mut moved = discrete.clone();
        moved.set_sum(discrete, 1.0, &self.response_to_rounding(discrete.clone(), seed));
        moved
    }

    /// Whether rounding at the scale of the whole solution would change it visibly. Then terms too
    /// small for any mesh to represent decide the solution, and all meshes may agree on a wrong one.
    pub fn is_ill_posed(&self, discrete: &Discrete) -> bool {
        let (mut sizes, peaks) = (discrete.clone(), self.robust_peaks(discrete));
        for (pair, state) in discrete.mesh.windows(2).zip(sizes.states.chunks_exact_mut(peaks.len()).skip(1)) {
            let share = (pair[1] - pair[0]) / discrete.length();
            state.iter_mut().zip(&peaks).for_each(|(size, peak)| *size = peak * share);
        }
        let response = self.response_to_rounding(sizes, 0).peaks();
        self.equations
            .functions
            .iter()
            .any(|function| response[function.start] > 1e-2 * peaks[function.start] && peaks[function.start] > 0.0)
    }

    /// The change from random defects of one rounding error in each of the `sizes`.
    fn response_to_rounding(&self, mut sizes: Discrete, seed: usize) -> Discrete {
        let (mut state, conditions) = (seed as u64, sizes.size());
        sizes.states[..conditions].fill(0.0);
        for size in sizes.states.iter_mut().chain(sizes.highest.as_flattened_mut()) {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
            *size *= 2.0 * f64::EPSILON * (state as i64 as f64 / i64::MAX as f64);
        }
        self.correct(&sizes.mesh.clone(), &mut sizes);
        sizes
    }
}
