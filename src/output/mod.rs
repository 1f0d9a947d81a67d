//! Solutions and failures as text, JSON, CSV and pictures.

pub mod check;
pub mod csv;
pub mod diagnostic;
mod draw;
pub mod figure;
mod formula;
pub mod json;
pub mod text;

pub use draw::{Format, draw};
