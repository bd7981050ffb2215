//! Which paths a plan may use, and the cheapest of them.

use std::collections::{BTreeMap, HashMap, HashSet};

use edn_graph::{LinkId, NodeId};
use rayon::prelude::*;

use super::Spec;
use crate::{Error, Part};

/// The most that `k_shortest` may ask for.
const MAX_SHORTEST: usize = 1000;

/// A source's node and a learner's node that an allowed path joins.
#[derive(Debug, Clone)]
pub(crate) struct Pair {
    pub(crate) from: NodeId,
    pub(crate) to: NodeId,
    /// The allowed paths, where they are a list.
    listed: Option<Vec<Vec<LinkId>>>,
}

#[derive(Debug, Clone)]
pub(crate) struct Router {
    /// In order of their `to`.
    pub(crate) pairs: Vec<Pair>,
    by_ends: HashMap<(NodeId, NodeId), usize>,
    /// For each node, whether no path may cross it.
    closed: Vec<bool>,
}

impl Router {
    /// Finds which of the `wanted` origins can reach each target.
    pub(super) fn new(
        spec: &Spec,
        endpoints: &[NodeId],
        wanted: &BTreeMap<NodeId, Vec<NodeId>>,
    ) -> Result<Self, Error> {
        let (network, routing) = (&spec.network, &spec.routing);
        let mut closed = vec![false; network.nodes().len()];
        endpoints.iter().for_each(|node| closed[node.index()] = !spec.relay);
        let mut router = Self { pairs: Vec::new(), by_ends: HashMap::new(), closed };
        let user_paths = router.user_paths(spec, wanted)?;

        let pairs_to = |(&to, origins): (&NodeId, &Vec<NodeId>)| {
            let usable = |link| router.is_usable(spec, link, to);
            let hops = network.paths_to(to, routing.max_hops, |link| usable(link).then_some(1.0));
            let pair = |&from: &NodeId| {
                let mut listed = match (&user_paths, routing.k_shortest) {
                    _ if from == to => None,
                    (Some(paths), _) => Some(paths.get(&(from, to)).cloned().unwrap_or_default()),
                    (None, count) => {
                        count.map(|count| network.shortest_paths(from, to, count, usable))
                    }
                };
                if let Some(paths) = &mut listed {
                    let short =
                        |path: &Vec<_>| routing.max_hops.is_none_or(|hops| path.len() <= hops);
                    paths.retain(|path| short(path) && path.iter().all(|&link| usable(link)));
                }
                let joined = hops.distance(from).is_finite()
                    && listed.as_ref().is_none_or(|paths| !paths.is_empty());
                joined.then_some(Pair { from, to, listed })
            };
            origins.iter().filter_map(pair).collect::<Vec<_>>()
        };
        router.pairs = wanted.par_iter().flat_map_iter(pairs_to).collect();
        router.by_ends =
            router.pairs.iter().enumerate().map(|(i, pair)| ((pair.from, pair.to), i)).collect();
        Ok(router)
    }

    /// Checks the limits on routing, and sorts any listed paths by their ends.
    fn user_paths(
        &self,
        spec: &Spec,
        wanted: &BTreeMap<NodeId, Vec<NodeId>>,
    ) -> Result<Option<ByEnds>, Error> {
        let (network, routing) = (&spec.network, &spec.routing);
        if routing.k_shortest.is_some_and(|count| !(1..=MAX_SHORTEST).contains(&count)) {
            return Err(
                Part::Routing.invalid("k_shortest", format!("must be from 1 to {MAX_SHORTEST}"))
            );
        }
        let Some(paths) = &routing.paths else { return Ok(None) };
        if routing.k_shortest.is_some() {
            return Err(Part::Routing.invalid(
                "k_shortest",
                "this and `paths` both choose the paths; keep one of them",
            ));
        }
        let mut by_ends = ByEnds::new();
        for (i, names) in paths.iter().enumerate() {
            let invalid = |cause: String| Part::Path(i).invalid("paths", cause);
            let nodes: Result<Vec<_>, _> = names.iter().map(|name| network.find(name)).collect();
            let nodes = nodes.map_err(|error| invalid(error.to_string()))?;
            let links = self.follow(spec, &nodes).map_err(invalid)?;
            let (from, to) = (nodes[0], nodes[nodes.len() - 1]);
            if !wanted.get(&to).is_some_and(|origins| origins.contains(&from)) {
                return Err(invalid(
                    "must run from a source's node to that of a learner of its type".into(),
                ));
            }
            by_ends.entry((from, to)).or_default().push(links);
        }
        Ok(Some(by_ends))
    }

    /// The links along `nodes`, or why they are no path that a plan may take on any list.
    pub(crate) fn follow(&self, spec: &Spec, nodes: &[NodeId]) -> Result<Vec<LinkId>, String> {
        let name = |node: &NodeId| spec.network.name(*node);
        let mut seen = HashSet::new();
        let hops = nodes.len().checked_sub(1).ok_or("has no nodes")?;
        if let Some(node) = nodes.iter().find(|&&node| !seen.insert(node)) {
            return Err(format!("visits `{}` twice", name(node)));
        } else if let Some(node) =
            nodes[..hops].iter().skip(1).find(|node| self.closed[node.index()])
        {
            return Err(format!(
                "crosses `{}`, which does not relay under `relay = false`",
                name(node)
            ));
        } else if let Some(limit) = spec.routing.max_hops.filter(|&limit| hops > limit) {
            return Err(format!("has {hops} links, and `max_hops` is {limit}"));
        }
        let link = |ends: &[NodeId]| {
            let missing = || {
                format!(
                    "needs a link from `{}` to `{}`, and there is none",
                    name(&ends[0]),
                    name(&ends[1])
                )
            };
            spec.network.link(ends[0], ends[1]).ok_or_else(missing)
        };
        nodes.windows(2).map(link).collect()
    }

    /// Whether a list of paths, if routing has one, holds this path.
    pub(crate) fn lists(&self, spec: &Spec, ends: (NodeId, NodeId), links: &[LinkId]) -> bool {
        let free =
            links.is_empty() || (spec.routing.k_shortest.is_none() && spec.routing.paths.is_none());
        let listed = self.pair(ends).and_then(|pair| self.pairs[pair].listed.as_ref());
        free || listed.is_some_and(|paths| paths.iter().any(|path| path == links))
    }

    pub(crate) fn pair(&self, ends: (NodeId, NodeId)) -> Option<usize> {
        self.by_ends.get(&ends).copied()
    }

    fn is_usable(&self, spec: &Spec, link: LinkId, target: NodeId) -> bool {
        let (_, head) = spec.network.ends(link);
        spec.network.capacity(link) > 0.0 && (head == target || !self.closed[head.index()])
    }

    /// For each pair, the allowed path that is shortest under finite `lengths` of the links.
    pub(crate) fn shortest(&self, spec: &Spec, lengths: &[f64]) -> Vec<Vec<LinkId>> {
        let length = |path: &[LinkId]| path.iter().map(|link| lengths[link.index()]).sum::<f64>();
        let to_one_target = |pairs: &[Pair]| {
            let (to, mut free) = (pairs[0].to, None);
            let usable_length =
                |link: LinkId| self.is_usable(spec, link, to).then(|| lengths[link.index()]);
            let shortest = |pair: &Pair| match &pair.listed {
                Some(paths) => paths.iter().min_by(|a, b| length(a).total_cmp(&length(b))).cloned(),
                None => free
                    .get_or_insert_with(|| {
                        spec.network.paths_to(to, spec.routing.max_hops, usable_length)
                    })
                    .path(pair.from),
            };
            pairs
                .iter()
                .map(shortest)
                .map(|path| path.expect("a pair has a path"))
                .collect::<Vec<_>>()
        };
        self.pairs.par_chunk_by(|a, b| a.to == b.to).flat_map_iter(to_one_target).collect()
    }
}

type ByEnds = HashMap<(NodeId, NodeId), Vec<Vec<LinkId>>>;
