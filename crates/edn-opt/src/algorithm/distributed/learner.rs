//! The agent of one learner or, under multicast, of the learners of one type.

use std::collections::BTreeMap;

use edn_estimator::{Curvature, Estimator, Evaluation, Matrix, Sampling};

use super::view::View;
use crate::error::Error;
use crate::market::{Model, Notice, Report, Trader};
use crate::problem::Offer;
use crate::vector::dot;

/// The samples of a learner's first gradients, and the most that they grow to.
const FIRST_SAMPLES: usize = 64;
const MOST_SAMPLES: usize = 8192;

/// They do not grow past this much arithmetic in a round: some five milliseconds.
const MOST_WORK: f64 = 5e7;

/// They double while the noise in the gradient is over this share of it. The loss is about its square.
const TOLERATED_NOISE: f64 = 0.01;

/// Enough batches for a rough standard error.
const BATCHES: usize = 8;

/// The curvature has one sample to this many of the gradient, and a factor of this rank.
const GRADIENT_PER_CURVATURE_SAMPLE: usize = 16;
const LEAST_CURVATURE_SAMPLES: usize = 8;
const RANK: usize = 32;

/// The passes over its offers in a round. With a few, rates and prices circle where channels are alike.
const SWEEPS: usize = 20;

/// No offer is asked for at over this multiple of a limit. Some excess is what raises a price. More would
/// crowd out the learner's other offers, for samples that cannot come.
const MOST_OVERLOAD: f64 = 2.0;

/// A model that proved too soft is stiffened by up to this factor in a round, and in all.
const MOST_STIFFENING: f64 = 4.0;
const MOST_SCALE: f64 = 100.0;

/// Otherwise this share of its scale stays.
const RELAXATION: f64 = 0.85;

#[derive(Debug, Clone)]
pub(super) struct LearnerAgent {
    trader: Trader,
    beliefs: Vec<Belief>,
    /// The last price that it heard from each resource.
    prices: Vec<f64>,
    /// The fair shares that it has heard, of the resources that it uses.
    fair_shares: BTreeMap<usize, f64>,
}

/// How one learner estimates its utility. Its random numbers are the same in every round.
#[derive(Debug, Clone)]
struct Belief {
    sampling: Sampling,
    /// What the curvature is multiplied by, since samples can miss a cliff.
    curvature_scale: f64,
    last: Option<Expansion>,
}

/// The gradient and the curvature at some rates.
#[derive(Debug, Clone)]
struct Expansion {
    rates: Vec<f64>,
    gradient: Vec<f64>,
    /// The channels that the curvature is among.
    channels: Vec<usize>,
    curvature: Curvature,
}

impl LearnerAgent {
    pub(super) fn new(cohort: Vec<usize>, resources: usize, seed: u64) -> Self {
        let belief = |&learner: &usize| {
            let sampling = Sampling::latin_hypercube(FIRST_SAMPLES).batches(BATCHES).seed(seed);
            Belief { sampling: sampling.fork(learner as u64), curvature_scale: 1.0, last: None }
        };
        Self {
            beliefs: cohort.iter().map(belief).collect(),
            trader: Trader::new(cohort),
            prices: vec![0.0; resources],
            fair_shares: BTreeMap::new(),
        }
    }

    pub(super) fn holdings(&self) -> impl Iterator<Item = (&Offer, f64)> {
        self.trader.holdings()
    }

    pub(super) fn reports(&self) -> impl Iterator<Item = (usize, Report)> {
        self.trader.reports()
    }

    pub(super) fn prices(&self) -> &[f64] {
        &self.prices
    }

    pub(super) fn hear(&mut self, resource: usize, notice: Notice) {
        self.prices[resource] = notice.price;
        self.fair_shares.insert(resource, notice.fair_share);
    }

    pub(super) fn stop_what_fails(&mut self, view: View) {
        self.trader.stop_unless(|offer| view.still_serves(offer));
        self.fair_shares.clear();
        self.beliefs.iter_mut().for_each(|belief| belief.last = None);
    }

    /// Expands each learner's utility at the rates that it asks for, looks for offers, and trades.
    pub(super) fn trade(&mut self, view: View, caution: f64) -> Result<(), Error> {
        let mut points = Vec::new();
        let mut worths = Vec::<Vec<f64>>::new();
        for (member, belief) in self.beliefs.iter_mut().enumerate() {
            let estimator = view.estimator(member);
            let point =
                belief.slope_at(estimator, self.trader.rates(member, estimator.channels()))?;
            worths.push(point.gradient.iter().map(|slope| view.weight(member) * slope).collect());
            points.push(point);
        }
        self.trader.restock(view.offers(&worths, &self.prices), |offer| view.terms_of(offer));
        self.trader.set_ceilings(|resource| MOST_OVERLOAD * view.limit(resource));

        let mut channels: Vec<usize> =
            self.trader.holdings().map(|(offer, _)| offer.channel()).collect();
        channels.dedup();
        let mut models = Vec::new();
        for (member, (belief, point)) in self.beliefs.iter_mut().zip(points).enumerate() {
            models.push(belief.model(
                view.estimator(member),
                point,
                &channels,
                view.weight(member),
                &worths[member],
            )?);
        }
        self.trader.set_models(models);

        let heard = |resource: usize| Notice {
            price: self.prices[resource],
            fair_share: self.fair_shares.get(&resource).copied().unwrap_or(view.limit(resource)),
        };
        self.trader.trade(heard, caution, SWEEPS);
        Ok(())
    }
}

/// A gradient, and the rates at which it was taken.
struct Point {
    rates: Vec<f64>,
    gradient: Vec<f64>,
    /// Whether it is that of the relaxation, since the utility itself is flat here.
    is_relaxed: bool,
}

impl Belief {
    fn slope_at(&mut self, estimator: &Estimator, rates: Vec<f64>) -> Result<Point, Error> {
        let mut evaluation = estimator.evaluate(&rates, &self.sampling)?;
        // Under E no single sample helps while the largest variance is tied.
        let is_relaxed =
            !estimator.is_concave() && evaluation.gradient().iter().all(|&slope| slope == 0.0);
        if is_relaxed {
            evaluation = estimator.at_mean_counts().evaluate(&rates, &self.sampling)?;
        }
        let point = Point { rates, gradient: evaluation.gradient().to_vec(), is_relaxed };
        self.recalibrate(&point);
        let samples = 2 * self.sampling.sample_count();
        let is_affordable =
            samples <= MOST_SAMPLES && samples as f64 * estimator.work_per_sample() <= MOST_WORK;
        if is_affordable && is_noisy(&evaluation, &point.rates) {
            self.sampling = self.sampling.with_samples(samples);
        }
        Ok(point)
    }

    /// Stiffens the model if the slope fell by more along the last step than it foresaw.
    fn recalibrate(&mut self, point: &Point) {
        let Some(last) = &self.last else { return };
        let step: Vec<f64> = last
            .channels
            .iter()
            .map(|&channel| point.rates[channel] - last.rates[channel])
            .collect();
        let falls =
            last.channels.iter().map(|&channel| last.gradient[channel] - point.gradient[channel]);
        let met: f64 = step.iter().zip(falls).map(|(change, fall)| change * fall).sum();
        let by_factor: f64 = last.curvature.factor.rows().map(|row| dot(row, &step).powi(2)).sum();
        let by_diagonal: f64 = last
            .curvature
            .diagonal
            .iter()
            .zip(&step)
            .map(|(entry, change)| entry * change * change)
            .sum();
        let needed = if met > 0.0 { met / (by_factor + by_diagonal) } else { 0.0 };
        self.curvature_scale = needed
            .clamp(RELAXATION * self.curvature_scale, MOST_STIFFENING * self.curvature_scale)
            .clamp(1.0, MOST_SCALE);
    }

    fn model(
        &mut self,
        estimator: &Estimator,
        point: Point,
        channels: &[usize],
        weight: f64,
        worths: &[f64],
    ) -> Result<Model, Error> {
        let Point { rates, gradient, is_relaxed } = point;
        let samples = (self.sampling.sample_count() / GRADIENT_PER_CURVATURE_SAMPLE)
            .max(LEAST_CURVATURE_SAMPLES);
        let sampling = self.sampling.with_samples(samples).batches(1);
        let relaxed = is_relaxed.then(|| estimator.at_mean_counts());
        let curvature = relaxed
            .as_ref()
            .unwrap_or(estimator)
            .curvature_of_rank(&rates, channels, RANK, &sampling)?;

        let scale = weight * self.curvature_scale;
        let factor = Matrix::from_fn(curvature.factor.height(), channels.len(), |i, j| {
            scale.sqrt() * curvature.factor[i][j]
        });
        let diagonal = curvature.diagonal.iter().map(|entry| scale * entry).collect();
        let model = Model::new(worths, channels, &factor, diagonal).centred_at(&rates);
        self.last = Some(Expansion { rates, gradient, channels: channels.to_vec(), curvature });
        Ok(model)
    }
}

fn is_noisy(evaluation: &Evaluation, rates: &[f64]) -> bool {
    dot(&evaluation.gradient_stderr(), rates) > TOLERATED_NOISE * dot(evaluation.gradient(), rates)
}
