//! The numerical methods. Each proposes candidates, and `verify` accepts or rejects them.

pub mod collocation;
pub mod complex_spectrum;
pub mod continuation;
pub mod guesses;
pub mod orbit;
pub mod pencil;
pub mod settings;
pub mod shooting;
pub mod sturm;
pub mod transformation;
