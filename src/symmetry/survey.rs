//! The survey of all three classical groups: whether each fits, and if not, what is in the way.

use super::analysis::is_natural_start;
use super::ansatz::Ansatz;
use super::boundary::ConstraintKind;
use super::inspection::{GroupChoice, Inspection};
use super::remedy::{self, Depth, Diagnosis, Remedy};
use super::{Cause, Method, Obstacle, Plan, Start};
use crate::language::model::{Feature, Generator, Model, Place, Problem, Side, Variation, View};
use crate::language::syntax::{MAX_ERRORS, Span, clip};
use crate::symbolic::{Normalizer, Sort, SparseRow, Symbol};

/// Pairs of conditions are tried only among this many.
const MAX_PAIRED_CONDITIONS: usize = 8;
const BROKEN_BY_JOINT: &str = "layers meet here, and one integration cannot meet the conditions of each";

#[derive(Clone, Debug)]
pub enum Fit {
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
    /// The problem, with the generators of the fits in its graph.
    pub problem: Problem,
    pub fits: Vec<(Method, Fit)>,
    pub obstacles: Vec<Obstacle>,
    pub remedies: Vec<Remedy>,
}

impl Survey {
    /// No group is looked for: one integration cannot meet the conditions of a joint and of both ends.
    fn of_layers(problem: &Problem, groups: &[Method]) -> Self {
        let features = problem.view.iter().flat_map(|view| &view.features);
        let joints = Vec::from_iter(features.filter(|feature| feature.1 == Feature::Joint).take(1));
        let obstacle = |group, span| Obstacle { group, span, reason: BROKEN_BY_JOINT.to_owned() };
        let broken =
            Fit::Broken { cause: Cause::Conditions, summary: "the layers break it".to_owned(), generator: None };
        Self {
            problem: problem.clone(),
            fits: groups.iter().map(|&group| (group, broken.clone())).collect(),
            obstacles: groups
                .iter()
                .flat_map(|&group| joints.iter().map(move |joint| obstacle(group, joint.0)))
                .collect(),
            remedies: Vec::new(),
        }
    }

    pub fn new(model: &Model, variation: &Variation, problem: &Problem, groups: &[Method], depth: Depth) -> Self {
        if problem.is_layered() {
            return Self::of_layers(problem, groups);
        }
        let (view, is_folded, normalizer) = (problem.view.clone(), problem.is_folded(), &mut Normalizer::default());
        let (mut problem, starts) = remedy::as_inspected(problem, normalizer);
        let ansatz = Ansatz::classical(&mut problem);
        let mut inspection = Inspection::new(&mut problem, normalizer, ansatz);
        let mut ends: Vec<_> = starts.iter().map(|start| (start, inspection.start_constraints(start))).collect();
        let mut obstacles = Vec::new();
        let mut fits = Vec::new();
        for &group in groups {
            ends.order_by_key(|end| !is_natural_start(inspection.problem, group, end.0.side));
            let mut fit = fit_of(&mut inspection, group, &ends, &mut obstacles);
            blame_features(inspection.problem, view.as_deref(), is_folded, group, &mut fit, &mut obstacles);
            fits.push((group, fit));
        }
        let broken = fits.iter().filter_map(|(group, fit)| match fit {
            Fit::Broken { cause, .. } => Some((*group, *cause)),
            Fit::Fits(_) => None,
        });
        let broken =
            broken.filter(|entry| depth == Depth::Full || obstacles.iter().all(|known| known.group != entry.0));
        let mut diagnosis =
            Diagnosis { problem: &problem, broken: broken.collect(), obstacles, remedies: Vec::new(), depth };
        remedy::blame_terms(&mut diagnosis, model, variation);
        if depth == Depth::Full && diagnosis.broken.len() == groups.len() {
            remedy::try_parameters(&mut diagnosis, model, variation);
        }
        let Diagnosis { mut obstacles, remedies, .. } = diagnosis;
        obstacles.order_by_key(|obstacle| obstacle.group);
        Self { problem, fits, obstacles, remedies }
    }
}

/// A starting set, and for each of its constraints the rows that a generator must satisfy to keep it.
type StartRows<'a> = (&'a Start, Vec<Vec<SparseRow>>);

/// The choice that would exist if the listed constraints did not have to be kept.
fn without(
    inspection: &mut Inspection,
    group: Method,
    (start, rows): &StartRows,
    dropped: &[usize],
) -> Result<GroupChoice, usize> {
    let kept = rows.iter().enumerate().filter(|(index, _)| !dropped.contains(index)).map(|entry| entry.1);
    let members = inspection.members(&inspection.system(kept));
    inspection.choose(&members, group, start)
}

fn fit_of(inspection: &mut Inspection, group: Method, ends: &[StartRows], obstacles: &mut Vec<Obstacle>) -> Fit {
    let members = inspection.members(&inspection.equations);
    if let Some(choice) = ends.iter().find_map(|end| without(inspection, group, end, &[]).ok()) {
        return Fit::Fits(Box::new(Plan::new(inspection.problem.clone(), choice)));
    }
    let Some(member) = members.iter().find(|member| inspection.ansatz.is_typical(member, group)) else {
        let has_lesser = members.iter().any(|member| inspection.ansatz.classify(member) == group);
        let summary = if has_lesser {
            "the equation has no such group that moves the variable"
        } else {
            "the equation has no such group"
        };
        return Fit::Broken { cause: Cause::Equation, summary: summary.to_owned(), generator: None };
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
        return Fit::Broken { cause: Cause::Conditions, summary, generator };
    }
    let Some(end) = ends.iter().find(|end| end.0.dimension() > 0) else {
        return Fit::Broken { cause: Cause::TooSmall, summary: "no value is missing".to_owned(), generator };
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
    Fit::Broken { cause, summary, generator }
}

/// The pieces that break the equation's group, or the points, joins and integrals that its group cannot meet.
fn blame_features(
    problem: &Problem,
    view: Option<&View>,
    is_folded: bool,
    group: Method,
    fit: &mut Fit,
    obstacles: &mut Vec<Obstacle>,
) {
    let Fit::Broken { cause, summary, .. } = fit else { return };
    let mut blame = |span: Span, reason: &str| {
        obstacles.retain(|known| known.group != group || known.span != span);
        obstacles.push(Obstacle { group, span, reason: reason.to_owned() });
    };
    if *cause == Cause::Equation {
        let pieces = problem.pieces.iter().take(MAX_ERRORS).filter(|_| problem.equations_hold(Symbol::Variable));
        return pieces.for_each(|&span| blame(span, "it changes at a fixed place, which the group would move"));
    }
    let is_pin = Side::BOTH.iter().all(|&side| problem.end(side).is_infinite()) && problem.domain.inner().len() == 1;
    let features = view.into_iter().flat_map(|view| view.features.iter().take(MAX_ERRORS));
    features.for_each(|&(span, feature)| {
        blame(
            span,
            match feature {
                Feature::InnerPoint if is_pin => {
                    "the group brings an orbit to this point, but more is missing than it supplies"
                }
                Feature::InnerPoint => "one integration cannot meet conditions at this point and at both ends",
                Feature::Joint => BROKEN_BY_JOINT,
                Feature::Join => "it joins two points, so the values at each are missing",
                Feature::Integral => "its value is known only after the whole integration, and the group cannot set it",
                Feature::Load => "the equation needs this value from the start, and the group cannot set it",
            },
        )
    });
    if is_folded {
        (*cause, *summary) =
            (Cause::Conditions, "the equation has the group, but the points of the domain break it".to_owned());
        if problem.domain.inner().is_empty() {
            Side::BOTH.into_iter().for_each(|side| blame(problem.end(side).span, "both ends are free"));
        }
    }
}

/// The smallest sets of conditions without which the group would fit.
fn blame_conditions(inspection: &mut Inspection, group: Method, ends: &[StartRows]) -> Vec<Span> {
    let open = |end: &StartRows| {
        Vec::from_iter(
            (0..end.0.constraints.len()).filter(|&at| end.0.constraints[at].0.kind != ConstraintKind::Position),
        )
    };
    let repairable = Vec::from_iter(ends.iter().filter(|end| without(inspection, group, end, &open(end)).is_ok()));
    for size in 1..=3 {
        let mut blamed = Vec::new();
        for &end in &repairable {
            let (constraints, open) = (&end.0.constraints, open(end));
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
