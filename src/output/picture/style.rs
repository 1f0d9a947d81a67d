//! How lines are told apart. Each has its own dashes or markers as well as a colour, for print in black and white.

use super::figure::{Dashes, Line};
use super::page::{Colour, Page, Pen, Position, Stroke, WHITE};

/// The darker of Okabe and Ito's colours first. Readers with any colour vision can tell them apart.
const COLOURS: [Colour; 7] =
    [[0, 84, 147], [213, 94, 0], [0, 138, 100], [0, 0, 0], [184, 91, 147], [200, 135, 0], [66, 150, 203]];
const DASHES: [&[f32]; 8] = [
    &[],
    &[5.0, 2.5],
    &[1.2, 1.8],
    &[6.0, 2.0, 1.2, 2.0],
    &[11.0, 3.0],
    &[6.0, 1.8, 1.2, 1.8, 1.2, 1.8],
    &[2.6, 2.6],
    &[10.0, 2.0, 3.0, 2.0],
];
/// The corners of each marker, and the angle of its first one in turns.
const MARKERS: [(usize, f32); 5] = [(16, 0.0), (4, 0.125), (3, 0.75), (4, 0.0), (3, 0.25)];
const WIDTH: f32 = 1.25;
const RADIUS: f32 = 2.3;

/// The styles that differ in black and white.
pub const DISTINCT: usize = DASHES.len() * (1 + MARKERS.len());

#[derive(Clone, Copy)]
pub struct LineStyle {
    pub pen: Pen,
    marker: Option<(usize, f32)>,
}

impl LineStyle {
    /// Once the dashes are used up they come again, with markers.
    pub fn new(line: &Line, is_sparse: bool) -> Self {
        let number = line.style;
        let round = number % DISTINCT / DASHES.len();
        let marker = if is_sparse { Some((number + round) % MARKERS.len()) } else { round.checked_sub(1) };
        let pattern = match line.dashes {
            Dashes::OfStyle => number % DASHES.len(),
            Dashes::Solid => 0,
            Dashes::Dashed => 1,
            Dashes::Dotted => 2,
        };
        let pen = Pen { colour: COLOURS[number % COLOURS.len()], width: WIDTH, dashes: DASHES[pattern] };
        Self { pen, marker: marker.map(|index| MARKERS[index]) }
    }

    pub fn mark(self, page: &mut Page, place: Position) {
        let pen = Pen { width: 0.8, dashes: &[], ..self.pen };
        page.strokes.extend(self.marker.map(|shape| polygon(place, shape, pen, WHITE)));
    }
}

pub fn dot(place: Position, is_filled: bool) -> Stroke {
    polygon(place, MARKERS[usize::from(!is_filled)], Pen::THIN, if is_filled { Pen::THIN.colour } else { WHITE })
}

fn polygon([x, y]: Position, (corners, first): (usize, f32), pen: Pen, fill: Colour) -> Stroke {
    let radius = RADIUS * (1.0 + 3.0 / (corners * corners) as f32);
    let corner = |index: usize| {
        let (sine, cosine) = (std::f32::consts::TAU * (first + index as f32 / corners as f32)).sin_cos();
        [x + radius * cosine, y + radius * sine]
    };
    Stroke { places: (0..corners).map(corner).collect(), pen, fill: Some(fill) }
}
