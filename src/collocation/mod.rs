//! Gauss collocation with an adaptive mesh and damped Newton, after COLNEW (Bader and Ascher, SIAM J. Sci.
//! Stat. Comput. 8, 1987). Each function keeps its own order: only its highest derivative is collocated.

mod accuracy;
mod adapt;
mod aim;
mod basis;
mod cut;
mod discrete;
mod discretised;
mod effort;
mod equations;
mod limit;
mod linear;
mod mesh;
mod modes;
mod posed;
mod refine;
mod reshape;
mod rounding;
mod sampled;
mod sheet;
mod soft;
mod soften;
mod spline;

pub use accuracy::{Goal, errors, fastest_rate, linearise, local_modes, unresolved_modes, wave_rate};
pub use adapt::{adapt, improved_mesh, onto_breaks, solve_adaptively};
pub use aim::Aim;
pub use cut::{Reach, Tail, recede, settle};
pub use discrete::{Discrete, Unknowns};
pub use discretised::Discretised;
pub use effort::Effort;
pub use equations::{Equations, Extent};
pub use linear::Determinant;
pub use mesh::Mesh;
pub use posed::{Load, Pin, Posed, Scratch, Setting};
pub use refine::Refinement;
pub use reshape::{shifted, stretched};
pub use rounding::rounding_defects;
pub use sampled::sampled;
pub use sheet::is_before_fold;
pub use soften::{Softness, harden, soften};
pub use spline::draft_of;
