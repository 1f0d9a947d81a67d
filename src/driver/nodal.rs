//! The solution with a given number of zeros, of a problem that is no linear eigenvalue problem.

use super::collocator::Collocator;
use super::levels::{Wanted, list_ends};
use crate::candidate::{Probes, Setback};
use crate::collocation::Effort;
use crate::integrate::Work;
use crate::judge::{Answer, Doubt, Failure, Mode, Rank, counted_function, zeros_of};
use crate::settings::SEARCH;
use crate::starts::{STARTS, Scene, with_zeros, with_zeros_by_level};
use crate::syntax::{Diagnostic, clip};

/// A list of the lowest goes as far as they are found.
pub fn solve(
    collocator: &Collocator,
    work: &mut Work,
    asked: (&[f64], &Probes),
    wanted: Wanted,
    notes: &mut Vec<String>,
) -> Result<Vec<Answer>, Failure> {
    let ((numbers, least), mut answers) = (wanted.numbers(), Vec::new());
    for number in numbers {
        match collocator.with_effort(work, |effort| with_number(collocator, effort, asked, number)) {
            Ok(answer) => answers.push(answer),
            Err(failure) if answers.len() < least => return Err(failure),
            Err(_) => {
                notes.push(list_ends(number));
                break;
            }
        }
    }
    Ok(answers)
}

fn with_number(
    collocator: &Collocator,
    effort: &mut Effort,
    (inputs, probes): (&[f64], &Probes),
    number: usize,
) -> Result<Answer, Failure> {
    let (subject, whole) = (collocator.subject(), &collocator.whole.context);
    let (context, scene) = (&*subject.context, Scene::new(&subject.context, subject.posed(inputs)));
    let (function, budget) = (counted_function(context), Effort::full_budget(&subject.equations));
    let (mut doubt, mut seen) = (None::<Doubt>, Vec::new());
    // The user's guess picks among solutions with the same zeros.
    let guessed = STARTS.iter().take(if context.problem.guesses.is_empty() { 0 } else { STARTS.len() / 2 });
    let by_level =
        with_zeros_by_level(&scene, number, |own| zeros_of(context, &subject.profile(&scene.posed, own), function));
    let nodal = std::iter::once_with(|| with_zeros(&scene, function, number)).flatten();
    let others = STARTS.iter().flat_map(|start| start.attempts(&scene));
    effort.budget = SEARCH.verifying * budget;
    for attempt in guessed.flat_map(|start| start.attempts(&scene)).chain([by_level]).chain(nodal).chain(others) {
        let shaped = |effort: &mut Effort| attempt(effort).and_then(|own| subject.shaped(&scene.posed, effort, own));
        let rough = match effort.within(budget / SEARCH.later_part, shaped) {
            Ok(rough) => rough,
            Err(Setback::Budget) if effort.budget == 0 => break,
            Err(_) => continue,
        };
        let profile = subject.profile(&scene.posed, &rough);
        let zeros = zeros_of(context, &profile, function);
        if Rank::is_constant(context, &profile) {
            continue;
        } else if zeros != number {
            seen.push(zeros);
            continue;
        }
        match collocator.verify(effort, &rough, inputs, probes) {
            Ok(answer) if zeros_of(whole, &answer.profile, counted_function(whole)) == number => {
                return Ok(Answer { mode: Some(Mode { number, shortfall: None }), ..answer });
            }
            Ok(_) => {}
            Err(own) if own.is_near_miss() => return Err(Failure::no_solution(own.explain(&whole.problem))),
            Err(own) => doubt = Some(doubt.into_iter().fold(own, Doubt::more_telling)),
        }
    }
    seen.sort_unstable();
    seen.dedup();
    let name = clip(&context.problem.functions[function].name);
    let mut fault =
        Diagnostic::new(format!("mode {number} was not found: no solution in which {name} has {number} sign changes"));
    let seen = Vec::from_iter(seen.iter().map(usize::to_string)).join(", ");
    fault.notes.extend((!seen.is_empty()).then(|| format!("solutions were seen with {seen}")));
    fault.notes.extend(doubt.map(|own| own.explain(&whole.problem).message));
    Err(Failure::no_solution(fault.help("if it exists, a `guess` of its shape may find it")))
}
