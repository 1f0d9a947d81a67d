use super::stack::with_room;
use crate::language::similarity::Reduction;
use std::fmt;
use std::sync::Arc;

use super::Error;
use crate::language::syntax::Text;
use crate::output::check::Check;
use crate::output::{attempts, similarity};
use crate::solver::{Failure, Solver};
use crate::symmetry::Method;

/// The outcome of the inspectional analysis. It displays as `fbpc check` would print it.
#[derive(Clone)]
pub struct Analysis {
    check: Arc<Check>,
    reduction: Option<Arc<Reduction>>,
    text: Text,
    notes: Vec<String>,
}

impl Analysis {
    pub(super) fn of(solver: &Solver, reduction: Option<Arc<Reduction>>) -> Self {
        let notes = solver.context().problem.notes.clone();
        Self { check: Arc::new(Check::new(solver)), reduction, text: solver.model.text.clone(), notes }
    }

    /// That of a partial differential equation without a group.
    pub(super) fn refused(failure: Failure, text: &Text) -> Self {
        Self { check: Arc::new(Check::refused(failure)), reduction: None, text: text.clone(), notes: Vec::new() }
    }

    /// The method that a solve would take; `None` if no invariance fits and iteration is not allowed.
    pub fn method(&self) -> Option<Method> {
        self.check.method
    }

    /// Why there is no [`method`](Self::method), if there is none.
    pub fn failure(&self) -> Option<Error> {
        self.check.failure.clone().map(|failure| Error::new(failure, &self.text))
    }

    /// The attempts that a solve would make, in order, as `fbpc check` lists them.
    pub fn explanation(&self) -> String {
        attempts::planned_text(&self.check.planned).trim_start().to_owned()
    }

    /// Remarks that the command would print on standard error.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The report that `fbpc check --json` would print.
    pub fn to_json(&self) -> String {
        self.json().to_string()
    }

    pub(crate) fn json(&self) -> serde_json::Value {
        let mut report = self.check.json(&self.text);
        self.reduction
            .iter()
            .for_each(|reduction| report["similarity"] = with_room(|| similarity::json(reduction, None)));
        report
    }
}

impl fmt::Display for Analysis {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let reduction = self.reduction.as_deref().map(|reduction| with_room(|| similarity::text(reduction)));
        write!(f, "{}{}", reduction.unwrap_or_default(), self.check.text())
    }
}

impl fmt::Debug for Analysis {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Analysis").field("method", &self.method()).field("notes", &self.notes).finish_non_exhaustive()
    }
}
