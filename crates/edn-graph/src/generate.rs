//! Seeded synthetic topologies. Nodes are named `n0`, `n1`, …, and links state no capacity.

use std::collections::BTreeSet;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::error::Error;
use crate::limits::check_size;
use crate::topology::Topology;

/// Erdős–Rényi: each pair of nodes is linked with `probability`.
///
/// # Errors
/// The expected size is past the crate's limits.
pub fn erdos_renyi(nodes: usize, probability: f64, seed: u64) -> Result<Topology, Error> {
    let probability = probability.clamp(0.0, 1.0);
    let expected_links = probability * (nodes as f64).powi(2) / 2.0;
    check_size(nodes, expected_links as usize)?;
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut pairs = Vec::new();
    // Skipping from one link to the next makes the work linear in their number.
    if probability > 0.0 {
        for node in 1..nodes {
            let mut earlier = geometric(probability, &mut rng);
            while earlier < node {
                pairs.push((earlier, node));
                earlier = geometric(probability, &mut rng).saturating_add(earlier + 1);
            }
        }
    }
    Ok(Topology::numbered(nodes, false, pairs))
}

/// The number of failures before the first success, drawn by inversion.
fn geometric(probability: f64, rng: &mut Xoshiro256PlusPlus) -> usize {
    let uniform = 1.0 - rng.random::<f64>();
    (uniform.ln() / (-probability).ln_1p()) as usize
}

/// A tree with `depth` levels under its root, in which every inner node has `branching` children.
///
/// # Errors
/// The size is past the crate's limits.
pub fn balanced_tree(branching: usize, depth: usize) -> Result<Topology, Error> {
    let levels = if branching == 0 { 0 } else { depth };
    let mut nodes = 1_usize;
    let mut leaves = 1_usize;
    for _ in 0..levels {
        leaves = leaves.saturating_mul(branching);
        nodes = nodes.saturating_add(leaves);
        check_size(nodes, 0)?;
    }
    let parent = |child: usize| (child - 1) / branching;
    Ok(Topology::numbered(nodes, false, (1..nodes).map(|child| (parent(child), child))))
}

/// The corners and edges of a cube in `dimensions` dimensions.
///
/// # Errors
/// The size is past the crate's limits.
pub fn hypercube(dimensions: usize) -> Result<Topology, Error> {
    /// A cube of this many dimensions is far past the limit on nodes, and its size cannot overflow.
    const TOO_MANY_DIMENSIONS: usize = 30;
    let nodes = 1_usize << dimensions.min(TOO_MANY_DIMENSIONS);
    check_size(nodes, nodes.saturating_mul(dimensions) / 2)?;
    let pairs = (0..nodes).flat_map(|a| (0..dimensions).map(move |bit| (a, a ^ (1 << bit))));
    Ok(Topology::numbered(nodes, false, pairs.filter(|(a, b)| a < b)))
}

/// A hub linked to each of the other `nodes − 1`.
///
/// # Errors
/// The size is past the crate's limits.
pub fn star(nodes: usize) -> Result<Topology, Error> {
    check_size(nodes, 0)?;
    Ok(Topology::numbered(nodes, false, (1..nodes).map(|leaf| (0, leaf))))
}

/// A rectangular grid, with coordinates.
///
/// # Errors
/// The size is past the crate's limits.
pub fn grid(rows: usize, columns: usize) -> Result<Topology, Error> {
    check_size(rows.saturating_mul(columns), 0)?;
    Ok(on_grid(rows, columns, BTreeSet::new()))
}

/// Kleinberg's small world: a square grid, and from each node one more link, whose other end is
/// drawn in inverse proportion to the square of the grid distance. All links are two-way.
///
/// # Errors
/// The size is past the crate's limits.
pub fn small_world(side: usize, seed: u64) -> Result<Topology, Error> {
    check_size(side.saturating_mul(side), 0)?;
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut shortcuts = BTreeSet::new();
    if side > 1 {
        let contacts = LongRangeContacts::new(side);
        for node in 0..side * side {
            let contact = contacts.draw(node, &mut rng);
            shortcuts.insert((node.min(contact), node.max(contact)));
        }
    }
    Ok(on_grid(side, side, shortcuts))
}

/// Kleinberg's inverse-square distribution on a square grid.
struct LongRangeContacts {
    side: usize,
    /// Running sums of the weights of the distances 1, 2, …. There are 4r offsets at distance r,
    /// each of weight 1/r², so r weighs 1/r.
    cumulative_weights: Vec<f64>,
}

impl LongRangeContacts {
    fn new(side: usize) -> Self {
        let mut cumulative_weights = Vec::new();
        let mut sum = 0.0;
        for distance in 1..2 * side {
            sum += 1.0 / distance as f64;
            cumulative_weights.push(sum);
        }
        Self { side, cumulative_weights }
    }

    /// A contact for `node`. An offset that leaves the grid is drawn again.
    fn draw(&self, node: usize, rng: &mut Xoshiro256PlusPlus) -> usize {
        let side = self.side;
        let shift = |at: usize, by| at.checked_add_signed(by).filter(|&at| at < side);
        loop {
            let (down, right) = self.draw_offset(rng);
            if let Some(row) = shift(node / side, down)
                && let Some(column) = shift(node % side, right)
            {
                return row * side + column;
            }
        }
    }

    /// Rows down and columns right: first a distance, and then any of its offsets alike.
    fn draw_offset(&self, rng: &mut Xoshiro256PlusPlus) -> (isize, isize) {
        let weights = &self.cumulative_weights;
        let level = rng.random::<f64>() * weights[weights.len() - 1];
        let distance = 1 + weights.partition_point(|&sum| sum < level);
        let across = rng.random_range(0..distance) as isize;
        let along = distance as isize - across;
        let rotations = [(along, across), (-across, along), (-along, -across), (across, -along)];
        rotations[rng.random_range(0..rotations.len())]
    }
}

/// A grid numbered row by row, with links between `pairs` besides its own.
fn on_grid(rows: usize, columns: usize, mut pairs: BTreeSet<(usize, usize)>) -> Topology {
    let nodes = rows * columns;
    pairs.extend((1..nodes).filter(|node| node % columns > 0).map(|node| (node - 1, node)));
    pairs.extend((columns..nodes).map(|node| (node - columns, node)));
    let mut topology = Topology::numbered(nodes, false, pairs);
    for (i, node) in topology.nodes.iter_mut().enumerate() {
        node.position = Some([(i % columns) as f64, (i / columns) as f64]);
    }
    topology
}

/// Preferential attachment: each new node links to earlier ones, drawn in proportion to their
/// degree. The graph is connected and has exactly `links` links, where a simple graph can.
///
/// # Errors
/// The size is past the crate's limits.
pub fn preferential_attachment(nodes: usize, links: usize, seed: u64) -> Result<Topology, Error> {
    check_size(nodes, links)?;
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut pairs = Vec::new();
    // A node is in the urn once for each of its links. The first starts there, so it can be drawn.
    let mut urn = vec![0];
    for node in 1..nodes {
        let links_left = links.saturating_sub(pairs.len());
        let new_links = links_left.div_ceil(nodes - node).max(1);
        let mut chosen = BTreeSet::new();
        if new_links >= node {
            chosen.extend(0..node);
        } else {
            while chosen.len() < new_links {
                chosen.insert(urn[rng.random_range(0..urn.len())]);
            }
        }
        for other in chosen {
            pairs.push((other, node));
            urn.extend([other, node]);
        }
    }
    Ok(Topology::numbered(nodes, false, pairs))
}

/// A directed acyclic graph of `layers` layers of `width` nodes. A node links to each node of the
/// next layer with `probability`, and always to the one straight ahead.
///
/// # Errors
/// The largest possible size is past the crate's limits.
pub fn layered_dag(
    layers: usize,
    width: usize,
    probability: f64,
    seed: u64,
) -> Result<Topology, Error> {
    let nodes = layers.saturating_mul(width);
    check_size(nodes, nodes.saturating_mul(width))?;
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut pairs = Vec::new();
    for from in 0..nodes.saturating_sub(width) {
        let next_layer = (from / width + 1) * width;
        for to in next_layer..next_layer + width {
            let is_drawn = rng.random::<f64>() < probability;
            let is_straight_ahead = to == from + width;
            if is_drawn || is_straight_ahead {
                pairs.push((from, to));
            }
        }
    }
    Ok(Topology::numbered(nodes, true, pairs))
}
