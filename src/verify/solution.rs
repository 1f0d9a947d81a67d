//! The verified solution. Nothing outside `verify` can construct one, or change a value or its estimate.

use std::ops::Deref;

use super::candidate::{Options, Profile};
use super::error::VerificationError;
use super::settings::ACCEPTANCE;

/// Where an infinite interval was cut.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Truncation {
    /// The free boundary that stands in for infinity.
    pub boundary: f64,
    /// The slope left there.
    pub epsilon: f64,
    /// On the whole line, where the left end was cut. The other two describe the right one.
    pub left: Option<f64>,
}

#[derive(Clone, Copy, Debug)]
pub struct Value {
    /// Not finite if the value is unbounded or undefined.
    pub number: f64,
    /// A bound on its error; zero where a condition gives it.
    pub uncertainty: f64,
}

/// What the error estimate of a solution is promised to be below.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ErrorBound {
    /// A hundred times the tolerance.
    Tolerance,
    /// Rounding alone limits a nonlinear problem. At a fold it takes half the digits, since the solution depends on the
    /// square root of its data.
    Fold,
    /// The paper's fixed steps promise no tolerance, but a result must have a digit.
    FixedSteps,
}

/// Results that have passed every check, and whose estimate is within its bound.
#[derive(Clone)]
pub struct VerifiedSolution {
    results: Results,
    bound: ErrorBound,
}

/// The values are in the order of `Verifier::names`.
#[derive(Clone)]
pub struct Results {
    pub values: Vec<Value>,
    pub error_estimate: f64,
    pub truncation: Option<Truncation>,
    pub profile: Profile,
    /// The relative error of the profile near and beyond the cut, where it is more than the estimate; else zero.
    pub remainder: f64,
    /// The error of the profile where it is next to zero, if that is past the bound on the estimate; else zero.
    pub profile_error: f64,
    /// Solutions that decay more slowly meet the conditions too.
    pub is_fastest_of_family: bool,
    /// If its number was counted.
    pub mode: Option<Mode>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mode {
    pub number: usize,
    pub shortfall: Option<Shortfall>,
    /// The real part of a level that comes before it and is not counted, since its eigenvalue is not real. It is rough.
    pub uncounted: Option<f64>,
}

impl Mode {
    pub fn new(number: usize, shortfall: Option<Shortfall>) -> Self {
        Self { number, shortfall, uncounted: None }
    }
}

/// Why some of a mode's values are left out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shortfall {
    /// Another level is too close for their functions to be told apart.
    Cluster,
    /// The function that is normalised is zero in this mode.
    ZeroFunction,
    Unsettled,
}

impl ErrorBound {
    pub fn limit(self, options: &Options) -> f64 {
        match self {
            Self::Tolerance => options.promised_error(),
            Self::Fold => options.promised_error().max(ACCEPTANCE.at_fold),
            Self::FixedSteps => 1.0,
        }
    }
}

impl Value {
    /// Whether it is zero to within an `uncertainty` that is past the promised bound, and so is not given.
    pub fn is_lost_in_rounding(&self) -> bool {
        self.number.is_nan() && self.uncertainty >= f64::MIN_POSITIVE
    }

    /// Its uncertainty as a share of max(1, |value|), which is how an error estimate is stated.
    pub fn estimate(&self) -> f64 {
        self.uncertainty / self.number.abs().max(1.0)
    }
}

impl Deref for VerifiedSolution {
    type Target = Results;

    fn deref(&self) -> &Results {
        &self.results
    }
}

impl VerifiedSolution {
    /// The only constructor. `loosest` is the widest bound that may be claimed, and `names` are those of the values.
    #[inline]
    pub(super) fn new(
        results: Results,
        loosest: ErrorBound,
        options: &Options,
        names: &[String],
    ) -> Result<Self, VerificationError> {
        let estimate = results.error_estimate;
        match [ErrorBound::Tolerance, loosest].into_iter().find(|bound| estimate <= bound.limit(options)) {
            Some(bound) => Ok(Self { results, bound }),
            None => {
                let mut named = names.iter().zip(&results.values);
                let worst = named.find(|(_, value)| value.number.is_finite() && value.estimate() >= 0.5 * estimate);
                Err(VerificationError::Unsettled(worst.map_or("the profile", |(name, _)| name).to_owned(), estimate))
            }
        }
    }

    /// With values that `derived` has computed from verified ones, if its estimate is then within its bound, or the `loosest`.
    pub(super) fn with_values(
        self,
        values: Vec<Value>,
        loosest: ErrorBound,
        options: &Options,
        names: &[String],
    ) -> Result<Self, VerificationError> {
        let is_new = |(new, old): &(&Value, &Value)| new.number.is_finite() && new.uncertainty != old.uncertainty;
        // `min` turns NaN into infinity.
        let estimates =
            values.iter().zip(&self.values).filter(is_new).map(|(new, _)| new.estimate().min(f64::INFINITY));
        let error_estimate = estimates.fold(self.error_estimate, f64::max);
        let loosest = if self.bound == ErrorBound::Tolerance { loosest } else { self.bound };
        Self::new(Results { values, error_estimate, ..self.results }, loosest, options, names)
    }

    /// Whether it is within the tolerance's bound, and not only within that of a fold.
    pub fn has_full_accuracy(&self) -> bool {
        self.bound == ErrorBound::Tolerance
    }

    /// Its derived columns are known only where they agree with those of this approximation.
    pub(super) fn compare_columns_with(&mut self, coarser: &Profile) {
        self.results.profile = self.profile.compared_with(coarser);
    }

    /// The same in less memory, for a solution that is kept among many.
    pub fn compacted(mut self) -> Self {
        self.results.profile = self.profile.compacted();
        self
    }

    /// With the number that the method has counted for it.
    pub fn numbered(mut self, mode: Mode) -> Self {
        self.results.mode = Some(mode);
        self
    }

    /// For a mode that was found from a guess.
    pub fn unnumbered(mut self) -> Self {
        self.results.mode = None;
        self
    }

    /// For a member of a family that was chosen in another way than by its decay.
    pub fn chosen_otherwise(mut self) -> Self {
        self.results.is_fastest_of_family = false;
        self
    }

    /// With only these of its values, in this order. `None` leaves a value undefined.
    /// An index past the last gives zero.
    pub fn selected(mut self, indices: impl Iterator<Item = impl Into<Option<usize>>>) -> Self {
        let undefined = Value { number: f64::NAN, uncertainty: 0.0 };
        self.results.values = indices
            .map(|index| {
                index
                    .into()
                    .map_or(undefined, |at| self.values.get(at).copied().unwrap_or(Value { number: 0.0, ..undefined }))
            })
            .collect();
        self
    }

    /// Under `--eps` the slope at the cut is a condition, and is known exactly.
    pub fn set_epsilon(&mut self, epsilon: f64) {
        self.results.truncation.iter_mut().for_each(|cut| cut.epsilon = epsilon);
    }

    /// Whether the two are one solution, found twice.
    pub fn is_same_as(&self, other: &Self) -> bool {
        let values_agree = self.values.iter().zip(&other.values).all(|(a, b)| {
            let slack = ACCEPTANCE.significant * (a.uncertainty + b.uncertainty + f64::EPSILON * a.number.abs());
            !(a.number.is_finite() && b.number.is_finite()) || (a.number - b.number).abs() <= slack
        });
        // A ring soliton has the end values of the zero solution.
        values_agree
            && self
                .profile
                .resembles(&other.profile, ACCEPTANCE.rough.max(ACCEPTANCE.significant * self.error_estimate))
    }
}
