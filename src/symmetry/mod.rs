//! Inspectional analysis: finds a group of transformations that turns a boundary value problem into one initial value
//! problem, or says what breaks each group.
//!
//! | Step | Module |
//! | --- | --- |
//! | The set of initial data that meet the conditions of one end | `start` |
//! | A family of generators, linear in its coefficients | `ansatz` |
//! | The members that leave the equations and that set invariant | `inspection` |
//! | The group that they generate | `action`, `rotation` |
//! | The event at which the transformed solution meets the other end's conditions | `plan` |
//!
//! `analysis` runs these steps. `survey` and `remedy` explain a failure. `similarity` is the same analysis
//! for a partial differential equation, which it reduces to an ordinary one.
//!
//! The method is that of R. Fazio, "Free Boundary Formulation for BVPs on a Semi-Infinite Interval and Non-Iterative
//! Transformation Methods", called "the paper" in these files.

mod action;
mod analysis;
mod ansatz;
mod boundary;
mod embedding;
mod inspection;
mod method;
mod obstacle;
mod orbit;
mod plan;
mod promotion;
mod remedy;
mod rotation;
pub mod similarity;
mod start;
mod survey;

pub use action::{Action, Flow};
pub use analysis::{Analysis, AnalysisError};
pub use boundary::EPSILON;
pub use embedding::Embedding;
pub use method::Method;
pub use obstacle::{Cause, Obstacle};
pub use orbit::OrbitPlan;
pub use plan::{Elimination, Plan};
pub use promotion::{CurvePlans, curve_plans, shared_plan};
pub use remedy::{Depth, Remedy};
pub use rotation::{Rotation, without_moduli};
pub use start::Start;
pub use survey::{Fit, Survey};
