//! The structure of the Jacobian, and the order of its elimination on a folded domain.
//!
//! The functions of one piece depend on those of another only through conditions. So the pieces are eliminated in
//! turn, each in the direction of the user's variable, and conditions join the rows in hand at the *junction* before the
//! first piece that they hold. That is the frontal method (Irons, 1970), and its cost is linear in the pieces.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

/// ∂(equation)/∂(state component) is not identically zero.
#[derive(Clone, Copy)]
pub struct Entry {
    pub equation: usize,
    pub component: usize,
}

/// A component is the `p`-fold integral of the highest derivative of `function`.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Depth {
    pub function: usize,
    pub p: usize,
}

/// The functions of one piece.
#[derive(Default)]
pub struct Block {
    pub functions: Vec<usize>,
    /// Those of its functions, and then the constants that its equations hold.
    pub components: Vec<usize>,
    /// For each of the former.
    pub depth: Vec<Depth>,
    /// In the block's own numbering, each with its index among all.
    pub entries: Vec<(Entry, usize)>,
    /// The end of the mesh at which its elimination begins.
    pub first_end: usize,
}

/// One step between two pieces. Its unknowns are numbered end·size + component, and a constant is at end 0.
pub struct Junction {
    pub conditions: Vec<usize>,
    /// The unknowns that it eliminates, then the state at which the next piece begins, then those that are carried on.
    pub columns: Vec<usize>,
    pub eliminated: usize,
    /// The column of each unknown that the piece before has left.
    pub incoming: Vec<usize>,
}

pub struct Blocks {
    pub all: Vec<Block>,
    /// The first constant, and the number of components.
    constants: Range<usize>,
    /// The end of each condition, and the components that it holds.
    conditions: Vec<(usize, Vec<usize>)>,
    /// One more than the blocks.
    pub junctions: Arc<[Junction]>,
}

impl Blocks {
    /// `pieces` has, for each function, its piece and the end at which that begins.
    pub fn new(
        pieces: &[(usize, usize)],
        (functions, constants): (&[Range<usize>], Range<usize>),
        entries: &[Entry],
        conditions: Vec<(usize, Vec<usize>)>,
    ) -> Option<Self> {
        let mut all = Vec::<Block>::new();
        all.resize_with(pieces.iter().map(|&(piece, _)| piece + 1).max()?, Block::default);
        for (function, (&(piece, first_end), components)) in pieces.iter().zip(functions).enumerate() {
            let block = &mut all[piece];
            block.depth.extend((1..=components.len()).rev().map(|p| Depth { function: block.functions.len(), p }));
            block.functions.push(function);
            block.components.extend(components.clone());
            block.first_end = first_end;
        }
        for (index, entry) in entries.iter().enumerate() {
            let block = &mut all[pieces[entry.equation].0];
            if constants.contains(&entry.component) && !block.components.contains(&entry.component) {
                block.components.push(entry.component);
            }
            let component = block.components.iter().position(|&own| own == entry.component)?;
            block
                .entries
                .push((Entry { equation: block.functions.binary_search(&entry.equation).ok()?, component }, index));
        }
        all.retain(|block| !block.functions.is_empty());
        let blocks = Self { all, constants, conditions, junctions: Arc::new([]) };
        Some(Self { junctions: blocks.plan(None), ..blocks })
    }

    pub fn most_functions(&self) -> usize {
        self.all.iter().map(|block| block.functions.len()).max().unwrap_or(0)
    }

    pub fn unknown(&self, end: usize, component: usize) -> usize {
        if self.constants.contains(&component) { component } else { end * self.constants.end + component }
    }

    /// The state of a block at one end.
    pub fn state<'a>(&'a self, block: &'a Block, end: usize) -> impl Iterator<Item = usize> + 'a {
        block.components[..block.depth.len()].iter().map(move |&component| self.unknown(end, component))
    }

    /// The junctions, if the first of `pinned` is a condition that now holds the second, a component.
    pub fn plan(&self, pinned: Option<(usize, usize)>) -> Arc<[Junction]> {
        let held = Vec::from_iter(self.conditions.iter().enumerate().map(|(index, (end, components))| {
            let pin = pinned.filter(|pin| pin.0 == index).map(|pin| pin.1);
            Vec::from_iter(components.iter().copied().chain(pin).map(|component| self.unknown(*end, component)))
        }));
        // The junction at which each unknown first has rows in hand, and the one at which it has them all.
        let (count, unknowns) = (self.all.len(), 2 * self.constants.end);
        let (mut first, mut last) = (vec![count; unknowns], vec![0; unknowns]);
        for (number, block) in self.all.iter().enumerate() {
            self.state(block, block.first_end).for_each(|at| (first[at], last[at]) = (number, number + 1));
            self.state(block, 1 - block.first_end).for_each(|at| (first[at], last[at]) = (number + 1, number + 1));
            block.components[block.depth.len()..].iter().for_each(|&constant| last[constant] = number + 1);
        }
        let mut joining = vec![Vec::new(); count + 1];
        for (condition, held) in held.iter().enumerate() {
            let number = held.iter().map(|&at| first[at]).min().unwrap_or(count);
            held.iter().for_each(|&at| last[at] = last[at].max(number));
            joining[number].push(condition);
        }
        let mut left = Vec::new();
        let junction = |(number, conditions): (usize, Vec<usize>)| {
            let block = self.all.get(number);
            let start = Vec::from_iter(block.into_iter().flat_map(|block| self.state(block, block.first_end)));
            let mut front = BTreeSet::from_iter(
                left.iter().chain(conditions.iter().flat_map(|&condition| &held[condition])).copied(),
            );
            front.extend(block.into_iter().flat_map(|block| &block.components[block.depth.len()..]));
            let (done, carried): (Vec<_>, Vec<_>) =
                front.into_iter().filter(|at| !start.contains(at)).partition(|&at| last[at] <= number);
            let (eliminated, columns) = (done.len(), [&done[..], &start, &carried].concat());
            let incoming = left.iter().filter_map(|at| columns.iter().position(|column| column == at)).collect();
            left = block.into_iter().flat_map(|block| self.state(block, 1 - block.first_end)).chain(carried).collect();
            Junction { conditions, columns, eliminated, incoming }
        };
        joining.into_iter().enumerate().map(junction).collect()
    }
}
