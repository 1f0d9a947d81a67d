//! A neutral point: the value of a real constant at which a mode meets a condition such as im(c) = 0.
//!
//! The mode at the guessed value starts Newton's method on the whole problem. Without a guess, or if that fails, the constant is
//! doubled and halved until the condition changes its sign. A mode that was asked for by its number must still have it at the end.

use num_complex::Complex64;

use super::modes::SpectrumSearch;
use super::remarks;
use crate::language::model::Side;
use crate::language::syntax::Diagnostic;
use crate::methods::collocation::{Budget, Discrete, MeshTolerance, solve_adaptively};
use crate::methods::complex_spectrum::{ComplexPencil, Eigenvalue, normalised};
use crate::methods::guesses::without_residual;
use crate::methods::settings::SEARCH;
use crate::numerics::newton::IterationLimits;
use crate::solver::Failure;
use crate::solver::wanted_modes::Found;
use crate::symbolic::Symbol;
use crate::verify::VerificationError;
use crate::verify::candidate::{Breakdown, Modes};
use crate::verify::{Mode, VerifiedSolution, brief};

/// The scan goes so many octaves up, and half as many down.
const OCTAVES: i32 = 24;
/// It ends in one direction after so many values in a row without a mode, once it has seen one.
const MOST_GAPS: usize = 3;
/// A bracket is halved this often at most before Newton's method finds its root.
const BISECTIONS: usize = 8;
/// So often another mode may turn out to have the number.
const RESTARTS: usize = 4;
/// Without a guess or an order, the mode is the nearest to neutral of so many first ones.
const CANDIDATES: usize = 4;

/// A neutral point is isolated if a change of the constant by this share moves its condition by this share of the eigenvalue.
const NUDGE: [f64; 2] = [1e-2, 1e-11];

struct Neutral<'a, 'p> {
    search: &'a SpectrumSearch<'p>,
    pencil: &'a mut ComplexPencil<'p>,
    budget: &'a mut Budget,
    number: Option<usize>,
}

/// A mode at trial values of the held constants.
struct Trial {
    eigenvalue: Eigenvalue,
    residual: f64,
    notes: Vec<String>,
}

pub fn point<'p>(
    search: &SpectrumSearch<'p>,
    pencil: &mut ComplexPencil<'p>,
    budget: &mut Budget,
    numbers: Option<Modes>,
    notes: &mut Vec<String>,
) -> Result<Found, Failure> {
    if let Some(Modes::List(..)) = numbers {
        return Err(Failure::invalid(
            Diagnostic::new("a neutral point is that of one mode").help("choose it with `--mode`"),
        ));
    }
    let (number, problem) = (numbers.map(|modes| *modes.numbers().start()), &search.context().problem);
    let mut neutral = Neutral { search, pencil, budget, number };
    let is_guessed = search.spectral.held.iter().all(|&index| problem.guess_for(index).is_some());
    let first = neutral.trial(search.guess());
    let from_guess = first.as_ref().map_err(Failure::clone).and_then(|first| match is_guessed {
        true => neutral.converge(first),
        false => Err(remarks::needs_guess_of(problem, &search.spectral.held)),
    });
    let (found, seen) = match from_guess {
        Ok(found) => found,
        Err(failure) => neutral.scan(first.ok()).unwrap_or(Err(failure))?,
    };
    neutral.require_isolated(&found.0)?;
    notes.extend(seen);
    Ok(found)
}

impl Neutral<'_, '_> {
    fn component(&self, constant: usize) -> usize {
        self.pencil.bvp.equations.component_of(Symbol::Constant(constant))
    }

    /// The mode with the number, or the nearest to `near`, at the present values.
    fn trial(&mut self, near: Option<Complex64>) -> Result<Trial, Failure> {
        let (search, context) = (self.search, self.search.context());
        let count = self.number.map(|number| number + 1).or(near.is_none().then_some(CANDIDATES));
        let spectrum = search.spectrum(
            self.pencil,
            self.budget,
            count,
            near.filter(|_| self.number.is_none() || search.guess().is_some()),
        )?;
        let conditions =
            Vec::from_iter(search.spectral.neutrality.iter().map(|&index| context.problem.conditions[index].residual));
        let residuals = search.function_of(&conditions, &search.frame_of(&self.pencil.base));
        // An eigenvalue that is declared real is neutral where it is.
        let residual =
            |eigenvalue: &Eigenvalue| residuals(eigenvalue.value()).first().copied().unwrap_or(eigenvalue.value().im);
        let eigenvalue = match self.number {
            Some(number) => spectrum.eigenvalues.get(number),
            None => spectrum.eigenvalues.iter().min_by(|a, b| residual(a).abs().total_cmp(&residual(b).abs())),
        };
        let eigenvalue = eigenvalue.ok_or_else(|| remarks::too_few(context, &spectrum, self.number))?.clone();
        let notes = spectrum.caveats.iter().map(|&caveat| remarks::caveat(context, caveat)).collect();
        Ok(Trial { residual: residual(&eigenvalue), eigenvalue, notes })
    }

    fn newton(&mut self, trial: &Trial) -> Result<Discrete, Breakdown> {
        let (problem, equations) = (&self.search.context().problem, self.pencil.bvp.equations);
        let guess = normalised(self.pencil, problem, self.search.spectral, &trial.eigenvalue.pair)
            .ok_or(Breakdown::Singular)?;
        let goal = MeshTolerance { may_coarsen: false, ..MeshTolerance::ROUGH };
        self.budget.remaining = Budget::full(equations) / SEARCH.easy_divisor;
        let bvp = &self.pencil.bvp;
        let direct =
            solve_adaptively(bvp, self.budget, guess.clone(), goal, IterationLimits::FROM_GUESS).map(|found| found.0);
        // Where there is no scan, the only other way is by continuation.
        if direct.is_ok() || self.scanned().is_some() { direct } else { without_residual(bvp, self.budget, guess) }
    }

    /// With the notes of its spectrum.
    fn converge(&mut self, first: &Trial) -> Result<(Found, Vec<String>), Failure> {
        let (search, base, mut other) = (self.search, self.pencil.base.clone(), None);
        let rejected =
            |rejection: VerificationError| Failure::no_solution(rejection.explain(&search.context().problem));
        let outcome = (0..RESTARTS).find_map(|_| {
            let rough = self.newton(other.as_ref().unwrap_or(first)).map_err(VerificationError::Breakdown);
            let verify = |rough: Discrete| {
                Ok((search.collocator.verify_whole(self.budget, rough.clone(), search.inputs, search.probes)?, rough))
            };
            let (solution, rough) = match rough.and_then(verify) {
                Ok(found) => found,
                Err(rejection) => return Some(Err(rejected(rejection))),
            };
            let Some(number) = self.number else { return Some(Ok(((solution, Some(rough)), Vec::new()))) };
            self.pencil.base =
                search.without_mode(search.collocator.whole.rough_form(&solution.profile, search.inputs));
            let value = search.eigenvalue_of(&solution.profile);
            match self.trial(Some(value)) {
                Ok(trial)
                    if (trial.eigenvalue.value() - value).norm()
                        <= SEARCH.rough_error * value.norm().max(trial.eigenvalue.gap) =>
                {
                    Some(Ok(((solution.numbered(Mode::new(number, None)), Some(rough)), trial.notes)))
                }
                Ok(trial) => other.replace(trial).and(None),
                Err(failure) => Some(Err(failure)),
            }
        });
        self.pencil.base = base;
        outcome.unwrap_or_else(|| Err(rejected(VerificationError::Breakdown(Breakdown::Diverged))))
    }

    /// Without damping, a mode is neutral over a whole range, and Newton's method stops anywhere in it.
    fn require_isolated(&mut self, solution: &VerifiedSolution) -> Result<(), Failure> {
        let Some(held) = self.scanned() else { return Ok(()) };
        let (context, value) = (self.search.context(), self.search.eigenvalue_of(&solution.profile));
        let found = solution.profile.end(Side::Left)[context.layout.slot(Symbol::Constant(held))];
        self.number = None;
        self.pencil.base.set_constant(
            self.component(held),
            found - NUDGE[0] * if found.abs() > solution.error_estimate { found } else { 1.0 },
        );
        match self.trial(Some(value)) {
            Ok(beside) if beside.residual.abs() <= NUDGE[1] * value.norm() => {
                Err(remarks::neutral_throughout(&context.problem, held, found))
            }
            _ => Ok(()),
        }
    }

    /// The held constant, if it is the only one and the base solution does not depend on it.
    fn scanned(&self) -> Option<usize> {
        let &[held] = &self.search.spectral.held[..] else { return None };
        (!self.search.spectral.moves_base(&self.search.context().problem, held)).then_some(held)
    }

    fn scan(&mut self, first: Option<Trial>) -> Option<Result<(Found, Vec<String>), Failure>> {
        let (search, problem, held) = (self.search, &self.search.context().problem, self.scanned()?);
        let (component, range) = (self.component(held), problem.range_of(held, &self.pencil.bvp.frame));
        let origin = Some(self.pencil.base.end(0)[component]).filter(|origin| origin.is_normal()).unwrap_or(1.0);
        let origin = if origin < range[0] || origin > range[1] {
            [range[0], range[1], -origin].into_iter().find(|edge| edge.is_normal())?
        } else {
            origin
        };
        let at = |this: &mut Self, value: f64, near: Option<Complex64>| {
            this.pencil.base.set_constant(component, value);
            this.trial(near.or(search.guess())).ok().map(|trial| (value, trial))
        };
        let first = first
            .filter(|_| origin == self.pencil.base.end(0)[component])
            .map(|trial| (origin, trial))
            .or_else(|| at(self, origin, None));
        let summary = |(value, trial): &(f64, Trial)| (*value, trial.residual, trial.eigenvalue.value());
        let (mut last, mut gaps, mut reached, mut failure) =
            ([first.as_ref().map(summary); 2], [0; 2], [origin; 2], None);
        let octaves =
            (1..=OCTAVES).flat_map(|octave| [Some(octave), (octave % 2 == 0).then_some(-octave / 2)]).flatten();
        for octave in octaves {
            let (way, value) = (usize::from(octave > 0), origin * f64::from(octave).exp2());
            if gaps[way] >= MOST_GAPS || value < range[0] || value > range[1] {
                continue;
            }
            let near = last[way].map(|last| last.2).filter(|_| search.guess().is_some());
            let Some(mut point) = at(self, value, near) else {
                gaps[way] += usize::from(last[way].is_some());
                continue;
            };
            (gaps[way], reached[way]) = (0, value);
            let Some(mut other) = last[way].replace(summary(&point)).filter(|last| last.1 * point.1.residual <= 0.0)
            else {
                continue;
            };
            for _ in 0..BISECTIONS {
                self.pencil.base.set_constant(component, point.0);
                let is_inside = |((solution, _), _): &(Found, _)| {
                    let found = solution.profile.end(Side::Left)[search.context().layout.slot(Symbol::Constant(held))];
                    (found - point.0) * (found - other.0) <= SEARCH.rough_error * found * found
                };
                match self.converge(&point.1) {
                    Ok(found) if is_inside(&found) => return Some(Ok(found)),
                    outcome => failure = outcome.err().or(failure),
                }
                let Some(middle) = at(self, point.0.midpoint(other.0), near.map(|_| point.1.eigenvalue.value())) else {
                    break;
                };
                other = if middle.1.residual * other.1 > 0.0 { summary(&point) } else { other };
                point = middle;
            }
        }
        let name = &problem.constants[held].name;
        let searched = format!(
            "no neutral point was found for {name} from {} to {}, in steps of a factor 2",
            brief(reached[0]),
            brief(reached[1])
        );
        Some(Err(failure.unwrap_or_else(|| {
            Failure::no_solution(
                Diagnostic::new(searched).help(format!("if there is one, give `guess {name} = …` near it")),
            )
        })))
    }
}
