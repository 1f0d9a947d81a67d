use std::ops::RangeInclusive;

use crate::candidate::{self, Modes};
use crate::symmetry::Method;

/// How to solve. Each setting is the command's option of the same name.
///
/// ```
/// let options = fbpc::Options::new().tolerance(1e-12).iterate(true);
/// let wedge = fbpc::Problem::parse("f''' + f*f'' + 1 - f'^2 = 0; f(0) = f'(0) = 0; f'(inf) = 1")?;
/// assert!((wedge.solve(&options)?.value("f''(0)").unwrap() - 1.232_587_656_82).abs() < 1e-11);
/// # Ok::<(), fbpc::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options(pub(super) candidate::Options);

impl Options {
    /// A tolerance of 1e-10, the first solution, and no iteration.
    pub fn new() -> Self {
        Self::default()
    }

    /// The relative accuracy asked of the results, between 0 and 1.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self(candidate::Options { tolerance, ..self.0 })
    }

    /// Solves the free boundary formulation of infinity for this ε, instead of taking the limit.
    pub fn epsilon(self, epsilon: f64) -> Self {
        Self(candidate::Options { epsilon: Some(epsilon), ..self.0 })
    }

    /// Uses this method or none.
    pub fn method(self, method: Method) -> Self {
        Self(candidate::Options { method: Some(method), ..self.0 })
    }

    /// Solves iteratively where no invariance fits.
    pub fn iterate(self, iterate: bool) -> Self {
        Self(candidate::Options { iterate, ..self.0 })
    }

    /// The mode with this number, from 0, in place of the file's `mode` line.
    ///
    /// ```
    /// let string = fbpc::Problem::parse("unknown E; u'' + E*u = 0; u(0) = u(pi) = 0")?;
    /// assert!((string.solve(&fbpc::Options::new().mode(3))?.value("E").unwrap() - 16.0).abs() < 1e-9);
    /// # Ok::<(), fbpc::Error>(())
    /// ```
    pub fn mode(self, number: usize) -> Self {
        Self(candidate::Options { modes: Some(Modes::One(number)), ..self.0 })
    }

    /// These modes: the first is the solution, and the rest are its [`others`](super::Solution::others).
    pub fn modes(self, numbers: RangeInclusive<usize>) -> Self {
        Self(candidate::Options { modes: Some(Modes::List(*numbers.start(), *numbers.end())), ..self.0 })
    }

    /// Looks for every solution; see [`Solution::others`](super::Solution::others).
    pub fn all(self, all: bool) -> Self {
        Self(candidate::Options { all, ..self.0 })
    }
}
