//! The minimum of Σrᵢ², by the Levenberg–Marquardt method. A sum of squares shows only half the digits of its minimum, so Newton's
//! method then solves Jᵀr = 0 with JᵀJ for its Jacobian. The covariance is (JᵀJ)⁻¹, times Σrᵢ²/(n − p) where no errors are given.

use levenberg_marquardt::{LeastSquaresProblem, LevenbergMarquardt};
use nalgebra::{DMatrix, DVector, Dyn, Owned};

use super::data::Observation;
use super::residuals::{Evaluation, Progress, Residuals};
use crate::language::syntax::{Diagnostic, clip};
use crate::numerics::newton::{IterationLimits, Newton, Nonlinear};
use crate::solver::Failure;
use crate::solver::study::Coordinates;
use crate::verify::{ACCEPTANCE, Value};

/// The trials of the first stage for each parameter, and those of them in all that may have no solution.
const PATIENCE: usize = 100;
const MOST_FAILURES: usize = 12;
/// The first stage ends once a step changes the parameters by less than this share, or the sum by its square.
const ROUGH: f64 = 1e-8;
/// With the columns of J of unit length, a singular value below this shows parameters that act only together.
const DEPENDENT: f64 = 1e-7;
/// A parameter is named if it has this share of such a combination.
const INVOLVED: f64 = 0.01;
/// A numerical error past the tolerance does no harm while it is below this share of the standard error.
const HARMLESS: f64 = 1e-4;

#[derive(Clone)]
pub struct Estimate {
    /// With their numerical errors.
    pub values: Vec<Value>,
    /// Not numbers if they are scaled by a residual that has no degree of freedom.
    pub standard_errors: Vec<f64>,
    pub correlations: DMatrix<f64>,
    /// For each observation.
    pub predictions: Vec<Value>,
    pub sum_of_squares: f64,
    pub degrees_of_freedom: usize,
    pub error_estimate: f64,
    pub trials: usize,
    pub notes: Vec<String>,
}

struct Search<'a> {
    residuals: &'a Residuals,
    watch: &'a mut dyn FnMut(Progress),
    /// The last trial that had a solution, and the best.
    last: Evaluation,
    best: Evaluation,
    /// The first stage moves in these. The place that it has last asked for, and whether that had no solution.
    coordinates: Coordinates,
    asked: DVector<f64>,
    has_failed: bool,
    failures: Vec<Failure>,
    trials: usize,
    /// (JᵀJ)⁻¹, and the sizes by which Newton's method measures its steps.
    inverse: DMatrix<f64>,
    sizes: DVector<f64>,
}

/// `watch` is told of each solve.
pub fn fit(residuals: &Residuals, watch: &mut dyn FnMut(Progress)) -> Result<Estimate, Failure> {
    let cases = residuals.data.cases.len();
    let first = residuals
        .evaluate(residuals.start(), |solved| watch(Progress { trials: 1, solved, cases, sum_of_squares: None }))?;
    let (inverse, sizes) = (DMatrix::zeros(0, 0), DVector::zeros(0));
    let coordinates = Coordinates(first.at.data.as_vec().clone());
    let search = Search {
        residuals,
        watch,
        last: first.clone(),
        best: first,
        asked: coordinates.origin(),
        coordinates,
        has_failed: false,
        failures: Vec::new(),
        trials: 1,
        inverse,
        sizes,
    };
    let method = LevenbergMarquardt::new()
        .with_stepbound(1.0)
        .with_patience(PATIENCE)
        .with_scale_diag(false)
        .with_ftol(ROUGH * ROUGH)
        .with_xtol(ROUGH)
        .with_gtol(0.0);
    let mut search = method.minimize(search).0;
    let (rough, tolerance) =
        (search.best.clone(), ACCEPTANCE.part * residuals.solver.context().options.working_tolerance());
    search.last = rough.clone();
    search.factor(&rough.at)?;
    let (mut at, newton) = (rough.at.clone(), Newton { tolerance, noise: ROUGH, limits: IterationLimits::NEARBY });
    let is_converged = newton.solve(&mut search, &mut at).is_ok() && search.move_to(&at).is_ok();
    let is_lower = search.last.residuals.norm()
        <= rough.residuals.norm()
            + ACCEPTANCE.significant * (rough.residual_errors.norm() + search.last.residual_errors.norm());
    if !(is_converged && is_lower) {
        search.last = rough;
    }
    let at = search.last.at.clone();
    search.factor(&at)?;
    search.estimate()
}

impl Search<'_> {
    fn move_to(&mut self, at: &DVector<f64>) -> Result<(), Failure> {
        if self.last.at == *at {
            return Ok(());
        }
        self.trials += 1;
        let (trials, cases, sum_of_squares) =
            (self.trials, self.residuals.data.cases.len(), Some(self.best.residuals.norm_squared()));
        self.last = self
            .residuals
            .evaluate(at.clone(), |solved| (self.watch)(Progress { trials, solved, cases, sum_of_squares }))?;
        if self.last.residuals.norm() < self.best.residuals.norm() {
            self.best = self.last.clone();
        }
        Ok(())
    }

    fn names(&self, is_named: impl Fn(usize) -> bool) -> Vec<String> {
        self.residuals.varied.iter().enumerate().filter(|entry| is_named(entry.0)).map(|entry| clip(entry.1)).collect()
    }

    /// (JᵀJ)⁻¹, unless the data leave a parameter, or a combination of some, open.
    fn inverse_of(
        &self,
        Evaluation { at, jacobian, jacobian_errors, .. }: &Evaluation,
    ) -> Result<DMatrix<f64>, Failure> {
        let lengths = DVector::from_fn(at.len(), |column, _| jacobian.column(column).norm());
        let undetermined = |message: String, help: &str| {
            Failure::no_solution(
                Diagnostic::new(message).note(format!("this is with {}", self.residuals.named(at))).help(help),
            )
        };
        let unfelt = self.names(|column| {
            lengths[column] <= ACCEPTANCE.significant * jacobian_errors.column(column).norm()
                || !lengths[column].is_normal()
        });
        if !unfelt.is_empty() {
            let help = "leave it out of the fit, or start from a value at which it has an effect";
            return Err(undetermined(format!("the data do not depend on {}", unfelt.join(" or ")), help));
        }
        let unit = DMatrix::from_diagonal(&lengths.map(f64::recip));
        let noise = ACCEPTANCE.significant * (jacobian_errors * &unit).norm();
        let svd = (jacobian * &unit).qr().r().try_svd(false, true, f64::EPSILON, 1000);
        let Some((values, directions)) = svd.and_then(|svd| Some((svd.singular_values, svd.v_t?))) else {
            return Err(undetermined(
                "the covariance could not be computed".to_owned(),
                "choose other units for the data",
            ));
        };
        let is_open = |column: usize| {
            (0..values.len())
                .any(|row| values[row] <= DEPENDENT.max(noise) && directions[(row, column)].abs() >= INVOLVED)
        };
        if let Some((last, others)) = self.names(is_open).split_last() {
            let help = "they act on what was measured only in a combination: fix one of them, or add measurements of another kind";
            return Err(undetermined(format!("the data cannot tell {} and {last} apart", others.join(", ")), help));
        }
        let root = unit * directions.transpose() * DMatrix::from_diagonal(&values.map(f64::recip));
        Ok(&root * root.transpose())
    }

    fn estimate(&self) -> Result<Estimate, Failure> {
        let (Evaluation { at, residuals, jacobian, residual_errors, jacobian_errors }, data) =
            (&self.last, &self.residuals.data);
        let (degrees_of_freedom, sum_of_squares) = (residuals.len() - at.len(), residuals.norm_squared());
        let (inverse, pseudoinverse) = (&self.inverse, &self.inverse * jacobian.transpose());
        // With a large residual the steps shrink only linearly, so more is left than the next.
        let left = (&pseudoinverse * residuals).abs() * ACCEPTANCE.significant;
        let errors = &left
            + pseudoinverse.abs() * residual_errors
            + inverse.abs() * (jacobian_errors.transpose() * residuals.abs());
        let variance = match degrees_of_freedom {
            _ if data.is_weighted => 1.0,
            0 => f64::NAN,
            count => sum_of_squares / count as f64,
        };
        let (deviations, options) = (inverse.diagonal().map(f64::sqrt), &self.residuals.solver.context().options);
        let values =
            Vec::from_iter(at.iter().zip(&errors).map(|(&number, &uncertainty)| Value { number, uncertainty }));
        let is_settled = |index: usize| {
            errors[index]
                <= (options.promised_error() * at[index].abs())
                    .max(HARMLESS * variance.sqrt() * deviations[index])
                    .max(options.promised_error() * self.sizes[index].min(1.0))
        };
        if !(0..at.len()).all(is_settled) {
            return Err(self.unsettled(&-(&pseudoinverse * residuals), is_settled));
        }
        let prediction = |(row, own): (usize, &Observation)| Value {
            number: own.value + own.error * residuals[row],
            uncertainty: own.error * (residual_errors[row] + jacobian.row(row).abs().dot(&errors.transpose())),
        };
        let error_estimate = values.iter().map(Value::estimate).fold(0.0, f64::max);
        let notes = [
            self.residuals.note_on_folds(at),
            variance.is_nan().then(|| {
                "there are as many measurements as parameters, so nothing is left to show their errors".to_owned()
            }),
            (error_estimate > options.promised_error())
                .then(|| "the data determine the parameters so weakly that the tolerance was out of reach".to_owned()),
        ];
        Ok(Estimate {
            values,
            standard_errors: deviations.iter().map(|deviation| deviation * variance.sqrt()).collect(),
            correlations: DMatrix::from_fn(at.len(), at.len(), |row, column| {
                if row == column { 1.0 } else { inverse[(row, column)] / deviations[row] / deviations[column] }
            }),
            predictions: data.observations.iter().enumerate().map(prediction).collect(),
            sum_of_squares,
            degrees_of_freedom,
            error_estimate,
            trials: self.trials,
            notes: notes.into_iter().flatten().collect(),
        })
    }

    /// `step` is the one that Gauss and Newton's method would take next.
    fn unsettled(&self, step: &DVector<f64>, is_settled: impl Fn(usize) -> bool) -> Failure {
        let share = |index: usize| (step[index] / self.last.at[index].abs().max(f64::MIN_POSITIVE)).abs();
        let most = (0..step.len())
            .filter(|&index| !is_settled(index))
            .max_by(|&a, &b| share(a).total_cmp(&share(b)))
            .unwrap_or(0);
        let (name, way) =
            (clip(&self.residuals.varied[most]), if step[most] > 0.0 { "increases" } else { "decreases" });
        let fault = Diagnostic::new(format!("no best fit was found: the sum of squares keeps falling as {name} {way}"));
        let mut fault = fault.note(format!("the search came to {}", self.residuals.named(&self.last.at)));
        fault
            .notes
            .extend(self.failures.last().map(|failure| format!("beyond that, {}", failure.diagnostics[0].message)));
        Failure::no_solution(
            fault.help(format!(
                "the data may give {name} only a bound; fix it with `--set`, or start from other values"
            )),
        )
    }
}

impl LeastSquaresProblem<f64, Dyn, Dyn> for Search<'_> {
    type ResidualStorage = Owned<f64, Dyn>;
    type JacobianStorage = Owned<f64, Dyn, Dyn>;
    type ParameterStorage = Owned<f64, Dyn>;

    fn set_params(&mut self, at: &DVector<f64>) {
        let values = DVector::from_vec(self.coordinates.values(at));
        self.has_failed = self.move_to(&values).map_err(|failure| self.failures.push(failure)).is_err();
        self.asked = at.clone();
    }

    fn params(&self) -> DVector<f64> {
        self.asked.clone()
    }

    /// `None` would end the search, so values without a solution get residuals that make it take a shorter step.
    fn residuals(&self) -> Option<DVector<f64>> {
        let worse = || DVector::repeat(self.last.residuals.len(), 100.0 * self.best.residuals.norm());
        (self.failures.len() <= MOST_FAILURES)
            .then(|| if self.has_failed { worse() } else { self.last.residuals.clone() })
    }

    fn jacobian(&self) -> Option<DMatrix<f64>> {
        let rates = DVector::from_fn(self.asked.len(), |index, _| self.coordinates.rate(&self.asked, index));
        (!self.has_failed).then(|| &self.last.jacobian * DMatrix::from_diagonal(&rates))
    }
}

impl Nonlinear for Search<'_> {
    type Vector = DVector<f64>;
    type Error = Failure;

    fn residual(&mut self, at: &DVector<f64>, out: &mut DVector<f64>) -> Result<(), Failure> {
        self.move_to(at)?;
        *out = -(self.last.jacobian.transpose() * &self.last.residuals);
        Ok(())
    }

    fn factor(&mut self, at: &DVector<f64>) -> Result<(), Failure> {
        self.move_to(at)?;
        self.inverse = self.inverse_of(&self.last)?;
        // A parameter that is zero has the size at which it would change the model as much as the data are large.
        let data = self.residuals.data.observations.iter().map(|own| own.value / own.error).fold(0.0, f64::hypot);
        self.sizes = DVector::from_fn(at.len(), |index, _| {
            at[index].abs().max(data / self.last.jacobian.column(index).norm()).max(f64::MIN_POSITIVE)
        });
        Ok(())
    }

    fn solve(&mut self, residual: &mut DVector<f64>) {
        *residual = &self.inverse * &*residual;
    }

    /// From a minimum, no step is long.
    fn begin_step(&mut self, at: &DVector<f64>, step: &DVector<f64>) -> Result<(), Failure> {
        let is_short = (0..at.len()).all(|index| step[index].abs() <= 0.5 * self.sizes[index]);
        is_short.then_some(()).ok_or_else(|| Failure::no_solution(Diagnostic::default()))
    }

    fn norm(&self, step: &DVector<f64>) -> f64 {
        step.component_div(&self.sizes).amax()
    }

    fn advance(to: &mut DVector<f64>, from: &DVector<f64>, factor: f64, step: &DVector<f64>) {
        *to = from + step * factor;
    }
}
