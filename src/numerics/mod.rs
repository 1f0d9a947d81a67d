//! Numerical tools that know nothing of boundary value problems.

mod bracket;
mod breaks;
pub mod dense;
pub mod elimination;
mod features;
pub mod integrate;
mod interval;
pub mod jit;
pub mod krylov;
pub mod lazy;
pub mod newton;
mod roots;
mod rules;
pub mod series;
mod settings;
mod spacing;
mod spectrum;
pub mod tuning;

pub use bracket::{bracketed_root, bracketed_roots, crossing_in_dip};
pub use breaks::{BESIDE, Breaks};
pub use features::{FeatureDetector, FeatureScratch};
pub use interval::{Interval, enclose};
pub use roots::{homogeneous_root, root_near, roots, scalar_roots, signed_grid};
pub use rules::{GAUSS, LOBATTO, POINTS, Points, Rule, dot, gauss_node, inside};
pub use settings::NEWTON;
pub use spacing::Spacing;
pub use spectrum::{Eigenvalue, NEUTRAL_EXPONENT, eigenvalues, fastest_rate};
pub(crate) use tuning::settings;
