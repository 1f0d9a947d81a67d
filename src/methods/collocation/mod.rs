//! Gauss collocation with an adaptive mesh and damped Newton, after COLNEW (Bader and Ascher, SIAM J. Sci.
//! Stat. Comput. 8, 1987).
//!
//! Each function u keeps its order m. The state z holds u, u′, …, u⁽ᵐ⁻¹⁾ of every function and then the unknown
//! constants, and w holds each u⁽ᵐ⁾. On an interval [tᵢ, tᵢ + h], w is the polynomial through its values wᵢⱼ at the
//! eight Gauss points cⱼ, and z(t) is its repeated integral from zᵢ. The unknowns zᵢ and wᵢⱼ satisfy
//!
//! ```text
//!   wᵢⱼ = f(tᵢ + cⱼ·h, z(tᵢ + cⱼ·h))    collocation
//!   zᵢ₊₁ = z(tᵢ + h)                    continuity
//!   g₀(z(0)) = 0,  g₁(z(L)) = 0         conditions at the near end (0) and the far end (1)
//! ```
//!
//! The eight points of an interval are computed together, one in each SIMD lane. Each step below builds on those
//! above it.
//!
//! | Step | Files |
//! | --- | --- |
//! | Store a piecewise polynomial | `mesh`, `basis`, `discrete` |
//! | Compile f, g and their Jacobians, and give them numbers | `edges`, `sources`, `blocks`, `equations`, `bvp` |
//! | Solve on one mesh | `coupling`, `condensation`, `determinant`, `frontal`, `linear`, `budget`, `discretised` |
//! | Estimate the error, and adapt the mesh | `accuracy`, `adapt`, `modes` |
//! | Find the effect of rounding, and the side of a fold | `rounding`, `target`, `fold_side` |
//! | Solve a linearisation by the factors of its problem | `variations` |
//! | Make a guess from another solution | `reshape`, `sampled` |
//! | Truncate an infinite interval, and undo the smoothing of f | `cut`, `slow_tail`, `soften` |
//! | Hand the verifier a sequence of ever finer approximations | `spline`, `refine` |

mod accuracy;
mod adapt;
mod basis;
mod blocks;
mod budget;
mod bvp;
mod condensation;
mod coupling;
mod cut;
mod determinant;
mod discrete;
mod discretised;
mod edges;
mod equations;
mod fold_side;
mod frontal;
mod linear;
mod mesh;
mod modes;
mod refine;
mod reshape;
mod rounding;
mod sampled;
mod slow_tail;
mod soften;
mod sources;
mod spline;
mod target;
mod variations;

pub use accuracy::{
    INTEGRATION_GAIN, MeshTolerance, errors, fastest_rate, linearise, local_modes, unresolved_modes, wave_rate,
};
pub use adapt::{adapt, improved_mesh, onto_breaks, solve_adaptively};
pub use basis::{Integral, legendre_coefficients};
pub use budget::Budget;
pub use bvp::{Bvp, Homotopy, Load, Pin, Scratch};
pub use cut::{CutGoal, Tail, lengthened, move_cut, settle};
pub use determinant::Determinant;
pub use discrete::{Discrete, Unknowns};
pub use discretised::Discretised;
pub use edges::denominators;
pub use equations::{Equations, Extent};
pub use fold_side::is_before_fold;
pub use mesh::Mesh;
pub use refine::Refinement;
pub use reshape::{shifted, stretched};
pub use rounding::rounding_defects;
pub use sampled::sampled;
pub use soften::{Softness, sharpen, soften};
pub use spline::approximation_of;
pub use target::Target;
pub use variations::{FirstVariations, Partition, null_function};
