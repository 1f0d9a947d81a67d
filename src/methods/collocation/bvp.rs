//! The equations with numbers for their inputs: the problem as stated, or a member of a homotopy to it.

use std::ops::Range;
use std::sync::Arc;

use super::basis;
use super::discrete::{Discrete, Unknowns};
use super::equations::{Chart, Equations, Extent};
use super::mesh::Mesh;
use crate::numerics::jit::with_wide_vectors;
use crate::numerics::{GAUSS, Interval, POINTS, Points};
use crate::symbolic::{Rows, SmallVector, Tape, per_lane};

/// Replaces a boundary condition by `component = value`.
#[derive(Clone, Copy)]
pub struct Pin {
    /// Counted from the near end's first.
    pub condition: usize,
    pub component: usize,
    pub value: f64,
}

/// The term r of a homotopy F(z) − s·r = 0.
pub enum Load {
    /// The residual of this curve, which makes it the solution at s = 1 (Newton's homotopy).
    ResidualOf(Discrete),
    /// The highest derivatives of this curve.
    Force(Discrete),
}

/// How a problem departs from the real one.
#[derive(Clone)]
pub struct Homotopy {
    /// Multiplies the right-hand sides.
    pub strength: f64,
    /// Each denominator K + g(u) has this many more times K added.
    pub pole_shift: f64,
    /// Multiplies the nonlinear sources alone.
    pub sources: f64,
    /// A condition, counted as in `Pin`, and what is subtracted from its residual.
    pub offset: Option<(usize, f64)>,
    /// The term r and its factor s.
    pub load: Option<(Arc<Load>, f64)>,
    pub pin: Option<Pin>,
}

impl Homotopy {
    pub const NONE: Self = Self { strength: 1.0, pole_shift: 0.0, sources: 1.0, offset: None, load: None, pin: None };
}

#[derive(Clone)]
pub struct Bvp<'a> {
    pub equations: &'a Arc<Equations>,
    /// A frame with the inputs.
    pub frame: Vec<f64>,
    pub homotopy: Homotopy,
    /// Where the equations change their formula, ascending in t.
    pub breaks: Option<Arc<[f64]>>,
}

/// Working memory for the conditions.
#[derive(Default)]
pub struct Scratch {
    frame: SmallVector,
    registers: Rows<1>,
    values: Vec<f64>,
}

/// The result of `Bvp::noise`, and its working memory.
#[derive(Default)]
pub struct Noise {
    pub bounds: Vec<[f64; 1]>,
    frame: Vec<[f64; 1]>,
    registers: [Rows<1>; 2],
}

impl<'a> Bvp<'a> {
    pub fn new(equations: &'a Arc<Equations>, frame: Vec<f64>) -> Self {
        let breaks = equations.breaks.as_ref().map(|breaks| {
            let end = if equations.extent == Extent::Infinite { f64::INFINITY } else { 1.0 };
            let find = || breaks.between(&frame, 0.0, end).into();
            if equations.layout.constants().any(|slot| breaks.depend_on(slot)) {
                find()
            } else {
                equations.fixed_breaks.get_or_init(find).clone()
            }
        });
        Self { equations, frame, homotopy: Homotopy::NONE, breaks }
    }

    pub fn with(&self, homotopy: Homotopy) -> Self {
        Self { equations: self.equations, frame: self.frame.clone(), homotopy, breaks: self.breaks.clone() }
    }

    /// Moves a mesh along with the breaks, from those of another problem to its own. The discrete equations are then
    /// smooth in a parameter that moves a jump.
    pub fn carry(&self, mesh: &mut Mesh, from: &Bvp) {
        if let Some(moved) =
            from.breaks.as_ref().zip(self.breaks.as_ref()).and_then(|(from, to)| mesh.following(from, to))
        {
            *mesh = moved;
        }
    }

    pub fn is_break(&self, t: f64) -> bool {
        self.breaks.as_ref().is_some_and(|breaks| breaks.binary_search_by(|place| place.total_cmp(&t)).is_ok())
    }

    /// Whether every piece of a folded domain has a length.
    pub fn is_in_order(&self, state: &[f64]) -> bool {
        self.equations.lengths.outputs().is_empty() || self.lengths(state).into_iter().all(|length| length > 0.0)
    }

    pub fn lengths(&self, state: &[f64]) -> Vec<f64> {
        let mut frame = self.frame.clone();
        self.equations.load(0.0, state, &mut frame);
        self.equations.lengths.values(&frame)
    }

    #[inline(always)]
    fn load_frame(&self, t: f64, state: &[f64], frame: &mut SmallVector) {
        frame.clear();
        frame.extend_from_slice(&self.frame);
        self.equations.load(t, state, frame);
    }

    /// The largest share of its range by which a condition at infinity is missed, be it imposed or implied.
    pub fn far_gap(&self, t: f64, state: &[f64], peaks: &[f64], scratch: &mut Scratch) -> f64 {
        let share = |(residual, range): (f64, f64)| residual.abs() / (range + f64::MIN_POSITIVE);
        let Some(boundary) = &self.equations.far_with_implied else {
            return self.ranges(1, t, state, peaks, scratch).map(share).fold(0.0, f64::max);
        };
        self.load_frame(t, state, &mut scratch.frame);
        let values = boundary.tape.values(&scratch.frame);
        let (residuals, slopes) = values.split_at(boundary.count);
        with_ranges(residuals, slopes, peaks).map(share).fold(0.0, f64::max)
    }

    /// The residuals and the Jacobian of the near (0) or far (1) conditions.
    pub fn conditions<'s>(
        &self,
        end: usize,
        t: f64,
        state: &[f64],
        scratch: &'s mut Scratch,
    ) -> (&'s [f64], &'s [f64]) {
        let (boundary, size) = (&self.equations.boundaries[end], self.equations.size());
        self.load_frame(t, state, &mut scratch.frame);
        scratch.values.resize(boundary.tape.outputs().len(), 0.0);
        boundary.tape.evaluate(&scratch.frame, &mut scratch.registers, &mut scratch.values);
        let (residuals, slopes) = scratch.values.split_at_mut(boundary.count);
        let row_of = |condition: usize| {
            condition.checked_sub(end * self.equations.boundaries[0].count).filter(|&row| row < boundary.count)
        };
        if let Some((condition, offset)) = self.homotopy.offset {
            row_of(condition).inspect(|&row| residuals[row] -= offset);
        }
        if let Some(Pin { condition, component, value }) = self.homotopy.pin
            && let Some(row) = row_of(condition)
        {
            residuals[row] = state[component] - value;
            slopes[row * size..][..size].fill(0.0);
            slopes[row * size + component] = 1.0;
        }
        (residuals, slopes)
    }

    /// Each of the near (0) or far (1) conditions' residual at a state, with its range Σ|∂g/∂zₖ|·peakₖ.
    pub fn ranges<'s>(
        &self,
        end: usize,
        t: f64,
        state: &[f64],
        peaks: &'s [f64],
        scratch: &'s mut Scratch,
    ) -> impl Iterator<Item = (f64, f64)> + 's {
        let (residuals, slopes) = self.conditions(end, t, state, scratch);
        with_ranges(residuals, slopes, peaks)
    }

    /// The origin, the stretch and the far end's position.
    pub fn geometry(&self, state: &[f64]) -> [f64; 3] {
        let (mut frame, mut geometry) = (SmallVector::from_slice(&self.frame), [0.0; 3]);
        self.equations.load(0.0, state, &mut frame);
        self.equations.geometry.evaluate(&frame, &mut Rows::default(), &mut geometry);
        geometry
    }

    /// The user's variable at `t`.
    pub fn position(&self, state: &[f64], t: f64) -> f64 {
        let [origin, stretch, _] = self.geometry(state);
        origin + stretch * t
    }

    /// A frame for each Gauss point, with the inputs and the widths of the edges.
    pub fn stage_frame(&self, discrete: &Discrete) -> Rows<POINTS> {
        let first_width =
            self.frame.len() + 2 + self.equations.couplings.as_ref().map_or(0, |couplings| couplings.pairs.len());
        let mut stages = Rows::zeroed(first_width + discrete.edge_widths.len());
        self.load_inputs(&mut stages);
        stages[first_width..].iter_mut().zip(&discrete.edge_widths).for_each(|(row, &width)| *row = [width; POINTS]);
        stages
    }

    /// With the numbers of the homotopy that the equations read.
    pub fn load_inputs(&self, stages: &mut [Points]) {
        let numbers = self.frame.iter().chain([&self.homotopy.pole_shift, &self.homotopy.sources]);
        stages.iter_mut().zip(numbers).for_each(|(row, &value)| *row = [value; POINTS]);
    }

    /// Puts the variable at these shares of an interval, and the constants, in `stages`. Gives the chart for them.
    #[inline(always)]
    pub fn load_places(
        &self,
        mesh: &Mesh,
        interval: usize,
        shares: &Points,
        state: &[f64],
        stages: &mut [Points],
    ) -> &'a Chart {
        let (equations, h) = (&**self.equations, mesh.width(interval));
        let (left, right) = (mesh.nodes()[interval], mesh.nodes()[interval + 1]);
        let is_far = equations.charts.len() > 1 && right.rest < left.t;
        stages[0] = match is_far {
            true => per_lane(|lane| right.rest + h * shares[POINTS - 1 - lane]),
            false => per_lane(|lane| left.t + h * shares[lane]),
        };
        equations.constants().for_each(|component| stages[equations.slots[component]] = [state[component]; POINTS]);
        &equations.charts[usize::from(is_far)]
    }

    /// Fills `stages` for the Gauss points of one interval.
    #[inline(always)]
    pub fn load_stages(&self, mesh: &Mesh, values: &Unknowns, interval: usize, stages: &mut [Points]) -> &'a Chart {
        let (equations, h) = (&**self.equations, mesh.width(interval));
        let state = &values.states[interval * equations.size()..];
        for (function, highest) in
            equations.functions.iter().zip(&values.highest[interval * equations.functions.len()..])
        {
            for component in function.clone() {
                let mut value = basis::combine(highest, &equations.integrals[function.end - component].at_points);
                for higher in (component..function.end).rev() {
                    let term = &equations.integrals[higher - component].taylor_at_points;
                    value = per_lane(|lane| value[lane] * h + state[higher] * term[lane]);
                }
                stages[1 + component] = value;
            }
        }
        self.load_places(mesh, interval, &GAUSS.points, state, stages)
    }

    /// What rounding does to each highest derivative, over the unit roundoff. One point stands for the interval.
    pub fn noise(&self, mesh: &Mesh, values: &Unknowns, interval: usize, stages: &mut [Points], noise: &mut Noise) {
        let chart = with_wide_vectors(
            #[inline(always)]
            || self.load_stages(mesh, values, interval, stages),
        );

        noise.bounds.resize(self.equations.functions.len(), [0.0]);
        let is_at = |end: usize| self.equations.singular[end] && mesh.interval_at(end) == interval;
        let lane = if is_at(0) {
            0
        } else if is_at(1) {
            POINTS - 1
        } else {
            POINTS / 2
        };
        noise.frame.clear();
        noise.frame.extend(stages.iter().map(|row| [row[lane]]));
        chart.tape.rounding_bounds(&noise.frame, &mut noise.registers, &mut noise.bounds);
    }

    /// For each component, the size that it would have if the terms of its equation did not cancel.
    pub fn sizes_of_terms(&self, mesh: &Mesh, values: &Unknowns, stages: &mut [Points]) -> Vec<f64> {
        let (mut terms, mut noise) = (vec![0.0f64; self.equations.functions.len()], Noise::default());
        for interval in (0..mesh.intervals()).step_by(mesh.intervals().div_ceil(POINTS)) {
            self.noise(mesh, values, interval, stages, &mut noise);
            terms.iter_mut().zip(&noise.bounds).for_each(|(most, [bound])| *most = most.max(*bound));
        }
        let integrated = |(function, term): (&Range<usize>, f64)| {
            (1..=function.len() as i32).rev().map(move |p| term * mesh.length().powi(p))
        };
        self.equations.functions.iter().zip(terms).flat_map(integrated).collect()
    }

    /// The range of each output along the solution. `tape` is in t.
    pub fn ranges_along(&self, tape: &Tape, discrete: &Discrete) -> Vec<Interval> {
        let mut ranges = vec![Interval::hull([]); tape.outputs().len()];
        if ranges.is_empty() {
            return ranges;
        }
        let (mut stages, mut scratch) = (self.stage_frame(discrete), Rows::default());
        for (interval, pair) in discrete.mesh.nodes().windows(2).enumerate() {
            self.load_stages(&discrete.mesh, &discrete.values, interval, &mut stages);
            stages[0] = GAUSS.between(pair[0].t, pair[1].t);
            let outputs = tape.run(&stages, &mut scratch);
            for (index, range) in ranges.iter_mut().enumerate() {
                *range = Interval::hull(outputs[index].into_iter().chain([range.low, range.high]));
            }
        }
        ranges
    }

    /// How far below zero the base of a fractional power goes, relative to its size.
    pub fn domain_violation(&self, discrete: &Discrete) -> f64 {
        let share = |range: Interval| -range.low / (range.magnitude() + f64::MIN_POSITIVE);
        self.ranges_along(&self.equations.bases, discrete).into_iter().map(share).fold(0.0, f64::max)
    }

    pub fn crosses_pole(&self, discrete: &Discrete) -> bool {
        self.ranges_along(&self.equations.poles, discrete).into_iter().any(|range| range.low < 0.0 && range.high > 0.0)
    }
}

fn with_ranges<'s>(residuals: &'s [f64], slopes: &'s [f64], peaks: &'s [f64]) -> impl Iterator<Item = (f64, f64)> + 's {
    let range = move |slopes: &[f64]| slopes.iter().zip(peaks).map(|(slope, peak)| (slope * peak).abs()).sum::<f64>();
    residuals.iter().copied().zip(slopes.chunks_exact(peaks.len()).map(range))
}
