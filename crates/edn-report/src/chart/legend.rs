//! A chart's legend: a piece of each line, with its dashes, and its name.

use maud::{Markup, html};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

/// The length of the piece of line, which shows every pattern of dashes at least once.
const SWATCH: f64 = 24.0;

/// The room between a piece of line and its name, and twice that before the next.
const GAP: f64 = 5.0;

/// About the width of a letter. A drawing cannot ask its viewer's font, so this errs on the wide side.
const LETTER: f64 = 7.0;

/// Names that flow from left to right, and on to further rows.
#[derive(Debug)]
pub(super) struct Legend {
    entries: Vec<Entry>,
}

#[derive(Debug)]
struct Entry {
    name: String,
    x: f64,
    row: usize,
}

impl Legend {
    pub(super) fn new<'a>(names: impl Iterator<Item = &'a str>, width: f64) -> Self {
        let (mut entries, mut x, mut row) = (Vec::new(), 0.0, 0);
        for name in names {
            let name = shortened(name, width - SWATCH - GAP);
            let length = SWATCH + GAP + LETTER * name.width() as f64;
            if x > 0.0 && x + length > width {
                (x, row) = (0.0, row + 1);
            }
            entries.push(Entry { name, x, row });
            x += length + 2.0 * GAP;
        }
        Self { entries }
    }

    pub(super) fn rows(&self) -> usize {
        self.entries.last().map_or(0, |entry| entry.row + 1)
    }

    /// `level` gives the height of each row's middle, and `class` the style of each line.
    pub(super) fn draw(&self, level: impl Fn(usize) -> f64, class: fn(usize) -> String) -> Markup {
        html! {
            @for (index, Entry { name, x, row }) in self.entries.iter().enumerate() {
                line class={ "swatch " (class(index)) } x1=(x) x2=(x + SWATCH) y1=(level(*row)) y2=(level(*row)) {}
                text.start x=(x + SWATCH + GAP) y=(level(*row)) dy="0.35em" { (name) }
            }
        }
    }
}

/// As much of a `text` as fits a `width`.
pub(super) fn shortened(text: &str, width: f64) -> String {
    let mut room = (width / LETTER) as usize;
    if text.width() <= room {
        return text.into();
    }
    let fits = |letter: &char| {
        room = room.saturating_sub(letter.width().unwrap_or(0));
        room > 0
    };
    text.chars().take_while(fits).chain(['…']).collect()
}
