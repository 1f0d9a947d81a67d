//! Expression graph, exact numbers, derivatives, normal form and tapes.

mod calculus;
mod display;
mod exact;
mod function;
mod graph;
mod independent;
mod node;
mod normal;
mod nullspace;
mod origin;
mod polynomial;
mod rows;
mod slope;
mod table;
mod tape;

pub use exact::Exact;
pub use function::Function;
pub use graph::Graph;
pub use node::{Binary, Expr, Jet, Node, Symbol};
pub use normal::Normalizer;
pub use nullspace::{Echelon, SparseRow};
pub use origin::exact_near_origin;
pub use polynomial::Polynomial;
pub use rows::{Mask, Row, Rows, per_lane};
pub use table::Table;
pub use tape::{Op, Tape, gate, power};
