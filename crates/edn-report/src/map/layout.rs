//! Where to draw the nodes.

use super::geometry::{Point, Rectangle};
use super::stress;

/// Coordinates within these are taken for longitude and latitude.
const EARTH: Rectangle = Rectangle { min: [-180.0, -90.0], max: [180.0, 90.0] };

/// A degree of longitude is drawn no shorter than this, its length at 73°, so that a network near
/// a pole keeps some width.
const SHORTEST_DEGREE: f64 = 0.3;

/// How often each node with no position is moved among its neighbours. Chains of such nodes are
/// short, and settle in far fewer.
const SMOOTHING_SWEEPS: usize = 40;

/// How far aside such a node is set, as a share of the map, so that a leaf does not hide its parent.
const OFFSET: f64 = 0.03;

/// Multiples of this angle, in radians, spread evenly round a circle.
const GOLDEN_ANGLE: f64 = 2.4;

/// A place for every node: its own where at least half have one, and otherwise by the graph alone.
pub(super) fn place(positions: &[Option<Point>], neighbours: &[Vec<usize>]) -> Vec<Point> {
    let known = || positions.iter().flatten().copied();
    let bounds = Rectangle::around(known());
    let extent = bounds.width().max(bounds.height());
    if 2 * known().count() < positions.len() || !extent.is_normal() {
        return stress::layout(neighbours);
    }

    // An equirectangular projection, true at the middle latitude, with north at the top.
    let [_, latitude] = bounds.centre();
    let x_scale =
        if EARTH.contains(bounds) { latitude.to_radians().cos().max(SHORTEST_DEGREE) } else { 1.0 };
    let project = |position: &Option<Point>| {
        let [x, y] = position.unwrap_or(bounds.centre());
        [(x - bounds.min[0]) / extent * x_scale, (bounds.max[1] - y) / extent]
    };
    let mut points = Vec::from_iter(positions.iter().map(project));

    for _ in 0..SMOOTHING_SWEEPS {
        for node in (0..positions.len()).filter(|&node| positions[node].is_none()) {
            points[node] = among_neighbours(node, &neighbours[node], &points);
        }
    }
    points
}

fn among_neighbours(node: usize, neighbours: &[usize], points: &[Point]) -> Point {
    let count = neighbours.len().max(1) as f64;
    let mean =
        |axis: usize| neighbours.iter().map(|&other| points[other][axis]).sum::<f64>() / count;
    let (sin, cos) = (GOLDEN_ANGLE * node as f64).sin_cos();
    [mean(0) + OFFSET * cos, mean(1) + OFFSET * sin]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn north_is_up_and_a_node_with_no_position_lies_between_its_neighbours() {
        let positions = [Some([0.0, 59.0]), None, Some([2.0, 61.0])];
        let points = place(&positions, &[vec![1], vec![0, 2], vec![1]]);
        assert_eq!(points[0], [0.0, 1.0]);
        // At 60° a degree of longitude is half as long as one of latitude.
        assert!((points[2][0] - 0.5).abs() < 1e-12 && points[2][1] == 0.0);
        let from_middle = (points[1][0] - 0.25).hypot(points[1][1] - 0.5);
        assert!((from_middle - OFFSET).abs() < 1e-12);
    }
}
