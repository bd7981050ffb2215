//! The features on which a learner's predictions are tried.

use edn_design::{Family, Matrix};
use edn_opt::{Distribution, Problem, Supply};
use rand::RngExt;

use crate::ids::{LearnerId, SourceId};
use crate::random::{Rng, standard_normal};
use edn_design::vector::dot;

/// The feature vectors in a test set. The predicted error is for the same ones, so a small set adds
/// no bias to the comparison.
const TEST_SAMPLES: usize = 128;

/// An even draw from all that the sources of a learner's type emit, whether or not the plan sends
/// it. Empty if they emit nothing.
#[derive(Debug)]
pub(crate) struct TestSet {
    features: Matrix,
    /// Zero where labels are not Gaussian. Their error is taken on the linear predictor, since that of a
    /// count would be ruled by the rarest models.
    noise_variances: Vec<f64>,
}

/// One experiment at one source, or all of a source that draws from a distribution.
#[derive(Debug)]
struct Stream<'a> {
    source: SourceId,
    features: Features<'a>,
    rate: f64,
}

#[derive(Debug)]
enum Features<'a> {
    Fixed(&'a [f64]),
    Drawn(&'a Distribution),
}

impl TestSet {
    /// Systematic sampling: the streams' rates are laid end to end, and the line is cut into equal
    /// parts. Each part gives a sample of the stream at its middle.
    pub(crate) fn new(problem: &Problem, learner: LearnerId, rng: &mut Rng) -> Self {
        let has_noise = problem.family(learner.index()) == Family::Gaussian;
        let learner = learner.index();
        let streams = streams_for(problem, learner);
        let spacing = streams.iter().map(|stream| stream.rate).sum::<f64>() / TEST_SAMPLES as f64;

        let mut features = Matrix::zeros(0, problem.spec().learners[learner].prior.dimension());
        let mut noise_variances = Vec::new();
        let mut cumulative_rate = 0.0;
        for stream in streams {
            cumulative_rate += stream.rate;
            while (features.height() as f64 + 0.5) * spacing < cumulative_rate {
                let noise_variance = problem.noise_variance_for(learner, stream.source.index());
                noise_variances.push(if has_noise { noise_variance } else { 0.0 });
                features.push_row(match stream.features {
                    Features::Fixed(row) => row.to_vec(),
                    Features::Drawn(distribution) => {
                        distribution.sample(1, rng.random())[0].to_vec()
                    }
                });
            }
        }
        Self { features, noise_variances }
    }

    pub(crate) fn features(&self) -> &Matrix {
        &self.features
    }

    /// The mean squared error that even the true model would have.
    pub(crate) fn mean_noise_variance(&self) -> f64 {
        self.noise_variances.iter().sum::<f64>() / TEST_SAMPLES as f64
    }

    /// The mean squared error on fresh labels of a model that is off by `β̂ − β`.
    pub(crate) fn mean_squared_error(&self, coefficient_errors: &[f64], rng: &mut Rng) -> f64 {
        let mut sum_of_squares = 0.0;
        for (features, variance) in self.features.rows().zip(&self.noise_variances) {
            let residual =
                dot(features, coefficient_errors) + variance.sqrt() * standard_normal(rng);
            sum_of_squares += residual * residual;
        }
        sum_of_squares / TEST_SAMPLES as f64
    }
}

fn streams_for(problem: &Problem, learner: usize) -> Vec<Stream<'_>> {
    let spec = problem.spec();
    let mut streams = Vec::new();
    for (index, emitter) in spec.sources.iter().enumerate() {
        if emitter.label_type != spec.learners[learner].label_type {
            continue;
        }
        let source = SourceId::new(index);
        if let Supply::Drawn(_, rate) = emitter.supply {
            let drawn = problem.distribution_for(learner, index).map(Features::Drawn);
            streams.extend(drawn.map(|features| Stream { source, features, rate }));
        } else {
            for (index, experiment) in spec.experiments.iter().enumerate() {
                let features = Features::Fixed(&experiment.features);
                streams.push(Stream { source, features, rate: emitter.supply.rate_of(index) });
            }
        }
    }
    streams
}
