//! Why a problem was not solved.

use super::Status;
use super::record::{Attempt, Outcome, Reason};
use crate::language::syntax::Diagnostic;
use crate::numerics::jit::CompileError;
use crate::symmetry::Obstacle;
use crate::verify::VerificationError;

#[derive(Clone, Debug)]
pub struct Failure {
    pub status: Status,
    pub diagnostics: Vec<Diagnostic>,
    pub obstacles: Vec<Obstacle>,
    pub attempts: Vec<Attempt>,
}

impl Failure {
    pub fn new(status: Status, diagnostic: Diagnostic) -> Self {
        Self { status, diagnostics: vec![diagnostic], obstacles: Vec::new(), attempts: Vec::new() }
    }

    /// What these attempts show: a conclusive finding, or else the failure that came nearest to a solution.
    pub(super) fn of_attempts(attempts: &[Attempt]) -> Self {
        let failed = || attempts.iter().filter_map(|attempt| Some((attempt, attempt.outcome.reason()?)));
        let weight = |&(attempt, reason): &(&Attempt, &Reason)| {
            let progress = reason.rejection.as_ref().map_or(0, VerificationError::progress);
            let is_conclusive = matches!(attempt.outcome, Outcome::Conclusive(_));
            let is_of_bound = reason.rejection.as_ref().is_some_and(VerificationError::is_of_bound);
            (
                is_conclusive,
                !attempt.is_supplementary || is_of_bound,
                is_of_bound || attempt.method.is_iterative(),
                progress,
            )
        };
        // Of equals, the earliest.
        let Some((attempt, reason)) = failed().rev().max_by_key(weight) else {
            return Self::no_solution(Diagnostic::new("no solution was found"));
        };
        let mut diagnostic = reason.diagnostic.clone();
        let by_symmetry = failed().find(|(first, _)| attempt.method.is_iterative() && !first.method.is_iterative());
        diagnostic.notes.extend(by_symmetry.map(|(_, first)| format!("by symmetry, {}", first.diagnostic.message)));
        Self::new(reason.status, diagnostic)
    }

    /// Whether it came from a solve, even one for which no attempt applied.
    pub fn has_record(&self) -> bool {
        self.status == Status::NoInvariance || !self.attempts.is_empty()
    }

    pub fn with_note(mut self, note: String) -> Self {
        self.diagnostics[0].notes.push(note);
        self
    }

    pub fn invalid(diagnostic: Diagnostic) -> Self {
        Self::new(Status::Invalid, diagnostic)
    }

    pub fn no_solution(diagnostic: Diagnostic) -> Self {
        Self::new(Status::NoSolution, diagnostic)
    }
}

impl From<Vec<Diagnostic>> for Failure {
    fn from(diagnostics: Vec<Diagnostic>) -> Self {
        Self { status: Status::Invalid, diagnostics, obstacles: Vec::new(), attempts: Vec::new() }
    }
}

impl From<Failure> for Reason {
    fn from(mut failure: Failure) -> Self {
        Self { status: failure.status, diagnostic: failure.diagnostics.swap_remove(0), rejection: None }
    }
}

impl From<CompileError> for Failure {
    fn from(error: CompileError) -> Self {
        Self::new(Status::Error, Diagnostic::new(error.to_string()))
    }
}
