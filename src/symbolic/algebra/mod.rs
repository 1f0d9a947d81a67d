//! Algebra on formulas that are meant to be read: parameters keep their names, roots stay exact, and an exponent may
//! be a rational function of the parameters, as in x^((m − 1)/2). The `Normalizer` has none of these, and is quicker.
//!
//! A `Form` is a sum of products of powers of atoms. Each rule holds wherever its left side is defined, given the
//! `range` of each symbol. An identity that the rules miss leaves a form that is not zero, so no identity is invented.

mod atom;
mod calculus;
mod cancel;
mod display;
mod form;
mod power;
#[cfg(test)]
mod tests;
mod value;

pub use atom::{Atom, Axes, Axis, Letter, MAX_AXES, Operator, Orders, Place, Position, Sign};
pub use calculus::total;
pub use display::power_text;
pub use form::{Factor, Form, Term};
pub use value::Range;
