//! Shortest paths. petgraph's own give distances without the paths, and know no limit on hops.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use crate::network::{LinkId, Network, NodeId};

/// The shortest path from every node to one target.
#[derive(Debug, Clone)]
pub struct PathsTo {
    distances: Vec<f64>,
    /// For each node, where in `steps` its path starts.
    first: Vec<Option<usize>>,
    /// Paths as linked lists that share their tails.
    steps: Vec<(LinkId, Option<usize>)>,
}

impl PathsTo {
    /// The length of the shortest path from `node`, or infinity if there is none.
    pub fn distance(&self, node: NodeId) -> f64 {
        self.distances[node.index()]
    }

    /// The links of the shortest path from `node`, if there is one. The target's own is empty.
    pub fn path(&self, node: NodeId) -> Option<Vec<LinkId>> {
        let steps = std::iter::successors(self.first[node.index()], |&step| self.steps[step].1);
        self.distance(node).is_finite().then(|| steps.map(|step| self.steps[step].0).collect())
    }

    /// Starts the path of `node` with `link`, if that makes it shorter.
    fn improve(&mut self, node: NodeId, distance: f64, link: LinkId, rest: Option<usize>) -> bool {
        let shorter = distance < self.distance(node);
        if shorter {
            self.distances[node.index()] = distance;
            self.first[node.index()] = Some(self.steps.len());
            self.steps.push((link, rest));
        }
        shorter
    }
}

impl Network {
    /// The shortest paths to `target` of at most `max_hops` links.
    ///
    /// `length` gives a link's length, zero or more, or `None` for a link not to be used.
    pub fn paths_to(
        &self,
        target: NodeId,
        max_hops: Option<usize>,
        length: impl Fn(LinkId) -> Option<f64>,
    ) -> PathsTo {
        let nodes = self.nodes().len();
        let mut paths = PathsTo {
            distances: vec![f64::INFINITY; nodes],
            first: vec![None; nodes],
            steps: Vec::new(),
        };
        paths.distances[target.index()] = 0.0;
        let entering = |node| {
            let usable = self.links_into(node).filter_map(|link| Some((link, length(link)?)));
            usable.map(|(link, length)| (self.ends(link).0, link, length.max(0.0)))
        };
        if let Some(max_hops) = max_hops {
            // Bellman–Ford: round k finds the paths of k links.
            let mut changed = BTreeSet::from([target]);
            for _ in 0..max_hops.min(nodes) {
                let state = |node: NodeId| (node, paths.distance(node), paths.first[node.index()]);
                let frontier: Vec<_> =
                    std::mem::take(&mut changed).into_iter().map(state).collect();
                for (node, distance, rest) in frontier {
                    for (from, link, length) in entering(node) {
                        if paths.improve(from, distance + length, link, rest) {
                            changed.insert(from);
                        }
                    }
                }
            }
        } else {
            // Dijkstra. Non-negative floats are ordered as their bits are.
            let mut heap = BinaryHeap::from([Reverse((0, target))]);
            while let Some(Reverse((bits, node))) = heap.pop() {
                let distance = f64::from_bits(bits);
                if distance > paths.distance(node) {
                    continue;
                }
                for (from, link, length) in entering(node) {
                    if paths.improve(from, distance + length, link, paths.first[node.index()]) {
                        heap.push(Reverse((paths.distance(from).to_bits(), from)));
                    }
                }
            }
        }
        paths
    }

    /// The `count` loop-free paths with the fewest links, shortest first, by Yen's algorithm.
    ///
    /// There are fewer if the `usable` links allow no more. Ties fall the same way in every run.
    pub fn shortest_paths(
        &self,
        from: NodeId,
        to: NodeId,
        count: usize,
        usable: impl Fn(LinkId) -> bool,
    ) -> Vec<Vec<LinkId>> {
        let shortest = self.paths_to(to, None, |link| usable(link).then_some(1.0)).path(from);
        let mut candidates: BTreeSet<_> =
            shortest.map(|path| (path.len(), path)).into_iter().collect();
        let mut found: Vec<Vec<LinkId>> = Vec::new();
        while found.len() < count
            && let Some((_, path)) = candidates.pop_first()
        {
            found.push(path.clone());
            let mut passed = vec![false; self.nodes().len()];
            for split in (0..path.len()).take_while(|_| found.len() < count) {
                let (root, fork) = (&path[..split], self.ends(path[split]).0);
                let taken: Vec<LinkId> = found
                    .iter()
                    .filter(|path| path.starts_with(root))
                    .map(|path| path[split])
                    .collect();
                let open = |link| {
                    usable(link) && !passed[self.ends(link).0.index()] && !taken.contains(&link)
                };
                if let Some(rest) =
                    self.paths_to(to, None, |link| open(link).then_some(1.0)).path(fork)
                {
                    candidates.insert((split + rest.len(), [root, &rest].concat()));
                }
                passed[fork.index()] = true;
            }
        }
        found
    }
}
