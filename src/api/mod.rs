//! The library's public face.

mod error;
mod options;
mod problem;
mod solution;

pub use error::Error;
pub use options::Options;
pub use problem::{Analysis, Problem, Solver};
pub use solution::Solution;
