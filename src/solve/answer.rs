//! Verified results.

use std::sync::Arc;

use super::{Context, Profile};
use crate::integrate::Work;
use crate::symmetry::{Method, Plan};

/// Where an infinite interval was cut.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Truncation {
    /// The free boundary that stands in for infinity.
    pub boundary: f64,
    /// The slope left there.
    pub epsilon: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Value {
    /// Not finite if the value is unbounded.
    pub number: f64,
    /// A bound on its error; zero where a condition gives it.
    pub uncertainty: f64,
}

/// One solution. Its values are in the order of `Context::names`.
#[derive(Clone)]
pub struct Answer {
    pub values: Vec<Value>,
    pub error_estimate: f64,
    pub truncation: Option<Truncation>,
    pub profile: Profile,
    /// The relative error of the profile near and beyond the cut, where it is more than the estimate; else zero.
    pub remainder: f64,
}

/// The solutions found, the preferred one first.
#[derive(Clone)]
pub struct Solved {
    pub context: Arc<Context>,
    pub method: Method,
    pub plan: Option<Arc<Plan>>,
    pub answers: Vec<Answer>,
    pub work: Work,
    pub notes: Vec<String>,
}

impl Answer {
    /// Whether two answers are one solution, found twice.
    pub fn is_same_as(&self, other: &Self) -> bool {
        let values_agree = self.values.iter().zip(&other.values).all(|(a, b)| {
            let slack = 10.0 * (a.uncertainty + b.uncertainty) + 1e-12 * a.number.abs();
            !a.number.is_finite() || (a.number - b.number).abs() <= slack
        });
        // A ring soliton has the end values of the zero solution.
        let is_zero = |answer: &Self| answer.profile.states().iter().all(|state| state[0] == 0.0);
        values_agree && is_zero(self) == is_zero(other)
    }
}

impl Solved {
    pub fn noting(mut self, note: String) -> Self {
        self.notes.push(note);
        self
    }
}
