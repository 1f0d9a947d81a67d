//! From the bytes of a file to a checked problem in standard form.

mod greek;
pub mod model;
pub mod similarity;
pub mod syntax;
#[cfg(test)]
mod tests;

pub use greek::{Piece, pieces};
