//! The derivatives of the elementary functions.

use std::f64::consts::{FRAC_2_SQRT_PI, LN_10};

use super::{Expr, Function, Graph};

/// The derivative at `x`, where the function has the value `y`.
pub fn slope(graph: &mut Graph, function: Function, x: Expr, y: Expr) -> Expr {
    use Function::*;
    match function {
        Sin => graph.call(Cos, x),
        Cos => minus_product(graph, Expr::ONE, Sin, x),
        Tan => one_plus_square(graph, y),
        Asin => arcsine_slope(graph, x),
        Acos => {
            let opposite = arcsine_slope(graph, x);
            graph.neg(opposite)
        }
        Atan => {
            let below = one_plus_square(graph, x);
            graph.div(Expr::ONE, below)
        }
        Sinh => graph.call(Cosh, x),
        Cosh => graph.call(Sinh, x),
        Tanh => {
            let root = graph.call(Sech, x);
            graph.mul(root, root)
        }
        Sech => minus_product(graph, y, Tanh, x),
        Csch => minus_product(graph, y, Coth, x),
        Coth => {
            let root = graph.call(Csch, x);
            minus_product(graph, root, Csch, x)
        }
        Exp => y,
        Ln => graph.div(Expr::ONE, x),
        Log10 => {
            let factor = graph.float(1.0 / LN_10);
            graph.div(factor, x)
        }
        Abs => graph.call(Sign, x),
        Sign | Step | Fence => Expr::ZERO,
        Erf => gaussian(graph, FRAC_2_SQRT_PI, x),
        Erfc => gaussian(graph, -FRAC_2_SQRT_PI, x),
    }
}

fn minus_product(graph: &mut Graph, factor: Expr, function: Function, x: Expr) -> Expr {
    let value = graph.call(function, x);
    let product = graph.mul(factor, value);
    graph.neg(product)
}

fn one_plus_square(graph: &mut Graph, x: Expr) -> Expr {
    let square = graph.mul(x, x);
    graph.add(Expr::ONE, square)
}

fn arcsine_slope(graph: &mut Graph, x: Expr) -> Expr {
    let square = graph.mul(x, x);
    let rest = graph.sub(Expr::ONE, square);
    let root = graph.sqrt(rest);
    graph.div(Expr::ONE, root)
}

fn gaussian(graph: &mut Graph, height: f64, x: Expr) -> Expr {
    let square = graph.mul(x, x);
    let exponent = graph.neg(square);
    let (height, bell) = (graph.float(height), graph.call(Function::Exp, exponent));
    graph.mul(height, bell)
}
