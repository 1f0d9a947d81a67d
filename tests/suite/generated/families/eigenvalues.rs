//! Ground states, which a problem without a guess must give.

use std::f64::consts::PI;

use super::{Case, Draw, Quantity};

pub fn string(draw: &mut Draw) -> Case {
    let potential = draw.spread(0.01..1e3);
    Case::solvable(format!("U'' + (E - {potential})*U = 0; U[0] = 0; U'[0] = 1; U[1] = 0"))
        .knowing(Quantity::Eigenvalue, PI * PI + potential)
        .slope(1.0, -1.0)
        .conditioned(potential)
}

pub fn oscillator(draw: &mut Draw) -> Case {
    let k = draw.spread(0.1..10.0);
    Case::solvable(format!("U'' = ({k}^2*X^2 - E)*U; U[0] = 1; U'[0] = 0; U[inf] = 0"))
        .knowing(Quantity::Eigenvalue, k)
        .profile(draw.uniform(1.0..6.0) / k.sqrt(), |x| (-k * x * x / 2.0).exp())
}

/// U = sech(X)^m, below a continuous spectrum.
pub fn poschl_teller(draw: &mut Draw) -> Case {
    let m = draw.spread(0.1..6.0);
    Case::solvable(format!("U'' + (E + {m}*({m} + 1)*sech(X)^2)*U = 0; U[0] = 1; U'[0] = 0; U[inf] = 0"))
        .knowing(Quantity::Eigenvalue, -m * m)
}

/// U = exp(−charge·X).
pub fn hydrogen(draw: &mut Draw) -> Case {
    let charge = draw.spread(0.1..10.0);
    Case::solvable(format!("U'' + 2*U'/X + (E + 2*{charge}/X)*U = 0; U[0] = 1; U'[0] = -{charge}; U[inf] = 0"))
        .knowing(Quantity::Eigenvalue, -charge * charge)
}
