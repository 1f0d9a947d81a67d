//! Systems, and equations of third and fourth order.

use super::Function::{U, V};
use super::{Case, Draw, Solutions, cantilever};

/// U − V is constant.
pub fn counterflow(draw: &mut Draw) -> Case {
    let units = draw.spread(0.1..50.0);
    Case::solvable(format!("U' = {units}*(V - U); V' = {units}*(V - U); U[0] = 1; V[1] = 0"))
        .value(1.0, 1.0 / (1.0 + units))
        .derivative(V, 0, 0.0, units / (1.0 + units))
}

/// U + V decays at the rate 1, and U − V at 1 + gap.
pub fn two_rates(draw: &mut Draw) -> Case {
    let gap = draw.spread(0.1..1e3);
    let exchange = format!("(1 + {gap})^2*(U - V)");
    Case::solvable(format!(
        "2*U'' = U + V + {exchange}; 2*V'' = U + V - {exchange}; U[0] = 1; V[0] = 0; U[inf] = 0; V[inf] = 0"
    ))
    .slope(0.0, -1.0 - gap / 2.0)
    .derivative(V, 1, 0.0, gap / 2.0)
    .conditioned(gap)
}

pub fn clamped_beam(draw: &mut Draw) -> Case {
    let load = draw.spread(10.0..1e3);
    Case::solvable(format!("U'''' = {load}; U[0] = 0; U'[0] = 0; U[1] = 0; U'[1] = 0"))
        .derivative(U, 2, 0.0, load / 12.0)
        .derivative(U, 3, 1.0, load / 2.0)
        .report("U[0.5]", load / 384.0)
}

/// U = exp(−kX)·cos(kX).
pub fn beam_on_foundation(draw: &mut Draw) -> Case {
    let k = draw.spread(0.3..3.0);
    Case::solvable(format!("U'''' + 4*{k}^4*U = 0; U[0] = 1; U''[0] = 0; U[inf] = 0; U'[inf] = 0"))
        .slope(0.0, -k)
        .derivative(U, 3, 0.0, 2.0 * k.powi(3))
}

pub fn cantilever_near_limit(draw: &mut Draw) -> Case {
    let reserve = draw.spread(1e-4..0.5);
    cantilever(Solutions::One, &format!("1 - {reserve}"))
        .slope(1.0, (1.0 - reserve) / (reserve * (2.0 - reserve)).sqrt())
        .conditioned(5.0 / reserve)
}

/// U' = exp(−rate·X), where rate² − suction·rate = 1 + field. No other solution has a monotone velocity.
pub fn stretching_sheet(draw: &mut Draw) -> Case {
    let (suction, field) = (draw.uniform(-6.0..6.0), if draw.one_in(2) { 0.0 } else { draw.spread(0.1..5.0) });
    let larger_root = (suction.abs() + (suction * suction + 4.0 * (1.0 + field)).sqrt()) / 2.0;
    let rate = if suction < 0.0 { (1.0 + field) / larger_root } else { larger_root };
    Case::solvable(format!("U''' + U*U'' - U'^2 - {field}*U' = 0; U[0] = {suction}; U'[0] = 1; U'[inf] = 0"))
        .derivative(U, 2, 0.0, -rate)
}

/// U' = exp(−X/sqrt(1 − k)). The fourth derivative drops out at the wall.
pub fn walters_b(draw: &mut Draw) -> Case {
    let k = draw.uniform(0.05..0.45);
    Case::solvable(format!(
        "U''' + U*U'' - U'^2 = {k}*(2*U'*U''' - U''^2 - U*U''''); U[0] = 0; U'[0] = 1; U'[inf] = 0; U''[inf] = 0"
    ))
    .derivative(U, 2, 0.0, -1.0 / (1.0 - k).sqrt())
}
