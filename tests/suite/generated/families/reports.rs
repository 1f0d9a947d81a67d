//! Limits and integrals that are harder than the solution they are taken of.

use super::{Case, Draw, UNBOUNDED};

/// U = X·(1 − X).
const PARABOLA: &str = "U'' = -2; U[0] = 0; U[1] = 0";
/// U = 1/(1 + X).
const HYPERBOLA: &str = "U'' = 2*U^3; U[0] = 1; U[inf] = 0";

/// U = X^(−m), so the flux is the same everywhere although U' vanishes.
pub fn flux_at_infinity(draw: &mut Draw) -> Case {
    let m = draw.pick(&[0.5, 1.0, 2.0, 3.0]);
    Case::solvable(format!("U'' + ({m} + 1)*U'/X = 0; U[1] = 1; U[inf] = 0"))
        .anchored("1")
        .defining(format!("X^({m} + 1)*U'"))
        .report("G[inf]", -m)
}

/// U' = 1 − exp(−kX).
pub fn lag_at_infinity(draw: &mut Draw) -> Case {
    let k = draw.spread(0.1..10.0);
    Case::solvable(format!("U''' + {k}*U'' = 0; U[0] = 0; U'[0] = 0; U'[inf] = 1"))
        .defining("X - U")
        .report("G[inf]", 1.0 / k)
}

/// U = 1 − exp(−X) has settled long before the weight does.
pub fn slow_integral(draw: &mut Draw) -> Case {
    let rate = draw.spread(1e-4..1.0);
    Case::solvable("U'' + U' = 0; U[0] = 0; U[inf] = 1")
        .integral(&format!("U*exp(-{rate}*X)"), 1.0 / (rate * (1.0 + rate)))
}

pub fn algebraic_integral(draw: &mut Draw) -> Case {
    let excess = draw.spread(0.25..3.0);
    Case::solvable(HYPERBOLA).integral(&format!("U^(1 + {excess})"), 1.0 / excess)
}

/// Euler's beta function.
pub fn singular_integral(draw: &mut Draw) -> Case {
    let b = if draw.one_in(3) { 0.5 } else { draw.uniform(0.4..0.9) };
    Case::solvable(PARABOLA).integral(&format!("U^({b} - 1)"), libm::tgamma(b).powi(2) / libm::tgamma(2.0 * b))
}

/// Only the cap of the parabola counts, within `reach` of its top.
pub fn level_set_integral(draw: &mut Draw) -> Case {
    let reach = draw.spread(0.01..0.4);
    Case::solvable(PARABOLA)
        .integral(&format!("max(U - 1/4 + {reach}^2, 0)/{reach}^3"), 4.0 / 3.0)
        .conditioned(reach.powi(-2))
}

pub fn divergent_at_infinity(draw: &mut Draw) -> Case {
    let power = if draw.one_in(2) { 1.0 } else { draw.uniform(0.3..1.0) };
    Case::solvable(HYPERBOLA).slope(0.0, -1.0).integral(&format!("U^{power}"), UNBOUNDED)
}

pub fn divergent_at_an_end(draw: &mut Draw) -> Case {
    let power = if draw.one_in(2) { 1.0 } else { draw.uniform(1.0..2.0) };
    Case::solvable(PARABOLA).slope(0.0, 1.0).integral(&format!("1/U^{power}"), UNBOUNDED)
}
