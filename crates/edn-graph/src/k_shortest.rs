//! The k shortest loop-free paths, by Yen's algorithm.

use std::collections::BTreeSet;

use crate::network::{LinkId, Network, NodeId};

type Path = Vec<LinkId>;

impl Network {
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
        // Ordered by length, and then by the links themselves.
        let mut candidates: BTreeSet<(usize, Path)> = BTreeSet::new();
        if let Some(path) = self.fewest_links(from, to, &usable) {
            candidates.insert((path.len(), path));
        }
        let mut found = Vec::new();
        while found.len() < count
            && let Some((_, path)) = candidates.pop_first()
        {
            found.push(path.clone());
            if found.len() < count {
                let deviations = self.deviations(&path, to, &found, &usable);
                candidates.extend(deviations.into_iter().map(|path| (path.len(), path)));
            }
        }
        found
    }

    /// For each node of `path`, the spur node, the shortest path that follows `path` that far (the
    /// root), and leaves by a link that no path in `found` takes after the same root.
    fn deviations(
        &self,
        path: &[LinkId],
        to: NodeId,
        found: &[Path],
        usable: impl Fn(LinkId) -> bool,
    ) -> Vec<Path> {
        let mut deviations = Vec::new();
        let mut in_root = vec![false; self.nodes().len()];
        for (position, &next_link) in path.iter().enumerate() {
            let root = &path[..position];
            let (spur_node, _) = self.ends(next_link);
            let same_root = found.iter().filter(|other| other.starts_with(root));
            let taken: Vec<LinkId> = same_root.map(|other| other[position]).collect();
            let is_open = |link| {
                let (start, _) = self.ends(link);
                usable(link) && !in_root[start.index()] && !taken.contains(&link)
            };
            if let Some(spur) = self.fewest_links(spur_node, to, is_open) {
                deviations.push([root, &spur].concat());
            }
            in_root[spur_node.index()] = true;
        }
        deviations
    }

    fn fewest_links(
        &self,
        from: NodeId,
        to: NodeId,
        usable: impl Fn(LinkId) -> bool,
    ) -> Option<Path> {
        self.paths_to(to, None, |link| usable(link).then_some(1.0)).path(from)
    }
}
