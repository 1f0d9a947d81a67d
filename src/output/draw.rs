//! Figures as SVG and PNG, with an embedded font and no system library.

use std::ops::Range;
use std::path::Path;

use anyhow::{Result, anyhow};
use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::figure::Figure;
use crate::sweep::Spacing;

const FONT: &str = "sans-serif";
const WIDTH: u32 = 760;
const PANEL_HEIGHTS: [u32; 2] = [440, 230];
/// Room for the horizontal axis, and for one row of the legend.
const AXIS_HEIGHT: u32 = 52;
const LEGEND_HEIGHT: u32 = 28;
/// The line before a label of the legend, and the room for one of its letters.
const SAMPLE_LENGTH: u32 = 20;
const LETTER_WIDTH: u32 = 9;
/// The free points that are labelled.
const MAX_MARKS: usize = 6;
/// The length of a dash and of a gap, for each round through the colours.
const DASHES: [[u32; 2]; 4] = [[1, 0], [8, 4], [2, 3], [14, 5]];
const LEFT: u32 = 100;
const MARGIN: u32 = 16;
/// PNG pixels to one point of the layout: 300 dots per inch across a page.
const PNG_SCALE: u32 = 3;
/// The backend has only whole coordinates, so an SVG is drawn this much larger than it is shown.
const SVG_SCALE: u32 = 10;
/// Okabe and Ito's colours, which readers with any colour vision can tell apart.
const COLOURS: [RGBColor; 8] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
    RGBColor(120, 120, 120),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    Svg,
    Png,
}

impl Format {
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "svg" => Some(Self::Svg),
            "png" => Some(Self::Png),
            _ => None,
        }
    }
}

/// The bytes of the picture's file.
pub fn draw(figure: &Figure, format: Format) -> Result<Vec<u8>> {
    plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular())
        .map_err(|_| anyhow!("the embedded font is damaged"))?;
    let height = (0..figure.panels.len()).map(|index| panel_height(figure, index)).sum::<u32>().max(PANEL_HEIGHTS[0]);
    if format == Format::Svg {
        let mut svg = String::new();
        let size = (WIDTH * SVG_SCALE, height * SVG_SCALE);
        paint(figure, &SVGBackend::with_string(&mut svg, size).into_drawing_area(), SVG_SCALE)?;
        let attributes = |(width, height)| format!(r#"width="{width}" height="{height}""#);
        return Ok(svg.replacen(&attributes(size), &attributes((WIDTH, height)), 1).into_bytes());
    }
    // Painted at twice the size and averaged down, since the backend's thick lines have hard edges.
    let (width, height) = (WIDTH * PNG_SCALE, height * PNG_SCALE);
    let mut canvas = vec![0; (12 * width * height) as usize];
    paint(
        figure,
        &BitMapBackend::with_buffer(&mut canvas, (2 * width, 2 * height)).into_drawing_area(),
        2 * PNG_SCALE,
    )?;
    let row_bytes = 6 * width as usize;
    let mut pixels = Vec::with_capacity(canvas.len() / 4);
    for rows in canvas.chunks_exact(2 * row_bytes) {
        let mean = |at: usize| {
            ([at, at + 3, row_bytes + at, row_bytes + at + 3].map(|at| u16::from(rows[at])).iter().sum::<u16>() / 4)
                as u8
        };
        pixels.extend((0..row_bytes).step_by(6).flat_map(|at| [at, at + 1, at + 2].map(mean)));
    }
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    encoder.set_color(png::ColorType::Rgb);
    encoder.write_header()?.write_image_data(&pixels)?;
    Ok(bytes)
}

/// The label of each curve with its place and its row, unless the panel has the same curves as the first.
fn legend(figure: &Figure, index: usize) -> Vec<(&str, u32, u32)> {
    let [first, own] = [0, index].map(|own| figure.panels[own].curves.iter().map(|curve| curve.label.as_str()));
    let (is_crowded, (mut place, mut row)) = (own.len() > 5, (LEFT, 0));
    let entries =
        own.clone().filter(|_| index == 0 || !own.clone().eq(first.clone())).enumerate().map(|(at, label)| {
            let word = ["solution ", "mode "].into_iter().find(|word| is_crowded && at > 0 && label.starts_with(word));
            let label = &label[word.map_or(0, str::len)..];
            let width = 2 * SAMPLE_LENGTH + LETTER_WIDTH * label.chars().count() as u32;
            if place + width > WIDTH && place > LEFT {
                (place, row) = (LEFT, row + 1);
            }
            place += width;
            (label, place - width, row)
        });
    entries.collect()
}

/// The room above a panel.
fn legend_height(figure: &Figure, index: usize) -> u32 {
    LEGEND_HEIGHT * legend(figure, index).last().map_or(1, |own| own.2 + 1)
}

fn panel_height(figure: &Figure, index: usize) -> u32 {
    let axis = if index + 1 == figure.panels.len() { AXIS_HEIGHT } else { 0 };
    PANEL_HEIGHTS[usize::from(figure.panels.len() > 1)] + legend_height(figure, index) - LEGEND_HEIGHT + axis
}

/// The extent of the finite values with a margin; never empty, since the backend cannot draw that.
fn padded(values: impl Iterator<Item = f64>, margin: f64) -> Range<f64> {
    let finite = values.filter(|value| value.abs() < 1e300);
    let (low, high) = finite
        .fold(None, |range, value| {
            Some(range.map_or((value, value), |(low, high): (f64, f64)| (low.min(value), high.max(value))))
        })
        .unwrap_or((0.0, 1.0));
    let size = low.abs().max(high.abs());
    let pad = if high - low > 1e-9 * size + 1e-290 {
        margin * (high - low)
    } else if size > 1e-290 {
        0.05 * size
    } else {
        1.0
    };
    low - pad..high + pad
}

fn tick(value: f64, range: &Range<f64>) -> String {
    let (size, span) = (range.start.abs().max(range.end.abs()), range.end - range.start);
    if value.abs() < 1e-9 * span {
        return "0".to_owned();
    }
    let digits = ((value.abs() / span).log10().floor() + 3.0).clamp(1.0, 12.0) as usize;
    let rounded: f64 = format!("{value:.digits$e}").parse().unwrap_or(value);
    if (1e-2..1e5).contains(&size) { format!("{rounded}") } else { format!("{rounded:e}") }.replace('-', "−")
}

fn paint<B: DrawingBackend>(figure: &Figure, root: &DrawingArea<B, Shift>, scale: u32) -> Result<()> {
    let failed = |error: DrawingAreaErrorKind<B::ErrorType>| anyhow!("the picture could not be drawn: {error}");
    root.fill(&WHITE).map_err(failed)?;
    let mut rest = root.clone();
    for index in 0..figure.panels.len() {
        let (area, below) = rest.split_vertically(scale * panel_height(figure, index));
        paint_panel(figure, index, &area, scale).map_err(failed)?;
        rest = below;
    }
    root.present().map_err(failed)
}

fn paint_panel<B: DrawingBackend>(
    figure: &Figure,
    index: usize,
    area: &DrawingArea<B, Shift>,
    scale: u32,
) -> Result<(), DrawingAreaErrorKind<B::ErrorType>> {
    let (panel, legend, is_last) = (&figure.panels[index], legend(figure, index), index + 1 == figure.panels.len());
    let is_log = figure.spacing == Spacing::Logarithmic;
    let place = |x: f64| if is_log { x.abs().log10() } else { x };
    let points = || figure.panels.iter().flat_map(|panel| &panel.curves).flat_map(|curve| &curve.points);
    let sign = points().next().map_or(1.0, |point| point.0.signum());
    let xs = padded(points().map(|point| place(point.0)), if figure.marks.is_empty() { 0.0 } else { 0.02 });
    let ys = padded(panel.curves.iter().flat_map(|curve| &curve.points).map(|point| point.1), 0.05);
    let font = |size: u32| (FONT, f64::from(size * scale)).into_font().color(&BLACK);
    let mut chart = ChartBuilder::on(area)
        .margin_top(scale * (legend_height(figure, index) + 4))
        .margin_right(scale * 28)
        .margin_left(scale * MARGIN)
        .y_label_area_size(scale * (LEFT - MARGIN))
        .x_label_area_size(scale * if is_last { AXIS_HEIGHT + 6 } else { 6 })
        .build_cartesian_2d(xs.clone(), ys.clone())?;
    let x_tick = |x: &f64| match (is_last, is_log) {
        (false, _) => String::new(),
        (true, false) => tick(*x, &xs),
        (true, true) => tick(sign * 10f64.powf(*x), &(0.0..10f64.powf(*x + 1.0))),
    };
    let decades = (xs.end - xs.start).round() as usize + 1;
    chart
        .configure_mesh()
        .x_labels(if is_log && decades > 2 { decades.min(9) } else { 9 })
        .y_labels(if figure.panels.len() > 1 { 6 } else { 9 })
        .x_label_formatter(&x_tick)
        .y_label_formatter(&|y| tick(*y, &ys))
        .x_desc(if is_last { &figure.variable } else { "" })
        .y_desc(&panel.label)
        .label_style(font(17))
        .axis_desc_style(font(20))
        .set_all_tick_mark_size(scale * 5)
        .axis_style(BLACK.stroke_width(scale))
        .bold_line_style(RGBColor(228, 228, 228).stroke_width(scale))
        .max_light_lines(0)
        .draw()?;
    for (at, (x, label)) in figure.marks.iter().enumerate() {
        let grey = RGBColor(90, 90, 90).stroke_width(scale);
        chart.draw_series(DashedLineSeries::new([(*x, ys.start), (*x, ys.end)], scale * 6, scale * 4, grey))?;
        let is_right = *x > 0.5 * (xs.start + xs.end);
        let style = font(17).pos(Pos::new(if is_right { HPos::Right } else { HPos::Left }, VPos::Top));
        let offset = (if is_right { -6 } else { 6 } * scale as i32, ((4 + 20 * at as u32) * scale) as i32);
        let shown = (index == 0 && at < MAX_MARKS)
            .then(|| EmptyElement::at((*x, ys.end)) + Text::new(label.clone(), offset, style));
        chart.draw_series(shown)?;
    }
    for (at, curve) in panel.curves.iter().enumerate() {
        let (colour, dash) =
            (COLOURS[at % COLOURS.len()], DASHES[at / COLOURS.len() % DASHES.len()].map(|own| own * scale));
        let stroke = colour.stroke_width(2 * scale);
        for piece in curve.points.split(|point| point.1.abs() >= 1e300 || point.1.is_nan()) {
            let piece = piece.iter().map(|point| (place(point.0), point.1));
            let line = thinned(piece.clone(), |point| chart.backend_coord(point), 2 * scale);
            match dash {
                [_, 0] => chart.draw_series(LineSeries::new(line, stroke))?,
                [on, off] => chart.draw_series(DashedLineSeries::new(line, on, off, stroke))?,
            };
            chart.draw_series(
                piece.filter(|_| curve.points.len() <= 30).map(|point| Circle::new(point, 3 * scale, colour.filled())),
            )?;
        }
        let Some(&(label, start, row)) = legend.get(at) else { continue };
        let [start, middle, length] =
            [start, LEGEND_HEIGHT * row + LEGEND_HEIGHT / 2 + 2, SAMPLE_LENGTH].map(|own| (own * scale) as i32);
        let sample = [(start, middle), (start + length, middle)];
        match dash {
            [_, 0] => area.draw(&PathElement::new(sample, stroke))?,
            [on, off] => area.draw(&DashedPathElement::new(sample, on, off, stroke))?,
        }
        area.draw_text(
            label,
            &font(17).pos(Pos::new(HPos::Left, VPos::Center)),
            (start + length + length / 4, middle),
        )?;
    }
    Ok(())
}

/// The backend rounds to whole pixels, so points that are too close would make a line ragged.
fn thinned(
    points: impl Iterator<Item = (f64, f64)>,
    pixel: impl Fn(&(f64, f64)) -> (i32, i32),
    gap: u32,
) -> Vec<(f64, f64)> {
    let (mut kept, mut skipped) = (Vec::<(f64, f64)>::new(), None);
    for point in points {
        let is_apart = kept
            .last()
            .map(&pixel)
            .is_none_or(|(x, y)| x.abs_diff(pixel(&point).0).max(y.abs_diff(pixel(&point).1)) >= gap);
        skipped = (!is_apart).then_some(point);
        kept.extend(is_apart.then_some(point));
    }
    kept.into_iter().chain(skipped).collect()
}
