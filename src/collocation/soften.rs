//! From soft edges to sharp ones, in steps small enough for Newton's method.

use super::accuracy::Goal;
use super::aim::Aim;
use super::discrete::Discrete;
use super::effort::Effort;
use super::posed::Posed;
use crate::candidate::Setback;
use crate::numerics::newton::Patience;

/// The factor on the softness in the first step, the boldest one, and the most timid one.
const STEPS: [f64; 3] = [0.1, 1e-8, 0.8];
/// A step that took no more Newton steps than this was too timid.
const EASY: usize = 3;

/// Widths of the edges, as shares of their arguments' sizes.
pub struct Softness;

impl Softness {
    /// Newton's method converges from a guess.
    pub const FIRST: f64 = 0.1;
    /// The solution has its shape.
    pub const ROUGH: f64 = 1e-3;
}

/// Sets the widths of the edges from their arguments along the curve.
pub fn soften(posed: &Posed, discrete: &mut Discrete, softness: f64) {
    let width = |size: f64| softness * if size.is_normal() { size } else { 1.0 };
    discrete.edge_widths.resize(posed.equations.edges.outputs().len(), 0.0);
    discrete.edge_widths =
        posed.ranges_along(&posed.equations.edges, discrete).into_iter().map(|own| width(own.magnitude())).collect();
    discrete.softness = softness;
}

/// The solution with edges no softer than `target`.
pub fn harden<'a>(
    aim: &dyn Aim<'a>,
    effort: &mut Effort,
    mut discrete: Discrete,
    target: f64,
    goal: Goal,
) -> Result<Discrete, Setback> {
    let mut factor = STEPS[0];
    while discrete.softness > target && !discrete.edge_widths.is_empty() {
        let mut guess = discrete.clone();
        soften(&aim.posed(), &mut guess, (factor * discrete.softness).max(target));
        match aim.solve(effort, guess, goal, Patience { steps: Patience::LONG.steps, ..Patience::SHORT }) {
            Ok((harder, converged)) => {
                discrete = harder;
                factor = if converged.steps <= EASY { (factor * factor).max(STEPS[1]) } else { factor };
            }
            Err(setback) if factor > STEPS[2] || setback == Setback::Budget => return Err(setback),
            Err(_) => factor = factor.sqrt(),
        }
    }
    Ok(discrete)
}
