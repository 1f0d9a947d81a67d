//! The elementary functions, in one table.

use std::f64::consts::{FRAC_2_SQRT_PI, LN_10};

use super::{Expr, Graph};

macro_rules! functions {
    ($($variant:ident $name:literal, $value:expr, $slope:expr;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum Function { $($variant),* }

        impl Function {
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name),* }
            }

            /// The function in the form that compiled code can call.
            pub fn native(self) -> extern "C" fn(f64) -> f64 {
                match self {
                    $(Self::$variant => {
                        extern "C" fn call(x: f64) -> f64 {
                            let value: fn(f64) -> f64 = $value;
                            value(x)
                        }
                        call
                    })*
                }
            }

            /// The derivative at `x`, where the function has the value `y`.
            pub(super) fn slope(self, graph: &mut Graph, x: Expr, y: Expr) -> Expr {
                let slope: fn(&mut Graph, Expr, Expr) -> Expr = match self { $(Self::$variant => $slope),* };
                slope(graph, x, y)
            }
        }
    };
}

functions! {
    Sin "sin", f64::sin, |g, x, _| g.call(Function::Cos, x);
    Cos "cos", f64::cos, |g, x, _| minus_product(g, Expr::ONE, Function::Sin, x);
    Tan "tan", f64::tan, |g, _, y| one_plus_square(g, y);
    Asin "asin", f64::asin, arcsine_slope;
    Acos "acos", f64::acos, |g, x, y| { let slope = arcsine_slope(g, x, y); g.neg(slope) };
    Atan "atan", f64::atan, |g, x, _| { let d = one_plus_square(g, x); g.div(Expr::ONE, d) };
    Sinh "sinh", sinh, |g, x, _| g.call(Function::Cosh, x);
    Cosh "cosh", f64::cosh, |g, x, _| g.call(Function::Sinh, x);
    Tanh "tanh", f64::tanh, |g, x, _| { let s = g.call(Function::Sech, x); g.mul(s, s) };
    Sech "sech", |x| 1.0 / x.cosh(), |g, x, y| minus_product(g, y, Function::Tanh, x);
    Csch "csch", |x| 1.0 / x.sinh(), |g, x, y| minus_product(g, y, Function::Coth, x);
    Coth "coth", |x| 1.0 / x.tanh(), |g, x, _| { let c = g.call(Function::Csch, x); minus_product(g, c, Function::Csch, x) };
    Exp "exp", f64::exp, |_, _, y| y;
    Ln "ln", f64::ln, |g, x, _| g.div(Expr::ONE, x);
    Log10 "log10", f64::log10, |g, x, _| { let c = g.float(1.0 / LN_10); g.div(c, x) };
    Abs "abs", f64::abs, |g, x, _| g.call(Function::Sign, x);
    Sign "sign", |x| if x == 0.0 { 0.0 } else { x.signum() }, |_, _, _| Expr::ZERO;
    Erf "erf", libm::erf, |g, x, _| gaussian(g, FRAC_2_SQRT_PI, x);
    Erfc "erfc", libm::erfc, |g, x, _| gaussian(g, -FRAC_2_SQRT_PI, x);
}

/// Poisson–Boltzmann problems spend most of their time here, and the C library's version
/// is three times slower than its `exp`.
fn sinh(x: f64) -> f64 {
    let size = x.abs();
    if size < 0.5 {
        let q = x * x;
        let (q2, q4) = (q * q, q * q * (q * q));
        let low = (1.0 / 6.0 + q * (1.0 / 120.0)) + q2 * (1.0 / 5040.0 + q * (1.0 / 362_880.0));
        let high = (1.0 / 39_916_800.0 + q * (1.0 / 6_227_020_800.0)) + q2 * (1.0 / 1_307_674_368_000.0);
        x + x * q * (low + q4 * high)
    } else if size < 700.0 {
        let growth = x.exp();
        0.5 * growth - 0.5 / growth
    } else {
        x.sinh()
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

fn arcsine_slope(graph: &mut Graph, x: Expr, _: Expr) -> Expr {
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

#[cfg(test)]
mod tests {
    #[test]
    fn sinh_matches_the_c_library() {
        for step in -4000..4000 {
            let x = (f64::from(step) / 450.0).powi(3);
            assert!((super::sinh(x) - x.sinh()).abs() <= 4.0 * f64::EPSILON * x.sinh().abs(), "at {x}");
        }
    }
}
