//! A draft as the judge sees it: in the user's variables, and measured.

use super::Reading;
use crate::candidate::Profile;
use crate::model::Side;

#[derive(Clone)]
pub struct Exhibit {
    pub reading: Reading,
    pub profile: Profile,
    /// See `Draft::spread`.
    pub(super) spread: [Vec<f64>; 2],
    /// The ends where values can only be had as limits.
    pub(super) singular: [bool; 2],
}

/// The last two exhibits of a candidate.
#[derive(Clone, Copy)]
pub struct Pair<'a> {
    pub coarse: &'a Exhibit,
    pub fine: &'a Exhibit,
}

impl<'a> Pair<'a> {
    /// Fine, then coarse.
    pub fn profiles(self) -> [&'a Profile; 2] {
        [&self.fine.profile, &self.coarse.profile]
    }

    /// The larger of the two, since one may be small by luck.
    pub fn spread_of(self, side: Side, slot: usize) -> f64 {
        let of = |own: &Exhibit| own.spread[side as usize].get(slot).map_or(0.0, |spread| spread.abs());
        of(self.fine).max(of(self.coarse))
    }

    pub fn is_singular_at(self, side: Side) -> bool {
        self.fine.singular[side as usize] || self.coarse.singular[side as usize]
    }
}
