//! The integration tests, as one binary so that Cranelift is linked once.
//!
//! Expected values are closed forms, published tables or independent computations.

mod accuracy;
mod bounds;
mod common;
mod complex;
mod curves;
mod docs;
mod domain;
mod extremes;
mod files;
mod fuzz;
mod generated;
mod groups;
mod guesses;
mod iterative;
mod lanes;
mod latex;
mod layering;
mod layers;
mod library;
mod limits;
mod messages;
mod models;
mod modes;
mod needed;
mod notation;
mod pieces;
mod problems;
mod process;
mod properties;
mod rounding;
mod shell;
mod similarity;
mod spectra;
mod starts;
mod strategy;
mod studies;
mod sweep;
mod tables;
mod trust;
mod typesetting;
mod units;
mod writing;
