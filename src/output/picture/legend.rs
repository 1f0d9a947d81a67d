//! The key to a panel's lines: in a free corner of it, or else in rows above it.

use super::figure::{Joining, Line};
use super::font::Font;
use super::label::typeset;
use super::page::{Anchor, Page, Position};
use super::style::{DISTINCT, LineStyle};
use crate::symbolic::Sort;

pub const SIZE: f32 = 8.5;
const ROW: f32 = 12.0;
/// The length of the piece of line before a label, and the room around it.
const SAMPLE: f32 = 22.0;
const GAP: f32 = 5.0;
/// Where a legend may stand in a panel, as shares of the room that is left, in the order of preference.
const CORNERS: [Position; 8] =
    [[1.0, 0.0], [1.0, 1.0], [0.0, 0.0], [0.0, 1.0], [1.0, 0.5], [0.0, 0.5], [0.5, 0.0], [0.5, 1.0]];
/// Of more lines than there are styles, this many are named, evenly.
const SAMPLED: usize = 12;

pub struct Legend<'a> {
    /// Each with its place from the legend's corner.
    entries: Vec<(&'a Line, Position)>,
    pub size: Position,
}

/// The lines that have a label, each label once.
pub fn named(lines: &[Line]) -> Vec<&Line> {
    let mut named = Vec::from_iter(lines.iter().filter(|line| !line.label.is_empty()));
    named.order_by_key(|line| line.style);
    named.dedup_by_key(|line| (line.style, line.joining, line.dashes));
    let stride = if named.len() > DISTINCT { named.len().div_ceil(SAMPLED) } else { 1 };
    named.into_iter().step_by(stride).collect()
}

impl<'a> Legend<'a> {
    /// In as many columns as fit this width.
    pub fn new(lines: &[&'a Line], width: f32, font: &Font) -> Self {
        let widest = lines.iter().map(|line| font.width(&typeset(&line.label), SIZE)).fold(0.0, f32::max);
        let column = SAMPLE + 3.0 * GAP + widest;
        let columns = ((width / column) as usize).clamp(1, lines.len().max(1));
        let place = |index: usize| [(index % columns) as f32 * column, (index / columns) as f32 * ROW];
        let entries = lines.iter().enumerate().map(|(index, &line)| (line, place(index))).collect();
        Self { entries, size: [columns as f32 * column, lines.len().div_ceil(columns) as f32 * ROW + GAP] }
    }

    /// Its corner in a panel of this size, where it covers none of these places.
    pub fn free_corner(&self, panel: Position, taken: &[Position]) -> Option<Position> {
        let room = [0, 1].map(|axis| panel[axis] - self.size[axis] - 2.0 * GAP);
        let covers = |corner: &Position, place: &Position| {
            (0..2).all(|axis| (-GAP..self.size[axis] + 0.5 * GAP).contains(&(place[axis] - corner[axis])))
        };
        let mut corners = CORNERS.into_iter().map(|shares| [0, 1].map(|axis| GAP + shares[axis] * room[axis]));
        corners.find(|corner| room[0].min(room[1]) >= 0.0 && !taken.iter().any(|place| covers(corner, place)))
    }

    pub fn draw(&self, page: &mut Page, corner: Position) {
        for (line, place) in &self.entries {
            let (x, y) = (corner[0] + place[0] + GAP, corner[1] + place[1] + 0.5 * (ROW + GAP));
            let style = LineStyle::new(line, line.joining.is_marked());
            if line.joining != Joining::Apart {
                page.line([[x, y], [x + SAMPLE, y]], style.pen);
            }
            style.mark(page, [x + 0.5 * SAMPLE, y]);
            page.text(&line.label, [x + SAMPLE + GAP, y + 0.35 * SIZE], Anchor::Start, SIZE);
        }
    }
}
