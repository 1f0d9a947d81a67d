//! Smoothing of the edges of the equations, the points where they are not differentiable, for Newton's method.
//!
//! Where the argument z of a root or a sign is zero, as it is all over a dead core, there is no derivative.
//! With a width δ and r = √(z² + δ²):
//!
//! ```text
//!   zᵖ, 0 < p < 1    z·(max(z, 0)² + δ²)^((p − 1)/2)
//!   |z|ᵖ, 0 < p < 1  z²·r^(p − 2), or rᵖ if it divides or goes with sign z
//!   1/|z|ᵖ           1/rᵖ
//!   sign z           z/r, or a cubic ramp over ±δ
//! ```
//!
//! The error is of the order of δ, which shrinks from level to level. The verifier tests the equations as written.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::symbolic::{Binary, Exact, Expr, Function, Graph, Node, Symbol};

#[derive(Default)]
pub struct Edges {
    /// The arguments z. Their widths are the auxiliary symbols from `first_width` on.
    pub arguments: Vec<Expr>,
    pub first_width: usize,
    /// The bases of fractional powers, which a true solution keeps from being negative.
    pub bases: Vec<Expr>,
    /// Some denominator has a part K without the solution in it.
    pub has_offset_poles: bool,
    /// Some step lies where the solution puts it.
    pub has_moving_step: bool,
    /// Towards infinity a step must have its exact values, or the far state would not be at rest.
    pub is_infinite: bool,
}

impl Edges {
    /// See `Homotopy::pole_shift`.
    const POLE_SHIFT: Symbol = Symbol::Auxiliary(0);

    fn width(&mut self, graph: &mut Graph, argument: Expr) -> Expr {
        let index = self.arguments.iter().position(|&known| known == argument).unwrap_or_else(|| {
            self.arguments.push(argument);
            self.arguments.len() - 1
        });
        graph.symbol(Symbol::Auxiliary(self.first_width + index))
    }

    /// (3s − s³)/2, where s is z/δ held within ±1.
    fn ramp(&mut self, graph: &mut Graph, z: Expr) -> Expr {
        let (width, [three, minus_one]) = (self.width(graph, z), [3, -1].map(|whole| graph.integer(whole)));
        let share = graph.div(z, width);
        let share = graph.binary(Binary::Min, share, Expr::ONE);
        let share = graph.binary(Binary::Max, share, minus_one);
        let square = graph.mul(share, share);
        let factor = graph.sub(three, square);
        let twice = graph.mul(share, factor);
        graph.scale(&Exact::ratio(1, 2), twice)
    }

    /// factor·(z² + δ²)^(exponent/2), with the δ of the edge at `argument`.
    fn power(&mut self, graph: &mut Graph, factor: Expr, argument: Expr, z: Expr, exponent: Expr) -> Expr {
        let width = self.width(graph, argument);
        let [z_squared, width_squared] = [z, width].map(|part| graph.mul(part, part));
        let square = graph.add(z_squared, width_squared);
        let half = graph.scale(&Exact::ratio(1, 2), exponent);
        let power = graph.pow(square, half);
        graph.mul(factor, power)
    }
}

pub fn denominators(graph: &Graph, roots: &[Expr]) -> Vec<Expr> {
    let below = |expr| if let Node::Binary(Binary::Div, _, below) = *graph.node(expr) { Some(below) } else { None };
    graph.varying(roots).into_iter().filter_map(below).collect()
}

/// The product without its factors that do not hold the solution, such as units.
fn without_constant_factors(graph: &Graph, mut expr: Expr) -> Expr {
    loop {
        expr = match *graph.node(expr) {
            Node::Neg(a) => a,
            Node::Binary(Binary::Mul | Binary::Div, a, b) if !graph.holds_function(b) => a,
            Node::Binary(Binary::Mul, a, b) if !graph.holds_function(a) => b,
            _ => return expr,
        };
    }
}

/// `frame_value` gives an exponent that holds swept parameters. A step whose argument `moves` is no node of the mesh.
pub fn softened(
    graph: &mut Graph,
    roots: &[Expr],
    edges: &mut Edges,
    frame_value: impl Fn(&Graph, Expr) -> Option<f64>,
    moves: impl Fn(&Graph, Expr) -> bool,
) -> Vec<Expr> {
    let denominators = denominators(graph, roots);
    let dividing: FxHashSet<_> = graph.varying(&denominators).into_iter().collect();
    let poles = FxHashSet::from_iter(denominators.iter().map(|&below| without_constant_factors(graph, below)));
    let (signed, mut written) = (graph.jumps(roots), graph.varying(roots).into_iter());
    let size_of =
        |graph: &Graph, expr| if let Node::Call(Function::Abs, z) = *graph.node(expr) { Some(z) } else { None };
    let mut sizes = FxHashMap::default();
    graph.rewrite(roots, |graph, expr| {
        let original = written.next()?;
        let minus = |graph: &mut Graph, exponent: Expr, whole: i64| {
            let whole = graph.integer(whole);
            graph.sub(exponent, whole)
        };
        match *graph.node(expr) {
            Node::Binary(Binary::Add, a, b)
                if poles.contains(&original) && graph.holds_function(a) != graph.holds_function(b) =>
            {
                let (offset, shift) = (if graph.holds_function(a) { b } else { a }, graph.symbol(Edges::POLE_SHIFT));
                edges.has_offset_poles = true;
                Some(graph.mul(shift, offset)).map(|more| graph.add(expr, more))
            }
            Node::Call(function, z) if function.is_jump() && moves(graph, z) => {
                edges.has_moving_step = true;
                let exponent = graph.integer(-1);
                let sign = if edges.is_infinite { edges.ramp(graph, z) } else { edges.power(graph, z, z, z, exponent) };
                let twice = graph.add(sign, Expr::ONE);
                Some(if function == Function::Sign { sign } else { graph.scale(&Exact::ratio(1, 2), twice) })
            }
            Node::Call(Function::Abs, z) if dividing.contains(&original) && graph.holds_function(z) => {
                let size = edges.power(graph, Expr::ONE, z, z, Expr::ONE);
                sizes.insert(size, z);
                Some(size)
            }
            Node::Binary(Binary::Pow, base, exponent)
                if graph.holds_function(base)
                    && !sizes.contains_key(&base)
                    && least(graph, base, &frame_value) <= 0.0 =>
            {
                let power = frame_value(graph, exponent)?;
                match size_of(graph, base) {
                    Some(z) if power < 0.0 || power < 1.0 && signed.contains(&z) => {
                        Some(edges.power(graph, Expr::ONE, z, z, exponent))
                    }
                    Some(z) if power < 1.0 => {
                        let (square, exponent) = (graph.mul(z, z), minus(graph, exponent, 2));
                        Some(edges.power(graph, square, z, z, exponent))
                    }
                    None if power > 0.0 && power.fract() != 0.0 => {
                        edges.bases.push(base);
                        let (positive, lower) =
                            (graph.binary(Binary::Max, base, Expr::ZERO), minus(graph, exponent, 1));
                        if power > 1.0 {
                            // As an odd function it lets an iterate dip below zero on its way.
                            let (sign, size) = (graph.call(Function::Sign, base), graph.call(Function::Abs, base));
                            let power = graph.pow(size, exponent);
                            Some(graph.mul(sign, power))
                        } else if dividing.contains(&original) {
                            Some(edges.power(graph, Expr::ONE, base, base, exponent))
                        } else {
                            Some(edges.power(graph, base, base, positive, lower))
                        }
                    }
                    _ => None,
                }
            }
            _ => None,
        }
    })
}

/// A number that `expr` cannot fall below, from its form alone. A base such as 1 + u′² has no edge.
fn least(graph: &Graph, expr: Expr, frame_value: &impl Fn(&Graph, Expr) -> Option<f64>) -> f64 {
    let mut bounds = FxHashMap::default();
    for part in graph.walk(&[expr], |_| true) {
        let of = |operand: Expr| bounds.get(&operand).copied().unwrap_or(f64::NEG_INFINITY);
        let bound = match *graph.node(part) {
            Node::Number(_) | Node::Symbol(_) => frame_value(graph, part).unwrap_or(f64::NEG_INFINITY),
            Node::Binary(Binary::Add, a, b) => of(a) + of(b),
            Node::Binary(Binary::Mul, a, b) if of(a).min(of(b)) >= 0.0 => of(a) * of(b),
            Node::Binary(Binary::Mul, a, b) if a == b => 0.0,
            Node::Binary(Binary::Div, a, b) if of(a).min(of(b)) >= 0.0 => 0.0,
            Node::Binary(Binary::Pow, a, b) if of(a) > 0.0 && of(b) >= 0.0 => of(a).powf(of(b)).min(of(a)),
            Node::Binary(Binary::Pow, a, b)
                if of(a) >= 0.0 || graph.value(b).is_some_and(|power| power % 2.0 == 0.0) =>
            {
                0.0
            }
            Node::Call(Function::Abs | Function::Exp | Function::Cosh | Function::Sech, _) => 0.0,
            _ => f64::NEG_INFINITY,
        };
        bounds.insert(part, bound);
    }
    bounds[&expr]
}
