//! Many solves of one problem: analysed and compiled once, and streamed in order.
//!
//! | Step | Files |
//! | --- | --- |
//! | List the points | `grid`, `records`, `spreadsheet`, `cases` |
//! | Choose how to solve them | `strategy` |
//! | Share them out among threads | `pipeline` |
//! | Solve them | `worker`, `branch`, `alone` |
//! | Collect the results | `rows` |
//!
//! *Lanes* are SIMD lanes: one integration advances several points at once, one in each lane.

mod alone;
mod branch;
mod cases;
mod grid;
mod leading;
mod pipeline;
mod records;
mod rows;
mod spreadsheet;
mod strategy;
#[cfg(test)]
mod tests;
mod worker;

pub use cases::{Cases, Cells, Headings, is_alike};
pub use grid::{Axis, Grid, Label, given_twice};
pub use pipeline::Emit;
pub use records::records;
pub use rows::{Block, Keep, KeptSolution, Row};
pub use spreadsheet::{MAX_TABLE_BYTES, read_table};
pub use strategy::{Shortcut, Strategy, Sweep};
