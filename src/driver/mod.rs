//! The order of formulations, methods and starts, and what each may spend.

mod collocator;
mod constant;
mod diagnosis;
mod formulation;
mod refusal;
mod remarks;
mod riders;
mod search;
mod solved;
mod solver;

pub use collocator::Collocator;
pub use formulation::Approach;
pub use search::first_solution;
pub use solved::Solved;
pub use solver::Solver;
