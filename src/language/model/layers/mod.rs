//! Layers: stretches of the domain with equations of their own, which meet at joints.
//!
//! Each layer solves its equations by itself, and gives the problem new functions that exist only on it. Conditions then
//! join them. A problem without ranges or one-sided conditions has one layer.
//!
//! | Step | Module |
//! | --- | --- |
//! | Find the joints, and the equations and functions between them | `partition` |
//! | Solve the equations of each | `layer` |
//! | Add the conditions that keep what stands under a prime continuous | `continuity` |
//! | Take each value and integral in the layers that it speaks of | `values` |
//! | Say which joint has too few conditions | `joint_count` |

mod continuity;
mod joint_count;
mod layer;
mod partition;
mod values;

pub use continuity::Joints;
pub use layer::Layers;
pub use values::SampleReducer;
