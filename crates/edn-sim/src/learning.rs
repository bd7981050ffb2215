//! The learners of one run: their true models, the labels that they get, and their posteriors.

use edn_design::{Matrix, Posterior};
use edn_opt::{Distribution, Problem, Supply};
use rand::RngExt;
use rand_distr::StandardNormal;

use crate::queues::Queues;
use crate::wiring::Wiring;
use crate::{Error, Rng, dot};

/// How many feature vectors a learner's predictions are tried on.
const TEST_SAMPLES: usize = 128;

/// How many feature vectors are drawn from a distribution at a time.
const DRAWS: usize = 32;

/// A sample is labelled as it is delivered. It reaches one learner only, so that changes nothing,
/// and it lets each learner's true model be a draw from its own prior.
#[derive(Debug, Clone)]
pub(crate) struct Learners<'a> {
    problem: &'a Problem,
    truths: Vec<Vec<f64>>,
    pub(crate) posteriors: Vec<Posterior>,
    /// How many samples each has received.
    pub(crate) counts: Vec<u64>,
    rng: Rng,
}

impl<'a> Learners<'a> {
    pub(crate) fn new(problem: &'a Problem, mut rng: Rng) -> Self {
        let priors = || problem.spec().learners.iter().map(|learner| &learner.prior);
        let truths = priors().map(|prior| {
            let standard =
                Vec::from_iter((0..prior.dimension()).map(|_| rng.sample(StandardNormal)));
            prior
                .color(&standard)
                .iter()
                .zip(prior.mean())
                .map(|(deviation, mean)| mean + deviation)
                .collect()
        });
        let (truths, posteriors) =
            (truths.collect(), priors().cloned().map(Posterior::new).collect());
        Self { problem, truths, posteriors, counts: vec![0; priors().len()], rng }
    }

    /// Runs the network for `duration`, and learns from what arrives.
    ///
    /// A sample with features of its own is one rank-one update. The repeats of an experiment wait
    /// until the end, and are one update together, with their mean label.
    pub(crate) fn listen(
        &mut self,
        wiring: &Wiring,
        network: &mut Queues,
        duration: f64,
    ) -> Result<(), Error> {
        let spec = self.problem.spec();
        let mut repeats = vec![(0_u64, 0.0); wiring.outlets.len()];
        let mut drawn: Vec<Vec<Vec<f64>>> = vec![Vec::new(); spec.sources.len()];
        let mut result = Ok(());
        network.advance(duration, |index| {
            let (outlet, noise) =
                (wiring.outlets[index], self.rng.sample::<f64, _>(StandardNormal));
            self.counts[outlet.learner] += 1;
            let Supply::Drawn(distribution, _) = &spec.sources[outlet.source].supply else {
                repeats[index] = (repeats[index].0 + 1, repeats[index].1 + noise);
                return;
            };
            let features = next_draw(distribution, &mut drawn[outlet.source], &mut self.rng);
            if result.is_ok() {
                result = self.observe(outlet.learner, outlet.source, &features, 1, noise);
            }
        });
        for (outlet, (count, noise)) in
            wiring.outlets.iter().zip(repeats).filter(|(_, (count, _))| *count > 0)
        {
            let features =
                &spec.experiments[outlet.experiment.expect("only experiments repeat")].features;
            self.observe(outlet.learner, outlet.source, features, count, noise)?;
        }
        result
    }

    /// Takes in `count` labels whose standard normal noises add up to `noise`.
    fn observe(
        &mut self,
        learner: usize,
        source: usize,
        features: &[f64],
        count: u64,
        noise: f64,
    ) -> Result<(), Error> {
        let (variance, count) = (self.problem.noise_variance(source), count as f64);
        let label = dot(features, &self.truths[learner]) + variance.sqrt() * noise / count;
        Ok(self.posteriors[learner].observe(features, label, variance / count)?)
    }

    /// Each learner's gain by its own criterion.
    pub(crate) fn utilities(&self) -> Vec<f64> {
        self.posteriors
            .iter()
            .zip(&self.problem.spec().learners)
            .map(|(posterior, l)| posterior.gain(l.criterion))
            .collect()
    }

    /// The weighted sum of the gains.
    pub(crate) fn utility(&self) -> f64 {
        self.utilities()
            .iter()
            .zip(&self.problem.spec().learners)
            .map(|(utility, l)| l.weight * utility)
            .sum()
    }

    /// `β̂ − β`.
    fn miss(&self, learner: usize) -> Vec<f64> {
        self.posteriors[learner]
            .mean()
            .iter()
            .zip(&self.truths[learner])
            .map(|(found, truth)| found - truth)
            .collect()
    }

    pub(crate) fn estimation_error(&self, learner: usize) -> f64 {
        let miss = self.miss(learner);
        dot(&miss, &miss).sqrt()
    }

    /// The mean squared error on fresh labels.
    pub(crate) fn prediction_error(&mut self, learner: usize, test: &TestSet) -> f64 {
        let miss = self.miss(learner);
        let error = |(x, noise): (&[f64], &f64)| {
            dot(x, &miss) + noise.sqrt() * self.rng.sample::<f64, _>(StandardNormal)
        };
        test.features.rows().zip(&test.noise_variances).map(error).fold(0.0, |sum, e| sum + e * e)
            / TEST_SAMPLES as f64
    }
}

fn next_draw(distribution: &Distribution, stock: &mut Vec<Vec<f64>>, rng: &mut Rng) -> Vec<f64> {
    if stock.is_empty() {
        stock.extend(distribution.sample(DRAWS, rng.random()).rows().map(<[f64]>::to_vec));
    }
    stock.pop().expect("the stock was refilled")
}

/// Features on which to try one learner: an even draw from all that the sources of its type emit,
/// whether or not the plan sends it. Empty if they emit nothing.
#[derive(Debug)]
pub(crate) struct TestSet {
    pub(crate) features: Matrix,
    noise_variances: Vec<f64>,
}

impl TestSet {
    pub(crate) fn new(problem: &Problem, learner: usize, rng: &mut Rng) -> Self {
        let (spec, learner) = (problem.spec(), &problem.spec().learners[learner]);
        let mut streams = Vec::new();
        for (i, source) in spec
            .sources
            .iter()
            .enumerate()
            .filter(|(_, source)| source.label_type == learner.label_type)
        {
            match &source.supply {
                Supply::Drawn(_, rate) => streams.push((i, 0, *rate)),
                supply => {
                    streams.extend((0..spec.experiments.len()).map(|x| (i, x, supply.rate_of(x))))
                }
            }
        }
        let spacing = streams.iter().map(|(.., rate)| rate).sum::<f64>() / TEST_SAMPLES as f64;
        let mut set = Self {
            features: Matrix::zeros(0, learner.prior.dimension()),
            noise_variances: Vec::new(),
        };
        let mut passed = 0.0;
        for (source, experiment, rate) in streams {
            passed += rate;
            while (set.features.height() as f64 + 0.5) * spacing < passed {
                set.noise_variances.push(problem.noise_variance(source));
                set.features.push_row(match &spec.sources[source].supply {
                    Supply::Drawn(distribution, _) => {
                        distribution.sample(1, rng.random())[0].to_vec()
                    }
                    _ => spec.experiments[experiment].features.clone(),
                });
            }
        }
        set
    }

    pub(crate) fn mean_noise(&self) -> f64 {
        self.noise_variances.iter().sum::<f64>() / TEST_SAMPLES as f64
    }
}
