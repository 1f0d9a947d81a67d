//! Lowers a partial differential equation to the text of an ordinary problem, by a change to similarity variables.
//!
//! | Step | Modules |
//! | --- | --- |
//! | Find what each name means | `names` |
//! | Turn the statements into forms | `file`, `lower`, `calls`, `parameters`, into a `problem` |
//! | Take the user's variables, if there are any | `given` |
//! | Put the variables of an `ansatz` into a form | `coordinates`, `substitution` |
//! | Cancel the old variables | `equations`, `conditions`, `limits`, `ranges` |
//! | Write the reduced problem | `text`, into a `reduction` |
//!
//! `symmetry::similarity` finds the ansatz. Whatever it proposes is checked here, since the old variables must cancel.
//!
//! The similarity variable η takes the place of the *transverse* variable, such as the y across a boundary layer. The
//! others are the *marching* variables. The group is solved for, so that each of its parameters moves one of those.

mod ansatz;
mod calls;
mod conditions;
mod coordinates;
mod equations;
mod file;
mod given;
mod limits;
mod lower;
mod names;
mod parameters;
mod problem;
mod ranges;
mod reduced;
mod reduction;
mod substitution;
mod text;

pub use ansatz::Ansatz;
pub use conditions::{normalised, reduced_relations};
pub use coordinates::{Marching, Motion};
pub use equations::{main_term, reduced_equation, spelled_powers, with_unit_lead};
pub use file::PdeFile;
pub use given::given_ansatz;
pub use lower::{Alteration, Reading};
pub use names::NameSupply;
pub use parameters::{Expansion, ParameterValues};
pub use problem::{Pde, Range, Relation, position_on};
pub use reduced::{Condition, Equation, Reduced};
pub use reduction::{Law, Reduction};
pub use substitution::Substitution;
