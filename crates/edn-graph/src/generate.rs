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
    check_size(nodes, (probability * (nodes as f64).powi(2) / 2.0) as usize)?;
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    // The gaps between links are geometric, so the work is linear in their number.
    let mut gap = || ((1.0 - rng.random::<f64>()).ln() / (-probability).ln_1p()) as usize;
    let mut pairs = Vec::new();
    for b in (1..nodes).filter(|_| probability > 0.0) {
        let mut a = gap();
        while a < b {
            pairs.push((a, b));
            a = gap().saturating_add(a + 1);
        }
    }
    Ok(Topology::numbered(nodes, false, pairs))
}

/// A tree with `depth` levels under its root, in which every inner node has `branching` children.
///
/// # Errors
/// The size is past the crate's limits.
pub fn balanced_tree(branching: usize, depth: usize) -> Result<Topology, Error> {
    let (mut nodes, mut level) = (1_usize, 1_usize);
    for _ in (0..depth).take_while(|_| branching > 0) {
        level = level.saturating_mul(branching);
        nodes = nodes.saturating_add(level);
        check_size(nodes, 0)?;
    }
    Ok(Topology::numbered(nodes, false, (1..nodes).map(|child| ((child - 1) / branching, child))))
}

/// The corners and edges of a cube in `dimensions` dimensions.
///
/// # Errors
/// The size is past the crate's limits.
pub fn hypercube(dimensions: usize) -> Result<Topology, Error> {
    let nodes = 1_usize << dimensions.min(30);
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
    // There are 4r offsets at distance r, so r has weight 1/r. Offsets off the grid are redrawn.
    let harmonic = (1..2 * side).scan(0.0, |sum, r| {
        *sum += 1.0 / r as f64;
        Some(*sum)
    });
    let harmonic: Vec<f64> = harmonic.collect();
    let mut contact = |node: usize| loop {
        let level = rng.random::<f64>() * harmonic[harmonic.len() - 1];
        let distance = 1 + harmonic.partition_point(|&sum| sum < level);
        let across = rng.random_range(0..distance) as isize;
        let along = distance as isize - across;
        let (down, right) =
            [(along, across), (-across, along), (-along, -across), (across, -along)]
                [rng.random_range(0..4)];
        let shift = |at: usize, by| at.checked_add_signed(by).filter(|&at| at < side);
        if let (Some(row), Some(column)) = (shift(node / side, down), shift(node % side, right)) {
            let other = row * side + column;
            return (node.min(other), node.max(other));
        }
    };
    Ok(on_grid(side, side, (0..side * side).filter(|_| side > 1).map(&mut contact).collect()))
}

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
    let (mut pairs, mut urn) = (Vec::new(), vec![0]);
    for node in 1..nodes {
        let share = links.saturating_sub(pairs.len()).div_ceil(nodes - node).max(1);
        let mut chosen: BTreeSet<usize> = (0..node).take_while(|_| share >= node).collect();
        while chosen.len() < share.min(node) {
            chosen.insert(urn[rng.random_range(0..urn.len())]);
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
    let next_layer = |a: usize| (0..width).map(move |i| (a, (a / width + 1) * width + i));
    let pairs = (0..nodes.saturating_sub(width)).flat_map(next_layer);
    let drawn = |&(a, b): &(usize, usize)| rng.random::<f64>() < probability || b == a + width;
    Ok(Topology::numbered(nodes, true, pairs.filter(drawn)))
}

/// Each generator's short name, and its arguments in the paper's Table I.
const GENERATORS: [(&str, &[f64]); 8] = [
    ("er", &[100.0, 0.1]),
    ("bt", &[4.0, 4.0]),
    ("hc", &[7.0]),
    ("star", &[100.0]),
    ("grid", &[10.0, 10.0]),
    ("sw", &[10.0]),
    ("pa", &[68.0, 273.0]),
    ("dag", &[5.0, 10.0, 0.3]),
];

impl Topology {
    /// A [built-in](Self::builtin) or generated topology, by a name such as `geant` or `grid:5,8`.
    ///
    /// | Name, with its default arguments | Generator |
    /// |---|---|
    /// | `er:100,0.1` | [`erdos_renyi`] |
    /// | `bt:4,4` | [`balanced_tree`] |
    /// | `hc:7` | [`hypercube`] |
    /// | `star:100` | [`star`] |
    /// | `grid:10,10` | [`grid`] |
    /// | `sw:10` | [`small_world`] |
    /// | `pa:68,273` | [`preferential_attachment`] |
    /// | `dag:5,10,0.3` | [`layered_dag`] |
    ///
    /// # Errors
    /// The name is unknown, the arguments do not fit it, or the size is past the crate's limits.
    pub fn named(name: &str, seed: u64) -> Result<Self, Error> {
        let (kind, arguments) =
            name.split_once(':').map_or((name, None), |(kind, rest)| (kind, Some(rest)));
        let Some(&(kind, usual)) =
            GENERATORS.iter().find(|(known, _)| known.eq_ignore_ascii_case(kind))
        else {
            let known = Self::BUILTINS.iter().copied().chain(GENERATORS.map(|(known, _)| known));
            return Self::builtin(name).map_err(|_| Error::UnknownBuiltin {
                name: name.into(),
                hint: edn_text::suggest(kind, known),
            });
        };
        let parse =
            |text: &str| text.split(',').map(|x| x.trim().parse().unwrap_or(f64::NAN)).collect();
        let given: Vec<f64> = arguments.map_or(usual.into(), parse);
        // Where the usual argument is a whole number it is a size, and otherwise a probability.
        let fits = |(x, usual): (&f64, &f64)| {
            if usual.fract() == 0.0 {
                *x >= 1.0 && x.fract() == 0.0
            } else {
                (0.0..=1.0).contains(x)
            }
        };
        if given.len() != usual.len() || !given.iter().zip(usual).all(fits) {
            let hint = format!(
                "write it like `{kind}:{}`",
                Vec::from_iter(usual.iter().map(f64::to_string)).join(",")
            );
            return Err(Error::UnknownBuiltin { name: name.into(), hint });
        }
        let size = |i: usize| given[i] as usize;
        match kind {
            "er" => erdos_renyi(size(0), given[1], seed),
            "bt" => balanced_tree(size(0), size(1)),
            "hc" => hypercube(size(0)),
            "star" => star(size(0)),
            "grid" => grid(size(0), size(1)),
            "sw" => small_world(size(0), seed),
            "pa" => preferential_attachment(size(0), size(1), seed),
            _ => layered_dag(size(0), size(1), given[2], seed),
        }
    }
}
