//! Solutions and failures as text, JSON, tables and figures.

pub mod added;
pub mod attempts;
pub mod cell;
pub mod check;
mod complex;
pub mod diagnostic;
pub mod diagram;
pub mod figure;
pub mod fit;
mod formula;
pub mod json;
mod latex;
pub mod picture;
pub mod points;
pub mod profile;
pub mod results;
pub mod shown;
pub mod similarity;
mod spectrum;
pub mod stations;
pub mod text;
pub mod typeset;
