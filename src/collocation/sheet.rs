//! Which side of a fold a solution lies on. The determinant of F′ changes its sign at each fold.

use super::discrete::Discrete;
use super::discretised::Discretised;
use super::effort::Effort;
use super::posed::{Posed, Setting};
use crate::numerics::newton::Nonlinear;

/// Whether its determinant has the sign of that of weak equations, as on the branch that grows out of their solution.
pub fn is_before_fold(posed: &Posed, effort: &mut Effort, discrete: &Discrete) -> bool {
    let mut sign = |posed: &Posed| {
        let mut discretised = Discretised::new(posed, discrete, effort).ok()?;
        discretised.factor(&discrete.values).ok().map(|()| discretised.determinant().mantissa.signum())
    };
    let weak = sign(&posed.with(Setting { strength: 0.0, ..Setting::REAL }));
    weak.is_some() && weak == sign(posed)
}
