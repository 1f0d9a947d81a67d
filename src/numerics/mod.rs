//! Numerical tools that know nothing of boundary value problems.

mod bracket;
mod breaks;
pub mod elimination;
mod interval;
pub mod krylov;
mod lookout;
pub mod newton;
mod roots;
mod rules;
pub mod series;
mod spectrum;

pub use bracket::{bracketed_root, bracketed_roots, crossing_in_dip};
pub use breaks::{BESIDE, Breaks};
pub use interval::{Interval, enclose};
pub use lookout::{Lookout, Sighting};
pub use roots::{homogeneous_root, root_near, roots, scalar_roots, signed_grid};
pub use rules::{GAUSS, LOBATTO, POINTS, Points, Rule, dot, gauss_node, inside};
pub use spectrum::{Eigenvalue, eigenvalues, fastest_rate};
