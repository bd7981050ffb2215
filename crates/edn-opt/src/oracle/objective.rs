use std::ops::Range;

use edn_estimator::Matrix;

use crate::{Problem, dot};

/// What the oracle maximises over the learners' rates `λ`: `Σ (gains·λ − ½λᵀHλ)`, less charges.
#[derive(Debug)]
pub(crate) struct Objective {
    /// For each channel of each learner.
    pub(crate) gains: Vec<Vec<f64>>,
    /// Each learner's `H`, if it has one.
    pub(crate) bowls: Vec<Option<Bowl>>,
    /// The charge for a unit of cost.
    pub(crate) cost_price: f64,
    pub(crate) budget: Option<f64>,
    /// The charge for a unit of rate on each link that it crosses.
    pub(crate) toll: f64,
    /// A limit on each channel of each learner.
    pub(crate) caps: Option<Vec<Vec<f64>>>,
    /// Groups of learners, each with the least that they must receive in all.
    pub(crate) floors: Vec<(Range<usize>, f64)>,
}

impl Objective {
    /// A linear objective, less the price that the problem puts on cost.
    pub(crate) fn priced(problem: &Problem, gains: Vec<Vec<f64>>) -> Self {
        Self { cost_price: problem.spec.cost_price, ..Self::linear(problem, gains) }
    }

    pub(crate) fn linear(problem: &Problem, gains: Vec<Vec<f64>>) -> Self {
        let bowls = gains.iter().map(|_| None).collect();
        Self {
            gains,
            bowls,
            cost_price: 0.0,
            budget: problem.spec.budget,
            toll: 0.0,
            caps: None,
            floors: Vec::new(),
        }
    }

    /// The same gain for every channel.
    pub(crate) fn uniform(problem: &Problem, gain: f64) -> Self {
        Self::linear(
            problem,
            problem.zeros().into_iter().map(|zeros| vec![gain; zeros.len()]).collect(),
        )
    }

    /// Subtracts `½|λ|²`.
    pub(crate) fn less_squared_norm(mut self) -> Self {
        let identity = |gains: &Vec<f64>| {
            Some(Bowl::diagonal((0..gains.len()).collect(), vec![1.0; gains.len()]))
        };
        self.bowls = self.gains.iter().map(identity).collect();
        self
    }

    /// Gives a learner the bowl `H`, centred so that the slope at `rates` stays as it was.
    pub(crate) fn bend(&mut self, learner: usize, bowl: Bowl, rates: &[f64]) {
        for (&channel, pull) in bowl.channels.iter().zip(bowl.times(rates)) {
            self.gains[learner][channel] += pull;
        }
        self.bowls[learner] = Some(bowl);
    }

    /// About the most that each channel of a learner is wanted: where its own parabola peaks.
    pub(super) fn peaks(&self, learner: usize) -> Vec<f64> {
        let mut peaks = self.caps.as_ref().map_or_else(
            || vec![f64::INFINITY; self.gains[learner].len()],
            |caps| caps[learner].clone(),
        );
        for bowl in self.bowls[learner].iter().filter(|_| self.floors.is_empty()) {
            for (i, &channel) in bowl.channels.iter().enumerate() {
                let curvature =
                    bowl.diagonal[i] + bowl.factor.rows().map(|row| row[i] * row[i]).sum::<f64>();
                let peak = self.gains[learner][channel] / curvature;
                peaks[channel] = if peak > 0.0 { peak.min(peaks[channel]) } else { peaks[channel] };
            }
        }
        peaks
    }

    /// The gradient at `rates`; minus infinity for a channel that may not be used.
    pub(super) fn slopes(&self, learner: usize, rates: &[f64]) -> Vec<f64> {
        let mut slopes = self.gains[learner].clone();
        if let Some(bowl) = &self.bowls[learner] {
            slopes.fill(f64::NEG_INFINITY);
            for (&channel, pull) in bowl.channels.iter().zip(bowl.times(rates)) {
                slopes[channel] = self.gains[learner][channel] - pull;
            }
        }
        for (slope, cap) in slopes.iter_mut().zip(self.caps.iter().flat_map(|caps| &caps[learner]))
        {
            *slope = if *cap > 0.0 { *slope } else { f64::NEG_INFINITY };
        }
        slopes
    }
}

/// `H = factorᵀ·factor + diag(diagonal)` among some channels. The others are held at zero.
#[derive(Debug)]
pub(crate) struct Bowl {
    /// In rising order.
    pub(crate) channels: Vec<usize>,
    pub(crate) factor: Matrix,
    pub(crate) diagonal: Vec<f64>,
}

impl Bowl {
    pub(crate) fn diagonal(channels: Vec<usize>, diagonal: Vec<f64>) -> Self {
        Self { factor: Matrix::zeros(0, channels.len()), channels, diagonal }
    }

    /// `stepᵀ·H·step`, for a `step` over all of the learner's channels.
    pub(crate) fn along(&self, step: &[f64]) -> f64 {
        self.channels
            .iter()
            .zip(self.times(step))
            .map(|(&channel, pull)| step[channel] * pull)
            .sum()
    }

    /// `Hλ`, for `rates` over all of the learner's channels.
    fn times(&self, rates: &[f64]) -> Vec<f64> {
        let rates: Vec<f64> = self.channels.iter().map(|&channel| rates[channel]).collect();
        let mut product: Vec<f64> =
            self.diagonal.iter().zip(&rates).map(|(d, rate)| d * rate).collect();
        for row in self.factor.rows() {
            let along = dot(row, &rates);
            product.iter_mut().zip(row).for_each(|(sum, f)| *sum += along * f);
        }
        product
    }
}
