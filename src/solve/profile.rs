//! A solution as a function of the variable.

use std::sync::{Arc, LazyLock};

use super::Context;
use super::collocation::Spline;
use crate::integrate::{Stepper, System};
use crate::model::Side;

/// A rate that would change a component by less than this share over the whole interval is a settled one.
const SETTLED: f64 = 1e-6;
/// A picture shows the solution until it is this close to its far field.
const CORE: f64 = 4e-3;
const STEP_BUDGET: usize = 200;

/// The variable and the state at each point of an integration, in its order.
#[derive(Clone, Debug, Default)]
pub struct Nodes {
    pub stride: usize,
    pub numbers: Vec<f64>,
}

impl Nodes {
    pub fn iter(&self) -> std::slice::ChunksExact<'_, f64> {
        self.numbers.chunks_exact(self.stride)
    }

    pub fn peaks(&self) -> Vec<f64> {
        let peak = |slot: usize| self.iter().map(|node| node[slot].abs()).fold(0.0, f64::max);
        (1..self.stride).map(peak).collect()
    }
}

/// Nodes are mapped through the group only if someone asks for the profile.
pub type LazyNodes = LazyLock<Nodes, Box<dyn FnOnce() -> Nodes + Send>>;

pub enum Shape {
    /// Between nodes the original equation is integrated, so every point is as good as the ends.
    Stepped(LazyNodes),
    Collocated(Spline),
}

impl Shape {
    pub fn stepped(nodes: impl FnOnce() -> Nodes + Send + 'static) -> Self {
        Self::Stepped(LazyLock::new(Box::new(nodes)))
    }
}

struct Parts {
    system: Arc<System>,
    /// Each end's frame, followed by the size of each slot.
    ends: [Vec<f64>; 2],
    infinite: Option<Side>,
    shape: Shape,
    accuracy: f64,
}

#[derive(Clone)]
pub struct Profile(Arc<Parts>);

impl Profile {
    pub fn new(context: &Context, ends: [Vec<f64>; 2], shape: Shape, accuracy: f64) -> Self {
        let infinite = context.verifier.far_side().filter(|_| context.verifier.takes_limit);
        Self(Arc::new(Parts { system: context.system.clone(), ends, infinite, shape, accuracy }))
    }

    pub fn rates_at(&self, side: Side) -> Vec<f64> {
        self.0.system.tape().values(self.end(side))
    }

    pub fn dimension(&self) -> usize {
        self.0.system.tape().outputs().len()
    }

    pub fn accuracy(&self) -> f64 {
        self.0.accuracy
    }

    /// The frame at one end, or at the cut, followed by the size of each slot.
    pub fn end(&self, side: Side) -> &[f64] {
        &self.0.ends[side as usize]
    }

    pub fn sizes(&self) -> &[f64] {
        &self.0.ends[0][self.0.ends[0].len() / 2..]
    }

    /// The computed interval; at an infinite end it stops at the cut.
    pub fn interval(&self) -> [f64; 2] {
        self.0.ends.each_ref().map(|frame| frame[0])
    }

    /// The points between which the solution is smooth, ascending.
    pub fn breaks(&self) -> Vec<f64> {
        let [left, right] = self.interval();
        let mut breaks = match &self.0.shape {
            Shape::Stepped(nodes) => nodes.iter().map(|node| node[0]).collect(),
            Shape::Collocated(spline) => spline.positions(),
        };
        breaks.retain(|&x| left < x && x < right);
        breaks.extend([left, right]);
        breaks.sort_by(f64::total_cmp);
        breaks
    }

    /// The states at the nodes, from the left. The derivatives in them may be by another variable.
    pub fn states(&self) -> Vec<&[f64]> {
        let (mut states, is_reversed): (Vec<_>, _) = match &self.0.shape {
            Shape::Stepped(nodes) => (
                nodes.iter().map(|node| &node[1..]).collect(),
                nodes.numbers[0] > nodes.numbers[nodes.numbers.len() - nodes.stride],
            ),
            Shape::Collocated(spline) => (spline.states().collect(), spline.runs_leftwards()),
        };
        if is_reversed {
            states.reverse();
        }
        states
    }

    /// The part of the interval that shows the layer, without the flat tail.
    pub fn core(&self) -> [f64; 2] {
        self.extent(CORE)
    }

    /// The interval, with an infinite end as it is.
    pub fn domain(&self) -> [f64; 2] {
        Side::BOTH
            .map(|side| if self.0.infinite == Some(side) { -side.inward() * f64::INFINITY } else { self.end(side)[0] })
    }

    /// The interval, ending where the solution is within this share of its far field.
    pub fn extent(&self, closeness: f64) -> [f64; 2] {
        let (Some(far), mut range) = (self.0.infinite, self.interval()) else { return self.interval() };
        let (mut sampler, mut frame, cut) = (self.sampler(), self.end(far).to_vec(), self.end(far));
        let (growth, near) = (self.growth(far), range[far.other() as usize]);
        let mut breaks = self.breaks();
        if far == Side::Right {
            breaks.reverse();
        }
        let mut distances = vec![0.0; self.dimension()];
        let mut distance = |x: f64, distances: &mut [f64]| {
            sampler.at(x, &mut frame);
            (0..distances.len()).for_each(|at| distances[at] = (frame[1 + at] - cut[1 + at]).abs());
        };
        let mut ranges = vec![0.0; self.dimension()];
        for &x in &breaks {
            distance(x, &mut distances);
            ranges.iter_mut().zip(&distances).for_each(|(range, distance)| *range = distance.max(*range));
        }
        let departs = |&x: &f64| {
            distance(x, &mut distances);
            (0..ranges.len()).any(|at| growth[at] == 0.0 && distances[at] > closeness * ranges[at])
        };
        let edge = breaks.iter().position(departs).map_or(cut[0], |index| breaks[index.saturating_sub(1)]);
        range[far as usize] = edge + 0.15 * (edge - near);
        range
    }

    /// The rate of each component beyond the cut: zero if settled, not a number if it is neither that nor steady.
    fn growth(&self, far: Side) -> Vec<f64> {
        let cut = self.end(far);
        let ([left, right], sizes) = (self.interval(), &self.sizes()[1..]);
        let (length, rates) = (right - left, self.rates_at(far));
        let mut inside = cut.to_vec();
        self.sampler().inside(cut[0] + far.inward() * 0.1 * length, &mut inside[..=rates.len()]);
        let is_small = |change: f64, at: usize| change.abs() <= SETTLED * sizes[at];
        let rate = |at: usize| {
            let change = inside[1 + at] - cut[1 + at];
            if is_small(change, at) || is_small(cut[1 + at], at) || is_small(rates[at] * length, at) {
                0.0
            } else if is_small(change - rates[at] * (inside[0] - cut[0]), at) {
                rates[at]
            } else if is_small(1e-3 * change, at) {
                0.0
            } else {
                f64::NAN
            }
        };
        (0..rates.len()).map(rate).collect()
    }

    pub fn sampler(&self) -> Sampler<'_> {
        Sampler { profile: self, stepper: None, growth: None }
    }
}

/// Evaluates a profile at many points without allocating for each.
pub struct Sampler<'a> {
    profile: &'a Profile,
    stepper: Option<Stepper<1>>,
    growth: Option<Vec<f64>>,
}

impl Sampler<'_> {
    /// Writes the variable and the state at `x`. False outside the interval.
    pub fn at(&mut self, x: f64, frame: &mut [f64]) -> bool {
        let profile = self.profile;
        let (frame, [left, right]) = (&mut frame[..=profile.dimension()], profile.interval());
        if left < x && x < right {
            self.inside(x, frame);
            return true;
        }
        if !(left < right && (right - left).is_finite()) {
            return false;
        }
        let side = if x <= left { Side::Left } else { Side::Right };
        frame.copy_from_slice(&profile.end(side)[..frame.len()]);
        let beyond = x - frame[0];
        frame[0] = x;
        if profile.0.infinite == Some(side) && beyond != 0.0 {
            let growth = self.growth.get_or_insert_with(|| profile.growth(side));
            let moving = frame[1..].iter_mut().zip(&*growth).filter(|pair| *pair.1 != 0.0);
            moving.for_each(|(value, rate)| *value += rate * beyond);
            return !x.is_nan();
        }
        // A free end is known only to the accuracy of the solve.
        beyond.abs() <= (100.0 * profile.0.accuracy).max(1e-14) * profile.sizes()[0]
    }

    fn inside(&mut self, x: f64, frame: &mut [f64]) {
        match &self.profile.0.shape {
            Shape::Stepped(nodes) => self.between(nodes, x, frame),
            Shape::Collocated(spline) => spline.at(x, &mut frame[1..]),
        }
        frame[0] = x;
    }

    /// The frame a hair inside a singular end, where 0/0 has a value.
    pub fn just_inside(&mut self, side: Side, frame: &mut [f64]) {
        let [left, right] = self.profile.core();
        let hair = self.profile.0.accuracy.sqrt() * (right - left) * 0.1;
        self.at(self.profile.end(side)[0] + side.inward() * hair, frame);
    }

    fn between(&mut self, nodes: &Nodes, x: f64, frame: &mut [f64]) {
        let parts = &self.profile.0;
        let (node, count) = (|index: usize| &nodes.numbers[index * nodes.stride..][..nodes.stride], nodes.iter().len());
        let direction = (node(count - 1)[0] - node(0)[0]).signum();
        let (mut before, mut after) = (0, count - 1);
        while after - before > 1 {
            let middle = before.midpoint(after);
            if (x - node(middle)[0]) * direction >= 0.0 { before = middle } else { after = middle }
        }
        let (start, end, width) = (node(before), node(after), parts.ends[0].len() / 2);
        if self.stepper.is_none() {
            self.stepper = parts.system.scalar().ok().map(|kernel| Stepper::new(kernel, width));
        }
        if let Some(stepper) = &mut self.stepper {
            stepper.frame.as_flattened_mut().copy_from_slice(&parts.ends[0][..width]);
            stepper.frame.as_flattened_mut()[..nodes.stride].copy_from_slice(start);
            stepper.begin();
            stepper.peaks.as_flattened_mut().copy_from_slice(&self.profile.sizes()[1..nodes.stride]);
            (stepper.tolerance, stepper.floor) = ([parts.accuracy], [1.0]);
            if stepper.is_finite()[0] && stepper.advance_to(x, STEP_BUDGET).is_some() {
                return frame.copy_from_slice(&stepper.frame.as_flattened()[..nodes.stride]);
            }
        }
        // Only the tiny first or last step at a singular end cannot be integrated again.
        let share = (x - start[0]) / (end[0] - start[0]);
        frame.iter_mut().zip(start.iter().zip(end)).for_each(|(value, (a, b))| *value = a + share * (b - a));
    }
}
