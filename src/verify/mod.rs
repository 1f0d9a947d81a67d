//! The one place where a candidate becomes a solution, whichever method found it.
//!
//! Two runs of one method can make the same mistake. So their agreement measures the error only of a curve that
//! has passed the other checks here, none of which depends on how it was found.
//!
//! | Step | Files |
//! | --- | --- |
//! | Refine until two approximations agree | `verifier`, `history`, `agreement`, `solution` |
//! | Read their values | `measurement`, `phase`, `ends`, `values`, `reports`, `integral`, `limit` |
//! | Check the equations and the conditions at infinity | `defect`, `tail`, `reach`, `limit_state` |
//! | Check that the solution is isolated, and one of the problem as written | `linearisation`, `assumptions`, `branch_cut` |
//! | Fast paths, each under a sufficient condition | `lanes`, `rows`, `featureless`, `eigenpair` |
//! | Carry the errors of verified values into what is computed from them | `derived` |
//! | Choose among several solutions | `bounds`, `rank`, `guess`, `sign_changes` |
//!
//! A *frame* holds the variable x, the state y and the constants at one point, each in its *slot*. The *size* of a
//! slot is its typical magnitude over the solution. The *cut* is where an infinite interval is truncated.

mod agreement;
mod arithmetic;
mod assumptions;
mod bounds;
mod branch_cut;
pub mod candidate;
mod defect;
mod derived;
mod digits;
mod eigenpair;
mod ends;
mod error;
mod featureless;
mod fixed_steps;
mod formula;
mod guess;
mod guessed_points;
mod history;
mod integral;
mod lane_arithmetic;
mod lane_reports;
mod lanes;
mod lift;
mod limit;
mod limit_state;
mod linearisation;
mod low_pass;
mod measurement;
mod phase;
mod positions;
mod quantity;
mod rank;
mod reach;
mod reports;
mod response;
mod rows;
mod sampling;
mod settings;
mod sign_changes;
mod solution;
mod tail;
#[cfg(test)]
mod tests;
mod uniqueness;
mod values;
mod verifier;

pub use agreement::{EndValues, Measured};
pub use derived::{UncertainParameter, combined, differenced};
pub use digits::{rounded, supported_digits};
pub use eigenpair::{Checks, EigenpairVerifier};
pub use ends::Ends;
pub use error::{VerificationError, brief, near};
pub use fixed_steps::measured_against;
pub use guess::{Departure, departure, is_far_from_guess};
pub use guessed_points::{GuessedPoint, guessed_peaks, guessed_points};
pub use lanes::LaneVerifier;
pub use rank::{Rank, counted_function, merged, zeros_of};
pub use rows::VerifiedRows;
pub use settings::ACCEPTANCE;
pub use sign_changes::{Resolution, sign_changes};
pub use solution::{ErrorBound, Mode, Results, Shortfall, Truncation, Value, VerifiedSolution};
pub use verifier::Verifier;
