//! One chart: its lines, its axes and its labels.

use maud::{Markup, html};

use super::axis::Axis;
use super::legend::{Legend, shortened};
use crate::html::pixels;

/// The width of the drawing, which fits a telephone's screen with its text still legible.
pub(super) const WIDTH: f64 = 400.0;

/// The edges of the plot. Outside them is room for the labels.
const LEFT: f64 = 62.0;
const RIGHT: f64 = 376.0;
const TOP: f64 = 12.0;
const BOTTOM: f64 = 190.0;

/// From the baseline of one line of text to the next.
pub(super) const LINE_HEIGHT: f64 = 18.0;

/// The drawing starts this far above zero, to make room for the name of the vertical axis.
pub(super) const HEADROOM: f64 = 20.0;

/// The middle of the legend's first row, under the ticks and the name of the horizontal axis.
const LEGEND_TOP: f64 = BOTTOM + 3.0 * LINE_HEIGHT;

/// How many styles of line the style sheet has, as `series-0` and so on.
const SERIES_STYLES: usize = 6;

type Point = (f64, f64);

/// Lines over two axes, for a [`Section`](crate::Section).
#[derive(Debug, Clone, PartialEq)]
pub struct LineChart {
    x_label: Label,
    y_label: Label,
    is_logarithmic: bool,
    ceiling: f64,
    series: Vec<Series>,
}

#[derive(Debug, Clone, PartialEq)]
struct Label {
    quantity: String,
    unit: Option<String>,
}

#[derive(Debug, Clone, PartialEq)]
struct Series {
    name: String,
    points: Vec<Point>,
}

impl LineChart {
    /// A chart with no lines yet, and these names for its horizontal and vertical axes.
    pub fn new(x_label: &str, y_label: &str) -> Self {
        let [x_label, y_label] =
            [x_label, y_label].map(|it| Label { quantity: it.into(), unit: None });
        Self { x_label, y_label, is_logarithmic: false, ceiling: f64::INFINITY, series: Vec::new() }
    }

    /// Adds a line through points `(x, y)`, leaving out any that is not finite. The first six
    /// lines differ in colour and in dashes, and then the styles repeat.
    #[must_use]
    pub fn series(mut self, name: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let points = points.into_iter().filter(|(x, y)| x.is_finite() && y.is_finite()).collect();
        self.series.push(Series { name: name.into(), points });
        self
    }

    /// The units of the horizontal and the vertical axis, which follow their names in brackets.
    pub(crate) fn units(mut self, x_unit: Option<String>, y_unit: Option<String>) -> Self {
        (self.x_label.unit, self.y_label.unit) = (x_unit, y_unit);
        self
    }

    /// Makes the horizontal axis logarithmic. Every `x` must then be above zero.
    pub(crate) fn logarithmic(self) -> Self {
        Self { is_logarithmic: true, ..self }
    }

    /// Ends the vertical axis at the first tick from this height on. Lines that go higher leave the plot.
    pub(crate) fn ceiling(self, ceiling: f64) -> Self {
        Self { ceiling, ..self }
    }

    /// The chart, as a part of a page.
    pub(crate) fn figure(&self) -> Markup {
        html! {
            figure {
                svg.chart viewBox={ "0 " (-HEADROOM) " " (WIDTH) " " (self.height()) } role="img"
                    aria-label={ (self.y_label.quantity) " against " (self.x_label.quantity) } {
                    (self.drawing())
                }
            }
        }
    }

    /// From the [`HEADROOM`] to the end of the legend.
    pub(super) fn height(&self) -> f64 {
        HEADROOM + LEGEND_TOP + (self.legend().rows() as f64 - 0.5) * LINE_HEIGHT
    }

    pub(super) fn drawing(&self) -> Markup {
        let y_label = |more: &str| html! { text.start x="0" y=(TOP - LINE_HEIGHT) { (self.y_label.text()) (more) } };
        let points = self.series.iter().flat_map(|series| &series.points);
        if points.clone().next().is_none() {
            return y_label(": nothing to draw.");
        }
        let across = points.clone().map(|&(x, _)| x);
        let x_axis =
            if self.is_logarithmic { Axis::logarithmic(across) } else { Axis::covering(across) };
        let y_axis = Axis::covering(points.map(|&(_, y)| y.min(self.ceiling)));
        html! {
            (y_label(""))
            (grid(x_axis, y_axis))
            text x=(LEFT.midpoint(RIGHT)) y=(BOTTOM + 2.0 * LINE_HEIGHT) { (self.x_label.text()) }
            @for (index, series) in self.series.iter().enumerate() {
                (series.draw(x_axis, y_axis, &class(index)))
            }
            (self.legend().draw(|row| LEGEND_TOP + row as f64 * LINE_HEIGHT, class))
        }
    }

    fn legend(&self) -> Legend {
        Legend::new(self.series.iter().map(|series| series.name.as_str()), WIDTH)
    }
}

impl Label {
    fn text(&self) -> String {
        let unit = self.unit.as_ref().map_or(String::new(), |unit| format!(" ({unit})"));
        shortened(&format!("{}{unit}", self.quantity), WIDTH)
    }
}

impl Series {
    fn draw(&self, x_axis: Axis, y_axis: Axis, class: &str) -> Markup {
        let shares =
            Vec::from_iter(self.points.iter().map(|&(x, y)| (x_axis.share(x), y_axis.share(y))));
        html! {
            @for stretch in stretches_in_view(&shares) {
                @if let [(x, y)] = stretch[..] {
                    // A line through one point would not show.
                    circle class=(class) cx=(across(x)) cy=(up(y)) r="2" {}
                } @else {
                    polyline class=(class) points={ @for (x, y) in stretch { (across(x)) "," (up(y)) " " } } {}
                }
            }
        }
    }
}

/// The parts of a line that lie no higher than the plot's top, which is at 1.
fn stretches_in_view(line: &[Point]) -> Vec<Vec<Point>> {
    let is_in_view = |&(_, y): &Point| y <= 1.0;
    let mut stretches = vec![Vec::from_iter(line.first().copied().filter(is_in_view))];
    for (from, to) in line.iter().zip(line.iter().skip(1)) {
        let crossing = (is_in_view(from) != is_in_view(to))
            .then(|| (from.0 + (to.0 - from.0) * (1.0 - from.1) / (to.1 - from.1), 1.0));
        let points = crossing.into_iter().chain(Some(*to).filter(is_in_view));
        match stretches.last_mut().filter(|_| is_in_view(from)) {
            Some(stretch) => stretch.extend(points),
            None => stretches.push(points.collect()),
        }
    }
    stretches.retain(|stretch| !stretch.is_empty());
    stretches
}

fn class(series: usize) -> String {
    format!("series-{}", series % SERIES_STYLES)
}

fn grid(x_axis: Axis, y_axis: Axis) -> Markup {
    html! {
        @for (share, label) in x_axis.ticks() {
            line.grid x1=(across(share)) x2=(across(share)) y1=(TOP) y2=(BOTTOM) {}
            text x=(across(share)) y=(BOTTOM + LINE_HEIGHT) { (label) }
        }
        @for (share, label) in y_axis.ticks() {
            line.grid x1=(LEFT) x2=(RIGHT) y1=(up(share)) y2=(up(share)) {}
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_leaves_the_plot_and_comes_back_where_it_crosses_the_top() {
        let line = [(0.0, 3.0), (1.0, 2.0), (2.0, 0.0), (3.0, 2.0), (4.0, 0.0), (5.0, 0.5)];
        let expected =
            [vec![(1.5, 1.0), (2.0, 0.0), (2.5, 1.0)], vec![(3.5, 1.0), (4.0, 0.0), (5.0, 0.5)]];
        assert_eq!(stretches_in_view(&line), expected);
    }
}
