//! Follows a curve by pseudo-arclength continuation, and verifies each point.
//!
//! A step is as long as lets the tangent turn by a fixed angle. A fold shows as a change in the sign of λ̇, and a branch
//! point as one in the sign of the bordered determinant. At a corner the steps shrink to nothing, and begin again along
//! the tangent beyond it.

use std::ops::ControlFlow;

use super::curve::{End, Kind, Point};
use super::family::Family;
use super::log::{Crossing, Log};
use crate::methods::collocation::{Budget, Discrete, Refinement};
use crate::methods::continuation::{
    Bend, BifurcationPoint, BvpFamily, Corner, Path, StepControl, TestFunction, crossing_branch,
};
use crate::methods::settings::{CURVE, SEARCH};
use crate::numerics::integrate::Work;
use crate::solver::Collocator;
use crate::symbolic::Symbol;
use crate::verify::candidate::{Approximation, Breakdown, Candidate, Probes, RefinementRequest};
use crate::verify::{VerificationError, VerifiedSolution};

/// The halvings of a step that bring a path near a branch point.
const HALVINGS: usize = 4;
/// Those that bring it as near to a corner as if it had halted there.
const CORNER_HALVINGS: usize = 20;
/// Those that place a bound to the tolerance.
const BOUND_HALVINGS: i32 = 32;
/// A step that collocation rounds off blurs a corner over about this much of the path.
const BLUR: f64 = 0.1;
/// The most points that a path begins behind the last, where that lies in such a blur.
const MOST_BEHIND: usize = 32;
/// The most iterations that bring it near a fold, or near a value of the parameter.
const MOST_ITERATIONS: usize = 20;
/// It is near a fold once λ̇ is below this share of the rates at the bracket's ends,
const NEAR_FOLD: f64 = 0.3;
/// and near a value within this share of a step.
const NEAR_VALUE: f64 = 1e-3;
/// Within a step this short, an edge beyond which nothing can be solved is reached by a jump.
const LAST_JUMP: f64 = 0.01;
/// A point within this share of a step from a fold would be ill-conditioned, and shows nothing new.
const CROWDED: f64 = 0.1;
/// A point's parameter is rounded by no more than this share of its change.
const ROUNDED: f64 = 0.02;
/// Below this, the sign of λ̇ is rounding.
const STILL: f64 = 1e-15;
/// The factor on the strictness after a point that took two approximations, and after one that took more.
const STRICTER: [f64; 2] = [1.3, 0.02];
/// The part of a solve's budget for a new search at an edge.
const AT_EDGE: usize = 20;
/// The factor on a bifurcation point's spacing from level to level.
const CLOSER: f64 = 0.6;

/// Which points are verified and logged.
#[derive(Clone, Copy, PartialEq)]
pub enum Detail {
    All,
    /// Folds, branch points and the ends, on this part of the budget.
    BifurcationPoints(usize),
}

struct Continuation<'a, 'l, 'n, 'w> {
    family: Family<'a>,
    collocator: &'a Collocator,
    budget: &'l mut Budget,
    log: &'l mut Log<'n, 'w>,
    detail: Detail,
    /// That of each refinement. One point shows what the next will need.
    strictness: f64,
    /// The way that is still to go before a regular point is logged again.
    blurred: f64,
}

/// Goes on from the last point of the log.
pub fn follow(family: Family, log: &mut Log, detail: Detail) -> End {
    let (value, solution) = (log.last().parameter.number, &log.last().solution);
    let Some((collocator, rough)) = family.solver.rough_form(solution, &family.inputs(value)) else { return End::Lost };
    let bvp_at = |coordinate: f64| collocator.whole.bvp(&family.inputs(family.scale.value(coordinate)));
    collocator.with_budget(&mut Work::default(), |budget| {
        let full = match detail {
            Detail::All => budget.remaining * SEARCH.long_job,
            Detail::BifurcationPoints(part) => budget.remaining / part,
        };
        budget.remaining = (log.budget * full as f64) as usize;
        let (ControlFlow::Break(end) | ControlFlow::Continue(end)) =
            Continuation { family, collocator, budget, log, detail, strictness: 1.0, blurred: 0.0 }.run(&bvp_at, rough);
        log.budget = budget.remaining as f64 / full as f64;
        end
    })
}

/// Whether λ̇ keeps its sign at both ends of a step but dips between them, by the cubic through the two.
fn may_hide_folds(step: f64, change: f64, [first, last]: [f64; 2]) -> bool {
    let sag = 6.0 * (first.midpoint(last) - change / step);
    // λ̇(s) = first + (last − first)·s − sag·s·(1 − s), at its vertex, which may lie very near an end.
    let vertex = (0.5 - (last - first) / (2.0 * sag)).clamp(0.0, 1.0);
    let least = (first + (last - first) * vertex - sag * vertex * (1.0 - vertex)) * first.signum();
    first * last > 0.0 && sag.abs() * step > CURVE.noise && least < CURVE.dip * first.abs().min(last.abs())
}

impl Continuation<'_, '_, '_, '_> {
    fn run<'a, 'p>(&mut self, bvp_at: BvpFamily<'a, 'p>, rough: Discrete) -> ControlFlow<End, End> {
        let scale = self.family.scale;
        let first = Path::for_curve(bvp_at, self.budget, rough, scale.coordinate(self.log.last().parameter.number));
        let Some(first) = first.ok().or_else(|| self.path_from_behind(bvp_at)) else {
            return ControlFlow::Break(self.log.stuck(End::Lost));
        };
        let (mut path, mut control) =
            (if self.log.heading > 0.0 { first } else { first.reversed() }, StepControl::for_curve());
        loop {
            if control.length < CURVE.shortest {
                let Some(corner) = self.corner_at(&path) else {
                    return ControlFlow::Continue(self.log.stuck(End::Lost));
                };
                (path, control) = (corner.sides[1].clone(), StepControl::for_curve());
                if corner.turns_back() {
                    let (rough, found) =
                        (scale.value(path.parameter), self.locate(BifurcationPoint::at_corner(corner), Kind::Fold));
                    self.log.heading = path.tangent.1.signum();
                    self.mark(Kind::Fold, found, rough)?;
                }
            }
            let rate = path.tangent.1;
            let to_edge = (scale.coordinate(scale.edge(rate)) - path.parameter) / rate;
            if self.detail == Detail::All {
                control.length = control.length.min(scale.stride(scale.value(path.parameter)) / rate.abs());
            }
            let step = control.length;
            match path.ahead(self.budget, step) {
                Ok((next, bend)) if self.is_smooth(&path, &next, step, bend) => {
                    self.stop_at_bound(&path, &next, step)?;
                    self.pass(&path, &next, step, bend)?;
                    control.accept(bend);
                    path = next;
                }
                Err(Breakdown::Budget) => return ControlFlow::Break(self.log.stuck(End::Budget)),
                _ if to_edge <= step && step <= LAST_JUMP && to_edge >= 0.0 => {
                    if let Some(point) = self.verify(path.predicted(to_edge), scale.edge(rate)) {
                        self.log.add(point)?;
                    }
                    control.reject(to_edge);
                }
                _ => control.reject(step),
            }
        }
    }

    /// The bound that the solution at this point of a path breaks, or else that solution, if it can be verified.
    fn within_bounds(&mut self, path: &Path) -> Result<Option<Point>, String> {
        let (whole, value) = (&self.collocator.whole, self.family.scale.value(path.parameter));
        let (bvp, options) = (&whole.bvp(&self.family.inputs(value)), &whole.context.options);
        let verified = self.budget.within(self.budget.remaining / CURVE.verifying_part, |budget| {
            whole.verifier.verify(&mut Refinement::new(bvp, budget, options, path.point.clone()), &Probes::None)
        });
        match verified {
            Err(VerificationError::BreaksBound { text, .. }) => Err(text),
            verified => Ok(verified.ok().map(|solution| Point::regular(value, solution))),
        }
    }

    /// If a step ends beyond a bound, logs what lies before that, and the point on it. By bisection.
    fn stop_at_bound<'a, 'p>(&mut self, path: &Path<'a, 'p>, next: &Path<'a, 'p>, step: f64) -> ControlFlow<End> {
        let has_bounds = !self.collocator.whole.verifier.context.problem.bounds.is_empty();
        let Some(Err(mut bound)) = has_bounds.then(|| self.within_bounds(next)) else {
            return ControlFlow::Continue(());
        };
        let (mut share, mut inside, mut last) = (0.0, None, None);
        for part in (1..=BOUND_HALVINGS).map(|halvings| 0.5f64.powi(halvings)) {
            let Ok((middle, bend)) = path.ahead(self.budget, (share + part) * step) else { continue };
            match self.within_bounds(&middle) {
                Ok(point) => (share, inside, last) = (share + part, Some((middle, bend)), point.or(last)),
                Err(nearer) => bound = nearer,
            }
        }
        if let Some((next, bend)) = inside {
            // The point at the end of the step is the one on the bound.
            let detail = std::mem::replace(&mut self.detail, Detail::BifurcationPoints(1));
            let flow = self.pass(path, &next, share * step, bend);
            self.detail = detail;
            flow?;
        }
        last.map_or(ControlFlow::Continue(()), |point| self.log.add(point))?;
        self.log.meets(&bound)
    }

    /// A path from an earlier point. A group follows a step right up to its corner, where the rounded one has no solution.
    fn path_from_behind<'a, 'p>(&mut self, bvp_at: BvpFamily<'a, 'p>) -> Option<Path<'a, 'p>> {
        self.has_cases().then_some(())?;
        let earlier = self.log.points.iter().rev().take_while(|point| point.kind == Kind::Regular);
        earlier.take(MOST_BEHIND).skip(1).find_map(|point| {
            let value = point.parameter.number;
            let (_, rough) = self.family.solver.rough_form(&point.solution, &self.family.inputs(value))?;
            Path::for_curve(bvp_at, self.budget, rough, self.family.scale.coordinate(value)).ok()
        })
    }

    fn corner_at<'a, 'p>(&mut self, path: &Path<'a, 'p>) -> Option<Corner<'a, 'p>> {
        self.has_cases().then(|| Corner::at(path, self.budget))?
    }

    fn has_cases(&self) -> bool {
        let problem = &self.collocator.whole.context.problem;
        let residuals = problem.conditions.iter().map(|condition| condition.residual);
        problem.tape(&Vec::from_iter(residuals.chain(problem.highest_derivatives()))).has_cases()
    }

    /// The fold on a step that has passed a corner too blunt to halt it. By bisection on λ̇.
    fn blunt_corner(&mut self, path: &Path, step: f64) -> Option<Point> {
        let mut before = self.has_cases().then(|| path.clone())?;
        for part in (1..=CORNER_HALVINGS).map(|halvings| 0.5f64.powi(halvings as i32)) {
            match before.ahead(self.budget, part * step) {
                Ok((middle, bend)) if bend.rate * path.tangent.1 > 0.0 => before = middle,
                _ => {}
            }
        }
        let corner = self.corner_at(&before).filter(Corner::turns_back)?;
        self.locate(BifurcationPoint::at_corner(corner), Kind::Fold)
    }

    /// Logs a point of this kind, or that none could be verified near this value.
    fn mark(&mut self, kind: Kind, found: Option<Point>, rough: f64) -> ControlFlow<End> {
        match found {
            Some(point) => self.log.add(point),
            None => self.log.refuse(kind, rough),
        }
    }

    fn is_smooth(&self, path: &Path, next: &Path, step: f64, bend: Bend) -> bool {
        let may_hide = may_hide_folds(step, next.parameter - path.parameter, [path.tangent.1, bend.rate]);
        // Just past a corner Newton's method goes to and fro between its sides, as if by rounding. Those of a sharp one
        // have nearly opposite tangents, which look alike but for the determinant.
        let is_suspect = step < Corner::SPACING && (bend.has_stalled || path.orientation != next.orientation);
        bend.cosine >= (2.0 * CURVE.turn).cos() && !may_hide && !(is_suspect && self.has_cases())
    }

    /// Logs what lies on one step.
    fn pass<'a, 'p>(&mut self, path: &Path<'a, 'p>, next: &Path<'a, 'p>, step: f64, bend: Bend) -> ControlFlow<End> {
        let (scale, has_turned) = (self.family.scale, path.tangent.1 * bend.rate < -STILL * STILL);
        let (mut from, to) = (scale.value(path.parameter), scale.value(next.parameter));
        let (mut is_crowded, mut base) = (false, path);
        let near = match (path.orientation != next.orientation, has_turned) {
            (true, _) => Some((Kind::BranchPoint, self.near_branch_point(path, step))),
            (false, true) => Some((Kind::Fold, self.near_fold(path, step, bend.rate))),
            (false, false) => None,
        };
        if let Some((kind, (bifurcation, share))) = near {
            let (rough, near) = (scale.value(bifurcation.parameter()), bifurcation.path.clone());
            let found = self.locate(bifurcation, kind);
            let found = found.or_else(|| (kind == Kind::Fold).then(|| self.blunt_corner(path, step))?);
            let (value, slack) =
                found.as_ref().map_or((rough, 0.0), |point| (point.parameter.number, point.parameter.uncertainty));
            self.reach_stops(path, step, from, value, slack)?;
            self.log.heading = bend.rate.signum();
            let is_rounded_corner = found.is_none() && !next.point.edge_widths.is_empty() && self.has_cases();
            found.iter().filter(|point| point.kind == Kind::BranchPoint).for_each(|point| self.cross(&near, point));
            self.blurred = if is_rounded_corner { BLUR } else { 0.0 };
            self.mark(kind, found, rough)?;
            (from, base, is_crowded) = (value, next, share > 1.0 - CROWDED);
        }
        self.reach_stops(base, step, from, to, 0.0)?;
        // A fold just ahead is as close as one just behind.
        is_crowded |=
            bend.rate / (path.tangent.1 - bend.rate) < CROWDED && bend.rate.abs() < path.tangent.1.abs() && !has_turned;
        // There the rounded curve is too far from the true one to say which side a solution is on.
        self.blurred -= step;
        let is_behind = self.log.heading * (to - self.log.last().parameter.number) < 0.0 && self.has_cases();
        if is_crowded || is_behind || self.blurred > 0.0 || self.detail != Detail::All {
            return ControlFlow::Continue(());
        }
        let value =
            scale.rounded(next.parameter, ROUNDED * step * next.tangent.1.abs()).clamp(scale.edges[0], scale.edges[1]);
        let found = self.verify(next.predicted((scale.coordinate(value) - next.parameter) / next.tangent.1), value);
        self.mark(Kind::Regular, found, value)
    }

    /// Logs the crossing at this branch point, if crossings are wanted.
    fn cross(&mut self, near: &Path, at: &Point) {
        let (scale, value) = (self.family.scale, at.parameter.number);
        if self.log.crossings.is_none() || scale.passed(value, 0.0).is_some() {
            return;
        }
        let rough = self.collocator.whole.rough_form(&at.solution.profile, &self.family.inputs(value));
        let starts = self.budget.within(self.budget.remaining / CURVE.verifying_part, |budget| {
            crossing_branch(near, budget, &rough, scale.coordinate(value))
        });

        let starts = starts.unwrap_or_default().into_iter();
        let sides =
            Vec::from_iter(starts.filter_map(|(rough, coordinate)| self.verify(rough, scale.value(coordinate))));
        self.log
            .crossings
            .iter_mut()
            .for_each(|crossings| crossings.push(Crossing { at: at.clone(), sides: sides.clone() }));
    }

    /// Logs the start and the edge, if the parameter passes them between these two values without turning.
    fn reach_stops(&mut self, path: &Path, step: f64, from: f64, to: f64, slack: f64) -> ControlFlow<End> {
        if let Some(point) = self.log.returns(from, to).and_then(|start| self.point_at(path, step, start))
            && point.solution.is_same_as(&self.log.points[0].solution)
        {
            self.log.add(point)?;
        }
        let Some(edge) = self.family.scale.passed(to, slack) else { return ControlFlow::Continue(()) };
        match self.point_at(path, step, edge) {
            Some(point) => self.log.add(point),
            // A branch point on the edge is its last point.
            None if (self.log.last().parameter.number - edge).abs() <= self.log.last().parameter.uncertainty => {
                ControlFlow::Break(End::LeftRange)
            }
            None => ControlFlow::Break(self.log.stuck(End::Lost)),
        }
    }

    /// The point at this value, by Newton's method along the curve, which does not pass a fold.
    fn point_at(&mut self, path: &Path, step: f64, value: f64) -> Option<Point> {
        let (target, mut path) = (self.family.scale.coordinate(value), path.clone());
        let distance = |path: &Path| ((target - path.parameter) / path.tangent.1).clamp(-step, step);
        for _ in 0..MOST_ITERATIONS {
            match path.ahead(self.budget, distance(&path)) {
                Ok((nearer, _)) if nearer.tangent.1 * path.tangent.1 > 0.0 => path = nearer,
                _ => break,
            }
            if distance(&path).abs() <= NEAR_VALUE * step * path.tangent.1.abs() {
                break;
            }
        }
        self.verify(path.predicted(distance(&path)), value)
    }

    fn verify(&mut self, rough: Discrete, value: f64) -> Option<Point> {
        let (whole, inputs) = (&self.collocator.whole, self.family.inputs(value));
        let (bvp, options) = (&whole.bvp(&inputs), &whole.context.options);
        let expected = whole.profile(bvp, &rough);
        let mut strictness = self.strictness;
        let solution = self.within_budget(Kind::Regular, |budget| {
            let mut refinement = Refinement::new(bvp, budget, options, rough);
            refinement.strictness = strictness;
            let verified = whole.verifier.verify(&mut refinement, &Probes::None);
            strictness *= STRICTER[usize::from(refinement.approximations > 2)];
            verified
        });
        self.strictness = strictness.clamp(STRICTER[1].powi(2), 1.0);
        // An edge is often a special value, such as one at which a function is zero, and a search may do better there.
        let by_search =
            || self.family.scale.edges.contains(&value).then(|| self.family.solver.quick_solution(&inputs, AT_EDGE));
        let solution = solution.or_else(|| by_search()?.filter(VerifiedSolution::has_full_accuracy))?;
        self.log.is_near(&solution.profile, &expected).then(|| Point::regular(value, solution))
    }

    /// One point may not spend what the rest of the curve needs. Half the digits, as `solve` gives at a fold, are too few, but for a
    /// branch point: there rounding is free to grow along the other branch.
    fn within_budget(
        &mut self,
        kind: Kind,
        verify: impl FnOnce(&mut Budget) -> Result<VerifiedSolution, VerificationError>,
    ) -> Option<VerifiedSolution> {
        let verified = self.budget.within(self.budget.remaining / CURVE.verifying_part, verify);
        verified.ok().filter(|solution| solution.has_full_accuracy() || kind == Kind::BranchPoint)
    }

    /// By regula falsi on λ̇, until that is straight over the bracket, so that a second fold nearby is not taken for it.
    /// With the share of the step at which it lies.
    fn near_fold<'a, 'p>(&mut self, path: &Path<'a, 'p>, step: f64, last_rate: f64) -> (BifurcationPoint<'a, 'p>, f64) {
        let (mut bracket, mut near) = ([(0.0, path.tangent.1), (1.0, last_rate)], (path.clone(), 0.0));
        for round in 0..MOST_ITERATIONS {
            let [(from, before), (to, after)] = bracket;
            let part = if round % 2 == 0 { before / (before - after) } else { 0.5 };
            let share = from + part * (to - from);
            let Ok((inside, Bend { rate, .. })) = path.ahead(self.budget, share * step) else { break };
            near = (inside, share);
            if round % 2 == 0 && rate.abs() <= NEAR_FOLD * before.abs().min(after.abs()) {
                break;
            }
            bracket[usize::from(rate * after > 0.0)] = (share, rate);
        }
        let width = (bracket[1].0 - bracket[0].0).max(CROWDED) * step;
        (
            BifurcationPoint::new(near.0, TestFunction::ParameterRate(last_rate.signum()), CURVE.spacings[0] * width),
            near.1,
        )
    }

    /// By bisection, with the share of the step at which it lies.
    fn near_branch_point<'a, 'p>(&mut self, path: &Path<'a, 'p>, step: f64) -> (BifurcationPoint<'a, 'p>, f64) {
        let (mut before, mut share) = (path.clone(), 0.0);
        for part in (1..=HALVINGS).map(|halvings| 0.5f64.powi(halvings as i32)) {
            match before.ahead(self.budget, part * step) {
                Ok((middle, bend)) if middle.orientation == path.orientation && bend.cosine >= CURVE.turn.cos() => {
                    (before, share) = (middle, share + part)
                }
                _ => {}
            }
        }
        (BifurcationPoint::new(before, TestFunction::Orientation, CURVE.spacings[1] * step), share)
    }

    fn locate(&mut self, bifurcation: BifurcationPoint, kind: Kind) -> Option<Point> {
        let (whole, scale, strictness) = (&self.collocator.whole, self.family.scale, self.strictness);
        let rounding =
            f64::EPSILON * (scale.value(bifurcation.parameter() + 1.0) - scale.value(bifurcation.parameter()));
        let slot = whole.context.layout.slot(Symbol::Constant(self.family.others.len()));
        let solution = self.within_budget(kind, |budget| {
            let mut refinement =
                Refinement::new(&bifurcation, budget, &whole.context.options, bifurcation.first_guess());
            refinement.strictness = strictness;
            whole.verifier.verify(
                &mut BifurcationCandidate { bifurcation: &bifurcation, refinement, slot, rounding },
                &Probes::None,
            )
        })?;
        Some(Point::found(kind, solution))
    }
}

/// A bifurcation point whose planes draw closer at each level, so that the error of their cubic shows.
struct BifurcationCandidate<'a, 'p, 'e> {
    bifurcation: &'e BifurcationPoint<'a, 'p>,
    refinement: Refinement<'a, 'e>,
    /// That of the parameter, and how far rounding moves it.
    slot: usize,
    rounding: f64,
}

impl Candidate for BifurcationCandidate<'_, '_, '_> {
    fn approximation(&mut self, request: RefinementRequest) -> Result<Approximation, Breakdown> {
        let mut approximation = self.refinement.approximation(request)?;
        self.bifurcation.spacing.update(|spacing| CLOSER * spacing);
        approximation
            .spread
            .iter_mut()
            .filter_map(|frame| frame.get_mut(self.slot))
            .for_each(|spread| *spread = self.rounding);
        Ok(approximation)
    }
}
