//! The transformation methods: integrate once, find the event, and map back through the group.
//!
//! `lanes` takes the first root of well-behaved problems, many at a time. Whatever it cannot
//! verify goes to `search`, which looks at every root and explains every failure.

mod derived;
mod draft;
mod event;
mod group;
mod inquiry;
mod lanes;
mod locus;
mod march;
mod paper;
mod replay;
mod route;
mod scan;
mod search;
mod sightings;
mod source;
mod tracks;

pub use lanes::{Batch, Pair};
pub use locus::{Locus, Sought, Station};
pub use paper::reproduce;
pub use replay::Recordings;
pub use route::Route;
pub use search::search;
pub use tracks::Tracks;
