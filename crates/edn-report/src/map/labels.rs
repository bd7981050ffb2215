//! Names beside their nodes, placed greedily so that none covers a node or another name.

use maud::{Markup, html};
use unicode_width::UnicodeWidthStr;

use super::geometry::{Point, Rectangle};
use crate::html::pixels;

/// The room that text takes at the style sheet's font size, in pixels.
const COLUMN_WIDTH: f64 = 7.2;
const LINE_HEIGHT: f64 = 14.0;
const ASCENT: f64 = 11.0;

/// The pixels between a node's mark and its name.
const CLEARANCE: f64 = 3.0;

/// Longer names are cut, to leave room for others on a narrow screen.
const MOST_CHARACTERS: usize = 24;

/// No more names are tried: the map has no room for them, and the search is quadratic.
const MOST_LABELS: usize = 300;

/// Labels for marks of this radius, the most important first. A name that finds no room is left to
/// its node's tooltip.
pub(super) fn draw(marks: &[(&str, Point)], radius: f64, canvas: Rectangle) -> Markup {
    let labels = arrange(marks, radius, canvas);
    html! {
        @for (text, room) in labels {
            text x=(pixels(room.centre()[0])) y=(pixels(room.min[1] + ASCENT)) { (text) }
        }
    }
}

fn arrange(marks: &[(&str, Point)], radius: f64, canvas: Rectangle) -> Vec<(String, Rectangle)> {
    let square = |&(_, [x, y]): &(&str, Point)| {
        Rectangle::new([x - radius, y - radius], 2.0 * radius, 2.0 * radius)
    };
    let mut taken = Vec::from_iter(marks.iter().map(square));
    let mut labels = Vec::new();
    for &(name, centre) in marks.iter().take(MOST_LABELS) {
        let text = shortened(name);
        let width = COLUMN_WIDTH * text.width() as f64;
        let is_free = |room: &Rectangle| {
            canvas.contains(*room) && !taken.iter().any(|other| other.overlaps(*room))
        };
        let candidates = candidates(centre, radius + CLEARANCE, width, canvas);
        if let Some(room) = candidates.into_iter().find(is_free) {
            taken.push(room);
            labels.push((text, room));
        }
    }
    labels
}

/// The places for a label at `distance` from a point, the best first.
fn candidates([x, y]: Point, distance: f64, width: f64, canvas: Rectangle) -> [Rectangle; 4] {
    let centred = (x - width / 2.0).min(canvas.width() - width).max(0.0);
    let above = [centred, y - distance - LINE_HEIGHT];
    let below = [centred, y + distance];
    let right = [x + distance, y - LINE_HEIGHT / 2.0];
    let left = [x - distance - width, y - LINE_HEIGHT / 2.0];
    [above, below, right, left].map(|corner| Rectangle::new(corner, width, LINE_HEIGHT))
}

fn shortened(name: &str) -> String {
    if name.chars().count() <= MOST_CHARACTERS {
        return name.into();
    }
    name.chars().take(MOST_CHARACTERS - 1).chain(['…']).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_at_one_point_take_its_four_sides_and_the_rest_give_way() {
        let marks = ["a", "b", "c", "d", "e"].map(|name| (name, [50.0, 50.0]));
        let labels = arrange(&marks, 9.0, Rectangle::new([0.0, 0.0], 100.0, 100.0));
        assert_eq!(String::from_iter(labels.iter().map(|(text, _)| text.as_str())), "abcd");
    }
}
