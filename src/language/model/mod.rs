//! From statements to a checked problem: a system solved for its highest derivatives, its domain and its conditions.
//!
//! `file` holds a parsed file, and `assemble` makes a `Problem` of it in these steps:
//!
//! | Step | Modules |
//! | --- | --- |
//! | Find what is complex, and give it two real parts | `complex` |
//! | Turn each expression into a graph | `statements`, `lower`, `scope` |
//! | Put the points in order | `points` |
//! | Give each layer its equations, and join the layers | `inequalities`, `layers` |
//! | Solve the equations for their highest derivatives | `primes`, `implicit`, `equations` |
//! | Make each condition hold at one point | `conditions`, `links`, `regularity` |
//! | Count the conditions | `count` |
//! | Map the domain to one with two ends | `fold` |
//! | Add what a derivative by a parameter, or a fold, needs | `study` |
//!
//! An expression "holds" a symbol if the symbol occurs in it.

mod activation;
mod advice;
mod annotations;
mod assemble;
mod bounds;
mod builtin;
mod calls;
mod centres;
mod complex;
mod conditions;
mod count;
mod definitions;
mod domain;
mod eigenproblem;
mod equations;
mod excess_derivatives;
mod exponents;
mod file;
mod fold;
mod homogeneous;
mod implicit;
mod inequalities;
mod layers;
mod layout;
mod limits;
mod links;
mod lower;
mod normalisation;
mod part;
mod parts;
mod pieces;
mod point_steps;
mod points;
mod primes;
mod problem;
mod range_checks;
mod readings;
mod regularity;
mod relations;
mod scope;
mod shape;
mod shown;
mod source;
mod start;
mod start_guesses;
mod state;
mod statements;
mod steps;
mod study;
mod switch;
mod tabulate;
mod terms;
mod vocabulary;

pub use activation::{ACTIVATION_FACTOR, may_be_flame};
pub use advice::closest;
pub use builtin::Builtin;
pub use centres::centres;
pub use complex::{Phase, SpectralProblem, sized_alike};
pub use domain::{Domain, Piece, Place, Point, PointId, Side};
pub use eigenproblem::{Eigenproblem, feels_base};
pub use file::{Model, in_order};
pub use homogeneous::with_homogeneous_conditions;
pub use layout::Layout;
pub use lower::infinity;
pub use part::{Part, pairs, whole_name};
pub use parts::{
    Bound, Condition, Constant, Coupling, Derivative, Feature, Force, Generator, Guess, LayerExtent, ModeLine,
    ModeOrder, Objective, Origin, PieceView, Report, Role, Sample, Study, UnknownFunction,
};
pub use problem::{Problem, View};
pub use readings::{ambiguous_bracket, refuse_two_readings};
pub use shape::{Eigenvalue, Shape, Unknown};
pub use source::{Input, Variation};
pub use start::{HOW_TO_MAKE_A_START, Start};
pub use study::{Query, Sensitivity, Subject, differentiated_parameters};
pub use tabulate::tabulated;
