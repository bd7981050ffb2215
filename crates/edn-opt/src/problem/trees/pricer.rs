//! The choice among the ways to price trees, behind two questions: which tree is best, and what could
//! any tree earn?

use std::collections::BTreeMap;

use edn_graph::{LinkId, NodeId};
use rayon::prelude::*;

use super::ascent::Ascent;
use super::enumeration::Enumeration;
use super::shape::{Shape, path_within};
use super::table::{Set, Table, members_of};
use super::{ascent, greedy};
use crate::index::{LearnerId, StreamId};
use crate::problem::adjacency::{Labels, Lengths};
use crate::problem::cohort::Cohort;
use crate::problem::model::Problem;

/// A tree for one stream.
#[derive(Debug)]
pub(crate) struct Quote {
    /// What its learners would pay, less the length of its links.
    pub(crate) profit: f64,
    pub(crate) learners: Vec<LearnerId>,
    pub(crate) links: Vec<LinkId>,
}

/// The prices of the trees from one origin, or lower bounds on them.
#[derive(Debug)]
pub(crate) enum TreeBound<'a> {
    /// The price of the cheapest tree to each set.
    BySet(&'a [f64]),
    /// A share for each learner. No tree costs less than the shares of its learners.
    ByLearner(Vec<f64>),
}

impl TreeBound<'_> {
    /// The most that any tree earns from these `worths`, at a `multiple` of the prices; and that tree's
    /// price before the multiple.
    pub(crate) fn best(&self, worths: &[f64], multiple: f64) -> (f64, f64) {
        match self {
            Self::BySet(prices) => {
                let (set, profit) = best_set(prices, worths, multiple);
                (profit, prices[set])
            }
            Self::ByLearner(shares) => {
                let paying =
                    worths.iter().zip(shares).filter(|&(worth, share)| *worth > multiple * share);
                paying.fold((0.0, 0.0), |(profit, price), (worth, share)| {
                    (profit + worth - multiple * share, price + share)
                })
            }
        }
    }
}

/// One cohort's trees, at some lengths of the links.
#[derive(Debug)]
pub(crate) struct TreePricer<'a> {
    problem: &'a Problem,
    cohort: &'a Cohort,
    base: f64,
    extra: Vec<f64>,
    /// Each learner's node.
    nodes: Vec<NodeId>,
    method: Method,
}

#[derive(Debug)]
enum Method {
    /// With the length of each set's tree, from each origin.
    Table(Table, BTreeMap<NodeId, Vec<f64>>),
    Enumerated(BTreeMap<NodeId, Enumeration>),
    /// Greedy, with the ways to each learner.
    Nearest(Vec<Labels>),
    /// Greedy, with each learner's paths from each origin.
    AllowedPaths(BTreeMap<NodeId, Vec<Vec<Vec<LinkId>>>>),
}

impl<'a> TreePricer<'a> {
    /// Whether the trees that it finds for a cohort are the best, and its bounds tight.
    pub(crate) fn is_exact(problem: &Problem, cohort: &Cohort) -> bool {
        if !problem.spec().routing.has_list() {
            return Table::is_affordable(problem, cohort.learners.len());
        }
        let nodes = nodes_of(problem, cohort);
        cohort
            .origins
            .iter()
            .all(|&origin| Enumeration::is_affordable(&listed_paths(problem, origin, &nodes)))
    }

    pub(crate) fn new(problem: &'a Problem, cohort: &'a Cohort, lengths: Lengths) -> Self {
        let spec = problem.spec();
        let nodes = nodes_of(problem, cohort);
        let origins = cohort.origins.iter().copied();
        let method = match (Self::is_exact(problem, cohort), spec.routing.has_list()) {
            (true, false) => {
                let table = Table::new(problem, &nodes, lengths);
                let from_origins =
                    origins.map(|origin| (origin, table.lengths_from(origin))).collect();
                Method::Table(table, from_origins)
            }
            (true, true) => {
                let enumerate = |origin| {
                    Enumeration::new(
                        &spec.network,
                        origin,
                        &listed_paths(problem, origin, &nodes),
                        lengths,
                    )
                };
                Method::Enumerated(origins.map(|origin| (origin, enumerate(origin))).collect())
            }
            (false, true) => Method::AllowedPaths(
                origins.map(|origin| (origin, listed_paths(problem, origin, &nodes))).collect(),
            ),
            (false, false) if spec.routing.max_hops.is_some() => {
                Method::AllowedPaths(shortest_paths(problem, cohort, &nodes, lengths))
            }
            (false, false) => Method::Nearest(
                nodes.par_iter().map(|&node| problem.router().labels_to(node, lengths)).collect(),
            ),
        };
        let extra = lengths.extra[..spec.network.links().len()].to_vec();
        Self { problem, cohort, base: lengths.base, extra, nodes, method }
    }

    pub(crate) fn cohort(&self) -> &'a Cohort {
        self.cohort
    }

    /// The best tree that it finds for a stream, if any would pay at these `worths` to the learners.
    pub(crate) fn quote(&self, stream: StreamId, worths: &[f64]) -> Option<Quote> {
        let origin = self.problem.origin_of(stream);
        let rival = self.grow_by_ascent(origin, worths);
        let trees = rival.into_iter().chain(self.grow(origin, worths));
        let quotes = trees.filter_map(|(shape, members)| self.prune(&shape, members, worths));
        quotes.max_by(|a, b| a.profit.total_cmp(&b.profit))
    }

    /// Where trees are greedy, a second one, with the learners that it reaches by allowed paths.
    fn grow_by_ascent(&self, origin: NodeId, worths: &[f64]) -> Option<(Shape<'a>, Vec<usize>)> {
        if matches!(self.method, Method::Table(..) | Method::Enumerated(_)) {
            return None;
        }
        let spec = self.problem.spec();
        let paid_off = self.ascend(origin, worths).paid_off;
        let shape = greedy::by_ascent(self.problem, origin, &self.extra, &paid_off);
        let is_served = |&member: &usize| {
            let node = self.nodes[member];
            let path = path_within(&spec.network, shape.links(), node);
            let is_allowed = spec.routing.max_hops.is_none_or(|most| path.len() <= most)
                && self.problem.router().lists(spec, (origin, node), &path);
            worths[member] > 0.0 && shape.has(node) && is_allowed
        };
        let members = (0..worths.len()).filter(is_served).collect();
        Some((shape, members))
    }

    fn ascend(&self, origin: NodeId, worths: &[f64]) -> Ascent {
        let may_use = |member: usize, link: LinkId| match &self.method {
            Method::AllowedPaths(paths) if self.problem.spec().routing.has_list() => {
                paths[&origin][member].iter().any(|path| path.contains(&link))
            }
            _ => true,
        };
        ascent::ascend(self.problem, origin, &self.nodes, worths, &self.extra, may_use)
    }

    /// The part of a tree that earns most from these `members` of the cohort, if any part pays.
    fn prune(&self, shape: &Shape, mut members: Vec<usize>, worths: &[f64]) -> Option<Quote> {
        let prize = |node| {
            members
                .iter()
                .filter(|&&member| self.nodes[member] == node)
                .map(|&member| worths[member])
                .sum()
        };
        let shape = shape.pruned(prize, |link| self.lengths().of_link(link));
        members.retain(|&member| shape.has(self.nodes[member]));
        members.sort_unstable();
        let worth: f64 = members.iter().map(|&member| worths[member]).sum();
        (!members.is_empty()).then(|| Quote {
            profit: worth - self.lengths().of_links(shape.links()),
            learners: members.iter().map(|&member| self.cohort.learners[member]).collect(),
            links: shape.links().to_vec(),
        })
    }

    /// What bounds the price of a stream's trees, most tightly at these `worths`. The links' base
    /// length must be zero.
    pub(crate) fn bound(&self, stream: StreamId, worths: &[f64]) -> TreeBound<'_> {
        let origin = self.problem.origin_of(stream);
        match &self.method {
            Method::Table(_, lengths) => TreeBound::BySet(&lengths[&origin]),
            Method::Enumerated(trees) => TreeBound::BySet(&trees[&origin].lengths),
            Method::AllowedPaths(_) | Method::Nearest(_) => {
                let mut shares = self.ascend(origin, worths).shares;
                for (share, &node) in shares.iter_mut().zip(&self.nodes) {
                    if self.problem.router().pair(origin, node).is_none() {
                        *share = f64::INFINITY;
                    }
                }
                TreeBound::ByLearner(shares)
            }
        }
    }

    fn lengths(&self) -> Lengths<'_> {
        Lengths { base: self.base, extra: &self.extra }
    }

    /// A tree that is not yet pruned, and the learners that it may serve.
    fn grow(&self, origin: NodeId, worths: &[f64]) -> Option<(Shape<'a>, Vec<usize>)> {
        let network = &self.problem.spec().network;
        let exact = |lengths: &[f64], links: &dyn Fn(Set) -> Vec<LinkId>| {
            let (set, _) = best_set(lengths, worths, 1.0);
            (set != 0)
                .then(|| (Shape::among(network, origin, links(set)), members_of(set).collect()))
        };
        let mut wanting: Vec<usize> =
            (0..worths.len()).filter(|&member| worths[member] > 0.0).collect();
        match &self.method {
            Method::Table(table, lengths) => {
                exact(&lengths[&origin], &|set| table.links(self.problem, origin, set))
            }
            Method::Enumerated(trees) => {
                exact(&trees[&origin].lengths, &|set| trees[&origin].links[set].clone())
            }
            Method::Nearest(ways) => {
                wanting.retain(|&member| ways[member].distances[origin.index()].is_finite());
                let ways: Vec<&Labels> = wanting.iter().map(|&member| &ways[member]).collect();
                Some((greedy::by_nearest(self.problem, origin, &ways), wanting))
            }
            Method::AllowedPaths(paths) => {
                wanting.sort_by(|&a, &b| worths[b].total_cmp(&worths[a]));
                let paths: Vec<&[Vec<LinkId>]> =
                    wanting.iter().map(|&member| &paths[&origin][member][..]).collect();
                let (shape, has_joined) =
                    greedy::by_allowed_paths(self.problem, origin, &paths, self.lengths());
                let joined =
                    wanting.into_iter().zip(has_joined).filter(|&(_, has_joined)| has_joined);
                Some((shape, joined.map(|(member, _)| member).collect()))
            }
        }
    }
}

/// The set whose worth exceeds a `multiple` of its price by most, and by how much. Of equal sets it is
/// the first, so it has no learner that is worth nothing.
fn best_set(prices: &[f64], worths: &[f64], multiple: f64) -> (Set, f64) {
    let mut sums = vec![0.0; prices.len()];
    let mut best = (0, 0.0);
    for set in 1..prices.len() {
        sums[set] = sums[set & (set - 1)] + worths[set.trailing_zeros() as usize];
        let profit = sums[set] - multiple * prices[set];
        if profit > best.1 {
            best = (set, profit);
        }
    }
    best
}

fn nodes_of(problem: &Problem, cohort: &Cohort) -> Vec<NodeId> {
    cohort.learners.iter().map(|&learner| problem.learners()[learner].node).collect()
}

fn listed_paths(problem: &Problem, origin: NodeId, nodes: &[NodeId]) -> Vec<Vec<Vec<LinkId>>> {
    nodes.iter().map(|&node| problem.router().listed(origin, node)).collect()
}

/// From each origin, the one shortest allowed path to each learner that has any.
fn shortest_paths(
    problem: &Problem,
    cohort: &Cohort,
    nodes: &[NodeId],
    lengths: Lengths,
) -> BTreeMap<NodeId, Vec<Vec<Vec<LinkId>>>> {
    let router = problem.router();
    let into_nodes: Vec<_> =
        nodes.par_iter().map(|&node| router.shortest_to(problem.spec(), lengths, node)).collect();
    let from = |origin: NodeId| {
        let to = |(&node, (first, paths)): (&NodeId, &(crate::index::PairId, Vec<Vec<LinkId>>))| {
            Vec::from_iter(
                router.pair(origin, node).map(|pair| paths[pair.index() - first.index()].clone()),
            )
        };
        (origin, nodes.iter().zip(&into_nodes).map(to).collect())
    };
    cohort.origins.iter().copied().map(from).collect()
}
