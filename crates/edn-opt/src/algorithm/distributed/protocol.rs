//! One round: the learners trade and report, the resources answer, and what fits is sent.

use std::collections::BTreeMap;

use edn_estimator::derive_seed;
use rayon::prelude::*;

use super::learner::LearnerAgent;
use super::post::Post;
use super::view::View;
use crate::error::Error;
use crate::market::{Demand, Notice, Report, Resource};
use crate::plan::Exchange;
use crate::problem::Problem;
use crate::search::Search;

// For each round that an answer takes, learners move more cautiously and prices more slowly. At half
// these, rates and prices circle each other.
const CAUTION_PER_ROUND_TRIP: f64 = 4.0;
const SLOWDOWN_PER_ROUND_TRIP: f64 = 2.0;

/// A message between a learner's agent and a resource, in either direction.
#[derive(Debug, Clone)]
struct Message<T> {
    agent: usize,
    resource: usize,
    content: T,
}

#[derive(Debug, Clone)]
pub(crate) struct Protocol {
    agents: Vec<LearnerAgent>,
    resources: Vec<Resource>,
    /// The last report that each resource has from each agent, by resource and then agent.
    on_file: BTreeMap<(usize, usize), Report>,
    /// `None` says that the agent no longer uses the resource.
    reports: Post<Message<Option<Report>>>,
    notices: Post<Message<Notice>>,
    /// The rounds from a report to the answer that it gets, which every agent can measure.
    round_trip: f64,
    rounds: usize,
}

impl Protocol {
    pub(crate) fn new(problem: &Problem, delay: usize, loss: f64, seed: u64) -> Self {
        let resources: Vec<Resource> = problem.limits().into_iter().map(Resource::new).collect();
        let horizon = problem.spec().horizon;
        let agent = |cohort| LearnerAgent::new(cohort, resources.len(), horizon, seed);
        Self {
            agents: problem.cohorts().into_iter().map(agent).collect(),
            resources,
            on_file: BTreeMap::new(),
            reports: Post::new(delay, loss, derive_seed(!seed, 0)),
            notices: Post::new(delay, loss, derive_seed(!seed, 1)),
            round_trip: 2.0 * (delay as f64 + loss / (1.0 - loss)),
            rounds: 0,
        }
    }

    /// Goes on with a problem that has other capacities, rates or weights. Each resource knows its new
    /// limit at once, and an agent finds at once that an offer no longer delivers.
    pub(crate) fn change_to(&mut self, problem: &Problem) {
        for (resource, limit) in self.resources.iter_mut().zip(problem.limits()) {
            resource.set_limit(limit);
        }
        let limits = problem.limits();
        for (agent, cohort) in self.agents.iter_mut().zip(problem.cohorts()) {
            agent.stop_what_fails(View::new(problem, &cohort, &limits));
        }
    }

    /// Plays a round, and makes what it sends the search's flow.
    pub(crate) fn round(&mut self, search: &mut Search) -> Result<(), Error> {
        let problem = search.problem();
        let caution = 1.0 + CAUTION_PER_ROUND_TRIP * self.round_trip;
        let limits = problem.limits();
        let trade = |(agent, cohort): (&mut LearnerAgent, Vec<usize>)| {
            agent.trade(View::new(problem, &cohort, &limits), caution)
        };
        self.agents
            .par_iter_mut()
            .zip(problem.cohorts())
            .map(trade)
            .collect::<Result<(), Error>>()?;
        self.carry_reports();
        self.answer();
        self.carry_notices();
        self.rounds += 1;
        search.send(self.agents.iter().flat_map(LearnerAgent::holdings));
        Ok(())
    }

    pub(crate) fn prices(&self) -> Vec<f64> {
        self.resources.iter().map(Resource::price).collect()
    }

    pub(crate) fn exchange(&self) -> Exchange {
        Exchange::new(self.rounds, self.reports.sent() + self.notices.sent())
    }

    /// Agents report in every round. One that has left a resource says so until that has heard.
    fn carry_reports(&mut self) {
        let mut latest: BTreeMap<(usize, usize), Option<Report>> =
            self.on_file.keys().map(|&key| (key, None)).collect();
        for (place, agent) in self.agents.iter().enumerate() {
            latest.extend(
                agent.reports().map(|(resource, report)| ((resource, place), Some(report))),
            );
        }
        let message = |((resource, agent), content)| Message { agent, resource, content };
        for Message { agent, resource, content } in
            self.reports.carry(latest.into_iter().map(message).collect())
        {
            match content {
                Some(report) => self.on_file.insert((resource, agent), report),
                None => self.on_file.remove(&(resource, agent)),
            };
        }
    }

    fn answer(&mut self) {
        let mut demands = vec![Demand::default(); self.resources.len()];
        for (&(resource, _), &report) in &self.on_file {
            demands[resource].add(report);
        }
        let pace = (1.0 + SLOWDOWN_PER_ROUND_TRIP * self.round_trip).recip();
        for (resource, demand) in self.resources.iter_mut().zip(demands) {
            resource.answer(demand, pace);
        }
    }

    /// A resource tells its users, and also every other agent that has its price wrong, since they
    /// choose new paths by the prices. It knows who has, as if acknowledgements were instant and free.
    fn carry_notices(&mut self) {
        let mut messages = Vec::new();
        for (place, agent) in self.agents.iter().enumerate() {
            let mut in_use = agent.reports().map(|(resource, _)| resource).peekable();
            for (resource, (state, &heard)) in self.resources.iter().zip(agent.prices()).enumerate()
            {
                if in_use.next_if_eq(&resource).is_some() || state.notice().price != heard {
                    messages.push(Message { agent: place, resource, content: state.notice() });
                }
            }
        }
        for Message { agent, resource, content } in self.notices.carry(messages) {
            self.agents[agent].hear(resource, content);
        }
    }
}
