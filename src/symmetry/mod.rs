//! The inspectional analysis: from a problem to plans of one integration, or to what is in the way.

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
mod start;
mod survey;

pub use action::{Action, Flow};
pub use analysis::{Analysis, Unfit};
pub use boundary::EPSILON;
pub use embedding::Embedding;
pub use method::Method;
pub use obstacle::{Cause, Obstacle};
pub use orbit::OrbitPlan;
pub use plan::{Elimination, Plan};
pub use promotion::{CurvePlans, curve_plans, shared_plan};
pub use remedy::{Depth, Remedy};
pub use start::Start;
pub use survey::{Survey, Verdict};
