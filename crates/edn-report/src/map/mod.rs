//! The map of the network, with each link's load.

mod drawing;
mod geometry;
mod labels;
mod layout;
mod scene;
mod stress;

use edn_opt::{Plan, Problem};
use maud::{Markup, html};

use self::drawing::{CROWDED, Drawing};
use self::scene::Scene;
use crate::html::key_entry;
use crate::wording::numbers::count;

/// The width of the page's column, and the heights that a map may take in it, in pixels.
const WIDE_WIDTH: f64 = 900.0;
const WIDE_HEIGHT: f64 = 520.0;
const WIDE_HEIGHT_IF_CROWDED: f64 = 800.0;

/// The room on a telephone's screen.
const NARROW_WIDTH: f64 = 350.0;
const NARROW_HEIGHT: f64 = 420.0;

/// One drawing for wide screens and one for narrow, since text does not survive scaling down. The
/// style sheet shows one of them.
pub(crate) fn figure(problem: &Problem, plan: &Plan) -> Markup {
    let scene = Scene::new(problem, plan);
    let wide_height =
        if scene.nodes.len() > CROWDED { WIDE_HEIGHT_IF_CROWDED } else { WIDE_HEIGHT };
    html! {
        figure {
            (Drawing::new(&scene, WIDE_WIDTH, wide_height).svg("wide"))
            (Drawing::new(&scene, NARROW_WIDTH, NARROW_HEIGHT).svg("narrow"))
            (caption(&scene, plan))
        }
    }
}

fn caption(scene: &Scene, plan: &Plan) -> Markup {
    html! {
        figcaption {
            div.key {
                (key_entry("source", "source"))
                (key_entry("learner", "learner"))
                (key_entry("loaded", "link in use"))
                (key_entry("bottleneck", "bottleneck"))
                @if !scene.background.is_empty() { (key_entry("idle", "idle link")) }
            }
            "A link's width shows its load, and a bottleneck is a link on which more capacity "
            "would raise the utility."
            @if !plan.shared.is_empty() { " That may be the capacity of a limit that it shares." }
            @if scene.nodes_left_out > 0 {
                " Only what the plan uses is drawn, which leaves out "
                (count(scene.nodes_left_out, "node")) "."
            }
        }
    }
}
