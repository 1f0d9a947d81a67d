use crate::judge::{Failure, Status};
use crate::output::diagnostic::{self, File, Style};
use crate::output::json;
use crate::syntax::Text;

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
#[error("{}", diagnostic::failure(failure, File { name: "<problem>", text }, Style::Plain))]
pub struct Error {
    failure: Failure,
    text: Text,
}

impl Error {
    pub(super) fn new(failure: Failure, text: &Text) -> Self {
        Self { failure, text: text.clone() }
    }

    /// The kind of failure.
    pub fn status(&self) -> Status {
        self.failure.status
    }

    /// The report that `fbpc solve --json` would print.
    pub fn to_json(&self) -> String {
        json::failure(&self.failure, &self.text).to_string()
    }
}
