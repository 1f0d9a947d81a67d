//! Plain shooting in 32 digits, for a solution on a half line that its far condition barely feels.
//!
//! Suction through a thick layer damps a change at the wall by exp(−∫f), which can be below 1e-16. No method in double
//! precision can then place the solution, although the problem as written does.

mod aim;
mod root;

pub use root::solve;
