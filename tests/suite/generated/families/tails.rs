//! Half lines, with values far out in the tail.

use std::f64::consts::FRAC_2_SQRT_PI;

use super::{Case, Draw, manufactured};

pub fn exponential(draw: &mut Draw) -> Case {
    let k = draw.spread(0.1..10.0);
    Case::solvable(format!("U'' = {k}^2*U; U[0] = 1; U[inf] = 0"))
        .slope(0.0, -k)
        .profile(draw.uniform(3.0..30.0) / k, |x| (-k * x).exp())
}

pub fn double_layer(draw: &mut Draw) -> Case {
    let wall = draw.spread(0.1..15.0);
    Case::solvable(format!("U'' = sinh(U); U[0] = {wall}; U[inf] = 0"))
        .slope(0.0, -2.0 * (wall / 2.0).sinh())
        .profile(draw.uniform(2.0..25.0), |x| 4.0 * ((wall / 4.0).tanh() * (-x).exp()).atanh())
}

pub fn tanh(draw: &mut Draw) -> Case {
    let p = draw.spread(0.1..10.0);
    Case::solvable(format!("U'' + 2*{p}*U*U' = 0; U[0] = 0; U[inf] = 1"))
        .shooting_slope(p)
        .profile(draw.uniform(1.0..15.0) / p, |x| (p * x).tanh())
}

pub fn monotone_reaction(draw: &mut Draw) -> Case {
    let (height, rate, wave) = (draw.uniform(0.1..1.0), draw.spread(0.2..5.0), draw.uniform(0.1..4.0));
    Case::solvable(format!("{}; U[0] = G[0]; U[inf] = 0", manufactured(draw, "U''")))
        .defining(format!("{height}*exp(-{rate}*X)*(2 + cos({wave}*X))"))
        .slope(0.0, -3.0 * height * rate)
}

pub fn gaussian(draw: &mut Draw) -> Case {
    let k = draw.spread(0.1..10.0);
    Case::solvable(format!("U'' + 2*{k}^2*X*U' = 0; U[0] = 1; U[inf] = 0"))
        .shooting_slope(-k * FRAC_2_SQRT_PI)
        .profile(draw.uniform(1.0..5.0) / k, |x| libm::erfc(k * x))
}

pub fn algebraic_nonlinear(draw: &mut Draw) -> Case {
    let m = draw.pick(&[0.25, 0.5, 1.0, 2.0, 3.0, 4.0]);
    Case::solvable(format!("U'' = {m}*({m} + 1)*U^(1 + 2/{m}); U[0] = 1; U[inf] = 0"))
        .slope(0.0, -m)
        .profile(draw.spread(3.0..1e4), |x| (1.0 + x).powf(-m))
}

pub fn algebraic_linear(draw: &mut Draw) -> Case {
    let m = draw.spread(0.1..4.0);
    Case::solvable(format!("X^2*U'' + X*U' = {m}^2*U; U[1] = 1; U[inf] = 0"))
        .anchored("1")
        .slope(1.0, -m)
        .profile(draw.spread(3.0..1e4), |x| x.powf(-m))
}

pub fn weak_slow_source(draw: &mut Draw) -> Case {
    let (strength, rate) = (draw.spread(1e-6..0.1), draw.spread(1e-6..0.1));
    let slow = strength / (1.0 - rate * rate);
    Case::solvable(format!("U'' - U + {strength}*exp(-{rate}*X) = 0; U[0] = 1; U[inf] = 0"))
        .slope(0.0, strength / (1.0 + rate) - 1.0)
        .profile(draw.uniform(0.5..3.0) / rate, |x| (1.0 - slow) * (-x).exp() + slow * (-rate * x).exp())
}

/// All of both sources flows out through the wall; the far one is at least ten widths from it.
pub fn distant_source(draw: &mut Draw) -> Case {
    let (strength, centre, width) = (draw.spread(1e-3..10.0), draw.spread(20.0..1e3), draw.uniform(0.3..2.0));
    let source = format!("{strength}*exp(-((X - {centre})/{width})^2)/({width}*sqrt(pi))");
    Case::solvable(format!("U'' + exp(-X) + {source} = 0; U[0] = 0; U'[inf] = 0"))
        .slope(0.0, 1.0 + strength)
        .conditioned(centre / width)
}

/// The only solution that is not constant is 3/2·sech²(kX/2).
pub fn soliton(draw: &mut Draw) -> Case {
    let k = draw.spread(0.1..10.0);
    Case::solvable(format!("U'' = {k}^2*(U - U^2); U'[0] = 0; U[inf] = 0"))
        .value(0.0, 1.5)
        .profile(draw.uniform(2.0..20.0) / k, |x| 1.5 / (k * x / 2.0).cosh().powi(2))
}
