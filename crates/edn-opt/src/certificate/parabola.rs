//! A parabola above the utility, whose slack is second order in the gradient's noise.
//!
//! With `δ` a learner's change in rates, `U ≤ U(λ) + ∇U·δ − |Fδ|²` as long as its total rate grows by
//! at most some `excess`. The parabola lies under each of its own tangents, and that at its highest
//! feasible point gives a plane which the Lagrangian bound can take.

use edn_estimator::{Matrix, Sampling};
use index_vec::IndexVec;
use rayon::prelude::*;

use super::tangent::Tilt;
use crate::error::Error;
use crate::index::LearnerId;
use crate::oracle::{Objective, QuadraticTerm};
use crate::per_channel::PerChannel;
use crate::problem::Problem;
use crate::utility::{SampleBudget, Utility, UtilityFunction};
use crate::vector::{difference, dot, total};

/// The parabola is flatter than the utility by about a learner's total count. Past this count it is
/// no better than the tangent, whose noise is small by then.
const MAX_TOTAL_COUNT: f64 = 5000.0;

/// Only this share of the sampled curvature is used, as a margin for its own noise.
const TRUSTED_SHARE: f64 = 0.5;

/// The curvature has one sample to this many of the gradient, within the limits below.
const GRADIENT_PER_CURVATURE_SAMPLE: usize = 8;

/// The least for which halving is a fair margin, the most that help, and the time for all learners.
const CURVATURE_SAMPLES: SampleBudget = SampleBudget { seconds: 0.05, least: 32, most: 2048 };

/// A learner whose least samples would take over this many nominal seconds keeps its tangent.
const MAX_SECONDS: f64 = 0.5;

/// A parabola has this multiple of the rank of a Newton step's model, since what its factor leaves
/// out is lost, and it is solved only once.
const RANK_MULTIPLE: usize = 2;

#[derive(Debug)]
pub(super) struct Parabola<'a> {
    problem: &'a Problem,
    utility: &'a Utility,
    /// `None` for a learner that keeps its tangent.
    learners: IndexVec<LearnerId, Option<LearnerParabola>>,
}

#[derive(Debug)]
struct LearnerParabola {
    /// `F`, with the learner's weight.
    factor: Matrix,
    total_rate: f64,
    /// The growth in the total rate up to which it holds.
    excess: f64,
    /// The most that the total rate can grow.
    headroom: f64,
}

impl<'a> Parabola<'a> {
    /// The parabola at `utility`. `None` if no learner has one.
    pub(super) fn new(
        function: UtilityFunction<'a>,
        utility: &'a Utility,
    ) -> Result<Option<Self>, Error> {
        let sampling = utility.sampling;
        if !function.is_concave() {
            return Ok(None);
        }
        let problem = function.problem();
        let count = problem.learners().len();
        let budget = SampleBudget {
            seconds: CURVATURE_SAMPLES.seconds / count as f64,
            most: (sampling.sample_count() / GRADIENT_PER_CURVATURE_SAMPLE)
                .clamp(CURVATURE_SAMPLES.least, CURVATURE_SAMPLES.most),
            ..CURVATURE_SAMPLES
        };
        let parabola = |i: usize| {
            let learner = LearnerId::new(i);
            // Forked past the learners' own indices, so that it shares no samples with the gradient.
            let seeds = sampling.fork((count + i) as u64);
            LearnerParabola::new(function, learner, &utility.rates[learner], budget, seeds)
        };
        let learners: Vec<_> =
            (0..count).into_par_iter().map(parabola).collect::<Result<_, _>>()?;
        let has_any = learners.iter().any(Option::is_some);
        Ok(has_any.then(|| Self { problem, utility, learners: learners.into() }))
    }

    /// The parabola, less the price of cost, for the oracle to maximise.
    pub(super) fn objective(&self) -> Objective {
        let mut objective = Objective::priced(self.problem, self.utility.gradient.clone());
        for (learner, parabola) in self.learners.iter_enumerated() {
            // A term without rows is flat, and lets a decomposition take the objective.
            let flat = Matrix::zeros(0, self.problem.channels(learner.index()));
            let factor = parabola.as_ref().map_or(&flat, |parabola| &parabola.factor);
            // The oracle's terms are halved.
            let term = QuadraticTerm {
                channels: (0..factor.width()).collect(),
                factor: scaled(factor, std::f64::consts::SQRT_2),
                diagonal: vec![0.0; factor.width()],
            };
            objective.curve_around(learner, term, &self.utility.rates[learner]);
        }
        objective
    }

    /// What turns the utility's tangent into a plane above it that touches the parabola at `peak`.
    pub(super) fn tilt_at(&self, peak: &PerChannel) -> Tilt {
        let mut tilt = Tilt { slopes: self.problem.per_channel(0.0), lift: 0.0, depth: 0.0 };
        for (learner, parabola) in self.learners.iter_enumerated() {
            if let Some(parabola) = parabola {
                let step = difference(&peak[learner], &self.utility.rates[learner]);
                let (lift, depth) = parabola.tilt(&step, &mut tilt.slopes[learner]);
                tilt.lift += lift;
                tilt.depth += depth;
            }
        }
        tilt
    }
}

impl LearnerParabola {
    fn new(
        function: UtilityFunction,
        learner: LearnerId,
        rates: &[f64],
        budget: SampleBudget,
        seeds: Sampling,
    ) -> Result<Option<Self>, Error> {
        let problem = function.problem();
        let estimator = function.estimator(learner);
        let horizon = problem.spec().horizon;
        let total_rate = total(rates.iter().copied());
        let rank =
            RANK_MULTIPLE * QuadraticTerm::affordable_rank(problem.learners()[learner].rivals);
        let work = estimator.second_order_work(rates.len(), rank);
        let is_affordable = SampleBudget { seconds: MAX_SECONDS, ..budget }.allows(work);
        let is_of_use = !estimator.is_exact()
            && problem.is_reachable(learner.index())
            && total_rate * horizon <= MAX_TOTAL_COUNT;
        if !(is_of_use && is_affordable) {
            return Ok(None);
        }

        // A wider excess flattens the parabola. The total and one sample more halves it at most.
        let headroom = (problem.learners()[learner].max_total_rate - total_rate).max(0.0);
        let excess = headroom.min(total_rate + horizon.recip());
        let sampling = seeds.with_samples(budget.samples_at(work));
        let factor = estimator.parabola(rates, excess, rank, &sampling)?;
        let factor = scaled(&factor, (TRUSTED_SHARE * problem.weight(learner)).sqrt());
        Ok(Some(Self { factor, total_rate, excess, headroom }))
    }

    /// Writes the change in `slopes` for the tangent at a `step` from the rates, and returns the lift
    /// and `|Fu|²`.
    ///
    /// Within the excess, `−|Fδ|² ≤ −2(Fu)·(Fδ) + |Fu|²` for the step `u`. Further out the utility is
    /// concave, so the same holds with the last term times `Σδ/excess`. That multiple is convex in
    /// `Σδ`, and is replaced by its chord from an empty plan to the fullest one.
    fn tilt(&self, step: &[f64], slopes: &mut [f64]) -> (f64, f64) {
        let mut depth = 0.0;
        for row in self.factor.rows() {
            let projection = dot(row, step);
            depth += projection * projection;
            for (slope, entry) in slopes.iter_mut().zip(row) {
                *slope -= 2.0 * projection * entry;
            }
        }
        if self.headroom <= self.excess {
            return (depth, depth);
        }
        let chord_slope =
            depth * (self.headroom / self.excess - 1.0) / (self.headroom + self.total_rate);
        for slope in slopes {
            *slope += chord_slope;
        }
        (depth + chord_slope * self.total_rate, depth)
    }
}

fn scaled(matrix: &Matrix, factor: f64) -> Matrix {
    Matrix::from_fn(matrix.height(), matrix.width(), |i, j| factor * matrix[i][j])
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The lowest that the proof lets a utility fall under its tangent: the parabola up to the excess,
    /// and from there a straight line along the ray.
    fn proven_fall(parabola: &LearnerParabola, change: &[f64]) -> f64 {
        let fall: f64 = parabola.factor.rows().map(|row| dot(row, change).powi(2)).sum();
        fall / (change.iter().sum::<f64>() / parabola.excess).max(1.0)
    }

    #[test]
    fn the_tilted_plane_lies_above_all_that_is_proven_from_an_empty_plan_to_the_fullest() {
        let rates = [1.0, 2.0];
        let factor = Matrix::from_rows(&[[1.0, 0.5], [0.0, 0.8]]).unwrap();
        for headroom in [1.0, 4.0, 30.0] {
            let parabola = LearnerParabola {
                factor: factor.clone(),
                total_rate: 3.0,
                excess: 4_f64.min(headroom),
                headroom,
            };
            for step in [[0.3, -0.2], [-1.0, 1.5], [2.0, 2.0]] {
                let mut slopes = [0.0; 2];
                let (lift, _) = parabola.tilt(&step, &mut slopes);
                let most = 3.0 + headroom;
                let grid = (0..=40).flat_map(|i| {
                    (0..=40 - i).map(move |j| [i, j].map(|k| most * f64::from(k) / 40.0))
                });
                for other in grid {
                    let change = difference(&other, &rates);
                    assert!(
                        dot(&slopes, &change) + lift >= -proven_fall(&parabola, &change) - 1e-12
                    );
                }
            }
        }
    }
}
