//! A scene fitted to a width, and drawn as SVG.

use std::collections::BTreeMap;

use edn_graph::NodeId;
use maud::{Markup, html};

use super::geometry::{LEAST_LENGTH, Point, Rectangle};
use super::labels;
use super::scene::{LoadedLink, Node, Scene};
use crate::html::pixels;
use crate::wording::limits::link_name;
use crate::wording::numbers::amount;

/// With more nodes than this a map is crowded, and names only its sources and learners.
pub(super) const CROWDED: usize = 45;

/// The pixels around the outermost nodes: room for a mark and a line of text.
const MARGIN: f64 = 28.0;

/// Marks have their full size while each node has a square of this side to itself, in pixels.
const AMPLE_SPACING: f64 = 110.0;

/// Marks shrink no further than this, so that they stay visible.
const LEAST_MARK_SCALE: f64 = 0.25;

/// A source's or learner's radius is the first of these, plus the second at full size, in pixels.
const LEAST_RADIUS: f64 = 3.0;
const EXTRA_RADIUS: f64 = 6.0;

/// The radius of any other node, at full size.
const RELAY_RADIUS: f64 = 4.5;

/// A learner's disc, over the half-side of a source's square: alone it has about the square's
/// area, and on top of one it leaves the corners showing.
const DISC_ALONE: f64 = 1.1;
const DISC_ON_SQUARE: f64 = 0.75;

/// A link is a pixel wide, plus this much at the heaviest load and full size.
const EXTRA_STROKE: f64 = 5.0;

/// How far an arrow's barb stands out from its link, at full size.
const BARB_WIDTH: f64 = 5.0;

/// A barb's length over its width.
const BARB_SLANT: f64 = 1.6;

/// How far along its link an arrow's tip is: past the middle, clear of the other direction's.
const ARROW_POSITION: f64 = 0.6;

/// A link shorter than this many barbs' widths has no arrow, which would cover its nodes.
const SHORTEST_ARROWED_LINK: f64 = 6.0;

#[derive(Debug)]
pub(super) struct Drawing<'a> {
    scene: &'a Scene<'a>,
    canvas: Rectangle,
    points: BTreeMap<NodeId, Point>,
    /// The size of marks, which falls from 1 as the drawing gets crowded.
    mark_scale: f64,
}

impl<'a> Drawing<'a> {
    /// The scene at the largest scale that fits, centred in the width.
    pub(super) fn new(scene: &'a Scene<'a>, width: f64, max_height: f64) -> Self {
        let bounds = Rectangle::around(scene.nodes.values().map(|node| node.place));
        let scale_to_fit =
            |room: f64, extent: f64| (room - 2.0 * MARGIN) / extent.max(LEAST_LENGTH);
        let scale =
            scale_to_fit(width, bounds.width()).min(scale_to_fit(max_height, bounds.height()));
        let height = bounds.height() * scale + 2.0 * MARGIN;
        let project = |[x, y]: Point| {
            [width / 2.0 + (x - bounds.centre()[0]) * scale, MARGIN + (y - bounds.min[1]) * scale]
        };
        let spacing = (width * height / scene.nodes.len() as f64).sqrt();
        Self {
            scene,
            canvas: Rectangle::new([0.0, 0.0], width, height),
            points: scene.nodes.iter().map(|(&id, node)| (id, project(node.place))).collect(),
            mark_scale: (spacing / AMPLE_SPACING).clamp(LEAST_MARK_SCALE, 1.0),
        }
    }

    pub(super) fn svg(&self, class: &str) -> Markup {
        let view_box = format!("0 0 {} {:.0}", self.canvas.width(), self.canvas.height());
        let heaviest = self.scene.loaded.iter().map(LoadedLink::traffic).fold(0.0, f64::max);
        // Later marks cover earlier ones, so learners come last and sources just before.
        let mut nodes =
            Vec::from_iter(self.scene.nodes.values().zip(self.points.values().copied()));
        nodes.sort_by_key(|(node, _)| (node.is_learner, node.is_source));
        html! {
            svg.map.(class) viewBox=(view_box) role="img" aria-label="The network" {
                (self.background())
                @for link in &self.scene.loaded { (self.loaded_link(link, heaviest)) }
                @for &(node, point) in &nodes { (self.node(node, point)) }
                (self.labels(&nodes))
            }
        }
    }

    fn background(&self) -> Markup {
        let segments =
            self.scene.background.iter().map(|(a, b)| segment(self.points[a], self.points[b]));
        html! { path.idle d=(String::from_iter(segments)) {} }
    }

    /// A half arrow, set to one side so that the two directions of a link both show.
    fn loaded_link(&self, link: &LoadedLink, heaviest_load: f64) -> Markup {
        let figures = link.figures;
        let stroke = 1.0 + EXTRA_STROKE * self.mark_scale * link.traffic() / heaviest_load;
        let [x1, y1] = self.points[&link.from];
        let [x2, y2] = self.points[&link.to];
        let length = (x2 - x1).hypot(y2 - y1).max(LEAST_LENGTH);
        let [dx, dy] = [(x2 - x1) / length, (y2 - y1) / length];
        let at = |along: f64, across: f64| {
            let aside = stroke / 2.0 + self.mark_scale + across;
            [x1 + along * dx - aside * dy, y1 + along * dy + aside * dx]
        };

        let mut path = segment(at(0.0, 0.0), at(length, 0.0));
        let barb = stroke / 2.0 + BARB_WIDTH * self.mark_scale;
        if length > SHORTEST_ARROWED_LINK * barb {
            let tip = ARROW_POSITION * length;
            path += &segment(at(tip - BARB_SLANT * barb, barb), at(tip, 0.0));
        }
        let class = if link.is_bottleneck { "bottleneck" } else { "loaded" };
        html! {
            path class=(class) stroke-width=(pixels(stroke)) d=(path) {
                title {
                    (link_name(&figures.from, &figures.to)) ": "
                    (amount(figures.load, &figures.unit.name)) " of " (amount(figures.capacity, &figures.unit.name))
                }
            }
        }
    }

    /// A square for a source, a disc for a learner, and a dot for any other node.
    fn node(&self, node: &Node, [x, y]: Point) -> Markup {
        let radius = self.radius();
        let disc = |class: &str, radius: f64| {
            html! { circle class=(class) cx=(pixels(x)) cy=(pixels(y)) r=(pixels(radius)) {} }
        };
        let side = pixels(2.0 * radius);
        html! {
            g {
                @if node.is_source {
                    rect.source x=(pixels(x - radius)) y=(pixels(y - radius)) width=(side) height=(side) {}
                }
                @match (node.is_source, node.is_learner) {
                    (true, true) => { (disc("learner", DISC_ON_SQUARE * radius)) }
                    (false, true) => { (disc("learner", DISC_ALONE * radius)) }
                    (false, false) => { (disc("relay", RELAY_RADIUS * self.mark_scale)) }
                    (true, false) => {}
                }
                title { (node.name) }
            }
        }
    }

    /// Names for the nodes, of which the last has first choice of a place.
    fn labels(&self, nodes: &[(&Node, Point)]) -> Markup {
        let is_named = |node: &Node| node.is_source || node.is_learner || nodes.len() <= CROWDED;
        let named = nodes.iter().rev().filter(|(node, _)| is_named(node));
        let marks = Vec::from_iter(named.map(|&(node, point)| (node.name, point)));
        labels::draw(&marks, self.radius(), self.canvas)
    }

    fn radius(&self) -> f64 {
        LEAST_RADIUS + EXTRA_RADIUS * self.mark_scale
    }
}

/// A straight line, as SVG path data.
fn segment([x1, y1]: Point, [x2, y2]: Point) -> String {
    format!("M{x1:.1} {y1:.1}L{x2:.1} {y2:.1}")
}
