use crate::candidate;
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

    /// Looks for every solution; see [`Solution::others`](super::Solution::others).
    pub fn all(self, all: bool) -> Self {
        Self(candidate::Options { all, ..self.0 })
    }
}
