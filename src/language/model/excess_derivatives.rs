//! Derivatives above the order of a function's own equation, as U″ = f‴ is in a disturbance of f″ + 2·f·f′ = 0.
//!
//! Such an equation holds none of the highest derivatives in the file. It is solved for its own highest one, which the other
//! equations then have replaced, with all above it.

use super::equations::orders;
use super::implicit::highest_in;
use super::limits::MAX_NODES;
use super::primes::Primes;
use super::relations::Relation;
use crate::symbolic::{Expr, Graph, Jet, Normalizer, Symbol};

pub fn substitute(graph: &mut Graph, functions: usize, equations: &mut [Relation]) {
    if !Primes::held(graph, &Vec::from_iter(equations.iter().map(|equation| equation.residual))).is_empty() {
        return;
    }
    for _ in 0..equations.len() * equations.len() {
        let orders = orders(graph, functions, equations);
        let Some((own, top, value)) = equations.iter().enumerate().find_map(|(index, equation)| {
            highest_in(graph, &orders, &[equation.residual]).is_empty().then_some(())?;
            solved(graph, equation.residual).map(|(top, value)| (index, top, value))
        }) else {
            return;
        };
        let mut values = vec![value];
        for _ in top.order..orders[top.function] {
            if graph.node_count() > MAX_NODES {
                return;
            }
            let slope = graph.total_derivative(values[values.len() - 1]);
            values.push(graph.replace(slope, Symbol::Jet(top), value));
        }
        for (_, equation) in equations.iter_mut().enumerate().filter(|entry| entry.0 != own) {
            equation.residual = graph.substitute(equation.residual, |_, symbol| match symbol {
                Symbol::Jet(jet) if jet.function == top.function => Some(values[jet.order.checked_sub(top.order)?]),
                _ => None,
            });
        }
    }
}

/// The one derivative of the highest order in a smooth equation that is linear in it, and its value.
fn solved(graph: &mut Graph, residual: Expr) -> Option<(Jet, Expr)> {
    let jet = |symbol| if let Symbol::Jet(jet) = symbol { Some(jet) } else { None };
    let jets = Vec::from_iter(graph.symbols(&[residual]).into_iter().filter_map(jet));
    let top = *jets.iter().max_by_key(|jet| jet.order)?;
    let is_single = top.order > 0 && jets.iter().filter(|jet| jet.order == top.order).count() == 1;
    let factor = graph.partial(residual, Symbol::Jet(top));
    let is_linear = !graph.holds(factor, Symbol::Jet(top)) && !Normalizer::default().vanishes(graph, factor);
    (is_single && is_linear && !super::switch::is_piecewise(graph, residual)).then_some(())?;
    let rest = graph.replace(residual, Symbol::Jet(top), Expr::ZERO);
    let negated = graph.neg(rest);
    Some((top, graph.div(negated, factor)))
}
