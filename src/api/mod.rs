//! The library's public face.

mod analysis;
mod curve;
mod drawing;
mod error;
mod options;
mod points;
mod problem;
mod rows;
mod solution;
mod solver;
mod stack;
mod table;

pub use analysis::Analysis;
pub use curve::{Curve, CurvePoint};
pub use error::Error;
pub use options::Options;
pub use points::Points;
pub use problem::Problem;
pub use solution::Solution;
pub use solver::Solver;
pub use table::Table;
