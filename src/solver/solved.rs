//! What a solve gives.

use std::sync::Arc;

use super::record::Attempt;
use super::spectrum::Neighbourhood;
use crate::numerics::integrate::Work;
use crate::symmetry::{Method, OrbitPlan, Plan};
use crate::verify::{VerifiedSolution, Verifier};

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
