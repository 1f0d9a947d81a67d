//! Complex problems, as real ones: each complex function, unknown and relation has a real and an imaginary part.
//!
//! | Step | File |
//! | --- | --- |
//! | Find what is complex | `inference` |
//! | Recognise an eigenvalue problem | `spectral` |
//! | Fix the size and the phase that a problem leaves open | `completion`, `phase` |
//!
//! `lower` splits each expression as it reads it, and `part` names the parts.

mod completion;
mod inference;
mod phase;
mod spectral;

pub use completion::{add_missing_conditions, require_orderable, with_note_on_parts};
pub use inference::vocabulary;
pub use phase::{PHASE_INTEGRAL, Phase, sized_alike};
pub use spectral::SpectralProblem;
