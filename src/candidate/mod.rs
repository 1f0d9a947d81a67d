//! What passes between a method and the judge: the problem's context, and ever finer drafts of a solution.

mod context;
mod course;
mod curve;
mod draft;
mod far_field;
mod level;
mod options;
mod portrait;
mod profile;
mod singular;
mod stepped;

pub use context::{Context, system_of};
pub use course::{Course, rule_of_level};
pub use curve::{Curve, Nodes};
pub use draft::{Candidate, Draft, Request, Setback};
pub use far_field::remainder_of;
pub use level::Level;
pub use options::{Locator, Modes, Options, PaperOptions, Probes, ScalingRun};
pub use portrait::Portrait;
pub use profile::Profile;
pub use singular::{EndKind, SINGULAR_MARGIN, end_kind, given_at};
pub use stepped::Stepped;
