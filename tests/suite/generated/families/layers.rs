//! Thin layers and narrow peaks. Each is so far from the other features that their overlap is below rounding.

use std::f64::consts::PI;

use super::{Case, Draw};

/// A peak of unit area in `argument`.
fn peak(argument: &str, centre: f64, width: f64) -> String {
    format!("exp(-(({argument} - {centre})/{width})^2)/({width}*sqrt(pi))")
}

pub fn thin_reaction(draw: &mut Draw) -> Case {
    let width = draw.spread(1e-6..1e-2);
    Case::solvable(format!("{width}^2*U'' = U; U[0] = 1; U[1] = 2")).slope(0.0, -1.0 / width).slope(1.0, 2.0 / width)
}

pub fn thin_convection(draw: &mut Draw) -> Case {
    let width = draw.spread(1e-6..1e-2);
    Case::solvable(format!("{width}*U'' = U'; U[0] = 1; U[1] = 2")).slope(1.0, 1.0 / width)
}

/// Near 0, U = X + strength·width·exp(−X/width): the layer shows only in the slope.
pub fn faint(draw: &mut Draw) -> Case {
    let (width, strength) = (draw.spread(1e-6..1e-2), draw.spread(1e-6..1e-2));
    Case::solvable(format!("{width}^2*U'' = U - X; U[0] = {strength}*{width}; U[1] = 0"))
        .slope(0.0, 1.0 - strength)
        .slope(1.0, 1.0 - 1.0 / width)
        .conditioned(1.0 / width)
}

pub fn interior(draw: &mut Draw) -> Case {
    let (centre, width) = (draw.uniform(0.2..0.8), draw.spread(1e-4..1e-2));
    Case::solvable(format!("{width}^2*U'' - U^3 - U = {width}^2*G'' - G^3 - G; U[0] = G[0]; U[1] = G[1]"))
        .defining(format!("tanh((X - {centre})/{width})"))
        .report(format!("U'[{centre}]"), 1.0 / width)
        .conditioned(1.0 / width)
}

pub fn peak_source(draw: &mut Draw) -> Case {
    let (centre, width) = (draw.uniform(0.2..0.8), draw.spread(1e-5..2e-2));
    Case::solvable(format!("U'' + {} = 0; U[0] = 0; U[1] = 0", peak("X", centre, width)))
        .slope(0.0, 1.0 - centre)
        .slope(1.0, -centre)
        .conditioned(1.0 / width)
}

/// The flux is constant, and the resistances add.
pub fn peak_barrier(draw: &mut Draw) -> Case {
    let (centre, width, height) = (draw.uniform(0.2..0.8), draw.spread(1e-4..2e-2), draw.spread(1.0..1e3));
    Case::solvable(format!("(U'/(1 + {height}*exp(-((X - {centre})/{width})^2)))' = 0; U[0] = 0; U[1] = 1"))
        .slope(0.0, 1.0 / (1.0 + height * width * PI.sqrt()))
        .conditioned(1.0 / width)
}

/// By Kirchhoff's transform, the flux is the integral of the conductivity over U.
pub fn peak_in_u(draw: &mut Draw) -> Case {
    let (centre, width, area) = (draw.uniform(0.2..0.8), draw.spread(1e-3..2e-2), draw.spread(0.01..3.0));
    Case::solvable(format!("((1 + {area}*{})*U')' = 0; U[0] = 0; U[1] = 1", peak("U", centre, width)))
        .slope(0.0, 1.0 + area)
        .slope(1.0, 1.0 + area)
        .conditioned(1.0 / width)
}
