//! Brings out a normalisation that is spread over several conditions, as it is in u(0) = v(0) = 1.
//!
//! Each linear condition ℓ(u) = c becomes ℓ(u) = c·α, with a new constant α and the one normalisation α = 1. A ratio,
//! such as u′(1)/u(1) = 2, is multiplied out first. That can only add solutions, in which a denominator vanishes.

use super::eigenproblem::{Incidence, is_homogeneous, without};
use super::shape::{is_linear, unknowns_in};
use super::{Condition, Force, Problem, Role, Side, Unknown};
use crate::symbolic::{Binary, Expr, Node, Normalizer, Sort};

/// The same problem for the eigenvalue with this index. α is its last constant, if it has one. `None` if no condition
/// changes.
pub fn with_homogeneous_conditions(written: &Problem, constant: usize) -> Option<Problem> {
    let (mut problem, normalizer) = (written.clone(), &mut Normalizer::default());
    let (eigenvalue, incidence) = (Unknown::Constant(constant), Incidence::of(written));
    let group = incidence.with_dependents(incidence.driven_by(eigenvalue), &[eigenvalue]);
    let (linear, others): (Vec<_>, Vec<_>) = group.iter().partition(|unknown| {
        let highest = unknown.function().map(|index| written.functions[index].highest);
        highest.is_none_or(|highest| is_homogeneous(&mut problem, normalizer, highest, &group))
    });
    let (mut amplitude, mut residuals) = (None, Vec::from_iter(written.conditions.iter().map(|given| given.residual)));
    for (index, condition) in written.conditions.iter().enumerate() {
        let holds =
            |among: &[Unknown]| unknowns_in(written, &[condition.residual]).iter().any(|held| among.contains(held));
        if condition.force != Force::Imposed || !holds(&linear) || holds(&others) {
            continue;
        }
        let Some(mut residual) = linear_form(&mut problem, condition, &linear) else { continue };
        if !is_homogeneous(&mut problem, normalizer, residual, &linear) {
            let (alpha, _) =
                *amplitude.get_or_insert_with(|| (problem.add_constant("α".to_owned(), Role::Link), condition.span));
            residual = with_amplitude(&mut problem, residual, &linear, alpha);
        }
        residuals[index] = residual;
    }
    written
        .conditions
        .iter()
        .zip(&residuals)
        .any(|(condition, &residual)| condition.residual != residual)
        .then_some(())?;
    problem.conditions.iter_mut().zip(residuals).for_each(|(condition, residual)| condition.residual = residual);
    if let Some((alpha, span)) = amplitude {
        let side = problem.infinite_side().map_or(Side::Left, Side::other);
        let residual = problem.graph.sub(alpha, Expr::ONE);
        problem.add_condition(side, residual, span);
        problem.conditions.order_by_key(|condition| condition.at);
    }
    Some(problem)
}

/// ℓ(u) − c·α. The sum ℓ(u) = Σ u·∂r/∂u is built anew, since r(u) − r(0) would round a small u away.
fn with_amplitude(problem: &mut Problem, residual: Expr, group: &[Unknown], alpha: Expr) -> Expr {
    let rest = without(problem, residual, group);
    let mut terms = vec![problem.graph.mul(rest, alpha)];
    for symbol in problem.graph.symbols(&[residual]) {
        if Unknown::of(problem, symbol).is_some_and(|unknown| group.contains(&unknown)) {
            let (value, slope) = (problem.graph.symbol(symbol), problem.graph.partial(residual, symbol));
            terms.push(problem.graph.mul(slope, value));
        }
    }
    problem.graph.sum(&terms)
}

/// The condition's numerator, if that is linear: as it stands, or with the values that others give at its point.
fn linear_form(problem: &mut Problem, condition: &Condition, group: &[Unknown]) -> Option<Expr> {
    let [numerator, _] = fraction(problem, condition.residual, group);
    if is_linear(problem, numerator, group) {
        return Some(numerator);
    }
    let beside = Vec::from_iter(problem.conditions.iter().filter(|other| other.at == condition.at).copied());
    let given = Vec::from_iter(beside.into_iter().filter_map(|other| problem.as_assignment(other.residual)));
    let value = |symbol| given.iter().find(|given| given.0 == symbol).map(|given| given.1);
    Some(problem.graph.substitute(numerator, |_, symbol| value(symbol))).filter(|&form| is_linear(problem, form, group))
}

/// A numerator and a denominator, neither of which divides by a member of the group.
fn fraction(problem: &mut Problem, expr: Expr, group: &[Unknown]) -> [Expr; 2] {
    let divides = |node: &Node| match *node {
        Node::Binary(Binary::Div, _, below) => unknowns_in(problem, &[below]).iter().any(|held| group.contains(held)),
        _ => false,
    };
    if !problem.graph.has_node(&[expr], divides) {
        return [expr, Expr::ONE];
    }
    match *problem.graph.node(expr) {
        Node::Neg(of) => {
            let [above, below] = fraction(problem, of, group);
            [problem.graph.neg(above), below]
        }
        Node::Binary(operation @ (Binary::Add | Binary::Sub | Binary::Mul | Binary::Div), left, right) => {
            let ([a, b], [c, d]) = (fraction(problem, left, group), fraction(problem, right, group));
            let graph = &mut problem.graph;
            let [ac, ad, bc, bd] = [(a, c), (a, d), (b, c), (b, d)].map(|(first, second)| graph.mul(first, second));
            match operation {
                Binary::Mul => [ac, bd],
                Binary::Div => [ad, bc],
                _ if b == d => [graph.binary(operation, a, c), b],
                _ => [graph.binary(operation, ad, bc), bd],
            }
        }
        _ => [expr, Expr::ONE],
    }
}
