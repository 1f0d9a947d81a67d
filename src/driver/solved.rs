//! What a solve gives.

use std::sync::Arc;

use crate::integrate::Work;
use crate::judge::{Answer, Judge};
use crate::symmetry::{Method, OrbitPlan, Plan};

/// The solutions found, the preferred one first.
#[derive(Clone)]
pub struct Solved {
    pub judge: Arc<Judge>,
    pub method: Method,
    pub plan: Option<Arc<Plan>>,
    pub orbit: Option<Arc<OrbitPlan>>,
    pub answers: Vec<Answer>,
    pub work: Work,
    pub notes: Vec<String>,
}

impl Solved {
    pub fn noting(mut self, note: String) -> Self {
        self.notes.push(note);
        self
    }
}
