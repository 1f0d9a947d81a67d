//! Continuation along the last axis of a sweep without an invariance.
//!
//! Each point first tries undamped Newton iteration from the solution at the point before (natural-parameter
//! continuation). If that fails or moves far, the path follower takes the step, so that the sweep stays on one branch.

use super::Sweep;
use crate::methods::collocation::{Budget, CutGoal, Discrete, MeshTolerance, solve_adaptively};
use crate::methods::continuation::{Path, PathGoal, Stop};
use crate::methods::settings::PATH;
use crate::numerics::integrate::Work;
use crate::numerics::newton::IterationLimits;
use crate::solver::trace::fold_on_the_way;
use crate::solver::walk::on_the_way;
use crate::solver::{Attempt, Collocator};
use crate::verify::candidate::Probes;
use crate::verify::{Rank, VerifiedSolution, brief};

/// Between two points, the path takes this many steps at most, and ends at a fold.
const PATH_GOAL: PathGoal =
    PathGoal { target: 1.0, range: [-1.0, 2.0], steps: [400, 0], accuracy: CutGoal::ROUGH.remainder };
/// Newton's method must converge well enough to show that it has stayed on the branch.
const DIRECT_STEP: MeshTolerance = MeshTolerance { at_nodes: 1e-6, ..MeshTolerance::ROUGH };

/// Why a branch does not reach the next point.
#[derive(Clone, Copy)]
enum BranchEnd {
    Fold,
    /// With the furthest value of the parameter that was reached.
    Lost(f64),
    /// The equations have another order at the next point.
    OtherOrder,
}

/// What a branch has at a point.
pub enum Visit {
    Solved(VerifiedSolution),
    /// It ends before the point, or its solution there is not verified.
    Missed,
    /// No branch has begun, and collocation cannot begin one here.
    NoBranch,
    /// No branch passes through the point, and the next point begins a new one.
    OtherOrder,
}

pub struct Branch<'a> {
    sweep: &'a Sweep,
    collocator: &'a Collocator,
    name: &'a str,
    /// The last point reached, and the solution there.
    last: Option<(Vec<f64>, Discrete)>,
    /// The value of the parameter at which the branch ended, and the direction it was going in.
    end: Option<(f64, f64)>,
    /// The attempts that found the first solution of the branch.
    pub attempts: Vec<Attempt>,
}

impl<'a> Branch<'a> {
    pub fn new(sweep: &'a Sweep, collocator: &'a Collocator, name: &'a str) -> Self {
        Self { sweep, collocator, name, last: None, end: None, attempts: Vec::new() }
    }

    /// Moves on to `point`. Without `probes` it is not verified: a shard only passes through the points before it.
    pub fn visit(&mut self, point: &[f64], probes: Option<&Probes>, notes: &mut Vec<String>) -> Visit {
        let (collocator, core) = (self.collocator, self.collocator.core());
        collocator.with_budget(&mut Work::default(), |budget| {
            // Other solutions bifurcate from a constant one, so each point after it is solved afresh.
            let is_constant = |(at, rough): &(Vec<f64>, Discrete)| {
                Rank::is_constant(&core.context, &core.profile(&core.bvp(at), rough))
            };
            let Some((from, rough)) = self.last.as_ref().filter(|last| !is_constant(last)) else {
                if self.sweep.changes_order(point) {
                    return Visit::OtherOrder;
                }
                let Some((solution, rough)) =
                    self.sweep.study.first_on_branch(&self.sweep.solver, point, &mut self.attempts)
                else {
                    return Visit::NoBranch;
                };
                let solution = match probes {
                    None | Some(Probes::None) => Some(solution),
                    Some(probes) => collocator.verify(budget, &rough, point, probes).ok(),
                };
                self.last = Some((point.to_vec(), rough));
                return self.completed(solution, point, probes);
            };
            let (start, target) = (from[from.len() - 1], point[point.len() - 1]);
            if self.end.is_some_and(|(end, direction)| (target - end) * direction >= 0.0) {
                return Visit::Missed;
            }
            let solution = match self.continue_to(budget, rough, start, point) {
                Ok(rough) => {
                    let solution = probes.and_then(|probes| collocator.verify(budget, &rough, point, probes).ok());
                    self.last = Some((point.to_vec(), rough));
                    solution
                }
                Err(end) => {
                    let (fold, reached, limit) = match end {
                        BranchEnd::Fold => {
                            let last = collocator.verify(budget, rough, from, &Probes::None).ok();
                            (
                                last.and_then(|last| fold_on_the_way(&self.sweep.solver, last, from, target)),
                                start,
                                target,
                            )
                        }
                        BranchEnd::Lost(value) => (None, value, value),
                        BranchEnd::OtherOrder => {
                            (self.last, self.end) = (None, None);
                            return Visit::OtherOrder;
                        }
                    };
                    notes.push(match fold {
                        Some(fold) => {
                            format!("the branch turns back at a fold, at {fold}; `fbpc trace` follows it round")
                        }
                        None => format!("the branch could not be followed beyond {} = {}", self.name, brief(reached)),
                    });
                    self.end = Some((limit, (target - start).signum()));
                    None
                }
            };
            self.completed(solution, point, probes)
        })
    }

    /// With its derivatives, if it is wanted.
    fn completed(&mut self, solution: Option<VerifiedSolution>, point: &[f64], probes: Option<&Probes>) -> Visit {
        let Sweep { solver, study, .. } = self.sweep;
        let complete = |solution| match probes {
            Some(_) => study.with_derivatives(solver.verifier(), point, solution, &mut self.attempts).ok(),
            None => Some(solution),
        };
        solution.and_then(complete).map_or(Visit::Missed, Visit::Solved)
    }

    /// From the solution `from` at the value `start` of the last parameter, in geometric steps unless its sign changes.
    fn continue_to(
        &self,
        budget: &mut Budget,
        from: &Discrete,
        start: f64,
        point: &[f64],
    ) -> Result<Discrete, BranchEnd> {
        let (core, (&target, others)) = (self.collocator.core(), point.split_last().unwrap_or((&0.0, &[])));
        let value = |share: f64| on_the_way([start, target], share);
        let bvp_at = |share: f64| core.bvp(&[others, &[value(share)]].concat());
        let (bvp, before) = (bvp_at(1.0), from.peaks(&core.equations));
        let is_close = |next: &Discrete| {
            let sizes = before.iter().zip(next.peaks(&core.equations)).map(|(a, b)| a.max(b));
            (0..2).all(|end| {
                from.end(end)
                    .iter()
                    .zip(next.end(end))
                    .zip(sizes.clone())
                    .all(|((a, b), size)| (a - b).abs() <= PATH.close * size)
            })
        };
        let direct = solve_adaptively(&bvp, budget, from.clone(), DIRECT_STEP, IterationLimits::UNDAMPED)
            .ok()
            .map(|solved| solved.0);
        let lost_at = |share| BranchEnd::Lost(value(share));
        let next = match direct.filter(is_close) {
            Some(next) => next,
            None if self.sweep.changes_order(point) => return Err(BranchEnd::OtherOrder),
            None => Path::new(&bvp_at, from.clone(), 0.0, 1.0).on_branch(budget).follow(budget, PATH_GOAL).map_err(
                |stop| match stop {
                    Stop::Fold => BranchEnd::Fold,
                    Stop::Halted(share, _) => lost_at(share),
                },
            )?,
        };
        core.shaped(&bvp, budget, next).map_err(|_| lost_at(1.0))
    }
}
