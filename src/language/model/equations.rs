//! Solves the equations for their highest derivatives z.
//!
//! Once `implicit` has made them linear in z, they read A(x, y)·z + r(x, y) = 0. Symbolic Gauss–Jordan elimination
//! gives z = −A⁻¹·r.

use std::collections::BTreeMap;

use super::implicit::{self, AlgebraicConstraint};
use super::limits::{MAX_LAYERED_ORDER, MAX_NODES, MAX_ORDER, order_too_high, too_large};
use super::part::pairs;
use super::relations::Relation;
use super::source::ModelSource;
use super::{Coupling, Origin, UnknownFunction, advice, problem};
use crate::language::syntax::{Diagnostic, Name, Span, clip};
use crate::symbolic::{Exact, Expr, Graph, Jet, Normalizer, Sort, Symbol};

/// Σ coefficient·(highest derivative of function) + rest = 0
struct LinearEquation {
    coefficients: BTreeMap<usize, Expr>,
    rest: Expr,
    span: Span,
    /// The function that it has been solved for.
    pivot: Option<usize>,
}

/// The equations in the highest derivatives. An algebraic function is its own highest derivative, of order zero.
/// So is one without an equation, which is not a number.
pub struct SolvedEquations {
    pub functions: Vec<UnknownFunction>,
    pub constraints: Vec<AlgebraicConstraint>,
    pub couplings: Vec<Coupling>,
}

/// `fluxes` are the functions after the user's.
pub fn solve(
    source: ModelSource,
    graph: &mut Graph,
    equations: &[Relation],
    fluxes: &[Name],
) -> Result<SolvedEquations, Diagnostic> {
    let names = Vec::from_iter(source.vocabulary.functions.iter().chain(fluxes));
    let (mut orders, mut normalizer) = (orders(graph, names.len(), equations), Normalizer::default());
    let (equations, constraints) = implicit::made_linear(graph, &mut orders, equations)?;
    let mut rows: Vec<_> =
        equations.iter().map(|equation| linearise(graph, &mut normalizer, &orders, equation)).collect();
    let written = Vec::from_iter(rows.iter().map(|row| row.coefficients.clone()));
    let parts = pairs(names.iter().map(|name| name.text.as_str()));
    for _ in 0..rows.len() {
        eliminate_next(graph, &mut normalizer, &mut rows, &parts)?;
    }
    let couplings = couplings(graph, &rows, &written);
    rows.order_by_key(|row| row.pivot);
    // Each equation is differentiated on its own, so what they share counts once for each.
    let mut written_out = 0;
    let functions = names.iter().enumerate().map(|(function, name)| {
        let Ok(row) = rows.binary_search_by_key(&Some(function), |row| row.pivot).map(|at| &rows[at]) else {
            let (highest, origin) = (graph.float(f64::NAN), Origin::Written);
            return Ok(UnknownFunction { name: name.text.clone(), order: 0, highest, span: name.span, origin });
        };
        let negated = graph.neg(row.rest);
        let highest = graph.div(negated, row.coefficients[&function]);
        let highest = collected_if_large(graph, &mut normalizer, highest);
        written_out += graph.varying(&[highest]).len();
        if written_out > MAX_NODES {
            return Err(too_large(row.span));
        }
        let origin = if function < source.vocabulary.functions.len() { Origin::Written } else { Origin::Flux };
        Ok(UnknownFunction { name: name.text.clone(), order: orders[function], highest, span: row.span, origin })
    });
    Ok(SolvedEquations { functions: functions.collect::<Result<_, _>>()?, constraints, couplings })
}

/// Those with a factor that holds a function, on a derivative that an equation of its own gives. `written` are the
/// rows' coefficients before the elimination.
fn couplings(graph: &mut Graph, rows: &[LinearEquation], written: &[BTreeMap<usize, Expr>]) -> Vec<Coupling> {
    let has_own = |other: usize| written.iter().any(|row| row.len() == 1 && row.contains_key(&other));
    let mut couplings = Vec::new();
    for (row, coefficients) in rows.iter().zip(written) {
        let Some((&function, &own)) = row.pivot.and_then(|pivot| coefficients.get_key_value(&pivot)) else { continue };
        for (&other, &coefficient) in coefficients.iter().filter(|&(&other, _)| other != function && has_own(other)) {
            let ratio = graph.div(coefficient, own);
            couplings.extend(graph.holds_function(ratio).then(|| Coupling {
                function,
                other,
                factor: graph.neg(ratio),
            }));
        }
    }
    couplings
}

/// Right-hand sides are kept as written, which rounds as the user expects, unless collecting terms saves most of a
/// large one.
fn collected_if_large(graph: &mut Graph, normalizer: &mut Normalizer, expr: Expr) -> Expr {
    const LARGE: usize = 2000;
    let size = graph.varying(&[expr]).len();
    let form = (size > LARGE).then(|| normalizer.of(graph, expr)).filter(|form| 12 * form.term_count() < size);
    form.map(|form| normalizer.to_expr(graph, &form))
        .filter(|&short| 4 * graph.varying(&[short]).len() < size)
        .unwrap_or(expr)
}

pub fn orders(graph: &Graph, count: usize, equations: &[Relation]) -> Vec<usize> {
    let mut orders = vec![0; count];
    for symbol in graph.symbols(&Vec::from_iter(equations.iter().map(|equation| equation.residual))) {
        if let Symbol::Jet(jet) = symbol {
            orders[jet.function] = jet.order.max(orders[jet.function]);
        }
    }
    orders
}

/// The order of each of the user's functions, if there is an equation for each. Those on ranges are counted later.
pub fn written_orders(
    source: ModelSource,
    graph: &Graph,
    equations: &[Relation],
    has_ranges: bool,
) -> Result<Vec<usize>, Diagnostic> {
    let (names, declared) = (&source.vocabulary.functions, source.vocabulary.declared_functions);
    let Some(last) = equations.last() else {
        return Err(Diagnostic::new("the file has no differential equation").help("add one, such as `u'' + u' = 0`"));
    };
    let orders = orders(graph, names.len(), equations);
    if orders.iter().sum::<usize>() > if has_ranges { MAX_LAYERED_ORDER } else { MAX_ORDER } {
        return Err(order_too_high(last.span));
    }
    if let Some(fault) = (equations.len() < names.len()).then(|| advice::glued_function(source)).flatten() {
        return Err(fault);
    }
    if let Some(name) = names.iter().zip(&orders).skip(declared).find_map(|(name, &order)| (order == 0).then_some(name))
    {
        return Err(Diagnostic::at(name.span, format!("no equation holds a derivative of `{}`", clip(&name.text)))
            .help("add its equation, check the spelling, or check that no parameter cancels the derivative"));
    }
    if orders.iter().all(|&order| order == 0) {
        return Err(
            Diagnostic::at(last.span, "the file has no differential equation").help("add one, such as `u'' + u' = 0`")
        );
    }
    if equations.len() != names.len() && !has_ranges {
        let list = clip(&names.iter().map(|name| &*name.text).collect::<Vec<_>>().join(", "));
        let message =
            format!("the number of equations, {}, differs from that of the functions ({list})", equations.len());
        return Err(Diagnostic::at(last.span, message)
            .help("each function needs one equation; a condition names its end, as in `u(0) = 1`"));
    }
    Ok(orders)
}

fn linearise(graph: &mut Graph, normalizer: &mut Normalizer, orders: &[usize], equation: &Relation) -> LinearEquation {
    let (highest, mut coefficients) = (implicit::highest_in(graph, orders, &[equation.residual]), BTreeMap::new());
    for &jet in &highest {
        let coefficient = graph.partial(equation.residual, Symbol::Jet(jet));
        if !normalizer.vanishes(graph, coefficient) {
            coefficients.insert(jet.function, coefficient);
        }
    }
    let is_highest = |symbol| matches!(symbol, Symbol::Jet(jet) if highest.contains(&jet));
    let rest = graph.substitute(equation.residual, |_, symbol| is_highest(symbol).then_some(Expr::ZERO));
    LinearEquation { coefficients, rest, span: equation.span, pivot: None }
}

/// One step of Gauss–Jordan elimination, on the sparsest row and a constant pivot if there is one.
fn eliminate_next(
    graph: &mut Graph,
    normalizer: &mut Normalizer,
    rows: &mut [LinearEquation],
    parts: &[[usize; 2]],
) -> Result<(), Diagnostic> {
    let open = (0..rows.len()).filter(|&index| rows[index].pivot.is_none());
    let Some(chosen) = open.min_by_key(|&index| rows[index].coefficients.len()) else { return Ok(()) };
    separate_parts(graph, normalizer, rows, chosen, parts);
    let LinearEquation { coefficients, rest, span, .. } = &rows[chosen];
    let (coefficients, rest, span) = (coefficients.clone(), *rest, *span);
    let is_mixed = |function: &usize| {
        parts.iter().any(|pair| pair.contains(function) && pair.iter().all(|part| coefficients.contains_key(part)))
    };
    let Some((&function, &pivot)) =
        coefficients.iter().min_by_key(|entry| (is_mixed(entry.0), graph.value(*entry.1).is_none()))
    else {
        return Err(Diagnostic::at(span, "this equation determines no highest derivative and no algebraic function")
            .note("it repeats other equations, or the system's index is above one")
            .help("differentiate it until it holds one, and give the equation itself as a condition"));
    };
    rows[chosen].pivot = Some(function);
    for row in rows.iter_mut().filter(|row| row.pivot != Some(function)) {
        let Some(entry) = row.coefficients.remove(&function) else { continue };
        let factor = graph.div(entry, pivot);
        let reduce = |graph: &mut Graph, target: Expr, source: Expr| {
            let multiple = graph.mul(factor, source);
            let reduced = graph.sub(target, multiple);
            // Fractions double in length with each step; past a word they are not worth keeping exact.
            graph
                .exact(reduced)
                .filter(|exact| exact.to_ratio().is_none())
                .map(Exact::to_f64)
                .map_or(reduced, |value| graph.float(value))
        };
        row.rest = reduce(graph, row.rest, rest);
        for (&other, &source) in coefficients.iter().filter(|entry| *entry.0 != function) {
            let reduced = reduce(graph, row.coefficients.remove(&other).unwrap_or(Expr::ZERO), source);
            if !normalizer.vanishes(graph, reduced) {
                row.coefficients.insert(other, reduced);
            }
        }
        if graph.node_count() > MAX_NODES {
            return Err(too_large(span));
        }
    }
    Ok(())
}

/// One part of a complex coefficient may vanish where the other does not, and is no pivot. So the two parts of an equation are
/// multiplied by the adjugate of their 2 × 2 block, which leaves each with the pivot |a|².
fn separate_parts(
    graph: &mut Graph,
    normalizer: &mut Normalizer,
    rows: &mut [LinearEquation],
    chosen: usize,
    parts: &[[usize; 2]],
) {
    let holds_both =
        |row: &LinearEquation, pair: &[usize; 2]| pair.iter().all(|part| row.coefficients.contains_key(part));
    let is_partner =
        |&other: &usize| other != chosen && rows[other].pivot.is_none() && rows[other].span == rows[chosen].span;
    let (Some(pair), Some(partner)) =
        (parts.iter().find(|pair| holds_both(&rows[chosen], pair)), (0..rows.len()).find(is_partner))
    else {
        return;
    };
    let entry = |row: usize, function: usize| rows[row].coefficients.get(&function).copied().unwrap_or(Expr::ZERO);
    let [[a, b], [c, d]] = [chosen, partner].map(|row| pair.map(|function| entry(row, function)));
    let functions = Vec::from_iter(rows[chosen].coefficients.keys().chain(rows[partner].coefficients.keys()).copied());
    let [first, second] = [(d, chosen, b, partner), (a, partner, c, chosen)].map(|(own, row, cross, other)| {
        let combined = |graph: &mut Graph, [x, y]: [Expr; 2]| {
            let [x, y] = [graph.mul(own, x), graph.mul(cross, y)];
            graph.sub(x, y)
        };
        let mut coefficients = BTreeMap::from_iter(
            functions
                .iter()
                .map(|&function| (function, combined(graph, [entry(row, function), entry(other, function)]))),
        );
        coefficients.retain(|_, &mut coefficient| !normalizer.vanishes(graph, coefficient));
        LinearEquation { coefficients, rest: combined(graph, [rows[row].rest, rows[other].rest]), ..rows[row] }
    });
    if first.coefficients.contains_key(&pair[0]) {
        (rows[chosen], rows[partner]) = (first, second);
    }
}

/// Expresses derivatives at or above a function's order through the state, and lists what it differentiates for that.
pub fn in_state(
    graph: &mut Graph,
    functions: &[UnknownFunction],
    expr: Expr,
    span: Span,
) -> Result<(Expr, Vec<Expr>), Diagnostic> {
    // Each derivative holds most of the nodes of the one before.
    let (mut differentiated, mut known) = (Vec::new(), Default::default());
    let reduced = graph.substitute(expr, |graph, symbol| {
        let Symbol::Jet(Jet { function, order }) = symbol else { return None };
        let mut value = functions[function].highest;
        for _ in 0..order.checked_sub(functions[function].order)? {
            if graph.node_count() <= MAX_NODES {
                differentiated.push(value);
                value =
                    graph.directional_given(value, &mut known, |graph, of| problem::symbol_rate(graph, functions, of));
            }
        }
        Some(value)
    });
    if graph.node_count() > MAX_NODES { Err(too_large(span)) } else { Ok((reduced, differentiated)) }
}
