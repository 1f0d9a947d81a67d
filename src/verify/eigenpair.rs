//! One mode of a linear eigenvalue problem. It goes through the same refinement and checks as any solution, but only
//! its eigenvalue must converge. Its function may not, as in a close cluster, and what depends on that is left out.
//!
//! Sufficient condition for acceptance: the eigenvalues of two levels agree within the loosest tolerance, the
//! `assumptions` hold, and the estimate is within `ErrorBound::Tolerance`. With `Checks::All` the finer function must
//! also pass `Verifier::check_solution` and, unless values are left out, the check of its tail, of which only the square need be within the
//! tolerance. With `Checks::AgreementOnly` those two are skipped, so the caller must know that the function is left
//! out, or that a higher mode has passed them on the same cells.
//!
//! The bound is `ErrorBound::Fold` for an eigenvalue that is declared defective, provided that only its rounding is past
//! the tolerance: two real levels meet there, as two solutions do at a fold.
//!
//! The solutions that vanish at a singular end are not counted: where two do, a mode is the one that vanishes faster.
//! An approximation's `accuracy` is here the share of other modes that rounding mixes into its function.

use super::agreement::{Agreement, Measured, SizedValue};
use super::history::{AcceptedPair, ConvergenceHistory};
use super::measurement::CoarseAndFine;
use super::solution::{ErrorBound, Results};
use super::{Mode, Shortfall, Value, VerificationError, VerifiedSolution, Verifier, assumptions, tail, values};
use crate::language::model::Side;
use crate::symbolic::{Expr, Symbol};
use crate::verify::candidate::{Candidate, Context, EndKind, Probes, Profile};
use crate::verify::settings::ACCEPTANCE;

/// No value is claimed to be better than this share of the tolerance, with a few roundings.
const LEAST_SHARE: f64 = 1e-3;
/// What is above this share of its peak at the cut has not fallen off.
const LASTING: f64 = 0.01;

pub struct EigenpairVerifier<'a> {
    verifier: &'a Verifier,
    constant: usize,
    /// That of the imaginary part, if it has one.
    imaginary: Option<usize>,
    /// For each of the user's values, whether it depends on the function.
    reads_function: Vec<bool>,
    bound: ErrorBound,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Checks {
    All,
    /// The curve itself is not checked. That is enough for a function that is not given, and for a mode below one
    /// that has passed on the same cells: it has longer waves, and its tail decays faster.
    AgreementOnly,
}

fn agreement(value: Measured) -> Agreement {
    Agreement::of(std::iter::once(value), 0.0)
}

impl<'a> EigenpairVerifier<'a> {
    /// `constant` is the index of the eigenvalue.
    pub fn new(verifier: &'a Verifier, constant: usize) -> Self {
        let (problem, state) = (&verifier.context.problem, verifier.context.layout.state());
        let at_ends =
            verifier.sources().iter().skip(verifier.conditions.hidden).map(|source| state.contains(&source.slot));
        let holds_sample =
            |expr: Expr| problem.graph.symbols(&[expr]).iter().any(|symbol| matches!(symbol, Symbol::Auxiliary(_)));
        let in_reports = problem.reports.iter().map(|report| holds_sample(report.value));
        let imaginary = verifier.context.spectral().and_then(|spectral| spectral.imaginary);
        Self {
            verifier,
            constant,
            imaginary,
            reads_function: at_ends.chain(in_reports).collect(),
            bound: ErrorBound::Tolerance,
        }
    }

    /// The indices of the values that depend on the function.
    pub fn values_of_function(&self) -> impl Iterator<Item = usize> {
        (0..self.reads_function.len()).filter(|&index| self.reads_function[index])
    }

    /// For a defective eigenvalue, of which rounding takes half the digits.
    pub fn of_defective(self) -> Self {
        Self { bound: ErrorBound::Fold, ..self }
    }

    /// The largest relative error of a value that is given.
    fn loosest(&self) -> f64 {
        let loosest = self.verifier.context.options.loosest_tolerance();
        if self.bound == ErrorBound::Fold { loosest.max(ACCEPTANCE.at_fold) } else { loosest }
    }

    pub fn verify(
        &self,
        candidate: &mut dyn Candidate,
        number: usize,
        probes: &Probes,
        checks: Checks,
    ) -> Result<VerifiedSolution, VerificationError> {
        let assess = |pair: CoarseAndFine, history: &mut ConvergenceHistory| {
            let eigenvalue = self.eigenvalue(pair);
            let Agreement { relaxed: error, avoidable, .. } = agreement(eigenvalue);
            history.add_error(error, 0.0);
            if error > self.loosest() || avoidable > self.verifier.context.options.loosest_tolerance() {
                let name = &self.verifier.context.problem.constants[self.constant].name;
                return Err(VerificationError::Unsettled(name.clone(), error));
            }
            assumptions::check(&self.verifier.context, &pair.fine.profile, std::iter::empty())?;
            let accepted = self.accept(pair, eigenvalue, number, probes)?;
            self.verifier.check_bounds(pair, self.loosest())?;
            if checks == Checks::All {
                self.verifier.check_solution(pair.fine, self.loosest())?;
                // A function whose norm diverges has no size by which its tail could be small.
                if accepted.solution.mode.is_some_and(|mode| mode.shortfall.is_none()) {
                    self.check_tail(pair)?;
                }
            }
            Ok(accepted)
        };
        // The methods for spectra place their own cuts beyond every well.
        self.verifier.refine(candidate, false, &|_| 0.0, &assess)
    }

    fn slots(&self) -> impl Iterator<Item = usize> {
        [self.constant]
            .into_iter()
            .chain(self.imaginary)
            .map(|index| self.verifier.context.layout.slot(Symbol::Constant(index)))
    }

    /// The modulus and the error of a complex one.
    fn eigenvalue(&self, pair: CoarseAndFine) -> Measured {
        let [fine, coarse] = pair.profiles().map(|profile| profile.end(Side::Left));
        let length = |part: &dyn Fn(usize) -> f64| self.slots().map(part).fold(0.0, f64::hypot);
        let (value, rounding) = (length(&|slot| fine[slot]), length(&|slot| pair.spread_of(Side::Left, slot)));
        let size = value.max(rounding / f64::EPSILON);
        Measured { value, error: length(&|slot| fine[slot] - coarse[slot]) + rounding, rounding, size }
    }

    fn check_tail(&self, pair: CoarseAndFine) -> Result<(), VerificationError> {
        let (verifier, context) = (self.verifier, &self.verifier.context);
        let Some(far) = context.problem.infinite_side() else { return Ok(()) };
        // An eigenvalue moves by the square of what is cut off its function.
        let is_small = |gap: f64| gap * gap <= context.options.tail_tolerance();
        match tail::check(context, &verifier.conditions, pair, far, tail::Sources::None) {
            Err(VerificationError::Tail { gap, .. }) if is_small(gap) => Ok(()),
            // Under a weight, as in (exp(-x)*u)(inf) = 0, the function itself need not settle.
            Err(_) if is_small(tail::share_of_peak(context, &pair.fine.profile, far)) => Ok(()),
            checked => checked.map(drop),
        }
    }

    /// Not if an integrand has not fallen off at the cut, as that of ∫u² has not for a polynomial. The size of the
    /// function then depends on the cut.
    fn has_norm(&self, profile: &Profile) -> bool {
        let Context { problem, layout, .. } = &*self.verifier.context;
        let Some(far) = problem.infinite_side() else { return true };
        let mut frame = profile.end(far).to_vec();
        let integrals = problem.functions.iter().filter(|function| function.is_running_integral());
        let integrands = Vec::from_iter(integrals.map(|function| function.highest));
        if integrands.is_empty() || layout.state().all(|slot| frame[slot].abs() <= LASTING * profile.sizes()[slot]) {
            return true;
        }
        let tape = problem.tape(&integrands);
        let height = |frame: &[f64]| tape.values(frame).into_iter().map(f64::abs).sum::<f64>();
        let at_cut = height(&frame);
        at_cut == 0.0
            || profile.nodes().iter().any(|node| {
                frame[..node.len()].copy_from_slice(node);
                at_cut <= LASTING * height(&frame)
            })
    }

    fn accept(
        &self,
        pair: CoarseAndFine,
        eigenvalue: Measured,
        number: usize,
        probes: &Probes,
    ) -> Result<AcceptedPair, VerificationError> {
        const LEFT_OUT: Value = Value { number: f64::NAN, uncertainty: 0.0 };
        let (verifier, options, mixing) = (self.verifier, &self.verifier.context.options, pair.fine.reading.accuracy);
        let (tolerance, loosest) = (options.working_tolerance(), self.loosest());
        let least = LEAST_SHARE * tolerance + 4.0 * ACCEPTANCE.rounding;
        let has_norm = self.has_norm(&pair.fine.profile);
        let (is_mixed, bound) = (mixing > loosest || !has_norm, self.bound.limit(options));
        let mut reducible = agreement(eigenvalue).avoidable;
        let mut shortfall =
            is_mixed.then_some(if mixing > loosest { Shortfall::Cluster } else { Shortfall::Unsettled });
        let mut value_of = |mut measured: Measured, reads_function: bool, bound: f64| {
            if reads_function && is_mixed {
                return LEFT_OUT;
            }
            let size = measured.value.abs().max(if mixing > tolerance { measured.size } else { 0.0 });
            let mixed = if reads_function { mixing * size } else { 0.0 };
            let floor = if measured.value.is_finite() { mixed + least * measured.value.abs() } else { 0.0 };
            (measured.error, measured.rounding) = (measured.error + floor, measured.rounding + floor);
            let Agreement { relaxed, avoidable, .. } = agreement(measured);
            reducible = reducible.max(avoidable);
            let value = Value { number: measured.value + 0.0, uncertainty: measured.error };
            if relaxed > loosest || reads_function && value.estimate() > bound {
                shortfall.get_or_insert(Shortfall::Unsettled);
                return LEFT_OUT;
            }
            value
        };
        let measured = self.measured(pair, eigenvalue).into_iter().zip(&self.reads_function).enumerate();
        let values =
            Vec::from_iter(measured.map(|(index, (measured, &reads_function))| match verifier.is_found(index) {
                true => value_of(measured, reads_function, bound),
                false => Value { number: measured.value + 0.0, uncertainty: 0.0 },
            }));
        let probed =
            Vec::from_iter(values::along_profile(pair, probes).into_iter().map(|at| value_of(at, true, f64::INFINITY)));
        let is_blank = is_mixed || probed.iter().any(|value| value.number.is_nan());
        let (rough, within): (Vec<_>, Vec<_>) = probed.into_iter().partition(|value| value.estimate() > bound);
        let profile = &pair.fine.profile;
        let results = Results {
            error_estimate: values.iter().chain(&within).map(Value::estimate).fold(least, f64::max),
            values,
            truncation: verifier.truncation(&pair.fine.reading, profile),
            profile: if is_blank { profile.blanked() } else { profile.clone() },
            remainder: 0.0,
            profile_error: rough.iter().map(|value| value.uncertainty).fold(0.0, f64::max),
            is_fastest_of_family: false,
            mode: Some(Mode::new(number, shortfall)),
        };
        // With an error of zero, the finest pair that passes is the one that is kept.
        let agreement = Agreement { reducible, ..Agreement::default() };
        Ok(AcceptedPair { solution: verifier.certify(results, self.bound)?, agreement, tail: None })
    }

    /// The user's values.
    fn measured(&self, pair: CoarseAndFine, eigenvalue: Measured) -> Vec<Measured> {
        let (verifier, context, own) = (self.verifier, &self.verifier.context, pair.fine.profile.end(Side::Left));
        let difference = |&SizedValue { value, size }: &SizedValue, coarse: &SizedValue| {
            let is_same = value == coarse.value || value.is_nan() && coarse.value.is_nan();
            let error = if is_same { 0.0 } else { (value - coarse.value).abs() };
            Measured { value, size, error, rounding: f64::EPSILON * size }
        };
        let readings = pair.fine.reading.values.iter().zip(&pair.coarse.reading.values);
        let at_ends = verifier.sources().iter().zip(readings).skip(verifier.conditions.hidden);
        let mut measured = Vec::from_iter(at_ends.map(|(source, (fine, coarse))| {
            if self.slots().any(|slot| slot == source.slot) {
                Measured { value: own[source.slot], ..eigenvalue }
            } else {
                difference(fine, coarse)
            }
        }));
        let is_singular = pair.fine.singular.contains(&true)
            && Side::BOTH.iter().any(|&side| context.end_kind(side) == EndKind::Singular);
        if verifier.reports.read_curve || is_singular {
            measured.extend(verifier.reported(pair, ACCEPTANCE.part * context.options.working_tolerance()));
            return measured;
        }
        // The coarse approximation is read with the eigenvalue at the edge of its error.
        let [fine, coarse] = [(pair.fine, 0.0), (pair.coarse, eigenvalue.error)].map(|(measurement, error)| {
            let sizes = measurement.profile.sizes();
            let mut ends = Side::BOTH.map(|side| [measurement.profile.end(side), sizes].concat());
            for (end, slot) in (0..2).flat_map(|end| self.slots().map(move |slot| (end, slot))) {
                (ends[end][slot], ends[end][sizes.len() + slot]) = (own[slot] + error, eigenvalue.size);
            }
            verifier.reports.at_ends(&ends)
        });
        measured.extend(fine.iter().zip(&coarse).map(|(fine, coarse)| difference(fine, coarse)));
        measured
    }
}
