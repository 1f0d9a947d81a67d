//! From the eigenvalues that the complex search finds to verified modes of the real problem.

use num_complex::Complex64;

use super::remarks;
use crate::language::model::{Bound, Side, SpectralProblem, Unknown, feels_base};
use crate::language::syntax::Extreme;
use crate::methods::collocation::{Budget, Discrete, Refinement};
use crate::methods::complex_spectrum::{
    self as method, ComplexPencil, Eigenvalue, EigenvalueAlone, Order, Spectrum, normalised,
};
use crate::methods::settings::{SEARCH, SPECTRUM};
use crate::numerics::POINTS;
use crate::solver::base_state::{self, BaseState, Detail};
use crate::solver::wanted_modes::{Found, list_ends, rejected, shortfall_note};
use crate::solver::{Collocator, Failure};
use crate::symbolic::{Expr, Symbol};
use crate::verify::candidate::{Breakdown, Context, Modes, Probes, Profile};
use crate::verify::{Checks, EigenpairVerifier, Mode, Shortfall, VerificationError, VerifiedSolution};

/// An eigenvalue lies on a bound if it is within this share of its size.
const ON_BOUND: f64 = 1e-9;

/// A search on one base solution.
#[derive(Clone, Copy)]
pub struct SpectrumSearch<'a> {
    pub collocator: &'a Collocator,
    pub spectral: &'a SpectralProblem,
    pub inputs: &'a [f64],
    pub probes: &'a Probes,
    pub base: Option<&'a VerifiedSolution>,
}

impl<'a> SpectrumSearch<'a> {
    pub fn context(&self) -> &'a Context {
        &self.collocator.whole.context
    }

    /// With each held constant at its guess.
    pub fn pencil(&self) -> Option<ComplexPencil<'a>> {
        let (whole, spectral, problem) = (&self.collocator.whole, self.spectral, &self.context().problem);
        let base = self.base.map(|base| &base.profile);
        let BaseState { mut discrete, length } =
            base_state::on_mesh(whole, self.inputs, (&spectral.core, &spectral.base), base, Detail::Whole);
        for &index in &spectral.held {
            let value =
                problem.guess_for(index).map_or(1.0, |guess| problem.evaluate(guess, &problem.frame(self.inputs)));
            discrete.set_constant(whole.equations.component_of(Symbol::Constant(index)), value);
        }
        ComplexPencil::new(whole.bvp(self.inputs), problem, spectral, self.without_mode(discrete), length)
    }

    pub(super) fn without_mode(&self, mut discrete: Discrete) -> Discrete {
        let equations = &self.collocator.whole.equations;
        for &unknown in self.spectral.core.iter().chain(&self.spectral.decoupled) {
            match unknown {
                Unknown::Function(index) => discrete.scale(equations, index, |_| 0.0),
                Unknown::Constant(index) => discrete.set_constant(equations.component_of(Symbol::Constant(index)), 0.0),
            }
        }
        discrete
    }

    /// The relative error of the coefficients.
    pub(super) fn noise(&self) -> f64 {
        let is_felt =
            |_: &&VerifiedSolution| feels_base(&self.context().problem, &self.spectral.core, &self.spectral.base);
        self.base.filter(is_felt).map_or(f64::EPSILON, |base| base.error_estimate.max(f64::EPSILON))
    }

    pub fn guess(&self) -> Option<Complex64> {
        let problem = &self.context().problem;
        let [re, im] = self.spectral.guess(problem)?.map(|part| problem.evaluate(part, &problem.frame(self.inputs)));
        Some(Complex64::new(re, im))
    }

    pub fn eigenvalue_of(&self, profile: &Profile) -> Complex64 {
        self.spectral.eigenvalue_in(&self.context().layout, profile.end(Side::Left))
    }

    pub(super) fn frame_of(&self, discrete: &Discrete) -> Vec<f64> {
        let mut frame = self.context().problem.frame(self.inputs);
        self.collocator.whole.equations.load(0.0, discrete.end(0), &mut frame);
        frame
    }

    /// Expressions of the constants, as a function of the eigenvalue. The other constants are those of `frame`.
    pub(super) fn function_of(&self, roots: &[Expr], frame: &[f64]) -> impl Fn(Complex64) -> Vec<f64> + use<> {
        let slots =
            Vec::from_iter(self.spectral.eigenvalue().map(|index| self.context().layout.slot(Symbol::Constant(index))));
        let (tape, frame) = (self.context().problem.tape(roots), frame.to_vec());
        move |value| {
            let mut frame = frame.clone();
            slots.iter().zip([value.re, value.im]).for_each(|(&slot, part)| frame[slot] = part);
            tape.values(&frame)
        }
    }

    /// That of the file, or else by modulus. The bounds on the eigenvalue alone say which ones count.
    pub fn order(&self, frame: &[f64]) -> Order<'static> {
        let problem = &self.context().problem;
        let is_on_eigenvalue = |bound: &&Bound| {
            let is_eigenvalue = |symbol| self.spectral.eigenvalue().any(|part| symbol == Symbol::Constant(part));
            let mut held =
                problem.graph.symbols(&[bound.margin]).into_iter().filter(|&symbol| !problem.is_input(symbol));
            held.all(is_eigenvalue)
        };
        let (margins, are_strict): (Vec<_>, Vec<_>) =
            problem.bounds.iter().filter(is_on_eigenvalue).map(|bound| (bound.margin, bound.is_strict)).unzip();
        let margins = self.function_of(&margins, frame);
        let admits = move |value: Complex64| {
            if are_strict.is_empty() {
                return true;
            }
            let around = [1.0, -1.0].into_iter().flat_map(|way| {
                [Complex64::ONE, Complex64::I].map(|axis| margins(value + axis * way * ON_BOUND * value.norm()))
            });
            let around = Vec::from_iter(around);
            are_strict.iter().enumerate().all(|(bound, &is_strict)| match is_strict {
                true => around.iter().all(|margins| margins[bound] > 0.0),
                false => around.iter().any(|margins| margins[bound] >= 0.0),
            })
        };
        let key: Box<dyn Fn(Complex64) -> f64> = match &problem.order {
            Some(order) => {
                let (key, sign) =
                    (self.function_of(&[order.key], frame), if order.extreme == Extreme::Largest { -1.0 } else { 1.0 });
                Box::new(move |value| sign * key(value)[0])
            }
            None => Box::new(Complex64::norm),
        };
        Order { key, admits: Box::new(admits) }
    }

    /// The first `count` eigenvalues, or without a count the nearest to `near`.
    pub(super) fn spectrum(
        &self,
        pencil: &mut ComplexPencil,
        budget: &mut Budget,
        count: Option<usize>,
        near: Option<Complex64>,
    ) -> Result<Spectrum, Failure> {
        let order = self.order(&self.frame_of(&pencil.base));
        budget.remaining = SEARCH.long_job * Budget::full(pencil.bvp.equations);
        let found = match (count, near) {
            (None, Some(guess)) => method::nearest(
                pencil,
                budget,
                &Order { key: Box::new(move |value| (value - guess).norm()), ..order },
                guess,
            ),
            _ => method::search(pencil, budget, &order, count.unwrap_or(1), near),
        };
        found.map_err(|failure| remarks::failure(self.context(), failure))
    }

    /// The modes with these numbers. Without numbers, the nearest to the guess, or else the first, or under `--all` the first few.
    pub fn modes(
        &self,
        pencil: &mut ComplexPencil,
        budget: &mut Budget,
        numbers: Option<Modes>,
        notes: &mut Vec<String>,
    ) -> Result<(Vec<Found>, Spectrum), Failure> {
        let context = self.context();
        let (wanted, least) = match numbers {
            Some(Modes::One(_)) | None
                if context.options.all && context.options.modes.is_none() && self.base.is_none() =>
            {
                (0..=SEARCH.most_solutions - 1, 1)
            }
            Some(modes) => (modes.numbers(), modes.numbers().end() + 1),
            None => (0..=0, 1),
        };
        let count = (numbers.is_some() || *wanted.end() > 0 || self.guess().is_none()).then_some(wanted.end() + 1);
        let spectrum = self.spectrum(pencil, budget, count, self.guess())?;
        if spectrum.eigenvalues.len() < least {
            return Err(remarks::too_few(context, &spectrum, count.map(|_| least - 1)));
        }
        let mut modes = Vec::new();
        for (number, eigenvalue) in spectrum.eigenvalues.iter().enumerate().skip(*wanted.start()) {
            match self.verify(pencil, budget, eigenvalue, spectrum.unit, number) {
                Ok((solution, rough)) if count.is_some() => modes.push((solution, rough)),
                Ok((solution, rough)) => {
                    notes.extend(
                        solution
                            .mode
                            .and_then(|mode| mode.shortfall)
                            .map(|shortfall| shortfall_note(shortfall).to_owned()),
                    );
                    modes.push((solution.unnumbered(), rough));
                }
                Err(_) if number >= least => {
                    notes.push(list_ends(number));
                    break;
                }
                Err(rejection) => {
                    return Err(remarks::with_value(
                        context,
                        rejected(context, &rejection, number),
                        eigenvalue.value(),
                        count.is_some(),
                    ));
                }
            }
        }
        notes.extend(spectrum.caveats.iter().map(|&caveat| remarks::caveat(context, caveat)));
        Ok((modes, spectrum))
    }

    /// As any solution of the real problem. Failing that, with what depends on the function left out.
    fn verify(
        &self,
        pencil: &ComplexPencil,
        budget: &mut Budget,
        eigenvalue: &Eigenvalue,
        unit: f64,
        number: usize,
    ) -> Result<Found, VerificationError> {
        let (whole, problem, is_alone) = (&self.collocator.whole, &self.context().problem, eigenvalue.is_simple());
        let is_same = |solution: &VerifiedSolution| {
            let slack = (0.25 * eigenvalue.gap).min(SEARCH.rough_error * (eigenvalue.value().norm() + unit));
            (self.eigenvalue_of(&solution.profile) - eigenvalue.value()).norm() <= slack
        };
        let rough = is_alone.then(|| normalised(pencil, problem, self.spectral, &eigenvalue.pair)).flatten();
        let verifier = || EigenpairVerifier::new(&whole.verifier, self.spectral.real);
        // The search has resolved the function already, so ever finer meshes would only chase rounding.
        let allowance =
            SPECTRUM.verification_work * (eigenvalue.pair.mesh().intervals() + pencil.base.intervals() + POINTS);
        let mut rejection = None;
        if let Some(rough) = rough {
            let mut refined = |verify: &dyn Fn(&mut Refinement) -> Result<VerifiedSolution, VerificationError>| {
                budget.remaining = allowance;
                verify(&mut Refinement::new(&pencil.bvp, budget, &whole.context.options, rough.clone()))
            };
            let verified = match refined(&|candidate| whole.verifier.verify(candidate, self.probes)) {
                Ok(solution) => Ok(solution.numbered(Mode::new(number, None))),
                Err(seen @ VerificationError::Unsettled(..)) => {
                    refined(&|candidate| verifier().verify(candidate, number, self.probes, Checks::All))
                        .map_err(|_| seen)
                }
                failed => failed,
            };
            match verified {
                Ok(solution) if is_same(&solution) => return Ok((solution, Some(rough))),
                Err(seen) if seen.is_of_bound() || seen.is_of_problem() => return Err(seen),
                other => rejection = Some(other.err().unwrap_or(VerificationError::Breakdown(Breakdown::Diverged))),
            }
        }
        budget.remaining = Budget::full(&whole.equations);
        let verifier = if is_alone { verifier() } else { verifier().of_defective() };
        let candidate = &mut EigenvalueAlone::new(pencil, budget, eigenvalue, unit, self.noise());
        let shortfall = match is_alone && eigenvalue.gap > SEARCH.rough_error * (eigenvalue.value().norm() + unit) {
            true if eigenvalue.pair.is_faint_in(pencil, self.spectral.function) => Shortfall::ZeroFunction,
            true => Shortfall::Unsettled,
            false => Shortfall::Cluster,
        };
        match verifier.verify(candidate, number, self.probes, Checks::AgreementOnly) {
            Ok(solution) if is_same(&solution) || !is_alone => {
                Ok((solution.numbered(Mode::new(number, Some(shortfall))), None))
            }
            Err(seen @ VerificationError::Unsettled(..)) => Err(seen),
            other => Err(rejection.or(other.err()).unwrap_or(VerificationError::Breakdown(Breakdown::Diverged))),
        }
    }
}
