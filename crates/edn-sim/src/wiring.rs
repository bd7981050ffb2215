//! Forwarding tables, compiled for the event loop.

use std::collections::{BTreeMap, HashMap};

use edn_graph::{LinkId, NodeId};
use edn_opt::{Action, Plan, Problem, forwarding_tables};
use rand::RngExt;
use rand_distr::weighted::WeightedAliasIndex;

use crate::{Error, Rng};

/// One stream's samples at one learner.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Outlet {
    pub(crate) learner: usize,
    pub(crate) source: usize,
    pub(crate) experiment: Option<usize>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Hop {
    /// Into a queue, and from it to the choices that start at `then`.
    Queue {
        queue: u32,
        then: u32,
    },
    Outlet(u32),
}

/// A link that the plan uses.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Line {
    pub(crate) link: LinkId,
    pub(crate) capacity: f64,
    pub(crate) load: f64,
}

/// A sample that its source's node would drop touches nothing, and thinning keeps a stream Poisson.
/// So only the samples that are sent are drawn, from one merged stream.
#[derive(Debug)]
pub(crate) struct Wiring {
    pub(crate) lines: Vec<Line>,
    pub(crate) outlets: Vec<Outlet>,
    /// The rate of all samples sent.
    pub(crate) rate: f64,
    /// The choices of each stream at each node, in a run with cumulative chances that ends at 1.
    choices: Vec<(f64, Hop)>,
    /// Each stream's first choice, and the law by which the next sample picks its stream.
    starts: Vec<u32>,
    streams: Option<WeightedAliasIndex<f64>>,
}

impl Wiring {
    pub(crate) fn new(problem: &Problem, plan: &Plan) -> Result<Self, Error> {
        let network = &problem.spec().network;
        let (mut lines, mut outlets, mut choices) = (Vec::<Line>::new(), Vec::new(), Vec::new());
        let (mut queue_of, mut starts, mut rates) = (BTreeMap::new(), Vec::new(), Vec::new());
        for mut table in forwarding_tables(problem, plan)? {
            table.rules.retain(|rule| rule.action != Action::Drop);
            let places = table.rules.iter().enumerate().rev();
            let first: HashMap<NodeId, u32> =
                places.map(|(i, rule)| (rule.node, (choices.len() + i) as u32)).collect();
            let origin = problem.source_node(table.source);
            for rules in table.rules.chunk_by(|a, b| a.node == b.node) {
                let (handled, mut below) = (rules.iter().map(|rule| rule.rate).sum::<f64>(), 0.0);
                if rules[0].node == origin {
                    starts.push(first[&origin]);
                    rates.push(handled);
                }
                for rule in rules {
                    let hop = match rule.action {
                        Action::Forward(link) => {
                            let queue = *queue_of.entry(link).or_insert_with(|| {
                                lines.push(Line {
                                    link,
                                    capacity: network.capacity(link),
                                    load: 0.0,
                                });
                                lines.len() - 1
                            });
                            lines[queue].load += rule.rate;
                            Hop::Queue { queue: queue as u32, then: first[&network.ends(link).1] }
                        }
                        Action::Deliver(learner) => {
                            outlets.push(Outlet {
                                learner,
                                source: table.source,
                                experiment: table.experiment,
                            });
                            Hop::Outlet(outlets.len() as u32 - 1)
                        }
                        _ => unreachable!("drops were removed"),
                    };
                    // Summed in the same order as `handled`, so the last quotient is exactly 1.
                    below += rule.rate;
                    choices.push((below / handled, hop));
                }
            }
        }
        let rate = rates.iter().fold(0.0, |sum, rate| sum + rate);
        Ok(Self {
            lines,
            outlets,
            rate,
            choices,
            starts,
            streams: WeightedAliasIndex::new(rates).ok(),
        })
    }

    /// Where the choices of a newly emitted sample start.
    pub(crate) fn emit(&self, rng: &mut Rng) -> u32 {
        self.starts[self.streams.as_ref().map_or(0, |streams| rng.sample(streams))]
    }

    /// One of the choices that start at `first`.
    pub(crate) fn choose(&self, first: u32, rng: &mut Rng) -> Hop {
        let mut i = first as usize;
        if self.choices[i].0 < 1.0 {
            let level: f64 = rng.random();
            while self.choices[i].0 <= level {
                i += 1;
            }
        }
        self.choices[i].1
    }

    /// The expected samples and link crossings in a unit of time.
    pub(crate) fn event_rate(&self) -> f64 {
        self.rate + self.lines.iter().map(|line| line.load).sum::<f64>()
    }
}
