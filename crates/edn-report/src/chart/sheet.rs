//! Charts side by side, as an SVG file.

use maud::{PreEscaped, html};

use super::legend::shortened;
use super::line::{HEADROOM, LINE_HEIGHT, LineChart, WIDTH};
use crate::html::{CHART_STYLE, sanitised};

/// The most charts in a row.
const COLUMNS: usize = 3;

/// The room on each side of a chart.
const MARGIN: f64 = 12.0;

/// A drawing with this `title`, of some `charts` under their headings.
pub(crate) fn sheet(title: &str, charts: &[(&str, LineChart)]) -> String {
    let tallest = charts.iter().map(|(_, chart)| chart.height()).fold(0.0, f64::max);
    let (cell_width, cell_height) = (WIDTH + 2.0 * MARGIN, LINE_HEIGHT + tallest + 2.0 * MARGIN);
    let width = cell_width * charts.len().min(COLUMNS) as f64;
    let height = cell_height * charts.len().div_ceil(COLUMNS) as f64;
    let origin = |place: usize| {
        let x = cell_width * (place % COLUMNS) as f64 + MARGIN;
        let y = cell_height * (place / COLUMNS) as f64 + MARGIN + LINE_HEIGHT + HEADROOM;
        format!("translate({x} {y})")
    };
    let drawing = html! {
        svg.chart xmlns="http://www.w3.org/2000/svg" width=(width) height=(height)
            viewBox={ "0 0 " (width) " " (height) } role="img" {
            title { (title) }
            style { (PreEscaped(CHART_STYLE)) }
            // Its text is dark, so it brings its own light background.
            rect width=(width) height=(height) fill="#fff" {}
            @for (place, (heading, chart)) in charts.iter().enumerate() {
                g transform=(origin(place)) {
                    text.start.heading x="0" y=(-HEADROOM) dy="-0.35em" { (shortened(heading, WIDTH)) }
                    (chart.drawing())
                }
            }
        }
    };
    sanitised(drawing).into_string() + "\n"
}
