//! Whether the curve solves the equations as written: y(b) − y(a) − ∫f = 0 over each of its cells.
//!
//! The integral is taken at Lobatto's points, which no method used. Where f is stiff, or has no
//! derivative, the curve's small error between its nodes would swamp this. So a cell that fails is
//! tried again with f enclosed over that error by interval arithmetic, and halved wherever the feature detector finds
//! variation between its samples.

use super::error::VerificationError;
use super::limit::layer_length;
use super::measurement::Measurement;
use crate::language::model::Side;
use crate::numerics::{FeatureDetector, FeatureScratch, Interval, LOBATTO, POINTS, dot, enclose};
use crate::symbolic::{Rows, Tape};
use crate::verify::candidate::Profile;
use crate::verify::settings::ACCEPTANCE;

/// A cell below this share of its position cannot be told apart in the user's variable. Only at an end may the
/// curve change across it.
const UNSEEN: f64 = 1e3 * f64::EPSILON;
const MAX_HALVINGS: usize = 70;
/// Parts of cells that may be checked, for each cell and in addition.
const BUDGET_PER_CELL: usize = 64;
const BASE_BUDGET: usize = 50_000;
/// The factor between the parts of a cell that closes in on a singular end.
const GRADING: f64 = 8.0;

pub struct DefectCheck<'a> {
    rates: &'a Tape,
    detector: Option<&'a FeatureDetector>,
    profile: &'a Profile,
    tolerance: f64,
    /// Without the variable there is no pole, and a point where the rates are infinite moves with the solution.
    holds_variable: bool,
    rows: Rows<POINTS>,
    scratch: Rows<POINTS>,
    feature_scratch: FeatureScratch,
    registers: Vec<Interval>,
    /// For each component in the present cell: the defect allowed, and that found in its parts so far.
    allowed: Vec<f64>,
    found: Vec<f64>,
    budget: usize,
    unchecked: &'a [usize],
}

impl<'a> DefectCheck<'a> {
    pub fn new(rates: &'a Tape, detector: Option<&'a FeatureDetector>, profile: &'a Profile, tolerance: f64) -> Self {
        let zeros = vec![0.0; rates.outputs().len()];
        Self {
            rates,
            detector,
            profile,
            tolerance: tolerance.max(ACCEPTANCE.tightest_defect),
            holds_variable: rates.loads(0),
            rows: profile.rows(),
            scratch: Rows::default(),
            feature_scratch: FeatureScratch::default(),
            registers: Vec::new(),
            allowed: zeros.clone(),
            found: zeros,
            budget: BUDGET_PER_CELL * profile.nodes().count() + BASE_BUDGET,
            unchecked: &[],
        }
    }

    /// The equations of these slots are none of the user's, and need not hold.
    pub fn without(self, unchecked: &'a [usize]) -> Self {
        Self { unchecked, ..self }
    }

    /// `fastest_rate` gives that of the linearised equations at an end.
    pub fn run(
        mut self,
        measurement: &Measurement,
        fastest_rate: impl Fn(Side) -> f64,
    ) -> Result<(), VerificationError> {
        let (profile, nodes) = (self.profile, self.profile.nodes());
        let negligible =
            if measurement.singular.contains(&true) { ACCEPTANCE.sliver * layer_length(profile) } else { 0.0 };
        for cell in 0..nodes.count() - 1 {
            let ends = [nodes.get(cell), nodes.get(cell + 1)];
            let [a, b] = [ends[0][0].max(profile.interval()[0]), ends[1][0].min(profile.interval()[1])];
            let is_at = |side: Side| cell == [0, nodes.count() - 2][side as usize];
            let singular = Side::BOTH.into_iter().find(|&side| is_at(side) && measurement.singular[side as usize]);
            if b - a <= UNSEEN * a.abs().max(b.abs()) {
                let is_near_end =
                    (a - profile.interval()[0]).min(profile.interval()[1] - b) <= ACCEPTANCE.sliver * profile.length();
                let tolerance = self.tolerance;
                let is_flat = |slot: usize| (ends[1][slot] - ends[0][slot]).abs() <= tolerance * profile.sizes()[slot];
                if !is_near_end && self.holds_variable && (!(1..nodes.stride).all(is_flat) || self.hides_peak([a, b])) {
                    return Err(VerificationError::Defect(a));
                }
                continue;
            } else if singular.is_some() && b - a <= negligible {
                continue;
            }
            let passes = self.passes_quadrature([a, b], ends);
            let regular = |side: &Side| is_at(*side) && singular.is_none() && profile.infinite_side() != Some(*side);
            for side in Side::BOTH.into_iter().filter(regular).filter(|_| !passes) {
                if self.hides_layer(side, b - a, fastest_rate(side)) {
                    return Err(VerificationError::Defect(profile.end(side)[0]));
                }
            }
            if passes && singular.is_none() {
                continue;
            }
            self.found.fill(0.0);
            let Some(side) = singular else {
                self.joins(ends).then_some(()).ok_or(VerificationError::Defect(b))?;
                self.check_enclosed([a, b], 0)?;
                continue;
            };
            let place = |share: f64| profile.place(side, share * (b - a));
            let shares = std::iter::successors(Some(1.0), |share| Some(share / GRADING));
            for share in shares.take_while(|&share| share > ACCEPTANCE.sliver) {
                let part = Interval::hull([place(share), place(share / GRADING)]);
                self.check_enclosed([part.low, part.high], 0)?;
            }
        }
        Ok(())
    }

    /// In a cell that is too short to be halved.
    fn hides_peak(&mut self, [a, b]: [f64; 2]) -> bool {
        let Some(detector) = self.detector.filter(|_| a < b) else { return false };
        self.profile.sample(&LOBATTO.between(a, b), &mut self.rows);
        let mut hidden =
            detector.hidden_variation(&self.rows, &mut self.feature_scratch).zip(&self.profile.sizes()[1..]);
        hidden.any(|(hidden, size)| {
            hidden.is_finite() && (b - a) * hidden > ACCEPTANCE.between_nodes * self.tolerance * size
        })
    }

    /// Samples the cell, and sets the defect allowed in it.
    fn passes_quadrature(&mut self, [a, b]: [f64; 2], [left, right]: [&[f64]; 2]) -> bool {
        self.profile.sample(&self.profile.places_in(a, b), &mut self.rows);
        let (rates, mut holds) = (self.rates.run(&self.rows, &mut self.scratch), true);
        for (component, allowed) in self.allowed.iter_mut().enumerate() {
            let (slot, change) = (1 + component, right[1 + component] - left[1 + component]);
            let size = self.profile.sizes()[slot].max(left[slot].abs().min(right[slot].abs()));
            *allowed = self.tolerance * size + ACCEPTANCE.rounding * a.abs().max(b.abs()) * change.abs() / (b - a);
            *allowed = if self.unchecked.contains(&slot) { f64::INFINITY } else { *allowed };
            holds &= (change - (b - a) * dot(&LOBATTO.weights, &rates[component])).abs() <= *allowed;
        }
        let is_clear = |detector: &FeatureDetector| {
            detector
                .hidden_variation(&self.rows, &mut self.feature_scratch)
                .zip(&self.allowed)
                .all(|(hidden, allowed)| hidden * (b - a) <= *allowed)
        };
        holds && self.detector.is_none_or(is_clear)
    }

    /// Whether the curve just sampled meets the nodes at both its ends.
    fn joins(&self, [left, right]: [&[f64]; 2]) -> bool {
        self.allowed.iter().zip(1..).all(|(allowed, slot)| {
            let row = &self.rows[slot];
            (row[0] - left[slot]).abs() + (row[POINTS - 1] - right[slot]).abs() <= ACCEPTANCE.between_nodes * allowed
        })
    }

    /// A layer far thinner than the cell just sampled shows only in the rates on the very end. It
    /// changes a component by about its excess rate over the layer's own rate.
    fn hides_layer(&mut self, side: Side, width: f64, fastest_rate: f64) -> bool {
        let (rates, lane) = (self.rates.run(&self.rows, &mut self.scratch), side as usize * (POINTS - 1));
        let excess = |component: usize| {
            let row = &self.rows[1 + component];
            (rates[component][lane] - (row[POINTS - 1] - row[0]) / width).abs()
        };
        width * fastest_rate > ACCEPTANCE.stiff
            && (0..self.allowed.len()).any(|component| excess(component) > fastest_rate * self.allowed[component])
    }

    fn check_enclosed(&mut self, [a, b]: [f64; 2], depth: usize) -> Result<(), VerificationError> {
        self.budget = self.budget.checked_sub(1).ok_or(VerificationError::Defect(a))?;
        self.profile.sample(&self.profile.places_in(a, b), &mut self.rows);
        let (rows, sizes, size) = (&self.rows, self.profile.sizes(), self.allowed.len());
        let mut integrals = vec![Interval::default(); size];
        for (lane, weight) in LOBATTO.weights.into_iter().enumerate() {
            let slot = |slot: usize| {
                let value = rows[slot][lane];
                if !(1..=size).contains(&slot) {
                    return Interval::around(value, 0.0);
                }
                Interval::around(value, ACCEPTANCE.between_nodes * self.tolerance * sizes[slot].max(value.abs()))
            };
            for (sum, rate) in integrals.iter_mut().zip(enclose(self.rates, slot, &mut self.registers)) {
                *sum = Interval {
                    low: sum.low + (b - a) * weight * rate.low,
                    high: sum.high + (b - a) * weight * rate.high,
                };
            }
        }
        let defect = |component: usize| {
            integrals[component].distance_to(rows[1 + component][POINTS - 1] - rows[1 + component][0])
        };
        let is_hidden = |detector: &FeatureDetector| {
            let mut hidden_variation =
                detector.hidden_variation(rows, &mut self.feature_scratch).zip(&self.allowed).zip(&integrals);
            hidden_variation.any(|((hidden, allowed), integral)| hidden * (b - a) > allowed + integral.width())
        };
        let is_rough = (0..size).any(|component| defect(component) > ACCEPTANCE.part * self.allowed[component])
            || self.detector.is_some_and(is_hidden);
        if is_rough && depth < MAX_HALVINGS && b - a > ACCEPTANCE.rounding * a.abs().max(b.abs()) {
            self.check_enclosed([a, a.midpoint(b)], depth + 1)?;
            return self.check_enclosed([a.midpoint(b), b], depth + 1);
        }
        (0..size).for_each(|component| self.found[component] += defect(component));
        if is_rough && self.holds_variable {
            // What no halving resolves may be a pole, so all that it adds counts as defect.
            let rates = self.rates.run(rows, &mut self.scratch);
            let largest = |component: usize| {
                Interval::hull(rates[component].into_iter().filter(|rate| rate.is_finite()).chain([0.0])).magnitude()
            };
            (0..size).for_each(|component| self.found[component] += (b - a) * largest(component));
            // So does a peak that is narrower than the distance between two doubles.
            let hidden = self.detector.map(|detector| detector.hidden_variation(rows, &mut self.feature_scratch));
            for (found, hidden) in self.found.iter_mut().zip(hidden.into_iter().flatten()) {
                *found += if hidden.is_finite() { (b - a) * hidden } else { 0.0 };
            }
        }
        let holds = self.found.iter().zip(&self.allowed).all(|(found, allowed)| found <= allowed);
        holds.then_some(()).ok_or(VerificationError::Defect(a.midpoint(b)))
    }
}
