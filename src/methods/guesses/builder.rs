//! What every initial guess is built from: the problem, and a first shape on its natural length.
//!
//! That is the length L over which the linearised equations go through a few e-folds or radians, L·max|μ| ≈ `SEARCH.activity`
//! for their characteristic roots μ. It does not depend on the units.

use super::units::{self, in_whole_powers};
use nalgebra::{DMatrix, DVector};

use super::bend::bent_through;
use super::probe::{activity, fit_constant};
use super::shapes::{self, FittedTo, GuessShape, guessed_constants};
use crate::language::model::Role;
use crate::methods::collocation::{Bvp, CutGoal, Discrete, Extent, Tail};
use crate::methods::settings::{CUT, SEARCH};
use crate::numerics::Interval;
use crate::verify::ACCEPTANCE;
use crate::verify::candidate::Context;
use crate::verify::{GuessedPoint, guessed_peaks, guessed_points};

/// For each singular value, which mostly takes two or three.
const SVD_STEPS: usize = 100;

/// The search for a natural length takes this many steps,
const RESCALINGS: usize = 40;
/// each of no more than this factor.
const LARGEST_RESCALING: f64 = 20.0;
/// What a singular term does on any length at all is read on one this much shorter.
const VANISHING: f64 = 1e-20;
/// Without its unknown constants, a length may come out this many times as long before it is preferred.
const OUTWEIGHED: f64 = 1e3;
/// A well is looked for on lengths from 2^−this to 2^this.
const WELL_OCTAVES: i32 = 80;

/// Where the free points of a folded domain are put.
#[derive(Clone, Copy)]
pub struct Spacing {
    /// That of the first piece, as far as it is free, and the ratio of each further one to the one before.
    pub length: f64,
    pub ratio: f64,
    /// Where they gather if no point is fixed.
    pub centre: f64,
}

pub struct GuessBuilder<'a> {
    pub context: &'a Context,
    pub bvp: Bvp<'a>,
    pub shape: GuessShape,
    /// The user's guess for each sought constant.
    pub guessed: Vec<Option<f64>>,
}

impl<'a> GuessBuilder<'a> {
    pub fn new(context: &'a Context, bvp: Bvp<'a>) -> Self {
        let guessed = guessed_constants(&context.problem, &bvp.frame);
        let roles = context.problem.sought_constants().map(|index| context.problem.constants[index].role);
        let constants = guessed
            .iter()
            .zip(roles)
            .map(|(guessed, role)| guessed.unwrap_or(f64::from(role != Role::Damping)))
            .collect();
        let shape = GuessShape {
            length: 1.0,
            bump: 0.0,
            constants,
            units: Default::default(),
            levels: Default::default(),
            intervals: SEARCH.intervals,
            fitted_to: FittedTo::Conditions,
        };
        let mut builder = Self { context, bvp, shape, guessed };
        let length = builder.unit_of_length();
        builder.shape = builder.spaced(Spacing { length, ratio: 1.0, centre: length });
        builder.find_units();
        builder.shape = builder.first_shape();
        if builder.bvp.equations.extent == Extent::Infinite {
            builder.find_units();
        }
        for (index, range) in
            builder.ranges().into_iter().enumerate().filter(|(index, _)| builder.guessed[*index].is_none())
        {
            builder.shape.constants[index] = inside(builder.shape.constants[index], range);
        }
        builder
    }

    /// That of the fixed points of a folded domain.
    pub fn unit_of_length(&self) -> f64 {
        let problem = self.context.problem.unfolded();
        let fixed = problem.domain.points().filter_map(|point| problem.graph.value(point.place.fixed()?));
        in_whole_powers(Interval::hull(fixed).width())
    }

    /// One function alone needs none, since every guess scales with it.
    fn find_units(&mut self) {
        let (problem, count) = (&self.context.problem, self.bvp.equations.functions.len());
        let sizes = if count > 1 {
            units::sizes(problem, &self.bvp, &self.shape.constants, self.shape.length)
        } else {
            return;
        };
        let Some(&first) = sizes[..count].iter().flatten().next() else { return };
        self.shape.units = sizes.iter().map(|size| size.map_or(1.0, |size| in_whole_powers(size / first))).collect();
        let constants = self.shape.constants.iter_mut().zip(&self.guessed).zip(&sizes[count..]);
        constants.for_each(|((constant, guessed), size)| {
            *constant = guessed.or(size.map(in_whole_powers)).unwrap_or(*constant)
        });
    }

    /// What the bounds leave to each sought constant. Empty without bounds.
    pub fn ranges(&self) -> Vec<[f64; 2]> {
        let problem = &self.context.problem;
        let sought = problem.sought_constants().filter(|_| !problem.bounds.is_empty());
        sought.map(|index| problem.range_of(index, &self.bvp.frame)).collect()
    }

    pub fn guess(&self, shape: &GuessShape) -> Discrete {
        shapes::guess(&self.context.problem, &self.bvp, shape)
    }

    /// The same with the user's guesses, unless it has a bump, and with each open constant fitted to it.
    pub fn fitted_guess(&self, shape: &GuessShape) -> Discrete {
        let problem = &self.context.problem;
        let mut guess = self.guess(&GuessShape {
            fitted_to: if shape.bump == 0.0 { FittedTo::User } else { shape.fitted_to },
            ..shape.clone()
        });
        if shape.bump == 0.0 {
            guess = bent_through(&self.bvp, guess, &guessed_points(problem, &self.frame(shape)));
        }
        for ((component, guessed), index) in
            self.bvp.equations.constants().zip(&self.guessed).zip(problem.sought_constants())
        {
            if guessed.is_none() && problem.constants[index].role == Role::Unknown {
                fit_constant(&self.bvp, &mut guess, component, shape);
            }
        }
        for (component, range) in self.bvp.equations.constants().zip(self.ranges()) {
            guess.set_constant(component, inside(guess.end(0)[component], range));
        }
        guess
    }

    /// With the inputs, and the shape's constants.
    fn frame(&self, shape: &GuessShape) -> Vec<f64> {
        let (equations, mut frame) = (self.bvp.equations, self.bvp.frame.clone());
        equations
            .constants()
            .zip(&shape.constants)
            .for_each(|(component, &value)| frame[equations.slots[component]] = value);
        frame
    }

    /// The values that are guessed at inner points, and the peaks of the functions that are guessed.
    pub fn guessed_points_and_peaks(&self) -> Vec<GuessedPoint> {
        let (problem, frame) = (&self.context.problem, self.frame(&self.shape));
        let [origin, stretch, _] = self.geometry(&self.shape);
        let range = Interval::hull([origin, origin + stretch * self.shape.length]);
        let peaks = guessed_peaks(problem, &frame, [range.low, range.high]).into_iter().map(|peak| peak.top);
        guessed_points(problem, &frame).into_iter().chain(peaks).collect()
    }

    pub fn has_guessed_function(&self) -> bool {
        self.bvp.equations.guesses.iter().any(Option::is_some)
    }

    /// The first shape, on the finer mesh that later attempts take.
    pub fn finer_shape(&self) -> GuessShape {
        GuessShape { intervals: self.shape.intervals.max(SEARCH.careful_intervals), ..self.shape.clone() }
    }

    /// That shape and, unless the ends are fixed, some of other lengths.
    pub fn shapes_of_several_lengths(&self) -> Vec<GuessShape> {
        let others = SEARCH.lengths.into_iter().filter(|_| self.bvp.equations.extent != Extent::Fixed);
        [1.0].into_iter().chain(others).map(|factor| self.rescaled(&self.finer_shape(), factor)).collect()
    }

    /// The shape with one cut after another. Between two ends there is only the first.
    pub fn receding(&self, shape: &GuessShape, growth: f64) -> impl Iterator<Item = GuessShape> {
        let moves = if self.bvp.equations.extent == Extent::Infinite { CUT.most_moves } else { 0 };
        (0..=moves as i32).map(move |step| GuessShape { length: shape.length * growth.powi(step), ..shape.clone() })
    }

    /// True between two ends, where there is no tail.
    pub fn is_tail_below(&self, curve: &Discrete, gap: f64) -> bool {
        self.bvp.equations.extent != Extent::Infinite || Tail::of(&self.bvp, curve).gap < gap
    }

    /// On a half line, begins with the shortest length over which the equations do something without their eigenvalue.
    pub fn begin_at_well(&mut self) {
        if self.bvp.equations.extent != Extent::Infinite || !self.context.problem.lengths.is_empty() {
            return;
        }
        let idle = GuessShape { intervals: 1, ..self.without_unknowns(&self.shape) };
        let lengths = (-WELL_OCTAVES / 2..=WELL_OCTAVES / 2).map(|step| 4f64.powi(step));
        let of = |length| activity(&self.bvp, &self.guess(&GuessShape { length, ..idle.clone() }));
        let activities =
            Vec::from_iter(lengths.map(|length| (length, of(length))).filter(|(_, activity)| activity.is_finite()));
        // A singular term does as much on any length.
        let baseline = activities.first().map_or(0.0, |&(_, activity)| activity);
        let most = activities.iter().map(|(_, activity)| activity - baseline).fold(0.0, f64::max);
        let first = activities.iter().find(|(_, activity)| activity - baseline >= SEARCH.activity.min(0.5 * most));
        if let Some(&(length, _)) = first.filter(|_| most > VANISHING.sqrt() * (1.0 + baseline)) {
            self.shape.length = length;
        }
    }

    fn without_unknowns(&self, shape: &GuessShape) -> GuessShape {
        let roles = self.context.problem.sought_constants().map(|index| self.context.problem.constants[index].role);
        let constants = self.guessed.iter().zip(roles).zip(&shape.constants);
        let constant = |((guessed, role), &value): ((&Option<f64>, Role), &f64)| {
            guessed.unwrap_or(if role == Role::Unknown { 0.0 } else { value })
        };
        GuessShape { constants: constants.map(constant).collect(), ..shape.clone() }
    }

    /// An eigenfunction lives in its well, however far out that is.
    pub fn cover(&mut self, reach: f64) {
        if !self.guessed.is_empty() && 0.5 * reach > self.shape.length {
            self.shape = GuessShape { length: 0.5 * reach, intervals: SEARCH.guess_intervals, ..self.shape.clone() };
        }
    }

    /// The first shape with each free point of a folded domain in its place: that which makes Σ (ℓᵢ − wᵢ)²/wᵢ least, for
    /// the lengths ℓ of the pieces and the spacing's w. Between fixed points the lengths are then as the w.
    pub fn spaced(&self, spacing: Spacing) -> GuessShape {
        let (problem, mut shape) = (&self.context.problem, self.shape.clone());
        let sought = problem.sought_constants().zip(&self.guessed).enumerate();
        let open = Vec::from_iter(
            sought
                .filter(|(_, (index, guess))| problem.constants[*index].role == Role::Position && guess.is_none())
                .map(|(place, _)| place),
        );
        if open.is_empty() || problem.lengths.is_empty() {
            return shape;
        }
        open.iter().for_each(|&index| shape.constants[index] = spacing.centre);
        let lengths = |constants: &[f64]| {
            DVector::from_vec(self.bvp.lengths(&[&vec![0.0; self.bvp.equations.constants().start], constants].concat()))
        };
        let (now, unit) = (lengths(&shape.constants), self.unit_of_length());
        let wanted = DVector::from_fn(now.len(), |piece, _| spacing.length * spacing.ratio.powi(piece as i32));
        let slopes = DMatrix::from_columns(&Vec::from_iter(open.iter().map(|&index| {
            let mut moved = shape.constants.clone();
            moved[index] += unit;
            ((lengths(&moved) - &now) / unit).component_div(&wanted.map(f64::sqrt))
        })));
        // nalgebra's own iteration has no limit, and sorts its results by a comparison that panics on NaN.
        let most_steps = SVD_STEPS * open.len();
        let factors = slopes.try_svd_unordered(true, true, 5.0 * f64::EPSILON, most_steps);
        let missing = (&wanted - now).component_div(&wanted.map(f64::sqrt));
        let change = factors.and_then(|factors| factors.solve(&missing, 1e-12 / spacing.length.sqrt()).ok());
        open.iter().zip(change.iter().flatten()).for_each(|(&index, change)| shape.constants[index] += change);
        shape
    }

    fn geometry(&self, shape: &GuessShape) -> [f64; 3] {
        self.bvp.geometry(&[&vec![0.0; self.bvp.equations.constants().start], &shape.constants[..]].concat())
    }

    fn origin(&self, shape: &GuessShape) -> f64 {
        self.geometry(shape)[0]
    }

    /// The same shape over `factor` times the extent, unless both ends are fixed.
    pub fn rescaled(&self, shape: &GuessShape, factor: f64) -> GuessShape {
        let (equations, mut rescaled) = (self.bvp.equations, shape.clone());
        match equations.extent {
            Extent::Fixed => {}
            Extent::Infinite => rescaled.length *= factor,
            Extent::Stretched(component) => {
                let (origin, position) =
                    (self.origin(shape), &mut rescaled.constants[component - equations.constants().start]);
                *position = origin + factor * (*position - origin);
            }
        }
        rescaled
    }

    fn first_shape(&self) -> GuessShape {
        let (equations, origin, mut shape) = (self.bvp.equations, self.origin(&self.shape), self.shape.clone());
        match equations.extent {
            Extent::Infinite => {
                shape = self.at_natural_length(
                    GuessShape {
                        length: SEARCH.activity * origin.abs().max(1.0),
                        intervals: SEARCH.half_line_intervals,
                        ..shape
                    },
                    SEARCH.activity,
                );
                if self.guessed.contains(&None) {
                    // In SI units an eigenvalue of 1 outweighs every other term.
                    let without = self.at_natural_length(self.without_unknowns(&shape), SEARCH.activity);
                    shape = if without.length > OUTWEIGHED * shape.length { without } else { shape };
                }
                // A finite piece beside an endless one is crossed by t = 1.
                if !self.context.problem.lengths.is_empty() {
                    shape.length = shape.length.max(ACCEPTANCE.clearance);
                }
                let guessed = guessed_points(&self.context.problem, &self.frame(&shape));
                shape.length = guessed
                    .iter()
                    .map(|point| ACCEPTANCE.clearance * (point.place - origin).abs())
                    .fold(shape.length, f64::max);
            }
            Extent::Stretched(component) if self.guessed[component - equations.constants().start].is_none() => {
                let reach = if origin == 0.0 { 1.0 } else { 0.5 * origin.abs() };
                shape.constants[component - equations.constants().start] = origin + equations.near.inward() * reach;
                shape = self.at_natural_length(shape, 1.0);
            }
            Extent::Fixed | Extent::Stretched(_) => {}
        }
        if !self.has_guessed_function() {
            return shape;
        }
        let shape = GuessShape { intervals: SEARCH.guess_intervals, fitted_to: FittedTo::User, ..shape };
        let covers = |shape: &GuessShape| self.is_tail_below(&self.guess(shape), CutGoal::ROUGH.remainder);
        GuessShape {
            fitted_to: FittedTo::Conditions,
            ..self.receding(&shape, CUT.growth).find(covers).unwrap_or_else(|| shape.clone())
        }
    }

    /// Rescales the shape until the equations do about `wanted` over it, beyond what they do on any length at all.
    fn at_natural_length(&self, shape: GuessShape, wanted: f64) -> GuessShape {
        let activity =
            |shape: &GuessShape| activity(&self.bvp, &self.guess(&GuessShape { intervals: 1, ..shape.clone() }));
        let baseline =
            if self.bvp.equations.singular.contains(&true) { activity(&self.rescaled(&shape, VANISHING)) } else { 0.0 };
        let baseline = if baseline < RESCALINGS as f64 { baseline } else { 0.0 };
        let mut scaled = shape.clone();
        for _ in 0..RESCALINGS {
            let ratio = wanted / (activity(&scaled) - baseline).max(0.0);
            if (SEARCH.natural.recip()..SEARCH.natural).contains(&ratio) {
                return scaled;
            } else if ratio.is_nan() || (ratio.is_infinite() && baseline == 0.0) {
                break;
            }
            scaled = self.rescaled(&scaled, ratio.sqrt().clamp(LARGEST_RESCALING.recip(), LARGEST_RESCALING));
        }
        shape
    }
}

/// The value if it is in the range. Else the middle of that, or a value as far inside its one edge as this is outside.
fn inside(value: f64, [low, high]: [f64; 2]) -> f64 {
    match (low.is_finite(), high.is_finite()) {
        _ if low < value && value < high => value,
        (true, true) => low.midpoint(high),
        (true, false) => low + (low - value).max(0.5 * low.abs()).max(f64::from(value == 0.0 && low == 0.0)),
        (false, true) => high - (value - high).max(0.5 * high.abs()).max(f64::from(value == 0.0 && high == 0.0)),
        (false, false) => value,
    }
}
