//! The library's public face. The command is one of its clients, and what only the command needs is `pub(crate)`.

mod analysis;
mod attempt;
mod curve;
mod drawing;
mod error;
mod field;
mod fit;
mod options;
mod points;
mod problem;
mod profile;
mod reduction;
mod rows;
mod solution;
mod solver;
mod stack;
mod start;
mod stream;
mod sweep;
mod table;
mod thinning;
mod view;

pub use analysis::Analysis;
pub use attempt::Attempt;
pub use curve::{Curve, CurvePoint, PreparedTrace};
pub use error::Error;
pub use fit::{Data, Fit, Residual};
pub use options::Options;
pub use points::Points;
pub(crate) use points::check_spacing;
pub use problem::Problem;
pub use reduction::Reduction;
pub use solution::Solution;
pub use solver::{Gradient, Solver};
pub(crate) use stack::trusting_the_stack;
pub use start::Start;
pub use stream::{Chunk, SweepSummary};
pub use sweep::{Content, PreparedSweep, SweepOutput};
pub use table::Table;
pub(crate) use view::DEFAULT_POINTS;

// For the wording of the command's own messages.
pub(crate) use crate::language::{model::closest, syntax::clip};
pub(crate) use crate::numerics::Spacing;
pub use crate::numerics::integrate::Work;
pub use crate::output::cell::Format;
pub(crate) use crate::output::picture::Drawing;
pub use crate::output::picture::Picture;
pub use crate::output::similarity::Law;
pub use crate::solver::Status;
pub use crate::solver::fit::Progress;
pub use crate::solver::trace::{End, Kind, Stability};
pub use crate::symmetry::Method;
pub use crate::verify::Truncation;
