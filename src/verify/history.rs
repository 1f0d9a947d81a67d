//! What the refinement levels of one candidate have shown so far, and whether another is worth computing.

use super::agreement::Agreement;
use super::candidate::{Breakdown, Options};
use super::measurement::CoarseAndFine;
use super::settings::ACCEPTANCE;
use super::tail::TailRemainder;
use super::{VerificationError, VerifiedSolution};

/// A pair of approximations that passed every check.
pub struct AcceptedPair {
    pub solution: VerifiedSolution,
    pub agreement: Agreement,
    pub tail: Option<TailRemainder>,
}

#[derive(Default)]
pub struct ConvergenceHistory {
    tolerance: f64,
    best: Option<AcceptedPair>,
    rejection: Option<VerificationError>,
    /// What the last two approximations differed by.
    difference: f64,
    lowest_error: f64,
    /// Levels in a row that have not halved the error.
    stagnant_levels: usize,
    is_decided: bool,
}

impl ConvergenceHistory {
    pub fn new(options: &Options) -> Self {
        Self { tolerance: options.working_tolerance(), lowest_error: f64::INFINITY, ..Self::default() }
    }

    pub fn goes_on(&self) -> bool {
        !self.is_decided && self.stagnant_levels <= ACCEPTANCE.stagnant_levels
    }

    /// The least error that this pair can have after the one before. A smaller difference would be chance.
    pub fn least_credible_error(&self, pair: CoarseAndFine) -> f64 {
        let gain = (pair.fine.reading.accuracy / pair.coarse.reading.accuracy).min(1.0);
        (ACCEPTANCE.chance_agreement * self.difference * gain).min(1.0)
    }

    /// A pair's whole error, and the part of it by which the two differ.
    pub fn add_error(&mut self, error: f64, difference: f64) {
        self.difference = if difference.is_finite() { difference } else { 0.0 };
        self.stagnant_levels = if error < 0.5 * self.lowest_error { 0 } else { self.stagnant_levels + 1 };
        self.lowest_error = self.lowest_error.min(error);
    }

    pub fn accept(&mut self, pair: AcceptedPair) {
        // One pair of cuts cannot tell a slow tail from a fast one that ends beside the far value.
        let may_settle = matches!(pair.tail, Some(TailRemainder::Slow { shrinkage, .. })
            if shrinkage < ACCEPTANCE.slow_progress || self.best.is_none());
        self.is_decided = pair.agreement.reducible <= self.tolerance && !may_settle;
        if self.best.as_ref().is_none_or(|best| pair.agreement.error <= best.agreement.error.max(self.tolerance)) {
            self.best = Some(pair);
        }
    }

    pub fn reject(&mut self, rejection: VerificationError) {
        if rejection.is_family() || rejection.is_of_bound() {
            self.give_up();
        } else if matches!(rejection, VerificationError::NotAtRest | VerificationError::Tail { .. }) {
            // A tail that was still closing in is no evidence once it has stopped doing so.
            self.best.take_if(|best| best.solution.remainder > 0.0);
        }
        self.rejection = Some(rejection);
    }

    /// After a fault that no further level can mend.
    pub fn give_up(&mut self) {
        (self.best, self.is_decided) = (None, true);
    }

    /// The method has no further approximation.
    pub fn break_off(&mut self, breakdown: Breakdown) {
        self.rejection.get_or_insert(VerificationError::Breakdown(breakdown));
        self.is_decided = true;
    }

    pub fn result(self) -> Result<VerifiedSolution, VerificationError> {
        let rejection = self.rejection.unwrap_or(VerificationError::Breakdown(Breakdown::Diverged));
        self.best.map(|best| best.solution).ok_or(rejection)
    }
}
