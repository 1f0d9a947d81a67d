//! The checks that every answer passes, whichever method found it: the original conditions hold,
//! the tail is at rest, and two computations of different accuracy agree.

mod agreement;
mod ladder;
mod quadrature;
mod reports;
mod verifier;

pub use agreement::{Agreement, Reading};
pub use ladder::{Doubt, Ladder, Snapshot};
pub use quadrature::gauss_legendre;
pub use verifier::{Ends, Verifier};
