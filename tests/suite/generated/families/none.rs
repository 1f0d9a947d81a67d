//! Problems without a solution, many of them close to one that has.

use super::{Case, Draw, Solutions, cantilever};

fn unsolvable(text: String) -> Case {
    Case::new(Solutions::None, text)
}

/// A defect that the loosest tolerance still has to see.
fn defect(draw: &mut Draw) -> f64 {
    draw.spread(1e-3..1.0)
}

/// Bratu's fold is at 0.878458.
pub fn beyond_the_fold(draw: &mut Draw) -> Case {
    unsolvable(format!("U'' + 0.8785*(1 + {})*exp(U) = 0; U'[0] = 0; U[1] = 0", defect(draw)))
}

pub fn overloaded_cantilever(draw: &mut Draw) -> Case {
    cantilever(Solutions::None, &format!("1 + {}", defect(draw)))
}

pub fn unbalanced_source(draw: &mut Draw) -> Case {
    unsolvable(format!("U'' + cos(pi*X) = {}; U'[0] = 0; U'[1] = 0", defect(draw)))
}

pub fn forced_resonance(draw: &mut Draw) -> Case {
    unsolvable(format!("U'' + ({}*pi)^2*U = 0; U[0] = 0; U[1] = 1", draw.pick(&[1, 2, 3, 7])))
}

pub fn far_state_not_at_rest(draw: &mut Draw) -> Case {
    unsolvable(format!("U'' = U - {}; U[0] = 1; U[inf] = 0", draw.spread(1e-9..0.5)))
}

pub fn logarithmic_growth(draw: &mut Draw) -> Case {
    unsolvable(format!("U'' + U' = {}/(1 + X); U[0] = 1; U[inf] = 0", draw.spread(1e-9..1.0)))
}

pub fn undamped_wave(draw: &mut Draw) -> Case {
    unsolvable(format!("U'' + {}*U = 0; U[0] = 1; U[inf] = 0", draw.spread(0.1..10.0)))
}

/// U is unbounded at 0.
pub fn source_too_singular(draw: &mut Draw) -> Case {
    let power = if draw.one_in(2) { 2.0 } else { draw.uniform(2.0..3.0) };
    unsolvable(format!("U'' = 1/X^{power}; U[0] = 0; U[1] = 1"))
}

/// From order one upwards, only zero leaves a state of rest.
pub fn no_dead_core(draw: &mut Draw) -> Case {
    unsolvable(format!("U'' = U^{}; U[0] = 1; U[S] = 0; U'[S] = 0", draw.pick(&[1.0, 1.5, 2.0, 3.0]))).free_near(5.0)
}
