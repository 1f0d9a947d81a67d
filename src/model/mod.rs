//! From statements to a checked problem: a solved system, its domain and its conditions.
//!
//! `file` holds a parsed file, and `assemble` makes a `Problem` of it. On the way, `lower` turns each expression
//! into a graph, and `scope` keeps what it has learnt.

mod advice;
mod annotations;
mod assemble;
mod definitions;
mod domain;
mod ends;
mod equations;
mod exponents;
mod file;
mod layout;
mod limits;
mod lower;
mod problem;
mod readings;
mod relations;
mod scope;
mod shape;
mod source;
mod steps;
mod switch;
mod terms;
mod vocabulary;

pub use advice::closest;
pub use domain::{Domain, Piece, Place, Point, PointId, Side};
pub use file::Model;
pub use layout::Layout;
pub use problem::{Condition, Constant, Generator, Guess, Problem, Report, Role, Sample, UnknownFunction};
pub use shape::{Eigenvalue, Shape};
pub use source::{Input, Variation};
