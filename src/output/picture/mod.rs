//! Figures as SVG, PDF and PNG, with an embedded font and no system library. It knows nothing of problems.
//!
//! `layout` turns a `Figure` into a `Page` of lines and text, which each format then writes in its own way.

mod axis;
mod figure;
mod font;
mod label;
mod layout;
mod legend;
mod page;
mod path;
mod pdf;
mod png;
mod style;
mod svg;

use std::collections::BTreeSet;
use std::path::Path;

pub use figure::{Dashes, Dot, Figure, Joining, Line, Panel};

/// The most letters that a note lists.
const LISTED_LETTERS: usize = 12;

/// The kind of file that a figure is drawn as.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Picture {
    /// Vectors, with text as text.
    Svg,
    /// The same, with its font embedded.
    Pdf,
    /// Pixels, 300 to the inch.
    Png,
}

impl Picture {
    pub(crate) fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "svg" => Some(Self::Svg),
            "pdf" => Some(Self::Pdf),
            "png" => Some(Self::Png),
            _ => None,
        }
    }
}

/// A figure that is drawn.
pub struct Drawing {
    /// Those of its file.
    pub bytes: Vec<u8>,
    /// The letters that are shown by their code points.
    missing: BTreeSet<char>,
}

impl Drawing {
    pub fn note(&self) -> Option<String> {
        let letters = String::from_iter(self.missing.iter().take(LISTED_LETTERS));
        let more = if self.missing.len() > LISTED_LETTERS { "…" } else { "" };
        let way_out = "an `.svg` figure uses the fonts of its viewer";
        (!letters.is_empty())
            .then(|| format!("the figure's font lacks `{letters}{more}`, so it shows code points instead; {way_out}"))
    }
}

pub fn draw(mut figure: Figure, kind: Picture) -> anyhow::Result<Drawing> {
    let (font, mut missing) = (font::Font::embedded()?, BTreeSet::new());
    if kind != Picture::Svg {
        figure.labels_mut().for_each(|label| *label = font.spell(label, &mut missing));
    }
    let page = layout::lay_out(&figure, &font);
    let bytes = match kind {
        Picture::Svg => svg::write(&page).into_bytes(),
        Picture::Pdf => pdf::write(&page, &font)?,
        Picture::Png => png::write(&page, &font)?,
    };
    Ok(Drawing { bytes, missing })
}
