//! The numbers that trade cost against success, each with its reason. One that belongs to a single formula stands
//! beside that formula.

/// A struct and its one value, so that each number stands next to its reason.
macro_rules! settings {
    ($value:ident: $name:ident { $($(#[$reason:meta])* $field:ident: $kind:ty = $number:expr,)* }) => {
        pub struct $name {
            $($(#[$reason])* pub $field: $kind,)*
        }

        pub const $value: $name = $name { $($field: $number,)* };
    };
}

mod acceptance;
mod curve;
mod cut;
mod levels;
mod mesh;
mod newton;
mod path;
mod search;

pub use acceptance::ACCEPTANCE;
pub use curve::CURVE;
pub use cut::CUT;
pub use levels::LEVELS;
pub use mesh::MESH;
pub use newton::NEWTON;
pub use path::PATH;
pub use search::SEARCH;
