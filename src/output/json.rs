//! The reports, for programs.

use std::convert::Infallible;

use serde_json::{Map, Value, json};

use super::points::{Points, tabulate};
use super::shown::Shown;
use super::{attempts, diagnostic};
use crate::language::syntax::Text;
use crate::solver::trace::{Curve, End, Extent, Point, Stability};
use crate::solver::{Failure, Solved, Status};
use crate::symmetry::Obstacle;
use crate::verify::VerifiedSolution;
use crate::verify::candidate::{Modes, UserProfile};

/// The longest `source` of an obstacle.
const MAX_SOURCE: usize = 2000;

fn solution_entry(solved: &Solved, solution: &VerifiedSolution) -> Map<String, Value> {
    let values =
        solved.verifier.names().iter().zip(&solution.values).map(|(name, value)| (name.clone(), json!(value.number)));
    let mut object = Map::new();
    if let Some(mode) = solution.mode {
        object.insert("mode".into(), json!(mode.number));
    }
    object.insert("values".into(), Value::Object(values.collect()));
    object.insert("error_estimate".into(), json!(solution.error_estimate));
    if let Some(cut) = solution.truncation {
        let mut truncation = json!({"boundary": cut.boundary, "epsilon": cut.epsilon});
        cut.left.inspect(|left| truncation["left"] = json!(left));
        object.insert("truncation".into(), truncation);
    }
    object
}

pub fn solved(solved: &Solved) -> Value {
    let mut report =
        json!({"status": "solved", "method": solved.method.name(), "iterative": solved.method.is_iterative()});
    for (key, value) in solution_entry(solved, &solved.solutions[0]) {
        report[key] = value;
    }
    if solved.verifier.context.options.all || matches!(solved.verifier.context.options.modes, Some(Modes::List(..))) {
        report["others"] =
            solved.solutions[1..].iter().map(|other| Value::Object(solution_entry(solved, other))).collect();
    }
    (report["work"], report["attempts"]) = (attempts::work_json(solved.work), attempts::json(&solved.attempts));

    report
}

/// The first solution's profile: for each column, its values.
pub fn profile(solved: &Solved, points: &Points, shown: &Shown) -> Value {
    let (profile, names) = (&UserProfile::of(&solved.solutions[0].profile), solved.verifier.context.columns());
    let mut columns = vec![Vec::new(); names.len()];
    let Ok(()) = tabulate((&solved.verifier, &solved.solutions[0]), points.of(profile), |frame| {
        columns.iter_mut().zip(frame).for_each(|(column, &value)| column.push(value));
        Ok::<_, Infallible>(())
    });
    let shown = shown.with_variable(names.len()).into_iter();
    Value::Object(shown.map(|index| (names[index].clone(), std::mem::take(&mut columns[index]).into())).collect())
}

pub fn curve(curve: &Curve) -> Value {
    let entry = |(branch, point): (usize, &Point)| {
        let names = [curve.parameter()].into_iter().chain(curve.names().iter().map(String::as_str));
        let values = names.zip([&point.parameter].into_iter().chain(&point.solution.values));
        let values = Map::from_iter(values.map(|(name, value)| (name.to_owned(), json!(value.number))));
        let mut entry =
            json!({"kind": point.kind.name(), "values": values, "error_estimate": point.solution.error_estimate});
        if curve.extent == Extent::AllBranches {
            entry["branch"] = json!(branch);
        }
        if curve.stability.is_some() {
            entry["stable"] = json!(point.stability.map(|stability| stability == Stability::Stable));
        }
        entry
    };
    let mut report = json!({
        "status": if curve.is_interrupted() { "interrupted" } else { "solved" },
        "method": curve.method.name(),
        "iterative": curve.method.is_iterative(),
        "parameter": curve.parameter(),
        "points": Vec::from_iter(curve.points().map(entry)),
        "ends": curve.branches[0].ends.map(End::words),
        "attempts": attempts::json(&curve.attempts),
    });
    if curve.extent == Extent::AllBranches {
        report["branches"] = curve.branches.iter().map(|branch| json!({"ends": branch.ends.map(End::words)})).collect();
    }
    if !curve.notes.is_empty() {
        report["notes"] = json!(curve.notes);
    }
    report
}

pub fn obstacles(obstacles: &[Obstacle], text: &Text) -> Value {
    let obstacle = |obstacle: &Obstacle| {
        let ((line, column), source) = (text.place(obstacle.span), text.origin(obstacle.span).text(text.written()));
        let source = &source[..source.floor_char_boundary(MAX_SOURCE)];
        json!({"group": obstacle.group.name(), "source": source, "line": line, "column": column, "reason": obstacle.reason})
    };
    obstacles.iter().map(obstacle).collect()
}

pub fn failure(failure: &Failure, text: &Text) -> Value {
    let mut report = json!({"status": failure.status.name(), "message": diagnostic::summary(failure, text)});
    if failure.status == Status::NoInvariance {
        report["obstacles"] = obstacles(&failure.obstacles, text);
    }
    if failure.has_record() {
        report["attempts"] = attempts::json(&failure.attempts);
    }
    let advice: Vec<_> =
        failure.diagnostics.iter().flat_map(|diagnostic| diagnostic.notes.iter().chain(&diagnostic.helps)).collect();
    if !advice.is_empty() {
        report["notes"] = json!(advice);
    }
    report
}
