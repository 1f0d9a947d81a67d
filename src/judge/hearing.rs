//! What the levels of one candidate have shown so far, and whether another is worth asking for.

use super::agreement::Agreement;
use super::exhibit::Pair;
use super::tail::Tail;
use super::{Answer, Doubt};
use crate::candidate::{Options, Setback};
use crate::settings::ACCEPTANCE;

/// A pair of drafts that passed every examination.
pub struct Settled {
    pub answer: Answer,
    pub agreement: Agreement,
    pub tail: Option<Tail>,
}

#[derive(Default)]
pub struct Hearing {
    tolerance: f64,
    best: Option<Settled>,
    doubt: Option<Doubt>,
    /// What the last two drafts differed by.
    difference: f64,
    lowest_error: f64,
    stagnant_levels: usize,
    is_decided: bool,
}

impl Hearing {
    pub fn new(options: &Options) -> Self {
        Self { tolerance: options.working_tolerance(), lowest_error: f64::INFINITY, ..Self::default() }
    }

    pub fn goes_on(&self) -> bool {
        !self.is_decided && self.stagnant_levels <= ACCEPTANCE.patience
    }

    /// The least error that this pair can have after the one before.
    pub fn luck(&self, pair: Pair) -> f64 {
        (ACCEPTANCE.luck * self.difference * (pair.fine.reading.accuracy / pair.coarse.reading.accuracy).min(1.0))
            .min(1.0)
    }

    /// A pair's error and difference, if it could be compared.
    pub fn sees(&mut self, measured: Option<(f64, f64)>) {
        let (error, difference) = measured.unwrap_or((f64::INFINITY, 0.0));
        self.difference = if difference.is_finite() { difference } else { 0.0 };
        self.stagnant_levels = if error < 0.5 * self.lowest_error { 0 } else { self.stagnant_levels + 1 };
        self.lowest_error = self.lowest_error.min(error);
    }

    /// Fails on a doubt that no further level can lift.
    pub fn hears(&mut self, outcome: Result<Settled, Doubt>) -> Result<(), Doubt> {
        match outcome {
            Ok(settled) => {
                // One pair of cuts cannot tell a slow tail from a fast one that ends beside the far value.
                let may_settle = matches!(settled.tail, Some(Tail::Slow { shrinkage, .. }) if shrinkage < ACCEPTANCE.slow_progress || self.best.is_none());
                self.is_decided = settled.agreement.reducible <= self.tolerance && !may_settle;
                if self
                    .best
                    .as_ref()
                    .is_none_or(|best| settled.agreement.error <= best.agreement.error.max(self.tolerance))
                {
                    self.best = Some(settled);
                }
            }
            Err(seen) if seen.is_family() => return Err(seen),
            Err(seen) => {
                // A tail that was still closing in is no evidence once it has stopped doing so.
                self.best.take_if(|best| {
                    best.answer.remainder > 0.0 && matches!(seen, Doubt::NotAtRest | Doubt::Tail { .. })
                });
                self.doubt = Some(seen);
            }
        }
        Ok(())
    }

    pub fn breaks_off(&mut self, setback: Setback) {
        self.doubt.get_or_insert(Doubt::Setback(setback));
    }

    pub fn verdict(self) -> Result<Answer, Doubt> {
        self.best.map(|best| best.answer).ok_or(self.doubt.unwrap_or(Doubt::Setback(Setback::Diverged)))
    }
}
