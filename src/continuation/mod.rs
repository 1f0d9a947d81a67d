//! Following a solution as a parameter of its problem changes.

mod bordered;
mod path;

pub use path::{Course, Path, Stop, solve_in_plane};
