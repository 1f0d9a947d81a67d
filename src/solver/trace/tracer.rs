//! Finds the first point of a curve, chooses how to follow it, and joins its two halves.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::arc::{self, Detail};
use super::branches;
use super::curve::{Branch, Curve, End, Extent, Kind, Point};
use super::family::Family;
use super::log::{Log, Observer};
use super::scale::Scale;
use super::similar::GroupImages;
use super::trajectory;
use crate::interruption::until_set;
use crate::language::model::{Input, Model, Variation};
use crate::language::syntax::{Diagnostic, clip};
use crate::methods::settings::SEARCH;
use crate::methods::transformation::{Locus, LocusPoint};
use crate::solver::{Attempt, Failure, Solved, Solver, Status};
use crate::symbolic::Sort;
use crate::symmetry::{self, Method};
use crate::verify::candidate::{Modes, Options};
use crate::verify::{VerifiedSolution, brief};

/// Where the start has no solution, these shares of the range are tried, the nearest first.
const OTHER_STARTS: [f64; 7] = [0.0, 0.03, 0.25, 0.5, 0.75, 0.97, 1.0];
/// A solve's budget is divided by this for a quick attempt at such a start, or at a restart.
const QUICK_BUDGET_PART: usize = 50;
/// Where the curve is lost, a new solve is tried these shares of a stride beyond.
const RESTART_STEPS: [f64; 2] = [0.7, 0.1];

pub struct Tracer {
    pub solver: Solver,
    name: String,
    range: [f64; 2],
    start: f64,
    extent: Extent,
}

/// The solve that gives a first point, at this value.
type FirstSolve<'a> = &'a dyn Fn(f64) -> Result<Solved, Failure>;

/// How a group gives the curve without continuation.
enum GroupMethod<'a> {
    Trajectory(Box<Locus<'a>>, LocusPoint),
    Images(Box<GroupImages>),
    None,
}

impl Tracer {
    pub fn new(
        mut model: Model,
        options: Options,
        name: &str,
        [a, b]: [f64; 2],
        extent: Extent,
    ) -> Result<Self, Failure> {
        model.require_parameter(name).map_err(Failure::invalid)?;
        let range = [a.min(b), a.max(b)];
        let fault = if !(a - b).is_normal() {
            Some(Diagnostic::new(format!("the range of `{}` needs two different finite ends", clip(name))))
        } else if matches!(options.modes, Some(Modes::List(..))) {
            Some(Diagnostic::new("a curve follows one mode").help("choose it with `--mode`, or use `fbpc sweep`"))
        } else if options.method == Some(Method::Itm) {
            Some(Diagnostic::new("the iterative transformation method follows no curve").help("leave out `--method`"))
        } else {
            None
        };
        fault.map_or(Ok(()), |fault| Err(Failure::invalid(fault)))?;
        let start = model.constant(name).map_err(Failure::invalid)?.to_f64().clamp(range[0], range[1]);
        model.confine(name, &range);
        let variation = Variation { inputs: vec![Input::Symbolic(name.to_owned(), start)], ..Variation::default() };
        let solver = Solver::tracing(model, variation, Options { all: false, ..options }, 0)?;
        Ok(Self { solver, name: name.to_owned(), range, start, extent })
    }

    /// In a stability problem, that of the base solution alone.
    pub fn of_base(&self) -> Option<Self> {
        Some(Self { solver: self.solver.tracing_base()?, name: self.name.clone(), ..*self })
    }

    /// Once `stop` is set, the point that is being worked on is given up.
    pub fn run(&self, solve: FirstSolve, observer: Observer, stop: &Arc<AtomicBool>) -> Result<Curve, Failure> {
        let too_early = || Failure::new(Status::Error, Diagnostic::new("interrupted before the first point"));
        let mut attempts = Vec::new();
        let first = || self.require_method().and_then(|()| self.first_point(solve, &mut attempts));
        let (start, mut notes) = until_set(stop, first).ok_or_else(too_early)??;
        let scale = Scale::new(self.range, start.parameter.number);
        let family = Family { solver: &self.solver, others: &[], scale };
        let group_method = until_set(stop, || self.group_method(family, &start));
        let mut group_method = group_method.unwrap_or(Ok(GroupMethod::None))?;
        let mut method = match &group_method {
            GroupMethod::Trajectory(locus, _) => locus.method(),
            GroupMethod::Images(images) => images.method(),
            GroupMethod::None => Method::Collocation,
        };
        let goes_on = observer(&start).is_continue();
        let (mut halves, mut ends) = ([Vec::new(), Vec::new()], [End::Interrupted; 2]);
        let mut crossings = Vec::new();
        for (half, heading) in [-1.0, 1.0].into_iter().enumerate().filter(|_| goes_on) {
            let mut log = Log::new(start.clone(), heading, scale, &self.name, observer);
            log.crossings = (self.extent == Extent::AllBranches).then(Vec::new);
            let by_group = || match &mut group_method {
                _ if log.has_left() => ControlFlow::Break(End::LeftRange),
                GroupMethod::Trajectory(locus, station) => trajectory::follow(family, locus, station.clone(), &mut log),
                GroupMethod::Images(images) => images.follow(family, &mut log),
                GroupMethod::None => ControlFlow::Continue(()),
            };
            let by_group = until_set(stop, by_group).unwrap_or(ControlFlow::Break(End::Interrupted));
            let count = log.points.len();
            log.clear_rejections();
            ends[half] = by_group
                .break_value()
                .or_else(|| until_set(stop, || self.by_continuation(family, &mut log)))
                .unwrap_or(End::Interrupted);
            method = if log.points.len() > count { Method::Collocation } else { method };
            notes.append(&mut log.notes);
            crossings.extend(log.crossings.take().into_iter().flatten());
            halves[half] = log.points.split_off(1);
            if matches!(ends[half], End::Closed | End::Interrupted) && half == 0 {
                ends[1] = ends[0];
                break;
            }
        }
        let mut branches = vec![Branch::joined(start, halves, ends)];
        let follow = |log: &mut Log| until_set(stop, || self.by_continuation(family, log)).unwrap_or(End::Interrupted);
        branches::follow_all(family, (&mut branches, &mut notes), crossings, observer, follow);
        let curve = Curve {
            verifier: self.solver.verifier().clone(),
            method,
            branches,
            extent: self.extent,
            stability: None,
            notes,
            attempts,
        };
        self.with_remarks(curve)
    }

    /// Where continuation is lost, as at the onset of a dead core, a new solve just beyond may take the curve up again.
    fn by_continuation(&self, family: Family, log: &mut Log) -> End {
        let (scale, mut is_noted) = (family.scale, false);
        loop {
            let end = arc::follow(family, log, Detail::All);
            let last = log.last().parameter.number;
            let beyond = |&share: &f64| {
                let step = share * scale.stride(last);
                let value = scale.after_step(scale.coordinate(last), log.heading, step);
                let value = scale.passed(value, 0.0).unwrap_or(value);
                let solution = self
                    .solver
                    .quick_solution(&[value], QUICK_BUDGET_PART)
                    .filter(VerifiedSolution::has_full_accuracy)?;
                log.is_near(&solution.profile, &log.last().solution.profile).then(|| Point::regular(value, solution))
            };
            let Some(point) = RESTART_STEPS.iter().filter(|_| end == End::Lost).find_map(beyond) else { return end };
            if !std::mem::replace(&mut is_noted, true) {
                log.notes.push(format!(
                    "the curve has no tangent near {} = {}; beyond it, it was taken up by a new solve",
                    clip(&self.name),
                    brief(last)
                ));
            }
            log.budget = (log.budget - 1.0 / (QUICK_BUDGET_PART * SEARCH.long_job) as f64).max(0.0);
            if let ControlFlow::Break(end) = log.add(point) {
                return end;
            }
        }
    }

    /// Without `--iterate`, the problem must have a group all along the range.
    fn require_method(&self) -> Result<(), Failure> {
        if self.solver.may_iterate() || self.solver.has_symmetry() {
            return Ok(());
        }
        let samples = [self.start, self.range[0].midpoint(self.range[1]), self.range[0], self.range[1]];
        samples.into_iter().try_for_each(|value| match self.solver.bound(&[value]) {
            Ok(bound) if !bound.has_symmetry() => bound.approach().map(drop),
            _ => Ok(()),
        })
    }

    /// The solution that `solve` gives. `None` if no curve can begin there: at a fold itself nothing says which way it
    /// goes, and a value may lower the order.
    fn point_at(&self, solve: FirstSolve, value: f64, attempts: &mut Vec<Attempt>) -> Result<Option<Point>, Failure> {
        let (mut solved, context) = (solve(value)?, self.solver.context());
        *attempts = std::mem::take(&mut solved.attempts);
        let (solution, count) = (solved.solutions.swap_remove(0), self.solver.verifier().names().len() - 1);
        let is_regular = solved.verifier.context.layout == context.layout && solution.has_full_accuracy();
        Ok(is_regular.then(|| Point::of_first_values(value, solution, count)))
    }

    fn first_point(&self, solve: FirstSolve, attempts: &mut Vec<Attempt>) -> Result<(Point, Vec<String>), Failure> {
        let (mut notes, name) = (self.solver.context().problem.notes.clone(), clip(&self.name));
        let failure = match self.point_at(solve, self.start, attempts) {
            Ok(Some(point)) => return Ok((point, notes)),
            Ok(None) => Failure::no_solution(Diagnostic::new("no regular solution was found")),
            Err(failure) => failure,
        };
        let mut others = OTHER_STARTS.map(|share| self.range[0] * (1.0 - share) + self.range[1] * share);
        others.order_by(|a, b| (a - self.start).abs().total_cmp(&(b - self.start).abs()));
        // A solve that fails spends its whole budget, so a quick look comes first.
        let is_promising = |&value: &f64| {
            !self.solver.may_iterate()
                || self.solver.context().problem.variations > 0
                || self.solver.quick_solution(&[value], QUICK_BUDGET_PART).is_some()
        };
        let others = others.into_iter().filter(|&value| value != self.start);
        let furthest = others.clone().next_back();
        let Some(point) = others
            .filter(is_promising)
            .chain(furthest)
            .find_map(|value| self.point_at(solve, value, attempts).ok().flatten())
        else {
            let tried = format!("this is at {name} = {}; no other value that was tried has one", brief(self.start));
            return Err(if failure.status == Status::NoSolution { failure.with_note(tried) } else { failure });
        };
        let [asked, used] = [self.start, point.parameter.number].map(brief);
        notes.push(format!("no regular solution was found at {name} = {asked}, so the curve was followed from {used}"));
        Ok((point, notes))
    }

    fn group_method<'a>(&'a self, family: Family, start: &Point) -> Result<GroupMethod<'a>, Failure> {
        let (solver, context) = (&self.solver, self.solver.context());
        // A trajectory shows no branch point.
        if self.extent == Extent::AllBranches
            || !solver.has_symmetry()
            || !solver.may_share_trajectory()
            || !solver.trusts_shared_route()
        {
            return Ok(GroupMethod::None);
        }
        let plans = symmetry::curve_plans(&context.problem, context.options.method);
        Ok(match plans.map(|plans| Locus::through(context, plans, &start.solution.profile)).transpose()?.flatten() {
            Some((locus, station)) => GroupMethod::Trajectory(Box::new(locus), station),
            None => GroupImages::new(family, start.parameter.number)
                .map_or(GroupMethod::None, |images| GroupMethod::Images(Box::new(images))),
        })
    }

    fn with_remarks(&self, mut curve: Curve) -> Result<Curve, Failure> {
        let (name, options) = (clip(&self.name), &self.solver.context().options);
        let ends = curve.branches.iter().flat_map(|branch| {
            branch.ends.into_iter().zip([&branch.points[0], &branch.points[branch.points.len() - 1]])
        });
        for (end, point) in ends {
            let place = format!("{name} = {}", brief(point.parameter.number));
            curve.notes.extend(match end {
                End::Grows => Some(format!("the solution grows without bound; it was followed to {place}")),
                End::MovesOff => Some(format!(
                    "the layer moves off without bound; it was followed to {place}"
                )),
                End::Budget => Some(format!("the budget was spent at {place}; a narrower range goes on from there")),
                End::Lost if point.solution.error_estimate > options.tolerance => {
                    Some(format!("the curve could not be followed beyond {place}, where it loses its digits; a larger `--tol` goes further"))
                }
                End::Lost => Some(format!("the curve could not be followed beyond {place}")),
                End::LeftRange | End::Closed | End::Interrupted | End::Bound => None,
            });
        }
        curve.notes.dedup();
        let count = curve.points().count();
        if count == 1 && curve.branches[0].ends.contains(&End::Lost) {
            let fault = Diagnostic::new(format!(
                "the solution at {name} = {} could not be followed",
                brief(curve.start().parameter.number)
            ));
            return Err(Failure::no_solution(fault.help("start from another value with `--set`, or use `fbpc sweep`")));
        }
        let inaccurate = curve.points().filter(|(_, point)| point.solution.error_estimate > options.tolerance).count();
        curve.notes.extend((inaccurate > 0).then(|| {
            format!(
                "the tolerance was out of reach at {inaccurate} of {count} points; their error estimates say what was achieved")
        }));
        let is_fastest =
            curve.points().any(|(_, point)| point.kind == Kind::Regular && point.solution.is_fastest_of_family);
        curve.notes.extend(is_fastest.then(|| {
            "where a family meets the conditions at infinity, the curve holds the member that decays fastest".to_owned()
        }));
        curve.notes.extend(crate::numerics::jit::fallback_note());
        Ok(curve)
    }
}
