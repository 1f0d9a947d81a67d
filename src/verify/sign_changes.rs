//! The functions that cross zero, although their conditions give them one sign. Such a solution is rarely physical.

use crate::language::model::Side;
use crate::numerics::GAUSS;
use crate::verify::candidate::{Context, Nodes, Profile, SignedFunction};
use crate::verify::settings::ACCEPTANCE;

#[derive(Clone, Copy)]
pub struct SignChange {
    pub function: usize,
    pub was_positive: bool,
    /// See `SignedFunction::is_potential`.
    pub is_potential: bool,
}

/// Where a function is looked at.
#[derive(Clone, Copy, PartialEq)]
pub enum Resolution {
    Nodes,
    /// Between them too, for which a curve may have to be integrated again.
    Cells,
}

pub fn sign_changes(context: &Context, profile: &Profile, resolution: Resolution) -> Vec<SignChange> {
    let between = std::cell::LazyCell::new(|| {
        let (mut numbers, breaks) = (Vec::new(), profile.breaks());
        profile.for_each(breaks.windows(2).flat_map(|cell| GAUSS.between(cell[0], cell[1])), |frame| {
            numbers.extend(frame)
        });
        Nodes { stride: profile.nodes().stride, numbers }
    });
    let share = ACCEPTANCE.no_sign.max(ACCEPTANCE.significant * profile.accuracy());
    let changes = |&(function, is_positive): &(&SignedFunction, bool)| {
        let nodes = if resolution == Resolution::Cells { &*between } else { profile.nodes() };
        let is_beyond = |node: &[f64], slot: usize| {
            (if is_positive { -node[slot] } else { node[slot] }) > share * profile.sizes()[slot]
        };
        nodes.iter().any(|node| function.slots.iter().any(|&slot| is_beyond(node, slot)))
    };
    let changed = context.signs().signed(profile.end(Side::Left)).filter(changes);
    changed
        .map(|(function, was_positive)| SignChange {
            function: function.index,
            was_positive,
            is_potential: function.is_potential,
        })
        .collect()
}
