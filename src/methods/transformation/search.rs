//! The thorough path: every root on every branch is verified, and the solutions are ranked.

use super::event::Event;
use super::roots::{BUDGET_PARTS, RootCandidate, SearchState, TrackChoice, TrackRoots};
use super::route::Branch;
use super::search_log::SearchLog;
use super::{Route, Tracks};
use crate::methods::settings::SEARCH;
use crate::numerics::integrate::Work;
use crate::symbolic::Sort;
use crate::symmetry::Method;
use crate::verify::candidate::{Context, Probes, RefinementLevel};
use crate::verify::{Rank, VerificationError, VerifiedSolution, Verifier};

/// With more branches than this, the first plain solution ends the search.
const FEW_BRANCHES: usize = 4;
/// The key of the tracks of a branch that is made during the search.
const RESCALED: usize = usize::MAX;

struct Search<'a> {
    state: SearchState<'a>,
    probes: &'a Probes,
    found: Vec<(Rank, VerifiedSolution)>,
}

/// The verified solutions, best first, with what else was seen. `context` and the frame `inputs` are those of the route's problem.
pub fn search(
    route: &Route,
    context: &Context,
    verifier: &Verifier,
    inputs: &[f64],
    probes: &Probes,
    tracks: &mut Tracks,
    work: &mut Work,
) -> Result<(Vec<VerifiedSolution>, SearchLog), SearchLog> {
    if route.starts_in_motion(inputs) {
        return Err(SearchLog { starts_in_motion: true, ..SearchLog::default() });
    }
    let state = SearchState {
        route,
        context,
        verifier,
        inputs,
        tracks,
        work,
        log: SearchLog::default(),
        budget: BUDGET_PARTS * Event::BUDGET,
    };
    let mut search = Search { state, probes, found: Vec::new() };
    for (key, branch) in route.branches.iter().enumerate() {
        let rescaled = search.follow_branch(key, branch);
        if let Some(rescaled) = rescaled.filter(|_| !route.plan.starts_at_infinity() && route.plan.action.is_affine()) {
            search.follow_branch(RESCALED, &rescaled);
            search.state.tracks.forget(RESCALED);
        }
        if search.has_enough() {
            break;
        }
    }
    let Search { mut found, state: SearchState { log, .. }, .. } = search;
    found.order_by(|(a, _), (b, _)| a.order(b));
    // To pass over a solution that is there, only not to enough digits, would be to give the wrong one.
    let outranked = |best: &Rank| log.near_misses().any(|rank| rank.is_before(best));
    match found.first() {
        Some((best, _)) if context.options.all || !outranked(best) => {
            Ok((found.into_iter().map(|(_, solution)| solution).collect(), log))
        }
        _ => Err(log),
    }
}

impl Search<'_> {
    fn has_enough(&self) -> bool {
        let route = self.state.route;
        let many = route.plan.problem.infinite_side().is_some() || route.branches.len() > FEW_BRANCHES;
        let is_monotone = |rank: &Rank| rank.turns == 0 && !rank.is_constant && rank.sign_changes == 0;
        !self.state.wants_all()
            && self
                .found
                .iter()
                .any(|(rank, _)| rank.zeros == 0 && (route.plan.method == Method::Lie || (many && is_monotone(rank))))
    }

    /// If rounding hurt a solution, returns a branch that starts at its own scale, where it hurts least.
    fn follow_branch(&mut self, key: usize, branch: &Branch) -> Option<Branch> {
        let (route, options) = (self.state.route, &self.state.context.options);
        let mut rescaled = None;
        for origin in 0..self.state.tracks.get(route, key, branch, RefinementLevel::new(options, 0)).len() {
            let (mut sheet, mut sheets) = (0, 1);
            while sheet < sheets {
                let mut roots = TrackRoots::find(&mut self.state, TrackChoice { key, branch, origin, sheet });
                let mut order = Vec::from_iter(0..roots.ranks.len());
                order.order_by(|&a, &b| roots.ranks[a].order(&roots.ranks[b]));
                order.truncate(if options.all { SEARCH.most_solutions } else { usize::MAX });
                for index in order {
                    let result =
                        roots.state.verifier.verify(&mut RootCandidate { roots: &mut roots, index }, self.probes);
                    let (rank, is_verified) = (roots.ranks[index], result.is_ok());
                    let lacks_digits = match &result {
                        Ok(solution) => solution.error_estimate > options.working_tolerance(),
                        Err(rejection) => is_short_of_digits(rejection),
                    };
                    if lacks_digits {
                        let start = &roots.first_approximation(index).frames[route.plan.start.side as usize];
                        let starting_values =
                            route.plan.starting_values.iter().map(|&(symbol, _)| start[route.layout.slot(symbol)]);
                        rescaled = Some(Branch { starting_values: starting_values.collect(), sign: 1.0 })
                            .filter(|branch| !branch.starting_values.is_empty());
                    }
                    match result {
                        Ok(solution) => keep(&mut self.found, rank, solution),
                        Err(rejection) => roots.state.log.rejections.push((rank, rejection)),
                    }
                    if is_verified && !options.all {
                        break;
                    }
                }
                (sheet, sheets) = (sheet + 1, sheets.max(roots.sheets));
            }
        }
        rescaled
    }
}

fn is_short_of_digits(rejection: &VerificationError) -> bool {
    matches!(rejection, VerificationError::Unsettled(..) | VerificationError::Undetermined(_))
}

/// Of a solution that is found twice, the more accurate.
fn keep(found: &mut Vec<(Rank, VerifiedSolution)>, rank: Rank, solution: VerifiedSolution) {
    match found.iter_mut().find(|(_, known)| known.is_same_as(&solution)) {
        Some((_, known)) if solution.error_estimate < known.error_estimate => *known = solution,
        Some(_) => {}
        None => found.push((rank, solution)),
    }
}
