//! The roots of the event on one trajectory, found again at each level that the verifier asks for.

use super::event::Event;
use super::route::Branch;
use super::scan::Scan;
use super::search_log::SearchLog;
use super::{Route, Tracks, approximation, near_root};
use crate::language::model::{Guess, Side};
use crate::methods::settings::SEARCH;
use crate::numerics::integrate::{Stop, Work};
use crate::verify::candidate::{Approximation, Breakdown, Candidate, Context, RefinementLevel, RefinementRequest};
use crate::verify::{ACCEPTANCE, Rank, VerificationError, Verifier};

/// Where a first try finds nothing, units may be to blame: this level's ε and offset are far smaller.
const RETRY_LEVEL: usize = 4;
/// A search has this many times `Event::BUDGET` for scans that find nothing. Each may spend one such part of the rest,
pub const BUDGET_PARTS: usize = 3;
/// and at least this.
const LEAST_BUDGET: usize = Event::BUDGET / 50;
/// A scan for roots that are known to exist may spend more.
const REFINEMENT_BUDGET: usize = 4 * Event::BUDGET;

/// What all trajectories of one search share.
pub struct SearchState<'a> {
    pub route: &'a Route,
    /// That of the route's problem, which need not be the verifier's.
    pub context: &'a Context,
    pub verifier: &'a Verifier,
    /// A frame of the route's problem.
    pub inputs: &'a [f64],
    pub tracks: &'a mut Tracks,
    pub work: &'a mut Work,
    pub log: SearchLog,
    /// What scans that find nothing may still spend on the group between them.
    pub budget: usize,
}

/// A branch, one of its starting points, and one value of a many-valued parameter.
#[derive(Clone, Copy)]
pub struct TrackChoice<'a> {
    /// The key of the branch's tracks.
    pub key: usize,
    pub branch: &'a Branch,
    pub origin: usize,
    pub sheet: usize,
}

pub struct TrackRoots<'a, 's> {
    pub state: &'s mut SearchState<'a>,
    choice: TrackChoice<'s>,
    /// The level that the verifier's first one stands for.
    first_level: usize,
    /// The approximations of the roots at each level so far.
    levels: Vec<Vec<Approximation>>,
    /// The rank of each root of the first level.
    pub ranks: Vec<Rank>,
    /// The most values that the group's parameter was seen to have.
    pub sheets: usize,
}

/// What one scan of a track found.
#[derive(Default)]
struct Found {
    approximations: Vec<Approximation>,
    /// They depend on ε or an offset, so a finer level may find others.
    depends_on_level: bool,
}

/// One of the roots, as the verifier refines it.
pub struct RootCandidate<'a, 's, 'i> {
    pub roots: &'i mut TrackRoots<'a, 's>,
    pub index: usize,
}

impl SearchState<'_> {
    pub fn wants_all(&self) -> bool {
        self.context.options.all || !self.context.problem.guesses.is_empty() || !self.context.problem.bounds.is_empty()
    }

    /// How many roots of one track are looked at.
    fn most_roots(&self) -> usize {
        let (route, guesses) = (self.route, &self.context.problem.guesses);
        let has_one_end = route.plan.ends_at_infinity() || route.plan.stops_at_fixed_end();
        if has_one_end || (route.first_root_is_best && !self.wants_all()) {
            1
        } else if guesses.iter().any(|guess| matches!(guess, Guess::Constant(..))) {
            SEARCH.roots_for_constant
        } else if self.wants_all() {
            SEARCH.most_solutions
        } else {
            SEARCH.roots
        }
    }

    /// How many roots in a row may give no solution before the track is given up.
    fn most_false_roots(&self) -> usize {
        if self.route.plan.stops_at_fixed_end() { 1 } else { SEARCH.false_roots }
    }
}

impl<'a, 's> TrackRoots<'a, 's> {
    pub fn find(state: &'s mut SearchState<'a>, choice: TrackChoice<'s>) -> Self {
        let mut roots = Self { state, choice, first_level: 0, levels: Vec::new(), ranks: Vec::new(), sheets: 1 };
        let mut found = roots.scan(0, None, 0.0);
        if found.approximations.is_empty() && found.depends_on_level {
            roots.first_level = RETRY_LEVEL;
            found = roots.scan(RETRY_LEVEL, None, 0.0);
        }
        roots.levels.push(found.approximations);
        roots
    }

    /// The first level's approximation of a root.
    pub fn first_approximation(&self, index: usize) -> &Approximation {
        &self.levels[0][index]
    }

    /// `count` is the number of roots, once the first level has found it. A tail is cut no nearer than `reach`.
    fn scan(&mut self, level: usize, count: Option<usize>, reach: f64) -> Found {
        let SearchState { route, context, verifier, .. } = *self.state;
        let (wants_all, level) = (self.state.wants_all(), RefinementLevel::new(&context.options, level));
        let (mut most, mut most_false) = (count.unwrap_or(self.state.most_roots()), self.state.most_false_roots());
        let tracks = self.state.tracks.get(route, self.choice.key, self.choice.branch, level);
        let is_perturbed = tracks.len() > 1;
        let Some(track) = tracks.get_mut(self.choice.origin) else { return Found::default() };
        let mut frame = track.origin.clone();
        for (constant, slot) in route.plan.problem.constants.iter().zip(route.layout.constants()) {
            frame[slot] = if constant.is_sought() { frame[slot] } else { self.state.inputs[slot] };
        }
        let near_root = near_root::distance(route, track, &frame);
        let mut shortened = near_root.map(|distance| track.on_length(distance * level.first_step()));
        let track = shortened.as_mut().unwrap_or(track);
        // That root is the response to a weak source, and no later one may stand in for it.
        if near_root.is_some() && !wants_all {
            (most, most_false) = (1, 1);
        }
        let settles = route.plan.ends_at_infinity();
        let (mut event, mut scan) = (Event::new(route, frame, self.choice.sheet), Scan::default());
        let allowed =
            if count.is_some() { REFINEMENT_BUDGET } else { (self.state.budget / BUDGET_PARTS).max(LEAST_BUDGET) };
        event.budget = allowed;
        let mut approximations = Vec::new();
        // The last root at which the solution was not yet at rest.
        let mut unsettled = None;
        let (mut limit, mut false_roots, mut at_edge) = (usize::MAX, 0, false);
        while approximations.len() < most && false_roots < most_false {
            let Some(root) = scan.next(track, &mut event, limit) else { break };
            let root =
                if settles { approximation::confirm_tail(track, &mut event, root, level, reach) } else { Some(root) };
            let Some(root) = root else { continue };
            let Some(approximation) = approximation::at_root(context, track, &mut event, root, level) else {
                false_roots += 1;
                continue;
            };
            let measurement = verifier.measure(approximation.clone());
            let regular = Side::BOTH.into_iter().filter(|&side| !approximation.singular[side as usize]);
            let defect: f64 = regular.map(|side| measurement.reading.defects[side as usize]).sum();
            if defect > ACCEPTANCE.rough || defect.is_nan() {
                false_roots += 1;
                continue;
            } else if settles && !measurement.reading.is_at_rest(&context.options) {
                unsettled = Some(measurement);
                continue;
            }
            (false_roots, at_edge) = (0, at_edge || root.at_edge);
            approximations.push(approximation);
            if count.is_none() {
                self.ranks.push(Rank::of(&verifier.context, &measurement.profile));
                let [factor, more] = SEARCH.beyond_root[usize::from(wants_all)];
                // From such a root, the trajectory has its whole way still to go.
                let is_early = near_root.is_some() && approximations.len() == 1;
                limit = if is_early { limit } else { factor * root.location.step + more };
                if (!context.options.all || approximations.len() >= SEARCH.most_solutions)
                    && is_past_the_best(&self.ranks)
                {
                    break;
                }
            }
        }
        self.sheets = event.most_sheets.max(self.sheets);
        *self.state.work += track.take_work();
        if approximations.is_empty() && count.is_none() {
            let log = &mut self.state.log;
            self.state.budget = self.state.budget.saturating_sub(allowed - event.budget);
            log.stops.push(track.stop.unwrap_or(Stop::Budget));
            log.turned_back |= scan.turned_back;
            let unsettled = unsettled.filter(|_| level.index == 0 && track.stop != Some(Stop::Budget));
            log.rejections.extend(
                unsettled.map(|last| (Rank::of(&verifier.context, &last.profile), VerificationError::NotAtRest)),
            );
        }
        let has_cut = route.plan.problem.infinite_side().is_some();
        Found { approximations, depends_on_level: has_cut || track.is_offset || at_edge || is_perturbed }
    }
}

impl Candidate for RootCandidate<'_, '_, '_> {
    fn approximation(&mut self, request: RefinementRequest) -> Result<Approximation, Breakdown> {
        let (level, roots) = (self.roots.first_level + request.level, &mut *self.roots);
        let count = roots.ranks.len();
        if roots.levels.len() <= request.level {
            let approximations =
                (level < RefinementLevel::COUNT).then(|| roots.scan(level, Some(count), request.reach).approximations);
            roots.levels.push(approximations.ok_or(Breakdown::Budget)?);
        }
        let (approximations, first) = (&roots.levels[request.level], roots.first_approximation(self.index));
        // A level that has lost a root cannot tell the others by their order.
        let distance = |other: &&Approximation| {
            let pairs = other.frames.iter().flatten().zip(first.frames.iter().flatten());
            pairs.map(|(a, b)| (a - b).abs() / (a.abs() + b.abs())).filter(|share| !share.is_nan()).sum::<f64>()
        };
        let nearest = || approximations.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)));
        approximations
            .get(self.index)
            .filter(|_| approximations.len() == count)
            .or_else(nearest)
            .cloned()
            .ok_or(Breakdown::Diverged)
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
