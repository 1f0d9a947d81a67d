//! The report of `fbpc check`: every group tried, and the method that a solve would take.

use serde_json::{Value, json};

use super::attempts;
use super::formula::{self, Describer};
use super::text::{Table, method_title};
use crate::language::syntax::Text;
use crate::solver::{Approach, Failure, PlannedAttempt, Solver};
use crate::symmetry::{Cause, Depth, Fit, Method, Plan, Survey};

/// One group's entry: labelled lines, in the order shown.
struct Entry {
    group: Method,
    /// If the group does not fit, the cause and a summary.
    fit: Result<(), (Cause, String)>,
    lines: Vec<(&'static str, Vec<String>)>,
}

#[derive(Default)]
pub struct Check {
    equations: Vec<String>,
    entries: Vec<Entry>,
    pub method: Option<Method>,
    /// Why there is no method.
    pub failure: Option<Failure>,
    /// How that method proceeds.
    steps: Vec<(&'static str, Vec<String>)>,
    obstacles: Value,
    pub planned: Vec<PlannedAttempt>,
}

fn fitting(plan: &Plan) -> Entry {
    let mut describer = Describer::new(plan);
    let exponent = describer.exponent().map(|(name, value)| format!("{name} = {value}"));
    let lines = vec![
        ("generator", describer.generators()),
        ("group", describer.finite_forms()),
        ("exponent", Vec::from_iter(exponent)),
    ];
    Entry { group: plan.method, fit: Ok(()), lines }
}

impl Check {
    pub fn new(solver: &Solver) -> Self {
        let (problem, text) = (&solver.context().problem, &solver.model.text);
        let mut survey = Survey::new(&solver.model, &solver.variation, problem, &Method::CLASSICAL, Depth::Full);
        let entry = |(group, fit): &(Method, Fit)| match fit {
            Fit::Fits(plan) => fitting(plan),
            Fit::Broken { cause, summary, generator } => {
                let obstacles = survey.obstacles.iter().filter(|obstacle| obstacle.group == *group);
                let breaking_terms = obstacles
                    .map(|obstacle| format!("{}   ({})", text.quote(obstacle.span), obstacle.reason))
                    .collect();
                let generator =
                    generator.iter().map(|generator| formula::generator(&survey.problem, generator)).collect();
                Entry {
                    group: *group,
                    fit: Err((*cause, summary.clone())),
                    lines: vec![("generator", generator), ("broken by", breaking_terms)],
                }
            }
        };
        let mut entries: Vec<_> = survey.fits.iter().map(entry).collect();
        let approach = solver.approach();
        let failure = approach.as_ref().err().cloned();
        let (method, steps) = match approach {
            Ok(Approach::Transformation(route)) => {
                let mut describer = Describer::new(&route.plan);
                // The survey of a folded problem looks at the equations alone.
                entries.retain(|entry| entry.group != route.plan.method || entry.fit.is_ok());
                let is_listed =
                    route.plan.method == Method::Direct || entries.iter().any(|entry| entry.group == route.plan.method);
                entries.extend((!is_listed).then(|| fitting(&route.plan)));
                let steps = vec![
                    ("integrate", vec![describer.direction()]),
                    ("start", vec![describer.start().join(", ")]),
                    ("event", vec![describer.event()]),
                    ("map back", describer.parameters()),
                ];
                (Some(route.plan.method), steps)
            }
            Ok(Approach::Orbit(orbit)) => {
                for entry in
                    entries.iter_mut().filter(|entry| [Method::Translation, orbit.plan.method].contains(&entry.group))
                {
                    (entry.fit, entry.lines) = (Ok(()), vec![("generator", formula::orbit_generators(&orbit.plan))]);
                }
                survey.obstacles.retain(|obstacle| ![Method::Translation, orbit.plan.method].contains(&obstacle.group));
                (Some(orbit.plan.method), vec![("integrate", vec![formula::orbit_direction(&orbit.plan)])])
            }
            Ok(Approach::Itm(itm)) => {
                let missing = problem.name_at(itm.embedding.missing, itm.embedding.start.side);
                let search = format!("start from {missing} = 1 or -1, and find the h that the group takes to 1");
                (Some(Method::Itm), vec![("extended", formula::embedding(&itm.embedding)), ("search", vec![search])])
            }
            Ok(Approach::Collocation(_)) => (Some(Method::Collocation), Vec::new()),
            Ok(Approach::Angle) => (
                Some(Method::Shooting),
                vec![(
                    "search",
                    vec!["Prüfer's angle counts the zeros, and so finds each mode by its number".to_owned()],
                )],
            ),
            Err(_) => (None, Vec::new()),
        };
        if !solver.has_symmetry() && solver.context().options.method.is_none() {
            let fit =
                Err((Cause::Equation, "no generators with polynomial coefficients were found that fit".to_owned()));
            entries.push(Entry { group: Method::Lie, fit, lines: Vec::new() });
        }
        Self {
            equations: formula::equations(problem.unfolded()),
            entries,
            method,
            failure,
            steps,
            planned: solver.planned_attempts(),
            obstacles: super::json::obstacles(&survey.obstacles, text),
        }
    }

    /// That of a partial differential equation without a group.
    pub fn refused(failure: Failure) -> Self {
        Self { failure: Some(failure), ..Self::default() }
    }

    pub fn text(&self) -> String {
        if self.equations.is_empty() {
            return "similarity: no group fits\n".to_owned();
        }
        let mut table = Table("problem\n".to_owned());
        table.add("equation", self.equations.iter().cloned());
        for Entry { group, fit, lines } in &self.entries {
            table.0 +=
                &format!("\n{group}: {}\n", fit.as_ref().map_or_else(|(_, summary)| summary.as_str(), |()| "fits"));
            lines.iter().for_each(|(label, lines)| table.add(label, lines.iter().cloned()));
        }
        table.0 += &format!("\nmethod: {}\n", self.method.map_or("none without `--iterate`", method_title));
        self.steps.iter().for_each(|(label, lines)| table.add(label, lines.iter().cloned()));
        table.0 + &attempts::planned_text(&self.planned)
    }

    pub fn json(&self, text: &Text) -> Value {
        let mut report = self
            .failure
            .as_ref()
            .map_or_else(|| json!({"status": "solvable"}), |failure| super::json::failure(failure, text));
        let with_lines = |mut object: Value, lines: &[(&str, Vec<String>)]| {
            lines
                .iter()
                .filter(|(_, lines)| !lines.is_empty())
                .for_each(|(label, lines)| object[label.replace(' ', "_")] = json!(lines));
            object
        };
        let entry = |entry: &Entry| {
            let mut object = json!({"name": entry.group.name(), "fits": entry.fit.is_ok()});
            if let Err((cause, summary)) = &entry.fit {
                object["cause"] = json!(match cause {
                    Cause::Equation => "equation",
                    Cause::Conditions => "conditions",
                    Cause::TooSmall => "too_small",
                });
                object["reason"] = json!(summary);
            }
            with_lines(object, &entry.lines)
        };
        if let Some(method) = self.method {
            (report["method"], report["iterative"]) = (json!(method.name()), json!(method.is_iterative()));
            report["plan"] = with_lines(json!({}), &self.steps);
            report["obstacles"] = self.obstacles.clone();
        }
        report["attempts"] = attempts::planned_json(&self.planned);
        (report["equations"], report["groups"]) = (json!(self.equations), self.entries.iter().map(entry).collect());
        report
    }
}
