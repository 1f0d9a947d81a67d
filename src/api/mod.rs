//! The library's public face.

mod curve;
mod error;
mod options;
mod points;
mod problem;
mod solution;
mod table;

pub use curve::{Curve, CurvePoint};
pub use error::Error;
pub use options::Options;
pub use points::Points;
pub use problem::{Analysis, Problem, Solver};
pub use solution::Solution;
pub use table::Table;
