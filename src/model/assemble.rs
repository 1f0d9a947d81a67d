//! Puts the lowered statements together as a problem.

use rustc_hash::FxHashSet;

use super::limits::{MAX_ORDER, order_too_high};
use super::relations::{self, Relations};
use super::scope::{Scope, fail};
use super::source::{Input, Source, Variation};
use super::steps::{self, Differentiation};
use super::vocabulary::Meaning;
use super::{Constant, Guess, Place, Problem, Role, Sample, Side, annotations, definitions, ends, equations, lower};
use crate::symbolic::{Exact, Expr, Jet, Symbol};
use crate::syntax::{self, Diagnostic, Expression, Keyword, Kind, Span, Statement};

pub fn problem(source: Source, variation: &Variation) -> Result<Problem, Vec<Diagnostic>> {
    if let Some((_, name)) = source.vocabulary.sought.get(MAX_ORDER) {
        return Err(vec![order_too_high(name.span).note("each `unknown` name counts as one order")]);
    }
    let mut scope = definitions::scope(source, variation);
    let mut relations = Relations::default();
    for statement in source.statements.iter() {
        if let Statement::Relation(sides) = statement {
            scope.attempt(|scope| relations::add(scope, sides, &mut relations));
        }
    }
    if !scope.faults.is_empty() {
        return Err(scope.faults);
    }
    let functions = equations::solve(source, &mut scope.graph, &relations.equations);
    let ends = ends::gather(source, &scope.graph, &relations.conditions);
    let (functions, (domain, conditions)) = match (functions, ends) {
        (Ok(functions), Ok(ends)) => (functions, ends),
        (Err(fault), _) if relations.equations.is_empty() => return Err(vec![fault]),
        (functions, ends) => return Err(functions.err().into_iter().chain(ends.err()).collect()),
    };
    let (mut reports, mut samples, mut guesses, mut symmetries) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    let mut sample_spans = Vec::new();
    for (index, statement) in source.statements.iter().enumerate() {
        match statement {
            Statement::Define(Keyword::Report, name, value) => {
                reports.extend(scope.attempt(|scope| {
                    annotations::report(scope, name, scope.definition(index).ok_or(None)?, value.span, &mut samples)
                }));
                sample_spans.resize(samples.len(), value.span);
            }
            Statement::Guess(target, value) => guesses.extend(scope.attempt(|scope| {
                let guess = annotations::guess(scope, target, value, &domain)?;
                match guess {
                    Guess::Profile(Jet { function, order }, _) | Guess::AtEnd(_, Jet { function, order }, _)
                        if order >= functions[function].order =>
                    {
                        fail(Diagnostic::at(target.span, "this cannot be guessed").help("guess a lower derivative"))
                    }
                    _ => Ok(guess),
                }
            })),
            Statement::Symmetry(parts) => {
                symmetries.extend(scope.attempt(|scope| annotations::generator(scope, parts)))
            }
            _ => {}
        }
    }
    symmetries.dedup_by(|a, b| a.0 == b.0);
    guesses.dedup();
    let Scope { graph, mut faults, differentiations, .. } = scope;
    let mut differentiations = in_use(source, differentiations);
    let mut problem = Problem {
        graph,
        variable: source.vocabulary.variable.clone(),
        functions,
        constants: constants(source, variation),
        domain,
        conditions,
        reports,
        samples,
        guesses,
        symmetries,
        iterate: source.statements.iter().any(|statement| matches!(statement, Statement::Iterate)),
        notes: Vec::new(),
    };
    let reduced = reduce_to_state(&mut problem, &sample_spans, &mut differentiations);
    faults.extend(reduced.and_then(|()| ends::check_count(&mut problem, source.text)).err());
    let problem = ends::orient(problem);
    faults.extend(report_outside_interval(&problem));
    if faults.is_empty() {
        faults.extend(steps::refuse(source, &problem, &differentiations).err());
    }
    if faults.is_empty() { Ok(problem) } else { Err(faults) }
}

pub fn constant(source: Source, expression: &Expression, text: &str) -> Result<Exact, Diagnostic> {
    let variation = Variation::default();
    let mut scope = definitions::scope(source, &variation);
    scope.text = text;
    let value =
        lower::expression(&mut scope, expression).map_err(|fault| fault.or(scope.faults.pop()).unwrap_or_default())?;
    let graph = &scope.graph;
    let exact = graph.exact(value).cloned().or_else(|| Exact::from_f64(graph.value(value)?));
    exact.ok_or_else(|| Diagnostic::new("a constant is expected").help("use numbers and parameters"))
}

fn constants(source: Source, variation: &Variation) -> Vec<Constant> {
    let inputs = variation.inputs.iter().map(|input| match input {
        Input::Symbolic(name, value) => (name, Role::Input(*value)),
        Input::Bound(name, value) => (name, Role::Input(value.to_f64())),
    });
    let role = |keyword: &Keyword| if *keyword == Keyword::Free { Role::Position } else { Role::Unknown };
    let sought = source.vocabulary.sought.iter().map(|(keyword, name)| (&name.text, role(keyword)));
    inputs.chain(sought).map(|(name, role)| Constant { name: name.clone(), role }).collect()
}

/// Those that an equation, a condition or a report relies on, itself or through `let`.
fn in_use(source: Source, mut differentiations: Vec<Differentiation>) -> Vec<Differentiation> {
    if differentiations.is_empty() {
        return differentiations;
    }
    let counts =
        |statement: &&Statement| matches!(statement, Statement::Relation(_) | Statement::Define(Keyword::Report, ..));
    let mut pending: Vec<_> = source.statements.iter().filter(counts).collect();
    let (mut definitions, mut spans) = (FxHashSet::default(), FxHashSet::default());
    while let Some(statement) = pending.pop() {
        for node in statement.expressions().into_iter().flat_map(Expression::nodes) {
            match node.as_name().and_then(|name| source.vocabulary.meaning(name)) {
                Some(Meaning::Defined(_, index)) if definitions.insert(index) => {
                    pending.push(&source.statements[index])
                }
                _ => spans.extend(matches!(node.kind, Kind::Derivative { .. }).then_some(node.span)),
            }
        }
    }
    differentiations.retain(|differentiation| spans.contains(&differentiation.span));
    differentiations
}

fn reduce_to_state(
    problem: &mut Problem,
    sample_spans: &[Span],
    differentiations: &mut Vec<Differentiation>,
) -> Result<(), Diagnostic> {
    let Problem { graph, functions, domain, conditions, samples, .. } = problem;
    let mut reduce = |expr: &mut Expr, within: Sample, span: Span| {
        let (reduced, differentiated) = equations::in_state(graph, functions, *expr, span)?;
        differentiations.extend(differentiated.into_iter().map(|of| Differentiation {
            of,
            span,
            within: Some(within),
        }));
        *expr = reduced;
        Ok(())
    };
    for condition in conditions {
        let within = Sample::Point(domain[condition.at].place, condition.residual);
        reduce(&mut condition.residual, within, condition.span)?;
    }
    for (sample, &span) in samples.iter_mut().zip(sample_spans) {
        let within = *sample;
        let (Sample::Point(_, of) | Sample::Integral(of)) = sample;
        reduce(of, within, span)?;
    }
    Ok(())
}

fn report_outside_interval(problem: &Problem) -> Option<Diagnostic> {
    let position = |place| match place {
        Place::Fixed(at) => problem.graph.value(at),
        Place::Free(_) => None,
        Place::Infinite(side) => Some(-side.inward() * f64::INFINITY),
    };
    let [left, right] = Side::BOTH.map(|side| position(problem.end(side).place));
    let is_outside = |sample: &Sample| match *sample {
        Sample::Point(place, _) if problem.domain.find(place, &problem.graph).is_some() => false,
        Sample::Point(Place::Infinite(_), _) => true,
        Sample::Point(place, _) => {
            position(place).zip(left.zip(right)).is_some_and(|(at, (left, right))| !(left..=right).contains(&at))
        }
        Sample::Integral(_) => false,
    };
    let outside = Symbol::Auxiliary(problem.samples.iter().position(is_outside)?);
    let report = problem.reports.iter().find(|report| problem.graph.holds(report.value, outside))?;
    let [left, right] = Side::BOTH.map(|side| syntax::clip(&problem.end(side).label));
    let fault = Diagnostic::at(report.span, "this report asks for a value outside the interval");
    Some(fault.help(format!("choose a point between {left} and {right}")))
}
