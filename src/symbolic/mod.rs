//! Expressions, their derivatives and normal form, and the straight-line code that evaluates them.
//!
//! A `Graph` holds the expressions, with `Exact` rational numbers. `calculus` differentiates them, and a `Normalizer`
//! decides whether one vanishes identically. A `Tape` evaluates them, and a `Recurrence` gives the Taylor series of the
//! solution of an ODE whose right-hand side is a tape.

pub mod algebra;
mod ball;
mod calculus;
mod class;
mod complex;
mod derivatives;
mod display;
mod exact;
mod expansion;
mod function;
mod graph;
mod independent;
mod node;
mod normal;
mod nullspace;
mod op;
mod origin;
mod pending;
mod polynomial;
mod powers;
mod precise;
mod recurrence;
mod rounding;
mod rows;
mod sort;
mod special;
mod stability;
mod table;
mod tape;

pub use class::FunctionClass;
pub use complex::ComplexExpr;
pub use exact::Exact;
pub use expansion::recurrence_of;
pub use function::Function;
pub use graph::Graph;
pub use node::{Binary, Expr, Jet, Node, Symbol};
pub use normal::Normalizer;
pub use nullspace::{Echelon, SparseRow, entry};
pub use op::Op;
pub use origin::exact_near_origin;
pub use polynomial::Polynomial;
pub use powers::with_powers;
pub use precise::{Allowance, Loss, PreciseTape, Precision};
pub use recurrence::{Recurrence, Series, Terms, Weight};
pub use rounding::OutOfRange;
pub use rows::{Mask, Row, Rows, SmallVector, any, blend, choose, larger, per_lane, raise};
pub use sort::Sort;
pub use special::{MAX_BESSEL_ORDER, Special};
pub use stability::Stability;
pub use table::Table;
pub use tape::{Tape, gate, power};
