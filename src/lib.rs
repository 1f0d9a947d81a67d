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

#![deny(unsafe_code)]
#![warn(missing_docs)]

// The parser that pest generates names this crate.
extern crate alloc;

// Each stage uses only those before it in the table of docs/architecture.md.
mod api;
mod candidate;
mod cli;
mod collocation;
mod continuation;
mod driver;
mod integrate;
mod itm;
mod jit;
mod judge;
mod model;
mod numerics;
mod orbit;
mod output;
mod pencil;
mod picture;
mod restate;
mod settings;
mod shooting;
mod starts;
mod sturm;
mod sweep;
mod symbolic;
mod symmetry;
mod syntax;
mod trace;
mod transform;

pub use api::{Analysis, Curve, CurvePoint, Error, Options, Points, Problem, Solution, Solver, Table};
#[doc(hidden)]
pub use cli::run as run_command;
pub use integrate::Work;
pub use judge::{Status, Truncation};
pub use output::cell::Format;
pub use picture::Picture;
pub use symmetry::Method;
pub use trace::{End, Kind};

/// Runs the `fbpc` command with the arguments of this process.
#[doc(hidden)]
pub fn run_command_line() -> std::process::ExitCode {
    run_command(std::env::args_os().collect()).into()
}

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct ManualExamples;
