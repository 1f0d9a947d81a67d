//! Room for the front end's recursion, on whatever thread calls the library.

/// What input at the limit of nesting may take, with some to spare.
const NEEDED: usize = 1536 << 10;
const FRESH: usize = 16 << 20;

/// Runs `work` on a new stack if too little is left of the thread's own.
#[inline]
pub fn with_room<R>(work: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(NEEDED, FRESH, work)
}
