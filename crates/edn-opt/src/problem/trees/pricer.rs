//! The choice among the ways to price trees, behind two questions: which tree is best, and what could
//! any tree earn?

use std::collections::BTreeMap;

use edn_graph::{LinkId, NodeId};
use rayon::prelude::*;

use super::ascent::Ascent;
use super::enumeration::Enumeration;
use super::greedy::{Grown, Guided, by_nearest};
use super::shape::{Shape, path_within};
use super::table::{Set, Table, members_of};
use super::unfolded::{MAX_STEPS, unfold};
use crate::index::{LearnerId, StreamId};
use crate::problem::adjacency::{Labels, Lengths};
use crate::problem::cohort::Cohort;
use crate::problem::model::Problem;
use crate::problem::state_graph::Unfolding;
use crate::vector::total;

/// The dual ascents in the graph of a routing rule, where one alone spends much on ways that no tree takes.
const ASCENTS_UNDER_A_RULE: usize = 10;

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

/// One cohort's trees, at some lengths of the links. Those are prices of a unit of traffic, and the worths that
/// it is given must be of a unit of traffic too.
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
    /// Greedy in the network, with the shortest ways to each learner. If it has a `max_hops` that is not
    /// unfolded, there are also the ways of fewest links.
    Nearest {
        shortest: Vec<Labels>,
        fewest: Vec<Labels>,
    },
    /// Greedy in the graph of a routing rule.
    Unfolded,
}

impl Method {
    fn exact(problem: &Problem, cohort: &Cohort, lengths: Lengths) -> Self {
        let nodes = nodes_of(problem, cohort);
        let origins = cohort.origins.iter().copied();
        if problem.spec().routing.has_list() {
            let enumerate = |origin| {
                let paths = listed_paths(problem, origin, &nodes);
                (origin, Enumeration::new(&problem.spec().network, origin, &paths, lengths))
            };
            return Self::Enumerated(origins.map(enumerate).collect());
        }
        let table = Table::new(problem, &nodes, lengths);
        let from_origins = origins.map(|origin| (origin, table.lengths_from(origin))).collect();
        Self::Table(table, from_origins)
    }

    fn greedy(problem: &Problem, cohort: &Cohort, lengths: Lengths) -> Self {
        if !unfolding(problem, cohort).values().any(|rooted| rooted.graph.is_network) {
            return Self::Unfolded;
        }
        let nodes = nodes_of(problem, cohort);
        let ways = |lengths: Lengths| -> Vec<Labels> {
            nodes.par_iter().map(|&node| problem.router().labels_to(node, lengths)).collect()
        };
        // No saving in price makes up for one more link.
        let by_hops =
            |_| ways(Lengths { base: 1.0 + total(lengths.extra.iter().copied()), ..lengths });
        let fewest = problem.spec().routing.max_hops.map(by_hops).unwrap_or_default();
        Self::Nearest { shortest: ways(lengths), fewest }
    }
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
        let choose = if Self::is_exact(problem, cohort) { Method::exact } else { Method::greedy };
        Self::by(choose(problem, cohort, lengths), problem, cohort, lengths)
    }

    fn by(method: Method, problem: &'a Problem, cohort: &'a Cohort, lengths: Lengths) -> Self {
        let extra = lengths.extra.to_vec();
        let nodes = nodes_of(problem, cohort);
        Self { problem, cohort, base: lengths.base, extra, nodes, method }
    }

    pub(crate) fn cohort(&self) -> &'a Cohort {
        self.cohort
    }

    /// The best tree that it finds for a stream, if any would pay at these `worths` to the learners.
    pub(crate) fn quote(&self, stream: StreamId, worths: &[f64]) -> Option<Quote> {
        let origin = self.problem.origin_of(stream);
        let trees = self.grow(origin, worths).into_iter();
        let quotes = trees.filter_map(|(shape, members)| self.prune(&shape, members, worths));
        quotes.max_by(|a, b| a.profit.total_cmp(&b.profit))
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
    /// length must be zero, and a learner that is worth nothing may be left out.
    pub(crate) fn bound(&self, stream: StreamId, worths: &[f64]) -> TreeBound<'_> {
        let origin = self.problem.origin_of(stream);
        match &self.method {
            Method::Table(_, lengths) => TreeBound::BySet(&lengths[&origin]),
            Method::Enumerated(trees) => TreeBound::BySet(&trees[&origin].lengths),
            Method::Nearest { .. } | Method::Unfolded => {
                let in_reach = self.in_reach(origin, worths);
                let ascents = self.ascend(origin, &in_reach).map(|guided| guided.ascent);
                let tightest =
                    ascents.min_by(|a, b| a.profit(&in_reach).total_cmp(&b.profit(&in_reach)));
                let shares = tightest.expect("there is a first ascent").shares;
                let or_none = |(share, worth)| if worth > 0.0 { share } else { f64::INFINITY };
                TreeBound::ByLearner(shares.into_iter().zip(in_reach).map(or_none).collect())
            }
        }
    }

    /// The `worths`, with zero for each learner that no allowed path reaches.
    fn in_reach(&self, origin: NodeId, worths: &[f64]) -> Vec<f64> {
        let router = self.problem.router();
        let worth = |(&node, &worth)| if router.joins(origin, node) { worth } else { 0.0 };
        self.nodes.iter().zip(worths).map(worth).collect()
    }

    fn ascend<'g>(
        &'g self,
        origin: NodeId,
        worths: &'g [f64],
    ) -> impl Iterator<Item = Guided<'a, 'g>> {
        let rooted = &unfolding(self.problem, self.cohort)[&origin];
        let count = if rooted.graph.is_network { 1 } else { ASCENTS_UNDER_A_RULE };
        let guided = move |ascent| Guided { problem: self.problem, origin, rooted, worths, ascent };
        Ascent::series(rooted, worths, &self.extra, count).into_iter().map(guided)
    }

    fn lengths(&self) -> Lengths<'_> {
        Lengths { base: self.base, extra: &self.extra }
    }

    /// The best tree, or some good ones.
    fn grow(&self, origin: NodeId, worths: &[f64]) -> Vec<Grown<'a>> {
        let network = &self.problem.spec().network;
        let exact = |lengths: &[f64], links: &dyn Fn(Set) -> Vec<LinkId>| {
            let (set, _) = best_set(lengths, worths, 1.0);
            let tree = || (Shape::among(network, origin, links(set)), members_of(set).collect());
            Vec::from_iter((set != 0).then(tree))
        };
        match &self.method {
            Method::Table(table, lengths) => {
                exact(&lengths[&origin], &|set| table.links(self.problem, origin, set))
            }
            Method::Enumerated(trees) => {
                exact(&trees[&origin].lengths, &|set| trees[&origin].links[set].clone())
            }
            Method::Nearest { shortest, fewest } => {
                let worths = self.in_reach(origin, worths);
                let wanting: Vec<usize> =
                    (0..worths.len()).filter(|&member| worths[member] > 0.0).collect();
                let ways: Vec<&Labels> = wanting.iter().map(|&member| &shortest[member]).collect();
                let nearest = (by_nearest(self.problem, origin, &ways), wanting);
                let trees = self.ascend(origin, &worths).map(|guided| guided.by_paid_off());
                trees.chain([nearest]).map(|tree| self.within_hops(origin, tree, fewest)).collect()
            }
            Method::Unfolded => {
                let trees = |guided: Guided<'a, '_>| {
                    [guided.by_paid_off(), guided.by_unspent(self.lengths())]
                };
                self.ascend(origin, &self.in_reach(origin, worths)).flat_map(trees).collect()
            }
        }
    }

    /// Gives each learner that is past `max_hops` its way of `fewest` links.
    fn within_hops(&self, origin: NodeId, tree: Grown<'a>, fewest: &[Labels]) -> Grown<'a> {
        let network = &self.problem.spec().network;
        let Some(max_hops) = self.problem.spec().routing.max_hops else { return tree };
        let (shape, members) = tree;
        let mut links = shape.links().to_vec();
        for &member in &members {
            if path_within(network, shape.links(), self.nodes[member]).len() > max_hops {
                links.extend(fewest[member].way_from(network, origin));
            }
        }
        (Shape::among(network, origin, links), members)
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

fn unfolding<'c>(problem: &Problem, cohort: &'c Cohort) -> &'c Unfolding {
    let build = || unfold(problem, &cohort.origins, &nodes_of(problem, cohort), MAX_STEPS);
    cohort.unfolding.get_or_init(build)
}

#[cfg(test)]
mod tests {
    use edn_estimator::Prior;
    use edn_graph::{Capacities, Topology};
    use rand::RngExt;

    use super::*;
    use crate::fixtures::rng;
    use crate::problem::{Learner, Source, Spec};

    const MEMBERS: usize = 6;
    const ROUNDING: f64 = 1e-9;

    /// One source and six learners, which may share nodes. The seed chooses the rules.
    fn random_mesh(seed: u64) -> Problem {
        let topology = Topology::named("er:20,0.2", seed).unwrap();
        let network = topology.to_network(Capacities::new().default_capacity(1.0)).unwrap();
        let names: Vec<String> = network.nodes().map(|node| network.name(node).into()).collect();
        let mut spec = Spec::new(network, 1.0)
            .experiment("x", &[1.0])
            .label_type("t", 1.0)
            .source(Source::new(&names[0], "t", 1.0));
        let mut rng = rng(!seed);
        for member in 0..MEMBERS {
            let node = &names[rng.random_range(0..names.len())];
            let learner = Learner::new(node, "t", Prior::diagonal(&[1.0]).unwrap());
            spec = spec.learner(learner.with_name(&member.to_string()));
        }
        spec.multicast = true;
        spec.relay = seed % 5 < 3;
        match seed % 4 {
            0 => {}
            1 => spec.routing.k_shortest = Some(3),
            _ => spec.routing.max_hops = Some(3),
        }
        spec.build().unwrap()
    }

    /// The profit of a pricer's tree, which is checked against the rules and priced afresh.
    fn checked_profit(pricer: &TreePricer, worths: &[f64]) -> f64 {
        let (problem, stream) = (pricer.problem, pricer.cohort.streams[0]);
        let Some(quote) = pricer.quote(stream, worths) else { return 0.0 };
        let (spec, origin) = (problem.spec(), problem.origin_of(stream));
        for learner in &quote.learners {
            let node = problem.learner_node(learner.index());
            let path = path_within(&spec.network, &quote.links, node);
            let heads = path.iter().map(|&link| spec.network.ends(link).1);
            let nodes: Vec<NodeId> = [origin].into_iter().chain(heads).collect();
            assert_eq!(nodes.last(), Some(&node));
            assert_eq!(problem.router().follow(spec, &nodes).as_ref(), Ok(&path));
            assert!(problem.router().lists(spec, (origin, node), &path));
        }
        let worth = total(quote.learners.iter().map(|learner| worths[learner.index()]));
        worth - pricer.lengths().of_links(&quote.links)
    }

    #[test]
    fn dual_ascent_is_under_the_cheapest_tree_and_greedy_trees_are_over_it() {
        let (mut missed, mut shared) = (0, 0);
        for seed in 0..400 {
            let problem = random_mesh(seed);
            let cohort = problem.shared_cohorts()[0].clone();
            if seed % 4 == 3 {
                // As if `max_hops` were too much to unfold.
                let network = unfold(&problem, &cohort.origins, &nodes_of(&problem, &cohort), 0);
                cohort.unfolding.set(network).unwrap();
            }
            let mut rng = rng(seed);
            let links = problem.spec().network.links();
            let prices: Vec<f64> =
                links.map(|_| rng.random_range(-0.2_f64..1.0).max(0.0)).collect();
            let lengths = Lengths { base: 0.0, extra: &prices };
            let [exact, greedy] = [Method::exact, Method::greedy].map(|method| {
                TreePricer::by(method(&problem, &cohort, lengths), &problem, &cohort, lengths)
            });

            // At the higher worths, every learner is joined that can be.
            for scale in [1.0, 100.0] {
                let worths = [(); MEMBERS].map(|()| scale * rng.random_range(0.1..1.0));
                let bounds =
                    [&exact, &greedy].map(|pricer| pricer.bound(cohort.streams[0], &worths));
                let [TreeBound::BySet(cheapest), TreeBound::ByLearner(shares)] = &bounds else {
                    panic!("one is exact, and one is by ascent");
                };
                for (set, cheapest) in cheapest.iter().enumerate() {
                    let ascent = total(members_of(set).map(|member| shares[member]));
                    assert!(ascent <= cheapest + ROUNDING, "seed {seed}: {ascent} > {cheapest}");
                }
                let (best, _) = bounds[0].best(&worths, 1.0);
                assert!((checked_profit(&exact, &worths) - best).abs() < ROUNDING, "seed {seed}");
                let found = checked_profit(&greedy, &worths);
                assert!(found <= best + ROUNDING, "seed {seed}: {found} > {best}");

                let longest_path =
                    (0..MEMBERS).map(|member| cheapest[1 << member]).fold(0.0, f64::max);
                shared += usize::from(total(shares.iter().copied()) > longest_path + ROUNDING);
                missed += usize::from(found < best - ROUNDING);
            }
        }
        assert!(shared > 200, "the shares beat the longest path only {shared} times");
        assert!((1..160).contains(&missed), "greedy trees missed the best {missed} times");
    }
}
