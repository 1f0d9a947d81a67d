//! Computes the rows of a sweep, by its strategy.

use std::ops::{ControlFlow, Range};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::Block;
use super::branch::{Branch, Visit};
use super::leading::{Row, Stretch};
use super::rows::Found;
use super::strategy::{POINTWISE_BLOCK_ROWS, Strategy, Sweep};
use crate::interruption::until_set;
use crate::language::model::Part;
use crate::methods::transformation::{self, Batch, Tracks};
use crate::numerics::integrate::{WIDE, Work};
use crate::solver::{Approach, Attempt, Failure, Solved, Status, incomplete, sign_notes, spectrum};
use crate::symbolic::any;
use crate::verify::{Resolution, VerifiedSolution, brief};

/// What one thread keeps from block to block.
pub struct Worker<'a> {
    sweep: &'a Sweep,
    batch: Option<Box<Batch>>,
    /// The shared trajectories, where no lanes read them.
    tracks: Option<Tracks>,
    block: Block,
    stop: &'a Arc<AtomicBool>,
}

impl<'a> Worker<'a> {
    pub fn new(sweep: &'a Sweep, stop: &'a Arc<AtomicBool>) -> Self {
        let kernel = || sweep.solver.context().system.scalar().ok();
        let batch = sweep.batch();
        let shared = sweep.recordings.as_ref().filter(|_| batch.is_none());
        let tracks = shared.and_then(|recordings| Some(Tracks::new(kernel()?, recordings.reference.clone())));
        let block = Block::new(sweep.grid.axes.len() + sweep.solver.verifier().names().len() + 1);
        Self { sweep, batch, tracks, block, stop }
    }

    /// Computes the rows, and hands them over in one or more blocks. Breaks if told to stop.
    pub fn run(&mut self, rows: Range<u64>, mut deliver: impl FnMut(&Block) -> ControlFlow<()>) -> ControlFlow<()> {
        self.block.advance();
        self.block.first = rows.start;
        let flow = match self.sweep.strategy {
            Strategy::Continuation => self.along_branch(rows, &mut deliver),
            Strategy::LeadingMode => self.unless_stopped(|worker| worker.by_stretches(rows)),
            _ => self.unless_stopped(|worker| worker.independently(rows)),
        };
        deliver(&self.block)?;
        flow
    }

    fn check_stop(&self) -> ControlFlow<()> {
        if self.stop.load(Ordering::Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    /// A point that is given up leaves no row.
    fn unless_stopped(&mut self, work: impl FnOnce(&mut Self) -> ControlFlow<()>) -> ControlFlow<()> {
        until_set(self.stop, || work(self)).unwrap_or(ControlFlow::Break(()))
    }

    fn independently(&mut self, rows: Range<u64>) -> ControlFlow<()> {
        let (grid, mut points) = (&self.sweep.grid, Vec::new());
        for first in rows.clone().step_by(WIDE) {
            self.check_stop()?;
            points.clear();
            (first..rows.end.min(first + WIDE as u64)).for_each(|index| grid.extend_with(index, &mut points));
            self.batch.iter_mut().for_each(|batch| batch.solve(&points));
            if let Some(batch) = self.batch.as_ref().filter(|batch| !any(&batch.rows.estimates().map(f64::is_nan))) {
                self.block.push_lanes(&points, batch.rows.values(), batch.rows.estimates());
                batch.rows.bounds().into_iter().for_each(|bounds| self.block.push_bounds(bounds, 0..WIDE));
                continue;
            }
            for (lane, point) in points.chunks_exact(grid.axes.len()).enumerate() {
                if let Some(batch) = self.batch.as_ref().filter(|batch| !batch.rows.estimates()[lane].is_nan()) {
                    self.block.push_solved(
                        point,
                        batch.rows.values().iter().map(|row| row[lane]),
                        batch.rows.estimates()[lane],
                    );
                    batch.rows.bounds().into_iter().for_each(|bounds| self.block.push_bounds(bounds, lane..lane + 1));
                } else if self.batch.as_ref().is_some_and(|batch| batch.has_no_root[lane])
                    && self.sweep.solver.rests_on_group(point)
                {
                    self.block.push(point, Err(Status::NoSolution), &self.sweep.keep);
                } else {
                    self.check_stop()?;
                    let outcome = self.solve(first + lane as u64, point);
                    self.push(point, outcome);
                }
            }
        }
        ControlFlow::Continue(())
    }

    fn push(&mut self, point: &[f64], outcome: Result<Found, Status>) {
        let notes = outcome.iter().flat_map(|found| {
            found.solutions.iter().take(1).flat_map(|first| sign_notes(&found.context, first, Resolution::Nodes))
        });
        self.block.notes.extend(notes.map(|note| format!("at some points {note}")));
        self.block.push(point, outcome, &self.sweep.keep);
    }

    fn solve(&mut self, index: u64, point: &[f64]) -> Result<Found, Status> {
        let (sweep, solver, probes) = (self.sweep, &self.sweep.solver, self.sweep.keep.probes());
        if let (Some(route), Some(tracks)) = (&sweep.route, &mut self.tracks)
            && solver.trusts_shared_route()
            && solver.verifier().has_right_coefficients(&point[usize::from(sweep.lists_modes())..])
            && let Ok((mut solutions, _)) = transformation::search(
                route,
                solver.context(),
                solver.verifier(),
                &sweep.frame(route, point),
                probes,
                tracks,
                &mut Work::default(),
            )
            && solver.is_what_was_asked(&solutions[0])
        {
            return Ok(self.found(solutions.swap_remove(0)));
        }
        self.conclude(point, sweep.solve_point(index, point))
    }

    /// Whole stretches are computed, of which a shard may want only a part.
    fn by_stretches(&mut self, rows: Range<u64>) -> ControlFlow<()> {
        let (sweep, line, stretch) = (self.sweep, self.sweep.grid.line(), self.sweep.job_size());
        let Ok(Approach::Collocation(collocator)) = sweep.solver.approach() else { return self.independently(rows) };
        let mut next = rows.start;
        while next < rows.end {
            let [of_stretch, of_line] = [stretch, line].map(|size| next - next % size);
            let (first, end) = (of_stretch.max(of_line), of_stretch.saturating_add(stretch).min(of_line + line));
            for (index, row) in (Stretch { sweep, collocator, rows: Vec::new() })
                .run(first, end - 1)
                .into_iter()
                .filter(|row| rows.contains(&row.0))
            {
                let point = sweep.grid.point(index);
                let outcome = match row {
                    Row::Anchor(outcome) => self.conclude(&point, *outcome),
                    Row::Continued(solution) => Ok(self.found(solution)),
                };
                self.push(&point, outcome);
            }
            next = end;
        }
        ControlFlow::Continue(())
    }

    /// A solution of the sweep's own solver.
    fn found(&self, solution: VerifiedSolution) -> Found {
        Found { solutions: vec![solution], context: self.sweep.solver.context().clone() }
    }

    fn conclude(&mut self, point: &[f64], mut outcome: Result<Solved, Failure>) -> Result<Found, Status> {
        let attempts = outcome.as_mut().map_or_else(|failure| &mut failure.attempts, |solved| &mut solved.attempts);
        self.keep_attempts(point, std::mem::take(attempts));
        let solved = outcome.map_err(|failure| failure.status)?;
        let columns = self.sweep.solver.verifier().names();
        let is_lost =
            |name: &String| Part::split(name).is_some_and(|(_, whole)| columns.iter().any(|column| column == whole));
        if solved.verifier.names().iter().any(is_lost) {
            self.block
                .notes
                .push("at some points a real column is complex; write a root as in `sqrt(k + 0i)`".to_owned());
            return Err(Status::Invalid);
        }
        let doubts = solved.notes.iter().filter(|note| incomplete::is_note(note));
        self.block.notes.extend(doubts.map(|note| format!("at some points {note}")));
        let may_miss = solved.notes.iter().any(|note| spectrum::is_caveat(note));
        self.block
            .notes
            .extend(may_miss.then(|| "at some points a mode may be missed; `solve` there says why".to_owned()));
        Ok(self.sweep.in_columns(solved, point))
    }

    fn keep_attempts(&mut self, point: &[f64], attempts: Vec<Attempt>) {
        if self.sweep.keeps_attempts && !attempts.is_empty() {
            self.block.attempts.push((point.to_vec(), attempts));
        }
    }

    fn along_branch(
        &mut self,
        rows: Range<u64>,
        deliver: &mut impl FnMut(&Block) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let grid = &self.sweep.grid;
        let Ok(Approach::Collocation(collocation)) = self.sweep.solver.approach() else {
            return self.unless_stopped(|worker| worker.independently(rows));
        };
        let name = &grid.axes[grid.axes.len() - 1].name;
        let (mut branch, mut has_left) = (Branch::new(self.sweep, collocation, name), false);
        for index in rows.start - rows.start % grid.line()..rows.end {
            self.unless_stopped(|worker| worker.visit(&mut branch, index, index >= rows.start, &mut has_left))?;
            if self.block.statuses.len() as u64 == POINTWISE_BLOCK_ROWS {
                deliver(&self.block)?;
                self.block.advance();
            }
        }
        ControlFlow::Continue(())
    }

    /// Takes the branch on to one point. `has_left` is whether an earlier one had to be solved on its own.
    fn visit(&mut self, branch: &mut Branch, index: u64, is_wanted: bool, has_left: &mut bool) -> ControlFlow<()> {
        self.check_stop()?;
        let (grid, point) = (&self.sweep.grid, self.sweep.grid.point(index));
        let name = &grid.axes[grid.axes.len() - 1].name;
        let visit = branch.visit(&point, is_wanted.then(|| self.sweep.keep.probes()), &mut self.block.notes);
        let attempts = std::mem::take(&mut branch.attempts);
        if is_wanted {
            self.keep_attempts(&point, attempts);
            let is_missed = matches!(visit, Visit::Missed);
            let outcome = match visit {
                Visit::Solved(solution) => Ok(self.found(solution)),
                Visit::NoBranch | Visit::Missed | Visit::OtherOrder => {
                    self.conclude(&point, self.sweep.solve_alone(index))
                }
            };
            if is_missed && outcome.is_ok() && !std::mem::replace(has_left, true) {
                self.block.notes.push(format!(
                    "the points that the branch does not reach, such as {name} = {}, are solved on their own, \
                         and may lie on another branch",
                    brief(point[point.len() - 1])
                ));
            }
            self.push(&point, outcome);
        }
        ControlFlow::Continue(())
    }
}
