//! The report of a missing invariance.

use crate::language::model::{Model, Problem, Variation};
use crate::language::syntax::{Diagnostic, MAX_ERRORS, Span, Text, clip};
use crate::solver::{Failure, Status};
use crate::symbolic::Sort;
use crate::symmetry::{AnalysisError, Depth, Fit, Method, Obstacle, Remedy, Survey};

const MAX_REMEDIES: usize = 4;
const ITERATE: &str = "run with `--iterate`, or add an `iterate` line, to solve it without an invariance";

pub fn refuse(
    error: &AnalysisError,
    model: &Model,
    variation: &Variation,
    problem: &Problem,
    forced: Option<Method>,
    depth: Depth,
) -> Failure {
    match error {
        AnalysisError::NoGroup => {
            let groups: Vec<_> = Method::CLASSICAL
                .into_iter()
                .filter(|&group| forced.is_none_or(|f| f == group || f == Method::Lie))
                .collect();
            no_invariance(&Survey::new(model, variation, problem, &groups, depth), &model.text, forced)
        }
        AnalysisError::WrongGenerator(span, left_over) => {
            let reason = format!("applied to it, {left_over}");
            let diagnostic = Diagnostic::new("the equation is not invariant under this generator")
                .label(*span, "its prolongation does not keep the equation")
                .note(reason.clone())
                .help("correct the generator, or remove the line and fbpc looks for one itself")
                .help(ITERATE);
            let obstacles = vec![Obstacle { group: Method::Lie, span: *span, reason }];
            Failure { obstacles, ..Failure::new(Status::NoInvariance, diagnostic) }
        }
        AnalysisError::DependentCondition(clash) if clash.repeats => Failure::no_solution(
            Diagnostic::at(
                clash.span,
                "this condition repeats the others at its end, so the solution is not determined",
            )
            .help("replace it by an independent one"),
        ),
        AnalysisError::DependentCondition(clash) => Failure::no_solution(
            Diagnostic::at(
                clash.span,
                "the conditions contradict each other: this one cannot hold with the others at its end",
            )
            .help("check the end and the number of primes in each"),
        ),
    }
}

fn no_invariance(survey: &Survey, text: &Text, forced: Option<Method>) -> Failure {
    let problem = if text.is_reduced() { "the ordinary problem to which this one reduces" } else { "this problem" };
    let mut diagnostic = Diagnostic::new(match forced {
        Some(method) => format!("no {method} invariance fits {problem}"),
        None => format!("no invariance fits {problem}"),
    });
    diagnostic.labels = labels(&survey.obstacles);
    for (group, fit) in &survey.fits {
        diagnostic.notes.push(match fit {
            Fit::Broken { summary, .. } => format!("{group}: {summary}"),
            Fit::Fits(_) => format!("{group}: fits"),
        });
    }
    if forced.is_none_or(|method| method == Method::Lie) {
        diagnostic.notes.push("lie: no generators with polynomial coefficients were found that fit".to_owned());
    }
    let mut remedies: Vec<_> = survey.remedies.iter().collect();
    remedies.order_by_key(|remedy| match remedy {
        Remedy::Parameter(..) => 0,
        Remedy::Without(terms, _) => terms.len(),
    });
    diagnostic.helps.extend(remedies.into_iter().take(MAX_REMEDIES).map(|remedy| describe(remedy, text)));
    if forced.is_some() {
        diagnostic.helps.push("leave out `--method` to try every group".to_owned());
    }
    Failure { obstacles: survey.obstacles.clone(), ..Failure::new(Status::NoInvariance, diagnostic.help(ITERATE)) }
}

/// The same in one line, for a solve that goes on regardless.
pub fn in_brief(failure: &Failure, text: &Text) -> String {
    let mut obstacles: Vec<_> = failure.obstacles.iter().collect();
    obstacles.dedup_by_key(|obstacle| obstacle.group);
    let of_span = |at_span: &[&Obstacle]| {
        format!(
            "`{}` breaks {}",
            text.quote(at_span[0].span),
            listed(&Vec::from_iter(at_span.iter().map(|obstacle| obstacle.group.name())))
        )
    };
    let blamed = Vec::from_iter(obstacles.chunk_by(|a, b| a.span == b.span).map(of_span));
    format!("no invariance fits, so this was solved iteratively ({})", blamed.join("; "))
}

fn listed(groups: &[&str]) -> String {
    groups.join(" and ").replacen(" and", ",", groups.len().saturating_sub(2))
}

fn describe(remedy: &Remedy, text: &Text) -> String {
    match remedy {
        Remedy::Parameter(name, value, group) => {
            format!("with `{} = {value}` the problem is invariant under {group}", clip(name))
        }
        Remedy::Without(terms, group) => {
            let terms: Vec<_> =
                terms.iter().take(MAX_REMEDIES).map(|&term| format!("`{}`", text.quote(term))).collect();
            format!("without {} the problem is invariant under {group}", terms.join(" and "))
        }
    }
}

/// One label for each place and reason, naming all the groups that it breaks.
fn labels(obstacles: &[Obstacle]) -> Vec<(Span, String)> {
    let mut merged: Vec<(&Obstacle, Vec<&str>)> = Vec::new();
    for obstacle in obstacles {
        match merged.iter_mut().find(|(first, _)| first.span == obstacle.span && first.reason == obstacle.reason) {
            Some((_, groups)) => groups.push(obstacle.group.name()),
            None => merged.push((obstacle, vec![obstacle.group.name()])),
        }
    }
    let label = |(obstacle, groups): (&Obstacle, Vec<&str>)| {
        (obstacle.span, format!("breaks {}: {}", listed(&groups), obstacle.reason))
    };
    merged.into_iter().take(MAX_ERRORS).map(label).collect()
}
