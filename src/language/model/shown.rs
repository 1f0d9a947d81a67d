//! The user's functions and values in terms of the state, where the standard form has changed the unknowns.

use super::layers::Layers;
use super::part::{derivative_name, value_name};
use super::source::ModelSource;
use super::statements::LoweredFile;
use super::{PointId, Problem, Report, Role, Sample, Side};
use crate::language::syntax::{Diagnostic, Span, clip};
use crate::symbolic::{Expr, Jet, Symbol};

/// A column of a profile.
#[derive(Clone)]
pub struct Column {
    pub name: String,
    /// In the state of each layer in which it exists.
    pub values: Vec<Option<Expr>>,
}

/// Each function with its derivatives below the order that was written.
pub fn components(
    source: ModelSource,
    problem: &mut Problem,
    layers: &Layers,
    orders: &[usize],
) -> Result<Vec<Column>, Diagnostic> {
    let jets = orders
        .iter()
        .enumerate()
        .flat_map(|(function, &order)| (0..order.max(1)).map(move |order| Jet { function, order }));
    let component = |jet: Jet| {
        let value = problem.graph.jet(jet);
        let values = layers.all.iter().map(|layer| {
            let span = layer.reduction.functions[jet.function].span;
            layer.orders[jet.function].map(|_| layer.reduction.expression(&mut problem.graph, value, span)).transpose()
        });
        let name = derivative_name(&source.vocabulary.functions[jet.function].text, jet.order);
        Ok(Column { name, values: values.collect::<Result<_, Diagnostic>>()? })
    };
    jets.map(component).collect()
}

/// The further columns of a profile that are no components.
pub fn extras(
    problem: &mut Problem,
    layers: &mut Layers,
    lowered: &LoweredFile,
    components: &[Column],
) -> Result<Vec<Column>, Diagnostic> {
    let mut extras = Vec::new();
    for (name, value) in lowered.extras.iter().filter(|extra| components.iter().all(|known| known.name != extra.0)) {
        for symbol in problem.graph.symbols(&[*value]) {
            if let Symbol::Auxiliary(index) = symbol
                && let (Sample::Point(place, _), span) = lowered.samples[index]
                && problem.domain.find(place, &problem.graph).is_none()
            {
                let fault =
                    Diagnostic::at(span, format!("`{}` cannot be shown: no condition names this point", clip(name)));
                return Err(fault.help("a column may hold integrals, and values at the points of the conditions"));
            }
        }
        let span = problem.functions[0].span;
        extras.push(Column { name: name.clone(), values: layers.in_each(&mut problem.graph, *value, span)? });
    }
    Ok(extras)
}

/// Puts reports of each component at the finite ends of where it exists, and of the user's constants, before the user's
/// own. Gives the number of the former.
pub fn report_values(problem: &mut Problem, components: &[Column]) -> usize {
    let whole = Side::BOTH.map(|side| problem.domain.end(side));
    let extents =
        if problem.layers.is_empty() { vec![whole] } else { problem.layers.iter().map(|layer| layer.ends).collect() };
    let mut reports = Vec::new();
    for (layer, side) in (0..extents.len()).flat_map(|layer| Side::BOTH.map(|side| (layer, side))) {
        let (point, neighbour) = (extents[layer][side as usize], (layer + 2 * side as usize).checked_sub(1));
        let end = problem.domain[point].clone();
        for Column { name, values } in components.iter().filter(|_| !end.is_infinite()) {
            let goes_on = neighbour.and_then(|neighbour| *values.get(neighbour)?).is_some();
            let Some(of) = values[layer].filter(|_| !goes_on) else { continue };
            let given = given(problem, point, of);
            let value = given.unwrap_or_else(|| {
                problem.samples.push(Sample::Point(end.place, of));
                problem.graph.symbol(Symbol::Auxiliary(problem.samples.len() - 1))
            });
            reports.push(Report {
                name: value_name(name, &end.label),
                value,
                span: end.span,
                is_given: given.is_some(),
                formula: None,
            });
        }
    }
    let count = reports.len();
    for (index, constant) in
        problem.constants.iter().enumerate().filter(|entry| matches!(entry.1.role, Role::Unknown | Role::Position))
    {
        let value = problem.graph.symbol(Symbol::Constant(index));
        reports.push(Report::new(constant.name.clone(), value, Span::default()));
    }
    problem.reports.splice(..0, reports);
    count
}

/// The value that a condition at this point gives it explicitly.
fn given(problem: &mut Problem, point: PointId, of: Expr) -> Option<Expr> {
    let conditions = problem.conditions.iter().filter(|condition| condition.at == point);
    Vec::from_iter(conditions.map(|condition| condition.residual)).into_iter().find_map(|residual| {
        let stand_in = problem.graph.symbol(Symbol::Auxiliary(0));
        let residual = problem.graph.rewrite(&[residual], |_, part| (part == of).then_some(stand_in))[0];
        let value = problem.solve_linear(residual, Symbol::Auxiliary(0))?;
        problem.graph.symbols(&[value]).into_iter().all(|symbol| problem.is_input(symbol)).then_some(value)
    })
}
