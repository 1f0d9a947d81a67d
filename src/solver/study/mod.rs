//! Derivatives, folds and optima. Each is a lowering, or a loop over solves.
//!
//! | File | Gives |
//! | --- | --- |
//! | `linearised`, `differences`, `derivatives` | Derivatives by parameters: from the linearised problem, or else from solves nearby |
//! | `fold` | The solution of a problem with a null function |
//! | `descent`, `optimum` | A local optimum |
//! | `plan` | What a file asks for, of all these |
//! | `curve`, `stability` | The same along a curve, and which of its points are stable |

mod coordinates;
mod curve;
mod derivatives;
mod descent;
mod differences;
mod fold;
mod linearised;
mod optimum;
mod plan;
mod stability;

pub(super) use coordinates::Coordinates;
pub use curve::CurveStudy;
pub use derivatives::Differentiator;
pub use plan::Study;
