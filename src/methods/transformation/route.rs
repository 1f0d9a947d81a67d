//! A plan compiled to tapes, with the starting points of its auxiliary problem.
//!
//! Its frames hold, in order: the problem's slots; ε, or the remainder allowed; the group parameters; the variable and
//! state at the start; the peak of each state component.

use std::ops::Range;
use std::sync::Arc;

use super::expressions::{Anchor, anchors, departure, end_map, is_separable, linear_map, tail_event};
use super::group::Group;
use crate::language::model::{Layout, Place};
use crate::numerics;
use crate::numerics::jit::CompileError;
use crate::symbolic::{Row, Rows, Sort, Symbol, Tape, per_lane};
use crate::symmetry::{Elimination, Method, Plan};
use crate::verify::candidate::Nodes;

/// Each starting value may double the branches.
const MAX_BRANCHES: usize = 256;
/// The sizes whose squares and products are still far from underflow and overflow.
const SAFE_RANGE: Range<f64> = 1e-140..1e140;
/// A far state is at rest if its second derivative is within this share of a typical one,
const REST_SHARE: f64 = 1e-8;
/// plus this share of the size of its terms, for rounding.
const REST_ROUNDING: f64 = 1e-12;

/// One of the starting points that the group cannot turn into one another.
#[derive(Clone, Debug)]
pub struct Branch {
    /// The starting values that the group makes arbitrary.
    pub starting_values: Vec<f64>,
    /// The sign of ε, relative to the likelier one.
    pub sign: f64,
}

/// The parts of a plan whose group parameters have a closed form.
pub struct Closed {
    pub parameters: Tape,
    /// A number that is positive where there is a group element; the relative error that mapping by it adds; the
    /// mapped start, end and peaks; and the linear map.
    pub end_map: Arc<Tape>,
    /// Only where there are reports to use it.
    pub has_linear_map: bool,
    /// For an infinite start, with e the event and s the slope that is set to ε, all at ε = 0:
    /// e, ∂e′/∂ε, ∂e″/∂ε, ∂s′/∂ε, ∂s″/∂ε and s′.
    pub departure: Option<Arc<Tape>>,
}

pub struct Route {
    pub plan: Arc<Plan>,
    pub layout: Layout,
    pub group: Group,
    pub matching: Tape,
    pub closed: Option<Closed>,
    pub anchors: Vec<Anchor>,
    /// A function of the auxiliary solution alone whose root ends the integration, if there is one.
    pub event: Option<Tape>,
    /// The event is a function of the state plus a function of the inputs.
    pub event_is_separable: bool,
    pub branches: Vec<Branch>,
    pub autonomous: bool,
    pub first_root_is_best: bool,
    /// See `Plan::has_competing_roots`.
    pub has_competing_roots: bool,
    /// The starting frame, from the inputs, the starting values and ε.
    pub start: Arc<Tape>,
    /// The conditions without a closed form, and the slots to solve them for.
    implicit: Option<(Tape, Vec<usize>)>,
}

impl Route {
    pub fn new(mut plan: Plan) -> Result<Self, CompileError> {
        let layout = plan.problem.layout();
        let symbols = plan.problem.frame_symbols();
        let start: Vec<_> = symbols.iter().map(|&symbol| plan.problem.graph.symbol(symbol)).collect();
        let start: Vec<_> = start.into_iter().map(|slot| plan.start.restrict(&mut plan.problem, slot)).collect();
        let without_value =
            plan.start.open.iter().filter(|&&symbol| plan.starting_values.iter().all(|value| value.0 != symbol));
        let without_value: Vec<_> = without_value.map(|&symbol| layout.slot(symbol)).collect();
        let implicit = (!without_value.is_empty())
            .then(|| (plan.problem.tape(&plan.start.implicit[..without_value.len()]), without_value));
        let (closed, event) = match plan.elimination.clone() {
            Elimination::Closed { parameters, event } => {
                let departure =
                    event.filter(|_| plan.starts_at_infinity()).map(|event| Arc::new(departure(&mut plan, event)));
                let map = (!plan.problem.samples.is_empty()).then(|| linear_map(&mut plan)).flatten();
                let end_map = Arc::new(end_map(&mut plan, &parameters, map.as_deref().unwrap_or_default()));
                let parameters = plan.problem.tape(&parameters);
                (Some(Closed { parameters, end_map, has_linear_map: map.is_some(), departure }), event)
            }
            Elimination::Numeric { event } => {
                let position = event.filter(|_| plan.stops_at_fixed_end()).map(|_| plan.matching[0]);
                (None, position)
            }
        };
        let event = if plan.ends_at_infinity() { tail_event(&mut plan) } else { event };
        Ok(Self {
            group: Group::new(&plan)?,
            matching: plan.problem.tape(&plan.matching),
            closed,
            anchors: anchors(&mut plan),
            event_is_separable: event.is_some_and(|event| is_separable(&mut plan.problem, event)),
            event: event.map(|event| plan.problem.tape(&[event])),
            branches: branches(&plan),
            autonomous: !plan.problem.equations_hold(Symbol::Variable),
            first_root_is_best: plan.first_root_is_best(),
            has_competing_roots: plan.has_competing_roots(),
            start: Arc::new(plan.problem.tape(&start)),
            implicit,
            layout,
            plan: Arc::new(plan),
        })
    }

    /// Near the ends of the range of numbers a trajectory loses digits unseen, and the same ones at every level.
    #[inline(always)]
    pub fn is_in_range(&self, peak: f64) -> bool {
        self.plan.method <= Method::Translation || peak == 0.0 || SAFE_RANGE.contains(&peak)
    }

    /// Whether the functions are only shifted, so that their derivatives scale with the variable alone.
    pub fn only_stretches_variable(&self) -> bool {
        self.anchors.len() == self.layout.functions().count()
    }

    pub fn direction(&self) -> f64 {
        self.plan.start.side.inward()
    }

    pub fn epsilon_slot(&self) -> usize {
        self.layout.width()
    }

    pub fn parameter_slots(&self) -> Range<usize> {
        let first = self.epsilon_slot() + 1;
        first..first + self.plan.action.dimension()
    }

    pub fn origin_slots(&self) -> Range<usize> {
        let first = self.parameter_slots().end;
        first..first + self.layout.state().end
    }

    pub fn peak_slots(&self) -> Range<usize> {
        let first = self.origin_slots().end;
        first..first + self.layout.state().len()
    }

    pub fn width(&self) -> usize {
        self.peak_slots().end
    }

    /// Whether the lane-parallel path applies, and its first solution is the one that the search would prefer.
    pub fn suits_lanes(&self) -> bool {
        self.suits_replay() && !self.has_competing_roots
    }

    /// The same on a recorded trajectory, which shows for itself how far the first root is the best.
    pub fn suits_replay(&self) -> bool {
        let plan = &self.plan;
        // A tail that has settled can be stirred again only if the equation holds the variable.
        let infinite = plan.starts_at_infinity() || (plan.ends_at_infinity() && self.autonomous);
        let finite = plan.problem.infinite_side().is_none();
        let is_closed_form = self.closed.is_some() && self.event.is_some() && self.implicit.is_none();
        is_closed_form && plan.problem.guesses.is_empty() && plan.problem.bounds.is_empty() && (infinite || finite)
    }

    /// The other branches that can meet the same inputs as this one.
    pub fn competing_branches(&self, branch: usize) -> impl Iterator<Item = usize> {
        let signs = |branch: usize| {
            let starting_values = self.branches[branch].starting_values.iter().zip(&self.plan.starting_values);
            starting_values.filter(|(_, (symbol, _))| self.plan.is_promoted(*symbol)).map(|(value, _)| value)
        };
        (0..self.branches.len()).filter(move |&other| other != branch && signs(other).eq(signs(branch)))
    }

    /// Puts the branch's starting values in a frame that holds the inputs.
    #[inline(always)]
    pub fn set_starting_values<const L: usize>(&self, branch: &Branch, frame: &mut [Row<L>]) {
        for ((symbol, _), &value) in self.plan.starting_values.iter().zip(&branch.starting_values) {
            frame[self.layout.slot(*symbol)] = [value; L];
        }
    }

    /// For an infinite start: the ε at which the event would be reached at once, with the sign that
    /// leads towards it, and the rate at which solutions leave the far state. Both are estimates.
    pub fn departure(&self, frame: &[f64]) -> (f64, f64) {
        let Some(tape) = self.closed.as_ref().and_then(|closed| closed.departure.as_ref()) else { return (1.0, 1.0) };
        let ([unit], [rate]) = self.departure_from(tape.values(frame).as_chunks().0);
        (unit, rate)
    }

    /// The same from the outputs of its tape.
    #[inline(always)]
    pub fn departure_from<const L: usize>(&self, outputs: &[Row<L>]) -> (Row<L>, Row<L>) {
        let usable =
            |value: f64, fallback| if value.abs() > 0.0 && value.abs() < f64::INFINITY { value } else { fallback };
        let (event, event_first, event_second) = (&outputs[0], &outputs[1], &outputs[2]);
        let (slope_first, slope_second) = (&outputs[3], &outputs[4]);
        let rate: Row<L> = per_lane(|lane| usable(slope_first[lane].abs().max(slope_second[lane].abs().sqrt()), 1.0));
        let approach = |lane: usize| self.direction() * event_first[lane] + event_second[lane] / rate[lane];
        let unit = per_lane(|lane| usable(-event[lane] * rate[lane] / approach(lane), self.direction() * rate[lane]));
        (unit, rate)
    }

    /// Whether the far state moves on, by more than rounding, even with ε = 0.
    pub fn starts_in_motion(&self, inputs: &[f64]) -> bool {
        let Some(tape) = self.closed.as_ref().and_then(|closed| closed.departure.as_ref()).filter(|_| self.autonomous)
        else {
            return false;
        };
        let (mut frame, mut bounds) = (inputs.to_vec(), [[0.0]; 6]);
        frame.resize(self.width(), 0.0);
        self.set_starting_values(&self.branches[0], frame.as_chunks_mut::<1>().0);
        tape.rounding_bounds(frame.as_chunks().0, &mut Default::default(), &mut bounds);
        let values = tape.values(&frame);
        let (event, slope_first, slope_second, curvature) = (values[0], values[3], values[4], values[5]);
        let typical = (event * slope_first.powi(2)).abs().max((event * slope_second).abs());
        curvature.abs() > REST_SHARE * typical + REST_ROUNDING * bounds[5][0].max(1.0)
    }

    /// Makes a frame a starting point, from the outputs of `start`.
    #[inline(always)]
    pub fn complete<const L: usize>(&self, frame: &mut [Row<L>], start: &[Row<L>]) {
        frame[..start.len()].copy_from_slice(start);
        frame.copy_within(..self.layout.state().end, self.origin_slots().start);
    }

    /// Every starting point, from a frame with the inputs, the starting values and ε: nonlinear conditions may allow several.
    pub fn origins(&self, frame: &[f64]) -> Vec<Vec<f64>> {
        let scratch = &mut Rows::default();
        let with = |slots: &[usize], values: &[f64]| {
            let mut frame = frame.to_vec();
            slots.iter().zip(values).for_each(|(&slot, &value)| frame[slot] = value);
            frame
        };
        let mut origins = match &self.implicit {
            None => vec![frame.to_vec()],
            Some((tape, slots)) => {
                let mut roots =
                    numerics::roots(slots.len(), |values, out| tape.evaluate(&with(slots, values), scratch, out));
                roots.order_by(|a, b| a[0].abs().total_cmp(&b[0].abs()));
                roots.iter().map(|root| with(slots, root)).collect()
            }
        };
        for origin in &mut origins {
            let start = self.start.values(origin);
            self.complete(origin.as_chunks_mut::<1>().0, start.as_chunks().0);
        }
        origins
    }

    /// Maps the auxiliary solution. `frame` holds the group parameters, `steps` the distances between the nodes.
    pub fn map_nodes(&self, mut nodes: Nodes, steps: &[f64], mut frame: Vec<f64>) -> Nodes {
        let (scratch, mut image) = (&mut Rows::default(), frame.clone());
        for node in nodes.numbers.chunks_exact_mut(nodes.stride) {
            frame[..node.len()].copy_from_slice(node);
            self.group.apply(&frame, scratch, &mut image);
            node.copy_from_slice(&image[..node.len()]);
        }
        // After a long tail the variable has lost the digits that the last steps need; count back from the fixed end.
        let problem = &self.plan.problem;
        if let Place::Fixed(at) = problem.end(self.plan.start.side.other()).place
            && !self.plan.action.stretches_variable()
            && self.plan.starts_at_infinity()
        {
            let mut x = problem.evaluate(at, &frame);
            for (node, step) in
                nodes.numbers.chunks_exact_mut(nodes.stride).rev().zip([0.0].iter().chain(steps.iter().rev()))
            {
                x -= step;
                node[0] = x;
            }
        }
        nodes
    }
}

fn branches(plan: &Plan) -> Vec<Branch> {
    let signs: &[f64] = if plan.starts_at_infinity() { &[1.0, -1.0] } else { &[1.0] };
    let mut branches: Vec<_> = signs.iter().map(|&sign| Branch { starting_values: Vec::new(), sign }).collect();
    for (_, values) in &plan.starting_values {
        let extended = |value| {
            branches.iter().map(move |branch| Branch {
                starting_values: [&branch.starting_values[..], &[value]].concat(),
                ..*branch
            })
        };
        branches = values.iter().copied().flat_map(extended).take(MAX_BRANCHES).collect();
    }
    branches
}
