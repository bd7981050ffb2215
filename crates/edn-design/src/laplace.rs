//! The mode of a posterior that is not Gaussian, by Newton's method.

use crate::error::Error;
use crate::family::Family;
use crate::matrix::Matrix;
use crate::precision::Precision;
use crate::vector::{dot, squared_norm};

/// A count far under its prior mean takes a step for each factor of e between them.
const MAX_STEPS: usize = 400;

/// A step is halved at most this often. Only rounding keeps the last from gaining.
const MAX_HALVINGS: usize = 60;

/// The search ends once a step would lower the loss by under this share of it.
const SETTLED: f64 = 1e-13;

/// Labels, in the coordinates `ξ` in which the prior is standard normal.
pub(crate) struct Likelihood<'a> {
    pub(crate) family: Family,
    /// The whitened features of each label.
    pub(crate) rows: Matrix,
    /// Each label's predictor at the prior's mean.
    pub(crate) centres: Vec<f64>,
    pub(crate) labels: &'a [f64],
    pub(crate) weights: &'a [f64],
}

impl Likelihood<'_> {
    /// The mode, and the precision there.
    pub(crate) fn mode(&self) -> Result<(Vec<f64>, Precision), Error> {
        let mut point = vec![0.0; self.rows.width()];
        let mut loss = self.loss(&point);
        for _ in 0..MAX_STEPS {
            let (descent, precision) = self.derivatives(&point);
            let mut step = descent.clone();
            precision.solve(&mut step);
            let promised = dot(&descent[0], &step[0]);
            if !(loss.is_finite() && promised.is_finite()) {
                break;
            }
            let is_settled = promised <= SETTLED * (1.0 + loss);
            match (!is_settled).then(|| self.line_search(&point, &step[0], loss)).flatten() {
                Some(better) => (point, loss) = better,
                None => return Ok((point, precision)),
            }
        }
        Err(Error::NoMode { family: self.family.name() })
    }

    fn predictors(&self, point: &[f64]) -> impl Iterator<Item = f64> {
        self.rows.rows().zip(&self.centres).map(move |(row, centre)| centre + dot(row, point))
    }

    /// Minus twice the logarithm of the posterior's density, but for a constant.
    fn loss(&self, point: &[f64]) -> f64 {
        let terms = self.predictors(point).zip(self.labels).zip(self.weights);
        let deviance = terms
            .map(|((predictor, &label), weight)| weight * self.family.deviance(label, predictor));
        squared_norm(point) + deviance.sum::<f64>()
    }

    /// The gradient of the logarithm of the density, as one row, and minus its Hessian.
    fn derivatives(&self, point: &[f64]) -> (Matrix, Precision) {
        let mut gradient = Matrix::from_fn(1, point.len(), |_, k| -point[k]);
        let mut information = Matrix::zeros(0, point.len());
        for (i, predictor) in self.predictors(point).enumerate() {
            let residual = self.weights[i] * (self.labels[i] - self.family.mean(predictor));
            for (sum, z) in gradient[0].iter_mut().zip(&self.rows[i]) {
                *sum += residual * z;
            }
            let scale = (self.weights[i] * self.family.information(predictor)).sqrt();
            information.push_row(self.rows[i].iter().map(|z| scale * z));
        }
        (gradient, Precision::from_rows(&information))
    }

    /// The first of the step and its halves that gets under `loss`, with its own loss.
    fn line_search(&self, point: &[f64], step: &[f64], loss: f64) -> Option<(Vec<f64>, f64)> {
        let shares = std::iter::successors(Some(1.0), |share| Some(share / 2.0));
        shares.take(MAX_HALVINGS).find_map(|share: f64| {
            let trial: Vec<f64> = point.iter().zip(step).map(|(x, dx)| x + share * dx).collect();
            let trial_loss = self.loss(&trial);
            (trial_loss < loss).then_some((trial, trial_loss))
        })
    }
}
