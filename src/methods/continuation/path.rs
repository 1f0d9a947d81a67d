//! Pseudo-arclength continuation (Keller, 1977). From a solution (z, λ) with the unit tangent (ż, λ̇), predict
//! (z, λ) + Δs·(ż, λ̇), and correct in the plane normal to the tangent. λ̇ changes sign at a fold, which is passed
//! like any other point. The mesh and the cut follow the solution.

use super::bordered::{Bordered, BvpFamily, Metric, Point};
use super::step_control::{Bend, StepControl};
use crate::methods::collocation::{
    Budget, Bvp, CutGoal, Discrete, Discretised, Extent, MeshTolerance, adapt, onto_breaks, settle, solve_adaptively,
};
use crate::methods::settings::{CURVE, PATH};
use crate::numerics::newton::IterationLimits;
use crate::verify::candidate::Breakdown;

/// Each mesh must serve the next, steeper problem too.
const ON_THE_WAY: MeshTolerance = MeshTolerance { error: 1e-5, at_nodes: 1e-5, ..MeshTolerance::ROUGH };

/// The most that Newton's method may leave of a curve's step. Short ones would else creep past a corner.
const SHARE_OF_STEP: f64 = 1e-3;

/// A step whose tangent turns by more than the angle with this cosine may have passed a sharp fold unseen.
const SHARP_TURN: f64 = 0.9;

/// How far a path is followed.
#[derive(Clone, Copy)]
pub struct PathGoal {
    /// It ends when λ comes to this value.
    pub target: f64,
    /// It is given up when λ leaves this range.
    pub range: [f64; 2],
    /// The most steps before the first fold, and after it. A second fold turns the path back towards its target, and it
    /// then gets what was left of the first number too.
    pub steps: [usize; 2],
    /// What may be left of a tail on the way, and of any other error.
    pub accuracy: f64,
}

pub enum Stop {
    Fold,
    /// No step could be taken from this λ.
    Halted(f64, Breakdown),
}

impl From<Stop> for Breakdown {
    fn from(stop: Stop) -> Self {
        if let Stop::Halted(_, breakdown) = stop { breakdown } else { Self::TurnedBack }
    }
}

/// What the size of each component, by which steps are measured, follows.
#[derive(Clone, Copy, PartialEq)]
enum Scaling {
    /// The solution's present size, so that it soon arrives.
    Present,
    /// A size that fades no faster than the path goes on, so that its curve can pass through zero.
    Fading,
}

#[derive(Clone)]
pub struct Path<'a, 'p> {
    pub(super) bvp_at: BvpFamily<'a, 'p>,
    goal: MeshTolerance,
    scaling: Scaling,
    pub point: Discrete,
    pub parameter: f64,
    /// ż on the point's mesh, and λ̇. At first it is the direction of λ alone.
    pub tangent: (Discrete, f64),
    pub(super) metric: Metric,
    /// The sign of the bordered determinant, if it is watched, and else zero.
    pub orientation: f64,
    watches_orientation: bool,
}

/// The end of a step.
struct Corrected {
    step: f64,
    point: Discrete,
    parameter: f64,
    /// dz/dλ.
    response: Discrete,
    bend: Bend,
    orientation: f64,
    /// Those of the constants.
    least_sizes: Vec<f64>,
}

/// The solution and its λ in the plane through `guess` that has this normal.
pub fn solve_in_plane<'a>(
    bvp_at: &dyn Fn(f64) -> Bvp<'a>,
    budget: &mut Budget,
    guess: Discrete,
    normal: Discrete,
) -> Result<(Discrete, f64), Breakdown> {
    let metric = Metric(guess.peaks(bvp_at(0.0).equations).into_vec());
    let path = Path { tangent: (normal, 0.0), metric, ..Path::new(bvp_at, guess, 0.0, 1.0) };
    path.in_plane(budget, 0.0)
}

impl<'a, 'p> Path<'a, 'p> {
    /// From the solution `point` of `bvp_at(parameter)`, in the direction of λ that has this sign.
    pub fn new(bvp_at: &'p dyn Fn(f64) -> Bvp<'a>, point: Discrete, parameter: f64, direction: f64) -> Self {
        let (bvp, mut still) = (bvp_at(parameter), point.clone());
        still.values.numbers().for_each(|number| *number = 0.0);
        let goal = MeshTolerance { may_cross_poles: bvp.crosses_pole(&point), ..ON_THE_WAY };
        let metric = Metric(vec![f64::MIN_POSITIVE; bvp.equations.size()]);
        let tangent = (still, direction.signum());
        Self {
            bvp_at,
            goal,
            scaling: Scaling::Present,
            point,
            parameter,
            tangent,
            metric,
            orientation: 0.0,
            watches_orientation: false,
        }
    }

    /// The same with its first tangent found, so that even the first step keeps to the branch.
    pub fn on_branch(mut self, budget: &mut Budget) -> Self {
        if let Ok(corrected) = self.correct(budget, 0.0, f64::INFINITY, IterationLimits::NEARBY) {
            self.move_to(budget, corrected, CutGoal::ROUGH.remainder);
        }
        self
    }

    /// A path that is to be drawn, towards larger λ from the solution near `guess`. Its caller chooses the steps.
    pub fn for_curve(
        bvp_at: BvpFamily<'a, 'p>,
        budget: &mut Budget,
        guess: Discrete,
        parameter: f64,
    ) -> Result<Self, Breakdown> {
        let mut path =
            Self { scaling: Scaling::Fading, watches_orientation: true, ..Self::new(bvp_at, guess, parameter, 1.0) };
        path.goal.at_nodes = CURVE.at_nodes;
        let corrected = path.correct(budget, 0.0, f64::INFINITY, IterationLimits::FROM_GUESS)?;
        // A component that is only just leaving zero has the size that it is about to have.
        let mut peaks = corrected.point.extremes();
        bvp_at(parameter).equations.share_sizes(&mut peaks);
        for ((scale, peak), rate) in path.metric.0.iter_mut().zip(peaks).zip(corrected.response.extremes()) {
            *scale = if peak < CURVE.leaving_zero * rate { rate } else { *scale };
        }
        path.move_to(budget, corrected, CURVE.tail);
        Ok(path)
    }

    /// The path one step on, or back for a negative one.
    pub fn ahead(&self, budget: &mut Budget, step: f64) -> Result<(Self, Bend), Breakdown> {
        let corrected = self.correct(budget, step, self.longest_correction(step), IterationLimits::NEARBY)?;
        let (mut path, bend) = (self.clone(), corrected.bend);
        path.move_to(budget, corrected, CURVE.tail);
        Ok((path, bend))
    }

    /// The solution and its λ in the plane this far along the tangent, however far it is from the prediction.
    pub(super) fn in_plane(&self, budget: &mut Budget, step: f64) -> Result<(Discrete, f64), Breakdown> {
        let corrected = self.correct(budget, step, f64::INFINITY, IterationLimits::FROM_GUESS)?;
        Ok((corrected.point, corrected.parameter))
    }

    pub fn reversed(&self) -> Self {
        let mut path = Self { orientation: -self.orientation, ..self.clone() };
        path.tangent.0.values.numbers().chain([&mut path.tangent.1]).for_each(|number| *number = -*number);
        path
    }

    /// The solution at the goal's target.
    pub fn follow(mut self, budget: &mut Budget, path_goal: PathGoal) -> Result<Discrete, Stop> {
        let error = self.goal.error.min(path_goal.accuracy);
        self.goal = MeshTolerance { error, at_nodes: error, ..self.goal };
        let PathGoal { target, range: [low, high], steps: [mut steps, steps_after_fold], accuracy } = path_goal;
        let mut unspent = 0;
        let (mut control, mut folds, mut seen) = (StepControl::for_homotopy(), 0, Breakdown::Diverged);
        while steps > 0 && control.length >= PATH.shortest && (low..=high).contains(&self.parameter) {
            steps -= 1;
            let (step, distance) = (control.length, (target - self.parameter) / self.tangent.1);
            let is_last = distance > 0.0 && distance <= step;
            let outcome = match is_last {
                true => match self.solve_at(budget, distance, target) {
                    Ok(solution) => return Ok(solution),
                    Err(breakdown) => Err(breakdown),
                },
                false => self.correct(budget, step, self.longest_correction(step), IterationLimits::NEARBY),
            };
            let corrected = match outcome {
                Ok(corrected) => corrected,
                Err(Breakdown::Budget) => return Err(Stop::Halted(self.parameter, Breakdown::Budget)),
                Err(breakdown) => {
                    seen = breakdown;
                    control.reject(if is_last { distance } else { step });
                    continue;
                }
            };
            let has_passed = (corrected.parameter - target) * (self.parameter - target) < 0.0;
            let has_turned = corrected.bend.rate * self.tangent.1 < 0.0;
            // The target may lie on the turn, which reaches less than half a step beyond this point.
            let is_close = steps_after_fold == 0 || distance > 0.0 && distance <= 2.0 * step.max(PATH.at_fold.sqrt());
            // Beyond a sharp fold the tangent may point back the way that it came. The determinant then changes its sign.
            let has_reversed = corrected.orientation * self.orientation < 0.0 && corrected.bend.cosine < SHARP_TURN;
            if has_passed || ((has_turned && is_close || has_reversed) && step > PATH.at_fold) {
                control.reject(step);
                if control.length < PATH.at_fold
                    && let Ok(solution) = self.solve_at(budget, 0.0, target)
                {
                    return Ok(solution);
                }
                continue;
            } else if has_turned {
                // A problem exactly at its fold.
                if (self.parameter - target).abs() <= PATH.at_fold * PATH.at_fold.sqrt()
                    && let Ok(solution) = self.solve_at(budget, 0.0, target)
                {
                    return Ok(solution);
                }
                (steps, unspent) = if folds == 0 { (steps_after_fold, steps) } else { (steps + unspent, 0) };
                (folds, self.watches_orientation) = (folds + 1, true);
            }
            control.accept(corrected.bend);
            self.move_to(budget, corrected, accuracy);
        }
        Err(if folds > 0 { Stop::Fold } else { Stop::Halted(self.parameter, seen) })
    }

    pub fn predicted(&self, step: f64) -> Discrete {
        let mut predicted = self.point.clone();
        predicted.values.add(step, &self.tangent.0.values);
        self.carry(&mut predicted, self.parameter + step * self.tangent.1);
        predicted
    }

    /// Moves what is on the point's mesh with the breaks, to this λ.
    pub(super) fn carry(&self, discrete: &mut Discrete, parameter: f64) {
        let here = (self.bvp_at)(self.parameter);
        if here.breaks.is_some() {
            (self.bvp_at)(parameter).carry(&mut discrete.mesh, &here);
        }
    }

    /// The tangent on another mesh, which is that of this λ.
    pub(super) fn tangent_on(&self, bvp: &Bvp, discrete: &Discrete, parameter: f64) -> Point {
        let mut tangent = self.tangent.0.clone();
        self.carry(&mut tangent, parameter);
        let is_there = tangent.mesh == discrete.mesh;
        (if is_there { tangent } else { tangent.on_mesh(bvp.equations, discrete.mesh.clone()) }.values, self.tangent.1)
    }

    /// The solution at exactly this λ, from the prediction of one step.
    fn solve_at(&self, budget: &mut Budget, step: f64, target: f64) -> Result<Discrete, Breakdown> {
        let limits = if step == 0.0 { IterationLimits::FROM_GUESS } else { IterationLimits::NEARBY };
        solve_adaptively(&(self.bvp_at)(target), budget, self.predicted(step), self.goal, limits).map(|solved| solved.0)
    }

    /// How long a correction may be. The first step has no tangent to stray from.
    fn longest_correction(&self, step: f64) -> f64 {
        let is_first = self.tangent.0.values.states.iter().all(|&number| number == 0.0);
        if is_first { f64::INFINITY } else { PATH.strayed * step.abs() + ON_THE_WAY.error.sqrt() }
    }

    fn correct(
        &self,
        budget: &mut Budget,
        step: f64,
        longest: f64,
        limits: IterationLimits,
    ) -> Result<Corrected, Breakdown> {
        let (mut parameter, mut seen) = (self.parameter + step * self.tangent.1, None);
        let (point, first_mesh) = adapt(self.predicted(step), self.goal, |discrete, tolerance| {
            // An unresolved layer spoils every interval, and a shorter step is cheaper than refining them all.
            if step != 0.0 && discrete.intervals() > PATH.outrun * self.point.intervals() + PATH.outrun_by {
                return Err(Breakdown::Diverged);
            }
            let bvp = (self.bvp_at)(parameter);
            onto_breaks(&bvp, discrete);
            let tangent = self.tangent_on(&bvp, discrete, parameter);
            let (mut predicted, metric) = ((discrete.values.clone(), parameter), &self.metric);
            let mut bordered = Bordered::new(Discretised::new(&bvp, discrete, budget)?, self.bvp_at, metric, &tangent);
            let is_drawn = self.scaling == Scaling::Fading && step != 0.0;
            let tolerance = if is_drawn { tolerance.min(SHARE_OF_STEP * step.abs()) } else { tolerance };
            let (point, converged) = bordered.correct(predicted.clone(), tolerance, limits)?;
            predicted.0.add(-1.0, &point.0);
            if seen.is_none() && metric.length(&predicted.0, point.1 - parameter) > longest {
                return Err(Breakdown::Diverged);
            }
            let (heading, lengths) =
                (bordered.heading(), metric.length(&tangent.0, tangent.1) * metric.length(&bordered.response, 1.0));
            let orientation = if self.watches_orientation { bordered.determinant().mantissa.signum() } else { 0.0 };
            seen = Some((
                Bend {
                    cosine: heading.abs() / lengths,
                    rate: heading.recip(),
                    newton_steps: converged.steps,
                    has_stalled: converged.has_stalled,
                },
                orientation,
                bordered.inner.least_sizes(),
                bordered.response,
            ));
            (discrete.values, parameter) = point;
            let solved = (self.bvp_at)(parameter);
            solved.carry(&mut discrete.mesh, &bvp);
            Ok((solved, converged))
        })?;
        let (bend, orientation, least_sizes, response) = seen.ok_or(Breakdown::Diverged)?;
        // On later meshes Newton's method starts from the solution, and shows nothing of the step.
        let bend = Bend { newton_steps: first_mesh.steps, ..bend };
        Ok(Corrected { response: point.with(response), point, parameter, bend, orientation, least_sizes, step })
    }

    fn move_to(&mut self, budget: &mut Budget, corrected: Corrected, tail: f64) {
        let (bvp, mut tangent) = ((self.bvp_at)(corrected.parameter), corrected.response);
        (self.point, self.parameter, self.orientation) = (corrected.point, corrected.parameter, corrected.orientation);
        if bvp.equations.extent == Extent::Infinite
            && let Ok(settled) =
                settle(&bvp, budget, self.point.clone(), self.goal, CutGoal { remainder: tail, ..CutGoal::ROUGH })
        {
            (tangent, self.point) = (tangent.on_mesh(bvp.equations, settled.mesh.clone()), settled);
        }
        let mut peaks = self.point.extremes();
        bvp.equations.share_sizes(&mut peaks);
        bvp.equations.lift_derivatives(&mut peaks, PATH.shrunken / self.point.length());
        // A constant that is zero, as a damping is, would turn the tangent by its rounding.
        for (peak, least) in peaks[bvp.equations.constants()].iter_mut().zip(corrected.least_sizes) {
            *peak = if self.scaling == Scaling::Fading { peak.max(least) } else { *peak };
        }
        let by_tangent = tangent.extremes().into_iter().map(|rate| PATH.shortest * rate);
        let kept =
            if self.scaling == Scaling::Fading { (-CURVE.fading * corrected.step.abs()).exp() } else { PATH.shrunken };
        for ((scale, peak), least) in self.metric.0.iter_mut().zip(peaks).zip(by_tangent) {
            *scale = peak.max(if peak > 0.0 { kept * *scale } else { least.max(*scale) });
        }
        let speed = corrected.bend.rate.signum() / self.metric.length(&tangent.values, 1.0);
        tangent.values.numbers().for_each(|number| *number *= speed);
        self.tangent = (tangent, speed);
    }
}
