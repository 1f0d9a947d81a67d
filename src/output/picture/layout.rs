//! Lays a figure out on a page. One panel fills a journal's column, and two side by side its page.

use super::axis::PlotAxis;
use super::figure::{Figure, Joining, Line, Panel};
use super::font::Font;
use super::label::typeset;
use super::legend::{self, Legend};
use super::page::{Anchor, Page, Pen, Position};
use super::path::{along, distance, smoothed, visible};
use super::style::{LineStyle, dot};
use crate::numerics::Spacing;
use crate::symbolic::Sort;

/// A panel's frame.
const FRAME: Position = [230.0, 165.0];
/// The room below a frame for its axis, and that between panels.
const BELOW: f32 = 32.0;
const MARGIN: f32 = 10.0;
/// The sizes of a tick's label and of an axis's, and the length of a tick.
const TICK_LABEL_SIZE: f32 = 8.5;
const AXIS_LABEL_SIZE: f32 = 10.5;
const TICK: f32 = 3.5;
/// The most panels in one column and in two.
const COLUMNS: [usize; 2] = [1, 8];
/// Points of a line that are closer than this are one.
const RESOLUTION: f32 = 0.3;
/// A line that is told apart by markers has about this many.
const MARKERS: usize = 7;
/// A label is tried on a grid of this spacing, up to this many steps from its dot.
const LABEL_SPACING: f32 = 3.0;
const LABEL_STEPS: i32 = 16;
/// The most dots of a panel that are labelled.
const LABELLED_DOTS: usize = 4;
/// The most vertical lines that are labelled.
const LABELLED_MARKS: usize = 6;
const MARK: Pen = Pen { colour: [110; 3], dashes: &[2.5, 2.0], ..Pen::THIN };

/// A panel in the coordinates of its frame.
struct PlacedPanel<'a> {
    panel: &'a Panel,
    axis: PlotAxis,
    /// Each unbroken part of each line.
    parts: Vec<(&'a Line, Vec<Position>)>,
    labels: Vec<(&'a str, Position, Anchor)>,
    /// With its corner, unless it stands above the frame.
    legend: Option<(Legend<'a>, Option<Position>)>,
}

pub fn lay_out(figure: &Figure, font: &Font) -> Page {
    let points = figure
        .panels
        .iter()
        .flat_map(|panel| &panel.lines)
        .flat_map(|line| &line.points)
        .chain(figure.panels.iter().flat_map(Panel::scattered))
        .map(|point| point[0]);
    let has_margin = !figure.marks.is_empty()
        || figure
            .panels
            .iter()
            .any(|panel| !panel.dots.is_empty() || panel.lines.iter().any(|line| line.joining.is_marked()));
    let across = match figure.range {
        Some(range) => PlotAxis::over(range.into_iter(), figure.spacing, 0.0),
        None => PlotAxis::over(points, figure.spacing, if has_margin { 0.04 } else { 0.0 }),
    };
    let (blank, mut placed) = ([Panel::default()], Vec::<PlacedPanel>::new());
    for panel in if figure.panels.is_empty() { &blank[..] } else { &figure.panels } {
        placed.push(PlacedPanel::new(panel, across, font, placed.last().map(|last| last.panel)));
    }
    let widest = |panel: &PlacedPanel| {
        panel.axis.ticks().iter().map(|tick| font.width(&typeset(&tick.1), TICK_LABEL_SIZE)).fold(0.0, f32::max)
    };
    let left = placed.iter().map(widest).fold(0.0, f32::max) + AXIS_LABEL_SIZE + 1.5 * MARGIN;
    let (columns, width) =
        (1 + COLUMNS.iter().filter(|&&most| placed.len() > most).count(), left + FRAME[0] + 1.6 * MARGIN);
    let mut page = Page { size: [columns as f32 * width, 0.0], ..Page::default() };
    for (row, panels) in placed.chunks(columns).enumerate() {
        let above = panels.iter().filter_map(|panel| panel.legend.as_ref()).filter(|legend| legend.1.is_none());
        let top = page.size[1] + MARGIN + above.map(|legend| legend.0.size[1]).fold(0.0, f32::max);
        for (column, placed) in panels.iter().enumerate() {
            let corner = [column as f32 * width + left, top];
            placed.draw(&mut page, corner, across);
            draw_axes(&mut page, corner, [across, placed.axis], [&figure.variable, &placed.panel.label], left);
            draw_marks(&mut page, corner, across, &figure.marks, if row + column == 0 { LABELLED_MARKS } else { 0 });
        }
        page.size[1] = top + FRAME[1] + BELOW;
    }
    page
}

fn in_frame([across, up]: [f64; 2]) -> Position {
    [across as f32 * FRAME[0], (1.0 - up) as f32 * FRAME[1]]
}

impl<'a> PlacedPanel<'a> {
    /// It has no legend if that would repeat the one of the panel before.
    fn new(panel: &'a Panel, across: PlotAxis, font: &Font, before: Option<&Panel>) -> Self {
        let parts = Vec::from_iter(
            panel.lines.iter().flat_map(|line| visible(line, across).into_iter().map(move |part| (line, part))),
        );
        let axis = PlotAxis::over(
            parts.iter().flat_map(|part| &part.1).chain(panel.scattered()).map(|point| point[1]),
            Spacing::Linear,
            0.05,
        );
        let place = |(line, points): (&'a Line, Vec<[f64; 2]>)| {
            let mut places = Vec::from_iter(points.into_iter().map(|[x, y]| in_frame([x, axis.share(y)])));
            places.dedup_by(|a, b| distance(*a, *b) < RESOLUTION);
            (line, if line.joining == Joining::Smooth { smoothed(&places) } else { places })
        };
        let parts = Vec::from_iter(parts.into_iter().map(place));
        let mut taken = Vec::from_iter(parts.iter().flat_map(|part| [along(&part.1, 2.0), part.1.clone()].concat()));
        let around = |point: &[f64; 2]| {
            let [x, y] = in_frame([across.share(point[0]), axis.share(point[1])]);
            [[x - TICK, y], [x + TICK, y], [x, y - TICK], [x, y + TICK]]
        };
        taken.extend(panel.scattered().flat_map(around));
        let mut labels = Vec::new();
        for dot in panel.dots.iter().filter(|dot| !dot.label.is_empty()).take(LABELLED_DOTS) {
            let place = in_frame([across.share(dot.point[0]), axis.share(dot.point[1])]);
            labels.extend(
                beside(place, font.width(&typeset(&dot.label), legend::SIZE), &mut taken)
                    .map(|place| (&*dot.label, place, Anchor::Start)),
            );
        }
        let named = legend::named(&panel.lines);
        let labels_of = |lines: &[&Line]| Vec::from_iter(lines.iter().map(|line| line.label.clone()));
        let is_known = before.is_some_and(|previous| labels_of(&legend::named(&previous.lines)) == labels_of(&named));
        let legend = (!named.is_empty() && !is_known).then(|| {
            let inside = Legend::new(&named, 0.0, font);
            let corner = inside.free_corner(FRAME, &taken);
            (if corner.is_some() { inside } else { Legend::new(&named, FRAME[0] + MARGIN, font) }, corner)
        });
        Self { panel, axis, parts, labels, legend }
    }

    fn draw(&self, page: &mut Page, corner: Position, across: PlotAxis) {
        let on_page = |place: Position| [corner[0] + place[0], corner[1] + place[1]];
        for (line, places) in &self.parts {
            let (style, places) = (
                LineStyle::new(line, line.joining.is_marked() || places.len() == 1),
                Vec::from_iter(places.iter().copied().map(on_page)),
            );
            let marked = if line.joining.is_marked() || places.len() == 1 {
                places.clone()
            } else {
                along(&places, FRAME[0] / MARKERS as f32)
            };
            if line.joining != Joining::Apart {
                page.line(places, style.pen);
            }
            marked.into_iter().for_each(|place| style.mark(page, place));
        }
        for marked in self
            .panel
            .dots
            .iter()
            .filter(|dot| (0.0..=1.0).contains(&across.share(dot.point[0])) && dot.point[1].is_finite())
        {
            let place = in_frame([across.share(marked.point[0]), self.axis.share(marked.point[1])]);
            page.strokes.push(dot(on_page(place), marked.is_filled));
        }
        self.labels.iter().for_each(|&(label, place, anchor)| page.text(label, on_page(place), anchor, legend::SIZE));
        if let Some((legend, inside)) = &self.legend {
            legend.draw(page, on_page(inside.unwrap_or([0.0, -legend.size[1]])));
        }
    }
}

/// The nearest free place in the frame for the label of a dot, which is then taken.
fn beside([x, y]: Position, width: f32, taken: &mut Vec<Position>) -> Option<Position> {
    let height = legend::SIZE;
    let steps = |reach: i32| (-reach..=reach).map(|step| LABEL_SPACING * step as f32);
    let mut places = Vec::from_iter(
        steps(LABEL_STEPS + (width / LABEL_SPACING) as i32)
            .flat_map(|right| steps(LABEL_STEPS).map(move |down| [x + right, y + down])),
    );
    // From the dot to the nearest point of the label, weighted to prefer a label at the height of the dot.
    let away = |&[left, base]: &Position| (x - x.clamp(left, left + width)).hypot(1.5 * (base - 0.35 * height - y));
    places.retain(|place| (LABEL_SPACING * 2.0..=LABEL_SPACING * LABEL_STEPS as f32).contains(&away(place)));
    places.order_by(|a, b| away(a).total_cmp(&away(b)));
    let is_free = |&[left, base]: &Position| {
        let covers = |point: &Position| {
            (left - 2.0..left + width + 2.0).contains(&point[0]) && (base - height..base + 3.0).contains(&point[1])
        };
        left > TICK
            && left + width < FRAME[0] - TICK
            && base > height + TICK
            && base < FRAME[1] - TICK
            && !taken.iter().any(covers)
    };
    let place = places.into_iter().filter(|_| (0.0..=FRAME[0]).contains(&x)).find(is_free)?;
    taken.extend(
        [0.0, height]
            .into_iter()
            .flat_map(|up| along(&[[place[0], place[1] - up], [place[0] + width, place[1] - up]], 2.0)),
    );
    Some(place)
}

fn draw_axes(page: &mut Page, [x, y]: Position, [across, up]: [PlotAxis; 2], labels: [&str; 2], left: f32) {
    let [right, bottom] = [x + FRAME[0], y + FRAME[1]];
    page.line([[x, y], [right, y], [right, bottom], [x, bottom], [x, y], [right, y]], Pen::THIN);
    let length = |label: &str| if label.is_empty() { 0.5 * TICK } else { TICK };
    for (share, label) in across.ticks() {
        let at = x + in_frame([share, 0.0])[0];
        page.line([[at, bottom], [at, bottom - length(&label)]], Pen::THIN);
        page.line([[at, y], [at, y + length(&label)]], Pen::THIN);
        page.text(&label, [at, bottom + TICK + TICK_LABEL_SIZE], Anchor::Middle, TICK_LABEL_SIZE);
    }
    for (share, label) in up.ticks() {
        let at = y + in_frame([0.0, share])[1];
        page.line([[x, at], [x + TICK, at]], Pen::THIN);
        page.line([[right, at], [right - TICK, at]], Pen::THIN);
        page.text(&label, [x - TICK, at + 0.35 * TICK_LABEL_SIZE], Anchor::End, TICK_LABEL_SIZE);
    }
    page.text(
        labels[0],
        [x + 0.5 * FRAME[0], bottom + BELOW - 0.55 * AXIS_LABEL_SIZE],
        Anchor::Middle,
        AXIS_LABEL_SIZE,
    );
    page.text(
        labels[1],
        [x - left + 0.4 * MARGIN + AXIS_LABEL_SIZE, y + 0.5 * FRAME[1]],
        Anchor::Upright,
        AXIS_LABEL_SIZE,
    );
}

fn draw_marks(page: &mut Page, [x, y]: Position, across: PlotAxis, marks: &[(f64, String)], labelled: usize) {
    let shares = marks.iter().map(|mark| (across.share(mark.0), &mark.1)).filter(|mark| (0.0..=1.0).contains(&mark.0));
    for (index, (share, label)) in shares.enumerate() {
        let at = x + in_frame([share, 0.0])[0];
        page.line([[at, y], [at, y + FRAME[1]]], MARK);
        let (gap, anchor) = if share > 0.5 { (-TICK, Anchor::End) } else { (TICK, Anchor::Start) };
        if index < labelled {
            page.text(label, [at + gap, y + 0.5 * FRAME[1] + 1.3 * legend::SIZE * index as f32], anchor, legend::SIZE);
        }
    }
}
