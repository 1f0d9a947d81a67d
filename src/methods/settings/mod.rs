//! The numbers that trade cost against success, each with its reason. One that belongs to a single formula stands
//! beside that formula.

mod curve;
mod cut;
mod eigenvalues;
mod mesh;
mod path;
mod search;
mod spectrum;

pub use curve::CURVE;
pub use cut::CUT;
pub use eigenvalues::{EIGENVALUES, REFINEMENT_LEVELS};
pub use mesh::MESH;
pub use path::PATH;
pub use search::SEARCH;
pub use spectrum::SPECTRUM;
