//! Runge–Kutta steps and dense output, over any number of lanes.

#[cfg(test)]
mod conformance;
mod dense;
mod dop853;
mod extended;
mod fixed;
mod stepper;
mod system;
mod track;
mod workspace;

pub use dense::Dense;
pub use extended::{Arithmetic, Extrapolation};
pub use fixed::{FixedStepper, Tableau};
pub use stepper::Stepper;
pub use system::{Kernel, System, WIDE, Work};
pub use track::{Control, Stop, Track};
