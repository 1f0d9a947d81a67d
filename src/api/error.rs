use super::Attempt;
use crate::language::syntax::{Diagnostic, Text};
use crate::output::diagnostic::{self, Colouring, File};
use crate::output::{attempts, json};
use crate::solver::{Failure, Status};

/// Why a problem could not be read or solved. It displays as the command would print it.
///
/// ```
/// use fbpc::{Options, Problem, Status};
///
/// let problem = Problem::parse("u'' = sinh(u) - x*u'; u(0) = 1; u(inf) = 0")?;
/// let error = problem.solve(&Options::new()).unwrap_err();
/// assert_eq!(error.status(), Status::NoInvariance);
/// assert!(error.to_string().contains("x appears on its own"));
/// # Ok::<(), fbpc::Error>(())
/// ```
#[derive(Clone, Debug, thiserror::Error)]
#[error("{}", self.in_file("<problem>"))]
pub struct Error {
    failure: Failure,
    text: Text,
}

impl Error {
    pub(super) fn new(failure: Failure, text: &Text) -> Self {
        Self { failure, text: text.clone() }
    }

    /// One that has no place in the problem's text.
    pub(super) fn apart(status: Status, diagnostic: Diagnostic) -> Self {
        Self::new(Failure::new(status, diagnostic), &Text::default())
    }

    /// A request that is wrong.
    pub(crate) fn invalid(message: impl Into<String>) -> Self {
        Self::apart(Status::Invalid, Diagnostic::new(message))
    }

    /// A fault of the system, such as a file that cannot be written.
    pub(crate) fn system(message: String) -> Self {
        Self::apart(Status::Error, Diagnostic::new(message))
    }

    pub(super) fn into_failure(self) -> Failure {
        self.failure
    }

    /// Adds a line of advice.
    pub(crate) fn help(mut self, advice: impl Into<String>) -> Self {
        self.failure.diagnostics[0].helps.push(advice.into());
        self
    }

    /// The message, for a problem that was read from the file of this name.
    pub fn in_file(&self, name: &str) -> String {
        diagnostic::failure(&self.failure, File { name, text: &self.text }, Colouring::Plain)
    }

    /// The same with ANSI colours, for a terminal.
    pub fn coloured(&self, name: &str) -> String {
        diagnostic::failure(&self.failure, File { name, text: &self.text }, Colouring::Ansi)
    }

    /// The kind of failure.
    pub fn status(&self) -> Status {
        self.failure.status
    }

    /// What was tried before the solve failed, in order.
    pub fn attempts(&self) -> impl DoubleEndedIterator<Item = Attempt<'_>> + ExactSizeIterator {
        self.failure.attempts.iter().map(Attempt)
    }

    /// The same as `--explain` prints it. It is empty if the failure came before a solve.
    pub fn explanation(&self) -> String {
        if self.failure.has_record() { attempts::text(&self.failure.attempts) } else { String::new() }
    }

    /// The report that `fbpc solve --json` would print.
    pub fn to_json(&self) -> String {
        self.json().to_string()
    }

    pub(crate) fn json(&self) -> serde_json::Value {
        json::failure(&self.failure, &self.text)
    }
}
