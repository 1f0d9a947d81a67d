//! Following a solution as a parameter of its problem changes.

mod bordered;
mod landmark;
mod path;

pub use bordered::Pose;
pub use landmark::{Landmark, Sign};
pub use path::{Bend, Course, Path, Stop, solve_in_plane};
