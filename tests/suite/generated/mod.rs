//! Seeded problems whose truth is known, solved through the library.
//!
//! A family draws a dimensionless `Case`, a `Frame` gives it units and names, and a `Trial` solves the text.
//! `FBPC_CASES` sets the number of cases, and `FBPC_FAMILY` keeps the families whose name contains it:
//!
//! ```sh
//! FBPC_CASES=2000 FBPC_FAMILY=tails cargo test --test suite generated -- --nocapture
//! ```

mod campaign;
mod case;
mod derivatives;
pub mod draw;
mod families;
mod frame;
mod known;
mod rewritten;
mod trial;
