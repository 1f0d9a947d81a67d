//! Runge–Kutta steps, dense output and roots, over any number of lanes.

#[cfg(test)]
mod conformance;
mod dense;
mod dop853;
mod fixed;
mod root;
mod stepper;
mod system;
mod track;

pub use dense::Dense;
pub use fixed::{FixedStepper, Tableau};
pub use root::{bracketed_root, bracketed_roots, crossing_in_dip};
pub use stepper::{Mask, Stepper};
pub use system::{Kernel, System, WIDE, Work};
pub use track::{Control, Stop, Track};
