//! Solves ODE boundary value problems with a free boundary or a condition at infinity, from the
//! equation alone: no guess, and no cut-off to choose.
//!
//! ```
//! use fbpc::{Method, Options, Problem};
//!
//! let problem = Problem::parse("f''' + f*f''/2 = 0; f(0) = f'(0) = 0; f'(inf) = 1")?;
//! let solution = problem.solve(&Options::new())?;
//! assert_eq!(solution.method(), Method::Scaling);
//! assert!((solution.value("f''(0)").unwrap() - 0.332_057_336_215_196).abs() < 1e-10);
//! # Ok::<(), fbpc::Error>(())
//! ```
//!
//! A [`Problem`] is parsed text, a [`Solver`] is a problem compiled to machine code, and a
//! [`Solution`] is verified and can be evaluated anywhere. A sweep gives a [`Table`], and a trace a [`Curve`].
//! A [`PreparedSweep`] and a [`PreparedTrace`] hand over their results while they run.

#![deny(unsafe_code)]
#![warn(missing_docs)]

// The parser that pest generates names this crate.
extern crate alloc;

// Each part uses only those above it.
mod interruption;

mod symbolic;

mod numerics;

mod language;

mod symmetry;

mod verify;

mod methods;

mod solver;

mod output;

mod api;

mod cli;

pub use api::{
    Analysis, Attempt, Chunk, Content, Curve, CurvePoint, Data, End, Error, Fit, Format, Gradient, Kind, Law, Method,
    Options, Picture, Points, PreparedSweep, PreparedTrace, Problem, Progress, Reduction, Residual, Solution, Solver,
    Stability, Start, Status, SweepOutput, SweepSummary, Table, Truncation, Work,
};
#[doc(hidden)]
pub use cli::run as run_command;
pub use interruption::interruptible;

/// Runs the `fbpc` command with the arguments of this process.
#[doc(hidden)]
pub fn run_command_line() -> std::process::ExitCode {
    run_command(std::env::args_os().collect()).into()
}

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct ManualExamples;

#[cfg(doctest)]
#[doc = include_str!("../docs/studies.md")]
struct StudyExamples;
