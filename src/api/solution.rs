use std::fmt;

use crate::integrate::Work;
use crate::output::{json, text};
use crate::solve::{Answer, Solved, Truncation};
use crate::symmetry::Method;

/// A verified solution. It displays as `fbpc solve` would print it.
#[derive(Clone)]
pub struct Solution(Solved);

impl Solution {
    pub(super) fn new(solved: Solved) -> Self {
        Self(solved)
    }

    fn answer(&self) -> &Answer {
        &self.0.answers[0]
    }

    /// How it was found.
    pub fn method(&self) -> Method {
        self.0.method
    }

    /// The values at the finite ends, the `free` and `unknown` names and the reports, named as in the JSON.
    /// An unbounded value is infinite.
    pub fn values(&self) -> impl Iterator<Item = (&str, f64)> {
        self.0.context.names().iter().map(String::as_str).zip(self.answer().values.iter().map(|value| value.number))
    }

    /// One of [`values`](Self::values), such as `"u'(0)"`.
    pub fn value(&self, name: &str) -> Option<f64> {
        self.values().find(|value| value.0 == name).map(|value| value.1)
    }

    /// No value is off by more than this × max(1, |value|).
    pub fn error_estimate(&self) -> f64 {
        self.answer().error_estimate
    }

    /// Where an infinite interval was cut.
    pub fn truncation(&self) -> Option<Truncation> {
        self.answer().truncation
    }

    /// The left and the right end. One may be infinite.
    pub fn interval(&self) -> (f64, f64) {
        self.answer().profile.domain().into()
    }

    /// The names of what [`at`](Self::at) returns: each function and its derivatives below its order.
    pub fn components(&self) -> Vec<String> {
        self.0.context.columns().split_off(1)
    }

    /// The state at `x`, also beyond the cut. `None` outside the interval.
    ///
    /// ```
    /// let problem = fbpc::Problem::parse("u'' + 2*u*u' = 0; u(0) = 0; u(inf) = 1")?;
    /// let solution = problem.solve(&fbpc::Options::new())?;
    /// assert_eq!(solution.components(), ["u", "u'"]);
    /// for x in [0.3, 2.0, 1e6] {
    ///     assert!((solution.at(x).unwrap()[0] - f64::tanh(x)).abs() < 1e-9);
    /// }
    /// assert_eq!(solution.at(-1.0), None);
    /// # Ok::<(), fbpc::Error>(())
    /// ```
    pub fn at(&self, x: f64) -> Option<Vec<f64>> {
        let profile = &self.answer().profile;
        let mut frame = vec![0.0; 1 + profile.dimension()];
        profile.sampler().at(x, &mut frame).then(|| frame.split_off(1))
    }

    /// The further solutions, if [`Options::all`](super::Options::all) was set.
    pub fn others(&self) -> impl Iterator<Item = Self> {
        self.0.answers[1..].iter().map(|other| Self(Solved { answers: vec![other.clone()], ..self.0.clone() }))
    }

    /// The effort that the whole solve took.
    pub fn work(&self) -> Work {
        self.0.work
    }

    /// Remarks that the command would print on standard error.
    pub fn notes(&self) -> &[String] {
        &self.0.notes
    }

    /// The report that `fbpc solve --json` would print.
    pub fn to_json(&self) -> String {
        json::solved(&self.0).to_string()
    }
}

impl fmt::Display for Solution {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&text::solved(&self.0))
    }
}

impl fmt::Debug for Solution {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_map().entries(self.values()).finish()
    }
}
