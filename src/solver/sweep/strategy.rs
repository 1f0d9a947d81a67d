//! Picks the fastest way through a sweep.

use crate::solver::study::Study;
use std::sync::Arc;

use super::{Axis, Grid, Keep};
use crate::language::model::{Input, Model, Variation};
use crate::language::syntax::Diagnostic;
use crate::methods::transformation::{Batch, Recordings, Route};
use crate::numerics::integrate::WIDE;
use crate::numerics::jit::has_wide_vectors;
use crate::solver::{Approach, Failure, Solver};
use crate::symbolic::{Row, Symbol};
use crate::symmetry;
use crate::verify::Value;
use crate::verify::candidate::{Context, Modes, Options, Probes};

/// The rows of a block that lanes compute, and of one whose points are solved one by one.
const LANE_BLOCK_ROWS: u64 = 2048;
pub(super) const POINTWISE_BLOCK_ROWS: u64 = 16;
/// The points that are tried for one at which the problem can be analysed: with symbols, and with their values.
const SYMBOLIC_TRIALS: u64 = 4;
const BOUND_TRIALS: u64 = 33;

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
    /// The same for a complex mode, with a search for the others every so often.
    LeadingMode,
}

/// Why one trajectory is enough.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shortcut {
    /// An extended group changes the parameters.
    ScalesAway,
    /// The parameters occur only at the far end.
    MovesEvent,
}

/// What the sweep's solver stands for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scope {
    /// The swept parameters are its inputs.
    AllPoints,
    /// The problem is valid only for some of their values. It has no inputs, and only names the columns.
    OnePoint,
}

pub struct Sweep {
    pub solver: Solver,
    pub(super) study: Study,
    pub(super) scope: Scope,
    pub grid: Grid,
    pub strategy: Strategy,
    pub(super) route: Option<Arc<Route>>,
    /// The slot of each swept parameter in the route's frames.
    slots: Vec<usize>,
    pub(super) recordings: Option<Arc<Recordings>>,
    pub(super) numbering: Numbering,
    pub(super) keep: Keep,
    has_lanes: bool,
    pub keeps_attempts: bool,
    /// The values that will be read, unless all are.
    pub shown: Option<Vec<usize>>,
}

/// Which mode a row of an eigenvalue problem has.
#[derive(Clone, Copy)]
pub(super) enum Numbering {
    AsInSolve,
    /// Its number is the first coordinate of the point.
    Listed,
    /// Every row has the mode whose eigenvalue is nearest the guess at the first point.
    Kept(usize),
}

impl Sweep {
    /// The strategy depends on the whole grid, never on a shard or the threads, so the rows do not either.
    pub fn new(model: Model, options: Options, grid: Grid, keep: Keep) -> Result<Self, Failure> {
        model.require_given(grid.axes.iter().map(|axis| &*axis.name)).map_err(Failure::invalid)?;
        let (solver, scope) = analyse(&model, &options, &grid)?;
        let needs_numbering = solver.counts_modes() && !solver.follows_base() || solver.context().options.all;
        let (problem, spectral) = (&solver.context().problem, solver.context().spectral());
        let counts_spectrum = spectral.is_some_and(|spectral| {
            !spectral.is_neutral() && (solver.is_numbered() || spectral.guess(problem).is_none())
        });
        let mut sweep = Self {
            study: Study::new(&solver),
            solver,
            scope,
            grid,
            strategy: Strategy::Pointwise,
            route: None,
            slots: Vec::new(),
            recordings: None,
            numbering: Numbering::AsInSolve,
            keep,
            has_lanes: false,
            keeps_attempts: false,
            shown: None,
        };
        if let Some(objective) = sweep.study.objective().filter(|_| {
            sweep.solver.context().options.all || matches!(sweep.solver.context().options.modes, Some(Modes::List(..)))
        }) {
            return Err(Study::of_several_solutions(objective));
        } else if sweep.study.objective().is_some() {
            return Ok(sweep);
        } else if sweep.study.moves_parameters() {
            // A row from a table may lie anywhere, but those of a range follow one curve of folds.
            let follows =
                scope == Scope::AllPoints && !sweep.grid.ends_in_table() && !moves_points(sweep.solver.context());
            sweep.strategy = if follows { Strategy::Continuation } else { Strategy::Pointwise };
        } else if needs_numbering || counts_spectrum {
            sweep.choose_numbering()?;
            sweep.require_method()?;
            if counts_spectrum
                && sweep.study.is_plain()
                && scope == Scope::AllPoints
                && sweep.solver.may_iterate()
                && !sweep.solver.context().options.all
                && !moves_points(sweep.solver.context())
            {
                sweep.strategy = Strategy::LeadingMode;
            }
        } else if scope == Scope::AllPoints {
            let samples = [0, sweep.grid.count / 2, sweep.grid.count - 1].map(|index| sweep.grid.point(index));
            sweep.choose_strategy(&samples)?;
            sweep.choose_lanes(&samples);
        }
        Ok(sweep)
    }

    fn choose_numbering(&mut self) -> Result<(), Failure> {
        let context = self.solver.context();
        let is_guessed = !context.problem.guesses.is_empty() && !context.options.all;
        if let Some(modes @ Modes::List(..)) = context.options.modes {
            let axis = Axis::list("mode".to_owned(), modes.numbers().map(|number| number as f64).collect());
            let axes = [axis].into_iter().chain(std::mem::take(&mut self.grid.axes)).collect();
            let too_many = || Failure::invalid(Diagnostic::new("the sweep has too many points"));
            self.grid = Grid::new(axes).ok_or_else(too_many)?;
            self.numbering = Numbering::Listed;
        } else if is_guessed
            && !self.solver.is_numbered()
            && let Ok(first) = self.solver.solve_quietly(&context.problem.nominal_inputs(), &Probes::None)
            && let Some(mode) = first.solutions[0].mode
        {
            self.numbering = Numbering::Kept(mode.number);
        }
        Ok(())
    }

    /// Fails at once where every row would, for want of a group.
    fn require_method(&self) -> Result<(), Failure> {
        let has_own = |point: Vec<f64>| self.has_symmetry_at(&point[usize::from(self.lists_modes())..]);
        let has_method = self.solver.has_symmetry() || self.solver.may_iterate();
        if self.scope == Scope::AllPoints && !has_method && !self.grid.samples(BOUND_TRIALS).any(has_own) {
            self.solver.approach()?;
        }
        Ok(())
    }

    fn has_symmetry_at(&self, point: &[f64]) -> bool {
        self.solver.bound(point).is_ok_and(|bound| bound.has_symmetry())
    }

    fn choose_strategy(&mut self, samples: &[Vec<f64>]) -> Result<(), Failure> {
        let context = self.solver.context().clone();
        let is_symmetric = self.solver.has_symmetry() || samples.iter().all(|point| self.has_symmetry_at(point));
        let may_share = self.study.is_plain() && self.solver.may_share_trajectory() && self.grid.count > 1;
        self.slots = (0..self.grid.axes.len()).map(|index| context.layout.slot(Symbol::Constant(index))).collect();
        if is_symmetric
            && may_share
            && let Some((plan, targets)) = symmetry::shared_plan(&context.problem, context.options.method)
        {
            let route = Arc::new(Route::new(plan)?);
            self.slots = targets.into_iter().map(|index| route.layout.slot(Symbol::Constant(index))).collect();
            let reference = self.reference(&route, samples);
            self.recordings = Some(Arc::new(Recordings::new(&route, context.system.scalar()?, reference)));
            let shortcut = if route.layout == context.layout { Shortcut::MovesEvent } else { Shortcut::ScalesAway };
            (self.strategy, self.route) = (Strategy::Symmetry(shortcut), Some(route));
        } else if self.solver.has_symmetry() || (!is_symmetric && self.solver.may_iterate()) {
            match self.solver.approach()? {
                Approach::Transformation(route)
                    if may_share && route.suits_lanes() && self.grid.count >= WIDE as u64 / 2 && has_wide_vectors() =>
                {
                    (self.route, self.strategy) = (Some(route.clone()), Strategy::Lanes);
                }
                Approach::Collocation(_)
                    if !context.shape().is_linear
                        && !self.grid.ends_in_table()
                        && !moves_points(&context)
                        && !self.solver.is_restated() =>
                {
                    self.strategy = Strategy::Continuation
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// From a singular start, lanes are used only if they agree with a full solve.
    fn choose_lanes(&mut self, samples: &[Vec<f64>]) {
        let keeps_solutions = matches!(self.keep, Keep::Solutions(_));
        self.has_lanes = self.route.as_ref().is_some_and(|route| route.suits_replay()) && !keeps_solutions;
        if let Some((route, recordings)) = self.lane_route().zip(self.recordings.as_ref())
            && recordings.starts_singular(route, &self.solver.context().options)
        {
            self.has_lanes = self.lanes_agree_with_solve(samples);
        }
    }

    /// Whether the first axis is the number of the mode.
    pub fn lists_modes(&self) -> bool {
        matches!(self.numbering, Numbering::Listed)
    }

    /// The number of the mode at this point, unless the options choose it.
    pub(super) fn mode_at(&self, point: &[f64]) -> Option<usize> {
        match self.numbering {
            Numbering::AsInSolve => None,
            Numbering::Listed => Some(point[0] as usize),
            Numbering::Kept(number) => Some(number),
        }
    }

    fn lane_route(&self) -> Option<&Arc<Route>> {
        self.route.as_ref().filter(|_| self.has_lanes)
    }

    pub(super) fn frame(&self, route: &Route, point: &[f64]) -> Vec<f64> {
        let mut frame = vec![0.0; route.width()];
        self.slots.iter().zip(point).for_each(|(&slot, &value)| frame[slot] = value);
        frame
    }

    /// The sample that needs the smallest ε.
    fn reference(&self, route: &Route, samples: &[Vec<f64>]) -> Vec<f64> {
        let epsilon = |frame: &Vec<f64>| {
            let mut frame = frame.clone();
            route.set_starting_values(&route.branches[0], frame.as_chunks_mut::<1>().0);
            route.departure(&frame).0.abs()
        };
        samples
            .iter()
            .map(|point| self.frame(route, point))
            .min_by(|a, b| epsilon(a).total_cmp(&epsilon(b)))
            .unwrap_or_default()
    }

    /// The rows that one thread takes at a time. Jobs start at multiples of this.
    pub(super) fn job_size(&self) -> u64 {
        match self.strategy {
            Strategy::Continuation => self.grid.line(),
            Strategy::LeadingMode => (self.grid.count / 8).clamp(32, 1024),
            _ if self.lane_route().is_some() => LANE_BLOCK_ROWS,
            _ => POINTWISE_BLOCK_ROWS,
        }
    }

    pub(super) fn batch(&self) -> Option<Box<Batch>> {
        let (route, verifier) = (self.lane_route()?.clone(), self.solver.verifier().clone());
        let mut batch = Batch::new(route, verifier, self.slots.clone(), self.recordings.clone()).ok()?;
        if matches!(self.keep, Keep::Bounds) {
            batch.rows.keep_bounds();
        }
        Some(batch)
    }

    /// Whether a solve of the first point that the lanes accept gives what they do.
    fn lanes_agree_with_solve(&self, points: &[Vec<f64>]) -> bool {
        let Some(mut batch) = self.batch().filter(|batch| batch.is_measured()) else { return false };
        let is_accepted = |point: &&Vec<f64>| {
            batch.solve(point);
            !batch.rows.estimates()[0].is_nan()
        };
        let solved =
            points.iter().find(is_accepted).and_then(|point| self.solver.solve_quietly(point, &Probes::None).ok());
        let agrees = |(row, value): (&Row<WIDE>, &Value)| {
            (row[0] - value.number).abs() <= value.uncertainty + batch.rows.estimates()[0] * row[0].abs().max(1.0)
        };
        solved.is_some_and(|solved| batch.rows.values().iter().zip(&solved.solutions[0].values).all(agrees))
    }
}

/// The total order of its equations, if it is valid.
pub(super) fn order_of(model: &Model) -> Option<usize> {
    Some(model.problem(&Variation::default()).ok()?.unfolded().jets().len())
}

/// The analysis takes typical values from one point. That is the first, unless it is invalid or of lower order.
fn analyse(model: &Model, options: &Options, grid: &Grid) -> Result<(Solver, Scope), Failure> {
    let symbolic = |point: &[f64]| {
        let inputs = grid.named(point).map(|(name, value)| Input::Symbolic(name.to_owned(), value)).collect();
        Solver::new(model.clone(), Variation { inputs, omitted: Vec::new() }, options.clone(), None)
    };
    let is_typical = |solver: &Solver| {
        let (problem, names) = (&solver.context().problem, grid.axes.iter().map(|axis| axis.name.as_str()));
        let bound = model.with_values(names.zip(problem.nominal_inputs())).ok();
        bound.as_ref().and_then(order_of) == Some(problem.unfolded().jets().len())
    };
    let mut first = symbolic(&grid.point(0));
    // A root of a parameter may turn complex on the way, and then needs columns for both parts.
    for other in grid
        .samples(SYMBOLIC_TRIALS)
        .skip(1)
        .filter(|_| model.has_complex_numbers())
        .filter_map(|point| symbolic(&point).ok())
    {
        if first.as_ref().is_ok_and(|first| other.verifier().names().len() > first.verifier().names().len()) {
            first = Ok(other);
        }
    }
    let mut others = grid.samples(SYMBOLIC_TRIALS).skip(1).filter_map(|point| symbolic(&point).ok());
    let typical = if first.as_ref().is_ok_and(is_typical) { None } else { others.find(is_typical) };
    typical.map_or(first, Ok).map(|solver| (solver, Scope::AllPoints)).or_else(|failure| {
        let bound = |point: Vec<f64>| {
            Solver::new(model.with_values(grid.named(&point)).ok()?, Variation::default(), options.clone(), None).ok()
        };
        grid.samples(BOUND_TRIALS).find_map(bound).map(|solver| (solver, Scope::OnePoint)).ok_or(failure)
    })
}

/// Whether a swept parameter moves a break or an inner point. These may pass each other, which no path can follow.
fn moves_points(context: &Context) -> bool {
    let problem = &context.problem;
    let moves_break = context.breaks().is_some_and(|breaks| {
        context.layout.constants().take(problem.nominal_inputs().len()).any(|slot| breaks.depend_on(slot))
    });
    moves_break || problem.graph.symbols(&problem.lengths).into_iter().any(|symbol| problem.is_input(symbol))
}
