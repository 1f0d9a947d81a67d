//! Lowers `minimize`, `maximize` and `fold`, and sets the derivatives in the reports apart.

use crate::language::model::advice::{self, Use};
use crate::language::model::annotations::{report, with_own_samples};
use crate::language::model::scope::{Lowered, LoweringScope, RealUse, Samples, fail, real};
use crate::language::model::vocabulary::Meaning;
use crate::language::model::{Derivative, Objective, Problem, Report, Side, Study, lower};
use crate::language::syntax::{Diagnostic, Expression, Keyword, Kind, Name, Optimum, Statement, clip};
use crate::symbolic::Symbol;

/// Of a search for an optimum, each step of which takes a solve for each.
const MAX_OPTIMISED: usize = 20;

pub fn differentiated_parameters(statements: &[Statement]) -> impl Iterator<Item = &str> {
    let nodes = statements.iter().flat_map(Statement::expressions).flat_map(Expression::nodes);
    nodes.filter_map(
        |node| if let Kind::Sensitivity { parameter, .. } = &node.kind { Some(&*parameter.text) } else { None },
    )
}

/// Adds the objective and the parameters that are moved to the reports, whose `samples` it shares.
pub fn lower_study(scope: &mut LoweringScope, reports: &mut Vec<Report>, samples: &mut Samples) -> Lowered<Study> {
    let (mut study, mut moved) = (Study::default(), Vec::<&Name>::new());
    for statement in scope.source.statements {
        let (first, is_second) = match statement {
            Statement::Optimum(optimum) => {
                let objective = objective(scope, optimum, reports, samples)?;
                (&optimum.over[0], study.objective.replace(objective).is_some())
            }
            Statement::Fold(name) => (name, study.fold.replace(name.clone()).is_some()),
            _ => continue,
        };
        if is_second {
            return fail(Diagnostic::at(first.span, "a file asks for one optimum, and for the fold of one parameter").help(
                "join the parameters of an optimum, as in `maximize Q over t, b`; for a cusp, trace the fold in a second parameter",
            ));
        }
        for name in statement.moved_parameters() {
            if moved.iter().any(|earlier| earlier.text == name.text) {
                return fail(
                    Diagnostic::at(name.span, format!("`{}` is named twice", clip(&name.text))).help("remove one"),
                );
            }
            scope.require_parameter(name)?;
            let value = real(scope.name(&name.text, name.span, Use::Value)?, name.span, RealUse::Other)?;
            reports.push(Report::new(name.text.clone(), value, name.span));
            moved.push(name);
        }
    }
    reports.iter_mut().for_each(|report| set_formula_apart(scope, report));
    for index in 0..scope.derivatives.len() {
        let Derivative { of, by, span } = scope.derivatives[index].clone();
        if let Some(fold) = study.fold.as_ref().filter(|fold| by.as_ref().is_some_and(|by| by.0 == fold.text)) {
            return fail(
                Diagnostic::at(span, format!("at a fold, no result has a derivative by `{}`", clip(&fold.text)))
                    .help("take it by another parameter, or remove the `fold` line"),
            );
        } else if by.is_some() {
            scope.derivatives[index].of = with_own_samples(scope, of, span, samples)?;
        }
    }
    if let Some(objective) = &mut study.objective {
        objective.following = following(scope, objective, reports)?;
    }
    Ok(Study { derivatives: std::mem::take(&mut scope.derivatives), ..study })
}

fn objective(
    scope: &mut LoweringScope,
    Optimum { extreme, objective, over }: &Optimum,
    reports: &mut Vec<Report>,
    samples: &mut Samples,
) -> Lowered<Objective> {
    if let Some(name) = over.get(MAX_OPTIMISED) {
        return fail(Diagnostic::at(name.span, format!("an optimum is over at most {MAX_OPTIMISED} parameters")));
    }
    let value = scope.with_derivatives(|scope| lower::expression(scope, objective))?;
    let (value, name) = (real(value, objective.span, RealUse::Ordered)?, objective.span.spelling(scope.text));
    let result = report(scope, name.clone(), value, objective.span, samples)
        .map_err(|fault| fault.map(advice::for_objective))?;
    scope.derivatives.push(Derivative { of: result.value, by: None, span: objective.span });
    let is_result = match objective.as_name().and_then(|name| scope.source.vocabulary.meaning(name)) {
        Some(Meaning::Sought(..) | Meaning::Defined(Keyword::Report | Keyword::Param, _)) => true,
        _ => reports.iter().any(|report| report.name == name),
    };
    reports.extend((!is_result).then_some(result));
    let over = over.iter().map(|name| name.text.clone()).collect();
    Ok(Objective {
        extreme: *extreme,
        operand: scope.derivatives.len() - 1,
        over,
        following: Vec::new(),
        name,
        span: objective.span,
    })
}

/// A derivative by one of the optimum's own parameters cannot follow it, nor one that is in the objective. The objective's own first
/// derivative need not, since the objective is level.
fn following(scope: &LoweringScope, objective: &Objective, reports: &[Report]) -> Lowered<Vec<String>> {
    let (value, mut names) = (scope.derivatives[objective.operand].of, Vec::new());
    let in_objective = Derivative::held_by(&scope.graph, value);
    let is_held = |&index: &usize| {
        scope.derivatives[index]
            .by
            .as_ref()
            .is_some_and(|by| objective.over.contains(&by.0) || in_objective.contains(&index))
    };
    let follows = |index: &usize| {
        let Derivative { of, by, .. } = &scope.derivatives[*index];
        !is_held(index) && by.as_ref().is_some_and(|by| (*of, by.1) != (value, 1))
    };
    let nests = |outer: &&Derivative| Derivative::held_by(&scope.graph, outer.of).iter().any(follows);
    if let Some(outer) = scope.derivatives.iter().find(nests) {
        let fault = Diagnostic::at(outer.span, "a derivative that follows an optimum cannot stand in another");
        return fail(fault.help("write `diff(t, A, 2)` for a second derivative, or use `fbpc sweep`"));
    }
    for report in reports {
        let indices = report.formula.map_or_else(Vec::new, |formula| Derivative::held_by(&scope.graph, formula));
        let follows = indices.iter().any(follows);
        if follows && indices.iter().any(is_held) {
            let fault = Diagnostic::at(
                report.span,
                "this mixes a derivative at the optimum with one that follows it as it moves",
            );
            return fail(fault.help("report each on its own"));
        }
        names.extend(follows.then(|| report.name.clone()));
    }
    Ok(names)
}

/// A report that holds derivatives has no value until they are known. What else it holds becomes an operand too.
fn set_formula_apart(scope: &mut LoweringScope, report: &mut Report) {
    let (graph, operands) = (&mut scope.graph, &mut scope.derivatives);
    if Derivative::is_in(graph, report.value) {
        report.formula = Some(Derivative::with_operands(graph, report.value, operands, report.span));
        report.value = graph.float(f64::NAN);
    }
}

/// An objective such as `u'(0)` is among the values already.
pub fn without_repeated_result(problem: &mut Problem) {
    let Some(Objective { name, span, .. }) = problem.study.objective.clone() else { return };
    let jets = problem.jets().into_iter().filter(|_| problem.view.is_none()).map(Symbol::Jet);
    let finite = Side::BOTH.into_iter().filter(|&side| !problem.end(side).is_infinite());
    let mut at_ends = jets.flat_map(|jet| finite.clone().map(move |side| (jet, side)));
    let is_repeated = at_ends.any(|(jet, side)| problem.name_at(jet, side) == name)
        || problem.reports.iter().filter(|report| report.name == name).count() > 1;
    problem.reports.retain(|report| !(is_repeated && report.span == span && report.name == name));
}
