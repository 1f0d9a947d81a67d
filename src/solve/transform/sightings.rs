//! What a search saw where it found no solution.

use super::Route;
use crate::integrate::Stop;
use crate::solve::Context;
use crate::solve::rank::Rank;
use crate::solve::verify::Doubt;
use crate::syntax::Diagnostic;

/// What was seen where no solution was.
#[derive(Default)]
pub struct Sightings {
    pub stops: Vec<Stop>,
    pub turned_back: bool,
    /// The state at an infinite start is not at rest.
    pub starts_in_motion: bool,
    /// Roots that could not be verified: how nearly each converged, where it would rank, and why not.
    pub doubts: Vec<(f64, Rank, Doubt)>,
}

impl Sightings {
    pub fn explain(&self, context: &Context, route: &Route) -> Diagnostic {
        if let Some((_, _, doubt)) = self.doubts.iter().min_by(|a, b| a.0.total_cmp(&b.0)) {
            return doubt.explain(context);
        }
        if self.starts_in_motion {
            return Diagnostic::new(format!("no solution was found: {}", Doubt::NotAtRest.describe(context)));
        }
        let (problem, side) = (&context.problem, route.plan.start.side);
        let [from, to] = [side, side.other()].map(|side| crate::syntax::clip(&problem.end(side).label));
        let mut fault = Diagnostic::new(match self.stops.as_slice() {
            [] => format!("no solution was found: no real starting values meet the conditions at {from}"),
            _ => format!("no solution was found: no trajectory from {from} meets the conditions at {to}"),
        });
        let endings = [
            (Stop::Overflow, "a trajectory grows until it overflows"),
            (Stop::Stalled, "a trajectory ends at a singular point, or at the edge of a function's domain"),
            (Stop::Endless, "a trajectory runs on to infinity without reaching them"),
            (
                Stop::Budget,
                "a trajectory spent the work budget: it oscillates or creeps on without end, or the equation is very stiff",
            ),
        ];
        fault
            .notes
            .extend(endings.iter().filter(|ending| self.stops.contains(&ending.0)).map(|ending| ending.1.to_owned()));
        if self.turned_back && !self.stops.contains(&Stop::Budget) && !route.plan.ends_at_infinity() {
            fault = fault.note("the event comes near zero and turns back: the parameters may be past a fold");
        }
        fault
    }
}
