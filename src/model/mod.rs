//! From statements to a checked problem: a solved system, two ends and their conditions.

mod advice;
mod annotations;
mod apply;
mod assemble;
mod domain;
mod ends;
mod equations;
mod infinity;
mod layout;
mod lower;
mod problem;
mod readings;
mod relations;
mod source;
mod terms;
mod vocabulary;

pub use advice::closest;
pub use domain::{Domain, Piece, Place, Point, PointId, Side};
pub use layout::Layout;
pub use problem::{Condition, Constant, Generator, Guess, Problem, Report, Role, Sample, UnknownFunction};
pub use source::{Input, Model, Variation};

const MAX_ORDER: usize = 200;
const MAX_NODES: usize = 1_000_000;
