//! Storage for values that are computed several lanes at a time.

use std::ops::{Deref, DerefMut};

/// One quantity in each of `L` independent computations.
pub type Row<const L: usize> = [f64; L];

/// Whether something holds in each of them.
pub type Mask<const L: usize> = [bool; L];

const CACHE_LINE: usize = 64;
const SLACK: usize = CACHE_LINE / size_of::<f64>();

/// Rows that start on a cache line, since a vector load across two lines costs double.
#[derive(Debug, Default)]
pub struct Rows<const L: usize> {
    storage: Vec<f64>,
    start: usize,
}

impl<const L: usize> Rows<L> {
    pub fn zeroed(count: usize) -> Self {
        let mut storage = vec![0.0; count * L + SLACK];
        let start = storage.as_ptr().align_offset(CACHE_LINE).min(SLACK);
        storage.truncate(start + count * L);
        Self { storage, start }
    }

    /// The same frame in every lane.
    pub fn filled(frame: &[f64]) -> Self {
        let mut rows = Self::zeroed(frame.len());
        rows.iter_mut().zip(frame).for_each(|(row, &value)| *row = [value; L]);
        rows
    }
}

impl<const L: usize> Deref for Rows<L> {
    type Target = [Row<L>];

    #[inline(always)]
    fn deref(&self) -> &[Row<L>] {
        self.storage[self.start..].as_chunks().0
    }
}

impl<const L: usize> DerefMut for Rows<L> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [Row<L>] {
        self.storage[self.start..].as_chunks_mut().0
    }
}

/// `std::array::from_fn` that is always inlined, and so gets the caller's vector instructions.
#[inline(always)]
pub fn per_lane<T: Copy + Default, const L: usize>(mut value: impl FnMut(usize) -> T) -> [T; L] {
    let mut row = [T::default(); L];
    for (lane, entry) in row.iter_mut().enumerate() {
        *entry = value(lane);
    }
    row
}
