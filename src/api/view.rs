//! What is to be shown of a result: which names, the points of a profile, and the range of a plot.

use crate::language::similarity::Reduction;
use crate::language::syntax::Diagnostic;
use crate::output::points::Points;
use crate::output::shown::Shown;
use crate::output::stations::Stations;
use crate::verify::candidate::{Probes, UserProfile};
use crate::verify::{VerifiedSolution, Verifier, brief};
use std::sync::Arc;

/// The even points of a profile, unless their number is given.
pub const DEFAULT_POINTS: usize = 201;

#[derive(Clone, Debug, Default)]
pub struct View {
    pub names: Vec<String>,
    /// Where the solve is to verify the profile, if anywhere. `points` adds the range.
    pub profile: Option<Points>,
    pub range: Option<[f64; 2]>,
    /// The values of the variables of a partial differential equation, as they were given.
    pub at_stations: Vec<(String, Vec<f64>)>,
    /// The same, once the equation is reduced.
    pub stations: Option<Arc<Stations>>,
    pub reduction: Option<Arc<Reduction>>,
}

impl View {
    pub fn check(&self) -> Result<(), Diagnostic> {
        match &self.profile {
            _ if self.range.is_some_and(|range| !is_range(range)) => Err(no_range()),
            Some(Points::Even(0..2, _)) => Err(Diagnostic::new("a profile needs two even points or more")),
            Some(Points::At(places)) if !places.iter().all(|x| x.is_finite()) => Err(no_point_at_infinity()),
            _ => Ok(()),
        }
    }

    /// They keep the range, which is one of the user's variable, and may read the profile anywhere.
    pub fn set_stations(&mut self, stations: Stations) {
        (self.stations, self.range) = (Some(Arc::new(stations)), None);
        self.profile = Some(Points::Even(DEFAULT_POINTS, None));
    }

    /// What a sweep or a curve says of its variables, since its rows do not show them.
    pub fn note_of_reduction(&self) -> Option<String> {
        let variables =
            self.reduction.as_ref()?.variables().into_iter().map(|(name, formula)| format!("{name} = {formula}"));
        Some(format!("these are the self-similar solutions, with {}", Vec::from_iter(variables).join(", ")))
    }

    /// Where a profile is written.
    pub fn points(&self) -> Points {
        match &self.profile {
            Some(Points::Even(count, _)) => Points::Even(*count, self.range),
            Some(places) => places.clone(),
            None => Points::Even(DEFAULT_POINTS, self.range),
        }
    }

    #[inline]
    pub fn probes(&self) -> Probes {
        self.profile.as_ref().map_or(Probes::None, Points::probes)
    }

    /// Finds the names among the results and the profile's columns. The `parameters` are shown in any case.
    #[inline]
    pub fn shown(&self, verifier: &Verifier, results: &[String], parameters: &[String]) -> Result<Shown, Diagnostic> {
        if self.names.is_empty() {
            return Ok(Shown::default());
        }
        let columns = match &self.stations {
            Some(stations) => [stations.reduction.ansatz.transverse.name.to_string()]
                .into_iter()
                .chain(stations.reduction.columns().into_iter().map(|column| column.0))
                .collect(),
            None => verifier.context.columns(),
        };
        Shown::new(&self.names, results, &columns, parameters)
    }

    /// Refuses a point, or else a range, that is on the interval of none of the solutions.
    #[inline]
    pub fn check_inside(&self, solutions: &[VerifiedSolution]) -> Result<(), Diagnostic> {
        let stray = if let Some(Points::At(places)) = &self.profile {
            let is_held = |x: f64| solutions.iter().any(|solution| UserProfile::of(&solution.profile).holds(x));
            places.iter().find(|&&x| !is_held(x)).map(|&x| format!("`--at {}`", brief(x)))
        } else {
            let range = self.range.filter(|&range| !meets_interval(range, solutions));
            range.map(|range| format!("`--range {}`", range.map(brief).join(":")))
        };
        stray.map_or(Ok(()), |stray| Err(outside(&stray, &solutions[0])))
    }
}

pub fn is_range([low, high]: [f64; 2]) -> bool {
    low < high && (high - low).is_finite()
}

/// Whether a range overlaps the interval of any of the solutions.
pub fn meets_interval([low, high]: [f64; 2], solutions: &[VerifiedSolution]) -> bool {
    let mut intervals = solutions.iter().map(|solution| UserProfile::of(&solution.profile).domain());
    intervals.any(|[left, right]| low < right && left < high)
}

pub fn no_range() -> Diagnostic {
    Diagnostic::new("the range of a plot needs two finite ends, the lower one first")
}

pub fn no_point_at_infinity() -> Diagnostic {
    Diagnostic::new("a profile has no point at infinity").help("for a limit, add a line such as `report far = u(inf)`")
}

pub fn outside(what: &str, solution: &VerifiedSolution) -> Diagnostic {
    let [left, right] = UserProfile::of(&solution.profile).domain().map(brief);
    Diagnostic::new(format!("{what} is outside the interval")).help(format!("choose points from {left} to {right}"))
}

pub fn no_stations() -> Diagnostic {
    Diagnostic::new("stations are for a partial differential equation, and this problem has one variable")
        .help("give its points alone, as in `--at 0,0.5,1`")
}
