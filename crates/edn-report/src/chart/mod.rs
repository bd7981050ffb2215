//! Line charts, drawn as SVG.

mod axis;

use maud::{Markup, html};

use self::axis::Axis;
use crate::html::{key_entry, pixels};

/// The size of the drawing, which fits a telephone's screen with its text still legible.
const WIDTH: f64 = 400.0;
const HEIGHT: f64 = 235.0;

/// The edges of the plot. Outside them is room for the labels.
const LEFT: f64 = 62.0;
const RIGHT: f64 = 376.0;
const TOP: f64 = 12.0;
const BOTTOM: f64 = 190.0;

/// From the baseline of one line of text to the next.
const LINE_HEIGHT: f64 = 18.0;

/// How many styles of line the style sheet has, as `series-0` and so on.
const SERIES_STYLES: usize = 6;

/// Lines over two linear axes, for a [`Section`](crate::Section).
#[derive(Debug, Clone, PartialEq)]
pub struct LineChart {
    x_label: String,
    y_label: String,
    series: Vec<Series>,
}

#[derive(Debug, Clone, PartialEq)]
struct Series {
    name: String,
    points: Vec<(f64, f64)>,
}

impl LineChart {
    /// A chart with no lines yet, and these names for its horizontal and vertical axes.
    pub fn new(x_label: &str, y_label: &str) -> Self {
        Self { x_label: x_label.into(), y_label: y_label.into(), series: Vec::new() }
    }

    /// Adds a line through points `(x, y)`, leaving out any that is not finite. The first six
    /// lines differ in colour and in dashes, and then the styles repeat.
    #[must_use]
    pub fn series(mut self, name: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let points = points.into_iter().filter(|(x, y)| x.is_finite() && y.is_finite()).collect();
        self.series.push(Series { name: name.into(), points });
        self
    }

    pub(crate) fn figure(&self) -> Markup {
        let points = self.series.iter().flat_map(|series| &series.points);
        if points.clone().next().is_none() {
            return html! { p { (self.y_label) ": nothing to draw." } };
        }
        let x_axis = Axis::covering(points.clone().map(|&(x, _)| x));
        let y_axis = Axis::covering(points.map(|&(_, y)| y));
        let class = |index: usize| format!("series-{}", index % SERIES_STYLES);
        html! {
            figure {
                h4 { (self.y_label) }
                svg.chart viewBox={ "0 0 " (WIDTH) " " (HEIGHT) } role="img"
                    aria-label={ (self.y_label) " against " (self.x_label) } {
                    (grid(x_axis, y_axis))
                    text x=(LEFT.midpoint(RIGHT)) y=(BOTTOM + 2.0 * LINE_HEIGHT) { (self.x_label) }
                    @for (index, series) in self.series.iter().enumerate() {
                        (series.line(x_axis, y_axis, &class(index)))
                    }
                }
                figcaption { div.key {
                    @for (index, series) in self.series.iter().enumerate() {
                        (key_entry(&class(index), &series.name))
                    }
                } }
            }
        }
    }
}

impl Series {
    fn line(&self, x_axis: Axis, y_axis: Axis, class: &str) -> Markup {
        let project = |&(x, y): &(f64, f64)| (across(x_axis.share(x)), up(y_axis.share(y)));
        let points = Vec::from_iter(self.points.iter().map(project));
        html! {
            @if let [(x, y)] = points.as_slice() {
                // A line through one point would not show.
                circle class=(class) cx=(x) cy=(y) r="3" {}
            } @else {
                polyline class=(class) points={ @for (x, y) in &points { (x) "," (y) " " } } {}
            }
        }
    }
}

fn grid(x_axis: Axis, y_axis: Axis) -> Markup {
    html! {
        @for (share, label) in x_axis.ticks() {
            line.idle x1=(across(share)) x2=(across(share)) y1=(TOP) y2=(BOTTOM) {}
            text x=(across(share)) y=(BOTTOM + LINE_HEIGHT) { (label) }
        }
        @for (share, label) in y_axis.ticks() {
            line.idle x1=(LEFT) x2=(RIGHT) y1=(up(share)) y2=(up(share)) {}
            text.level x=(LEFT) y=(up(share)) dx="-0.5em" dy="0.35em" { (label) }
        }
    }
}

/// The horizontal coordinate at a share of the plot's width.
fn across(share: f64) -> String {
    pixels(LEFT + share * (RIGHT - LEFT))
}

/// The vertical coordinate at a share of the plot's height.
fn up(share: f64) -> String {
    pixels(BOTTOM - share * (BOTTOM - TOP))
}
