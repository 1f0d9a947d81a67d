//! What a solve gives.

use std::sync::Arc;

use super::record::Attempt;
use super::spectrum::Neighbourhood;
use crate::numerics::integrate::Work;
use crate::symmetry::{Method, OrbitPlan, Plan};
use crate::verify::{VerifiedSolution, Verifier, brief};

/// The solutions found, the preferred one first.
#[derive(Clone)]
pub struct Solved {
    pub verifier: Arc<Verifier>,
    pub method: Method,
    pub plan: Option<Arc<Plan>>,
    pub orbit: Option<Arc<OrbitPlan>>,
    pub solutions: Vec<VerifiedSolution>,
    pub work: Work,
    pub notes: Vec<String>,
    pub attempts: Vec<Attempt>,
    /// For one complex mode that was counted.
    pub neighbourhood: Option<Box<Neighbourhood>>,
}

impl Solved {
    /// One solution that no group has given.
    pub fn of(verifier: Arc<Verifier>, method: Method, solution: VerifiedSolution, attempts: Vec<Attempt>) -> Self {
        let mut work = Work::default();
        attempts.iter().for_each(|attempt| work += attempt.work);
        let (solutions, notes) = (vec![solution], Vec::new());
        Self { verifier, method, plan: None, orbit: None, solutions, work, notes, attempts, neighbourhood: None }
    }

    /// If the estimate of one of these is past the tolerance, and no note says so yet.
    pub fn note_of_accuracy(&self, solutions: &[VerifiedSolution]) -> Option<String> {
        let options = &self.verifier.context.options;
        let is_rough =
            solutions.iter().any(|solution| solution.error_estimate > options.tolerance) && options.paper.is_none();
        let note = || {
            format!(
                "the tolerance of {} was out of reach; the error estimate says what was achieved",
                brief(options.tolerance)
            )
        };
        is_rough.then(note).filter(|note| !self.notes.contains(note))
    }

    pub fn noting_accuracy(mut self) -> Self {
        self.notes.extend(self.note_of_accuracy(&self.solutions));
        self
    }

    /// Whether the solutions are several modes of one problem, each number once.
    pub fn is_list_of_modes(&self) -> bool {
        let numbers = self.solutions.iter().map(|solution| solution.mode.map(|mode| mode.number));
        self.solutions.len() > 1 && numbers.clone().all(|number| number.is_some()) && numbers.is_sorted_by(|a, b| a < b)
    }

    /// `mode` or `solution`, and the number under which a solution is shown.
    pub fn label(&self, index: usize) -> (&'static str, usize) {
        match self.solutions[index].mode.filter(|_| self.is_list_of_modes()) {
            Some(mode) => ("mode", mode.number),
            None => ("solution", index + 1),
        }
    }
}
