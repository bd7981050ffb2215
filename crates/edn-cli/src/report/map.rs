//! The network, drawn as SVG.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use edn_graph::NodeId;
use edn_opt::{LinkLoad, Plan, Problem};
use unicode_width::UnicodeWidthStr;

use super::html::escape;
use super::layout::{Point, bounds, place};
use crate::output::describe;
use crate::output::text::{count, number};

/// Up to this many links, idle ones and their nodes are drawn too.
const SMALL: usize = 400;

#[derive(Debug)]
struct Node<'a> {
    name: &'a str,
    at: Point,
    is_source: bool,
    is_learner: bool,
}

#[derive(Debug)]
pub(super) struct Map<'a> {
    nodes: Vec<Node<'a>>,
    idle: BTreeSet<(usize, usize)>,
    /// The links in use, each with its ends and whether it is a bottleneck. Those come last.
    loaded: Vec<(bool, usize, usize, &'a LinkLoad)>,
    left_out: usize,
}

impl<'a> Map<'a> {
    pub(super) fn new(problem: &'a Problem, plan: &'a Plan) -> Self {
        let (spec, network) = (problem.spec(), &problem.spec().network);
        let sources: BTreeSet<NodeId> =
            (0..spec.sources.len()).map(|i| problem.source_node(i)).collect();
        let learners: BTreeSet<NodeId> =
            (0..spec.learners.len()).map(|i| problem.learner_node(i)).collect();
        let ends = |link: &'a LinkLoad| {
            Some((network.find(&link.from).ok()?, network.find(&link.to).ok()?, link))
        };
        let used = Vec::from_iter(plan.links.iter().filter_map(ends));

        let whole = network.links().len().max(network.nodes().len()) <= SMALL;
        let mut shown = BTreeSet::from_iter(
            used.iter().flat_map(|&(from, to, _)| [from, to]).chain(learners.iter().copied()),
        );
        shown.extend(network.nodes().filter(|_| whole));
        let index: BTreeMap<NodeId, usize> = shown.iter().copied().zip(0..).collect();
        let pair = |(from, to): (NodeId, NodeId)| (index[&from.min(to)], index[&from.max(to)]);
        let idle = BTreeSet::from_iter(
            network.links().filter(|_| whole).map(|link| pair(network.ends(link))),
        );

        let mut neighbours = vec![Vec::new(); shown.len()];
        for (a, b) in BTreeSet::from_iter(used.iter().map(|&(from, to, _)| pair((from, to))))
            .union(&idle)
            .copied()
        {
            neighbours[a].push(b);
            neighbours[b].push(a);
        }
        let points =
            place(&Vec::from_iter(shown.iter().map(|&node| network.position(node))), &neighbours);
        let node = |(node, at): (&NodeId, Point)| Node {
            name: network.name(*node),
            at,
            is_source: sources.contains(node),
            is_learner: learners.contains(node),
        };
        let priced: HashSet<_> =
            describe::bottlenecks(plan).into_iter().map(|link| (&link.from, &link.to)).collect();
        let mut loaded = Vec::from_iter(used.iter().map(|(from, to, link)| {
            (priced.contains(&(&link.from, &link.to)), index[from], index[to], *link)
        }));
        loaded.sort_by_key(|&(is_bottleneck, ..)| is_bottleneck);
        Self {
            nodes: shown.iter().zip(points).map(node).collect(),
            idle,
            loaded,
            left_out: network.nodes().len() - shown.len(),
        }
    }

    /// One drawing for wide screens and one for narrow, since text does not survive scaling down.
    pub(super) fn figure(&self) -> String {
        let key = [
            ("source", "source"),
            ("learner", "learner"),
            ("loaded", "link in use"),
            ("bottleneck", "bottleneck"),
            ("idle", "idle link"),
        ];
        let key = key.iter().filter(|(class, _)| *class != "idle" || !self.idle.is_empty());
        let key = String::from_iter(
            key.map(|(class, label)| format!("<span><i class=\"{class}\"></i>{label}</span>")),
        );
        let left_out = match self.left_out {
            0 => String::new(),
            nodes => format!(
                " Only what the plan uses is drawn, which leaves out {}.",
                count(nodes, "node")
            ),
        };
        format!(
            "<figure>{}{}<figcaption><div class=\"key\">{key}</div>A link's width shows its load, and a bottleneck \
             is a link on which more capacity would raise the utility.{left_out}</figcaption></figure>\n",
            self.svg("wide", 900.0, if self.nodes.len() > 45 { 800.0 } else { 520.0 }),
            self.svg("narrow", 350.0, 420.0),
        )
    }

    fn svg(&self, class: &str, width: f64, max_height: f64) -> String {
        const MARGIN: f64 = 28.0;
        let ([left, top], [right, bottom]) =
            bounds(&Vec::from_iter(self.nodes.iter().map(|node| node.at)));
        let scale = ((width - 2.0 * MARGIN) / (right - left).max(1e-9))
            .min((max_height - 2.0 * MARGIN) / (bottom - top).max(1e-9));
        let height = (bottom - top) * scale + 2.0 * MARGIN;
        let project = |node: &Node| {
            [
                width / 2.0 + (node.at[0] - left.midpoint(right)) * scale,
                MARGIN + (node.at[1] - top) * scale,
            ]
        };
        let points = Vec::from_iter(self.nodes.iter().map(project));
        // Marks shrink as the drawing gets crowded.
        let size = ((width * height / self.nodes.len() as f64).sqrt() / 110.0).clamp(0.25, 1.0);

        let segment =
            |[x1, y1]: Point, [x2, y2]: Point| format!("M{x1:.1} {y1:.1}L{x2:.1} {y2:.1}");
        let mut parts = vec![format!(
            "<path class=\"idle\" d=\"{}\"/>",
            String::from_iter(self.idle.iter().map(|&(a, b)| segment(points[a], points[b])))
        )];
        let heaviest = self.loaded.iter().map(|(.., link)| link.load).fold(0.0, f64::max);
        for &(is_bottleneck, from, to, link) in &self.loaded {
            let ([x1, y1], [x2, y2], stroke) =
                (points[from], points[to], 1.0 + 5.0 * size * link.load / heaviest);
            let length = (x2 - x1).hypot(y2 - y1).max(1e-9);
            let (dx, dy, aside) = ((x2 - x1) / length, (y2 - y1) / length, stroke / 2.0 + size);
            // Each direction keeps to its own side.
            let at = |along: f64, across: f64| {
                [x1 + along * dx - (aside + across) * dy, y1 + along * dy + (aside + across) * dx]
            };
            let (tip, barb) = (0.6 * length, stroke / 2.0 + 5.0 * size);
            let arrow = if length > 6.0 * barb {
                segment(at(tip - 1.6 * barb, barb), at(tip, 0.0))
            } else {
                String::new()
            };
            let (class, names) = (
                if is_bottleneck { "bottleneck" } else { "loaded" },
                escape(&format!("{} → {}", link.from, link.to)),
            );
            parts.push(format!(
                "<path class=\"{class}\" stroke-width=\"{stroke:.1}\" d=\"{}{arrow}\"><title>{names}: {} of {}</title></path>",
                segment(at(0.0, 0.0), at(length, 0.0)),
                number(link.load),
                number(link.capacity),
            ));
        }

        let radius = 3.0 + 6.0 * size;
        let mut order = Vec::from_iter(self.nodes.iter().zip(&points));
        order.sort_by_key(|(node, _)| (node.is_learner, node.is_source));
        for &(node, &[x, y]) in &order {
            let circle = |class, r: f64| {
                format!("<circle class=\"{class}\" cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{r:.1}\"/>")
            };
            let square = format!(
                "<path class=\"source\" d=\"M{:.1} {:.1}h{2:.1}v{2:.1}h-{2:.1}z\"/>",
                x - radius,
                y - radius,
                2.0 * radius
            );
            let shape = match (node.is_source, node.is_learner) {
                (true, true) => square + &circle("learner", 0.75 * radius),
                (true, false) => square,
                (false, true) => circle("learner", 1.1 * radius),
                (false, false) => circle("relay", 4.5 * size),
            };
            parts.push(format!("<g>{shape}<title>{}</title></g>", escape(node.name)));
        }
        order.retain(|(node, _)| node.is_source || node.is_learner || self.nodes.len() <= 45);
        parts.extend(labels(&order, radius, [width, height]));
        format!(
            "<svg class=\"map {class}\" viewBox=\"0 0 {width} {height:.0}\" role=\"img\" aria-label=\"The network\">\n{}\n</svg>",
            parts.join("\n")
        )
    }
}

/// Names beside their nodes, the last node's first. One that finds no free place is left to its tooltip.
fn labels(nodes: &[(&Node, &Point)], radius: f64, [width, height]: Point) -> Vec<String> {
    let mut taken = Vec::from_iter(
        nodes.iter().map(|&(_, &[x, y])| [x - radius, y - radius, x + radius, y + radius]),
    );
    let label = |&(node, &[x, y]): &(&Node, &Point)| {
        let name = if node.name.chars().count() > 24 {
            String::from_iter(node.name.chars().take(23).chain(['…']))
        } else {
            node.name.into()
        };
        let (long, gap) = (7.2 * name.width() as f64, radius + 3.0);
        let centred = (x - long / 2.0).min(width - long).max(0.0);
        let corners = [
            [centred, y - gap - 14.0],
            [centred, y + gap],
            [x + gap, y - 7.0],
            [x - gap - long, y - 7.0],
        ];
        let is_free = |a: &[f64; 4]| {
            let inside = a[0] >= 0.0 && a[1] >= 0.0 && a[2] <= width && a[3] <= height;
            inside
                && taken
                    .iter()
                    .all(|b| a[2] <= b[0] || b[2] <= a[0] || a[3] <= b[1] || b[3] <= a[1])
        };
        let place = corners.into_iter().map(|[x, y]| [x, y, x + long, y + 14.0]).find(is_free)?;
        taken.push(place);
        Some(format!(
            "<text x=\"{:.1}\" y=\"{:.1}\">{}</text>",
            place[0] + long / 2.0,
            place[1] + 11.0,
            escape(&name)
        ))
    };
    nodes.iter().rev().take(300).filter_map(label).collect()
}
