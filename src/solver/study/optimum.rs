//! A local optimum of a result over parameters.
//!
//! The descent takes its steps in the `Coordinates` q. It follows one solution by the
//! linearised problem alone where it can. Where it ends, whole solves give the gradient g, and its changes on both sides give the
//! Hessian H. That must be positive definite, and the parameters are then known to |H⁻¹|·(|g| + the error of g).

use super::coordinates::Coordinates;
use nalgebra::{DMatrix, DVector};

use super::derivatives::Differentiator;
use super::descent::{Halt, Slope, descend};
use super::linearised::Answers;
use crate::language::model::Objective;
use crate::language::syntax::{Diagnostic, Extreme, clip};
use crate::numerics::integrate::Work;
use crate::solver::record::Outcome;
use crate::solver::strategy::DESCENT;
use crate::solver::{Failure, Solved, Solver};
use crate::verify::{ACCEPTANCE, UncertainParameter, brief};

/// A parameter that has grown to this many times its own value, and to this size, has run off.
const FURTHEST: f64 = 1e6;
/// The steps in q that give the Hessian, of which the first whose two sides agree is taken.
const STEPS: [f64; 3] = [1e-4, 1e-2, 1e-6];
/// The step back is this share of the step ahead, so that a minimum without curvature shows.
const BACK: f64 = -0.5;
/// The share by which the two sides may differ, and that of the curvature which may be noise.
const AGREEMENT: f64 = 0.1;
/// A search begins again this often, this far from a saddle, and takes so many last corrections.
const RESTARTS: usize = 4;
const FROM_SADDLE: f64 = 0.05;
const CORRECTIONS: usize = 4;

pub struct OptimumSearch<'a> {
    pub objective: &'a Objective,
    /// Its last inputs are the parameters.
    pub solver: &'a Solver,
    /// The objective, and its derivative by each parameter.
    pub gradient: &'a Differentiator,
    /// The values of the other inputs, and the parameters' own.
    pub others: Vec<f64>,
    pub own: Coordinates,
    /// A solve for all the inputs.
    pub solve: &'a dyn Fn(&[f64]) -> Result<Solved, Failure>,
    pub work: Work,
    pub trials: usize,
}

/// The solution at an optimum.
pub struct Optimum {
    pub solved: Solved,
    pub inputs: Vec<f64>,
    /// For each parameter: its error, and the inputs and the solution one step on.
    pub beside: Vec<(UncertainParameter, Vec<f64>, Solved)>,
}

enum Curvature {
    /// With the inverse Hessian, the step, and the solves that step ahead in each coordinate.
    Positive(DMatrix<f64>, f64, Vec<Solved>),
    /// Along this direction.
    Negative(DVector<f64>),
    /// Along this direction, it is zero or does not exist.
    Unknown(DVector<f64>),
}

impl OptimumSearch<'_> {
    fn inputs(&self, at: &DVector<f64>) -> Vec<f64> {
        [self.others.clone(), self.own.values(at)].concat()
    }

    /// A search stays on one side of where two points meet, such as the radii of a shell.
    fn require_order(&self, at: &DVector<f64>) -> Result<(), Failure> {
        let problem = &self.solver.context().problem;
        let order = |at: &DVector<f64>| {
            let (frame, places) = (
                problem.frame(&self.inputs(at)),
                problem.domain.ids().filter_map(|point| problem.domain[point].place.fixed()),
            );
            let places = Vec::from_iter(places.map(|place| problem.evaluate(place, &frame)));
            Vec::from_iter(places.windows(2).map(|pair| pair[0] < pair[1]))
        };
        let turned = || Failure::no_solution(Diagnostic::new("the points of the conditions change their order"));
        (order(at) == order(&self.own.origin())).then_some(()).ok_or_else(turned)
    }

    /// Of the objective, or of its negative for a maximum.
    fn slope(&self, at: DVector<f64>, answers: &Answers) -> Result<Slope, Failure> {
        let sign = if self.objective.extreme == Extreme::Largest { -1.0 } else { 1.0 };
        let gradient =
            DVector::from_fn(at.len(), |index, _| sign * self.own.rate(&at, index) * answers[index + 1][0].number);
        let errors =
            DVector::from_fn(at.len(), |index, _| self.own.rate(&at, index) * answers[index + 1][0].uncertainty);
        let mut value = answers[0][0];
        value.number *= sign;
        match (value.number + gradient.sum() + errors.sum()).is_finite() {
            true => Ok(Slope { at, value, gradient, errors }),
            false => Err(Failure::no_solution(Diagnostic::new(format!(
                "{} or its derivative is not finite",
                clip(&self.objective.name)
            )))),
        }
    }

    fn by_solve(&mut self, at: DVector<f64>) -> Result<(Slope, Solved), Failure> {
        self.require_order(&at)?;
        let inputs = self.inputs(&at);
        let (solved, mut record) = ((self.solve)(&inputs)?, Vec::new());
        let answers = self.gradient.at(&inputs, &solved.solutions[0], &[], &mut record);
        record.iter().map(|attempt| attempt.work).chain([solved.work]).for_each(|work| self.work += work);
        self.trials += 1;
        Ok((self.slope(at, &answers?)?, solved))
    }

    /// As far down as the linearised problem leads from this solution.
    fn followed(&mut self, here: &Slope, solved: &Solved, range: f64) -> Option<(Slope, Halt<Failure>)> {
        // It knows nothing of the bounds.
        let linearised = self.gradient.linearised().filter(|_| self.solver.context().problem.bounds.is_empty())?;
        let (mut here, mut rough) =
            (here.clone(), linearised.rough_form(&solved.solutions[0].profile, &self.inputs(&here.at))?);
        let (mut least, tolerance) = (here.value.number, self.tolerance());
        let halt = descend(&mut here, tolerance, range, |at| {
            self.require_order(&at)?;
            self.trials += 1;
            let outcome = linearised.solve(&self.inputs(&at), rough.clone(), None, &[], &mut self.work);
            let (answers, next) =
                outcome.map_err(|rejection| Failure::no_solution(rejection.explain(&self.solver.context().problem)))?;
            self.slope(at, &answers).inspect(|slope| {
                if slope.value.number <= least {
                    (least, rough) = (slope.value.number, next);
                }
            })
        });
        Some((here, halt))
    }

    fn tolerance(&self) -> f64 {
        ACCEPTANCE.part * self.solver.context().options.working_tolerance()
    }

    pub fn run(&mut self) -> Result<Optimum, Failure> {
        let (mut here, mut solved) = self.by_solve(self.own.origin()).map_err(|failure| {
            failure.with_note(format!(
                "this is at {}, where the search for the optimum begins",
                self.named(&self.own.origin())
            ))
        })?;
        let (range, first) = (self.own.reach(FURTHEST), here.clone());
        for _ in 0..RESTARTS {
            match self.followed(&here, &solved, range) {
                Some((end, Halt::OutOfRange)) => return Err(self.none_found(&first, &end, Halt::OutOfRange)),
                Some((end, halt)) if end.at != here.at => match self.by_solve(end.at.clone()) {
                    Ok(again) if again.0.value.number <= here.value.number + here.value.uncertainty => {
                        (here, solved) = again
                    }
                    Err(_) if !matches!(halt, Halt::Stationary) => return Err(self.none_found(&first, &end, halt)),
                    _ => {}
                },
                _ => {}
            }
            let mut curvature = self.curvature(&here);
            let is_near = |inverse: &DMatrix<f64>, step: f64, here: &Slope| (inverse * &here.gradient).amax() <= step;
            if !matches!(&curvature, Ok(Curvature::Positive(inverse, step, _)) if is_near(inverse, *step, &here)) {
                let before = here.at.clone();
                let halt =
                    descend(&mut here, ACCEPTANCE.part * STEPS[0], range, |at| self.by_solve(at).map(|found| found.0));
                if !matches!(halt, Halt::Stationary) {
                    return Err(self.none_found(&first, &here, halt));
                } else if here.at != before {
                    (here, solved) = self.by_solve(here.at)?;
                    curvature = self.curvature(&here);
                }
            }
            match curvature {
                Ok(Curvature::Positive(inverse, step, ahead)) if is_near(&inverse, step, &here) => {
                    return self.corrected(here, solved, &inverse, step, ahead);
                }
                Ok(Curvature::Positive(..)) => {}
                Ok(Curvature::Negative(direction)) => {
                    (here, solved) = self.by_solve(&here.at + direction * FROM_SADDLE)?
                }
                Ok(Curvature::Unknown(direction)) => return Err(self.not_isolated(&first, &here, &direction)),
                Err(failure) => return Err(self.none_found(&first, &here, Halt::Blocked(failure))),
            }
        }
        Err(self.none_found(&first, &here, Halt::Stalled))
    }

    fn curvature(&mut self, here: &Slope) -> Result<Curvature, Failure> {
        let (count, mut flattest) = (here.at.len(), DVector::zeros(here.at.len()));
        for step in STEPS {
            let (mut sides, mut ahead, mut noise) = ([0; 2].map(|_| DMatrix::zeros(count, count)), Vec::new(), 0.0f64);
            for (index, side) in (0..count).flat_map(|index| [(index, 0), (index, 1)]) {
                let (mut at, step) = (here.at.clone(), [step, BACK * step][side]);
                at[index] += step;
                let (there, solved) = self.by_solve(at)?;
                sides[side].set_column(index, &((there.gradient - &here.gradient) / step));
                noise = noise.max((there.errors + &here.errors).norm() / step.abs());
                ahead.extend((side == 0).then_some(solved));
            }
            // The errors of first order in the step cancel in this mean.
            let mean = (&sides[1] - &sides[0] * BACK) / (1.0 - BACK);
            let hessian = (&mean + mean.transpose()) / 2.0;
            let Some(eigen) = hessian.clone().try_symmetric_eigen(f64::EPSILON, 1000) else { continue };
            let (index, least) = eigen.eigenvalues.argmin();
            flattest = eigen.eigenvectors.column(index).into_owned();
            let gap = flattest.dot(&((&sides[0] - &sides[1]) * &flattest)).abs();
            if gap + noise <= AGREEMENT * least.abs() && least != 0.0 {
                return Ok(match hessian.try_inverse().filter(|_| least > 0.0) {
                    Some(inverse) => Curvature::Positive(inverse, step, ahead),
                    None => Curvature::Negative(&flattest * -here.gradient.dot(&flattest).signum()),
                });
            }
        }
        Ok(Curvature::Unknown(flattest))
    }

    fn corrected(
        &mut self,
        mut here: Slope,
        mut solved: Solved,
        inverse: &DMatrix<f64>,
        step: f64,
        ahead: Vec<Solved>,
    ) -> Result<Optimum, Failure> {
        let centre = here.at.clone();
        for _ in 0..CORRECTIONS {
            let correction = inverse * &here.gradient;
            if correction.amax() <= self.tolerance().max((inverse.abs() * &here.errors).amax()) {
                break;
            }
            (here, solved) = self.by_solve(&here.at - correction)?;
        }
        let errors = ((inverse * &here.gradient).abs() + inverse.abs() * &here.errors) * (1.0 + 2.0 * AGREEMENT);
        let beside = ahead.into_iter().enumerate().map(|(index, solved)| {
            let mut at = centre.clone();
            at[index] += step;
            let error = errors[index] + f64::EPSILON * (1.0 + here.at[index].abs());
            (
                UncertainParameter { error, step: at[index] - here.at[index], beside: Vec::new() },
                self.inputs(&at),
                solved,
            )
        });
        let (beside, mut attempt) = (beside.collect(), DESCENT.attempt(Outcome::Verified(1), self.work));
        attempt.trials = self.trials;
        solved.attempts.push(attempt);
        solved.work = self.work;
        Ok(Optimum { solved, inputs: self.inputs(&here.at), beside })
    }

    /// `t = 0.3, b = 2`
    fn named(&self, at: &DVector<f64>) -> String {
        let named = self
            .objective
            .over
            .iter()
            .zip(self.own.values(at))
            .map(|(name, value)| format!("{} = {}", clip(name), brief(value)));
        Vec::from_iter(named).join(", ")
    }

    fn failure(&self, seen: String) -> Diagnostic {
        let Objective { extreme, name, span, .. } = self.objective;
        let kind = if *extreme == Extreme::Largest { "maximum" } else { "minimum" };
        Diagnostic::at(*span, format!("no {kind} of {} was found: {seen}", clip(name)))
    }

    fn none_found(&self, first: &Slope, last: &Slope, halt: Halt<Failure>) -> Failure {
        let (way, values, is_maximum) =
            (&last.at - &first.at, self.own.values(&last.at), self.objective.extreme == Extreme::Largest);
        let way = if way.amax() > 0.0 { way } else { -&last.gradient };
        let is_endless = matches!(halt, Halt::OutOfRange | Halt::Stationary);
        let moving = (0..way.len()).filter(|&index| way[index].abs() >= 0.5 * way.amax()).map(|index| {
            let is_outward = way[index] * values[index] > 0.0;
            let end = match (is_outward, is_endless, way[index] > 0.0) {
                (false, ..) if values[index].abs() < self.own.size(index) => " towards zero",
                (true, true, true) => " towards infinity",
                (true, true, false) => " towards minus infinity",
                _ => "",
            };
            format!(
                "{} {}{end}",
                clip(&self.objective.over[index]),
                if way[index] > 0.0 { "increases" } else { "decreases" }
            )
        });
        let (moving, trend) = (Vec::from_iter(moving).join(" and "), if is_maximum { "rising" } else { "falling" });
        let value = brief(if is_maximum { -last.value.number } else { last.value.number });
        let fault = match halt {
            Halt::Stalled => self
                .failure(format!("the search comes to a halt at {}", self.named(&last.at)))
                .note(format!("it is {value} there, and may have a corner, a jump or no curvature")),
            _ => self
                .failure(format!("it runs off, and keeps {trend} as {moving}"))
                .note(format!("it is {value} at {}", self.named(&last.at))),
        };
        let fault = match halt {
            Halt::Blocked(failure) => fault.note(format!("beyond that, {}", failure.diagnostics[0].message)),
            _ => fault,
        };
        let other = if is_maximum { "minimize" } else { "maximize" };
        Failure::no_solution(fault.help(format!(
            "start from other values, or check whether `{other}` is meant; `fbpc sweep` shows the whole curve"
        )))
    }

    fn not_isolated(&self, first: &Slope, last: &Slope, direction: &DVector<f64>) -> Failure {
        // An objective that levels off has no slope left that its error would not hide.
        if (&last.at - &first.at).dot(direction).abs() > 1.0
            && self.own.values(&last.at).iter().zip(&self.own.0).any(|(value, own)| value.abs() > 2.0 * own.abs())
        {
            return self.none_found(first, last, Halt::Stationary);
        }
        let flat = self
            .objective
            .over
            .iter()
            .zip(direction.iter())
            .filter(|entry| entry.1.abs() >= AGREEMENT)
            .map(|entry| clip(entry.0));
        let flat = Vec::from_iter(flat);
        let along = if flat.len() > 1 { format!("a combination of {}", flat.join(" and ")) } else { flat.concat() };
        let fault = self.failure(format!(
            "at {} it is level or has a corner in {along}, so no curvature shows",
            self.named(&last.at)
        ));
        Failure::no_solution(
            fault.help("leave out a parameter that it does not depend on, or that acts only together with another"),
        )
    }
}
