//! From a problem and its options to verified solutions: the strategy, and the curves, studies, sweeps and fits that are built on it.
//!
//! `solver` takes the call, `statements` goes through the ways to state the problem, and `strategy` holds the table of
//! attempts that is run on each. Those share a `search`, and leave a `record`.

mod attempts;
mod base_state;
mod collocation_search;
mod collocator;
mod conditions;
mod constant;
mod decoupled;
mod diagnosis;
mod exponential;
mod failure;
pub mod fit;
mod formulation;
mod incomplete;
mod interior_layer;
mod modal;
mod pencil_modes;
mod precision;
mod record;
mod refusal;
mod remarks;
mod restate;
mod search;
mod solved;
#[expect(clippy::module_inception, reason = "the part is named after its main type")]
mod solver;
mod spectrum;
mod statements;
mod status;
mod strategy;
pub mod study;
mod sturm_modes;
pub mod sweep;
pub mod trace;
mod uncounted;
mod walk;
mod wanted_modes;

pub use collocator::Collocator;
pub use failure::Failure;
pub use formulation::Approach;
pub use record::{Attempt, Outcome};
pub use remarks::sign_notes;
pub use solved::Solved;
pub use solver::Solver;
pub use statements::PlannedAttempt;
pub use status::Status;
