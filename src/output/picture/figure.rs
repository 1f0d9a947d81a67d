//! What a picture shows. Its labels are spelled as in a problem file.

use crate::numerics::Spacing;

#[derive(Clone, Default)]
pub struct Line {
    /// An empty one is left out of the legend.
    pub label: String,
    /// Lines that share this number look alike.
    pub style: usize,
    /// A point that is not finite leaves a gap.
    pub points: Vec<[f64; 2]>,
    pub joining: Joining,
    pub dashes: Dashes,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Dashes {
    #[default]
    OfStyle,
    Solid,
    Dashed,
    Dotted,
}

/// How a line goes through its points.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Joining {
    #[default]
    Straight,
    /// The points are few, and each is marked.
    Marked,
    /// They lie on a smooth curve, which turns little from one to the next.
    Smooth,
    /// They are marked, and not joined.
    Apart,
}

impl Joining {
    pub fn is_marked(self) -> bool {
        matches!(self, Self::Marked | Self::Apart)
    }
}

/// A marked point, such as a fold.
#[derive(Clone)]
pub struct Dot {
    pub point: [f64; 2],
    pub label: String,
    pub is_filled: bool,
}

#[derive(Clone, Default)]
pub struct Panel {
    pub label: String,
    pub lines: Vec<Line>,
    pub dots: Vec<Dot>,
}

/// Panels with a common horizontal axis.
#[derive(Default)]
pub struct Figure {
    pub variable: String,
    pub spacing: Spacing,
    /// That of the points, unless it is given.
    pub range: Option<[f64; 2]>,
    pub panels: Vec<Panel>,
    /// Vertical lines, with their labels.
    pub marks: Vec<(f64, String)>,
}

impl Panel {
    /// The points of the dots, if there is no line for them to lie on.
    pub fn scattered(&self) -> impl Iterator<Item = &[f64; 2]> + Clone {
        self.dots.iter().filter(|_| self.lines.is_empty()).map(|dot| &dot.point)
    }
}

impl Figure {
    pub fn labels_mut(&mut self) -> impl Iterator<Item = &mut String> {
        let of_panels = self.panels.iter_mut().flat_map(|Panel { label, lines, dots }| {
            let of_lines = lines.iter_mut().map(|line| &mut line.label);
            of_lines.chain(dots.iter_mut().map(|dot| &mut dot.label)).chain([label])
        });
        of_panels.chain(self.marks.iter_mut().map(|mark| &mut mark.1)).chain([&mut self.variable])
    }
}
