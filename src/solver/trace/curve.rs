//! What a trace gives.

use std::sync::Arc;

use crate::solver::Attempt;
use crate::symmetry::Method;
use crate::verify::{ACCEPTANCE, Value, VerifiedSolution, Verifier};

/// What a point of a curve is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// None of the others.
    Regular,
    /// The parameter turns back here.
    Fold,
    /// Another branch crosses this one here.
    BranchPoint,
    /// The stability changes here, as at a Hopf point, and the solution goes on.
    Neutral,
}

/// Whether the leading mode of a solution decays.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Stability {
    /// Every small disturbance that the file describes decays.
    Stable,
    /// One grows.
    Unstable,
}

/// Which branches a trace follows.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Extent {
    #[default]
    OneBranch,
    AllBranches,
}

impl Kind {
    /// The name used in JSON and CSV.
    pub fn name(self) -> &'static str {
        match self {
            Self::Regular => "regular",
            Self::Fold => "fold",
            Self::BranchPoint => "branch_point",
            Self::Neutral => "neutral",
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
    /// `None` unless it is known, and the point is not neutral.
    pub stability: Option<Stability>,
}

impl Point {
    /// From a solution whose last value is the parameter.
    pub(super) fn found(kind: Kind, solution: VerifiedSolution) -> Self {
        let last = solution.values.len() - 1;
        Self { kind, parameter: solution.values[last], solution: solution.selected(0..last), stability: None }
    }

    /// The same where the parameter was given.
    pub(in crate::solver) fn regular(parameter: f64, solution: VerifiedSolution) -> Self {
        let count = solution.values.len() - 1;
        Self::of_first_values(parameter, solution, count)
    }

    /// From a solution that has `count` values, with or without the parameter after them.
    pub(super) fn of_first_values(parameter: f64, solution: VerifiedSolution, count: usize) -> Self {
        let parameter = Value { number: parameter + 0.0, uncertainty: 0.0 };
        Self { kind: Kind::Regular, parameter, solution: solution.selected(0..count), stability: None }
    }

    /// Whether the two are one point, found twice.
    pub(super) fn is_same_as(&self, other: &Self) -> bool {
        let [a, b] = [self.parameter, other.parameter];
        (a.number - b.number).abs() <= ACCEPTANCE.significant * (a.uncertainty + b.uncertainty)
            && self.solution.is_same_as(&other.solution)
    }
}

#[derive(Clone)]
pub struct Branch {
    /// In order along it.
    pub points: Vec<Point>,
    /// The index of the point from which it was followed.
    pub start: usize,
    /// At its first point and at its last.
    pub ends: [End; 2],
}

impl Branch {
    /// From the points after the start in each direction.
    pub(super) fn joined(start: Point, [before, after]: [Vec<Point>; 2], ends: [End; 2]) -> Self {
        Self { start: before.len(), points: before.into_iter().rev().chain([start]).chain(after).collect(), ends }
    }
}

#[derive(Clone)]
pub struct Curve {
    /// Its last name is the parameter's.
    pub verifier: Arc<Verifier>,
    /// The group's method, or collocation if any point needed it.
    pub method: Method,
    /// The first is the one that was asked for, and the others cross it or each other.
    pub branches: Vec<Branch>,
    pub extent: Extent,
    /// What makes a point stable, if the file holds a stability problem.
    pub stability: Option<String>,
    pub notes: Vec<String>,
    /// The attempts that gave the point from which it was followed.
    pub attempts: Vec<Attempt>,
}

impl Curve {
    /// Each with the number of its branch, from 1.
    pub fn points(&self) -> impl DoubleEndedIterator<Item = (usize, &Point)> + Clone {
        self.branches
            .iter()
            .enumerate()
            .flat_map(|(index, branch)| branch.points.iter().map(move |point| (index + 1, point)))
    }

    /// The point from which it was followed.
    pub fn start(&self) -> &Point {
        &self.branches[0].points[self.branches[0].start]
    }

    pub fn is_interrupted(&self) -> bool {
        self.branches.iter().any(|branch| branch.ends.contains(&End::Interrupted))
    }

    pub fn parameter(&self) -> &str {
        self.verifier.names().last().map_or("", String::as_str)
    }

    /// The names of each point's values.
    pub fn names(&self) -> &[String] {
        self.verifier.names().split_last().map_or(&[], |(_, names)| names)
    }
}
