//! Cuts the domain at its joints, and finds the equations and the functions of each layer.

use std::collections::BTreeSet;

use crate::language::model::relations::{Range, Relation};
use crate::language::model::source::ModelSource;
use crate::language::model::statements::LoweredFile;
use crate::language::model::{PointId, Problem, Sample, Side, equations, implicit};
use crate::language::syntax::{Diagnostic, Span, clip};
use crate::symbolic::{Expr, Graph, Symbol};

pub struct Stretch {
    pub ends: [PointId; 2],
    pub equations: Vec<Relation>,
}

/// `0 < x < 1`
pub fn described(problem: &Problem, ends: [PointId; 2]) -> String {
    let [left, right] = ends.map(|point| clip(&problem.domain[point].label));
    format!("{left} < {} < {right}", clip(&problem.variable))
}

/// The function of each derivative that these expressions hold.
pub fn functions_in(graph: &Graph, roots: &[Expr]) -> impl Iterator<Item = usize> + use<> {
    graph
        .symbols(roots)
        .into_iter()
        .filter_map(|symbol| if let Symbol::Jet(jet) = symbol { Some(jet.function) } else { None })
}

pub fn absent(problem: &Problem, name: &str, ends: [PointId; 2], span: Span) -> Diagnostic {
    Diagnostic::at(span, format!("`{}` does not exist for {}", clip(name), described(problem, ends)))
        .note("a function exists only where it has an equation")
}

fn ends_of(problem: &Problem, range: Option<Range>) -> Result<[PointId; 2], Diagnostic> {
    let ends = Side::BOTH.map(|side| {
        let written = range.and_then(|range| problem.domain.find(range.ends[side as usize]?.0, &problem.graph));
        written.unwrap_or(problem.domain.end(side))
    });
    if let Some(range) = range.filter(|_| ends[0] >= ends[1]) {
        let whole = described(problem, Side::BOTH.map(|side| problem.domain.end(side)));
        return Err(Diagnostic::at(range.span, "this range is empty")
            .note(format!("the problem lies on {whole}"))
            .help("write the smaller end first; free points are declared, and guessed, from left to right"));
    }
    Ok(ends)
}

/// From left to right.
pub fn stretches(problem: &Problem, lowered: &LoweredFile) -> Result<Vec<Stretch>, Diagnostic> {
    let relations = &lowered.relations;
    let ranges = relations.ranges.iter().map(|&range| ends_of(problem, range)).collect::<Result<Vec<_>, _>>()?;
    let mut cuts = BTreeSet::from_iter(Side::BOTH.map(|side| problem.domain.end(side)));
    cuts.extend(ranges.as_flattened());
    let residuals = relations.conditions.iter().map(|condition| condition.residual);
    for index in lowered.samples.held_by(&problem.graph, residuals.collect()) {
        if let (Sample::Point(place, _), Some(_)) = (lowered.samples[index].0, lowered.samples.side(index)) {
            cuts.extend(problem.domain.find(place, &problem.graph));
        }
    }
    let stretch = |&[from, to]: &[PointId; 2]| {
        let covering = relations.equations.iter().zip(&ranges).filter(|(_, range)| range[0] <= from && to <= range[1]);
        let equations = Vec::from_iter(covering.map(|(equation, _)| *equation));
        if !equations.is_empty() {
            return Ok(Stretch { ends: [from, to], equations });
        }
        let beside = ranges.iter().zip(&relations.ranges).filter(|(range, _)| range[1] == from || range[0] == to);
        let mut fault = Diagnostic::new(format!(
            "the ranges leave a gap: no equation holds for {}",
            described(problem, [from, to])
        ));
        fault.labels.extend(beside.filter_map(|(_, range)| Some((range.as_ref()?.span, String::new()))).take(2));
        Err(fault.help("let the ranges meet, or add the equations of that layer"))
    };
    Vec::from_iter(cuts).array_windows().map(stretch).collect()
}

/// The order of each of the user's functions that exists on a stretch. `regular` are its equations by the chain rule.
pub fn orders(
    source: ModelSource,
    problem: &Problem,
    ends: [PointId; 2],
    regular: &[Relation],
) -> Result<Vec<Option<usize>>, Diagnostic> {
    let (graph, names) = (&problem.graph, &source.vocabulary.functions);
    let held_by = |equation: &Relation| BTreeSet::from_iter(functions_in(graph, &[equation.residual]));
    let (held, orders) = (Vec::from_iter(regular.iter().map(held_by)), equations::orders(graph, names.len(), regular));
    let existing = BTreeSet::from_iter(held.iter().flatten().copied());
    if regular.len() > existing.len() {
        let gives = |equation: &Relation| implicit::highest_in(graph, &orders, &[equation.residual]);
        let is_second =
            |&index: &usize| regular[..index].iter().any(|earlier| gives(earlier) == gives(&regular[index]));
        let second = (0..regular.len()).find(is_second).unwrap_or(regular.len() - 1);
        let first = regular[..second].iter().find(|earlier| gives(earlier) == gives(&regular[second]));
        let message =
            format!("the ranges overlap: for {} there are more equations than functions", described(problem, ends));
        let mut fault = Diagnostic::at(regular[second].span, message);
        fault.labels.extend(first.map(|first| (first.span, "this one holds there too".to_owned())));
        return Err(fault.help("let the ranges meet in a point; an equation without a range holds everywhere"));
    }
    // The one that lacks its equation is likeliest one that stands here without a derivative, and is not declared.
    let merit = |&&function: &&usize| (function < source.vocabulary.declared_functions, orders[function]);
    if let Some(&stray) = existing.iter().rev().min_by_key(merit).filter(|_| regular.len() < existing.len()) {
        let user = held.iter().position(|functions| functions.contains(&stray)).unwrap_or(0);
        return Err(absent(problem, &names[stray].text, ends, regular[user].span)
            .help("give it an equation there, or give this equation a range of its own in each layer"));
    }
    Ok((0..names.len()).map(|function| existing.contains(&function).then_some(orders[function])).collect())
}
