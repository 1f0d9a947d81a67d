//! Picks the fastest way through a sweep, and computes its rows.

use std::ops::{ControlFlow, Range};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::branch::Branch;
use super::{Axis, Block, Grid, Keep};
use crate::candidate::{Context, Modes, Options, Probes};
use crate::driver::{Approach, Solver};
use crate::integrate::{WIDE, Work};
use crate::jit::has_wide_vectors;
use crate::judge::{Answer, Failure, Status, Value};
use crate::model::{Input, Model, Variation};
use crate::symbolic::Symbol;
use crate::symmetry;
use crate::syntax::Diagnostic;
use crate::transform::{self, Batch, Recordings, Route, Tracks};

/// Rows in one block, when lanes compute them and when each is solved on its own.
const BLOCK_ROWS: [u64; 2] = [2048, 16];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Strategy {
    /// Every point is read off one trajectory.
    Symmetry(Shortcut),
    /// One analysis holds for all points, and they are integrated side by side.
    Lanes,
    /// Each point is solved on its own.
    Pointwise,
    /// Each point starts from the one before.
    Continuation,
}

/// Why one trajectory is enough.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shortcut {
    /// An extended group changes the parameters.
    ScalesAway,
    /// The parameters occur only at the far end.
    MovesEvent,
}

pub struct Sweep {
    pub solver: Solver,
    pub grid: Grid,
    pub strategy: Strategy,
    route: Option<Arc<Route>>,
    /// The slot of each swept parameter in the route's frames.
    slots: Vec<usize>,
    recordings: Option<Arc<Recordings>>,
    numbering: Numbering,
    keep: Keep,
    has_lanes: bool,
}

/// How a row comes by the number of its mode.
#[derive(Clone, Copy)]
enum Numbering {
    AsInSolve,
    /// It is the first coordinate of its point.
    Listed,
    /// It is that of the level nearest the guess at the first point.
    Kept(usize),
}

/// What one thread keeps from block to block.
pub(super) struct Worker<'a> {
    sweep: &'a Sweep,
    pub(super) batch: Option<Box<Batch>>,
    tracks: Option<Tracks>,
    block: Block,
    stop: &'a AtomicBool,
}

impl Sweep {
    /// The strategy depends on the whole grid, never on a shard or the threads, so the rows do not either.
    pub fn new(model: Model, options: Options, mut grid: Grid, keep: Keep) -> Result<Self, Failure> {
        let inputs = grid.axes.iter().zip(grid.point(0)).map(|(axis, value)| Input::Symbolic(axis.name.clone(), value));
        let solver = Solver::new(model, Variation { inputs: inputs.collect(), omitted: Vec::new() }, options, None)?;
        if solver.counts_modes() && !solver.follows_base() || solver.context().options.all {
            let is_guessed = !solver.context().problem.guesses.is_empty() && !solver.context().options.all;
            let first = || {
                solver.solve_quietly(&grid.point(0), &Probes::None).ok()?.answers[0]
                    .mode
                    .map(|own| Numbering::Kept(own.number))
            };
            let numbering = match solver.context().options.modes {
                Some(modes @ Modes::List(..)) => {
                    let axis = Axis::list("mode".to_owned(), modes.numbers().map(|own| own as f64).collect());
                    let too_many = || Failure::invalid(Diagnostic::new("the sweep has too many points"));
                    grid = Grid::new([axis].into_iter().chain(grid.axes).collect()).ok_or_else(too_many)?;
                    Numbering::Listed
                }
                _ if is_guessed && !solver.is_numbered() => first().unwrap_or(Numbering::AsInSolve),
                _ => Numbering::AsInSolve,
            };
            if !solver.has_symmetry()
                && !solver.may_iterate()
                && !solver.bound(&grid.point(0)).is_ok_and(|own| own.has_symmetry())
            {
                solver.approach()?;
            }
            return Ok(Self {
                solver,
                grid,
                strategy: Strategy::Pointwise,
                route: None,
                slots: Vec::new(),
                recordings: None,
                numbering,
                keep,
                has_lanes: false,
            });
        }
        let samples = [0, grid.count / 2, grid.count - 1].map(|index| grid.point(index));
        let is_symmetric = solver.has_symmetry()
            || samples.iter().all(|point| solver.bound(point).is_ok_and(|own| own.has_symmetry()));
        let slots = (0..grid.axes.len()).map(|index| solver.context().layout.slot(Symbol::Constant(index))).collect();
        let mut sweep = Self {
            solver,
            grid,
            strategy: Strategy::Pointwise,
            route: None,
            slots,
            recordings: None,
            numbering: Numbering::AsInSolve,
            keep,
            has_lanes: false,
        };
        let context = sweep.solver.context().clone();
        let is_plain = sweep.solver.is_plain() && sweep.grid.count > 1;
        if let Some((plan, targets)) = (is_symmetric && is_plain)
            .then(|| symmetry::shared_plan(&context.problem, context.options.method))
            .flatten()
        {
            let route = Arc::new(Route::new(plan)?);
            sweep.slots = targets.into_iter().map(|index| route.layout.slot(Symbol::Constant(index))).collect();
            let reference = sweep.reference(&route, &samples);
            sweep.recordings = Some(Arc::new(Recordings::new(&route, context.system.scalar()?, reference)));
            let shortcut = if route.layout == context.layout { Shortcut::MovesEvent } else { Shortcut::ScalesAway };
            (sweep.strategy, sweep.route) = (Strategy::Symmetry(shortcut), Some(route));
        } else if sweep.solver.has_symmetry() || (!is_symmetric && sweep.solver.may_iterate()) {
            match sweep.solver.approach()? {
                Approach::Transformation(route)
                    if is_plain && route.suits_lanes() && sweep.grid.count >= WIDE as u64 / 2 && has_wide_vectors() =>
                {
                    (sweep.route, sweep.strategy) = (Some(route.clone()), Strategy::Lanes);
                }
                Approach::Collocation(_)
                    if !context.shape().is_linear
                        && !sweep.grid.ends_in_table()
                        && !moves_points(&context)
                        && !sweep.solver.is_restated() =>
                {
                    sweep.strategy = Strategy::Continuation
                }
                _ => {}
            }
        }
        sweep.has_lanes =
            sweep.route.as_ref().is_some_and(|own| own.suits_replay()) && matches!(sweep.keep, Keep::Numbers);
        if let Some((route, recordings)) = sweep.lane_route().zip(sweep.recordings.as_ref())
            && recordings.starts_singular(route, &context.options)
        {
            let never = AtomicBool::new(false);
            let mut worker = sweep.worker(&never);
            let is_borne_out = samples.iter().find_map(|point| worker.bears_out_lanes(point));
            sweep.has_lanes = is_borne_out == Some(true);
        }
        Ok(sweep)
    }

    /// Whether the first axis is the number of the mode.
    pub fn lists_modes(&self) -> bool {
        matches!(self.numbering, Numbering::Listed)
    }

    fn lane_route(&self) -> Option<&Arc<Route>> {
        self.route.as_ref().filter(|_| self.has_lanes)
    }

    fn frame(&self, route: &Route, point: &[f64]) -> Vec<f64> {
        let mut frame = vec![0.0; route.width()];
        self.slots.iter().zip(point).for_each(|(&slot, &value)| frame[slot] = value);
        frame
    }

    /// The sample that needs the smallest ε.
    fn reference(&self, route: &Route, samples: &[Vec<f64>]) -> Vec<f64> {
        let unit = |frame: &Vec<f64>| {
            let mut frame = frame.clone();
            route.pick(&route.branches[0], frame.as_chunks_mut::<1>().0);
            route.departure(&frame).0.abs()
        };
        samples
            .iter()
            .map(|point| self.frame(route, point))
            .min_by(|a, b| unit(a).total_cmp(&unit(b)))
            .unwrap_or_default()
    }

    /// The rows that one thread takes at a time. Jobs start at multiples of this.
    pub(super) fn job_size(&self) -> u64 {
        match self.strategy {
            Strategy::Continuation => self.grid.line(),
            _ => BLOCK_ROWS[usize::from(self.lane_route().is_none())],
        }
    }

    pub(super) fn worker<'a>(&'a self, stop: &'a AtomicBool) -> Worker<'a> {
        let context = self.solver.context();
        let batch = self.lane_route().and_then(|route| {
            Batch::new(route.clone(), self.solver.judge().clone(), self.slots.clone(), self.recordings.clone()).ok()
        });
        let tracks = self
            .recordings
            .as_ref()
            .and_then(|shared| Some(Tracks::new(context.system.scalar().ok()?, shared.reference.clone())));
        let block = Block::new(self.grid.axes.len() + self.solver.judge().names().len() + 1);
        Worker { sweep: self, batch, tracks, block, stop }
    }
}

impl Worker<'_> {
    /// Computes the rows, and hands them over in one or more blocks. Breaks if told to stop.
    pub fn run(&mut self, rows: Range<u64>, mut deliver: impl FnMut(&Block) -> ControlFlow<()>) -> ControlFlow<()> {
        self.block.advance();
        self.block.first = rows.start;
        let flow = match self.sweep.strategy {
            Strategy::Continuation => self.along_branch(rows, &mut deliver),
            _ => self.independently(rows),
        };
        deliver(&self.block)?;
        flow
    }

    fn check_stop(&self) -> ControlFlow<()> {
        if self.stop.load(Ordering::Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn independently(&mut self, rows: Range<u64>) -> ControlFlow<()> {
        let (grid, mut points) = (&self.sweep.grid, Vec::new());
        for first in rows.clone().step_by(WIDE) {
            self.check_stop()?;
            points.clear();
            (first..rows.end.min(first + WIDE as u64)).for_each(|index| grid.extend_with(index, &mut points));
            self.batch.iter_mut().for_each(|batch| batch.solve(&points));
            for (lane, point) in points.chunks_exact(grid.axes.len()).enumerate() {
                if let Some(batch) = self.batch.as_ref().filter(|own| !own.estimates[lane].is_nan()) {
                    self.block.push_solved(point, batch.values.iter().map(|row| row[lane]), batch.estimates[lane]);
                } else if self.batch.as_ref().is_some_and(|own| own.is_barren[lane]) && !self.sweep.solver.may_iterate()
                {
                    self.block.push(point, Err(Status::NoSolution), &self.sweep.keep);
                } else {
                    self.check_stop()?;
                    let outcome = self.solve(point);
                    self.block.push(point, outcome, &self.sweep.keep);
                }
            }
        }
        ControlFlow::Continue(())
    }

    /// Whether the whole examination gives what the lanes do, if they give anything.
    fn bears_out_lanes(&mut self, point: &[f64]) -> Option<bool> {
        let batch = self.batch.as_mut().filter(|own| own.is_measured())?;
        batch.solve(point);
        let estimate = Some(batch.estimates[0]).filter(|own| !own.is_nan())?;
        let values = Vec::from_iter(batch.values.iter().map(|row| row[0]));
        let agrees = |(value, own): (&f64, &Value)| {
            (value - own.number).abs() <= own.uncertainty + estimate * value.abs().max(1.0)
        };
        Some(self.solve(point).is_ok_and(|answers| values.iter().zip(&answers[0].values).all(agrees)))
    }

    fn solve(&mut self, point: &[f64]) -> Result<Vec<Answer>, Status> {
        let (sweep, solver, probes) = (self.sweep, &self.sweep.solver, self.sweep.keep.probes());
        if let (Some(route), Some(tracks)) = (&sweep.route, &mut self.tracks)
            && !(route.suits_lanes() && self.batch.is_some())
            && solver.trusts_shared_route()
            && let Ok(mut answers) = transform::search(
                route,
                (solver.context(), solver.judge()),
                (&sweep.frame(route, point), probes),
                tracks,
                &mut Work::default(),
            )
            && solver.is_what_was_asked(&answers[0])
        {
            answers.truncate(1);
            return Ok(answers);
        }
        let solved = match sweep.numbering {
            Numbering::AsInSolve => solver.solve_quietly(point, probes)?,
            Numbering::Listed => solver.solve_mode(&point[1..], probes, point[0] as usize).map_err(|own| own.status)?,
            Numbering::Kept(number) => solver.solve_mode(point, probes, number).map_err(|own| own.status)?,
        };
        // The ends may have changed sides. A value that lowers the order has other columns altogether.
        let place = |name| solved.judge.names().iter().position(|own| own == name);
        let places: Vec<_> = solver.judge().names().iter().map(place).collect::<Option<_>>().ok_or(Status::Invalid)?;
        let answers = solved.answers.into_iter().take(if solver.context().options.all { usize::MAX } else { 1 });
        Ok(answers
            .map(|own| Answer { values: places.iter().map(|&index| own.values[index]).collect(), ..own })
            .collect())
    }

    fn along_branch(
        &mut self,
        rows: Range<u64>,
        deliver: &mut impl FnMut(&Block) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let grid = &self.sweep.grid;
        let Ok(Approach::Collocation(collocation)) = self.sweep.solver.approach() else {
            return self.independently(rows);
        };
        let mut branch = Branch::new(&self.sweep.solver, collocation, &grid.axes[grid.axes.len() - 1].name);
        for index in rows.start - rows.start % grid.line()..rows.end {
            self.check_stop()?;
            let (point, is_wanted) = (grid.point(index), index >= rows.start);
            let outcome = branch.visit(&point, is_wanted.then(|| self.sweep.keep.probes()), &mut self.block.notes);
            if is_wanted {
                let outcome = outcome.map_or_else(|| self.solve(&point), |own| own.map(|own| vec![own]));
                self.block.push(&point, outcome, &self.sweep.keep);
            }
            if self.block.statuses.len() as u64 == BLOCK_ROWS[1] {
                deliver(&self.block)?;
                self.block.advance();
            }
        }
        ControlFlow::Continue(())
    }
}

/// Whether a swept parameter moves a break or an inner point. These may pass each other, which no path can follow.
fn moves_points(context: &Context) -> bool {
    let problem = &context.problem;
    let moves_break = context.breaks().is_some_and(|own| {
        context.layout.constants().take(problem.nominal_inputs().len()).any(|slot| own.depend_on(slot))
    });
    moves_break || problem.graph.symbols(&problem.lengths).into_iter().any(|own| problem.is_input(own))
}
