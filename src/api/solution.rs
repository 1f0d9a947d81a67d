use std::fmt;
use std::sync::{Arc, OnceLock};

use crate::candidate::{Portrait, Probes, Profile};
use crate::driver::Solved;
use crate::driver::Solver;
use crate::integrate::Work;
use crate::judge::{Answer, Truncation};
use crate::output::{json, text};
use crate::symmetry::Method;

/// A verified solution. It displays as `fbpc solve` would print it.
#[derive(Clone)]
pub struct Solution {
    solved: Solved,
    solver: Arc<Solver>,
    inputs: Vec<f64>,
    /// The profile, verified all along, once someone has asked for it.
    profile: OnceLock<Profile>,
}

impl Solution {
    pub(super) fn new(solved: Solved, solver: Arc<Solver>, inputs: &[f64]) -> Self {
        Self { solved, solver, inputs: inputs.to_vec(), profile: OnceLock::new() }
    }

    /// A solve verifies the values. The profile is then right only at its nodes and beside its peak, so it is solved again.
    fn verified_profile(&self) -> Profile {
        let again = match self.mode() {
            Some(number) => self.solver.solve_mode(&self.inputs, &Probes::Everywhere, number),
            None => self.solver.solve(&self.inputs, &Probes::Everywhere),
        };
        let again = again.map_or_else(|_| Vec::new(), |solved| solved.answers);
        again.iter().find(|own| own.is_same_as(self.answer())).unwrap_or(self.answer()).profile.clone()
    }

    fn answer(&self) -> &Answer {
        &self.solved.answers[0]
    }

    /// How it was found.
    pub fn method(&self) -> Method {
        self.solved.method
    }

    /// The number of the mode, if it was counted.
    pub fn mode(&self) -> Option<usize> {
        self.answer().mode.map(|own| own.number)
    }

    /// The values at the finite ends, the `free` and `unknown` names and the reports, named as in the JSON.
    /// An unbounded value is infinite, and one that is not determined is not a number.
    pub fn values(&self) -> impl Iterator<Item = (&str, f64)> {
        self.solved.judge.names().iter().map(String::as_str).zip(self.answer().values.iter().map(|value| value.number))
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

    /// The left and the right end. Either may be infinite.
    pub fn interval(&self) -> (f64, f64) {
        Portrait::of(&self.answer().profile).domain().into()
    }

    /// The names of what [`at`](Self::at) returns: each function and its derivatives below its order.
    pub fn components(&self) -> Vec<String> {
        self.solved.judge.context.columns().split_off(1)
    }

    /// The state at `x`, also beyond the cut. `None` outside the interval. The first call may take as long as
    /// a second solve, which verifies the profile.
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
        Some(Portrait::of(self.profile.get_or_init(|| self.verified_profile())).at(x)?.split_off(1))
    }

    /// The further solutions, if [`Options::all`](super::Options::all) or [`Options::modes`](super::Options::modes) was set.
    pub fn others(&self) -> impl Iterator<Item = Self> {
        self.solved.answers[1..].iter().map(|other| {
            Self::new(Solved { answers: vec![other.clone()], ..self.solved.clone() }, self.solver.clone(), &self.inputs)
        })
    }

    /// The effort that the whole solve took.
    pub fn work(&self) -> Work {
        self.solved.work
    }

    /// Remarks that the command would print on standard error.
    pub fn notes(&self) -> &[String] {
        &self.solved.notes
    }

    /// The report that `fbpc solve --json` would print.
    pub fn to_json(&self) -> String {
        json::solved(&self.solved).to_string()
    }
}

impl fmt::Display for Solution {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&text::solved(&self.solved, None, None))
    }
}

impl fmt::Debug for Solution {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_map().entries(self.values()).finish()
    }
}
