//! One learner's utility to second order, corrected by what its steps have met.

use edn_estimator::{Curvature, Estimator, Sampling};

use crate::error::Error;
use crate::oracle::QuadraticTerm;
use crate::vector::{difference, dot};

/// The curvature's samples grow with the gradient's, at one to this many. Where the gradient needs
/// many it is for rare draws, and a curvature that missed those would make the steps crawl.
const GRADIENT_PER_CURVATURE_SAMPLE: usize = 16;

// The limits on them. An error in the curvature only slows the steps, and does not move their goal.
pub(super) const LEAST_CURVATURE_SAMPLES: usize = 8;
const MOST_CURVATURE_SAMPLES: usize = 1024;

/// One step softens the model by no more than this factor, since what it met is noisy.
const MAX_SOFTENING: f64 = 0.4;

/// The model is never scaled below this, so that a step stays bounded.
const LEAST_SCALE: f64 = 1e-3;

/// The damping is a real part of the model while it is over this share of it.
const REAL_DAMPING: f64 = 0.1;

/// The samples for a curvature, beside a gradient that has so many.
pub(super) fn curvature_samples(gradient_samples: usize) -> usize {
    (gradient_samples / GRADIENT_PER_CURVATURE_SAMPLE)
        .clamp(LEAST_CURVATURE_SAMPLES, MOST_CURVATURE_SAMPLES)
}

/// Where a learner's utility is expanded.
#[derive(Clone, Copy)]
pub(super) struct Point<'a> {
    pub(super) estimator: &'a Estimator,
    pub(super) weight: f64,
    pub(super) rates: &'a [f64],
    /// The gradient there, times the weight.
    pub(super) worths: &'a [f64],
}

/// One learner's model of its curvature.
///
/// Where the utility is concave, the estimator's is unbiased and needs no correction. Under A and E it
/// can be too stiff, and it can miss a cliff: a channel seems worthless until its count is low enough
/// to be zero now and then. So it is scaled down, or damped by a term that resists each channel's
/// change in proportion to its rate.
#[derive(Debug, Clone)]
pub(super) struct LocalModel {
    /// What the estimator's curvature is multiplied by; at most 1.
    scale: f64,
    least_scale: f64,
    damping: f64,
    /// The rate of one sample over the horizon.
    least_rate: f64,
    /// What the next step will be held against.
    last: Option<Expansion>,
}

#[derive(Debug, Clone)]
struct Expansion {
    rates: Vec<f64>,
    worths: Vec<f64>,
    term: QuadraticTerm,
}

impl LocalModel {
    pub(super) fn new(horizon: f64) -> Self {
        let least_rate = horizon.recip();
        Self { scale: 1.0, least_scale: LEAST_SCALE, damping: 0.0, least_rate, last: None }
    }

    /// For steps with no line search, which would catch one that is too long.
    pub(super) fn never_softened(self) -> Self {
        Self { least_scale: 1.0, ..self }
    }

    /// The weighted and corrected curvature at a point, among some `channels`.
    pub(super) fn expand(
        &mut self,
        point: Point,
        channels: Vec<usize>,
        rank: usize,
        sampling: &Sampling,
    ) -> Result<QuadraticTerm, Error> {
        let Point { estimator, weight, rates, worths } = point;
        let Curvature { mut factor, mut diagonal, .. } =
            estimator.curvature_of_rank(rates, &channels, rank, sampling)?;
        let scale = weight * self.scale;
        for row in 0..factor.height() {
            factor[row].iter_mut().for_each(|entry| *entry *= scale.sqrt());
        }
        for (entry, &channel) in diagonal.iter_mut().zip(&channels) {
            *entry = scale * *entry + self.damping / (rates[channel] + self.least_rate);
        }
        let term = QuadraticTerm { channels, factor, diagonal };
        let expansion =
            || Expansion { rates: rates.to_vec(), worths: worths.to_vec(), term: term.clone() };
        self.last = (!estimator.is_concave()).then(expansion);
        Ok(term)
    }

    /// Moves towards the curvature that was met on the step from the last expansion to these `rates`,
    /// where the weighted gradient is `worths`.
    pub(super) fn learn(&mut self, rates: &[f64], worths: &[f64]) {
        let Some(last) = self.last.take() else { return };
        let step = difference(rates, &last.rates);
        let met = dot(&step, &difference(&last.worths, worths));
        let modelled = last.term.along(&step);
        let damped = |(step, rate): (&f64, &f64)| step * step / (rate + self.least_rate);
        let per_unit_damping: f64 = step.iter().zip(&last.rates).map(damped).sum();
        if met < modelled {
            let ratio = (met / modelled).clamp(MAX_SOFTENING, 1.0);
            // The damping gives way first.
            if self.damping * per_unit_damping <= REAL_DAMPING * modelled {
                self.scale = (self.scale * ratio).max(self.least_scale);
            }
            self.damping *= ratio;
        } else if self.scale < 1.0 && modelled > 0.0 {
            self.scale = (self.scale * met / modelled).min(1.0);
        } else if per_unit_damping > 0.0 {
            self.damping += (met - modelled) / per_unit_damping;
        }
    }

    /// Learns nothing from the step under way, since more than the rates has changed.
    pub(super) fn skip_step(&mut self) {
        self.last = None;
    }
}

#[cfg(test)]
mod tests {
    use edn_estimator::Criterion;

    use super::*;
    use crate::fixtures::random_problem;

    /// The curvature along a step that met a `multiple` of what was modelled, over what it was before.
    fn correction(mut model: LocalModel, criterion: Criterion, multiple: f64) -> f64 {
        let mut spec = random_problem(0).spec().clone();
        spec.learners[0].criterion = criterion;
        let problem = spec.build().unwrap();
        let (rates, worths) = (&[1.0, 2.0], &[0.0, 0.0]);
        let point = Point { estimator: problem.estimator(0), weight: 3.0, rates, worths };
        let along_step = |model: &mut LocalModel| {
            let term = model.expand(point, vec![0, 1], 2, &Sampling::latin_hypercube(64));
            term.unwrap().along(&[1.0, 0.0])
        };
        let before = along_step(&mut model);
        model.learn(&[2.0, 2.0], &[-multiple * before, 0.0]);
        along_step(&mut model) / before
    }

    #[test]
    fn it_takes_on_the_curvature_that_a_step_met_where_it_may() {
        let model = LocalModel::new(2.0);
        for (model, criterion, met, expected) in [
            (model.clone(), Criterion::A, 2.0, 2.0),
            (model.clone(), Criterion::A, 0.5, 0.5),
            (model.clone(), Criterion::D, 2.0, 1.0),
            (model.clone().never_softened(), Criterion::A, 2.0, 2.0),
            (model.never_softened(), Criterion::A, 0.5, 1.0),
        ] {
            let found = correction(model, criterion, met);
            assert!((found - expected).abs() < 1e-9, "{found} for {expected}");
        }
    }
}
