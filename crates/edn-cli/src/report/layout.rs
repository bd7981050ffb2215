//! Where to draw the nodes.

use std::collections::VecDeque;

use edn_estimator::derive_seed;

/// From how many nodes the distances to all others are matched.
const PIVOTS: usize = 120;

const SWEEPS: usize = 40;

pub(super) type Point = [f64; 2];

/// A place for every node: its own where at least half have one, and otherwise by the graph alone.
/// `y` grows downwards.
pub(super) fn place(known: &[Option<Point>], neighbours: &[Vec<usize>]) -> Vec<Point> {
    let given = Vec::from_iter(known.iter().flatten().copied());
    let ([left, bottom], [right, top]) = bounds(&given);
    let extent = (right - left).max(top - bottom);
    if 2 * given.len() < known.len() || !extent.is_normal() {
        return by_distances(neighbours);
    }
    // A degree of longitude shrinks away from the equator.
    let on_earth = left >= -180.0 && right <= 180.0 && bottom >= -90.0 && top <= 90.0;
    let squeeze = if on_earth { bottom.midpoint(top).to_radians().cos().max(0.3) } else { 1.0 };
    let project = |[x, y]: Point| [(x - left) / extent * squeeze, (top - y) / extent];
    let mut points = Vec::from_iter(
        known
            .iter()
            .map(|point| project(point.unwrap_or([left.midpoint(right), bottom.midpoint(top)]))),
    );
    for _ in 0..SWEEPS {
        for node in (0..known.len()).filter(|&node| known[node].is_none()) {
            // Among its neighbours, and a little aside so that a leaf does not hide its parent.
            let (count, (sin, cos)) =
                (neighbours[node].len().max(1) as f64, (2.4 * node as f64).sin_cos());
            let mean = |axis: usize| {
                neighbours[node].iter().map(|&other| points[other][axis]).sum::<f64>() / count
            };
            points[node] = [mean(0) + 0.03 * cos, mean(1) + 0.03 * sin];
        }
    }
    points
}

/// The least and the greatest of each coordinate.
pub(super) fn bounds(points: &[Point]) -> (Point, Point) {
    let extreme = |start: f64, pick: fn(f64, f64) -> f64| {
        [0, 1].map(|axis| points.iter().map(|point| point[axis]).fold(start, pick))
    };
    (extreme(f64::INFINITY, f64::min), extreme(f64::NEG_INFINITY, f64::max))
}

/// Stress minimisation by stochastic descent: pairs of nodes are nudged, ever more gently, towards
/// their distance in hops.
fn by_distances(neighbours: &[Vec<usize>]) -> Vec<Point> {
    let nodes = neighbours.len();
    let mut springs = Vec::new();
    for pivot in (0..nodes).step_by(nodes.div_ceil(PIVOTS).max(1)) {
        let hops = hops_from(pivot, neighbours);
        let apart = hops.iter().flatten().max().map_or(2, |&most| most + 2).max(nodes.isqrt() / 2);
        springs.extend(
            (0..nodes)
                .filter(|&node| node != pivot)
                .map(|node| (pivot, node, hops[node].unwrap_or(apart) as f64)),
        );
    }
    springs.extend(
        neighbours
            .iter()
            .enumerate()
            .flat_map(|(a, others)| others.iter().map(move |&b| (a, b, 1.0))),
    );
    springs.sort_by_cached_key(|&(a, b, _)| derive_seed(a as u64, b as u64));

    let longest = springs.iter().map(|&(.., length)| length).fold(1.0, f64::max);
    let mut points =
        Vec::from_iter((0..nodes).map(|node| {
            [0, 1].map(|axis| derive_seed(node as u64, axis) as f64 / u64::MAX as f64)
        }));
    for sweep in 0..SWEEPS {
        let eagerness = longest
            * longest
            * (0.05 / (longest * longest)).powf(sweep as f64 / (SWEEPS - 1) as f64);
        for &(a, b, length) in &springs {
            let offset = [points[a][0] - points[b][0], points[a][1] - points[b][1]];
            let distance = (offset[0] * offset[0] + offset[1] * offset[1]).sqrt().max(1e-9);
            let pull =
                (eagerness / (length * length)).min(1.0) * (distance - length) / (2.0 * distance);
            for (axis, offset) in offset.into_iter().enumerate() {
                points[a][axis] -= pull * offset;
                points[b][axis] += pull * offset;
            }
        }
    }
    lying_flat(points)
}

/// Turns a drawing so that its longest axis is level.
fn lying_flat(points: Vec<Point>) -> Vec<Point> {
    let mean = [0, 1]
        .map(|axis| points.iter().map(|point| point[axis]).sum::<f64>() / points.len() as f64);
    let moment = |i: usize, j: usize| {
        points.iter().map(|point| (point[i] - mean[i]) * (point[j] - mean[j])).sum::<f64>()
    };
    let (sin, cos) = (0.5 * (2.0 * moment(0, 1)).atan2(moment(0, 0) - moment(1, 1))).sin_cos();
    points.iter().map(|[x, y]| [x * cos + y * sin, y * cos - x * sin]).collect()
}

fn hops_from(start: usize, neighbours: &[Vec<usize>]) -> Vec<Option<usize>> {
    let (mut hops, mut queue) = (vec![None; neighbours.len()], VecDeque::from([(start, 0)]));
    while let Some((node, distance)) = queue.pop_front() {
        if hops[node].is_none() {
            hops[node] = Some(distance);
            queue.extend(neighbours[node].iter().map(|&other| (other, distance + 1)));
        }
    }
    hops
}
