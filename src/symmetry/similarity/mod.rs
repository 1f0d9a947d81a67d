//! Inspectional analysis of a partial differential equation: finds the group, and from it the similarity variables.
//!
//! | Step | Module |
//! | --- | --- |
//! | The linear equations for the generators | `determining` |
//! | The groups that they allow, in order of preference, each as an ansatz | `groups` |
//! | A stream function, and the scales that leave the fewest parameters | `stream`, `scales` |
//! | A front at which the equation degenerates, or a source on the axis | `fronts`, `sources` |
//!
//! `search` runs these steps, and `diagnosis` explains a failure. See Bluman and Cole, Similarity Methods for
//! Differential Equations, Springer, 1974, and Barenblatt, Scaling, Self-similarity, and Intermediate Asymptotics,
//! Cambridge, 1996.

mod determining;
mod diagnosis;
mod fronts;
mod groups;
mod scales;
mod search;
mod sources;
mod stream;

pub use diagnosis::{NoGroup, diagnose};
pub use search::{Refusal, reduce};
