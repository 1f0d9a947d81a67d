//! The order of formulations, methods and starts, and what each may spend.

mod angle;
mod collocator;
mod constant;
mod diagnosis;
mod formulation;
mod levels;
mod modal;
mod nodal;
mod refusal;
mod remarks;
mod riders;
mod roll;
mod search;
mod solved;
mod solver;

pub use collocator::Collocator;
pub use formulation::Approach;
pub use solved::Solved;
pub use solver::Solver;
