//! The fast path: integrations side by side in vector lanes, each checked against a coarser one.

use std::sync::Arc;

use super::march::{March, any};
use super::replay::{self, Recordings, Replay};
use super::source::Live;
use super::{Level, Route};
use crate::integrate::{Dense, Kernel, Mask, Stepper, WIDE, Work};
use crate::jit::{CompileError, with_wide_vectors};
use crate::solve::profile::{Nodes, Shape};
use crate::solve::verify::{Agreement, Reading};
use crate::solve::{Answer, Context, Profile};
use crate::symbolic::{Rows, per_lane};

/// In a tail that is integrated forward, errors count against this share of each component's peak.
const FORWARD_FLOOR: f64 = 5e-2;
/// Evaluations of the right-hand side in one step.
const STAGES: u64 = 12;

struct Lanes<const L: usize> {
    route: Arc<Route>,
    context: Arc<Context>,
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
        context: Arc<Context>,
        kernel: Arc<Kernel<L>>,
        keeps_log: bool,
    ) -> Result<Self, CompileError> {
        Ok(Self {
            dense: Dense::new(kernel.dimension(), route.width()),
            stepper: Stepper::new(kernel, route.width()),
            march: March::new(&route, &context, keeps_log)?,
            inputs: Rows::zeroed(route.width()),
            levels: std::array::from_fn(|index| Level::new(&context.options, index)),
            route,
            context,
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
        march.run((route, &self.context), source, [first; 2], &wanted)
    }

    /// Reads each lane's root off a trajectory that they all share.
    #[inline(always)]
    fn replay(&mut self, recordings: &Recordings, branch: usize, level: usize, wanted: &Mask<L>) -> Mask<L> {
        let (route, march) = (&*self.route, &mut self.march);
        let Some(recording) = recordings.get(route, &self.context.options, branch, level) else { return [false; L] };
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
            (route, &self.context),
            &mut source,
            [first, now],
            &per_lane(|lane| wanted[lane] & is_approaching(lane)),
        )
    }

    fn profile(&self, lane: usize, accuracy: f64) -> Profile {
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
        let shape = Shape::stepped(move || route.map_nodes(Nodes { stride, numbers }, &steps, frame));
        Profile::new(&self.context, march.ends.lane(lane), shape, accuracy)
    }

    #[inline(always)]
    fn read(&self, lane: usize, level: usize, reading: &mut Reading) {
        let verifier = &self.context.verifier;
        reading.accuracy = self.levels[level].tolerance;
        let profile = verifier.reports.need_profile.then(|| self.profile(lane, reading.accuracy));
        verifier.read(&self.march.ends, lane, profile.as_ref(), reading);
    }

    /// The same test that the search applies.
    #[inline(always)]
    fn verified(&self, coarse: &Reading, fine: &Reading) -> Option<Agreement> {
        let Context { verifier, options, .. } = &*self.context;
        let agreement = Agreement::between(coarse, fine, verifier);
        let is_at_rest = !verifier.takes_limit || fine.is_at_rest(options);
        (agreement.error <= options.working_tolerance() && is_at_rest).then_some(agreement)
    }
}

/// One solve, with the integration and its check in the two lanes of one vector.
pub struct Pair {
    lanes: Box<Lanes<2>>,
    readings: [Reading; 2],
}

impl Pair {
    pub fn new(route: Arc<Route>, context: Arc<Context>, kernel: Arc<Kernel<2>>) -> Result<Self, CompileError> {
        Ok(Self { lanes: Box::new(Lanes::new(route, context, kernel, true)?), readings: Default::default() })
    }

    pub fn solve(&mut self, inputs: &[f64], work: &mut Work) -> Option<Answer> {
        let (lanes, [coarse, fine]) = (&mut self.lanes, &mut self.readings);
        let first = lanes.route.layout.constants().start;
        lanes.inputs[first..].iter_mut().zip(inputs).for_each(|(row, &value)| *row = [value; 2]);
        for branch in 0..lanes.route.branches.len() {
            for level in 1..replay::LEVELS {
                let found = with_wide_vectors(
                    #[inline(always)]
                    || lanes.integrate(branch, [level - 1, level], &[true; 2]),
                );
                let retaken = if lanes.route.plan.ends_at_infinity() { 0 } else { 2 };
                let steps = lanes.march.steps.iter().sum::<f64>() as u64 + retaken;
                *work += Work {
                    integrations: 2,
                    steps,
                    evaluations: STAGES * steps + 2 + retaken * Dense::<2>::EVALUATIONS,
                };
                if found != [true; 2] {
                    break;
                }
                lanes.read(0, level - 1, coarse);
                lanes.read(1, level, fine);
                if let Some(agreement) = lanes.verified(coarse, fine) {
                    return Some(agreement.answer(
                        coarse,
                        fine,
                        &lanes.context.verifier,
                        lanes.profile(1, fine.accuracy),
                    ));
                } else if level + 1 == replay::LEVELS {
                    return None;
                }
            }
        }
        None
    }
}

/// Many points of a sweep at once.
pub struct Batch {
    lanes: Lanes<WIDE>,
    /// The two latest readings of each lane.
    readings: Vec<[Reading; 2]>,
    /// The slot of each swept parameter.
    slots: Vec<usize>,
    shared: Option<Arc<Recordings>>,
}

impl Batch {
    pub fn new(
        route: Arc<Route>,
        context: Arc<Context>,
        kernel: Arc<Kernel<WIDE>>,
        slots: Vec<usize>,
        shared: Option<Arc<Recordings>>,
    ) -> Result<Self, CompileError> {
        let keeps_log = context.verifier.reports.need_profile;
        Ok(Self {
            lanes: Lanes::new(route, context, kernel, keeps_log)?,
            readings: vec![Default::default(); WIDE],
            slots,
            shared,
        })
    }

    /// `points` holds the inputs of up to `WIDE` points. Gives the error estimate of each that is verified.
    pub fn solve(&mut self, points: &[f64]) -> [Option<f64>; WIDE] {
        let count = points.len() / self.slots.len();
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
                let lanes = &mut self.lanes;
                wanted = match &self.shared {
                    Some(recordings) => with_wide_vectors(
                        #[inline(always)]
                        || lanes.replay(recordings, branch, level, &wanted),
                    ),
                    None => with_wide_vectors(
                        #[inline(always)]
                        || lanes.integrate(branch, [level; WIDE], &wanted),
                    ),
                };
                let found = wanted;
                for (lane, readings) in self.readings.iter_mut().enumerate().filter(|(lane, _)| found[*lane]) {
                    readings.swap(0, 1);
                    let [coarse, fine] = readings;
                    lanes.read(lane, level, fine);
                    if level > 0 {
                        estimates[lane] =
                            lanes.verified(coarse, fine).map(|agreement| agreement.estimate(coarse, fine));
                        (open[lane], wanted[lane]) = (false, estimates[lane].is_none());
                    }
                }
            }
        }
        estimates
    }

    pub fn values(&self, lane: usize) -> impl Iterator<Item = f64> + '_ {
        self.readings[lane][1].values.iter().map(|value| value.0 + 0.0)
    }
}
