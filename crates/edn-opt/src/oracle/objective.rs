//! What the oracle can be asked to maximise.

use std::ops::Range;

use edn_estimator::Matrix;
use index_vec::IndexVec;

use crate::index::LearnerId;
use crate::per_channel::PerChannel;
use crate::problem::Problem;
use crate::vector::dot;

/// The rank that all the learners of a type may have together. The work grows as its square.
pub(super) const SHARED_RANK: usize = 64;

/// Under this rank, Newton's method takes more steps than the smaller programmes save.
const LEAST_RANK: usize = 16;

/// A function of the learners' rates `λ`: `Σ (gains·λ − ½λᵀHλ)`, less charges, within limits.
#[derive(Debug)]
pub(crate) struct Objective {
    pub(crate) gains: PerChannel,
    /// Each learner's `H`, if it has one.
    pub(crate) quadratic_terms: IndexVec<LearnerId, Option<QuadraticTerm>>,
    /// The charge for a unit of cost.
    pub(crate) cost_price: f64,
    pub(crate) budget: Option<f64>,
    /// The charge for a unit of rate on each link that it crosses. Pricing does not see it.
    pub(crate) toll: f64,
    /// A limit on each channel's rate.
    pub(crate) caps: Option<PerChannel>,
    pub(crate) floors: Vec<Floor>,
}

/// The least that a group of learners must receive in all.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Floor {
    pub(crate) learners: Range<LearnerId>,
    pub(crate) rate: f64,
}

impl Objective {
    /// `gains·λ`, within the problem's budget.
    pub(crate) fn linear(problem: &Problem, gains: PerChannel) -> Self {
        Self {
            gains,
            quadratic_terms: problem.learners().iter().map(|_| None).collect(),
            cost_price: 0.0,
            budget: problem.spec().budget,
            toll: 0.0,
            caps: None,
            floors: Vec::new(),
        }
    }

    /// A linear objective, less the price that the problem puts on cost.
    pub(crate) fn priced(problem: &Problem, gains: PerChannel) -> Self {
        Self { cost_price: problem.spec().cost_price, ..Self::linear(problem, gains) }
    }

    /// The same gain for every channel.
    pub(crate) fn uniform(problem: &Problem, gain: f64) -> Self {
        Self::linear(problem, problem.per_channel(gain))
    }

    /// Subtracts `½|λ|²`.
    pub(crate) fn less_squared_norm(mut self) -> Self {
        let identity = |gains: &[f64]| {
            Some(QuadraticTerm::diagonal((0..gains.len()).collect(), vec![1.0; gains.len()]))
        };
        self.quadratic_terms = self.gains.by_learner().map(identity).collect();
        self
    }

    /// Subtracts `½(λ − centre)ᵀH(λ − centre)` for one learner, so its slope at `centre` stays.
    pub(crate) fn curve_around(&mut self, learner: LearnerId, term: QuadraticTerm, centre: &[f64]) {
        for (&channel, shift) in term.channels.iter().zip(term.times(centre)) {
            self.gains[learner][channel] += shift;
        }
        self.quadratic_terms[learner] = Some(term);
    }

    /// About the most that each channel of a learner is wanted: its cap, or where its own parabola
    /// peaks. The programme scales its variables by this.
    pub(super) fn peak_rates(&self, learner: LearnerId) -> Vec<f64> {
        let gains = &self.gains[learner];
        let mut peaks = match &self.caps {
            Some(caps) => caps[learner].to_vec(),
            None => vec![f64::INFINITY; gains.len()],
        };
        // A floor can push a rate past its peak.
        if let Some(term) = &self.quadratic_terms[learner]
            && self.floors.is_empty()
        {
            for (place, &channel) in term.channels.iter().enumerate() {
                let peak = gains[channel] / term.curvature(place);
                if peak > 0.0 {
                    peaks[channel] = peak.min(peaks[channel]);
                }
            }
        }
        peaks
    }

    /// The gradient at `rates`; minus infinity for a channel that may not be used.
    pub(super) fn gradient(&self, rates: &PerChannel) -> PerChannel {
        let learners = self.quadratic_terms.indices();
        learners.map(|learner| self.learner_gradient(learner, &rates[learner])).collect()
    }

    fn learner_gradient(&self, learner: LearnerId, rates: &[f64]) -> Vec<f64> {
        let gains = &self.gains[learner];
        let mut slopes = gains.to_vec();
        if let Some(term) = &self.quadratic_terms[learner] {
            slopes.fill(f64::NEG_INFINITY);
            for (&channel, fall) in term.channels.iter().zip(term.times(rates)) {
                slopes[channel] = gains[channel] - fall;
            }
        }
        if let Some(caps) = &self.caps {
            for (slope, &cap) in slopes.iter_mut().zip(&caps[learner]) {
                if cap <= 0.0 {
                    *slope = f64::NEG_INFINITY;
                }
            }
        }
        slopes
    }
}

/// `H = factorᵀ·factor + diag(diagonal)` among some of a learner's channels. The others are held at
/// zero.
#[derive(Debug, Clone)]
pub(crate) struct QuadraticTerm {
    /// In rising order.
    pub(crate) channels: Vec<usize>,
    pub(crate) factor: Matrix,
    pub(crate) diagonal: Vec<f64>,
}

impl QuadraticTerm {
    /// The highest rank that keeps a programme quick, for a learner among so many `rivals`.
    ///
    /// Rivals share streams, so the factorisation fills in among the rows of all their factors.
    pub(crate) fn affordable_rank(rivals: usize) -> usize {
        (SHARED_RANK / rivals).max(LEAST_RANK)
    }

    pub(crate) fn diagonal(channels: Vec<usize>, diagonal: Vec<f64>) -> Self {
        Self { factor: Matrix::zeros(0, channels.len()), channels, diagonal }
    }

    /// `stepᵀ·H·step`, for a `step` over all of the learner's channels.
    pub(crate) fn along(&self, step: &[f64]) -> f64 {
        let products = self.channels.iter().zip(self.times(step));
        products.map(|(&channel, product)| step[channel] * product).sum()
    }

    /// The entry on the diagonal of `H`, at a place in `channels`.
    fn curvature(&self, place: usize) -> f64 {
        self.diagonal[place] + self.factor.rows().map(|row| row[place] * row[place]).sum::<f64>()
    }

    /// `Hλ` among `channels`, for `rates` over all of the learner's channels.
    fn times(&self, rates: &[f64]) -> Vec<f64> {
        let rates: Vec<f64> = self.channels.iter().map(|&channel| rates[channel]).collect();
        let mut product: Vec<f64> =
            self.diagonal.iter().zip(&rates).map(|(entry, rate)| entry * rate).collect();
        for row in self.factor.rows() {
            let projection = dot(row, &rates);
            for (sum, entry) in product.iter_mut().zip(row) {
                *sum += projection * entry;
            }
        }
        product
    }
}
