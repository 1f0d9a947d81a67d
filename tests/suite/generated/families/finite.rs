//! Smooth problems on a finite interval.

use super::{Case, Draw, manufactured};

pub fn linear_reaction(draw: &mut Draw) -> Case {
    let k = draw.spread(0.1..5.0);
    Case::solvable(format!("U'' = {k}^2*U; U[0] = 0; U[1] = 1")).shooting_slope(k / k.sinh()).slope(1.0, k / k.tanh())
}

/// U is a multiple of b·p + 1 − exp(−pX).
pub fn robin_convection(draw: &mut Draw) -> Case {
    let (p, b) = (draw.spread(0.01..20.0), draw.spread(0.01..10.0));
    let slope = p / (b * p - (-p).exp_m1());
    Case::solvable(format!("U'' + {p}*U' = 0; U[0] = {b}*U'[0]; U[1] = 1")).slope(0.0, slope).value(0.0, b * slope)
}

pub fn monotone_reaction(draw: &mut Draw) -> Case {
    let (height, rate, wave) = (draw.uniform(0.1..1.0), draw.spread(0.2..5.0), draw.uniform(0.1..4.0));
    let at = draw.uniform(0.1..0.9);
    Case::solvable(format!("{}; U[0] = G[0]; U[1] = G[1]", manufactured(draw, "U''")))
        .defining(format!("{height}*exp(-{rate}*X)*(2 + cos({wave}*X))"))
        .slope(0.0, -3.0 * height * rate)
        .report(format!("U[{at}]"), height * (-rate * at).exp() * (2.0 + (wave * at).cos()))
}

/// U = tan(kX)/tan(k). The equation has the first integral U' − k·tan(k)·U², on which U[1] depends monotonically.
pub fn burgers(draw: &mut Draw) -> Case {
    let k = draw.uniform(0.2..1.2);
    Case::solvable(format!("U'' = 2*{k}*tan({k})*U*U'; U[0] = 0; U[1] = 1"))
        .shooting_slope(k / k.tan())
        .slope(1.0, 2.0 * k / (2.0 * k).sin())
}

/// U = 2·ln(cosh(b)/cosh(bX)) is the smaller of two solutions below the fold at b = 1.1997.
pub fn bratu(draw: &mut Draw) -> Case {
    let b = draw.uniform(0.1..1.15);
    Case::solvable(format!("U'' + 2*({b}/cosh({b}))^2*exp(U) = 0; U'[0] = 0; U[1] = 0"))
        .value(0.0, 2.0 * (2.0 * (b / 2.0).sinh().powi(2)).ln_1p())
        .slope(1.0, -2.0 * b * b.tanh())
        .conditioned(1.0 / (1.2 - b))
}

/// U = sin(kX)/sin(k), away from resonance. A whole k is exact, so the reference keeps its phase.
pub fn many_oscillations(draw: &mut Draw) -> Case {
    let mut k = draw.spread(5.0..1000.0).round();
    while k.sin().abs() < 0.3 {
        k += 1.0;
    }
    Case::solvable(format!("U'' + {k}^2*U = 0; U[0] = 0; U[1] = 1")).slope(0.0, k / k.sin()).conditioned(10.0 * k)
}
