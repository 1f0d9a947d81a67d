//! A problem together with its derivatives by parameters. Its reports, or the columns of its profile, are those derivatives.
//!
//! Each parameter p has been read as p + δp, so that the parameters defined from it follow. δp is then set to zero.

use std::sync::Arc;

use super::variations::{Variations, integrands};
use crate::language::model::limits::MAX_ORDER;
use crate::language::model::source::increment_of;
use crate::language::model::switch::switches;
use crate::language::model::{Derivative, Place, Problem, Report, Sample, Side, Study, View};
use crate::language::syntax::Span;
use crate::symbolic::{Binary, Expr, Graph, Node, Symbol};

/// What a derivative is taken of.
#[derive(Clone, Debug, PartialEq)]
pub enum Subject {
    /// One of the values, by its name.
    Result(String),
    /// That of the `Derivative` with this index.
    Operand(usize),
    /// A column of the profile, by its name.
    Column(String),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Query {
    pub of: Subject,
    /// The parameter and the order. Without them it asks for the value itself.
    pub by: Option<(String, usize)>,
}

pub struct Sensitivity {
    /// Without the derivatives.
    pub base: Problem,
    /// It has a column for each query of one, and a report for each other query. Further reports follow, of which none may be zero,
    /// or the parameters are at a step or a corner.
    pub whole: Problem,
    /// See `Variations::shares_jacobian`.
    pub shares_jacobian: bool,
}

/// The subjects' expressions, which may hold derivatives: one for each piece if it is a column.
fn expressions(problem: &Problem, subject: &Subject) -> Option<Vec<Expr>> {
    Some(match subject {
        Subject::Operand(index) => vec![problem.study.derivatives[*index].of],
        Subject::Result(name) => {
            let report = problem.reports.iter().find(|report| report.name == *name)?;
            vec![report.formula.unwrap_or(report.value)]
        }
        Subject::Column(name) => {
            let view = problem.view.as_ref()?;
            let index = view.components.iter().position(|known| known == name)?;
            view.sheets.iter().map(|sheet| sheet.shown[index]).collect()
        }
    })
}

/// Leaves the operand of one derivative as the last report, and no other report that waits for derivatives.
pub fn report_operand(problem: &mut Problem, index: usize) {
    let Derivative { of, span, .. } = problem.study.derivatives[index];
    problem.reports.retain(|report| report.formula.is_none());
    let mut report = Report::new(operand_name(index), of, span);
    if Derivative::is_in(&problem.graph, of) {
        report.formula = Some(Derivative::with_operands(&mut problem.graph, of, &mut problem.study.derivatives, span));
        report.value = problem.graph.float(f64::NAN);
    }
    problem.reports.push(report);
}

fn operand_name(index: usize) -> String {
    format!("operand[{index}]")
}

impl Sensitivity {
    /// `problem` has a view, and an increment of each parameter among its inputs. `None` if it has no linearisation in standard form.
    pub fn of(problem: Problem, queries: &[Query]) -> Option<Self> {
        let subjects = queries.iter().map(|query| expressions(&problem, &query.of)).collect::<Option<Vec<_>>>()?;
        let orders = queries.iter().zip(&subjects).map(|(query, of)| {
            Derivative::order_in(&problem.graph, &problem.study.derivatives, of[0])
                + query.by.as_ref().map_or(0, |by| by.1)
        });
        let order = orders.max().unwrap_or(0);
        let increments =
            Vec::from_iter((0..problem.constants.len()).filter(|&index| problem.constants[index].is_increment()));
        let (study, sheets) = (problem.study.clone(), problem.view.as_ref()?.sheets.clone());
        // Where the verifier turns a solution to give it its phase, values of the function have no variation.
        let reads_function = |symbol: Symbol| !matches!(symbol, Symbol::Constant(_));
        let operands = Vec::from_iter(subjects.concat().into_iter().map(|of| resolved_operands(&problem, of)));
        (problem.phase.is_none() || !problem.graph.symbols(&operands.concat()).into_iter().any(reads_function))
            .then_some(())?;
        let plain = Problem { reports: Vec::new(), bounds: Vec::new(), study: Study::default(), ..problem };
        let mut variations = Variations::new(plain, &increments, order).ok()?;
        let (mut base, corners) =
            (variations.problem.clone(), corners(&mut variations.problem, &operands.concat(), &increments));
        let (mut reports, mut columns) = (Vec::new(), Vec::new());
        for (query, of) in queries.iter().zip(subjects) {
            if let Subject::Column(_) = query.of {
                let pieces = of
                    .into_iter()
                    .zip(&sheets)
                    .map(|(of, sheet)| along_profile(&mut variations, of, sheet.placement, query));
                columns.push(pieces.collect::<Option<Vec<_>>>()?);
            } else {
                reports.push(differentiated(&mut variations, &study, of[0], query.by.as_ref())?);
            }
        }
        let (shares_jacobian, mut whole) = (variations.shares_jacobian(), variations.finish());
        let report = |(index, value)| Report::new(format!("derivative[{index}]"), value, Span::default());
        whole.reports = reports.into_iter().chain(corners).enumerate().map(report).collect();
        for (problem, columns) in [(&mut base, &Vec::new()), (&mut whole, &columns)] {
            finish(problem, columns, &increments);
        }
        Some(Self { base, whole: Problem { phase: None, ..whole }, shares_jacobian })
    }
}

/// The expressions without derivatives that this one is made from.
fn resolved_operands(problem: &Problem, expr: Expr) -> Vec<Expr> {
    let held = Derivative::held_by(&problem.graph, expr).into_iter();
    let inner = Vec::from_iter(held.flat_map(|index| resolved_operands(problem, problem.study.derivatives[index].of)));
    let own = problem.graph.varying(&[expr]).into_iter().filter(|&part| !Derivative::is_in(&problem.graph, part));
    if inner.is_empty() { vec![expr] } else { own.chain(inner).collect() }
}

fn direction(problem: &Problem, parameter: &str) -> Option<usize> {
    problem.constants.iter().position(|constant| constant.name == increment_of(parameter))
}

fn differentiated(variations: &mut Variations, study: &Study, of: Expr, by: Option<&(String, usize)>) -> Option<Expr> {
    let mut value = of;
    for index in Derivative::held_by(&variations.problem.graph, of) {
        let Derivative { of, by, .. } = &study.derivatives[index];
        let inner = differentiated(variations, study, *of, by.as_ref())?;
        value = variations.problem.graph.replace(value, Derivative::symbol(index), inner);
    }
    for parameter in by.into_iter().flat_map(|(parameter, order)| vec![parameter; *order]) {
        value = variations.of(value, Some(direction(&variations.problem, parameter)?));
        (variations.problem.jets().len() <= 2 * MAX_ORDER).then_some(())?;
    }
    Some(value)
}

/// At a fixed value of the user's variable, which is origin + rate·t on this piece.
fn along_profile(variations: &mut Variations, of: Expr, [origin, rate, ..]: [Expr; 4], query: &Query) -> Option<Expr> {
    let graph = &mut variations.problem.graph;
    let t = graph.symbol(Symbol::Variable);
    let way = graph.mul(rate, t);
    let place = graph.add(origin, way);
    query.by.iter().flat_map(|(parameter, order)| vec![parameter; *order]).try_fold(of, |value, parameter| {
        let direction = Some(direction(&variations.problem, parameter)?);
        let (motion, graph) = (variations.of(place, direction), &mut variations.problem.graph);
        let backward = graph.neg(motion);
        let slip = graph.div(backward, rate);
        Some(variations.with_slip(value, slip, direction))
    })
}

/// What is zero where a change of the parameters would change a formula at once, or carry a point across a step.
fn corners(problem: &mut Problem, operands: &[Expr], increments: &[usize]) -> Vec<Expr> {
    let (along, graph) = (integrands(problem), &mut problem.graph);
    let (mut roots, mut places) = ([operands, &along].concat(), Vec::new());
    roots.extend(problem.conditions.iter().map(|condition| condition.residual));
    for sample in &problem.samples {
        let (Sample::Point(_, of) | Sample::Integral(of)) = *sample;
        roots.push(of);
        if let Sample::Point(place @ Place::Fixed(at), _) = *sample {
            roots.push(at);
            places.extend(problem.domain.find(place, graph).is_none().then_some(at));
        }
    }
    let mut corners = switches(graph, &roots, true);
    // √δ has no slope at zero, although a product with it may hide that.
    let base_of_root = |expr| match *graph.node(expr) {
        Node::Binary(Binary::Pow, base, power) if graph.value(power).is_some_and(|power| power.fract() != 0.0) => {
            Some(base)
        }
        _ => None,
    };
    let is_varied = |base: &Expr| increments.iter().any(|&index| graph.holds(*base, Symbol::Constant(index)));
    corners.extend(
        graph
            .varying(&roots)
            .into_iter()
            .filter_map(base_of_root)
            .filter(|base| !graph.holds_function(*base))
            .filter(is_varied),
    );
    for step in switches(graph, &along, false) {
        corners.extend(places.iter().map(|&at| graph.replace(step, Symbol::Variable, at)));
    }
    let varies = |symbol: &Symbol| match *symbol {
        Symbol::Constant(index) => problem.constants[index].is_sought() || increments.contains(&index),
        _ => true,
    };
    corners.retain(|&corner| graph.symbols(&[corner]).iter().any(varies));
    corners.sort_unstable();
    corners.dedup();
    let of_corner =
        |corner| if problem.graph.depends_on_position(corner) { size_at_ends(problem, corner) } else { Some(corner) };
    corners.into_iter().filter_map(of_corner).collect()
}

/// Σ(c² + c′²) over the finite and regular ends. A corner does no harm at single points, but does if c is zero all along.
fn size_at_ends(problem: &mut Problem, corner: Expr) -> Option<Expr> {
    let parts = [corner, problem.derivative(corner)].map(|part| problem.graph.mul(part, part));
    let (square, mut terms) = (problem.graph.sum(&parts), Vec::new());
    for side in Side::BOTH {
        if !problem.end(side).is_infinite() && !problem.is_singular_at(side) {
            problem.samples.push(Sample::Point(problem.end(side).place, square));
            terms.push(problem.graph.symbol(Symbol::Auxiliary(problem.samples.len() - 1)));
        }
    }
    (!terms.is_empty()).then(|| problem.graph.sum(&terms))
}

/// Sets the increments to zero, leaves out the samples that no report holds, and shows only these columns.
fn finish(problem: &mut Problem, columns: &[Vec<Expr>], increments: &[usize]) {
    let (mut numbers, mut pending) =
        (vec![None; problem.samples.len()], Vec::from_iter(problem.reports.iter().map(|report| report.value)));
    while !pending.is_empty() {
        for symbol in problem.graph.symbols(&std::mem::take(&mut pending)) {
            if let Symbol::Auxiliary(index) = symbol
                && numbers[index].replace(0).is_none()
            {
                pending.extend(problem.samples[index].expressions());
            }
        }
    }
    numbers.iter_mut().flatten().zip(0..).for_each(|(number, next)| *number = next);
    let image = |graph: &mut Graph, roots: &[Expr]| {
        graph.substitute_all(roots, |graph, symbol| match symbol {
            Symbol::Auxiliary(index) => Some(graph.symbol(Symbol::Auxiliary(numbers[index]?))),
            Symbol::Constant(index) => increments.contains(&index).then_some(Expr::ZERO),
            _ => None,
        })
    };
    let samples = std::mem::take(&mut problem.samples).into_iter().zip(&numbers).filter(|entry| entry.1.is_some());
    let samples = Vec::from_iter(samples.map(|(sample, _)| sample.map(|expr| image(&mut problem.graph, &[expr])[0])));
    problem.rewrite(image);
    (problem.samples, problem.lengths) = (samples, image(&mut problem.graph, &problem.lengths));
    problem.reports.iter_mut().for_each(|report| report.value = image(&mut problem.graph, &[report.value])[0]);
    for point in problem.domain.ids() {
        if let Place::Fixed(at) = &mut problem.domain[point].place {
            *at = image(&mut problem.graph, &[*at])[0];
        }
    }
    let Some(view) = problem.view.take() else { return };
    let sheets = view.sheets.iter().enumerate().map(|(piece, sheet)| {
        let shown = image(&mut problem.graph, &Vec::from_iter(columns.iter().map(|column| column[piece])));
        let placement = sheet.placement.map(|expr| image(&mut problem.graph, &[expr])[0]);
        sheet.showing(&problem.layout(), &problem.graph, placement, shown)
    });
    let (sheets, components) = (sheets.collect(), (0..columns.len()).map(operand_name).collect());
    let unfolded = view.unfolded.clone();
    problem.view = Some(Arc::new(View {
        unfolded,
        components,
        extras: 0,
        end_values: 0,
        sheets,
        features: view.features.clone(),
    }));
}
