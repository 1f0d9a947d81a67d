//! The survey of all three classical groups: whether each fits, and if not, what is in the way.

use super::analysis::{is_natural_start, starts};
use super::ansatz::Ansatz;
use super::boundary::Origin;
use super::inspection::{Choice, Inspection};
use super::remedy::{self, Inquiry, Remedy};
use super::{Cause, Method, Obstacle, Plan, Start};
use crate::model::{Generator, Model, Place, Problem, Variation};
use crate::symbolic::{Normalizer, SparseRow};
use crate::syntax::{Span, clip};

/// Pairs of conditions are tried only among this many.
const MAX_PAIRED_CONDITIONS: usize = 8;

#[derive(Clone, Debug)]
pub enum Verdict {
    Fits(Box<Plan>),
    Broken {
        cause: Cause,
        summary: String,
        /// A generator of this kind that the equation has all the same.
        generator: Option<Generator>,
    },
}

#[derive(Clone, Debug)]
pub struct Survey {
    /// The problem, with the generators of the verdicts in its graph.
    pub problem: Problem,
    pub verdicts: Vec<(Method, Verdict)>,
    pub obstacles: Vec<Obstacle>,
    pub remedies: Vec<Remedy>,
}

impl Survey {
    pub fn new(model: &Model, variation: &Variation, problem: &Problem, groups: &[Method]) -> Self {
        let mut problem = problem.clone();
        let normalizer = &mut Normalizer::default();
        let starts = starts(&mut problem, normalizer).unwrap_or_default();
        let ansatz = Ansatz::classical(&mut problem);
        let mut inspection = Inspection::new(&mut problem, normalizer, ansatz);
        let mut ends: Vec<_> = starts.iter().map(|start| (start, inspection.start_constraints(start))).collect();
        let mut obstacles = Vec::new();
        let mut verdicts = Vec::new();
        for &group in groups {
            ends.sort_by_key(|end| !is_natural_start(inspection.problem, group, end.0.side));
            verdicts.push((group, judge(&mut inspection, group, &ends, &mut obstacles)));
        }
        let broken = verdicts.iter().filter_map(|(group, verdict)| match verdict {
            Verdict::Broken { cause, .. } => Some((*group, *cause)),
            Verdict::Fits(_) => None,
        });
        let mut inquiry = Inquiry { problem: &problem, broken: broken.collect(), obstacles, remedies: Vec::new() };
        remedy::blame_terms(&mut inquiry, model, variation);
        if inquiry.broken.len() == groups.len() {
            remedy::try_parameters(&mut inquiry, model, variation);
        }
        let Inquiry { mut obstacles, remedies, .. } = inquiry;
        obstacles.sort_by_key(|obstacle| obstacle.group);
        Self { problem, verdicts, obstacles, remedies }
    }
}

type End<'a> = (&'a Start, Vec<Vec<SparseRow>>);

/// The choice that would exist if the listed constraints did not have to be kept.
fn without(
    inspection: &mut Inspection,
    group: Method,
    (start, rows): &End,
    dropped: &[usize],
) -> Result<Choice, usize> {
    let kept = rows.iter().enumerate().filter(|(index, _)| !dropped.contains(index)).map(|entry| entry.1);
    let members = inspection.members(&inspection.system(kept));
    inspection.choose(&members, group, start)
}

fn judge(inspection: &mut Inspection, group: Method, ends: &[End], obstacles: &mut Vec<Obstacle>) -> Verdict {
    let members = inspection.members(&inspection.equations);
    if let Some(choice) = ends.iter().find_map(|end| without(inspection, group, end, &[]).ok()) {
        return Verdict::Fits(Box::new(Plan::new(inspection.problem.clone(), choice)));
    }
    let Some(member) = members.iter().find(|member| inspection.ansatz.is_typical(member, group)) else {
        let has_lesser = members.iter().any(|member| inspection.ansatz.classify(member) == group);
        let summary = if has_lesser {
            "the equation has no such group that moves the variable"
        } else {
            "the equation has no such group"
        };
        return Verdict::Broken { cause: Cause::Equation, summary: summary.to_owned(), generator: None };
    };
    let generator = Some(inspection.ansatz.combine(inspection.problem, &inspection.ansatz.normalised(member)));
    let blamed = blame_conditions(inspection, group, ends);
    if !blamed.is_empty() {
        obstacles.extend(blamed.into_iter().map(|span| Obstacle {
            group,
            span,
            reason: "the group changes this condition".to_owned(),
        }));
        let summary = "the equation has the group, but the conditions break it".to_owned();
        return Verdict::Broken { cause: Cause::Conditions, summary, generator };
    }
    let Some(end) = ends.iter().find(|end| end.0.dimension() > 0) else {
        return Verdict::Broken { cause: Cause::TooSmall, summary: "no value is missing".to_owned(), generator };
    };
    let (start, reached) = (end.0, without(inspection, group, end, &[]).err().unwrap_or(0));
    let problem = &*inspection.problem;
    let (label, span) = (clip(&problem.end(start.side).label), problem.span_at(start.side));
    let (cause, reason, summary) =
        if reached == 0 && matches!(problem.end(start.side).place, Place::Fixed(_)) && group != Method::Scaling {
            let reason = format!("the group moves this end, which is fixed at {label}");
            (Cause::Conditions, reason, "the equation has the group, but the conditions break it".to_owned())
        } else {
            let reason =
                format!("the missing values here number {}, and the group supplies {reached}", start.dimension());
            let summary = format!(
                "the group is too small for the missing values: it supplies {reached} of {} at {label}",
                start.dimension()
            );
            (Cause::TooSmall, reason, summary)
        };
    obstacles.push(Obstacle { group, span, reason });
    Verdict::Broken { cause, summary, generator }
}

/// The smallest sets of conditions without which the group would fit.
fn blame_conditions(inspection: &mut Inspection, group: Method, ends: &[End]) -> Vec<Span> {
    for size in 1..=3 {
        let mut blamed = Vec::new();
        for end in ends {
            let constraints = &end.0.constraints;
            let open: Vec<_> =
                (0..constraints.len()).filter(|&at| constraints[at].0.origin != Origin::Position).collect();
            let sets = match size {
                1 => remedy::subsets(&open, 1),
                2 if open.len() <= MAX_PAIRED_CONDITIONS => remedy::subsets(&open, 2),
                2 => Vec::new(),
                _ => vec![open.into_iter().filter(|&at| !end.1[at].is_empty()).collect()],
            };
            for set in sets.into_iter().filter(|set| without(inspection, group, end, set).is_ok()) {
                blamed.extend(set.into_iter().map(|at| constraints[at].0.span));
            }
        }
        if !blamed.is_empty() {
            blamed.sort_unstable();
            blamed.dedup();
            return blamed;
        }
    }
    Vec::new()
}
