//! Equations that are not linear in their highest derivatives z.
//!
//! One that gives a single z explicitly is solved and substituted into the others. Of the rest, F(x, y, z) = 0 makes z
//! a part of the state, with F_z·z′ = −F_x − F_y·y′ as its equation and F = 0 as a condition. This is the reduction of
//! an index-one system by differentiation: Ascher and Petzold, Computer Methods for Ordinary Differential Equations and
//! Differential-Algebraic Equations, SIAM, 1998.

use super::relations::Relation;
use crate::language::syntax::Diagnostic;
use crate::symbolic::{Binary, Exact, Expr, Function, Graph, Jet, Node, Normalizer, Symbol};

/// An equation that was differentiated, and the component that this added to the state.
#[derive(Clone, Copy)]
pub struct AlgebraicConstraint {
    pub relation: Relation,
    pub jet: Jet,
}

pub fn highest_in(graph: &Graph, orders: &[usize], roots: &[Expr]) -> Vec<Jet> {
    let highest = |symbol| {
        if let Symbol::Jet(jet) = symbol { Some(jet).filter(|jet| jet.order == orders[jet.function]) } else { None }
    };
    graph.symbols(roots).into_iter().filter_map(highest).collect()
}

fn is_linear(graph: &mut Graph, orders: &[usize], residual: Expr) -> bool {
    highest_in(graph, orders, &graph.jumps(&[residual])).is_empty()
        && highest_in(graph, orders, &[residual]).into_iter().all(|jet| {
            let coefficient = graph.partial(residual, Symbol::Jet(jet));
            highest_in(graph, orders, &[coefficient]).is_empty()
        })
}

/// Equations that are linear in the highest derivatives of the new `orders`.
pub fn made_linear(
    graph: &mut Graph,
    orders: &mut [usize],
    equations: &[Relation],
) -> Result<(Vec<Relation>, Vec<AlgebraicConstraint>), Diagnostic> {
    let (mut open, mut solved) = (equations.to_vec(), Vec::new());
    while open.iter().any(|equation| !is_linear(graph, orders, equation.residual))
        && let Some((index, jet, value)) = (0..open.len()).find_map(|index| {
            solve_explicitly(graph, orders, open[index].residual).map(|solution| (index, solution.0, solution.1))
        })
    {
        let (equation, derivative) = (open.remove(index), graph.jet(jet));
        solved.push(Relation { residual: graph.sub(derivative, value), ..equation });
        open.iter_mut().for_each(|other| other.residual = graph.replace(other.residual, Symbol::Jet(jet), value));
    }
    let held = |graph: &Graph, some: &[Relation]| {
        highest_in(graph, orders, &Vec::from_iter(some.iter().map(|equation| equation.residual)))
    };
    let nonlinear =
        Vec::from_iter(open.iter().copied().filter(|equation| !is_linear(graph, orders, equation.residual)));
    let wanted = held(graph, &nonlinear);
    let is_within = |equation: &Relation| {
        Some(held(graph, &[*equation]))
            .is_some_and(|jets| !jets.is_empty() && jets.iter().all(|jet| wanted.contains(jet)))
    };
    let (mut differentiated, mut rest): (Vec<_>, Vec<_>) = open.iter().partition(|equation| is_within(equation));
    if differentiated.len() != wanted.len() {
        differentiated.append(&mut rest);
    }
    let promoted = held(graph, &differentiated);
    if promoted.len() != differentiated.len() {
        return Err(Diagnostic::at(
            nonlinear[0].span,
            "the equations do not determine the highest derivatives and algebraic functions one by one",
        )
        .help("the system's index must be one: differentiate an equation that holds none of them"));
    }
    for &Relation { residual, span, part } in &differentiated {
        if !highest_in(graph, orders, &true_jumps(graph, residual)).is_empty() {
            return Err(Diagnostic::at(span, "this equation jumps with its own highest derivative")
                .help("solve it for that derivative, choosing the branch that you mean"));
        }
        rest.push(Relation { residual: graph.total_derivative(residual), span, part });
    }
    promoted.iter().for_each(|jet| orders[jet.function] += 1);
    let constraints =
        differentiated.into_iter().zip(promoted).map(|(relation, jet)| AlgebraicConstraint { relation, jet });
    Ok(([solved, rest].concat(), constraints.collect()))
}

/// The arguments of its steps. The sign in sign(z)·|z|ⁿ does not count, since the product is continuous.
pub fn true_jumps(graph: &Graph, expr: Expr) -> Vec<Expr> {
    let is_power = |of: Expr| {
        let is_size = |base: Expr| *graph.node(base) == Node::Call(Function::Abs, of);
        graph.has_node(&[expr], |node| matches!(*node, Node::Binary(Binary::Pow, base, _) if is_size(base)))
    };
    graph.jumps(&[expr]).into_iter().filter(|&argument| !is_power(argument)).collect()
}

/// The value of its only highest derivative, if it is linear in that or in an odd power of it.
fn solve_explicitly(graph: &mut Graph, orders: &[usize], residual: Expr) -> Option<(Jet, Expr)> {
    let [jet] = highest_in(graph, orders, &[residual])[..] else { return None };
    let (z, normalizer) = (Symbol::Jet(jet), &mut Normalizer::default());
    let [derivative, minus_one] = [graph.symbol(z), graph.integer(-1)];
    let [above, below] = [Expr::ONE, minus_one].map(|value| graph.replace(residual, z, value));
    if is_linear(graph, orders, residual) {
        let (slope, rest) = (graph.partial(residual, z), graph.replace(residual, z, Expr::ZERO));
        let negated = graph.neg(rest);
        return (!normalizer.vanishes(graph, slope)).then(|| (jet, graph.div(negated, slope)));
    }
    // If F = c·sign(z)·|z|ⁿ + r, then c and r are half the difference and the sum of F(1) and F(−1), and F_z(1) = n·c.
    let [factor, rest] =
        [graph.sub(above, below), graph.add(above, below)].map(|twice| graph.scale(&Exact::ratio(1, 2), twice));
    let [factor, rest] = [factor, rest].map(|part| normalizer.simplify(graph, part));
    let slope = graph.partial(residual, z);
    let slope = graph.replace(slope, z, Expr::ONE);
    let power =
        (factor != Expr::ZERO).then(|| graph.div(slope, factor)).map(|ratio| normalizer.simplify(graph, ratio))?;
    graph.symbols(&[power]).iter().all(|symbol| matches!(symbol, Symbol::Constant(_))).then_some(())?;
    // On each side of zero, with |z| in z's place, it must be that power.
    for sign in [Expr::ONE, minus_one] {
        let signed = graph.mul(sign, derivative);
        let on_side = graph.replace(residual, z, signed);
        let on_side = graph.rewrite(&[on_side], |graph, expr| match *graph.node(expr) {
            Node::Call(Function::Abs, of) if of == signed => Some(derivative),
            Node::Call(Function::Sign, of) if of == signed => Some(sign),
            _ => None,
        })[0];
        let (size, slope) = (graph.sub(on_side, rest), graph.partial(on_side, z));
        let [left, right] = [(derivative, slope), (power, size)].map(|(a, b)| graph.mul(a, b));
        let defect = graph.sub(left, right);
        normalizer.vanishes(graph, defect).then_some(())?;
    }
    let negated = graph.neg(rest);
    let (value, root) = (graph.div(negated, factor), graph.div(Expr::ONE, power));
    let [sign, size] = [Function::Sign, Function::Abs].map(|function| graph.call(function, value));
    let size = graph.pow(size, root);
    Some((jet, graph.mul(sign, size)))
}
