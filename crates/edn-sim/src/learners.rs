//! The learners of one run: their true models, the labels that they get, and their posteriors.

use std::collections::HashMap;

use edn_opt::{Distribution, Problem, Sampling};
use rand::RngExt;

use crate::belief::{Belief, Replicates};
use crate::error::Error;
use crate::forwarding::Sink;
use crate::ids::LearnerId;
use crate::queues::QueueingNetwork;
use crate::random::{Rng, standard_normal};
use crate::test_set::TestSet;
use edn_design::vector::dot;

/// How many feature vectors are drawn from a distribution at a time, to share the cost of a call.
const FEATURE_BATCH: usize = 32;

/// A sample is labelled as it is delivered. That lets each learner's true model be a draw from its
/// own prior. Copies of a sample then differ in their labels, which no one learner can tell.
#[derive(Debug)]
pub(crate) struct Learners<'a> {
    problem: &'a Problem,
    states: Vec<LearnerState<'a>>,
    rng: Rng,
}

#[derive(Debug)]
struct LearnerState<'a> {
    belief: Belief<'a>,
    samples_received: u64,
    /// Those of each channel.
    counts: Vec<f64>,
}

/// Feature vectors that were drawn from one source's distribution, and are not yet used.
#[derive(Debug, Clone, Default)]
struct FeatureBatch(Vec<Vec<f64>>);

impl FeatureBatch {
    fn take(&mut self, distribution: &Distribution, rng: &mut Rng) -> Vec<f64> {
        if self.0.is_empty() {
            let drawn = distribution.sample(FEATURE_BATCH, rng.random());
            self.0.extend(drawn.rows().map(<[f64]>::to_vec));
        }
        self.0.pop().expect("the batch was refilled")
    }
}

impl<'a> Learners<'a> {
    /// Learners that have seen nothing, each with a true model drawn from its prior.
    pub(crate) fn new(problem: &'a Problem, mut rng: Rng) -> Self {
        let state = |(place, learner): (usize, &'a edn_opt::Learner)| LearnerState {
            belief: Belief::new(&learner.prior, problem.family(place), &mut rng),
            samples_received: 0,
            counts: vec![0.0; problem.channels(place)],
        };
        let states = problem.spec().learners.iter().enumerate().map(state).collect();
        Self { problem, states, rng }
    }

    /// Runs the network for `duration`, and learns from what arrives.
    ///
    /// A sample with features of its own is one rank-one update. The replicates of an experiment
    /// wait until the end, and are one update together, with their mean label.
    pub(crate) fn learn_from(
        &mut self,
        network: &mut QueueingNetwork,
        duration: f64,
    ) -> Result<(), Error> {
        let spec = self.problem.spec();
        let sinks = network.forwarding().sinks();
        let mut replicates = vec![Replicates::default(); sinks.len()];
        // By the source, and by the learner if that has a model of its own.
        let mut batches = HashMap::<(usize, Option<usize>), FeatureBatch>::new();
        let mut result = Ok(());

        network.run_for(duration, |id| {
            let sink = sinks[id.index()];
            let noise = standard_normal(&mut self.rng);
            self.states[sink.learner.index()].samples_received += 1;
            let (source, learner) = (sink.source.index(), sink.learner.index());
            if let Some(distribution) = self.problem.distribution_for(learner, source) {
                let reader = spec.learners[learner].own_model.is_some().then_some(learner);
                let features =
                    batches.entry((source, reader)).or_default().take(distribution, &mut self.rng);
                if result.is_ok() {
                    result =
                        self.observe(sink, &features, Replicates { count: 1, noise_sum: noise });
                }
            } else {
                replicates[id.index()].count += 1;
                replicates[id.index()].noise_sum += noise;
            }
        });

        for (&sink, replicates) in sinks.iter().zip(replicates) {
            if let Some(experiment) = sink.experiment
                && replicates.count > 0
            {
                self.observe(sink, &spec.experiments[experiment.index()].features, replicates)?;
            }
        }
        result?;
        self.states.iter_mut().try_for_each(|state| state.belief.fit())
    }

    fn observe(&mut self, sink: Sink, features: &[f64], labels: Replicates) -> Result<(), Error> {
        let state = &mut self.states[sink.learner.index()];
        let experiment = sink.experiment.map(|experiment| experiment.index());
        state.counts[self.problem.channel_of(sink.source.index(), experiment)] +=
            labels.count as f64;
        let variance = self.problem.noise_variance_for(sink.learner.index(), sink.source.index());
        state.belief.observe(features, labels, variance, &mut self.rng)
    }

    /// The problem that remains: the same, with each learner's posterior as its prior.
    pub(crate) fn remaining_problem(&self) -> Result<Problem, Error> {
        let mut spec = self.problem.spec().clone();
        for (learner, state) in spec.learners.iter_mut().zip(&self.states) {
            learner.prior = state.belief.posterior().to_prior();
        }
        Ok(spec.build()?)
    }

    pub(crate) fn samples_received(&self, learner: LearnerId) -> u64 {
        self.states[learner.index()].samples_received
    }

    /// A learner's gain by its own criterion. A closed form in the counts, which is what an exact
    /// estimator has, is taken at the counts that arrived.
    pub(crate) fn utility(&self, learner: LearnerId) -> f64 {
        let state = &self.states[learner.index()];
        let estimator = self.problem.estimator(learner.index());
        if !estimator.is_exact() {
            return estimator
                .gain_of(state.belief.posterior())
                .expect("the posterior is of its prior");
        }
        let horizon = self.problem.spec().horizon;
        let rates = Vec::from_iter(state.counts.iter().map(|count| count / horizon));
        let evaluation = estimator.evaluate(&rates, &Sampling::independent(1));
        evaluation.expect("a simulation's counts are within an estimator's limit").utility().mean
    }

    /// The weighted sum of the gains.
    pub(crate) fn total_utility(&self) -> f64 {
        let weight = |id: LearnerId| self.problem.spec().learners[id.index()].weight;
        LearnerId::all(self.problem).map(|id| weight(id) * self.utility(id)).sum()
    }

    /// `‖β̂ − β‖`.
    pub(crate) fn estimation_error(&self, learner: LearnerId) -> f64 {
        let errors = self.coefficient_errors(learner);
        dot(&errors, &errors).sqrt()
    }

    /// The mean over the learners of `‖β̂ − β‖`.
    pub(crate) fn mean_estimation_error(&self) -> f64 {
        let count = self.states.len() as f64;
        LearnerId::all(self.problem).map(|id| self.estimation_error(id) / count).sum()
    }

    /// The mean squared error on fresh labels.
    pub(crate) fn prediction_error(&mut self, learner: LearnerId, test_set: &TestSet) -> f64 {
        test_set.mean_squared_error(&self.coefficient_errors(learner), &mut self.rng)
    }

    /// `β̂ − β`.
    fn coefficient_errors(&self, learner: LearnerId) -> Vec<f64> {
        let belief = &self.states[learner.index()].belief;
        let estimates = belief.posterior().mean();
        estimates
            .iter()
            .zip(belief.true_model())
            .map(|(estimate, truth)| estimate - truth)
            .collect()
    }
}
