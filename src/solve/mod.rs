//! From a problem to verified solutions, one at a time or over a sweep.

mod algebra;
mod answer;
mod collocation;
mod constant;
mod context;
mod failure;
mod itm;
mod landmarks;
mod options;
mod profile;
mod rank;
mod refusal;
mod solver;
pub mod sweep;
mod transform;
mod verify;

pub use answer::{Answer, Solved, Truncation, Value};
pub use context::Context;
pub use failure::{Failure, Status, brief};
pub use options::{Locator, Options, PaperOptions, ScalingRun};
pub use profile::Profile;
pub use solver::{Approach, Solver};
