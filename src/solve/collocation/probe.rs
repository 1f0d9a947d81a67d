//! What the equations say about a guess: its natural length, height and constants.

use super::basis::{self, GAUSS, K, Stages};
use super::guess::Prior;
use super::session::Session;
use super::spline::Discrete;
use crate::solve::algebra;
use crate::symbolic::{Rows, per_lane};

impl Session<'_> {
    /// The rates and the Jacobian's entries at the Gauss points of one interval.
    fn linearise(&self, discrete: &Discrete, interval: usize) -> (Rows<K>, Rows<K>) {
        let (view, equations) = (self.view(), self.equations);
        let (mut stages, mut rates, mut slopes) =
            (view.stage_frame(), Rows::zeroed(equations.functions.len()), Rows::zeroed(equations.entries.len()));
        view.load_stages(discrete, interval, &mut stages);
        equations.rates.call(&stages, &mut rates);
        equations.jacobian.call(&stages, &mut slopes);
        (rates, slopes)
    }

    /// Sets one sought constant so that the guess fits the equations best: for an eigenvalue, a Rayleigh quotient.
    pub fn fit_constant(&self, discrete: &mut Discrete, component: usize) {
        // A value far smaller than the one before it has lost its digits to cancellation.
        for _ in 0..4 {
            let before = discrete.state(0)[component];
            let after = before + self.change_to_fit(discrete, component);
            if after.is_finite() {
                discrete.set_constant(component, after);
            }
            if after.abs() >= 1e-6 * before.abs() {
                break;
            }
        }
    }

    fn change_to_fit(&self, discrete: &Discrete, component: usize) -> f64 {
        let count = self.equations.functions.len();
        let (mut along, mut square) = (0.0, 0.0);
        for interval in 0..discrete.intervals() {
            let ((rates, slopes), h) =
                (self.linearise(discrete, interval), discrete.mesh[interval + 1] - discrete.mesh[interval]);
            for (entry, slope) in
                self.equations.entries.iter().zip(&*slopes).filter(|pair| pair.0.component == component)
            {
                let weighted = per_lane(|lane| h * GAUSS.weights[lane] * slope[lane]);
                along += basis::dot(&weighted, &discrete.highest[interval * count + entry.equation])
                    - basis::dot(&weighted, &rates[entry.equation]);
                square += basis::dot(&weighted, slope);
            }
        }
        along / square
    }

    /// The function of even order whose equation holds a constant, and the sign of the change in that
    /// constant which makes it oscillate faster.
    pub fn stiffening(&self, discrete: &Discrete, component: usize) -> Option<(usize, f64)> {
        let (index, entry) = self.equations.entries.iter().enumerate().find(|entry| entry.1.component == component)?;
        let function = &self.equations.functions[entry.equation];
        let pull = |node: usize| self.linearise(discrete, node).1[index][0] * discrete.state(node)[function.start];
        let sign = (0..discrete.intervals()).map(pull).sum::<f64>().signum() * (-1f64).powi(function.len() as i32 / 2);
        function.len().is_multiple_of(2).then_some((function.start, sign))
    }

    /// The heights at which a bump on the guess balances the equations on average, the smallest first.
    /// A soliton or a buckled state has about such a height, whatever the units.
    pub fn balanced_bumps(&self, prior: &Prior) -> Vec<f64> {
        let [flat, bumped] = [0.0, 1.0].map(|bump| self.guess(&Prior { bump, ..prior.clone() }, false));
        let mut shape = bumped.clone();
        shape.set_sum(&bumped, -1.0, &flat);
        let (view, count) = (self.view(), self.equations.functions.len());
        let (mut trial, mut residual, mut stages) = (flat.clone(), Discrete::default(), view.stage_frame());
        let weights = (0..flat.intervals()).map(|interval| {
            view.load_stages(&shape, interval, &mut stages);
            per_lane(|lane| stages[1][lane] * GAUSS.weights[lane] * (flat.mesh[interval + 1] - flat.mesh[interval]))
        });
        let weights: Vec<Stages> = weights.collect();
        let mut heights = algebra::scalar_roots(|height| {
            trial.set_sum(&flat, height, &shape);
            let is_finite = view.residual(&trial, &mut stages, &mut residual).is_ok();
            let defects = residual.highest.iter().step_by(count).zip(&weights);
            if is_finite { defects.map(|(defect, weight)| basis::dot(defect, weight)).sum() } else { f64::NAN }
        });
        heights.retain(|height| height.abs() > 1e-13);
        heights.sort_by(|a, b| (a.abs() * (1.0 - 1e-6 * a.signum())).total_cmp(&(b.abs() * (1.0 - 1e-6 * b.signum()))));
        heights
    }

    /// About how many e-folds or radians the linearised equations go through over the guess's length.
    pub fn activity(&self, prior: &Prior) -> f64 {
        let (guess, equations) = (self.guess(&Prior { intervals: 1, ..prior.clone() }, false), self.equations);
        let (_, slopes) = self.linearise(&guess, 0);
        // Away from the near end, where a singular term would dominate.
        let size = |slope: &Stages| slope[K / 2..].iter().fold(0.0, |size: f64, slope| size.max(slope.abs()));
        let place = |component| equations.functions.iter().position(|function| function.contains(&component));
        let depth = |function: usize, component: usize| equations.functions[function].end - component;
        let mut rate = 0.0f64;
        for (entry, slope) in equations.entries.iter().zip(&*slopes) {
            let Some(source) = place(entry.component) else { continue };
            if source == entry.equation {
                rate = rate.max(size(slope).powf(1.0 / depth(source, entry.component) as f64));
                continue;
            }
            // Two functions that drive each other have a rate whatever their units.
            let returns = equations
                .entries
                .iter()
                .zip(&*slopes)
                .filter(|(back, _)| back.equation == source && place(back.component) == Some(entry.equation));
            for (back, other) in returns {
                let steps = depth(source, entry.component) + depth(entry.equation, back.component);
                rate = rate.max((size(slope) * size(other)).powf(1.0 / steps as f64));
            }
        }
        rate * prior.length
    }
}
