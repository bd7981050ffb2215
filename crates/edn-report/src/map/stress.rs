//! A layout from the graph alone, by stochastic gradient descent on the stress
//! `Σ (‖pᵢ − pⱼ‖ − dᵢⱼ)² / dᵢⱼ²`, where `dᵢⱼ` is the distance in hops.

use std::collections::VecDeque;

use edn_estimator::derive_seed;

use super::geometry::{LEAST_LENGTH, Point};

/// From how many nodes the distances to all others are matched. It keeps the work linear in the
/// size of a large graph, and a small one gets all its pairs.
const PIVOTS: usize = 120;

/// The passes over the springs, in which the step size falls geometrically.
const SWEEPS: usize = 40;

/// The step size of the last pass, which mends only this share of a link's error in length.
const LAST_STEP_SIZE: f64 = 0.05;

/// Two nodes, and how far apart they should be.
#[derive(Debug, Clone, Copy)]
struct Spring {
    a: usize,
    b: usize,
    length: f64,
}

pub(super) fn layout(neighbours: &[Vec<usize>]) -> Vec<Point> {
    // Hashes stand in for random numbers, so that a graph is always drawn the same.
    let mut springs = springs(neighbours);
    springs.sort_by_cached_key(|spring| derive_seed(spring.a as u64, spring.b as u64));
    let scattered = |node| [0, 1].map(|axis| derive_seed(node, axis) as f64 / u64::MAX as f64);
    let mut points = Vec::from_iter((0..neighbours.len() as u64).map(scattered));

    // The first step is large enough to satisfy even the longest spring in full.
    let longest = springs.iter().map(|spring| spring.length).fold(1.0, f64::max);
    let first_step_size = longest * longest;
    for sweep in 0..SWEEPS {
        let progress = sweep as f64 / (SWEEPS - 1) as f64;
        let step_size = first_step_size * (LAST_STEP_SIZE / first_step_size).powf(progress);
        for spring in &springs {
            spring.relax(&mut points, step_size);
        }
    }
    levelled(&points)
}

/// A spring from each pivot to every other node, and one along each link.
fn springs(neighbours: &[Vec<usize>]) -> Vec<Spring> {
    let nodes = neighbours.len();
    let mut springs = Vec::new();
    for pivot in (0..nodes).step_by(nodes.div_ceil(PIVOTS).max(1)) {
        let hops = hops_from(pivot, neighbours);
        // Other components lie just beyond this one, and at least at the radius of a square grid.
        let farthest = hops.iter().flatten().max().unwrap_or(&0);
        let unreachable = (farthest + 2).max(nodes.isqrt() / 2);
        for node in (0..nodes).filter(|&node| node != pivot) {
            let length = hops[node].unwrap_or(unreachable) as f64;
            springs.push(Spring { a: pivot, b: node, length });
        }
    }
    for (a, others) in neighbours.iter().enumerate() {
        springs.extend(others.iter().map(|&b| Spring { a, b, length: 1.0 }));
    }
    springs
}

impl Spring {
    /// Moves both ends towards the spring's length, and never past it.
    fn relax(self, points: &mut [Point], step_size: f64) {
        let offset = [0, 1].map(|axis| points[self.a][axis] - points[self.b][axis]);
        let distance = (offset[0] * offset[0] + offset[1] * offset[1]).sqrt().max(LEAST_LENGTH);
        let share = (step_size / (self.length * self.length)).min(1.0);
        let pull = share * (distance - self.length) / (2.0 * distance);
        for (axis, offset) in offset.into_iter().enumerate() {
            points[self.a][axis] -= pull * offset;
            points[self.b][axis] += pull * offset;
        }
    }
}

/// The points, turned so that their principal axis is level.
fn levelled(points: &[Point]) -> Vec<Point> {
    let count = points.len() as f64;
    let mean = [0, 1].map(|axis| points.iter().map(|point| point[axis]).sum::<f64>() / count);
    let moment = |i: usize, j: usize| {
        points.iter().map(|point| (point[i] - mean[i]) * (point[j] - mean[j])).sum::<f64>()
    };
    let tilt = 0.5 * (2.0 * moment(0, 1)).atan2(moment(0, 0) - moment(1, 1));
    let (sin, cos) = tilt.sin_cos();
    points.iter().map(|[x, y]| [x * cos + y * sin, y * cos - x * sin]).collect()
}

/// Breadth-first search.
fn hops_from(start: usize, neighbours: &[Vec<usize>]) -> Vec<Option<usize>> {
    let mut hops = vec![None; neighbours.len()];
    let mut queue = VecDeque::from([(start, 0)]);
    while let Some((node, distance)) = queue.pop_front() {
        if hops[node].is_none() {
            hops[node] = Some(distance);
            queue.extend(neighbours[node].iter().map(|&other| (other, distance + 1)));
        }
    }
    hops
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_triangle_is_drawn_with_sides_of_one() {
        let points = layout(&[vec![1, 2], vec![0, 2], vec![0, 1]]);
        for (a, b) in [(0, 1), (1, 2), (2, 0)] {
            let side = (points[a][0] - points[b][0]).hypot(points[a][1] - points[b][1]);
            assert!((side - 1.0).abs() < 1e-3, "{points:?}");
        }
    }
}
