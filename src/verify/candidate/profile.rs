//! A curve with its ends and its far field: the solution anywhere on the user's interval.

use std::sync::{Arc, OnceLock};

use num_complex::Complex64;

use super::Options;
use super::far_field::{Extrapolation, LAST_STRETCH};
use super::{Context, Curve, Nodes};
use crate::interruption::checkpoint;
use crate::language::model::{Side, View};
use crate::numerics::{BESIDE, Interval, LOBATTO, POINTS, Points, inside};
use crate::symbolic::{Rows, Tape};
use crate::verify::settings::ACCEPTANCE;

/// The extent of a layer is widened by this share, to show the start of its tail.
const MARGIN: f64 = 0.15;
/// The ends of a cell are moved in by no more than this share of it.
const NARROW: f64 = 1e-4;

/// The frame at one end, followed by the size of each slot.
pub type EndFrame = smallvec::SmallVec<[f64; 16]>;

#[derive(Clone)]
struct Parts {
    context: Arc<Context>,
    ends: [EndFrame; 2],
    curve: Arc<dyn Curve>,
    accuracy: f64,
    /// The curve is one of many that the numbers cannot tell apart, and is not shown.
    is_blank: bool,
    /// The approximation before this one, if there are derived columns to compare.
    coarser: Option<Profile>,
    far_field: OnceLock<Vec<Extrapolation>>,
    /// See `Profile::turn`.
    turn: Complex64,
}

#[derive(Clone)]
pub struct Profile(Arc<Parts>);

/// The larger magnitude of those ends that are finite.
pub(super) fn finite_magnitude(ends: [f64; 2]) -> f64 {
    Interval::hull(ends.into_iter().filter(|end| end.is_finite())).magnitude()
}

impl Profile {
    #[inline]
    pub fn new(context: Arc<Context>, ends: [EndFrame; 2], curve: Arc<dyn Curve>, accuracy: f64) -> Self {
        Self(Arc::new(Parts {
            context,
            ends,
            curve,
            accuracy,
            is_blank: false,
            coarser: None,
            far_field: OnceLock::new(),
            turn: Complex64::ONE,
        }))
    }

    pub fn turned_by(mut self, turn: Complex64) -> Self {
        Arc::make_mut(&mut self.0).turn = turn;
        self
    }

    /// The factor by which what a method computed was multiplied, to give it its phase.
    pub fn turn(&self) -> Complex64 {
        self.0.turn
    }

    pub fn blanked(&self) -> Self {
        Self(Arc::new(Parts { is_blank: true, ..Parts::clone(&self.0) }))
    }

    pub fn compared_with(&self, coarser: &Self) -> Self {
        Self(Arc::new(Parts { coarser: Some(coarser.clone()), ..Parts::clone(&self.0) }))
    }

    /// See `Curve::compacted`.
    pub fn compacted(&self) -> Self {
        let Some(curve) = self.0.curve.compacted() else { return self.clone() };
        Self(Arc::new(Parts { curve, coarser: self.coarser().map(Self::compacted), ..Parts::clone(&self.0) }))
    }

    pub fn coarser(&self) -> Option<&Self> {
        self.0.coarser.as_ref()
    }

    pub fn context(&self) -> &Context {
        &self.0.context
    }

    pub fn options(&self) -> &Options {
        &self.0.context.options
    }

    /// The number of columns after the user's functions and their derivatives.
    pub fn derived_columns(&self) -> usize {
        self.view().map_or(self.0.context.problem.extras.len(), |view| view.extras)
    }

    pub fn is_blank(&self) -> bool {
        self.0.is_blank
    }

    pub fn rates_at(&self, side: Side) -> Vec<f64> {
        self.0.context.system.tape().values(self.end(side))
    }

    pub fn view(&self) -> Option<&View> {
        self.0.context.problem.view.as_deref()
    }

    /// The further columns, of a frame. `None` if there are none, or the view has them.
    pub fn extras(&self) -> Option<Tape> {
        let problem = &self.0.context.problem;
        let columns = problem.extras.iter().map(|&(_, expr)| expr);
        (!problem.extras.is_empty()).then(|| problem.adaptive_tape(&Vec::from_iter(columns)))
    }

    /// Lobatto's points of a cell. If the equations have breaks, its ends are read from inside.
    #[inline]
    pub fn places_in(&self, from: f64, to: f64) -> Points {
        let places = LOBATTO.between(from, to);
        if !self.0.context.has_breaks() {
            return places;
        }
        let ends = self.domain().into_iter().filter(|end| end.is_finite());
        let margin = BESIDE * Interval::hull(ends.chain([from, to])).magnitude();
        if margin < NARROW * (to - from) { inside(places, margin) } else { places }
    }

    /// The places, but just inside an end that a break may lie on.
    pub fn off_ends(&self, places: Points) -> Points {
        let [left, right] = self.domain();
        let size = finite_magnitude([left, right]).max(f64::EPSILON);
        if self.0.context.has_breaks() {
            places.map(|x| x.max(left + BESIDE * size).min(right - BESIDE * size))
        } else {
            places
        }
    }

    pub fn accuracy(&self) -> f64 {
        self.0.accuracy
    }

    /// The frame at one end, or at the cut.
    pub fn end(&self, side: Side) -> &[f64] {
        &self.0.ends[side as usize][..self.0.context.layout.width()]
    }

    /// The typical size of each slot.
    pub fn sizes(&self) -> &[f64] {
        &self.0.ends[0][self.0.context.layout.width()..]
    }

    pub fn nodes(&self) -> &Nodes {
        self.0.curve.nodes()
    }

    pub fn infinite_side(&self) -> Option<Side> {
        self.0.context.problem.infinite_side()
    }

    /// The computed interval; at an infinite end it stops at the cut.
    pub fn interval(&self) -> [f64; 2] {
        self.0.ends.each_ref().map(|frame| frame[0])
    }

    pub fn length(&self) -> f64 {
        self.0.ends[1][0] - self.0.ends[0][0]
    }

    /// The interval, with an infinite end as it is.
    pub fn domain(&self) -> [f64; 2] {
        let infinite = self.infinite_side();
        Side::BOTH.map(|side| if infinite == Some(side) { -side.inward() * f64::INFINITY } else { self.end(side)[0] })
    }

    /// The place at this distance from an end, into the interval.
    pub fn place(&self, from: Side, distance: f64) -> f64 {
        self.end(from)[0] + from.inward() * distance
    }

    /// The points between which the solution is smooth, ascending.
    pub fn breaks(&self) -> Vec<f64> {
        let [left, right] = self.interval();
        let inside = self.nodes().iter().map(|node| node[0]).filter(|&x| left < x && x < right);
        [left].into_iter().chain(inside).chain([right]).collect()
    }

    /// The part of the interval that shows the layer, without the flat tail.
    pub fn core(&self) -> [f64; 2] {
        self.extent(ACCEPTANCE.layer)
    }

    /// The interval, ending where the solution is within this share of its far field.
    pub fn extent(&self, closeness: f64) -> [f64; 2] {
        self.extent_of(self.0.context.layout.state(), closeness)
    }

    /// The same for these slots alone.
    pub fn extent_of(&self, slots: impl Iterator<Item = usize>, closeness: f64) -> [f64; 2] {
        let (Some(far), mut range) = (self.infinite_side(), self.interval()) else { return self.interval() };
        let (nodes, cut, near) = (self.nodes(), self.end(far), range[far.other() as usize]);
        let from_cut = |index: usize| nodes.get(if far == Side::Left { index } else { nodes.count() - 1 - index });
        let departure = |slot: usize| {
            let distance = |index: usize| (from_cut(index)[slot] - cut[slot]).abs();
            let threshold = closeness * (0..nodes.count()).map(distance).fold(0.0, f64::max);
            let index = (0..nodes.count()).position(|index| distance(index) > threshold)?;
            // Between two nodes a tail is nearly exponential.
            let outer = index.saturating_sub(1);
            let share = (distance(index) / threshold).ln()
                / (distance(index) / distance(outer).max(threshold * closeness)).ln();
            Some((from_cut(index)[0] + share * (from_cut(outer)[0] - from_cut(index)[0]) - near).abs())
        };
        let settling = slots.filter(|slot| self.far_field()[slot - 1].growth == 0.0);
        let edge = settling.filter_map(departure).reduce(f64::max).unwrap_or(self.length());
        range[far as usize] = self.place(far.other(), (1.0 + MARGIN) * edge);
        range
    }

    fn far_field(&self) -> &[Extrapolation] {
        self.0.far_field.get_or_init(|| {
            let Some(far) = self.infinite_side() else { return Vec::new() };
            let (cut, rates, mut rows) = (self.end(far), self.rates_at(far), self.rows());
            let share = |lane: usize| if lane == 0 { ACCEPTANCE.tail_start } else { LAST_STRETCH };
            self.sample(&std::array::from_fn(|lane| self.place(far.other(), share(lane) * self.length())), &mut rows);
            let distance = far.other().inward() * self.length();
            let of_slot = |slot: usize| {
                let earlier = [rows[slot][0], rows[slot][1]];
                Extrapolation::new(cut[slot], rates[slot - 1], earlier, distance, self.sizes()[slot])
            };
            let mut field: Vec<_> = self.0.context.layout.state().map(of_slot).collect();
            // The derivative of what has settled is held at its value, and should be zero.
            for slot in self.0.context.layout.functions().flat_map(|function| function.skip(1)) {
                field[slot - 1].remainder += if field[slot - 2].growth == 0.0 { cut[slot].abs() } else { 0.0 };
            }
            field
        })
    }

    /// Whether `x` lies beyond the cut.
    pub fn is_beyond(&self, x: f64) -> bool {
        self.infinite_side().is_some_and(|far| (x - self.end(far)[0]) * far.inward() < 0.0)
    }

    /// What a slot of the frame can be at a place beyond the cut.
    pub fn beyond(&self, x: f64, slot: usize) -> Interval {
        let cut = self.end(self.infinite_side().unwrap_or(Side::Right));
        match slot.checked_sub(1).and_then(|component| self.far_field().get(component)) {
            Some(far) if far.growth.is_nan() => Interval::ENTIRE,
            Some(far) => Interval::around(cut[slot] + far.growth * (x - cut[0]), far.remainder),
            None => Interval::around(if slot == 0 { x } else { cut[slot] }, 0.0),
        }
    }

    /// A frame with the constants, for `sample`, followed by the size of each slot.
    pub fn rows(&self) -> Rows<POINTS> {
        Rows::filled(&self.0.ends[0])
    }

    /// Writes the variable and the state at `places`. Outside the interval, the state is not a number.
    pub fn sample(&self, places: &Points, rows: &mut [Points]) {
        let (nodes, [left, right], width) = (self.nodes(), self.interval(), self.0.context.layout.width());
        checkpoint(200 * width);
        let (all, state) = (Interval::hull(*places), self.0.context.layout.state());
        let cell = nodes.cell_of(all.middle());
        rows[0] = *places;
        if nodes.get(cell)[0].max(left) <= all.low && all.high <= nodes.get(cell + 1)[0].min(right) {
            self.0.curve.sample(cell, &mut rows[..width]);
        } else {
            let (mut piece, mut sampled) = (rows[..width].to_vec(), None);
            for (lane, &x) in places.iter().enumerate().filter(|&(_, &x)| left < x && x < right) {
                let cell = nodes.cell_of(x);
                if sampled.replace(cell) != Some(cell) {
                    piece[0] = places.map(|x| x.max(nodes.get(cell)[0]).min(nodes.get(cell + 1)[0]));
                    self.0.curve.sample(cell, &mut piece);
                }
                state.clone().for_each(|slot| rows[slot][lane] = piece[slot][lane]);
            }
        }
        for (lane, &x) in places.iter().enumerate().filter(|&(_, &x)| !(left < x && x < right)) {
            let end = self.end(if x <= left { Side::Left } else { Side::Right });
            for slot in state.clone() {
                rows[slot][lane] = match self.holds(x) {
                    true if self.is_beyond(x) => self.beyond(x, slot).middle(),
                    true => end[slot],
                    false => f64::NAN,
                };
            }
        }
    }

    /// Whether `x` is on the user's interval, as far as a free end is known.
    pub fn holds(&self, x: f64) -> bool {
        let [left, right] = self.domain();
        let has_exact_end = self.infinite_side().is_some() && self.0.context.problem.free_side().is_none();
        let uncertainty = ACCEPTANCE.between_nodes * self.0.accuracy.max(f64::EPSILON) * self.sizes()[0];
        let margin = if has_exact_end { 0.0 } else { uncertainty };
        (left - margin..=right + margin).contains(&x)
    }

    /// Whether each function is within this share of its size of the other's, at a few nodes of both.
    pub fn resembles(&self, other: &Self, closeness: f64) -> bool {
        self.resembles_by(other, closeness, self.sizes())
    }

    /// The same, with no size below these.
    pub fn resembles_by(&self, other: &Self, closeness: f64, least: &[f64]) -> bool {
        [(self, other), (other, self)].into_iter().all(|(profile, other)| {
            let (nodes, mut rows) = (profile.nodes(), other.rows());
            let node = |lane: usize| nodes.get((nodes.count() - 1) * (lane + 1) / (POINTS + 1));
            other.sample(&std::array::from_fn(|lane| node(lane)[0]), &mut rows);
            profile.0.context.layout.functions().map(|function| function.start).all(|slot| {
                let allowed = closeness * profile.sizes()[slot].max(other.sizes()[slot]).max(least[slot]);
                !(0..POINTS).any(|lane| (rows[slot][lane] - node(lane)[slot]).abs() > allowed)
            })
        })
    }

    /// The variable and the state at each of the places that are on the interval.
    pub fn tabulate<E>(
        &self,
        places: impl Iterator<Item = f64>,
        mut row: impl FnMut(&[f64]) -> Result<(), E>,
    ) -> Result<(), E> {
        let (mut places, mut rows) = (places.filter(|&x| self.holds(x)).peekable(), self.rows());
        let mut frame = vec![0.0; self.0.context.layout.state().end];
        while let Some(&first) = places.peek() {
            let mut batch = [first; POINTS];
            let count = batch.iter_mut().zip(&mut places).map(|(place, x)| *place = x).count();
            self.sample(&batch, &mut rows);
            for lane in 0..count {
                frame.iter_mut().zip(&*rows).for_each(|(value, row)| *value = row[lane]);
                row(&frame)?;
            }
        }
        Ok(())
    }

    /// The same, where nothing can fail.
    pub fn for_each(&self, places: impl Iterator<Item = f64>, mut row: impl FnMut(&[f64])) {
        let Ok(()) = self.tabulate(places, |frame| {
            row(frame);
            Ok::<_, std::convert::Infallible>(())
        });
    }

    /// The variable and the state at `x`, if it is on the interval.
    pub fn at(&self, x: f64) -> Option<Vec<f64>> {
        self.tabulate([x].into_iter(), |frame| Err(frame.to_vec())).err()
    }
}
