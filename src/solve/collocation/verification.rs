//! From a rough solution to a verified one: each level halves the mesh and moves the cut, until two agree.

use super::cut::COSTLY;
use super::equations::Extent;
use super::mesh::{self, Goal};
use super::newton::Patience;
use super::session::Session;
use super::spline::Discrete;
use super::trouble::Trouble;
use crate::solve::Answer;
use crate::solve::verify::{Doubt, Ladder, Snapshot};
use crate::symbolic::{Rows, Tape};

const LEVELS: usize = 7;
/// Nodes converge twice as fast as the points between them, and the next level gains a factor
/// of 500 on those, so the first mesh may be this much rougher than the tolerance.
const FIRST_SLACK: f64 = 2e3;
/// Each level moves the cut out by at least this factor.
const CUT_STEP: f64 = 1.4;
const TIGHTEST: f64 = 3e-13;

/// How far a tail is followed if it cannot be followed to the tolerance.
const SHORT_TAIL: f64 = 1e-4;

#[derive(Clone, Copy, PartialEq)]
enum Care {
    Usual,
    /// An algebraic tail may outrun the mesh long after the values have stopped depending on it.
    ShortTail,
    /// A condition may sit so deep in a tail that a mesh fitted to the solution's size loses it.
    KeepMesh,
}

impl Session<'_> {
    pub fn verify(&mut self, rough: Discrete) -> Result<Answer, Trouble> {
        let budget = self.budget;
        self.climb(rough.clone(), Care::Usual).or_else(|trouble| {
            let care = match trouble {
                Trouble::Tail(..) | Trouble::Doubted(Doubt::NotAtRest | Doubt::LosesCondition) => return Err(trouble),
                _ if self.equations.extent == Extent::Infinite => Care::ShortTail,
                _ if !self.equations.constants().is_empty() => Care::KeepMesh,
                _ => return Err(trouble),
            };
            self.budget = budget / 4;
            self.climb(rough, care).map_err(|_| trouble)
        })
    }

    fn climb(&mut self, rough: Discrete, care: Care) -> Result<Answer, Trouble> {
        let (context, is_cut) = (self.context, self.equations.extent == Extent::Infinite);
        let tolerance = context.options.working_tolerance();
        let slack = if context.verifier.reports.need_profile { 0.02 * FIRST_SLACK } else { FIRST_SLACK };
        let mut goal = Goal {
            error: (slack * tolerance).min(1e-4),
            floor: 0.1,
            newton: 0.1 * tolerance.max(1e-12),
            may_coarsen: care != Care::KeepMesh,
            may_cross_poles: true,
            reach: if is_cut { 3.0 * rough.length() } else { f64::INFINITY },
        };
        let target = 0.2 * context.options.tail_tolerance();
        let mut discrete =
            self.first_level(rough, goal, if care == Care::ShortTail { SHORT_TAIL.max(target) } else { target })?;
        let mut ladder = Ladder::default();
        goal.may_coarsen = false;
        for level in 0..LEVELS {
            if level == 1
                && self.equations.extent == Extent::Fixed
                && self.equations.constants().is_empty()
                && self.is_ill_posed(&discrete)
            {
                return Err(Trouble::IllPosed);
            }
            let tail = is_cut.then(|| self.tail(&discrete));
            let mut snapshot =
                self.measured(self.with_other_rounding(&discrete, level), 0.01 * tolerance.max(1e-13) + self.leftover);
            if let Some(tail) = tail {
                // The slope at the cut shows the imposed conditions' own layer; the stretch before it shows the tail.
                (snapshot.reading.gap, snapshot.reading.unrest) = (tail.gap, 0.0);
            }
            let is_costly = is_cut && (discrete.intervals() > COSTLY || care == Care::ShortTail);
            if ladder.push(context, snapshot)
                || (is_costly && ladder.short_of_tail.is_some())
                || ladder.stagnant >= 3
                || level + 1 == LEVELS
                || 2 * discrete.intervals() > self.max_intervals()
            {
                break;
            }
            (goal.error, goal.floor) =
                ((goal.error / 30.0).max(TIGHTEST), goal.floor * if level == 0 { 1.0 } else { 0.1 });
            let finer = mesh::halved(&discrete.mesh, self.equations.singular);
            let next = match tail {
                Some(tail) => self.recede(
                    &discrete,
                    &finer,
                    tail.growth_for(target).clamp(CUT_STEP, if is_costly { 2.0 } else { 8.0 }),
                    goal,
                ),
                None => self.solve_adaptively(self.transfer(&discrete, finer), goal, Patience::SHORT),
            };
            match next {
                Ok(next) if !is_cut || next.length() >= 0.9 * CUT_STEP * discrete.length() => discrete = next,
                Err(trouble) if level == 0 => return Err(trouble),
                _ => break,
            }
        }
        if self.domain_violation(&discrete) > 10.0 * context.options.loosest_tolerance() {
            return Err(Trouble::OutOfDomain);
        }
        ladder.finish(context).map_err(Trouble::Doubted)
    }

    fn first_level(&mut self, rough: Discrete, goal: Goal, target: f64) -> Result<Discrete, Trouble> {
        let mesh = mesh::redistribute(&rough.mesh, &self.errors(&rough, goal), goal);
        if self.equations.extent != Extent::Infinite {
            return self.solve_adaptively(self.transfer(&rough, mesh), goal, Patience::LONG);
        }
        let growth = (self.tail(&rough).growth_for(target) / CUT_STEP).min(3.0);
        let first = match growth > 1.05 {
            true => self.recede(&rough, &mesh, growth, goal)?,
            false => self.solve_adaptively(self.transfer(&rough, mesh), goal, Patience::LONG)?,
        };
        // A tail that cannot be followed further may still be good enough; the ladder decides.
        self.settle(first, goal, target, 1.1 * CUT_STEP).or_else(|(last, trouble)| {
            if self.tail(&last).gap < 1e-4 { self.solve_adaptively(last, goal, Patience::SHORT) } else { Err(trouble) }
        })
    }

    fn measured(&self, discrete: Discrete, accuracy: f64) -> Snapshot {
        // A condition that no regular solution meets shows as a jump that refining never removes.
        let (last, peaks) = (discrete.intervals(), self.robust_peaks(&discrete));
        let floors: Vec<_> = peaks.iter().map(|peak| peak + f64::MIN_POSITIVE).collect();
        let drift_at = |(end, node, next): (usize, usize, usize)| {
            let is_smooth = self.error_in(&discrete, node.min(next), &floors, 1.0, &[]) < 1e-6;
            if is_smooth { 0.0 } else { self.defect(end, discrete.mesh[next], discrete.state(next), &peaks) }
        };
        let ends = [(0, 0, 1), (1, last, last - 1)].into_iter().filter(|end| self.equations.singular[end.0]);
        Snapshot { drift: ends.map(drift_at).fold(0.0, f64::max), ..self.snapshot(discrete, accuracy) }
    }

    /// How far below zero the base of a fractional power goes, relative to its size.
    pub fn domain_violation(&self, discrete: &Discrete) -> f64 {
        let share = |[low, high]: [f64; 2]| -low / (high.max(-low) + f64::MIN_POSITIVE);
        self.ranges(&self.equations.domain, discrete).into_iter().map(share).fold(0.0, f64::max)
    }

    pub fn crosses_pole(&self, discrete: &Discrete) -> bool {
        self.ranges(&self.equations.poles, discrete).into_iter().any(|[low, high]| low < 0.0 && high > 0.0)
    }

    /// The range of each output along the solution, widened to hold zero.
    fn ranges(&self, tape: &Tape, discrete: &Discrete) -> Vec<[f64; 2]> {
        let mut ranges = vec![[0.0f64; 2]; tape.outputs().len()];
        if ranges.is_empty() {
            return ranges;
        }
        let (view, mut scratch) = (self.view(), Rows::default());
        let mut stages = view.stage_frame();
        for interval in 0..discrete.intervals() {
            view.load_stages(discrete, interval, &mut stages);
            let outputs = tape.run(&stages, &mut scratch);
            for (index, [low, high]) in ranges.iter_mut().enumerate() {
                outputs[index].iter().for_each(|value| (*low, *high) = (low.min(*value), high.max(*value)));
            }
        }
        ranges
    }
}
