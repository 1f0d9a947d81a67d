//! The state of one solve by collocation.

use std::sync::Arc;

use super::basis::K;
use super::equations::Equations;
use super::linear::{self, Factors};
use super::mesh::Goal;
use super::residual::{Setting, View};
use super::spline::{Discrete, Spline};
use super::trouble::Trouble;
use crate::integrate::Work;
use crate::model::Side;
use crate::solve::profile::Shape;
use crate::solve::verify::Snapshot;
use crate::solve::{Context, rank};

/// The work that one stage of a solve may do, in vector operations: about half a second.
const BUDGET: usize = 700_000_000;
/// However large the system, this many intervals may be eliminated.
const LEAST_BUDGET: usize = 1500;
/// The numbers that the factors may take.
const MEMORY: usize = 60_000_000;
const MAX_INTERVALS: usize = 40_000;

pub struct Session<'a> {
    pub context: &'a Context,
    pub equations: &'a Arc<Equations>,
    /// A frame with the inputs.
    pub frame: Vec<f64>,
    pub setting: Setting,
    pub factors: Factors,
    pub work: Work,
    /// How many more intervals may be eliminated.
    pub budget: usize,
    /// The size of the last correction, if rounding kept it above the tolerance.
    pub leftover: f64,
}

impl<'a> Session<'a> {
    pub fn new(context: &'a Context, equations: &'a Arc<Equations>, inputs: &[f64], factors: Factors) -> Self {
        let frame = context.problem.frame(inputs);
        let mut session = Self {
            context,
            equations,
            frame,
            setting: Setting::REAL,
            factors,
            work: Work::default(),
            budget: 0,
            leftover: 0.0,
        };
        session.budget = session.full_budget();
        session
    }

    pub fn full_budget(&self) -> usize {
        let functions = self.equations.functions.len();
        let cost =
            1500 + 8 * self.equations.operations + linear::memory_per_interval(self.equations) * (2 + functions) / 2;
        (BUDGET / cost).max(LEAST_BUDGET)
    }

    pub fn max_intervals(&self) -> usize {
        (MEMORY / linear::memory_per_interval(self.equations)).min(MAX_INTERVALS)
    }

    pub fn spend(&mut self, intervals: usize) -> Result<(), Trouble> {
        self.work.steps += 1;
        self.work.evaluations += (K * intervals) as u64;
        self.budget = self.budget.saturating_sub(intervals);
        if self.budget == 0 { Err(Trouble::Budget) } else { Ok(()) }
    }

    pub fn view(&self) -> View<'_> {
        View { equations: self.equations, setting: &self.setting, frame: &self.frame }
    }

    /// The origin, the stretch and, between fixed ends, the length.
    pub fn geometry(&self, state: &[f64]) -> [f64; 3] {
        let (mut frame, mut geometry) = (self.frame.clone(), [0.0; 3]);
        self.equations.load(0.0, state, &mut frame);
        self.equations.geometry.evaluate(&frame, &mut Default::default(), &mut geometry);
        geometry
    }

    /// The user's variable at `t`.
    pub fn position(&self, discrete: &Discrete, t: f64) -> f64 {
        let [origin, stretch, _] = self.geometry(discrete.state(0));
        origin + stretch * t
    }

    /// How far the near (0) or far (1) conditions are from holding at a state, relative to the `peaks`.
    pub fn defect(&self, end: usize, t: f64, state: &[f64], peaks: &[f64]) -> f64 {
        let values = self.view().conditions(end, t, state);
        let (residuals, slopes) = values.split_at(self.equations.boundaries[end].count);
        let range = |slopes: &[f64]| {
            slopes.iter().zip(peaks).map(|(slope, peak)| (slope * peak).abs()).sum::<f64>() + f64::MIN_POSITIVE
        };
        residuals
            .iter()
            .zip(slopes.chunks_exact(peaks.len()))
            .map(|(residual, slopes)| residual.abs() / range(slopes))
            .fold(0.0, f64::max)
    }

    /// `None` if the solution is constant.
    pub fn turns(&self, rough: &Discrete) -> Option<usize> {
        rank::count_turns(self.context, &self.snapshot(rough.clone(), Goal::ROUGH.error).profile)
    }

    pub fn snapshot(&self, discrete: Discrete, accuracy: f64) -> Snapshot {
        let [origin, stretch, _] = self.geometry(discrete.state(0));
        let mut peaks = self.robust_peaks(&discrete);
        self.lift_derivatives(&mut peaks, 1e-3 / discrete.length());
        let spline = Spline { equations: self.equations.clone(), discrete, origin, stretch };
        spline.to_user(&mut peaks);
        let mut frames = [0, spline.discrete.intervals()].map(|node| {
            let (mut state, mut frame) = (spline.discrete.state(node).to_vec(), self.frame.clone());
            spline.to_user(&mut state);
            self.equations.load(origin + stretch * spline.discrete.mesh[node], &state, &mut frame);
            frame
        });
        let mut singular = self.equations.singular;
        if self.equations.near == Side::Right {
            frames.reverse();
            singular.reverse();
        }
        let peaks = &peaks[..self.equations.constants().start];
        Snapshot {
            singular,
            ..Snapshot::new(self.context, [&frames[0], &frames[1]], peaks, Shape::Collocated(spline), accuracy)
        }
    }

    /// Rounding in a function is felt in its derivative, so that has at least `share` of its size.
    pub fn lift_derivatives(&self, sizes: &mut [f64], share: f64) {
        for component in self.equations.functions.iter().flat_map(|function| function.start + 1..function.end) {
            sizes[component] = sizes[component].max(share * sizes[component - 1]);
        }
    }

    /// The largest size of each component, leaving out the spike that a derivative may have at a singular end.
    pub fn robust_peaks(&self, discrete: &Discrete) -> Vec<f64> {
        let peaks = discrete.peaks();
        if self.equations.singular == [false; 2] {
            return peaks;
        }
        let span = discrete.mesh[discrete.intervals() - 1];
        let first = self.equations.functions[0].start;
        let changed =
            |node: &usize| (discrete.state(*node)[first] - discrete.state(0)[first]).abs() > 0.1 * peaks[first];
        let margin = 1e-3 * (1..=discrete.intervals()).find(changed).map_or(span, |node| discrete.mesh[node]);
        let [near, far] = self.equations.singular.map(|singular| if singular { margin } else { 0.0 });
        let inside =
            (0..=discrete.intervals()).filter(|&node| (near..=discrete.length() - far).contains(&discrete.mesh[node]));
        let mut robust = vec![0.0f64; peaks.len()];
        inside.for_each(|node| {
            robust.iter_mut().zip(discrete.state(node)).for_each(|(peak, value)| *peak = peak.max(value.abs()))
        });
        robust
    }
}
