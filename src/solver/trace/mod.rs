//! The curve of solutions as one parameter changes, through its folds.
//!
//! | Where | The curve is followed by |
//! | --- | --- |
//! | A group scales the parameter away, and the far conditions choose its value | `trajectory`: along one trajectory |
//! | The group alone moves it | `similar`: each point is an image of one solution |
//! | Elsewhere, and from where those stop | `arc`: pseudo-arclength continuation |

mod arc;
mod branches;
mod curve;
mod family;
mod fold;
mod log;
mod nearest_fold;
mod runaway;
mod scale;
mod similar;
mod tracer;
mod trajectory;

pub use curve::{Branch, Curve, End, Extent, Kind, Point, Stability};
pub use fold::{fold_on_the_way, with_fold_in_the_way};
pub use log::Observer;
pub use nearest_fold::nearest_fold;
pub use tracer::Tracer;
