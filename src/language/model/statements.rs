//! Lowers every statement of a file, and gathers the results by kind.

use super::annotations::{self, Guessed};
use super::bounds::{self, WrittenBound};
use super::inequalities::Inequalities;
use super::part::{Part, name_of};
use super::primes::Primes;
use super::relations::{self, Relations};
use super::scope::{Fault, LoweringScope, Samples};
use super::source::{ModelSource, Variation};
use super::{Derivative, Generator, ModeLine, ModeOrder, Report, Sample, Study, definitions, lower, study};
use crate::language::syntax::{Diagnostic, Keyword, Span, Statement, clip};
use crate::symbolic::{ComplexExpr, Expr, Graph};

pub struct LoweredFile {
    pub graph: Graph,
    pub relations: Relations,
    /// What the `Auxiliary` symbols of the relations stand for.
    pub samples: Samples,
    pub primes: Primes,
    /// See `LoweringScope::range_checks`.
    pub range_checks: Vec<(Expr, Span)>,
    pub pieces: Vec<Span>,
    pub reports: Vec<Report>,
    pub bounds: Vec<WrittenBound>,
    /// The samples of the reports and the bounds, each with the span of its statement.
    pub reported: Samples,
    /// See `Problem::extras`.
    pub extras: Vec<(String, Expr)>,
    pub guesses: Vec<Guessed>,
    pub mode: Option<ModeLine>,
    pub order: Option<ModeOrder>,
    pub study: Study,
    pub symmetries: Vec<(Generator, Span)>,
}

pub fn lower(source: ModelSource, variation: &Variation) -> Result<LoweredFile, Vec<Diagnostic>> {
    let (mut scope, mut relations) = (definitions::scope(source, variation), Relations::default());
    let (mut reports, mut reported, mut inequalities) = (Vec::new(), Samples::default(), Inequalities::default());
    let (mut guesses, mut symmetries, mut mode, mut order) = (Vec::new(), Vec::new(), None, None);
    for (index, statement) in source.statements.iter().enumerate() {
        scope.attempt(|scope| {
            match statement {
                Statement::Relation(sides) => relations::add(scope, sides, &mut relations)?,
                Statement::Domain(end) => relations::add_end(scope, end, &mut relations)?,
                Statement::Bounded(value) => relations::add_bounded(scope, value, &mut relations)?,
                Statement::Inequality(inequality) => inequalities.add(scope, inequality, &mut relations)?,
                Statement::Define(Keyword::Report, name, value) => {
                    for (name, part) in named_parts(&name.text, scope.definition(index).ok_or(None)?) {
                        reports.push(annotations::report(scope, name, part, value.span, &mut reported)?);
                    }
                }
                Statement::Guess(target, value) => guesses.extend(annotations::guess(scope, target, value)?),
                Statement::Mode(number, by) => {
                    mode = Some(annotations::mode(scope, number, mode)?);
                    order = by.as_ref().map(|(extreme, key)| annotations::order(scope, *extreme, key)).transpose()?;
                }
                Statement::Symmetry(parts) => symmetries.push(annotations::generator(scope, parts)?),
                _ => {}
            }
            Ok(())
        });
    }
    let inside = |(sample, _): &&(Sample, Span)| sample.expressions().any(|expr| Derivative::is_in(&scope.graph, expr));
    let misplaced =
        scope.samples.all.iter().filter(|_| !scope.derivatives.is_empty()).find(inside).map(|&(_, span)| {
            Diagnostic::at(span, "a derivative by a parameter cannot stand in an integral, or in a value at a point")
                .help("it is one number, so write it outside as a factor")
        });
    scope.faults.extend(misplaced);
    let is_sound = scope.faults.is_empty();
    let study =
        is_sound.then(|| scope.attempt(|scope| study::lower_study(scope, &mut reports, &mut reported))).flatten();
    if scope.faults.is_empty() {
        scope.attempt(|scope| {
            inequalities.apply(&mut scope.graph, &mut relations)?;
            bounds::require_consistent(&mut scope.graph, &inequalities.bounds, &relations.conditions, &scope.samples)?;
            inequalities.bounds.retain(|bound| scope.graph.value(bound.margin).is_none());
            inequalities.bounds.iter_mut().try_for_each(|bound| {
                annotations::with_own_samples(scope, bound.margin, bound.span, &mut reported)
                    .map(|margin| bound.margin = margin)
            })
        });
    }
    let mut extras = Vec::new();
    for (name, column) in source.extras {
        scope.text = name;
        let in_option =
            |fault: Fault| fault.map(|fault| Diagnostic::new(format!("in `--show {}`: {}", clip(name), fault.message)));
        let value = scope.attempt(|scope| lower::expression(scope, column).map_err(in_option));
        extras.extend(value.into_iter().flat_map(|value| named_parts(name, value)));
    }
    symmetries.dedup_by(|a, b| a.0 == b.0);

    let LoweringScope { graph, faults, samples, primed, range_checks, mut pieces, .. } = scope;
    pieces.retain(|piece| {
        !reports.iter().any(|report: &Report| report.span.start <= piece.start && piece.end <= report.span.end)
    });
    let lowered = LoweredFile {
        graph,
        relations,
        samples,
        primes: Primes(primed),
        range_checks,
        pieces,
        reports,
        bounds: inequalities.bounds,
        reported,
        extras,
        guesses,
        mode,
        order,
        study: study.unwrap_or_default(),
        symmetries,
    };
    if faults.is_empty() { Ok(lowered) } else { Err(faults) }
}

fn named_parts(name: &str, value: ComplexExpr) -> impl Iterator<Item = (String, Expr)> {
    Part::of_value(value.im.is_some()).map(|part| name_of(part, name)).zip(value.parts())
}
