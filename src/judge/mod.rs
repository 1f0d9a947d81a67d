//! The one place where a candidate becomes an answer, whichever method found it.
//!
//! Two runs of one method share its blind spots. So their agreement measures the error only of a curve that
//! has passed the other examinations here, none of which depends on how it was found.

mod agreement;
mod answer;
mod defect;
mod digits;
mod doubt;
mod ends;
mod exhibit;
mod failure;
mod formula;
mod guess;
mod hearing;
mod integral;
mod lanes;
mod levels;
mod lift;
mod limit;
mod modes;
mod premises;
mod quantity;
mod rank;
mod reach;
mod reports;
mod rest;
mod sampling;
mod tail;
mod tally;
mod tame;
#[cfg(test)]
mod tests;
mod values;
mod verdict;

pub use agreement::{Measured, Reading};
pub use answer::{Answer, Mode, Shortfall, Truncation, Value};
pub use digits::{rounded, supported_digits};
pub use doubt::Doubt;
pub use ends::Ends;
pub use failure::{Failure, Status, brief};
pub use guess::{Departure, departure, is_far_from_guess};
pub use lanes::LaneJudge;
pub use levels::{LevelJudge, Scrutiny};
pub use rank::{Rank, counted_function, merged, zeros_of};
pub use verdict::Judge;
