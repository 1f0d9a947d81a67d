//! Following a solution as a parameter of its problem changes.

mod bifurcation;
mod bordered;
mod corner;
mod crossing;
mod path;
mod planes;
mod step_control;

pub use bifurcation::{BifurcationPoint, TestFunction};
pub use bordered::BvpFamily;
pub use corner::Corner;
pub use crossing::crossing_branch;
pub use path::{Path, PathGoal, Stop, solve_in_plane};
pub use step_control::{Bend, StepControl};
