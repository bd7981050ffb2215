//! A plan's forwarding tables, compiled for the event loop.

use std::collections::HashMap;

use edn_graph::{LinkId, NodeId};
use edn_opt::{Action, ForwardingTable, Plan, Problem, Rule, forwarding_tables};
use rand::RngExt;
use rand_distr::weighted::WeightedAliasIndex;

use crate::error::Error;
use crate::ids::{BranchId, ExperimentId, LearnerId, QueueId, SinkId, SourceId};
use crate::random::Rng;
use crate::servers::{Server, Servers, Visits};
use edn_design::vector::total;

/// Where one stream's samples reach one learner.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Sink {
    pub(crate) learner: LearnerId,
    pub(crate) source: SourceId,
    /// `None` if the source draws its features from a distribution.
    pub(crate) experiment: Option<ExperimentId>,
}

/// Where a node sends a sample.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Hop {
    /// Through the queue of a link or a shared limit, of whose capacity it takes this `amount`. The branches of
    /// what comes next start at `next_node`.
    Forward {
        queue: QueueId,
        amount: f64,
        next_node: BranchId,
    },
    Deliver(SinkId),
    /// To each of so many hops, which are those of the branches from `first`.
    Copy {
        first: BranchId,
        count: u32,
    },
}

/// One of the hops that a node chooses among for one stream. Its branches lie in a row, and the
/// last has a cumulative probability of exactly 1.
#[derive(Debug, Clone, Copy)]
struct Branch {
    cumulative_probability: f64,
    hop: Hop,
}

/// The way that samples take through the network.
///
/// A sample that its source's node would drop touches nothing, and thinning keeps a stream Poisson.
/// So only the samples that are sent are drawn, from one merged stream.
#[derive(Debug)]
pub(crate) struct Forwarding {
    servers: Vec<Server>,
    sinks: Vec<Sink>,
    branches: Vec<Branch>,
    /// For each stream, the first branch at its source's node.
    origins: Vec<BranchId>,
    /// The law by which a new sample picks its stream, if any is sent.
    stream_law: Option<WeightedAliasIndex<f64>>,
    emission_rate: f64,
    delivery_rate: f64,
}

impl Forwarding {
    pub(crate) fn new(problem: &Problem, plan: &Plan) -> Result<Self, Error> {
        let problem = &problem.with_sizes_of(plan)?;
        let mut compiler = Compiler::default();
        let tables = forwarding_tables(problem, plan)?;
        // A stream's own table is followed by those of its trees.
        for of_one_stream in tables.chunk_by(|_, next| next.tree.is_some()) {
            compiler.add_stream(problem, of_one_stream[0].clone(), &of_one_stream[1..]);
        }
        let delivery_rate = total(plan.routes.iter().map(|route| route.rate));
        let Compiler { servers, sinks, branches, origins, stream_rates } = compiler;
        let emission_rate = total(stream_rates.iter().copied());
        let stream_law = WeightedAliasIndex::new(stream_rates).ok();
        Ok(Self {
            servers: servers.list,
            sinks,
            branches,
            origins,
            stream_law,
            emission_rate,
            delivery_rate,
        })
    }

    /// The links and shared limits in use, by [`QueueId`].
    pub(crate) fn servers(&self) -> &[Server] {
        &self.servers
    }

    /// The sinks, by [`SinkId`].
    pub(crate) fn sinks(&self) -> &[Sink] {
        &self.sinks
    }

    /// The rate of all samples sent.
    pub(crate) fn emission_rate(&self) -> f64 {
        self.emission_rate
    }

    /// The rate of all samples delivered, with each copy counted.
    pub(crate) fn delivery_rate(&self) -> f64 {
        self.delivery_rate
    }

    /// The hops of a [`Hop::Copy`].
    pub(crate) fn copies(&self, first: BranchId, count: u32) -> impl Iterator<Item = Hop> {
        self.branches[first.index()..][..count as usize].iter().map(|branch| branch.hop)
    }

    /// The expected emissions and services in a unit of time.
    pub(crate) fn event_rate(&self) -> f64 {
        self.emission_rate + total(self.servers.iter().map(|server| server.arrivals))
    }

    /// Draws the stream of a new sample, and returns the first branch at its source's node.
    pub(crate) fn draw_origin(&self, rng: &mut Rng) -> BranchId {
        let stream = self.stream_law.as_ref().map_or(0, |law| rng.sample(law));
        self.origins[stream]
    }

    /// Draws a hop at the node whose branches start at `first`.
    pub(crate) fn draw_hop(&self, first: BranchId, rng: &mut Rng) -> Hop {
        let mut branch = first.index();
        // Most nodes have one branch for a stream, and need no random number.
        if self.branches[branch].cumulative_probability < 1.0 {
            let level: f64 = rng.random();
            while self.branches[branch].cumulative_probability <= level {
                branch += 1;
            }
        }
        self.branches[branch].hop
    }
}

/// A [`Forwarding`] in the making.
#[derive(Debug, Default)]
struct Compiler {
    servers: Servers,
    sinks: Vec<Sink>,
    branches: Vec<Branch>,
    origins: Vec<BranchId>,
    stream_rates: Vec<f64>,
}

impl Compiler {
    fn add_stream(
        &mut self,
        problem: &Problem,
        mut table: ForwardingTable,
        trees: &[ForwardingTable],
    ) {
        let origin = problem.source_node(table.source);
        let root = |tree: &ForwardingTable| (tree.tree, self.add_subtree(problem, tree, origin).0);
        let roots: HashMap<Option<i64>, Hop> = trees.iter().map(root).collect();
        table.rules.retain(|rule| rule.action != Action::Drop);
        let first_branches = self.reserve_branches(&table.rules);
        let size = problem.size(table.source);

        for rules in table.rules.chunk_by(|a, b| a.node == b.node) {
            let node_rate = total(rules.iter().map(|rule| rule.rate));
            if rules[0].node == origin {
                self.origins.push(first_branches[&origin]);
                self.stream_rates.push(node_rate);
            }
            // Summed in the same order as `node_rate`, so the last quotient is exactly 1.
            let mut cumulative_rate = 0.0;
            for (place, rule) in (first_branches[&rules[0].node].index()..).zip(rules) {
                let hop = match rule.action {
                    Action::Forward(link) => {
                        let (_, head) = problem.spec().network.ends(link);
                        let visits = Visits { rate: rule.rate, amount: size, learners: 1 };
                        self.add_crossing(problem, link, visits, first_branches[&head])
                    }
                    Action::Deliver(learner) => Hop::Deliver(self.add_sink(&table, learner)),
                    Action::Label(tree) => roots[&Some(tree)],
                    _ => unreachable!("drops were removed, and only a tree copies"),
                };
                cumulative_rate += rule.rate;
                let cumulative_probability = cumulative_rate / node_rate;
                self.branches[place] = Branch { cumulative_probability, hop };
            }
        }
    }

    /// Compiles a tree from one of its nodes on. Returns what that node does, and the learners it leads to.
    fn add_subtree(
        &mut self,
        problem: &Problem,
        tree: &ForwardingTable,
        node: NodeId,
    ) -> (Hop, u32) {
        let rules = tree.rules[tree.rules.partition_point(|rule| rule.node < node)..].iter();
        let mut hops = Vec::new();
        let mut learners = 0;
        for rule in rules.take_while(|rule| rule.node == node) {
            let (hop, reached) = match rule.action {
                Action::Forward(link) | Action::Copy(link) => {
                    let (_, head) = problem.spec().network.ends(link);
                    let (onward, reached) = self.add_subtree(problem, tree, head);
                    let amount = problem.size(tree.source);
                    let visits = Visits { rate: rule.rate, amount, learners: reached };
                    let next_node = self.add_certain(&[onward]);
                    (self.add_crossing(problem, link, visits, next_node), reached)
                }
                Action::Deliver(learner) => (Hop::Deliver(self.add_sink(tree, learner)), 1),
                _ => unreachable!("a tree neither drops nor labels"),
            };
            hops.push(hop);
            learners += reached;
        }
        match hops[..] {
            [only] => (only, learners),
            _ => (Hop::Copy { first: self.add_certain(&hops), count: hops.len() as u32 }, learners),
        }
    }

    /// Adds a branch of probability 1 for each hop, and returns the first.
    fn add_certain(&mut self, hops: &[Hop]) -> BranchId {
        let first = BranchId::new(self.branches.len());
        self.branches.extend(hops.iter().map(|&hop| Branch { cumulative_probability: 1.0, hop }));
        first
    }

    /// Adds a branch for each of these rules, to be filled in, and returns where each node's start.
    fn reserve_branches(&mut self, rules: &[Rule]) -> HashMap<NodeId, BranchId> {
        let nowhere = Hop::Copy { first: BranchId::new(0), count: 0 };
        let mut first = HashMap::new();
        for rule in rules {
            let branch = self.add_certain(&[nowhere]);
            first.entry(rule.node).or_insert(branch);
        }
        first
    }

    /// Compiles the way of some `visits` over a link to the `next_node`, and returns its first hop. They pass the
    /// link's own queue, and then that of each shared limit that lists it.
    fn add_crossing(
        &mut self,
        problem: &Problem,
        link: LinkId,
        visits: Visits,
        next_node: BranchId,
    ) -> Hop {
        // Each hop names what follows it, so they are compiled from the last.
        let mut first = None;
        for (limit, factor) in problem.limits_of(link).rev() {
            let amount = factor * visits.amount;
            let queue = self.servers.visit(problem.spec(), limit, Visits { amount, ..visits });
            let next_node = first.map_or(next_node, |following| self.add_certain(&[following]));
            first = Some(Hop::Forward { queue, amount, next_node });
        }
        first.expect("a link has its own limit")
    }

    fn add_sink(&mut self, table: &ForwardingTable, learner: usize) -> SinkId {
        self.sinks.push(Sink {
            learner: LearnerId::new(learner),
            source: SourceId::new(table.source),
            experiment: table.experiment.map(ExperimentId::new),
        });
        SinkId::new(self.sinks.len() - 1)
    }
}
