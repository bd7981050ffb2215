//! One learner's utility as a parabola, which follows the learner's rates as they change.

use edn_estimator::Matrix;

use crate::vector::dot;

/// `gains·λ − ½λᵀ(FᵀF + diag(diagonal))λ`, at the rates `λ` that have been [shifted](Self::shift) in.
#[derive(Debug, Clone)]
pub(crate) struct Model {
    /// Minus infinity for a channel that may not be used.
    gains: Vec<f64>,
    diagonal: Vec<f64>,
    /// `Fᵀ`, with a row for each channel that may be used.
    loadings: Matrix,
    /// Each channel's row in `loadings` and its entry in `diagonal`.
    places: Vec<Option<usize>>,
    /// Minus the second derivative in each channel's rate.
    curvatures: Vec<f64>,
    rates: Vec<f64>,
    /// `Fλ`.
    projections: Vec<f64>,
}

impl Model {
    /// A parabola at rates of zero. Only `channels` may be used, and the `factor` and the `diagonal`
    /// have a column for each of them.
    pub(crate) fn new(
        gains: &[f64],
        channels: &[usize],
        factor: &Matrix,
        diagonal: Vec<f64>,
    ) -> Self {
        let mut model = Self {
            gains: vec![f64::NEG_INFINITY; gains.len()],
            diagonal,
            loadings: factor.transpose(),
            places: vec![None; gains.len()],
            curvatures: vec![0.0; gains.len()],
            rates: vec![0.0; gains.len()],
            projections: vec![0.0; factor.height()],
        };
        for (place, &channel) in channels.iter().enumerate() {
            model.gains[channel] = gains[channel];
            model.places[channel] = Some(place);
            let loadings = &model.loadings[place];
            model.curvatures[channel] = model.diagonal[place] + dot(loadings, loadings);
        }
        model
    }

    /// The same parabola, moved so that its gains are its slopes at `centre`.
    pub(crate) fn centred_at(mut self, centre: &[f64]) -> Self {
        for (channel, &rate) in centre.iter().enumerate() {
            self.shift(channel, -rate);
        }
        self
    }

    pub(super) fn shift(&mut self, channel: usize, change: f64) {
        let Some(place) = self.places[channel] else { return };
        self.rates[channel] += change;
        for (projection, loading) in self.projections.iter_mut().zip(&self.loadings[place]) {
            *projection += change * loading;
        }
    }

    pub(super) fn slope(&self, channel: usize) -> f64 {
        let Some(place) = self.places[channel] else { return f64::NEG_INFINITY };
        let shared_fall = dot(&self.projections, &self.loadings[place]);
        self.gains[channel] - self.diagonal[place] * self.rates[channel] - shared_fall
    }

    pub(super) fn slopes(&self) -> Vec<f64> {
        (0..self.gains.len()).map(|channel| self.slope(channel)).collect()
    }

    pub(super) fn curvature(&self, channel: usize) -> f64 {
        self.curvatures[channel]
    }
}
