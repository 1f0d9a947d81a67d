//! The fast path: integrations side by side in vector lanes, each checked against a coarser one.

use std::sync::Arc;

use super::Route;
use super::march::{March, any};
use super::replay::{self, Recordings, Replay};
use super::source::Live;
use crate::candidate::Level;
use crate::candidate::{Curve, Draft, Nodes, Probes, Profile, Stepped};
use crate::integrate::{Dense, Kernel, Stepper, WIDE, Work};
use crate::jit::{CompileError, with_wide_vectors};
use crate::judge::{Answer, Judge, Reading};
use crate::symbolic::{Mask, Rows, per_lane};

/// In a tail that is integrated forward, errors count against this share of each component's peak.
const FORWARD_FLOOR: f64 = 5e-2;

struct Lanes<const L: usize> {
    route: Arc<Route>,
    judge: Arc<Judge>,
    stepper: Stepper<L>,
    dense: Dense<L>,
    march: March<L>,
    /// A frame with the inputs and nothing else.
    inputs: Rows<L>,
    levels: [Level; replay::LEVELS],
}

impl<const L: usize> Lanes<L> {
    fn new(
        route: Arc<Route>,
        judge: Arc<Judge>,
        kernel: Arc<Kernel<L>>,
        keeps_log: bool,
    ) -> Result<Self, CompileError> {
        Ok(Self {
            dense: Dense::new(kernel.dimension(), route.width()),
            stepper: Stepper::new(kernel, route.width()),
            march: March::new(&route, &judge.context, keeps_log)?,
            inputs: Rows::zeroed(route.width()),
            levels: std::array::from_fn(|index| Level::new(&judge.context.options, index)),
            route,
            judge,
        })
    }

    /// Integrates each lane at its own level.
    #[inline(always)]
    fn integrate(&mut self, branch: usize, level: [usize; L], wanted: &Mask<L>) -> Mask<L> {
        let (route, march, stepper) = (&*self.route, &mut self.march, &mut self.stepper);
        let branch = &route.branches[branch];
        let level = |lane: usize| &self.levels[level[lane]];
        march.frame.copy_from_slice(&self.inputs);
        march.wobble = per_lane(|lane| level(lane).wobble());
        route.pick(branch, &mut march.frame);
        let (unit, rate) = route.departure(&march.frame, &mut march.scratch);
        let leaves_tail = route.plan.starts_at_infinity();
        march.frame[route.epsilon_slot()] =
            per_lane(
                |lane| if leaves_tail { branch.sign * unit[lane] * level(lane).tail } else { level(lane).remainder() },
            );
        route.complete(&mut march.frame, &mut march.scratch);
        stepper.frame.copy_from_slice(&march.frame);
        stepper.begin();
        let tolerance = per_lane(|lane| level(lane).tolerance);
        stepper.tolerance = tolerance;
        stepper.floor = [if route.plan.ends_at_infinity() { FORWARD_FLOOR } else { 0.0 }; L];
        let size = if leaves_tail {
            stepper.allow_for_rounding();
            per_lane(|lane| 1.0 / rate[lane])
        } else {
            stepper.first_step(1.0)
        };
        let is_finite = stepper.is_finite();
        let wanted = per_lane(|lane| wanted[lane] & is_finite[lane]);
        *stepper.step_size() = per_lane(|lane| if wanted[lane] { route.direction() * size[lane] } else { 0.0 });
        let first = march.event_at(&march.frame);
        let source = &mut Live { stepper, dense: &mut self.dense, tolerance };
        march.run((route, &self.judge.context), source, [first; 2], &wanted)
    }

    /// Reads each lane's root off a trajectory that they all share.
    #[inline(always)]
    fn replay(&mut self, recordings: &Recordings, branch: usize, level: usize, wanted: &Mask<L>) -> Mask<L> {
        let (route, march) = (&*self.route, &mut self.march);
        let Some(recording) = recordings.get(route, &self.judge.context.options, branch, level) else {
            return [false; L];
        };
        march.wobble = [self.levels[level].wobble(); L];
        march.frame.iter_mut().zip(&recording.origin).for_each(|(row, &value)| *row = [value; L]);
        for (constant, slot) in route.plan.problem.constants.iter().zip(route.layout.constants()) {
            if !constant.is_sought() {
                march.frame[slot] = self.inputs[slot];
            }
        }
        let first = march.event_at(&march.frame);
        let step =
            if march.keeps_log { 0 } else { recording.first_candidate(&first, wanted, route.plan.ends_at_infinity()) };
        self.stepper.frame.copy_from_slice(&march.frame);
        let mut source =
            Replay { recording, frame: &mut self.stepper.frame, gathered: &mut self.dense.rows, step, kept: [step; L] };
        source.move_to(step);
        let now = march.event_at(source.frame);
        // An event that has moved away from zero by now is on the wrong branch.
        let is_approaching =
            |lane: usize| route.plan.ends_at_infinity() | (step == 0) | (now[lane].abs() <= first[lane].abs());
        march.run(
            (route, &self.judge.context),
            &mut source,
            [first, now],
            &per_lane(|lane| wanted[lane] & is_approaching(lane)),
        )
    }

    fn curve(&self, lane: usize, accuracy: f64) -> Arc<Stepped> {
        let (march, route) = (&self.march, self.route.clone());
        let stride = route.layout.state().end;
        let frame: Vec<_> = march.frame.iter().map(|row| row[lane]).collect();
        let count = march.log.len() / (2 + stride);
        let (mut numbers, mut steps) = (vec![0.0; (count + 1) * stride], Vec::with_capacity(count));
        let taken = march.log.chunks_exact(2 + stride).filter(|entry| entry[0][lane] != 0.0);
        for (entry, node) in taken.zip(numbers.chunks_exact_mut(stride)) {
            steps.push(entry[1][lane]);
            node.iter_mut().zip(&entry[2..]).for_each(|(number, row)| *number = row[lane]);
        }
        numbers.truncate(steps.len() * stride);
        numbers.extend(&frame[..stride]);
        if let Some(last) = steps.last_mut() {
            *last *= march.fraction[lane];
        }
        let (system, start) = (self.judge.context.system.clone(), route.plan.start.side);
        Arc::new(Stepped::new(system, start, accuracy, move || {
            route.map_nodes(Nodes { stride, numbers }, &steps, frame)
        }))
    }

    /// For a judge that needs more than the ends.
    fn draft(&self, lane: usize, level: usize) -> Draft {
        let (accuracy, layout) = (self.levels[level].tolerance, &self.judge.context.layout);
        let (curve, frames) =
            (self.curve(lane, accuracy), self.march.ends.lane(lane).map(|own| own[..layout.width()].to_vec()));
        Draft {
            frames,
            spread: Default::default(),
            peaks: curve.nodes().peaks(),
            curve,
            accuracy,
            singular: [false; 2],
        }
    }

    /// Only an answer within the tolerance: the search may do better than the lanes.
    fn decide(&self, mut drafts: &[Draft], probes: &Probes) -> Option<Answer> {
        let is_within = |answer: &Answer| {
            answer.error_estimate <= self.judge.context.options.working_tolerance() && answer.remainder == 0.0
        };
        self.judge.decide(&mut drafts, probes).ok().filter(is_within)
    }

    /// The lanes that were found and are tame, with their ends measured.
    #[inline(always)]
    fn measure(&mut self, found: Mask<L>) -> Mask<L> {
        let is_tame = self.judge.measure(&mut self.march.ends);
        per_lane(|lane| found[lane] & is_tame[lane])
    }

    #[inline(always)]
    fn read(&self, lane: usize, level: usize, reading: &mut Reading) {
        reading.accuracy = self.levels[level].tolerance;
        self.judge.read(&self.march.ends, lane, reading);
    }
}

/// One solve, with the integration and its check in the two lanes of one vector.
pub struct Pair {
    lanes: Box<Lanes<2>>,
    readings: [Reading; 2],
}

impl Pair {
    pub fn new(route: Arc<Route>, judge: Arc<Judge>, kernel: Arc<Kernel<2>>) -> Result<Self, CompileError> {
        Ok(Self { lanes: Box::new(Lanes::new(route, judge, kernel, true)?), readings: Default::default() })
    }

    pub fn solve(&mut self, inputs: &[f64], probes: &Probes, work: &mut Work) -> Option<Answer> {
        let (lanes, [coarse, fine]) = (&mut self.lanes, &mut self.readings);
        let (first, by_ends) =
            (lanes.route.layout.constants().start, lanes.judge.judges_by_ends() && matches!(probes, Probes::None));
        lanes.inputs[first..].iter_mut().zip(inputs).for_each(|(row, &value)| *row = [value; 2]);
        for branch in 0..lanes.route.branches.len() {
            for level in 1..replay::LEVELS {
                let found = with_wide_vectors(
                    #[inline(always)]
                    || lanes.integrate(branch, [level - 1, level], &[true; 2]),
                );
                let retaken = if lanes.route.plan.ends_at_infinity() { 0 } else { 2 };
                let steps = lanes.march.steps.iter().sum::<f64>() as u64 + retaken;
                let evaluations = Stepper::<2>::EVALUATIONS * steps + 2 + retaken * Dense::<2>::EVALUATIONS;
                *work += Work { integrations: 2, steps, evaluations };
                if found != [true; 2] {
                    break;
                }
                let answer = if by_ends {
                    (lanes.measure(found) == found).then_some(())?;
                    lanes.read(0, level - 1, coarse);
                    lanes.read(1, level, fine);
                    let (context, accuracy) = (&lanes.judge.context, fine.accuracy);
                    lanes.judge.accept(coarse, fine, || {
                        Profile::new(context.clone(), lanes.march.ends.lane(1), lanes.curve(1, accuracy), accuracy)
                    })
                } else {
                    lanes.decide(&[lanes.draft(0, level - 1), lanes.draft(1, level)], probes)
                };
                if answer.is_some() || level + 1 == replay::LEVELS {
                    return answer;
                }
            }
        }
        None
    }
}

/// Many points of a sweep at once.
pub struct Batch {
    lanes: Lanes<WIDE>,
    /// The two latest readings of each lane, or its latest draft if the judge needs more.
    readings: Vec<[Reading; 2]>,
    drafts: Vec<Option<Draft>>,
    /// The slot of each swept parameter.
    slots: Vec<usize>,
    shared: Option<Arc<Recordings>>,
}

impl Batch {
    pub fn new(
        route: Arc<Route>,
        judge: Arc<Judge>,
        kernel: Arc<Kernel<WIDE>>,
        slots: Vec<usize>,
        shared: Option<Arc<Recordings>>,
    ) -> Result<Self, CompileError> {
        let keeps_log = !judge.judges_by_ends();
        let (readings, drafts) = (vec![Default::default(); WIDE], vec![None; WIDE]);
        Ok(Self { lanes: Lanes::new(route, judge, kernel, keeps_log)?, readings, drafts, slots, shared })
    }

    /// `points` holds the inputs of up to `WIDE` points. Gives the error estimate of each that is verified.
    pub fn solve(&mut self, points: &[f64]) -> [Option<f64>; WIDE] {
        let (count, by_ends) = (points.len() / self.slots.len(), self.lanes.judge.judges_by_ends());
        for (axis, &slot) in self.slots.iter().enumerate() {
            self.lanes.inputs[slot] = per_lane(|lane| points[lane.min(count - 1) * self.slots.len() + axis]);
        }
        let mut estimates = [None; WIDE];
        let mut open: Mask<WIDE> = per_lane(|lane| lane < count);
        for branch in 0..self.lanes.route.branches.len() {
            let mut wanted = open;
            for level in 0..replay::LEVELS {
                if !any(&wanted) {
                    break;
                }
                let (lanes, shared) = (&mut self.lanes, &self.shared);
                let found = match shared {
                    Some(recordings) => with_wide_vectors(
                        #[inline(always)]
                        || lanes.replay(recordings, branch, level, &wanted),
                    ),
                    None => with_wide_vectors(
                        #[inline(always)]
                        || lanes.integrate(branch, [level; WIDE], &wanted),
                    ),
                };
                wanted = match by_ends {
                    true => with_wide_vectors(
                        #[inline(always)]
                        || lanes.measure(found),
                    ),
                    false => found,
                };
                for lane in (0..WIDE).filter(|&lane| found[lane]) {
                    open[lane] &= level == 0 && wanted[lane];
                    if wanted[lane] {
                        estimates[lane] =
                            if by_ends { self.judge_ends(lane, level) } else { self.judge_curve(lane, level) };
                        wanted[lane] = estimates[lane].is_none();
                    }
                }
            }
        }
        estimates
    }

    #[inline(always)]
    fn judge_ends(&mut self, lane: usize, level: usize) -> Option<f64> {
        self.readings[lane].swap(0, 1);
        let [coarse, fine] = &mut self.readings[lane];
        self.lanes.read(lane, level, fine);
        if level > 0 { self.lanes.judge.accept_row(coarse, fine) } else { None }
    }

    fn judge_curve(&mut self, lane: usize, level: usize) -> Option<f64> {
        let fine = self.lanes.draft(lane, level);
        let coarse = self.drafts[lane].replace(fine.clone()).filter(|_| level > 0)?;
        let answer = self.lanes.decide(&[coarse, fine], &Probes::None)?;
        self.readings[lane][1].values = answer.values.iter().map(|value| (value.number, 0.0)).collect();
        Some(answer.error_estimate)
    }

    pub fn values(&self, lane: usize) -> impl Iterator<Item = f64> + '_ {
        self.readings[lane][1].values.iter().map(|value| value.0 + 0.0)
    }
}
