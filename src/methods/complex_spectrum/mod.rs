//! The eigenvalues of a linear problem in the complex plane, in a given order.
//!
//! The collocation equations of the core are T(λ)·z = 0, in complex numbers. On a coarse mesh all their eigenvalues are
//! computed at once. They are only starting values: each that may be wanted is refined on a mesh and a cut of its own, and
//! one that is spurious, or of a continuous spectrum, does not settle there. The coarse mesh is refined until it shows every
//! wanted eigenvalue faithfully.
//!
//! | Step | Files |
//! | --- | --- |
//! | Read the complex coefficients off the real equations | `structure`, `operator`, `pencil` |
//! | Solve on one mesh | `elimination` |
//! | Write T as a polynomial, and take all its eigenvalues | `polynomial`, `companion` |
//! | Choose a mesh, by the local solutions e^(κ·t) | `dispersion`, `coarse_mesh` |
//! | Refine one eigenvalue, or a cluster | `eigenpair` |
//! | Count the eigenvalues in a disc | `winding` |
//! | Find the first in order, or the nearest to a guess | `order`, `search`, `outcome` |
//! | Hand a mode to the real solver, or an eigenvalue alone to the verifier | `normalise`, `candidate` |
//! | Follow an eigenvalue through a sweep | `nearby` |

mod candidate;
mod coarse_mesh;
mod companion;
mod dispersion;
mod eigenpair;
mod elimination;
mod nearby;
mod normalise;
mod operator;
mod order;
mod outcome;
mod pencil;
mod polynomial;
mod search;
mod structure;
mod winding;

pub use candidate::EigenvalueAlone;

pub use nearby::{NearbyEigenvalue, SharedMeshes};
pub use normalise::normalised;
pub use order::Order;
pub use outcome::{Caveat, Eigenvalue, SearchFailure, Spectrum};
pub use pencil::ComplexPencil;
pub use search::{nearest, search};
