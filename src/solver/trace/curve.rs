//! What a trace gives.

use std::sync::Arc;

use crate::solver::Attempt;
use crate::symmetry::Method;
use crate::verify::{Value, VerifiedSolution, Verifier};

/// What a point of a curve is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// Neither of the others.
    Regular,
    /// The parameter turns back here.
    Fold,
    /// Another branch crosses this one here.
    BranchPoint,
}

impl Kind {
    /// The name used in JSON and CSV.
    pub fn name(self) -> &'static str {
        match self {
            Self::Regular => "regular",
            Self::Fold => "fold",
            Self::BranchPoint => "branch_point",
        }
    }
}

/// Why a curve goes no further.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum End {
    /// Its last point is on an edge of the range.
    LeftRange,
    /// It has come back to its first point.
    Closed,
    /// The solution grows while the parameter comes to rest.
    Grows,
    /// A layer thickens or leaves its wall while the parameter comes to rest.
    MovesOff,
    /// The points or the work that are allowed were used up.
    Budget,
    /// No further point was found and verified.
    Lost,
    /// The caller asked to stop.
    Interrupted,
    /// Its last point is on a bound, which the solutions beyond it break.
    Bound,
}

impl End {
    /// The words used in JSON.
    pub fn words(self) -> &'static str {
        match self {
            Self::LeftRange => "left the range",
            Self::Closed => "closed a loop",
            Self::Grows => "grows without bound",
            Self::MovesOff => "moves off without bound",
            Self::Budget => "spent its budget",
            Self::Lost => "could not be followed further",
            Self::Interrupted => "was interrupted",
            Self::Bound => "met a bound",
        }
    }
}

#[derive(Clone)]
pub struct Point {
    pub kind: Kind,
    /// It is exact at a regular point.
    pub parameter: Value,
    /// The solution there. Its values do not include the parameter.
    pub solution: VerifiedSolution,
}

impl Point {
    /// From a solution whose last value is the parameter.
    pub(super) fn found(kind: Kind, solution: VerifiedSolution) -> Self {
        let last = solution.values.len() - 1;
        Self { kind, parameter: solution.values[last], solution: solution.selected(0..last) }
    }

    /// The same where the parameter was given.
    pub(super) fn regular(parameter: f64, solution: VerifiedSolution) -> Self {
        let count = solution.values.len() - 1;
        Self::of_first_values(parameter, solution, count)
    }

    /// From a solution that has `count` values, with or without the parameter after them.
    pub(super) fn of_first_values(parameter: f64, solution: VerifiedSolution, count: usize) -> Self {
        let parameter = Value { number: parameter + 0.0, uncertainty: 0.0 };
        Self { kind: Kind::Regular, parameter, solution: solution.selected(0..count) }
    }
}

#[derive(Clone)]
pub struct Curve {
    /// Its last name is the parameter's.
    pub verifier: Arc<Verifier>,
    /// The group's method, or collocation if any point needed it.
    pub method: Method,
    /// In order along the curve.
    pub points: Vec<Point>,
    /// The index of the point from which it was followed.
    pub start: usize,
    /// At its first point and at its last.
    pub ends: [End; 2],
    pub notes: Vec<String>,
    /// The attempts that gave the point from which it was followed.
    pub attempts: Vec<Attempt>,
}

impl Curve {
    pub fn parameter(&self) -> &str {
        self.verifier.names().last().map_or("", String::as_str)
    }

    /// The names of each point's values.
    pub fn names(&self) -> &[String] {
        self.verifier.names().split_last().map_or(&[], |(_, names)| names)
    }
}
