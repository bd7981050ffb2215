//! Reading any plan against a problem, trusting nothing but its routes.

use std::collections::BTreeMap;

use edn_estimator::{Estimate, Sampling, Truth};
use rayon::prelude::*;

use crate::plan::Piece;
use crate::problem::Names;
use crate::{Error, Part, Plan, Problem, Route, total};

/// The relative excess over a limit that rounding can explain.
const ROUNDING: f64 = 1e-9;

/// The judgement on a plan, from [`Solver::evaluate`](crate::Solver::evaluate).
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Audit {
    /// The plan with every figure measured afresh. Routes that cannot deliver are left out.
    pub plan: Plan,
    /// The constraints that it breaks; none if it is feasible.
    pub violations: Vec<Violation>,
}

/// A constraint that a plan breaks.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are the parts of each message")]
pub enum Violation {
    /// A link carries more than a plan may put on it.
    #[error("the link from `{from}` to `{to}` carries {load}, over its limit of {limit}")]
    Link { from: String, to: String, load: f64, limit: f64 },
    /// More is taken of a stream than its source emits.
    #[error("`{stream}` is sent at {rate}, over the {limit} that its source emits")]
    Supply { stream: String, rate: f64, limit: f64 },
    /// The plan costs more than the budget.
    #[error("the plan spends {spent}, over the budget of {budget}")]
    Budget { spent: f64, budget: f64 },
    /// A route, counted from 0, is not allowed or does not add up.
    #[error("route {} {cause}", index + 1)]
    Route { index: usize, cause: String },
}

/// A plan's routes in the problem's own terms.
#[derive(Debug)]
pub(crate) struct Reading {
    pub(crate) pieces: Vec<Piece>,
    pub(crate) violations: Vec<Violation>,
}

impl Reading {
    pub(crate) fn new(problem: &Problem, plan: &Plan) -> Result<Self, Error> {
        let spec = &problem.spec;
        let names = [
            Names::new("source", spec.sources.iter().map(|source| &source.name)),
            Names::new("learner", spec.learners.iter().map(|learner| &learner.name)),
            Names::new("experiment", spec.experiments.iter().map(|experiment| &experiment.name)),
        ];
        let mut reading = Self { pieces: Vec::new(), violations: Vec::new() };
        for (index, route) in plan.routes.iter().enumerate() {
            reading.add_route(problem, &names, index, route)?;
        }
        reading.check_limits(problem);
        Ok(reading)
    }

    /// The pieces of a plan that breaks nothing.
    pub(crate) fn feasible(problem: &Problem, plan: &Plan) -> Result<Vec<Piece>, Error> {
        let Self { pieces, violations } = Self::new(problem, plan)?;
        violations.first().map_or(Ok(pieces), |first| {
            Err(Error::Infeasible { count: violations.len(), first: first.clone() })
        })
    }

    fn add_route(
        &mut self,
        problem: &Problem,
        names: &[Names; 3],
        index: usize,
        route: &Route,
    ) -> Result<(), Error> {
        let (spec, part, [sources, learners, experiments]) =
            (&problem.spec, Part::Route(index), names);
        let (source, learner) = (
            sources.find(&route.source, part, "source")?,
            learners.find(&route.learner, part, "learner")?,
        );
        let nodes: Result<Vec<_>, _> =
            route.path.iter().map(|name| spec.network.find(name)).collect();
        let nodes = nodes.map_err(|error| part.invalid("path", error))?;
        let first = problem.emitters[source].streams.start;
        let drawn = problem.streams[first].experiment.is_none();
        let mut parts = Vec::from_iter(drawn.then_some((first, route.rate)));
        for (name, rate) in &route.experiments {
            if drawn {
                return Err(part.invalid(
                    "experiments",
                    "the source draws from a distribution; give the `rate` alone",
                ));
            }
            parts.push((first + experiments.find(name, part, "experiments")?, *rate));
        }
        if let Some(rate) = parts
            .iter()
            .map(|part| part.1)
            .chain([route.rate])
            .find(|rate| !(0.0..=1e30).contains(rate))
        {
            return Err(
                part.invalid("rate", format!("a rate must be from 0 to 1e30, and one is {rate}"))
            );
        }

        let mut fault = |cause: String| self.violations.push(Violation::Route { index, cause });
        let sum = total(parts.iter().map(|&(_, rate)| rate));
        if (sum - route.rate).abs() > 1e-6 * route.rate {
            fault(format!("has a rate of {}, and its experiments add up to {sum}", route.rate));
        }
        let ends = (problem.source_node(source), problem.learner_node(learner));
        let (sent, wanted) = (&spec.sources[source].label_type, &spec.learners[learner].label_type);
        match problem.router.follow(spec, &nodes) {
            _ if sent != wanted => fault(format!("sends `{sent}` to a learner of `{wanted}`")),
            Err(cause) => fault(cause),
            Ok(_) if (nodes[0], nodes[nodes.len() - 1]) != ends => {
                fault(format!(
                    "must run from `{}` to `{}`",
                    spec.network.name(ends.0),
                    spec.network.name(ends.1)
                ));
            }
            Ok(links) => {
                if !problem.router.lists(spec, ends, &links) {
                    fault("takes a path that the problem's routing does not allow".into());
                }
                let piece = |(stream, rate)| Piece { learner, stream, links: links.clone(), rate };
                self.pieces.extend(parts.into_iter().filter(|&(_, rate)| rate > 0.0).map(piece));
            }
        }
        Ok(())
    }

    fn check_limits(&mut self, problem: &Problem) {
        let (spec, over) = (&problem.spec, |used: f64, limit: f64| used > limit * (1.0 + ROUNDING));
        for (link, load) in Piece::loads(&self.pieces)
            .into_iter()
            .filter(|&(link, load)| over(load, problem.limit(link)))
        {
            let (from, to) = spec.network.ends(link);
            let [from, to] = [from, to].map(|node| spec.network.name(node).to_owned());
            self.violations.push(Violation::Link { from, to, load, limit: problem.limit(link) });
        }
        let mut sent = BTreeMap::<usize, f64>::new();
        self.pieces.iter().for_each(|piece| *sent.entry(piece.stream).or_default() += piece.rate);
        for (stream, rate) in sent
            .into_iter()
            .map(|(i, rate)| (&problem.streams[i], rate))
            .filter(|(s, rate)| over(*rate, s.rate))
        {
            let source = &spec.sources[stream.source].name;
            let name = stream
                .experiment
                .map_or(source.clone(), |i| format!("{source}: {}", spec.experiments[i].name));
            self.violations.push(Violation::Supply { stream: name, rate, limit: stream.rate });
        }
        let (_, spent) = Piece::deliveries(problem, &self.pieces);
        self.violations.extend(
            spec.budget
                .filter(|&budget| over(spent, budget))
                .map(|budget| Violation::Budget { spent, budget }),
        );
    }
}

impl Problem {
    /// The rate that a plan delivers on each channel of each learner.
    ///
    /// # Errors
    /// A route names something that the problem lacks, or has a rate that is out of range.
    pub fn delivered_rates(&self, plan: &Plan) -> Result<Vec<Vec<f64>>, Error> {
        Ok(Piece::deliveries(self, &Reading::new(self, plan)?.pieces).0)
    }

    /// For each learner under a plan, the mean of `‖β̂ − β‖` over realisations of the counts and the
    /// noise, where `β̂` is the generalised least squares MAP estimate.
    ///
    /// # Errors
    /// A route names something that the problem lacks, or has a rate that is out of range.
    pub fn estimation_errors(
        &self,
        plan: &Plan,
        truth: Truth,
        sampling: Sampling,
    ) -> Result<Vec<Estimate>, Error> {
        let rates = self.delivered_rates(plan)?;
        let error = |l: usize| {
            Ok(self.estimators[l].estimation_error(&rates[l], truth, &sampling.fork(l as u64))?)
        };
        (0..rates.len()).into_par_iter().map(error).collect()
    }
}
