//! What passes between a method and the verifier: the problem's context, and ever finer approximations of a solution.

mod approximation;
mod context;
mod curve;
mod derived_columns;
mod far_field;
mod lane_solutions;
mod options;
mod profile;
mod refinement_level;
mod reintegrated;
mod signs;
mod singular;
mod user_profile;

pub use approximation::{Approximation, Breakdown, Candidate, RefinementRequest};
pub use context::{Context, system_of};
pub use curve::{Curve, Nodes};
pub use far_field::{remainder_of, shift_of};
pub use lane_solutions::{LaneSolutions, rule_of_level};
pub use options::{Locator, Modes, Options, PaperOptions, Probes, ScalingRun};
pub use profile::{EndFrame, Profile};
pub use refinement_level::RefinementLevel;
pub use reintegrated::ReintegratedCurve;
pub use signs::SignedFunction;
pub use singular::{EndKind, SINGULAR_MARGIN, end_kind, given_at};
pub use user_profile::{SETTLED, UserProfile};
