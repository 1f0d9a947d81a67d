//! The thorough path: every branch and every root, each put before the judge.

use super::event::Event;
use super::inquiry::{Follower, Inquiry, Lead, Scope};
use super::route::Branch;
use super::sightings::Sightings;
use super::{Route, Tracks};
use crate::candidate::{Context, Level, Probes};
use crate::integrate::Work;
use crate::judge::{Answer, Doubt, Judge, Rank};
use crate::settings::SEARCH;
use crate::symmetry::Method;

/// With more branches than this, the first plain solution ends the search.
const FEW_BRANCHES: usize = 4;
/// The key of the tracks of a branch that is made during the search.
const REGAUGED: usize = usize::MAX;

struct Search<'a> {
    scope: Scope<'a>,
    probes: &'a Probes,
    found: Vec<(Rank, Answer)>,
}

/// The verified solutions, best first. `context` and the frame `inputs` are those of the route's problem.
pub fn search(
    route: &Route,
    (context, judge): (&Context, &Judge),
    (inputs, probes): (&[f64], &Probes),
    tracks: &mut Tracks,
    work: &mut Work,
) -> Result<Vec<Answer>, Sightings> {
    if route.starts_in_motion(inputs) {
        return Err(Sightings { starts_in_motion: true, ..Sightings::default() });
    }
    let scope = Scope {
        route,
        context,
        judge,
        inputs,
        tracks,
        work,
        sightings: Sightings::default(),
        budget: 3 * Event::BUDGET,
    };
    let mut search = Search { scope, probes, found: Vec::new() };
    for branch in route.branches.iter().enumerate() {
        let regauged = search.follow_branch(branch);
        if let Some(regauged) = regauged.filter(|_| !route.plan.starts_at_infinity() && route.plan.action.is_affine()) {
            search.follow_branch((REGAUGED, &regauged));
            search.scope.tracks.forget(REGAUGED);
        }
        if search.has_enough() {
            break;
        }
    }
    let Search { mut found, scope: Scope { sightings, .. }, .. } = search;
    found.sort_by(|a, b| a.0.order(&b.0));
    // To pass over a solution that is there, only not to enough digits, would be to give the wrong one.
    let outranked =
        |best: &Rank| sightings.doubts.iter().any(|(rank, doubt)| doubt.is_near_miss() && rank.is_before(best));
    match found.first() {
        Some((best, _)) if context.options.all || !outranked(best) => {
            Ok(found.into_iter().map(|found| found.1).collect())
        }
        _ => Err(sightings),
    }
}

impl Search<'_> {
    fn has_enough(&self) -> bool {
        let route = self.scope.route;
        let many = route.plan.problem.infinite_side().is_some() || route.branches.len() > FEW_BRANCHES;
        let is_plain = |rank: &Rank| rank.turns == 0 && !rank.is_constant;
        !self.scope.wants_all()
            && self
                .found
                .iter()
                .any(|(rank, _)| rank.zeros == 0 && (route.plan.method == Method::Lie || (many && is_plain(rank))))
    }

    /// If rounding hurt a solution, returns a branch that starts at its own scale, where it hurts least.
    fn follow_branch(&mut self, branch: (usize, &Branch)) -> Option<Branch> {
        let (route, options, mut regauged) = (self.scope.route, &self.scope.context.options, None);
        for origin in 0..self.scope.tracks.get(route, branch, Level::new(options, 0)).len() {
            let (mut sheet, mut sheets) = (0, 1);
            while sheet < sheets {
                let mut inquiry = Inquiry::open(&mut self.scope, Lead { branch, origin, sheet });
                let mut order = Vec::from_iter(0..inquiry.ranks.len());
                order.sort_by(|&a, &b| inquiry.ranks[a].order(&inquiry.ranks[b]));
                order.truncate(if options.all { SEARCH.all_roots } else { usize::MAX });
                for index in order {
                    let verdict =
                        inquiry.scope.judge.decide(&mut Follower { inquiry: &mut inquiry, index }, self.probes);
                    let (rank, is_verified) = (inquiry.ranks[index], verdict.is_ok());
                    if verdict
                        .as_ref()
                        .map_or_else(is_short_of_digits, |answer| answer.error_estimate > options.working_tolerance())
                    {
                        let start = &inquiry.first_draft(index).frames[route.plan.start.side as usize];
                        let picks = route.plan.picks.iter().map(|pick| start[route.layout.slot(pick.0)]);
                        regauged =
                            Some(Branch { picks: picks.collect(), sign: 1.0 }).filter(|own| !own.picks.is_empty());
                    }
                    match verdict {
                        Ok(answer) => keep(&mut self.found, rank, answer),
                        Err(doubt) => inquiry.scope.sightings.doubts.push((rank, doubt)),
                    }
                    if is_verified && !options.all {
                        break;
                    }
                }
                (sheet, sheets) = (sheet + 1, sheets.max(inquiry.sheets));
            }
        }
        regauged
    }
}

fn is_short_of_digits(doubt: &Doubt) -> bool {
    matches!(doubt, Doubt::Unsettled(..) | Doubt::Undetermined(_))
}

/// Of a solution that is found twice, the more accurate.
fn keep(found: &mut Vec<(Rank, Answer)>, rank: Rank, answer: Answer) {
    match found.iter_mut().find(|known| known.1.is_same_as(&answer)) {
        Some(known) if answer.error_estimate < known.1.error_estimate => known.1 = answer,
        Some(_) => {}
        None => found.push((rank, answer)),
    }
}
