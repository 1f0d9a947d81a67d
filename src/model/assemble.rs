//! Puts the lowered statements together as a problem.

use super::ends::{self, Placed};
use super::lower::{Lowered, Lowering, fail, order_too_high};
use super::{Condition, Constant, Guess, Input, MAX_ORDER, Model, Place, Problem, Role, Sample, Variation, equations};
use crate::symbolic::{Exact, Expr, Jet, Symbol};
use crate::syntax::{self, Diagnostic, Expression, Join, Keyword, Kind, Span, Statement};

#[derive(Default)]
struct Relations {
    equations: Vec<Condition>,
    conditions: Vec<Placed>,
}

pub fn problem(model: &Model, variation: &Variation) -> Result<Problem, Vec<Diagnostic>> {
    if let Some((_, name)) = model.vocabulary.sought.get(MAX_ORDER) {
        return Err(vec![order_too_high(name.span).note("each `unknown` name counts as one order")]);
    }
    let mut lowering = Lowering::new(model, variation);
    let mut relations = Relations::default();
    for statement in model.statements.iter() {
        if let Statement::Relation(sides) = statement {
            lowering.attempt(|lowering| lowering.relation(sides, &mut relations));
        }
    }
    if !lowering.faults.is_empty() {
        return Err(lowering.faults);
    }
    let functions = equations::solve(model, &mut lowering.graph, &relations.equations);
    let ends = ends::gather(model, &lowering.graph, &relations.conditions);
    let (functions, ends) = match (functions, ends) {
        (Ok(functions), Ok(ends)) => (functions, ends),
        (Err(fault), _) if relations.equations.is_empty() => return Err(vec![fault]),
        (functions, ends) => return Err(functions.err().into_iter().chain(ends.err()).collect()),
    };
    let (mut reports, mut samples, mut guesses, mut symmetries) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for (index, statement) in model.statements.iter().enumerate() {
        match statement {
            Statement::Define(Keyword::Report, name, value) => reports.extend(
                lowering
                    .attempt(|this| this.report(name, this.definition(index).ok_or(None)?, value.span, &mut samples)),
            ),
            Statement::Guess(target, value) => guesses.extend(lowering.attempt(|this| {
                let guess = this.guess(target, value, &ends)?;
                match guess {
                    Guess::Profile(Jet { function, order }, _) | Guess::AtEnd(_, Jet { function, order }, _)
                        if order >= functions[function].order =>
                    {
                        fail(Diagnostic::at(target.span, "this cannot be guessed").help("guess a lower derivative"))
                    }
                    _ => Ok(guess),
                }
            })),
            Statement::Symmetry(parts) => symmetries.extend(lowering.attempt(|this| this.generator(parts))),
            _ => {}
        }
    }
    symmetries.dedup_by(|a, b| a.0 == b.0);
    guesses.dedup();
    let Lowering { graph, mut faults, .. } = lowering;
    let mut problem = Problem {
        graph,
        variable: model.vocabulary.variable.clone(),
        functions,
        constants: constants(model, variation),
        ends,
        reports,
        samples,
        guesses,
        symmetries,
        iterate: model.statements.iter().any(|statement| matches!(statement, Statement::Iterate)),
        notes: Vec::new(),
    };
    faults.extend(reduce_to_state(&mut problem).and_then(|()| ends::check_count(&mut problem, &model.text)).err());
    let problem = ends::orient(problem);
    faults.extend(report_outside_interval(&problem));
    if faults.is_empty() { Ok(problem) } else { Err(faults) }
}

pub fn constant(model: &Model, text: &str) -> Result<Exact, Diagnostic> {
    let expression = syntax::parse_expression(text)?;
    let variation = Variation::default();
    let mut lowering = Lowering::new(model, &variation);
    lowering.text = text;
    let value =
        lowering.expression(&expression).map_err(|fault| fault.or(lowering.faults.pop()).unwrap_or_default())?;
    let graph = &lowering.graph;
    let exact = graph.exact(value).cloned().or_else(|| Exact::from_f64(graph.value(value)?));
    exact.ok_or_else(|| Diagnostic::new("a constant is expected").help("use numbers and parameters"))
}

fn constants(model: &Model, variation: &Variation) -> Vec<Constant> {
    let inputs = variation.inputs.iter().map(|input| match input {
        Input::Symbolic(name, value) => (name, Role::Input(*value)),
        Input::Bound(name, value) => (name, Role::Input(value.to_f64())),
    });
    let role = |keyword: &Keyword| if *keyword == Keyword::Free { Role::Position } else { Role::Unknown };
    let sought = model.vocabulary.sought.iter().map(|(keyword, name)| (&name.text, role(keyword)));
    inputs.chain(sought).map(|(name, role)| Constant { name: name.clone(), role }).collect()
}

fn reduce_to_state(problem: &mut Problem) -> Result<(), Diagnostic> {
    let Problem { graph, functions, ends, samples, reports, .. } = problem;
    for condition in ends.iter_mut().flat_map(|end| &mut end.conditions) {
        condition.residual = equations::in_state(graph, functions, condition.residual, condition.span)?;
    }
    for Sample::Point(_, of) | Sample::Integral(of) in samples {
        *of = equations::in_state(graph, functions, *of, reports[0].span)?;
    }
    Ok(())
}

fn report_outside_interval(problem: &Problem) -> Option<Diagnostic> {
    let position = |place| match place {
        Place::Fixed(at) => problem.graph.value(at),
        Place::Free(_) => None,
        Place::Infinite(side) => Some(-side.inward() * f64::INFINITY),
    };
    let [left, right] = problem.ends.each_ref().map(|end| position(end.place));
    let is_outside = |sample: &Sample| match *sample {
        Sample::Point(place, _)
            if problem.ends.iter().any(|end| ends::same_place(&problem.graph, end.place, place)) =>
        {
            false
        }
        Sample::Point(Place::Infinite(_), _) => true,
        Sample::Point(place, _) => {
            position(place).zip(left.zip(right)).is_some_and(|(at, (left, right))| !(left..=right).contains(&at))
        }
        Sample::Integral(_) => false,
    };
    let outside = Symbol::Auxiliary(problem.samples.iter().position(is_outside)?);
    let report = problem.reports.iter().find(|report| problem.graph.holds(report.value, outside))?;
    let [left, right] = problem.ends.each_ref().map(|end| syntax::clip(&end.label));
    let fault = Diagnostic::at(report.span, "this report asks for a value outside the interval");
    Some(fault.help(format!("choose a point between {left} and {right}")))
}

/// The middle of `u(0) = 1 u(1) = 0` is the end of one condition and the start of the next.
fn missing_separator(side: &Expression, text: &str) -> Option<Diagnostic> {
    let Kind::Product(factors) = &side.nodes().find(|node| !matches!(node.kind, Kind::Sum(_)))?.kind else {
        return None;
    };
    let second = factors.iter().find(|factor| factor.0 == Join::Spaced)?.1.span;
    let (first, rest) = (Span::new(side.span.start, second.start).quote(text), second.to(side.span).quote(text));
    Some(Diagnostic::two_readings(
        side.span,
        text,
        &format!("{}, {rest}", first.trim_end()),
        &format!("{}*{rest}", first.trim_end()),
    ))
}

impl Lowering<'_> {
    /// In `a = b = 0`, each side is set equal to the one that holds no unknown value.
    fn relation(&mut self, sides: &[Expression], relations: &mut Relations) -> Lowered<()> {
        if let Some(fault) = sides[1..sides.len() - 1].iter().find_map(|side| missing_separator(side, self.text)) {
            return fail(fault);
        }
        let values: Vec<_> = sides.iter().map(|side| self.expression(side)).collect();
        if values.iter().any(Result::is_err) {
            self.faults.extend(values.into_iter().filter_map(|value| value.err()?).take(syntax::MAX_ERRORS));
            return Err(None);
        }
        let values: Vec<_> = values.into_iter().flatten().collect();
        let is_plain = |value: &Expr| self.graph.symbols(&[*value]).iter().all(|s| matches!(s, Symbol::Constant(_)));
        let anchor = values.iter().rposition(is_plain).unwrap_or(values.len() - 1);
        for index in (0..values.len()).filter(|&index| index != anchor) {
            let span = sides[index.min(anchor)].span.to(sides[index.max(anchor)].span);
            let residual = self.graph.sub(values[index], values[anchor]);
            self.classify(Condition { residual, span }, relations)?;
        }
        Ok(())
    }

    fn classify(&mut self, relation: Condition, relations: &mut Relations) -> Lowered<()> {
        let symbols = self.graph.symbols(&[relation.residual]);
        let sample =
            |symbol: &Symbol| if let Symbol::Auxiliary(index) = symbol { Some(self.samples[*index]) } else { None };
        let samples: Vec<_> = symbols.iter().filter_map(sample).collect();
        let varies = symbols.iter().any(|symbol| matches!(symbol, Symbol::Variable | Symbol::Jet(_)));
        match samples.first() {
            None if varies => relations.equations.push(relation),
            None if symbols.iter().all(|&symbol| self.is_input(symbol)) => {
                return fail(
                    Diagnostic::at(relation.span, "this statement holds nothing unknown")
                        .help("give a parameter its value in a `param` line, and check that no factor is zero"),
                );
            }
            None => relations.conditions.push((relation, None)),
            Some(&(_, span)) if varies => {
                return fail(
                    Diagnostic::at(relation.span, "this statement mixes a value at a point with something that varies")
                        .label(span, "read as a point")
                        .help(
                            "in a condition, name the end in every value; in an equation, write `*` before the bracket",
                        ),
                );
            }
            Some(_) => {
                let place = self.common_place(&samples)?;
                let of = |index: usize| if let Sample::Point(_, of) = self.samples[index].0 { Some(of) } else { None };
                let residual = self.graph.substitute(relation.residual, |_, symbol| match symbol {
                    Symbol::Auxiliary(index) => of(index),
                    _ => None,
                });
                relations.conditions.push((Condition { residual, ..relation }, Some(place)));
            }
        }
        Ok(())
    }

    fn common_place(&self, samples: &[(Sample, Span)]) -> Lowered<(Place, Span)> {
        let mut common: Option<(Place, Span)> = None;
        let nests = |expr| self.graph.symbols(&[expr]).iter().any(|symbol| matches!(symbol, Symbol::Auxiliary(_)));
        for &(sample, span) in samples {
            let fault = match (sample, common) {
                (Sample::Integral(_), _) => Diagnostic::at(span, "an integral is allowed only in a report")
                    .help("add a function whose derivative is the integrand, with a condition at each end"),
                (Sample::Point(_, of), _) if nests(of) => {
                    Diagnostic::at(span, "a condition cannot nest values at points").help("write it out at its end")
                }
                (Sample::Point(Place::Fixed(at), _), _)
                    if !self.graph.symbols(&[at]).into_iter().all(|s| self.is_input(s)) =>
                {
                    Diagnostic::at(span, "this is not an end")
                        .help("an end is a constant, `inf`, `-inf`, or a name declared with `free`")
                }
                (Sample::Point(place, _), Some((first, at))) if !ends::same_place(&self.graph, first, place) => {
                    Diagnostic::at(span, "a condition can hold values at only one end")
                        .label(at, "the other end")
                        .help("introduce a constant: `unknown a`, `u(0) = a`, `u(1) = a`")
                }
                (Sample::Point(place, _), _) => {
                    common.get_or_insert((place, span));
                    continue;
                }
            };
            return fail(fault);
        }
        common.ok_or(None)
    }
}
