//! The modes of a Sturm–Liouville problem, by Prüfer's angle.

use super::wanted_modes::{Wanted, level_name, list_ends, rejected, too_few, unmet_normalisation};
use crate::language::syntax::{Diagnostic, clip};
use crate::methods::settings::SEARCH;
use crate::methods::sturm::{Sturm, SturmFailure, SturmSpectrum};
use crate::numerics::integrate::Work;
use crate::solver::Failure;
use crate::symbolic::Sort;
use crate::verify::candidate::Probes;
use crate::verify::{Checks, EigenpairVerifier, VerificationError, VerifiedSolution, Verifier, brief};

/// `None` if the numbers show that it is no Sturm–Liouville problem after all.
pub fn solve(
    sturm: &Sturm,
    verifier: &Verifier,
    wanted: Wanted,
    inputs: &[f64],
    probes: &Probes,
    work: &mut Work,
    notes: &mut Vec<String>,
) -> Option<Result<Vec<VerifiedSolution>, Failure>> {
    let (context, eigenproblem) = (&*verifier.context, &sturm.operator().eigenproblem);
    let explain =
        |miss: SturmFailure, number: usize| (miss != SturmFailure::NotSturm).then(|| Err(missed(sturm, miss, number)));
    let mut spectrum = match SturmSpectrum::new(sturm, context, inputs) {
        Ok(spectrum) => spectrum,
        Err(miss) => return explain(miss, 0),
    };
    // A list begins at the top, whose cells serve the others.
    let (numbers, count) = match wanted {
        Wanted::Numbered(modes) => (Vec::from_iter(modes.numbers().rev()), usize::MAX),
        Wanted::Lowest(count) if !context.problem.bounds.is_empty() => {
            ((0..SEARCH.roots_for_constant).collect(), count)
        }
        Wanted::Lowest(count) => ((0..count + SEARCH.most_solutions).collect(), count),
        Wanted::Nearest(guess) => match spectrum.around(guess) {
            Ok(numbers) => (numbers, 1),
            Err(miss) => return explain(miss, 0),
        },
    };
    let (eigenpair_verifier, mut solutions, mut passed) =
        (EigenpairVerifier::new(verifier, eigenproblem.constant), Vec::new(), None);
    let mut excluded = None;
    for number in numbers {
        let is_whole = |solution: &VerifiedSolution| solution.mode.is_some_and(|mode| mode.shortfall.is_none());
        let is_below_checked = matches!(wanted, Wanted::Numbered(_)) && solutions.iter().any(is_whole);
        let checks = if is_below_checked { Checks::AgreementOnly } else { Checks::All };
        let verified =
            spectrum.level(number).map(|mut level| eigenpair_verifier.verify(&mut level, number, probes, checks));
        *work = spectrum.work();
        match verified {
            Ok(Ok(solution)) => solutions.push(solution.compacted()),
            Ok(Err(rejection)) if rejection.is_of_bound() && count < usize::MAX => {
                excluded.get_or_insert_with(|| rejected(context, &rejection, number));
            }
            Ok(Err(rejection)) => return Some(Err(rejected(context, &rejection, number))),
            Err(miss @ (SturmFailure::Vanishing | SturmFailure::Imaginary(_))) if count < usize::MAX => {
                passed = passed.or(Some((miss, number)))
            }
            Err(SturmFailure::Beyond { .. }) if count < usize::MAX && (!solutions.is_empty() || excluded.is_some()) => {
                break;
            }
            Err(SturmFailure::Breakdown(_)) if count < usize::MAX && !solutions.is_empty() => {
                notes.push(list_ends(number));
                break;
            }
            Err(miss) => return explain(miss, number),
        }
        if solutions.len() == count {
            break;
        }
    }
    if let Some(failure) = excluded.filter(|_| solutions.is_empty()) {
        return Some(Err(failure));
    }
    solutions.order_by_key(|solution| solution.mode.map(|mode| mode.number));
    passed.filter(|_| solutions.is_empty()).map_or(Some(Ok(solutions)), |(miss, number)| explain(miss, number))
}

fn missed(sturm: &Sturm, miss: SturmFailure, number: usize) -> Failure {
    let (problem, eigenproblem) = (&sturm.operator().problem, &sturm.operator().eigenproblem);
    let (name, label) = (level_name(&problem.constants[eigenproblem.constant].name, eigenproblem), |side| {
        clip(&problem.end(side).label)
    });
    Failure::no_solution(match miss {
        SturmFailure::Beyond { count, threshold } => {
            let threshold = brief(if threshold.abs() < 1e-30 { 0.0 } else { threshold });
            too_few(number, count, "bound state")
                .note(format!("from {name} = {threshold} on, solutions oscillate without end"))
        }
        SturmFailure::Bottomless(side) => Diagnostic::new(format!(
            "there are no modes: for every {name}, solutions oscillate without end towards {}",
            label(side)
        ))
        .help("check the sign of the potential, or cut the interval short"),
        SturmFailure::Unmet(side) => Diagnostic::at(
            problem.span_at(side),
            format!("mode {number} does not tend to this condition at {}", label(side)),
        )
        .help("at a singular end, write `bounded`; at infinity, check that solutions can die away"),
        SturmFailure::Vanishing => unmet_normalisation(problem, eigenproblem, number),
        SturmFailure::Imaginary(level) => {
            Diagnostic::new(format!("mode {number} has {name} = {}, and so no real eigenvalue", brief(level)))
                .help("make that power the `unknown`")
        }
        SturmFailure::Breakdown(breakdown) => VerificationError::Breakdown(breakdown).explain(problem),
        SturmFailure::NotSturm => Diagnostic::default(),
    })
}
