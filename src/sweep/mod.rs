//! Many solves of one problem: analysed and compiled once, and streamed in order.

mod branch;
mod grid;
mod pipeline;
mod rows;
mod strategy;

pub use grid::{Axis, Grid, Spacing};
pub use rows::Block;
pub use strategy::{Shortcut, Strategy, Sweep};
