//! The thorough path: every branch and every root, each followed through finer levels until it is verified.

use super::Tracks;
use super::candidate;
use super::event::Event;
use super::route::Branch;
use super::scan::Scan;
use super::sightings::Sightings;
use super::{Level, Route};
use crate::integrate::{Stop, Work};
use crate::model::Guess;
use crate::solve::rank::Rank;
use crate::solve::verify::{Agreement, Doubt, Ladder, Snapshot};
use crate::solve::{Answer, Context};
use crate::symmetry::Method;

/// How many roots of one branch are looked at: by default; under `--all` or a guess; for a guessed constant.
const ROOTS: [usize; 3] = [8, 16, 400];
const MAX_FALSE_ROOTS: usize = 300;
/// Where a first try finds nothing, units may be to blame: this level's ε and offset are far smaller.
const SECOND_CHANCE: usize = 4;
/// Levels without progress after which a solution is given up.
const PATIENCE: usize = 3;

struct Search<'a> {
    route: &'a Route,
    context: &'a Context,
    inputs: &'a [f64],
    tracks: &'a mut Tracks,
    work: &'a mut Work,
    found: Vec<(Rank, Answer)>,
    sightings: Sightings,
    /// What scans that find nothing may still spend on the group between them.
    budget: usize,
}

/// One line of inquiry: a branch, one of its starting points, and one value of a many-valued parameter.
#[derive(Clone, Copy)]
struct Lead<'a> {
    branch: (usize, &'a Branch),
    origin: usize,
    sheet: usize,
}

/// The verified solutions, best first. `inputs` is a frame of the route's problem.
pub fn search(
    route: &Route,
    context: &Context,
    inputs: &[f64],
    tracks: &mut Tracks,
    work: &mut Work,
) -> Result<Vec<Answer>, Sightings> {
    let mut search = Search {
        route,
        context,
        inputs,
        tracks,
        work,
        found: Vec::new(),
        sightings: Sightings::default(),
        budget: 3 * Event::BUDGET,
    };
    if route.starts_in_motion(inputs) {
        return Err(Sightings { starts_in_motion: true, ..search.sightings });
    }
    for branch in route.branches.iter().enumerate() {
        let regauged = search.follow_branch(branch);
        if let Some(regauged) = regauged.filter(|_| !route.plan.starts_at_infinity() && route.plan.action.is_affine()) {
            search.sightings.doubts.pop();
            search.follow_branch((usize::MAX, &regauged));
            search.tracks.forget(usize::MAX);
        }
        if search.has_enough() {
            break;
        }
    }
    let Search { mut found, sightings, .. } = search;
    found.sort_by(|a, b| a.0.order(&b.0));
    // To pass over a solution that is there, only not to enough digits, would be to give the wrong one.
    let outranked = |best: &Rank| sightings.doubts.iter().any(|(error, rank, _)| *error < 1e-3 && rank < best);
    match found.first() {
        Some((best, _)) if context.options.all || !outranked(best) => {
            Ok(found.into_iter().map(|found| found.1).collect())
        }
        _ => Err(sightings),
    }
}

impl Search<'_> {
    fn wants_all(&self) -> bool {
        self.context.options.all || !self.context.problem.guesses.is_empty()
    }

    fn has_enough(&self) -> bool {
        let plan = &self.route.plan;
        let is_plain = |found: &(Rank, Answer)| found.0.turns == 0 && !found.0.is_constant;
        let many = plan.problem.infinite_side().is_some() || self.route.branches.len() > 4;
        !self.wants_all() && self.found.iter().any(|found| plan.method == Method::Lie || (many && is_plain(found)))
    }

    /// If a solution did not converge, returns a branch that starts at its own scale, where rounding hurts least.
    fn follow_branch(&mut self, branch: (usize, &Branch)) -> Option<Branch> {
        let mut regauged = None;
        for origin in 0..self.tracks.get((self.route, self.context), branch, Level::new(&self.context.options, 0)).len()
        {
            let mut sheets = 1;
            for sheet in 0.. {
                if sheet >= sheets {
                    break;
                }
                for ladder in self.climb(Lead { branch, origin, sheet }, &mut sheets) {
                    regauged = self.conclude(ladder).or(regauged);
                }
            }
        }
        regauged
    }

    fn conclude(&mut self, ladder: Ladder) -> Option<Branch> {
        let (last, error) = (ladder.last()?.profile.clone(), ladder.lowest_error());
        match ladder.finish(self.context) {
            Ok(answer) => {
                if !self.found.iter().any(|known| known.1.is_same_as(&answer)) {
                    self.found.push((Rank::of(self.context, &answer.profile), answer));
                }
                None
            }
            Err(doubt) => {
                let is_unsettled = matches!(doubt, Doubt::Unsettled(..));
                let error = if is_unsettled { error } else { 1.0 };
                self.sightings.doubts.push((error, Rank::of(self.context, &last), doubt));
                let start = last.end(self.route.plan.start.side);
                let picks: Vec<_> =
                    self.route.plan.picks.iter().map(|pick| start[self.route.layout.slot(pick.0)]).collect();
                (is_unsettled && !picks.is_empty()).then_some(Branch { picks, sign: 1.0 })
            }
        }
    }

    fn climb(&mut self, lead: Lead, sheets: &mut usize) -> Vec<Ladder> {
        let mut ladders: Vec<Ladder> = Vec::new();
        let mut index = 0;
        while index < Level::COUNT {
            let count = (!ladders.is_empty()).then_some(ladders.len());
            let (snapshots, has_small_parameter) =
                self.roots(lead, Level::new(&self.context.options, index), count, sheets);
            if snapshots.is_empty() && index == 0 && has_small_parameter {
                index = SECOND_CHANCE;
                continue;
            } else if snapshots.is_empty() {
                break;
            }
            let in_order = snapshots.len() >= ladders.len();
            ladders.resize_with(ladders.len().max(snapshots.len()), Ladder::default);
            for (position, snapshot) in snapshots.into_iter().enumerate() {
                let distance = |ladder: &Ladder| {
                    ladder.last().map_or(f64::INFINITY, |last| {
                        Agreement::between(&last.reading, &snapshot.reading, &self.context.verifier).error
                    })
                };
                let nearest =
                    (0..ladders.len()).min_by(|&a, &b| distance(&ladders[a]).total_cmp(&distance(&ladders[b])));
                let ladder = &mut ladders[nearest.filter(|_| !in_order).unwrap_or(position)];
                if !ladder.is_converged(self.context) {
                    ladder.push(self.context, snapshot);
                }
            }
            // Late roots that are still noise when an earlier one has converged come from the integration's own error.
            while index >= 2
                && ladders[0].is_converged(self.context)
                && ladders.pop_if(|ladder| ladder.lowest_error() > 0.1).is_some()
            {}
            let patience = if has_small_parameter { PATIENCE + 1 } else { PATIENCE };
            if ladders.iter().all(|ladder| ladder.is_converged(self.context) || ladder.stagnant >= patience) {
                break;
            }
            index += 1;
        }
        ladders
    }

    /// The solutions on one track, and whether they depend on ε or an offset. `count` is known after the first level.
    fn roots(&mut self, lead: Lead, level: Level, count: Option<usize>, sheets: &mut usize) -> (Vec<Snapshot>, bool) {
        let (route, context, wants_all) = (self.route, self.context, self.wants_all());
        let is_nudged = self.tracks.get((route, context), lead.branch, level).len() > 1;
        let Some(track) = self.tracks.get((route, context), lead.branch, level).get_mut(lead.origin) else {
            return (Vec::new(), false);
        };
        let mut frame = track.origin.clone();
        for (constant, slot) in route.plan.problem.constants.iter().zip(route.layout.constants()) {
            if !constant.is_sought() {
                frame[slot] = self.inputs[slot];
            }
        }
        let settles = route.plan.ends_at_infinity();
        let guesses_constant = context.problem.guesses.iter().any(|guess| matches!(guess, Guess::Constant(..)));
        let is_single = settles || route.plan.stops_at_fixed_end() || (route.first_root_is_best && !wants_all);
        let most = if is_single { 1 } else { ROOTS[usize::from(wants_all) + usize::from(guesses_constant)] };
        let (mut event, mut scan) = (Event::new(route, frame, lead.sheet), Scan::default());
        let allowed = if count.is_some() { 4 * Event::BUDGET } else { (self.budget / 3).max(Event::BUDGET / 50) };
        event.budget = allowed;
        let (mut snapshots, mut ranks, mut restless) = (Vec::new(), Vec::<Rank>::new(), None);
        let (mut limit, mut false_roots, mut at_edge) = (usize::MAX, 0, false);
        while snapshots.len() < count.unwrap_or(most) && false_roots < MAX_FALSE_ROOTS {
            let Some(root) = scan.next(track, &mut event, limit) else { break };
            false_roots += 1;
            let Some(root) =
                (if settles { candidate::settled_for_good(track, &mut event, root, level) } else { Some(root) })
            else {
                continue;
            };
            let Some(snapshot) = candidate::snapshot(context, track, &mut event, root, level) else {
                // Once the auxiliary solution has settled where the group cannot take it, nothing more will happen.
                if route.plan.stops_at_fixed_end() || (settles && route.autonomous && false_roots > 3) {
                    break;
                } else {
                    continue;
                }
            };
            if settles && !snapshot.reading.is_at_rest(&context.options) {
                restless = Some(snapshot);
                continue;
            }
            (false_roots, at_edge) = (0, at_edge || root.at_edge);
            if count.is_none() && !is_single {
                ranks.push(Rank::of(context, &snapshot.profile));
                limit = if wants_all { 50 * root.spot.step + 5000 } else { 4 * root.spot.step + 200 };
            }
            snapshots.push(snapshot);
            if !context.options.all && is_past_the_best(&ranks) {
                break;
            }
        }
        *sheets = event.most_sheets.max(*sheets);
        *self.work += track.take_work();
        // Roots after the best one need not be followed through the levels.
        let best = (0..ranks.len()).min_by(|&a, &b| ranks[a].order(&ranks[b])).filter(|_| !context.options.all);
        snapshots.truncate(best.map_or(usize::MAX, |best| best + 1));
        if snapshots.is_empty() && count.is_none() {
            self.budget = self.budget.saturating_sub(allowed - event.budget);
            self.sightings.stops.push(track.stop.unwrap_or(Stop::Budget));
            self.sightings.turned_back |= scan.turned_back;
            let restless = restless.filter(|_| level.index == 0 && false_roots < MAX_FALSE_ROOTS);
            self.sightings
                .doubts
                .extend(restless.map(|last| (1.0, Rank::of(context, &last.profile), Doubt::NotAtRest)));
        }
        (snapshots, route.plan.problem.infinite_side().is_some() || track.drifted.is_some() || at_edge || is_nudged)
    }
}

/// Later roots turn more often, or lie ever further from the guess.
fn is_past_the_best(ranks: &[Rank]) -> bool {
    match ranks {
        [.., a, b, c] if c.distance_from_guess > 0.0 => {
            a.distance_from_guess < b.distance_from_guess && b.distance_from_guess < c.distance_from_guess
        }
        [first, .., last] => last.distance_from_guess == 0.0 && last.turns > first.turns,
        _ => false,
    }
}
