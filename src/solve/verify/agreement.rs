//! The error estimate: how far a computation is from a coarser one.

use super::Verifier;
use crate::solve::{Answer, Options, Profile, Truncation, Value};

/// A tail at rest has a second derivative of at most this many times the remainder allowed.
const REST: f64 = 1e4;
/// A value within rounding of zero has no digits of its own to converge to.
const ROUNDING: f64 = 1e-13;

/// What was measured on one computation.
#[derive(Clone, Debug, Default)]
pub struct Reading {
    /// Each value with its typical size. An unbounded value is infinite.
    pub values: Vec<(f64, f64)>,
    pub defect: f64,
    pub gap: f64,
    pub unrest: f64,
    pub epsilon: f64,
    pub boundary: f64,
    /// The relative error that the computation allowed itself, below which nothing is claimed.
    pub accuracy: f64,
}

impl Reading {
    pub fn is_at_rest(&self, options: &Options) -> bool {
        self.unrest <= REST * options.tail_tolerance().max(1e-12)
    }

    /// A value is judged against its own size, or if that is small, against its function's, up to 1.
    fn yardstick((value, size): (f64, f64)) -> f64 {
        value.abs().max(size.min(1.0)).max(f64::MIN_POSITIVE)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Agreement {
    /// The largest difference, by each value's yardstick, with the defect and the tail's remainder.
    pub error: f64,
    /// The same, forgiving values that vanish beside their function's size.
    pub forgiving: f64,
    /// That, for the difference alone.
    pub difference: f64,
    /// The index of the value that differs most.
    pub worst: usize,
}

impl Agreement {
    /// The coarse computation's error is the estimate for the fine one, which is far smaller.
    #[inline(always)]
    pub fn between(coarse: &Reading, fine: &Reading, verifier: &Verifier) -> Self {
        let mut agreement = Self { error: 0.0, forgiving: 0.0, difference: 0.0, worst: 0 };
        for (index, (&(rough, _), &(value, size))) in coarse.values.iter().zip(&fine.values).enumerate() {
            let is_report = index >= verifier.sources.len();
            if value == rough || (is_report && !value.is_finite() && !rough.is_finite()) {
                continue;
            }
            let difference = (value - rough).abs();
            let difference = if difference.is_nan() { f64::INFINITY } else { difference };
            let error = (difference / Reading::yardstick((value, size))).min(f64::MAX);
            let is_zero = value.abs() <= 8.0 * difference && difference <= ROUNDING * size.max(1.0);
            let forgiving = match (is_report, is_zero) {
                (_, true) if is_report || size <= value.abs() => 0.0,
                (true, _) => error,
                // A value that stands out from its own changes is not rounding, however large its function gets.
                (false, _) if value.abs() > 8.0 * difference => error,
                (false, _) => error.min(difference / size),
            };
            if error > agreement.error {
                (agreement.error, agreement.worst) = (error, index);
            }
            agreement.forgiving = agreement.forgiving.max(forgiving);
        }
        let remainder = if verifier.takes_limit { fine.gap } else { 0.0 };
        let own = fine.accuracy + fine.defect + remainder;
        let own = if own.is_nan() { f64::INFINITY } else { own };
        Self {
            error: agreement.error + own,
            forgiving: agreement.forgiving + own,
            difference: agreement.forgiving,
            ..agreement
        }
    }

    /// The bound on one value's error.
    #[inline(always)]
    fn uncertainty(&self, coarse: &Reading, fine: &Reading, index: usize) -> f64 {
        let own = fine.values[index];
        let shared = self.forgiving * Reading::yardstick(own);
        shared.max((own.0 - coarse.values[index].0).abs() + fine.accuracy * own.0.abs())
    }

    /// No finite value is off by more than this × max(1, |value|).
    #[inline(always)]
    pub fn estimate(&self, coarse: &Reading, fine: &Reading) -> f64 {
        let finite = fine.values.iter().enumerate().filter(|(_, value)| value.0.is_finite());
        finite.fold(0.0, |worst, (index, value)| {
            (self.uncertainty(coarse, fine, index) / value.0.abs().max(1.0)).max(worst)
        })
    }

    pub fn answer(&self, coarse: &Reading, fine: &Reading, verifier: &Verifier, profile: Profile) -> Answer {
        let value = |(index, &(number, _)): (usize, &(f64, f64))| {
            let is_given = !verifier.is_found(index);
            // Adding zero turns −0 into 0.
            Value {
                number: number + 0.0,
                uncertainty: if is_given { 0.0 } else { self.uncertainty(coarse, fine, index) },
            }
        };
        Answer {
            values: fine.values.iter().enumerate().map(value).collect(),
            error_estimate: self.estimate(coarse, fine),
            truncation: verifier.far_side().map(|_| Truncation { boundary: fine.boundary, epsilon: fine.epsilon }),
            profile,
            remainder: 0.0,
        }
    }
}
